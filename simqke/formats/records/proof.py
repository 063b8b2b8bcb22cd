"""What the run record beside one of our files says about it, as far as the file is still the one that it lists."""

from __future__ import annotations

import zlib
from pathlib import Path

from simqke.core.motions import Context
from simqke.core.text import checksum
from simqke.formats import run_lookup
from simqke.formats.records.samples import Samples


def with_run(path: Path, found: list[Samples]) -> list[Samples]:
    run = run_lookup.find_for(path) if path.suffix.lower() in (".acc", ".npz", ".out") else None
    if run is None:
        return found
    is_intact = run.files[run_lookup.recorded_name(run, path) or path.name][1] in _checksums(path)
    if path.suffix.lower() == ".out":  # it prints one target, roughly, and not the whole envelope
        if not is_intact or len(contexts := run.contexts()) != len(found):
            return found
        pairs = zip(found, contexts, strict=True)
        return [each._replace(context=own, notes=(*each.notes, f"targets from {run.path.name}")) for each, own in pairs]
    note = f"unit from {run.path.name}" if is_intact else f"edited since {run.path.name}, whose target is not taken"
    known = []
    for samples in found:
        if about := run.about(samples.name or path.stem, path, samples):
            exact, context = about
            context = context if is_intact else Context(context.provenance)
            samples = samples._replace(time_step=exact.time_step, unit=exact.unit, context=context, notes=(note,))
        known.append(samples)
    return known


def _checksums(path: Path) -> set[int]:
    """Of the file, and of a text with either kind of line end, since copying may change those."""
    if path.suffix.lower() != ".npz":
        content = path.read_bytes().replace(b"\r\n", b"\n")
        return {zlib.crc32(content), zlib.crc32(content.replace(b"\n", b"\r\n"))}
    return {checksum(path)[1]}
