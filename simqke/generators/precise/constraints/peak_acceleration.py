"""The equality constraint on the peak ground acceleration (PGA): max_t |a(t)| = the value requested.

The PGA of a pair is its RotD50 or RotD100, which is its spectrum's value at zero period. A step moves the highest local
peak of |a| to the value requested and keeps the others below it. The exact gradient of a peak is a single sample, and
would add spikes, so a band-limited pulse takes its place. Scaling the finished motion removes the remaining error.

There may also be a floor on the PGA after a low-pass filter h, which stands for the bandwidth of a shake table:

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
from simqke.dynamics.rotd_peaks import LocalPeaks, ground_rotd
from simqke.generators.precise.constraints.base import Constraint, Linearization, highest_local_peaks
from simqke.generators.precise.goal import FilteredPga, Goal

_ACTIVE = 0.93  # secondary peaks above this fraction of the highest are bounded too: lower is safer and slower
_ACCEPTED_OVER_CEILING = 1.15
_MOST_PEAKS = 150  # this bounds the Gram matrix, and so time and memory

# A high PGA must not be one isolated peak, so the nth highest peak is raised to at least 1 - 0.11 ln n of it.
_SECONDARY_FLOORS = 1 - 0.11 * np.log(np.arange(2, 40))
_ACTIVE_WITH_FLOORS = 0.5

_CUTOFF_RATIO = 1.5  # the pulse's cutoff frequency, over the highest frequency fitted
_LONGEST_CUTOFF_BASIS = 0.15  # s: the highest frequency fitted counts as at least that of this period
HIGHEST_CUTOFF = 0.7  # of the Nyquist frequency

_FILTERED_AIM = 1.04  # of the floor, and never above the PGA itself
_KERNEL_CYCLES = 4  # of the cutoff frequency, on each side of the centre of h: past them it is negligible


def peak_acceleration(motion: Floats, rotd: int | None) -> float:
    if rotd is None:
        return float(np.abs(motion).max())
    return float(ground_rotd(motion, rotd, math.inf, 0).peaks[0])


def band_limited_pulse(goal: Goal, time_step: float) -> Floats:
    """The impulse response of a low-pass (Lanczos) filter that passes little above the fitted frequencies."""
    cutoff = min(HIGHEST_CUTOFF, 2 * _CUTOFF_RATIO * time_step / min(goal.shortest, _LONGEST_CUTOFF_BASIS))
    half_width = math.ceil(3 / cutoff)
    offsets = np.arange(-half_width, half_width + 1)
    return cutoff * np.sinc(cutoff * offsets) * np.sinc(offsets / (half_width + 1))


def _secondary_floors(goal: Goal) -> Floats:
    """The least heights, over the PGA, of the second highest peak and those after it. Most goals have none."""
    return _SECONDARY_FLOORS if goal.has_high_pga and not goal.gentle else np.empty(0)


def _local_peaks(relative: Floats, rotd: int | None, active: float) -> tuple[LocalPeaks, LocalPeaks]:
    """The primary peaks of a motion whose PGA should be 1, and from the highest down the secondary ones.

    Those below `active` times the PGA are left out. Times are in samples.
    """
    threshold = active * min(1.0, peak_acceleration(relative, rotd))
    if rotd is not None:
        _, primary, secondary = ground_rotd(relative, rotd, threshold, relative.shape[1])
        return primary, secondary.take(np.argsort(-secondary.amplitudes, kind="stable")[:_MOST_PEAKS])
    samples = highest_local_peaks(np.abs(relative[0]), threshold, _MOST_PEAKS)
    peaks = LocalPeaks(samples, np.abs(relative[0, samples]), samples.astype(float), np.sign(relative[:, samples].T))
    return peaks.take(np.arange(1)), peaks.take(np.arange(1, samples.size))


class PeakAccelerationConstraint(Constraint):
    """Holds the PGA at `pga`."""

    def __init__(self, pga: float, goal: Goal, time_step: float) -> None:
        self._pga = pga
        self._rotd = goal.rotd
        self._pulse = band_limited_pulse(goal, time_step) / pga
        self._secondary_floors = _secondary_floors(goal)

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        active = _ACTIVE_WITH_FLOORS if self._secondary_floors.size else _ACTIVE
        primary, secondary = _local_peaks(motion / self._pga, self._rotd, active)
        count = secondary.amplitudes.size
        floors = np.concatenate([self._secondary_floors, np.full(count, -np.inf)])[:count]
        linearization.bound_ground_peaks(self._pulse, primary, 1.0, 1.0)
        linearization.bound_ground_peaks(self._pulse, secondary, floors, 1.0)


class PeakAccelerationCeiling(PeakAccelerationConstraint):
    """Keeps the peaks below `pga` while only the long periods are fitted, which would sharpen them."""

    def excess(self, motion: Floats) -> float:
        return peak_acceleration(motion, self._rotd) / self._pga - _ACCEPTED_OVER_CEILING

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        primary, secondary = _local_peaks(motion / self._pga, self._rotd, _ACTIVE)
        linearization.bound_ground_peaks(self._pulse, primary.join(secondary), -np.inf, 1.0)


class FilteredPgaFloor(Constraint):
    """If the goal has a high PGA, the next highest peaks are raised as well, as they are before filtering."""

    def __init__(self, requirement: FilteredPga, goal: Goal, time_step: float) -> None:
        self._cutoff, self._floor = requirement
        self._goal = goal
        self._time_step = time_step
        self._aim = min(_FILTERED_AIM, (goal.peak_acceleration or math.inf) / self._floor)
        half_width = math.ceil(_KERNEL_CYCLES / (self._cutoff * time_step))
        impulse = np.zeros(2 * half_width + 1)
        impulse[half_width] = 1.0
        self._kernel = low_passed(impulse, time_step, self._cutoff) / self._floor

    def _filtered(self, motion: Floats) -> Floats:
        """The filtered motion, over the floor."""
        return np.array([low_passed(component, self._time_step, self._cutoff) for component in motion]) / self._floor

    def excess(self, motion: Floats) -> float:
        return 1 - peak_acceleration(self._filtered(motion), self._goal.rotd)

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        primary, secondary = _local_peaks(self._filtered(motion), self._goal.rotd, _ACTIVE_WITH_FLOORS)
        floors = _secondary_floors(self._goal)[: secondary.amplitudes.size]
        linearization.bound_ground_peaks(self._kernel, primary, self._aim, np.inf)
        linearization.bound_ground_peaks(self._kernel, secondary.take(np.arange(floors.size)), floors, np.inf)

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
