"""The text files of Taiwan's Central Weather Bureau, now the Central Weather Administration."""

from __future__ import annotations

import re

from simqke.core.errors import InputError
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, require_field, require_line
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.records.time_columns import time_step_of
from simqke.formats.source import InputFile
from simqke.formats.tables import parse_table

# The order of the columns: "#DataSequence: Time U(+); N(+); E(+)".
_SEQUENCE = r"(?i)\s*#\s*DataSequence\s*:\s*Time(.*)"
_COMPONENT = r"(\w+)\s*\([-+]\)"
# "#AmplitudeUnit: gal. DCoffset(corr)".
_UNIT = r"(?i)\s*#\s*AmplitudeUnit\s*:\s*(\S+)"


def _read(source: InputFile, _options: ReadOptions) -> list[Samples]:
    text = source.text
    table = parse_table(text, least_columns=2).without_leading_rows(0)
    sequence = require_line(text, _SEQUENCE, "'DataSequence'")
    labels = re.findall(_COMPONENT, sequence.value)
    times, *series = table.columns()
    if len(labels) != len(series):
        problem = f"the header names {len(labels)} components, but the file holds {len(series)}."
        raise InputError(problem, headers.FETCH_AGAIN, text.place(sequence.line))
    stated_unit = require_line(text, _UNIT, "'AmplitudeUnit'")
    unit = headers.acceleration_unit(stated_unit.value, text.place(stated_unit.line))

    # The times must agree with the header's sampling rate and with the record's length.
    rate = require_field(text, "#SampleRate(Hz):", r"[1-9]\d*\.?\d*")
    step = 1 / float(rate.value)
    step_of_times = time_step_of(times, table.place)
    if step_of_times and abs(step_of_times / step - 1) > 0.01:
        raise InputError("the times do not go up at this rate.", headers.FETCH_AGAIN, text.place(rate.line))
    length = require_field(text, "#RecordLength(sec):")
    duration = float(length.value)
    if abs(times.size * step - duration) > step + 0.005:  # the length has two decimals
        headers.check_count(times.size, round(duration / step), text.place(length.line))

    components = []
    for column, (label, values) in enumerate(zip(labels, series, strict=True), 2):
        start = rf"(?i)\s*#\s*AmplitudeMAX\.?\s*{label}\s*:\s*"  # of both peaks: "#AmplitudeMAX. U: 12.345~ -10.123"
        headers.check_peak(text, find(text, rf"{start}({NUMBER})"), values.clip(min=0), unit)
        headers.check_peak(text, find(text, rf"{start}{NUMBER}\s*~\s*({NUMBER})"), values.clip(max=0), unit)
        components.append(Samples(values, step, unit, label, column))
    return components


FORMAT = RecordFormat("CWB", "Time and three components", headers.has_lines(_SEQUENCE), _read)
