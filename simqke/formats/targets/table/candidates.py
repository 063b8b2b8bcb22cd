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
from simqke.formats.targets import dampings, labels
from simqke.formats.targets.dampings import column_dampings, split_by_damping, unclear_damping_line
from simqke.formats.targets.format import CandidateSpectrum, HeaderSetting, Lines, SpectrumFile, SpectrumTable, only
from simqke.formats.targets.labels import axis_of, kind_of
from simqke.formats.targets.table import axes
from simqke.formats.targets.table.headings import column_headings
from simqke.formats.workbooks.read import SheetText


def candidates_in(file: SpectrumFile) -> list[CandidateSpectrum]:
    """Every spectrum in the file. They are numbered by column, and the count runs on through any later tables."""
    has_several_tables = len(file.tables) > 1
    common_titles = column_headings(file.tables[0], file.split)[1] | file.notes
    if has_several_tables:
        _refuse_damping_below(file)
        common_titles = {index: line for index, line in common_titles.items() if not dampings.names_damping(line)}

    candidates = []
    columns_before = 0
    first_headings: list[str] = []
    for table in file.tables:
        headings, titles = column_headings(table, file.split)
        has_informative_title = any(kind_of(line) or any(units_in(line)) for line in titles.values())
        if len(headings) == len(first_headings) and not (has_informative_title or any(map(axis_of, headings))):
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
        if index > last_row and dampings.states_damping(line):
            problem = "a damping stands below the last table, so the others' may stand below theirs too."
            raise InputError(problem, "Put each table's damping above it.", file.text.place(index))


def _candidates_in_table(
    file: SpectrumFile, table: SpectrumTable, headings: list[str], titles: Lines
) -> Iterator[CandidateSpectrum]:
    line = max(table.text_above, default=0)  # of the headings
    first_column = file.text.first_column if isinstance(file.text, SheetText) else 0
    is_alone = len(file.tables) == 1
    damping_column = next((at for at, heading in enumerate(headings) if dampings.is_damping_label(heading)), None)
    axis_columns, doubtful_axes = axes.axis_columns(table.columns, headings)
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
    stated = column_dampings(ordinate_headings, line, titles, comma_separated=file.split.separator == ",")
    unclear_line = unclear_damping_line(ordinate_headings, line, titles)
    title_axes = list(labels.axes_in(titles))
    for column, damping in zip(ordinate_columns, stated, strict=True):
        logarithm, heading = labels.split_logarithm(headings[column])
        axis_column = axis_of_column[column]
        kind = kind_of(heading)
        # Of the columns for several dampings, often only the first is headed with the kind and the unit.
        siblings = [each for each in ordinate_headings if kind in (None, kind_of(each))] if damping else []
        if kind is None and not heading_unit(heading):
            kind = only(map(kind_of, siblings))
        axis = axis_of(headings[axis_column])
        spectrum = CandidateSpectrum(
            number=column + 1,
            heading=headings[column],
            abscissas=table.columns[axis_column],
            ordinates=_antilogarithms(table.columns[column], logarithm),
            lines=table.lines,
            axis=[HeaderSetting(axis, line), *title_axes] if axis else title_axes,
            kind=[HeaderSetting(kind, line)] if kind else list(labels.kinds_in(titles)),
            unit=_unit_settings(heading, siblings, line, titles, kind),
            damping=damping,
            unclear_damping_line=unclear_line,
            direction=labels.direction_of(heading, titles.values()),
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
    row_numbers = [column for column in range(axis_columns[0]) if len(columns) > 2 and counts_rows(columns[column])]
    return [column for column in range(len(columns)) if column not in (*axis_columns, damping_column, *row_numbers)]


def _unit_settings(
    heading: str, siblings: list[str], line: int, titles: Lines, kind: str | None
) -> list[HeaderSetting[StatedUnit]]:
    """The heading's unit; else the one unit that its siblings name; else the units in the titles."""
    if unit := heading_unit(heading):
        return [HeaderSetting(unit, line)]
    if may_have_unknown_unit(heading):
        return []
    if unit := only(map(heading_unit, siblings)):
        return [HeaderSetting(unit, line)]
    found = []
    for index, title in titles.items():  # a velocity or a length in a title is often that of something else
        for unit, is_labelled in units_in(title):
            kind_of_unit = labels.kind_for_time_power(unit.power)
            fits_spectrum = kind_of_unit in ("sa", kind, kind_of(title)) or (is_labelled and kind_of_unit == "sv")
            was_converted = unit.unit and mentions_conversion(title, unit.unit)
            if fits_spectrum and not was_converted:
                found.append(HeaderSetting(unit, index, certain=is_labelled))
    return found
