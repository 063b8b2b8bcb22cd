"""Units of acceleration, each with the length in which its velocities and displacements are given."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass

from simqke.core.errors import InputError

GRAVITY = 9.80665  # m/s²
LEGACY_TWO_PI = 6.2832  # as SIMQKE has it, between periods and circular frequencies


@dataclass(frozen=True)
class Unit:
    """A unit of acceleration.

    `metres` is its size in m/s², or None if that is unknown. One unit acting for 1 s gives a velocity of
    `length_factor` times `length` per second.
    """

    name: str
    metres: float | None
    length: str
    length_factor: float = 1.0

    def __str__(self) -> str:
        return self.name

    @property
    def known(self) -> bool:
        return self.metres is not None

    @property
    def velocity(self) -> str:
        return f"{self.length}/s"

    def factor_to(self, other: Unit, what: str = "the motion") -> float:
        """The factor from this unit to `other`. Two unknown units are taken to be the same."""
        if self.metres is None and other.metres is None:
            return 1.0
        if self.metres is None or other.metres is None:
            raise InputError(f"the unit of {what} is not known.", ASK_FOR_UNITS)
        return self.metres / other.metres


G = Unit("g", GRAVITY, "cm", 100 * GRAVITY)
METRES = Unit("m/s2", 1.0, "m")
GAL = Unit("cm/s2", 0.01, "cm")
LEGACY_G = Unit("g", GRAVITY, "in", 386.4)  # the 1988 program's g, which ties its accelerograms to its inches
UNKNOWN = Unit("L/s2", None, "L")  # L is whatever length the file's author had in mind

_BY_LENGTH = {
    "m": METRES,
    "cm": GAL,
    "mm": Unit("mm/s2", 0.001, "mm"),
    "in": Unit("in/s2", 0.0254, "in"),
    "ft": Unit("ft/s2", 0.3048, "ft"),
}
NAMES = "g, m/s2, cm/s2 (gal), mm/s2, in/s2 or ft/s2"
ASK_FOR_UNITS = f"Give it with --units: {NAMES}."

_PER_SECOND = r"\s*/\s*(?:s(?:ec|eg|ek|n|econd)?|\u0441(?:ек)?|秒)\.?"
_SPELLING = re.compile(
    rf"(?P<length>mm|cm|m|in|ft)(?:ch(?:es)?|\.)?"
    rf"(?:(?P<twice>{_PER_SECOND}(?:\s*(?:\^|\*\*)?\s*2|{_PER_SECOND}|\*?s)|[ .·*]?s(?:ec)?\^?-2|ps2)"
    rf"|(?P<once>{_PER_SECOND}|[ .·*]s\^?-1))?"
)
_NAMED = {
    **dict.fromkeys(("g", "g's", "gs"), (G, 2)),
    **dict.fromkeys(("gal", "gals", "ガル", "伽"), (GAL, 2)),
    **dict.fromkeys(("kine", "kines", "カイン"), (GAL, 1)),
}
_LOOK_ALIKES = {0x2212: "-", 0x2215: "/", 0x2019: "'", 0x43C: "m", ord("×"): "x"}
_PREFIXES = {"m": 1e-3, "milli": 1e-3, "u": 1e-6, "μ": 1e-6, "micro": 1e-6, "n": 1e-9, "d": 0.1, "%": 0.01}
_FACTOR = r"10(?:\^|\*\*)\(?[-+]?\d\d?\)?|10-\d\d?|1/[1-9]\d*|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d\d?)?"


def _normalized(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().lower().replace("\u0441\u043c", "cm").translate(_LOOK_ALIKES)


def lookup(text: str) -> tuple[Unit, int] | None:
    """The unit that `text` spells and its power of time (2 acceleration, 1 velocity, 0 length), or None."""
    text = _normalized(text)
    if text in _NAMED:
        return _NAMED[text]
    match = _SPELLING.fullmatch(text)
    if match is None:
        return None
    unit = _BY_LENGTH[match["length"]]
    if match["twice"]:
        return unit, 2
    return unit, 1 if match["once"] else 0


def lookup_multiple(text: str) -> tuple[Unit, int, float] | None:
    """As `lookup`, with a third value for a multiple of the unit, such as mg, %g, 0.001 g, g x 10^-3 or g/10."""
    if found := lookup(text):
        return *found, 1.0
    text = _normalized(text)
    for prefix, size in _PREFIXES.items():
        rest = text.removeprefix(prefix).lstrip(" -")
        if text.startswith(prefix) and rest.startswith(("g", "m/")) and (found := lookup(rest)):
            return *found, size
    factor_first = rf"[x*]?\s*(?P<size>{_FACTOR})\s*[x*·]?\s*(?P<unit>[^\d.].*)"
    factor_last = rf"(?P<unit>.+?)\s*(?:[x*·]|(?P<over>/))\s*(?P<size>{_FACTOR})"
    for pattern in (factor_first, factor_last):
        match = re.fullmatch(pattern, text)
        if match and (found := lookup(match["unit"])) and 0 < (size := _factor_value(match["size"])) < math.inf:
            return *found, 1 / size if match.groupdict().get("over") else size
    return None


def unit_text(unit: Unit, size: float = 1.0, power: int = 2) -> str:
    """The reverse of `lookup_multiple`, such as "0.001 g"."""
    name = (unit.length, unit.velocity, unit.name)[power]
    return name if size == 1 else f"{size:g} {name}"


def _factor_value(factor: str) -> float:
    if power := re.fullmatch(r"10(?:\^|\*\*|(?=-))\(?([-+]?\d+)\)?", factor):
        return float(f"1e{power[1]}")
    return 1 / float(factor[2:]) if factor.startswith("1/") else float(factor)


def parse_unit(unit: Unit | str | None) -> Unit:
    """The unit of acceleration that a user names. A length stands for that length per s²."""
    if unit is None or unit == UNKNOWN.name:
        return UNKNOWN
    if isinstance(unit, Unit):
        return unit
    found = lookup(unit)
    if found is None or found[1] == 1:
        raise InputError(f"{unit!r} is not a unit of acceleration.", f"Use {NAMES}.")
    return found[0]


def acceleration_in(typed: float | str, unit: Unit, what: str = "the records") -> float:
    """An acceleration such as "0.3g" or "2.9 m/s2", in `unit`: that of `what`. A bare number is in it already."""
    if not isinstance(typed, str):
        return float(typed)
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*?)\s*", typed, re.I)
    found = lookup(match[2]) if match and match[2] else (unit, 2)
    if match is None or found is None or found[1] != 2:
        raise InputError(f"{typed!r} is not an acceleration.", f"Write a number and perhaps its unit: {NAMES}.")
    return float(match[1]) * found[0].factor_to(unit, what)


def consistent_unit(unit: Unit | str) -> Unit:
    """The unit, if a Booth deck can be in it."""
    unit = parse_unit(unit)
    if unit.length_factor != 1:
        remedy = "Its units are one consistent set: use m/s2, cm/s2, mm/s2, in/s2 or ft/s2."
        raise InputError(f"a Booth deck cannot be in {unit}.", remedy)
    return unit


def column_name(quantity: str, unit: str) -> str:
    """A table heading such as psv_cm_s."""
    return f"{quantity}_{unit.replace('/', '_')}"
