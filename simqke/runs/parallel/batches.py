"""Motions turned into the bytes and figures that a run writes."""

from __future__ import annotations

import hashlib
import itertools
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.integration import integrate
from simqke.core.messages import Message
from simqke.core.motions import Motion, Record
from simqke.core.provenance import MotionKind
from simqke.core.units import Unit, parse_unit
from simqke.formats import exports
from simqke.formats.run_head import RunHead, SeedRecord
from simqke.formats.run_json import Json, provenance_json
from simqke.runs.options import Output
from simqke.storage.staging import Batch, Content


class ListingWriter(Protocol):
    def head(self) -> bytes: ...

    def history(self, motion: Motion, peaks: tuple[float, float]) -> bytearray: ...


@dataclass(frozen=True)
class ListingBySupport:
    """Passes each history to the writer that has the targets of its support."""

    writers: Mapping[str, ListingWriter]

    def head(self) -> bytes:
        return next(iter(self.writers.values())).head()

    def history(self, motion: Motion, peaks: tuple[float, float]) -> bytearray:
        return self.writers[motion.provenance.support or ""].history(motion, peaks)


@dataclass(frozen=True)
class Layout:
    """Which files a run writes and how. It travels to workers, whose own system may end lines differently."""

    name: str
    stem: str  # the name, with the range of histories if it is a part of a suite
    listing: str | None
    formats: tuple[str, ...]  # for each history
    archive: bool  # all histories go into one .npz file, in place of the .ACC files
    to_unit: Unit | None
    report: bool
    sizes_differ: bool  # the histories differ in length or time step, so each one's entry gives its own
    newline: bytes = os.linesep.encode()

    @classmethod
    def of(cls, output: Output, head: RunHead, only: tuple[int, int] | None) -> Layout:
        """Refuses an `output` that cannot be written for the run's motions."""
        given = [each.lower() for each in ([output.formats] if isinstance(output.formats, str) else output.formats)]
        archive = "npz" in given
        formats = tuple(dict.fromkeys([each for each in given if each != "npz"] if archive else ["acc", *given]))
        to_unit = parse_unit(output.to_units) if output.to_units else None
        for each in formats:
            exports.unit_for(each, head.unit, None if each == "acc" else to_unit)
        if to_unit is not None and set(formats) <= {"acc"}:
            raise InputError("--to-units has no effect without an export.", "Add one, such as --format csv.")
        sizes_differ = None in (head.time_step, head.samples)
        if archive and sizes_differ:
            problem = "these records differ in length or time step, so they cannot be stored in one array."
            raise InputError(problem, "Leave out npz.")
        stem = f"{head.name}_{only[0]}-{only[1]}" if only else head.name
        listing = f"{stem}.OUT" if output.listing else None
        if isinstance(output.listing, str):
            listing = output.listing
        return cls(head.name, stem, listing, formats, archive, to_unit, output.report, sizes_differ)

    def text(self, content: Content) -> Content:
        return content if self.newline == b"\n" else content.replace(b"\n", self.newline)


def render(
    motions: Sequence[Motion], layout: Layout, listings: Sequence[ListingWriter], seeds: Sequence[Record] = ()
) -> Batch:
    """`listings` has a writer for each component. `seeds` has the record that each motion was made from, if any."""
    batch = Batch(motions[-1].number, files=list(history_files(motions, layout)))
    peaks = [_peaks(list(alike)) for _, alike in itertools.groupby(motions, lambda motion: motion.acceleration.size)]
    velocities, displacements = np.concatenate(peaks, axis=1).tolist()
    texts = []
    for motion, velocity, displacement in zip(motions, velocities, displacements, strict=True):
        if layout.listing:
            texts.append(listings[motion.origin.draw.component].history(motion, (velocity, displacement)))
        batch.entries.append(history_entry(motion, velocity, displacement))
        if seeds or layout.sizes_differ:
            batch.entries[-1] |= {"time_step_s": motion.time_step, "samples": motion.acceleration.size}
        batch.messages += messages_about(motion)
    for entry, seed in zip(batch.entries, seeds, strict=False):
        entry["record"] = vars(seed_record(seed))
    batch.listing = layout.text(b"".join(texts))
    batch.samples = b"".join(each.acceleration.astype("<f8").tobytes() for each in motions)
    return batch


def history_files(records: Sequence[Record], layout: Layout) -> Iterator[tuple[str, Content, int]]:
    """The name, content and CRC-32 of each file that holds one history."""
    for record, padded in zip(records, exports.with_equal_lengths(records), strict=True):
        for name in layout.formats:
            exported, unit = (record, None) if name == "acc" else (padded, layout.to_unit)
            for file, content in exports.export_files(exported, name, unit):
                text = layout.text(content)
                yield file, text, zlib.crc32(text)


def messages_about(motion: Motion) -> list[Message]:
    return [message.changed(subject=motion.name) for message in motion.warnings]


def _peaks(motions: Sequence[Motion]) -> Floats:
    """A row of peak velocities and one of displacements, for motions of one length."""
    integrals = integrate(np.array([motion.acceleration for motion in motions]), motions[0].time_step)
    return np.array([np.abs(each).max(axis=1) for each in integrals]) * motions[0].unit.length_factor


def history_entry(motion: Motion, velocity: float, displacement: float) -> Json:
    """A history's line in the run record. Its peaks are in the record's units, and its misfits are ratios."""
    origin = motion.origin
    optional = {
        "component": motion.provenance.component,
        "support": motion.provenance.support,
        "seed": origin.printout and origin.printout.seed,
        "attempt": origin.draw.attempt + 1 if origin.draw.attempt else None,
        "converged": origin.converged,
        "findings": [finding.kind for finding in origin.findings] or None,
        "scaled_only": motion.provenance.kind is MotionKind.SCALED or None,
        "misfit_by_damping": {f"{fit.damping:g}": fit.worst for fit in origin.fits} if len(origin.fits) > 1 else None,
    }
    peaks = {"pga": motion.pga, "pgv": velocity, "pgd": displacement}
    misfits = {"misfit": motion.misfit, "rms_misfit": motion.rms_misfit}
    given = {key: value for key, value in optional.items() if value is not None}
    entry = {"name": motion.name, "number": motion.number, **peaks, **misfits, **given, **origin.facts}
    return entry | {"provenance": provenance_json(motion.provenance)}


def seed_record(seed: Record) -> SeedRecord:
    """What the run record says of a record that a history was made from."""
    digest = hashlib.sha256(seed.acceleration.tobytes()).hexdigest()
    return SeedRecord(seed.name, digest, seed.pga, seed.context.understood)
