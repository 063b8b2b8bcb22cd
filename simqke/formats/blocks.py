"""Finding the rectangles of numbers in a text or sheet that was refused, so that a range can be proposed for each.

A block runs on over mistyped cells, error values and short gaps. A range that ended at one would hide the defect, and
give a part of the table as the whole. Rows and columns are those of the text, from 0.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from simqke.core.text import Text, plain
from simqke.formats.cell_range import CellRange
from simqke.formats.cells import COMMENT, ERROR_VALUE, NUMBER_LIKE, NUMERIC, Splitter
from simqke.formats.excerpts import ColumnGrid, Excerpt, may_be_shifted
from simqke.formats.workbooks.read import SheetText

MOST_LINES = 200_000  # that are searched; a block that reaches the last of them is left open
_LONGEST_GAP = 2  # lines without words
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
    """The cells of a text as `rows`, and its `blocks` of at least two rows, from the top left."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.lines = text.content.split("\n", MOST_LINES)[:MOST_LINES]
        self.separator = ColumnGrid(text.content).separator
        split = Splitter(self.separator)
        self.rows = [[] if COMMENT.match(line) else split(plain(line)) for line in self.lines]
        self._alone: dict[Block, bool] = {}
        found = self._blocks_by_column() if self.separator else self._blocks_by_line()
        self.blocks = sorted((block for block in found if block.height > 1), key=lambda block: (block.top, block.left))

    def cells(self, row: int, block: Block) -> list[str]:
        return self.rows[row][block.left : block.right]

    def words(self, row: int, block: Block) -> str:
        """The text of a row over a block's columns, or the whole line if no other table is beside it. Not numbers."""
        is_comment = COMMENT.match(self.lines[row])
        text = self.lines[row] if is_comment or self.is_alone(block) else ";".join(self.cells(row, block))
        has_words = _WORD.search(text) or not all(map(NUMBER_LIKE.fullmatch, self.cells(row, block)))
        return text if has_words else ""

    def is_alone(self, block: Block) -> bool:
        """Whether nothing stands beside a block, so that its lines serve as its range."""
        if block not in self._alone:
            rows = self.rows[block.top : block.bottom]
            has_neighbours = any(any(row[: block.left]) or any(row[block.right :]) for row in rows)
            is_whole_line = block.left == 0 and len(rows[0]) == block.right
            self._alone[block] = not has_neighbours if self.separator else is_whole_line
        return self._alone[block]

    def heading_top(self, block: Block) -> int:
        """The first of the rows of text directly over a block, or else the block's own top."""
        top = block.top
        for row in reversed(range(block.top)):
            cells = self.cells(row, block)
            if any(cells) and all(map(NUMBER_LIKE.fullmatch, cells)):
                break
            if any(cells) or COMMENT.match(self.lines[row]):
                top = row
        return top

    def range_of(self, block: Block, top: int) -> CellRange:
        """The cells of the text from the row `top` to the end of a block."""
        bottom = None if block.bottom == MOST_LINES else block.bottom
        if self.is_alone(block) and not isinstance(self.text, SheetText):
            return CellRange(top, bottom)
        return CellRange(top, bottom, block.left, block.right)

    def in_file(self, cells: CellRange) -> CellRange:
        """A range of the text as a range of its file, of which the text may be a part."""
        text = self.text
        if isinstance(text, SheetText):
            whole = CellRange(text.first_row, None, text.first_column)
        else:
            whole = text.cells if isinstance(text, Excerpt) else CellRange()
        row_stop = whole.row_stop if cells.row_stop is None else whole.row_start + cells.row_stop
        column_stop = whole.column_stop if cells.column_stop is None else whole.column_start + cells.column_stop
        return CellRange(
            whole.row_start + cells.row_start, row_stop, whole.column_start + cells.column_start, column_stop
        )

    def _blocks_by_column(self) -> Iterator[Block]:
        """Between separators each column has its own runs of numbers. Neighbours with the same run form a block."""
        open_blocks: list[Block] = []  # those that reach the column before
        for column in range(max(map(len, self.rows))):
            cells = [row[column] if column < len(row) else "" for row in self.rows]
            grown = []
            for top, bottom in _runs(cells):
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
        for (left, right), group in itertools.groupby(map(_span_of_numbers, self.rows)):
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
        """The tables in a block, if the narrower rows below it go on with the times of one of them.

        Unless that is the one on the left, its lower rows seem to stand in other columns, and it has no range.
        """
        if run.top != block.bottom or block.height < 2 or run.width >= block.width:
            return []
        is_shifted = may_be_shifted(self.lines[run.top], self.lines[run.top - 1])
        for column in range(block.left + is_shifted, block.right):
            cells = [row[column : column + 1] for row in self.rows[run.top - 2 : run.top]] + [self.rows[run.top][:1]]
            times = [number_in("".join(cell)) for cell in cells]
            if times[0] < times[1] and math.isclose(times[1] - times[0], times[2] - times[1], rel_tol=0.1):
                if column > block.left:
                    return [block._replace(right=column)]
                return [block._replace(left=run.right), run._replace(top=block.top)]
        return []

    def _continues(self, block: Block, run: Block) -> bool:
        gap = range(block.bottom, run.top)
        if len(gap) > _LONGEST_GAP or any(
            self.words(row, block) for row in gap if not _span_of_numbers(self.rows[row])[1]
        ):
            return False
        is_odd_row = not gap and run.height == 1 and block.height > 1
        return is_odd_row or (run.left, run.right) == (block.left, block.right)


def number_in(cell: str) -> float:
    """The value of a cell with either decimal mark, or NaN."""
    try:
        return float(cell.lower().replace("d", "e").replace(",", ".")) if NUMERIC.fullmatch(cell) else math.nan
    except ValueError:
        return math.nan


def _is_value(cell: str) -> bool:
    """Whether a cell is a number, or stands where one was meant."""
    return bool(cell and (NUMBER_LIKE.fullmatch(cell) or ERROR_VALUE.fullmatch(cell)))


def _span_of_numbers(row: list[str]) -> tuple[int, int]:
    """The columns of the values of a line, which may follow a date and a time of day. (0, 0) for a line of text."""
    left = sum(1 for _ in itertools.takewhile(re.compile(r"\d+[-/:]\d+[-/:]\d\S*").fullmatch, row))
    is_row = len(row) > left and all(map(_is_value, row[left:]))
    return (left, len(row)) if is_row else (0, 0)


def _runs(cells: list[str]) -> Iterator[tuple[int, int]]:
    """The start and stop of each run of values in a column, which may have gaps but no words."""
    marks = "".join("1" if _is_value(cell) else "w" if re.match(r"\W*[^\W\d]", cell) else " " for cell in cells)
    for run in re.finditer("1(?:[1 ]*1)?", marks):
        if any(map(NUMERIC.fullmatch, cells[run.start() : run.end()])):
            yield run.span()
