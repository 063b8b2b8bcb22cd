"""The spectra of RESORCE and the first ITACA database: a column for each damping, and a last row for the PGV."""

from __future__ import annotations

from simqke.core.targets import Target
from simqke.formats.records.headers import find, has_lines
from simqke.formats.source import InputFile
from simqke.formats.targets.build import build_target
from simqke.formats.targets.format import TargetFormat, TargetReadOptions
from simqke.formats.targets.table.candidates import candidates_in
from simqke.formats.targets.table.parse import parse_tables


def _read(source: InputFile, options: TargetReadOptions) -> Target:
    text = source.text
    end = len(text.lines)
    if find(text, r"\s*-1(?:\.0*)?[\s,;]", range(end - 1, end)):  # the row of the PGV, at a period of -1
        end -= 1
    return build_target(text, candidates_in(parse_tables(text, range(end))), options)


FORMAT = TargetFormat(
    "RESORCE spectra",
    "Any of its dampings. The last row, at -1, is no period and is left out",
    has_lines(r"(?i)\W*Per\(s\).*@\s*damp", within=range(20)),
    _read,
)
