"""Reading a sheet of an .xlsx, .xls or .ods workbook as text, so that the readers of text files serve for it.

Each row becomes a line, with semicolons between its cells. Empty columns to the left and right are dropped. Empty rows
stay, so that a line number in a message is the row number. Throughout, `kind` is "record" or "target", and `limit` is
the largest size of such a file in bytes.
"""

from __future__ import annotations

import io
import logging
import re
import zipfile
import zlib
from collections.abc import Iterable
from typing import Any

from simqke.core import limits
from simqke.core.errors import InputError

log = logging.getLogger("simqke")

_ZIP_SIGNATURE = b"PK\x03\x04"  # .xlsx and .ods
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # .xls
SIGNATURES = (_ZIP_SIGNATURE, _OLE_SIGNATURE)

_NUMBER = r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?"
# A line with two numbers side by side: 0.01;0.25.
_TWO_NUMBERS = re.compile(rf"(?:^|;){_NUMBER};+{_NUMBER}(?:;|$)")
# A line with nothing but one number: ;0.25;;.
_LONE_NUMBER = re.compile(rf"^;*{_NUMBER};*$")
_LINES_SEARCHED_FOR_TABLE = 2000
# A number with a decimal comma, such as 0,25; and one whose comma may group thousands, such as 1,250.
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?")
_THOUSANDS_COMMA = re.compile(r"-?[1-9]\d*,\d{3}")

# An .xlsx cell with a formula and no value: <c r="B2"><f>A2*2</f><v/></c>.
_XLSX_FORMULA_WITHOUT_VALUE = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
# The opening tag of an .xlsx cell that is not empty, with its column and row: <c r="AB12" s="1">.
_XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\b[^>]*?\br=["']([A-Z]{1,7})(\d{1,12})["'][^>]*(?<!/)>""")
# The opening tag of an .ods sheet, row or cell, with its attributes: <table:table-row table:number-rows-repeated="9">.
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?:\s([^>]*))?/?>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d{1,12})""")


def is_workbook(data: bytes) -> bool:
    """Whether a file that starts with one of the `SIGNATURES` is a workbook, and not some other ZIP archive."""
    return data.startswith(_OLE_SIGNATURE) or any(part in data for part in (b"xl/workbook.", b"content.xml"))


def read_sheet(data: bytes, wanted: str | None, limit: int, kind: str) -> tuple[str, str]:
    """The name and text of the sheet that `wanted` names or numbers, or else of the only one with a table."""
    sheets = _load_sheets(data, wanted, limit, kind)
    with_tables = {name: text for name, text in sheets.items() if _has_table(text, kind)}
    if len(with_tables) > 1:
        raise InputError(f"there are tables on the sheets {_quoted(with_tables)}.", "Name one with --sheet.")
    if with_tables:
        return with_tables.popitem()
    if len(sheets) == 1 and any(sheets.values()):
        return sheets.popitem()  # the reader of its text will say what is wrong with it
    remedy = "If its cells are formulas, open it in a spreadsheet program and save it, so that it holds their values."
    raise InputError(f"no table of numbers is on {_quoted(sheets)}.", remedy)


def _load_sheets(data: bytes, wanted: str | None, limit: int, kind: str) -> dict[str, str]:
    """The text of each sheet by its name, or that of the `wanted` sheet alone."""
    import pandas as pd

    sheets = {}
    try:
        if data.startswith(_ZIP_SIGNATURE):
            _check_archive(data, limit, kind)
        with pd.ExcelFile(io.BytesIO(data), engine="calamine") as book:
            names = [str(name) for name in book.sheet_names]
            if wanted is not None:
                names = [_find_sheet(names, wanted, kind)]
            for name in names:
                cells = pd.read_excel(book, name, header=None, dtype=object, na_filter=False).to_numpy()
                sheets[name] = _sheet_text(cells, limit, kind)
    except (InputError, KeyboardInterrupt):
        raise
    except ImportError:
        remedy = "Install it again with: pip install --force-reinstall python-calamine. Or save the sheet as CSV."
        raise InputError("python-calamine, which reads workbooks, cannot be loaded.", remedy) from None
    except BaseException:  # calamine is written in Rust, and its panics do not derive from Exception
        raise _damaged_error() from None
    return sheets


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)


def _find_sheet(names: list[str], wanted: str, kind: str) -> str:
    """The sheet that has this name in any case, or else this number from 1."""
    by_name = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    by_number = [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if by_name or by_number:
        return (by_name or by_number)[0]
    remedy = f"Give --sheet one of {_quoted(names)}."
    if kind == "record":
        remedy += " For a target on another sheet, use --target-sheet."
    raise InputError(f"there is no sheet '{wanted}'.", remedy)


def _has_table(text: str, kind: str) -> bool:
    """Whether a sheet has at least two rows of numbers. Values beside their labels do not count."""
    lines = text.split("\n", _LINES_SEARCHED_FOR_TABLE)[:_LINES_SEARCHED_FOR_TABLE]
    may_have_one_column = kind == "record"
    rows = [line for line in lines if _TWO_NUMBERS.search(line) or (may_have_one_column and _LONE_NUMBER.search(line))]
    return len(rows) > 1


def _sheet_text(cells: Any, limit: int, kind: str) -> str:
    """A two-dimensional array of cells, in which the empty ones are "", as lines of text."""
    used_columns = (cells != "").any(axis=0).nonzero()[0]
    if not used_columns.size:
        return ""
    lines = []
    size = 0
    for row in cells[:, used_columns[0] : used_columns[-1] + 1]:
        lines.append(";".join(map(_cell_text, row)))
        size += len(lines[-1])
        if size > limit:
            raise _too_large_error(limit, kind)
    return "\n".join(lines)


def _cell_text(value: object) -> str:
    """A cell on one line, without semicolons and double quotes.

    Numeric cells are written with a decimal point, so a number stored as text with a decimal comma gets one too.
    """
    if not isinstance(value, str):
        return str(value)
    text = " ".join(value.replace(";", ",").replace('"', "'").split())
    if _DECIMAL_COMMA.fullmatch(text) and not _THOUSANDS_COMMA.fullmatch(text):
        return text.replace(",", ".")
    return text


def _damaged_error() -> InputError:
    remedy = "If it is not damaged, remove any password and save it again as .xlsx or CSV."
    return InputError("this workbook cannot be opened.", remedy)


def _too_large_error(limit: int, kind: str) -> InputError:
    problem = f"unpacked, the workbook is larger than the limit for a {kind}, {limit / 1e6:,.0f} MB."
    return InputError(problem, "Copy the table into a workbook of its own, or save it as CSV.")


def _check_archive(data: bytes, limit: int, kind: str) -> None:
    """Look through the XML of an .xlsx or .ods file before it is loaded.

    A small file can fill the memory, since calamine allocates every cell from A1 to the last in use. Such a file is
    refused. A formula that was saved without its value draws a warning.
    """
    most_cells = 0
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [each for each in archive.infolist() if not re.search(r"(?i)media/|pictures/", each.filename)]
            if sum(member.file_size for member in members) > limit:
                raise _too_large_error(limit, kind)
            for member in members:
                if member.filename.lower().endswith(".xml"):
                    xml = archive.read(member)
                    most_cells = max(most_cells, _xlsx_cell_count(xml), _ods_cell_count(xml))
                    _warn_of_formula_without_value(xml)
    except (zipfile.BadZipFile, zlib.error):
        raise _damaged_error() from None
    if most_cells > limits.SHEET_CELLS:
        remedy = "Delete what stands far below or beside the table, or save it as CSV."
        raise InputError(f"a sheet spans {most_cells:,} cells, and the limit is {limits.SHEET_CELLS:,}.", remedy)


def _warn_of_formula_without_value(xml: bytes) -> None:
    if b"</f>" in xml and (cell := _XLSX_FORMULA_WITHOUT_VALUE.search(xml)):
        log.warning(
            f"a formula in cell {cell[1].decode()} of the workbook has no saved value, and is read as empty. "
            "Open it in a spreadsheet program and save it."
        )


def _xlsx_cell_count(xml: bytes) -> int:
    """The number of cells from A1 to the last row and column in use."""
    last_row = 0
    column_names = set()
    for cell in _XLSX_CELL.finditer(xml):
        column_names.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    return last_row * max(map(_column_number, column_names), default=0)


def _column_number(letters: bytes) -> int:
    """1 for A, 26 for Z, 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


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
            if b"value" in attributes:
                last_column = max(last_column, column)
                most_cells = max(most_cells, row * last_column)
        else:  # a new sheet
            row = last_column = 0
    return most_cells
