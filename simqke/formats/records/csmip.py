"""The corrected (Volume 2) files of California's Strong Motion Instrumentation Program."""

from __future__ import annotations

from simqke.core.errors import InputError
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, find_all
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

_BLOCK = r"(?i)\s*(\d+)\s+points of (acc|vel|dis)\w*\.? data"
_STEP_AND_UNIT = rf"(?i).*spaced at\s*({NUMBER})\s*sec.*?(?:\bin|units:)\s*([^\s,()]+)"
_END = r"(?i)\s*(?:/&|corrected accelerogram|\d+\s+points of)"


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    text, found, start = source.text, list[Samples](), 0
    for index, block in find_all(text, _BLOCK, headers.to_end(text, 0)):
        if block[2].lower() != "acc":
            continue
        own, end = range(start, index), find(text, _END, headers.to_end(text, index + 1))
        _, layout = headers.need(text, _STEP_AND_UNIT, "time step and unit", range(index, index + 1))
        unit, start = headers.acceleration_unit(layout[2], text.place(index)), end[0] if end else len(text.lines)
        width = headers.word(text, r"(?i).*\(\d+[fe](\d+)\.", range(index, index + 1)) or 10
        values = headers.values_in(text, range(index + 1, start), int(block[1]), index, int(width))
        headers.check_peak(text, find(text, rf"(?i)\s*peak\s+acceleration\s*=\s*({NUMBER})", own), values, unit)
        label = headers.word(text, r"(?i).*?\bchan\s*\d+:\s*(\d+\s*deg|[^\s(]+)", own)
        found.append(Samples(values, headers.real(layout[1]), unit, label))
    if not found:
        raise InputError("the file has no block of accelerations.", "Use the whole V2 file.")
    if later := find(text, r"(?i)\s*corrected accelerogram", headers.to_end(text, start)):
        raise InputError("this channel ends before its accelerations.", headers.FETCH_AGAIN, text.place(later[0]))
    return found


FORMAT = RecordFormat(
    "CSMIP V2",
    "Every channel. Velocities and displacements are left out",
    lambda source: bool(find(source.text, _BLOCK + r".*spaced")),
    _read,
)
