"""What the precise match is to reach, given the targets and the rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from simqke.core.arrays import Floats
from simqke.core.targets import Target
from simqke.dynamics.measures import strong_part
from simqke.generators.precise.goal import Goal, default_tolerance
from simqke.standards.criteria import Criteria


def make_goal(
    targets: Sequence[Target],
    periods: tuple[float, float],
    time_step: float,
    peak: float | None,
    tolerance: float | None,
    criteria: Criteria | None,
    *,
    envelope: Floats,
    content: tuple[float, float] | None = None,
    vertical: bool = False,
) -> Goal:
    """The goal, widened and raised as the rules ask, so far as the targets and the time step allow.

    `envelope` is the deck's, or the samples of the record that is to be fitted.
    """
    usual, rotd = default_tolerance(len(targets)), targets[0].rotd
    if criteria is None:
        return Goal(
            tuple(targets), *periods, usual if tolerance is None else tolerance, peak, content=content, rotd=rotd
        )
    first, last = strong_part(envelope)
    demands = criteria.demands(targets, strong_duration=max(last - first, 1) * time_step, vertical=vertical)
    (low, high), needed = periods, demands.periods or periods
    low = min(low, max(needed[0], 2 * time_step, *(target.span[0] for target in targets)))
    high = max(high, min(needed[1], *(target.span[1] for target in targets)))
    if (demands.most_velocity or demands.most_displacement) and low < needed[1] < high:
        high = needed[1]  # longer periods than the rules ask for would use up a shake table's stroke
        content = content and (min(content[0], high), high)
    aimed = [target.scaled(demands.factor) for target in targets]
    if demands.relative_velocity:
        aimed, peak = [replace(target, relative_velocity=True) for target in aimed], None
    return Goal(
        tuple(aimed),
        low,
        high,
        min(usual, demands.tolerance) if tolerance is None else tolerance,
        max((peak or 0.0) * demands.factor, demands.least_peak) or None,
        criteria.lift,
        least_power=demands.least_power,
        tapered_power=demands.tapered_power,
        content=content,
        rotd=rotd,
        most_velocity=demands.most_velocity,
        most_displacement=demands.most_displacement,
    )
