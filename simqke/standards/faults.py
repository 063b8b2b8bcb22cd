"""Faults that make a motion unfit for analysis, whatever the code. The thresholds are our own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simqke.core.motions import Record
from simqke.dynamics.measures import Measures, correlations, find_spike

FINAL_VELOCITY = 0.05  # of the peak velocity
FINAL_DISPLACEMENT = 0.25  # of the peak displacement
FIRST_SAMPLE = 0.01  # of the peak acceleration
DUPLICATE = 0.99
_SHOWN_PAIRS = 10


class Fault(NamedTuple):
    """`kind` is "spike", "drift", "start", "duplicate" or "correlated"."""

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
        yield Fault("drift", name, f"{found} Correct its baseline, or use the precise match.")
    if abs(samples[0]) > FIRST_SAMPLE * record.pga:
        found = (
            f"a non-zero start: the first sample is {samples[0]:.4g} {unit}, "
            f"{abs(samples[0]) / record.pga:.1%} of the PGA."
        )
        yield Fault("start", name, f"{found} Taper the start, or use the precise match.")


def likenesses(records: Sequence[Record], limit: float | None = None) -> Iterator[Fault]:
    """Pairs correlated beyond `limit`: by default 0.3, or 0.5 among more than 50 records, where chance gives more."""
    if len(records) < 2:
        return
    limit = limit or (0.3 if len(records) <= 50 else 0.5)
    table = np.abs(np.triu(correlations(records), 1))
    pairs = np.argwhere(table > limit)
    for first, second in pairs[np.argsort(-table[table > limit], kind="stable")][:_SHOWN_PAIRS]:
        name, other, value = records[second].name, records[first].name, table[first, second]
        if value > DUPLICATE:
            yield Fault("duplicate", name, f"a duplicate of {other} (correlation {value:.3f}). Replace one of them.")
        else:
            message = f"correlated with {other}: {value:.2f}, above {limit:g}. Replace one, or use --max-correlation."
            yield Fault("correlated", name, message)
    if len(pairs) > _SHOWN_PAIRS:
        yield Fault(
            "correlated", "the suite", f"{len(pairs) - _SHOWN_PAIRS} more pairs are correlated above {limit:g}."
        )
