"""The CSV files of K-NET and KiK-net, from Japan's NIED.

In the header each label stands on the line above its value. A row has the clock time, the time from the start, and the
components. Each component has an offset, which the header gives.
"""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.text import Text, plain
from simqke.formats.cells import NUMERIC, NumberParser, Splitter, refuse_row
from simqke.formats.records import headers
from simqke.formats.records.headers import find, lines_from, require_line
from simqke.formats.records.networks.knet import CHANNELS
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

# "#Time,RelativeTime(s),N-S(gal),E-W(gal),U-D(gal)".
_HEADINGS = r'(?i)\W*Time"?\s*(?P<separator>[,;\t])\W*RelativeTime'
_TIME_COLUMNS = 2


def _read(source: InputFile, _options: ReadOptions) -> list[Samples]:
    text = source.text
    headings_line, match = require_line(text, _HEADINGS, "line of headings")
    split = Splitter(match["separator"])
    headings = split(plain(text.line(headings_line)))[_TIME_COLUMNS:]
    rate_label = require_line(text, r"(?i)\W*SamplingFrequency", "'SamplingFrequency(Hz)'")
    [rate] = _header_numbers(text, rate_label.line + 1, 1)
    offset_label = require_line(text, r"(?i)\W*Offset", "'Offset'")
    offsets = _header_numbers(text, offset_label.line + 2, len(headings))  # below a line of the components' names

    times, *series = _read_rows(text, headings_line + 1, split, 1 + len(headings)).T
    if duration_label := find(text, r"(?i)\W*DurationTime"):
        [duration] = _header_numbers(text, duration_label.line + 1, 1)
        headers.check_count(times.size, round(rate * duration), text.place(duration_label.line + 1))
    if not times.size or rate <= 0 or np.abs(times - times[0] - np.arange(times.size) / rate).max() > 0.6 / rate:
        problem = f"the times do not go up at the header's {rate:g} Hz."
        raise InputError(problem, "Restore the missing rows, or fetch the file again.", text.place(headings_line + 1))
    components = []
    for column, (heading, values, offset) in enumerate(zip(headings, series, offsets, strict=True), _TIME_COLUMNS + 1):
        label, _, unit_name = heading.rstrip(")").partition("(")
        unit = headers.acceleration_unit(unit_name, text.place(headings_line))
        label = CHANNELS.get(label, label)
        components.append(Samples(values - offset, 1 / rate, unit, label, column, notes=("offset removed",)))
    return components


def _header_numbers(text: Text, index: int, count: int) -> list[float]:
    """The `count` numbers on a line of the header."""
    line = plain(text.line(index)).replace("#", "")
    split = Splitter.detect([line], count)
    cells = split(line)
    _check_cells(text, index, cells, count)
    return [NumberParser(text)(cell, index) for cell in cells]


def _read_rows(text: Text, first_line: int, split: Splitter, width: int) -> Floats:
    """The rows without their clock time, each of `width` numbers."""
    parse_number = NumberParser(text)
    rows = []
    for index in lines_from(text, first_line):
        if cells := split(plain(text.lines[index]))[1:]:
            _check_cells(text, index, cells, width)
            rows.append([parse_number(cell, index) for cell in cells])
    return np.array(rows).reshape(-1, width)


def _check_cells(text: Text, index: int, cells: list[str], count: int) -> None:
    if len(cells) != count or not all(map(NUMERIC.fullmatch, cells)):
        refuse_row(text, index, [*cells, ""])  # if all are numbers, the empty cell is reported as a missing value


FORMAT = RecordFormat(
    "K-NET CSV",
    "Three components, or KiK-net's six. The header's offsets are removed",
    headers.has_lines(_HEADINGS),
    _read,
)
