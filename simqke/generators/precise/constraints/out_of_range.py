"""The upper limit on the spectrum outside the fitted range of periods:

    PSA(T) ≤ max(1.3 · target(T), PSA of the scaled seed record at T, if there is one).

At periods shorter than those fitted, the seed record's spectrum counts 1.1 times.

Without this limit a solver could meet the target by adding motion at periods where nothing measures it.
"""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.generators.precise.constraints.base import Constraint, Linearization
from simqke.generators.precise.goal import LONG_PERIOD_EXTENT, OUT_OF_RANGE_BOUND, Goal
from simqke.generators.precise.model.grid import OscillatorGrid, peaks_of

_ACTIVE = 0.8  # of the bound
_PERIOD_STRIDE = 4  # rows go to every fourth period, and to the local maxima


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
