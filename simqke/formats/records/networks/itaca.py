"""The files of the first ITACA database, and of RESORCE: labelled fields, then one component."""

from __future__ import annotations

from simqke.formats.headings import ACCELERATION, QUANTITIES, quantities_in
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, find_value, lines_from, require_field, require_line
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

# The last line of the header: "Accelaration time series in m/s/s", however the quantity is spelt.
_SERIES_TITLE = r"(?i)\s*(?P<quantity>.*) time series in (?P<unit>\S+)\s*$"
# "PGA (m/s/s) : 1.234E-01".
_PEAK = rf"\s*PGA\s*\(.*\)\s*:\s*({NUMBER})\s*$"
_COMPONENT = r"\s*Orientation\s*:\s*(\S+)"
# "Event Date & Time : 2009-04-06 01:32:39" and "Station Code / Name : 3779 / Satriano Di Lucania, Italy".
_EVENT = r"\s*Event Date & Time\s*:(.*)"
_STATION = r"\s*Station Code / Name\s*:(.*)"
_FIELD_WIDTH = 14


def _read(source: InputFile, _options: ReadOptions) -> list[Samples]:
    text = source.text
    title_line, title = require_line(text, _SERIES_TITLE, "unit")
    if other_quantities := quantities_in(title["quantity"]) - {ACCELERATION}:
        raise headers.wrong_quantity_error(QUANTITIES[min(other_quantities)], text.place(title_line))
    unit = headers.acceleration_unit(title["unit"], text.place(title_line))
    count = require_field(text, "Number of Data:", r"\d+")
    values = headers.read_samples(text, lines_from(text, title_line + 1), int(count.value), count.line, _FIELD_WIDTH)
    if peak := find(text, _PEAK):
        in_brackets = peak.match[0].partition("(")[2].rpartition(")")[0]
        peak_unit = headers.acceleration_unit(in_brackets, text.place(peak.line))
        headers.check_peak(text, peak, values * unit.factor_to(peak_unit), peak_unit)
    step = headers.parse_float(require_field(text, "Time Increment (s):").value)
    context = headers.event_and_station(text, _EVENT, _STATION)
    return [Samples(values, step, unit, find_value(text, _COMPONENT), context=context)]


_MARKS = (r"\s*Time Increment \(s\)\s*:", r"\s*Number of Data\s*:", _SERIES_TITLE)
FORMAT = RecordFormat("ITACA or RESORCE", "Their older files, such as `.cor.acc`", headers.has_lines(*_MARKS), _read)
