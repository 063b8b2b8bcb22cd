"""One fit from one start: long periods first, then all, then what lay between the periods fitted."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Fit
from simqke.dynamics.measures import find_spike
from simqke.generators.precise import slow
from simqke.generators.precise.anchors import Anchors
from simqke.generators.precise.conditions import Condition
from simqke.generators.precise.descent import Descent
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.search import Search
from simqke.generators.precise.state import State, measure

_LONG_STEPS, _STEPS, _POLISHING_STEPS = 60, 30, 8  # time, against the last few tenths of a percent
_FINER, _SHARED_FINER = 3, 9  # the judge's grid, for one damping and for several: less misses the floors of valleys
_GRID_AIM = 0.97  # of the aim: a margin for the periods between the grid's
_LONG_GROWTH = 1.5  # long periods that raise the peak acceleration more than this were bought at shorter ones
_SLIPPED, _JOINING = 1.03, 0.9  # of the aim: a misfit between the grid's periods that reopens the fit; those that join
_CYCLES_OF_LONG_PERIODS = 40  # an oscillator with fewer cycles than this in the motion has few peaks to choose from
_KNOTS_A_CYCLE = 12  # of the shortest of the long periods: fewer are quicker, and leave kinks
_SPOILT = 0.15  # a descent that ends with a larger misfit has distorted the motion, so the search begins afresh
_FLOOR_MARGIN, _MOST_SCALE = 0.97, 1.2  # of the tolerance, for the periods between the judge's; and the largest factor
_SPIKE = 0.5  # the misfit that a spike counts as


class Result(NamedTuple):
    """A finished motion. Its `score` is its largest misfit, or more if it breaks a condition or has a `spike`."""

    motion: Floats
    fits: tuple[Fit, ...]
    score: float
    spike: int | None
    conditions: Sequence[Condition]
    steps: int


class Stages:
    """The grids for a goal, and for motions that are strong for so many `samples`."""

    def __init__(self, goal: Goal, anchors: Anchors, time_step: float, samples: int) -> None:
        self._goal, self._anchors, self._time_step = goal, anchors, time_step
        finer = _FINER if len(goal.targets) == 1 else _SHARED_FINER
        self._grid, self._judge = Grid(goal, goal.periods(), time_step), Grid(goal, goal.periods(finer), time_step)
        self._long = max(samples / _CYCLES_OF_LONG_PERIODS, _KNOTS_A_CYCLE) * time_step
        self._stride = int(self._long / (_KNOTS_A_CYCLE * time_step))
        self._has_long = not goal.gentle and 1.5 * goal.shortest < self._long < goal.longest / 1.5

    def chosen(self, start: Callable[[int], Floats], model: Floats) -> Callable[[int], Floats]:
        """The starts of new motions that build up as `model` does. For several dampings each is the best of many."""
        if len(self._goal.targets) == 1 or not self._has_long:
            return start
        stage = self._goal, self._anchors, model, self._time_step, self._long, self._stride
        return cache(lambda trial: slow.settle(*stage, lambda index: start(trial * slow.STARTS + index)))

    def fit(self, start: Floats, peak: float | None, conditions: Sequence[Condition]) -> Result:
        """One damping is left to the descent, which is quicker and closer where it succeeds. The rest is searched."""
        goal, motion, steps, state = self._goal, start, 0, None
        if len(goal.targets) == 1:
            motion, steps = self._long_periods(start, conditions)
            state, taken = self._descend(motion, peak, conditions, _STEPS if steps else _LONG_STEPS)
            steps, motion = steps + taken, state.motion if state.misfit < _SPOILT else start
        if state is None or (state.score > goal.tolerance and not goal.gentle):
            state, taken = Search(self._grid, self._judge, self._anchors, conditions, peak).run(motion)
            steps += taken
            # A shortfall is unsafe where an excess is not, so the last of it is scaled away.
            needed = (1 - _FLOOR_MARGIN * goal.tolerance) / (goal.lift * (1 - state.shortfall))
            at_risk = state.misfit > goal.tolerance or len(goal.targets) > 1
            if at_risk and 1 < needed < _MOST_SCALE and not goal.limits_the_ground:
                state = measure(self._judge, state.motion * (state.scale * needed), conditions, None)
        motion = state.motion * state.scale
        spike = next((at for at in map(find_spike, motion) if at is not None), None)
        fits, score = self._judge.fits(state.reading.peaks * state.scale), state.score + _SPIKE * (spike is not None)
        return Result(motion, fits, score, spike, conditions, steps)

    def _long_periods(self, motion: Floats, conditions: Sequence[Condition]) -> tuple[Floats, int]:
        """They come first since their steps are cheap and their valleys hard to fill."""
        if not self._has_long:
            return motion, 0
        grid = Grid(self._goal, self._goal.periods(shortest=self._long), self._time_step)
        descent = Descent(grid, self._anchors, [each for each in conditions if not each.strict], stride=self._stride)
        state, steps = descent.run(motion, _GRID_AIM * self._goal.aim, _LONG_STEPS)
        return state.motion if np.abs(state.motion).max() < _LONG_GROWTH * np.abs(motion).max() else motion, steps

    def _descend(
        self, motion: Floats, peak: float | None, conditions: Sequence[Condition], first_steps: int
    ) -> tuple[State, int]:
        """All periods, and then those between them that slipped. The state is measured on the judge's periods."""
        aim, grid, judge, steps, states = self._goal.aim, self._grid, self._judge, 0, []
        for most in (first_steps, _POLISHING_STEPS, _POLISHING_STEPS):
            state, taken = Descent(grid, self._anchors, conditions, peak).run(motion, _GRID_AIM * aim, most)
            motion, steps, reached = state.motion, steps + taken, max(aim, state.score)
            states.append(judged := measure(judge, motion, conditions, peak))
            if judged.misfit <= _SLIPPED * reached:
                break
            grid = grid.joined(
                judge, judge.summits(np.abs(judged.reading.peaks * judged.scale - 1)) > _JOINING * reached
            )
        return min(states, key=lambda each: each.score), steps
