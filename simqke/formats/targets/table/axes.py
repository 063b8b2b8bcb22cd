"""Telling the columns of periods or frequencies from those of ordinates, also where tables stand side by side."""

from __future__ import annotations

import re

import numpy as np

from simqke.core.arrays import Floats
from simqke.formats.headings import heading_unit
from simqke.formats.records.time_columns import counts_rows
from simqke.formats.targets.dampings import is_damping_label
from simqke.formats.targets.labels import axis_of, kind_of


def axis_columns(columns: Floats, headings: list[str]) -> tuple[list[int], list[int]]:
    """The columns that are headed as an axis, or else the first, and any other that starts a table of its own.

    The second list has the columns that may hold either an axis or ordinates.
    """
    headed = [column for column, heading in enumerate(headings) if axis_of(heading)]
    if len(columns) == 2:
        return [1] if headed == [1] else [0], []
    is_numbered = len(columns) > 2 and counts_rows(columns[0]) and np.all(np.diff(columns[1]) > 0)
    certain = headed or ([1] if is_numbered else [0])  # the second column, after row numbers
    first = certain[0]
    doubtful = []
    for column in range(first + 1, len(columns)):
        if column in certain or not order_of(columns[column]):
            continue
        is_inner = column + 1 < len(columns) and not {column - 1, column + 1} & set(certain)
        if is_inner and _starts_own_table(columns, headings, column, first):
            certain = sorted([*certain, column])
        elif _repeats(columns[column], columns[first]) or (
            is_inner and _resembles_axis(columns, headings[column], column, first)
        ):
            doubtful.append(column)
    return certain, doubtful


def axis_for(column: int, axes: list[int], ordinates: list[int]) -> int:
    """The axis of a column of ordinates: the nearest to the left, or to the right where each table ends in its axis.

    Where periods and their frequencies stand together, it is the first of them.
    """
    if ordinates[0] < axes[0] and ordinates[-1] < axes[-1]:
        return min(each for each in axes if each > column)
    nearest = max((each for each in axes if each < column), default=axes[0])
    while nearest - 1 in axes:
        nearest -= 1
    return nearest


def order_of(values: Floats) -> int:
    """1 if the numbers rise and -1 if they fall, with at most a few corners repeated. Otherwise 0."""
    steps = np.sign(np.diff(values[np.isfinite(values)]))
    directions = set(steps.tolist()) - {0}
    has_plateau = np.count_nonzero(steps == 0) > steps.size / 4
    return int(directions.pop()) if len(directions) == 1 and not has_plateau else 0


def _repeats(values: Floats, axis: Floats) -> bool:
    """Whether two columns agree in all the rows in which both have a number."""
    both = np.isfinite(values) & np.isfinite(axis)
    return bool(np.count_nonzero(both) > 1) and np.array_equal(values[both], axis[both])


def _names_quantity(heading: str) -> bool:
    return bool(kind_of(heading) or heading_unit(heading) or is_damping_label(heading))


def _starts_own_table(columns: Floats, headings: list[str], column: int, first: int) -> bool:
    """Whether a column of ordered numbers is shown to be an axis like the `first`, by its values or the headings."""
    values = columns[column]
    axis = columns[first]
    is_titled_pair = all(headings[each] and not headings[each + 1] for each in (first, column))
    if _repeats(values, axis) or is_titled_pair:
        return True
    if _names_quantity(headings[column]) or order_of(values) != order_of(axis):
        return False
    has_rows_of_its_own = bool(np.any(np.isfinite(values) & np.isnan(axis)))
    over_first, over_column, over_next = (re.sub(r"\d", "", headings[each]) for each in (first, column, column + 1))
    return has_rows_of_its_own or (over_first == over_column != over_next and bool(over_first))  # as in T1, A1, T2, A2


def _resembles_axis(columns: Floats, heading: str, column: int, first: int) -> bool:
    """Whether an ordered column has two marks of an axis: the order of the first, not that of the next, no heading."""
    order = order_of(columns[column])
    marks = [order == order_of(columns[first]), order != order_of(columns[column + 1]), not heading]
    return sum(marks) >= 2 and not _names_quantity(heading)
