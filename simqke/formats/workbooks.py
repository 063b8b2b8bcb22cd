"""A sheet of an .xlsx, .xls or .ods workbook as lines of text, so that the readers of text serve for it."""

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

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MARKS = (_ZIP, _COMPOUND)
_DAMAGED = "this workbook cannot be opened.", "If it is whole, remove any password and save it again as .xlsx or CSV."
_UNSAVED = rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
_NUMBER = r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?"


def is_workbook(data: bytes) -> bool:
    return data.startswith(_COMPOUND) or any(part in data for part in (b"xl/workbook.", b"content.xml"))


def read_sheet(data: bytes, wanted: str | None, limit: int, kind: str) -> tuple[str, str]:
    """The name and text of the sheet that `wanted` names or numbers, or else of the only one with a table."""
    import pandas as pd

    try:
        if data.startswith(_ZIP):
            _check_size(data, limit, kind)
        with pd.ExcelFile(io.BytesIO(data), engine="calamine") as book:
            names = [str(name) for name in book.sheet_names]
            sheets = {
                name: _text(
                    pd.read_excel(book, name, header=None, dtype=object, na_filter=False).to_numpy(), limit, kind
                )
                for name in (names if wanted is None else [_named(names, wanted, kind)])
            }
    except (InputError, KeyboardInterrupt):
        raise
    except ImportError:
        remedy = "Install it again with: pip install --force-reinstall python-calamine. Or save the sheet as CSV."
        raise InputError("python-calamine, which reads workbooks, cannot be loaded.", remedy) from None
    except BaseException:  # the engine is compiled code, whose panics are no Exception
        raise InputError(*_DAMAGED) from None
    tables = {name: text for name, text in sheets.items() if _has_table(text, kind)}
    if len(tables) > 1:
        raise InputError(f"there are tables on the sheets {_listed(tables)}.", "Name one with --sheet.")
    if not tables and not (len(sheets) == 1 and any(sheets.values())):
        remedy = (
            "If its cells are formulas, open it in a spreadsheet program and save it, so that it holds their values."
        )
        raise InputError(f"no table of numbers is on {_listed(sheets)}.", remedy)
    return next(iter((tables or sheets).items()))


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)


def _named(names: list[str], wanted: str, kind: str) -> str:
    alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    numbered = [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not alike and not numbered:
        other = " A target's sheet can be named apart, with --target-sheet." * (kind == "record")
        raise InputError(f"there is no sheet '{wanted}'.", f"Give --sheet one of {_listed(names)}.{other}")
    return (alike or numbered)[0]


def _has_table(text: str, kind: str) -> bool:
    """Whether it has rows of several numbers or, for a record, of nothing but one. Labelled values are no table."""
    row = rf"(?:^|;){_NUMBER};+{_NUMBER}(?:;|$)" + rf"|^;*{_NUMBER};*$" * (kind == "record")
    return sum(bool(re.search(row, line)) for line in text.split("\n", 2000)[:2000]) > 1


def _text(rows: Any, limit: int, kind: str) -> str:
    used = (rows != "").any(axis=0).nonzero()[0]
    lines, size = [], 0
    for row in rows[:, used[0] : used[-1] + 1] if used.size else ():
        lines.append(";".join(map(_cell, row)))
        size += len(lines[-1])
        if size > limit:
            raise _too_large(limit, kind)
    return "\n".join(lines)


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    text = " ".join(value.replace(";", ",").replace('"', "'").split())
    is_decimal = re.fullmatch(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?", text) and not re.fullmatch(r"-?[1-9]\d*,\d{3}", text)
    return text.replace(",", ".") if is_decimal else text  # a number kept as text, among true numbers


def _too_large(limit: int, kind: str) -> InputError:
    problem = f"unpacked, the workbook is larger than the limit for a {kind}, {limit / 1e6:,.0f} MB."
    return InputError(problem, "Copy the table into a workbook of its own, or save it as CSV.")


def _check_size(data: bytes, limit: int, kind: str) -> None:
    """Refuse a small file that would fill the memory: the engine holds every cell from A1 to the last in use."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [each for each in archive.infolist() if not re.search(r"(?i)media/|pictures/", each.filename)]
            if sum(each.file_size for each in members) > limit:
                raise _too_large(limit, kind)
            cells = 0
            for part in (archive.read(each) for each in members if each.filename.lower().endswith(".xml")):
                cells = max(cells, _xlsx_cells(part), _ods_cells(part))
                if unsaved := b"</f>" in part and re.search(_UNSAVED, part):
                    logging.getLogger("simqke").warning(
                        f"a formula in cell {unsaved[1].decode()} of the workbook has no saved value, and is read as "
                        "empty. Open it in a spreadsheet program and save it."
                    )
    except (zipfile.BadZipFile, zlib.error):
        raise InputError(*_DAMAGED) from None
    if cells > limits.SHEET_CELLS:
        remedy = "Delete what stands far below or beside the table, or save it as CSV."
        raise InputError(f"a sheet spans {cells:,} cells, and the limit is {limits.SHEET_CELLS:,}.", remedy)


def _xlsx_cells(part: bytes) -> int:
    rows, columns = 0, {b""}
    for cell in re.finditer(rb"""<(?:\w+:)?c\b[^>]*?\br=["']([A-Z]{1,7})(\d{1,12})["'][^>]*(?<!/)>""", part):
        rows = max(rows, int(cell[2]))
        columns.add(cell[1])
    return rows * max(sum((letter - 64) * 26**place for place, letter in enumerate(name[::-1])) for name in columns)


def _ods_cells(part: bytes) -> int:
    """Rows and cells may be marked as repeated, and those that are empty at the end take no room."""
    most = rows = columns = width = 0
    for tag in re.finditer(rb"<table:(?:covered-)?table(-row|-cell|)(?:\s([^>]*))?/?>", part):
        repeated = re.search(rb"""-repeated=["'](\d{1,12})""", tag[2] or b"")
        count = int(repeated[1]) if repeated else 1
        if not tag[1]:
            rows = width = 0
        elif tag[1] == b"-row":
            rows, columns = rows + count, 0
        else:
            columns += count
            if b"value" in (tag[2] or b""):
                width = max(width, columns)
                most = max(most, rows * width)
    return most
