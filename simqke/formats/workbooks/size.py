"""The limits on the size of a workbook. `kind` is "record" or "target", and `limit` is its largest size in bytes."""

from __future__ import annotations

import re
from zipfile import ZipFile

from simqke.core import limits
from simqke.core.errors import InputError
from simqke.formats.cell_range import column_index

# The opening tag of an .xlsx cell that is not empty, with its column and row: <c r="AB12" s="1">.
_XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\b[^>]*?\br=["']([A-Z]{1,7})(\d{1,12})["'][^>]*(?<!/)>""")
# The opening tag of an .ods sheet, row or cell, with its attributes: <table:table-row table:number-rows-repeated="9">.
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?:\s([^>]*))?/?>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d{1,12})""")


def too_large_error(limit: int, kind: str) -> InputError:
    problem = f"unpacked, the workbook is larger than the limit for a {kind}, {limit / 1e6:,.0f} MB."
    return InputError(problem, "Copy the table into a workbook of its own, or save it as CSV.")


def check_archive(archive: ZipFile, limit: int, kind: str) -> None:
    """A small archive can fill the memory, since calamine allocates every cell from A1 to the last in use."""
    members = [each for each in archive.infolist() if not re.search(r"(?i)media/|pictures/", each.filename)]
    if sum(member.file_size for member in members) > limit:
        raise too_large_error(limit, kind)
    parts = (archive.read(member) for member in members if member.filename.lower().endswith(".xml"))
    most_cells = max((max(_xlsx_cell_count(xml), _ods_cell_count(xml)) for xml in parts), default=0)
    if most_cells > limits.SHEET_CELLS:
        remedy = "Delete what stands far below or beside the table, or save it as CSV."
        raise InputError(f"a sheet spans {most_cells:,} cells, and the limit is {limits.SHEET_CELLS:,}.", remedy)


def _xlsx_cell_count(xml: bytes) -> int:
    """The number of cells from A1 to the last row and column in use."""
    last_row = 0
    column_names = set()
    for cell in _XLSX_CELL.finditer(xml):
        column_names.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    return last_row * max((column_index(name.decode()) + 1 for name in column_names), default=0)


def _ods_cell_count(xml: bytes) -> int:
    """The same for the largest sheet of an .ods file, in which one tag may stand for many rows or cells."""
    most_cells = row = column = last_column = 0
    for tag in _ODS_TAG.finditer(xml):
        element, attributes = tag.groups(b"")
        repeats = _ODS_REPEATS.search(attributes)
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
