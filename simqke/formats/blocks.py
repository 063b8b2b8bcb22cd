"""Finding the ranges in which a table may stand, in a text or sheet that was refused: its rectangles of numbers.

A block runs on over mistyped cells, error values and short gaps. A range that ended at one would hide the defect, and
give a part of the table as the whole. Rows and columns are those of the text, from 0.
"""

from __future__ import annotations

import functools
import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.text import Text, plain
from simqke.formats.cell_range import CellRange
from simqke.formats.cells import COMMENT, ERROR_VALUE, NUMBER_LIKE, NUMERIC, Splitter
from simqke.formats.excerpts import ColumnGrid, Excerpt, excerpt, may_be_shifted
from simqke.formats.records.headers import parse_float
from simqke.formats.workbooks.read import SheetText

MOST_LINES = 200_000  # that are searched; a block that reaches the last of them is left open
_LONGEST_GAP = 2  # lines without words
_MOST_HEADING_ROWS = 3  # that are tried one by one, if not all the text above a block can be read
_WORD = re.compile(r"[^\W\d_]{2,}|[^\x00-\u2e7f]|/&")


class Block(NamedTuple):
    top: int
    bottom: int  # excluded
    left: int
    right: int  # excluded

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def width(self) -> int:
        return self.right - self.left

    def shares_columns(self, other: Block) -> bool:
        return self.left < other.right and other.left < self.right


class BlockMap:
    """The cells of a text as `rows`, and its `blocks` of at least two rows, from the top left.

    A table has `least_columns` or more. `labels` matches any words that may stand in place of a number.
    """

    def __init__(self, text: Text, least_columns: int = 1, labels: re.Pattern[str] | None = None) -> None:
        self.text = text
        self.lines = text.content.split("\n", MOST_LINES)[:MOST_LINES]
        self.separator = ";" if isinstance(text, SheetText) else ColumnGrid(text.content, least_columns).separator
        split = Splitter(self.separator)
        self.rows = [[] if COMMENT.match(line) else split(plain(line)) for line in self.lines]
        self._labels = labels
        self.is_alone = functools.cache(self._is_alone)
        found = self._blocks_by_column() if self.separator else self._blocks_by_line()
        self._with_lone_rows = sorted(found, key=lambda block: (block.top, block.left))
        self.blocks = [block for block in self._with_lone_rows if block.height > 1]

    def cell(self, row: int, column: int) -> str:
        return self.rows[row][column] if 0 <= row < len(self.rows) and column < len(self.rows[row]) else ""

    def column(self, block: Block, column: int) -> Floats:
        """The values in the filled cells of a column, beside or within a block."""
        cells = (self.cell(row, column) for row in range(block.top, block.bottom))
        return np.array([number_in(cell) for cell in cells if cell])

    def cells(self, row: int, block: Block) -> list[str]:
        return self.rows[row][block.left : block.right]

    def words(self, row: int, block: Block) -> str:
        """The text of a row over a block's columns, or the whole line if no other table is beside it. Not numbers."""
        is_comment = COMMENT.match(self.lines[row])
        text = self.lines[row] if is_comment or self.is_alone(block) else ";".join(self.cells(row, block))
        has_words = _WORD.search(text) or not all(map(NUMBER_LIKE.fullmatch, self.cells(row, block)))
        return text if has_words else ""

    def _is_alone(self, block: Block) -> bool:
        """Whether nothing stands beside a block, so that its lines serve as its range."""
        rows = self.rows[block.top : block.bottom]
        if self.separator:
            return not any(any(row[: block.left]) or any(row[block.right :]) for row in rows)
        return block.left == 0 and len(rows[0]) == block.right

    def heading_rows(self, block: Block) -> list[int]:
        """The rows at which a block's range may start, to take in all the text directly over it, or its last lines."""
        rows: list[int] = []
        for row in reversed(range(block.top)):
            cells = self.cells(row, block)
            if cells and cells[0] and all(map(NUMBER_LIKE.fullmatch, cells)):
                break
            if any(cells) or COMMENT.match(self.lines[row]):
                rows.insert(0, row)
        with_words = [row for row in rows if re.search(r"\w", self.words(row, block))]
        return list(dict.fromkeys(rows[:1] + with_words[-_MOST_HEADING_ROWS:]))

    def range_of(self, block: Block, top: int) -> CellRange:
        """The cells of the file from the row `top` to the end of a block."""
        bottom = None if block.bottom == MOST_LINES else block.bottom
        if self.is_alone(block) and not isinstance(self.text, SheetText):
            return in_file(self.text, CellRange(top, bottom))
        return in_file(self.text, CellRange(top, bottom, block.left, block.right))

    def split_at_restarts(self, block: Block, fewest_rows: int) -> list[Block]:
        """The tables that stand one below another in a block, whose first column holds times or periods.

        One ends where these start again. It also ends where they go back for good: after an empty row, or to before
        their start, as an end marker does.
        """
        values = np.array([number_in(self.cell(row, block.left)) for row in range(block.top, block.bottom)])
        rows = np.flatnonzero(np.isfinite(values))
        values = values[rows] * np.sign(np.sign(np.diff(values[rows])).sum())  # so that they rise
        tops = [block.top]
        for index in np.flatnonzero(np.diff(values) < 0) + 1:
            row = block.top + int(rows[index])
            is_set_apart = values[index] < values[0] or not any(self.cells(row - 1, block))
            ends = values[index] == values[0] or (is_set_apart and values[index:].max() < values[index - 1])
            if ends and row - tops[-1] >= fewest_rows:
                tops.append(row)
        pieces = []
        for top, bottom in itertools.pairwise([*tops, block.bottom]):
            last = next(row for row in reversed(range(top, bottom)) if any(self.cells(row, block)))
            pieces.append(block._replace(top=top, bottom=last + 1))
        return pieces

    def is_continued(self, block: Block) -> bool:
        """Whether the times or periods in a block's first column go on in another block, or go on from one."""
        own = self.column(block, block.left)
        for other in self._with_lone_rows:
            is_in_line = other.left <= block.left < other.right and self.cell(other.top, block.left + 1) != ""
            if is_in_line and (other.bottom <= block.top or block.bottom <= other.top):
                theirs = self.column(other, block.left)
            elif other.width == block.width and other.height > 1 and not other.shares_columns(block):
                theirs = self.column(other, other.left)
                if not math.isclose(theirs[1] - theirs[0], own[1] - own[0], rel_tol=0.1):
                    continue
            else:
                continue
            if _goes_on(own, theirs) or _goes_on(own[::-1], theirs[::-1]):
                return True
        return False

    def ends_among_numbers(self, block: Block) -> bool:
        """Whether lines of digits follow a block directly, though they do not divide into its columns."""
        is_double_spaced = not self.lines[block.bottom - 2].strip()
        line = "".join(self.lines[block.bottom : block.bottom + 1 + is_double_spaced])
        return self.is_alone(block) and bool(re.search(r"\d", line)) and not _WORD.search(line)

    def _is_value(self, cell: str) -> bool:
        """Whether a cell is a number, or stands where one was meant."""
        patterns = filter(None, (NUMBER_LIKE, ERROR_VALUE, self._labels))
        return bool(cell) and any(pattern.fullmatch(cell) for pattern in patterns)

    def _span_of_numbers(self, row: list[str]) -> tuple[int, int]:
        """The columns of a line's values, which may follow a date and a time of day. (0, 0) for a line of text."""
        left = sum(1 for _ in itertools.takewhile(re.compile(r"\d+[-/:]\d+[-/:]\d\S*").fullmatch, row))
        is_row = len(row) > left and all(map(self._is_value, row[left:]))
        return (left, len(row)) if is_row else (0, 0)

    def _runs(self, column: int) -> Iterator[tuple[int, int]]:
        """The start and stop of each run of values in a column, which may have gaps but no words."""
        cells = [self.cell(row, column) for row in range(len(self.rows))]
        marks = ("1" if self._is_value(cell) else "w" if re.match(r"\W*[^\W\d]", cell) else " " for cell in cells)
        for run in re.finditer("1(?:[1 ]*1)?", "".join(marks)):
            if any(map(NUMERIC.fullmatch, cells[run.start() : run.end()])):
                yield run.span()

    def _blocks_by_column(self) -> Iterator[Block]:
        """Between separators each column has its own runs of numbers. Neighbours with the same run form a block."""
        open_blocks: list[Block] = []  # those that reach the column before
        for column in range(max(map(len, self.rows))):
            grown = []
            for top, bottom in self._runs(column):
                neighbour = next((each for each in open_blocks if self._widens(each, top, bottom)), None)
                if neighbour:
                    open_blocks.remove(neighbour)
                grown.append((neighbour or Block(top, bottom, column, column))._replace(right=column + 1))
            yield from open_blocks
            open_blocks = grown
        yield from open_blocks

    def _widens(self, block: Block, top: int, bottom: int) -> bool:
        """Whether a run in the next column is part of a block. Wrapped values may lack a cell in their last row."""
        if top != block.top:
            return False
        starts_again = self.rows[top][block.right] == self.rows[top][block.left]  # as the times of a second record do
        return bottom == block.bottom or (bottom == block.bottom - 1 and not (starts_again and block.width == 2))

    def _blocks_by_line(self) -> list[Block]:
        """Between blanks a block is a run of equally long rows. It may end with a shorter one."""
        blocks: list[Block] = []
        top = 0
        for (left, right), group in itertools.groupby(map(self._span_of_numbers, self.rows)):
            run = Block(top, top + len(list(group)), left, right)
            top = run.bottom
            if not right:
                continue
            earlier = next((each for each in reversed(blocks[-3:]) if self._continues(each, run)), None)
            if earlier:
                blocks[blocks.index(earlier) :] = [earlier._replace(bottom=run.bottom)]
            elif blocks and (parts := self._side_by_side(blocks[-1], run)):
                blocks[-1:] = parts
            else:
                blocks.append(run)
        return blocks

    def _side_by_side(self, block: Block, run: Block) -> list[Block]:
        """The tables in a block, if the narrower rows below it go on with the times or periods of one of them.

        Unless that is the one on the left, its lower rows seem to stand in other columns, and it has no range.
        """
        if run.top != block.bottom or block.height < 2 or run.width >= block.width:
            return []
        is_shifted = may_be_shifted(self.lines[run.top], self.lines[run.top - 1])
        for column in range(block.left + is_shifted, block.right):
            cells = [row[column : column + 1] for row in self.rows[run.top - 2 : run.top]] + [self.rows[run.top][:1]]
            times = [number_in("".join(cell)) for cell in cells]
            is_even = math.isclose(times[1] - times[0], times[2] - times[1], rel_tol=0.1)
            rises_throughout = np.all(np.diff([*self.column(block, column), times[2]]) > 0) and column == block.left
            if times[0] < times[1] and (is_even or rises_throughout):
                if column > block.left:
                    return [block._replace(right=column)]
                return [block._replace(left=run.right), run._replace(top=block.top)]
        return []

    def _continues(self, block: Block, run: Block) -> bool:
        gap = range(block.bottom, run.top)
        words = (self.words(row, block) for row in gap if not self._span_of_numbers(self.rows[row])[1])
        if len(gap) > _LONGEST_GAP or any(words):
            return False
        is_odd_row = not gap and run.height == 1 and block.height > 1
        return is_odd_row or (run.left, run.right) == (block.left, block.right)


def number_in(cell: str) -> float:
    """The value of a cell with either decimal mark, or NaN."""
    try:
        return parse_float(cell) if NUMERIC.fullmatch(cell) else math.nan
    except ValueError:
        return math.nan


def _goes_on(own: Floats, other: Floats) -> bool:
    """Whether values go on in the same direction where ours end, perhaps after a gap of some steps."""
    own, other = own[np.isfinite(own)], other[np.isfinite(other)]
    if own.size < 2 or not other.size or own[-1] == own[-2]:
        return False
    step = own[-1] - own[-2]
    gap = (other[0] - own[-1]) / step
    if other.size == 1:
        return bool(0 < gap < 5)
    return bool(0 <= gap < 100 and np.mean(np.diff(other) * step >= 0) > 0.9)


def in_file(text: Text, cells: CellRange) -> CellRange:
    """A range of a text as a range of its file, of which the text may be a part."""
    if isinstance(text, Excerpt):
        return in_file(text.whole, _within(text.cells, cells))
    return _within(CellRange(text.first_row, None, text.first_column), cells) if isinstance(text, SheetText) else cells


def text_in(text: Text, cells: CellRange) -> Text:
    """What stands in a range of the file that a text is from."""
    if isinstance(text, SheetText):
        shifted = _within(CellRange(-text.first_row, None, -text.first_column), cells)
        return excerpt(text, shifted._replace(column_start=max(0, shifted.column_start)))
    return text_in(text.whole, cells) if isinstance(text, Excerpt) else excerpt(text, cells)


def _within(whole: CellRange, part: CellRange) -> CellRange:
    """A range that is counted from the corner of another."""
    row_stop = whole.row_stop if part.row_stop is None else whole.row_start + part.row_stop
    column_stop = whole.column_stop if part.column_stop is None else whole.column_start + part.column_stop
    return CellRange(whole.row_start + part.row_start, row_stop, whole.column_start + part.column_start, column_stop)
