"""The Japan Meteorological Agency's CSV files: labelled fields over a column for each component.

They are read as any other table is. This module gives the format its name.
"""

from __future__ import annotations

from simqke.formats.records import headers, plain_table
from simqke.formats.records.samples import RecordFormat

_MARKS = (r"\W*SITE CODE\s*=", r"\W*SAMPLING RATE\s*=")
FORMAT = RecordFormat(
    "JMA CSV",
    "Three components, as recorded: no offset is removed",
    headers.has_lines(*_MARKS),
    plain_table.FORMAT.read,
)
