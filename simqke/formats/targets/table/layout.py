"""A file of spectra, divided into its tables of numbers and the text around them."""

from __future__ import annotations

from typing import NamedTuple

from simqke.core.arrays import Floats
from simqke.core.text import Text
from simqke.formats.cells import Splitter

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
