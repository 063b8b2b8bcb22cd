"""Records in plain text, CSV or a sheet: values alone or beside their times, under any lines of header."""

from __future__ import annotations

import logging
import math
import re

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.formats import headings as vocabulary
from simqke.formats.choices import listed, named_among
from simqke.formats.headings import is_acceleration, is_vertical, quantities_in, words
from simqke.formats.records import stated
from simqke.formats.records.headers import check_count, unpadded
from simqke.formats.records.layouts import Arranged, arrange
from simqke.formats.records.leading import take_lead
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.records.stated import Stated
from simqke.formats.records.times import is_even, rises, step_of
from simqke.formats.source import InputFile
from simqke.formats.tables import Table, parse_table

log = logging.getLogger("simqke")

_TIME = re.compile(r"\W*(?:t\b|(?:rel\w*\.? ?)?time|zeit|temps|tempo|tiempo|zaman|czas|время|时间|時[間刻]|시간)")
_NUMBERING = re.compile(r"\W*(?:no?|i|index|step|sample|point|row|序号|番号)\W*$")


def _read(source: InputFile, asked: Asked) -> list[Samples]:
    table, lead_step, count = take_lead(parse_table(source.text), asked.time_step)
    text_lines = table.header | table.remarks
    by_place = stated.any_labels(table.header) if table.widths[0] == 1 and count is None else None
    count = count or stated.count_in(text_lines) or (by_place and by_place[1])
    headings = table.headings
    arranged = arrange(table, count and count.value, all(map(_is_known, headings or [""])), asked)
    series = arranged.series
    if count and len(series) == 1:
        series = unpadded(series[0], int(count.value), int(table.widths[0]))[None]
    if arranged.note:
        headings = (
            table.headings_for(2) if len(series) == 2 and _TIME.match(words(headings[0] if headings else "")) else []
        )
    clocks = _time_columns(series, headings)
    if not clocks:
        _refuse_blocks(table, source)
    if series[:, 0].tolist() == list(range(len(series))) and len(series) > 1 and table.typed(0)[1:2] == ["1"]:
        log.warning(f"{table.place(0)} is taken as a sample. If it only numbers the columns, delete it.")

    def step_of_column(index: int) -> float | None:
        """Records side by side each have their own times."""
        times = max((each for each in clocks if each < index), default=next(iter(clocks), None))
        step = None if times is None else _step(table, arranged, times, headings, asked, lead_step)
        found = step is None and (
            lead_step or stated.step_in(table.text, text_lines, asked.time_step) or (by_place and by_place[0])
        )
        return found.value if found else step

    chosen = _chosen(table, series, headings, asked.column, clocks)
    steps = {index: step_of_column(index) for index in chosen}
    if count and (count.firm or count.value == series.shape[1]):
        check_count(series.shape[1], int(count.value), table.text.place(count.line))
    elif count:
        log.warning(f"{table.text.place(count.line)} speaks of {count.value} samples, but there are {series.shape[1]}.")
    stated.refuse_sheet(source.sheet or "", table.text)
    records = []
    for index, step in steps.items():
        heading, notes = headings[index] if headings else "", [arranged.note]
        label = _bare(heading) if is_vertical(heading) is not None else stated.component_in(table.header)
        if len(series) - bool(clocks) > 1:
            notes.append(f"{'series' if arranged.note else 'column'} {index + 1} of {len(series)}")
        samples = Samples(series[index], step, None, label, index + 1, tuple(filter(None, notes)))
        records.append(stated.in_unit(samples, stated.unit_in(table.text, text_lines, heading, asked)))
    return records


def _is_known(heading: str) -> bool:
    is_axis = _TIME.match(words(heading)) or _NUMBERING.match(words(heading)) or is_vertical(heading) is not None
    return bool(is_axis or is_acceleration(heading) or quantities_in(heading) or vocabulary.heading_unit(heading))


def _bare(heading: str) -> str:
    return re.sub(r"\s*[(\[].*", "", heading) or heading


def _time_columns(series: Floats, headings: list[str]) -> list[int]:
    if len(series) == 1:
        return []
    named = [index for index, heading in enumerate(headings) if _TIME.match(words(heading))]
    if all(is_vertical(heading) is not None for heading in headings) and len(headings) > 2:
        named = [index for index in named if rises(series[index])]  # among L, T and V, T is a direction
    rising = [index for index, values in enumerate(series[:2]) if rises(values)]
    if len(rising) == 2 and len(series) > 2 and np.all(np.diff(series[0]) == 1):
        del rising[0]  # row numbers
    first = (named or rising)[:1]
    further = named[1:] if headings else range(2, len(series) - 1, 2) if first == [0] and len(series) % 2 == 0 else ()
    return first + [index for index in further if first[0] + 1 < index < len(series) - 1 and is_even(series[index])]


def _refuse_blocks(table: Table, source: InputFile) -> None:
    """Without times, nothing else would show where a sample is missing, or where a second series begins."""
    for index, line in table.remarks.items():
        is_title = quantities_in(line) or is_vertical(line) is not None or re.search(r"(?i)chan|comp|npts|dt\b", line)
        if is_title and index < table.lines[-1] and index not in table.lines:
            remedy = "Save each series in a file of its own. If this is only a remark, delete it."
            raise InputError("another series seems to begin here.", remedy, table.text.place(index))
    gaps = np.flatnonzero(np.diff(table.lines) > 1)
    if gaps.size and source.sheet:
        place = table.text.place(table.lines[gaps[0]] + 1)
        raise InputError("a value is missing.", "Fill the cell, or delete its row.", place)
    if 0 < gaps.size < table.lines.size / 4:  # more are a file with blank lines throughout
        place = table.text.place(table.lines[gaps[0]] + 1)
        log.warning(
            f"{place} interrupts the samples, which are read on as one series. Check that none is missing here."
        )


def _chosen(
    table: Table, series: Floats, headings: list[str], column: int | str | None, clocks: list[int]
) -> list[int]:
    """The columns to read: the one asked for, the one of accelerations, or those that are named as components."""
    times = next(iter(clocks), None)
    others = [
        index for index, values in enumerate(series) if not any(np.array_equal(values, series[each]) for each in clocks)
    ]
    if not others:
        raise InputError("the file holds times alone.", "Check that it is the file you meant.", table.place(0))
    choices = {index + 1: headings[index] if headings else "" for index in others}
    if column is not None:
        return [named_among(choices, column, table.place(0)) - 1]
    is_numbered = len(others) > 1 and times != 0 and np.all(np.diff(series[0]) == 1)
    motions = others[1:] if is_numbered else others
    motions = [index for index in motions if not quantities_in(choices[index + 1]) - {2}] or motions
    named = [index for index in motions if is_acceleration(choices[index + 1])]
    for group in (motions, named):
        if len(group) > 1 and all(is_vertical(choices[index + 1]) is not None for index in group):
            return group
    if len(named) == 1 or len(others) == 1 or (len(motions) == 1 and not headings):
        return named or motions
    raise InputError(
        f"the file has {len(series)} columns" + (", and none is a rising time." if times is None else "."),
        f"Say which holds the acceleration with --column: {listed(choices)}.",
        table.place(0),
    )


def _step(
    table: Table, arranged: Arranged, column: int, headings: list[str], asked: Asked, lead: Stated | None
) -> float | None:
    """The time step of a column of times. Row numbers give none."""

    def place(index: int) -> Place:
        if arranged.order is None:
            return table.place(min(index, table.lines.size - 1))
        return table.place(int(arranged.order[index] // table.widths[0]))

    unit = re.search(r"(?:[(\[/, ]|^)([^\s()\[\]/,]+)\W*$", words(headings[column]).strip()) if headings else None
    spelt = [unit[1]] if unit else []
    spelt += re.findall(r"\btimes?\W*(?:units?\W+|in )(\w+)", words(" ".join(table.header.values())))
    seconds = next(filter(None, map(vocabulary.seconds_in, spelt)), 1.0)
    times = arranged.series[column]
    step = step_of(times if seconds == 1 else times * seconds, place)
    if step is None:
        return None
    said = lead or stated.step_in(table.text, table.header, step if step < 0.5 else asked.time_step)
    known = asked.time_step or (said and said.value)
    if step >= 0.5:
        if known and (step == 1 or math.isclose(step, 1000 * known, rel_tol=1e-4)):
            return None
        remedy = f"If they are in ms, give --dt {step / 1000:g}." + " If they are row numbers, give --dt." * (step == 1)
        remedy = remedy if seconds == 1 else "Check the unit in their heading."
        raise InputError(f"the times go up by {step:g}, too much for a time step in s.", remedy, place(1))
    if said and not math.isclose(said.value, step, rel_tol=0.01):
        log.warning(f"{table.text.place(said.line)} gives a step of {said.value:g} s, but the times are taken.")
    return step


FORMAT = RecordFormat(
    "table",
    "Text, CSV or a workbook, as below. DEEPSOIL, eqsig, MIDAS and our `.ACC` files are such",
    lambda _source: True,
    _read,
)
