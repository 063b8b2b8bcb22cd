"""Lines of text as cells, and cells as numbers, as people and spreadsheets write them."""

from __future__ import annotations

import csv
import math
import re
from typing import NamedTuple, NoReturn

from simqke.core.errors import InputError
from simqke.core.text import Text, plain
from simqke.core.units import lookup

NUMERIC = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?", re.A)
COMMENT = re.compile(r'\s*"?(?:#(?![A-Z/0]+[!?]|N/A)|!|%|//)')
BLANK = ' \t,;"\xa0\f'
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)|n/?a|#[A-Z/0]+[!?]?|null|none", re.I)
NUMBERISH = re.compile(rf"[-+]?[\dOl]*[.,][\dOl]+\S*|{NUMERIC.pattern}|{_NOT_FINITE.pattern}|", re.I)
_ROW = re.compile(r'[-+\d\s.,;|"eEdD]*\d[\s.,;|"]*')
_TOUCHING = re.compile(r"(?<=[\d.])-(?=\d*\.\d)")


class Splitter(NamedTuple):
    """Splits lines at a `separator`, or at blanks if that is None. If `indented`, rows start with empty cells."""

    separator: str | None
    indented: bool = False

    @classmethod
    def of(cls, lines: list[str], least_columns: int) -> Splitter:
        """The one for a table that ends with these lines. `least_columns` settles whether 1,5 is one number or two."""
        sample = [line for line in lines if _ROW.fullmatch(line)] or lines[-3:]
        separator = _separator(sample, least_columns)
        return cls(separator, separator is not None and all(line.lstrip(" ").startswith(separator) for line in sample))

    def __call__(self, line: str) -> list[str]:
        if self.separator is None:
            return _TOUCHING.sub(" -", re.sub(r"(?<=\s)[#!] .*", "", line)).replace('"', " ").split()
        line = line.strip(f" {self.separator}") if self.indented else line.rstrip(f" {self.separator}")
        if '"' in line and len(line) < 100_000:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))]
        return [cell.strip() for cell in line.split(self.separator)]

    def headings(self, line: str, count: int) -> list[str]:
        """The line as `count` headings, which may have blanks in them; or none if it does not fall into so many."""
        line = uncommented(line)
        if count == 1:
            return [line.strip(BLANK)] if len(line.split()) <= 4 else []
        own, apart = self(line), line.strip()
        ways = [
            own,
            self(re.sub(r"\s+(?=[(\[])", "", line)),
            re.split(r"\s{2,}|\t", apart),
            line.split(","),
            re.split(r"(?<=[)\]])\s+(?=\w)", apart),
            re.split(r"(?i)(?:\s|(?<=\)))(?=p?s[avde]\b)", apart),
            own[:count] if own[count:] and (len(own) == count + 1 or not own[count]) and self.separator else [],
        ]
        if self.separator is None and re.search(r"\s[(\[]", line):
            del ways[0]  # a unit belongs to the word before it
        return next(([cell.strip() for cell in cells] for cells in ways if len(cells) == count), [])


def _separator(sample: list[str], least_columns: int) -> str | None:
    joined = "\n".join(line.strip() for line in sample)
    for mark in ";|":
        if mark in joined:
            return mark
    if re.search(r"[^\s,] *\t", joined):
        return None if re.search(r"\d +[-+.\d]|\t *\t", joined) else "\t"
    bare = re.sub(r'"[^"]*"', "Q", joined)
    decimal = "." not in bare and not re.search(r",\s|\s,|,\S*,|,$|Q,|,Q|,[-+]", bare, re.M)
    several = least_columns == 1 or any(len(line.split()) > 1 for line in sample)
    return "," if "," in bare and not (decimal and several) else None


def uncommented(line: str) -> str:
    return re.sub(r"^\s*(?:#+|!|%|//)", "", line)


def is_remark(cell: str) -> bool:
    """Words beside the numbers, which are passed over. A unit is no remark, since it changes what they mean."""
    return not (re.match(r"[-+(.,]*\d", cell) or _NOT_FINITE.fullmatch(cell) or lookup(cell))


def is_damaged_row(row: list[str], width: int) -> bool:
    """Whether a line next to the data is a row of it with a fault, which must not pass for a title or a footnote."""
    ending = row[-width:]
    digits = len(row) >= width > 1 and all(re.search(r"\d", cell) for cell in ending)
    is_value = (NUMERIC.fullmatch(cell) and (cell == "0" or not cell.isdigit()) for cell in ending)
    return digits and len(row) <= width + 1 and any(is_value)


def refuse_row(text: Text, index: int, row: list[str]) -> NoReturn:
    """Refuse the first cell that is not a number."""
    cell = next((cell for cell in row if not NUMERIC.fullmatch(cell)), row[0])
    start = plain(text.line(index)).find(cell)
    place = text.place(index, (start, start + len(cell)) if cell and start >= 0 else None)
    problem = f"{cell[:40]!r} is not a finite number." if cell else "a value is missing."
    raise InputError(problem, "Correct it, or start the line with # if it is a comment.", place)


def refuse_no_rows(text: Text) -> NoReturn:
    remedy = "Rows hold plain numbers, with any units in the headings. Check that it is the file you meant."
    raise InputError("no line up to this last one is a row of numbers.", remedy, text.place(len(text.lines) - 1))


class Decimals:
    """Reads a file's numbers. One decimal `mark` serves them all; the other may only group thousands before it."""

    def __init__(self, text: Text) -> None:
        self._text, self.mark = text, ""

    def __call__(self, cell: str, index: int) -> float:
        """The value of a cell of the line with this index."""
        if not self.mark and (last := max(cell.rfind("."), cell.rfind(","))) >= 0:
            self.mark = cell[last]
        other = "." if self.mark == "," else ","
        if other in cell and not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:\{other}\d{{3}})+\{self.mark}\d*", cell):
            problem = f"{cell!r} has a '{other}', but the decimal mark elsewhere is '{self.mark}'."
            raise InputError(problem, "Use one decimal mark, and no thousands separators.", self._text.place(index))
        try:
            value = float(cell.replace(other, "").replace(",", ".").lower().replace("d", "e"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            refuse_row(self._text, index, [cell])
        return value
