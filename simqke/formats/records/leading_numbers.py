"""Separates unlabelled numbers at the top of a record file (sample count, time step, duration) from the samples.

Many files start with a line such as "4000 0.01". Read as samples, these *leading numbers* would put a false spike into
the record; a sample taken for one of them would be lost. The first of these cases that applies decides:

1. A number in the first few rows equals the count of the samples below. The rows down to it are a header, in which a
   number between 0 and 1 may be the time step, and another the duration. Any further number is refused, or ignored
   with a warning if a column of times shows where the samples begin.
2. The file starts with what is clearly a count, but another number of samples follows. It is refused.
3. The first row is a single number, which a label, the layout or --dt shows to be the time step.
4. Otherwise every number is data.

A *row* is a line of numbers, and its *width* is how many it has. `table.values` holds all of them in one flat array, in
the order written. Throughout, `given_step` is the user's --dt in s, or None. The thresholds are our own heuristics.
"""

from __future__ import annotations

import itertools
import math
import re

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.formats.records.header_settings import StatedValue, stated_time_step
from simqke.formats.records.headers import FETCH_AGAIN, check_count
from simqke.formats.records.time_columns import mostly_increases
from simqke.formats.tables import LEADING_ROWS, Table

_WIDEST_LEADING_ROW = 6  # numbers; a longer row holds samples
_VALUES_INSPECTED = 1000  # at the start of a long series, for speed

# A table of samples alone, and the time step and the count that the numbers before them gave.
SampleTable = tuple[Table, StatedValue | None, StatedValue | None]


def split_leading_numbers(table: Table, given_step: float | None) -> SampleTable:
    """Separate the leading numbers, if there are any, from the samples."""
    rows = _possible_leading_rows(table)
    for row_count in range(1, len(rows) + 1):  # the fewest rows that hold the count of the samples below them
        numbers = list(itertools.chain(*rows[:row_count]))
        for count in (number for number in numbers if _is_count(number.value, table, row_count)):
            if found := _interpret_leading_numbers(table.without_leading_rows(row_count), count, numbers, given_step):
                return found
    _refuse_wrong_count(table, rows, given_step)
    if rows and len(rows[0]) == 1 and _first_row_is_time_step(table, rows[0][0], given_step):
        return table.without_leading_rows(1), rows[0][0], None
    return table.without_leading_rows(0), None, None  # this drops no row, but refuses text among the samples


def _possible_leading_rows(table: Table) -> list[list[StatedValue]]:
    """The first few rows, as long as they are short and leave a row of samples."""
    rows = []
    for row in range(min(LEADING_ROWS, table.widths.size - 1)):
        if table.widths[row] > _WIDEST_LEADING_ROW:
            break
        pairs = zip(_values_from(table, row), table.cells_of(row), strict=False)
        rows.append([StatedValue(float(value), int(table.lines[row]), text=cell) for value, cell in pairs])
    return rows


def _values_from(table: Table, row: int) -> Floats:
    """The values of this row and all later ones."""
    return table.values[table.widths[:row].sum() :]


def _has_fractions(values: Floats) -> bool:
    return bool((values[:_VALUES_INSPECTED] % 1).any())


def _starts_with_times(values: Floats, width: int) -> bool:
    """Whether these values, in rows of this width, have times in the first of several columns."""
    return width > 1 and mostly_increases(values[::width][:_VALUES_INSPECTED])


def _is_typical_step(step: float) -> bool:
    """Whether a number is a usual time step: 0.0001 to 0.1 s, with a whole sampling rate or a whole number of ms."""
    return 1e-4 <= step <= 0.1 and (math.isclose(1 / step, round(1 / step)) or math.isclose(step, round(step, 3)))


def _is_likely_step(number: StatedValue, given_step: float | None) -> bool:
    return _is_typical_step(number.value) or number.value == given_step


def _is_count(value: float, table: Table, leading_rows: int) -> bool:
    """Whether `value` is the number of rows, of values, or of pairs of time and value after the leading rows."""
    least_count = 3 if _has_fractions(table.values) else 10  # among whole numbers, a small one may match by chance
    following = _values_from(table, leading_rows)
    counts_pairs = 2 * value == following.size and _starts_with_times(following, 2)
    return value >= least_count and (value in (table.widths.size - leading_rows, following.size) or counts_pairs)


def _interpret_leading_numbers(
    table: Table, count: StatedValue, numbers: list[StatedValue], given_step: float | None
) -> SampleTable | None:
    """Account for the leading `numbers`, of which one matches the count of the samples in `table`.

    Returns None if some of them look like samples, so that the match is a coincidence.
    """
    others = [number for number in numbers if number is not count]
    step = _time_step_among(others, given_step)
    # In one column, a number below the count is a sample, unless it is a likely time step.
    below_count = [number for number in others if number.line > count.line]
    if table.widths[0] == 1 and not all(each is step and _is_likely_step(each, given_step) for each in below_count):
        return None
    has_times = _starts_with_times(table.values, int(table.widths[0]))
    if has_times and _last_leading_row_is_data(numbers, table):
        return None
    unexplained = [number for number in others if number is not step]
    if step:  # a duration is from (N - 1)·Δt to N·Δt for the count N, with 0.01·Δt for rounding
        duration = step.value * (count.value - 0.5)
        unexplained = [number for number in unexplained if abs(number.value - duration) > 0.51 * step.value]
    if unexplained and not (has_times and count.value >= 10):  # only times show where the samples begin
        problem = f"{unexplained[0].text} stands before the samples, and is not their count, time step or duration."
        remedy = "Start the line with # if it is a remark, and give the time step with --dt."
        raise InputError(problem, remedy, table.text.place(unexplained[0].line))
    for line in sorted({number.line for number in unexplained}):
        problem = f"{table.text.place(line)} holds numbers that are not a count or a time step. They are ignored."
        Message(problem, kind="doubtful-line").log()
    return table, step, count


def _time_step_among(numbers: list[StatedValue], given_step: float | None) -> StatedValue | None:
    """The only number between 0 and 1. Of several, the only one that equals --dt or, without --dt, is a usual step."""
    steps = [number for number in numbers if 0 < number.value < 1]
    if len(steps) > 1 and given_step is None:
        steps = [number for number in steps if _is_typical_step(number.value)]
    elif len(steps) > 1:
        steps = [number for number in steps if number.value == given_step]
    return steps[0] if len(steps) == 1 else None


def _last_leading_row_is_data(numbers: list[StatedValue], table: Table) -> bool:
    """Whether the last leading row is as wide as the table, and starts with the time one step before its first."""
    width = int(table.widths[0])
    last_row = [number.value for number in numbers if number.line == numbers[-1].line]
    previous_time = 2 * table.values[0] - table.values[width]  # t₀ - (t₁ - t₀)
    return len(last_row) == width and math.isclose(last_row[0], previous_time, abs_tol=1e-9)


def _refuse_wrong_count(table: Table, rows: list[list[StatedValue]], given_step: float | None) -> None:
    """Refuse a file that starts with what is clearly a count, but holds another number of samples.

    Such a file was probably cut short, and its count must not be read as a sample. The count is the only integer among
    the first two numbers, and comes first or follows a possible time step.
    """
    numbers = list(itertools.chain(*rows))[:2]
    integers = [number for number in numbers if number.text.isdigit() and number.value >= 2]
    if len(integers) != 1:
        return
    first, count = numbers[0], integers[0]
    may_follow_step = 0 < first.value < 1 and given_step in (None, first.value)
    if count is not first and not may_follow_step:
        return
    leading_rows = 1 if count.line == first.line else 2
    if not _is_distinct_from_samples(count, table, leading_rows):
        return
    following = _values_from(table, leading_rows)
    width = int(table.widths[leading_rows])
    are_pairs = width % 2 == 0 and _starts_with_times(following, width)
    sample_count = following.size // 2 if are_pairs else following.size
    remedy = f"{FETCH_AGAIN} If {count.text} is a sample, write it as {count.text}.0."
    check_count(sample_count, int(count.value), table.text.place(count.line), remedy)


def _is_distinct_from_samples(count: StatedValue, table: Table, leading_rows: int) -> bool:
    """Whether an integer is unlike the values that follow it, and large enough to be their count.

    Those values must have fractions, and the integer must be at least half the number of their rows. It must also be
    in the second row, under a time step, or exceed all the values, or exceed 20 times each of the first ten.
    """
    following = _values_from(table, leading_rows)
    if not _has_fractions(following) or count.value < (table.widths.size - leading_rows) / 2:
        return False
    exceeds_values = count.value > min(20 * np.abs(following[:10]).max(), np.abs(following).max())
    return leading_rows == 2 or exceeds_values


def _first_row_is_time_step(table: Table, first: StatedValue, given_step: float | None) -> bool:
    """Whether the first row, which has one number, is the time step and not a sample."""
    label = table.header.get(first.line - 1)
    if label is not None and not re.search(r"\d", label):  # such as "dt" on the line above
        # Read the two lines as one. A field is a setting such as "dt 0.01", and not a mention in a sentence.
        labelled_step = stated_time_step(table.text, {0: f"{label} {first.text}"}, None)
        if labelled_step:
            return labelled_step.is_field and labelled_step.value == first.value
    is_followed_by_text = any(table.lines[0] < index < table.lines[1] for index in table.header)
    if table.widths[1] > 1 or is_followed_by_text:  # the layout sets the number apart from the samples
        return _is_likely_step(first, given_step)
    return _is_time_step_above_column(table, first, given_step)


def _is_time_step_above_column(table: Table, first: StatedValue, given_step: float | None) -> bool:
    """Whether the first number of a single column is the time step. A doubtful case draws a warning.

    It is so only if it equals --dt, and the samples below all have one number of decimals, which differs from its own.
    """
    own, *below = (len(table.cells_of(row)[0].partition(".")[2]) for row in range(min(20, table.widths.size)))
    is_written_differently = len(set(below)) == 1 and own not in below
    equals_given = first.value == given_step
    if is_written_differently and equals_given:
        problem = f"{first.text} is taken as the time step. If it is a sample, give it as many decimals as the others."
        Message(problem, place=table.place(0), kind="doubtful-line").log()
        return True
    if given_step and (equals_given or (is_written_differently and _is_typical_step(first.value))):
        problem = f"{first.text} is taken as a sample. If it is the time step, put # before it."
        Message(problem, place=table.place(0), kind="doubtful-line").log()
    return False
