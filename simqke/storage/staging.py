"""A hidden folder in which a run's files grow until all are whole. An interrupted suite resumes from it."""

from __future__ import annotations

import contextlib
import errno
import json
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.text import checksum
from simqke.formats.run_json import Json, message_from, message_json
from simqke.storage.folder import make_hidden, remove_tree

Content = bytes | bytearray


class Interruption(InputError):
    """A run was stopped by a failure of its workers, not by its input. The finished histories are kept."""


@dataclass
class Batch:
    """Some histories' share of the outputs. `samples` holds their accelerations where those are needed again."""

    last: int  # the number of the last history
    listing: Content = b""
    samples: Content = b""
    files: list[tuple[str, Content, int]] = field(default_factory=list)  # name, content, CRC-32
    entries: list[Json] = field(default_factory=list)  # for the run record
    messages: list[Message] = field(default_factory=list)  # each with its history as its subject


class Staging:
    """Files for each history, two streams that grow, and a journal with a line for each finished batch.

    What an earlier run left is kept if it had the same `key`, as far as its checksums hold.
    """

    def __init__(self, folder: Path, stem: str, key: str) -> None:
        self.path = folder / f".{stem}.partial"
        self.files = self.path / "files"
        self.listing, self.samples = self.path / "listing", self.path / "samples"
        self.last: int | None = None  # the last finished history
        self.listing_checksum = 0
        self._key = key
        self._journal = self.path / "journal"
        self._open = contextlib.ExitStack()

    def __enter__(self) -> Staging:
        make_hidden(self.path)
        self.files.mkdir(exist_ok=True)
        with contextlib.ExitStack() as stack:
            _lock(stack.enter_context((self.path / "lock").open("ab")), self.path)
            sizes = self._recover()
            self._streams = [
                stack.enter_context(path.open("ab", buffering=0))
                for path in (self._journal, self.listing, self.samples)
            ]
            for stream, size in zip(self._streams, sizes, strict=True):
                stream.truncate(size)
            self._open = stack.pop_all()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._open.close()
        if kind is None or self.last is None or (issubclass(kind, InputError) and kind is not Interruption):
            self.last = None
            remove_tree(self.path)

    def add(self, batch: Batch, listing_head: Content) -> None:
        """Store a batch. It counts as finished once its line is in the journal."""
        for name, content, _ in batch.files:
            (self.files / name).write_bytes(content)
        listing = bytes(listing_head) + batch.listing if self.last is None else batch.listing
        self.listing_checksum = zlib.crc32(listing, self.listing_checksum)
        line = {
            "key": self._key,
            "last": batch.last,
            "listing": [len(listing), self.listing_checksum],
            "samples": [len(batch.samples), zlib.crc32(batch.samples)],
            "files": {name: [len(content), crc] for name, content, crc in batch.files},
            "entries": batch.entries,
            "messages": [message_json(message) for message in batch.messages],
        }
        for stream, content in zip(
            self._streams[::-1], (batch.samples, listing, json.dumps(line).encode() + b"\n"), strict=True
        ):
            view = memoryview(content)
            while view:
                view = view[stream.write(view) :]
        self.last = batch.last

    def close_streams(self) -> None:
        for stream in self._streams:
            stream.close()

    def lines(self) -> Iterator[Json]:
        with self._journal.open("rb") as journal:
            yield from map(json.loads, journal)

    def messages(self) -> Iterator[Message]:
        return (message_from(stored) for line in self.lines() for stored in line["messages"])

    def _recover(self) -> tuple[int, int, int]:
        """The sizes of the journal and the two streams up to the last batch that is whole."""
        sizes = (0, 0, 0)
        damaged = contextlib.suppress(OSError, ValueError, KeyError, TypeError)
        with (
            damaged,
            self._journal.open("rb") as journal,
            self.listing.open("rb") as listing,
            self.samples.open("rb") as samples,
        ):
            for text in journal:
                line = json.loads(text)
                if line["key"] != self._key or not text.endswith(b"\n"):
                    break
                running = zlib.crc32(listing.read(line["listing"][0]), self.listing_checksum)
                if running != line["listing"][1] or zlib.crc32(samples.read(line["samples"][0])) != line["samples"][1]:
                    break
                if any(list(checksum(self.files / name)) != stated for name, stated in line["files"].items()):
                    break
                self.last, self.listing_checksum = line["last"], running
                sizes = (sizes[0] + len(text), listing.tell(), samples.tell())
        return sizes


def _lock(file: BinaryIO, path: Path) -> None:
    """Hold the file until it is closed or the process ends. A file system without locks goes without."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN, errno.EDEADLK):
            remedy = "Wait for it to end, or use another folder."
            raise InputError("another run is writing these files.", remedy, Place(str(path.parent))) from None
