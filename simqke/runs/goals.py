"""What the precise match is to reach, given the targets and what the rules ask of a fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.remedies import Remedy
from simqke.core.targets import Target
from simqke.dynamics.measures import strong_motion_window
from simqke.generators.precise.goal import FilteredPga, Goal, default_tolerance
from simqke.verdicts.planning import FitAim


def strong_duration(envelope: Floats, time_step: float) -> float:
    """The time in s from 5 to 75 % of the Arias intensity, of a deck's envelope or of a record's samples."""
    first, last = strong_motion_window(envelope)
    return max(last - first, 1) * time_step


def settle_rotd(asked: int | None, aim: FitAim, targets: Sequence[Target]) -> int | None:
    """The RotD spectrum that the user, the rules or the target names, if any does."""
    if asked and aim.rotd and asked != aim.rotd:
        raise InputError(f"--rotd is {asked}, but the rules judge RotD{aim.rotd}.").suggesting(Remedy({"rotd": None}))
    return asked or (aim.rotd if aim.pairs else targets[0].rotd)


def within_reach(periods: tuple[float, float], targets: Sequence[Target], time_step: float) -> tuple[float, float]:
    """The part of a range of periods (s) that the targets cover and the time step can resolve. It may be empty."""
    shortest = max(periods[0], 2 * time_step, *(target.span[0] for target in targets))
    longest = min(periods[1], *(target.span[1] for target in targets))
    return shortest, longest


def make_goal(
    targets: Sequence[Target],
    aim: FitAim,
    *,
    periods: tuple[float, float],
    time_step: float,
    peak: float | None,
    tolerance: float | None,
    content: tuple[float, float] | None = None,
) -> Goal:
    """The goal that the user asked for, widened and raised to the rules' `aim` as far as that is within reach."""
    required = aim.periods or periods
    shortest, longest = periods
    if aim.periods:
        reachable = within_reach(aim.periods, targets, time_step)
        shortest = min(shortest, reachable[0])
        longest = max(longest, reachable[1])
    limits_stroke = aim.max_velocity or aim.max_displacement
    if limits_stroke and shortest < required[1] < longest:
        longest = required[1]  # longer periods than the rules ask for would use up a shake table's stroke
        content = content and (min(content[0], longest), longest)
    aimed = [target.scaled(aim.factor) for target in targets]
    if aim.relative_velocity:
        aimed = [replace(target, relative_velocity=True) for target in aimed]
        peak = None
    return Goal(
        tuple(aimed),
        shortest,
        longest,
        tolerance=min(default_tolerance(len(targets)), aim.tolerance) if tolerance is None else tolerance,
        peak_acceleration=max(min((peak or 0.0) * aim.factor, aim.greatest_peak), aim.least_peak) or None,
        headroom=aim.headroom,
        power_floor=aim.power_floor,
        tapered_power=aim.tapered_power,
        content=content,
        rotd=targets[0].rotd,
        max_velocity=aim.max_velocity,
        max_displacement=aim.max_displacement,
        filtered_pga=FilteredPga(aim.peak_cutoff, aim.least_peak) if aim.peak_cutoff and aim.least_peak else None,
    )
