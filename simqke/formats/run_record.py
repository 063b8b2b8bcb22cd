"""NAME.json: what was run, with what result, and which files it wrote."""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.provenance import Provenance
from simqke.core.text import read_bytes
from simqke.formats.run_head import RunHead
from simqke.formats.run_json import Json, head_from, head_json, provenance_from

FORMAT = "simqke-run"
FORMAT_VERSION = 4
_LONGEST_INLINE_VALUE = 100  # characters; a longer one gets a line for each of its items


def pieces(head: RunHead, histories: Iterable[Json], files: Iterable[tuple[str, list[int]]]) -> Iterator[str]:
    """The record's text, piece by piece, with a line for each history and each file.

    Each history's entry has its `provenance`. `files` gives the size and CRC-32 under each name.
    """
    yield "{\n"
    for key, value in {"format": FORMAT, "format_version": FORMAT_VERSION, **head_json(head)}.items():
        text = json.dumps(value, allow_nan=False) if key == "targets" else _indented(value)
        yield f'  "{key}": {text},\n'
    yield '  "histories": ['
    for index, history in enumerate(histories):
        yield f"{',' if index else ''}\n    {json.dumps(history, allow_nan=False)}"
    yield '\n  ],\n  "files": {'
    for index, (name, (size, checksum)) in enumerate(files):
        yield f'{"," if index else ""}\n    {json.dumps(name)}: {{"bytes": {size}, "crc32": {checksum}}}'
    yield "\n  }\n}\n"


def _indented(value: object) -> str:
    text = json.dumps(value, allow_nan=False)
    if len(text) > _LONGEST_INLINE_VALUE and isinstance(value, dict):
        lines = (f"    {json.dumps(name)}: {json.dumps(item)}" for name, item in value.items())
        return "{\n" + ",\n".join(lines) + "\n  }"
    if len(text) > _LONGEST_INLINE_VALUE and isinstance(value, list):
        return "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"
    return text


class StoredHistory(NamedTuple):
    """What a run record says of one history. `pga` is in the run's unit, and `time_step` in s."""

    name: str
    file: str
    time_step: float
    samples: int
    pga: float
    provenance: Provenance


class RunRecord:
    """A run record as read. `data` is its JSON, in the shape of the current version."""

    def __init__(self, path: Path, data: Json) -> None:
        self.path = path
        self.data = data
        self.head = head_from(data)
        self.unit = self.head.unit
        self.histories = [self._history(entry) for entry in data["histories"]]
        self._by_name = {history.name.casefold(): history for history in self.histories}
        # The size and CRC-32 of each file. A name that leads out of the folder is never opened, moved or removed.
        self.files: Mapping[str, tuple[int, int]] = {
            name: (int(item["bytes"]), int(item["crc32"]))
            for name, item in data["files"].items()
            if is_plain_name(name)
        }

    def _history(self, entry: Json) -> StoredHistory:
        """Fitted records each have a time step and a length of their own."""
        sizes: Json = {"time_step_s": self.head.time_step, "samples": self.head.samples, **entry}
        return StoredHistory(
            str(entry["name"]),
            str(entry["file"]),
            float(sizes["time_step_s"]),
            int(sizes["samples"]),
            float(entry["pga"]),
            provenance_from(entry["provenance"]),
        )

    def history_named(self, name: str) -> StoredHistory | None:
        return self._by_name.get(name.casefold())

    def history_files(self) -> list[Path]:
        """The .ACC files, or the one array file."""
        names = dict.fromkeys(history.file for history in self.histories)
        return [self.path.with_name(name) for name in names if name in self.files]

    def figures(self) -> list[Json]:
        """Each history's entry without its provenance, as a row for a table."""
        return [{key: value for key, value in each.items() if key != "provenance"} for each in self.data["histories"]]


def is_plain_name(name: str) -> bool:
    return bool(name.strip(". ")) and not re.search(r"[/\\\0]|^[A-Za-z]:", name)


def load(path: Path) -> RunRecord:
    try:
        status = path.stat()
    except OSError:
        return _load(path, None)
    return _load(path, (status.st_ino, status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=32)
def _load(path: Path, _stamp: object) -> RunRecord:
    """Cached while the file stays the same, since each of a suite's files asks for it."""
    content = read_bytes(path, limits.LISTING_BYTES, "run record")
    place = Place(str(path))
    is_newer = False
    try:
        data = json.loads(content)
        if data["format"] == FORMAT:
            is_newer = data["format_version"] > FORMAT_VERSION
            if data["format_version"] < FORMAT_VERSION:
                from simqke.formats.run_migration import migrated

                data = migrated(data)
            if not is_newer:
                return RunRecord(path, data)
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, OverflowError, RecursionError):
        pass
    if is_newer:
        problem = f"the run record has format version {data['format_version']}."
        raise InputError(problem, "Upgrade simqke to read it.", place)
    raise InputError("this is not a whole simqke run record.", "Name the NAME.json that a run wrote.", place)
