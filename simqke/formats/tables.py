"""Columns of numbers in a text or CSV file, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import itertools
import math
import re
import statistics
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.text import Text, plain
from simqke.core.units import Unit, lookup

_NUMERIC = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?", re.A)
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)|n/?a|#[A-Z/0]+[!?]?|null|none", re.I)
_NUMBERISH = re.compile(rf"[-+]?[\dOl]*[.,][\dOl]+\S*|{_NUMERIC.pattern}|{_NOT_FINITE.pattern}|", re.I)
_ROW = re.compile(r'[-+\d\s.,;|"eEdD]*\d[\s.,;|"]*')
_COMMENT = re.compile(r'\s*"?(?:#(?![A-Z/0]+[!?]|N/A)|!|%|//)')
_UNIT_MENTION = re.compile(
    r"[(\[]\s*(?:units?\s*[:=]?\s*|in\s+)?([^()\[\]]{1,16}?)\s*[)\]]|(?:\bunits?(?:\s+of|\s*[:=])|\bin(?!\s+units))\s*([^\s,;()\"]{1,16})",
    re.I,
)


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` of numbers from the lines with the indexes `lines`, under the lines of a `header`."""

    text: Text
    header: list[str]
    headings: list[str]  # one for each column, or none
    rows: list[list[float]]
    lines: list[int]

    def place(self, row: int) -> Place:
        return self.text.place(self.lines[row])

    def columns(self) -> Floats:
        """The columns, as rows of an array. Every line must have as many values as most have."""
        usual = len(self.rows[len(self.rows) // 2])
        for index, row in enumerate(self.rows):
            if len(row) != usual:
                problem = f"this line has {len(row)} values, where others have {usual}."
                raise InputError(problem, "Complete it, or start it with # if it is a comment.", self.place(index))
        return np.array(self.rows).T


def parse_table(text: Text, least_columns: int = 1) -> Table:
    """The numbers that follow any lines of text. `least_columns` settles whether 1,5 is one number or two."""
    lines = [(index, plain(line)) for index, line in enumerate(text.lines) if line.strip(' \t,;"\xa0')]
    ending = [line for _, line in lines[-400:]]
    split = _splitter([line for line in ending if _ROW.fullmatch(line)] or ending[-3:], least_columns)
    width = _usual_width([split(line) for line in ending])
    header, cells, indexes = list[int](), list[list[str]](), list[int]()
    for position, (index, line) in enumerate(lines):
        row = [] if _COMMENT.match(line) else split(line)
        if len(row) > width and all(map(_is_remark, row[width:])):
            row = row[:width]
        if row and all(map(_NUMERIC.fullmatch, row)):
            cells.append(row)
            indexes.append(index)
        elif not cells and not (row and all(map(_NUMBERISH.fullmatch, row))):
            header.append(index)
        elif row and not (position == len(lines) - 1 and re.fullmatch(r"\W*end\b.*", line, re.I)):
            _refuse(text, index, next(cell for cell in row if not _NUMERIC.fullmatch(cell)))
    if not cells:
        remedy = "Rows hold plain numbers, with any units in the headings. Check that it is the file you meant."
        raise InputError("no line up to this last one is a row of numbers.", remedy, text.place(len(text.lines) - 1))
    titles = [plain(text.lines[index]) for index in header]
    if titles and not _COMMENT.match(titles[-1]) and _is_damaged_row(row := split(titles[-1]), len(cells[0])):
        _refuse(text, header[-1], next(cell for cell in row if not _NUMERIC.fullmatch(cell)))
    return Table(text, titles, _headings(titles, split, len(cells[-1])), _numbers(text, cells, indexes), indexes)


def _separator(sample: list[str], least_columns: int) -> str | None:
    """What stands between cells, or None for any run of blanks."""
    joined = "\n".join(line.strip() for line in sample)
    for mark in ";|":
        if mark in joined:
            return mark
    if re.search(r"[^\s,] *\t", joined):
        return None if re.search(r"\d +[-+.\d]|\t *\t", joined) else "\t"
    bare = re.sub(r'"[^"]*"', "Q", joined)
    decimal = "." not in bare and not re.search(r",\s|\s,|,\S*,|,$|Q,|,Q", bare, re.M)
    several = least_columns == 1 or any(len(line.split()) > 1 for line in sample)
    return "," if "," in bare and not (decimal and several) else None


def _splitter(sample: list[str], least_columns: int) -> Callable[[str], list[str]]:
    separator = _separator(sample, least_columns)
    if separator is None:
        return lambda line: re.sub(r"(?<=\s)[#!] .*", "", line).replace('"', " ").split()
    indented = all(line.lstrip(" ").startswith(separator) for line in sample)

    def split(line: str) -> list[str]:
        line = line.strip(f" {separator}") if indented else line.rstrip(f" {separator}")
        quoted = '"' in line and len(line) < 10_000
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if quoted else line.split(separator)
        )
        return [cell.strip() for cell in cells]

    return split


def _usual_width(rows: list[list[str]]) -> int:
    """With how many numbers most rows start."""
    widths = [len(list(itertools.takewhile(_NUMERIC.fullmatch, row))) for row in rows]
    return statistics.mode([width for width in widths[::-1] if width] or [1])


def _is_remark(cell: str) -> bool:
    """Words beside the numbers, which are passed over. A unit is no remark, since it changes what they mean."""
    return not (re.match(r"[-+(.,]*\d", cell) or _NOT_FINITE.fullmatch(cell) or lookup(cell))


def _is_damaged_row(row: list[str], width: int) -> bool:
    """Whether the line before the data is its first row with a fault in it, which must not pass for a title."""
    ending = row[-width:]
    digits = len(row) >= width > 1 and all(re.search(r"\d", cell) for cell in ending)
    return digits and len(row) <= width + 1 and any(_NUMERIC.fullmatch(cell) and not cell.isdigit() for cell in ending)


def _refuse(text: Text, index: int, cell: str) -> None:
    start = plain(text.lines[index]).find(cell)
    place = text.place(index, (start, start + len(cell)) if cell and start >= 0 else None)
    problem = f"{cell[:40]!r} is not a finite number." if cell else "a value is missing."
    raise InputError(problem, "Correct it, or start the line with # if it is a comment.", place)


def _numbers(text: Text, cells: list[list[str]], indexes: list[int]) -> list[list[float]]:
    """The values. One decimal mark serves the whole file; the other may only group thousands before it."""
    flat = [cell for row in cells for cell in row]
    both = next((cell for cell in flat if "," in cell and "." in cell), None)
    comma = both.rfind(",") > both.rfind(".") if both else any("," in cell for cell in flat)
    mark, other = (",", ".") if comma else (".", ",")
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{other}\d{{3}})+\{mark}\d*")
    rows = []
    for row, index in zip(cells, indexes, strict=True):
        values = []
        for cell in row:
            if other in cell and not grouped.fullmatch(cell):
                problem = f"{cell!r} has a '{other}', but the decimal mark elsewhere is '{mark}'."
                raise InputError(problem, "Use one decimal mark, and no thousands separators.", text.place(index))
            try:
                values.append(float(cell.replace(other, "").replace(mark, ".").lower().replace("d", "e")))
            except ValueError:
                _refuse(text, index, cell)
            if not math.isfinite(values[-1]):
                _refuse(text, index, cell)
        rows.append(values)
    return rows


def _headings(header: list[str], split: Callable[[str], list[str]], count: int) -> list[str]:
    """The cells of the header's last line; or of the one before, where the last holds only their units."""
    lines = [re.sub(r"^\s*(?:#|!|%|//)", "", line) for line in header[-2:]]
    units = [cell.strip("()[] ") for cell in split(lines[-1])] if len(lines) == 2 else []
    if any(units) and all(lookup(cell) or cell.lower() in ("", "-", "s", "sec", "ms", "hz") for cell in units):
        names = _cells(lines[0], split, count) or [""] * count
        return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units + [""] * count, strict=False)]
    return _cells(lines[-1], split, count) if lines else []


def _cells(line: str, split: Callable[[str], list[str]], count: int) -> list[str]:
    if count == 1:
        return [line.strip()]
    attached = re.sub(r"\s+(?=[(\[])", "", line)
    options = [split(line), split(attached), re.split(r"\s{2,}|\t", line.strip()), line.split(",")]
    remarked = [options[0][:count]] if len(options[0]) == count + 1 and re.search(r"[,;\t]", line) else []
    return next(([cell.strip() for cell in cells] for cells in options + remarked if len(cells) == count), [])


def heading_unit(heading: str) -> tuple[Unit, int] | None:
    """The unit and its power of time in a column's heading: Accel [g], Sv (cm/s), psa_m_s2 or Sa g."""
    if mentioned := mentioned_units([heading]):
        return mentioned.pop() if len(mentioned) == 1 else None
    match = re.fullmatch(r"(?:[A-Za-z][A-Za-z_ .]*?[_ ,/])?([A-Za-z]{1,4}(?:[_/]s\S{0,4})?)", heading.strip())
    return lookup(match[1].replace("_", "/")) if match else None


def mentioned_units(lines: list[str]) -> set[tuple[Unit, int]]:
    """Units that are stated as such: in brackets, or after "in" or "units". "PGA = 0.3 g" states none."""
    stated = (
        match[1] or match[2].rstrip(".")
        for line in lines
        for match in _UNIT_MENTION.finditer(line)
        if not re.search(r"\d\s*$|(?:pga|peak|max\w*|ag)\W*$", line[: match.start()], re.I)
        or re.search(r"rotd\d+\s*$", line[: match.start()], re.I)
    )
    return {found for text in stated if (found := lookup(text))}
