"""GeoNet's V1A and V2A files. Each component has 16 lines of text, 10 of numbers, then its blocks, ten a line."""

from __future__ import annotations

import itertools
import math

from simqke.core.errors import InputError
from simqke.core.text import Text
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, need
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

_TITLE = r"(?i)\s*(?:un)?corrected accelerogram"
_PEAK = rf"(?i)\s*Acceleration:\s*peak\s*({NUMBER})\s*(\S+)"
_TEXT_LINES, _HEADER_LINES = 16, 26


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    text = source.text
    tops = [index for index, _ in headers.find_all(text, _TITLE, headers.to_end(text, 0))]
    return [_component(text, top, end) for top, end in itertools.pairwise([*tops, len(text.lines)])]


def _component(text: Text, top: int, end: int) -> Samples:
    own = range(top, top + _TEXT_LINES)
    line, points = need(text, r"(?i)\s*Number of points\s*(\d+)", "'Number of points'", own)
    step = need(text, rf"(?i).*\bat\s*({NUMBER})\s*sec\w* intervals", "time step", own)[1]
    peak = need(text, _PEAK, "peak acceleration", own)
    unit, count = headers.acceleration_unit(peak[1][2], text.place(peak[0])), int(points[1])
    first, rows = top + _HEADER_LINES, math.ceil(count / 10)
    held = sum(bool(row.strip()) for row in text.lines[first:end])
    if held not in (rows, 3 * rows):  # nothing else marks where the velocities begin
        problem = f"the header gives {count} samples, which fill {rows} lines a block, but {held} lines follow."
        raise InputError(problem, headers.FETCH_AGAIN, text.place(line))
    values = headers.values_in(text, range(first, first + rows), count, line, 8)
    headers.check_peak(text, peak, values, unit)
    return Samples(values, headers.real(step[1]), unit, headers.word(text, r"(?i)\s*Component\s+(\S+)", own))


FORMAT = RecordFormat(
    "GeoNet",
    "V1A and V2A, every component. Velocities and displacements are left out",
    lambda source: bool(find(source.text, _TITLE, range(3)) and find(source.text, r"(?i)\s*Number of points\s*\d")),
    _read,
)
