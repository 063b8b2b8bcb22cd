"""Ohsaki's method, for his decks."""

from __future__ import annotations

from typing import cast

from simqke.core.decks import OhsakiDeck
from simqke.generators.wgen import WgenGenerator
from simqke.runs.deck.plan import Direction, Plan


def generator(plan: Plan, direction: Direction) -> WgenGenerator:
    deck = cast(OhsakiDeck, direction.deck)
    return WgenGenerator(deck, direction.targets[0], plan.options.ohsaki_table, plan.options.correction)
