"""The power spectral density (PSD) of a record's strong motion, as NRC SRP 3.7.1 measures it.

    S(ω) = 2·|F(ω)|² / (2π·TD)

F is the Fourier transform of the strong motion, which runs from 5 to 75 % of the Arias intensity and lasts TD. At each
frequency, S is averaged over ±20 % of that frequency.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.measures import strong_motion_window
from simqke.dynamics.sinusoids import fft_length

_HALF_BAND = 0.2  # a fraction of the frequency
_GRADIENT_TAPER = 0.25  # s
_TUKEY_FRACTION = 0.1  # of the strong motion, in the two tapers of the window


class StrongMotionPsd:
    """The averaged PSD of one record.

    If `tapered`, the strong motion is first detrended and given a Tukey window, as Montejo (2024) does.
    """

    def __init__(self, acceleration: Floats, time_step: float, tapered: bool = False) -> None:
        self._samples = acceleration.size
        self._time_step = time_step
        self._first, last = strong_motion_window(acceleration)
        self._count = last + 1 - self._first
        self._length = fft_length(max(4 * self._count, min(round(100 / time_step), 2**20)))
        strong = acceleration[self._first : last + 1]
        self._window = np.ones(self._count)
        if tapered and self._count > 2:
            x = np.linspace(-1, 1, self._count)
            self._window = np.sin(math.pi / 2 * np.minimum((1 - np.abs(x)) / _TUKEY_FRACTION, 1.0)) ** 2
            strong = strong - strong.mean() - x * (x @ strong) / (x @ x)
        self._transform = np.fft.rfft(strong * self._window, self._length)
        self._scale = time_step / (math.pi * self._count)

    def densities(self, frequencies: Floats) -> Floats:
        """At `frequencies` (Hz), in the square of the acceleration's unit times s."""
        centres = frequencies * (self._length * self._time_step)
        edges = np.arange(self._transform.size) + 0.5
        cumulative = np.cumsum(np.abs(self._transform) ** 2)
        to_upper_edge = np.interp((1 + _HALF_BAND) * centres, edges, cumulative)
        band_power = to_upper_edge - np.interp((1 - _HALF_BAND) * centres, edges, cumulative)
        return self._scale * band_power / (2 * _HALF_BAND * centres)

    def gradients(self, frequencies: Floats) -> Floats:
        """A row for each frequency: its density's gradient over the samples, tapered at the strong motion's ends."""
        centres = frequencies[:, None] * (self._length * self._time_step)
        in_band = np.clip(_HALF_BAND * centres + 0.5 - np.abs(np.arange(self._transform.size) - centres), 0, 1)
        rows = np.fft.irfft(in_band * self._transform, self._length)[:, : self._count] * self._window
        from_ends = np.minimum(np.arange(self._count), np.arange(self._count)[::-1]) * self._time_step
        rows *= np.minimum(from_ends / _GRADIENT_TAPER, 1.0) * (self._scale * self._length / (2 * _HALF_BAND * centres))
        return np.pad(rows, ((0, 0), (self._first, self._samples - self._first - self._count)))
