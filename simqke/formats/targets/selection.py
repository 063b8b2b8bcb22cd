"""Selecting one of the spectra in a file: by column or direction, then by damping, then by kind."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.core.text import Text
from simqke.formats.choices import list_choices, select_all
from simqke.formats.headings import normalize_text
from simqke.formats.targets.format import CandidateSpectrum, TargetReadOptions, unique_value
from simqke.formats.targets.labels import names_vertical


def select_spectrum(text: Text, candidates: list[CandidateSpectrum], options: TargetReadOptions) -> CandidateSpectrum:
    """The one candidate that fits the options. If several do, the error lists them."""
    place = text.place(max(0, candidates[0].lines[0] - 1))
    remaining = _by_column(candidates, options, place)

    dampings = {unique_value(each.damping) for each in remaining}  # with None for a column that states none
    has_several_dampings = len(dampings - {None}) > 1
    if has_several_dampings or (options.damping is not None and options.damping in dampings):
        remaining = _by_damping(remaining, options.damping, place)

    # The kind must not decide between a column that states its damping and one that does not.
    if len(remaining) > 1 and (has_several_dampings or len(dampings) == 1):
        remaining = _by_kind(remaining, options.kind or "sa")

    if len(remaining) > 1:
        choices = list_choices({each.selector: each.heading for each in remaining})
        remedy = f"Select with {options.column_option}: {choices}."
        error = InputError(f"the file holds {len(remaining)} spectra.", remedy, place)
        raise error.suggesting(*_column_suggestions(remaining, by_name=options.column is None))
    return remaining[0]


def _column_suggestions(candidates: list[CandidateSpectrum], by_name: bool) -> Iterator[Remedy]:
    """An option for each. A word that only its heading has serves for other dampings too."""
    words = [re.findall(r"(?<![\w.])[A-Za-z]+(?![\w.])", each.heading) for each in candidates]
    counts = Counter(word for each in words for word in set(map(str.lower, each)))
    for candidate, own in zip(candidates, words, strict=True):
        is_named = by_name and own and counts[own[0].lower()] == 1
        purpose = f"for {candidate.heading}" if candidate.heading else f"for column {candidate.number}"
        yield Remedy({"column": own[0] if is_named else candidate.selector}, purpose)


def _by_column(
    candidates: list[CandidateSpectrum], options: TargetReadOptions, place: Place
) -> list[CandidateSpectrum]:
    """The candidates that the column option names. Without it, a vertical target prefers those headed as vertical."""
    if in_file := _by_position(candidates, options, place):
        return in_file
    if options.column is not None and (len(candidates) > 1 or isinstance(options.column, int)):
        headings = {each.number: each.heading for each in candidates}
        try:
            numbers = select_all(headings, options.column, place, options.column_option)
        except InputError as error:
            raise error.suggesting(*_column_suggestions(candidates, by_name=False)) from None
        return [each for each in candidates if each.number in numbers]
    if options.column is not None and normalize_text(str(options.column)) not in normalize_text(candidates[0].heading):
        problem = f"no column is headed {options.column}, and the only spectrum is taken."
        Message(problem, place=place, kind="column").log()
    if options.vertical:
        return [each for each in candidates if names_vertical(each.heading)] or candidates
    return candidates


def _by_position(
    candidates: list[CandidateSpectrum], options: TargetReadOptions, place: Place
) -> list[CandidateSpectrum]:
    """The candidates in the file's own column: one named as in D:D, or numbered where that is not in doubt.

    A number counts the table's columns of numbers. The user may have counted other columns too.
    """
    wanted = options.column
    if not isinstance(wanted, int):
        return [each for each in candidates if wanted and each.letter == wanted.upper()]
    in_file = [each for each in candidates if each.position == wanted - 1]
    in_table = [each for each in candidates if each.number == wanted]
    if not in_table or not in_file or in_file[0].number == wanted:
        return [] if in_table else in_file
    both = {each.letter: each.heading or "no heading" for each in (in_file[0], in_table[0])}
    meanings = " or ".join(f"{letter} ({heading})" for letter, heading in both.items())
    problem = f"{options.column_option} is {wanted}, which may be {meanings}, as not every column holds numbers."
    if in_table[0].follows_gap:
        remedies = (Remedy({"column": letter}, f"for {heading}") for letter, heading in both.items())
        raise InputError(problem, "Name the column by its letters or its heading.", place).suggesting(*remedies)
    Message(f"{problem} The latter is taken. Name it by those letters to be sure.", place=place, kind="column").log()
    return []


def _by_damping(candidates: list[CandidateSpectrum], wanted: float | None, place: Place) -> list[CandidateSpectrum]:
    """The candidates that state the wanted damping ratio, of which there must be some."""
    stated = dict.fromkeys(damping for each in candidates if (damping := unique_value(each.damping)) is not None)
    if wanted in stated:
        return [each for each in candidates if unique_value(each.damping) == wanted]
    available = ", ".join(f"{damping:g}" for damping in stated)
    example = 0.05 if 0.05 in stated else next(iter(stated))
    remedy = f"Select one with --damping, as in --damping {example}."
    error = InputError(f"the file holds dampings of {available[:200]}.", remedy, place)
    raise error.suggesting(Remedy({"damping": example}, f"for {100 * example:g} % damping"))


def _by_kind(candidates: list[CandidateSpectrum], kind: str) -> list[CandidateSpectrum]:
    """The candidates of this kind, and those that may be of it. Of a pair such as Sa and PSa, the pseudo-spectrum."""
    of_kind = [each for each in candidates if unique_value(each.kind) == kind]
    if not of_kind:
        return candidates
    possible = [each for each in candidates if unique_value(each.kind) is None and (each.unit or not each.heading)]
    pseudo = [each for each in of_kind if normalize_text(each.heading).startswith("ps")]
    differ_only_in_pseudo = len({normalize_text(each.heading).removeprefix("p") for each in of_kind}) == 1
    return (pseudo if len(pseudo) == 1 and differ_only_in_pseudo else of_kind) + possible
