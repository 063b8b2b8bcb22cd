"""The tables in a file of spectra, whose rows may have labels and whose cells may be empty."""

from __future__ import annotations

import itertools
import math
import re
import statistics
from typing import NamedTuple

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.text import Text, plain
from simqke.core.units import lookup
from simqke.formats import cells
from simqke.formats.cells import BLANK, COMMENT, NUMBERISH, NUMERIC, Decimals, Splitter
from simqke.formats.targets.labels import axis_of, dampings_in, is_damping_label, look_like_dampings

Rows = dict[int, list[str]]  # the cells of lines, by index

_PEAK = re.compile(r"(?i)pga|zpa|rigid")
_OTHER_PEAK = re.compile(r"(?i)pg[vd]")
_CORNER = re.compile(r"(?i)(?:[tfp]_?\w{0,2}|[a-e]|pga|zpa|rigid)\W{0,3}")


class Block(NamedTuple):
    """A table. Its `columns` hold NaN for an empty cell and infinity for PGA, and stand at `places` among the cells."""

    above: dict[int, str]  # the lines of text since the table before
    columns: Floats
    places: list[int]
    lines: list[int]


class Tables(NamedTuple):
    text: Text
    split: Splitter
    blocks: list[Block]
    notes: dict[int, str]  # the text among, beside and below the tables


def parse_grid(text: Text, within: range | None = None) -> Tables:
    lines = {index: plain(text.lines[index]) for index in within or range(len(text.lines))}
    lines = {index: line for index, line in lines.items() if line.strip(BLANK)}
    if len(lines) > limits.TABLE_ROWS * 10:
        raise InputError(f"there are more than {limits.TABLE_ROWS * 10:,} rows.", "Check that it is a spectrum.")
    split = Splitter(Splitter.of(list(lines.values())[-400:], 2).separator)
    rows = {index: split(line) for index, line in lines.items() if not COMMENT.match(line)}
    if turned := _turned(text, split, lines, rows):
        return turned
    for index, row in rows.items():  # each of the tables side by side has its own
        if sum(map(is_damping_label, row)) > 1 and any(map(NUMERIC.fullmatch, row)):
            rows[index] = [
                f"{left} {cell}" if is_damping_label(left) else "" for left, cell in itertools.pairwise(["", *row])
            ]
            lines[index] = _joined(rows[index], split)
    aside = {index: note for index, row in rows.items() if split.separator and (note := _take_aside(row))}
    for labels, index, after in zip(list(rows), list(rows)[1:], list(rows)[2:], strict=False):
        if not _is_row(rows[after], split) and (figures := _under_labels(rows[labels], rows[index])):
            rows[labels], rows[index], lines[labels], lines[index] = [""], [""], "", figures
        elif _is_dampings(rows[labels], rows[index], rows[after]):
            rows[index] = [cell and f"damping {cell}" for cell in rows[index]]
            lines[index] = _joined(rows[index], split)
    runs: list[Rows] = [{}]
    for index, line in lines.items():
        if index in rows and _is_row(rows[index], split):
            runs[-1][index] = rows[index]
        elif (
            runs[-1]
            and (index in rows or dampings_in(line, index))
            and not _OTHER_PEAK.fullmatch(_filled(split(line))[0])
        ):
            runs.append({})
    tables = [run for run in runs if any(NUMERIC.fullmatch(_filled(row)[0]) for row in run.values())]
    tables = tables or [max(runs, key=len)]
    _refuse_damaged(text, split, rows, tables)
    if not tables[0]:
        cells.refuse_no_rows(text)
    lines |= {index: _joined(rows[index], split) for index in aside}
    notes = {index: line for index, line in lines.items() if not any(index in table for table in tables)}
    number, blocks, end = Decimals(text), list[Block](), -1
    for table in tables:
        above = {index: notes.pop(index) for index in list(notes) if end < index < min(table)}
        blocks.append(_block(text, split, table, above, number))
        end = max(table)
    _refuse_broken(text, blocks)
    return Tables(text, split, blocks, notes | aside)


def _take_aside(row: list[str]) -> str:
    """Empty the cells of a labelled figure that stands apart from the rest of the row, such as ag and 0.25."""
    groups = [list(group) for filled, group in itertools.groupby(range(len(row)), lambda at: bool(row[at])) if filled]
    taken = []
    for group in groups[:: max(1, len(groups) - 1)]:
        numeric = [bool(NUMERIC.fullmatch(row[place].rstrip(" %"))) for place in group]
        if numeric[:2] == [False, True] and sum(numeric) == 1 and sum(map(bool, row)) >= len(group) + 2:
            taken += [row[place] for place in group]
            row[group[0] : group[-1] + 1] = [""] * len(group)
    return " ".join(taken)


def _joined(row: list[str], split: Splitter) -> str:
    return (split.separator or "").join(cell and f'"{cell}"' for cell in row)


def _is_dampings(above: list[str], row: list[str], below: list[str]) -> bool:
    """Whether these are the numbers under a heading of Damping, with none over the periods."""
    empty = len(list(itertools.takewhile(lambda cell: not cell, row)))
    is_apart = any(map(NUMERIC.fullmatch, below[:empty])) and all(map(NUMERIC.fullmatch, _filled(row)))
    return is_apart and (any(map(is_damping_label, above)) or look_like_dampings(row))


def _under_labels(labels: list[str], row: list[str]) -> str:
    """A lone line of figures under their labels, such as ag, S and damping, as labelled fields."""
    labels, row = _filled(labels), _filled(row)
    is_figures = all(NUMERIC.fullmatch(cell.rstrip(" %")) for cell in row)
    is_labels = len(labels) == len(row) and all(re.match(r"[^\W\d]", cell) for cell in labels)
    return "; ".join(map("{} = {}".format, labels, row)) if is_figures and is_labels and not axis_of(labels[0]) else ""


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell] or [""]


def _is_row(row: list[str], split: Splitter) -> bool:
    """Whether two numbers stand together, after a label at most. A heading over dampings, as in T,2,5, is no row."""
    filled = _filled(row)
    if not NUMERIC.fullmatch(filled[0]):
        is_corner = _CORNER.fullmatch(filled[0]) and filled[0].lower() not in ("t", "f")
        is_heading = not is_corner and (axis_of(re.split(r"[\\/]", filled[0])[0]) or is_damping_label(filled[0]))
        if is_heading or not (is_corner or split.separator) or NUMERIC.match(filled[0]):
            return False
    numeric = [bool(NUMERIC.fullmatch(cell) or _PEAK.fullmatch(cell)) for cell in filled]
    pairs = [place for place, pair in enumerate(itertools.pairwise(numeric)) if all(pair)]
    if not any(map(NUMERIC.fullmatch, filled)):
        return False
    if pairs and pairs[0] == 0 and _PEAK.fullmatch(filled[0]) and filled[2:] and lookup(filled[2]):
        return False  # a labelled figure, as in PGA 0.36 g
    return bool(pairs) and (split.separator is not None or pairs[0] <= 1)


def _turned(text: Text, split: Splitter, lines: dict[int, str], rows: Rows) -> Tables | None:
    """A table that lies on its side: a row of periods under its label, and a labelled row for each spectrum."""
    labelled = {}
    for index, row in rows.items():
        filled = _filled(row)
        numbers = list(itertools.takewhile(lambda cell: NUMERIC.fullmatch(cell) or _PEAK.fullmatch(cell), filled[::-1]))
        if len(numbers) == len(filled) > 1:
            return None
        if len(numbers) > 2:
            labelled[index] = " ".join(filled[: -len(numbers)]), numbers[::-1]
    headings = [label for label, _ in labelled.values()]
    if len(labelled) < 2 or not axis_of(headings[0]) or _CORNER.fullmatch(headings[1]):
        return None
    number, first = Decimals(text), min(labelled)
    for index in (index for index, (_, row) in labelled.items() if len(row) != len(labelled[first][1])):
        cells.refuse_row(text, index, [""])
    columns = np.array([[_value(cell, index, number) for cell in row] for index, (_, row) in labelled.items()])
    above = {index: line for index, line in lines.items() if index < first}
    above[first] = "|".join(each.replace("|", " ") for each in headings)
    block = Block(above, columns, list(range(len(columns))), [first] * columns.shape[1])
    notes = {index: line for index, line in lines.items() if index > first and index not in labelled}
    return Tables(text, Splitter("|"), [block], notes)


def _value(cell: str, index: int, number: Decimals) -> float:
    return math.nan if not cell else math.inf if _PEAK.fullmatch(cell) else number(cell, index)


def _refuse_damaged(text: Text, split: Splitter, rows: Rows, tables: list[Rows]) -> None:
    """Refuse a line of numbers that is in no table, and one next to a table that looks like a row of it."""
    used = {index for table in tables for index in table}
    for before, index, after in zip([None, *rows], rows, [*list(rows)[1:], None], strict=False):
        row = _filled(rows[index])
        if index in used or not row[0] or (len(row) == 1 and row[0] in [str(len(table)) for table in tables]):
            continue  # the latter counts the rows
        if all(NUMERIC.fullmatch(cell) for cell in row):
            cells.refuse_row(text, index, [""])
        near = next((rows[each] for each in (before, after) if each in used and each is not None), None)
        if near is None or _OTHER_PEAK.fullmatch(row[0]):
            continue
        places = [place for place, cell in enumerate(near) if NUMERIC.fullmatch(cell)][:2]
        own = [cell for place, cell in enumerate(rows[index]) if cell and place in places]
        if split.separator and len(own) == 2 and all(map(NUMERIC.fullmatch, own)):
            cells.refuse_row(text, index, row)
        is_heading = axis_of(re.split(r"[\\/]", row[0])[0]) or is_damping_label(row[0]) or dampings_in(" ".join(row), 0)
        if is_heading or (split.separator and not own):
            continue
        width, above = len(_filled(near)), _filled(rows[before]) if before is not None else []
        is_below = len(above) > 1 and axis_of(above[0]) and after in used  # the headings
        is_title = row[0].isdigit() and before not in used and not re.match(r"\d", row[-1])  # as in 1997 UBC
        if (
            all(map(NUMBERISH.fullmatch, row))
            or cells.is_damaged_row(row, width)
            or (_PEAK.fullmatch(row[0]) and before in used and len(row) == width)
            or (NUMERIC.fullmatch(row[0]) and len(row) <= width + 1 and not is_title)
            or (is_below and (NUMERIC.fullmatch(row[-1]) or _PEAK.match(row[0])))
        ):
            cells.refuse_row(text, index, row)


def _refuse_broken(text: Text, blocks: list[Block]) -> None:
    """Refuse a table that goes on after a line of text, so that a part is never taken for the whole."""
    for before, block in itertools.pairwise(blocks):
        along, onward = before.columns[0], block.columns[0]
        ends = [*along[-2:], onward[0]]
        if min(len(along), len(onward)) == 1 or ends in (sorted(ends), sorted(ends, reverse=True)):
            index = min(block.above) if len(along) > 1 else before.lines[0]
            problem = "this line breaks the table in two." if len(along) > 1 else "these numbers belong to no table."
            raise InputError(problem, "Correct it, or start it with # if it is a comment.", text.place(index))


def _block(text: Text, split: Splitter, table: Rows, above: dict[int, str], number: Decimals) -> Block:
    rows = _aligned(text, table) if split.separator is None else _unlabelled(table)
    places = sorted({place for row in rows.values() for place, cell in enumerate(row) if NUMERIC.fullmatch(cell)})
    columns = []
    for index, row in rows.items():
        row = row + [""] * (places[-1] + 2 - len(row))
        own = [row[place] for place in places]
        for cell in own:
            if cell and not NUMERIC.fullmatch(cell) and not _PEAK.fullmatch(cell):
                cells.refuse_row(text, index, [cell])
        if (after := row[places[-1] + 1]) and not cells.is_remark(after):
            cells.refuse_row(text, index, [after])
        columns.append([_value(cell, index, number) for cell in own])
    return Block(above, np.array(columns).T, places, list(rows))


def _aligned(text: Text, table: Rows) -> Rows:
    """Rows between blanks, without their labels and remarks. Each must have as many numbers as most have."""
    rows = {}
    for index, row in table.items():
        start = int(not NUMERIC.fullmatch(row[0]))
        rows[index] = list(itertools.takewhile(NUMERIC.fullmatch, row[start:]))
        if not all(map(cells.is_remark, rest := row[start + len(rows[index]) :][:1])):
            cells.refuse_row(text, index, rest)
    usual = statistics.mode(len(row) for row in reversed(rows.values()) if len(row) > 1) if len(rows) > 1 else 2
    for index, row in rows.items():
        if _PEAK.fullmatch(table[index][0]) and len(row) < usual:
            row.insert(0, table[index][0])
        if len(row) != usual:
            problem = f"this line has {len(row)} values, where others have {usual}."
            raise InputError(problem, "Complete it, or start it with # if it is a comment.", text.place(index))
    return rows


def _unlabelled(table: Rows) -> Rows:
    """The rows, where only some have a label and the others no empty cell in its place."""
    plain_rows = [row for row in table.values() if NUMERIC.fullmatch(row[0])]
    return {
        index: row[1:] if plain_rows and _CORNER.fullmatch(row[0]) and len(row) > len(plain_rows[0]) else row
        for index, row in table.items()
    }
