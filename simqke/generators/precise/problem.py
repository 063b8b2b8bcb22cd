"""The linear problem of one step: rows, with bounds on how far each may move."""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.orbits import Crests
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.steps import FadingRows, pulse_rows


class Problem:
    """Gathers rows for a change that is linear over `stride` samples, between *knots*.

    Rows that die away come first, in the order in which they were added, and then those that span the whole motion.
    """

    def __init__(self, shape: tuple[int, ...], stride: int) -> None:
        none = pulse_rows(np.empty(0, dtype=np.int64), np.empty((0, shape[0])), np.zeros(2))
        self._stride, self._rows, self._bounds = stride, [none], [_pair(0.0, 0.0, 0)]
        self._knots = np.arange(0, shape[1] + stride - 1, stride)
        self._whole: list[Floats] = [np.empty((0, shape[0], self._knots.size))]
        self._whole_bounds: list[Floats] = []

    def add(self, rows: FadingRows, low: Floats | float, high: Floats | float) -> None:
        self._rows.append(rows)
        self._bounds.append(_pair(low, high, rows.start.size))

    def add_crests(self, grid: Grid, crests: Crests, low: Floats | float, high: Floats | float) -> None:
        """Ask for the crests' ratios to come between `low` and `high`."""
        if crests.sizes.size:
            self.add(grid.rows(crests, self._stride), low - crests.sizes, high - crests.sizes)

    def add_whole(self, rows: Floats, low: Floats | float, high: Floats | float) -> None:
        """Rows over all components and samples. A knot stands for the samples nearest to it."""
        if self._stride > 1:
            rows = np.add.reduceat(rows, np.clip(self._knots - self._stride // 2, 0, rows.shape[2] - 1), axis=2)
        self._whole.append(rows)
        self._whole_bounds.append(_pair(low, high, len(rows)))

    def gathered(self) -> tuple[FadingRows, Floats, Floats]:
        """The rows of both kinds, and their lower and upper bounds."""
        bounds = np.concatenate(self._bounds + self._whole_bounds, axis=1)
        return FadingRows.join(self._rows), np.concatenate(self._whole), bounds


def _pair(low: Floats | float, high: Floats | float, count: int) -> Floats:
    bounds = np.empty((2, count))
    bounds[0], bounds[1] = low, high
    return bounds
