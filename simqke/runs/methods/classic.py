"""SIMQKE's own method, for Booth and pc decks."""

from __future__ import annotations

from simqke.generators.classic import ClassicGenerator
from simqke.runs.deck.plan import Direction, Plan


def generator(plan: Plan, direction: Direction) -> ClassicGenerator:
    assert direction.preamble is not None
    assert plan.dialect.variant is not None
    return ClassicGenerator(direction.preamble, plan.dialect.variant, plan.options.correction)
