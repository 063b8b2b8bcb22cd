"""The three-column text files of Türkiye's national network."""

from __future__ import annotations

import re

from simqke.core.errors import InputError
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, field, find
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile
from simqke.formats.tables import parse_table

_PEAKS = r"(?i)\s*(?:RAW )?PGA VALUES\s*\((\S+)\)"


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    text, table = source.text, parse_table(source.text, least_columns=3).after(0)
    line, peaks = headers.need(text, _PEAKS, "'PGA VALUES'")
    unit, columns = headers.acceleration_unit(peaks[1], text.place(line)), table.columns()
    labels = table.headings
    if not labels:
        raise InputError(f"no line names these {len(columns)} columns.", headers.FETCH_AGAIN, table.place(0))
    line, count = field(text, "NUMBER OF DATA:", r"\d+")
    headers.check_count(columns.shape[1], int(count[1]), text.place(line))
    step = headers.real(field(text, "SAMPLING INTERVAL (sec):", r"\d*[.,]\d+")[1][1])
    for label, values in zip(labels, columns, strict=True):
        headers.check_peak(text, find(text, rf".*PGA.*\({re.escape(label)}\)\s*({NUMBER})"), values, unit)
    return [Samples(values, step, unit, label) for label, values in zip(labels, columns, strict=True)]


FORMAT = RecordFormat("AFAD", "Three components", lambda source: bool(find(source.text, _PEAKS)), _read)
