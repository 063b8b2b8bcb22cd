"""The second solver, for several dampings and for targets that cannot be met everywhere: the method of multipliers.

Each outer iteration takes some L-BFGS steps on the penalty F below, with the bounds

    L = 1 - b + λ_L    and    U = 1 + b - λ_U

on the spectral ratios r, where b is a dead band. The multipliers λ are then updated by what is still outside the band:

    λ_L ← max(λ_L + η (1 - b - r), 0),    λ_U ← max(λ_U + η (r - 1 - b), 0).

A step costs little more than a spectrum and takes in every peak, where a Gauss-Newton step can afford only some.

The force on a peak that is too high, λ_U + max(r - 1 - b, 0), is capped, so that an infeasible part of the target does
not spoil the rest. If the tolerance is not reached, a relaxation phase lowers the cap around the periods that are too
low. It trades a shortfall, which is unsafe in design, for an excess nearby.

The penalty is

    F(a) = ½ Σ_p max(p - U, 0)²  +  ½ w Σ_i d_i²  +  ½ Σ_c w_c v_c².

The first sum is over all the response peaks p, as ratios to the target, with U their oscillator's upper bound. The
last is over the violations v of the rows of the other constraints. The w are weights.

The second sum is over the oscillators i whose spectral ratio is below its lower bound L. The deficit d is a soft
minimum of the gaps L - p of all the oscillator's peaks within a window R of that bound:

    1/d² = 1/(L - p_primary)² + Σ_secondary max(1/(L - p)² - 1/R², 0).

So the gradient raises all of these peaks, and the one that meets the least resistance becomes the primary peak. That is
how this solver fills valleys in the spectrum.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simqke.core.arrays import Floats
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.constraints.base import Constraint, Linearization
from simqke.generators.precise.constraints.peak_acceleration import PeakAccelerationConstraint
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.model.jacobian import transpose_product
from simqke.generators.precise.solvers.evaluation import Iterate, best_of, evaluate
from simqke.generators.precise.solvers.lbfgs import PreconditionedLbfgs, noise_preconditioner

_STOPPING_FRACTION = 0.94  # of the tolerance: the rest is a margin for periods between the verification grid's
_BAND_FRACTION = 0.82  # b over the stopping misfit: narrower fits closer overall, and wider helps the hard periods
_INNER_STEPS = 15  # more minimize each penalty better, and update the multipliers less often
_OUTER_ITERATIONS, _RELAXATION_ITERATIONS = 60, 16  # time, against the last hard periods
_STALL_ITERATIONS, _STALL_RATIO = 9, 0.8  # a stall: so many iterations do not cut the residual to this fraction
_ACTIVE_MARGIN = 0.02  # of a constraint's excess
_REFINEMENT_MARGIN = 0.3  # of the margin outside the band: a period this much worse than the grid shows is added

_MULTIPLIER_STEP = 0.25  # η: more overshoots
_MOST_LOWER_MULTIPLIER = 0.15  # more distorts the motion for the sake of one valley
_FORCE_CAP = 2.0  # in stopping misfits
_CAP_DECAY = 0.5  # in each iteration of the relaxation: lower is faster, and concedes more
_CAP_UNDERSHOOT = 0.15  # the cap tends to minus this fraction of the excess, so that the peak is free to rise
_RELAXATION_WIDTH = 0.12  # in ln T: how far from a shortfall the cap is lowered

_WIDEST_WINDOW, _NARROWEST_WINDOW = 0.4, 0.08  # of the penalty's soft minimum
_WINDOWED_BAND = 0.6  # of b: an oscillator that is less far below the target has no window
_FEW_CYCLES = 20  # the window narrows for oscillators with more cycles than this in the motion

_RESONANCE_WIDTH = 1.5  # the half-width of a resonance in ln T, over the damping: less digs further into a notch
_DEEP_NOTCH = 1.25  # the least unavoidable ratio that marks a notch
_RESONANCE_PERIODS = 500  # about so many periods are considered as sources of resonance

# Larger weights enforce their terms more surely, and slow the convergence.
_DEFICIT_WEIGHT = 3.0
_DECAYING_ROW_WEIGHT = 10.0
_DENSE_ROW_WEIGHT = 100.0
_NEGLIGIBLE = 1e-3  # of the largest ∂F/∂p: a peak with a smaller one is left out of the gradient
_TINY = 1e-9  # keeps a divisor above zero


class AugmentedLagrangianSolver:
    """Fits one motion on `grid`, to which it adds the periods of the `verification` grid that fail.

    With a `stopping_misfit` it finishes a fit that is nearly there. Otherwise it stops just within the tolerance.
    """

    def __init__(
        self,
        grid: OscillatorGrid,
        verification: OscillatorGrid,
        at_rest: AtRestConstraints,
        constraints: Sequence[Constraint],
        pga: float | None,
        stopping_misfit: float | None = None,
    ) -> None:
        self._initial_grid = self._grid = grid
        self._verification = verification
        self._at_rest = at_rest
        self._constraints = constraints
        self._pga = pga
        self._linearized: list[Constraint] = []
        self._is_finishing = stopping_misfit is not None
        if pga is not None:
            self._linearized.append(PeakAccelerationConstraint(pga, grid.goal, grid.time_step))
        precondition = noise_preconditioner(grid.goal, grid.time_step, at_rest)
        self._minimizer = PreconditionedLbfgs(precondition, at_rest.weight.size)
        self._strong_duration = float((at_rest.weight**4).sum(axis=1).max()) * grid.time_step
        self._stopping_misfit = stopping_misfit or _STOPPING_FRACTION * grid.goal.tolerance
        self._band = _BAND_FRACTION * self._stopping_misfit
        self._notch_ratios = np.zeros(grid.periods.size) if self._is_finishing else _unavoidable_ratios(grid)
        self._lower_multipliers: Floats = np.zeros(grid.periods.size)
        self._upper_multipliers: Floats = np.zeros(grid.periods.size)
        self._force_caps: Floats = np.full(verification.periods.size, _FORCE_CAP * self._stopping_misfit)

    def run(self, motion: Floats, good_enough: float | None = None) -> tuple[Iterate, int]:
        """The best iterate, measured on the verification grid, and the number of L-BFGS steps allowed.

        With a score that is `good_enough`, it stops there and has no relaxation phase.
        """
        stop = self._stopping_misfit
        iterates: list[Iterate] = []
        residuals: list[float] = []
        for _ in range(_OUTER_ITERATIONS):
            current = self._iterate(motion, iterates[-1] if iterates else None)
            iterates.append(current)
            motion = current.motion
            if current.score <= (good_enough or stop):
                break
            residuals.append(float(np.clip(np.abs(current.errors) - stop, 0.0, stop).mean()) + current.violation / 100)
            earlier, recent = residuals[:-_STALL_ITERATIONS], residuals[-_STALL_ITERATIONS:]
            if earlier and min(recent) > _STALL_RATIO * min(earlier):
                break
        best = best_of(*iterates)
        relaxations = 0
        if not good_enough and best.score > self._verification.goal.tolerance:
            best, relaxations = self._relax(iterates)
        return best, (len(iterates) + relaxations) * _INNER_STEPS

    def _relax(self, iterates: Sequence[Iterate]) -> tuple[Iterate, int]:
        """The iterate that is least below the target after the relaxation phase, and the iterations that it took."""
        stop = self._stopping_misfit
        current = iterates[-1]
        best = min(iterates, key=self._relaxed_rank)
        for count in range(_RELAXATION_ITERATIONS):
            if self._relaxed_rank(best) == (stop, stop):
                return best, count
            undershoot = (1 - _CAP_DECAY) * _CAP_UNDERSHOOT * np.maximum(current.errors, 0.0)
            lowered = _CAP_DECAY * self._force_caps - undershoot
            self._force_caps = np.where(self._near(current.errors < -stop), lowered, np.maximum(self._force_caps, 0.0))
            current = self._iterate(current.motion, current)
            best = min(best, current, key=self._relaxed_rank)
        return best, _RELAXATION_ITERATIONS

    def _relaxed_rank(self, iterate: Iterate) -> tuple[float, float]:
        """The largest shortfall, then the largest excess that no cap explains: each at least the stopping misfit."""
        excess = iterate.scaled_ratios - 1
        is_conceded = self._near(excess - self._band > self._force_caps)
        unexplained = excess[~is_conceded].max(initial=self._stopping_misfit)
        return max(iterate.shortfall, iterate.violation, self._stopping_misfit), float(unexplained)

    def _near(self, selected: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The verification oscillators, of any damping, whose periods are near those of the `selected` ones."""
        logs = np.log(self._verification.periods)
        centres = np.sort(logs[selected])
        return np.searchsorted(centres, logs + _RELAXATION_WIDTH) > np.searchsorted(centres, logs - _RELAXATION_WIDTH)

    def _iterate(self, motion: Floats, previous: Iterate | None) -> Iterate:
        """One outer iteration. To save time, a constraint joins the penalty only once it is near its limit."""
        self._linearized += [
            each for each in self._constraints if each not in self._linearized and each.excess(motion) > -_ACTIVE_MARGIN
        ]
        minimum = self._minimizer.minimize(self.next_penalty(motion, previous), motion, _INNER_STEPS)
        motion = motion + self._at_rest.project(minimum - motion)  # the minimizer works in single precision
        return evaluate(self._verification, motion, self._constraints, self._pga)

    def next_penalty(self, motion: Floats, previous: Iterate | None) -> PenaltyFunction:
        """The function that an outer iteration minimizes, once the grid and multipliers are updated from the last."""
        if previous is not None and self._verification is not self._grid:
            self._refine_grid(previous)
        grid, band = self._grid, self._band
        ratios = grid.ratios(motion)
        window = _WIDEST_WINDOW * np.sqrt(_FEW_CYCLES * grid.periods / self._strong_duration)
        # Secondary peaks cost time, and are of no use far from the lower bound, or while the fit is still rough.
        is_windowed = (ratios < 1 - _WINDOWED_BAND * band) & (previous is not None or self._is_finishing)
        window = np.clip(window, _NARROWEST_WINDOW, _WIDEST_WINDOW) * is_windowed
        if previous is not None:
            stepped = self._lower_multipliers + _MULTIPLIER_STEP * (1 - band - ratios)
            self._lower_multipliers = np.clip(stepped, 0.0, _MOST_LOWER_MULTIPLIER)
            self._upper_multipliers = np.maximum(self._upper_multipliers + _MULTIPLIER_STEP * (ratios - 1 - band), 0.0)
        caps = grid.interpolate(self._force_caps, self._verification)
        self._upper_multipliers = np.minimum(self._upper_multipliers, caps - np.maximum(ratios - 1 - band, 0.0))

        lower = 1 - band + self._lower_multipliers
        upper = np.maximum(1 + band - self._upper_multipliers, grid.interpolate(self._notch_ratios, self._initial_grid))
        return PenaltyFunction(grid, lower, upper, window, self._linearized)

    def _refine_grid(self, iterate: Iterate) -> None:
        """Add the verification periods at which the misfit has a local maximum that the fitting grid misses."""
        coarse, verification = self._grid, self._verification
        misfits = np.abs(iterate.errors)
        interpolated = verification.interpolate(np.abs(coarse.ratios(iterate.motion) - 1), coarse)
        margin = _REFINEMENT_MARGIN * (1 - _BAND_FRACTION) * self._stopping_misfit
        is_missed = (verification.local_maxima(misfits) > self._stopping_misfit) & (misfits > interpolated + margin)
        self._grid = coarse.refined(verification, is_missed)
        self._lower_multipliers = self._grid.interpolate(self._lower_multipliers, coarse)
        self._upper_multipliers = self._grid.interpolate(self._upper_multipliers, coarse)


def _unavoidable_ratios(grid: OscillatorGrid) -> Floats:
    """In a deep notch of the target, the spectral ratio that resonance at the periods beside it forces; 0 elsewhere.

    A solver that tried for less would cancel the response at those periods by trains of sine waves.
    """
    parts = []
    for target, periods in zip(grid.goal.targets, grid.periods_by_target, strict=True):
        sources = periods[:: 1 + periods.size // _RESONANCE_PERIODS]
        transmitted = target.psa(sources) * np.minimum(sources / periods[:, None], 1.0) ** 2
        detuning = np.log(sources / periods[:, None]) / (_RESONANCE_WIDTH * target.damping)
        parts.append((transmitted / np.hypot(1, detuning)).max(axis=1) / target.psa(periods))
    ratios = np.concatenate(parts)
    return np.where(ratios > _DEEP_NOTCH, ratios, 0.0)


@dataclass(frozen=True, eq=False)
class PenaltyFunction:
    """`lower`, `upper` and `window` are L, U and R for each oscillator of the grid."""

    grid: OscillatorGrid
    lower: Floats
    upper: Floats
    window: Floats
    constraints: Sequence[Constraint]

    def __call__(self, motion: Floats) -> tuple[float, Floats]:
        """F and its gradient."""
        squares, gradient = self._spectrum_terms(motion)
        if self.constraints:
            constraint_squares, constraint_gradient = self._constraint_terms(motion)
            squares, gradient = squares + constraint_squares, gradient + constraint_gradient
        return squares / 2, gradient

    def _spectrum_terms(self, motion: Floats) -> tuple[float, Floats]:
        """Twice the first two terms of F, and their gradient."""
        lower, upper, window = self.lower, self.upper, self.window
        thresholds = np.where(window > 0, np.minimum(lower - window, upper), upper)  # no lower peak counts
        ratios, primary, secondary = self.grid.response_peaks(motion, thresholds)
        is_deficient = ratios < lower
        peaks = primary.join(secondary)
        owner = peaks.oscillators
        is_secondary = np.arange(peaks.amplitudes.size) >= primary.amplitudes.size

        excesses = np.maximum(peaks.amplitudes - upper[owner], 0.0)
        gaps = np.where(is_deficient[owner], np.maximum(lower[owner] - peaks.amplitudes, _TINY), 1.0)
        offsets = np.where(is_secondary, np.maximum(window[owner], _TINY) ** -2, 0.0)
        terms = np.where(is_deficient[owner], np.maximum(gaps**-2 - offsets, 0.0), 0.0)
        sums = np.bincount(owner, terms, ratios.size)
        squared_deficits = np.divide(1.0, sums, out=np.zeros(sums.size), where=sums > 0)

        deficit_derivatives = np.where(terms > 0, _DEFICIT_WEIGHT * squared_deficits[owner] ** 2 / gaps**3, 0.0)
        derivatives = excesses - deficit_derivatives
        kept = np.flatnonzero(np.abs(derivatives) > _NEGLIGIBLE * np.abs(derivatives).max())
        gradient = transpose_product(self.grid.jacobian(peaks.take(kept), 1), derivatives[kept], motion.shape)
        return float(excesses @ excesses + _DEFICIT_WEIGHT * squared_deficits.sum()), gradient

    def _constraint_terms(self, motion: Floats) -> tuple[float, Floats]:
        """Twice the last term of F, and its gradient. A row is violated if its bounds exclude a change of zero."""
        linearization = Linearization(motion.shape)
        for constraint in self.constraints:
            constraint.add_to(linearization, motion)
        rows, dense_rows, lower, upper = linearization.assemble()
        violations = -np.maximum(lower, 0) - np.minimum(upper, 0)
        count = rows.start.size
        if not violations.any():
            return 0.0, np.zeros(motion.shape)
        derivatives = violations * np.where(np.arange(violations.size) < count, _DECAYING_ROW_WEIGHT, _DENSE_ROW_WEIGHT)
        decaying_part = transpose_product(rows, derivatives[:count], motion.shape)
        dense_part = (derivatives[count:] @ dense_rows.reshape(-1, motion.size)).reshape(motion.shape)
        return float(derivatives @ violations), decaying_part + dense_part
