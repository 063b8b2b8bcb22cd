"""The limit on the change in a recorded pair's directionality, d(T) = RotD100(T) / RotD50(T).

The mean over the periods of |d - d_seed| is bounded. One of the two spectra is being fitted to the target, so a step
bounds d at each period by bounding the ratio of the other spectrum to that target.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.generators.precise.constraints.base import Constraint, Linearization
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.grid import OscillatorGrid, peaks_of

_BOUND, _ACCEPTED = 0.10, 0.085  # of the mean change in d
_AIM = 0.12  # of the change in d at any one period: less costs time, and similarity to the seed record
_ACTIVE = 0.95  # of a step's limits
_GRID_DENSITY = 0.25  # relative to the fitting grid
_PERIOD_STRIDE = 3  # rows go to every third period, and to the local maxima


class DirectionalityLimit(Constraint):
    """`record` is the scaled seed pair."""

    def __init__(self, goal: Goal, time_step: float, record: Floats) -> None:
        goal = replace(goal, targets=goal.targets[:1])
        periods = goal.periods(_GRID_DENSITY)
        self._rotd100 = OscillatorGrid(replace(goal, rotd=100), periods, time_step)
        self._rotd50 = OscillatorGrid(replace(goal, rotd=50), periods, time_step)
        self._seed_directionality = self._directionality(record)
        least, most = self._seed_directionality - _AIM, self._seed_directionality + _AIM
        if goal.rotd == 100:
            self._unfitted = self._rotd50
            self._lowest, self._highest = 1 / most, 1 / least
        else:
            self._unfitted = self._rotd100
            self._lowest, self._highest = least, most

    def _directionality(self, motion: Floats) -> Floats:
        return self._rotd100.ratios(motion) / self._rotd50.ratios(motion)

    def _mean_change(self, motion: Floats) -> float:
        return float(np.abs(self._directionality(motion) - self._seed_directionality).mean())

    def excess(self, motion: Floats) -> float:
        return self._mean_change(motion) - _ACCEPTED

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        grid, lowest, highest = self._unfitted, self._lowest, self._highest
        ratios, primary, secondary = grid.response_peaks(motion, _ACTIVE * highest)
        usage = np.maximum(ratios / highest, lowest / ratios)
        sampled = (grid.local_maxima(usage) > 0) | (np.arange(ratios.size) % _PERIOD_STRIDE == 0)
        active = (usage > _ACTIVE) & sampled
        primary, secondary = peaks_of(primary, active), peaks_of(secondary, active)
        linearization.bound_peaks(grid, primary, lowest[primary.oscillators], highest[primary.oscillators])
        linearization.bound_peaks(grid, secondary, 0.0, highest[secondary.oscillators])

    def notice(self, motion: Floats) -> Message | None:
        change = self._mean_change(motion)
        if change <= _BOUND:
            return None
        message = (
            f"the pair's RotD100/RotD50 changed by {change:.2f} on average, NOT within {_BOUND:.2f}. "
            "A pair whose spectrum is nearer the target's shape would change less."
        )
        return Message(message, kind="polarity", severity=change)
