"""The tables of a file of spectra, and telling a row of one from a heading or a note, by its cells."""

from __future__ import annotations

import itertools
import math
import re
from typing import NamedTuple

from simqke.core.arrays import Floats
from simqke.core.text import Text
from simqke.core.units import lookup
from simqke.formats.cells import NUMERIC, NumberParser, Splitter
from simqke.formats.targets.damping_labels import is_damping_label, look_like_dampings
from simqke.formats.targets.labels import axis_of

PGA_LABEL = re.compile(r"(?i)pga|zpa|rigid")  # may stand in place of a period of 0
PGV_OR_PGD_LABEL = re.compile(r"(?i)pg[vd]")  # such a row is no point of the spectrum
CORNER_LABEL = re.compile(r"(?i)(?:[tfp]_?\w{0,2}|[a-e]|pga|zpa|rigid)\W{0,3}")  # may precede a row, as TB or A do


Lines = dict[int, str]  # lines of the file, by index
Rows = dict[int, list[str]]  # the cells of lines, by index


class SpectrumTable(NamedTuple):
    """One table of numbers."""

    text_above: Lines  # since the table before
    columns: Floats  # with NaN for an empty cell, and infinity for the label PGA
    positions: list[int]  # of each column, among the cells of a line
    lines: list[int]  # the index of each row's line


class SpectrumFile(NamedTuple):
    """All the tables of a file."""

    text: Text
    split: Splitter  # divides a line into cells
    tables: list[SpectrumTable]
    notes: Lines  # the text among, beside and below the tables


def filled_cells(row: list[str]) -> list[str]:
    """The cells that are not empty, or one empty cell if all are."""
    return [cell for cell in row if cell] or [""]


def is_number_or_pga(cell: str) -> bool:
    return bool(NUMERIC.fullmatch(cell) or PGA_LABEL.fullmatch(cell))


def cell_value(cell: str, index: int, read_number: NumberParser) -> float:
    """The number in a cell of the line with this index: NaN if it is empty, and infinity for the label PGA."""
    if not cell:
        return math.nan
    return math.inf if PGA_LABEL.fullmatch(cell) else read_number(cell, index)


def starts_headings(cell: str) -> bool:
    """Whether a row that starts with this cell holds headings: it reads Period, Damping or Period/Damping."""
    return bool(axis_of(re.split(r"[\\/]", cell)[0])) or is_damping_label(cell)


def is_data_row(row: list[str], split: Splitter) -> bool:
    """Whether two numbers stand together, after a label at most. A heading over dampings, as in T,2,5, is not data."""
    cells = filled_cells(row)
    if not any(map(NUMERIC.fullmatch, cells)):
        return False
    if not NUMERIC.fullmatch(cells[0]) and not _is_row_label(cells[0], split):
        return False
    labels = list(itertools.takewhile(lambda cell: not NUMERIC.fullmatch(cell), cells))
    if any(map(axis_of, labels[1:])) and look_like_dampings(list(filter(NUMERIC.fullmatch, cells))):
        return False
    are_values = map(is_number_or_pga, cells)
    pairs = [position for position, pair in enumerate(itertools.pairwise(are_values)) if all(pair)]
    if not pairs:
        return False
    if pairs[0] == 0 and PGA_LABEL.fullmatch(cells[0]) and len(cells) > 2 and lookup(cells[2]):
        return False  # a parameter with its unit, as in PGA 0.36 g
    return split.separator is not None or pairs[0] <= 1


def _is_row_label(cell: str, split: Splitter) -> bool:
    """Whether this text may precede the numbers of a row. Where blanks separate cells, only a corner's label may."""
    if CORNER_LABEL.fullmatch(cell) and cell.lower() not in ("t", "f"):
        return True
    return bool(split.separator) and not starts_headings(cell) and not NUMERIC.match(cell)
