"""The target of a deck: its table, or the code spectrum that it names."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.decks.dialects import dialect_of, with_units
from simqke.decks.read import parse_deck
from simqke.formats.source import InputFile
from simqke.formats.targets.format import TargetFormat, TargetReadOptions
from simqke.standards.catalog import code_spectrum, for_dampings, spectrum_of
from simqke.standards.ohsaki import is_relative_velocity


def _recognizes(source: InputFile) -> bool:
    text = source.text
    try:
        parse_deck(text)
    except InputError:
        return Path(text.name).suffix.lower() == ".dat" and any("ICASE" in line for line in text.lines[:8])
    return True


def _read(source: InputFile, options: TargetReadOptions) -> Target:
    deck = parse_deck(source.text)
    dialect = dialect_of(deck)
    if code := dialect.code(deck):
        return code_target(code, options.damping)
    target, warnings = dialect.target(with_units(deck, options.units), None)
    for warning in warnings:
        warning.within(source.name).log()
    if target is None:
        raise InputError("this deck has no target (NRES = 0).", "Name another.")
    if options.damping is not None:
        (target,) = for_dampings([target], [options.damping])
    return replace(target, understood=_describe(target, f"{target.periods.size} points"))


def code_target(code: str, damping: float | None) -> Target:
    """The design spectrum of a code, named as in "ec8:ground=B,ag=0.25", with a description in `understood`."""
    target = code_spectrum(code) if damping is None else code_spectrum(code, damping=damping)
    design_spectrum = spectrum_of(code)
    description = _describe(target, design_spectrum.title if design_spectrum else "")
    is_assumed = damping is None and "damping" not in code.lower()
    return replace(target, understood=description + (" (assumed)" if is_assumed else ""), damping_is_assumed=is_assumed)


def _describe(target: Target, subject: str) -> str:
    """A line on the target's range, kind and unit, which ends with its damping."""
    is_relative = is_relative_velocity(target)
    kind, name = ("relative velocity", target.unit.velocity) if is_relative else ("Sa", target.unit.name)
    unit = f"in {name}" if target.unit.known else "of unknown unit"
    shortest, longest = target.span
    return f"{subject} from {shortest:.4g} to {longest:.4g} s; {kind} {unit}; damping {100 * target.damping:g} %"


FORMAT = TargetFormat("deck", "Its table, or the code that it names", _recognizes, _read)
