"""The list of standards, and their spectra and rule sets by name."""

from __future__ import annotations

import functools
import importlib
import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simqke.core.errors import InputError
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target, check_damping
from simqke.standards.parameters import Parameters, split_name
from simqke.standards.standard import DeckDefaults, DesignCase, DesignSpectrum, RuleSet, Standard, Structure

MODULES = (
    "ec8", "ec8_bridge", "ec8_2024", "ntc2018", "asce7", "rg160", "srp", "japan", "gb50011", "is1893", "nzs1170",
    "ac156", "ieee693", "ohsaki",
)  # fmt: skip
_USUAL_PERIODS = (0.02, 10.0)  # s, of a table that covers them


@functools.cache
def _standard(module: str) -> Standard:
    """Loaded on first use, since most decks name one standard or none."""
    standard: Standard = importlib.import_module(f"simqke.standards.{module}").STANDARD
    return standard


def standards() -> list[Standard]:
    return [_standard(module) for module in MODULES]


def spectra() -> dict[str, DesignSpectrum]:
    return {each.names[0]: each.spectrum for each in standards() if each.spectrum}


def rule_sets() -> dict[str, RuleSet]:
    return {each.names[0]: each.rules for main in standards() for each in (main, *main.variants) if each.rules}


def _bare(name: str) -> str:
    return re.sub(r"[-_. ]", "", name).lower()


@functools.lru_cache(maxsize=256)
def _look_up(text: str) -> Standard:
    """The standard that `text` spells, or else an empty one of that name. Likely modules are tried first."""
    wanted = _bare(text)
    for module in sorted(MODULES, key=lambda module: (_bare(module) != wanted, not wanted.startswith(module))):
        for standard in (_standard(module), *_standard(module).variants):
            if wanted in map(_bare, standard.names):
                return standard
    return Standard((text,))


def own_name(text: str) -> str:
    """Our name for the standard or rule set that `text` spells, or else the text."""
    return _look_up(text).names[0]


def rule_set_of(text: str) -> RuleSet | None:
    return _look_up(text).rules


def spectrum_of(code: str | None) -> DesignSpectrum | None:
    """The design spectrum that `code` names before any colon."""
    return _look_up(code.partition(":")[0]).spectrum if code else None


def code_spectrum(code: str, **parameters: object) -> Target:
    """A code's design spectrum.

    Parameters follow the code's name, as in ``code_spectrum("ec8:ground=B,ag=0.25")``, or are keywords, as in
    ``code_spectrum("ec8", ground="B", ag=0.25)``. Every code takes `damping` (0.05), `scale` (1) and, where it
    defines one, ``direction="vertical"``.

    >>> simqke.code_spectrum("ec8", ground="B", ag=0.25).psa([0.3, 1.0]).round(3)
    array([0.75 , 0.375])
    """
    target, warnings = _built(code, parameters)
    for warning in warnings:
        logging.getLogger("simqke").warning(warning)
    return target


def parameters_of(code: str, changes: Mapping[str, object] | None = None) -> tuple[DesignSpectrum, Parameters]:
    name, given = split_name(code)
    entry = spectrum_of(name)
    if entry is None:
        raise InputError(f"{name!r} is not a code.", f"Use one of {', '.join(spectra())}.")
    return entry, Parameters(own_name(name), {**given, **(changes or {})}, entry.example)


def _built(code: str, changes: Mapping[str, object]) -> tuple[Target, list[str]]:
    entry, values = parameters_of(code, changes)
    damping = values.number("damping", 0.05, least=0)
    check_damping(damping)
    if entry.of_damping is None and not math.isclose(damping, 0.05):
        raise values.error(f"the damping is {damping:g}.", f"{entry.title} is built in for 0.05 only.")
    vertical = values.vertical
    if vertical and not entry.has_vertical:
        remedy = (
            "Give --vertical-target: a file, or a fraction of the horizontal spectrum, as in "
            f"{entry.example},scale=0.667."
        )
        raise InputError(f"no vertical spectrum is built in for {entry.title}.", remedy)
    curve, corners = entry.curve(values, damping, vertical)
    scale = values.number("scale", 1.0)
    values.finish()
    inner = [corner for corner in corners if corner < entry.longest]
    periods = np.unique(np.round([0.0, *np.geomspace(0.005, entry.longest, 700), *inner], 9))
    target = Target.from_table(periods, scale * curve(periods), "sa", entry.unit, damping, str(values))
    usual = (entry.usual_shortest, entry.usual_longest)
    level = entry.level(values) if scale == 1 else None
    return replace(target, usual_range=usual, code=str(values), level=level), values.warnings


class Derivation(NamedTuple):
    """How to rebuild a code's spectrum by hand: it is `multiple` times what the `formula` gives."""

    title: str
    formula: str  # of the pseudo-acceleration, in words
    parameters: dict[str, tuple[float, str]]  # each that the formula names, with its value and unit
    multiple: float


def derivation(target: Target) -> Derivation | None:
    """None unless the target is a multiple of a code's spectrum."""
    if (multiple := multiple_of_code(target)) is None:
        return None
    entry, given = parameters_of(target.code or "")
    curve, corners = entry.curve(given, given.number("damping", 0.05, least=0), given.vertical)
    formula = given.formula
    if not formula:  # the code gives points
        values = curve(np.array(corners))
        points = (f"{value:.4g} at {period:.4g} s" for period, value in zip(corners, values, strict=True))
        formula = f"Straight on log-log axes through these values in {entry.unit}: {', '.join(points)}."
    named = {name: value for name, value in given.values.items() if name in re.findall(r"[A-Za-z]\w*", formula)}
    return Derivation(entry.title, formula, named, multiple * given.number("scale", 1.0))


def deck_defaults(target: Target) -> DeckDefaults:
    """What the target's code asks of a new deck."""
    if target.code is None:
        return DeckDefaults()
    entry, given = parameters_of(target.code)
    return entry.deck(given)


def multiple_of_code(target: Target) -> float | None:
    """The target over the spectrum that its `code` names. None if it names none, or no longer has that shape."""
    try:
        ratios = target.accelerations / _built(target.code or "", {})[0].to(target.unit).psa(target.periods)
    except InputError:
        return None
    return round(float(ratios[0]), 9) if np.ptp(ratios) < 1e-6 * ratios[0] else None


def respecified(target: Target, **changes: object) -> Target | None:
    """A code's spectrum with other parameters, in the same unit and scaled alike. None if it is no code's."""
    factor = multiple_of_code(target)
    return None if factor is None else _built(target.code or "", changes)[0].to(target.unit).scaled(factor)


def is_vertical(target: Target) -> bool:
    """Whether the target is a code's vertical spectrum."""
    return spectrum_of(target.code) is not None and parameters_of(target.code or "")[1].vertical


def vertical_of(target: Target) -> Target | None:
    """The vertical spectrum that goes with a code's horizontal one, if the code has one."""
    entry = spectrum_of(target.code)
    return respecified(target, direction="vertical") if entry and entry.has_vertical else None


def at_damping(targets: Sequence[Target], damping: float) -> Target | None:
    """The one of `targets` for this damping, or else their code's spectrum for it where that is certain."""
    for target in targets:
        if math.isclose(target.damping, damping):
            return target
    if not targets or spectrum_of(targets[0].code) is None:
        return None
    entry, given = parameters_of(targets[0].code or "")
    if entry.of_damping is None or any(name in given for name in entry.of_damping):
        return None
    found = respecified(targets[0], damping=damping)
    return found and replace(found, usual_range=targets[0].usual_range)


def design_case(
    structure: Structure,
    targets: Sequence[Target],
    kind: MotionKind = MotionKind.UNKNOWN,
    vertical: bool = False,
    time_step: float | None = None,
) -> DesignCase:
    usual = usual_range(targets[0]) if targets else None
    return DesignCase(structure, targets, at_damping(targets, 0.05), kind, vertical, time_step, usual)


def usual_range(target: Target) -> tuple[float, float]:
    """The periods (s) that are usually fitted of the target's code or table, whatever a deck or a user chose."""
    entry, (first, last) = spectrum_of(target.code), target.span
    shortest, longest = (entry.usual_shortest, entry.usual_longest) if entry else _USUAL_PERIODS
    return max(first, min(shortest, last / 10)), min(last, longest) if first < longest else last


def for_dampings(targets: Sequence[Target], dampings: Sequence[float]) -> list[Target]:
    """One target for each damping: those given, or the one code's spectrum for each."""
    if not dampings or [target.damping for target in targets] == list(dampings):
        return list(targets)
    found = [respecified(targets[0], damping=damping) for damping in dampings] if len(targets) == 1 else [None]
    if None in found:
        remedy = "Only a code's spectrum can be computed for other dampings. Give a --target for each one, in order."
        wanted = ", ".join(f"{each:g}" for each in dampings)
        given = ", ".join(f"{each.damping:g}" for each in targets) or "none"
        raise InputError(f"there is no target for each of the dampings {wanted}. The target's is {given}.", remedy)
    return [replace(each, usual_range=targets[0].usual_range) for each in found if each]
