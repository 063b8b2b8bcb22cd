"""Cells that are formatted as percentages, which store 0.75 and show 75 %.

Under a heading in percent, such as "Sa (%g)", the number meant is the one shown. Under any other it is the one stored.
"""

from __future__ import annotations

import re
from collections import defaultdict

from simqke.formats.cells import NUMERIC
from simqke.formats.headings import heading_unit
from simqke.formats.workbooks.marks import Cell

_PERCENT = r"(?:[%％]|per ?cent\w*|pct|prozent|pour ?cent|por ?ciento)"  # noqa: RUF001
_PERCENT_OF_G = re.compile(
    rf"(?i){_PERCENT}[ _]*(?:of |de |di )?g(?![a-z])|\bg ?[(\[]? ?%|0[.,]01 ?[x*]? ?g\b|g ?/ ?100\b"
)
# A percentage with its number, such as the damping in "Sa 5 % (g)", is no unit.
_AMOUNT = re.compile(rf"(?i)\d[ _-]?{_PERCENT}")
_HEADING_ROWS = 3
_FEWEST_IN_SERIES = 3


def apply_headings(rows: list[list[str]], cells: set[Cell], units: str | None) -> Cell | None:
    """Rewrite those of the `cells` whose heading is in percent as they are shown.

    The result is a cell that can be read in two ways, if there is one. It is in a series without a unit of its own,
    while a title or the user's `units` speak of percent of g.
    """
    headings: dict[int, str] = {}  # of each column, at the row that has been reached
    unexplained: dict[tuple[str, int], dict[str, Cell]] = defaultdict(dict)  # by column and by row, and then by value
    for row, column in sorted(cells):
        if (row - 1, column) not in cells:
            headings[column] = _heading_above(rows, row, column)
        label = _label_before(rows[row], column)
        shown = f"{100 * float(rows[row][column]):.15g}"
        if _is_in_percent(label):
            rows[row][column] = shown
        elif _is_in_percent(headings[column]):
            is_heading_itself = label and not re.match(r"(?i)pga|zpa", label)  # a damping, as in T (s) | 2 % | 5 %
            rows[row][column] = f"{shown}%" if is_heading_itself else shown
        elif not heading_unit(headings[column]) and not heading_unit(label):
            unexplained["column", column].setdefault(shown, (row, column))
            if not label or _PERCENT_OF_G.search(units or ""):
                unexplained["row", row].setdefault(shown, (row, column))
    series = [min(found.values()) for found in unexplained.values() if len(found) >= _FEWEST_IN_SERIES]
    return min(series) if series and _mentions_percent_of_g(rows, units) else None


def _mentions_percent_of_g(rows: list[list[str]], units: str | None) -> bool:
    texts = (cell for row in rows for cell in row if _is_text(cell))
    return bool(_PERCENT_OF_G.search(units or "")) or any(map(_PERCENT_OF_G.search, texts))


def _is_text(cell: str) -> bool:
    return bool(cell) and not NUMERIC.fullmatch(cell)


def _is_in_percent(heading: str) -> bool:
    return bool(_PERCENT_OF_G.search(heading) or re.search(f"(?i){_PERCENT}", _AMOUNT.sub("", heading)))


def _label_before(row: list[str], column: int) -> str:
    """The text before the run of numbers that a cell is in. The name of a corner, such as TB, does not count."""
    before = row[:column]
    while before and NUMERIC.fullmatch(before[-1]):
        before.pop()
    label = before[-1] if before else ""
    is_name_of_corner = len(before) < column and re.fullmatch(r"(?i)T ?[_\w]{1,2}|\w", label)
    return "" if is_name_of_corner else label


def _heading_above(rows: list[list[str]], row: int, column: int) -> str:
    """The nearest texts above a cell, up to the first that has a unit. A merged heading stands further left."""
    nearest = next((above for above in range(row - 1, -1, -1) if any(map(_is_text, rows[above][: column + 1][-2:]))), 0)
    texts = []
    for above in range(min(nearest, row - 1), max(-1, nearest - _HEADING_ROWS), -1):
        merged = next(filter(None, reversed(rows[above][1 : column + 1])), "")
        text = rows[above][column] or merged
        if _is_text(text):
            texts.append(text)
            if heading_unit(text):
                break
    return " ".join(reversed(texts))
