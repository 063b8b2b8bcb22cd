"""The precise match, of a deck's random motions or of seed records."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from simqke.core.motions import Motion, Record
from simqke.generators.precise.generator import PreciseGenerator
from simqke.generators.precise.matcher import CONTRADICTION, match_pair, match_record
from simqke.runs.deck.plan import Direction, Plan
from simqke.runs.goals import make_goal, strong_duration
from simqke.runs.records.fitted import FittedSet
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.pulse_survival import with_pulse_restored, with_pulses
from simqke.runs.records.seeds import USUAL_CORRELATION, SeedSet, decorrelated

_CORRELATION_SHARE = 0.6  # of the limit, for a pair that is matched again: that brings some correlation back


def generator(plan: Plan, direction: Direction) -> PreciseGenerator:
    assert direction.goal is not None
    time_step = plan.timing.time_step
    as_typed = direction is plan.horizontal and not plan.options.targets
    return PreciseGenerator(
        direction.deck, direction.goal, plan.envelope, time_step, direction.preamble, plan.scatter, as_typed
    )


def fit(plan: MatchPlan, seeds: SeedSet) -> FittedSet:
    shortest, longest = periods = plan.periods_for(seeds)
    fitted = _fit_over(plan, seeds, periods)
    usual_shortest = replace(plan, periods=None).periods_for(seeds)[0]
    gave_up_pga = any(each.kind == CONTRADICTION for motion in fitted.motions for each in motion.origin.notices)
    is_narrowed = plan.follows_rules and usual_shortest < shortest
    if is_narrowed and gave_up_pga and (plan.pga or plan.aim(fitted.motions[0].time_step).least_peak):
        periods = usual_shortest, longest  # the short periods set the PGA
        fitted = _fit_over(plan, seeds, periods)

    def matched_again(records: Sequence[Record]) -> Sequence[Motion]:
        motions = _fit_over(plan, tuple(records), periods).motions
        for motion, first in zip(motions, fitted.motions, strict=True):
            motion.facts["scale_factor"] = first.facts.get("scale_factor", 1.0)
        return motions

    motions = fitted.motions
    limit = plan.aim().correlation or USUAL_CORRELATION
    if not plan.targets[0].rotd and plan.basis.criteria and decorrelated(motions, limit) is not motions:
        motions = matched_again(decorrelated(motions, _CORRELATION_SHARE * limit))
    if plan.near_fault and not plan.vertical:
        motions = with_pulse_restored(seeds, motions, matched_again)
    with_pulses(plan, seeds, motions)
    return replace(fitted, motions=motions)


def _fit_over(plan: MatchPlan, seeds: SeedSet, periods: tuple[float, float]) -> FittedSet:
    """Where the range follows the rules, nothing that they leave open is fitted, or warned of."""
    time_step = seeds[0].time_step
    targets = [replace(target, usual_range=periods) for target in plan.targets]
    aim = plan.aim(time_step, strong_duration(seeds[0].acceleration, time_step))
    is_peak_free = plan.follows_rules and not aim.least_peak
    peak = plan.pga or (None if is_peak_free else targets[0].peak_acceleration)
    goal = make_goal(targets, aim, periods=periods, time_step=time_step, peak=peak, tolerance=plan.tolerance)
    if goal.rotd:
        motions = list(match_pair(seeds[0], seeds[1], replace(goal, correlation=aim.correlation or 1.0)))
    else:
        motions = [match_record(seed, goal) for seed in seeds]
    if plan.follows_rules:
        for motion in motions:
            motion.origin.notices = [each for each in motion.origin.notices if each.kind != "outside range"]
    return FittedSet(plan, seeds, motions, goal.targets, aim.factor, goal.tolerance)
