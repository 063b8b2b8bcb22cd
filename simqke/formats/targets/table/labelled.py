"""Tables without a column of periods. These stand in labels such as SA(0.2), or run along a labelled row."""

from __future__ import annotations

import itertools
import re

import numpy as np

from simqke.core.text import Text
from simqke.formats.cells import NUMERIC, NumberParser, Splitter, refuse_row
from simqke.formats.targets.format import Lines, Rows, SpectrumFile, SpectrumTable
from simqke.formats.targets.labels import CORNER_LABEL, PGA_LABEL, PGV_OR_PGD_LABEL, axis_of
from simqke.formats.targets.table.rows import cell_value, filled_cells, is_number_or_pga

# As hazard programs write them: SA(0.2), PSa (0.2 s) or Sa(T=0,2s).
_LABEL = re.compile(r"(?i)p?sa ?\( ?(?:T ?= ?)?(\d+(?:[.,]\d*)?|\.\d+) ?(?:s|sec)? ?\)")
_DAMAGED_LABEL = re.compile(r"(?i)p?sa\W*[Ol]?\.?\d[^%]*$|pga|#")


def parse_period_labels(text: Text, split: Splitter, lines: Lines, rows: Rows) -> SpectrumFile | None:
    """The table with a column of periods in place of its labels. None if the file is not laid out so.

    Beside rows of bare numbers, such labels are parameters of the site, and not the spectrum.
    """
    filled = {index: _with_whole_label(filled_cells(row)) for index, row in rows.items()}
    has_bare_numbers = any(NUMERIC.fullmatch(cells[0]) and len(cells) > 1 for cells in filled.values())
    if has_bare_numbers or sum(bool(_LABEL.fullmatch(cells[0])) for cells in filled.values()) < 2:
        return None
    points = _labelled_rows(text, filled)
    width = max(2, *map(len, points.values()))
    read_number = NumberParser(text)
    values = []
    for index, (label, *ordinates) in points.items():
        if len(ordinates) < width - 1 or not all(map(NUMERIC.fullmatch, ordinates)):
            refuse_row(text, index, [*ordinates, ""])
        found = _LABEL.fullmatch(label)
        period = float(found[1].replace(",", ".")) if found else np.inf  # which stands for the label PGA
        values.append([period, *(read_number(cell, index) for cell in ordinates)])

    first = min(points)
    above = {index: line for index, line in lines.items() if index < first}
    above[first] = "|".join(_headings(above, split, width))
    table = SpectrumTable(above, np.array(values).T, list(range(width)), list(points))
    notes = {index: line for index, line in lines.items() if index > first and index not in points}
    return SpectrumFile(text, Splitter("|"), [table], notes)


def _labelled_rows(text: Text, rows: Rows) -> Rows:
    """The rows of the spectrum. Any other row among them, or with a mistyped label, is refused."""
    points = {index: row for index, row in rows.items() if _LABEL.fullmatch(row[0]) or PGA_LABEL.fullmatch(row[0])}
    span = range(min(points), max(points))
    for index, row in rows.items():
        is_among_points = index in span and not PGV_OR_PGD_LABEL.match(row[0])
        if index not in points and (is_among_points or _DAMAGED_LABEL.match(row[0])):
            refuse_row(text, index, row)
    return points


def _headings(above: Lines, split: Splitter, width: int) -> list[str]:
    """A heading for each column: what the labels imply, and what the last line above them adds."""
    own = split.headings(above[max(above)].strip(f" {split.separator or ''}"), width)[1:] if above else []
    if not own or (width == 2 and NUMERIC.fullmatch(own[0])):  # a parameter, as in Vs30,760
        own = [""] * (width - 1)
    return ["Period (s)", *(f"Sa {heading}" for heading in own)]


def _with_whole_label(cells: list[str]) -> list[str]:
    """The cells, with a label joined again that blanks have split, as in Sa (0.2 s)."""
    for count in range(2, min(len(cells), 6)):
        if _LABEL.fullmatch(label := " ".join(cells[:count])):
            return [label, *cells[count:]]
    return cells


def parse_transposed(text: Text, lines: Lines, rows: Rows) -> SpectrumFile | None:
    """The table turned upright, with the rows' labels as its headings. None if the file is not laid out so."""
    headings = []
    series: Rows = {}  # the numbers of the rows that end in three or more
    for index, row in rows.items():
        cells = filled_cells(row)
        count = len(list(itertools.takewhile(is_number_or_pga, reversed(cells))))
        if count == len(cells) > 1:
            return None  # numbers alone, as in an upright table
        if count > 2:
            headings.append(" ".join(cells[:-count]))
            series[index] = cells[-count:]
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
