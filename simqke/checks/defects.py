"""Faults that make a motion unfit for analysis, whatever the code. The thresholds are our own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simqke.checks.duplicates import copies, repeats_after
from simqke.checks.groups import Group
from simqke.checks.sets import sets_of
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.dynamics.measures import Measures, correlations, find_spike

FINAL_VELOCITY = 0.05  # of the peak velocity
FINAL_DISPLACEMENT = 0.25  # of the peak displacement
FIRST_SAMPLE = 0.01  # of the peak acceleration
_TOO_STRONG = 2.0  # a suite's mean spectrum over the target, at every period; inches for cm give 2.54
_STRONG, _WEAK = 4.0, 1 / 6  # one record's spectrum over the target, at most periods
_SHOWN_PAIRS = 10


class Fault(NamedTuple):
    """`kind` is "spike", "drift", "start", "duplicate" or "correlated", or under rules "repeat" or "level"."""

    kind: str
    record: str
    message: str


def drift(measures: Measures) -> tuple[float, float]:
    """The final velocity and displacement as shares of their peaks."""
    return abs(measures.final_velocity) / (measures.pgv or 1), abs(measures.final_displacement) / (measures.pgd or 1)


def faults_of(record: Record, measures: Measures) -> Iterator[Fault]:
    samples, name, unit = record.acceleration, record.name, record.unit
    if (spike := find_spike(samples)) is not None:
        found = f"a one-sample spike of {samples[spike]:.4g} {unit} at {spike * record.time_step:.4g} s."
        yield Fault("spike", name, f"{found} SIMQKE makes these when AGMX is too high. Generate the motion again.")
    velocity, displacement = drift(measures)
    if velocity > FINAL_VELOCITY or displacement > FINAL_DISPLACEMENT:
        found = (
            f"drift: it ends at {velocity:.0%} of its peak velocity and {displacement:.0%} of its peak displacement."
        )
        yield Fault("drift", name, f"{found} Bring it to rest with `simqke export --baseline rest`.")
    if abs(samples[0]) > FIRST_SAMPLE * record.pga:
        found = (
            f"a non-zero start: the first sample is {samples[0]:.4g} {unit}, "
            f"{abs(samples[0]) / record.pga:.1%} of the PGA."
        )
        yield Fault("start", name, f"{found} Taper the start, or use the precise match.")


def repeats(group: Group) -> Iterator[Fault]:
    for record in group.records:
        if (lag := repeats_after(record)) is not None:
            yield Fault("repeat", record.name, f"it repeats itself after {lag:.3g} s. Generate a longer motion.")


def levels(group: Group, target: Target, needed: tuple[float, float] | None) -> Iterator[Fault]:
    """A wrong unit or scale, which a rule that bounds only the mean, and only from below, would let through."""
    low, high = needed or target.usual_range or target.span
    low, high = max(low, target.span[0], 2 * group.time_step), min(high, target.span[1])
    if low > high:
        return
    ratios, remedy = group.ratios(target, np.geomspace(low, high, 25)), "Check the unit and scale of both."
    # A target for lighter damping makes any record look weak, and the rule may not be for it.
    mean, weak = ratios.mean(axis=0), _WEAK if group.target else 0.0
    if mean.min() > _TOO_STRONG or mean.max() < weak:
        found = f"the mean spectrum is {mean.min():.2g} to {mean.max():.2g} times the target."
        yield Fault("level", f"the {group.label or 'whole'} suite", f"{found} {remedy}")
    else:
        for record, ratio in zip(group.records, np.median(ratios, axis=1), strict=True):
            if not weak <= ratio <= _STRONG:
                yield Fault("level", record.name, f"its spectrum is about {ratio:.2g} times the target. {remedy}")


def likenesses(groups: Sequence[Group], limit: float | None = None) -> Iterator[Fault]:
    """Copies, and pairs correlated beyond `limit`: by default 0.3, or 0.5 among over 50, where chance gives more."""
    records = [record for group in groups for record in group.records]
    if len(records) < 2:
        return
    table, places = np.abs(np.triu(correlations(records), 1)), {id(each): place for place, each in enumerate(records)}
    for members in sets_of(groups) if limit is None else ():
        recorded = [places[id(each)] for each in members.values() if each.context.scaled]
        table[np.ix_(recorded, recorded)] = 0.0  # the components of one recording are as correlated as they came
    limit = limit or (0.3 if len(records) <= 50 else 0.5)
    for first, second, value, lag in copies(records):
        shift = f", shifted by {lag:.4g} s" if lag else ""
        message = f"a duplicate of {records[first].name}{shift} (correlation {value:.3f}). Replace one of them."
        yield Fault("duplicate", records[second].name, message)
        table[:, second] = 0.0
    pairs = np.argwhere(table > limit)
    for first, second in pairs[np.argsort(-table[table > limit], kind="stable")][:_SHOWN_PAIRS]:
        found = f"correlated with {records[first].name}: {table[first, second]:.2f}, above {limit:g}."
        yield Fault("correlated", records[second].name, f"{found} Replace one, or use --max-correlation.")
    if len(pairs) > _SHOWN_PAIRS:
        yield Fault(
            "correlated", "the suite", f"{len(pairs) - _SHOWN_PAIRS} more pairs are correlated above {limit:g}."
        )
