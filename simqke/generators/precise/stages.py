"""The sequence of solvers that fits one starting motion.

For a single damping:

1. The long periods alone (`long_periods`), whose steps are cheap and whose valleys are the hardest to fill.
2. Gauss-Newton on all the periods, repeated with those of the verification grid that fail.
3. The augmented Lagrangian solver, to finish a fit that is nearly there.
4. The same with a wider band and a relaxation phase, if the tolerance is still not met.

Several dampings go from stage 1 straight to stage 4.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Fit
from simqke.dynamics.measures import find_spike
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.long_periods import (
    CANDIDATES,
    FINISHABLE_MISFIT,
    FINISHING_DENSITY,
    KNOTS_PER_CYCLE,
    LongPeriodStage,
)
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.solvers.augmented_lagrangian import AugmentedLagrangianSolver
from simqke.generators.precise.solvers.evaluation import Iterate, best_of, evaluate
from simqke.generators.precise.solvers.gauss_newton import GaussNewtonSolver

# Gauss-Newton steps: time, against the last few tenths of a percent.
_STEPS_FROM_START, _STEPS_AFTER_LONG_PERIODS, _REFINEMENT_STEPS = 60, 12, 4
_STUCK_FACTOR = 1.1  # of the stopping misfit: Gauss-Newton steps that end above this are not repeated
_VERIFICATION_DENSITY = 3  # relative to the fitting grid: less misses the bottoms of valleys
_VERIFICATION_DENSITY_FOR_SEVERAL_DAMPINGS = 9
_GRID_MARGIN = 0.97  # of the stopping misfit: a margin for the periods between the fitting grid's
_REFINEMENT_TRIGGER = 1.03  # the grid is refined if the verified misfit exceeds this multiple of the one reached
_REFINEMENT_THRESHOLD = 0.9  # by the local maxima of the misfit above this multiple

_LONG_PERIOD_CYCLES = 120  # a period is long if the strong motion holds fewer of its cycles than this
_DISTORTED_MISFIT = 0.15  # a Gauss-Newton result with a larger misfit is distorted, so stage 4 returns to the start
_SHORTFALL_MARGIN = 0.97  # of the tolerance: a margin for the periods between the verification grid's
_MOST_FINAL_SCALE = 1.2
_SPIKE_SCORE = 0.5  # the misfit that a spike counts as


class FitResult(NamedTuple):
    """A finished motion. Its `score` is its misfit, or more if it violates a constraint or has a spike."""

    motion: Floats
    fits: tuple[Fit, ...]
    score: float
    spike_sample: int | None
    constraints: Sequence[Constraint]
    steps: int


class SolverStages:
    """The stages and their grids, for motions that are strong for `strong_samples` samples."""

    def __init__(self, goal: Goal, at_rest: AtRestConstraints, time_step: float, strong_samples: int) -> None:
        self._goal = goal
        self._at_rest = at_rest
        self._time_step = time_step
        density = _VERIFICATION_DENSITY_FOR_SEVERAL_DAMPINGS if goal.has_several_dampings else _VERIFICATION_DENSITY
        self._grid = OscillatorGrid(goal, goal.periods(), time_step)
        self._verification = OscillatorGrid(goal, goal.periods(density), time_step)
        self._first_long_period = max(strong_samples / _LONG_PERIOD_CYCLES, KNOTS_PER_CYCLE) * time_step
        self._long_periods = None
        if 1.5 * goal.shortest < self._first_long_period < goal.longest / 1.5 and not goal.gentle:
            self._long_periods = LongPeriodStage(goal, at_rest, time_step, self._first_long_period)

    def best_start(self, make_start: Callable[[int], Floats], trial: int, arias: Floats, energy: Floats) -> Floats:
        """For several dampings: the best of a trial's starting motions, after stage 1 with these references."""
        if self._long_periods is None:
            return make_start(trial)
        return self._long_periods.best_start(lambda index: make_start(trial * CANDIDATES + index), arias, energy)

    def fit(
        self,
        start: Floats,
        pga: float | None,
        constraints: Sequence[Constraint],
        high_frequency: Sequence[Constraint],
        may_give_up: bool = False,
    ) -> FitResult:
        """The constraints on `high_frequency` do not apply to stage 1, and `may_give_up` only to that."""
        goal = self._goal
        motion, steps = start, 0
        if self._long_periods is not None and not goal.has_several_dampings:
            motion, steps = self._long_periods.fit(start, pga, constraints, may_give_up)
        constraints = [*constraints, *high_frequency]
        if goal.has_several_dampings:
            return self._result(*self._augmented_lagrangian(start, pga, constraints), constraints)

        iterate, more_steps = self._fit_all_periods(motion, pga, constraints)
        steps += more_steps
        if iterate.score > goal.restart_misfit and iterate.misfit < FINISHABLE_MISFIT and not goal.gentle:
            grids = OscillatorGrid(goal, goal.periods(FINISHING_DENSITY), self._time_step), self._verification
            finisher = AugmentedLagrangianSolver(*grids, self._at_rest, constraints, pga, goal.stopping_misfit)
            finished, more_steps = finisher.run(iterate.motion, goal.stopping_misfit)
            iterate, steps = best_of(iterate, finished), steps + more_steps
        if iterate.score > goal.tolerance and not goal.gentle:
            motion = iterate.motion if iterate.misfit < _DISTORTED_MISFIT else start
            iterate, more_steps = self._augmented_lagrangian(motion, pga, constraints)
            steps += more_steps
        return self._result(iterate, steps, constraints)

    def _fit_all_periods(
        self, motion: Floats, pga: float | None, constraints: Sequence[Constraint]
    ) -> tuple[Iterate, int]:
        """The best iterate, measured on the verification grid, and the number of steps taken."""
        goal, grid, verification = self._goal, self._grid, self._verification
        settled_from = self._first_long_period if self._long_periods else math.inf
        first_steps = _STEPS_AFTER_LONG_PERIODS if self._long_periods else _STEPS_FROM_START
        total_steps = 0
        verified = []
        for max_steps in (first_steps, _REFINEMENT_STEPS, _REFINEMENT_STEPS):
            solver = GaussNewtonSolver(grid, self._at_rest, constraints, pga, settled_from)
            iterate, steps = solver.run(motion, _GRID_MARGIN * goal.stopping_misfit, max_steps)
            motion = iterate.motion
            total_steps += steps
            reached = max(goal.stopping_misfit, iterate.score)
            verified.append(evaluate(verification, motion, constraints, pga))
            is_stuck = iterate.score > _STUCK_FACTOR * goal.stopping_misfit and not goal.gentle
            if is_stuck or verified[-1].misfit <= _REFINEMENT_TRIGGER * reached:
                break
            misfit_maxima = verification.local_maxima(np.abs(verified[-1].scaled_ratios - 1))
            grid = grid.refined(verification, misfit_maxima > _REFINEMENT_THRESHOLD * reached)
        return best_of(*verified), total_steps

    def _augmented_lagrangian(
        self, motion: Floats, pga: float | None, constraints: Sequence[Constraint]
    ) -> tuple[Iterate, int]:
        """A shortfall is unsafe where an excess is not, so what the solver leaves of one is removed by scaling."""
        goal = self._goal
        solver = AugmentedLagrangianSolver(self._grid, self._verification, self._at_rest, constraints, pga)
        iterate, steps = solver.run(motion)
        factor = (1 - _SHORTFALL_MARGIN * goal.tolerance) / (goal.lift * (1 - iterate.shortfall))
        may_fall_short = iterate.misfit > goal.tolerance or goal.has_several_dampings
        if may_fall_short and 1 < factor < _MOST_FINAL_SCALE and not goal.limits_peak_motion:
            iterate = evaluate(self._verification, iterate.motion * (iterate.scale * factor), constraints, None)
        return iterate, steps

    def _result(self, iterate: Iterate, steps: int, constraints: Sequence[Constraint]) -> FitResult:
        motion = iterate.motion * iterate.scale
        spike = next((sample for sample in map(find_spike, motion) if sample is not None), None)
        score = iterate.score if spike is None else iterate.score + _SPIKE_SCORE
        return FitResult(motion, self._verification.fits(iterate.scaled_ratios), score, spike, constraints, steps)
