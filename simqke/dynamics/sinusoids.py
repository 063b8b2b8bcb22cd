"""Sums of sinusoids whose frequencies are not evenly spaced, by a non-uniform FFT.

    x[n] = w[n] · Σ_j A_j·sin(θ_j·n + φ_j)        n = 0 .. samples - 1

A_j is an amplitude, φ_j a phase, θ_j = ω_j·Δt the angle per time step, and w an envelope. There are three steps:

1. Each sinusoid is spread over its `_WIDTH` neighbours on an even frequency grid, with a Kaiser-Bessel window.
2. An inverse FFT sums the grid.
3. Each sample is divided by the window's transform, which undoes the spreading, and multiplied by w.

The tables for steps 1 and 3 serve every cycle and history. The result equals the direct sum to about 1e-12 of its
peak, and is the same to the last bit however histories are batched.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Complexes, Floats, Integers
from simqke.core.compiled import kernel

_WIDTH = 14  # of the window, in grid points
_SHAPE = 2.33 * _WIDTH  # the window's shape parameter β, which suits a grid of at least twice the samples


def fft_length(least: int) -> int:
    """The smallest even length from `least` up with no prime factor above 5."""
    return min(odd << max(1, (-(-least // odd) - 1).bit_length()) for odd in (1, 3, 5, 9, 15, 25, 27, 45, 75))


class Sinusoids:
    """Tables for the sum, for the `angles` θ (rad) and the `envelope` w."""

    def __init__(self, angles: Floats, envelope: Floats) -> None:
        self._samples = envelope.size
        self._middle = envelope.size // 2
        self._length = fft_length(max(2 * envelope.size, 4 * _WIDTH))
        cycles_per_sample = np.mod(angles / (2 * math.pi), 1.0)
        # A frequency above the Nyquist frequency aliases, with its phase reversed.
        self._phase_signs = np.where(cycles_per_sample > 0.5, -1.0, 1.0)
        # The FFT sums cosines, and counts time from the middle sample.
        self._phase_shifts = np.mod(angles * self._middle, 2 * math.pi) - math.pi / 2
        position = np.minimum(cycles_per_sample, 1 - cycles_per_sample) * self._length
        self._window_starts = np.ceil(position - _WIDTH / 2).astype(np.int64)
        distance = (self._window_starts[:, None] + np.arange(_WIDTH) - position[:, None]) / (_WIDTH / 2)
        self._windows = np.i0(_SHAPE * np.sqrt(np.maximum(1 - distance**2, 0.0)))
        offset = math.pi * _WIDTH * (np.arange(envelope.size) - self._middle) / self._length
        root = np.sqrt(_SHAPE**2 - offset**2)
        self._sample_factors = envelope * self._length * root / (2 * _WIDTH * np.sinh(root))

    def phasors(self, phases: Floats) -> Complexes:
        """What `sum` needs of the phases (rad), which have a row for each history."""
        shifted = (phases + self._phase_shifts) * self._phase_signs
        phasors = np.empty(phases.shape, dtype=complex)
        np.cos(shifted, out=phasors.real)
        np.sin(shifted, out=phasors.imag)
        return phasors

    def sum(self, amplitudes: Floats, phasors: Complexes) -> Floats:
        """The sums x, with a row for each row of `amplitudes` and `phasors`."""
        grid = np.zeros((len(phasors), self._length // 2 + 1 + 2 * _WIDTH), dtype=complex)
        _spread(np.ascontiguousarray(amplitudes), phasors, self._window_starts, self._windows, grid)
        wrapped = np.fft.irfft(grid[:, _WIDTH:-_WIDTH], self._length)
        sums = np.empty((len(phasors), self._samples))
        middle = self._middle
        np.multiply(wrapped[:, self._length - middle :], self._sample_factors[:middle], out=sums[:, :middle])
        np.multiply(wrapped[:, : self._samples - middle], self._sample_factors[middle:], out=sums[:, middle:])
        return sums


@kernel
def _spread(amplitudes: Floats, phasors: Complexes, starts: Integers, windows: Floats, grid: Complexes) -> None:
    """Step 1. What spills below 0 Hz or above the Nyquist frequency is folded back as its conjugate."""
    nyquist = grid.shape[1] - 1 - _WIDTH
    for row in range(grid.shape[0]):
        for j in range(starts.size):
            real, imaginary = amplitudes[row, j] * phasors[row, j].real, amplitudes[row, j] * phasors[row, j].imag
            cells = grid[row, starts[j] + _WIDTH :]
            for k in range(_WIDTH):
                cells[k] += complex(real * windows[j, k], imaginary * windows[j, k])
        for k in range(_WIDTH):
            grid[row, _WIDTH + k] += grid[row, _WIDTH - k].conjugate()
            grid[row, nyquist - k] += grid[row, nyquist + k].conjugate()
