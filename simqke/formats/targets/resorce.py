"""The spectra of RESORCE and the first ITACA database: a column for each damping, and a last row for the PGV."""

from __future__ import annotations

from simqke.core.targets import Target
from simqke.formats.records.headers import find
from simqke.formats.source import InputFile
from simqke.formats.targets import columns
from simqke.formats.targets.format import Given, TargetFormat
from simqke.formats.targets.grid import parse_grid
from simqke.formats.targets.settle import choose_target


def _read(source: InputFile, given: Given) -> Target:
    text = source.text
    rows = len(text.lines) - bool(find(text, r"\s*-1(?:\.0*)?[\s,;]", range(len(text.lines) - 1, len(text.lines))))
    return choose_target(text, columns.offers_in(parse_grid(text, range(rows))), given)


FORMAT = TargetFormat(
    "RESORCE spectra",
    "Any of its dampings. The last row, at -1, is no period and is left out",
    lambda source: bool(find(source.text, r"(?i)\W*Per\(s\).*@\s*damp", range(20))),
    _read,
)
