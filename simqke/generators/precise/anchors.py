"""What no change may disturb: the final velocity and displacement, and the slow part of the displacement.

An oscillator also responds to motion far slower than itself, so unchecked steps would buy a close fit with metres
of ground displacement.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.integration import end_weights

_SLOW = 1.8  # times the longest period fitted
_MOST_HARMONICS = 48
_MOST_VALUES = 5_000_000


class Anchors:
    """`rows` whose products with a change must be zero, orthonormal where a sample may change by its `weight`.

    The first two span the end conditions. Once those hold, the others span the displacement's sine series, up to
    periods somewhat above `longest` (s).
    """

    def __init__(self, weight: Floats, time_step: float, longest: float) -> None:
        self.weight = weight
        count = int(2 * weight.size * time_step / (_SLOW * longest))
        count = min(count, _MOST_HARMONICS, _MOST_VALUES // weight.size, weight.size // 8)
        ends = end_weights(weight.size, time_step)
        ends = self._orthonormal(ends / np.linalg.norm(ends, axis=1, keepdims=True), 0.0)
        sines = np.sin(np.outer(np.arange(1, count + 1), np.linspace(0, math.pi, weight.size)))
        sines -= (sines * weight**2) @ ends.T @ ends
        self.rows = np.concatenate([ends, self._orthonormal(sines, 1e-5)])

    def _orthonormal(self, rows: Floats, least: float) -> Floats:
        """Combinations that hardly act where the weight is, and so cannot be met, are left out."""
        sizes, mixes = np.linalg.eigh((rows * self.weight**2) @ rows.T)
        kept = sizes > least * sizes.max(initial=0.0)
        return (mixes[:, kept] / np.sqrt(sizes[kept])).T @ rows

    def hold(self, values: Floats) -> Floats:
        """`values`, changed as little as possible to satisfy all rows."""
        return self.to_rest(values - (self.rows @ values) @ self.rows * self.weight**2)

    def to_rest(self, values: Floats) -> Floats:
        """`values`, changed as little as possible to end with no velocity or displacement."""
        return values - (self.rows[:2] @ values) @ self.rows[:2] * self.weight**2
