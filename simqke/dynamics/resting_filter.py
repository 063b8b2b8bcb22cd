"""A zero-phase filter that leaves a record's start and end, and so its final velocity and displacement, as they were.

With d(t) the displacement, g * d its convolution with the filter, and w(t) a window that is 1 during the shaking and
0 at both ends of the record, the acceleration becomes

    a(t) + d²/dt² [w(t)·((g * d)(t) - d(t))].

Filtering the acceleration itself would spread motion beyond the ends, and cutting that off leaves a drift.
"""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.dynamics.measures import arias_times
from simqke.dynamics.sinusoids import fft_length

_SHAKING = (0.01, 0.99)  # shares of the Arias intensity
_SHORTEST_RAMP = 0.5  # of the longest period that is changed
_LONGEST_RAMP = 0.15  # of the record's duration, where the shaking leaves less


class RestingFilter:
    """For records with the timing of this one, and gains that differ from 1 up to about the period `longest` (s)."""

    def __init__(self, record: Record, longest: float) -> None:
        self._length = fft_length(2 * record.acceleration.size)
        self.frequencies = np.maximum(np.fft.rfftfreq(self._length, record.time_step), 1e-9)  # Hz
        start, end = arias_times(record, _SHAKING)
        least = min(_SHORTEST_RAMP * longest, _LONGEST_RAMP * record.duration)
        rise, fall = np.clip([start, record.duration - end], least, 2 * longest)
        ramp = np.clip(np.minimum(record.times / rise, (record.duration - record.times) / fall), 0.0, 1.0)
        self._window = ramp**3 * (10 - 15 * ramp + 6 * ramp**2)  # its first two derivatives vanish at both ends
        self._window[[0, 1, -2, -1]] = 0.0

    def apply(self, acceleration: Floats, gains: Floats) -> Floats:
        """`gains` has one for each of the `frequencies`. The samples must end at rest."""
        displacement = np.append(0.0, np.cumsum(np.cumsum(acceleration) - acceleration[0] / 2)[:-1])  # over Δt²
        change = np.fft.irfft(np.fft.rfft(displacement, self._length) * (gains - 1), self._length)
        return acceleration + np.diff(np.pad(self._window * change[: acceleration.size], 1), 2)
