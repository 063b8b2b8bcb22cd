"""Daubechies' wavelet of order 4 (db4), and the continuous wavelet transform with it.

At a scale of a samples and the time b, the wavelet is ψ((n - b) / a + 3.5) / √a: it lasts 7a samples, is centred on b,
and has unit energy. A coefficient is its inner product with the signal, which is zero beyond its ends.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from simqke.core.arrays import Floats

PERIOD_PER_SCALE = 1.4  # the period at which the wavelet's Fourier amplitude is largest, over its scale
_HALF_SUPPORT = 3.5
_CASCADE_LEVELS = 10
_LOW_PASS = (  # Daubechies' filter of least phase with four vanishing moments
    0.2303778133088964, 0.7148465705529154, 0.6308807679298587, -0.0279837694168599,
    -0.1870348117190931, 0.0308413818355607, 0.0328830116668852, -0.0105974017850690,
)  # fmt: skip


@functools.cache
def _mother_wavelet() -> tuple[Floats, Floats]:
    """Abscissae from -3.5 to 3.5, and ψ at each, by the cascade algorithm."""
    low_pass = math.sqrt(2) * np.array(_LOW_PASS)
    values = low_pass[::-1] * (-1.0) ** np.arange(low_pass.size)
    for _ in range(_CASCADE_LEVELS - 1):
        spread = np.zeros(2 * values.size - 1)
        spread[::2] = values
        values = np.convolve(spread, low_pass)
    centroid = float(np.average(np.arange(low_pass.size), weights=low_pass))  # of the scaling function, at each value
    return (np.arange(values.size) + centroid) / 2**_CASCADE_LEVELS - _HALF_SUPPORT, values


def _sampled(scale: int, lags: NDArray[np.int_]) -> Floats:
    return np.asarray(np.interp(lags / scale, *_mother_wavelet(), left=0.0, right=0.0) / math.sqrt(scale))


def wavelet(scale: int, centre: int, size: int) -> Floats:
    """The wavelet at each of `size` samples."""
    reach = math.ceil(_HALF_SUPPORT * scale)
    indices = np.arange(max(0, centre - reach), min(size, centre + reach + 1))
    values = np.zeros(size)
    values[indices] = _sampled(scale, indices - centre)
    return values


def transform(signal: Floats | NDArray[np.complex128], scales: Iterable[int]) -> Iterator[NDArray[np.complex128]]:
    """For each scale, the coefficient at every sample. A complex signal gives those of two real ones at once."""
    spectra: dict[int, NDArray[np.complex128]] = {}
    for scale in scales:
        reach = min(math.ceil(_HALF_SUPPORT * scale), signal.size - 1)
        # The next length that is 1, 3 or 5 times a power of two.
        size = min(odd << (math.ceil((signal.size + reach) / odd) - 1).bit_length() for odd in (1, 3, 5))
        if size not in spectra:
            spectra = {size: np.asarray(np.fft.fft(signal, size))}
        lags = np.arange(-reach, reach + 1)
        kernel = np.zeros(size)
        kernel[-lags] = _sampled(scale, lags)
        yield np.fft.ifft(spectra[size] * np.fft.fft(kernel))[: signal.size]
