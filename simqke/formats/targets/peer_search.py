"""The report of a search in PEER's database, _SearchResults.csv."""

from __future__ import annotations

from simqke.core.targets import Target
from simqke.formats.records.headers import find, find_all, has_lines, lines_from, require_line
from simqke.formats.source import InputFile
from simqke.formats.targets.build import build_target
from simqke.formats.targets.damping_labels import dampings_in
from simqke.formats.targets.format import TargetFormat, TargetReadOptions
from simqke.formats.targets.table.candidates import candidates_in
from simqke.formats.targets.table.parse import parse_tables


def _read(source: InputFile, options: TargetReadOptions) -> Target:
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


FORMAT = TargetFormat(
    "PEER search results",
    "The search's target, or another column of that table, such as the mean",
    has_lines(r"(?i)\W*PEER Ground Motion Database.*Search", within=range(10)),
    _read,
)
