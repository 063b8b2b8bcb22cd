"""A rectangle of cells in a spreadsheet's notation, by which the user points at a table: B4:C40, H:I or 20:2510."""

from __future__ import annotations

import re
from typing import NamedTuple

from simqke.core.errors import InputError
from simqke.core.text import plain

# One corner, of which the column, the row or both may be left out: B4, $B$4, B or 4.
_CORNER = r"(?:\$?([A-Z]{1,3}))?(?:\$?([1-9]\d{0,8}))?"
_RANGE = re.compile(rf"{_CORNER}(?::|\.\.){_CORNER}", re.A)
_NOTATION = "Write B4:C40 for a block, H:I for columns or 20:2510 for lines. An end may be open, as in B4:C or 20:."


class CellRange(NamedTuple):
    """Rows and columns are indexed from 0, and a stop is excluded, as in a slice. A stop of None is an open end."""

    row_start: int = 0
    row_stop: int | None = None
    column_start: int = 0
    column_stop: int | None = None
    sheet: str | None = None

    @property
    def rows(self) -> slice:
        return slice(self.row_start, self.row_stop)

    @property
    def columns(self) -> slice:
        return slice(self.column_start, self.column_stop)

    @property
    def has_all_columns(self) -> bool:
        return self.column_start == 0 and self.column_stop is None

    def contains(self, row: int, column: int) -> bool:
        within_rows = self.row_start <= row and (self.row_stop is None or row < self.row_stop)
        return within_rows and self.column_start <= column and (self.column_stop is None or column < self.column_stop)

    def __str__(self) -> str:
        """The range as the user writes it, without its sheet."""
        first_row = str(self.row_start + 1)
        last_row = str(self.row_stop or "")
        if self.has_all_columns:
            return f"{first_row}:{last_row}"
        if self.row_start == 0 and self.row_stop is None:
            first_row = ""
        last_column = "" if self.column_stop is None else column_letters(self.column_stop - 1)
        return f"{column_letters(self.column_start)}{first_row}:{last_column}{last_row}"


def parse_range(text: str) -> CellRange:
    """The range that a text names, in any case, perhaps with dollar signs and a sheet: 'Site 2'!$B$4:$C$40."""
    sheet, _, corners = str(text).strip().removeprefix("=").rpartition("!")
    if len(sheet) > 2 and sheet[0] == sheet[-1] == "'":
        sheet = sheet[1:-1].replace("''", "'")
    match = _RANGE.fullmatch("".join(plain(corners).upper().split()))
    if match is None or not any(match.groups()):
        raise InputError(f"{text!r} is not a range of cells.", _NOTATION)
    left, top, right, bottom = match.groups()
    rows = _start_and_stop(int(top) - 1 if top else 0, int(bottom) - 1 if bottom else None)
    columns = _start_and_stop(column_index(left) if left else 0, column_index(right) if right else None)
    return CellRange(*rows, *columns, sheet or None)


def _start_and_stop(first: int, last: int | None) -> tuple[int, int | None]:
    """As in a spreadsheet, the corners may be given in either order."""
    if last is None:
        return first, None
    return min(first, last), max(first, last) + 1


def column_index(letters: str) -> int:
    """0 for A, 25 for Z, 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def column_letters(index: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def cell_name(row: int, column: int) -> str:
    """B4 for row 3 and column 1."""
    return f"{column_letters(column)}{row + 1}"
