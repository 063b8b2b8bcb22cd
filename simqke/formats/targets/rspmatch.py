"""RspMatch's .tgt files: a title, the counts, the dampings, then rows of frequency, a window of time, and Sa."""

from __future__ import annotations

from dataclasses import replace

from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.core.text import Text
from simqke.core.units import G
from simqke.formats.headings import Named
from simqke.formats.records.headers import FETCH_AGAIN, NUMBER, find, need, numbers_in, to_end
from simqke.formats.source import InputFile
from simqke.formats.targets.format import Axis, Given, Offered, Said, TargetFormat
from simqke.formats.targets.settle import choose_target

_COUNTS = r"\s*([1-9]\d*)\s+([1-9]\d?)\s*(?:[^\s\d.-].*)?$"


def _spaced(text: Text) -> Text:
    """Fortran reads commas as blanks, and spreadsheets put semicolons."""
    marks = {ord(";"): " ", ord(","): "." if ";" in text.content or "." not in text.content else " "}
    return replace(text, content=text.content.translate(marks))


def _recognizes(source: InputFile) -> bool:
    text = _spaced(Text(source.name, "\n".join(source.text.head[:4])))
    counts = find(text, _COUNTS, range(1, 2))
    if counts is None:
        return False
    dampings = int(counts[1][2])
    widths = {2: dampings, 3: dampings + 3}
    return all(
        find(text, rf"(?:\s*{NUMBER}(?!\S)){{{count}}}\s*$", range(line, line + 1)) for line, count in widths.items()
    )


def _read(source: InputFile, given: Given) -> Target:
    text = _spaced(source.text)
    count, dampings = int(need(text, _COUNTS, "counts", range(1, 2))[1][1]), numbers_in(text, range(2, 3))
    lines = [index for index in to_end(text, 3) if text.lines[index].strip()]
    values = numbers_in(text, to_end(text, 3))
    if len(lines) != count or values.size != count * (dampings.size + 3):
        problem = (
            f"the header gives {count} rows of {dampings.size + 3} numbers, but the file holds {values.size} in all."
        )
        raise InputError(problem, FETCH_AGAIN, text.place(1))
    columns = values.reshape(count, -1).T
    settings = [Said(Axis("frequency", 1.0), 1)], [Said("sa", 1)], [Said(Named(G, 2), None, firm=False)]
    offers = [
        Offered(number, "", columns[0], columns[number - 1], lines, *settings, [Said(float(damping), 2)])
        for number, damping in enumerate(dampings, 4)
    ]
    return choose_target(text, offers, given)


FORMAT = TargetFormat(
    "RspMatch .tgt", "Any of its dampings, taken to be in g. The windows of time are not used", _recognizes, _read
)
