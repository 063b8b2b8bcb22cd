"""The target of a deck."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path

from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.decks.dialects import dialect_of, with_units
from simqke.decks.read import parse_deck
from simqke.formats.source import InputFile
from simqke.formats.targets.format import Given, TargetFormat
from simqke.standards.catalog import code_spectrum, for_dampings, spectrum_of


def _recognizes(source: InputFile) -> bool:
    text = source.text
    try:
        parse_deck(text)
    except InputError:
        return Path(text.name).suffix.lower() == ".dat" and any("ICASE" in line for line in text.lines[:8])
    return True


def _read(source: InputFile, given: Given) -> Target:
    deck = parse_deck(source.text)
    if code := dialect_of(deck).code(deck):
        return coded(code, given.damping)
    target, warnings = dialect_of(deck).target(with_units(deck, given.units), None)
    for warning in warnings:
        logging.getLogger("simqke").warning(f"{source.name}: {warning}")
    if target is None:
        raise InputError("this deck has no target (NRES = 0).", "Name another.")
    target = target if given.damping is None else for_dampings([target], [given.damping])[0]
    return replace(target, understood=_account(target, f"{target.periods.size} points", ""))


def coded(code: str, damping: float | None) -> Target:
    """A code's spectrum, with its account."""
    target = code_spectrum(code) if damping is None else code_spectrum(code, damping=damping)
    entry, is_stated = spectrum_of(code), damping is not None or "damping" in code.lower()
    return replace(target, understood=_account(target, entry.title if entry else "", " (assumed)" * (not is_stated)))


def _account(target: Target, what: str, damping_from: str) -> str:
    kind = "relative velocity" if target.relative_velocity else "Sa"
    unit = f"in {target.unit}" if target.unit.known else "of unknown unit"
    span = " to ".join(f"{period:.4g}" for period in target.span)
    return f"{what} from {span} s; {kind} {unit}; damping {100 * target.damping:g} %{damping_from}"


FORMAT = TargetFormat("deck", "Its table, or the code that it names", _recognizes, _read)
