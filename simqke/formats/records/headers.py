"""Tools for formats with a defined header: finding its fields, reading the samples, and checking one by the other.

Lines are given by their index, from 0. A pattern is matched at the start of a line.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.motions import Context
from simqke.core.text import Text, plain
from simqke.core.units import Unit, lookup
from simqke.formats.headings import ACCELERATION
from simqke.formats.source import InputFile

# A number as Fortran writes it: 12, -.005 or 1.25D-01.
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
FETCH_AGAIN = "The file may be cut short or edited. Fetch it again, or correct the header."
# A line of such numbers between blanks. Digits can match in only one way here, so that a bad line fails quickly.
_LINE_OF_NUMBERS = re.compile(r"\s*(?:[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[EeDd][-+]?\d+)?(?:\s+|$))*", re.A)
_CHARACTERS_OF_NUMBERS = re.compile(r"[-+.0-9Ee \t]*")
# The place before a minus sign that touches the number before it: 0.123-0.456.
_BEFORE_TOUCHING_MINUS = re.compile(r"(?<=[\d.])(?=-)")
# A line after the data: "End of data", "/&" or a blank one.
_END_MARKER = re.compile(r"(?i)\W*(?:end|eof)\w*\b.*|\s*/&.*|\s*")
_LARGEST_VALUE = 1e100


class MatchedLine(NamedTuple):
    """A line that matches a pattern."""

    line: int  # its index
    match: re.Match[str]

    @property
    def value(self) -> str:
        """The pattern's first group."""
        return self.match[1]


def parse_float(text: str) -> float:
    """The value of a number that may have a D exponent or a decimal comma."""
    return float(text.lower().replace("d", "e").replace(",", "."))


def lines_from(text: Text, first: int) -> range:
    """The lines from `first` to the end of the file."""
    return range(first, len(text.lines))


def only_line(index: int) -> range:
    return range(index, index + 1)


def find_all(text: Text, pattern: str, within: range) -> Iterator[MatchedLine]:
    """The lines of a range that match `pattern`."""
    for index in within:
        if match := re.match(pattern, plain(text.line(index)[:2000])):
            yield MatchedLine(index, match)


def find(text: Text, pattern: str, within: range | None = None) -> MatchedLine | None:
    """The first line that matches `pattern`. By default only the head of the file is searched."""
    return next(find_all(text, pattern, range(len(text.head)) if within is None else within), None)


def has_lines(*patterns: str, within: range | None = None) -> Callable[[InputFile], bool]:
    """A test of whether a file's head has a line for each pattern, by which a format recognizes it."""
    return lambda source: all(find(source.text, pattern, within) for pattern in patterns)


def require_line(text: Text, pattern: str, what: str, within: range | None = None) -> MatchedLine:
    """As `find`, but the file is refused if there is no such line. `what` names its content in the message."""
    found = find(text, pattern, within)
    if found is None:
        place = text.place(within[0]) if within else Place(text.name)
        raise InputError(f"the header has no readable {what}.", "Restore the line, or fetch the file again.", place)
    return found


def require_field(text: Text, label: str, value: str = NUMBER) -> MatchedLine:
    """The header line that has this `label` and a value that matches the pattern `value`, as in "NDATA: 4000".

    The label's case does not matter, nor do the blanks between its words and before a bracket or a colon.
    """
    label_pattern = r"(?i)\s*" + re.sub(r"(?:\\ )+|(?=\\\(|:)", r"\\s*", re.escape(label))
    labelled = find(text, label_pattern)
    within = range(labelled.line, len(text.head)) if labelled else None  # so that a refusal points at the label
    return require_line(text, rf"{label_pattern}\s*({value})\s*$", f"'{label}'", within)


def find_value(text: Text, pattern: str, within: range | None = None) -> str:
    """The first group of `pattern`, with single blanks. Empty if no line matches."""
    found = find(text, pattern, within)
    return " ".join(found.value.split()) if found else ""


def event_and_station(text: Text, event: str, station: str, within: range | None = None) -> Context | None:
    """The earthquake and the station that these two patterns find, or None if the header names neither."""
    context = Context(event=find_value(text, event, within), station=find_value(text, station, within))
    return context if context.event or context.station else None


def numbers_in(text: Text, lines: range, width: int = 0) -> Floats:
    """The numbers on these lines, which may close with end markers.

    Numbers are separated by blanks or by their minus signs. If the format has fields of a fixed `width` in characters,
    they may also touch.
    """
    while lines and _END_MARKER.fullmatch(text.line(lines[-1])):
        lines = lines[:-1]
    block = " ".join(map(text.line, lines))
    if _CHARACTERS_OF_NUMBERS.fullmatch(block):  # the usual case is read at once, and anything else line by line
        with contextlib.suppress(ValueError):
            values = np.array(block.split(), dtype=float)
            if np.all(np.abs(values) < _LARGEST_VALUE):
                return values
    return np.array([value for index in lines for value in _numbers_on_line(text, index, width)])


def _numbers_on_line(text: Text, index: int, width: int) -> list[float]:
    line = plain(text.line(index))
    spaced = _BEFORE_TOUCHING_MINUS.sub(" ", line)
    if not _LINE_OF_NUMBERS.fullmatch(spaced):
        if width:
            spaced = " ".join(line[start : start + width] for start in range(0, len(line), width))
        if not _LINE_OF_NUMBERS.fullmatch(spaced):
            bad_cells = (cell for cell in spaced.split() if not _LINE_OF_NUMBERS.fullmatch(cell))
            raise _not_finite_error(text, index, next(bad_cells, line))
    row = list(map(float, spaced.lower().replace("d", "e").split()))
    if row and not -_LARGEST_VALUE < min(row) <= max(row) < _LARGEST_VALUE:
        raise _not_finite_error(text, index, max(spaced.split(), key=lambda cell: abs(parse_float(cell))))
    return row


def _not_finite_error(text: Text, index: int, cell: str) -> InputError:
    start = plain(text.line(index)).find(cell)
    place = text.place(index, (start, start + len(cell)) if start >= 0 else None)
    return InputError(f"{cell[:40]!r} is not a finite number.", "Correct it, or fetch the file again.", place)


def read_samples(text: Text, lines: range, count: int, count_line: int, width: int = 0) -> Floats:
    """The samples on these lines, which must be the `count` that the header gives on `count_line`."""
    values = numbers_in(text, lines, width)
    per_line = numbers_in(text, lines[:1], width).size
    values = without_padding(values, count, per_line)
    check_count(values.size, count, text.place(count_line))
    return values


def without_padding(values: Floats, count: int, per_line: int) -> Floats:
    """The values without any zeros, beyond the header's count, that only fill their last line or one more."""
    fills_lines = per_line > 1 and 0 < values.size - count < 2 * per_line and values.size % per_line == 0
    return values[:count] if fills_lines and not values[count:].any() else values


def check_count(found: int, stated: int, place: Place, remedy: str = FETCH_AGAIN) -> None:
    if found != stated:
        raise InputError(f"the header gives {stated} samples, but the file holds {found}.", remedy, place)


def acceleration_unit(name: str, place: Place) -> Unit:
    """The unit with this name, which is refused unless it is one of acceleration."""
    found = lookup(name) or lookup(name.rstrip("."))
    if found is None or found[1] != ACCELERATION:
        problem = f"the values are in {name}, which is not a unit of acceleration."
        raise InputError(problem, "Use the acceleration file.", place)
    return found[0]


def wrong_quantity_error(quantity: str, place: Place | None, remedy: str = "Use the acceleration file.") -> InputError:
    problem = f"the header says that the file holds {quantity.lower()}, not ground acceleration."
    return InputError(problem, remedy, place)


def check_peak(text: Text, stated: MatchedLine | None, values: Floats, unit: Unit) -> None:
    """Warn if the header states a peak that differs from that of the values by over 1 % plus its last digit."""
    if stated is None:
        return
    peak = float(np.abs(values).max(initial=0))
    mantissa, letter, exponent = stated.value.lower().replace("d", "e").partition("e")
    zeros = re.sub(r"\d", "0", mantissa).rstrip(".")
    last_digit = abs(float(f"{zeros[:-1]}1{letter}{exponent}"))  # its place value: 0.01 for -4.38, and 10 for 1.25E3
    if abs(peak - abs(parse_float(stated.value))) > 0.01 * peak + last_digit:
        problem = f"the header gives a peak of {stated.value} {unit}, but the samples reach {peak:.4g}."
        Message(problem, place=text.place(stated.line), kind="stated-peak").log()
