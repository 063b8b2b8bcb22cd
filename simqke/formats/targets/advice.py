"""Suggests options with which a target file that was refused can be read. Each is first tested by a trial.

Where the layout is unclear, the file's blocks of numbers are tried as ranges of cells. A range never ends at a damaged
row, since a user who followed that advice would get a part of the spectrum.
"""

from __future__ import annotations

import re
import textwrap

from simqke.core.errors import InputError
from simqke.core.remedies import Remedy
from simqke.core.targets import Target
from simqke.core.text import Text
from simqke.formats.blocks import Block, BlockMap, text_in
from simqke.formats.cells import NUMBER_LIKE, NUMERIC
from simqke.formats.headings import normalize_text
from simqke.formats.targets.build import sorted_points
from simqke.formats.targets.dampings import dampings_in
from simqke.formats.targets.format import Axis, CandidateSpectrum, TargetReadOptions, unique_value
from simqke.formats.targets.labels import PGA_LABEL, axis_of
from simqke.formats.targets.table.axes import order_of
from simqke.formats.targets.table.candidates import candidates_in
from simqke.formats.targets.table.parse import parse_tables
from simqke.formats.trials import Trial, offer

_NO_VALUE = re.compile(r"(?i)-*|n/?a|nan")
_FEWEST_ROWS = 3
_MOST_CHARACTERS = 300_000  # a larger file is hardly a spectrum, and takes too long to read again and again
_MOST_TABLES = 20  # that are tried, and likewise of the error's own suggestions


def advise(error: InputError, trial: Trial[Target], options: TargetReadOptions) -> None:
    """Give the error ranges to try, or else its own suggestions, each completed with the options that it needs."""
    own = error.suggestions[:_MOST_TABLES]
    text = trial.source.text
    if len(text.content) > _MOST_CHARACTERS:
        offer(error, [])
        return
    if not trial.source.cells and not _is_clear(text):
        ranges = _likely_ranges(BlockMap(text, least_columns=2, labels=PGA_LABEL), options)
        offer(error, (reading.remedy for tried in ranges for reading in trial.readings(tried)))
        if error.suggestions:
            likeliest = error.suggestions[0].arguments["cells"]
            error.remedy += f"\nOr name the spectrum's cells. The likeliest are {likeliest}."
            return
    trial.refusals.clear()
    offer(error, (reading.remedy for tried in own for reading in trial.readings(tried)))
    if trial.refusals and not error.suggestions:
        error.remedy += f"\nThere is a further problem. {trial.refusals[0].explanation()}"


def _is_clear(text: Text) -> bool:
    """Whether a text is nothing but spectra with valid rows, so that its layout is not at fault."""
    try:
        spectra = candidates_in(parse_tables(text))
        for spectrum in spectra:
            sorted_points(text, spectrum, "sv", Axis("period"))  # the kind and the axis that allow the most
    except InputError:
        return False
    return not any(spectrum.doubtful_axis for spectrum in spectra)


def _likely_ranges(tables: BlockMap, options: TargetReadOptions) -> list[Remedy]:
    """A range for each table of spectra: first those with the user's column, that name their axis, and the longest."""
    names_axis = any(map(axis_of, {cell for row in tables.rows for cell in row if not NUMERIC.fullmatch(cell)}))
    ranked = []
    for block in _spectrum_blocks(tables)[:_MOST_TABLES]:
        if (found := _with_headings(tables, block)) is None:
            continue
        top, spectra = found
        headings = [line for row in range(top, block.top) if (line := " ".join(filter(None, tables.cells(row, block))))]
        is_other_table = names_axis and headings and not spectra[0].axis
        cells = tables.range_of(block, top)
        if isinstance(options.column, int):  # as the user has numbered it in the whole file
            has_column = cells.contains(cells.row_start, options.column - 1)
        else:
            has_column = options.column is not None and _has_word(headings, options.column)
        # Another table is no remedy for a defect in the one that was named.
        if not is_other_table and (has_column or not isinstance(options.column, str)):
            name = textwrap.shorten(" / ".join(headings[-3:]), 70)
            purpose = f"for the {block.height} rows" + (f" under '{name}'" if name else "")
            arguments = {"cells": str(cells), **_further_arguments(tables, spectra, options)}
            ranked.append(((not has_column, not spectra[0].axis, -block.height), Remedy(arguments, purpose)))
    return [remedy for _, remedy in sorted(ranked, key=lambda each: each[0])]


def _spectrum_blocks(tables: BlockMap) -> list[Block]:
    """Each column of numbers that are in order, with the values to its right. None is a part of a longer table."""
    found: list[Block] = []
    pieces = [piece for block in tables.blocks for piece in tables.split_at_restarts(block, _FEWEST_ROWS)]
    for left, piece in sorted((column, each) for each in pieces for column in range(each.left, each.right)):
        block = piece._replace(left=left, right=left + 1)
        is_covered = any(each.shares_columns(block) and each.top < block.bottom <= each.bottom + 1 for each in found)
        if is_covered or block.height < _FEWEST_ROWS or not order_of(tables.column(block, left)):
            continue
        while _holds_values(tables, block):
            block = block._replace(right=block.right + 1)
        if block.width > 1:
            found.append(block)
    whole = [each for each in found if not tables.is_continued(each) and not _may_be_point(tables, each, each.bottom)]
    return [_to_last_values(tables, each) for each in whole]


def _to_last_values(tables: BlockMap, block: Block) -> Block:
    """A block without last rows that have periods but no values, or that give the ZPA in some columns only."""
    while True:
        period, *values = (tables.cell(block.bottom - 1, column) for column in range(block.left, block.right))
        are_missing = [bool(_NO_VALUE.fullmatch(value)) for value in values]
        if not (all(are_missing) or (PGA_LABEL.fullmatch(period) and any(are_missing))):
            return block
        block = block._replace(bottom=block.bottom - 1)


def _holds_values(tables: BlockMap, block: Block) -> bool:
    """Whether the column after a block starts with a number, and is not the axis of another table."""
    column = block.right
    if not NUMERIC.fullmatch(tables.cell(block.top, column)):
        return False
    is_headed_axis = any(axis_of(tables.cell(block.top - above, column)) for above in (1, 2))
    is_ordered_alike = order_of(tables.column(block, column)) == order_of(tables.column(block, block.left))
    starts_pair = is_ordered_alike and NUMERIC.fullmatch(tables.cell(block.top, column + 1))
    return block.width == 1 or not (is_headed_axis or starts_pair)


def _may_be_point(tables: BlockMap, block: Block, row: int) -> bool:
    """Whether a row next to a block may be a damaged point of it: it has a value, and no word in place of a period."""
    period, ordinate = tables.cell(row, block.left), tables.cell(row, block.left + 1).removesuffix("%")
    is_like_period = not period or (re.search(r"\b\d", period) and not NUMERIC.fullmatch(period))
    return bool(ordinate and NUMBER_LIKE.fullmatch(ordinate) and is_like_period)


def _with_headings(tables: BlockMap, block: Block) -> tuple[int, list[CandidateSpectrum]] | None:
    """The highest row from which a block reads as one table, and its spectra. None if it cannot be read at all."""
    for top in tables.heading_rows(block) + ([] if _may_be_point(tables, block, block.top - 1) else [block.top]):
        try:
            spectra = candidates_in(parse_tables(text_in(tables.text, tables.range_of(block, top))))
        except InputError:
            continue
        if all(each.lines[0] + top == block.top for each in spectra):
            return top, spectra
    return None


def _has_word(texts: list[str], word: str) -> bool:
    pattern = rf"(?<![a-z\d]){re.escape(normalize_text(word))}(?![a-z\d])"
    return any(re.search(pattern, normalize_text(text)) for text in texts)


def _further_arguments(
    tables: BlockMap, spectra: list[CandidateSpectrum], options: TargetReadOptions
) -> dict[str, float | None]:
    """A range takes a damping that is stated only outside it, and leaves out a column that it makes needless."""
    arguments: dict[str, float | None] = {}
    headings = [spectrum.heading for spectrum in spectra]
    selects_in_range = isinstance(options.column, str) and len(headings) > 1 and _has_word(headings, options.column)
    if options.column is not None and not selects_in_range:
        arguments["column"] = None
    if options.damping is None and not any(spectrum.damping for spectrum in spectra):
        stated = unique_value([each for index, line in enumerate(tables.lines) for each in dampings_in(line, index)])
        if stated is not None:
            arguments["damping"] = stated
    return arguments
