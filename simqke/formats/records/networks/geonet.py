"""The V1A and V2A files of New Zealand's GeoNet.

Each component has 16 lines of text and 10 of numbers. Then comes a block of accelerations, which may be followed by
equally long blocks of velocities and displacements.
"""

from __future__ import annotations

import itertools
import math

from simqke.core.errors import InputError
from simqke.core.text import Text
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, find_all, find_value, lines_from, parse_float, require_line
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

_TITLE = r"(?i)\s*(?:un)?corrected accelerogram"
_COUNT = r"(?i)\s*Number of points\s*(\d+)"
# "Instrument corrected data at 0.020 sec intervals", or in V1A "Raw readings ... at intervals of 0.005 s".
_TIME_STEP = rf"(?i).*\bat\s*(?:intervals of\s*)?({NUMBER})\s*s(?:ec\w*)?\b(?: intervals|\W*$)"
# "Raw readings in units of 1.00 mm/s/s".
_READING_UNIT = rf"(?i).*\bin units of\s*({NUMBER})\s*(?P<unit>\S+)"
# "Acceleration: peak -123.4 mm/s/s". Its unit is also that of the samples, unless they have their own.
_PEAK = rf"(?i)\s*Acceleration:\s*peak\s*({NUMBER})\s*(?P<unit>\S+)"
_COMPONENT = r"(?i)\s*Component\s+(\S+)"
_TEXT_LINES = 16
_HEADER_LINES = 26
_SAMPLES_PER_LINE = 10
_FIELD_WIDTH = 8


def _read(source: InputFile, _options: ReadOptions) -> list[Samples]:
    text = source.text
    starts = [title.line for title in find_all(text, _TITLE, lines_from(text, 0))]
    return [_read_component(text, start, end) for start, end in itertools.pairwise([*starts, len(text.lines)])]


def _read_component(text: Text, start: int, end: int) -> Samples:
    header = range(start, start + _TEXT_LINES)
    stated_count = require_line(text, _COUNT, "'Number of points'", header)
    step = require_line(text, _TIME_STEP, "time step", header)
    peak = require_line(text, _PEAK, "peak acceleration", header)
    unit = headers.acceleration_unit(peak.match["unit"], text.place(peak.line))

    # Nothing marks where the velocities begin, so the lines must make exactly one block or three.
    count = int(stated_count.value)
    first = start + _HEADER_LINES
    block_lines = math.ceil(count / _SAMPLES_PER_LINE)
    data_lines = sum(1 for line in text.lines[first:end] if line.strip())
    if data_lines not in (block_lines, 3 * block_lines):
        problem = (
            f"the header gives {count} samples, which fill {block_lines} lines a block, but {data_lines} lines follow."
        )
        raise InputError(problem, headers.FETCH_AGAIN, text.place(stated_count.line))

    values = headers.read_samples(text, range(first, first + block_lines), count, stated_count.line, _FIELD_WIDTH)
    if reading := find(text, _READING_UNIT, header):
        reading_unit = headers.acceleration_unit(reading.match["unit"], text.place(reading.line))
        values = values * (parse_float(reading.value) * reading_unit.factor_to(unit))
    headers.check_peak(text, peak, values, unit)
    return Samples(values, parse_float(step.value), unit, find_value(text, _COMPONENT, header))


def _recognizes(source: InputFile) -> bool:
    return bool(find(source.text, _TITLE, range(3)) and find(source.text, _COUNT))


FORMAT = RecordFormat(
    "GeoNet", "V1A and V2A, every component. Velocities and displacements are left out", _recognizes, _read
)
