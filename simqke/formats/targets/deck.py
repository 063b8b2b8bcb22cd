"""The target of a deck."""

from __future__ import annotations

import logging
from pathlib import Path

from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.core.text import Text
from simqke.decks.dialects import dialect_of, with_units
from simqke.decks.read import parse_deck
from simqke.formats.targets.format import Given, TargetFormat
from simqke.standards.catalog import code_spectrum, for_dampings


def _recognizes(text: Text) -> bool:
    try:
        parse_deck(text)
    except InputError:
        return Path(text.name).suffix.lower() == ".dat" and any("ICASE" in line for line in text.lines[:8])
    return True


def _read(text: Text, given: Given) -> Target:
    deck = parse_deck(text)
    if code := dialect_of(deck).code(deck):
        return code_spectrum(code) if given.damping is None else code_spectrum(code, damping=given.damping)
    target, warnings = dialect_of(deck).target(with_units(deck, given.units), None)
    for warning in warnings:
        logging.getLogger("simqke").warning(f"{text.name}: {warning}")
    if target is None:
        raise InputError("this deck has no target (NRES = 0).", "Name another.")
    return target if given.damping is None else for_dampings([target], [given.damping])[0]


FORMAT = TargetFormat("deck", _recognizes, _read)
