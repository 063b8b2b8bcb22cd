"""Motions turned into the bytes and figures that a run writes."""

from __future__ import annotations

import itertools
import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.integration import integrate
from simqke.core.motions import Motion
from simqke.core.units import Unit, parse_unit
from simqke.formats import exports
from simqke.formats.run_record import Json
from simqke.runs.options import Output
from simqke.storage.staging import Batch, Content


class ListingWriter(Protocol):
    def head(self) -> bytes: ...

    def history(self, motion: Motion, peaks: tuple[float, float]) -> bytearray: ...


@dataclass(frozen=True)
class Layout:
    """Which files a run writes and how. It travels to workers, whose own system may end lines differently."""

    name: str
    stem: str  # the name, with the range of histories if it is a part of a suite
    listing: str | None
    formats: tuple[str, ...]  # for each history
    archive: bool
    to_unit: Unit | None
    report: bool
    keep_samples: bool
    newline: bytes = os.linesep.encode()

    @classmethod
    def of(cls, output: Output, name: str, unit: Unit, only: tuple[int, int] | None, judged: bool) -> Layout:
        formats = [each.lower() for each in ([output.formats] if isinstance(output.formats, str) else output.formats)]
        archive, wanted = "npz" in formats, parse_unit(output.to_units) if output.to_units else None
        formats = list(dict.fromkeys(([] if archive else ["acc"]) + [each for each in formats if each != "npz"]))
        for each in formats:
            exports.unit_for(each, unit, None if each == "acc" else wanted)
        if wanted is not None and set(formats) <= {"acc"}:
            raise InputError("--to-units has no effect without an export.", "Add one, such as --format csv.")
        stem = f"{name}_{only[0]}-{only[1]}" if only else name
        listing = output.listing if isinstance(output.listing, str) else f"{stem}.OUT" if output.listing else None
        return cls(
            name, stem, listing, tuple(formats), archive, wanted, output.report, archive or output.report or judged
        )

    def text(self, content: Content) -> Content:
        return content if self.newline == b"\n" else content.replace(b"\n", self.newline)


def render(motions: Sequence[Motion], layout: Layout, listings: Sequence[ListingWriter]) -> Batch:
    """`listings` has a writer for each component."""
    batch = Batch(motions[-1].number)
    peaks = [_peaks(list(alike)) for _, alike in itertools.groupby(motions, lambda motion: motion.acceleration.size)]
    texts, (velocities, displacements) = [], np.concatenate(peaks, axis=1).tolist()
    for motion, velocity, displacement in zip(motions, velocities, displacements, strict=True):
        if layout.listing:
            texts.append(listings[motion.origin.draw.component].history(motion, (velocity, displacement)))
        for name in layout.formats:
            file, content = exports.export(motion, name, None if name == "acc" else layout.to_unit)
            content = layout.text(content)
            batch.files.append((file, content, zlib.crc32(content)))
        file = f"{layout.stem}.npz" if layout.archive else f"{motion.name}.ACC"
        batch.entries.append(entry(motion, velocity, displacement) | {"file": file})
        batch.notices += [(*notice, motion.name) for notice in motion.origin.notices]
    batch.listing = layout.text(b"".join(texts))
    batch.samples = b"".join(each.acceleration.astype("<f8").tobytes() for each in motions if layout.keep_samples)
    return batch


def _peaks(motions: Sequence[Motion]) -> Floats:
    """A row of peak velocities and one of displacements, for motions of one length."""
    integrals = integrate(np.array([motion.acceleration for motion in motions]), motions[0].time_step)
    return np.array([np.abs(each).max(axis=1) for each in integrals]) * motions[0].unit.length_factor


def entry(motion: Motion, velocity: float, displacement: float) -> Json:
    """A history's line in the run record. Its peaks are in the record's units, and its misfits are ratios."""
    origin = motion.origin
    optional = {
        "component": motion.context.component,
        "seed": origin.printout and origin.printout.seed,
        "attempt": origin.draw.attempt + 1 if origin.draw.attempt else None,
        "converged": origin.converged,
        "scaled_only": motion.context.scaled or None,
        "misfit_by_damping": {f"{fit.damping:g}": fit.worst for fit in origin.fits} if len(origin.fits) > 1 else None,
    }
    peaks = {
        "pga": motion.pga,
        "pgv": velocity,
        "pgd": displacement,
        "misfit": motion.misfit,
        "rms_misfit": motion.rms_misfit,
    }
    given = {key: value for key, value in optional.items() if value is not None}
    return {"name": motion.name, "number": motion.number, **peaks, **given, **origin.facts}
