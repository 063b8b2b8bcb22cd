"""Finding the heading of each column, which may be spread over a few lines above the table."""

from __future__ import annotations

import itertools
import re

from simqke.formats.cells import NUMERIC, Splitter, uncommented
from simqke.formats.headings import is_unit
from simqke.formats.targets.dampings import is_damping_label, look_like_dampings, names_damping, states_damping
from simqke.formats.targets.format import Lines, SpectrumTable
from simqke.formats.targets.labels import axis_of

_MOST_HEADING_ROWS = 4
_CONTINUATION = re.compile(r"[(\[]|[\d.]+ ?%")  # the rest of a heading with a comma in it, such as Sa,5% (g)


def column_headings(table: SpectrumTable, split: Splitter) -> tuple[list[str], Lines]:
    """Each column's heading, and the titles: the other lines above the table."""
    rows, titles = _heading_rows(table, split)
    if not rows:
        return [""] * len(table.positions), titles
    has_damping_label = any(names_damping(line) and not states_damping(line) for line in table.text_above.values())
    numbers_are_dampings = has_damping_label or any(map(_has_bare_dampings, rows))
    for row in rows:
        if row is not rows[-1]:
            _spread_merged_cells(row, rows)
        row[:] = [_as_part_of_heading(cell, numbers_are_dampings) for cell in row]
    return [" ".join(filter(None, column)) for column in zip(*rows, strict=True)], titles


def _has_bare_dampings(row: list[str]) -> bool:
    """Whether the cells over the ordinates are damping ratios. Those up to the first axis may be anything."""
    first_axis = next((column for column, cell in enumerate(row) if axis_of(cell)), 0)
    return look_like_dampings([cell for cell in row[first_axis + 1 :] if not axis_of(cell)])


def _heading_rows(table: SpectrumTable, split: Splitter) -> tuple[list[list[str]], Lines]:
    """The rows of headings, from the top and with a cell for each column, and the lines that remain as titles.

    The search goes upwards from the table, for as long as a line names an axis or leaves the first column empty.
    """
    rows: list[list[str]] = []
    titles = dict(table.text_above)
    for index, line in reversed(table.text_above.items()):
        if not re.search(r"[\w%]", line):
            continue  # a ruled line
        row = _cells_over_columns(line, table, split)
        if rows and _are_side_by_side_titles(row, rows[0]):
            row = ["", *row[:-1]]  # each then stands over its table's ordinates
        if not _continues_headings(row, rows):
            if row and not rows:
                rows = [row]  # the nearest line serves both as headings and as a title
            break
        rows.insert(0, row)
        if len(rows) > 1 or all(row[1:]):
            del titles[index]
    return rows, titles


def _continues_headings(row: list[str], rows_below: list[list[str]]) -> bool:
    if not row or len(rows_below) == _MOST_HEADING_ROWS:
        return False
    if any(map(axis_of, row)):
        is_title = bool(rows_below) and sum(map(bool, row)) < 2
        return not is_title
    return not row[0]


def _are_side_by_side_titles(row: list[str], row_below: list[str]) -> bool:
    """Whether the row has a title over each of several columns of periods, and nothing else."""
    axis_columns = [column for column, cell in enumerate(row_below) if axis_of(cell)]
    filled_columns = [column for column, cell in enumerate(row) if cell]
    return len(axis_columns) > 1 and filled_columns == axis_columns and not any(map(axis_of, row))


def _spread_merged_cells(row: list[str], rows: list[list[str]]) -> None:
    """Copy a heading into the empty cells after it, over which a spreadsheet shows it, up to the next axis."""
    for column in range(2, len(row)):
        if not any(axis_of(each[column]) for each in rows):
            row[column] = row[column] or row[column - 1]


def _as_part_of_heading(cell: str, numbers_are_dampings: bool) -> str:
    """The cell, written so that it keeps its meaning when it is joined to those above and below it."""
    if numbers_are_dampings and NUMERIC.fullmatch(cell):
        return f"damping {cell}"
    return f"({cell})" if is_unit(cell) else cell


def _cells_over_columns(line: str, table: SpectrumTable, split: Splitter) -> list[str]:
    """The line's text over each column of the table. Empty if the line does not divide into those columns."""
    count = len(table.positions)
    cells = split(uncommented(line))
    if split.separator == "," and len(cells) > table.positions[-1] + 1:  # a decimal comma may have split a heading
        cells = split(re.sub(r"(?<![\w.])(\d+),(?=\d)", r"\1.", uncommented(line)))

    numbers = [cell for cell in cells if re.fullmatch(r"[\d.,]+ ?%?", cell)]
    label = " ".join(cell for cell in cells if cell and cell not in numbers)
    if is_damping_label(label):  # as in "Damping (%), 2, 5, 7"
        has_one_for_each_spectrum = len(numbers) == count - 1 > 1
        return ["", *(f"{label} {number}" for number in numbers)] if has_one_for_each_spectrum else []

    if split.separator and (row := _cells_at_positions(cells, table.positions)):
        return row
    if headings := split.headings(line, count):  # wherever they stand
        return headings
    after_label = split.headings(line, count + 1)[1:]  # one more may precede them, over a column of labels
    return after_label if after_label and axis_of(after_label[0]) else []


def _cells_at_positions(cells: list[str], positions: list[int]) -> list[str]:
    """The cells that stand over the columns. Empty if the line has too few cells, or has too many and names no axis."""
    if len(cells) <= max(1, positions[0]):
        return []
    row = [cells[position] if position < len(cells) else "" for position in positions]
    surplus = cells[positions[-1] + 1 :]
    if surplus and not any(map(axis_of, row)):
        return []
    last = " ".join([row[-1], *itertools.takewhile(_CONTINUATION.match, surplus)])
    row[0] = row[0].partition("\\")[0]  # as in Period\Damping
    row[-1] = last
    return row
