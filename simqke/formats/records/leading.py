"""Bare numbers before the samples: a count, a time step, or both."""

from __future__ import annotations

import logging
import math
import re
from typing import NamedTuple

import numpy as np

from simqke.core.errors import InputError
from simqke.formats.records.headers import check_count
from simqke.formats.records.stated import Stated, step_in
from simqke.formats.records.times import rises
from simqke.formats.tables import LEADING_ROWS, Table

log = logging.getLogger("simqke")


class _Number(NamedTuple):
    value: float
    typed: str
    line: int


class Lead(NamedTuple):
    """The `table` that follows, and what the numbers before it give."""

    table: Table
    step: Stated | None = None
    samples: Stated | None = None


def take_lead(table: Table, given: float | None) -> Lead:
    """A number is the count only if so many samples follow. `given` is the time step that the user gave."""
    most = min(LEADING_ROWS, table.widths.size - 1)
    rows = [_numbers(table, row) for row in range(most) if table.widths[: row + 1].max() <= 6]
    for size in range(1, len(rows) + 1):
        numbers = [each for row in rows[:size] for each in row]
        for count in (each for each in numbers if _is_count(each, table, size)):
            if (lead := _with_count(table.after(size), count, numbers, given)) is not None:
                return lead
    _refuse_wrong_count(table, rows, given)
    if rows and len(rows[0]) == 1 and _is_lone_step(table, rows[0][0], given):
        return Lead(table.after(1), Stated(rows[0][0].value, rows[0][0].line))
    return Lead(table.after(0))


def _numbers(table: Table, row: int) -> list[_Number]:
    start, line = int(table.widths[:row].sum()), int(table.lines[row])
    return [
        _Number(float(value), typed, line) for value, typed in zip(table.values[start:], table.typed(row), strict=False)
    ]


def _is_count(number: _Number, table: Table, size: int) -> bool:
    rows, values = table.widths.size - size, table.values.size - int(table.widths[:size].sum())
    is_paired = number.value * 2 == values and rises(table.values[-values::2][:1000])
    is_whole = not (table.values[:1000] % 1).any()  # then a small one may be the count by chance
    return number.value >= (10 if is_whole else 3) and (number.value in (rows, values) or is_paired)


def _is_round(step: float) -> bool:
    """Whether a number is such as time steps are."""
    return 1e-4 <= step <= 0.1 and (math.isclose(1 / step, round(1 / step)) or math.isclose(step, round(step, 3)))


def _with_count(table: Table, count: _Number, numbers: list[_Number], given: float | None) -> Lead | None:
    """The lead, if all its other numbers are the time step, the duration or a remark."""
    others, passed = [each for each in numbers if each is not count], set[int]()
    steps = [each for each in others if 0 < each.value < 1]
    if len(steps) > 1:
        steps = [each for each in steps if each.value == given or (given is None and _is_round(each.value))]
    step = steps[0] if len(steps) == 1 else None
    like_samples = [each for each in others if each.line > count.line and table.widths[0] == 1]
    if any(each is not step or not (_is_round(each.value) or each.value == given) for each in like_samples):
        return None
    has_times = table.widths[0] > 1 and rises(table.values[:: int(table.widths[0])][:1000])
    if has_times and table.widths.size > 1:
        first, second = table.values[0], table.values[table.widths[0]]
        last = [each.value for each in numbers if each.line == numbers[-1].line]
        if len(last) == table.widths[0] and math.isclose(last[0], 2 * first - second, abs_tol=1e-9):
            return None  # a row of the table, whose value happens to be the count
    for each in others:
        if each is step or (step and abs(each.value - step.value * (count.value - 0.5)) <= 0.51 * step.value):
            continue
        problem = f"{each.typed} stands before the samples, and is not their count, time step or duration."
        if not has_times or count.value < 10:
            remedy = "Start the line with # if it is a remark, and give the time step with --dt."
            raise InputError(problem, remedy, table.text.place(each.line))
        passed.add(each.line)
    for line in sorted(passed):
        log.warning(f"{table.text.place(line)} holds numbers that are no count or time step. They are passed over.")
    return Lead(table, step and Stated(step.value, step.line), Stated(count.value, count.line))


def _refuse_wrong_count(table: Table, rows: list[list[_Number]], given: float | None) -> None:
    """A whole number that stands out at the start is the count of a file that was cut short, and no sample."""
    numbers = [each for row in rows[:2] for each in row][:2]
    counts = [each for each in numbers if each.typed.isdigit() and each.value >= 2]
    steps = [each for each in numbers if 0 < each.value < 1 and (given is None or each.value == given)]
    if len(counts) != 1 or not (steps or counts[0] is numbers[0]):
        return
    count, size = counts[0], 1 + (len(rows[0]) == 1 and len(rows) > 1 and (counts[0] is not numbers[0]))
    rest, width = table.values[table.widths[:size].sum() :], int(table.widths[size])
    stands_out = count.value > 20 * np.abs(rest[:10]).max() or count.value > np.abs(rest).max() or size == 2
    if stands_out and (rest[:1000] % 1).any() and count.value >= (table.widths.size - size) / 2:
        is_timed = width > 1 and rises(rest[::width][:1000])
        held = rest.size // 2 if is_timed and width % 2 == 0 else rest.size
        if held == count.value:
            return
        try:
            check_count(held, int(count.value), table.text.place(count.line))
        except InputError as error:
            remedy = f"{error.remedy} If {count.typed} is a sample, write it as {count.typed}.0."
            raise InputError(error.problem, remedy, error.place) from None


def _is_lone_step(table: Table, first: _Number, given: float | None) -> bool:
    """Whether a first line of one number is the time step. Over one column, only its decimals can tell."""
    label = table.header.get(first.line - 1, "0")
    if not re.search(r"\d", label) and (said := step_in(table.text, {0: f"{label} {first.typed}"}, None)):
        return said.firm and said.value == first.value
    if table.widths[1] > 1 or any(table.lines[0] < index < table.lines[1] for index in table.header):
        return _is_round(first.value) or first.value == given
    below = {len(table.typed(row)[0].partition(".")[2]) for row in range(1, min(20, table.widths.size))}
    differs = len(below) == 1 and len(first.typed.partition(".")[2]) not in below
    if differs and first.value == given:
        log.warning(f"{table.place(0)}: {first.typed} is taken as the time step. If it is a sample, add its zeros.")
        return True
    if given and (first.value == given or (differs and _is_round(first.value))):
        log.warning(f"{table.place(0)}: {first.typed} is taken as a sample. If it is the time step, put # before it.")
    return False
