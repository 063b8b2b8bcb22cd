"""The response spectra of the Engineering Strong-Motion database: a record's header over periods and values."""

from __future__ import annotations

from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.core.units import lookup
from simqke.formats.headings import Named
from simqke.formats.records import esm, headers
from simqke.formats.source import InputFile
from simqke.formats.targets.format import Axis, Given, Offered, Said, TargetFormat
from simqke.formats.targets.grid import parse_grid
from simqke.formats.targets.labels import dampings_in, kind_of, percents_in
from simqke.formats.targets.settle import choose_target

_MOST_PERIODS = 1000  # a greater NDATA is the count of the record's samples


def _read(source: InputFile, given: Given) -> Target:
    text = source.text
    line, about = headers.field(text, "DATA_TYPE:", ".*")
    if "SPECTR" not in about[1].upper() or "FOURIER" in about[1].upper():
        problem = f"this ESM file holds {about[1].strip().lower()}, not a response spectrum."
        raise InputError(
            problem, "Name its SA, PSV or SD file, or tabulate it with `simqke spectrum`.", text.place(line)
        )
    block, *more = parse_grid(text, headers.to_end(text, esm.first_row(text))).blocks
    if more or len(block.columns) != 2:
        raise InputError(
            "this is not one table of periods and values.", headers.FETCH_AGAIN, text.place(block.lines[0])
        )
    if (count := headers.find(text, r"\s*NDATA:\s*(\d+)")) and int(count[1][1]) <= _MOST_PERIODS:
        headers.check_count(len(block.lines), int(count[1][1]), text.place(count[0]))
    unit_line, units = headers.field(text, "UNITS:", ".*")
    kind, unit = kind_of(about[1]), lookup(units[1])
    labelled = headers.find_all(text, r"\s*(?:DATA_TYPE|\w*DAMPING\w*):", range(block.lines[0]))
    offer = Offered(
        2,
        "",
        block.columns[0],
        block.columns[1],
        block.lines,
        [Said(Axis("period", 1.0), line)],
        [Said(kind, line)] if kind else [],
        [Said(Named(*unit), unit_line)] if unit else [],
        [each for index, _ in labelled for each in dampings_in(text.line(index), index)]
        or [Said(ratio, line) for ratio in percents_in(about[1])],
    )
    return choose_target(text, [offer], given)


def _recognizes(source: InputFile) -> bool:
    return all(headers.find(source.text, rf"\s*{label}:") for label in ("DATA_TYPE", "UNITS"))


FORMAT = TargetFormat("ESM spectrum", "SA, PSV or SD", _recognizes, _read)
