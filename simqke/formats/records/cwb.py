"""The text files of Taiwan's Central Weather Bureau, now Administration."""

from __future__ import annotations

import re

from simqke.core.errors import InputError
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, field, find
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.records.times import step_of
from simqke.formats.source import InputFile
from simqke.formats.tables import parse_table

_SEQUENCE = r"(?i)\s*#\s*DataSequence\s*:\s*Time(.*)"


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    text, table = source.text, parse_table(source.text, least_columns=2).after(0)
    line, sequence = headers.need(text, _SEQUENCE, "'DataSequence'")
    labels, (times, *series) = re.findall(r"(\w+)\s*\([-+]\)", sequence[1]), table.columns()
    if len(labels) != len(series):
        problem = f"the header names {len(labels)} components, but the file holds {len(series)}."
        raise InputError(problem, headers.FETCH_AGAIN, text.place(line))
    line, unit = headers.need(text, r"(?i)\s*#\s*AmplitudeUnit\s*:\s*(\S+)", "'AmplitudeUnit'")
    own = headers.acceleration_unit(unit[1], text.place(line))
    line, rate = field(text, "#SampleRate(Hz):", r"[1-9]\d*\.?\d*")
    step = 1 / float(rate[1])
    if abs((step_of(times, table.place) or step) / step - 1) > 0.01:
        raise InputError("the times do not go up at this rate.", headers.FETCH_AGAIN, text.place(line))
    line, length = field(text, "#RecordLength(sec):")
    if abs(times.size * step - float(length[1])) > step + 0.005:  # the length has two decimals
        headers.check_count(times.size, round(float(length[1]) / step), text.place(line))
    for label, values in zip(labels, series, strict=True):
        start = rf"(?i)\s*#\s*AmplitudeMAX\.?\s*{label}\s*:\s*"
        headers.check_peak(text, find(text, rf"{start}({NUMBER})"), values.clip(min=0), own)
        headers.check_peak(text, find(text, rf"{start}{NUMBER}\s*~\s*({NUMBER})"), values.clip(max=0), own)
    return [Samples(series[index], step, own, label, index + 2) for index, label in enumerate(labels)]


FORMAT = RecordFormat("CWB", "Time and three components", lambda source: bool(find(source.text, _SEQUENCE)), _read)
