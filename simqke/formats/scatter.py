"""The record-to-record scatter wanted in a suite: the standard deviation σ of ln Sa, as a number or by period."""

from __future__ import annotations

import re

from simqke.core.decks import Pairs
from simqke.core.errors import InputError
from simqke.core.text import read_text
from simqke.formats.tables import parse_table

_MOST_BYTES = 2_000_000
# Headings that show the columns to hold something other than periods in s and the standard deviation of ln Sa.
_NOT_PERIODS = re.compile(r"freq|hz|rad|(?<![a-z])ms\b|sig|σ|std|^f\b", re.I)
_NOT_SIGMAS = re.compile(r"log_? ?10|%|period|variance|[(\[_ ](?:g|c?m[/_]s2?)[)\]]?$", re.I)
_REMEDY = "Give two columns: the period in s, and the standard deviation of ln Sa, as in 0.2, 0.35."


def read_scatter(typed: str) -> float | Pairs:
    """The number that was typed, or the (period in s, σ) pairs of the file that was named."""
    try:
        return float(typed)
    except ValueError:
        if re.fullmatch(r"[\d.,\s]+%?", typed):
            raise InputError(f"the scatter is {typed!r}.", "Write it as a ratio with a point, such as 0.35.") from None
    table = parse_table(read_text(typed, _MOST_BYTES, "table of scatter"), least_columns=2)
    columns = table.columns()
    if len(columns) != 2:
        raise InputError(f"the table has {len(columns)} columns.", _REMEDY, table.place(0))
    first, second = table.headings or ("", "")
    if _NOT_PERIODS.search(first) or _NOT_SIGMAS.search(second):
        place = table.text.place(table.lines[0] - 1)
        raise InputError(f"the columns are headed {first!r} and {second!r}.", _REMEDY, place)
    for row, (period, sigma) in enumerate(table.rows):
        if period < 0 or (row and period <= table.rows[row - 1][0]):
            raise InputError(f"the period is {period:g} s.", "List the periods in rising order.", table.place(row))
        if not 0 <= sigma < 1:
            raise InputError(f"σ is {sigma:g}.", _REMEDY, table.place(row))
    return tuple((period, sigma) for period, sigma in table.rows)
