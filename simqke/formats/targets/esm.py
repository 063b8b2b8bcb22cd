"""The response spectra of the Engineering Strong-Motion database: a record's header over periods and values."""

from __future__ import annotations

from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.core.units import lookup
from simqke.formats.headings import StatedUnit
from simqke.formats.records import headers
from simqke.formats.records.networks import esm
from simqke.formats.source import InputFile
from simqke.formats.targets.build import build_target
from simqke.formats.targets.dampings import dampings_in, percentages_in
from simqke.formats.targets.format import Axis, CandidateSpectrum, HeaderSetting, TargetFormat, TargetReadOptions
from simqke.formats.targets.labels import kind_of
from simqke.formats.targets.table.parse import parse_tables

_MOST_PERIODS = 1000  # a greater NDATA is the count of the record's samples


def _read(source: InputFile, options: TargetReadOptions) -> Target:
    text = source.text
    type_line, type_field = headers.require_field(text, "DATA_TYPE:", ".*")
    data_type = type_field[1]
    if "SPECTR" not in data_type.upper() or "FOURIER" in data_type.upper():
        problem = f"this ESM file holds {data_type.strip().lower()}, not a response spectrum."
        remedy = "Name its SA, PSV or SD file, or tabulate it with `simqke spectrum`."
        raise InputError(problem, remedy, text.place(type_line))
    table, *others = parse_tables(text, headers.lines_from(text, esm.first_row(text))).tables
    if others or len(table.columns) != 2:
        problem = "this is not one table of periods and values."
        raise InputError(problem, headers.FETCH_AGAIN, text.place(table.lines[0]))
    count = headers.find(text, r"\s*NDATA:\s*(\d+)")
    if count and int(count.value) <= _MOST_PERIODS:
        headers.check_count(len(table.lines), int(count.value), text.place(count.line))
    unit_line, unit_field = headers.require_field(text, "UNITS:", ".*")
    unit = lookup(unit_field[1])
    kind = kind_of(data_type)
    damping_lines = headers.find_all(text, r"\s*(?:DATA_TYPE|\w*DAMPING\w*):", range(table.lines[0]))
    dampings = [setting for index, _ in damping_lines for setting in dampings_in(text.line(index), index)]
    spectrum = CandidateSpectrum(
        number=2,
        heading="",
        abscissas=table.columns[0],
        ordinates=table.columns[1],
        lines=table.lines,
        axis=[HeaderSetting(Axis("period", 1.0), type_line)],
        kind=[HeaderSetting(kind, type_line)] if kind else [],
        unit=[HeaderSetting(StatedUnit(*unit), unit_line)] if unit else [],
        damping=dampings or [HeaderSetting(ratio, type_line) for ratio in percentages_in(data_type)],
    )
    return build_target(text, [spectrum], options)


FORMAT = TargetFormat("ESM spectrum", "SA, PSV or SD", headers.has_lines(r"\s*DATA_TYPE:", r"\s*UNITS:"), _read)
