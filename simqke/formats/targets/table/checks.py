"""Refusing damaged tables. A mistyped row must not pass for a title or a footnote, and so be left out."""

from __future__ import annotations

import itertools
import re

from simqke.core.errors import InputError
from simqke.core.text import Text
from simqke.formats.cells import NUMBER_LIKE, NUMERIC, Splitter, is_damaged_row, refuse_row
from simqke.formats.targets.damping_labels import states_damping
from simqke.formats.targets.labels import axis_of
from simqke.formats.targets.table.rows import (
    PGA_LABEL,
    PGV_OR_PGD_LABEL,
    Rows,
    SpectrumTable,
    filled_cells,
    starts_headings,
)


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
    if split.separator and len(in_columns) == 2 and _is_point(*in_columns):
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


def _is_point(period: str, ordinate: str) -> bool:
    return bool(NUMERIC.fullmatch(period) and NUMERIC.fullmatch(ordinate.removesuffix("%")))


def _is_damaged_first_row(row: list[str], above: list[str], neighbour: list[str], split: Splitter) -> bool:
    """Whether a line between the headings and the data ends in a number, or starts with PGA."""
    cells = filled_cells(row)
    headings = filled_cells(above)
    if len(headings) < 2 or not axis_of(headings[0]):
        return False
    if _is_heading_or_note(row, neighbour, split):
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
    if starts_headings(cells[0]) or states_damping(" ".join(cells)):
        return True
    return bool(split.separator) and not _cells_in_data_columns(row, data_row)


def refuse_interrupted_tables(text: Text, tables: list[SpectrumTable]) -> None:
    """Refuse a table of a single row, and a table whose periods carry on from those of the table before."""
    remedy = "Correct it, or start it with # if it is a comment."
    for earlier, later in itertools.pairwise(tables):
        if len(earlier.lines) == 1:
            raise InputError("these numbers belong to no table.", remedy, text.place(earlier.lines[0]))
        across_gap = [*earlier.columns[0][-2:], later.columns[0][0]]
        carries_on = across_gap in (sorted(across_gap), sorted(across_gap, reverse=True))
        if carries_on or len(later.lines) == 1:
            raise InputError("this line breaks the table in two.", remedy, text.place(min(later.text_above)))
