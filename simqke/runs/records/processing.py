"""De-trends and filters raw seed records, as networks do before they publish one.

A raw record holds an instrument's offset, tilt and long-period noise. They hardly show in its spectrum, but rule its
displacement, and grow with any scale factor. A record counts as raw if the inspection would flag its displacement.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from simqke.checks.inspection import DISPLACEMENT, inspect_motion
from simqke.core.messages import Message, first_few, remark
from simqke.core.motions import DRIFT, Record
from simqke.dynamics.corrections import Correction
from simqke.dynamics.high_pass import high_pass
from simqke.dynamics.measures import husid_curve
from simqke.runs.records.seeds import SeedSet, names_of

USABLE_OVER_CORNER = 1.25  # the lowest usable frequency over the filter's corner, as PEER takes it
_CORNERS = (0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0)  # Hz, tried in turn
_NOISE = 0.5  # the RMS displacement more than D5-95 away from the strong shaking, over that within it
_STEADY = 0.1  # of the PGD
_SHOWN_NAMES = 12


def processed(seeds: SeedSet, corner: float | None, keeps_offset: bool) -> SeedSet:
    """The components of one recording, filtered alike at `corner` (Hz). With 0 they stay as they are.

    By default only a raw recording is filtered, at the lowest corner that leaves the displacement of the shaking and
    not of noise. With `keeps_offset`, a permanent displacement is no sign of a raw record.
    """
    if corner is not None:
        return _filtered(seeds, corner) if corner else seeds
    recordings = [seed for seed in seeds if not seed.provenance.was_fitted]
    if not any(_is_raw(seed) and not (keeps_offset and _has_permanent_offset(seed)) for seed in recordings):
        return seeds
    least = 1 / min(seed.duration for seed in seeds)  # no longer period fits in the record
    most = 0.25 / seeds[0].time_step
    for trial in [each for each in _CORNERS if least <= each <= most] or [min(least, most)]:
        results = _filtered(seeds, trial)
        if not any(_is_raw(each) or _is_noisy(each) for each in results):
            break
    return results


def _filtered(seeds: SeedSet, corner: float) -> SeedSet:
    results = []
    for seed in seeds:
        Correction(high_pass=corner).check(seed.acceleration.size, seed.time_step)
        result = Record(high_pass(seed.acceleration, seed.time_step, corner), seed.time_step, seed.unit, seed.name)
        result.context = seed.context.with_provenance(
            high_pass=max(corner, seed.provenance.high_pass or 0.0), lost_pulse=seed.provenance.lost_pulse or None
        )
        results.append(result)
    return tuple(results)


def _is_raw(record: Record) -> bool:
    return any(finding.kind in (DRIFT, DISPLACEMENT) for finding in inspect_motion(record))


def _has_permanent_offset(record: Record) -> bool:
    """Whether it is displaced during the shaking and is steady otherwise, as the ground beside a fault is."""
    displacement = record.displacement
    start, end = np.searchsorted(husid_curve(record.acceleration), (0.01, 0.99))
    return bool(max(np.ptp(displacement[: start + 1]), np.ptp(displacement[end:])) < _STEADY * np.ptp(displacement))


def _is_noisy(record: Record) -> bool:
    """Whether the ground moves nearly as much long before or after the strong shaking as during it."""
    start, end = np.searchsorted(husid_curve(record.acceleration), (0.05, 0.95))
    squares = record.displacement**2
    outside = np.append(squares[: max(0, 2 * start - end)], squares[2 * end - start + 1 :])
    return bool(6 * outside.size > squares.size and outside.mean() > _NOISE**2 * squares[start : end + 1].mean())


def describe_processing(sets: Sequence[SeedSet], longest: float) -> Iterator[Message]:
    """Which seed records have been filtered, and which of them are of no use up to the period `longest` (s)."""
    corners = [(names_of(seeds), corner) for seeds in sets if (corner := seeds[0].provenance.high_pass)]
    if corners:
        listed = first_few((f"{names} at {corner:g} Hz" for names, corner in corners), _SHOWN_NAMES)
        text = (
            f"de-trended and high-pass filtered, which removes drift and any permanent displacement: {listed}. "
            "--high-pass sets the corner, and 0 turns the filter off."
        )
        yield remark(text, kind="filtered")
    usable = ((names, 1 / (USABLE_OVER_CORNER * corner)) for names, corner in corners)
    if short := [f"{names} beyond {period:.2g} s" for names, period in usable if period < longest]:
        text = (
            f"the range ends at {longest:.3g} s, but little of the recorded motion is left after filtering "
            f"{first_few(short, _SHOWN_NAMES)}. A record of a stronger earthquake is a better seed."
        )
        yield Message(text, kind="usable range")
