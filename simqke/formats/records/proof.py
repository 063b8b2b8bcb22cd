"""What the run record beside one of our files says about it, as far as the file is still the one that it lists."""

from __future__ import annotations

import logging
import math
import zlib
from pathlib import Path

from simqke.core.errors import InputError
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
        if not is_intact or len(contexts := [run.head.context_for(each.provenance) for each in run.histories]) != len(
            found
        ):
            return found
        pairs = zip(found, contexts, strict=True)
        return [each._replace(context=own, notes=(*each.notes, f"targets from {run.path.name}")) for each, own in pairs]
    note = f"unit from {run.path.name}" if is_intact else f"edited since {run.path.name}, whose target is not taken"
    known = []
    for samples in found:
        history = run.history_named(samples.name or path.stem)
        if history and history.file.casefold() == path.name.casefold():
            if samples.values.size != history.samples:
                problem = f"the file holds {samples.values.size} samples, but {run.path.name} gives {history.samples}."
                raise InputError(problem, "Run the deck again. If you edited the file on purpose, rename it.")
            same_step = math.isclose(samples.time_step or 0, history.time_step, rel_tol=1e-4)
            if not (same_step and math.isclose(abs(samples.values).max(), history.pga, rel_tol=1e-6)):
                change = f"{path} has changed since {run.path.name} was written"
                logging.getLogger("simqke").warning(f"{change}, so its unit is not taken from there.")
                known.append(samples)
                continue
            exact, context = (
                Samples(samples.values, history.time_step, run.unit),
                run.head.context_for(history.provenance),
            )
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
