"""A table on its side: a labelled row of periods, and a labelled row for each spectrum."""

from __future__ import annotations

import itertools

import numpy as np

from simqke.core.text import Text
from simqke.formats.cells import NumberParser, Splitter, refuse_row
from simqke.formats.targets.labels import axis_of
from simqke.formats.targets.table.rows import (
    CORNER_LABEL,
    Lines,
    Rows,
    SpectrumFile,
    SpectrumTable,
    cell_value,
    filled_cells,
    is_number_or_pga,
)


def parse_transposed(text: Text, lines: Lines, rows: Rows) -> SpectrumFile | None:
    """The table turned upright, with the rows' labels as its headings. None if the file is not laid out so."""
    headings, series = _labelled_series(rows)
    if len(series) < 2 or not axis_of(headings[0]) or CORNER_LABEL.fullmatch(headings[1]):
        return None
    first = min(series)
    count = len(series[first])
    for index, cells in series.items():
        if len(cells) != count:
            refuse_row(text, index, [""])
    read_number = NumberParser(text)
    columns = np.array([[cell_value(cell, index, read_number) for cell in cells] for index, cells in series.items()])

    above = {index: line for index, line in lines.items() if index < first}
    above[first] = "|".join(heading.replace("|", " ") for heading in headings)
    table = SpectrumTable(above, columns, list(range(len(columns))), [first] * count)
    notes = {index: line for index, line in lines.items() if index > first and index not in series}
    return SpectrumFile(text, Splitter("|"), [table], notes)


def _labelled_series(rows: Rows) -> tuple[list[str], Rows]:
    """The labels and the numbers of the rows that end in three or more. Nothing, if any row has numbers alone."""
    labels: list[str] = []
    series: Rows = {}
    for index, row in rows.items():
        cells = filled_cells(row)
        count = len(list(itertools.takewhile(is_number_or_pga, reversed(cells))))
        if count == len(cells) > 1:
            return [], {}
        if count > 2:
            labels.append(" ".join(cells[:-count]))
            series[index] = cells[-count:]
    return labels, series
