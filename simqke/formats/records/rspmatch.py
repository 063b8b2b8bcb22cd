"""RspMatch's accelerograms: a title, then the count, the time step and the number of zeros added, then the values."""

from __future__ import annotations

from simqke.formats.records import headers, stated
from simqke.formats.records.headers import find
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

_SIZES = r"\s*([1-9]\d+)\s+(0?\.0*[1-9]\d*)\s+\d+\s*$"


def _recognizes(source: InputFile) -> bool:
    """A first row of a table, such as 10 0.5 3, is told apart by the rows below it."""
    text = source.text
    return bool(find(text, _SIZES, range(1, 2)) and find(text, r"(?:\s*[-+]?\d*\.\d\S*)+\s*$", range(2, 3)))


def _read(source: InputFile, asked: Asked) -> list[Samples]:
    text = source.text
    line, sizes = headers.need(text, _SIZES, "count and time step")
    values = headers.values_in(text, headers.to_end(text, line + 1), int(sizes[1]), line)
    return [stated.in_unit(Samples(values, float(sizes[2])), stated.unit_in(text, {0: text.line(0)}, "", asked))]


FORMAT = RecordFormat("RspMatch", "The count includes any added zeros. The file names no unit", _recognizes, _read)
