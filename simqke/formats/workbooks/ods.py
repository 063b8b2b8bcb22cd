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


def read_marks(archive: ZipFile, name: str) -> SheetMarks:
    xml = archive.read("content.xml")
    marks = SheetMarks()
    if not _WORTH_PARSING.search(xml):
        return marks
    tables = ElementTree.fromstring(xml).iter(f"{_TABLE}table")
    table = next(each for each in tables if each.get(f"{_TABLE}name") == name)
    results: dict[Cell, object] = {}
    rows = range(0)
    for row in table.iter(f"{_TABLE}table-row"):
        rows = range(rows.stop, rows.stop + int(row.get(f"{_TABLE}number-rows-repeated", 1)))
        columns = range(0)
        for cell in row:
            columns = range(columns.stop, columns.stop + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            if cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
                _mark(cell, list(itertools.product(rows, columns)), marks, results)
                if row.get(f"{_TABLE}visibility", "visible") != "visible":
                    marks.hidden_rows.update(rows)
    marks.note_placeholders(results, "0")
    return marks


def _mark(cell: ElementTree.Element, places: list[Cell], marks: SheetMarks, results: dict[Cell, object]) -> None:
    """Note what an element says of the cells at these places. `results` collects those of formulas."""
    shown = "".join(cell.itertext()).strip()
    value_type = cell.get(f"{_OFFICE}value-type")
    is_formula = cell.get(f"{_TABLE}formula") is not None
    if cell.get(_LIBREOFFICE_TYPE) == "error" or (is_formula and ERROR_VALUE.fullmatch(shown)):
        marks.errors.update(dict.fromkeys(places, shown))  # its stored value is 0 or an empty string
    elif is_formula and value_type is None and not len(cell):
        marks.uncomputed.update(places)
    if is_formula:
        results.update(dict.fromkeys(places, cell.get(f"{_OFFICE}value")))
    if value_type == "percentage":
        marks.percentages.update(places)
    if cell.tag == f"{_TABLE}covered-table-cell":
        marks.covered.update(places)
