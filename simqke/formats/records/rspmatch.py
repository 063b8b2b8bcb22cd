"""RspMatch's accelerograms: a title, then the count, the time step and the number of zeros added, then the values."""

from __future__ import annotations

from simqke.formats.records import headers
from simqke.formats.records.header_units import acceleration_unit_in, with_unit
from simqke.formats.records.headers import find, lines_from, only_line, require_line
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

# The second line: "4000 0.005 200".
_COUNT_AND_STEP = r"\s*(?P<count>[1-9]\d+)\s+(?P<step>0?\.0*[1-9]\d*)\s+\d+\s*$"
# A line on which every number has decimals: "0.12E-02 -0.34E-02".
_DECIMAL_NUMBERS = r"(?:\s*[-+]?\d*\.\d\S*)+\s*$"


def _recognizes(source: InputFile) -> bool:
    """A table's first row, such as 10 0.5 3, may look like the second line. Then the next row has integers too."""
    text = source.text
    return bool(find(text, _COUNT_AND_STEP, only_line(1)) and find(text, _DECIMAL_NUMBERS, only_line(2)))


def _read(source: InputFile, options: ReadOptions) -> list[Samples]:
    text = source.text
    line, stated = require_line(text, _COUNT_AND_STEP, "count and time step")
    values = headers.read_samples(text, lines_from(text, line + 1), int(stated["count"]), line)
    unit_in_title = acceleration_unit_in(text, {0: text.line(0)}, "", options)
    return [with_unit(Samples(values, float(stated["step"])), unit_in_title)]


FORMAT = RecordFormat("RspMatch", "The count includes any added zeros. The file names no unit", _recognizes, _read)
