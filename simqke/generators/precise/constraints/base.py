"""The interface of an inequality constraint g(a) ≤ 0 on a motion a, which has a row for each component.

Most constraints have up to four values of their limit. From the loosest to the tightest:

- the *bound* is promised to the user, who is warned if it is exceeded;
- the *accepted* value is where the solvers count the constraint as satisfied;
- the *aim* is what a step asks for, so that its second-order effects do not carry the motion back over the bound;
- the *active* value is the one past which a quantity gets a row in the linearization.

A step linearizes the constraints, which then bound the change δ to the motion:

    lower ≤ J δ ≤ upper.

A row of J is the gradient of one constrained quantity, and its bounds are that quantity's limits less its present
value. For long periods δ may be piecewise linear between *knots*, which lie at every `stride`th sample.
"""

from __future__ import annotations

import copy
from typing import Protocol

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.messages import Message
from simqke.dynamics.rotd_peaks import LocalPeaks
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.model.jacobian import DecayingRows, component_gradients, pulse_rows


class Constraint(Protocol):
    """A `strict` constraint is met at any cost to the fit, and any other at a cost of about the tolerance."""

    strict: bool = False

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        """Add the rows and bounds that express the constraint to first order about `motion`."""

    def excess(self, motion: Floats) -> float:
        """The violation g(a), without dimension: 0 or less where satisfied, and 0 for one always at its limit."""
        return 0.0

    def notice(self, motion: Floats) -> Message | None:
        """A warning, if the finished motion exceeds the bound and no verdict or inspection will say so."""
        return None


def highest_local_peaks(values: Floats, threshold: float, count: int) -> Integers:
    """The indices of up to `count` local peaks above `threshold`, from the highest down."""
    high = (values > threshold).nonzero()[0]
    neighbours = np.maximum(values.take(high - 1, mode="clip"), values.take(high + 1, mode="clip"))
    peaks = high[values[high] >= neighbours]
    return peaks[np.argsort(-values[peaks], kind="stable")[:count]]


def knot_samples(samples: int, stride: int) -> Integers:
    """Every `stride`th sample. The last lies at or past the end of the motion."""
    return np.arange(0, samples + stride - 1, stride)


class Linearization:
    """Collects J and its bounds for a motion of this `shape`.

    The decaying rows come first, in the order in which they were added, and then the dense rows.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        components, samples = shape
        self._components = components
        self._stride = 1
        # Each list begins with an empty block, so that it can be concatenated even if nothing is added.
        self._decaying = [pulse_rows(np.empty(0, dtype=np.int64), np.empty((0, components)), np.zeros(2))]
        self._decaying_bounds: list[Floats] = [np.empty((2, 0))]
        self._dense: list[Floats] = [np.empty((0, components, samples))]
        self._dense_bounds: list[Floats] = []

    def on_knots(self, stride: int) -> Linearization:
        """A view of this one that takes the rows of a finer motion, of which the unknowns are the knots."""
        view = copy.copy(self)
        view._stride = stride
        return view

    def bound_peaks(
        self, grid: OscillatorGrid, peaks: LocalPeaks, lowest: Floats | float, highest: Floats | float
    ) -> None:
        """Require the ratios of these response peaks to their target to lie between `lowest` and `highest`."""
        if peaks.amplitudes.size:
            self._decaying.append(grid.jacobian(peaks, self._stride))
            self._decaying_bounds.append(np.array([lowest - peaks.amplitudes, highest - peaks.amplitudes]))

    def bound_ground_peaks(self, pulse: Floats, peaks: LocalPeaks, lowest: Floats | float, highest: float) -> None:
        """The same for peaks of the ground acceleration, whose gradient is `pulse`. Their times are in samples."""
        self._decaying.append(pulse_rows(peaks.times.astype(np.int64), peaks.directions, pulse))
        self._decaying_bounds.append(np.array([lowest - peaks.amplitudes, highest - peaks.amplitudes]))

    def add_dense(self, rows: Floats, lower: Floats | float, upper: Floats | float) -> None:
        """Add rows of shape (row, component, sample). A knot takes the sum over the samples nearest to it."""
        if not len(rows):
            return
        if self._stride > 1:
            knots = knot_samples(rows.shape[2], self._stride)
            rows = np.add.reduceat(rows, np.clip(knots - self._stride // 2, 0, rows.shape[2] - 1), axis=2)
        self._dense.append(rows)
        bounds = np.empty((2, len(rows)))
        bounds[0], bounds[1] = lower, upper
        self._dense_bounds.append(bounds)

    def add_for_component(self, component: int, rows: Floats, lower: Floats | float, upper: Floats | float) -> None:
        """Add rows of shape (row, sample) that apply to one component."""
        self.add_dense(component_gradients(rows, component, self._components), lower, upper)

    def assemble(self) -> tuple[DecayingRows, Floats, Floats, Floats]:
        """The decaying rows, the dense rows, and the lower and upper bounds of all the rows."""
        lower, upper = np.concatenate(self._decaying_bounds + self._dense_bounds, axis=1)
        return DecayingRows.concatenate(self._decaying), np.concatenate(self._dense), lower, upper
