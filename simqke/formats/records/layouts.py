"""How a record's numbers are laid out: in columns, in rows, in pairs, or as one series that wraps over the lines."""

from __future__ import annotations

import logging
import math
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.formats.records.samples import Asked
from simqke.formats.records.times import is_even, rises
from simqke.formats.tables import Table

log = logging.getLogger("simqke")

LAYOUTS = ("wrapped", "columns", "rows")


class Arranged(NamedTuple):
    """The file's `series`, as rows of an array. If `note` is empty they are its columns, as they stand."""

    series: Floats
    note: str = ""
    order: Floats | None = None  # where each of the first series' values stands among all that the file holds


def arrange(table: Table, count: float | None, has_headings: bool, asked: Asked) -> Arranged:
    """The series in a table whose header may give the `count` of samples, and a known heading for each column."""
    values, widths = table.values, table.widths
    width = int(widths[0])
    full = widths.size - int(widths[-1] < width)
    wrapped = Arranged(values[None], f"{width} values a line" if width > 1 else "")
    if asked.layout == "columns":
        return Arranged(table.columns())
    if asked.layout == "rows":
        return Arranged(table.columns().T, "a series a line")
    if (widths[:full] != width).any():
        is_whole = asked.layout or (count == values.size and not has_headings)
        return wrapped._replace(note="values wrapped over the lines") if is_whole else Arranged(table.columns())
    grid = values[: full * width].reshape(full, width)
    if width == 1:
        return wrapped
    if timed := _with_times(table, grid, has_headings, asked):
        return timed
    if asked.layout:
        return wrapped
    if has_headings or count == widths.size > 1:
        return Arranged(table.columns())
    if count == values.size or widths.size == 1 or _settle(table, grid, asked):
        return _one_series(table, wrapped, asked)
    return Arranged(table.columns())


def _with_times(table: Table, grid: Floats, has_headings: bool, asked: Asked) -> Arranged | None:
    """The layouts in which some of the numbers rise evenly."""
    values, (rows, width) = table.values, grid.shape
    is_full, places = grid.size == values.size, np.arange(values.size if width > 2 else 0, dtype=float)
    if is_full and 1 < rows <= 4 < width and is_even(grid[0]):
        return Arranged(grid, "a series a line", places[:width])
    if width > 2 and width % 2 == values.size % 2 == 0 and values.size > 6:
        note = f"{width // 2} pairs of time and value a line"
        if rises(values[::2]) and not rises(values[1::2]):
            return Arranged(values.reshape(-1, 2).T, note, places[::2])
        if is_full and rows > 2 and is_even(grid[:, ::2].T.ravel()):
            down = np.array([grid[:, ::2].T.ravel(), grid[:, 1::2].T.ravel()])
            return Arranged(down, f"{note}, read downwards")
    if width > 2 and rows > 2 and not has_headings:
        for counter, tail in ((0, values[grid.size + 1 :]), (width - 1, values[grid.size : -1])):
            rest = np.delete(grid, counter, axis=1) if is_even(grid[:, counter]) else None
            if rest is not None and (asked.layout or _runs_on(rest)):
                series, note = np.append(rest, tail), f"{width - 1} values a line, beside its time or number"
                if counter or not (grid[:, 0] % 1).any():
                    return Arranged(series[None], note)
                times = np.arange(series.size) * (grid[-1, 0] - grid[0, 0]) / (rest.size - rest.shape[1])
                return Arranged(np.array([times, series]), note)
    is_timed = any(rises(column) for column in grid.T[:2]) and (rows > 7 or width == 2 or is_even(grid[:, 0]))
    return Arranged(table.columns()) if is_timed and not asked.layout and (rows > 2 or width <= 3) else None


def _runs_on(grid: Floats) -> bool | None:
    """Whether a motion runs along the lines and on to the next, or else down the columns. None if it cannot be told.

    Samples that are neighbours in time differ least. The margin grows as the rows get fewer, to stay clear of chance.
    """
    if len(grid) < 4 or not (size := np.abs(grid).max()):
        return None
    grid = grid / size
    down = np.square(np.diff(grid, axis=0)).mean(axis=0)
    along, onward = np.square(np.diff(grid, axis=1)).mean(), np.square(grid[1:, 0] - grid[:-1, -1]).mean()
    margin, wide = 0.8 * math.exp(-6 / math.sqrt(grid.size)), 0.8 * math.exp(-1.5 / math.sqrt(len(grid) - 1))
    if along < margin * down.mean() and onward < wide * (down[0] + down[-1]) / 2:
        return True
    return False if down.mean() < margin * max(along, onward / 2) else None


def _settle(table: Table, grid: Floats, asked: Asked) -> bool:
    """Whether the values wrap, where only they themselves can tell."""
    (rows, width), is_short = grid.shape, grid.size < table.values.size
    may_be_rows = rows <= 6 and width > 20 and not is_short
    runs_on = None if may_be_rows else _runs_on(grid)
    if runs_on is False and is_short:
        problem = f"this line has {table.widths[-1]} values, where others have {width} and seem to stand in columns."
        raise InputError(problem, "Complete it. If they are one series, give --layout wrapped.", table.place(rows))
    if runs_on is not None:
        return runs_on
    if is_short and width > 2:
        return True
    readings = f"one series of {table.values.size} samples, {width} a line; or " + (
        f"{rows} series of {width} samples, one a line" if may_be_rows else f"{width} columns of {rows} samples"
    )
    if asked.column is None or may_be_rows:
        remedy = f"Say which with --layout wrapped or --layout {'rows' if may_be_rows else 'columns'}."
        raise InputError(f"the numbers can be read in two ways: as {readings}.", remedy, table.place(0))
    log.warning(f"{table.text.name} may be {readings}. It is read as columns; for the other give --layout wrapped.")
    return False


def _one_series(table: Table, wrapped: Arranged, asked: Asked) -> Arranged:
    width = int(table.widths[0])
    if asked.column not in (None, 1):
        problem = (
            f"the values run on from line to line, as one series of {table.values.size} samples. "
            f"One of {width} columns would hold only {table.widths.size} of them."
        )
        remedy = "Leave out the choice of a column. If they are columns after all, add --layout columns."
        raise InputError(problem, remedy, table.place(0))
    if asked.column == 1:
        log.warning(f"{table.text.name} is read whole, as one series. To take one column, add --layout columns.")
    return wrapped
