"""The delay of a motion by a fraction of a time step.

The filter is a sinc under a Kaiser window. Being of finite length, it keeps a motion exactly at rest before and after,
provided that the motion has a margin of zeros at each end. It is exact to 0.1 % up to 0.8 times the Nyquist frequency.
"""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.coherency import DELAY_FILTER_HALF_WIDTH

_KAISER_BETA = 7.0  # more is more exact at low frequencies, and less so near the Nyquist frequency


class FractionalDelay:
    """Delays each row of a motion by `fraction` of a time step, from 0 to 1, and keeps its length."""

    def __init__(self, fraction: float) -> None:
        self._taps = np.ones(1)
        if fraction:
            offsets = np.arange(-DELAY_FILTER_HALF_WIDTH, DELAY_FILTER_HALF_WIDTH + 1) - fraction
            squares = 1 - (offsets / DELAY_FILTER_HALF_WIDTH) ** 2
            taps = np.where(squares > 0, np.sinc(offsets) * np.i0(_KAISER_BETA * np.sqrt(np.abs(squares))), 0.0)
            self._taps = taps / taps.sum()

    def __call__(self, motion: Floats) -> Floats:
        return np.array([np.convolve(row, self._taps, "same") for row in motion])

    def transposed(self, gradient: Floats) -> Floats:
        """The gradient with respect to a motion, from that with respect to the delayed motion."""
        return np.array([np.correlate(row, self._taps, "same") for row in gradient])
