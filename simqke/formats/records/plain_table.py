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
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.formats.choices import list_choices, select_one
from simqke.formats.headings import (
    ACCELERATION,
    direction_in,
    heading_unit,
    is_acceleration,
    names_direction,
    normalize_text,
    quantities_in,
    seconds_in,
)
from simqke.formats.records.header_settings import (
    StatedValue,
    stated_component,
    stated_components,
    stated_count,
    stated_time_step,
    step_and_count_by_position,
)
from simqke.formats.records.header_units import (
    acceleration_unit_in,
    check_sheet_name,
    is_other_quantity,
    unit_of_stated_peak,
    with_unit,
)
from simqke.formats.records.headers import check_count, without_padding
from simqke.formats.records.layouts import Arrangement, arrange, continues_across_lines
from simqke.formats.records.leading_numbers import split_leading_numbers
from simqke.formats.records.plausibility import is_integral_of
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.records.time_columns import (
    counts_rows,
    is_evenly_spaced,
    mostly_increases,
    on_even_grid,
    time_step_of,
)
from simqke.formats.source import InputFile
from simqke.formats.tables import Table, parse_table

# The heading of a column of times: "t", "Time (s)", "Rel. time" or "Zeit".
_TIME_HEADING = re.compile(
    r"\W*(?:t\b|(?:rel\w*\.? ?)?time|zeit|temps|tempo|tiempo|zaman|czas|время|时间|時[間刻]|시간)"
)
# The heading of a column of row numbers: "No.", "i" or "Sample".
_ROW_NUMBER_HEADING = re.compile(r"\W*(?:no?|i|index|step|sample|point|row|序号|番号)\W*$")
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
    arrangement: Arrangement
    headings: list[str]  # one for each series, or none at all
    time_columns: list[int]  # several, if records stand side by side with their own times

    @property
    def series(self) -> Floats:
        return self.arrangement.series

    def heading(self, column: int) -> str:
        return self.headings[column] if self.headings else ""

    def time_column_of(self, column: int) -> int | None:
        """The nearest column of times to the left, or else the first."""
        if not self.time_columns:
            return None
        return max((each for each in self.time_columns if each < column), default=self.time_columns[0])

    def place_of_time(self, sample: int) -> Place:
        """The line that holds the time of the sample with this index."""
        positions = self.arrangement.time_positions
        if positions is None:
            return self.table.place(min(sample, self.table.lines.size - 1))
        return self.table.place(int(positions[sample] // self.table.widths[0]))


def _read(source: InputFile, options: ReadOptions) -> list[Samples]:
    table, leading_step, count = split_leading_numbers(parse_table(source.text), options.time_step)
    positional_step = None
    if count is None:
        positional_step, count = step_and_count_by_position(table.header) if table.widths[0] == 1 else (None, None)
        count = stated_count(table.text_lines) or count

    columns = _arrange_columns(table, count, options)
    if not columns.time_columns:
        _refuse_second_series(table)
        _check_gaps(table, is_sheet=bool(source.sheet or (source.cells and not source.cells.has_all_columns)))
    _warn_of_column_numbers(columns)
    selected = _select_columns(columns, options.column)

    uneven = {column: _from_uneven_times(columns, column, options) for column in selected}
    steps = {
        column: _time_step(columns, column, options.time_step, leading_step, positional_step)
        for column in selected
        if uneven[column] is None
    }
    if count:
        _check_sample_count(table, columns.series.shape[1], count)
    check_sheet_name(source.sheet or "", table.text)
    return [uneven[column] or _samples(columns, column, steps[column], options) for column in selected]


def _from_uneven_times(columns: _Columns, column: int, options: ReadOptions) -> Samples | None:
    """A column on an even grid, if its times are uneven and the user accepts that."""
    time_column = columns.time_column_of(column)
    if not options.uneven_steps or time_column is None:
        return None
    times = columns.series[time_column] * _seconds_per_time_unit(columns.heading(time_column), columns.table.header)
    if times.size < 2 or is_evenly_spaced(times):
        return None
    values, step, note = on_even_grid(times, columns.series[column], columns.place_of_time)
    samples = _samples(columns, column, step, options)
    return samples._replace(values=values, notes=(*samples.notes, note))


def _arrange_columns(table: Table, count: StatedValue | None, options: ReadOptions) -> _Columns:
    headings = table.headings
    if not (headings and all(map(_is_recognized_heading, headings))):
        headings = _listed_headings(table) or headings
    has_headings = bool(headings) and all(map(_is_recognized_heading, headings))
    arrangement = arrange(table, count.value if count else None, has_headings, options)
    if count and len(arrangement.series) == 1:
        values = without_padding(arrangement.series[0], int(count.value), int(table.widths[0]))
        padding = arrangement.series.size - values.size
        note = (
            f"{arrangement.note}, {padding} zeros of padding left out"
            if padding and arrangement.note
            else arrangement.note
        )
        arrangement = arrangement._replace(series=values[None], note=note)
    if arrangement.note:
        # The series are not the file's columns, so its headings apply only as a pair of time and value.
        is_time_and_value = len(arrangement.series) == 2 and headings and _is_time_heading(headings[0])
        headings = table.headings_for(2) if is_time_and_value else []
    return _Columns(table, arrangement, headings, _find_time_columns(arrangement.series, headings))


def _listed_headings(table: Table) -> list[str]:
    """The names of the components as headings, if the header lists one for each column other than the times."""
    names = stated_components(table.header)
    width = int(table.widths[0])
    if len(names) < 2 or (table.widths != width).any():
        return []
    grid = table.values.reshape(-1, width)
    if width == len(names) + 1 and mostly_increases(grid[:, 0]):
        return ["time", *names]
    return names if width == len(names) and not continues_across_lines(grid) else []


def _is_time_heading(heading: str) -> bool:
    return bool(_TIME_HEADING.match(normalize_text(heading)))


def _is_recognized_heading(heading: str) -> bool:
    """Whether this is clearly a column's heading, and not a word of a title that happens to stand over it."""
    return bool(
        _is_time_heading(heading)
        or _ROW_NUMBER_HEADING.match(normalize_text(heading))
        or names_direction(heading)
        or is_acceleration(heading)
        or quantities_in(heading)
        or heading_unit(heading)
    )


def _find_time_columns(series: Floats, headings: list[str]) -> list[int]:
    """The first column of times, by heading or else by its values, and those of further records beside the first."""
    column_count = len(series)
    if column_count == 1:
        return []
    headed = _columns_headed_as_time(series, headings)
    first = headed[0] if headed else _first_increasing_column(series)
    if first is None:
        return []
    if headings:
        further = headed[1:]
    elif first == 0 and column_count % 2 == 0:
        further = list(range(2, column_count, 2))
    else:
        further = []
    # Each column of times is followed by at least one of values.
    return [
        first,
        *(each for each in further if first + 1 < each < column_count - 1 and is_evenly_spaced(series[each])),
    ]


def _columns_headed_as_time(series: Floats, headings: list[str]) -> list[int]:
    headed = [column for column, heading in enumerate(headings) if _is_time_heading(heading)]
    if len(headings) > 2 and all(map(names_direction, headings)):  # among L, T and V, the T may be "transverse"
        return [column for column in headed if mostly_increases(series[column])]
    return headed


def _first_increasing_column(series: Floats) -> int | None:
    """The first or second column, whichever increases. Row numbers give way to times that follow them."""
    increasing = [column for column in (0, 1) if mostly_increases(series[column])]
    if len(increasing) == 2 and len(series) > 2 and counts_rows(series[0]):
        return 1
    return increasing[0] if increasing else None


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


def _warn_of_column_numbers(columns: _Columns) -> None:
    """A first row of 0, 1, 2, ... may be the headings that pandas writes for unnamed columns."""
    first_row = columns.series[:, 0].tolist()
    if len(first_row) > 1 and first_row == list(range(len(first_row))) and columns.table.cells_of(0)[1:2] == ["1"]:
        problem = f"{columns.table.place(0)} is taken as a sample. If it only numbers the columns, delete it."
        Message(problem, kind="doubtful-line").log()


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
    error = InputError(
        f"{problem}.", f"Say which holds the acceleration with --column: {list_choices(choices)}.", place
    )
    raise error.suggesting(*_column_suggestions(columns, candidates))


def _column_suggestions(columns: _Columns, candidates: list[int]) -> list[Remedy]:
    """The first few columns that may hold accelerations: neither headed otherwise, nor the integral of another."""
    suggestions = []
    for column in _possible_accelerations(columns, candidates)[:_MOST_COLUMNS_COMPARED]:
        heading = columns.heading(column)
        values = columns.series[column]
        is_integral = any(
            is_integral_of(values, columns.series[other]) for other in candidates[:_MOST_COLUMNS_COMPARED]
        )
        if is_other_quantity(heading) or mostly_increases(values) or (is_integral and not is_acceleration(heading)):
            continue
        suggestions.append(Remedy({"column": column + 1}, f"for column {column + 1} {heading}".strip()))
    return suggestions


def _value_columns(columns: _Columns) -> list[int]:
    """The columns that are neither times nor a copy of them."""
    all_times = [columns.series[column] for column in columns.time_columns]
    return [
        column
        for column, values in enumerate(columns.series)
        if not any(np.array_equal(values, times) for times in all_times)
    ]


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


def _time_step(
    columns: _Columns,
    column: int,
    given_step: float | None,
    leading_step: StatedValue | None,
    positional_step: StatedValue | None,
) -> float | None:
    """The time step in s that the file gives for a column: by its times, or else in the header."""
    time_column = columns.time_column_of(column)
    if time_column is not None:
        step = _step_of_times(columns, time_column, given_step, leading_step)
        if step is not None:
            return step
    table = columns.table
    stated = leading_step or stated_time_step(table.text, table.text_lines, given_step) or positional_step
    return stated.value if stated else None


def _step_of_times(
    columns: _Columns, time_column: int, given_step: float | None, leading_step: StatedValue | None
) -> float | None:
    """The time step of a column of times. None if they are row numbers or ms, and the step is known otherwise."""
    table = columns.table
    seconds = _seconds_per_time_unit(columns.heading(time_column), table.header)
    times = columns.series[time_column]
    step = time_step_of(times if seconds == 1 else times * seconds, columns.place_of_time)
    if step is None:
        return None
    if step >= _IMPOSSIBLE_STEP:
        stated = leading_step or stated_time_step(table.text, table.header, given_step)
        known_step = given_step or (stated.value if stated else None)
        _check_long_step(step, known_step, seconds, columns.place_of_time(1))
        return None
    stated = leading_step or stated_time_step(table.text, table.header, step)
    if stated and not math.isclose(stated.value, step, rel_tol=0.01):
        problem = f"{table.text.place(stated.line)} gives a step of {stated.value:g} s, but the times are used."
        Message(problem, kind="stated-step").log()
    return step


def _seconds_per_time_unit(heading: str, header: dict[int, str]) -> float:
    """The size in s of the unit that the heading of the times, or else the header, gives them. By default it is 1."""
    spellings = _LAST_WORD.findall(normalize_text(heading).strip())
    spellings += _TIME_UNIT.findall(normalize_text(" ".join(header.values())))
    return next(filter(None, map(seconds_in, spellings)), 1.0)


def _check_long_step(step: float, known_step: float | None, seconds: float, place: Place) -> None:
    """Refuse times that go up by too much, unless a step is known and they are row numbers or that step in ms."""
    if known_step and (step == 1 or math.isclose(step, 1000 * known_step, rel_tol=1e-4)):
        return
    if seconds != 1:
        remedy = "Check the unit in their heading."
    else:
        remedy = f"If they are in ms, give --dt {step / 1000:g}."
        if step == 1:
            remedy += " If they are row numbers, give --dt."
    error = InputError(f"the times go up by {step:g}, too much for a time step in s.", remedy, place)
    if seconds == 1 and step != 1:
        error.suggesting(Remedy({"time_step": step / 1000}, "if the times are in ms"))
    raise error


def _check_sample_count(table: Table, found: int, stated: StatedValue) -> None:
    """A wrong count is refused if it is a field of the header, and draws a warning if a sentence mentions it."""
    place = table.text.place(stated.line)
    if stated.is_field:
        check_count(found, int(stated.value), place)
    elif stated.value != found:
        Message(f"{place} mentions {stated.value} samples, but there are {found}.", kind="stated-count").log()


def _samples(columns: _Columns, column: int, step: float | None, options: ReadOptions) -> Samples:
    table = columns.table
    heading = columns.heading(column)
    is_only_series = len(_value_columns(columns)) == 1 or is_acceleration(heading)
    label = direction_in(heading) or (stated_component(table.header) if is_only_series else "")
    samples = Samples(columns.series[column], step, label=label, column=column + 1, notes=_notes(columns, column))
    unit = acceleration_unit_in(table.text, table.text_lines, heading, options)
    if (
        unit is None
        and options.unit is None
        and (unit := unit_of_stated_peak(table.text_lines, heading, samples.values))
    ):
        samples = samples._replace(notes=(*samples.notes, "unit from the stated peak"))
    return with_unit(samples, unit)


def _notes(columns: _Columns, column: int) -> tuple[str, ...]:
    """The layout, and which column was read if there was a choice."""
    layout = columns.arrangement.note
    notes = [layout] if layout else []
    column_count = len(columns.series)
    if column_count > (2 if columns.time_columns else 1):
        notes.append(f"{'series' if layout else 'column'} {column + 1} of {column_count}")
        if columns.heading(column) and not direction_in(columns.heading(column)):
            notes.append(f"headed '{columns.heading(column)}'")
    return tuple(notes)


FORMAT = RecordFormat(
    name="table",
    about="Text, CSV or a workbook, as below. DEEPSOIL, eqsig, MIDAS and our `.ACC` files are such",
    recognizes=lambda _source: True,
    read=_read,
)
