"""The report of a search in PEER's database, _SearchResults.csv."""

from __future__ import annotations

from simqke.core.targets import Target
from simqke.formats.records.headers import find, find_all, need, to_end
from simqke.formats.source import InputFile
from simqke.formats.targets import columns
from simqke.formats.targets.format import Given, TargetFormat
from simqke.formats.targets.grid import parse_grid
from simqke.formats.targets.labels import dampings_in
from simqke.formats.targets.settle import choose_target


def _read(source: InputFile, given: Given) -> Target:
    text = source.text
    first = need(text, r"\W*Period \(sec\)\W", "table of spectra", to_end(text, 0))[0]
    end = find(text, r"\W*[A-Za-z]", to_end(text, first + 1))
    stated = find_all(text, r"\W*Damping Ratio", range(first))
    damping = [each for index, _ in stated for each in dampings_in(text.line(index), index)]
    offers = columns.offers_in(parse_grid(text, range(first, end[0] if end else len(text.lines))))
    targets = [each.number for each in offers if each.heading.lower().startswith("target")]
    column = given.column if given.column is not None else next(iter(targets), None)
    return choose_target(text, [each._replace(damping=damping) for each in offers], given._replace(column=column))


FORMAT = TargetFormat(
    "PEER search results",
    "The search's target, or another column of that table, such as the mean",
    lambda source: bool(find(source.text, r"(?i)\W*PEER Ground Motion Database.*Search", range(10))),
    _read,
)
