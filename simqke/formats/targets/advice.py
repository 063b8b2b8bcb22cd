"""Adding the likeliest ranges of cells to the refusal of a table whose layout is unclear."""

from __future__ import annotations

import re
import textwrap

from simqke.core.errors import InputError
from simqke.core.remedies import Remedy
from simqke.core.text import Text
from simqke.formats.headings import normalize_text
from simqke.formats.targets.damping_labels import dampings_in
from simqke.formats.targets.format import TargetReadOptions, unique_value
from simqke.formats.targets.table.ranges import LikelyRange, likely_ranges, sound_spectra

_MOST_SUGGESTIONS = 4


def with_likely_ranges(error: InputError, text: Text, options: TargetReadOptions) -> InputError:
    """The error, suggesting the ranges in which a spectrum may stand. It is unchanged if the layout is not at fault."""
    ranges = [] if sound_spectra(text) else likely_ranges(text)
    if isinstance(options.column, str):  # another table is no remedy for a defect in the one that was named
        ranges = [each for each in ranges if _has_column(each, options.column)]
    if not ranges:
        return error
    ranges.sort(key=lambda each: not _has_column(each, options.column))
    remedy = f"{error.remedy}\nOr name the spectrum's cells. The likeliest are {ranges[0].cells}."
    suggestions = [_suggestion(each, text, options) for each in ranges[:_MOST_SUGGESTIONS]]
    return InputError(error.problem, remedy, error.place).suggesting(*suggestions)


def _has_column(likely: LikelyRange, column: int | str | None) -> bool:
    """Whether the range holds the column that the user has named or numbered in the whole file."""
    if isinstance(column, int):
        return likely.cells.contains(likely.cells.row_start, column - 1)
    return column is not None and _has_word(likely.headings, column)


def _has_word(texts: list[str], word: str) -> bool:
    pattern = rf"(?<![a-z\d]){re.escape(normalize_text(word))}(?![a-z\d])"
    return any(re.search(pattern, normalize_text(text)) for text in texts)


def _suggestion(likely: LikelyRange, text: Text, options: TargetReadOptions) -> Remedy:
    """The range, with a damping that is stated only outside it, and without a column that it makes needless."""
    arguments: dict[str, str | float | None] = {"cells": str(likely.cells)}
    headings = [spectrum.heading for spectrum in likely.spectra]
    selects_in_range = isinstance(options.column, str) and len(headings) > 1 and _has_word(headings, options.column)
    if options.column is not None and not selects_in_range:
        arguments["column"] = None
    if options.damping is None and not any(spectrum.damping for spectrum in likely.spectra):
        stated = unique_value([each for index, line in enumerate(text.lines) for each in dampings_in(line, index)])
        if stated is not None:
            arguments["damping"] = stated
    name = textwrap.shorten(" / ".join(likely.headings[-3:]), 70)
    purpose = f"for the {len(likely.spectra[0].lines)} rows" + (f" under '{name}'" if name else "")
    return Remedy(arguments, purpose)
