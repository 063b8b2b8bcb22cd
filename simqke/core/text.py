"""Users' text files, read whatever their encoding and line ends. Every reader starts here."""

from __future__ import annotations

import codecs
import contextlib
import functools
import itertools
import os
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from simqke.core.errors import InputError, Place

PathLike = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Full-width forms, typographic minus signs and unusual spaces, each replaced by one plain character.
_ASCII_EQUIVALENTS = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys((0x2212, 0x2013, 0x2010, 0x2011), ord("-"))
    | dict.fromkeys((0xA0, 0x2007, 0x2009, 0x202F, 0x3000, 0x0C), ord(" "))
)
_HEAD_LINES = 200
# A file does not name its code page. These are recognized by words that occur in the headings of records and spectra.
_CODE_PAGE_WORDS = {
    "cp932": r"周期|加速度|減衰|時間|振動数|周波数|単位|[ξζ] ?[=:(]",
    "gb18030": r"周期|加速度|阻尼|时间|频率|单位|速度|位移|[ξζ] ?[=:(]",
    "cp950": r"週期|周期|加速度|阻尼|時間|頻率|單位",
    "cp949": r"주기|가속도|감쇠|시간|진동수|단위",
    "cp1251": r"(?i)период|ускорен|затухан|демпф|время|частот|скорост",
    "cp1253": r"(?i)περίοδ|επιτάχ|απόσβ|χρόνο|(?<!\w)[ξζ] ?[=:(]",
}


@dataclass(frozen=True)
class Text:
    """A file's name as the user gave it, and its content, with plain line ends and no blank lines after the last."""

    name: str
    content: str

    @functools.cached_property
    def lines(self) -> list[str]:
        return self.content.split("\n")

    @functools.cached_property
    def head(self) -> list[str]:
        """The first lines, without the time and memory that splitting all of a long record takes."""
        ends = itertools.islice(re.finditer("\n", self.content), _HEAD_LINES - 1, _HEAD_LINES)
        return self.content[: next((end.start() for end in ends), None)].split("\n")

    def place(self, index: int, span: tuple[int, int] | None = None) -> Place:
        """The place of the line with this index, counted from 0."""
        return Place(self.name, index + 1, self.line(index), span)

    def line(self, index: int) -> str:
        lines = self.head if 0 <= index < len(self.head) else self.lines
        return lines[index] if index < len(lines) else ""


def read_bytes(path: PathLike, limit: int, kind: str) -> bytes:
    """The content of a file of at most `limit` bytes. `kind` says in messages what the file should be."""
    place = Place(os.fspath(path))
    try:
        if Path(path).is_dir():
            raise InputError(f"this is a folder, not a {kind}.", "Name a file in it.", place)
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > limit else file.read(size + 1 if size else limit + 1)
    except FileNotFoundError:
        raise InputError("there is no such file.", "Check its name and folder.", place) from None
    except OSError as error:
        remedy = "Check its permissions, and close any program that has it open."
        raise InputError(f"cannot be read: {error.strerror}.", remedy, place) from None
    if max(size, len(data)) > limit:
        remedy = f"Check that this is the {kind} you meant."
        raise InputError(f"the file is larger than the limit for a {kind}, {limit / 1e6:,.0f} MB.", remedy, place)
    return data


def checksum(path: Path) -> tuple[int, int]:
    """A file's size and CRC-32."""
    size = crc = 0
    with path.open("rb", buffering=0) as file:
        while block := file.read(1 << 18):
            size += len(block)
            crc = zlib.crc32(block, crc)
    return size, crc


def read_text(path: PathLike, limit: int, kind: str) -> Text:
    return decode(read_bytes(path, limit, kind), os.fspath(path), kind)


def decode(data: bytes, name: str, kind: str) -> Text:
    """The text in a file's bytes. Raises InputError if it is binary or empty."""
    content = _decode_any_encoding(data)
    del data  # a long record is not to be held three times over
    content = content.partition("\x1a")[0].rstrip("\0").replace("\ufeff", "")  # \x1a ends a DOS file
    sample = content[:20_000]
    if "\0" in content or len(re.findall(r"[\x01-\x08\x0e-\x19\x1c-\x1f]", sample)) > 2 + len(sample) / 50:
        raise InputError(f"this is a binary file, not a {kind}.", "Save it as plain text.", Place(name))
    for ending in ("\r\n", "\r\n", "\r"):  # the second is for CR CR LF
        if "\r" in content:
            content = content.replace(ending, "\n")
    end = len(content)
    while end and content[end - 1].isspace():  # in pieces, since `rstrip` would copy the whole
        end = max(0, end - 4096) + len(content[max(0, end - 4096) : end].rstrip())
    if not end:
        raise InputError("the file is empty.", f"Check that this is the {kind} you meant.", Place(name))
    end = content.find("\n", end)
    return Text(name, content if end < 0 else content[:end])


def plain(line: str) -> str:
    """A line of numbers with look-alike characters made ASCII. Columns stay where they are."""
    return line.replace("\f", " ") if line.isascii() else line.translate(_ASCII_EQUIVALENTS)


def _decode_any_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    head = data[:400]  # UTF-16 without a mark shows in that every other byte is mostly zero
    for high, low, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return data.decode(encoding, "replace")
    with contextlib.suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    for encoding, words in _CODE_PAGE_WORDS.items():
        if re.search(words, data[:20_000].decode(encoding, "replace")):
            return data.decode(encoding, "replace")
    # The choice now affects titles alone, since numbers are ASCII in all code pages.
    if re.search(rb"(?:[\x81-\x9f][\x40-\xfc]){2}|\x81\x40", data):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode("cp932")
    return data.decode("cp1252", "replace")
