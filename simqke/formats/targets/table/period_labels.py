"""A table whose periods stand in row labels such as SA(0.2), as hazard programs write them."""

from __future__ import annotations

import re

import numpy as np

from simqke.core.text import Text
from simqke.formats.cells import NUMERIC, NumberParser, Splitter, refuse_row
from simqke.formats.targets.table.rows import (
    PGA_LABEL,
    PGV_OR_PGD_LABEL,
    Lines,
    Rows,
    SpectrumFile,
    SpectrumTable,
    filled_cells,
)

# SA(0.2), PSa (0.2 s) or Sa(T=0,2s).
_LABEL = re.compile(r"(?i)p?sa ?\( ?(?:T ?= ?)?(\d+(?:[.,]\d*)?|\.\d+) ?(?:s|sec)? ?\)")
_DAMAGED_LABEL = re.compile(r"(?i)p?sa\W*[Ol]?\.?\d[^%]*$|pga|#")


def parse_period_labels(text: Text, split: Splitter, lines: Lines, rows: Rows) -> SpectrumFile | None:
    """The table with a column of periods in place of its labels. None if the file is not laid out so.

    Beside rows of bare numbers, such labels are parameters of the site, and not the spectrum.
    """
    filled = {index: _with_whole_label(filled_cells(row)) for index, row in rows.items()}
    if not _is_labelled_table(filled):
        return None
    points = _labelled_rows(text, filled)
    width = max(2, *map(len, points.values()))
    read_number = NumberParser(text)
    values = []
    for index, (label, *ordinates) in points.items():
        if len(ordinates) < width - 1 or not all(map(NUMERIC.fullmatch, ordinates)):
            refuse_row(text, index, [*ordinates, ""])
        values.append([_period(label), *(read_number(cell, index) for cell in ordinates)])

    first = min(points)
    above = {index: line for index, line in lines.items() if index < first}
    above[first] = "|".join(_headings(above, split, width))
    table = SpectrumTable(above, np.array(values).T, list(range(width)), list(points))
    notes = {index: line for index, line in lines.items() if index > first and index not in points}
    return SpectrumFile(text, Splitter("|"), [table], notes)


def _is_labelled_table(rows: Rows) -> bool:
    has_bare_numbers = any(NUMERIC.fullmatch(cells[0]) and len(cells) > 1 for cells in rows.values())
    return not has_bare_numbers and sum(bool(_LABEL.fullmatch(cells[0])) for cells in rows.values()) > 1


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


def _period(label: str) -> float:
    """The period in s, or infinity for the label PGA."""
    found = _LABEL.fullmatch(label)
    return float(found[1].replace(",", ".")) if found else np.inf
