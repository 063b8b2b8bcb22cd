"""Reads the user's own rules from a TOML file."""

from __future__ import annotations

import difflib
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from simqke.checks.requirement import PairSpectrum
from simqke.core.errors import InputError, Place
from simqke.core.text import Text, read_text
from simqke.core.units import lookup
from simqke.standards import catalog

_BYTES = 100_000
EACH_COMPONENT = "none"  # as the value of `pairs`
_RANGES = ("periods", "frequencies", "periods_of_t1")
_LIMITS = ("least_ratio", "greatest_ratio", "points_below", "adjacent_points_below")
_QUANTITIES = ("least_pga", "greatest_pgv", "greatest_pgd")
_ONE_SPECTRUM = (*_RANGES, "damping", "points_per_octave", "judge", *_LIMITS)
_AS_RATIO = " For 90 %, write 0.9."
_AS_DAMPING = " For 5 %, write 0.05. Give each further damping a [[spectrum]] of its own."


class _Refused(Exception):
    """A value that its key cannot take. The text is the remedy."""


def _within(value: Any, least: float, most: float) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and least <= value <= most


def _number(value: Any, least: float, most: float, hint: str = "") -> float:
    if _within(value, least, most):
        return float(value)
    raise _Refused(f"It must be a number from {least:g} to {most:g}.{hint}")


def _count(value: Any, least: int, most: int) -> int:
    if _within(value, least, most) and value == int(value):
        return int(value)
    raise _Refused(f"It must be a whole number from {least:g} to {most:g}.")


def _quantity(value: Any, power_of_time: int, example: str) -> float:
    typed = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(\S.*)", value) if isinstance(value, str) else None
    if typed and (found := lookup(typed[2])):
        number, metres = float(typed[1]), found[0].metres
        if found[1] == power_of_time and metres and 0 < number < 1e9:
            return number * metres
    raise _Refused(f'Give a positive number and its unit in quotes, as in "{example}".')


def _range(value: Any, least: float, most: float, example: str) -> tuple[float, float]:
    is_pair = isinstance(value, list) and len(value) == 2 and all(_within(each, least, most) for each in value)
    if is_pair and value[0] < value[1]:
        return float(value[0]), float(value[1])
    raise _Refused(f"Give two rising numbers from {least:g} to {most:g}, as in {example}.")


def _choice(value: Any, *words: str) -> str:
    if isinstance(value, str) and (word := re.sub(r"[_ ]", "-", value.lower())) in words:
        return word
    *others, last = (f'"{each}"' for each in words)
    raise _Refused(f"It must be {', '.join(others)} or {last}.")


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    raise _Refused("Put it in quotes.")


def _rule_set_name(value: Any) -> str:
    if isinstance(value, str) and catalog.rule_set_of(value):
        return catalog.own_name(value)
    raise _Refused(f"Name a built-in rule set, in quotes: {', '.join(catalog.rule_sets())}.")


def _key(read: Callable[..., Any], *arguments: Any, default: Any = None) -> Any:
    """A field that a file gives under its name. `read` takes the file's value, and then the `arguments`."""
    return field(default=default, metadata={"read": lambda value: read(value, *arguments)})


@dataclass(frozen=True)
class OwnRules:
    """The values under the keys of a rules file, or of one of its tables, in metres and seconds. None: not given."""

    title: str = _key(_text, default="")
    extends: str | None = _key(_rule_set_name)
    periods: tuple[float, float] | None = _key(_range, 0.002, 500, "[0.1, 2.0]")
    periods_of_t1: tuple[float, float] | None = _key(_range, 0.01, 10, "[0.2, 1.5]")
    damping: float | None = _key(_number, 0.001, 0.5, _AS_DAMPING)
    points_per_octave: int | None = _key(_count, 1, 200)
    judge: str | None = _key(_choice, "each", "mean")
    least_ratio: float | None = _key(_number, 0.01, 10, _AS_RATIO)
    greatest_ratio: float | None = _key(_number, 0.01, 10, _AS_RATIO)
    points_below: int | None = _key(_count, 0, 10_000)
    adjacent_points_below: int | None = _key(_count, 0, 10_000)
    pairs: str | None = _key(_choice, *(each.value for each in PairSpectrum), EACH_COMPONENT)
    count: int | None = _key(_count, 1, 1_000_000)
    greatest_correlation: float | None = _key(_number, 0.01, 0.99)
    greatest_lagged_correlation: float | None = _key(_number, 0.01, 0.99)
    greatest_coherence: float | None = _key(_number, 0.01, 0.99)
    greatest_time_step: float | None = _key(_number, 1e-6, 1)
    least_duration: float | None = _key(_number, 0, 1e5)
    least_duration_5_75: float | None = _key(_number, 0, 1e5)
    least_duration_5_95: float | None = _key(_number, 0, 1e5)
    least_pga_ratio: float | None = _key(_number, 0.01, 10, _AS_RATIO)
    greatest_pga_ratio: float | None = _key(_number, 0.01, 10, _AS_RATIO)
    least_scale: float | None = _key(_number, 0.001, 1000)
    greatest_scale: float | None = _key(_number, 0.001, 1000)
    least_pga: float | None = _key(_quantity, 2, "0.9 g")
    greatest_pgv: float | None = _key(_quantity, 1, "75 in/s")
    greatest_pgd: float | None = _key(_quantity, 0, "10 in")
    vertical: OwnRules | None = None
    spectrum: tuple[OwnRules, ...] = ()
    file: str = ""
    in_hertz: bool = False  # the range was given as `frequencies`

    @property
    def has_range(self) -> bool:
        return bool(self.periods or self.periods_of_t1)

    @property
    def names_spectrum(self) -> bool:
        """Whether it says anything of which spectrum is judged."""
        return bool(self.has_range or self.damping or self.judge or self.pairs)

    @property
    def has_limits(self) -> bool:
        """On the spectrum."""
        return any(getattr(self, key) is not None for key in _LIMITS)


_READERS = {each.name: each.metadata["read"] for each in fields(OwnRules) if each.metadata}
_READERS["frequencies"] = lambda value: _range(value, 0.002, 500, "[1.3, 33.3]")
_KEYS = tuple(dict.fromkeys(("title", "extends", *_ONE_SPECTRUM, *_READERS)))
_KEYS_UNDER = {  # by heading
    "": (*_KEYS, "vertical", "spectrum"),
    "[vertical]": (*_ONE_SPECTRUM, "least_pga_ratio", "greatest_pga_ratio", *_QUANTITIES, "spectrum"),
    "[[spectrum]]": (*_ONE_SPECTRUM, "pairs"),
    "[[vertical.spectrum]]": _ONE_SPECTRUM,
}


class _Table(NamedTuple):
    """A part of a file: the keys under no heading, or under the `number`th of one `heading`, counted from 0."""

    text: Text
    heading: str = ""
    number: int = 0

    def place(self, key: str = "") -> Place:
        """Of the key, or else of the heading."""
        headings = [""]
        first_line = Place(self.text.name)
        for index, line in enumerate(self.text.lines):
            is_heading = bool(re.match(r"\s*\[+\s*[^\W\d]", line))
            if is_heading:
                headings.append(re.sub(r"[\s\"']|#.*", "", line))
            is_inside = headings[-1] == self.heading and headings.count(self.heading) == self.number + 1
            if is_heading and is_inside:
                first_line = self.text.place(index)
            before = r"[^#]*?" if is_heading else r"(?:[^#]*?[{,.])?[\s\"']*"  # a table may be written in one line
            found = key and re.match(rf"""{before}(?<!\w)({re.escape(key)})[\s"']*[=.\]]""", line)
            if found and (is_inside or is_heading or re.match(r"\s*\w+\s*(?:\.|=[\s\[]*{)", line)):
                return self.text.place(index, found.span(1))
        return first_line


def restore_rules(stored: Mapping[str, Any]) -> OwnRules:
    """The rules whose fields a run record holds."""
    rules = _restored(stored, Place(str(stored["file"])))
    if not rules.extends and not (rules.has_range and rules.least_ratio):
        raise ValueError("the range or the least ratio is missing")
    return rules


def _restored(stored: Mapping[str, Any], place: Place) -> OwnRules:
    values = {key: value for key, value in stored.items() if value is not None}
    for key in values.keys() & _KEYS:
        value: Any = list(values[key]) if key in _RANGES else values[key]
        values[key] = float(value) if key in _QUANTITIES else _value(key, value, place)
    if "vertical" in values:
        values["vertical"] = _restored(values["vertical"], place)
    values["spectrum"] = tuple(_restored(each, place) for each in values.get("spectrum", ()))
    return OwnRules(**values)


def read_rules(path: str) -> OwnRules:
    top = _Table(read_text(path, _BYTES, "rules file"))
    values = _values(_parsed(top.text), top)
    if "extends" not in values:
        if not values.keys() & _RANGES:
            raise _not_one_range(Place(path))
        if "least_ratio" not in values:
            remedy = "Give the lowest allowed ratio of spectrum to target, as in least_ratio = 0.9, above any heading."
            raise InputError("the rules have no least_ratio, so any weak motion would pass.", remedy, Place(path))
    return OwnRules(**{"file": Path(path).name, **values})


def _parsed(text: Text) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    try:
        return tomllib.loads("\n".join(text.lines))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        remedy = 'Write KEY = VALUE, each key once, with decimal points, and words or units in quotes: "srss", "10 in".'
        place = text.place(int(line[1]) - 1 if line else len(text.lines) - 1)
        raise InputError(f"this is not TOML: {str(error).partition(' (at')[0]}.", remedy, place) from None


def _values(given: Mapping[str, Any], table: _Table) -> dict[str, Any]:
    """The fields of `OwnRules` that a table gives."""
    values: dict[str, Any] = {}
    for key, value in given.items():
        if key not in _KEYS_UNDER[table.heading]:
            raise _unknown_key(key, table)
        values[key] = _value(key, value, table.place(key)) if key in _KEYS else _tables(key, value, table)
    if len(ranges := [key for key in values if key in _RANGES]) > 1:
        raise _not_one_range(table.place(ranges[1]))
    if "frequencies" in values:
        values |= {"periods": tuple(1 / each for each in reversed(values.pop("frequencies"))), "in_hertz": True}
    for quantity in ("ratio", "pga_ratio", "scale"):
        least, greatest = f"least_{quantity}", f"greatest_{quantity}"
        if greatest in values and values[greatest] <= values.get(least, 0):
            problem = f"{greatest} is {values[greatest]:g}, and {least} {values[least]:g}."
            raise InputError(problem, "It must be the larger.", table.place(greatest))
    if table.heading and not values:
        raise InputError(f"{table.heading} has no keys.", "Give its range and limits, or delete it.", table.place())
    return values


def _tables(key: str, value: Any, parent: _Table) -> OwnRules | tuple[OwnRules, ...]:
    """The one table `vertical`, or the list of tables `spectrum`."""
    heading = "[vertical]" if key == "vertical" else "[[vertical.spectrum]]" if parent.heading else "[[spectrum]]"
    if key == "vertical" and isinstance(value, dict):
        return OwnRules(**_values(value, _Table(parent.text, heading)))
    if key == "spectrum" and isinstance(value, list) and all(isinstance(each, dict) for each in value):
        return tuple(OwnRules(**_values(each, _Table(parent.text, heading, n))) for n, each in enumerate(value))
    remedy = f"Write {heading} on a line of its own, and its keys below it."
    raise InputError(f"{key} is not written as its table must be.", remedy, parent.place(key))


def _unknown_key(key: str, table: _Table) -> InputError:
    known = _KEYS_UNDER[table.heading]
    if key in _KEYS:
        problem = f"{key} cannot stand under {table.heading}."
        return InputError(problem, "Move it above the first heading.", table.place(key))
    near = difflib.get_close_matches(key.lower(), known, 1)
    keys = ", ".join(each for each in known if each in _KEYS)
    remedy = f"{f'Did you mean {near[0]}? ' if near else ''}The keys under {table.heading or 'no heading'} are {keys}."
    if not table.heading:
        remedy += " The headings are [vertical] and [[spectrum]]."
    return InputError(f"{key!r} is not a key of a rules file.", remedy, table.place(key))


def _not_one_range(place: Place) -> InputError:
    remedy = "Give one of periods = [0.1, 2.0] in s, frequencies = [1.3, 33.3] in Hz and periods_of_t1 = [0.2, 1.5]."
    return InputError("the rules do not give one range.", remedy, place)


def _value(key: str, value: Any, place: Place) -> Any:
    try:
        return _READERS[key](value)
    except _Refused as remedy:
        raise InputError(f"{key} is {value!r}.", str(remedy), place) from None
