"""The power spectral density of a record's strong part, as NRC SRP 3.7.1 measures it."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.measures import strong_part
from simqke.dynamics.sinusoids import fft_length

_REACH = 0.2  # of the frequency, on either side
_TAPER = 0.25  # s
_TUKEY = 0.1  # the share of the strong part that lies in the window's two flanks


class StrongPower:
    """2|F(ω)|²/(2π·TD) over the 5-75 % Arias duration TD, averaged over ±20 % in frequency.

    If `tapered`, the strong part is first detrended and given a Tukey window, as Montejo (2024) does.
    """

    def __init__(self, acceleration: Floats, time_step: float, tapered: bool = False) -> None:
        self._samples, self._time_step = acceleration.size, time_step
        self._first, last = strong_part(acceleration)
        self._count = last + 1 - self._first
        self._length = fft_length(max(4 * self._count, min(round(100 / time_step), 2**20)))
        strong, self._window = acceleration[self._first : last + 1], np.ones(self._count)
        if tapered and self._count > 2:
            x = np.linspace(-1, 1, self._count)
            self._window = np.sin(math.pi / 2 * np.minimum((1 - np.abs(x)) / _TUKEY, 1.0)) ** 2
            strong = strong - strong.mean() - x * (x @ strong) / (x @ x)
        self._transform = np.fft.rfft(strong * self._window, self._length)
        self._scale = time_step / (math.pi * self._count)

    def densities(self, frequencies: Floats) -> Floats:
        """At `frequencies` (Hz), in the square of the acceleration's unit times s."""
        centres = frequencies * (self._length * self._time_step)
        edges, area = np.arange(self._transform.size) + 0.5, np.cumsum(np.abs(self._transform) ** 2)
        gathered = np.interp((1 + _REACH) * centres, edges, area) - np.interp((1 - _REACH) * centres, edges, area)
        return self._scale * gathered / (2 * _REACH * centres)

    def gradients(self, frequencies: Floats) -> Floats:
        """A row for each frequency: how its density changes with each sample, tapered at the strong part's ends."""
        centres = frequencies[:, None] * (self._length * self._time_step)
        shares = np.clip(_REACH * centres + 0.5 - np.abs(np.arange(self._transform.size) - centres), 0, 1)
        waves = np.fft.irfft(shares * self._transform, self._length)[:, : self._count] * self._window
        inward = np.minimum(np.arange(self._count), np.arange(self._count)[::-1]) * self._time_step
        waves *= np.minimum(inward / _TAPER, 1.0) * (self._scale * self._length / (2 * _REACH * centres))
        return np.pad(waves, ((0, 0), (self._first, self._samples - self._first - self._count)))
