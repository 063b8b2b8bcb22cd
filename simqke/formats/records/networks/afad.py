"""The three-column text files of Türkiye's national network."""

from __future__ import annotations

import re

from simqke.core.errors import InputError
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, parse_float, require_field, require_line
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile
from simqke.formats.tables import parse_table

# "RAW PGA VALUES (gal) : (N-S) 12.3 (E-W) 10.1 (U-D) 5.2". The unit of the peaks is also that of the samples.
_PEAKS = r"(?i)\s*(?:RAW )?PGA VALUES\s*\((\S+)\)"


def _read(source: InputFile, _options: ReadOptions) -> list[Samples]:
    text = source.text
    table = parse_table(text, least_columns=3).without_leading_rows(0)
    peaks = require_line(text, _PEAKS, "'PGA VALUES'")
    unit = headers.acceleration_unit(peaks.value, text.place(peaks.line))
    columns = table.columns()
    labels = table.headings
    if not labels:
        raise InputError(f"no line names these {len(columns)} columns.", headers.FETCH_AGAIN, table.place(0))
    count = require_field(text, "NUMBER OF DATA:", r"\d+")
    headers.check_count(columns.shape[1], int(count.value), text.place(count.line))
    step = parse_float(require_field(text, "SAMPLING INTERVAL (sec):", r"\d*[.,]\d+").value)
    components = []
    for label, values in zip(labels, columns, strict=True):
        peak = find(text, rf".*PGA.*\({re.escape(label)}\)\s*({NUMBER})")
        headers.check_peak(text, peak, values, unit)
        components.append(Samples(values, step, unit, label))
    return components


FORMAT = RecordFormat("AFAD", "Three components", headers.has_lines(_PEAKS), _read)
