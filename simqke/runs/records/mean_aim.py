"""What the mean spectrum of a suite is to reach, as the gains that it still needs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simqke.checks.requirement import Requirement
from simqke.checks.spectral import judged_periods, judged_ratios
from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.seeds import SeedSet

_PERIODS_A_DECADE = 60
_MARGIN = 1.025  # inside a limit of the rules
_AXIS_SHARE = 0.7  # of the limit on the difference between the axes


class _Limit(NamedTuple):
    """The mean of one kind of spectrum is aimed at `level` times a target, and kept below `ceiling` times it."""

    part: Requirement
    target: Target
    span: tuple[float, float]  # s
    level: float
    ceiling: float = math.inf


class MeanAim:
    """For sets whose coarsest is given. `periods` (s) cover all that is fitted."""

    def __init__(self, plan: MatchPlan, coarsest: SeedSet) -> None:
        self._limits = list(_limits_of_rules(plan, coarsest))
        span = plan.periods_for(coarsest)
        if not self._limits or (plan.periods is not None and not plan.follows_rules):  # the user's own range
            part = Requirement(
                periods=span, pairs=plan.fitted_pairs, relative_velocity=plan.targets[0].relative_velocity
            )
            plain = _Limit(part, plan.targets[0], span, plan.aim().factor)
            self._limits.append(self._limits[0]._replace(span=span, ceiling=math.inf) if self._limits else plain)
        ends = [end for limit in self._limits for end in limit.span]
        count = 2 + math.ceil(_PERIODS_A_DECADE * math.log10(max(ends) / min(ends)))
        self.periods = np.union1d(np.geomspace(min(ends), max(ends), count)[1:-1], ends)

    def log_gains(self, sets: Sequence[Sequence[Record]]) -> Floats:
        """ln(aim / mean) for each axis and period. Where several limits apply, the most demanding counts."""
        needed = np.full((len(sets[0]), self.periods.size), -np.inf)
        allowed = np.full(needed.shape, np.inf)
        imbalance = np.zeros(needed.shape)
        for part, target, (shortest, longest), level, ceiling in self._limits:
            inside = (self.periods >= shortest) & (self.periods <= longest)
            mean = _mean_ratios(part, sets, target, self.periods[inside])
            if level:
                needed[:, inside] = np.maximum(needed[:, inside], np.log(level / mean))
            allowed[:, inside] = np.minimum(allowed[:, inside], np.log(ceiling / mean))
            if part.axis_difference is not None and len(sets[0]) == 2:
                first, second = _mean_ratios(replace(part, pairs=None), sets, target, self.periods[inside])
                difference, most = (first - second) / (first + second), _AXIS_SHARE * part.axis_difference
                imbalance[:, inside] = np.outer([1, -1], difference - np.clip(difference, -most, most))
        needed = np.where(np.isfinite(needed), needed, np.minimum(allowed, 0.0))
        return np.asarray((needed + np.minimum(needed, allowed)) / 2 - imbalance)


def _mean_ratios(part: Requirement, sets: Sequence[Sequence[Record]], target: Target, periods: Floats) -> Floats:
    return np.asarray(np.mean([judged_ratios(part, records, target, periods) for records in sets], axis=0))


def _limits_of_rules(plan: MatchPlan, coarsest: SeedSet) -> Iterator[_Limit]:
    """The first part is aimed at its target, or as near as its limits allow. A further one only has to be met."""
    for index, part in enumerate(plan.requirement(coarsest[0].time_step).spectrum_parts):
        floor = max(part.lower or 0.0, 1.0 if part.counts_points_below else 0.0)
        level, ceiling = max(_MARGIN * floor, 0.0 if index else 1.0), (part.upper or math.inf) / _MARGIN
        if level > ceiling:
            level = ceiling = (floor + _MARGIN * ceiling) / 2
        for target in part.targets:
            if (periods := judged_periods(part, target)).size:
                span = float(periods[0]), float(periods[-1])
                yield _Limit(part, target.scaled(part.multiple or 1.0), span, level, ceiling)
