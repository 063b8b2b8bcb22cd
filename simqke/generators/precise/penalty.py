"""How far a motion is outside its bounds, as one smooth cost with its slopes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.generators.precise.conditions import Condition
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.ground import GroundPeak
from simqke.generators.precise.problem import Problem
from simqke.generators.precise.steps import combine

# Beside a crest that is too high. More holds each more surely, and slows the search.
_LOW_WEIGHT, _PEAK_WEIGHT, _WHOLE_WEIGHT = 3.0, 10.0, 100.0
_SLIGHT = 1e-3  # of the strongest pull on a crest: a weaker one is not worth its row


@dataclass(frozen=True, eq=False)
class Penalty:
    """The squares of how far each crest is above `high`, each peak below `low`, and each condition out of bounds.

    What an oscillator lacks is a soft minimum of the gaps of all its crests within `reach` of `low`. So all of them
    are pulled up, and the one that meets least resistance becomes the peak. That is what fills valleys.
    """

    grid: Grid
    low: Floats
    high: Floats
    reach: Floats
    conditions: Sequence[Condition | GroundPeak]

    def __call__(self, motion: Floats) -> tuple[float, Floats]:
        cost, slopes = self._of_spectrum(motion)
        problem = Problem(motion.shape, 1)
        for condition in self.conditions:
            condition.add_to(problem, motion)
        rows, whole, (least, most) = problem.gathered()
        outside, count = -np.maximum(least, 0) - np.minimum(most, 0), rows.start.size
        pulls = outside * np.where(np.arange(outside.size) < count, _PEAK_WEIGHT, _WHOLE_WEIGHT)
        slopes += combine(rows, pulls[:count], motion.shape) + np.tensordot(pulls[count:], whole, 1)
        return float(cost + pulls @ outside) / 2, slopes

    def _of_spectrum(self, motion: Floats) -> tuple[float, Floats]:
        low, high, reach = self.low, self.high, self.reach
        peaks, main, lesser = self.grid.read(motion, high)
        if (weak := np.flatnonzero((peaks < low) & (reach > 0))).size:
            lesser = lesser.join(self.grid.lesser_crests(motion, weak, (low - reach)[weak]))
        crests = main.join(lesser)
        at, is_lesser = crests.oscillators, np.arange(crests.sizes.size) >= main.sizes.size
        over, short = np.maximum(crests.sizes - high[at], 0.0), (peaks < low)[at]
        gaps = np.where(short, np.maximum(low[at] - crests.sizes, 1e-9), 1.0)
        terms = short * np.maximum(gaps**-2 - is_lesser * np.maximum(reach[at], 1e-9) ** -2, 0.0)
        sums = np.bincount(at, terms, peaks.size)
        lacks = np.divide(1.0, sums, out=np.zeros(sums.size), where=sums > 0)  # squared
        pulls = over - _LOW_WEIGHT * (terms > 0) * lacks[at] ** 2 / gaps**3
        kept = np.flatnonzero(np.abs(pulls) > _SLIGHT * np.abs(pulls).max())
        slopes = combine(self.grid.rows(crests.take(kept), 1), pulls[kept], motion.shape)
        return float(over @ over + _LOW_WEIGHT * lacks.sum()), slopes
