"""The first stage of a fit: the long periods alone, at a fraction of the cost of a step on all of them.

Long-period oscillators have few peaks to choose from, so their valleys are the hardest to fill, and take many steps.
Here the unknowns are the values at every few samples, the *knots*. A change to them is linear in between, so it means
the same to an oscillator with the coarse time step as to one with the motion's own.

With several dampings, whether the long periods can be fitted at all depends much on the start, so several are tried.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.arias import AriasBuildUpLimit
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.constraints.energy import EnergyFloor
from simqke.generators.precise.constraints.out_of_range import LongPeriodLimit
from simqke.generators.precise.constraints.peak_acceleration import PeakAccelerationCeiling, peak_acceleration
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.model.linearization import Linearization, knot_samples
from simqke.generators.precise.solvers.augmented_lagrangian import AugmentedLagrangianSolver
from simqke.generators.precise.solvers.evaluation import best_of
from simqke.generators.precise.solvers.gauss_newton import GaussNewtonSolver

KNOTS_PER_CYCLE = 12  # of the shortest of the long periods: fewer are faster, and leave kinks
_GAUSS_NEWTON_STEPS = 35  # most starts need fewer, and the others are better served by the second solver
FINISHING_DENSITY = 0.6  # of that solver's grid, relative to the fitting grid
_VERIFICATION_DENSITY = 3
_MARGIN = 0.95  # of the stopping misfit: room for what the short periods will add
_POOR_SCORE = 1.9  # of the stopping misfit, after those steps
_CEILING = 0.95  # of the PGA, for the peaks of the long periods
FINISHABLE_MISFIT = 0.1  # a larger one is due to the target

CANDIDATES = 12  # time, against the chance that none fits
_GOOD_ENOUGH = 1.0  # of the tolerance: no further candidate follows one with a score within this
_INFEASIBLE = 1.5  # of the tolerance: nor any, if the first two both score worse than this


class PoorStartError(Exception):
    """The long periods of a starting motion would be slow to fit."""


class LongPeriodStage:
    """Fits the periods from `shortest` (s) up."""

    def __init__(self, goal: Goal, at_rest: AtRestConstraints, time_step: float, shortest: float) -> None:
        self._goal = replace(goal, shortest=shortest)
        self._at_rest = at_rest
        self._stride = max(int(shortest / (KNOTS_PER_CYCLE * time_step)), 1)
        self._coarse_step = time_step * self._stride
        samples = at_rest.weight.shape[1]
        self._knots = np.minimum(knot_samples(samples, self._stride), samples - 1)
        self._coarse_at_rest = AtRestConstraints(
            at_rest.weight[:, self._knots], self._coarse_step, goal.widened().longest
        )
        self._grid = self._grid_of(1.0)
        self._verification = self._grid_of(_VERIFICATION_DENSITY)

    def _grid_of(self, density: float) -> OscillatorGrid:
        return OscillatorGrid(self._goal, self._goal.periods(density), self._coarse_step)

    def _coarse(self, motion: Floats) -> _CoarseMotion:
        return _CoarseMotion(motion, self._stride, self._at_rest)

    def fit(
        self, motion: Floats, pga: float | None, constraints: Sequence[Constraint], may_give_up: bool
    ) -> tuple[Floats, int]:
        """For one damping: the motion, fitted under those constraints that are not strict; and the steps taken.

        If it `may_give_up`, it raises PoorStartError where another start would probably be quicker.
        """
        coarse = self._coarse(motion)
        on_knots: list[Constraint] = [_ConstraintOnKnots(each, coarse) for each in constraints if not each.strict]
        ceiling = min(peak_acceleration(coarse.values, self._goal.rotd), _CEILING * (pga or math.inf))
        on_knots.append(PeakAccelerationCeiling(ceiling, self._goal, self._coarse_step))
        stop = _MARGIN * self._goal.stopping_misfit
        solver = GaussNewtonSolver(self._grid, self._coarse_at_rest, on_knots)
        best, steps = solver.run(coarse.values, stop, _GAUSS_NEWTON_STEPS)
        if best.score > stop and best.misfit < FINISHABLE_MISFIT:
            if may_give_up and best.score > _POOR_SCORE * stop:
                raise PoorStartError
            grids = self._grid_of(FINISHING_DENSITY), self._verification
            finisher = AugmentedLagrangianSolver(*grids, self._coarse_at_rest, on_knots, None, stop)
            finished, more_steps = finisher.run(best.motion, stop)
            best, steps = best_of(best, finished), steps + more_steps
        return coarse.whole(best.motion), steps

    def best_start(self, make_start: Callable[[int], Floats], arias: Floats, energy: Floats) -> Floats:
        """For several dampings: the best of `make_start(0)`, `make_start(1)`, ..., once fitted.

        `arias` and `energy` are the references of the constraints on the build-up and the amount of energy.
        """
        goal, step = self._goal, self._coarse_step
        constraints: list[Constraint] = [
            AriasBuildUpLimit(goal, arias[:, self._knots]),
            LongPeriodLimit(goal, step),
            EnergyFloor(goal, step, np.array([self._coarse(each).values for each in energy])),
        ]
        good_enough = _GOOD_ENOUGH * goal.tolerance
        candidates = []
        for index in range(CANDIDATES):
            coarse = self._coarse(make_start(index))
            solver = AugmentedLagrangianSolver(self._grid, self._verification, self._coarse_at_rest, constraints, None)
            fitted, _ = solver.run(coarse.values, good_enough)
            candidates.append((fitted.score, coarse.whole(fitted.motion)))
            score, best = min(candidates, key=lambda candidate: candidate[0])
            if score <= good_enough or (index > 0 and score > _INFEASIBLE * goal.tolerance):
                break
        return best


class _CoarseMotion:
    """`values` has the low-frequency content of `motion`, at the knots."""

    def __init__(self, motion: Floats, stride: int, at_rest: AtRestConstraints) -> None:
        self.stride = stride
        self._motion = motion
        self._at_rest = at_rest
        self._knots = knot_samples(motion.shape[1], stride)
        length = fft_length(2 * motion.shape[1])
        cycles_per_knot = np.arange(length // 2 + 1) * (stride / length)
        # Linear interpolation is a filter with the gain sinc², which is divided out.
        gain = np.where(cycles_per_knot < 0.5, 1 / np.sinc(np.minimum(cycles_per_knot, 0.5)) ** 2, 0.0)
        self.values: Floats = np.fft.irfft(np.fft.rfft(motion, length) * gain, length).take(self._knots, axis=1)
        self._latest: tuple[Floats, Floats] = self.values, motion

    def whole(self, values: Floats) -> Floats:
        """The motion, with the change that takes its knots to these values."""
        if not np.array_equal(values, self._latest[0]):  # each of the constraints asks in turn
            samples = np.arange(self._motion.shape[1])
            change = np.array([np.interp(samples, self._knots, row) for row in values - self.values])
            self._latest = values, self._motion + self._at_rest.project(change * (self._at_rest.weight > 0))
        return self._latest[1]


class _ConstraintOnKnots(Constraint):
    """A constraint on the whole motion, as one on the values of its `coarse` form."""

    def __init__(self, constraint: Constraint, coarse: _CoarseMotion) -> None:
        self.strict = constraint.strict
        self._constraint = constraint
        self._coarse = coarse

    def excess(self, motion: Floats) -> float:
        return self._constraint.excess(self._coarse.whole(motion))

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        self._constraint.add_to(linearization.on_knots(self._coarse.stride), self._coarse.whole(motion))
