"""The power spectra that a requirement judges, and its clause on them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from simqke.checks.clauses import Clause, at_least
from simqke.checks.groups import Group
from simqke.checks.requirement import PowerFloor
from simqke.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class JudgedPower:
    """The power spectra of one direction at the floor's frequencies. Arrays have a row for each record."""

    group: Group
    floor: PowerFloor
    on_mean: bool
    densities: Floats
    target_densities: Floats  # for each record's own 5-75 % Arias duration

    @property
    def label(self) -> str:
        return self.group.label

    @property
    def ratios(self) -> Floats:
        return self.densities / self.target_densities

    def clause(self) -> Clause:
        name, limit = f"power spectrum / {self.floor.name}", 100 * self.floor.share
        if self.on_mean:
            clause = at_least(f"mean {name}", 100 * float(self.ratios.mean(axis=0).min()), limit, "%")
            return replace(clause, needs_whole_suite=True)
        return self.group.each_at_least(name, 100 * self.ratios.min(axis=1), limit, "%")


def judged_power(floor: PowerFloor, group: Group, on_mean: bool) -> JudgedPower:
    from simqke.dynamics.strong_motion_psd import StrongMotionPsd  # not above, since planning a run must not load Numba

    densities, targets = [], []
    for record, measures in zip(group.records, group.measures, strict=True):
        densities.append(
            StrongMotionPsd(record.acceleration, record.time_step, floor.tapered).densities(floor.frequencies)
        )
        targets.append(floor.densities(max(measures.duration_5_75, record.time_step)))
    return JudgedPower(group, floor, on_mean, np.array(densities), np.array(targets))
