"""The dialects by name, and the operations on a deck of any dialect."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from simqke.core.decks import Deck, SimqkeDeck
from simqke.core.units import consistent_unit, parse_unit
from simqke.decks.detection import DIALECT_NAMES
from simqke.decks.dialect import Dialect


class _LazyDialects(Mapping[str, Dialect]):
    """The dialects by name. Each is imported on first use, so that a run loads only that of its deck."""

    def __getitem__(self, name: str) -> Dialect:
        if name not in DIALECT_NAMES:
            raise KeyError(name)
        return importlib.import_module(f"simqke.decks.{name}").DIALECT

    def __iter__(self) -> Iterator[str]:
        return iter(DIALECT_NAMES)

    def __len__(self) -> int:
        return len(DIALECT_NAMES)


DIALECTS: Mapping[str, Dialect] = _LazyDialects()


def dialect_of(deck: Deck) -> Dialect:
    return DIALECTS[deck.dialect]


def validate(deck: Deck) -> None:
    """Raise InputError for the first value of `deck` that cannot be run."""
    dialect_of(deck).check(deck)


def deck_text(deck: Deck) -> str:
    """The deck in its dialect's fixed columns."""
    return "".join(f"{line}\n" for line in dialect_of(deck).lines(deck))


def restore(values: dict[str, Any]) -> Deck:
    """The deck whose values a run record holds."""
    return DIALECTS[values["dialect"]].restore(values)


def with_units(deck: Deck, units: str | None) -> Deck:
    """The deck with its unit named, which it must not contradict."""
    if units is None:
        return deck
    unit = parse_unit(units)
    if deck.unit.known and deck.unit.metres != unit.metres:
        remedy = "Leave out --units. To convert exports, use --to-units."
        raise deck.source.error("", f"the deck's accelerations are in {deck.unit}, but --units is {unit}.", remedy)
    if deck.unit.known or not isinstance(deck, SimqkeDeck):
        return deck
    return replace(deck, units=consistent_unit(unit).name)
