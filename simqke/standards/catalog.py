"""The list of standards, and their spectra and rule sets by name."""

from __future__ import annotations

import functools
import importlib
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simqke.core.errors import InputError
from simqke.core.targets import Target, check_damping
from simqke.standards.parameters import Parameters, split_name
from simqke.standards.standard import DesignSpectrum, RuleSet, Standard

MODULES = ("ec8", "ntc2018", "asce7", "rg160", "srp", "japan", "gb50011", "ohsaki")


@functools.cache
def standards() -> list[Standard]:
    """Loaded on first use, since most decks name none."""
    return [importlib.import_module(f"simqke.standards.{name}").STANDARD for name in MODULES]


def spectra() -> dict[str, DesignSpectrum]:
    return {each.names[0]: each.spectrum for each in standards() if each.spectrum}


def rule_sets() -> dict[str, RuleSet]:
    return {each.names[0]: each.rules for each in standards() if each.rules}


def own_name(text: str) -> str:
    """Our name for the standard that `text` spells, or the text in lower case and without punctuation."""
    key = re.sub(r"[-_. ]", "", text).lower()
    return next((each.names[0] for each in standards() if key in each.names), key)


def spectrum_of(code: str | None) -> DesignSpectrum | None:
    """The design spectrum that `code` names before any colon."""
    return spectra().get(own_name(code.partition(":")[0])) if code else None


def code_spectrum(code: str, **parameters: object) -> Target:
    """A code's design spectrum.

    Parameters follow the code's name, as in ``code_spectrum("ec8:ground=B,ag=0.25")``, or are keywords, as in
    ``code_spectrum("ec8", ground="B", ag=0.25)``. Every code takes `damping` (0.05), `scale` (1) and, where it
    defines one, ``direction="vertical"``.
    """
    name, given = split_name(code)
    entry = spectrum_of(name)
    if entry is None:
        raise InputError(f"{name!r} is not a code.", f"Use one of {', '.join(spectra())}.")
    values = Parameters(own_name(name), {**given, **parameters}, entry.example)
    damping = values.number("damping", 0.05, least=0)
    check_damping(damping)
    vertical = values.choice("direction", ("horizontal", "vertical"), "horizontal") == "vertical"
    if vertical and not entry.has_vertical:
        remedy = f"Give --vertical-target: a file, or a share of the horizontal, as in {entry.example},scale=0.667."
        raise InputError(f"no vertical spectrum is built in for {entry.title}.", remedy)
    curve, corners = entry.curve(values, damping, vertical)
    scale = values.number("scale", 1.0)
    values.finish()
    periods = np.append(
        np.geomspace(0.005, entry.longest, 700), [corner for corner in corners if corner < entry.longest]
    )
    periods = np.unique(np.append(0.0, periods).round(9))
    target = Target.from_table(periods, scale * curve(periods), "sa", entry.unit, damping, str(values))
    return replace(target, usual_range=(0.02, entry.usual_longest), code=str(values))


def respecified(target: Target, **parameters: object) -> Target:
    """A code's spectrum with other parameters, in the same unit."""
    assert target.code is not None
    return code_spectrum(target.code, **parameters).to(target.unit)


def vertical_of(target: Target) -> Target | None:
    """The vertical spectrum that goes with a code's horizontal one, if the code has one."""
    entry = spectrum_of(target.code)
    return respecified(target, direction="vertical") if entry and entry.has_vertical else None


def for_dampings(targets: Sequence[Target], dampings: Sequence[float]) -> list[Target]:
    """One target for each damping: those given, or the one code's spectrum for each."""
    if not dampings or [target.damping for target in targets] == list(dampings):
        return list(targets)
    if len(targets) != 1 or targets[0].code is None:
        remedy = "Only a code's spectrum can be had for other dampings. Give a --target for each one, in order."
        raise InputError(
            f"there is no target for each of the dampings {', '.join(f'{each:g}' for each in dampings)}.", remedy
        )
    return [
        replace(respecified(targets[0], damping=damping), usual_range=targets[0].usual_range) for damping in dampings
    ]
