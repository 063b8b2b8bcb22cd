"""A file that a user names as a record or a target, before its format is known."""

from __future__ import annotations

import codecs
import functools
import re
from dataclasses import dataclass
from pathlib import Path

from simqke.core.errors import InputError, Place
from simqke.core.text import Text, decode, read_bytes
from simqke.formats.cell_range import CellRange, parse_range
from simqke.formats.excerpts import excerpt
from simqke.formats.workbooks import read as workbooks

_ZIP_SIGNATURE = b"PK\x03\x04"  # .xlsx and .ods
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # .xls
_AS_TEXT = "Save its numbers as text, CSV or a workbook."
_AS_WORKBOOK = "If it holds a table, open it in a spreadsheet program and save it as a workbook (.xlsx) or as CSV."
_WEB_PAGE = rb"(?i)\W*(?:<(?:!doctype html|html|head|meta|style|body|div|table)\b|<!--.*<table|MIME-Version:)"
# The first bytes of ZIP, gzip, 7-Zip, RAR, bzip2, XZ and tar files.
_ARCHIVE_SIGNATURE = rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar"
# Kinds of file that are refused: a pattern for their first bytes, what they are, and the remedy.
_UNSUPPORTED = (
    (rb"PK\x03\x04.*word/", "a Word document", _AS_TEXT),
    (_ARCHIVE_SIGNATURE, "an archive", "Unpack it, and name the files inside."),
    (rb"%PDF", "a PDF document", _AS_TEXT),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _AS_TEXT),
    (rb"\x89HDF", "an HDF5 file", _AS_TEXT),
    (rb"\x93NUMPY", "a NumPy .npy file", _AS_TEXT),
    (rb"KMI\x01", "a Kinemetrics EVT file", "Convert it to SAC or to text."),
    (_WEB_PAGE, "a web page", f"{_AS_WORKBOOK} If a download failed, fetch the file again."),
    (rb"\W*<\?xml", "an XML file", f"{_AS_WORKBOOK} Otherwise save its numbers as text."),
)


@dataclass(eq=False)
class InputFile:
    """A file that is read once, when its content is first needed.

    `kind` is "record" or "target", and `limit` is its largest size in bytes. The user may have chosen a sheet and a
    range of cells, and given the `units` of the values, which bear on cells that are formatted as percentages.
    """

    name: str
    kind: str
    limit: int
    given_sheet: str | None = None
    given_cells: str | None = None
    units: str | None = None

    def __post_init__(self) -> None:
        self.path = Path(self.name)
        self.sheet: str | None = None  # the one that `text` holds, if the file is a workbook
        self.cells = None if self.given_cells is None else parse_range(self.given_cells)

    @functools.cached_property
    def data(self) -> bytes:
        return read_bytes(self.name, self.limit, self.kind)

    @functools.cached_property
    def start(self) -> bytes:
        """The first bytes, which are enough to recognize a binary format."""
        return self.data[:4096]

    @functools.cached_property
    def is_workbook(self) -> bool:
        if self.start.startswith(_ZIP_SIGNATURE):
            return b"xl/workbook." in self.data or b"content.xml" in self.data
        return self.start.startswith(_OLE_SIGNATURE)

    @property
    def sheet_names(self) -> list[str]:
        """Those of a workbook. Other files have none."""
        return workbooks.sheet_names(self.data, self._sheet_request()) if self.is_workbook else []

    @functools.cached_property
    def text(self) -> Text:
        """The text in the chosen cells, or all of it. That of a workbook is one sheet, with a line for each row."""
        if self.is_workbook:
            sheet_text = workbooks.read_sheet(self.data, self._sheet_request())
            self.sheet = sheet_text.sheet
            return sheet_text
        start = self.start.replace(b"\0", b"") if self.start.startswith(codecs.BOM_UTF16_LE) else self.start
        for signature, what, remedy in _UNSUPPORTED:
            if re.match(signature, start, re.S):
                raise InputError(f"this is {what}, which is not read.", remedy, Place(self.name))
        # The cached bytes are dropped, so that a long record is not in memory both as bytes and as text.
        whole = decode(vars(self).pop("data"), self.name, self.kind)
        return whole if self.cells is None else excerpt(whole, self.cells)

    def _sheet_request(self) -> workbooks.SheetRequest:
        cells = self.cells or CellRange()
        sheet = cells.sheet or self.given_sheet
        return workbooks.SheetRequest(self.name, self.kind, self.limit, sheet, cells._replace(sheet=None), self.units)

    def describe_reading(self, *parts: str) -> str:
        """How the file was read, for the user: its sheet and cells, and the `parts` that are not empty."""
        sheet = f"sheet '{self.sheet}'" if self.sheet else ""
        cells = f"{'lines' if self.cells.has_all_columns else 'cells'} {self.cells}" if self.cells else ""
        return "; ".join(filter(None, [sheet, cells, *parts]))
