"""Telling a row of a table from a heading or a note, by its cells.

A mistyped row must not pass for a title or a footnote, and so be left out. It is refused.
"""

from __future__ import annotations

import itertools
import math
import re

from simqke.core.text import Text
from simqke.core.units import lookup
from simqke.formats.cells import NUMBER_LIKE, NUMERIC, NumberParser, Splitter, is_damaged_row, refuse_row
from simqke.formats.targets.dampings import is_damping_label, look_like_dampings, states_damping
from simqke.formats.targets.format import Rows
from simqke.formats.targets.labels import CORNER_LABEL, PGA_LABEL, PGV_OR_PGD_LABEL, axis_of


def filled_cells(row: list[str]) -> list[str]:
    """The cells that are not empty, or one empty cell if all are."""
    return [cell for cell in row if cell] or [""]


def is_number_or_pga(cell: str) -> bool:
    return bool(NUMERIC.fullmatch(cell) or PGA_LABEL.fullmatch(cell))


def cell_value(cell: str, index: int, read_number: NumberParser) -> float:
    """The number in a cell of the line with this index: NaN if it is empty, and infinity for the label PGA."""
    if not cell:
        return math.nan
    return math.inf if PGA_LABEL.fullmatch(cell) else read_number(cell, index)


def _starts_headings(cell: str) -> bool:
    """Whether a row that starts with this cell holds headings: it reads Period, Damping or Period/Damping."""
    return bool(axis_of(re.split(r"[\\/]", cell)[0])) or is_damping_label(cell)


def is_data_row(row: list[str], split: Splitter) -> bool:
    """Whether two numbers stand together, after a label at most. A heading over dampings, as in T,2,5, is not data."""
    cells = filled_cells(row)
    if not any(map(NUMERIC.fullmatch, cells)):
        return False
    if not NUMERIC.fullmatch(cells[0]) and not _is_row_label(cells[0], split):
        return False
    labels = list(itertools.takewhile(lambda cell: not NUMERIC.fullmatch(cell), cells))
    if any(map(axis_of, labels[1:])) and look_like_dampings(list(filter(NUMERIC.fullmatch, cells))):
        return False
    are_values = map(is_number_or_pga, cells)
    pairs = [position for position, pair in enumerate(itertools.pairwise(are_values)) if all(pair)]
    if not pairs:
        return False
    if pairs[0] == 0 and PGA_LABEL.fullmatch(cells[0]) and len(cells) > 2 and lookup(cells[2]):
        return False  # a parameter with its unit, as in PGA 0.36 g
    return split.separator is not None or pairs[0] <= 1


def _is_row_label(cell: str, split: Splitter) -> bool:
    """Whether this text may precede the numbers of a row. Where blanks separate cells, only a corner's label may."""
    if CORNER_LABEL.fullmatch(cell) and cell.lower() not in ("t", "f"):
        return True
    return bool(split.separator) and not _starts_headings(cell) and not NUMERIC.match(cell)


def refuse_stray_rows(text: Text, split: Splitter, rows: Rows, tables: list[Rows]) -> None:
    """Refuse a line of numbers that is in no table, and a line next to a table that looks like a row of it."""
    in_tables = {index for table in tables for index in table}
    row_counts = [[str(len(table))] for table in tables]  # a line may give the number of rows
    indexes = [-1, *rows, -1]  # -1 is no line
    for before, index, after in zip(indexes, indexes[1:], indexes[2:], strict=False):
        cells = filled_cells(rows[index])
        if index in in_tables or cells == [""] or cells in row_counts:
            continue
        if all(map(NUMERIC.fullmatch, cells)):
            refuse_row(text, index, [""])
        follows_table = before in in_tables
        precedes_table = after in in_tables
        if not (follows_table or precedes_table) or PGV_OR_PGD_LABEL.fullmatch(cells[0]):
            continue
        neighbour = rows[before if follows_table else after]
        if _is_damaged(rows[index], neighbour, split, follows_table):
            refuse_row(text, index, cells)
        if precedes_table and _is_damaged_first_row(rows[index], rows.get(before, []), neighbour, split):
            refuse_row(text, index, cells)


def _is_damaged(row: list[str], neighbour: list[str], split: Splitter, follows_table: bool) -> bool:
    """Whether a line that is not a data row was meant as one, to judge by the data row next to it."""
    cells = filled_cells(row)
    in_columns = _cells_in_data_columns(row, neighbour)
    if split.separator and len(in_columns) == 2:
        period, ordinate = in_columns
        if NUMERIC.fullmatch(period) and NUMERIC.fullmatch(ordinate.removesuffix("%")):
            return True
    if _is_heading_or_note(row, neighbour, split):
        return False
    width = len(filled_cells(neighbour))
    values = [cells[0], *(cell.removesuffix("%") for cell in cells[1:])]
    if all(map(NUMBER_LIKE.fullmatch, values)) or is_damaged_row(cells, width):
        return True
    if PGA_LABEL.fullmatch(cells[0]):
        return follows_table and len(cells) == width
    is_title = cells[0].isdigit() and not follows_table and not re.match(r"\d", cells[-1])  # as in 1997 UBC
    return bool(NUMERIC.fullmatch(cells[0])) and len(cells) <= width + 1 and not is_title


def _is_damaged_first_row(row: list[str], above: list[str], neighbour: list[str], split: Splitter) -> bool:
    """Whether a line between the headings and the data ends in a number, or starts with PGA."""
    cells = filled_cells(row)
    headings = filled_cells(above)
    if len(headings) < 2 or not axis_of(headings[0]) or _is_heading_or_note(row, neighbour, split):
        return False
    has_mistyped_period = re.search(r"\d", cells[0]) and "%" not in cells[0]
    last_cell = cells[-1].removesuffix("%") if has_mistyped_period else cells[-1]
    return bool(NUMERIC.fullmatch(last_cell) or PGA_LABEL.match(cells[0]))


def _cells_in_data_columns(row: list[str], data_row: list[str]) -> list[str]:
    """What the row has in line with the first two numbers of a data row."""
    positions = [position for position, cell in enumerate(data_row) if NUMERIC.fullmatch(cell)][:2]
    return [cell for position, cell in enumerate(row) if cell and position in positions]


def _is_heading_or_note(row: list[str], data_row: list[str], split: Splitter) -> bool:
    """Whether the row holds headings, states a damping, or stands to one side of the data."""
    cells = filled_cells(row)
    if _starts_headings(cells[0]) or states_damping(" ".join(cells)):
        return True
    return bool(split.separator) and not _cells_in_data_columns(row, data_row)
