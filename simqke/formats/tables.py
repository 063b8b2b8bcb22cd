"""Columns of numbers in a text or CSV file, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simqke.arrays import Floats
from simqke.errors import InputError, Place
from simqke.text import Text, plain
from simqke.units import Unit, lookup

_NUMERIC = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?", re.A)
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)|n/?a|#[A-Z/0]+[!?]?|null|none", re.I)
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
    numeric = [line for _, line in lines[-400:] if re.fullmatch(r'[-+\d\s.,;|"eEdD]*\d[\s.,;|"]*', line)]
    split = _splitter(numeric or [line for _, line in lines[-20:]], least_columns)
    header, cells, indexes = list[str](), list[list[str]](), list[int]()
    for position, (index, line) in enumerate(lines):
        row = [] if _COMMENT.match(line) else split(line)
        if row and all(map(_NUMERIC.fullmatch, row)):
            cells.append(row)
            indexes.append(index)
        elif not cells and not _is_damaged_row(row):
            header.append(line)
        elif row and not (position == len(lines) - 1 and re.fullmatch(r"\W*end\b.*", line, re.I)):
            _refuse(text, index, next(cell for cell in row if not _NUMERIC.fullmatch(cell)))
    if not cells:
        raise InputError(
            "no rows of numbers are in this file.", "Check that it is the file you meant.", Place(text.name)
        )
    return Table(text, header, _headings(header, split, len(cells[-1])), _numbers(text, cells, indexes), indexes)


def _splitter(sample: list[str], least_columns: int) -> Callable[[str], list[str]]:
    joined = "\n".join(line.strip() for line in sample)
    separator = next((mark for mark in ";|" if mark in joined), None)
    if separator is None and "," in joined:
        bare = re.sub(r'"[^"]*"', "Q", joined)
        decimal = "." not in bare and not re.search(r",\s|\s,|,\S*,|,$|Q,|,Q", bare, re.M)
        two_columns = any(len(line.split()) > 1 for line in sample)
        separator = None if decimal and (two_columns or least_columns == 1) else ","
    if separator is None and re.search(r"\S *\t", joined) and not re.search(r"\S +\S|\t *\t", joined):
        separator = "\t"

    def split(line: str) -> list[str]:
        if separator is None:
            return line.replace('"', " ").split()
        quoted = '"' in line and len(line) < 10_000
        cells = [
            cell.strip()
            for cell in (
                next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if quoted
                else line.split(separator)
            )
        ]
        while cells and not cells[-1]:
            cells.pop()
        while lead and cells and not cells[0]:
            cells.pop(0)
        return cells

    lead = separator is not None and all(line.lstrip(" ").startswith(separator) for line in sample)
    return split


def _is_damaged_row(row: list[str]) -> bool:
    """Whether a line before the data is its first row with a fault in it, which must not pass for a title."""
    numberish = re.compile(rf"[-+]?[\dOl]*[.,][\dOl]+\S*|{_NUMERIC.pattern}|{_NOT_FINITE.pattern}|", re.I)
    return bool(row) and all(map(numberish.fullmatch, row))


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
    """The last line that has a cell for each column, joined to the one before if it holds only units."""
    found: list[list[str]] = []
    for line in header[-2:]:
        line = re.sub(r"^\s*(?:#|!|%|//)", "", line)
        attached = re.sub(r"\s+(?=[(\[])", "", line)
        options = (
            [[line]]
            if count == 1
            else [split(line), split(attached), re.split(r"\s{2,}|\t", line.strip()), line.split(",")]
        )
        found.append(next(([cell.strip() for cell in cells] for cells in options if len(cells) == count), []))
    if len(found) == 2 and all(found) and any(lookup(cell.strip("()[]")) for cell in found[1]):
        return [f"{name} ({unit.strip('()[]')})" for name, unit in zip(*found, strict=True)]
    return found[-1] if found else []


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
