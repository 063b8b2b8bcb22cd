"""Cells that are formatted as percentages, which store 0.75 and show 75 %.

Under a heading in percent, such as "Sa (%g)", the number meant is the one shown. Under any other it is the one stored.
"""

from __future__ import annotations

import itertools
import re
from collections import defaultdict

from simqke.core.text import plain
from simqke.formats.cells import NUMBER_LIKE
from simqke.formats.headings import heading_unit
from simqke.formats.workbooks.marks import Cell

_PERCENT = r"(?:[%％]|per ?cent\w*|pct|prozent|pour ?cent|por ?ciento)"  # noqa: RUF001
_PERCENT_OF_G = re.compile(
    rf"(?i){_PERCENT}[ _]*(?:of |de |di )?g(?![a-z])|\bg ?[(\[]? ?%|0[.,]01 ?[x*]? ?g\b|g ?/ ?100\b"
)
# A percentage with its number, such as the damping in "Sa 5 % (g)", is no unit.
_AMOUNT = re.compile(rf"(?i)\d[ _-]?{_PERCENT}")
# The label of a row of values, and not of dampings: "PGA", "SA(0.2)" or "Acceleration".
_ORDINATE = re.compile(r"(?i)pga|zpa|acc|p?s[ae]\b")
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
            heading = _heading_above(rows, row, column)
            is_remark = _is_in_percent(headings.get(column, "")) and not heading_unit(heading)
            headings[column] = headings[column] if is_remark else heading
        label = _label_before(rows, cells, row, column)
        shown = f"{100 * float(rows[row][column]):.15g}"
        if _is_in_percent(label):
            rows[row][column] = shown
        elif _is_in_percent(headings[column]):
            is_heading_itself = label and not _ORDINATE.match(label)  # a damping, as in T (s) | 2 % | 5 %
            rows[row][column] = f"{shown}%" if is_heading_itself else shown
        elif not heading_unit(headings[column]) and not heading_unit(label):
            unexplained["column", column].setdefault(shown, (row, column))
            if not label or _ORDINATE.match(label):
                unexplained["row", row].setdefault(shown, (row, column))
    series = [min(found.values()) for found in unexplained.values() if len(found) >= _FEWEST_IN_SERIES]
    texts = itertools.chain([units or ""], (cell for row in rows for cell in row if _is_text(cell)))
    return min(series) if series and any(map(_PERCENT_OF_G.search, texts)) else None


def _is_text(cell: str) -> bool:
    return not NUMBER_LIKE.fullmatch(plain(cell))


def _is_in_percent(heading: str) -> bool:
    has_bare_percent = re.search(f"(?i){_PERCENT}", _AMOUNT.sub("", heading)) and not heading_unit(heading)
    return bool(has_bare_percent or _PERCENT_OF_G.search(heading))


def _label_before(rows: list[list[str]], cells: set[Cell], row: int, column: int) -> str:
    """The text directly before the run of percentages that a cell is in."""
    while (row, column) in cells:
        column -= 1
    return rows[row][column] if column >= 0 and _is_text(rows[row][column]) else ""


def _heading_above(rows: list[list[str]], row: int, column: int) -> str:
    """The nearest text above a cell, or one just over it that gives the unit. A merged heading stands further left."""
    texts = (rows[above][column] or next(filter(None, rows[above][column:0:-1]), "") for above in reversed(range(row)))
    nearest = list(itertools.islice(itertools.dropwhile(lambda text: not _is_text(text), texts), _HEADING_ROWS))
    with_unit = (text for text in nearest if heading_unit(text) or _PERCENT_OF_G.search(text))
    return next(with_unit, nearest[0] if nearest else "")
