"""Plausibility checks of a record that has been read: signs of a wrong unit, time step or column."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.core.motions import Record
from simqke.core.units import G

ONE_SIGN = "one-sign"  # the kind of the warning that the values never change sign
_GREATEST_PGA = 5.0  # g; the greatest on record is about 4
_LONGEST_STEP = 0.1  # s
_FEWEST_SAMPLES = 10  # of a shorter record, only the peak is checked
_LEAST_CORRELATION = 0.8  # of a series with the increments of its integral
_OUTLIER_RATIO = 3  # of the first or last sample to the peak of all others


def plausibility_warnings(record: Record) -> Iterator[Message]:
    values, pga = record.acceleration, record.pga
    unit = record.unit
    if unit.known and (peak := pga * unit.factor_to(G)) > _GREATEST_PGA:
        problem = f"the peak is {peak:.4g} g, more than any ground motion has."
        yield Message(f"{problem} Check that the values are in {unit}.", kind="implausible-unit")
    if values.size < _FEWEST_SAMPLES:
        return
    # A first or last sample far above all others is likely a header value or an end marker, such as -999.
    for end, sample, others in (("first", values[0], values[1:]), ("last", values[-1], values[:-1])):
        if abs(sample) == pga and pga > _OUTLIER_RATIO * (peak_of_others := np.abs(others).max()) > 0:
            problem = f"the {end} sample is {sample:g}, and no other exceeds {peak_of_others:.4g}."
            advice = "If it is a count, a time step or an end marker, start its line with #."
            yield Message(f"{problem} {advice}", kind="doubtful-line")
    if pga and (values.min() >= 0 or values.max() <= 0):
        yield Message("the values never change sign. They have an offset, or are not accelerations.", kind=ONE_SIGN)
    if record.time_step > _LONGEST_STEP:
        problem = f"the time step is {record.time_step:g} s, too long for an accelerogram."
        yield Message(f"{problem} Check its unit.", kind="implausible-step")


def is_integral_of(values: Floats, other: Floats) -> bool:
    """Whether the increments of one series follow another, as those of a velocity follow its acceleration."""
    count = min(values.size, other.size)
    if count < _FEWEST_SAMPLES:
        return False
    increments = np.diff(values[:count])
    sums = other[1:count] + other[: count - 1]
    with np.errstate(all="ignore"):
        return bool(increments @ sums > _LEAST_CORRELATION * np.linalg.norm(increments) * np.linalg.norm(sums))
