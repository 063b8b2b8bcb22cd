"""A table whose periods stand in row labels such as SA(0.2), as hazard programs write them."""

from __future__ import annotations

import re

import numpy as np

from simqke.core.text import Text
from simqke.formats.cells import NUMERIC, NumberParser, Splitter, refuse_row
from simqke.formats.targets.table.layout import Lines, Rows, SpectrumFile, SpectrumTable
from simqke.formats.targets.table.rows import PGA_LABEL, PGV_OR_PGD_LABEL, filled_cells

# SA(0.2), PSa (0.2 s) or Sa(T=0,2s).
_LABEL = re.compile(r"(?i)p?sa ?\( ?(?:T ?= ?)?(\d+(?:[.,]\d*)?|\.\d+) ?(?:s|sec)? ?\)")
_DAMAGED_LABEL = re.compile(r"(?i)p?sa\W*[Ol]?\.?\d[^%]*$|pga|#")


def parse_period_labels(text: Text, split: Splitter, lines: Lines, rows: Rows) -> SpectrumFile | None:
    """The table with a column of periods in place of its labels. None if the file is not laid out so.

    Beside rows of bare numbers, such labels are parameters of the site, and not the spectrum.
    """
    filled = {index: _with_whole_label(filled_cells(row)) for index, row in rows.items()}
    labelled = [index for index, cells in filled.items() if _LABEL.fullmatch(cells[0])]
    if len(labelled) < 2 or any(NUMERIC.fullmatch(cells[0]) and len(cells) > 1 for cells in filled.values()):
        return None
    points = {index: cells for index, cells in filled.items() if index in labelled or PGA_LABEL.fullmatch(cells[0])}
    width = max(map(len, points.values()))
    for index, cells in filled.items():
        is_among_points = min(points) < index < max(points) and not PGV_OR_PGD_LABEL.match(cells[0])
        is_mistyped_point = _DAMAGED_LABEL.match(cells[0])
        if index not in points and (is_among_points or is_mistyped_point):
            refuse_row(text, index, cells)

    read_number = NumberParser(text)
    values = []
    for index, (label, *ordinates) in points.items():
        if len(ordinates) < max(1, width - 1) or not all(map(NUMERIC.fullmatch, ordinates)):
            refuse_row(text, index, [*ordinates, ""])
        values.append([_period(label), *(read_number(cell, index) for cell in ordinates)])

    first = min(points)
    above = {index: line for index, line in lines.items() if index < first}
    headings = split.headings(above[max(above)].strip(f" {split.separator or ''}"), width)[1:] if above else []
    if not headings or (width == 2 and NUMERIC.fullmatch(headings[0])):  # a parameter, as in Vs30,760
        headings = [""] * (width - 1)
    above[first] = "|".join(["Period (s)", *(f"Sa {heading}" for heading in headings)])
    table = SpectrumTable(above, np.array(values).T, list(range(width)), list(points))
    notes = {index: line for index, line in lines.items() if index > first and index not in points}
    return SpectrumFile(text, Splitter("|"), [table], notes)


def _with_whole_label(cells: list[str]) -> list[str]:
    """The cells, with a label joined again that blanks have split, as in Sa (0.2 s)."""
    for count in range(2, min(len(cells), 6)):
        if _LABEL.fullmatch(label := " ".join(cells[:count])):
            return [label, *cells[count:]]
    return cells


def _period(label: str) -> float:
    """The period in s, or infinity for the label PGA."""
    found = _LABEL.fullmatch(label)
    return float(found[1].replace(",", ".")) if found else np.inf
