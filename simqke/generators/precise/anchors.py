"""What no change may disturb: the final velocity and displacement, and the slow part of the displacement.

An oscillator also responds to motion far slower than itself, so unchecked steps would buy a close fit with metres
of ground displacement.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.integration import end_weights
from simqke.generators.precise.steps import for_components

_SLOW = 2.5  # times the longest period fitted
_MOST_HARMONICS = 48
_MOST_VALUES = 5_000_000


class Anchors:
    """Rows whose products with a change must be zero, orthonormal where a sample may change by its `weight`.

    Each component has its own. The first two span the end conditions. Once those hold, the others span the
    displacement's sine series, up to periods somewhat above `longest` (s).
    """

    def __init__(self, weight: Floats, time_step: float, longest: float) -> None:
        self.weight, samples = weight, weight.shape[1]
        count = int(2 * samples * time_step / (_SLOW * longest))
        count = min(count, _MOST_HARMONICS, _MOST_VALUES // weight.size, samples // 8)
        ends = end_weights(samples, time_step)
        ends /= np.linalg.norm(ends, axis=1, keepdims=True)
        sines = np.sin(np.outer(np.arange(1, count + 1), np.linspace(0, math.pi, samples)))
        self._rows = []
        for square in weight**2:
            first = _orthonormal(ends, square, 0.0)
            self._rows.append(
                np.vstack([first, _orthonormal(sines - (sines * square) @ first.T @ first, square, 1e-5)])
            )

    def rows(self, samples: Integers) -> Floats:
        """All rows at these samples, each over all components."""
        return for_components([rows[:, samples] for rows in self._rows])

    def hold(self, values: Floats, count: int | None = None) -> Floats:
        """`values`, changed as little as possible to satisfy all rows, or the first `count` of each component."""
        parts = zip(self._rows, values.reshape(self.weight.shape), strict=True)
        excess = np.array([(rows[:count] @ part) @ rows[:count] for rows, part in parts]) * self.weight**2
        return values - excess.reshape(values.shape)

    def unheld(self, slopes: Floats) -> Floats:
        """The `slopes` of a cost along the changes that `hold` leaves."""
        parts = zip(self._rows, slopes * self.weight**2, strict=True)
        return slopes - np.array([(rows @ part) @ rows for rows, part in parts])

    def to_rest(self, values: Floats) -> Floats:
        """`values`, changed as little as possible to end with no velocity or displacement."""
        return self.hold(values, 2)


def _orthonormal(rows: Floats, square: Floats, least: float) -> Floats:
    """Combinations that hardly act where the weight is, and so cannot be met, are left out."""
    sizes, mixes = np.linalg.eigh((rows * square) @ rows.T)
    kept = sizes > least * sizes.max(initial=0.0)
    return (mixes[:, kept] / np.sqrt(sizes[kept])).T @ rows
