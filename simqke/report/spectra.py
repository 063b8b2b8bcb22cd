"""The spectra of some records and their target, worked out once for all plots."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.dynamics.oscillators import Response, precise_bank
from simqke.standards.verdict import common_target

_PERIODS_A_DECADE = 150


class Spectra:
    """`values` has a row for each record, and with `wanted` is pseudo-acceleration in the first record's unit.

    For a target of relative velocity, both are that velocity times 2π/T.
    """

    def __init__(self, records: Sequence[Record], target: Target | None) -> None:
        if not records:
            raise InputError("there are no records.", "Give one or more.")
        self.records, self.unit = records, records[0].unit
        target = target or common_target(records)
        target = target and target.to(self.unit, "the records")
        step = max(record.time_step for record in records)
        self.damping = target.damping if target else 0.05
        self.relative_velocity = bool(target and target.relative_velocity)
        self.periods: Floats
        self.wanted: Floats | None
        if target is None:
            self.periods, self.wanted = np.geomspace(max(0.02, 2 * step), max(5.0, 20 * step), 300), None
        else:
            self.periods = target.grid(*target.range_for(step), _PERIODS_A_DECADE)
            self.wanted = target.psa(self.periods)
        response = Response.VELOCITY if self.relative_velocity else Response.DISPLACEMENT
        banks = {
            each: precise_bank(self.periods, self.damping, each, response)
            for each in {record.time_step for record in records}
        }
        rows = []
        for record in records:
            record.require_motion()
            rows.append(
                banks[record.time_step].peaks(record.acceleration).values
                * record.unit.factor_to(self.unit, record.name)
            )
        self.values = np.abs(rows) * (2 * math.pi / self.periods) ** (2 - response)

    def describe_fit(self) -> str:
        assert self.wanted is not None
        errors = 100 * (self.values / self.wanted - 1)
        mean = errors.mean(axis=0)
        line = (
            f"Misfit from {self.periods[0]:.3g} to {self.periods[-1]:.3g} s: {errors.min():+.1f} to "
            f"{errors.max():+.1f} %"
        )
        return line + (
            f" in single records, {mean.min():+.1f} to {mean.max():+.1f} % in their mean." if len(errors) > 1 else "."
        )
