"""The ASCII files of K-NET and KiK-net, from Japan's NIED: labelled fields, then one component in digitizer counts."""

from __future__ import annotations

from simqke.core.units import GAL
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, find_value, lines_from, require_field
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

# KiK-net numbers its channels: three in the borehole, then three at the surface.
CHANNELS = {"1": "NS1", "2": "EW1", "3": "UD1", "4": "NS2", "5": "EW2", "6": "UD2"}
# "100Hz".
_RATE = r"(?P<hertz>[1-9]\d*\.?\d*)\s*Hz"
# "2000(gal)/8388608": so many gal for so many counts.
_SCALE = r"(?P<gal>\d+\.?\d*)\s*\(gal\)\s*/\s*(?P<counts>[1-9]\d*\.?\d*)"
_PEAK = rf"\s*Max\. Acc\. \(gal\)\s*({NUMBER})\s*$"
_COMPONENT = r"\s*Dir\.\s+(\S+)"
# "Origin Time 1996/08/11 03:12:00" and "Station Code AKT013".
_EVENT = r"\s*Origin Time(.*)"
_STATION = r"\s*Station Code(.*)"


def _read(source: InputFile, _options: ReadOptions) -> list[Samples]:
    text = source.text
    rate = float(require_field(text, "Sampling Freq(Hz)", _RATE).match["hertz"])
    duration = require_field(text, "Duration Time(s)", r"\d+\.?\d*")
    scale = require_field(text, "Scale Factor", _SCALE).match
    last_header_line = require_field(text, "Memo.", ".*").line
    sample_count = round(rate * float(duration.value))
    counts = headers.read_samples(text, lines_from(text, last_header_line + 1), sample_count, duration.line)
    mean = counts.sum() / max(1, counts.size)
    gal_per_count = float(scale["gal"]) / float(scale["counts"])
    values = (counts - mean) * gal_per_count
    headers.check_peak(text, find(text, _PEAK), values, GAL)
    label = find_value(text, _COMPONENT)
    context = headers.event_and_station(text, _EVENT, _STATION)
    return [Samples(values, 1 / rate, GAL, CHANNELS.get(label, label), notes=("mean removed",), context=context)]


_MARKS = (r"\s*Scale Factor\s+\d", r"\s*(?:Sampling Fr|Memo\.)")
FORMAT = RecordFormat(
    "K-NET", "KiK-net too. Counts are scaled to gal, and the mean is removed", headers.has_lines(*_MARKS), _read
)
