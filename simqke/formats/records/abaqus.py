"""One Abaqus amplitude of times and accelerations, as we export it."""

from __future__ import annotations

import re

from simqke.core.errors import InputError
from simqke.formats.records import columns, headers, sets
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

_KEYWORD = r"(?i)\s*\*Amplitude\b(.*)"


def _read(source: InputFile, asked: Asked) -> list[Samples]:
    text = source.text
    line, keyword = headers.need(text, _KEYWORD, "*Amplitude")
    for parameter in filter(None, re.sub(r"\s", "", keyword[1]).split(",")):
        if not re.fullmatch(r"(?i)name=.*|definition=tabular|time=.*|value=.*|smooth=.*", parameter):
            problem = f"an Abaqus amplitude with {parameter} is not read."
            raise InputError(problem, "Save the times and accelerations as two columns.", text.place(line))
    name = re.search(r"name=A_([\w-]+)", keyword[1])
    context = sets.from_export(text.line(0), name[1], source.path) if name else None
    return [each._replace(context=context) for each in columns.FORMAT.read(source, asked._replace(layout=None))]


FORMAT = RecordFormat(
    "Abaqus amplitude", "One, in tabular form", lambda source: bool(headers.find(source.text, _KEYWORD)), _read
)
