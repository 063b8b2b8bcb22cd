"""The linearized constraints on one change δ to the motion:

    lower ≤ J δ ≤ upper.

A row of J is the gradient of one constrained quantity, and its bounds are that quantity's limits less its present
value. For long periods δ may be piecewise linear between *knots*, which lie at every `stride`th sample.
"""

from __future__ import annotations

import copy

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.dynamics.rotd_peaks import LocalPeaks
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.model.jacobian import DecayingRows, pulse_rows


def knot_samples(samples: int, stride: int) -> Integers:
    """Every `stride`th sample. The last lies at or past the end of the motion."""
    return np.arange(0, samples + stride - 1, stride)


class Linearization:
    """Collects J and its bounds for a motion of this `shape`.

    The decaying rows come first, in the order in which they were added, and then the dense rows.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        components, samples = shape
        self._stride = 1
        # Each list begins with an empty block, so that it can be concatenated even if nothing is added.
        self._decaying = [pulse_rows(np.empty(0, dtype=np.int64), np.empty((0, components)), np.zeros(2))]
        self._decaying_bounds = [_bounds(0.0, 0.0, 0)]
        self._dense: list[Floats] = [np.empty((0, components, samples))]
        self._dense_bounds: list[Floats] = []

    def on_knots(self, stride: int) -> Linearization:
        """A view of this one that takes the rows of a finer motion, of which the unknowns are the knots."""
        view = copy.copy(self)
        view._stride = stride
        return view

    def add_decaying(self, rows: DecayingRows, lower: Floats | float, upper: Floats | float) -> None:
        self._decaying.append(rows)
        self._decaying_bounds.append(_bounds(lower, upper, rows.start.size))

    def bound_peaks(
        self, grid: OscillatorGrid, peaks: LocalPeaks, lowest: Floats | float, highest: Floats | float
    ) -> None:
        """Require the ratios of these response peaks to their target to lie between `lowest` and `highest`."""
        if peaks.amplitudes.size:
            self.add_decaying(grid.jacobian(peaks, self._stride), lowest - peaks.amplitudes, highest - peaks.amplitudes)

    def add_dense(self, rows: Floats, lower: Floats | float, upper: Floats | float) -> None:
        """Add rows of shape (row, component, sample). A knot takes the sum over the samples nearest to it."""
        if not len(rows):
            return
        if self._stride > 1:
            knots = knot_samples(rows.shape[2], self._stride)
            rows = np.add.reduceat(rows, np.clip(knots - self._stride // 2, 0, rows.shape[2] - 1), axis=2)
        self._dense.append(rows)
        self._dense_bounds.append(_bounds(lower, upper, len(rows)))

    def assemble(self) -> tuple[DecayingRows, Floats, Floats, Floats]:
        """The decaying rows, the dense rows, and the lower and upper bounds of all the rows."""
        lower, upper = np.concatenate(self._decaying_bounds + self._dense_bounds, axis=1)
        return DecayingRows.concatenate(self._decaying), np.concatenate(self._dense), lower, upper


def _bounds(lower: Floats | float, upper: Floats | float, count: int) -> Floats:
    bounds = np.empty((2, count))
    bounds[0], bounds[1] = lower, upper
    return bounds
