"""A file that a user names as a record or a target, before its format is known."""

from __future__ import annotations

import functools
import re
from pathlib import Path

from simqke.core.errors import InputError, Place
from simqke.core.text import Text, decode, read_bytes
from simqke.formats import workbooks

_UNPACK, _AS_TEXT = "Unpack it, and name the files inside.", "Save its numbers as text, CSV or a workbook."
_NOT_READ = (
    (rb"PK\x03\x04.*word/", "a Word document", _AS_TEXT),
    (rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar", "an archive", _UNPACK),
    (rb"%PDF", "a PDF document", _AS_TEXT),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _AS_TEXT),
    (rb"\x89HDF", "an HDF5 file", _AS_TEXT),
    (rb"\x93NUMPY", "a NumPy .npy file", _AS_TEXT),
    (rb"KMI\x01", "a Kinemetrics EVT file", "Convert it to SAC or to text."),
    (rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype html|html)", "a web page", "If a download failed, fetch the file again."),
    (rb"(?:\xef\xbb\xbf)?\s*<\?xml", "an XML file", _AS_TEXT),
)


class InputFile:
    """`kind` is "record" or "target", and `limit` is in bytes. The file is read once, when first needed."""

    def __init__(self, name: str, kind: str, limit: int, sheet: str | None = None) -> None:
        self.name, self.path, self.kind = name, Path(name), kind
        self.sheet: str | None = None  # the one that `text` holds, if the file is a workbook
        self._limit, self._wanted = limit, sheet

    @functools.cached_property
    def data(self) -> bytes:
        return read_bytes(self.name, self._limit, self.kind)

    @functools.cached_property
    def start(self) -> bytes:
        """Enough to know a binary format by."""
        return self.data[:4096]

    @functools.cached_property
    def text(self) -> Text:
        """The file's text. That of a workbook is one sheet, with a line for each row."""
        if self.start.startswith(workbooks.MARKS) and workbooks.is_workbook(self.data):
            self.sheet, content = workbooks.read_sheet(self.data, self._wanted, self._limit, self.kind)
            return Text(f"{self.name}, sheet '{self.sheet}'", content)
        for mark, what, remedy in _NOT_READ:
            if re.match(mark, self.start, re.S):
                raise InputError(f"this is {what}, which is not read.", remedy, Place(self.name))
        return decode(vars(self).pop("data"), self.name, self.kind)  # let go, so that a long record is held once

    def account(self, *parts: str) -> str:
        """The one line that says how the file was understood."""
        sheet = [f"sheet '{self.sheet}'"] if self.sheet else []
        return "; ".join(filter(None, [*sheet, *parts]))
