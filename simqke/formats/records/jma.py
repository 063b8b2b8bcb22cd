"""The Japan Meteorological Agency's CSV files: labelled fields over a column for each component."""

from __future__ import annotations

from simqke.formats.records import columns
from simqke.formats.records.headers import find
from simqke.formats.records.samples import RecordFormat

FORMAT = RecordFormat(
    "JMA CSV",
    "Three components, as recorded: no offset is removed",
    lambda source: bool(find(source.text, r"\W*SITE CODE\s*=") and find(source.text, r"\W*SAMPLING RATE\s*=")),
    columns.FORMAT.read,
)
