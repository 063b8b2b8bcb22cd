"""Suggests options with which a record file that was refused can be read: the "Try this" lines of an error.

Every suggestion is first tested by a trial. The error's own come first. If none works, a range of cells is sought.

For that, the file is divided into *blocks*, which are rectangles of numbers. A block's *titles* are the lines of text
above it, which may state its quantity, unit, time step and sample count. Its *headings* are the text directly over its
columns, which a range may include. A block is proposed only if it gives a record without a warning (for the one
exception, see `_is_acceptable`). It is never proposed if it

- is titled as something other than acceleration, or with a scale factor;
- is the integral of another series in the file, and so probably a velocity or a displacement;
- has another number of samples than its titles state;
- may be only a part of a longer series.

Wrong advice would be followed, so it is better to give none. The thresholds are our own heuristics.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.messages import first_few
from simqke.core.motions import Record
from simqke.core.remedies import Remedy
from simqke.formats.blocks import Block, BlockMap, number_in
from simqke.formats.headings import ACCELERATION, is_vertical, names_direction, quantities_in
from simqke.formats.records.block_titles import BlockTitles, read_titles
from simqke.formats.records.headers import parse_float
from simqke.formats.records.plausibility import ONE_SIGN, is_integral_of
from simqke.formats.records.samples import MissingTimeStepError, ReadOptions
from simqke.formats.records.time_columns import is_evenly_spaced, mostly_increases, time_step_of
from simqke.formats.source import InputFile
from simqke.formats.trials import Arguments, Reading, Trial, combined, offer

Records = list[Record]

_FEWEST_VALUES = 20  # in a block whose count is not stated; fewer are a header or a side table
_TALLEST_HEADER = 30  # lines of numbers
_TALLEST_SIDE_TABLE = 100  # rows, if it is also under a tenth of the tallest block's height
_LINES_COMPARED = 10_000  # of each block, to tell a velocity by its values
_MOST_BLOCKS = 40  # that are tried
_LONGEST_STEP = 0.5  # s; times that go up by more are row numbers, or in ms
_STEP_PLACEHOLDER = "SECONDS"  # shown as the value of --dt, for the user to replace
# A word of a line that starts a further series.
_SERIES_TITLE = re.compile(r"(?i)chan|comp|npts|dt\b|record|motion|station|event|\brec|\bgm|\beq")
# hh:mm:ss with optional decimals, or mm:ss.s.
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d:\d\d(?:[.,]\d+)?|^\d\d?:\d\d[.,]\d+$")


def advise(
    error: InputError, source: InputFile, asked: ReadOptions, read: Callable[[InputFile, ReadOptions], Records]
) -> None:
    """Give the error what to try for a file that `read` refused with the options `asked`.

    These are its own suggestions that succeed, completed with the options that they need, or else ranges.
    """

    def read_with(part: InputFile, changes: Arguments) -> Records:
        if changes.get("time_step") == _STEP_PLACEHOLDER:
            changes = changes | {"time_step": 0.01}  # to test the layout
        return read(part, dataclasses.replace(asked, **changes))

    trial = Trial(source, read_with)
    readings = (each for tried in error.suggestions for each in trial.readings(tried, _with_step(_STEP_PLACEHOLDER)))
    # Positive values at uneven steps are a spectrum, which is not to be resampled as a record.
    sound = (each for each in readings if not each.remedy.export_options or each.result[0].acceleration.min() < 0)
    offer(error, (_with_step_remark(each.remedy) for each in sound))
    if error.suggestions:
        return
    finder = _RecordRanges(trial, asked.column)
    for column in dict.fromkeys([asked.column, None]):
        if not error.suggestions:
            offer(error, finder.suggestions(column))
    if error.suggestions and finder.left_out:
        ranges = first_few(finder.left_out)
        error.remedy += f"\nLeft out, as they may be no whole accelerograms: the numbers in {ranges}."


class _RecordRanges:
    """Finds the blocks that read as records. The user gave the `given_column`, if any."""

    def __init__(self, trial: Trial[Records], given_column: int | str | None) -> None:
        self.trial = trial
        self.given_column = given_column
        self.left_out: list[str] = []  # the ranges of the blocks that the latest search did not propose
        self.map = BlockMap(trial.source.text)
        self.tallest = max((block.height for block in self.map.blocks), default=0)
        large = (block for block in self.map.blocks if block.height >= min(self.tallest / 10, _TALLEST_SIDE_TABLE))
        self.blocks = list(itertools.islice(itertools.filterfalse(self._is_header, large), _MOST_BLOCKS))

    def _is_header(self, block: Block) -> bool:
        """Whether a short block is a header of numbers: it repeats a few values, or runs into another block."""
        if block.height == self.tallest or block.height > _TALLEST_HEADER:
            return False
        cells = [cell for row in range(block.top, block.bottom) for cell in self.map.cells(row, block)]
        is_followed = any(each.top == block.bottom and each.shares_columns(block) for each in self.map.blocks)
        return is_followed or len(set(cells)) < len(cells) / 2

    def _ends_at_defect(self, block: Block) -> bool:
        """Whether something other than a number stands directly over or under a block, where its neighbour goes on."""
        neighbours = [each for each in self.map.blocks if each.right == block.left]
        beyond = (row for row in (block.top - 1, block.bottom) for each in neighbours if each.top <= row < each.bottom)
        return any(any(self.map.cells(row, block)) for row in beyond)

    def suggestions(self, column: int | str | None) -> Iterator[Remedy]:
        """The ranges of all blocks. A `column` number counts from the file's left edge, and is shifted to a block's."""
        self.left_out.clear()
        for block in self.blocks:
            wanted = column
            if isinstance(column, int) or str(column).isdecimal():
                wanted = int(column or 0) - block.left
                if not 1 <= wanted <= block.width:
                    continue
            titles = self._titles(block)
            series = self._first_series(block, titles)
            found = [] if self._is_doubtful(block, titles) else self._suggestions_for_block(series, titles, wanted)
            rest = block._replace(top=series.bottom) if found else block
            if rest.height > 1 and not (block.width == 1 and mostly_increases(self.map.column(block, block.left))):
                self.left_out.append(str(self.map.range_of(rest, rest.top)))
            yield from found

    def _is_doubtful(self, block: Block, titles: BlockTitles) -> bool:
        """Whether a block is titled as anything but plain acceleration, or may not be whole."""
        return (
            (titles.quantities is not None and ACCELERATION not in titles.quantities)
            or titles.has_scale_factor
            or self._may_be_part_of_series(block, titles)
            or self._ends_at_defect(block)
            or (titles.sample_count is None and self.map.ends_among_numbers(block))
        )

    def _blocks_above(self, block: Block) -> list[Block]:
        return [each for each in self.blocks if each.shares_columns(block) and each.bottom <= block.top]

    def _text_by_row(self, rows: range, block: Block) -> dict[int, str]:
        return {row: words for row in rows if (words := self.map.words(row, block))}

    def _titles(self, block: Block) -> BlockTitles:
        """The settings in the text since the block above (`own`), or else at the top of the file (`shared`)."""
        above = self._blocks_above(block)
        own = self._text_by_row(range(above[-1].bottom if above else 0, block.top), block)
        top_rows = range((above[0] if above else block).top)
        shared = {row: self.map.lines[row] for row in top_rows} if above or not own else {}
        if not above:  # a title may stand in the first column alone
            shared |= {row: self.map.lines[row] for row in top_rows if sum(map(bool, self.map.rows[row])) <= 2}
        return read_titles(self.map.text, own, shared)

    def _has_times(self, block: Block) -> bool:
        """Whether the first of a block's several columns starts like times."""
        count = max(_FEWEST_VALUES, block.height // 2)
        return block.width > 1 and mostly_increases(self.map.column(block, block.left)[:count])

    def _may_be_part_of_series(self, block: Block, titles: BlockTitles) -> bool:
        """Whether a block may continue another, or be continued by it, or follows it without saying what it is."""
        if self._has_times(block):
            if self.map.is_continued(block):
                return True
        elif titles.sample_count is None:
            alike = (each for each in self.map.blocks if each.width == block.width and each.shares_columns(block))
            if not all(self._are_separate_series(*sorted((block, other))) for other in alike if other != block):
                return True
        above = self._blocks_above(block)
        return bool(above) and not self._text_by_row(range(above[-1].bottom, block.top), block)

    def _are_separate_series(self, upper: Block, lower: Block) -> bool:
        """Whether the text between two blocks starts a new series, and is not a remark or a damaged line."""
        lines = self._text_by_row(range(upper.bottom, lower.top), lower).values()
        are_titles = (quantities_in(line) or names_direction(line) or _SERIES_TITLE.search(line) for line in lines)
        return len(lines) > 2 or any(are_titles)

    def _first_series(self, block: Block, titles: BlockTitles) -> Block:
        """A block up to where its times start again, or else up to the stated count if it holds that several times."""
        if self._has_times(block):
            return self.map.split_at_restarts(block, _FEWEST_VALUES)[0]
        if titles.sample_count and titles.quantities in (None, {ACCELERATION}):
            height = math.ceil(titles.sample_count / block.width)
            if block.height in (2 * height, 3 * height) and block.height != titles.sample_count:
                return block._replace(bottom=block.top + height)
        return block

    def _suggestions_for_block(self, block: Block, titles: BlockTitles, column: int | str | None) -> list[Remedy]:
        """Suggest the first range that reads well: with all the text over the block, its last lines, or none."""
        tops = self.map.heading_rows(block)
        if not tops or titles.quantities in (None, {ACCELERATION}):  # or only the headings can tell the columns apart
            tops.append(block.top)
        remedies_for = _with_step(self._time_step_for(block, titles))
        for top in tops:
            arguments: Arguments = {"cells": str(self.map.range_of(block, top))}
            if column != self.given_column:
                arguments["column"] = column
            readings: list[Reading[Records]] = []
            for reading in self.trial.readings(Remedy(arguments), remedies_for):
                if titles.units and not reading.result[0].unit.known:  # the range itself states none
                    readings += self.trial.readings(combined(reading.remedy, Remedy({"units": titles.units})))
                else:
                    readings.append(reading)
            if acceptable := [each for each in readings if self._is_acceptable(each, titles)]:
                is_certain = len(acceptable) == 1 and bool(titles.sample_count)
                return [_described(each, titles, is_certain) for each in acceptable]
        return []

    def _time_step_for(self, block: Block, titles: BlockTitles) -> float | str | None:
        """The step of the times to the left of a block, or else of its titles. Uneven times give None."""
        for column in reversed(range(block.left)):
            times = np.array([_seconds_of_day(self.map.cell(row, column)) for row in range(block.top, block.bottom)])
            if mostly_increases(times):
                if not np.isfinite(times).all() or not is_evenly_spaced(times - times[0]):
                    return None
                step = time_step_of((times - times[0]).round(9))
                if step is not None and step < _LONGEST_STEP:
                    return step
                break
        return titles.time_step or _STEP_PLACEHOLDER

    def _all_series(self, count: int) -> Iterator[Floats]:
        """Every series that a block may hold: a column, all values row by row, or their second or third `count`."""
        for block in self.blocks:
            rows = range(block.top, min(block.bottom, block.top + _LINES_COMPARED))
            grid = [[number_in(cell) for cell in self.map.cells(row, block)] for row in rows]
            for column in range(block.width):
                yield np.array([row[column] for row in grid if column < len(row)])
            values = np.array([] if self._has_times(block) else [value for row in grid for value in row])
            yield from (values, values[count : 2 * count], values[2 * count : 3 * count])

    def _is_acceptable(self, reading: Reading[Records], titles: BlockTitles) -> bool:
        """Whether a trial gave the right number of samples, of a series that is no integral, without a warning.

        If the titles state the count, the warning that the values never change sign is allowed: it shows an offset.
        """
        record = reading.result[0]
        size = record.acceleration.size
        is_resampled = bool(reading.remedy.export_options)
        has_wrong_count = titles.sample_count not in (None, size) and not is_resampled
        if has_wrong_count or (titles.sample_count is None and size < _FEWEST_VALUES):
            return False
        if any(is_integral_of(record.acceleration, other) for other in self._all_series(size)):
            return False
        has_offset_only = titles.sample_count is not None and all(each.kind == ONE_SIGN for each in reading.warnings)
        return not reading.warnings or has_offset_only


def _with_step(step: float | str | None) -> Callable[[InputError], Sequence[Remedy]]:
    """The remedies to follow in a trial: an error's own, or this time step if it misses one."""
    steps = [Remedy({"time_step": step})] if step else []
    return lambda error: steps if isinstance(error, MissingTimeStepError) else error.suggestions


def _seconds_of_day(cell: str) -> float:
    """The value of a number, or of a time such as 2020-01-31T12:00:01.25 or 00:01.25."""
    found = _TIME_OF_DAY.search(cell)
    if found is None:
        return number_in(cell)
    hours, minutes, seconds = f"0:{found[0]}".split(":")[-3:]
    return 3600 * int(hours) + 60 * int(minutes) + parse_float(seconds)


def _described(reading: Reading[Records], titles: BlockTitles, is_certain: bool) -> Remedy:
    """The suggestion, with a purpose that says what it reads. If the count settles the layout, that needs no "if"."""
    suggestion = reading.remedy
    records = reading.result
    parts = [] if suggestion.export_options else [f"for {records[0].acceleration.size} samples"]
    if len(records) > 1 and parts:
        parts[0] += f" of {len(records)} components"
    elif titles.component and parts:
        parts[0] += f" of component {titles.component}"
        is_titled_vertical = is_vertical(titles.component) or re.fullmatch(r"V\d", titles.component)
        if is_titled_vertical and not records[0].context.provenance.is_vertical:
            parts.append("which is vertical")
    if suggestion.purpose and not (is_certain and "layout" in suggestion.arguments and not suggestion.export_options):
        parts.append(suggestion.purpose.replace("for ", "in ", 1) if parts else suggestion.purpose)
    return _with_step_remark(suggestion._replace(purpose=", ".join(parts)))


def _with_step_remark(suggestion: Remedy) -> Remedy:
    """The suggestion, telling the user to fill in the time step if it has the placeholder."""
    if suggestion.arguments.get("time_step") != _STEP_PLACEHOLDER:
        return suggestion
    return combined(suggestion, Remedy({}, f"with the time step in place of {_STEP_PLACEHOLDER}"))
