"""The files of the first ITACA database, and of RESORCE."""

from __future__ import annotations

from simqke.formats.headings import QUANTITIES, quantities_in
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, field, find
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

_SERIES = r"(?i)\s*(.*) time series in (\S+)\s*$"


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    text = source.text
    last, series = headers.need(text, _SERIES, "unit")
    for power in quantities_in(series[1]) - {2}:
        raise headers.refuse_quantity(QUANTITIES[power], text.place(last))
    unit = headers.acceleration_unit(series[2], text.place(last))
    line, count = field(text, "Number of Data:", r"\d+")
    values = headers.values_in(text, headers.to_end(text, last + 1), int(count[1]), line, 14)
    if peak := find(text, rf"\s*PGA\s*\(.*\)\s*:\s*({NUMBER})\s*$"):
        shown = headers.acceleration_unit(peak[1][0].partition("(")[2].rpartition(")")[0], text.place(peak[0]))
        headers.check_peak(text, peak, values * unit.factor_to(shown), shown)
    step = headers.real(field(text, "Time Increment (s):")[1][1])
    return [Samples(values, step, unit, headers.word(text, r"\s*Orientation\s*:\s*(\S+)"))]


FORMAT = RecordFormat(
    "ITACA or RESORCE",
    "Their older files, such as `.cor.acc`",
    lambda source: all(
        find(source.text, line) for line in (r"\s*Time Increment \(s\)\s*:", r"\s*Number of Data\s*:", _SERIES)
    ),
    _read,
)
