"""The spectra of some records and their target, worked out once for all plots."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.checks.groups import grouped
from simqke.checks.sets import sets_of
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.provenance import COMPONENTS
from simqke.core.targets import Target
from simqke.dynamics.oscillators import Response, precise_bank
from simqke.dynamics.spectra import rotd
from simqke.generators.precise.goal import BEYOND, continued
from simqke.verdicts.verdict import common_target

_PERIODS_A_DECADE = 150


class Spectra:
    """`values` has a row for each of `members`, and with `wanted` is pseudo-acceleration in the first record's unit.

    A member is one record; or a horizontal pair, if the target is for their RotD spectrum and all records have a mate.
    For a target of relative velocity, both are that velocity times 2π/T. With `beyond`, the periods are the long ones
    on either side of the `longest` that was fitted, and a target that ends is continued at constant displacement.
    """

    def __init__(self, records: Sequence[Record], target: Target | None, beyond: bool = False) -> None:
        if not records:
            raise InputError("there are no records.", "Give one or more.")
        for record in records:
            record.require_motion()
        self.records, self.unit = records, records[0].unit
        target = target or common_target(records)
        self.target = target = target and target.to(self.unit, "the records")
        pairs = pairs_of(records) if target and target.rotd else []
        self.rotd = target.rotd if target and pairs else None
        self.members = pairs or [(record,) for record in records]
        self.names = [" and ".join(record.name for record in member) for member in self.members]
        step = max(record.time_step for record in records)
        self.damping = target.damping if target else 0.05
        self.relative_velocity = bool(target and target.relative_velocity)
        self.periods: Floats
        self.wanted: Floats | None
        if target is None:
            self.longest = max(5.0, 20 * step)
            self.periods, self.wanted = np.geomspace(max(0.02, 2 * step), self.longest, 300), None
        else:
            shortest, self.longest = target.range_for(step)
            if beyond:
                self.periods = np.geomspace(max(shortest, self.longest / 4), BEYOND * self.longest, _PERIODS_A_DECADE)
                self.wanted = continued(target, self.periods)
            else:
                self.periods = target.grid(shortest, self.longest, _PERIODS_A_DECADE)
                self.wanted = target.psa(self.periods)
        factors = np.array([member[0].unit.factor_to(self.unit, member[0].name) for member in self.members])
        self.values = factors[:, None] * (self._of_pairs(self.rotd) if self.rotd else self._of_records())

    def _of_records(self) -> Floats:
        response = Response.VELOCITY if self.relative_velocity else Response.DISPLACEMENT
        steps = {record.time_step for record in self.records}
        banks = {step: precise_bank(self.periods, self.damping, step, response) for step in steps}
        rows = [banks[record.time_step].peaks(record.acceleration).values for record in self.records]
        return np.abs(rows) * (2 * math.pi / self.periods) ** (2 - response)

    def _of_pairs(self, percentile: int) -> Floats:
        return np.array([rotd(first, second, self.periods, self.damping, percentile) for first, second in self.members])

    @property
    def noun(self) -> str:
        return "pairs" if self.rotd else "records"

    @property
    def caveat(self) -> str:
        """A sentence to add where the spectra are not those that the target is for."""
        if self.target is None or self.target.rotd == self.rotd:
            return ""
        return f" The target is for RotD{self.target.rotd} of pairs, but these are single components."

    def describe_fit(self) -> str:
        assert self.wanted is not None
        errors = 100 * (self.values / self.wanted - 1)
        mean = errors.mean(axis=0)
        line = (
            f"Misfit{f' of RotD{self.rotd}' if self.rotd else ''} from {self.periods[0]:.3g} to "
            f"{self.periods[-1]:.3g} s: {errors.min():+.1f} to {errors.max():+.1f} %"
        )
        if len(errors) > 1:
            line += f" in single {self.noun}, {mean.min():+.1f} to {mean.max():+.1f} % in their mean"
        return f"{line}.{self.caveat}"


def pairs_of(records: Sequence[Record]) -> list[tuple[Record, ...]]:
    """The records as (H1, H2) of each set, or nothing unless that accounts for them all."""
    sets = sets_of(grouped(records, (), ()))
    pairs = [
        tuple(members[label] for label in COMPONENTS[:2]) for members in sets if members.keys() == {*COMPONENTS[:2]}
    ]
    return pairs if 2 * len(pairs) == len(records) else []
