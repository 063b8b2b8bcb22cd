"""The floor on the PGA after a low-pass filter h, which stands for the bandwidth of a shake table:

    max_t |(h * a)(t)| ≥ floor.

Without it, the cheapest way to a high PGA is a needle above the frequencies that the target specifies, which no table
reproduces. The gradient of a filtered peak is h itself, centred on the peak. For a pair the maximum is its RotD value.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.checks.peaks import low_passed
from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.constraints.peak_acceleration import local_peaks, peak_acceleration, secondary_floors
from simqke.generators.precise.goal import FilteredPga, Goal
from simqke.generators.precise.model.jacobian import pulse_rows
from simqke.generators.precise.model.linearization import Linearization

_ACCEPTED, _AIM = 1.0, 1.04  # of the floor. The aim is never above the PGA itself
_ACTIVE = 0.5  # secondary peaks above this fraction of the highest may get a row
_KERNEL_CYCLES = 4  # of the cutoff frequency, on each side of the centre of h: past them it is negligible


class FilteredPgaFloor(Constraint):
    """If the goal has a high PGA, the next highest peaks are raised as well, as they are before filtering."""

    def __init__(self, requirement: FilteredPga, goal: Goal, time_step: float) -> None:
        self._cutoff, self._floor = requirement
        self._goal = goal
        self._time_step = time_step
        self._aim = min(_AIM, (goal.peak_acceleration or math.inf) / self._floor)
        half_width = math.ceil(_KERNEL_CYCLES / (self._cutoff * time_step))
        impulse = np.zeros(2 * half_width + 1)
        impulse[half_width] = 1.0
        self._kernel = low_passed(impulse, time_step, self._cutoff) / self._floor

    def _filtered(self, motion: Floats) -> Floats:
        """The filtered motion, over the floor."""
        return np.array([low_passed(component, self._time_step, self._cutoff) for component in motion]) / self._floor

    def excess(self, motion: Floats) -> float:
        return _ACCEPTED - peak_acceleration(self._filtered(motion), self._goal.rotd)

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        primary, secondary = local_peaks(self._filtered(motion), self._goal.rotd, _ACTIVE)
        floors = secondary_floors(self._goal)[: secondary.amplitudes.size]
        for peaks, lowest in ((primary, self._aim), (secondary.take(np.arange(floors.size)), floors)):
            rows = pulse_rows(peaks.times.astype(np.int64), peaks.directions, self._kernel)
            linearization.add_decaying(rows, lowest - peaks.amplitudes, np.inf)

    def notice(self, motion: Floats) -> Message | None:
        ratio = peak_acceleration(self._filtered(motion), self._goal.rotd)
        if ratio >= 1:
            return None
        unit = self._goal.targets[0].unit.name
        message = (
            f"after a low-pass filter at {self._cutoff:.3g} Hz, as on a shake table, the peak acceleration is "
            f"{ratio * self._floor:.4g} {unit}, and does NOT reach {self._floor:.4g} {unit}."
        )
        return Message(message, kind="filtered peak", severity=1 / ratio)
