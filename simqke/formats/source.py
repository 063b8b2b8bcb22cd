"""A file that a user names as a record or a target, before its format is known."""

from __future__ import annotations

import functools
import re
from pathlib import Path

from simqke.core.errors import InputError, Place
from simqke.core.text import Text, decode, read_bytes
from simqke.formats import workbooks

_UNPACK = "Unpack it, and name the files inside."
_AS_TEXT = "Save its numbers as text, CSV or a workbook."
# The first bytes of ZIP, gzip, 7-Zip, RAR, bzip2, XZ and tar files.
_ARCHIVE_SIGNATURE = rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar"
# Kinds of file that are refused: a pattern for their first bytes, what they are, and the remedy.
_UNSUPPORTED = (
    (rb"PK\x03\x04.*word/", "a Word document", _AS_TEXT),
    (_ARCHIVE_SIGNATURE, "an archive", _UNPACK),
    (rb"%PDF", "a PDF document", _AS_TEXT),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _AS_TEXT),
    (rb"\x89HDF", "an HDF5 file", _AS_TEXT),
    (rb"\x93NUMPY", "a NumPy .npy file", _AS_TEXT),
    (rb"KMI\x01", "a Kinemetrics EVT file", "Convert it to SAC or to text."),
    (rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype html|html)", "a web page", "If a download failed, fetch the file again."),
    (rb"(?:\xef\xbb\xbf)?\s*<\?xml", "an XML file", _AS_TEXT),
)


class InputFile:
    """A file that is read once, when its content is first needed.

    `kind` is "record" or "target", `limit` is its largest size in bytes, and `sheet` is the user's choice of sheet.
    """

    def __init__(self, name: str, kind: str, limit: int, sheet: str | None = None) -> None:
        self.name = name
        self.path = Path(name)
        self.kind = kind
        self.sheet: str | None = None  # the one that `text` holds, if the file is a workbook
        self._limit = limit
        self._wanted_sheet = sheet

    @functools.cached_property
    def data(self) -> bytes:
        return read_bytes(self.name, self._limit, self.kind)

    @functools.cached_property
    def start(self) -> bytes:
        """The first bytes, which are enough to recognize a binary format."""
        return self.data[:4096]

    @functools.cached_property
    def text(self) -> Text:
        """The file's text. That of a workbook is one sheet, with a line for each row."""
        if self.start.startswith(workbooks.SIGNATURES) and workbooks.is_workbook(self.data):
            self.sheet, content = workbooks.read_sheet(self.data, self._wanted_sheet, self._limit, self.kind)
            return Text(f"{self.name}, sheet '{self.sheet}'", content)
        for signature, what, remedy in _UNSUPPORTED:
            if re.match(signature, self.start, re.S):
                raise InputError(f"this is {what}, which is not read.", remedy, Place(self.name))
        # The cached bytes are dropped, so that a long record is not in memory both as bytes and as text.
        return decode(vars(self).pop("data"), self.name, self.kind)

    def describe_reading(self, *parts: str) -> str:
        """The line that tells the user how the file was read: its sheet, and those `parts` that are not empty."""
        sheet = [f"sheet '{self.sheet}'"] if self.sheet else []
        return "; ".join(filter(None, [*sheet, *parts]))
