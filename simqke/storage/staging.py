"""A hidden folder in which a run's files grow until all are whole. An interrupted suite resumes from it."""

from __future__ import annotations

import contextlib
import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.text import checksum
from simqke.formats.run_json import Json, message_from, message_json
from simqke.storage.folder import lock, make_hidden, remove_tree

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

    What an earlier run left is kept if it had the same `key`, as far as its checksums hold. `formats` stands for
    whatever else decides the files for each history, which can be written again from the samples.
    """

    def __init__(self, folder: Path, stem: str, key: str, formats: str = "", needs_listing: bool = False) -> None:
        self.folder, self.stem = folder, stem
        self.path = folder / f".{stem}.partial"
        self.files = self.path / "files"
        self.listing, self.samples = self.files / f"{stem}.OUT", self.path / "samples"
        self.last: int | None = None  # the last finished history
        self.listing_checksum = 0
        self._key = key
        self._formats = formats
        self._needs_listing = needs_listing
        self._is_resumed = False
        self._rewritten: dict[int, Json] = {}  # the files of a batch, by its last history, in place of the journal's
        self._journal = self.path / "journal"
        self._open = contextlib.ExitStack()

    def __enter__(self) -> Staging:
        make_hidden(self.path)
        self.files.mkdir(exist_ok=True)
        with contextlib.ExitStack() as stack:
            if not lock(stack.enter_context((self.path / "lock").open("ab"))):
                remedy = "Wait for it to end, or use another folder."
                raise InputError("another run is writing these files.", remedy, Place(str(self.folder)))
            sizes = self._recover()
            self._is_resumed = self.last is not None
            paths = (self._journal, self.listing, self.samples)
            self._streams = [stack.enter_context(path.open("ab", buffering=0)) for path in paths]
            for stream, size in zip(self._streams, sizes, strict=True):
                stream.truncate(size)
            self._open = stack.pop_all()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        is_refused = kind is not None and issubclass(kind, InputError) and kind is not Interruption
        if kind is None or self.last is None or (is_refused and not self._is_resumed):
            self.remove()
        self._open.close()

    def remove(self) -> None:
        self._open.close()
        self.last = None
        remove_tree(self.path)

    def add(self, batch: Batch, listing_head: Content) -> None:
        """Store a batch. It counts as finished once its line is in the journal."""
        listing = bytes(listing_head) + batch.listing if self.last is None else batch.listing
        self.listing_checksum = zlib.crc32(listing, self.listing_checksum)
        line = {
            "key": self._key,
            "last": batch.last,
            "listing": [len(listing), self.listing_checksum],
            "samples": [len(batch.samples), zlib.crc32(batch.samples)],
            "formats": self._formats,
            "files": self._write(batch.files),
            "entries": batch.entries,
            "messages": [message_json(message) for message in batch.messages],
        }
        contents = (batch.samples, listing, json.dumps(line).encode() + b"\n")
        for stream, content in zip(self._streams[::-1], contents, strict=True):
            view = memoryview(content)
            while view:
                view = view[stream.write(view) :]
        self.last = batch.last

    def has_files(self, line: Json) -> bool:
        """Whether the files of a batch of an earlier run are whole, and in the formats now wanted."""
        return line["formats"] == self._formats and all(
            (self.files / name).is_file() and list(checksum(self.files / name)) == stated
            for name, stated in line["files"].items()
        )

    def rewrite(self, line: Json, files: Iterable[tuple[str, Content, int]]) -> None:
        self._rewritten[line["last"]] = self._write(files)

    def _write(self, files: Iterable[tuple[str, Content, int]]) -> Json:
        return {name: [(self.files / name).write_bytes(content), crc] for name, content, crc in files}

    def close_streams(self) -> None:
        for stream in self._streams:
            stream.close()

    def lines(self) -> Iterator[Json]:
        with self._journal.open("rb") as journal:
            for line in map(json.loads, journal):
                yield line | {"files": self._rewritten.get(line["last"], line["files"])}

    def messages(self) -> Iterator[Message]:
        return (message_from(stored) for line in self.lines() for stored in line["messages"])

    def _recover(self) -> tuple[int, int, int]:
        """The sizes of the journal and the two streams up to the last batch that serves. Warns if others are lost."""
        sizes = (0, 0, 0)
        reason = ""
        with (
            self._journal.open("ab+") as journal,
            self.listing.open("ab+") as listing,
            self.samples.open("ab+") as samples,
        ):
            for stream in (journal, listing, samples):
                stream.seek(0)
            for text in journal:
                if not text.endswith(b"\n"):  # the batch was never finished
                    break
                if reason := self._take(text, listing, samples):
                    break
                sizes = (sizes[0] + len(text), listing.tell(), samples.tell())
        if reason:
            which = "The histories" if self.last is None else f"After history {self.last}, those"
            Message(f"{which} that were kept in {self.path} are discarded: {reason}.", kind="work discarded").log()
        return sizes

    def _take(self, text: bytes, listing: BinaryIO, samples: BinaryIO) -> str:
        """Count the batch of this line of the journal as finished, or return why it cannot be."""
        with contextlib.suppress(ValueError, KeyError, TypeError):
            line = json.loads(text)
            if line["key"] != self._key:
                return "they were made with another deck, NPA, seed, target, method, rules or version"
            if self._needs_listing and not line["listing"][0]:
                return "they were made without a listing"
            running = zlib.crc32(listing.read(line["listing"][0]), self.listing_checksum)
            if running == line["listing"][1] and zlib.crc32(samples.read(line["samples"][0])) == line["samples"][1]:
                self.last, self.listing_checksum = line["last"], running
                return ""
        return "their files are damaged"
