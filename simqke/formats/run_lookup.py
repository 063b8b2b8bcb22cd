"""Finding the run records that belong to a suite, and the one that knows a file which lies beside it."""

from __future__ import annotations

import functools
import os
import re
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

from simqke.core.errors import InputError
from simqke.core.text import checksum
from simqke.formats.export_names import split_export_name
from simqke.formats.run_record import FORMAT, RunRecord, load

RANGE_ENDING = r"_\d+-\d+"  # in the file names of a run that made a part of its suite
_LARGE_FOLDER = 200  # files
_HEAD_BYTES = 200  # within these a run record names its format


def of_suite(folder: Path, name: str) -> Iterator[RunRecord]:
    """The readable records in `folder` of the suite `name`: of the whole, and of ranges of it."""
    for record in _named(folder, name, _json_files(folder)[0]):
        # Where letter case tells files apart, another spelling is another suite.
        spelling = folder / (name + record.path.name[len(name) :])
        if spelling.exists() and spelling.samefile(record.path):
            yield record


def named_like(path: Path) -> list[RunRecord]:
    """The records beside a file whose suite has the name that the file's own name suggests."""
    export = split_export_name(path.name)
    names = export.possible_runs if export else []
    if not (export and export.run):
        names.insert(0, re.sub(rf"(?<=.)(?:{RANGE_ENDING})?(?:\.\w+)?$", "", path.name, count=1))
    json_files = _recent_json_files(path.parent)
    return [record for name in names for record in _named(path.parent, name, json_files)]


def find_for(path: Path) -> RunRecord | None:
    """The record beside a history, export, array file or listing that lists a file of that name."""
    records = sorted(named_like(path), key=lambda record: path.name not in record.files)
    return next((record for record in records if recorded_name(record, path)), None)


def recorded_name(record: RunRecord, path: Path) -> str | None:
    """The record's spelling of a file's name, which may differ in letter case unless that names another file."""
    if path.name in record.files:
        return path.name
    name = next((name for name in record.files if name.casefold() == path.name.casefold()), None)
    spelling = path.with_name(name or path.name)
    return None if spelling.exists() and path.exists() and not spelling.samefile(path) else name


def is_unchanged(path: Path, size: int, crc: int) -> bool:
    """Whether a file has this size and CRC-32, apart from its line ends, which copying may change."""
    if path.stat().st_size == size:
        return checksum(path) == (size, crc)
    return any(len(form) == size and zlib.crc32(form) == crc for form in _with_either_line_end(path))


def find_by_checksum(path: Path) -> list[tuple[RunRecord, str]]:
    """Each record beside a file that lists its content, with the name under which it does. This finds renamed files."""
    candidates = (path.with_name(name) for name in _recent_json_files(path.parent))
    records = [record for each in candidates if _starts_as_run_record(each) and (record := _readable(each))]
    size = path.stat().st_size if records and path.is_file() else 0
    # Other line ends can at most double a file's size.
    if not any(size / 2 < listed < size * 2 for record in records for listed, _ in record.files.values()):
        return []
    own = {checksum(path), *((len(form), zlib.crc32(form)) for form in _with_either_line_end(path))}
    return [(record, name) for record in records for name, listed in record.files.items() if listed in own]


def _with_either_line_end(path: Path) -> Iterator[bytes]:
    if path.suffix.lower() != ".npz":
        content = path.read_bytes().replace(b"\r\n", b"\n")
        yield content
        yield content.replace(b"\n", b"\r\n")


def _named(folder: Path, name: str, json_files: list[str]) -> Iterator[RunRecord]:
    pattern = re.compile(rf"{re.escape(name)}(?:{RANGE_ENDING})?\.json", re.I)
    for file in filter(pattern.fullmatch, json_files):
        record = _readable(folder / file)
        if record is not None and record.head.name.casefold() == name.casefold():
            yield record


def _readable(path: Path) -> RunRecord | None:
    try:
        return load(path)
    except InputError:
        return None


def _starts_as_run_record(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return FORMAT.encode() in file.read(_HEAD_BYTES)
    except OSError:
        return False


def _json_files(folder: Path) -> tuple[list[str], int]:
    """The names of a folder's JSON files, and the number of all its files."""
    try:
        names = os.listdir(folder)
    except OSError:
        return [], 0
    return sorted(name for name in names if name[-5:].lower() == ".json"), len(names)


def _recent_json_files(folder: Path) -> list[str]:
    """Each file that is read asks for these, so a large folder that stays unchanged is listed once a second."""
    try:
        stamp = (os.path.abspath(folder), folder.stat().st_mtime_ns, int(time.monotonic()))
    except OSError:
        return []
    names, count = _cached_json_files(folder, stamp)
    return names if count > _LARGE_FOLDER else _json_files(folder)[0]


@functools.lru_cache(maxsize=4)
def _cached_json_files(folder: Path, _stamp: object) -> tuple[list[str], int]:
    return _json_files(folder)
