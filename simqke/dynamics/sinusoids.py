"""Sums of sinusoids whose frequencies are not evenly spaced.

The matrix of sines and cosines, samples by frequencies, is applied in factored form: a banded matrix spreads each
sinusoid over its neighbours on an even frequency grid, an inverse FFT sums the grid, and a diagonal undoes the
spreading (a non-uniform FFT with a Kaiser-Bessel window). The tables serve every cycle and history. The result
equals the direct sum to about 1e-12 of its peak, and is the same to the last bit however histories are batched.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Complexes, Floats, Integers
from simqke.core.compiled import kernel

_WIDTH = 14
_SHAPE = 2.33 * _WIDTH  # suits a grid of at least twice the samples


def fft_length(least: int) -> int:
    """The smallest even length from `least` up with no prime factor above 5."""
    return min(odd << max(1, (-(-least // odd) - 1).bit_length()) for odd in (1, 3, 5, 9, 15, 25, 27, 45, 75))


class Sinusoids:
    """Tables for Σ A sin(θn + φ) at n = 0 .. samples - 1, times a `weight` for each sample."""

    def __init__(self, angles: Floats, weight: Floats) -> None:
        self._samples = weight.size
        self._middle = weight.size // 2
        self._length = fft_length(max(2 * weight.size, 4 * _WIDTH))
        turns = np.mod(angles / (2 * math.pi), 1.0)
        self._mirror = np.where(turns > 0.5, -1.0, 1.0)  # what lies above Nyquist aliases, with its phase reversed
        self._shift = np.mod(angles * self._middle, 2 * math.pi) - math.pi / 2
        position = np.minimum(turns, 1 - turns) * self._length
        self._starts = np.ceil(position - _WIDTH / 2).astype(np.int64)
        distance = (self._starts[:, None] + np.arange(_WIDTH) - position[:, None]) / (_WIDTH / 2)
        self._band = np.i0(_SHAPE * np.sqrt(np.maximum(1 - distance**2, 0.0)))
        offset = math.pi * _WIDTH * (np.arange(weight.size) - self._middle) / self._length
        root = np.sqrt(_SHAPE**2 - offset**2)
        self._diagonal = weight * self._length * root / (2 * _WIDTH * np.sinh(root))

    def phasors(self, phases: Floats) -> Complexes:
        """What `sum` needs of the phases (rad), which have a row for each history."""
        turned = (phases + self._shift) * self._mirror
        phasors = np.empty(phases.shape, dtype=complex)
        np.cos(turned, out=phasors.real)
        np.sin(turned, out=phasors.imag)
        return phasors

    def sum(self, amplitudes: Floats, phasors: Complexes) -> Floats:
        """The weighted sums, with a row for each row of `amplitudes` and `phasors`."""
        grid = np.zeros((len(phasors), self._length // 2 + 1 + 2 * _WIDTH), dtype=complex)
        _spread(np.ascontiguousarray(amplitudes), phasors, self._starts, self._band, grid)
        wrapped = np.fft.irfft(grid[:, _WIDTH:-_WIDTH], self._length)
        sums = np.empty((len(phasors), self._samples))
        middle = self._middle
        np.multiply(wrapped[:, self._length - middle :], self._diagonal[:middle], out=sums[:, :middle])
        np.multiply(wrapped[:, : self._samples - middle], self._diagonal[middle:], out=sums[:, middle:])
        return sums


@kernel
def _spread(amplitudes: Floats, phasors: Complexes, starts: Integers, band: Floats, grid: Complexes) -> None:
    """Multiply by the banded matrix, and fold what spills past either end of the spectrum back as its conjugate."""
    top = grid.shape[1] - 1 - _WIDTH
    for row in range(grid.shape[0]):
        for j in range(starts.size):
            real, imaginary = amplitudes[row, j] * phasors[row, j].real, amplitudes[row, j] * phasors[row, j].imag
            cells = grid[row, starts[j] + _WIDTH :]
            for k in range(_WIDTH):
                cells[k] += complex(real * band[j, k], imaginary * band[j, k])
        for k in range(_WIDTH):
            grid[row, _WIDTH + k] += grid[row, _WIDTH - k].conjugate()
            grid[row, top - k] += grid[row, top + k].conjugate()
