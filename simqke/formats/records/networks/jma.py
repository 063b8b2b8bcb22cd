"""The Japan Meteorological Agency's CSV files: labelled fields over a column for each component.

They are read as any other table is. This module gives the format its name.
"""

from __future__ import annotations

from simqke.formats.records import plain_table
from simqke.formats.records.headers import (
    find,
)
from simqke.formats.records.samples import RecordFormat
from simqke.formats.source import InputFile


def _recognizes(source: InputFile) -> bool:
    return bool(find(source.text, r"\W*SITE CODE\s*=") and find(source.text, r"\W*SAMPLING RATE\s*="))


FORMAT = RecordFormat(
    "JMA CSV", "Three components, as recorded: no offset is removed", _recognizes, plain_table.FORMAT.read
)
