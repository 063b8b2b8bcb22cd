"""The penalty function that the second solver minimizes, and its gradient:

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

from simqke.core.arrays import Floats
from simqke.generators.precise.constraints.base import Constraint, Linearization
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.model.jacobian import transpose_product

# Larger weights enforce their terms more surely, and slow the convergence.
_DEFICIT_WEIGHT = 3.0
_DECAYING_ROW_WEIGHT = 10.0
_DENSE_ROW_WEIGHT = 100.0
_NEGLIGIBLE = 1e-3  # of the largest ∂F/∂p: a peak with a smaller one is left out of the gradient
_TINY = 1e-9  # keeps a divisor above zero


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
