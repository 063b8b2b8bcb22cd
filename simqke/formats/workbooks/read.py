"""Selecting a sheet of a workbook, and writing its cells as text.

Each row becomes a line, with semicolons between its cells. Empty columns to the left and right are dropped.
"""

from __future__ import annotations

import contextlib
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.core.text import Text
from simqke.formats.cell_range import CellRange, cell_name
from simqke.formats.cells import ERROR_VALUE, NO_RESULT, NUMERIC
from simqke.formats.workbooks import ods, percentages, xls, xlsx
from simqke.formats.workbooks.marks import Cell, SheetMarks

_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # .xls; the others are ZIP archives
_MOST_SUGGESTIONS = 6

_NUMBER = r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?"
_STORED_NUMBER = re.compile(r"-?\d+\.?\d*(?:e[-+]\d+)?")  # as `_cell_text` writes a numeric cell
# A line with two numbers side by side: 0.01;0.25.
_TWO_NUMBERS = re.compile(rf"(?:^|;){_NUMBER};+{_NUMBER}(?:;|$)")
# A line with nothing but one number: ;0.25;;.
_LONE_NUMBER = re.compile(rf"^;*{_NUMBER};*$")
# The heading of the one column of numbers that a file of supports needs: x_m or x (m).
_COORDINATE_HEADING = re.compile(r"(?i)(?:^|;)x[ _(\[]*m?[)\]]?(?:;|$)")
_LINES_SEARCHED_FOR_TABLE = 2000
# A number with a decimal comma, such as 0,25; and one whose comma may group thousands, such as 1,250.
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?")
_THOUSANDS_COMMA = re.compile(r"-?[1-9]\d*,\d{3}")


class SheetRequest(NamedTuple):
    """What to read of the workbook named `file`."""

    file: str
    kind: str  # "record", "target" or "supports file"
    limit: int  # the largest size of such a file, in bytes
    sheet: str | None  # a name, or a number from 1
    cells: CellRange
    units: str | None  # that the user gives for the values

    def too_large_error(self) -> InputError:
        problem = f"unpacked, the workbook is larger than the limit for a {self.kind}, {self.limit / 1e6:,.0f} MB."
        return InputError(problem, "Copy the table into a workbook of its own, or save it as CSV.")


@dataclass(frozen=True)
class SheetText(Text):
    """Cells of a `sheet`, from the one in `first_row` and `first_column`. Its places name the sheet's own cells."""

    sheet: str
    first_row: int
    first_column: int

    def place(self, index: int, span: tuple[int, int] | None = None) -> Place:
        line = self.line(index)
        row = int(index) + self.first_row
        cell = cell_name(row, self.first_column + line.count(";", 0, span[0])) if span else ""
        return Place(self.name, row + 1, line, span, cell)


class _Sheet(NamedTuple):
    text: SheetText
    warnings: list[str]
    refusal: InputError | None  # both apply only if this is the sheet that is read


def read_sheet(data: bytes, request: SheetRequest) -> SheetText:
    """The sheet that is asked for, or else the only one with a table."""
    with _refusing_damage():
        workbook = _Workbook(data, request)
        names = workbook.names if request.sheet is None else [_find_sheet(workbook.names, request.sheet, request.kind)]
        sheets = {name: workbook.sheet(name) for name in names}
    sheet = sheets[_sheet_with_table(sheets, request)]
    if sheet.refusal:
        raise sheet.refusal
    for warning in sheet.warnings:
        Message(warning, place=Place(sheet.text.name), kind="workbook").log()
    return sheet.text


def sheet_names(data: bytes, request: SheetRequest) -> list[str]:
    with _refusing_damage():
        return _Workbook(data, request).names


def _sheet_with_table(sheets: dict[str, _Sheet], request: SheetRequest) -> str:
    names = [name for name, sheet in sheets.items() if _has_table(sheet.text.content, request.kind)]
    if len(names) > 1:
        problem = f"there are tables on the sheets {_quoted(names)}."
        if request.kind not in ("record", "target"):
            raise InputError(problem, "Keep only the sheet that is meant.")
        error = InputError(problem, "Name one with --sheet.")
        raise error.suggesting(*(Remedy({"sheet": name}) for name in names[:_MOST_SUGGESTIONS]), role=request.kind)
    filled = [name for name, sheet in sheets.items() if sheet.text.content]
    if names or len(filled) == 1:
        return (names or filled)[0]  # if it has no table, the reader of its text will say what is wrong with it
    if request.cells == CellRange():
        raise InputError(f"no table of numbers is on {_quoted(sheets)}.", "Check that it is the file you meant.")
    raise InputError(f"no table of numbers is in the cells {request.cells} of {_quoted(sheets)}.", "Check the range.")


@contextlib.contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except ImportError:
        remedy = "Uninstall it, and then: pip install python-calamine. Or save the sheet as CSV."
        raise InputError("python-calamine, which reads workbooks, cannot be loaded.", remedy) from None
    except BaseException:  # calamine is written in Rust, and its panics do not derive from Exception
        remedy = "If it is not damaged, remove any password and save it again as .xlsx or CSV."
        raise InputError("this workbook cannot be opened.", remedy) from None


class _Workbook:
    def __init__(self, data: bytes, request: SheetRequest) -> None:
        from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

        if not hasattr(CalamineSheet, "merged_cell_ranges"):
            remedy = "Install 0.4 or later with: pip install -U python-calamine. Or save the sheet as CSV."
            raise InputError("this release of python-calamine cannot tell which cells are merged.", remedy)
        self.data = data
        self.request = request
        self.archive = None if data.startswith(_OLE_SIGNATURE) else zipfile.ZipFile(io.BytesIO(data))
        self._is_xlsb = self.archive is not None and "xl/workbook.bin" in self.archive.namelist()
        if self.archive:
            _check_size(self.archive, request)
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names = [each.name for each in self.book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]

    def sheet(self, name: str) -> _Sheet:
        request = self.request
        top = request.cells.row_start
        left = request.cells.column_start
        sheet = self.book.get_sheet_by_name(name)
        marks = self._marks(name)
        values = sheet.to_python(skip_empty_area=False)
        rows = [[_cell_text(value) for value in row[request.cells.columns]] for row in values[request.cells.rows]]

        def within(cells: Iterable[Cell]) -> list[Cell]:
            """Those in the range, counted from its corner."""
            return sorted((row - top, column - left) for row, column in cells if request.cells.contains(row, column))

        for row, column in within(marks.errors):
            error = marks.errors[top + row, left + column]
            _put(rows, row, column, error if ERROR_VALUE.fullmatch(error) else "#VALUE!")
        for row, column in within(marks.uncomputed):
            _put(rows, row, column, NO_RESULT)
        for row, column in within(marks.covered | _covered_cells(sheet, values)):
            _put(rows, row, column, "")
        title = f"{request.file}, sheet '{name}'"
        in_rows = [(row, column) for row, column in within(marks.percentages) if rows[row:] and rows[row][column:]]
        numbers = {(row, column) for row, column in in_rows if _STORED_NUMBER.fullmatch(rows[row][column])}
        refusal = None
        if unclear := percentages.apply_headings(rows, numbers, request.units):
            place = Place(title, top + unclear[0] + 1, cell=cell_name(top + unclear[0], left + unclear[1]))
            refusal = _percentage_error(float(rows[unclear[0]][unclear[1]]), place)
        first_used, content = _join(rows, request)
        text = SheetText(title, content, name, top, left + first_used)
        return _Sheet(text, list(self._warnings(marks, rows)), refusal)

    def _marks(self, name: str) -> SheetMarks:
        if self.archive is None:
            return xls.read_marks(self.data, self.book.sheet_names.index(name))
        if "content.xml" in self.archive.namelist():
            return ods.read_marks(self.archive, name)
        return SheetMarks() if self._is_xlsb else xlsx.read_marks(self.archive, name)

    def _warnings(self, marks: SheetMarks, rows: list[list[str]]) -> Iterator[str]:
        cells = self.request.cells
        if uncomputed := [cell for cell in marks.uncomputed if cells.contains(*cell)]:
            yield (
                f"the formula in cell {cell_name(*min(uncomputed))} was never computed. "
                "Open the workbook in a spreadsheet program and save it."
            )
        numbered = enumerate(rows, cells.row_start)
        hidden = [index + 1 for index, row in numbered if index in marks.hidden_rows and any(map(NUMERIC.match, row))]
        if hidden:
            which = f"row {hidden[0]} is" if len(hidden) == 1 else f"{len(hidden)} rows from row {hidden[0]} on are"
            yield f"{which} hidden or filtered out, and read like any other. Delete what is not part of the table."
        if self._is_xlsb:
            yield "in an .xlsb file, error values and percentages are not noticed. Save it as .xlsx to be sure."


def _check_size(archive: zipfile.ZipFile, request: SheetRequest) -> None:
    """A small archive can fill the memory, since calamine allocates every cell from A1 to the last in use."""
    members = [each for each in archive.infolist() if not re.search(r"(?i)media/|pictures/", each.filename)]
    if sum(member.file_size for member in members) > request.limit:
        raise request.too_large_error()
    parts = (archive.read(member) for member in members if member.filename.lower().endswith(".xml"))
    most_cells = max((max(xlsx.cell_count(xml), ods.cell_count(xml)) for xml in parts), default=0)
    if most_cells > limits.SHEET_CELLS:
        remedy = "Delete what stands far below or beside the table, or save it as CSV."
        raise InputError(f"a sheet spans {most_cells:,} cells, and the limit is {limits.SHEET_CELLS:,}.", remedy)


def _covered_cells(sheet: Any, values: list[list[Any]]) -> set[Cell]:
    """The cells that lie under a merged cell and still hold a value, which the user cannot see."""
    covered = set()
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():  # None for .ods and .xlsb
        for row, cells in enumerate(values[top : bottom + 1], top):
            filled = {(row, column) for column, value in enumerate(cells[left : right + 1], left) if value != ""}
            covered |= filled - {(top, left)}
    return covered


def _put(rows: list[list[str]], row: int, column: int, text: str) -> None:
    """Set a cell, which may lie beyond the last that has a value. All rows stay equally long."""
    width = len(rows[0]) if rows else 0
    rows.extend([""] * width for _ in range(row + 1 - len(rows)))
    if column >= width:
        for each in rows:
            each.extend([""] * (column + 1 - width))
    rows[row][column] = text


def _percentage_error(stored: float, place: Place) -> InputError:
    problem = (
        f"this cell holds {stored:g} and shows {100 * stored:g} %. "
        f"In percent of g, it may mean {stored:g} g or {stored / 100:g} g."
    )
    remedy = f"If it is {stored:g} g, head the column (%g) or give the unit as g. If not, format the cells as numbers."
    return InputError(problem, remedy, place)


def _join(rows: list[list[str]], request: SheetRequest) -> tuple[int, str]:
    """The index of the first column in use, and the rows as lines from there."""
    used = [column for column, cells in enumerate(zip(*rows, strict=True)) if any(cells)]
    if not used:
        return 0, ""
    if sum(sum(map(len, row)) for row in rows) > request.limit:
        raise request.too_large_error()
    last_row = next(index for index in reversed(range(len(rows))) if any(rows[index]))
    return used[0], "\n".join(";".join(row[used[0] : used[-1] + 1]) for row in rows[: last_row + 1])


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)


def _find_sheet(names: list[str], wanted: str, kind: str) -> str:
    """The sheet that has this name in any case, or else this number from 1."""
    by_name = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    by_number = [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if found := by_name or by_number:
        return found[0]
    remedy = f"Give --sheet one of {_quoted(names)}."
    if kind == "record":
        remedy += " For a target on another sheet, use --target-sheet."
    raise InputError(f"there is no sheet '{wanted}'.", remedy)


def _has_table(text: str, kind: str) -> bool:
    """Whether a sheet has at least two rows of numbers. Values beside their labels do not count."""
    lines = text.split("\n", _LINES_SEARCHED_FOR_TABLE)[:_LINES_SEARCHED_FOR_TABLE]
    if kind == "supports file" and any(map(_COORDINATE_HEADING.search, lines)):
        return True
    may_have_one_column = kind == "record"
    rows = [line for line in lines if _TWO_NUMBERS.search(line) or (may_have_one_column and _LONE_NUMBER.search(line))]
    return len(rows) > 1


def _cell_text(value: object) -> str:
    """A cell on one line, without semicolons and double quotes.

    Numeric cells are written with a decimal point, so a number stored as text with a decimal comma gets one too.
    """
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if not isinstance(value, str):
        return str(value)
    text = " ".join(value.replace(";", ",").replace('"', "'").split())
    if _DECIMAL_COMMA.fullmatch(text) and not _THOUSANDS_COMMA.fullmatch(text):
        return text.replace(",", ".")
    return text
