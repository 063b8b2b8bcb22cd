"""Target spectra in the columns of a text file, a CSV file or a sheet."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from simqke.core.messages import Message
from simqke.core.targets import Target
from simqke.formats.cells import COMMENT
from simqke.formats.source import InputFile
from simqke.formats.targets.build import build_target
from simqke.formats.targets.damping_labels import dampings_in, may_give_damping, percentages_in, states_damping
from simqke.formats.targets.format import CandidateSpectrum, HeaderSetting, TargetFormat, TargetReadOptions
from simqke.formats.targets.labels import axis_of, direction_of
from simqke.formats.targets.table.candidates import candidates_in
from simqke.formats.targets.table.parse import parse_tables
from simqke.formats.targets.table.rows import SpectrumFile, SpectrumTable


def _read(source: InputFile, options: TargetReadOptions) -> Target:
    text = source.text
    file = parse_tables(text)
    candidates = [_with_sheet_name(each, source.sheet or "") for each in candidates_in(file)]
    target = build_target(text, candidates, options)
    for index, warning in _doubtful_lines(file):
        Message(f"{text.place(index)} {warning}", kind="doubtful-line").log()
    if _may_name_other_damping(source.sheet or "", target.damping):
        problem = f"the sheet's name may give the damping, but {100 * target.damping:g} % is taken."
        Message(problem, kind="damping").within(text.name).log()
    if source.cells and not file.tables[0].text_above:
        return replace(target, understood=f"no headings in the range; {target.understood}")
    return target


def _may_name_other_damping(sheet: str, damping: float) -> bool:
    ratios = percentages_in(sheet) or [each.value for each in dampings_in(sheet, 0)]
    return bool(ratios) and damping not in ratios


def _with_sheet_name(spectrum: CandidateSpectrum, sheet: str) -> CandidateSpectrum:
    """The spectrum with the damping and the direction in its sheet's name, where its headings give none."""
    dampings = [HeaderSetting(each.value, None, certain=False) for each in dampings_in(sheet, 0)]
    return spectrum._replace(damping=spectrum.damping or dampings, direction=spectrum.direction or direction_of(sheet))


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
    return not (any(map(axis_of, file.split(line)[:2])) or may_give_damping(line) or states_damping(line))


def _first_row_may_number_columns(table: SpectrumTable) -> bool:
    """Whether the first row reads 0, 1, 2, ..., as pandas writes, and the next does not suit a PGA of 1."""
    counts_from_zero = table.columns[:, 0].tolist() == list(range(len(table.columns)))
    return counts_from_zero and not 0.5 < table.columns[1, 1] < 3


FORMAT = TargetFormat("table", "Text, CSV or a workbook, as below", lambda source: bool(source.text.content), _read)
