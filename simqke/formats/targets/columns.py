"""Target spectra in the columns of a text file, a CSV file or a sheet, and in reports that hold such a table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from simqke.core.messages import Message
from simqke.core.targets import Target
from simqke.formats.cells import COMMENT
from simqke.formats.records.headers import find, find_all, has_lines, lines_from, require_line
from simqke.formats.source import InputFile
from simqke.formats.targets.build import build_target
from simqke.formats.targets.dampings import dampings_in, may_give_damping, percentages_in, states_damping
from simqke.formats.targets.format import HeaderSetting, SpectrumFile, TargetFormat, TargetReadOptions
from simqke.formats.targets.labels import axis_of, direction_of
from simqke.formats.targets.table.candidates import candidates_in
from simqke.formats.targets.table.parse import parse_tables


def _read(source: InputFile, options: TargetReadOptions) -> Target:
    text = source.text
    file = parse_tables(text)
    sheet = source.sheet or ""  # its name may give the damping and the direction, where the headings give none
    in_name = [HeaderSetting(each.value, None, certain=False) for each in dampings_in(sheet, 0)]
    candidates = [
        each._replace(damping=each.damping or in_name, direction=each.direction or direction_of(sheet))
        for each in candidates_in(file)
    ]
    target = build_target(text, candidates, options)
    for index, warning in _doubtful_lines(file):
        Message(f"{text.place(index)} {warning}", kind="doubtful-line").log()
    ratios = percentages_in(sheet) or [each.value for each in in_name]
    if ratios and target.damping not in ratios:
        problem = f"the sheet's name may give the damping, but {100 * target.damping:g} % is taken."
        Message(problem, kind="damping").within(text.name).log()
    if source.cells and not file.tables[0].text_above:
        return replace(target, understood=f"no headings in the range; {target.understood}")
    return target


def _doubtful_lines(file: SpectrumFile) -> Iterator[tuple[int, str]]:
    """Lines at a table's ends that may be a row and were not taken for one, or the reverse, each with a warning."""
    for table in file.tables:
        text_lines = file.notes | table.text_above
        for index in (table.lines[0] - 1, table.lines[-1] + 1):
            if _may_be_row(text_lines.get(index, ""), file):
                yield index, "is passed over. If it is a row of the spectrum, write it as a period and a value."
        counts_from_zero = table.columns[:, 0].tolist() == list(range(len(table.columns)))  # as pandas writes
        if counts_from_zero and not 0.5 < table.columns[1, 1] < 3:  # the next row does not suit a PGA of 1
            yield table.lines[0], "is taken as a row. If it only numbers the columns, delete it."


def _may_be_row(line: str, file: SpectrumFile) -> bool:
    """Whether a line of text ends in a decimal number that nothing explains."""
    if not re.search(r"[\s,;]\d*[.,]\d+\W*$", line) or COMMENT.match(line):
        return False
    return not (any(map(axis_of, file.split(line)[:2])) or may_give_damping(line) or states_damping(line))


def _read_peer_search(source: InputFile, options: TargetReadOptions) -> Target:
    """The report of a search in PEER's database, _SearchResults.csv."""
    text = source.text
    start, _ = require_line(text, r"\W*Period \(sec\)\W", "table of spectra", lines_from(text, 0))
    next_section = find(text, r"\W*[A-Za-z]", lines_from(text, start + 1))
    end = next_section[0] if next_section else len(text.lines)
    damping_lines = find_all(text, r"\W*Damping Ratio", range(start))
    damping = [setting for index, _ in damping_lines for setting in dampings_in(text.line(index), index)]
    candidates = [each._replace(damping=damping) for each in candidates_in(parse_tables(text, range(start, end)))]
    if options.column is None:
        target_column = next((each.number for each in candidates if each.heading.lower().startswith("target")), None)
        options = options._replace(column=target_column)
    return build_target(text, candidates, options)


def _read_resorce(source: InputFile, options: TargetReadOptions) -> Target:
    """The spectra of RESORCE and the first ITACA database: a column for each damping, and a last row for the PGV."""
    text = source.text
    end = len(text.lines)
    if find(text, r"\s*-1(?:\.0*)?[\s,;]", range(end - 1, end)):  # the row of the PGV, at a period of -1
        end -= 1
    return build_target(text, candidates_in(parse_tables(text, range(end))), options)


FORMAT = TargetFormat("table", "Text, CSV or a workbook, as below", lambda source: bool(source.text.content), _read)
PEER_SEARCH = TargetFormat(
    "PEER search results",
    "The search's target, or another column of that table, such as the mean",
    has_lines(r"(?i)\W*PEER Ground Motion Database.*Search", within=range(10)),
    _read_peer_search,
)
RESORCE = TargetFormat(
    "RESORCE spectra",
    "Any of its dampings. The last row, at -1, is no period and is left out",
    has_lines(r"(?i)\W*Per\(s\).*@\s*damp", within=range(20)),
    _read_resorce,
)
