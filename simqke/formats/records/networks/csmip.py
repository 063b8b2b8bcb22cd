"""The corrected (Volume 2) files of California's Strong Motion Instrumentation Program.

Each channel has a header, then blocks of acceleration, velocity and displacement.
"""

from __future__ import annotations

from simqke.core.errors import InputError
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, find_all, find_value, lines_from, only_line, require_line
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

_CHANNEL_TITLE = r"(?i)\s*corrected accelerogram"
# "4000 points of accel data equally spaced at .005 sec, in cm/sec2. (8f10.5)". The next two patterns read it too.
_BLOCK_TITLE = r"(?i)\s*(?P<count>\d+)\s+points of (?P<quantity>acc|vel|dis)\w*\.? data"
_STEP_AND_UNIT = rf"(?i).*spaced at\s*(?P<step>{NUMBER})\s*sec.*?(?:\bin|units:)\s*(?P<unit>[^\s,()]+)"
_FIELD_WIDTH = r"(?i).*\(\d+[fe](\d+)\."
_DEFAULT_FIELD_WIDTH = 10
# The line after a block: the end marker /&, or the title of the next channel or block.
_AFTER_BLOCK = r"(?i)\s*(?:/&|corrected accelerogram|\d+\s+points of)"
# "Peak acceleration = -123.456 cm/sec/sec at 4.5 sec".
_PEAK = rf"(?i)\s*peak\s+acceleration\s*=\s*({NUMBER})"
# "Chan 1: 360 Deg" or "Chan 2: Up".
_COMPONENT = r"(?i).*?\bchan\s*\d+:\s*(\d+\s*deg|[^\s(]+)"
# "(ORIGIN(BRK): 05/02/83, 23:42:38.5 UTC)" and "STATION NO. 36456".
_EVENT = r"(?i).*\(ORIGIN[^:]*:\s*(\d[^)]*)"
_STATION = r"(?i)\s*STATION NO\.\s*(\S+)"


def _read(source: InputFile, _options: ReadOptions) -> list[Samples]:
    text = source.text
    channels = []
    previous_end = 0  # the line after the last block of accelerations
    for title in find_all(text, _BLOCK_TITLE, lines_from(text, 0)):
        if title.match["quantity"].lower() != "acc":
            continue
        after_block = find(text, _AFTER_BLOCK, lines_from(text, title.line + 1))
        end = after_block.line if after_block else len(text.lines)
        header = range(previous_end, title.line)
        stated = require_line(text, _STEP_AND_UNIT, "time step and unit", only_line(title.line)).match
        unit = headers.acceleration_unit(stated["unit"], text.place(title.line))
        width = int(find_value(text, _FIELD_WIDTH, only_line(title.line)) or _DEFAULT_FIELD_WIDTH)
        values = headers.read_samples(text, range(title.line + 1, end), int(title.match["count"]), title.line, width)
        headers.check_peak(text, find(text, _PEAK, header), values, unit)
        context = headers.event_and_station(text, _EVENT, _STATION, header)
        label = find_value(text, _COMPONENT, header)
        channels.append(Samples(values, headers.parse_float(stated["step"]), unit, label, context=context))
        previous_end = end
    if not channels:
        raise InputError("the file has no block of accelerations.", "Use the whole V2 file.")
    if unfinished := find(text, _CHANNEL_TITLE, lines_from(text, previous_end)):
        place = text.place(unfinished.line)
        raise InputError("this channel ends before its accelerations.", headers.FETCH_AGAIN, place)
    return channels


FORMAT = RecordFormat(
    "CSMIP V2",
    "Every channel. Velocities and displacements are left out",
    headers.has_lines(_BLOCK_TITLE + ".*spaced"),
    _read,
)
