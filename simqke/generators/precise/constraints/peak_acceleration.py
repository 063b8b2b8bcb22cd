"""The equality constraint on the peak ground acceleration (PGA): max_t |a(t)| = the value requested.

The PGA of a pair is its RotD50 or RotD100, which is its spectrum's value at zero period. A step moves the highest local
peak of |a| to the value requested and keeps the others below it. The exact gradient of a peak is a single sample, and
would add spikes, so a band-limited pulse takes its place. Scaling the finished motion removes the remaining error.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.rotd_peaks import LocalPeaks, ground_rotd
from simqke.generators.precise.constraints.base import Constraint, highest_local_peaks
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.jacobian import pulse_rows
from simqke.generators.precise.model.linearization import Linearization

_ACTIVE = 0.93  # secondary peaks above this fraction of the highest are bounded too: lower is safer and slower
_ACCEPTED_OVER_CEILING = 1.15
_MOST_PEAKS = 150  # this bounds the Gram matrix, and so time and memory

# A high PGA must not be one isolated peak, so the nth highest peak is raised to at least 1 - 0.11 ln n of it.
_SECONDARY_FLOORS = 1 - 0.11 * np.log(np.arange(2, 40))
_ACTIVE_WITH_FLOORS = 0.5

_CUTOFF_RATIO = 1.5  # the pulse's cutoff frequency, over the highest frequency fitted
_LONGEST_CUTOFF_BASIS = 0.15  # s: the highest frequency fitted counts as at least that of this period
_HIGHEST_CUTOFF = 0.7  # of the Nyquist frequency


def peak_acceleration(motion: Floats, rotd: int | None) -> float:
    if rotd is None:
        return float(np.abs(motion).max())
    return float(ground_rotd(motion, rotd, math.inf, 0).peaks[0])


def band_limited_pulse(goal: Goal, time_step: float) -> Floats:
    """The impulse response of a low-pass (Lanczos) filter that passes little above the fitted frequencies."""
    cutoff = min(_HIGHEST_CUTOFF, 2 * _CUTOFF_RATIO * time_step / min(goal.shortest, _LONGEST_CUTOFF_BASIS))
    half_width = math.ceil(3 / cutoff)
    offsets = np.arange(-half_width, half_width + 1)
    return cutoff * np.sinc(cutoff * offsets) * np.sinc(offsets / (half_width + 1))


def band_limit(change: Floats, pulse: Floats) -> Floats:
    """`change` filtered by `pulse`, unless that is already as sharp as the time step allows."""
    if pulse.max() >= _HIGHEST_CUTOFF:
        return change
    return np.array([np.convolve(component, pulse)[pulse.size // 2 :][: component.size] for component in change])


def secondary_floors(goal: Goal) -> Floats:
    """The least heights, over the PGA, of the second highest peak and those after it. Most goals have none."""
    return _SECONDARY_FLOORS if goal.has_high_pga and not goal.gentle else np.empty(0)


def local_peaks(relative: Floats, rotd: int | None, active: float) -> tuple[LocalPeaks, LocalPeaks]:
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


class PeakAccelerationConstraint:
    """Holds the PGA at `pga`."""

    def __init__(self, pga: float, goal: Goal, time_step: float) -> None:
        self._pga = pga
        self._rotd = goal.rotd
        self._pulse = band_limited_pulse(goal, time_step) / pga
        self._secondary_floors = secondary_floors(goal)

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        active = _ACTIVE_WITH_FLOORS if self._secondary_floors.size else _ACTIVE
        primary, secondary = local_peaks(motion / self._pga, self._rotd, active)
        count = secondary.amplitudes.size
        floors = np.concatenate([self._secondary_floors, np.full(count, -np.inf)])[:count]
        for peaks, lowest in ((primary, 1.0), (secondary, floors)):
            rows = pulse_rows(peaks.times.astype(np.int64), peaks.directions, self._pulse)
            linearization.add_decaying(rows, lowest - peaks.amplitudes, 1 - peaks.amplitudes)


class PeakAccelerationCeiling(Constraint):
    """Keeps the peaks below `ceiling` while only the long periods are fitted, which would sharpen them."""

    def __init__(self, ceiling: float, goal: Goal, time_step: float) -> None:
        self._ceiling = ceiling
        self._rotd = goal.rotd
        self._pulse = band_limited_pulse(goal, time_step) / self._ceiling

    def excess(self, motion: Floats) -> float:
        return peak_acceleration(motion, self._rotd) / self._ceiling - _ACCEPTED_OVER_CEILING

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        primary, secondary = local_peaks(motion / self._ceiling, self._rotd, _ACTIVE)
        peaks = primary.join(secondary)
        rows = pulse_rows(peaks.times.astype(np.int64), peaks.directions, self._pulse)
        linearization.add_decaying(rows, -np.inf, 1 - peaks.amplitudes)
