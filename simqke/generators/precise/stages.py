"""The sequence of solvers that fits one starting motion.

For a single damping:

1. The long periods alone, at a fraction of the cost of a step on all of them.
2. Gauss-Newton on all the periods, repeated with those of the verification grid that fail.
3. The augmented Lagrangian solver, to finish a fit that is nearly there.
4. The same with a wider band and a relaxation phase, if the tolerance is still not met.

Several dampings go from stage 1 straight to stage 4.

Long-period oscillators have few peaks to choose from, so their valleys are the hardest to fill, and take many steps.
In stage 1 the unknowns are the values at every few samples, the *knots*. A change to them is linear in between, so it
means the same to an oscillator with the coarse time step as to one with the motion's own.

With several dampings, whether the long periods can be fitted at all depends much on the start, so several are tried.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Fit
from simqke.dynamics.measures import find_spike
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.constraints.base import Constraint, Linearization, knot_samples
from simqke.generators.precise.constraints.energy import AriasBuildUpLimit, EnergyFloor
from simqke.generators.precise.constraints.peak_acceleration import PeakAccelerationCeiling, peak_acceleration
from simqke.generators.precise.constraints.unfitted_spectra import LongPeriodLimit
from simqke.generators.precise.goal import Goal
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

_KNOTS_PER_CYCLE = 12  # of the shortest of the long periods: fewer are faster, and leave kinks
_LONG_PERIOD_STEPS = 35  # most starts need fewer, and the others are better served by the second solver
_FINISHING_DENSITY = 0.6  # of that solver's grid, relative to the fitting grid
_LONG_PERIOD_MARGIN = 0.95  # of the stopping misfit: room for what the short periods will add
_POOR_SCORE = 1.9  # of the stopping misfit, after those steps
_CEILING = 0.95  # of the PGA, for the peaks of the long periods
_FINISHABLE_MISFIT = 0.1  # a larger one is due to the target

_CANDIDATES = 12  # time, against the chance that none fits. None follows one that is within the tolerance
_INFEASIBLE = 1.5  # of the tolerance: nor does any, if the first two both score worse than this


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
        self.long_periods = None
        if 1.5 * goal.shortest < self._first_long_period < goal.longest / 1.5 and not goal.gentle:
            self.long_periods = LongPeriodStage(goal, at_rest, time_step, self._first_long_period)

    def fit(
        self,
        start: Floats,
        pga: float | None,
        constraints: Sequence[Constraint],
        high_frequency: Sequence[Constraint],
        may_give_up: bool,
    ) -> FitResult:
        """The constraints on `high_frequency` do not apply to stage 1, and `may_give_up` only to that."""
        goal = self._goal
        motion, steps = start, 0
        if self.long_periods is not None and not goal.has_several_dampings:
            motion, steps = self.long_periods.fit(start, pga, constraints, may_give_up)
        constraints = [*constraints, *high_frequency]
        if goal.has_several_dampings:
            return self._result(*self._augmented_lagrangian(start, pga, constraints), constraints)

        iterate, more_steps = self._fit_all_periods(motion, pga, constraints)
        steps += more_steps
        if iterate.score > goal.restart_misfit and iterate.misfit < _FINISHABLE_MISFIT and not goal.gentle:
            grids = OscillatorGrid(goal, goal.periods(_FINISHING_DENSITY), self._time_step), self._verification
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
        settled_from = self._first_long_period if self.long_periods else math.inf
        first_steps = _STEPS_AFTER_LONG_PERIODS if self.long_periods else _STEPS_FROM_START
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
        factor = (1 - _SHORTFALL_MARGIN * goal.tolerance) / (goal.headroom * (1 - iterate.shortfall))
        may_fall_short = iterate.misfit > goal.tolerance or goal.has_several_dampings
        if may_fall_short and 1 < factor < _MOST_FINAL_SCALE and not goal.limits_peak_motion:
            iterate = evaluate(self._verification, iterate.motion * (iterate.scale * factor), constraints, None)
        return iterate, steps

    def _result(self, iterate: Iterate, steps: int, constraints: Sequence[Constraint]) -> FitResult:
        motion = iterate.motion * iterate.scale
        spike = next((sample for sample in map(find_spike, motion) if sample is not None), None)
        score = iterate.score if spike is None else iterate.score + _SPIKE_SCORE
        return FitResult(motion, self._verification.fits(iterate.scaled_ratios), score, spike, constraints, steps)


class PoorStartError(Exception):
    """The long periods of a starting motion would be slow to fit."""


class LongPeriodStage:
    """Fits the periods from `shortest` (s) up."""

    def __init__(self, goal: Goal, at_rest: AtRestConstraints, time_step: float, shortest: float) -> None:
        self._goal = replace(goal, shortest=shortest)
        stride = max(int(shortest / (_KNOTS_PER_CYCLE * time_step)), 1)
        self._coarse = partial(_CoarseMotion, stride=stride, at_rest=at_rest)
        self._step = time_step * stride
        samples = at_rest.weight.shape[1]
        self._knots = np.minimum(knot_samples(samples, stride), samples - 1)
        self._at_rest = AtRestConstraints(at_rest.weight[:, self._knots], self._step, goal.widened().longest)
        self._grid = self._grid_of(1.0)
        self._verification = self._grid_of(_VERIFICATION_DENSITY)

    def _grid_of(self, density: float) -> OscillatorGrid:
        return OscillatorGrid(self._goal, self._goal.periods(density), self._step)

    def fit(
        self, motion: Floats, pga: float | None, constraints: Sequence[Constraint], may_give_up: bool
    ) -> tuple[Floats, int]:
        """For one damping: the motion, fitted under those constraints that are not strict; and the steps taken.

        If it `may_give_up`, it raises PoorStartError where another start would probably be quicker.
        """
        coarse = self._coarse(motion)
        on_knots: list[Constraint] = [_ConstraintOnKnots(each, coarse) for each in constraints if not each.strict]
        ceiling = min(peak_acceleration(coarse.values, self._goal.rotd), _CEILING * (pga or math.inf))
        on_knots.append(PeakAccelerationCeiling(ceiling, self._goal, self._step))
        stop = _LONG_PERIOD_MARGIN * self._goal.stopping_misfit
        solver = GaussNewtonSolver(self._grid, self._at_rest, on_knots)
        best, steps = solver.run(coarse.values, stop, _LONG_PERIOD_STEPS)
        if best.score > stop and best.misfit < _FINISHABLE_MISFIT:
            if may_give_up and best.score > _POOR_SCORE * stop:
                raise PoorStartError
            grids = self._grid_of(_FINISHING_DENSITY), self._verification
            finisher = AugmentedLagrangianSolver(*grids, self._at_rest, on_knots, None, stop)
            finished, more_steps = finisher.run(best.motion, stop)
            best, steps = best_of(best, finished), steps + more_steps
        return coarse.whole(best.motion), steps

    def best_start(self, make_start: Callable[[int], Floats], trial: int, arias: Floats, energy: Floats) -> Floats:
        """For several dampings: the best of this trial's starting motions, once fitted.

        `arias` and `energy` are the references of the constraints on the build-up and the amount of energy.
        """
        goal, step = self._goal, self._step
        constraints: list[Constraint] = [
            AriasBuildUpLimit(goal, arias[:, self._knots]),
            LongPeriodLimit(goal.long_period_bound(), step, None),
            EnergyFloor(goal, step, np.array([self._coarse(each).values for each in energy])),
        ]
        candidates = []
        for index in range(_CANDIDATES):
            coarse = self._coarse(make_start(trial * _CANDIDATES + index))
            solver = AugmentedLagrangianSolver(self._grid, self._verification, self._at_rest, constraints, None)
            fitted, _ = solver.run(coarse.values, goal.tolerance)
            candidates.append((fitted.score, coarse.whole(fitted.motion)))
            score, best = min(candidates, key=lambda candidate: candidate[0])
            if score <= goal.tolerance or (index > 0 and score > _INFEASIBLE * goal.tolerance):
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
        self._constraint = constraint
        self._coarse = coarse

    def excess(self, motion: Floats) -> float:
        return self._constraint.excess(self._coarse.whole(motion))

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        self._constraint.add_to(linearization.on_knots(self._coarse.stride), self._coarse.whole(motion))
