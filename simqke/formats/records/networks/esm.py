"""The ASCII files of the Engineering Strong-Motion database, and of today's ITACA and AFAD.

The header has lines of the form KEY: value. One component follows, a sample on each line.
"""

from __future__ import annotations

from simqke.core.text import Text
from simqke.core.units import GAL
from simqke.formats.headings import ACCELERATION, quantities_in
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, find_all, find_value, lines_from, parse_float, require_field
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

_ANY_FIELD = r"\s*[A-Z][^\s:]*:"
_MOST_HEADER_LINES = 140
_DATA_TYPE = r"\s*DATA_TYPE:\s*(\S.*?)\s*$"
_PEAK = rf"\s*PGA_CM/S\^2:\s*({NUMBER})\s*$"
_COMPONENT = r"\s*STREAM:\s*(\S+)"
# "EVENT_ID: EMSC-20190728_0000106" and "STATION_CODE: DLFA".
_EVENT = r"\s*EVENT_ID:(.*)"
_STATION = r"\s*STATION_CODE:(.*)"


def first_row(text: Text) -> int:
    """The index of the line after the header."""
    return max(found.line for found in find_all(text, _ANY_FIELD, range(_MOST_HEADER_LINES))) + 1


def _read(source: InputFile, _options: ReadOptions) -> list[Samples]:
    text = source.text
    if data_type := find(text, _DATA_TYPE):  # files of velocity, displacement and spectra have the same header
        if "SPECTR" in data_type.value.upper():
            raise headers.wrong_quantity_error("a spectrum", text.place(data_type.line), "Name it as a target.")
        if quantities_in(data_type.value) - {ACCELERATION}:
            raise headers.wrong_quantity_error(data_type.value, text.place(data_type.line))
    stated_unit = require_field(text, "UNITS:", r"\S+")
    unit = headers.acceleration_unit(stated_unit.value, text.place(stated_unit.line))
    count = require_field(text, "NDATA:", r"\d+")
    values = headers.read_samples(text, lines_from(text, first_row(text)), int(count.value), count.line)
    headers.check_peak(text, find(text, _PEAK), values * unit.factor_to(GAL), GAL)
    step = parse_float(require_field(text, "SAMPLING_INTERVAL_S:").value)
    context = headers.event_and_station(text, _EVENT, _STATION)
    return [Samples(values, step, unit, find_value(text, _COMPONENT), context=context)]


FORMAT = RecordFormat(
    "ESM", "The same header from ITACA and AFAD too", headers.has_lines(r"\s*SAMPLING_INTERVAL_S:"), _read
)
