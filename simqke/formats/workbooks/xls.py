"""The marks of a sheet in an .xls file: a stream of BIFF records ([MS-XLS]) inside a compound file ([MS-CFB])."""

from __future__ import annotations

import struct
from collections.abc import Iterator

from simqke.formats.workbooks.marks import SheetMarks, percent_styles

# The types of record.
_BEGIN = 0x0809
_END = 0x000A
_SHEET = 0x0085
_FORMAT = 0x041E
_STYLE = 0x00E0
_ROW = 0x0208
_FORMULA = 0x0006
_BOOLEAN_OR_ERROR = 0x0205
_NUMBERS = (0x0203, 0x027E, _FORMULA)
_RUN_OF_NUMBERS = 0x00BD

_BIFF8 = b"\x00\x06"  # the version of Excel 97 and later
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_ERROR_RESULT = 2
_EMPTY_RESULT = 3
_HIDDEN = 0x20
_LAST_SECTOR = 0xFFFFFFFA  # greater numbers end a chain of sectors
_SMALL_STREAM = 4096  # bytes; a shorter stream is kept in sectors of 64 bytes


def read_marks(data: bytes, sheet_index: int) -> SheetMarks:
    stream = _workbook_stream(data)
    offsets, percent = _sheets_and_percent_styles(stream)
    marks = SheetMarks()
    for kind, body in _records(stream, offsets[sheet_index]):
        if kind not in (*_NUMBERS, _RUN_OF_NUMBERS, _ROW, _BOOLEAN_OR_ERROR):
            continue
        row, column, style = struct.unpack_from("<3H", body)
        if kind == _ROW and body[12] & _HIDDEN:
            marks.hidden_rows.add(row)
        elif kind == _BOOLEAN_OR_ERROR and body[7]:
            marks.errors[row, column] = _ERRORS.get(body[6], "")
        elif kind == _RUN_OF_NUMBERS:
            styles = enumerate(struct.iter_unpack("<H4x", body[4:-2]), column)
            marks.percentages.update((row, each) for each, (style,) in styles if style in percent)
        elif kind in _NUMBERS and style in percent:
            marks.percentages.add((row, column))
        if kind == _FORMULA:
            marks.results[row, column] = body[6] if body[12:14] == b"\xff\xff" else None  # None for a number
            if marks.results[row, column] == _ERROR_RESULT:
                marks.errors[row, column] = _ERRORS.get(body[8], "")
    marks.note_placeholders(_EMPTY_RESULT, is_stale=True)
    return marks


def _sheets_and_percent_styles(stream: bytes) -> tuple[list[int], set[int]]:
    """Where each sheet starts in the stream, and the indexes of the styles that show a number as a percentage."""
    offsets = []
    formats = []
    codes = {}
    for kind, body in _records(stream, 0):
        if kind == _SHEET:
            offsets.append(int.from_bytes(body[:4], "little"))
        elif kind == _STYLE:
            formats.append(int.from_bytes(body[2:4], "little"))
        elif kind == _FORMAT:
            if stream[4:6] == _BIFF8:
                code = body[5:].decode("utf-16-le" if body[4] & 1 else "latin-1", "replace")
            else:
                code = body[3:].decode("latin-1")
            codes[int.from_bytes(body[:2], "little")] = code
    return offsets, percent_styles(formats, codes)


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The type and body of each record from one that begins a part to its end, without those of embedded charts."""
    depth = 0
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<2H", stream, position)
        position += 4 + size
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            depth -= 1
            if depth <= 0:
                return
        elif depth == 1:
            yield kind, stream[position - size : position]


def _workbook_stream(data: bytes) -> bytes:
    """The stream named Workbook, or Book in Excel 5. It is a chain of sectors, which an allocation table links."""
    size = 1 << data[30]
    sectors = [data[start : start + size] for start in range(size, len(data), size)]
    directory_start, _, _, small_table_start, _, further, further_count = struct.unpack_from("<7I", data, 48)
    table_sectors = _integers(data[76:512])
    for _ in range(min(further_count, len(sectors))):
        *listed, further = _integers(sectors[further])
        table_sectors += listed
    table = _integers(b"".join(sectors[each] for each in table_sectors if each < len(sectors)))
    directory = _chain(sectors, table, directory_start)
    entries = [struct.unpack_from("<64s52x2I", directory, start) for start in range(0, len(directory), 128)]
    by_name = {name.decode("utf-16-le", "replace").partition("\0")[0].lower(): rest for name, *rest in entries[::-1]}
    start, length = by_name.get("workbook") or by_name["book"]
    if length < _SMALL_STREAM:
        container = _chain(sectors, table, entries[0][1])
        table = _integers(_chain(sectors, table, small_table_start))
        sectors = [container[each : each + 64] for each in range(0, len(container), 64)]
    return _chain(sectors, table, start)[:length]


def _integers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(sectors: list[bytes], table: list[int], sector: int) -> bytes:
    parts: list[bytes] = []
    while sector <= _LAST_SECTOR and len(parts) < len(sectors):
        parts.append(sectors[sector])
        sector = table[sector]
    return b"".join(parts)
