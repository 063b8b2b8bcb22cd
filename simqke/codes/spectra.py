"""Design spectra of building codes. Each function gives pseudo-acceleration against period, and its corners."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simqke.arrays import Floats
from simqke.codes import ohsaki
from simqke.codes.parameters import Parameters, split_name
from simqke.errors import InputError
from simqke.targets import Target, check_damping, log_interpolate
from simqke.units import GAL, GRAVITY, METRES, G, Unit

Curve = tuple[Callable[[Floats], Floats], Sequence[float]]

_GROUNDS = ("A", "B", "C", "D", "E")
_EC8 = {  # S, TB, TC, TD for grounds A to E
    "1": (
        (1.0, 0.15, 0.4, 2.0),
        (1.2, 0.15, 0.5, 2.0),
        (1.15, 0.2, 0.6, 2.0),
        (1.35, 0.2, 0.8, 2.0),
        (1.4, 0.15, 0.5, 2.0),
    ),
    "2": (
        (1.0, 0.05, 0.25, 1.2),
        (1.35, 0.05, 0.25, 1.2),
        (1.5, 0.1, 0.25, 1.2),
        (1.8, 0.1, 0.3, 1.2),
        (1.6, 0.05, 0.25, 1.2),
    ),
}
_NTC = {  # SS = a - b·F0·ag within its bounds, and CC = c·Tc*^-d
    "A": (1.0, 0.0, 1.0, 1.0, 1.0, 0.0),
    "B": (1.4, 0.4, 1.0, 1.2, 1.10, 0.20),
    "C": (1.7, 0.6, 1.0, 1.5, 1.05, 0.33),
    "D": (2.4, 1.5, 0.9, 1.8, 1.25, 0.50),
    "E": (2.0, 1.1, 1.0, 1.6, 1.15, 0.40),
}
_TOPOGRAPHY = {"T1": 1.0, "T2": 1.2, "T3": 1.2, "T4": 1.4}
_RG_DAMPINGS = (0.005, 0.02, 0.05, 0.07, 0.10)
_RG_FACTORS = {
    "B": (4.96, 3.54, 2.61, 2.27, 1.90),
    "C": (5.95, 4.25, 3.13, 2.72, 2.28),
    "D": (3.20, 2.50, 2.05, 1.88, 1.70),
    "Cv": (5.67, 4.05, 2.98, 2.59, 2.17),
    "Dv": (2.13, 1.67, 1.37, 1.25, 1.13),
}


def _european(ground: float, plateau: float, corners: Sequence[float]) -> Curve:
    start, end, far = corners

    def curve(periods: Floats) -> Floats:
        falling = plateau * end / np.maximum(periods, end) * far / np.maximum(periods, far)
        return np.where(periods < start, ground + (plateau - ground) * periods / start, falling)

    return curve, corners


def _eta(given: Parameters, damping: float) -> float:
    return given.number("eta", max(math.sqrt(10 / (5 + 100 * damping)), 0.55), most=5)


def _ec8(given: Parameters, damping: float, vertical: bool) -> Curve:
    kind = given.choice("type", ("1", "2"), "1")
    soil, start, end, far = _EC8[kind][_GROUNDS.index(given.choice("ground", _GROUNDS, "A" if vertical else None))]
    rock, eta = given.number("ag", most=2, unit="g") * given.number("importance", 1.0, most=3), _eta(given, damping)
    surface, upward = (
        rock * given.number("S", soil, most=5),
        rock * given.number("avg_ratio", 0.9 if kind == "1" else 0.45, most=3),
    )
    return (
        _european(surface, surface * eta * given.number("F0", 2.5, most=10), given.rising(TB=start, TC=end, TD=far)),
        _european(upward, upward * eta * given.number("Fv", 3.0, most=10), given.rising(TBv=0.05, TCv=0.15, TDv=1.0)),
    )[vertical]


def _ntc(given: Parameters, damping: float, vertical: bool) -> Curve:
    rock, amplification = given.number("ag", most=1, unit="g"), given.number("F0", least=1, most=10)
    corner = given.number("Tc_star", least=0.05, most=2, unit="s")
    a, b, least, most, c, d = _NTC[given.choice("ground", _GROUNDS, "A" if vertical else None)]
    crest = rock * given.number("ST", _TOPOGRAPHY[given.choice("topography", tuple(_TOPOGRAPHY), "T1")], most=3)
    surface = crest * given.number("SS", min(max(a - b * amplification * rock, least), most), most=5)
    end, eta = given.number("TC", given.number("CC", c * corner**-d, most=10) * corner, unit="s"), _eta(given, damping)
    upward = crest * given.number("Fv", 1.35 * amplification * math.sqrt(rock), most=10)
    return (
        _european(surface, surface * eta * amplification, given.rising(TB=end / 3, TC=end, TD=4 * rock + 1.6)),
        _european(upward / amplification, upward * eta, given.rising(TBv=0.05, TCv=0.15, TDv=1.0)),
    )[vertical]


def _asce(given: Parameters, damping: float, _vertical: bool) -> Curve:
    if not math.isclose(damping, 0.05):
        raise InputError(f"asce7: the damping is {damping:g}.", "ASCE 7-16 gives its spectrum for 0.05 only.")
    short, one_second = given.number("SDS", most=5, unit="g"), given.number("SD1", most=5, unit="g")
    end = one_second / short
    return _european(0.4 * short, short, given.rising(T0=0.2 * end, TS=end, TL=given.number("TL", unit="s")))


def _rg160(given: Parameters, damping: float, vertical: bool) -> Curve:
    if not _RG_DAMPINGS[0] <= damping <= _RG_DAMPINGS[-1]:
        raise InputError(f"rg160: the damping is {damping:g}.", "Its table runs from 0.005 to 0.10.")
    factors = {
        name: given.number(name, float(np.interp(damping, _RG_DAMPINGS, row))) for name, row in _RG_FACTORS.items()
    }
    peak = given.number("pga", most=3, unit="g")
    middle, far = (factors["Cv"], factors["Dv"]) if vertical else (factors["C"], factors["D"])
    far *= 36 * 0.0254 * (2 * math.pi / 4) ** 2 / GRAVITY
    corners = np.array([1 / 33, 1 / 9, 1 / 3.5 if vertical else 1 / 2.5, 4, 40])
    values = peak * np.array([1, factors["B"], middle, far, far / 100])
    return lambda periods: log_interpolate(np.maximum(periods, corners[0]), corners, values), corners[:-1].tolist()


def _japan(given: Parameters, damping: float, _vertical: bool) -> Curve:
    level = 1.0 if given.choice("level", ("very-rare", "rare"), "very-rare") == "very-rare" else 0.2
    factor = level * given.number("Z", 1.0, most=3) * given.number("Fh", 1.5 / (1 + 10 * damping), most=3)
    return _european(3.2 * factor, 8.0 * factor, [*given.rising(TB=0.16, TC=0.64), 1e3])


def _gb50011(given: Parameters, damping: float, _vertical: bool) -> Curve:
    peak, corner = given.number("alpha_max", most=3, unit="g"), given.number("Tg", least=0.1, most=1.2, unit="s")
    gamma = given.number("gamma", 0.9 + (0.05 - damping) / (0.3 + 6 * damping), most=2)
    slope = given.number("eta1", max(0.02 + (0.05 - damping) / (4 + 32 * damping), 0), least=0, most=0.04)
    plateau = given.number("eta2", max(1 + (0.05 - damping) / (0.08 + 1.6 * damping), 0.55), most=3)

    def curve(periods: Floats) -> Floats:
        falling = plateau * (corner / np.clip(periods, corner, 5 * corner)) ** gamma - slope * np.maximum(
            periods - 5 * corner, 0
        )
        return peak * np.where(periods < 0.1, 0.45 + 10 * (plateau - 0.45) * periods, falling)

    return curve, (0.1, corner, 5 * corner)


def _ohsaki(given: Parameters, damping: float, _vertical: bool) -> Curve:
    magnitude, table = given.number("M", least=4, most=9.5), ohsaki.built_in()
    target = table.spectrum(magnitude, given.number("R", least=0, most=2000, unit="km"), damping)
    for warning in table.warnings(magnitude):
        logging.getLogger("simqke").warning(warning)
    return lambda periods: target.psa(np.maximum(periods, ohsaki.SHORTEST)), target.periods.tolist()


@dataclass(frozen=True)
class Code:
    title: str
    curve: Callable[[Parameters, float, bool], Curve]
    example: str
    parameters: str
    rests_on: str
    usual_longest: float  # s
    longest: float = 20.0  # s
    has_vertical: bool = False
    unit: Unit = G


CODES = {
    "ec8": Code(
        "EN 1998-1:2004",
        _ec8,
        "ec8:ground=B,ag=0.25",
        "ground (A-E), ag (g); type (1), importance (1), S, F0, eta, TB, TC, TD; vertical: "
        "avg_ratio, Fv, TBv, TCv, TDv",
        "other implementations, not the standard's text",
        4,
        has_vertical=True,
    ),
    "ntc2018": Code(
        "NTC 2018",
        _ntc,
        "ntc2018:ground=C,ag=0.2,F0=2.4,Tc_star=0.3",
        "ground (A-E), ag (g), F0, Tc_star (s); topography (T1), SS, ST, CC, eta, TB, TC, TD; "
        "vertical: Fv, TBv, TCv, TDv",
        "the standard's text",
        4,
        has_vertical=True,
    ),
    "asce7": Code(
        "ASCE 7-16",
        _asce,
        "asce7:SDS=1.0,SD1=0.6,TL=8",
        "SDS (g), SD1 (g), TL (s); T0, TS",
        "other implementations, not the standard's text",
        5,
    ),
    "rg160": Code(
        "NRC Regulatory Guide 1.60",
        _rg160,
        "rg160:pga=0.3",
        "pga (g); the factors B, C, D; vertical: Cv, Dv",
        "one published table, not the guide's text",
        10,
        has_vertical=True,
    ),
    "japan": Code(
        "Japan, engineering bedrock",
        _japan,
        "japan:Z=1.0",
        "Z (1), level (very-rare or rare), Fh, TB, TC",
        "one other implementation, not the notification's text",
        5,
        unit=METRES,
    ),
    "gb50011": Code(
        "GB 50011-2010",
        _gb50011,
        "gb50011:alpha_max=0.16,Tg=0.4",
        "alpha_max (g), Tg (s); gamma, eta1, eta2",
        "other implementations, not the standard's text",
        6,
        longest=6,
    ),
    "ohsaki": Code(
        "Ohsaki's spectrum",
        _ohsaki,
        "ohsaki:M=7.3,R=25",
        "M, R (km)",
        "a recalled table, not checked against print",
        2,
        longest=2,
        unit=GAL,
    ),
}
_ALIASES = {"en1998": "ec8", "eurocode8": "ec8", "ntc": "ntc2018", "asce": "asce7", "asce716": "asce7", "gb": "gb50011"}


def code_key(text: str) -> str | None:
    """The key in CODES of the code that `text` names before any colon, or None."""
    key = re.sub(r"[-_. ]", "", text.partition(":")[0]).lower()
    key = _ALIASES.get(key, key)
    return key if key in CODES else None


def code_spectrum(code: str, **parameters: object) -> Target:
    """A code's design spectrum.

    Parameters follow the code's name, as in ``code_spectrum("ec8:ground=B,ag=0.25")``, or are keywords, as in
    ``code_spectrum("ec8", ground="B", ag=0.25)``. Every code takes `damping` (0.05), `scale` (1) and, where it
    defines one, ``direction="vertical"``.
    """
    name, given = split_name(code)
    key = code_key(name)
    if key is None:
        raise InputError(f"{name!r} is not a code.", f"Use one of {', '.join(CODES)}.")
    entry = CODES[key]
    values = Parameters(key, {**given, **parameters}, entry.example)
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


def variant(target: Target, **parameters: object) -> Target:
    """A code's spectrum with other parameters, in the same unit."""
    assert target.code is not None
    return code_spectrum(target.code, **parameters).to(target.unit)


def vertical_of(target: Target) -> Target | None:
    """The vertical spectrum that goes with a code's horizontal one, if the code has one."""
    key = code_key(target.code or "")
    return variant(target, direction="vertical") if key and CODES[key].has_vertical else None
