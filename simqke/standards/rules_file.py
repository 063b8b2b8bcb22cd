"""Reads the user's own rules from a TOML file."""

from __future__ import annotations

import difflib
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simqke.core.errors import InputError, Place
from simqke.core.text import Text, read_text
from simqke.core.units import lookup

_BYTES = 100_000
_NUMBERS = {  # the least and most of each, and whether it is a count
    "damping": (0.001, 0.5, False),
    "points_per_octave": (1, 200, True),
    "least_ratio": (0.01, 10, False),
    "greatest_ratio": (0.01, 10, False),
    "points_below": (0, 10_000, True),
    "adjacent_points_below": (0, 10_000, True),
    "count": (1, 1_000_000, True),
    "greatest_correlation": (0.01, 0.99, False),
    "greatest_time_step": (1e-6, 1, False),
    "least_duration": (0, 1e5, False),
    "least_duration_5_75": (0, 1e5, False),
    "least_duration_5_95": (0, 1e5, False),
    "least_pga_ratio": (0.01, 10, False),
}
_QUANTITIES = {"least_pga": (2, "0.9 g"), "greatest_pgv": (1, "75 in/s"), "greatest_pgd": (0, "10 in")}
_RANGES = ("periods", "frequencies")
_KEYS = ("title", "judge", *_RANGES, *_NUMBERS, *_QUANTITIES)


@dataclass(frozen=True)
class OwnRules:
    """A rules file's values under its keys, in metres and seconds. None sets no limit."""

    title: str
    file: str
    periods: tuple[float, float]
    least_ratio: float
    greatest_ratio: float | None = None
    judge: str = "each"
    damping: float | None = None
    points_per_octave: int = 24
    points_below: int | None = None
    adjacent_points_below: int | None = None
    count: int = 1
    greatest_correlation: float | None = None
    greatest_time_step: float | None = None
    least_duration: float | None = None
    least_duration_5_75: float | None = None
    least_duration_5_95: float | None = None
    least_pga_ratio: float | None = None
    least_pga: float | None = None
    greatest_pgv: float | None = None
    greatest_pgd: float | None = None
    in_hertz: bool = True  # the range was given as `frequencies`


def restore_rules(stored: Mapping[str, Any]) -> OwnRules:
    """The rules whose fields a run record holds."""
    given = {key: value for key, value in stored.items() if value is not None}
    place = Place(str(stored["file"]))
    checked = {key: _value(key, given[key], place) for key in ("title", "judge", *_NUMBERS) if key in given}
    checked["periods"] = _value("periods", list(given["periods"]), place)
    checked |= {key: float(given[key]) for key in _QUANTITIES if key in given}
    return OwnRules(**(given | checked))


def read_rules(path: str) -> OwnRules:
    text = read_text(path, _BYTES, "rules file")
    given = _parsed(text)
    values = {key: _value(key, value, _place(text, key)) for key, value in given.items()}
    if sum(key in values for key in _RANGES) != 1:
        remedy = "Give either periods = [0.1, 2.0] in s, or frequencies = [1.3, 33.3] in Hz."
        raise InputError("the rules do not give one range.", remedy, Place(path))
    values["in_hertz"] = "frequencies" in values
    if values["in_hertz"]:
        values["periods"] = tuple(1 / each for each in reversed(values.pop("frequencies")))
    if "least_ratio" not in values:
        remedy = "Give the lowest allowed ratio of spectrum to target, as in least_ratio = 0.9."
        raise InputError("the rules have no least_ratio, so any weak motion would pass.", remedy, Place(path))
    if values.get("greatest_ratio", 99) <= values["least_ratio"]:
        problem = f"greatest_ratio is {values['greatest_ratio']:g}, and least_ratio {values['least_ratio']:g}."
        raise InputError(problem, "It must be the larger.", _place(text, "greatest_ratio"))
    return OwnRules(**{"title": "The user's own rules", "file": Path(path).name, **values})


def _parsed(text: Text) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    try:
        return tomllib.loads("\n".join(text.lines))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        remedy = 'Write KEY = VALUE, each key once, with decimal points, and a value with a unit in quotes: "10 in".'
        place = text.place(int(line[1]) - 1 if line else len(text.lines) - 1)
        raise InputError(f"this is not TOML: {str(error).partition(' (at')[0]}.", remedy, place) from None


def _place(text: Text, key: str) -> Place:
    for index, line in enumerate(text.lines):
        if found := re.match(rf"""[\s\["']*({re.escape(key)})[\s"']*[=.\]]""", line):
            return text.place(index, found.span(1))
    return Place(text.name)


def _value(key: str, value: Any, place: Place) -> Any:
    if key not in _KEYS:
        near = difflib.get_close_matches(key.lower(), _KEYS, 1)
        remedy = f"{f'Did you mean {near[0]}? ' if near else ''}The keys, under no heading, are {', '.join(_KEYS)}."
        raise InputError(f"{key!r} is not a key of a rules file.", remedy, place)
    if key in _NUMBERS:
        accepted, remedy = _number(key, value)
    elif key in _QUANTITIES:
        accepted, remedy = _quantity(key, value)
    elif key in _RANGES:
        accepted, remedy = _range(value)
    elif key == "title":
        accepted, remedy = value if isinstance(value, str) else None, "Put it in quotes."
    else:
        accepted, remedy = value if value in ("each", "mean") else None, 'It must be "each" or "mean".'
    if accepted is None:
        raise InputError(f"{key} is {value!r}.", remedy, place)
    return accepted


def _number(key: str, value: Any) -> tuple[Any, str]:
    """Like `_quantity` and `_range`, it gives the value, or else None and the remedy."""
    least, most, whole = _NUMBERS[key]
    if _within(value, least, most) and (not whole or value == int(value)):
        return int(value) if whole else float(value), ""
    remedy = f"It must be a {'whole ' if whole else ''}number from {least:g} to {most:g}."
    if key.endswith("ratio"):
        remedy += " For 90 %, write 0.9."
    elif key == "damping":
        remedy += " For 5 %, write 0.05."
    return None, remedy


def _quantity(key: str, value: Any) -> tuple[Any, str]:
    power_of_time, example = _QUANTITIES[key]
    typed = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(\S.*)", value) if isinstance(value, str) else None
    if typed and (found := lookup(typed[2])):
        number, metres = float(typed[1]), found[0].metres
        if found[1] == power_of_time and metres and 0 < number < 1e9:
            return number * metres, ""
    return None, f'Give a positive number and its unit in quotes, as in "{example}".'


def _range(value: Any) -> tuple[Any, str]:
    is_pair = isinstance(value, list) and len(value) == 2 and all(_within(each, 0.002, 500) for each in value)
    if is_pair and value[0] < value[1]:
        return (float(value[0]), float(value[1])), ""
    return None, "Give two rising numbers from 0.002 to 500, as in [0.1, 2.0]."


def _within(value: Any, least: float, most: float) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and least <= value <= most
