"""Finding the tables in a file of spectra, whose rows may have labels and whose cells may be empty."""

from __future__ import annotations

import itertools
import re
import statistics

import numpy as np

from simqke.core import limits
from simqke.core.errors import InputError
from simqke.core.text import Text, plain
from simqke.formats import cells
from simqke.formats.cells import NUMERIC, NumberParser, Splitter
from simqke.formats.targets.dampings import is_damping_label, look_like_dampings, states_damping
from simqke.formats.targets.format import Lines, Rows, SpectrumFile, SpectrumTable
from simqke.formats.targets.labels import CORNER_LABEL, PGA_LABEL, PGV_OR_PGD_LABEL, axis_of
from simqke.formats.targets.table.labelled import parse_period_labels, parse_transposed
from simqke.formats.targets.table.rows import cell_value, filled_cells, is_data_row, is_number_or_pga, refuse_stray_rows

_MOST_LINES = 10 * limits.TABLE_ROWS
_SAMPLE_LINES = 400  # the separator is found from this many lines at the end


def parse_tables(text: Text, within: range | None = None) -> SpectrumFile:
    """The tables in the text, or in the lines whose indexes are `within` a range."""
    indexes = within or range(len(text.lines))
    lines = {index: line for index in indexes if (line := plain(text.lines[index])).strip(cells.BLANK_CHARACTERS)}
    if len(lines) > _MOST_LINES:
        raise InputError(f"there are more than {_MOST_LINES:,} rows.", "Check that it is a spectrum.")
    split = Splitter(Splitter.detect(list(lines.values())[-_SAMPLE_LINES:], 2).separator)
    rows = {index: split(line) for index, line in lines.items() if not cells.COMMENT.match(line)}
    if labelled := parse_period_labels(text, split, lines, rows) or parse_transposed(text, lines, rows):
        return labelled

    # Numbers in the header would pass for data. These steps join each to its label, changing `lines` and `rows`.
    _join_side_by_side_dampings(lines, rows, split)
    side_notes = _remove_side_notes(rows) if split.separator else {}
    _join_numbers_to_labels_above(lines, rows, split)

    groups = _group_data_rows(lines, rows, split)
    refuse_stray_rows(text, split, rows, groups)
    if not groups[0]:
        cells.refuse_no_rows(text)
    for index in side_notes:
        lines[index] = _as_line(rows[index], split)
    tables, notes = _read_tables(text, split, lines, groups)
    _refuse_interrupted_tables(text, tables)
    return SpectrumFile(text, split, tables, notes | side_notes)


def _as_line(row: list[str], split: Splitter) -> str:
    """A line that splits into these cells."""
    return (split.separator or "").join(f'"{cell}"' if cell else "" for cell in row)


def _is_parameter_value(cell: str) -> bool:
    return bool(NUMERIC.fullmatch(cell.rstrip(" %")))


def _join_side_by_side_dampings(lines: Lines, rows: Rows, split: Splitter) -> None:
    """Turn "Damping,2,,Damping,5", over tables that stand side by side, into a heading over each one's ordinates."""
    for index, row in rows.items():
        if sum(map(is_damping_label, row)) > 1 and any(map(NUMERIC.fullmatch, row)):
            pairs = itertools.pairwise(["", *row])
            rows[index] = [f"{left} {cell}" if is_damping_label(left) else "" for left, cell in pairs]
            lines[index] = _as_line(rows[index], split)


def _remove_side_notes(rows: Rows) -> Lines:
    """Empty the cells of parameters such as "ag,0.25" that stand apart at either end of a row. Return their text."""
    notes = {}
    for index, row in rows.items():
        pattern = "".join("x" if cell else " " for cell in row)
        groups = [slice(*match.span()) for match in re.finditer("x+", pattern)]  # which empty cells separate
        outermost = [groups[0], groups[-1]] if len(groups) > 1 else groups
        removed = []
        for group in outermost:
            are_values = [_is_parameter_value(cell) for cell in row[group]]
            is_parameter = are_values[:2] == [False, True] and sum(are_values) == 1
            other_cells = sum(map(bool, row)) - len(are_values)
            if is_parameter and other_cells >= 2 and not _may_be_point(rows, index, group.start):
                removed += row[group]
                row[group] = [""] * len(are_values)
        if removed:
            notes[index] = " ".join(removed)
    return notes


def _may_be_point(rows: Rows, index: int, position: int) -> bool:
    """Whether a cell stands in a column of numbers, and is a mistyped one or the label PGA."""
    cell = rows[index][position]
    neighbours = [each for row in (index - 1, index + 1) for each in rows.get(row, [])[position : position + 1]]
    is_like_period = cells.NUMBER_LIKE.fullmatch(cell) or PGA_LABEL.fullmatch(cell) or re.search(r"\b\d", cell)
    return bool(is_like_period) and any(map(NUMERIC.fullmatch, neighbours))


def _join_numbers_to_labels_above(lines: Lines, rows: Rows, split: Splitter) -> None:
    """Turn a lone row of parameters' values, or a row of dampings over the columns, into text with its labels."""
    indexes = list(rows)
    for above, index, below in zip(indexes, indexes[1:], indexes[2:], strict=False):
        if not is_data_row(rows[below], split) and (parameters := _parameters_as_text(rows[above], rows[index])):
            rows[above] = [""]
            rows[index] = [""]
            lines[above] = ""
            lines[index] = parameters
        elif _is_row_of_dampings(rows[above], rows[index], rows[below]):
            rows[index] = [f"damping {cell}" if cell else "" for cell in rows[index]]
            lines[index] = _as_line(rows[index], split)


def _parameters_as_text(labels: list[str], values: list[str]) -> str:
    """A row of values under a row of their labels, as in "ag = 0.25; S = 1.2". Empty for other rows."""
    labels = filled_cells(labels)
    values = filled_cells(values)
    if len(labels) != len(values) or not all(map(_is_parameter_value, values)):
        return ""
    if not all(re.match(r"[^\W\d]", label) for label in labels) or axis_of(labels[0]):
        return ""
    return "; ".join(f"{label} = {value}" for label, value in zip(labels, values, strict=True))


def _is_row_of_dampings(above: list[str], row: list[str], below: list[str]) -> bool:
    """Whether the row gives the columns' dampings: it has only numbers, and none in a column of periods."""
    if look_like_dampings(row) and all(axis_of(under) for cell, under in zip(row, below, strict=False) if cell):
        return True  # each stands over the headings of its own table
    indent = len(list(itertools.takewhile(lambda cell: not cell, row)))
    skips_periods = any(NUMERIC.fullmatch(cell) or axis_of(cell) for cell in below[:indent])
    if not skips_periods or not all(map(NUMERIC.fullmatch, filled_cells(row))):
        return False
    return any(map(is_damping_label, above)) or look_like_dampings(row)


def _group_data_rows(lines: Lines, rows: Rows, split: Splitter) -> list[Rows]:
    """The data rows of each table. If there are none, the list holds one empty table.

    A line of text ends a table, unless it gives the PGV or PGD, or is a comment that states no damping.
    """
    groups: list[Rows] = [{}]
    for index, line in lines.items():
        is_comment = index not in rows
        if not is_comment and is_data_row(rows[index], split):
            groups[-1][index] = rows[index]
        elif groups[-1] and (not is_comment or states_damping(line)):
            first_cell = filled_cells(split(line))[0]
            if not PGV_OR_PGD_LABEL.fullmatch(first_cell):
                groups.append({})
    # Labelled rows alone are a list of parameters, unless the file has nothing else.
    tables = [group for group in groups if any(NUMERIC.fullmatch(filled_cells(row)[0]) for row in group.values())]
    return tables or [max(groups, key=len)]


def _read_tables(text: Text, split: Splitter, lines: Lines, groups: list[Rows]) -> tuple[list[SpectrumTable], Lines]:
    """A table for each group of rows, and the text that stands above none of them."""
    notes = {index: line for index, line in lines.items() if not any(index in group for group in groups)}
    read_number = NumberParser(text)
    tables = []
    previous_end = -1
    for group in groups:
        start = min(group)
        above = {index: notes.pop(index) for index in list(notes) if previous_end < index < start}
        rows = _without_corner_labels(group) if split.separator else _numbers_between_blanks(text, group)
        tables.append(_read_table(text, rows, above, read_number))
        previous_end = max(group)
    return tables, notes


def _read_table(text: Text, rows: Rows, above: Lines, read_number: NumberParser) -> SpectrumTable:
    """The table whose columns are the positions at which any row has a number. A remark may follow the last."""
    positions = sorted({at for row in rows.values() for at, cell in enumerate(row) if NUMERIC.fullmatch(cell)})
    remark_position = positions[-1] + 1
    values = []
    for index, row in rows.items():
        padded = row + [""] * (remark_position + 1 - len(row))
        in_columns = [padded[position] for position in positions]
        for cell in in_columns:
            if cell and not is_number_or_pga(cell):
                cells.refuse_row(text, index, [cell])
        if (following := padded[remark_position]) and not cells.is_remark(following):
            cells.refuse_row(text, index, [following])
        values.append([cell_value(cell, index, read_number) for cell in in_columns])
    return SpectrumTable(above, np.array(values).T, positions, list(rows))


def _numbers_between_blanks(text: Text, table: Rows) -> Rows:
    """Blank-separated rows, without labels and remarks. As no cell can be empty, all must have as many numbers."""
    rows = {}
    for index, row in table.items():
        start = 0 if NUMERIC.fullmatch(row[0]) else 1
        rows[index] = list(itertools.takewhile(NUMERIC.fullmatch, row[start:]))
        rest = row[start + len(rows[index]) :]
        if rest and not cells.is_remark(rest[0]):
            cells.refuse_row(text, index, rest[:1])
    usual = statistics.mode(len(row) for row in reversed(rows.values()) if len(row) > 1) if len(rows) > 1 else 2
    for index, row in rows.items():
        label = table[index][0]
        if PGA_LABEL.fullmatch(label) and len(row) < usual:
            row.insert(0, label)  # it stands in place of the period
        if len(row) != usual:
            problem = f"this line has {len(row)} values, where others have {usual}."
            raise InputError(problem, "Complete it, or start it with # if it is a comment.", text.place(index))
    return rows


def _without_corner_labels(table: Rows) -> Rows:
    """The rows, less any label such as TB that pushes its row's numbers one cell to the right of the others."""
    unlabelled_width = next((len(row) for row in table.values() if NUMERIC.fullmatch(row[0])), np.inf)
    return {
        index: row[1:] if CORNER_LABEL.fullmatch(row[0]) and len(row) > unlabelled_width else row
        for index, row in table.items()
    }


def _refuse_interrupted_tables(text: Text, tables: list[SpectrumTable]) -> None:
    """Refuse a table of a single row, and a table whose periods carry on from those of the table before."""
    remedy = "Correct it, or start it with # if it is a comment."
    for earlier, later in itertools.pairwise(tables):
        if len(earlier.lines) == 1:
            raise InputError("these numbers belong to no table.", remedy, text.place(earlier.lines[0]))
        across_gap = [*earlier.columns[0][-2:], later.columns[0][0]]
        carries_on = across_gap in (sorted(across_gap), sorted(across_gap, reverse=True))
        if carries_on or len(later.lines) == 1:
            raise InputError("this line breaks the table in two.", remedy, text.place(min(later.text_above)))
