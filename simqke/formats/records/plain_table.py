"""Records in plain text, CSV or a sheet: values alone or beside their times, under any lines of header.

This is the format of last resort, so the file's layout has to be worked out. The steps are:

1. Parse the text into rows of numbers and lines of text (`formats.tables`).
2. Take off an unlabelled count or time step before the samples (`leading_numbers`), or else look for labelled ones in
   the text (`header_settings`).
3. Arrange the numbers as series (`layouts`). From here on each series is called a column, and is indexed from 0.
4. Find the columns of times, and select those of accelerations.
5. Take the time step from the times or else from the header, and check the number of samples.
6. Find the unit, and refuse velocities and displacements (`header_units`).
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.formats import headings
from simqke.formats.choices import list_choices, select_one
from simqke.formats.headings import ACCELERATION, is_acceleration, names_direction, normalize_text, quantities_in
from simqke.formats.records import header_settings, header_units, time_columns
from simqke.formats.records.header_settings import StatedValue, stated_time_step
from simqke.formats.records.headers import check_count, without_padding
from simqke.formats.records.layouts import arrange, continues_across_lines
from simqke.formats.records.leading_numbers import split_leading_numbers
from simqke.formats.records.plausibility import is_integral_of
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.records.time_columns import counts_rows, is_evenly_spaced, mostly_increases
from simqke.formats.source import InputFile
from simqke.formats.tables import Table, parse_table

# The last word of a heading, which may be its unit: "ms" in "t (ms)" or "time/ms".
_LAST_WORD = re.compile(r"(?:[(\[/, ]|^)([^\s()\[\]/,]+)\W*$")
# The unit of time in a header line: "Time unit: ms" or "times in ms".
_TIME_UNIT = re.compile(r"\btimes?\W*(?:units?\W+|in )(\w+)")
# Words of a remark that is the header of a further series: "Channel 2" or "NPTS = 4000".
_SERIES_HEADER_WORD = re.compile(r"(?i)chan|comp|npts|dt\b")
_MOST_COLUMNS_COMPARED = 30
_IMPOSSIBLE_STEP = 0.5  # s; "times" that go up by this much or more are row numbers, or are not in s


@dataclass(frozen=True)
class _Columns:
    """A table arranged as series, with what is known of each."""

    table: Table
    series: Floats  # this and the next two are those of a `layouts.Arrangement`
    note: str
    time_positions: Integers | None
    headings: list[str]  # one for each series, or none at all
    time_columns: list[int]  # several, if records stand side by side with their own times

    def heading(self, column: int) -> str:
        return self.headings[column] if self.headings else ""

    def time_column_of(self, column: int) -> int | None:
        """The nearest column of times to the left, or else the first."""
        to_left = [each for each in self.time_columns if each < column]
        return to_left[-1] if to_left else min(self.time_columns, default=None)

    def place_of_time(self, sample: int) -> Place:
        """The line that holds the time of the sample with this index."""
        if self.time_positions is None:
            return self.table.place(min(sample, self.table.lines.size - 1))
        return self.table.place(int(self.time_positions[sample] // self.table.widths[0]))


def _read(source: InputFile, options: ReadOptions) -> list[Samples]:
    table, leading_step, count = split_leading_numbers(parse_table(source.text), options.time_step)
    positional_step = None
    if count is None:
        if table.widths[0] == 1:
            positional_step, count = header_settings.step_and_count_by_position(table.header)
        count = header_settings.stated_count(table.text_lines) or count

    columns = _arrange_columns(table, count, options)
    if not columns.time_columns:
        _refuse_second_series(table)
        _check_gaps(table, is_sheet=bool(source.sheet or (source.cells and not source.cells.has_all_columns)))
    first_row = columns.series[:, 0].tolist()
    if len(first_row) > 1 and first_row == list(range(len(first_row))) and table.cells_of(0)[1:2] == ["1"]:
        # 0, 1, 2, ... may be the headings that pandas writes for unnamed columns.
        problem = f"{table.place(0)} is taken as a sample. If it only numbers the columns, delete it."
        Message(problem, kind="doubtful-line").log()
    selected = _select_columns(columns, options.wanted)

    uneven = {column: _from_uneven_times(columns, column, options) for column in selected}
    steps = {}
    for column in (each for each in selected if uneven[each] is None):
        step = _step_of_times(columns, column, options.time_step, leading_step)
        if step is None:
            stated = leading_step or stated_time_step(table.text, table.text_lines, options.time_step)
            stated = stated or positional_step
            step = stated.value if stated else None
        steps[column] = step
    size = columns.series.shape[1]
    if count and count.is_field:
        check_count(size, int(count.value), table.text.place(count.line))
    elif count and count.value != size:  # which a sentence only mentions
        problem = f"{table.text.place(count.line)} mentions {count.value} samples, but there are {size}."
        Message(problem, kind="stated-count").log()
    header_units.check_sheet_name(source.sheet or "", table.text)
    return [uneven[column] or _samples(columns, column, steps[column], options) for column in selected]


def _from_uneven_times(columns: _Columns, column: int, options: ReadOptions) -> Samples | None:
    """A column on an even grid, if its times are uneven and the user accepts that."""
    time_column = columns.time_column_of(column)
    if not options.uneven_steps or time_column is None:
        return None
    times = columns.series[time_column] * _seconds_per_time_unit(columns, time_column)
    if times.size < 2 or is_evenly_spaced(times):
        return None
    values, step, note = time_columns.on_even_grid(times, columns.series[column], columns.place_of_time)
    samples = _samples(columns, column, step, options)
    return samples._replace(values=values, notes=(*samples.notes, note))


def _arrange_columns(table: Table, count: StatedValue | None, options: ReadOptions) -> _Columns:
    names = table.headings
    if not (names and all(map(headings.is_recognized, names))):
        names = _listed_headings(table) or names
    has_headings = bool(names) and all(map(headings.is_recognized, names))
    series, note, time_positions = arrange(table, count.value if count else None, has_headings, options)
    if count and len(series) == 1:
        values = without_padding(series[0], int(count.value), int(table.widths[0]))
        if note and values.size < series.size:
            note += f", {series.size - values.size} zeros of padding left out"
        series = values[None]
    if note:
        # The series are not the file's columns, so its headings apply only as a pair of time and value.
        is_time_and_value = len(series) == 2 and names and headings.is_time(names[0])
        names = table.headings_for(2) if is_time_and_value else []
    return _Columns(table, series, note, time_positions, names, _find_time_columns(series, names))


def _listed_headings(table: Table) -> list[str]:
    """The names of the components as headings, if the header lists one for each column other than the times."""
    names = header_settings.stated_components(table.header)
    width = int(table.widths[0])
    if len(names) < 2 or (table.widths != width).any():
        return []
    grid = table.values.reshape(-1, width)
    if width == len(names) + 1 and mostly_increases(grid[:, 0]):
        return ["time", *names]
    return names if width == len(names) and not continues_across_lines(grid) else []


def _find_time_columns(series: Floats, names: list[str]) -> list[int]:
    """The first column of times, by heading or else by its values, and those of further records beside the first."""
    column_count = len(series)
    if column_count == 1:
        return []
    found = [column for column, name in enumerate(names) if headings.is_time(name)]
    if len(names) > 2 and all(map(names_direction, names)):  # among L, T and V, the T may be "transverse"
        found = [column for column in found if mostly_increases(series[column])]
    if not found:
        increasing = [column for column in (0, 1) if mostly_increases(series[column])]
        follows_row_numbers = len(increasing) == 2 and column_count > 2 and counts_rows(series[0])
        found = [1] if follows_row_numbers else increasing[:1]
    if found == [0] and not names and column_count % 2 == 0:
        found = list(range(0, column_count, 2))
    # Each column of times is followed by at least one of values.
    further = [each for each in found[1:] if found[0] + 1 < each < column_count - 1 and is_evenly_spaced(series[each])]
    return found[:1] + further


def _refuse_second_series(table: Table) -> None:
    """Refuse a comment among the samples that looks like a title. Without times, nothing else shows a new series."""
    for index, line in table.remarks.items():
        is_title = quantities_in(line) or names_direction(line) or _SERIES_HEADER_WORD.search(line)
        if is_title and index < table.lines[-1] and index not in table.lines:
            remedy = "Save each series in a file of its own. If this is only a remark, delete it."
            raise InputError("another series seems to begin here.", remedy, table.text.place(index))


def _check_gaps(table: Table, is_sheet: bool) -> None:
    """Without times, a line with no value may be a missing sample. It is refused in a sheet, and warned of in text."""
    gaps = np.flatnonzero(np.diff(table.lines) > 1)
    is_double_spaced = gaps.size >= table.lines.size / 4
    if not gaps.size or (is_double_spaced and not is_sheet):
        return
    place = table.text.place(table.lines[gaps[0]] + 1)
    if is_sheet:
        raise InputError("a value is missing.", "Fill the cell, or delete its row.", place)
    problem = f"{place} interrupts the samples, which are read as one series. Check that none is missing here."
    Message(problem, kind="gap").log()


def _select_columns(columns: _Columns, wanted: int | str | None) -> list[int]:
    """The columns to read: the one that the user wants, or else those that clearly hold the accelerations."""
    candidates = _value_columns(columns)
    place = columns.table.place(0)
    if not candidates:
        raise InputError("the file holds times alone.", "Check that it is the file you meant.", place)
    choices = {column + 1: columns.heading(column) for column in candidates}
    if wanted is not None:
        return [select_one(choices, wanted, place) - 1]
    if selected := _acceleration_columns(columns, candidates):
        return selected
    problem = f"the file has {len(columns.series)} columns"
    if not columns.time_columns:
        problem += ", and none holds increasing times"
    remedy = f"Say which holds the acceleration with --column: {list_choices(choices)}."
    raise InputError(f"{problem}.", remedy, place).suggesting(*_column_suggestions(columns, candidates))


def _column_suggestions(columns: _Columns, candidates: list[int]) -> Iterator[Remedy]:
    """The first few columns that may hold accelerations: neither headed otherwise, nor the integral of another."""
    others = [columns.series[other] for other in candidates[:_MOST_COLUMNS_COMPARED]]
    for column in _possible_accelerations(columns, candidates)[:_MOST_COLUMNS_COMPARED]:
        heading = columns.heading(column)
        values = columns.series[column]
        is_integral = not is_acceleration(heading) and any(is_integral_of(values, other) for other in others)
        if not (header_units.is_other_quantity(heading) or mostly_increases(values) or is_integral):
            yield Remedy({"column": column + 1}, f"for column {column + 1} {heading}".strip())


def _value_columns(columns: _Columns) -> list[int]:
    """The columns that are neither times nor a copy of them."""
    times = [columns.series[column] for column in columns.time_columns]
    are_times = (any(np.array_equal(values, each) for each in times) for values in columns.series)
    return [column for column, is_times in enumerate(are_times) if not is_times]


def _acceleration_columns(columns: _Columns, candidates: list[int]) -> list[int]:
    """The one column of accelerations, or several that are headed as components. Empty if the user has to choose."""
    if len(candidates) == 1:
        return candidates
    possible = _possible_accelerations(columns, candidates)
    headed = [column for column in possible if is_acceleration(columns.heading(column))]
    for group in (possible, headed):
        if len(group) > 1 and all(names_direction(columns.heading(column)) for column in group):
            return group
    if len(headed) == 1:
        return headed
    return possible if len(possible) == 1 and not columns.headings else []


def _possible_accelerations(columns: _Columns, candidates: list[int]) -> list[int]:
    """The candidates without row numbers, and without velocities and displacements if there is anything else."""
    if 0 not in columns.time_columns and counts_rows(columns.series[0]):
        candidates = candidates[1:]
    return [column for column in candidates if quantities_in(columns.heading(column)) <= {ACCELERATION}] or candidates


def _step_of_times(columns: _Columns, column: int, given: float | None, leading: StatedValue | None) -> float | None:
    """The step in s of a column's times. None if it has none, or they are row numbers or ms and the step is known."""
    table = columns.table
    time_column = columns.time_column_of(column)
    if time_column is None:
        return None
    seconds = _seconds_per_time_unit(columns, time_column)
    times = columns.series[time_column]
    step = time_columns.time_step_of(times if seconds == 1 else times * seconds, columns.place_of_time)
    if step is None:
        return None
    if step >= _IMPOSSIBLE_STEP:
        stated = leading or stated_time_step(table.text, table.header, given)
        _check_long_step(step, given or (stated.value if stated else None), seconds, columns.place_of_time(1))
        return None
    stated = leading or stated_time_step(table.text, table.header, step)
    if stated and not math.isclose(stated.value, step, rel_tol=0.01):
        problem = f"{table.text.place(stated.line)} gives a step of {stated.value:g} s, but the times are used."
        Message(problem, kind="stated-step").log()
    return step


def _seconds_per_time_unit(columns: _Columns, time_column: int) -> float:
    """The size in s of the unit that the heading of the times, or else the header, gives them. By default it is 1."""
    spellings = _LAST_WORD.findall(normalize_text(columns.heading(time_column)).strip())
    spellings += _TIME_UNIT.findall(normalize_text(" ".join(columns.table.header.values())))
    return next(filter(None, map(headings.seconds_in, spellings)), 1.0)


def _check_long_step(step: float, known_step: float | None, seconds: float, place: Place) -> None:
    """Refuse times that go up by too much, unless a step is known and they are row numbers or that step in ms."""
    if known_step and (step == 1 or math.isclose(step, 1000 * known_step, rel_tol=1e-4)):
        return
    problem = f"the times go up by {step:g}, too much for a time step in s."
    if seconds != 1:
        raise InputError(problem, "Check the unit in their heading.", place)
    remedy = f"If they are in ms, give --dt {step / 1000:g}."
    if step == 1:
        raise InputError(problem, f"{remedy} If they are row numbers, give --dt.", place)
    raise InputError(problem, remedy, place).suggesting(Remedy({"time_step": step / 1000}, "if the times are in ms"))


def _samples(columns: _Columns, column: int, step: float | None, options: ReadOptions) -> Samples:
    """A column with its component and unit. Its notes give the layout, and which column it is if there was a choice."""
    table, values, heading = columns.table, columns.series[column], columns.heading(column)
    direction = headings.direction_in(heading)
    is_only_series = len(_value_columns(columns)) == 1 or is_acceleration(heading)
    label = direction or (header_settings.stated_component(table.header) if is_only_series else "")
    notes = [columns.note] if columns.note else []
    if len(columns.series) > (2 if columns.time_columns else 1):
        notes.append(f"{'series' if columns.note else 'column'} {column + 1} of {len(columns.series)}")
        if heading and not direction:
            notes.append(f"headed '{heading}'")
    unit = header_units.acceleration_unit_in(table.text, table.text_lines, heading, options)
    is_unknown = unit is None and options.unit is None
    if is_unknown and (unit := header_units.unit_of_stated_peak(table.text_lines, heading, values)):
        notes.append("unit from the stated peak")
    return header_units.with_unit(Samples(values, step, label=label, column=column + 1, notes=tuple(notes)), unit)


FORMAT = RecordFormat(
    name="table",
    about="Text, CSV or a workbook, as below. DEEPSOIL, eqsig, MIDAS and our `.ACC` files are such",
    recognizes=lambda _source: True,
    read=_read,
)
