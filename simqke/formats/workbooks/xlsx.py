"""The marks of a sheet in an .xlsx file, which is a ZIP archive of XML files (ECMA-376, part 1, section 18)."""

from __future__ import annotations

import io
import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from simqke.formats.cell_range import column_index
from simqke.formats.workbooks.marks import Cell, SheetMarks, percent_styles

_TRUE = ("1", "true")
# A sheet without an error value, a formula or a hidden row need not be parsed, unless it may have percentages.
_WORTH_PARSING = re.compile(rb"""t=["']e["']|[<:]f[ >/]|hidden=["'][1t]""")
# The opening tag of a cell that is not empty, with its column and row: <c r="AB12" s="1">.
_CELL_TAG = re.compile(rb"""<(?:\w+:)?c\b[^>]*?\br=["']([A-Z]{1,7})(\d{1,12})["'][^>]*(?<!/)>""")


def read_marks(archive: ZipFile, name: str) -> SheetMarks:
    workbook = ElementTree.fromstring(_part(archive, "xl/workbook.xml"))
    xml = _part(archive, _sheet_path(archive, workbook, name))
    styles = ElementTree.fromstring(_part(archive, "xl/styles.xml") or b"<none/>")
    formats = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in formats}
    percent = percent_styles([int(each.get("numFmtId", 0)) for each in styles.iterfind("{*}cellXfs/{*}xf")], codes)
    marks = SheetMarks()
    if not percent and not _WORTH_PARSING.search(xml):
        return marks
    for cell, element in _cells(xml, marks.hidden_rows):
        children = {child.tag.rpartition("}")[2]: child.text or "" for child in element}
        value = children.get("v", "")
        if element.get("t") == "e":
            marks.errors[cell] = value
        if value and int(element.get("s", 0)) in percent:
            marks.percentages.add(cell)
        if "f" in children:
            marks.results[cell] = value
            if not value and element.get("t") not in ("str", "inlineStr", "e"):
                marks.uncomputed.add(cell)
    is_stale = any(each.get("fullCalcOnLoad") in _TRUE for each in workbook.iterfind("{*}calcPr"))
    marks.note_placeholders("0", is_stale)
    return marks


def _part(archive: ZipFile, path: str) -> bytes:
    """A file of the archive, whose name may be in any case. Empty if there is none."""
    names = [name for name in archive.namelist() if name.replace("\\", "/").lower() == path.lower()]
    return archive.read(names[0]) if names else b""


def _sheet_path(archive: ZipFile, workbook: ElementTree.Element, name: str) -> str:
    sheet = next(each for each in workbook.iterfind(".//{*}sheet") if each.get("name") == name)
    identifier = next(value for key, value in sheet.items() if key.endswith("}id"))
    relations = ElementTree.fromstring(_part(archive, "xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in relations if each.get("Id") == identifier)
    return posixpath.normpath(posixpath.join("/" if target.startswith("xl/") else "/xl", target)).lstrip("/")


def _cells(xml: bytes, hidden_rows: set[int]) -> Iterator[tuple[Cell, ElementTree.Element]]:
    """The cells of a sheet, while its hidden rows are collected. One that does not name its place is the next."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row = int(element.get("r", row + 2)) - 1
        if element.get("hidden") in _TRUE:
            hidden_rows.add(row)
        column = -1
        for child in element:
            name = child.get("r", "")
            letters = name.rstrip("0123456789")
            column = column_index(letters.upper()) if letters else column + 1
            row = int(name[len(letters) :] or row + 1) - 1
            yield (row, column), child
        element.clear()


def cell_count(xml: bytes) -> int:
    """The number of cells from A1 to the last row and column in use."""
    last_row = 0
    column_names = set()
    for cell in _CELL_TAG.finditer(xml):
        column_names.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    return last_row * max((column_index(name.decode()) + 1 for name in column_names), default=0)
