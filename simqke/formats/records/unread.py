"""Text formats that are known and not read. Their headers could otherwise pass for titles and samples."""

from __future__ import annotations

from simqke.core.errors import InputError
from simqke.formats.records.headers import find
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

_AS_TEXT = "Save the accelerations alone as text, one a line, and give --dt and --units."
_KNOWN = (
    (r"(?i)\s*uncorrected accelerogram data", "an uncorrected CSMIP file (V1)", "Use the corrected V2 file."),
    (r"(?i)\s*response and fourier amplitude spectra", "a CSMIP file of spectra (V3)", "Use the V2 file."),
    (r"\s*\*\s*VOL\dDS\s+FILE", "a file of Iran's BHRC", _AS_TEXT),
    (r"(?i).*ARCHIVO ESTANDAR DE ACELERACION", "a Mexican ASA file", _AS_TEXT),
    (r"WID[12] +\d{4}", "a GSE file", "Convert it to SAC with ObsPy."),
    (r"(?i).*Time Series Search Report", "PEER's report of a search", "Name its AT2 files, or name it as a target."),
)


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    what, remedy = next(rest for pattern, *rest in _KNOWN if find(source.text, pattern, range(20)))
    raise InputError(f"this is {what}, which is not read as a record.", remedy)


FORMAT = RecordFormat(
    "",
    "",
    lambda source: any(find(source.text, pattern, range(20)) for pattern, *_ in _KNOWN),
    _read,
)
