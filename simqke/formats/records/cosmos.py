"""The COSMOS strong-motion data format, version 1.20: text, integer and real headers, comments, then the data."""

from __future__ import annotations

import itertools

from simqke.core.errors import InputError
from simqke.core.text import Text
from simqke.core.units import lookup
from simqke.formats.headings import quantities_in
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, need
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

_TITLE = r"(?i)\s*(.*?)\s*\(Format v\s*\d+\.\d+ with\s*\d+ text lines"
_DATA = r"(?i)\s*(\d+)\s+([^,|]*?)\s*pts\b.*units\s*=\s*([^\s(,]+)"
_INTERVAL_MS = 62  # the place of the time step in the real header, from 1


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    text = source.text
    titles = list(headers.find_all(text, _TITLE, headers.to_end(text, 0)))
    edges = itertools.pairwise([*(index for index, _ in titles), len(text.lines)])
    found = [
        _channel(text, range(*lines))
        for (_, title), lines in zip(titles, edges, strict=True)
        if quantities_in(title[1]) == {2} and "spectr" not in title[1].lower()
    ]
    if not found:
        raise headers.refuse_quantity(titles[0][1][1], text.place(titles[0][0]))
    return found


def _channel(text: Text, lines: range) -> Samples:
    line, data = need(text, _DATA, "count and unit", lines)
    own = range(lines[0], line)
    if data[3].lower().startswith("count"):
        raise InputError(
            "this is a COSMOS file of raw counts, which is not read.", "Use its V1 or V2.", text.place(line)
        )
    unit = headers.acceleration_unit(data[3], text.place(line))
    values = headers.values_in(text, range(line + 1, lines.stop), int(data[1]), line, _width(text, line))
    peak = find(text, rf"(?i)\s*Processed.*\bMax\s*=\s*({NUMBER})\s*([^\s,]+)", own)
    if peak and (shown := lookup(peak[1][2])) and shown[1] == 2:
        headers.check_peak(text, peak, values * unit.factor_to(shown[0]), shown[0])
    step = _step(text, own)
    about = headers.word(text, rf"(?i).*approx\s*({NUMBER})\s*sec", range(line, line + 1))
    if about and abs(step * values.size - float(about)) > 1 + 0.02 * float(about):
        problem = f"{values.size} samples at {step:g} s do not make the {about} s that this line gives."
        raise InputError(problem, headers.FETCH_AGAIN, text.place(line))
    return Samples(values, step, unit, headers.word(text, r"(?i)\s*Sta\w* Cha\w*\W*\d+\s*:\s*(\d+\s*deg|[^\s(]+)", own))


def _step(text: Text, header: range) -> float:
    line, block = need(text, r"(?i)\s*(\d+)\s+Real-header values follow on\s*(\d+)", "real header", header)
    rows = range(line + 1, min(header.stop, line + 1 + int(block[2])))
    reals = headers.numbers_in(text, rows, _width(text, line))
    if reals.size != int(block[1]) or reals.size < _INTERVAL_MS or reals[_INTERVAL_MS - 1] <= 0:
        raise InputError("the real header does not give the time step.", headers.FETCH_AGAIN, text.place(line))
    return float(reals[_INTERVAL_MS - 1]) / 1000


def _width(text: Text, line: int) -> int:
    return int(headers.word(text, r"(?i).*Format\s*=\s*\(\d*[a-z]+(\d+)", range(line, line + 1)) or 0)


FORMAT = RecordFormat(
    "COSMOS",
    "Every channel of acceleration in V1 and V2 files. Raw counts (V0) are refused",
    lambda source: bool(find(source.text, _TITLE)),
    _read,
)
