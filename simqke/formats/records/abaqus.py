"""One Abaqus amplitude of times and accelerations, as we export it."""

from __future__ import annotations

import copy
import dataclasses
import re

from simqke.core.errors import InputError
from simqke.formats import export_labels
from simqke.formats.records import headers, plain_table
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

_KEYWORD = r"(?i)\s*\*Amplitude\b(.*)"


def _read(source: InputFile, asked: ReadOptions) -> list[Samples]:
    text = source.text
    line, keyword = headers.require_line(text, _KEYWORD, "*Amplitude")
    for parameter in filter(None, re.sub(r"\s", "", keyword[1]).split(",")):
        if not re.fullmatch(r"(?i)name=.*|definition=tabular|time=.*|value=.*|smooth=.*", parameter):
            problem = f"an Abaqus amplitude with {parameter} is not read."
            raise InputError(problem, "Save the times and accelerations as two columns.", text.place(line))
    name = re.search(r"name=A_([\w-]+)", keyword[1])
    is_ours = text.line(0).startswith("** Ground acceleration in ")
    context = None
    if name and is_ours:
        context = export_labels.labelled_context(text, name[1], source.path.name)
        # The reader of tables would search the label's names and numbers for units and factors.
        first_line, _, rest = text.content.partition("\n")
        source = copy.copy(source)
        source.text = dataclasses.replace(text, content=f"{export_labels.without_label(first_line)}\n{rest}")
    as_table = dataclasses.replace(asked, layout=None)
    return [each._replace(context=context) for each in plain_table.FORMAT.read(source, as_table)]


FORMAT = RecordFormat("Abaqus amplitude", "One, in tabular form", headers.has_lines(_KEYWORD), _read)
