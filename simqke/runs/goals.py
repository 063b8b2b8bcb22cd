"""What the precise match is to reach, given the targets and the rules."""

from __future__ import annotations

from collections.abc import Sequence

from simqke.core.targets import Target
from simqke.generators.precise.goal import Goal, default_tolerance
from simqke.standards.criteria import Criteria
from simqke.standards.standard import Demands


def make_goal(
    targets: Sequence[Target],
    periods: tuple[float, float],
    time_step: float,
    peak: float | None,
    tolerance: float | None,
    criteria: Criteria | None,
) -> Goal:
    """The goal, widened and raised as the rules ask, so far as the targets and the time step allow."""
    low, high = periods
    demands = criteria.rule_set.demands(criteria, targets[0]) if criteria else Demands()
    if criteria is not None:
        needed = demands.periods or periods
        low = min(low, max(needed[0], 2 * time_step, *(target.span[0] for target in targets)))
        high = max(high, min(needed[1], *(target.span[1] for target in targets)))
    tolerance = default_tolerance(len(targets)) if tolerance is None else tolerance
    peak, lift = peak and max(peak, demands.least_peak), criteria.lift if criteria else 1.0
    return Goal(tuple(targets), low, high, tolerance, peak, lift, least_power=demands.least_power)
