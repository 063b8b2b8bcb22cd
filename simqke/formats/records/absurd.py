"""Warnings of records that cannot be what they were read as."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simqke.core.motions import Record
from simqke.core.units import G

_GREATEST_PGA = 5.0  # g; the greatest on record is about 4
_LONGEST_STEP = 0.1  # s


def doubts(record: Record) -> Iterator[str]:
    values, unit = record.acceleration, record.unit
    if unit.known and (peak := record.pga * unit.factor_to(G)) > _GREATEST_PGA:
        yield f"the peak is {peak:.4g} g, more than any ground motion has. Check that the values are in {unit}."
    if values.size < 10:
        return
    for which, lone, rest in (("first", values[0], values[1:]), ("last", values[-1], values[:-1])):
        if abs(lone) == record.pga and abs(lone) > 3 * (others := np.abs(rest).max()) > 0:
            yield (
                f"the {which} sample is {lone:g}, and no other passes {others:.4g}. If it is a count, a time step "
                "or a closing mark, start its line with #."
            )
    if record.pga and (values.min() >= 0 or values.max() <= 0):
        yield "the values never change sign. They have an offset, or are not accelerations."
    if record.time_step > _LONGEST_STEP:
        yield f"the time step is {record.time_step:g} s, too long for an accelerogram. Check its unit."
