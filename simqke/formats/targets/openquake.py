"""OpenQuake's uniform hazard spectra: a row for each site, and a column for each probability and period."""

from __future__ import annotations

import math
import re

import numpy as np

from simqke.core.targets import Target
from simqke.core.text import plain
from simqke.formats.cells import BLANK_CHARACTERS, COMMENT, NUMERIC, NumberParser, Splitter, refuse_no_rows, refuse_row
from simqke.formats.records.headers import has_lines, parse_float, require_line
from simqke.formats.source import InputFile
from simqke.formats.targets.build import build_target
from simqke.formats.targets.format import CandidateSpectrum, TargetFormat, TargetReadOptions, sa_in_g

_HEADINGS = r'(?i)(?=.*\blon\b)(?=.*SA\().*\b(?:lon|lat)"?([,;\t| ])\W*(?:lat|lon)\b'
_MEASURE = r"(?:PGA|SA\((?P<period>[\d.,]+)\))"
_PROBABILITY = r"(?P<probability>[\d.,]+(?:e-\d+)?)"
_PROBABILITY_FIRST = re.compile(f"{_PROBABILITY}[-~]{_MEASURE}", re.I)  # as in 0.1~SA(0.2)
_MEASURE_FIRST = re.compile(f"{_MEASURE}(?:[-~]{_PROBABILITY})?", re.I)


def _read(source: InputFile, options: TargetReadOptions) -> Target:
    text = source.text
    heading_line, match = require_line(text, _HEADINGS, "line of headings")
    split = Splitter(match[1] if match[1] != " " else None)
    headings = split(plain(text.line(heading_line)))
    spectra = _periods_by_probability(headings)
    site_columns = [column for column, heading in enumerate(headings) if heading.lower() in ("lon", "lat")]
    value_columns = [column for periods in spectra.values() for column in periods]
    read_number = NumberParser(text)

    candidates: list[CandidateSpectrum] = []
    for index, line in enumerate(text.lines[heading_line + 1 :], heading_line + 1):
        if not line.strip(BLANK_CHARACTERS) or COMMENT.match(line):
            continue
        row = split(plain(line))
        row += [""] * (len(headings) - len(row))
        values = [row[column] for column in value_columns]
        if len(row) > len(headings) or not all(map(NUMERIC.fullmatch, values)):
            refuse_row(text, index, [*values, ""])
        site = ", ".join(f"{headings[column]} {row[column]}" for column in site_columns)
        for probability, periods in spectra.items():
            points = np.array(sorted((period, read_number(row[column], index)) for column, period in periods.items()))
            heading = f"{site}, probability {probability}" if probability else site
            spectrum = sa_in_g(heading, points[:, 0], points[:, 1], [index] * len(points), heading_line)
            candidates.append(spectrum._replace(number=len(candidates) + 1))
    if not candidates:
        refuse_no_rows(text)
    return build_target(text, candidates, options)


def _periods_by_probability(headings: list[str]) -> dict[str, dict[int, float]]:
    """For each probability of exceedance, the period (s) in each of its columns. That of the PGA is infinity."""
    spectra: dict[str, dict[int, float]] = {}
    for column, heading in enumerate(headings):
        found = _PROBABILITY_FIRST.fullmatch(heading) or _MEASURE_FIRST.fullmatch(heading)
        if found:
            periods = spectra.setdefault(found["probability"] or "", {})
            periods[column] = parse_float(found["period"]) if found["period"] else math.inf
    return spectra


FORMAT = TargetFormat(
    "OpenQuake UHS", "In g. Each site and probability counts as a column", has_lines(_HEADINGS, within=range(10)), _read
)
