"""Fitting an existing record to a target, and writing the result as a run."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Collection, Generator, Sequence
from dataclasses import replace

from simqke.core.errors import InputError
from simqke.core.motions import Context, Motion, Record, history_name
from simqke.core.targets import Target, to_judge_by
from simqke.core.text import PathLike
from simqke.formats.listing import parts
from simqke.formats.listing.plain import PlainListing
from simqke.formats.run_record import Json
from simqke.runs.batches import Layout, render
from simqke.runs.goals import make_goal
from simqke.runs.options import Output
from simqke.runs.writer import Description, Written, write_run
from simqke.standards.criteria import Criteria
from simqke.storage.staging import Batch

METHODS = ("precise", "fourier")


class Matched(Motion):
    """A record fitted to its targets. Made by `match`."""

    def __init__(self, motion: Motion, targets: Sequence[Target], details: Json, criteria: Criteria | None) -> None:
        super().__init__(
            motion.acceleration, motion.time_step, motion.unit, motion.origin, f"{motion.name or 'record'}_matched"
        )
        self.context = Context(1, target=to_judge_by(targets))
        self._targets, self._details, self._criteria = tuple(targets), details, criteria

    def write(self, folder: PathLike = ".", output: Output | None = None) -> Written:
        """Write its listing, .ACC file and run record, and whatever else `output` asks for."""
        return write_matched(self, folder, output or Output())


def match(
    record: Record,
    target: Target | Sequence[Target],
    *,
    method: str = "precise",
    periods: tuple[float, float] | None = None,
    tolerance: float | None = None,
    pga: float | None = None,
    criteria: Criteria | None = None,
) -> Matched:
    """Fit a record to a target, keeping its length and time step.

    Parameters
    ----------
    target
        One target, or for the precise method one for each of several dampings.
    method
        "precise", or "fourier", which changes the Fourier amplitudes and keeps the phases.
    periods
        The shortest and longest period to fit, in s. By default the target's, from two time steps up.
    tolerance
        As a ratio: the largest misfit for "precise" and the RMS misfit for "fourier". By default 0.05, or 0.10 for
        several dampings.
    pga
        The peak acceleration for "precise", in the record's unit. By default the target's at zero period, if any.
    criteria
        Rules at which the precise method aims, and by which `write` judges.
    """
    record.require_motion()
    targets = [
        each.to(record.unit, record.name or "the record")
        for each in ([target] if isinstance(target, Target) else target)
    ]
    if method not in METHODS or not targets:
        raise InputError(
            f"the method is {method!r}, with {len(targets)} targets.", "Use precise or fourier, with a target."
        )
    if pga is not None and not 0 < pga < 1e12:
        raise InputError(f"the peak acceleration is {pga:g} {record.unit}.", "It must be positive.")
    ranges = [each.range_for(record.time_step, periods) for each in targets]
    periods = targets[0].range_for(record.time_step, (max(low for low, _ in ranges), min(high for _, high in ranges)))
    targets = [replace(each, usual_range=periods) for each in targets]
    if method == "precise":
        from simqke.generators.precise.matcher import match_record

        goal = make_goal(targets, periods, record.time_step, pga or targets[0].peak_acceleration, tolerance, criteria)
        motion, tolerance = match_record(record, goal), goal.tolerance
    else:
        from simqke.generators.phase_keeping import fit_amplitudes

        tolerance = 0.05 if tolerance is None else tolerance
        if len(targets) > 1 or pga is not None:
            raise InputError("the Fourier method fits one damping, and no peak acceleration.", "Use --method precise.")
        if not 0 < tolerance < 1:
            raise InputError(f"the tolerance is {tolerance:g}.", "It is a ratio: for 5 %, write 0.05.")
        motion = fit_amplitudes(record, targets[0], *periods, tolerance)
    source = {
        "name": record.name,
        "samples_sha256": hashlib.sha256(record.acceleration.tobytes()).hexdigest(),
        "pga": record.pga,
    }
    details = {
        "title": f"{record.name} fitted to {targets[0].name}",
        "method": method,
        "record": source,
        "options": {"tolerance": tolerance},
    }
    return Matched(motion, targets, details, criteria)


def write_matched(
    matched: Matched,
    folder: PathLike,
    output: Output,
    inputs: Collection[PathLike] = (),
    each: Callable[[Json], None] | None = None,
) -> Written:
    details, targets, criteria = matched._details, matched._targets, matched._criteria
    layout = Layout.of(output, output.name or matched.name, matched.unit, None, criteria is not None)
    tolerance = details["options"]["tolerance"] if details["method"] == "precise" else None
    listing = PlainListing(details["title"], matched.time_step, [], targets, tolerance)
    head = parts.banner("none", details["method"], matched.unit, 1, targets).encode() + listing.head()
    fingerprint = hashlib.sha256(json.dumps(details).encode() + matched.acceleration.tobytes()).hexdigest()
    run = Description(
        fingerprint,
        range(1, 2),
        matched.unit,
        matched.time_step,
        matched.acceleration.size,
        details,
        {"horizontal": targets},
        (),
        head,
        criteria,
    )

    def batches(numbers: range) -> Generator[Batch, None, None]:
        if numbers:
            yield render([matched.renamed(history_name(layout.name, 1))], layout, [listing])

    return write_run(folder, run, layout, batches, inputs=inputs, each=each)
