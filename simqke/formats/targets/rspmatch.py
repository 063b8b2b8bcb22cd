"""RspMatch's .tgt files: a title, the counts, the dampings, then rows of frequency, a window of time, and Sa."""

from __future__ import annotations

from dataclasses import replace

from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.core.text import Text
from simqke.core.units import G
from simqke.formats.headings import StatedUnit
from simqke.formats.records.headers import FETCH_AGAIN, NUMBER, find, lines_from, numbers_in, require_line
from simqke.formats.source import InputFile
from simqke.formats.targets.build import build_target
from simqke.formats.targets.format import Axis, CandidateSpectrum, HeaderSetting, TargetFormat, TargetReadOptions

_FIRST_ROW = 3  # the index of its line
_LEADING_COLUMNS = 3  # the frequency, and the start and end of the window of time
# The numbers of rows and of dampings.
_COUNTS = r"\s*([1-9]\d*)\s+([1-9]\d?)\s*(?:[^\s\d.-].*)?$"


def _blank_separated(text: Text) -> Text:
    """The text with blanks as separators and points as decimal marks."""
    has_decimal_commas = ";" in text.content or "." not in text.content
    replacements = str.maketrans({";": " ", ",": "." if has_decimal_commas else " "})
    return replace(text, content=text.content.translate(replacements))


def _recognizes(source: InputFile) -> bool:
    text = _blank_separated(Text(source.name, "\n".join(source.text.head[:4])))
    counts = find(text, _COUNTS, range(1, 2))
    if counts is None:
        return False
    dampings = int(counts.match[2])
    sizes = {2: dampings, _FIRST_ROW: _LEADING_COLUMNS + dampings}  # these lines hold so many numbers, and nothing else
    return all(find(text, rf"(?:\s*{NUMBER}(?!\S)){{{size}}}\s*$", range(at, at + 1)) for at, size in sizes.items())


def _read(source: InputFile, options: TargetReadOptions) -> Target:
    text = _blank_separated(source.text)
    _, counts = require_line(text, _COUNTS, "counts", range(1, 2))
    rows = int(counts[1])
    dampings = numbers_in(text, range(2, 3))
    width = _LEADING_COLUMNS + dampings.size
    lines = [index for index in lines_from(text, _FIRST_ROW) if text.lines[index].strip()]
    values = numbers_in(text, lines_from(text, _FIRST_ROW))
    if len(lines) != rows or values.size != rows * width:
        problem = f"the header gives {rows} rows of {width} numbers, but the file holds {values.size} in all."
        raise InputError(problem, FETCH_AGAIN, text.place(1))
    columns = values.reshape(rows, width).T
    candidates = [
        CandidateSpectrum(
            number=column + 1,
            heading="",
            abscissas=columns[0],
            ordinates=columns[column],
            lines=lines,
            axis=[HeaderSetting(Axis("frequency", 1.0), 1)],
            kind=[HeaderSetting("sa", 1)],
            unit=[HeaderSetting(StatedUnit(G, 2), None, certain=False)],
            damping=[HeaderSetting(float(damping), 2)],
        )
        for column, damping in enumerate(dampings, _LEADING_COLUMNS)
    ]
    return build_target(text, candidates, options)


FORMAT = TargetFormat(
    "RspMatch .tgt", "Any of its dampings, taken to be in g. The windows of time are not used", _recognizes, _read
)
