"""Cutting a range of cells out of a text file.

Rows are the file's lines. Columns are counted as a spreadsheet would import them: between separators, where empty
cells count, or else between blanks. The excerpt has semicolons for separators, so that no comma in it is ambiguous.
"""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simqke.core.errors import InputError, Place
from simqke.core.text import Text, plain
from simqke.formats.cell_range import CellRange, cell_name
from simqke.formats.cells import BLANK_CHARACTERS, COMMENT, NUMERIC, Splitter, last_lines, uncommented

_CHUNK_CHARACTERS = 200_000
_NEWLINE, _BLANK, _MINUS, _SEMICOLON = b"\n -;"
_NUMBER_CHARACTERS = b"0123456789+-.,eEdD \t\n"


@dataclass(frozen=True)
class Excerpt(Text):
    """The part of a `whole` text that is in a range of `cells`. Its places are those of the whole."""

    whole: Text
    cells: CellRange

    def place(self, index: int, span: tuple[int, int] | None = None) -> Place:
        index = int(index)
        row = index + self.cells.row_start
        if self.cells.has_all_columns or span is None:
            return self.whole.place(row, span)
        line = self.line(index)
        before = line[: span[0]]
        column = self.cells.column_start + (before.count(";") or len(before.split()))
        start = plain(self.whole.line(row)).find(plain(line[span[0] : span[1]]))
        true_span = (start, start + span[1] - span[0]) if start >= 0 else None
        return Place(self.name, row + 1, self.whole.line(row), true_span, cell_name(row, column))


def excerpt(text: Text, cells: CellRange) -> Excerpt:
    """The cells of a text that are in a range. A range that holds nothing is refused."""
    start = _skip_lines(text.content, 0, cells.row_start)
    stop = None if cells.row_stop is None else _skip_lines(text.content, start, cells.row_stop - cells.row_start)
    content = text.content[start:stop]
    if not cells.has_all_columns:
        content = "\n".join(_ColumnCutter(text, content, cells).chunks())
    end = len(content)  # goes back over the empty lines at the end
    while end and not content[(start := content.rfind("\n", 0, end) + 1) : end].strip(BLANK_CHARACTERS):
        end = max(0, start - 1)
    if not end:
        line_count = text.content.count("\n") + 1
        remedy = f"Check the range. The file has {line_count} lines."
        raise InputError(f"there is nothing in the cells {cells}.", remedy, Place(text.name))
    return Excerpt(text.name, content[:end], text, cells)


def _skip_lines(content: str, position: int, count: int) -> int:
    """The position `count` lines further on, or the end."""
    while position < len(content) and (ends := content.count("\n", position, position + _CHUNK_CHARACTERS)) < count:
        count -= ends
        position += _CHUNK_CHARACTERS
    for _ in range(count):
        position = content.find("\n", position) + 1
        if not position:
            return len(content)
    return min(position, len(content))


def may_be_shifted(short_line: str, full_line: str) -> bool:
    """Whether the numbers of a short line between blanks may not be those of the first columns of a full one."""
    pairs = list(zip(re.finditer(r"\S+", short_line), re.finditer(r"\S+", full_line), strict=False))
    own, above = pairs[0]
    is_indented = own.start() > above.start() + 1 and own.end() != above.end()
    return is_indented or any(own.start() >= above.end() for own, above in pairs)


class ColumnGrid:
    """Divides the lines of a text into the columns that a range counts. `content` is the lines of its table."""

    def __init__(self, content: str, least_columns: int = 1) -> None:
        lines = last_lines(content)
        self.separator = Splitter.detect(lines, least_columns).separator
        has_tabs_alone = any("\t" in line for line in lines) and not re.search(r"\d +[-+.\d]", "\n".join(lines[-50:]))
        if self.separator is None and has_tabs_alone:
            self.separator = "\t"
        self._split = Splitter(self.separator)
        rows = [self._split(line) for line in lines]
        numeric_rows = [row for row in rows if row and all(map(NUMERIC.fullmatch, row))]
        self.width = statistics.mode(map(len, numeric_rows)) if numeric_rows else 0

    def cells(self, line: str) -> list[str] | None:
        """The cells of a line. None for a title or a comment that cannot be divided among the columns."""
        row = self._split(plain(line))
        is_comment = COMMENT.match(line)
        if self.separator and not is_comment:
            return row
        if not is_comment and (not row or any(map(NUMERIC.fullmatch, row[:1] + row[1:2])) or not self.width):
            return row if len(row) >= self.width or all(map(NUMERIC.fullmatch, row)) else None
        if self.separator:
            row = self._split(plain(uncommented(line)))
            return row if len(row) >= max(2, self.width) else None
        return self._split.headings(plain(line), self.width) or None


class _ColumnCutter:
    """Keeps some columns of `content`, which is the lines of a `text` that are in a range of `cells`."""

    def __init__(self, text: Text, content: str, cells: CellRange) -> None:
        self.text = text
        self.content = content
        self.range = cells
        self.grid = ColumnGrid(content, cells.column_stop or cells.column_start + 1)
        self.widest_row = ""  # of those so far that hold numbers alone
        self.widest_count = 0

    def chunks(self) -> Iterator[str]:
        """The result, in pieces of whole lines. The first is short, since a header has to be cut line by line."""
        position = 0
        size = 5000
        while position < len(self.content):
            end = self.content.find("\n", position + size)
            if end < 0:
                end = len(self.content)
            chunk = self.content[position:end].removesuffix("\n" if end == len(self.content) else "")
            cut = self._cut_with_numpy(chunk) if position else None
            if cut is None:
                first = self.range.row_start + self.content.count("\n", 0, position) if not self.grid.separator else 0
                cut = "\n".join(self._cut_line(line, index) for index, line in enumerate(chunk.split("\n"), first))
            yield cut
            position = end + 1
            size = _CHUNK_CHARACTERS

    def _cut_line(self, line: str, index: int) -> str:
        row = self.grid.cells(line)
        if row is None:
            starts_in_range = self.range.column_start == 0
            return line if starts_in_range else ""
        if not self.grid.separator and row and all(map(NUMERIC.fullmatch, row)):
            # Between blanks an empty cell leaves no mark. So the numbers of a short row must be in the first columns.
            if len(row) >= self.widest_count:
                self.widest_row, self.widest_count = line, len(row)
            elif may_be_shifted(line, self.widest_row):
                problem = f"this line has {len(row)} of {self.widest_count} values, and their columns cannot be told."
                remedy = "End the range above this line, or save the table with commas or tabs between its cells."
                raise InputError(problem, remedy, self.text.place(index))
        kept = [cell.replace(";", ",").replace('"', "'") for cell in row[self.range.columns]]
        joined = (";" if self.grid.separator else "  ").join(kept)
        return f"#{joined}" if COMMENT.match(line) else joined

    def _cut_with_numpy(self, chunk: str) -> str | None:
        """Cut many lines at once. None unless they hold only numbers, and all have equally many cells."""
        separator = (self.grid.separator or "").encode()
        data = chunk.encode("utf-8", "replace") + b"\n"
        if data.translate(None, _NUMBER_CHARACTERS + separator):
            return None
        characters = np.frombuffer(data, np.uint8)
        is_line_end = characters == _NEWLINE
        if separator:
            ends = np.flatnonzero(is_line_end | (characters == separator[0]))
        else:
            is_blank = characters <= _BLANK
            follows_digit = (characters[:-1] > _MINUS) & (characters[:-1] < _SEMICOLON)
            if (follows_digit & (characters[1:] == _MINUS)).any():
                return None
            ends = np.flatnonzero(is_blank[1:] & ~is_blank[:-1]) + 1
        line_ends = np.flatnonzero(is_line_end)
        width, remainder = divmod(ends.size, line_ends.size)
        if remainder or width <= self.range.column_start or not (separator or width == self.widest_count):
            return None
        cell_ends = ends.reshape(-1, width)
        if (cell_ends[:, -1] > line_ends).any() or (cell_ends[1:, 0] <= line_ends[:-1]).any():
            return None
        if self.range.column_start == 0 and width <= (self.range.column_stop or width):
            return chunk.replace(self.grid.separator, ";") if self.grid.separator else chunk
        # Each line falls into the part before the range, the range, the part after it, and the line's end.
        line_starts = np.append(0, line_ends[:-1] + 1)
        starts = cell_ends[:, self.range.column_start - 1] + 1 if self.range.column_start else line_starts
        stops = cell_ends[:, self.range.columns][:, -1]
        lengths = np.diff(np.column_stack([line_starts, starts, stops, line_ends, line_ends + 1]))
        is_kept = np.repeat(np.tile([False, True, False, True], line_ends.size), lengths.ravel())
        kept = characters[is_kept][:-1].tobytes()
        return (kept.replace(separator, b";") if separator else kept).decode("ascii")
