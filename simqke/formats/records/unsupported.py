"""Text formats that are recognized only to be refused. Their headers could otherwise be read as titles and samples."""

from __future__ import annotations

from simqke.core.errors import InputError
from simqke.formats.records.headers import find
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

_AS_TEXT = "Name the lines of its accelerations with --cells, and give --dt and --units."
_AS_V2 = "Use the corrected file (V2) if there is one. Or else name the lines of one channel with --cells."
# A pattern for one of the first 20 lines, what such a file is, and the remedy.
_UNSUPPORTED = (
    (r"(?i)\s*uncorrected accelerogram data", "an uncorrected CSMIP file (V1)", _AS_V2),
    (r"(?i)\s*response and fourier amplitude spectra", "a CSMIP file of spectra (V3)", "Use the V2 file."),
    (r"\s*\*\s*VOL\dDS\s+FILE", "a file of Iran's BHRC", _AS_TEXT),
    (r"(?i).*ARCHIVO ESTANDAR DE ACELERACION", "a Mexican ASA file", _AS_TEXT),
    (r"WID[12] +\d{4}", "a GSE file", "Convert it to SAC with ObsPy."),
    (r"(?i).*Time Series Search Report", "PEER's report of a search", "Name its AT2 files, or name it as a target."),
)


def _matches(source: InputFile) -> list[tuple[str, str]]:
    return [(what, remedy) for pattern, what, remedy in _UNSUPPORTED if find(source.text, pattern, range(20))]


def _refuse(source: InputFile, _options: ReadOptions) -> list[Samples]:
    what, remedy = _matches(source)[0]
    raise InputError(f"this is {what}, which is not read as a record.", remedy)


# It has no name, which keeps it out of the manual's table of formats.
FORMAT = RecordFormat(name="", about="", recognizes=lambda source: bool(_matches(source)), read=_refuse)
