"""The marks of a sheet in an .ods file (OpenDocument 1.2, part 1, section 9). One element may stand for many cells."""

from __future__ import annotations

import itertools
import re
from xml.etree import ElementTree
from zipfile import ZipFile

from simqke.formats.cells import ERROR_VALUE
from simqke.formats.workbooks.marks import Cell, SheetMarks

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_WORTH_PARSING = re.compile(rb"formula=|percentage|covered-table-cell|:visibility=|[\"']error[\"']")
# The opening tag of a sheet, row or cell, with its attributes: <table:table-row table:number-rows-repeated="9">.
_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?:\s([^>]*))?/?>")
_REPEATS = re.compile(rb"""-repeated=["'](\d{1,12})""")


def read_marks(archive: ZipFile, name: str) -> SheetMarks:
    xml = archive.read("content.xml")
    marks = SheetMarks()
    if not _WORTH_PARSING.search(xml):
        return marks
    tables = ElementTree.fromstring(xml).iter(f"{_TABLE}table")
    table = next(each for each in tables if each.get(f"{_TABLE}name") == name)
    rows = range(0)
    for row in table.iter(f"{_TABLE}table-row"):
        rows = range(rows.stop, rows.stop + int(row.get(f"{_TABLE}number-rows-repeated", 1)))
        columns = range(0)
        for cell in row:
            columns = range(columns.stop, columns.stop + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            if cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
                _mark(cell, list(itertools.product(rows, columns)), marks)
                if row.get(f"{_TABLE}visibility", "visible") != "visible":
                    marks.hidden_rows.update(rows)
    marks.note_placeholders("0")
    return marks


def _mark(cell: ElementTree.Element, places: list[Cell], marks: SheetMarks) -> None:
    """Note what an element says of the cells at these places."""
    shown = "".join(cell.itertext()).strip()
    value_type = cell.get(f"{_OFFICE}value-type")
    is_formula = cell.get(f"{_TABLE}formula") is not None
    if cell.get(_LIBREOFFICE_TYPE) == "error" or (is_formula and ERROR_VALUE.fullmatch(shown)):
        marks.errors.update(dict.fromkeys(places, shown))  # its stored value is 0 or an empty string
    elif is_formula and value_type is None and not len(cell):
        marks.uncomputed.update(places)
    if is_formula:
        marks.results.update(dict.fromkeys(places, cell.get(f"{_OFFICE}value")))
    if value_type == "percentage":
        marks.percentages.update(places)
    if cell.tag == f"{_TABLE}covered-table-cell":
        marks.covered.update(places)


def cell_count(xml: bytes) -> int:
    """The number of cells from A1 to the last row and column in use, on the largest sheet."""
    most_cells = row = column = last_column = 0
    for tag in _TAG.finditer(xml):
        element, attributes = tag.groups(b"")
        repeats = _REPEATS.search(attributes)
        count = int(repeats[1]) if repeats else 1
        if element == b"-row":
            row += count
            column = 0
        elif element == b"-cell":
            column += count
            if b"value" in attributes or b"formula" in attributes:
                last_column = max(last_column, column)
                most_cells = max(most_cells, row * last_column)
        else:  # a new sheet
            row = last_column = 0
    return most_cells
