"""Working out how the numbers of a table form series.

The layouts are:

- columns: a series in each column, of which one may be the times;
- rows: a series on each line;
- wrapped: one series that continues from line to line, perhaps with a time or a line number on each;
- pairs: several pairs of time and value on each line, in order either across or down the page.

The evidence is taken in this order: the user's --layout; numbers that increase like times; the headings and the
header's count of samples; the smoothness of the values. Where none decides, the user is asked.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.formats.records.headers import without_padding
from simqke.formats.records.samples import ReadOptions
from simqke.formats.records.time_columns import is_evenly_spaced, mostly_increases
from simqke.formats.tables import Table

_ROWS_NOTE = "a series a line"


class Arrangement(NamedTuple):
    """The series of a table, and how they were laid out in it."""

    series: Floats  # one in each row of the array
    note: str = ""  # describes the layout to the user; empty for plain columns
    time_positions: Integers | None = None  # of each time among the table's values, if lines hold several times


def arrange(table: Table, count: float | None, has_headings: bool, options: ReadOptions) -> Arrangement:
    """The series in a table.

    `count` is the number of samples that the header gives, if any. `has_headings` is true if every column has a
    heading that is recognized.
    """
    if options.layout == "columns":
        return Arrangement(table.columns())
    if options.layout == "rows":
        return Arrangement(table.columns().T, _ROWS_NOTE)
    width = int(table.widths[0])
    full_lines = table.widths.size - 1 if table.widths[-1] < width else table.widths.size  # the last may be short
    if (table.widths[:full_lines] != width).any():
        if options.layout == "wrapped" or (count == table.values.size and not has_headings):
            return Arrangement(table.values[None], "values wrapped over the lines")
        return Arrangement(table.columns())  # which refuses the line of the wrong length
    if width == 1:
        return Arrangement(table.values[None])
    grid = table.values[: full_lines * width].reshape(full_lines, width)
    if grid.size == table.values.size and 1 < full_lines <= 4 < width and is_evenly_spaced(grid[0]):
        return Arrangement(grid, _ROWS_NOTE, np.arange(width))  # a line of times over one to three lines of values
    is_wrapped = options.layout == "wrapped"
    if arrangement := _as_pairs(table.values, grid):
        return arrangement
    if not has_headings and (arrangement := _as_wrapped_beside_counter(table.values, grid, is_wrapped)):
        return arrangement
    wrapped = Arrangement(table.values[None], f"{width} values a line")
    if is_wrapped:
        return wrapped
    line_count = table.widths.size
    if _has_time_column(grid) or has_headings or count == line_count > 1:
        return Arrangement(table.columns())
    is_counted = count is not None and without_padding(table.values, int(count), width).size == count
    if is_counted or line_count == 1 or _values_show_wrapping(table, grid, options):
        _check_column_of_wrapped(table, options.wanted)
        return wrapped
    return Arrangement(table.columns())


def _as_pairs(values: Floats, grid: Floats) -> Arrangement | None:
    """Lines of "t1 a1 t2 a2 ...", or blocks of two columns side by side that each continue the one before."""
    line_count, width = grid.shape
    if width <= 2 or width % 2 or values.size % 2 or values.size <= 6:
        return None
    note = f"{width // 2} pairs of time and value a line"
    if mostly_increases(values[::2]) and not mostly_increases(values[1::2]):
        return Arrangement(values.reshape(-1, 2).T, note, np.arange(0, values.size, 2))
    if grid.size == values.size and line_count > 2:
        times_downwards = grid[:, ::2].T.ravel()
        if is_evenly_spaced(times_downwards):
            return Arrangement(np.array([times_downwards, grid[:, 1::2].T.ravel()]), f"{note}, read downwards")
    return None


def _as_wrapped_beside_counter(values: Floats, grid: Floats, is_wrapped: bool) -> Arrangement | None:
    """One wrapped series whose lines start with a time or a line number, or end with a card number."""
    line_count, width = grid.shape
    if width <= 2 or line_count <= 2:
        return None
    short_line = values[grid.size :]
    note = f"{width - 1} values a line, beside its time or number"
    first_column = grid[:, 0]
    are_line_numbers = not (first_column % 1).any()
    # On a few lines, samples may be evenly spaced by chance. Times would start within a step of zero.
    starts_as_times = 0 <= first_column[0] <= 1.01 * (first_column[1] - first_column[0]) / (width - 1)
    is_counter = is_evenly_spaced(first_column) and (line_count > 4 or are_line_numbers or starts_as_times)
    if is_counter and (is_wrapped or continues_across_lines(grid[:, 1:])):
        samples = np.append(grid[:, 1:], short_line[1:])
        if are_line_numbers:
            return Arrangement(samples[None], note)
        steps_to_last_line = (line_count - 1) * (width - 1)
        times = np.arange(samples.size) * (first_column[-1] - first_column[0]) / steps_to_last_line
        return Arrangement(np.array([times, samples]), note)
    are_card_numbers = is_evenly_spaced(grid[:, -1]) and not (grid[:, -1] % 1).any()
    if are_card_numbers and (is_wrapped or continues_across_lines(grid[:, :-1])):
        return Arrangement(np.append(grid[:, :-1], short_line[:-1])[None], note)
    return None


def _has_time_column(grid: Floats) -> bool:
    """Whether the first or second column increases, over enough lines for that not to be chance."""
    line_count, width = grid.shape
    if line_count <= 2 and width > 3:
        return False
    if not any(mostly_increases(column) for column in grid.T[:2]):
        return False
    return line_count > 7 or width == 2 or is_evenly_spaced(grid[:, 0])


def continues_across_lines(grid: Floats) -> bool | None:
    """True if a motion runs along each line and on to the next, False if down the columns, None if that is unclear.

    Samples that are neighbours in time differ least. So the mean square differences of neighbours are compared: along
    the lines, from the end of a line to the start of the next, and down the columns. One must be less than a fraction
    of the other. The fraction is 0.8 for a large table, and smaller for a small one, where chance plays a larger part.
    """
    line_count = len(grid)
    if line_count < 4 or not (peak := np.abs(grid).max()):
        return None
    grid = grid / peak
    along_lines = np.square(np.diff(grid, axis=1)).mean()
    over_line_ends = np.square(grid[1:, 0] - grid[:-1, -1]).mean()
    down_columns = np.square(np.diff(grid, axis=0)).mean(axis=0)
    down_outer_columns = (down_columns[0] + down_columns[-1]) / 2
    fraction = 0.8 * math.exp(-6 / math.sqrt(grid.size))
    line_end_fraction = 0.8 * math.exp(-1.5 / math.sqrt(line_count - 1))
    if along_lines < fraction * down_columns.mean() and over_line_ends < line_end_fraction * down_outer_columns:
        return True
    if down_columns.mean() < fraction * max(along_lines, over_line_ends / 2):
        return False
    return None


def _values_show_wrapping(table: Table, grid: Floats, options: ReadOptions) -> bool:
    """Whether the table is one wrapped series, judged from its values alone. An unclear table is refused."""
    line_count, width = grid.shape
    has_short_line = grid.size < table.values.size
    as_wrapped = f"one series of {table.values.size} samples, {width} a line"
    may_be_rows = line_count <= 6 and width > 20 and not has_short_line
    if may_be_rows:
        raise _ambiguous_error(table, f"{as_wrapped}; or {line_count} series of {width} samples, one a line", "rows")
    continues = continues_across_lines(grid)
    if continues is False and has_short_line:
        problem = f"this line has {table.widths[-1]} values, where others have {width} and seem to stand in columns."
        remedy = "Complete it. If they are one series, give --layout wrapped."
        raise InputError(problem, remedy, table.place(line_count))
    if continues is not None:
        return continues
    if has_short_line and width > 2:
        return True
    readings = f"{as_wrapped}; or {width} columns of {line_count} samples"
    if options.wanted is None:
        raise _ambiguous_error(table, readings, "columns")
    remedies = Remedy({"layout": "columns"}), Remedy({"layout": "wrapped", "column": None}, "for one series")
    text = f"{table.text.name} may be {readings}. It is read as columns."
    Message(text, *remedies, kind="layout").log()
    return False


def _ambiguous_error(table: Table, readings: str, other_layout: str) -> InputError:
    remedy = f"Say which with --layout wrapped or --layout {other_layout}."
    error = InputError(f"the numbers can be read in two ways: as {readings}.", remedy, table.place(0))
    part = "line" if other_layout == "rows" else "column"
    other = Remedy({"layout": other_layout}, f"only if each {part} is a series")
    return error.suggesting(Remedy({"layout": "wrapped"}, "only if the values run on from line to line"), other)


def _check_column_of_wrapped(table: Table, column: int | str | None) -> None:
    """A wrapped series has no columns to choose from. Column 1 is taken to mean the whole of it."""
    if column == 1:
        remedy = Remedy({"layout": "columns"}, "to take one column")
        Message(f"{table.text.name} is read whole, as one series.", remedy, kind="layout").log()
    elif column is not None:
        problem = (
            f"the values continue from line to line, as one series of {table.values.size} samples. "
            f"One of {table.widths[0]} columns would hold only {table.widths.size} of them."
        )
        advice = "Leave out the choice of a column. If they are columns after all, add --layout columns."
        raise InputError(problem, advice, table.place(0)).suggesting(Remedy({"column": None}))
