"""Looks at a finished motion as an engineer would look at its plots, whichever method made it.

The limits are our own. They are set from the 100 records of FEMA P695, of which they flag only the two components at
Lucerne, which keep the permanent offset of the fault. Each limit's comment gives what the other 98 reach.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.limits import FINAL_DISPLACEMENT, FINAL_VELOCITY
from simqke.core.motions import DRIFT, Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target
from simqke.dynamics.measures import find_spike, husid_curve

SPIKE, START, END, DISPLACEMENT, PEAK = "spike", "start", "end", "displacement", "peak"
KINDS = (SPIKE, START, END, DRIFT, DISPLACEMENT, PEAK)

FIRST_SAMPLE = 0.01  # over the PGA, for a motion that is not known to come from a recording
_END_SAMPLE = 0.05  # over the PGA, at either end of an artificial motion
_RECORDED_END_SAMPLE = 0.1  # a recording is cut off at some time (0.06)
# From that level the acceleration may grow in a straight line, by one PGA in so many s. A tenth of the duration
# stands in where that is less.
_SHORTEST_RISE = 0.5
_SHORTEST_DECAY = 1.5

_QUIET = 0.001  # the share of the Arias intensity before which, and within which of the end, the ground is nearly still
_QUIET_DISPLACEMENT = 0.5  # over the PGD, in those times (0.39)
_WEAK = 0.01  # likewise for weak shaking, in which a recording may have a pulse, but an artificial motion has none
_EARLY_DISPLACEMENT, _LATE_DISPLACEMENT = 0.75, 0.9  # over the PGD, before and after it (exceeded by 5 and by 1)
_LONGEST_MEAN_PERIOD = 15.0  # s, of the displacement (13). Longer shaking may have up to half its D5-95

_LONGEST_PERIOD = 10.0  # s; a target that ends sooner is continued so far at constant pseudo-velocity
_ARTIFICIAL_PGV = 1.2  # over the target's largest pseudo-velocity (0.96 of a record's own spectrum)
_ARTIFICIAL_PGD = 2.5  # over the target's largest spectral displacement (1.2 of a record's own)
# A recording follows the target only where it was fitted. These hold for the records scaled to four code spectra.
_RECORDED_PGV = 3.5  # over the target's largest pseudo-velocity (2.5)
_RECORDED_PGD = 5.0  # s, times that pseudo-velocity (3.9)


class Finding(NamedTuple):
    """Something that no earthquake does. `kind` is one of `KINDS`; of two of a kind the worse is more severe."""

    kind: str
    text: str
    severity: float


def inspect_motion(record: Record, target: Target | None = None) -> list[Finding]:
    """What is unphysical about a motion. The `target` that it was made for is in its unit."""
    if not record.pga:
        return []
    velocity, displacement = record.integrals()
    speeds, distances = np.abs(velocity), np.abs(displacement)
    findings = list(_in_acceleration(record))
    if drift := _drift(record, speeds, distances):
        return [*findings, drift]  # it would cause all the others
    if stray := _stray_displacement(record, speeds, distances):
        findings.append(stray)
    if target is not None:
        findings += _peaks(record, float(speeds.max()), float(distances.max()), target)
    return findings


def _is_artificial(record: Record) -> bool:
    """Known to have no recording behind it."""
    return record.provenance.kind is MotionKind.ARTIFICIAL and not record.provenance.source


def _in_acceleration(record: Record) -> Iterator[Finding]:
    """A spike, and an abrupt start or end."""
    samples = record.acceleration
    if (index := find_spike(samples)) is not None:
        text = f"a one-sample spike of {samples[index]:.4g} {record.unit} at {index * record.time_step:.4g} s."
        yield Finding(SPIKE, text, abs(samples[index]) / record.pga)
    is_recording = record.provenance.kind in (MotionKind.SCALED, MotionKind.MATCHED)
    if not is_recording and abs(samples[0]) > FIRST_SAMPLE * record.pga:
        share = abs(samples[0]) / record.pga
        text = f"a non-zero start: the first sample is {samples[0]:.4g} {record.unit}, {share:.1%} of the PGA."
        yield Finding(START, text, share)
    elif excess := _excess_over_ramp(record, samples, _SHORTEST_RISE):
        share, time = excess
        yield Finding(START, f"it starts abruptly: the acceleration is {share:.0%} of the PGA at {time:.3g} s.", share)
    if excess := _excess_over_ramp(record, samples[::-1], _SHORTEST_DECAY):
        share, time = excess
        when = f"{time:.3g} s before the end" if time else "at the last sample"
        yield Finding(END, f"it ends abruptly: the acceleration is {share:.0%} of the PGA {when}.", share)


def _excess_over_ramp(record: Record, samples: Floats, ramp: float) -> tuple[float, float] | None:
    """Of the sample that is furthest above the ramp from the first, its share of the PGA and its time (s)."""
    ramp = min(ramp, record.duration / 10)
    shares = np.abs(samples[: math.ceil(ramp / record.time_step)]) / record.pga
    excess = shares - np.arange(shares.size) * (record.time_step / ramp)
    index = int(excess.argmax())
    limit = _END_SAMPLE if _is_artificial(record) else _RECORDED_END_SAMPLE
    return (float(shares[index]), index * record.time_step) if excess[index] > limit else None


def _drift(record: Record, speeds: Floats, distances: Floats) -> Finding | None:
    figures = []
    for name, values, limit, unit in (
        ("velocity", speeds, FINAL_VELOCITY, record.unit.velocity),
        ("displacement", distances, FINAL_DISPLACEMENT, record.unit.length),
    ):
        final, peak = float(values[-1]), float(values.max())
        if final > limit * peak:
            figures.append(f"its final {name} is {_rounded(final)} {unit} ({final / peak:.0%} of its peak)")
    if not figures:
        return None
    return Finding(DRIFT, f"it does not end at rest: {' and '.join(figures)}.", float(distances[-1]))


def _stray_displacement(record: Record, speeds: Floats, distances: Floats) -> Finding | None:
    """The ground moves far while it hardly shakes, or in one slow swing."""
    pgd = float(distances.max())
    if not pgd:
        return None
    of_pgd = f"its PGD of {_rounded(pgd)} {record.unit.length}"
    husid = husid_curve(record.acceleration)
    limits = [(_QUIET, _QUIET_DISPLACEMENT, _QUIET_DISPLACEMENT)]
    if _is_artificial(record):
        limits.insert(0, (_WEAK, _EARLY_DISPLACEMENT, _LATE_DISPLACEMENT))
    for intensity, early_limit, late_limit in limits:
        first, last = np.searchsorted(husid, (intensity, 1 - intensity)).tolist()
        for values, limit, when in (
            (distances[:first], early_limit, f"before the shaking starts ({100 * intensity:g} %"),
            (distances[last:], late_limit, f"after the shaking has ended ({100 * (1 - intensity):g} %"),
        ):
            if (share := float(values.max()) / pgd) > limit:
                text = f"it reaches {share:.0%} of {of_pgd} {when} of the Arias intensity)."
                return Finding(DISPLACEMENT, text, share)
    mean_period = 2 * math.pi * math.sqrt(float(np.square(distances).sum() / np.square(speeds).sum()))
    start, end = (np.searchsorted(husid, (0.05, 0.95)) * record.time_step).tolist()
    if mean_period > max(_LONGEST_MEAN_PERIOD, (end - start) / 2):
        text = (
            f"{of_pgd} is one slow swing, which is the mark of an error in the baseline: the displacement has a mean "
            f"period of {mean_period:.3g} s, while the strong shaking (D5-95) lasts {end - start:.3g} s."
        )
        return Finding(DISPLACEMENT, text, 1.0)
    return None


def _peaks(record: Record, pgv: float, pgd: float, target: Target) -> Iterator[Finding]:
    """Whether the PGV and PGD are credible for the target."""
    periods = np.minimum(target.periods, max(_LONGEST_PERIOD, target.span[0]))
    velocities = target.psv(periods)
    velocity = float(velocities.max())
    basis = record.context.basis
    if _is_artificial(record) and (basis is None or basis.scatter is None):
        displacement = max(float((velocities * periods).max()), velocities[-1] * _LONGEST_PERIOD) / (2 * math.pi)
        most_pgv, most_pgd = _ARTIFICIAL_PGV * velocity, _ARTIFICIAL_PGD * displacement
    else:
        most_pgv, most_pgd = _RECORDED_PGV * velocity, _RECORDED_PGD * velocity
    for name, peak, most, unit in (
        ("PGV", pgv, most_pgv, record.unit.velocity),
        ("PGD", pgd, most_pgd, record.unit.length),
    ):
        if peak > most:
            text = f"its {name} of {_rounded(peak)} {unit} is not credible for the target, which allows up to"
            yield Finding(PEAK, f"{text} {_rounded(most)} {unit}.", peak / most)
            return


def _rounded(value: float) -> str:
    """To three significant figures, with no exponent for thousands of mm."""
    return f"{float(f'{value:.3g}'):g}"
