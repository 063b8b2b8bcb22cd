"""Target spectra in the columns of a text file, a CSV file or a sheet."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator

from simqke.core.targets import Target
from simqke.formats.cells import COMMENT
from simqke.formats.source import InputFile
from simqke.formats.targets.build import build_target
from simqke.formats.targets.damping_labels import dampings_in, may_give_damping, states_damping
from simqke.formats.targets.format import HeaderSetting, TargetFormat, TargetReadOptions
from simqke.formats.targets.labels import axis_of
from simqke.formats.targets.table.candidates import candidates_in
from simqke.formats.targets.table.layout import SpectrumFile, SpectrumTable
from simqke.formats.targets.table.parse import parse_tables

log = logging.getLogger("simqke")


def _read(source: InputFile, options: TargetReadOptions) -> Target:
    file = parse_tables(source.text)
    in_sheet_name = [HeaderSetting(each.value, None, certain=False) for each in dampings_in(source.sheet or "", 0)]
    candidates = [each._replace(damping=each.damping or in_sheet_name) for each in candidates_in(file)]
    target = build_target(source.text, candidates, options)
    for index, warning in _doubtful_lines(file):
        log.warning(f"{source.text.place(index)} {warning}")
    return target


def _doubtful_lines(file: SpectrumFile) -> Iterator[tuple[int, str]]:
    """Lines at a table's ends that may be a row and were not taken for one, or the reverse, each with a warning."""
    for table in file.tables:
        text_lines = file.notes | table.text_above
        for index in (table.lines[0] - 1, table.lines[-1] + 1):
            if _may_be_row(text_lines.get(index, ""), file):
                yield index, "is passed over. If it is a row of the spectrum, write it as a period and a value."
        if _first_row_may_number_columns(table):
            yield table.lines[0], "is taken as a row. If it only numbers the columns, delete it."


def _may_be_row(line: str, file: SpectrumFile) -> bool:
    """Whether a line of text ends in a decimal number that nothing explains."""
    if not re.search(r"[\s,;]\d*[.,]\d+\W*$", line) or COMMENT.match(line):
        return False
    return not (axis_of(file.split(line)[0]) or may_give_damping(line) or states_damping(line))


def _first_row_may_number_columns(table: SpectrumTable) -> bool:
    """Whether the first row reads 0, 1, 2, ..., as pandas writes, and the next does not suit a PGA of 1."""
    counts_from_zero = table.columns[:, 0].tolist() == list(range(len(table.columns)))
    return counts_from_zero and not 0.5 < table.columns[1, 1] < 3


FORMAT = TargetFormat("table", "Text, CSV or a workbook, as below", lambda _source: True, _read)
