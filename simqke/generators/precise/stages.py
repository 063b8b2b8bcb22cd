"""The sequence of solvers that fits one starting motion.

For a single damping:

1. Gauss-Newton on the long periods alone, whose steps are cheap and whose valleys are the hardest to fill.
2. Gauss-Newton on all the periods, repeated with those of the verification grid that fail.
3. The augmented Lagrangian solver, if the tolerance is still not met.

Several dampings go straight to stage 3.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Fit
from simqke.dynamics.measures import find_spike
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.solvers.augmented_lagrangian import AugmentedLagrangianSolver
from simqke.generators.precise.solvers.evaluation import Iterate, best_of, evaluate
from simqke.generators.precise.solvers.gauss_newton import GaussNewtonSolver
from simqke.generators.precise.starts.multistart import CANDIDATES, best_long_period_start

# Gauss-Newton steps: time, against the last few tenths of a percent.
_FIRST_STAGE_STEPS, _SECOND_STAGE_STEPS, _REFINEMENT_STEPS = 60, 30, 8
_VERIFICATION_DENSITY = 3  # relative to the fitting grid: less misses the bottoms of valleys
_VERIFICATION_DENSITY_FOR_SEVERAL_DAMPINGS = 9
_GRID_MARGIN = 0.97  # of the stopping misfit: a margin for the periods between the fitting grid's
_REFINEMENT_TRIGGER = 1.03  # the grid is refined if the verified misfit exceeds this multiple of the one reached
_REFINEMENT_THRESHOLD = 0.9  # by the local maxima of the misfit above this multiple

_LONG_PERIOD_CYCLES = 40  # a period is long if the strong motion holds fewer of its cycles than this
_KNOTS_PER_CYCLE = 12  # of the shortest of the long periods: fewer are faster, and leave kinks
_MOST_PGA_GROWTH = 1.5  # a fit of the long periods that raises the PGA more has spoilt the short ones, and is discarded
_DISTORTED_MISFIT = 0.15  # a Gauss-Newton result with a larger misfit is distorted, so stage 3 returns to the start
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
        self._first_long_period = max(strong_samples / _LONG_PERIOD_CYCLES, _KNOTS_PER_CYCLE) * time_step
        self._stride = int(self._first_long_period / (_KNOTS_PER_CYCLE * time_step))
        splits_the_range = 1.5 * goal.shortest < self._first_long_period < goal.longest / 1.5
        self._has_long_period_stage = splits_the_range and not goal.gentle

    def with_multistart(self, make_start: Callable[[int], Floats], reference: Floats) -> Callable[[int], Floats]:
        """`make_start`, or for several dampings a function whose every start is the best of many of those."""
        if not (self._goal.has_several_dampings and self._has_long_period_stage):
            return make_start

        @cache
        def best_start(trial: int) -> Floats:
            return best_long_period_start(
                self._goal,
                self._at_rest,
                reference,
                self._time_step,
                self._first_long_period,
                self._stride,
                lambda index: make_start(trial * CANDIDATES + index),
            )

        return best_start

    def fit(self, start: Floats, pga: float | None, constraints: Sequence[Constraint]) -> FitResult:
        if self._goal.has_several_dampings:
            return self._result(*self._augmented_lagrangian(start, pga, constraints), constraints)

        motion, steps = self._fit_long_periods(start, constraints)
        max_steps = _SECOND_STAGE_STEPS if steps else _FIRST_STAGE_STEPS
        iterate, more_steps = self._fit_all_periods(motion, pga, constraints, max_steps)
        steps += more_steps
        if iterate.score > self._goal.tolerance and not self._goal.gentle:
            motion = iterate.motion if iterate.misfit < _DISTORTED_MISFIT else start
            iterate, more_steps = self._augmented_lagrangian(motion, pga, constraints)
            steps += more_steps
        return self._result(iterate, steps, constraints)

    def _fit_long_periods(self, motion: Floats, constraints: Sequence[Constraint]) -> tuple[Floats, int]:
        if not self._has_long_period_stage:
            return motion, 0
        goal = self._goal
        grid = OscillatorGrid(goal, goal.periods(shortest=self._first_long_period), self._time_step)
        soft_constraints = [constraint for constraint in constraints if not constraint.strict]
        solver = GaussNewtonSolver(grid, self._at_rest, soft_constraints, stride=self._stride)
        iterate, steps = solver.run(motion, _GRID_MARGIN * goal.stopping_misfit, _FIRST_STAGE_STEPS)
        if np.abs(iterate.motion).max() < _MOST_PGA_GROWTH * np.abs(motion).max():
            return iterate.motion, steps
        return motion, steps

    def _fit_all_periods(
        self, motion: Floats, pga: float | None, constraints: Sequence[Constraint], first_steps: int
    ) -> tuple[Iterate, int]:
        """The best iterate, measured on the verification grid, and the number of steps taken."""
        grid, verification = self._grid, self._verification
        stopping_misfit = self._goal.stopping_misfit
        total_steps = 0
        verified = []
        for max_steps in (first_steps, _REFINEMENT_STEPS, _REFINEMENT_STEPS):
            solver = GaussNewtonSolver(grid, self._at_rest, constraints, pga)
            iterate, steps = solver.run(motion, _GRID_MARGIN * stopping_misfit, max_steps)
            motion = iterate.motion
            total_steps += steps
            reached = max(stopping_misfit, iterate.score)
            verified.append(evaluate(verification, motion, constraints, pga))
            if verified[-1].misfit <= _REFINEMENT_TRIGGER * reached:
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
