"""Describing each column of ordinates as a candidate spectrum, with its axis, kind, unit and damping."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.formats.cells import BLANK_CHARACTERS, uncommented
from simqke.formats.headings import StatedUnit, heading_unit, may_have_unknown_unit, mentions_conversion, units_in
from simqke.formats.records.time_columns import counts_rows
from simqke.formats.targets.damping_labels import is_damping_label, names_damping, states_damping
from simqke.formats.targets.format import Axis, CandidateSpectrum, HeaderSetting
from simqke.formats.targets.labels import (
    axes_in,
    axis_of,
    direction_of,
    kind_for_time_power,
    kind_of,
    kinds_in,
    split_logarithm,
)
from simqke.formats.targets.table import axes
from simqke.formats.targets.table.dampings import column_dampings, split_by_damping, unclear_damping_line
from simqke.formats.targets.table.headings import column_headings
from simqke.formats.targets.table.rows import Lines, SpectrumFile, SpectrumTable
from simqke.formats.workbooks.read import SheetText


def candidates_in(file: SpectrumFile) -> list[CandidateSpectrum]:
    """Every spectrum in the file. They are numbered by column, and the count runs on through any later tables."""
    has_several_tables = len(file.tables) > 1
    common_titles = column_headings(file.tables[0], file.split)[1] | file.notes
    if has_several_tables:
        _refuse_damping_below(file)
        common_titles = {index: line for index, line in common_titles.items() if not names_damping(line)}

    candidates = []
    columns_before = 0
    first_headings: list[str] = []
    for table in file.tables:
        headings, titles = column_headings(table, file.split)
        if len(headings) == len(first_headings) and _lacks_header(headings, titles):
            headings = [re.sub(r"[\d.,]+\s*%", "", heading) for heading in first_headings]  # less their dampings
        name = uncommented(titles[max(titles)]).strip(BLANK_CHARACTERS) if titles and has_several_tables else ""
        for spectrum in _candidates_in_table(file, table, headings, titles | common_titles):
            heading = f"{name} {spectrum.heading}".strip()
            candidates.append(spectrum._replace(number=columns_before + spectrum.number, heading=heading))
        columns_before += len(headings)
        first_headings = first_headings or headings
    return candidates


def _refuse_damping_below(file: SpectrumFile) -> None:
    last_row = file.tables[-1].lines[-1]
    for index, line in file.notes.items():
        if index > last_row and states_damping(line):
            problem = "a damping stands below the last table, so the others' may stand below theirs too."
            raise InputError(problem, "Put each table's damping above it.", file.text.place(index))


def _lacks_header(headings: list[str], titles: Lines) -> bool:
    """Whether nothing above a table names an axis, a kind or a unit."""
    has_informative_title = any(kind_of(line) or any(units_in(line)) for line in titles.values())
    return not has_informative_title and not any(map(axis_of, headings))


def _candidates_in_table(
    file: SpectrumFile, table: SpectrumTable, headings: list[str], titles: Lines
) -> Iterator[CandidateSpectrum]:
    line = max(table.text_above, default=0)  # of the headings
    first_column = file.text.first_column if isinstance(file.text, SheetText) else 0
    is_alone = len(file.tables) == 1
    damping_column = next((column for column, heading in enumerate(headings) if is_damping_label(heading)), None)
    axis_columns, doubtful_axes = axes.axis_columns(table, headings)
    ordinate_columns = _ordinate_columns(table.columns, axis_columns, damping_column)
    if not ordinate_columns:
        remedy = "A target has a column of periods or frequencies, and one of spectral values."
        raise InputError("no column holds spectral values.", remedy, file.text.place(table.lines[0]))
    ordinate_headings = [headings[column] for column in ordinate_columns]
    if kind_of(headings[axis_columns[0]]) and kind_of(ordinate_headings[0]):
        problem = f"the first column, '{headings[axis_columns[0]]}', holds no periods or frequencies."
        raise InputError(problem, "Add a column of periods.", file.text.place(line))

    axis_of_column = {column: axes.axis_for(column, axis_columns, ordinate_columns) for column in ordinate_columns}
    if len(axis_columns) > 1:
        headings = _with_table_names(headings, axis_of_column)
        ordinate_headings = [headings[column] for column in ordinate_columns]
    dampings = column_dampings(ordinate_headings, line, titles, comma_separated=file.split.separator == ",")
    unclear_line = unclear_damping_line(ordinate_headings, line, titles)
    for column, damping in zip(ordinate_columns, dampings, strict=True):
        logarithm, heading = split_logarithm(headings[column])
        axis_column = axis_of_column[column]
        # Of the columns for several dampings, often only the first is headed with the kind and the unit.
        siblings = _headings_of_same_kind(heading, ordinate_headings) if damping else []
        kind = _column_kind(heading, siblings)
        spectrum = CandidateSpectrum(
            number=column + 1,
            heading=headings[column],
            abscissas=table.columns[axis_column],
            ordinates=_antilogarithms(table.columns[column], logarithm),
            lines=table.lines,
            axis=_axis_settings(headings[axis_column], line, titles),
            kind=[HeaderSetting(kind, line)] if kind else list(kinds_in(titles)),
            unit=_unit_settings(heading, siblings, line, titles, kind),
            damping=damping,
            unclear_damping_line=unclear_line,
            direction=direction_of(heading, titles.values()),
            doubtful_axis=max((each + 1 for each in doubtful_axes if axis_column < each <= column), default=None),
            logarithm=logarithm,
            position=first_column + table.positions[column] if is_alone else None,
            follows_gap=is_alone and table.positions[column] > table.positions[0] + column,
        )
        if damping_column is None:
            yield spectrum
        else:
            yield from split_by_damping(spectrum, table.columns[damping_column], headings[damping_column], line)


def _antilogarithms(values: Floats, logarithm: str) -> Floats:
    with np.errstate(over="ignore"):
        return {"ln": np.exp(values), "log10": 10**values}.get(logarithm, values)


def _with_table_names(headings: list[str], axis_of_column: dict[int, int]) -> list[str]:
    """The headings of tables side by side. Text over an axis that does not name it is the name of that table."""
    named = list(headings)
    for column, axis_column in axis_of_column.items():
        if not axis_of(headings[axis_column]):
            named[column] = f"{headings[axis_column]} {headings[column]}".strip()
    return named


def _ordinate_columns(columns: Floats, axis_columns: list[int], damping_column: int | None) -> list[int]:
    """The columns that hold neither an axis, nor dampings, nor row numbers."""
    found = []
    for column, values in enumerate(columns):
        is_row_numbers = column < axis_columns[0] and len(columns) > 2 and counts_rows(values)
        if column not in axis_columns and column != damping_column and not is_row_numbers:
            found.append(column)
    return found


def _headings_of_same_kind(heading: str, headings: list[str]) -> list[str]:
    """Those of `headings` that name the same kind as `heading`, or all if it names none."""
    kind = kind_of(heading)
    return [each for each in headings if kind is None or kind_of(each) == kind]


def _column_kind(heading: str, siblings: list[str]) -> str | None:
    """The heading's kind. If it has neither a kind nor a unit, the one kind that its siblings name."""
    if (kind := kind_of(heading)) or heading_unit(heading):
        return kind
    kinds = set(filter(None, map(kind_of, siblings)))
    return kinds.pop() if len(kinds) == 1 else None


def _axis_settings(heading: str, line: int, titles: Lines) -> list[HeaderSetting[Axis]]:
    in_heading = [HeaderSetting(axis, line)] if (axis := axis_of(heading)) else []
    return [*in_heading, *axes_in(titles)]


def _unit_settings(
    heading: str, siblings: list[str], line: int, titles: Lines, kind: str | None
) -> list[HeaderSetting[StatedUnit]]:
    """The heading's unit; else the one unit that its siblings name; else the units in the titles."""
    if unit := heading_unit(heading):
        return [HeaderSetting(unit, line)]
    if may_have_unknown_unit(heading):
        return []
    sibling_units = set(filter(None, map(heading_unit, siblings)))
    if len(sibling_units) == 1:
        return [HeaderSetting(sibling_units.pop(), line)]
    return list(_units_in_titles(titles, kind))


def _units_in_titles(titles: Lines, kind: str | None) -> Iterator[HeaderSetting[StatedUnit]]:
    """The units that may be the spectrum's. A velocity or a length in a title is often that of something else."""
    for index, title in titles.items():
        for unit, is_labelled in units_in(title):
            kind_of_unit = kind_for_time_power(unit.power)
            fits_spectrum = kind_of_unit in ("sa", kind, kind_of(title)) or (is_labelled and kind_of_unit == "sv")
            was_converted = unit.unit and mentions_conversion(title, unit.unit)
            if fits_spectrum and not was_converted:
                yield HeaderSetting(unit, index, certain=is_labelled)
