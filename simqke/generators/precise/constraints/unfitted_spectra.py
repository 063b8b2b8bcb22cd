"""The limits on the spectra that are not fitted. Outside the fitted range of periods,

    PSA(T) ≤ max(1.3 · target(T), PSA of the scaled seed record at T, if there is one).

At periods shorter than those fitted, the seed record's spectrum counts 1.1 times.

Without this limit a solver could meet the target by adding motion at periods where nothing measures it.

A recorded pair keeps its directionality, d(T) = RotD100(T) / RotD50(T).

The mean over the periods of |d - d_seed| is bounded. One of the two spectra is being fitted to the target, so a step
bounds d at each period by bounding the ratio of the other spectrum to that target.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.generators.precise.constraints.base import Constraint, Linearization
from simqke.generators.precise.goal import LONG_PERIOD_EXTENT, OUT_OF_RANGE_BOUND, Goal
from simqke.generators.precise.model.grid import OscillatorGrid, peaks_of

_ACTIVE = 0.8  # of the bound
_PERIOD_STRIDE = 4  # rows go to every fourth period, and to the local maxima

_DIRECTIONALITY_BOUND, _DIRECTIONALITY_ACCEPTED = 0.10, 0.085  # of the mean change in d
_DIRECTIONALITY_AIM = 0.12  # of the change in d at one period: less costs time, and similarity to the seed record
_DIRECTIONALITY_ACTIVE = 0.95  # of a step's limits
_DIRECTIONALITY_DENSITY = 0.25  # relative to the fitting grid
_DIRECTIONALITY_STRIDE = 3  # rows go to every third period, and to the local maxima


class OutOfRangeLimit(Constraint):
    """The spectrum stays below the targets of `bound`, or below that of the scaled seed `record` where it is higher."""

    _accepted, _aim = 0.99, 0.95  # of the bound
    _most_secondary_peaks: int | None = None
    _seed_allowance = 1.0

    def __init__(self, bound: Goal, time_step: float, record: Floats | None) -> None:
        self._grid = OscillatorGrid(bound, [target.periods for target in bound.targets], time_step)
        self._ceiling = np.ones(self._grid.periods.size)
        if record is not None:
            self._ceiling = np.maximum(self._ceiling, self._grid.ratios(self._seed_allowance * record))

    def excess(self, motion: Floats) -> float:
        return float((self._grid.ratios(motion) / self._ceiling).max()) - self._accepted

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        grid = self._grid
        ratios, primary, secondary = grid.response_peaks(motion, _ACTIVE * self._ceiling)
        usage = ratios / self._ceiling
        sampled = (grid.local_maxima(usage) > 0) | (np.arange(usage.size) % _PERIOD_STRIDE == 0)
        active = (usage > _ACTIVE) & sampled
        secondary = peaks_of(secondary, active)
        highest = np.argsort(-secondary.amplitudes / self._ceiling[secondary.oscillators], kind="stable")
        for peaks in (peaks_of(primary, active), secondary.take(np.sort(highest[: self._most_secondary_peaks]))):
            linearization.bound_peaks(grid, peaks, -np.inf, self._aim * self._ceiling[peaks.oscillators])

    def notice(self, motion: Floats) -> Message | None:
        ratios = self._grid.ratios(motion)
        usage = ratios / self._ceiling
        if usage.max() <= 1:
            return None
        return self._warning(OUT_OF_RANGE_BOUND * ratios[usage.argmax()], self._grid.periods[usage.argmax()])

    @abstractmethod
    def _warning(self, ratio: float, period: float) -> Message:
        """For the ratio to the target, and the period (s), where the bound is most exceeded."""


class LongPeriodLimit(OutOfRangeLimit):
    """The limit at periods longer than those fitted. `bound` is the goal's `long_period_bound`."""

    def _warning(self, ratio: float, period: float) -> Message:
        message = (
            f"beyond the periods fitted, the spectrum is {ratio:.2f} times the target (continued at constant "
            f"displacement) at {period:.3g} s. The aim is at most {OUT_OF_RANGE_BOUND:g}, up to "
            f"{LONG_PERIOD_EXTENT:g} times the longest period. That matters if the structure can soften so far."
        )
        return Message(message, kind="beyond", severity=ratio)


class ShortPeriodLimit(OutOfRangeLimit):
    """The limit at periods shorter than those fitted. `bound` is the goal's `short_period_bound`."""

    _accepted, _aim = 0.94, 0.88  # room for a goal whose targets the rules have raised by a few percent
    _most_secondary_peaks = 300  # stiff oscillators have thousands, which would swamp the Gram matrix
    _seed_allowance = 1.1  # the changes to the fitted periods always disturb the short ones a little

    def _warning(self, ratio: float, period: float) -> Message:
        message = (
            f"above the frequencies fitted, the spectrum is {ratio:.2f} times the target at {1 / period:.3g} Hz, NOT "
            f"within {OUT_OF_RANGE_BOUND:g} times. Equipment that is so stiff would be overloaded."
        )
        return Message(message, kind="high frequencies", severity=ratio)


class DirectionalityLimit(Constraint):
    """`record` is the scaled seed pair."""

    def __init__(self, goal: Goal, time_step: float, record: Floats) -> None:
        goal = replace(goal, targets=goal.targets[:1])
        periods = goal.periods(_DIRECTIONALITY_DENSITY)
        self._rotd100 = OscillatorGrid(replace(goal, rotd=100), periods, time_step)
        self._rotd50 = OscillatorGrid(replace(goal, rotd=50), periods, time_step)
        self._seed_directionality = self._directionality(record)
        least, most = self._seed_directionality - _DIRECTIONALITY_AIM, self._seed_directionality + _DIRECTIONALITY_AIM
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
        return self._mean_change(motion) - _DIRECTIONALITY_ACCEPTED

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        grid, lowest, highest = self._unfitted, self._lowest, self._highest
        ratios, primary, secondary = grid.response_peaks(motion, _DIRECTIONALITY_ACTIVE * highest)
        usage = np.maximum(ratios / highest, lowest / ratios)
        sampled = (grid.local_maxima(usage) > 0) | (np.arange(ratios.size) % _DIRECTIONALITY_STRIDE == 0)
        active = (usage > _DIRECTIONALITY_ACTIVE) & sampled
        primary, secondary = peaks_of(primary, active), peaks_of(secondary, active)
        linearization.bound_peaks(grid, primary, lowest[primary.oscillators], highest[primary.oscillators])
        linearization.bound_peaks(grid, secondary, 0.0, highest[secondary.oscillators])

    def notice(self, motion: Floats) -> Message | None:
        change = self._mean_change(motion)
        if change <= _DIRECTIONALITY_BOUND:
            return None
        message = (
            f"the pair's RotD100/RotD50 changed by {change:.2f} on average, NOT within {_DIRECTIONALITY_BOUND:.2f}. "
            "A pair whose spectrum is nearer the target's shape would change less."
        )
        return Message(message, kind="polarity", severity=change)
