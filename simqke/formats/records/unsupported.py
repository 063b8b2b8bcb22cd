"""Text formats that are recognized only to be refused. Their headers could otherwise be read as titles and samples."""

from __future__ import annotations

from typing import NamedTuple

from simqke.core.errors import InputError
from simqke.formats.records.headers import find
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile


class _UnsupportedFormat(NamedTuple):
    pattern: str  # of one of the first 20 lines
    description: str
    remedy: str


_AS_TEXT = "Name the lines of its accelerations with --cells, and give --dt and --units."
_UNSUPPORTED = (
    _UnsupportedFormat(
        r"(?i)\s*uncorrected accelerogram data",
        "an uncorrected CSMIP file (V1)",
        "Use the corrected file (V2) if there is one. Or else name the lines of one channel with --cells.",
    ),
    _UnsupportedFormat(
        r"(?i)\s*response and fourier amplitude spectra", "a CSMIP file of spectra (V3)", "Use the V2 file."
    ),
    _UnsupportedFormat(r"\s*\*\s*VOL\dDS\s+FILE", "a file of Iran's BHRC", _AS_TEXT),
    _UnsupportedFormat(r"(?i).*ARCHIVO ESTANDAR DE ACELERACION", "a Mexican ASA file", _AS_TEXT),
    _UnsupportedFormat(r"WID[12] +\d{4}", "a GSE file", "Convert it to SAC with ObsPy."),
    _UnsupportedFormat(
        r"(?i).*Time Series Search Report", "PEER's report of a search", "Name its AT2 files, or name it as a target."
    ),
)


def _matching_formats(source: InputFile) -> list[_UnsupportedFormat]:
    return [each for each in _UNSUPPORTED if find(source.text, each.pattern, range(20))]


def _refuse(source: InputFile, _options: ReadOptions) -> list[Samples]:
    found = _matching_formats(source)[0]
    raise InputError(f"this is {found.description}, which is not read as a record.", found.remedy)


# It has no name, which keeps it out of the manual's table of formats.
FORMAT = RecordFormat(name="", about="", recognizes=lambda source: bool(_matching_formats(source)), read=_refuse)
