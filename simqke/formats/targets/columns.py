"""Target spectra in the columns of a text, CSV or a sheet."""

from __future__ import annotations

import itertools
import logging
import re
from collections.abc import Iterator

import numpy as np

from simqke.core.errors import InputError
from simqke.core.targets import KINDS, Target
from simqke.formats import headings as vocabulary
from simqke.formats.cells import BLANK, COMMENT, NUMERIC, uncommented
from simqke.formats.headings import Named, heading_unit
from simqke.formats.source import InputFile
from simqke.formats.targets import labels
from simqke.formats.targets.format import Given, Offered, Said, TargetFormat
from simqke.formats.targets.grid import Block, Tables, parse_grid
from simqke.formats.targets.labels import axis_of, kind_of
from simqke.formats.targets.settle import choose_target

_CONTINUED = re.compile(r"[(\[]|[\d.]+ ?%")  # the rest of a heading with a comma in it, such as Sa,5% (g)


def _read(source: InputFile, given: Given) -> Target:
    grid = parse_grid(source.text)
    offers, of_sheet = offers_in(grid), labels.dampings_in(source.sheet or "", 0)
    said = [Said(each.value, None, firm=False) for each in of_sheet]
    target = choose_target(source.text, [each._replace(damping=each.damping or said) for each in offers], given)
    for index, doubt in _doubts(grid):
        logging.getLogger("simqke").warning(f"{source.text.place(index)} {doubt}")
    return target


def _doubts(grid: Tables) -> Iterator[tuple[int, str]]:
    """Lines at a table's ends that may be a row and were not taken for one, or the reverse."""
    for block in grid.blocks:
        for index in (block.lines[0] - 1, block.lines[-1] + 1):
            line = (grid.notes | block.above).get(index, "")
            is_figure = re.search(r"[\s,;]\d*[.,]\d+\W*$", line) and not (
                COMMENT.match(line) or axis_of(grid.split(line)[0])
            )
            if is_figure and not labels.may_give_damping(line) and not labels.dampings_in(line, index):
                yield index, "is passed over. If it is a row of the spectrum, write it as a period and a value."
        if block.columns[:, 0].tolist() == list(range(len(block.columns))) and not 0.5 < block.columns[1, 1] < 3:
            yield block.lines[0], "is taken as a row. If it only numbers the columns, delete it."


def offers_in(grid: Tables) -> list[Offered]:
    """Every spectrum in the tables. They are numbered by column, and on through any later tables."""
    offers, start, first = list[Offered](), 0, list[str]()
    titles = _headings(grid, grid.blocks[0])[1] | grid.notes
    shared = {index: line for index, line in titles.items() if len(grid.blocks) == 1 or not labels.names_damping(line)}
    below = [
        index for index, line in grid.notes.items() if index > grid.blocks[-1].lines[-1] and labels.dampings_in(line, 0)
    ]
    if below and len(grid.blocks) > 1:
        problem = "a damping stands below the last table, so the others' may stand below theirs too."
        raise InputError(problem, "Put each table's damping above it.", grid.text.place(below[0]))
    for block in grid.blocks:
        headings, prose = _headings(grid, block)
        is_bare = not any(kind_of(line) or any(vocabulary.units_in(line)) for line in prose.values())
        if is_bare and not any(map(axis_of, headings)) and len(first) == len(headings):
            headings = [re.sub(r"[\d.,]+\s*%", "", each) for each in first]  # a later table under the first's headings
        title = uncommented(prose[max(prose)]).strip(BLANK) if prose and len(grid.blocks) > 1 else ""
        for each in _offers(grid, block, headings, prose | shared):
            offers.append(each._replace(number=each.number + start, heading=f"{title} {each.heading}".strip()))
        start, first = start + len(headings), first or headings
    return offers


def _headings(grid: Tables, block: Block) -> tuple[list[str], dict[int, str]]:
    """Each column's heading, which may be spread over a few lines, and the other lines above the table."""
    prose, parts = dict(block.above), list[list[str]]()
    for index, line in reversed(block.above.items()):
        if not re.search(r"[\w%]", line):
            continue
        row = _heading_row(grid, block, line)
        axes = [place for place, cell in enumerate(parts[0] if parts else []) if axis_of(cell)]
        if len(axes) > 1 and [place for place, cell in enumerate(row) if cell] == axes and not any(map(axis_of, row)):
            row = ["", *row[:-1]]  # the titles of tables side by side
        is_part = bool(row) and (any(map(axis_of, row)) or not row[0])
        if is_part and parts and any(map(axis_of, row)) and sum(map(bool, row)) < 2:
            break  # a title
        if not is_part or len(parts) == 4:
            parts = parts or [row]
            break
        parts.insert(0, row)
        if len(parts) > 1 or all(row[1:]):
            del prose[index]
    parts = [part for part in parts if part]
    of_damping = any(labels.names_damping(line) and not labels.dampings_in(line, 0) for line in block.above.values())
    of_damping = of_damping or any(labels.look_like_dampings(row[1:]) for row in parts)
    for row in parts:
        if row is not parts[-1]:  # a merged cell stands over the empty ones after it
            for place in range(2, len(row)):
                if not any(axis_of(part[place]) for part in parts):
                    row[place] = row[place] or row[place - 1]
        for place, cell in enumerate(row):
            if of_damping and NUMERIC.fullmatch(cell):
                row[place] = f"damping {cell}"
            elif vocabulary.is_unit(cell):
                row[place] = f"({cell})"
    columns = zip(*parts, strict=True) if parts else [()] * len(block.places)
    return [" ".join(filter(None, column)) for column in columns], prose


def _heading_row(grid: Tables, block: Block, line: str) -> list[str]:
    """The line's cell over each column, or none. A row of dampings is given its label in each."""
    count, own = len(block.places), grid.split(uncommented(line))
    if grid.split.separator == "," and len(own) > block.places[-1] + 1:  # a decimal comma may have split a heading
        own = grid.split(re.sub(r"(?<![\w.])(\d+),(?=\d)", r"\1.", uncommented(line)))
    values = [cell for cell in own if re.fullmatch(r"[\d.,]+ ?%?", cell)]
    label = " ".join(cell for cell in own if cell and cell not in values)
    if labels.is_damping_label(label):
        return ["", *(f"{label} {value}" for value in values)] if len(values) == count - 1 > 1 else []
    if grid.split.separator and len(own) > max(1, block.places[0]):
        row = [own[place] if place < len(own) else "" for place in block.places]
        if len(own) <= block.places[-1] + 1 or any(map(axis_of, row)):
            surplus = itertools.takewhile(_CONTINUED.match, own[block.places[-1] + 1 :])
            row[0], row[-1] = row[0].partition("\\")[0], " ".join([row[-1], *surplus])
            return row
    labelled = grid.split.headings(line, count + 1)[1:]
    return grid.split.headings(line, count) or (labelled if labelled and axis_of(labelled[0]) else [])


def _offers(grid: Tables, block: Block, headings: list[str], prose: dict[int, str]) -> Iterator[Offered]:
    line, columns = max(block.above, default=0), block.columns
    by_row = next((place for place, heading in enumerate(headings) if labels.is_damping_label(heading)), None)
    axes = [place for place, heading in enumerate(headings) if axis_of(heading)]
    if len(columns) == 2 or not axes:
        is_numbered = len(columns) > 2 and np.all(np.diff(columns[0]) == 1) and np.all(np.diff(columns[1]) > 0)
        axes = [1] if axes == [1] or is_numbered else [0]
    places = [
        place
        for place, values in enumerate(columns)
        if place not in (*axes, by_row) and not (place < axes[0] and len(columns) > 2 and np.all(np.diff(values) == 1))
    ]
    if not places:
        remedy = "A target has a column of periods or frequencies, and one of spectral values."
        raise InputError("no column holds spectral values.", remedy, grid.text.place(block.lines[0]))
    if kind_of(headings[axes[0]]) and kind_of(headings[places[0]]):
        problem = f"the first column, '{headings[axes[0]]}', holds no periods or frequencies."
        raise InputError(problem, "Add a column of periods.", grid.text.place(line))
    dampings, doubt = _dampings(grid, [headings[place] for place in places], prose, line)
    for place, damping in zip(places, dampings, strict=True):
        across = max((each for each in axes if each < place), default=axes[0])
        while across - 1 in axes:  # periods beside their frequencies
            across -= 1
        heading, axis = headings[place], axis_of(headings[across])
        like = [headings[each] for each in places if kind_of(heading) in (None, kind_of(headings[each]))]
        kind = kind_of(heading) or (_only(list(map(kind_of, like))) if damping and not heading_unit(heading) else None)
        offer = Offered(
            place + 1,
            heading,
            columns[across],
            columns[place],
            block.lines,
            [*([Said(axis, line)] if axis else []), *labels.axes_in(prose)],
            [Said(kind, line)] if kind else list(labels.kinds_in(prose)),
            _units(heading, like if damping else [], kind, prose, line),
            damping,
            doubt,
        )
        yield from [offer] if by_row is None else _by_damping(offer, block, by_row, headings[by_row], line)


def _only(found: list[str | None]) -> str | None:
    named = set(filter(None, found))
    return named.pop() if len(named) == 1 else None


def _by_damping(offer: Offered, block: Block, column: int, heading: str, line: int) -> Iterator[Offered]:
    """The spectra of a table that gives each row's damping, as `simqke spectrum` writes."""
    stated = block.columns[column]
    stated = stated[np.maximum.accumulate(np.where(np.isnan(stated), 0, np.arange(stated.size)))]  # once for its rows
    # Under a heading of %, a spreadsheet shows 0.05 as 5%.
    scales = (
        [100] if stated.max() >= 0.25 and ("%" in heading or stated.max() >= 1) else [1, 100][: 1 + ("%" in heading)]
    )
    for value in dict.fromkeys(stated.tolist()):
        rows = np.flatnonzero(np.isclose(stated, value, equal_nan=True))
        yield offer._replace(
            along=offer.along[rows],
            values=offer.values[rows],
            lines=[block.lines[row] for row in rows],
            damping=[Said(round(value / scale, 9), line, len(scales) == 1) for scale in scales],
        )


def _units(heading: str, siblings: list[str], kind: str | None, prose: dict[int, str], line: int) -> list[Said[Named]]:
    """The heading's unit; else the one that the columns for other dampings have; else those of the titles."""
    if own := heading_unit(heading):
        return [Said(own, line)]
    if vocabulary.hides_unit(heading):
        return []
    if len(shared := set(filter(None, map(heading_unit, siblings)))) == 1:
        return [Said(shared.pop(), line)]
    return [
        Said(named, index, labelled)
        for index, text in prose.items()
        for named, labelled in vocabulary.units_in(text)
        if (labelled and named.power) or named.power == 2 or KINDS[2 - named.power] in (kind, kind_of(text))
        if not (named.unit and vocabulary.other_units(text, named.unit))
    ]


def _dampings(
    grid: Tables, headings: list[str], prose: dict[int, str], line: int
) -> tuple[list[list[Said[float]]], int | None]:
    """What is said of each column's damping, and a line that may say more than was understood."""
    titled = []
    for index, text in prose.items():
        several = labels.listed_dampings(text) if len(headings) > 1 else []  # of which none can be put to a column
        said = labels.dampings_in(text, index, grid.split.separator == ",")
        titled += [Said(ratio, index, firm=False) for ratio in several] or said
    own = [labels.dampings_in(heading, line) for heading in headings]
    own = [[Said(each.value, line, len(found) == 1) for each in found] for found in own]
    percents = [labels.percents_in(heading) for heading in headings]
    of_hazard = any(map(labels.is_about_hazard, prose.values()))
    if labels.are_dampings([ratio for ratios in percents for ratio in ratios]) and not (of_hazard and titled):
        usual = [Said(0.05, None, firm=False)] * of_hazard  # the percentages may then be probabilities
        own = [
            found or [Said(ratio, line, not of_hazard) for ratio in ratios] + usual * bool(ratios)
            for found, ratios in zip(own, percents, strict=True)
        ]
    headed = {each.value for found in own for each in found}
    against = [] if headed & {each.value for each in titled} else titled
    if against and headed:
        own = [[Said(each.value, each.line, firm=False) for each in found + against] for found in own]
    elif not headed:
        own = [titled] * len(headings)
    if any(labels.may_give_damping(each) or re.search(r"(?<![\d.])0[.,]0\d", each) for each in headings):
        return own, line
    return own, next((index for index, text in prose.items() if labels.may_give_damping(text)), None)


FORMAT = TargetFormat("table", "Text, CSV or a workbook, as below", lambda _source: True, _read)
