"""The first solver: regularized Gauss-Newton steps on the response peaks.

Each step is the least change δ (see `least_norm`) for which, to first order,

    1 - b ≤ p + ∇p·δ ≤ 1 + b    for the primary peaks p of selected oscillators,
            p + ∇p·δ ≤ 1 + b    for their high secondary peaks,

and the other constraints hold. Peaks are ratios to the target, and b is the goal's dead band. A backtracking line
search on the merit (see `evaluation`) accepts the step, and the regularization adapts as in the Levenberg-Marquardt
method. The search is not monotone: peaks overtake each other, so a good step may at first look worse. Every few steps,
the deepest valleys of the spectrum get a peak exchange (see `valleys`).
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.dynamics.rotd_peaks import LocalPeaks
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.constraints.base import Constraint, Linearizable
from simqke.generators.precise.constraints.peak_acceleration import (
    PeakAccelerationConstraint,
    band_limit,
    band_limited_pulse,
)
from simqke.generators.precise.model.grid import OscillatorGrid, peaks_of
from simqke.generators.precise.model.linearization import Linearization, knot_samples
from simqke.generators.precise.solvers.evaluation import Iterate, best_of, evaluate
from simqke.generators.precise.solvers.least_norm import LeastNormProblem
from simqke.generators.precise.solvers.valleys import deepest_valleys, exchange_candidates, exchange_peaks

# The peaks that a step bounds.
_PERIOD_STRIDE = 5  # every fifth period, in rotation: fewer rows are faster, but control less between them
_LOCAL_MISFIT_FRACTION = 0.3  # also the local maxima of the misfit that exceed this fraction of the largest
_LOCAL_MISFIT_BANDS = 1.3  # and this many dead bands
_SECONDARY_THRESHOLD = 0.9  # of the target: secondary peaks above it are listed. Lower is safer and slower
_SECONDARY_MARGIN = 0.03  # of those, a step bounds any that are within this of the target
_SECONDARY_MISFITS = 1.5  # or within this multiple of the largest misfit
_MOST_SECONDARY_PEAKS = 1200  # this bounds the Gram matrix, and so time and memory
_NARROW_BAND_STEPS = 6  # after so many steps, the top of the band rises
_BAND_WIDENING = 1.6  # by this factor: room to fill valleys, against RMS misfit

# The size of a step.
_LEAST_REGULARIZATION = 0.003  # less fits closer, but with larger changes
_LEAST_GENTLE_REGULARIZATION = 0.02
_INITIAL_REGULARIZATION_FACTOR = 5  # times the least
_MOST_REGULARIZATION = 10.0
_SWEEPS = 150  # of Hildreth's method: more would solve a step more exactly than its linearization deserves
_STEP_LENGTHS = (1.0, 0.5, 0.2)
_MERIT_GROWTH = 1.3  # a step may raise the merit by this factor: more escapes local minima, but wanders
_ACCEPTED_MERIT = 0.6  # a merit below this multiple of the stopping misfit is always accepted
_ACCEPTED_MERIT_AFTER_EXCHANGE = 4

_EXCHANGE_INTERVAL, _RECOVERY_STEPS = 5, 3  # an exchange spoils the fit for a few steps
_INFEASIBLE_MISFIT, _INFEASIBLE_STEPS = 0.3, 10  # such a misfit after so many steps marks a target that is out of reach


class GaussNewtonSolver:
    """Fits a motion on one grid, and holds its PGA at `pga` unless that is None.

    With a `stride` above 1, changes are linear between every `stride`th sample, which suffices for long periods.
    """

    def __init__(
        self,
        grid: OscillatorGrid,
        at_rest: AtRestConstraints,
        constraints: Sequence[Constraint],
        pga: float | None = None,
        stride: int = 1,
    ) -> None:
        self._grid = grid
        self._at_rest = at_rest
        self._constraints = constraints
        self._pga = pga
        self._stride = stride
        self._linearized: list[Linearizable] = [*constraints]
        if pga is not None:
            self._linearized.insert(0, PeakAccelerationConstraint(pga, grid.goal, grid.time_step))
        self._pulse = band_limited_pulse(grid.goal, grid.time_step)
        self._least_regularization = _LEAST_GENTLE_REGULARIZATION if grid.goal.gentle else _LEAST_REGULARIZATION

        samples = at_rest.weight.shape[1]
        self._knots = knot_samples(samples, stride)
        knots_within = np.minimum(self._knots, samples - 1)
        self._knot_weight = at_rest.weight[:, knots_within]
        self._equality_rows = at_rest.rows(knots_within)

    def run(self, motion: Floats, stopping_score: float, max_steps: int) -> tuple[Iterate, int]:
        """The best iterate, and the number of steps taken."""
        current = best = self._evaluate(motion)
        regularization = _INITIAL_REGULARIZATION_FACTOR * self._least_regularization
        for step in range(max_steps):
            seems_infeasible = step >= _INFEASIBLE_STEPS and best.misfit > _INFEASIBLE_MISFIT
            if best.score <= stopping_score or seems_infeasible:
                return best, step

            exchange_is_due = step % _EXCHANGE_INTERVAL == 0 and 0 < step < max_steps - _RECOVERY_STEPS
            # RotD50 has several primary peaks, and so no valleys that one secondary peak could fill.
            may_exchange = exchange_is_due and self._grid.goal.rotd != 50
            valleys = deepest_valleys(self._grid, current.errors, stopping_score if may_exchange else math.inf)
            change, exchanged = self._change(current, step, regularization, valleys)

            always_accepted = (_ACCEPTED_MERIT_AFTER_EXCHANGE if exchanged else _ACCEPTED_MERIT) * stopping_score
            merit_limit = max(_MERIT_GROWTH * current.merit, always_accepted)
            trial, length = self._line_search(current.motion, change, merit_limit)
            if trial.merit <= merit_limit:
                current = trial
            got_worse = trial.merit > merit_limit / _MERIT_GROWTH and not exchanged
            regularization = self._adapt(regularization, length < 1, got_worse)
            best = best_of(best, current)
        return best, max_steps

    def _evaluate(self, motion: Floats) -> Iterate:
        return evaluate(self._grid, motion, self._constraints, self._pga, _SECONDARY_THRESHOLD)

    def _line_search(self, motion: Floats, change: Floats, merit_limit: float) -> tuple[Iterate, float]:
        """The first trial within `merit_limit`, or else the last; and its step length."""
        for length in _STEP_LENGTHS:
            trial = self._evaluate(motion + length * change)
            if trial.merit <= merit_limit:
                break
        return trial, length

    def _adapt(self, regularization: float, was_shortened: bool, got_worse: bool) -> float:
        if was_shortened:
            return min(regularization * 3, _MOST_REGULARIZATION)
        if got_worse:
            return min(regularization * 1.5, _MOST_REGULARIZATION)
        return max(regularization / 2, self._least_regularization)

    def _change(self, current: Iterate, step: int, regularization: float, valleys: Integers) -> tuple[Floats, bool]:
        """The full step, and whether it includes a peak exchange."""
        grid, motion = self._grid, current.motion
        band = grid.goal.dead_band
        highest = 1 + band * (_BAND_WIDENING if step >= _NARROW_BAND_STEPS else 1)
        primary, secondary = self._select_peaks(current, step, valleys)
        no_peaks = primary.take(valleys[:0])
        candidates = exchange_candidates(grid, motion, current.errors, valleys) if valleys.size else no_peaks

        linearization = Linearization(motion.shape, self._stride)
        linearization.bound_peaks(grid, primary, 1 - band, highest)
        linearization.bound_peaks(grid, secondary, -np.inf, highest)
        linearization.bound_peaks(grid, candidates, -np.inf, highest)
        for constraint in self._linearized:
            constraint.add_to(linearization, motion)
        rows, dense_rows, lower, upper = linearization.assemble()

        amplitude = float(np.abs(motion).max())
        problem = LeastNormProblem(rows, dense_rows, self._equality_rows, self._knot_weight, amplitude)
        exchange_peaks(grid, problem, lower, current.errors, primary.join(secondary), candidates)
        change = problem.solve(lower, upper, regularization, _SWEEPS)
        return self._admissible(change), bool(candidates.amplitudes.size)

    def _admissible(self, change: Floats) -> Floats:
        """A change at the knots, as one at every sample that is smooth and satisfies the at-rest constraints."""
        weight = self._at_rest.weight
        if self._stride > 1:
            change = np.array([np.interp(np.arange(weight.shape[1]), self._knots, component) for component in change])
        else:  # rows that end at the same time could otherwise add up to a cusp
            change = band_limit(change, self._pulse)
        change[weight == 0] = 0.0
        return self._at_rest.project(change)

    def _select_peaks(self, current: Iterate, step: int, valleys: Integers) -> tuple[LocalPeaks, LocalPeaks]:
        """The primary and the secondary peaks that a step bounds."""
        grid = self._grid
        misfits = np.abs(current.errors)
        notable_misfit = max(_LOCAL_MISFIT_FRACTION * misfits.max(), _LOCAL_MISFIT_BANDS * grid.goal.dead_band)
        selected = grid.local_maxima(misfits) > notable_misfit
        selected[step % _PERIOD_STRIDE :: _PERIOD_STRIDE] = True
        selected[valleys] = True
        first_of_each_target = np.flatnonzero(np.diff(grid.target_index, prepend=-1))
        selected[first_of_each_target] = True
        selected[first_of_each_target - 1] = True  # the last of each

        secondary = current.secondary_peaks
        is_high = secondary.amplitudes > 1 - max(_SECONDARY_MARGIN, _SECONDARY_MISFITS * misfits.max())
        kept = np.flatnonzero(selected[secondary.oscillators] & is_high)
        highest = np.argsort(-secondary.amplitudes[kept], kind="stable")[:_MOST_SECONDARY_PEAKS]
        return peaks_of(current.primary_peaks, selected), secondary.take(kept[np.sort(highest)])
