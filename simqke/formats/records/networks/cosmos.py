"""The COSMOS strong-motion data format, version 1.20.

Each channel has headers of text, of integers and of reals, then comments, a line that describes the data, and the data.
"""

from __future__ import annotations

from simqke.core.errors import InputError
from simqke.core.text import Text
from simqke.core.units import lookup
from simqke.formats.headings import ACCELERATION, names_direction, quantities_in
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, find_all, find_value, lines_from, only_line, require_line
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

# The first line of a channel: "Corrected acceleration (Format v01.20 with 13 text lines)".
_TITLE = r"(?i)\s*(.*?)\s*\(Format v\s*\d+\.\d+ with\s*\d+ text lines"
# "4000 acceleration pts, approx 20 secs, units=cm/sec2 (04), Format=(8F10.5)". The next two patterns read it too.
_DATA_LINE = r"(?i)\s*(?P<count>\d+)\s+([^,|]*?)\s*pts\b.*units\s*=\s*(?P<unit>[^\s(,]+)"
_DURATION = rf"(?i).*approx\s*({NUMBER})\s*sec"
_FIELD_WIDTH = r"(?i).*Format\s*=\s*\(\d*[a-z]+(\d+)"
# "100 Real-header values follow on 20 lines, Format=(5F15.6)".
_REAL_HEADER = r"(?i)\s*(?P<count>\d+)\s+Real-header values follow on\s*(?P<lines>\d+)"
# "Processed: 01/01/01, Max = -12.3 cm/sec2 at 4.5 sec".
_PEAK = rf"(?i)\s*Processed.*\bMax\s*=\s*({NUMBER})\s*(?P<unit>[^\s,]+)"
# "Sta Chan 1: 360 Deg".
_COMPONENT = r"(?i)\s*Sta\w* Cha\w*\W*\d*\s*:\s*(\d+\s*deg|[^\s(]+)"
# "Origin: 06/16/2005, 20:53:26.1 UTC (SCSN)" and "Statn No: 01-23075 Code:CE-J2236".
_EVENT = r"(?i)\s*Origin:\s*(\d[^(]*)"
_STATION = r"(?i)\s*Statn No:.*Code:\s*(\S+)"
# A comment with the station, channel, network and location: "|<SCNL>TST.HNZ.XX.--".
_SEED_CHANNEL = r"(?i)\|.*<SCNL>\s*\w+\.(\w{3})\."
_INTEGER_HEADER = r"(?i)\s*\d+\s+Integer-header values follow on\s*(\d+)"
_AZIMUTH_POSITION = 54  # in the integer header, from 1. It and the codes below are recalled from the format's tables
_VERTICAL_AZIMUTHS = {"400": "Up", "401": "Down", "402": "Vertical"}
_TIME_STEP_POSITION = 62  # in the real header, from 1. The step is in ms


def _read(source: InputFile, _options: ReadOptions) -> list[Samples]:
    text = source.text
    titles = list(find_all(text, _TITLE, lines_from(text, 0)))
    ends = [*(title.line for title in titles[1:]), len(text.lines)]
    channels = [
        _read_channel(text, range(title.line, end))
        for title, end in zip(titles, ends, strict=True)
        if quantities_in(title.value) == {ACCELERATION} and "spectr" not in title.value.lower()
    ]
    if not channels:
        raise headers.wrong_quantity_error(titles[0].value, text.place(titles[0].line))
    return channels


def _read_channel(text: Text, lines: range) -> Samples:
    data_line, data = require_line(text, _DATA_LINE, "count and unit", lines)
    header = range(lines.start, data_line)
    place = text.place(data_line)
    if data["unit"].lower().startswith("count"):
        raise InputError("this is a COSMOS file of raw counts, which is not read.", "Use its V1 or V2.", place)
    unit = headers.acceleration_unit(data["unit"], place)
    sample_lines = range(data_line + 1, lines.stop)
    values = headers.read_samples(text, sample_lines, int(data["count"]), data_line, _field_width(text, data_line))
    if (peak := find(text, _PEAK, header)) and (found := lookup(peak.match["unit"])) and found[1] == ACCELERATION:
        headers.check_peak(text, peak, values * unit.factor_to(found[0]), found[0])  # in the peak's own unit
    step = _time_step(text, header)
    duration = find_value(text, _DURATION, only_line(data_line))
    if duration and abs(step * values.size - float(duration)) > 1 + 0.02 * float(duration):
        problem = f"{values.size} samples at {step:g} s do not make the {duration} s that this line gives."
        raise InputError(problem, headers.FETCH_AGAIN, place)
    context = headers.event_and_station(text, _EVENT, _STATION, header)
    return Samples(values, step, unit, _component(text, header), context=context)


def _component(text: Text, header: range) -> str:
    """The channel's direction in words. Where that is "Other" or the like, its SEED code or its azimuth code tells."""
    name = find_value(text, _COMPONENT, header)
    if names_direction(name):
        return name
    azimuth = ""
    if sizes := find(text, _INTEGER_HEADER, header):
        lines = text.lines[sizes.line + 1 : sizes.line + 1 + int(sizes.value)]
        azimuth = "".join(" ".join(lines).split()[_AZIMUTH_POSITION - 1 : _AZIMUTH_POSITION])
    return find_value(text, _SEED_CHANNEL, header) or _VERTICAL_AZIMUTHS.get(azimuth, name)


def _time_step(text: Text, header: range) -> float:
    line, sizes = require_line(text, _REAL_HEADER, "real header", header)
    lines = range(line + 1, min(header.stop, line + 1 + int(sizes["lines"])))
    reals = headers.numbers_in(text, lines, _field_width(text, line))
    is_complete = reals.size == int(sizes["count"]) and reals.size >= _TIME_STEP_POSITION
    if not is_complete or reals[_TIME_STEP_POSITION - 1] <= 0:
        raise InputError("the real header does not give the time step.", headers.FETCH_AGAIN, text.place(line))
    return float(reals[_TIME_STEP_POSITION - 1]) / 1000


def _field_width(text: Text, line: int) -> int:
    """The width in the Fortran format on this line, or 0 if it has none."""
    return int(find_value(text, _FIELD_WIDTH, only_line(line)) or 0)


FORMAT = RecordFormat(
    "COSMOS",
    "Every channel of acceleration in V1 and V2 files. Raw counts (V0) are refused",
    headers.has_lines(_TITLE),
    _read,
)
