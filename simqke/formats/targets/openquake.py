"""OpenQuake's uniform hazard spectra: a row for each site, and a column for each probability and period."""

from __future__ import annotations

import math
import re

import numpy as np

from simqke.core.targets import Target
from simqke.core.text import plain
from simqke.core.units import G
from simqke.formats.cells import BLANK, COMMENT, NUMERIC, Decimals, Splitter, refuse_no_rows, refuse_row
from simqke.formats.headings import Named
from simqke.formats.records.headers import find, need, real, to_end
from simqke.formats.source import InputFile
from simqke.formats.targets.format import Axis, Given, Offered, Said, TargetFormat
from simqke.formats.targets.settle import choose_target

_HEADINGS = r'(?i)(?=.*\blon\b)(?=.*SA\().*\b(?:lon|lat)"?([,;\t| ])\W*(?:lat|lon)\b'
_MEASURE = r"(?:PGA|SA\((?P<period>[\d.,]+)\))"
_CHANCE = r"(?P<chance>[\d.,]+(?:e-\d+)?)"


def _read(source: InputFile, given: Given) -> Target:
    text = source.text
    top, match = need(text, _HEADINGS, "line of headings")
    split, number = Splitter(match[1] if match[1] != " " else None), Decimals(text)
    headings = split(plain(text.line(top)))
    spectra: dict[str, dict[int, float]] = {}  # the period in each column, by probability
    for place, heading in enumerate(headings):
        patterns = (f"{_CHANCE}[-~]{_MEASURE}", f"{_MEASURE}(?:[-~]{_CHANCE})?")
        if found := next(filter(None, (re.fullmatch(pattern, heading, re.I) for pattern in patterns)), None):
            spectra.setdefault(found["chance"] or "", {})[place] = (
                real(found["period"]) if found["period"] else math.inf
            )
    settings = [Said(Axis("period", 1.0), top)], [Said("sa", top)], [Said(Named(G, 2), top)]
    site = [place for place, each in enumerate(headings) if each.lower() in ("lon", "lat")]
    used, offers = [place for periods in spectra.values() for place in periods], list[Offered]()
    for index in to_end(text, top + 1):
        if not text.lines[index].strip(BLANK) or COMMENT.match(text.lines[index]):
            continue
        row = split(plain(text.lines[index]))
        row += [""] * (len(headings) - len(row))
        if len(row) > len(headings) or not all(NUMERIC.fullmatch(row[place]) for place in used):
            refuse_row(text, index, [*(row[place] for place in used), ""])
        for chance, periods in spectra.items():
            name = ", ".join(f"{headings[place]} {row[place]}" for place in site) + f", probability {chance}" * bool(
                chance
            )
            along, values = np.array(sorted((period, number(row[place], index)) for place, period in periods.items())).T
            offers.append(Offered(len(offers) + 1, name, along, values, [index] * along.size, *settings))
    if not offers:
        refuse_no_rows(text)
    return choose_target(text, offers, given)


FORMAT = TargetFormat(
    "OpenQuake UHS",
    "In g. Each site and probability counts as a column",
    lambda source: bool(find(source.text, _HEADINGS, range(10))),
    _read,
)
