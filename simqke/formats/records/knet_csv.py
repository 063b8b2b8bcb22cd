"""NIED's CSV files: each label stands on the line above its value, and each component has an offset."""

from __future__ import annotations

import numpy as np

from simqke.core.errors import InputError
from simqke.core.text import Text, plain
from simqke.formats.cells import NUMERIC, Decimals, Splitter, refuse_row
from simqke.formats.records.headers import acceleration_unit, check_count, find, need
from simqke.formats.records.knet import CHANNELS
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

_HEADINGS = r'(?i)\W*Time"?\s*([,;\t])\W*RelativeTime'


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    text = source.text
    last, match = need(text, _HEADINGS, "line of headings")
    split, number = Splitter(match[1]), Decimals(text)
    headings = split(plain(text.line(last)))
    rate = _below(text, need(text, r"(?i)\W*SamplingFrequency", "'SamplingFrequency(Hz)'")[0], 1)[0]
    offsets = _below(text, need(text, r"(?i)\W*Offset", "'Offset'")[0] + 1, len(headings) - 2)
    rows = []
    for index in range(last + 1, len(text.lines)):
        if cells := split(plain(text.lines[index]))[1:]:
            if len(cells) != len(headings) - 1 or not all(map(NUMERIC.fullmatch, cells)):
                refuse_row(text, index, [*cells, ""])
            rows.append([number(cell, index) for cell in cells])
    if duration := find(text, r"(?i)\W*DurationTime"):
        check_count(len(rows), round(rate * _below(text, duration[0], 1)[0]), text.place(duration[0] + 1))
    times, *series = np.array(rows).reshape(-1, len(headings) - 1).T
    if not rows or rate <= 0 or np.abs(times - times[0] - np.arange(times.size) / rate).max() > 0.6 / rate:
        problem = f"the times do not go up at the header's {rate:g} Hz."
        raise InputError(problem, "Restore the missing rows, or fetch the file again.", text.place(last + 1))
    found = []
    for column, (heading, values, offset) in enumerate(zip(headings[2:], series, offsets, strict=True), 3):
        label, _, unit = heading.rstrip(")").partition("(")
        own = acceleration_unit(unit, text.place(last))
        found.append(Samples(values - offset, 1 / rate, own, CHANNELS.get(label, label), column, ("offset removed",)))
    return found


def _below(text: Text, index: int, count: int) -> list[float]:
    """The `count` numbers on the line below a label."""
    line = plain(text.line(index + 1)).replace("#", "")
    cells = Splitter.of([line], count)(line)
    if len(cells) != count or not all(map(NUMERIC.fullmatch, cells)):
        refuse_row(text, index + 1, [*cells, ""])
    return [Decimals(text)(cell, index + 1) for cell in cells]


FORMAT = RecordFormat(
    "K-NET CSV",
    "Three components, or KiK-net's six. The header's offsets are removed",
    lambda source: bool(find(source.text, _HEADINGS)),
    _read,
)
