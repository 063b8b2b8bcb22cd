"""ASCE 7-16: the design spectrum of 11.4.6."""

from __future__ import annotations

import math

from simqke.core.errors import InputError
from simqke.standards.parameters import Parameters
from simqke.standards.shapes import four_branches
from simqke.standards.standard import Curve, DesignSpectrum, Standard


def _curve(given: Parameters, damping: float, _vertical: bool) -> Curve:
    if not math.isclose(damping, 0.05):
        raise InputError(f"asce7: the damping is {damping:g}.", "ASCE 7-16 gives its spectrum for 0.05 only.")
    short, one_second = given.number("SDS", most=5, unit="g"), given.number("SD1", most=5, unit="g")
    end = one_second / short
    return four_branches(0.4 * short, short, given.rising(T0=0.2 * end, TS=end, TL=given.number("TL", unit="s")))


STANDARD = Standard(
    ("asce7", "asce", "asce716"),
    DesignSpectrum(
        "ASCE 7-16",
        _curve,
        "asce7:SDS=1.0,SD1=0.6,TL=8",
        "SDS (g), SD1 (g), TL (s); T0, TS",
        rests_on="other implementations, not the standard's text",
        usual_longest=5,
    ),
)
