"""The precise match, of a deck's random motions or of seed records."""

from __future__ import annotations

from dataclasses import replace

from simqke.generators.precise.generator import PreciseGenerator
from simqke.generators.precise.matcher import match_pair, match_record
from simqke.runs.deck.plan import Direction, Plan
from simqke.runs.goals import make_goal, strong_duration
from simqke.runs.records.fitted import FittedSet
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.pulse_survival import compare_pulses
from simqke.runs.records.seeds import SeedSet


def generator(plan: Plan, direction: Direction) -> PreciseGenerator:
    assert direction.goal is not None
    time_step = plan.timing.time_step
    return PreciseGenerator(direction.deck, direction.goal, plan.envelope, time_step, direction.preamble, plan.scatter)


def fit(plan: MatchPlan, seeds: SeedSet) -> FittedSet:
    time_step = seeds[0].time_step
    periods = plan.periods_for(seeds)
    targets = [replace(target, usual_range=periods) for target in plan.targets]
    aim = plan.aim(time_step, strong_duration(seeds[0].acceleration, time_step))
    peak = plan.pga or targets[0].peak_acceleration
    goal = make_goal(targets, aim, periods=periods, time_step=time_step, peak=peak, tolerance=plan.tolerance)
    if goal.rotd:
        motions = list(match_pair(seeds[0], seeds[1], replace(goal, correlation=aim.correlation or 1.0)))
    else:
        motions = [match_record(seed, goal) for seed in seeds]
    compare_pulses(seeds, motions, goal.targets, plan.vertical)
    return FittedSet(plan, seeds, motions, goal.targets, aim.factor, goal.tolerance)
