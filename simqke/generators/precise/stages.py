"""One fit from one start: long periods first, then all, then what lay between the periods fitted."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Fit
from simqke.dynamics.measures import find_spike
from simqke.generators.precise.anchors import Anchors
from simqke.generators.precise.conditions import Condition
from simqke.generators.precise.descent import Descent
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.grid import Grid

_LONG_STEPS, _STEPS, _POLISHING_STEPS = 60, 30, 8  # time, against the last few tenths of a percent
_LONG_AIM, _GRID_AIM = 0.85, 0.97  # of the aim: margins for the later steps, and for the periods between the grid's
_LONG_GROWTH = 1.5  # long periods that raise the peak acceleration more than this were bought at shorter ones
_SLIPPED, _JOINING = 1.03, 0.9  # of the aim: a misfit between the grid's periods that reopens the fit; those that join
_CYCLES_OF_LONG_PERIODS = 40  # an oscillator with fewer cycles than this in the motion has few peaks to choose from
_KNOTS_A_CYCLE = 12  # of the shortest of the long periods: fewer are quicker, and leave kinks
_SPIKE = 0.5  # the misfit that a spike counts as


class Result(NamedTuple):
    """A finished motion. Its `score` is its largest misfit, or more if it breaks a condition or has a `spike`."""

    motion: Floats
    fits: tuple[Fit, ...]
    score: float
    spike: int | None
    conditions: Sequence[Condition]
    steps: int


def _grid(goal: Goal, periods: Sequence[Floats], time_step: float) -> Grid:
    """No spectrum falls away from a high ordinate much faster than an oscillator's resonance does."""
    grid, ceilings = Grid(goal, periods, time_step), []
    for target, part in zip(goal.targets, periods, strict=True):
        others = part[:: 1 + part.size // 400]
        apart = np.log(part[:, None] / others) / (3 * target.damping)
        passed = target.psa(others) * np.minimum(others / part[:, None], 1.0) ** 2
        least = (passed / np.sqrt(1 + apart**2)).max(axis=1) / target.psa(part)
        ceilings.append(least if least.max() > 2 else np.ones(part.size))
    return grid.under(np.maximum(np.concatenate(ceilings), 1.0))


class Stages:
    """The grids for a goal, and for motions that are strong for so many `samples`."""

    def __init__(self, goal: Goal, anchors: Anchors, time_step: float, samples: int) -> None:
        self._goal, self._anchors, self._time_step = goal, anchors, time_step
        self._grid, self._judge = _grid(goal, goal.periods(), time_step), _grid(goal, goal.periods(3), time_step)
        long = max(samples / _CYCLES_OF_LONG_PERIODS, _KNOTS_A_CYCLE) * time_step
        self._long, self._stride = None, int(long / (_KNOTS_A_CYCLE * time_step))
        if len(goal.targets) == 1 and not goal.gentle and goal.shortest < long / 1.5 and long < goal.longest / 1.5:
            self._long = _grid(goal, goal.periods(shortest=long), time_step)

    def fit(self, motion: Floats, peak: float | None, conditions: Sequence[Condition]) -> Result:
        """Long periods come first since their steps are cheap and their valleys hard to fill."""
        aim, steps, judge = self._goal.aim, 0, self._judge
        if self._long is not None:
            lenient = [condition for condition in conditions if not condition.strict]
            descent = Descent(self._long, self._anchors, lenient, stride=self._stride)
            state, steps = descent.run(motion, _LONG_AIM * aim, _LONG_STEPS)
            if np.abs(state.motion).max() < _LONG_GROWTH * np.abs(motion).max():
                motion = state.motion
        grid, results = self._grid, []
        for most in (_STEPS if self._long else _LONG_STEPS, _POLISHING_STEPS, _POLISHING_STEPS):
            state, taken = Descent(grid, self._anchors, conditions, peak).run(motion, _GRID_AIM * aim, most)
            motion, steps = state.motion, steps + taken
            scaled = motion * state.scale
            ratios = judge.ratios(scaled)
            errors = np.abs(judge.errors(ratios))
            spike = next((at for at in map(find_spike, scaled) if at is not None), None)
            score = max(errors.max(), state.penalty) + (0.0 if spike is None else _SPIKE)
            results.append(Result(scaled, judge.fits(ratios), score, spike, conditions, 0))
            if errors.max() <= _SLIPPED * max(aim, state.score):
                break
            added = judge.split(judge.summits(errors) - _JOINING * max(aim, state.score))
            parts = zip(grid.parts, judge.parts, added, strict=True)
            grid = _grid(self._goal, [np.union1d(own, fine[new > 0]) for own, fine, new in parts], self._time_step)
        return min(results, key=lambda result: result.score)._replace(steps=steps)
