"""Reading a network's header, and holding its values to what that says."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.text import Text, plain
from simqke.core.units import Unit, lookup

log = logging.getLogger("simqke")

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
FETCH_AGAIN = "The file may be cut short or edited. Fetch it again, or correct the header."
_TOUCHING = re.compile(r"(?<=[\d.])(?=-)")
_NUMBERS = re.compile(rf"\s*(?:{NUMBER}(?:\s+|$))*".replace(r"\d+\.?\d*", r"\d+(?:\.\d*)?"), re.A)
_CLOSING = re.compile(r"(?i)\W*(?:end|eof)\w*\b.*|\s*/&.*|\s*")

Found = tuple[int, re.Match[str]]


def real(text: str) -> float:
    return float(text.lower().replace("d", "e").replace(",", "."))


def find_all(text: Text, pattern: str, within: range) -> Iterator[Found]:
    """The lines of a range that start with `pattern`, by index."""
    matches = ((index, re.match(pattern, plain(text.line(index)[:2000]))) for index in within)
    return ((index, match) for index, match in matches if match)


def find(text: Text, pattern: str, within: range | None = None) -> Found | None:
    """The first of them, by default in the file's head."""
    return next(find_all(text, pattern, range(len(text.head)) if within is None else within), None)


def need(text: Text, pattern: str, what: str, within: range | None = None) -> Found:
    found = find(text, pattern, within)
    if found is None:
        place = text.place(within[0]) if within else Place(text.name)
        raise InputError(f"the header has no readable {what}.", "Restore the line, or fetch the file again.", place)
    return found


def field(text: Text, label: str, value: str = NUMBER) -> Found:
    """The header line that starts with `label`, and its value."""
    start = r"(?i)\s*" + re.sub(r"(?:\\ )+|(?=\\\(|:)", r"\\s*", re.escape(label))
    line = find(text, start)
    return need(text, rf"{start}\s*({value})\s*$", f"'{label}'", line and range(line[0], len(text.head)))


def word(text: Text, pattern: str, within: range | None = None) -> str:
    """The first group of `pattern`, where the header has it."""
    found = find(text, pattern, within)
    return " ".join(found[1][1].split()) if found else ""


def numbers_in(text: Text, lines: range, width: int = 0) -> Floats:
    """The numbers on these lines, before any that closes them. Minus signs may touch, as may full fields of `width`."""
    values: list[float] = []
    while lines and _CLOSING.fullmatch(text.line(lines[-1])):
        lines = lines[:-1]
    for index in lines:
        line = plain(text.line(index))
        spaced = _TOUCHING.sub(" ", line)
        if width and not _NUMBERS.fullmatch(spaced):
            spaced = " ".join(line[start : start + width] for start in range(0, len(line), width))
        if not _NUMBERS.fullmatch(spaced):
            raise _not_finite(
                text, index, next((each for each in spaced.split() if not _NUMBERS.fullmatch(each)), line)
            )
        row = list(map(float, spaced.lower().replace("d", "e").split()))
        if row and not -1e100 < min(row) <= max(row) < 1e100:
            raise _not_finite(text, index, max(spaced.split(), key=lambda cell: abs(real(cell))))
        values += row
    return np.array(values)


def _not_finite(text: Text, index: int, cell: str) -> InputError:
    start = plain(text.line(index)).find(cell)
    place = text.place(index, (start, start + len(cell)) if start >= 0 else None)
    return InputError(f"{cell[:40]!r} is not a finite number.", "Correct it, or fetch the file again.", place)


def values_in(text: Text, lines: range, count: int, count_line: int, width: int = 0) -> Floats:
    """The samples on these lines, which must be as many as the header says."""
    values = unpadded(numbers_in(text, lines, width), count, numbers_in(text, lines[:1], width).size)
    check_count(values.size, count, text.place(count_line))
    return values


def unpadded(values: Floats, count: int, per_line: int) -> Floats:
    """The values without the zeros, beyond the header's count, that fill their last line."""
    is_padded = 0 < values.size - count < per_line and values.size % per_line == 0 and not values[count:].any()
    return values[:count] if is_padded else values


def to_end(text: Text, first: int) -> range:
    return range(first, len(text.lines))


def check_count(found: int, stated: int, place: Place) -> None:
    if found != stated:
        raise InputError(f"the header gives {stated} samples, but the file holds {found}.", FETCH_AGAIN, place)


def acceleration_unit(name: str, place: Place) -> Unit:
    found = lookup(name) or lookup(name.rstrip("."))
    if found is None or found[1] != 2:
        raise InputError(
            f"the values are in {name}, which is no unit of acceleration.", "Use the acceleration file.", place
        )
    return found[0]


def refuse_quantity(quantity: str, place: Place, remedy: str = "Use the acceleration file.") -> InputError:
    return InputError(
        f"the header says that the file holds {quantity.lower()}, not ground acceleration.", remedy, place
    )


def check_peak(text: Text, found: Found | None, values: Floats, unit: Unit) -> None:
    """Warn if the first group of what was `found` is not the peak of the values, to 1 % and its last digit."""
    if found is None:
        return
    typed, peak = found[1][1], float(np.abs(values).max(initial=0))
    digit = real(re.sub(r"^[^EeDd]*", lambda part: re.sub(r"\d", "0", part[0]).rstrip(".")[:-1] + "1", typed, count=1))
    if abs(peak - abs(real(typed))) > 0.01 * peak + abs(digit):
        log.warning(
            f"{text.place(found[0])}: the header gives a peak of {typed} {unit}, but the samples reach {peak:.4g}."
        )
