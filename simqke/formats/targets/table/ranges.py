"""The ranges of cells in which a spectrum is likely to stand, for a refusal to suggest.

A range is proposed only if it reads as a whole table. It never ends at a damaged row, since a user who followed that
advice would get part of the spectrum.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simqke.core.errors import InputError
from simqke.core.text import Text
from simqke.formats.cell_range import CellRange
from simqke.formats.cells import NUMBER_LIKE, NUMERIC
from simqke.formats.excerpts import ColumnGrid, excerpt
from simqke.formats.targets.format import Axis, CandidateSpectrum
from simqke.formats.targets.labels import axis_of
from simqke.formats.targets.points import sorted_points
from simqke.formats.targets.table.axes import order_of
from simqke.formats.targets.table.candidates import candidates_in
from simqke.formats.targets.table.parse import parse_tables
from simqke.formats.targets.table.rows import PGA_LABEL, is_number_or_pga
from simqke.formats.workbooks.read import SheetText

_FEWEST_ROWS = 3
_MOST_ROWS_ABOVE = 8  # the headings and titles that a range may take in
_MOST_CELLS = 200_000  # a larger file is not searched
_MOST_BLOCKS = 20  # that are tried


class LikelyRange(NamedTuple):
    """A range that reads as a table of spectra."""

    cells: CellRange
    spectra: list[CandidateSpectrum]
    headings: list[str]  # its rows above the numbers


class _Block(NamedTuple):
    """Rows of numbers whose first column is in order."""

    rows: range
    columns: range


def likely_ranges(text: Text) -> list[LikelyRange]:
    """The ranges in a whole file or sheet. Those that name their axis come first, and then the longest."""
    grid = _Grid(text)
    found = list(filter(None, map(grid.with_headings, itertools.islice(grid.blocks(), _MOST_BLOCKS))))
    if found and grid.names_axis():  # then a table with other headings is one of something else
        found = [each for each in found if each.spectra[0].axis or not each.headings]
    return sorted(found, key=lambda each: (not each.spectra[0].axis, -len(each.spectra[0].lines)))


def sound_spectra(text: Text) -> list[CandidateSpectrum]:
    """The spectra in a text, if its layout is clear and all of them have valid rows. Otherwise none."""
    try:
        spectra = candidates_in(parse_tables(text))
        for spectrum in spectra:
            sorted_points(text, spectrum, "sv", Axis("period"))  # the kind and the axis that allow the most
    except InputError:
        return []
    return [] if any(spectrum.doubtful_axis for spectrum in spectra) else spectra


class _Grid:
    """The cells of a text, as a range counts them."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.first_column = 0
        if isinstance(text, SheetText):
            self.first_column = text.first_column
            self.rows = [line.split(";") for line in text.lines]
        else:
            columns = ColumnGrid(text.content, 2)
            self.rows = [columns.cells(line) or line.split()[:1] for line in text.lines]
        self.width = max(map(len, self.rows))

    def cell(self, row: int, column: int) -> str:
        is_inside = 0 <= row < len(self.rows) and column < len(self.rows[row])
        return self.rows[row][column] if is_inside else ""

    def names_axis(self) -> bool:
        texts = {cell for row in self.rows for cell in row if not NUMERIC.fullmatch(cell)}
        return any(map(axis_of, texts))

    def blocks(self) -> Iterator[_Block]:
        """The blocks from left to right. None lies inside another."""
        if self.width * len(self.rows) > _MOST_CELLS:
            return
        found: list[_Block] = []
        for column in range(self.width - 1):
            runs = self._runs(column)
            for rows in runs:
                is_covered = any(column in block.columns and rows[-1] in block.rows for block in found)
                if len(rows) >= _FEWEST_ROWS and not is_covered and self._is_whole(rows, column, runs):
                    found.append(self._block(rows, column))
                    yield found[-1]

    def with_headings(self, block: _Block) -> LikelyRange | None:
        """The block with as many of the rows above it as can be read. None if it cannot be read at all."""
        first = block.rows.start
        for top in range(max(0, first - _MOST_ROWS_ABOVE), first + 1):
            if not any(self.cell(top, column) for column in block.columns):
                continue
            cells = CellRange(top, block.rows.stop, block.columns.start, block.columns.stop)
            spectra = self._spectra_in(cells)
            if spectra and all(each.lines[0] + top == first for each in spectra):
                above = [" ".join(filter(None, row[cells.columns])) for row in self.rows[top:first]]
                headings = list(filter(None, above))
                left = self.first_column + block.columns.start
                in_file = cells._replace(column_start=left, column_stop=left + len(block.columns))
                return LikelyRange(in_file, spectra, headings)
            if top == first - 1 and self._may_be_damaged(top, block.columns.start):
                break
        return None

    def _block(self, rows: range, column: int) -> _Block:
        """A last row that gives the ZPA in some columns only is left out."""
        columns = range(column, self._end_of_columns(rows, column))
        last = [self.cell(rows[-1], each) for each in columns]
        return _Block(rows[:-1] if PGA_LABEL.fullmatch(last[0]) and not all(last) else rows, columns)

    def _spectra_in(self, cells: CellRange) -> list[CandidateSpectrum]:
        if isinstance(self.text, SheetText):
            content = "\n".join(";".join(row[cells.columns]) for row in self.rows[cells.rows])
            return sound_spectra(Text(self.text.name, content))
        try:
            return sound_spectra(excerpt(self.text, cells))
        except InputError:
            return []

    def _runs(self, column: int) -> list[range]:
        """The stretches of rows that have a period in this column and a number in the next. Blank rows end none."""
        filled = [row for row in range(len(self.rows)) if any(self.rows[row])]
        runs = []
        for is_point, group in itertools.groupby(filled, lambda row: self._is_point(row, column)):
            rows = list(group)
            if is_point:
                runs.append(range(rows[0], rows[-1] + 1))
        return runs

    def _is_point(self, row: int, column: int) -> bool:
        return is_number_or_pga(self.cell(row, column)) and bool(NUMERIC.fullmatch(self.cell(row, column + 1)))

    def _is_whole(self, rows: range, column: int, runs: list[range]) -> bool:
        """Whether a run is in order, is followed by no damaged row, and does not carry on in another run."""
        order = self._order(rows, column)
        following = next((row for row in range(rows.stop, len(self.rows)) if any(self.rows[row])), rows.stop)
        if not order or self._may_be_damaged(following, column):
            return False
        place = runs.index(rows)
        for earlier, later in itertools.pairwise(runs[max(0, place - 1) : place + 2]):
            joined = [*earlier, *later]
            has_new_headings = any(axis_of(self.cell(row, column)) for row in range(earlier.stop, later.start))
            if self._order(joined, column) == order and (len(earlier) > 1 or not has_new_headings):
                return False
        return True

    def _may_be_damaged(self, row: int, column: int) -> bool:
        """Whether a row next to a block may be a point of it: it has a value, and no word in place of a period."""
        period = self.cell(row, column)
        ordinate = self.cell(row, column + 1).removesuffix("%")
        has_ordinate = bool(ordinate and NUMBER_LIKE.fullmatch(ordinate))
        if period and NUMBER_LIKE.fullmatch(period):
            return True
        return has_ordinate and (not period or bool(re.search(r"\b\d", period)))

    def _order(self, rows: range | list[int], column: int) -> int:
        cells = [self.cell(row, column).replace(",", ".") for row in rows]
        return order_of(np.array([float(cell) for cell in cells if re.fullmatch(r"\d*\.?\d+(?:[eE][-+]?\d+)?", cell)]))

    def _end_of_columns(self, rows: range, first: int) -> int:
        """The column after the last of a block: one without a number in its first row, or the axis of the next."""
        for column in range(first + 2, self.width):
            if not NUMERIC.fullmatch(self.cell(rows.start, column)):
                return column
            is_headed_axis = any(axis_of(self.cell(rows.start - above, column)) for above in (1, 2))
            follows_ordinates = not axis_of(self.cell(rows.start - 1, column - 1))
            starts_pair = self._is_point(rows.start, column) and self._order(rows, column) == self._order(rows, first)
            if is_headed_axis or (starts_pair and follows_ordinates):
                return column
        return self.width
