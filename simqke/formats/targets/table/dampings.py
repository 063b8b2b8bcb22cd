"""What a table's headings and titles say of the damping of each of its spectra."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.formats.targets import damping_labels
from simqke.formats.targets.format import CandidateSpectrum, HeaderSetting
from simqke.formats.targets.table.rows import Lines

Dampings = list[HeaderSetting[float]]


def column_dampings(headings: list[str], heading_line: int, titles: Lines, comma_separated: bool) -> list[Dampings]:
    """The dampings stated for the column under each heading.

    The titles count if no heading gives a damping. If they agree with no heading, both are offered as uncertain.
    """
    in_titles = _dampings_in_titles(titles, len(headings), comma_separated)
    in_headings = [_dampings_in_heading(heading, heading_line) for heading in headings]
    is_about_hazard = any(map(damping_labels.is_about_hazard, titles.values()))
    if not (is_about_hazard and in_titles):
        in_headings = _with_bare_percentages(in_headings, headings, heading_line, is_about_hazard)

    heading_ratios = {setting.value for column in in_headings for setting in column}
    if not heading_ratios:
        return [in_titles] * len(headings)
    if in_titles and heading_ratios.isdisjoint(setting.value for setting in in_titles):
        return [[replace(setting, certain=False) for setting in column + in_titles] for column in in_headings]
    return in_headings


def _dampings_in_titles(titles: Lines, spectra: int, comma_separated: bool) -> Dampings:
    found = []
    for index, line in titles.items():
        if spectra > 1 and (listed := damping_labels.listed_dampings(line)):
            found += [HeaderSetting(ratio, index, certain=False) for ratio in listed]  # in no known order
        else:
            found += damping_labels.dampings_in(line, index, comma_separated)
    return found


def _dampings_in_heading(heading: str, line: int) -> Dampings:
    found = damping_labels.dampings_in(heading, line)
    return [replace(setting, certain=len(found) == 1) for setting in found]


def _with_bare_percentages(
    stated: list[Dampings], headings: list[str], line: int, is_about_hazard: bool
) -> list[Dampings]:
    """Where a heading states no damping, take a percentage in it for one, provided that all could be dampings."""
    percentages = [damping_labels.percentages_in(heading) for heading in headings]
    if any(ratio > damping_labels.HIGHEST_RATIO for ratios in percentages for ratio in ratios):
        return stated
    completed = []
    for column, heading, ratios in zip(stated, headings, percentages, strict=True):
        is_share = [0.05] not in percentages and any(damping_labels.may_be_share(heading, ratio) for ratio in ratios)
        is_doubtful = is_about_hazard or is_share
        implied = [HeaderSetting(ratio, line, certain=not is_doubtful) for ratio in ratios]
        if implied and is_doubtful:  # they may be probabilities or shares, of spectra for the usual 5 %
            implied.append(HeaderSetting(0.05, None, certain=False))
        completed.append(column or implied)
    return completed


def unclear_damping_line(headings: list[str], heading_line: int, titles: Lines) -> int | None:
    """The index of a line that may give a damping in words that are not understood."""
    for heading in headings:
        has_small_ratio = re.search(r"(?<![\d.])0[.,]0\d", heading)
        if has_small_ratio or damping_labels.may_give_damping(heading):
            return heading_line
    return next((index for index, line in titles.items() if damping_labels.may_give_damping(line)), None)


def split_by_damping(
    spectrum: CandidateSpectrum, dampings: Floats, heading: str, heading_line: int
) -> Iterator[CandidateSpectrum]:
    """A spectrum for each value in a column of `dampings` with this `heading`, such as `simqke spectrum` writes."""
    last_filled_row = np.maximum.accumulate(np.where(np.isnan(dampings), 0, np.arange(dampings.size)))
    dampings = dampings[last_filled_row]  # an empty cell repeats the one above
    divisors = _possible_divisors(float(dampings.max()), "%" in heading)
    for value in dict.fromkeys(dampings.tolist()):
        rows = np.flatnonzero(np.isclose(dampings, value, equal_nan=True))
        ratios = [round(value / divisor, 9) for divisor in divisors]
        yield spectrum._replace(
            abscissas=spectrum.abscissas[rows],
            ordinates=spectrum.ordinates[rows],
            lines=[spectrum.lines[row] for row in rows.tolist()],
            damping=[HeaderSetting(ratio, heading_line, certain=len(ratios) == 1) for ratio in ratios],
        )


def _possible_divisors(largest: float, is_headed_percent: bool) -> list[int]:
    """What turns a column of dampings into ratios: 100 for percentages, 1 for ratios, or both if that is unclear."""
    if is_headed_percent:
        return [100] if largest >= 0.25 else [1, 100]  # a spreadsheet stores 0.05 where it shows 5%
    return [100] if largest >= 1 else [1]
