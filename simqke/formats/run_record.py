"""NAME.json, in every version: what was run, with what result, and which files it wrote."""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.provenance import MotionKind, Provenance
from simqke.core.text import read_bytes
from simqke.formats.run_head import RunHead
from simqke.formats.run_json import Json, head_from, head_json, message_json, provenance_from, provenance_json

FORMAT = "simqke-run"
FORMAT_VERSION = 4
_LONGEST_INLINE_VALUE = 100  # characters; a longer one gets a line for each of its items
_METHOD_TITLES = {  # for records before version 3
    "classic": "classic (Gasparini and Vanmarcke)",
    "wgen": "Ohsaki's WGEN",
    "precise": "precise match",
    "scale": "scaled only",
    "fourier": "Fourier amplitudes fitted, phases kept",
}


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
            if name.strip(". ") and not re.search(r"[/\\\0]|^[A-Za-z]:", name)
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
    problem, remedy = "this is not a whole simqke run record.", "Name the NAME.json that a run wrote."
    with suppress(ValueError, KeyError, TypeError, AttributeError, IndexError, OverflowError, RecursionError):
        data = json.loads(content)
        if data["format"] == FORMAT:
            version = data["format_version"]
            if version <= FORMAT_VERSION:
                return RunRecord(path, _migrated(data) if version < FORMAT_VERSION else data)
            problem, remedy = f"the run record has format version {version}.", "Upgrade simqke to read it."
    raise InputError(problem, remedy, Place(str(path)))


def _migrated(data: Json) -> Json:
    """A record of versions 1 to 3 (releases 1.0.0 to 1.2.0) with the later keys added. None of its own is changed.

    Before version 3, the `basis`, `method_title` and each history's `provenance` follow from the other keys, and the
    `command` and `aims` are not known. Before version 4, each message is a warning without remedies, and of the verdict
    only the summary is known.
    """
    if data["format_version"] < 3:
        data = _as_version_3(data)
    messages = [message_json(Message(text)) for text in data["warnings"]]
    return {**data, "messages": messages, "clauses": [], "defects": []}


def _as_version_3(data: Json) -> Json:
    options = data["options"]
    basis = {
        "histories": len(data["histories"]),
        "criteria": options.get("criteria"),
        "max_correlation": options.get("max_correlation"),
        "scatter": options.get("scatter"),
    }
    histories = [{**each, "provenance": provenance_json(_provenance(each, data))} for each in data["histories"]]
    added = {"method_title": _METHOD_TITLES[data["method"]], "command": "", "aims": {}, "basis": basis}
    return {**data, **added, "histories": histories}


def _provenance(history: Json, data: Json) -> Provenance:
    seed_record = history.get("record") or data.get("record")  # version 1 has it in the head alone
    is_scaled = history.get("scaled_only") is True
    if is_scaled:
        kind = MotionKind.SCALED
    elif "deck" in data:
        kind = MotionKind.ARTIFICIAL
    else:
        kind = MotionKind.MATCHED
    count = int(data["deck"]["values"]["histories"]) if "deck" in data else None
    return Provenance(
        kind,
        on_users_word=is_scaled,  # no file told release 1.1.0 that what it scaled was a recording
        component=history.get("component"),
        number=history["number"],
        run=data["name"],
        source=seed_record["name"] if seed_record else "",
        scale_factor=history.get("scale_factor") if is_scaled else None,
        part_of=None if data["range"] == [1, count] else count,  # if the run made only some of the deck's histories
    )
