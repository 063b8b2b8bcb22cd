"""Spectral matching in the time domain, by regularized Gauss-Newton steps on the oscillators' response peaks.

The peaks p are ratios to the target. The package's docstring defines *primary* (RotD50 has several) and *secondary*.
Each step finds the change δ to the samples that solves

    minimize ‖z‖², δ = F W z,    subject to    1 - b ≤ p + ∇p·δ ≤ 1 + b    for selected oscillators' primary peaks,
                                                       p + ∇p·δ ≤ 1 + b    for their high secondary peaks,

and to the linearized constraints, such as that on the PGA. W is diagonal and grows with the envelope, so the change
falls where the motion is strong. F is a high-pass filter, which gives it about the motion's own spectrum. The dead band
b is the misfit that is left uncorrected. The change also satisfies the at-rest constraints: it alters neither the final
velocity and displacement nor the displacement at very long periods.

The regularization μ makes the bounds soft: missing bound k by v costs v² / (μ·‖WFᵀ∇p_k‖²), with the gradient projected
onto the at-rest constraints. So a larger μ gives a shorter step, and μ adapts as in the Levenberg-Marquardt method.
`least_norm` solves this quadratic program.

The *score* of `evaluation` picks the result and stops the iteration, and its smoother *merit* guides the line search.
The backtracking line search is not monotone: peaks overtake each other, so a good step may at first look worse.

The commonest local minimum is a *valley*: a dip of the spectrum below the target, whose primary peak cannot rise
without lifting the neighbouring periods, which peak at the same time. Every few steps, the deepest valleys get a *peak
exchange*: the step raises a secondary peak, at another time, to become the primary one. It takes the one that needs the
least change to the motion,

    ‖z‖² = gap² / compliance,

where the gap is the peak's distance below the target, and the compliance is that of `LeastNormProblem` with the
neighbouring periods fixed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.dynamics.rotd_peaks import LocalPeaks
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.constraints.base import Constraint, Linearization
from simqke.generators.precise.constraints.peak_acceleration import (
    HIGHEST_CUTOFF,
    PeakAccelerationConstraint,
    band_limited_pulse,
)
from simqke.generators.precise.model.grid import OscillatorGrid, peaks_of
from simqke.generators.precise.solvers.evaluation import Iterate, best_of, evaluate
from simqke.generators.precise.solvers.least_norm import LeastNormProblem

# The peaks that a step bounds. Each is a row of the Jacobian.
_PERIOD_STRIDE = 6  # every sixth period, shifted by one each step: more is faster, but frees the periods between
_SETTLED_STRIDE = 12  # the same for settled periods, which the step hardly disturbs
_LOCAL_MISFIT_FRACTION = 0.3  # also the local maxima of the misfit that exceed this fraction of the largest
_LOCAL_MISFIT_DEAD_BANDS = 1.3  # and also exceed this multiple of the dead band
_SECONDARY_THRESHOLD = 0.9  # of the target: secondary peaks above it are listed. Lower is safer and slower
_SECONDARY_MARGIN = 0.03  # of those, a step bounds any that are within this, or the largest misfit, of the target
_MOST_SECONDARY_PEAKS = 1200  # time and memory grow with the square of the number of rows
_NARROW_BAND_STEPS = 6  # after so many steps, the b of the upper bound is multiplied
_BAND_WIDENING = 1.6  # by this factor, which leaves room to fill valleys but raises the RMS misfit
_MOST_SETTLED_MISFIT = 0.85  # of the stopping score: a settled period with more is brought back to this

# The size of a step.
_CORNER = 0.6  # of F, over the frequency at which the motion has most power: more takes fewer steps, but adds pulses
_HIGHEST_CORNER = 0.25  # over the highest frequency fitted
_LEAST_REGULARIZATION = 0.0015  # less fits closer, but with larger changes
_LEAST_GENTLE_REGULARIZATION = 0.02  # for a `gentle` goal, which prefers a small change to a close fit
_INITIAL_REGULARIZATION_FACTOR = 5  # times the least
_MOST_REGULARIZATION = 10.0
_HILDRETH_SWEEPS = 200  # of the quadratic program's solver: more would exceed the accuracy of the linearization
_STEP_LENGTHS = (1.0, 0.5, 0.2)  # the fractions of the full step that the line search tries
_MERIT_GROWTH = 1.3  # a step may raise the merit by this factor: more escapes local minima, but wanders
_ACCEPTED_MERIT = 0.6  # a merit below this multiple of the stopping score is always accepted
_ACCEPTED_MERIT_AFTER_EXCHANGE = 4  # the same, for a step that includes a peak exchange

# Peak exchanges, and giving up.
_EXCHANGE_INTERVAL, _RECOVERY_STEPS = 5, 3  # steps; an exchange spoils the fit for a while, so the last steps have none
_INFEASIBLE_MISFIT, _INFEASIBLE_STEPS = 0.3, 10  # such a misfit after so many steps marks a target that is out of reach
_MOST_VALLEYS = 6  # in one step
_LEAST_SEPARATION = 0.12  # in ln T: nearer valleys disturb each other
_EDGE_DEPTH = 0.3  # a valley ends where its depth has fallen to this fraction
_LOWEST_CANDIDATE = 0.5  # of the target: a lower peak costs too much to raise
_HIGHEST_CANDIDATE = 0.97  # of the target, less the valley's depth: a higher peak rises with the primary one
_NEIGHBOURHOOD = 0.28  # in ln T: the periods that an exchange keeps fixed


class GaussNewtonSolver:
    """Fits a motion on one grid of oscillators, and holds its PGA at `pga` unless that is None.

    `at_rest.weight` is the diagonal of W. Periods from `settled_from` (s) up have been fitted as closely as they can
    be, so a step holds them where they are.
    """

    def __init__(
        self,
        grid: OscillatorGrid,
        at_rest: AtRestConstraints,
        constraints: Sequence[Constraint],
        pga: float | None = None,
        settled_from: float = math.inf,
    ) -> None:
        self._grid = grid
        self._at_rest = at_rest
        self._constraints = constraints
        self._pga = pga
        self._is_settled = grid.periods >= settled_from
        held_pga = [] if pga is None else [PeakAccelerationConstraint(pga, grid.goal, grid.time_step)]
        self._linearized = [*held_pga, *constraints]
        self._low_pass_kernel = band_limited_pulse(grid.goal, grid.time_step)
        self._least_regularization = _LEAST_GENTLE_REGULARIZATION if grid.goal.gentle else _LEAST_REGULARIZATION
        self._equality_rows = at_rest.rows()
        frequencies = 1 / grid.periods
        strongest = frequencies[grid.goal.noise_power(frequencies).argmax()]
        corner = min(_CORNER * strongest, _HIGHEST_CORNER / grid.goal.shortest)
        # A gentle goal has no filter F, since the least change in acceleration keeps most of a seed record.
        self._pole = 1.0 if grid.goal.gentle else math.exp(-2 * math.pi * corner * grid.time_step)

    def run(self, motion: Floats, stopping_score: float, max_steps: int) -> tuple[Iterate, int]:
        """The iterate of least score, and the number of steps taken. `motion` has a row for each component.

        It stops at `stopping_score`, after `max_steps`, or when the target seems out of reach. So the result may not
        fit, and the caller must check its score.
        """
        current = best = self._evaluate(motion)
        most = _MOST_SETTLED_MISFIT * stopping_score
        self._settled_errors = np.clip(current.errors, -most, most) * self._is_settled
        regularization = _INITIAL_REGULARIZATION_FACTOR * self._least_regularization
        for step in range(max_steps):
            seems_infeasible = step >= _INFEASIBLE_STEPS and best.misfit > _INFEASIBLE_MISFIT
            if best.score <= stopping_score or seems_infeasible:
                return best, step

            exchange_is_due = step % _EXCHANGE_INTERVAL == 0 and 0 < step < max_steps - _RECOVERY_STEPS
            # RotD50 has several primary peaks, and so no valleys that one secondary peak could fill.
            may_exchange = exchange_is_due and self._grid.goal.rotd != 50
            valleys = self._deepest_valleys(current.errors, stopping_score) if may_exchange else np.empty(0, np.int64)
            change, exchanged = self._full_step(current, step, regularization, valleys)

            acceptable_merit = (_ACCEPTED_MERIT_AFTER_EXCHANGE if exchanged else _ACCEPTED_MERIT) * stopping_score
            merit_limit = max(_MERIT_GROWTH * current.merit, acceptable_merit)
            for length in _STEP_LENGTHS:
                trial = self._evaluate(current.motion + length * change)
                if trial.merit <= merit_limit:
                    current = trial
                    break
            got_worse = trial.merit > merit_limit / _MERIT_GROWTH and not exchanged
            regularization = self._next_regularization(regularization, length < 1, got_worse)
            best = best_of(best, current)
        return best, max_steps

    def _evaluate(self, motion: Floats) -> Iterate:
        return evaluate(self._grid, motion, self._constraints, self._pga, _SECONDARY_THRESHOLD)

    def _next_regularization(self, regularization: float, was_shortened: bool, got_worse: bool) -> float:
        """Raise μ after a step that the linearization predicted badly, and lower it after a good one."""
        if was_shortened:
            return min(regularization * 3, _MOST_REGULARIZATION)
        if got_worse:
            return min(regularization * 1.5, _MOST_REGULARIZATION)
        return max(regularization / 2, self._least_regularization)

    def _full_step(self, current: Iterate, step: int, regularization: float, valleys: Integers) -> tuple[Floats, bool]:
        """The change δ before the line search, and whether it includes a peak exchange."""
        grid, motion = self._grid, current.motion
        band = grid.goal.dead_band
        lowest = 1 + np.minimum(self._settled_errors, -band)
        highest = 1 + np.maximum(self._settled_errors, band * (_BAND_WIDENING if step >= _NARROW_BAND_STEPS else 1))
        primary, secondary = self._select_peaks(current, step, valleys)
        candidates = primary.take(valleys[:0])
        if valleys.size:  # the secondary peaks that could replace their primary ones
            peaks = grid.secondary_peaks(motion, valleys, _LOWEST_CANDIDATE)
            is_low = peaks.amplitudes < current.errors[peaks.oscillators] + _HIGHEST_CANDIDATE
            candidates = peaks.take(np.flatnonzero(is_low))

        linearization = Linearization(motion.shape)
        linearization.bound_peaks(grid, primary, lowest[primary.oscillators], highest[primary.oscillators])
        linearization.bound_peaks(grid, secondary, -np.inf, highest[secondary.oscillators])
        linearization.bound_peaks(grid, candidates, -np.inf, highest[candidates.oscillators])
        for constraint in self._linearized:
            constraint.add_to(linearization, motion)
        rows, dense_rows, lower, upper = linearization.assemble()

        amplitude = float(np.abs(motion).max())
        problem = LeastNormProblem(rows, dense_rows, self._equality_rows, self._at_rest.weight, amplitude, self._pole)
        self._exchange_peaks(problem, lower, current.errors, primary.join(secondary), candidates)
        change = problem.solve(lower, upper, regularization, _HILDRETH_SWEEPS)
        return self._admissible_change(change), bool(candidates.amplitudes.size)

    def _admissible_change(self, change: Floats) -> Floats:
        """Low-pass filter a change, and project it onto the at-rest constraints."""
        # Each gradient ends with a kink at its peak's time, and kinks that coincide would add up to a cusp.
        pulse = self._low_pass_kernel
        if pulse.max() < HIGHEST_CUTOFF:  # or else it is already as sharp as the time step allows
            change = np.array([np.convolve(each, pulse)[pulse.size // 2 :][: each.size] for each in change])
        change[self._at_rest.weight == 0] = 0.0
        return self._at_rest.project(change)

    def _select_peaks(self, current: Iterate, step: int, valleys: Integers) -> tuple[LocalPeaks, LocalPeaks]:
        """The primary and the secondary peaks that a step bounds."""
        grid = self._grid
        misfits = np.abs(current.errors)
        notable_misfit = max(_LOCAL_MISFIT_FRACTION * misfits.max(), _LOCAL_MISFIT_DEAD_BANDS * grid.goal.dead_band)
        selected = grid.local_maxima(misfits) > notable_misfit
        strides = np.rint(np.where(self._is_settled, _SETTLED_STRIDE, _PERIOD_STRIDE) * grid.goal.density)
        selected |= (np.arange(misfits.size) - step) % strides == 0
        selected[valleys] = True
        # The grid lists the periods of one target after another. Both ends of each range are always selected.
        first_of_each_target = np.flatnonzero(np.diff(grid.target_index, prepend=-1))
        selected[first_of_each_target] = True
        selected[first_of_each_target - 1] = True  # the last of each; index -1 is that of the last target

        secondary = current.secondary_peaks
        is_high = secondary.amplitudes > 1 - max(_SECONDARY_MARGIN, misfits.max())
        kept = np.flatnonzero(selected[secondary.oscillators] & is_high)
        highest = np.argsort(-secondary.amplitudes[kept], kind="stable")[:_MOST_SECONDARY_PEAKS]
        return peaks_of(current.primary_peaks, selected), secondary.take(kept[np.sort(highest)])

    def _deepest_valleys(self, errors: Floats, least_depth: float) -> Integers:
        """The oscillators at the bottoms of the deepest valleys, no two at nearly the same period, and none settled."""
        periods = self._grid.periods
        depths = self._grid.local_maxima(-errors * ~self._is_settled)
        found = np.flatnonzero(depths > least_depth)
        valleys: list[int] = []
        for index in found[np.argsort(-depths[found], kind="stable")]:
            if all(abs(math.log(periods[index] / periods[other])) > _LEAST_SEPARATION for other in valleys):
                valleys.append(index)
        return np.array(valleys[:_MOST_VALLEYS], dtype=np.int64)

    def _exchange_peaks(
        self, problem: LeastNormProblem, lower: Floats, errors: Floats, peaks: LocalPeaks, candidates: LocalPeaks
    ) -> None:
        """Change the bounds `lower` in place: release the peaks in each valley, and raise its cheapest candidate.

        The first rows of `problem` are those of `peaks`, and the next are those of `candidates`.
        """
        grid, oscillators = self._grid, peaks.oscillators
        band = grid.goal.dead_band
        for valley in np.unique(candidates.oscillators):
            is_shallow = errors >= _EDGE_DEPTH * errors[valley]
            outside = np.flatnonzero(is_shallow | (grid.target_index != grid.target_index[valley]))
            left_edge = outside[outside < valley].max(initial=-1)
            right_edge = outside[outside > valley].min(initial=errors.size)
            is_inside = (oscillators > left_edge) & (oscillators < right_edge)
            is_near = np.abs(np.log(grid.periods[oscillators] / grid.periods[valley])) < _NEIGHBOURHOOD
            fixed_rows = np.flatnonzero(is_near & ~is_inside & (peaks.amplitudes > 1 - 2 * band))

            own = np.flatnonzero(candidates.oscillators == valley)
            rows = oscillators.size + own
            gaps = 1 - band - candidates.amplitudes[own]
            cheapest = int(np.argmin(gaps**2 / problem.compliance(rows, fixed_rows)))
            lower[: oscillators.size][is_inside] = -np.inf
            lower[rows[cheapest]] = gaps[cheapest]
