"""Splitting lines of text into cells, and reading cells as numbers, as people and spreadsheets write them."""

from __future__ import annotations

import csv
import itertools
import math
import re
from typing import NamedTuple, NoReturn

from simqke.core.errors import InputError
from simqke.core.text import Text, plain
from simqke.core.units import lookup

# A number with either decimal mark, and perhaps thousands separators: -1.5, 1,5, 1.234,5 or 1.25D-1.
NUMERIC = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?", re.A)
# What follows the # of a spreadsheet's error value, in any language: #DIV/0!, #NAME?, #¡REF!, #N/A or #NV.
_ERROR_NAME = r"(?:[¡¿]?[A-ZÀ-ÞА-Я][A-ZÀ-ÞА-Я/0_.]*[!?]|(?:N/[ADB]|NV|Н/Д|YOK|SAKNAS|GETTING_DATA)\b)"  # noqa: RUF001
ERROR_VALUE = re.compile(rf"#{_ERROR_NAME}|Err:\d{{3}}")
NO_RESULT = "#FORMULA!"  # stands for a formula that was saved without its result
# The start of a comment: #, !, % or //. An error value is no comment.
COMMENT = re.compile(rf'\s*"?(?:#(?!{_ERROR_NAME})|!|%|//)')
# A line that has only these characters is empty.
BLANK_CHARACTERS = ' \t,;"\xa0\f'
# What programs write for a missing or infinite value: NaN, -inf, n/a, #VALUE! or null.
_NOT_FINITE = re.compile(rf"[-+]?(?:nan|inf|infinity)|n/?a|#[A-Z/0]+|{ERROR_VALUE.pattern}|null|none", re.I)
# A decimal number with the letter O or l for a digit, or with something attached: O.5, 0.l2 or 0.5x.
_MISTYPED_NUMBER = r"[-+]?[\dOl]*[.,][\dOl]+\S*"
# A cell that is meant as a value: a number, a mistyped number, a missing value, a truth value, or nothing at all.
NUMBER_LIKE = re.compile(rf"{_MISTYPED_NUMBER}|{NUMERIC.pattern}|{_NOT_FINITE.pattern}|true|false|", re.I)

# A line of nothing but numbers, separators and quotes: "0,02";"1,5".
_NUMERIC_LINE = re.compile(r'[-+\d\s.,;|"eEdD]*\d[\s.,;|"]*')
# A minus sign that touches the number before it, as in full Fortran fields: 0.123-0.456.
_TOUCHING_MINUS = re.compile(r"(?<=[\d.])-(?=\d*\.\d)")
# Numbers that touch without a sign between them, and a number in a Fortran field.
TOUCHING_NUMBERS = re.compile(r"\.\d+(?:[eEdD][-+]\d+)?\.")
_FIELD = re.compile(r"\.\d*(?:[eEdD][-+]?\d+)?")
# A comment at the end of a row: 40 ! count.
_TRAILING_COMMENT = re.compile(r"(?<=\s)[#!] .*")
# A comma that cannot be a decimal mark: beside a blank, before a sign, last on its line, beside a quoted cell (which
# is written as Q), or one of two in a word. Examples: "1, 2", "1,-2", "1,2,3".
_SEPARATING_COMMA = re.compile(r",\s|\s,|,\S*,|,$|Q,|,Q|,[-+]", re.M)
# The blank after a heading's unit: Time (s) Ground acceleration (g).
_AFTER_UNIT = re.compile(r"(?<=[)\]])\s+(?=\w)")
# The place before a spectral symbol (Sa, Sv, Sd, Se, PSa, ...): Natural period Sa.
_BEFORE_SPECTRAL_SYMBOL = re.compile(r"(?i)(?:\s|(?<=\)))(?=p?s[avde]\b)")

_LONGEST_CSV_LINE = 100_000  # characters; the csv module refuses cells that are much longer
_MOST_WORDS_IN_LONE_HEADING = 4  # a longer line over a single column is a title


class Splitter(NamedTuple):
    """Splits lines at a `separator`, or at blanks if that is None. If `indented`, rows start with empty cells."""

    separator: str | None
    indented: bool = False

    @classmethod
    def detect(cls, lines: list[str], least_columns: int) -> Splitter:
        """The splitter for a table that ends with these lines.

        `least_columns`, the fewest columns that the table can have, decides whether 1,5 is one number or two.
        """
        rows = [line for line in lines if _NUMERIC_LINE.fullmatch(line)] or lines[-3:]
        separator = _detect_separator(rows, least_columns)
        indented = separator is not None and all(line.lstrip(" ").startswith(separator) for line in rows)
        return cls(separator, indented)

    def __call__(self, line: str) -> list[str]:
        """The cells of a line, without quotes and without the empty cells at its end."""
        if self.separator is None:
            line = _TRAILING_COMMENT.sub("", line)
            return _TOUCHING_MINUS.sub(" -", line).replace('"', " ").split()
        line = line.strip(f" {self.separator}") if self.indented else line.rstrip(f" {self.separator}")
        if '"' in line and len(line) < _LONGEST_CSV_LINE:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))]
        return [cell.strip() for cell in line.split(self.separator)]

    def headings(self, line: str, count: int) -> list[str]:
        """The line as `count` headings, which may contain blanks. Empty if it cannot be split into so many."""
        line = uncommented(line)
        if count == 1:
            return [line.strip(BLANK_CHARACTERS)] if len(line.split()) <= _MOST_WORDS_IN_LONE_HEADING else []
        cells = next((way for way in self._ways_to_split(line, count) if len(way) == count), [])
        return [cell.strip() for cell in cells]

    def _ways_to_split(self, line: str, count: int) -> list[list[str]]:
        """The ways in which a line of headings may be meant, the likeliest first."""
        like_a_row = self(line)
        has_detached_unit = self.separator is None and re.search(r"\s[(\[]", line)
        surplus = like_a_row[count:]
        has_side_note = len(surplus) == 1 or (surplus and not surplus[0])
        return [
            [] if has_detached_unit else like_a_row,
            self(re.sub(r"\s+(?=[(\[])", "", line)),  # with each unit joined to the word before it
            re.split(r"\s{2,}|\t", line.strip()),
            line.split(","),
            _AFTER_UNIT.split(line.strip()),
            _BEFORE_SPECTRAL_SYMBOL.split(line.strip()),
            like_a_row[:count] if self.separator and has_side_note else [],
        ]


def _detect_separator(rows: list[str], least_columns: int) -> str | None:
    """The character between the cells of these rows, or None for blanks."""
    text = "\n".join(row.strip() for row in rows)
    for separator in ";|":
        if separator in text:
            return separator
    if "." in text or ", " in text:  # a comma beside a tab is then no decimal mark, and the tab is only a blank
        text = re.sub(r"\t[ \t]*,", ",", text)
    has_tabs = re.search(r"[^\s,] *\t", text)
    if has_tabs:
        tabs_only_align = re.search(r"\d +[-+.\d]|\t *\t", text)  # blanks separate numbers too, or tabs are repeated
        return None if tabs_only_align else "\t"
    # Commas outside quotes separate cells, unless they can be decimal marks and blanks give enough columns.
    unquoted = re.sub(r'"[^"]*"', "Q", text)
    may_be_decimal = "." not in unquoted and not _SEPARATING_COMMA.search(unquoted)
    has_enough_columns = least_columns == 1 or any(len(row.split()) > 1 for row in rows)
    return "," if "," in unquoted and not (may_be_decimal and has_enough_columns) else None


def last_lines(content: str) -> list[str]:
    """Up to 400 lines that are not blank, from about the last 40,000 characters."""
    start = content.rfind("\n", 0, max(0, len(content) - 40_000)) + 1
    return [plain(line) for line in content[start:].split("\n") if line.strip(BLANK_CHARACTERS)][-400:]


def in_fields_of(line: str, model: str) -> str:
    """A line whose numbers touch, as in 0.152100.005, with blanks where those of the line `model` end.

    It is unchanged unless its decimal points and its end stand under those of the model.
    """
    ends = [number.end() for number in _FIELD.finditer(model)]
    points, model_points = ([point.start() for point in re.finditer(r"\.", each)] for each in (line, model))
    if points != model_points[: len(points)] or ends[len(points) - 1 : len(points)] != [len(line.rstrip())]:
        return line
    return " ".join(line[start:end] for start, end in itertools.pairwise([0, *ends]))


def uncommented(line: str) -> str:
    """The line without the comment sign at its start."""
    return re.sub(r"^\s*(?:#+|!|%|//)", "", line)


def is_remark(cell: str) -> bool:
    """Whether a cell beside the numbers is text that can be ignored. A unit cannot, since it changes their meaning."""
    starts_like_number = re.match(r"[-+(.,]*\d", cell)
    return not (starts_like_number or _NOT_FINITE.fullmatch(cell) or lookup(cell))


def is_damaged_row(row: list[str], width: int) -> bool:
    """Whether a line next to a table of `width` columns is a mistyped row of it, and not a title or a footnote."""
    if width <= 1 or len(row) not in (width, width + 1):
        return False
    last_cells = row[-width:]
    # A positive integer is no evidence, since in a title it may be a year or a station.
    has_value = any(NUMERIC.fullmatch(cell) and (cell == "0" or not cell.isdigit()) for cell in last_cells)
    return has_value and all(re.search(r"\d", cell) for cell in last_cells)


def refuse_row(text: Text, index: int, row: list[str]) -> NoReturn:
    """Refuse the line with this index, pointing at the first of its cells that is not a number."""
    cell = next((cell for cell in row if not NUMERIC.fullmatch(cell)), row[0])
    start = plain(text.line(index)).find(cell)
    place = text.place(index, (start, start + len(cell)) if cell and start >= 0 else None)
    if cell == NO_RESULT:
        remedy = "Open the workbook in a spreadsheet program and save it."
        raise InputError("this formula was saved without its result.", remedy, place)
    if ERROR_VALUE.fullmatch(cell):
        raise InputError(f"{cell!r} is not a finite number.", "Correct the formula that gives this error.", place)
    problem = f"{cell[:40]!r} is not a finite number." if cell else "a value is missing."
    raise InputError(problem, "Correct it, or start the line with # if it is a comment.", place)


def refuse_no_rows(text: Text) -> NoReturn:
    remedy = "Rows hold plain numbers, with any units in the headings. Check that it is the file you meant."
    raise InputError("no line up to this last one is a row of numbers.", remedy, text.place(len(text.lines) - 1))


class NumberParser:
    """Reads the numbers of one file.

    The first number that has a point or a comma fixes the file's `decimal_mark`. From then on the other character may
    only group thousands before a decimal mark, as in 1,234.5 or 1.234,5.
    """

    def __init__(self, text: Text) -> None:
        self._text = text
        self.decimal_mark = ""

    def __call__(self, cell: str, index: int) -> float:
        """The value of a cell of the line with this index."""
        if not self.decimal_mark and (last := max(cell.rfind("."), cell.rfind(","))) >= 0:
            self.decimal_mark = cell[last]
        thousands = "." if self.decimal_mark == "," else ","
        if thousands in cell:
            grouped_in_threes = rf"[-+]?[1-9]\d{{0,2}}(?:\{thousands}\d{{3}})+\{self.decimal_mark}\d*"
            if not re.fullmatch(grouped_in_threes, cell):
                problem = f"{cell!r} has a '{thousands}', but the decimal mark elsewhere is '{self.decimal_mark}'."
                raise InputError(problem, "Use one decimal mark, and no thousands separators.", self._text.place(index))
        try:
            value = float(cell.replace(thousands, "").replace(",", ".").lower().replace("d", "e"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            refuse_row(self._text, index, [cell])
        return value
