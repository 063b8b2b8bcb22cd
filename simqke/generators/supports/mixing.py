"""The coherency matrix Γ(f) of the supports, and its square root, as filters on a set of motions.

Both vary smoothly with frequency, so they are computed at a few frequencies and interpolated linearly between them.
Most models give Γ slightly negative eigenvalues, which are set to zero.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from simqke.core.arrays import Complexes, Floats

_KNOTS_PER_OCTAVE = 4
_LOWEST_KNOT = 0.05  # Hz, besides zero
_ZERO_EIGENVALUE = 1e-12  # anything less is rounding error


def knot_frequencies(time_step: float) -> Floats:
    """The frequencies (Hz) at which the matrices are computed, from zero to the Nyquist frequency."""
    nyquist = 0.5 / time_step
    count = 1 + math.ceil(_KNOTS_PER_OCTAVE * math.log2(nyquist / _LOWEST_KNOT))
    return np.append(0.0, np.geomspace(_LOWEST_KNOT, nyquist, count))


def matrix_function(function: Callable[[Floats], Floats], matrices: Floats) -> Floats:
    """Each symmetric matrix with `function` applied to its eigenvalues, of which the negative ones count as zero."""
    eigenvalues, vectors = np.linalg.eigh(matrices)
    values = function(np.where(eigenvalues > _ZERO_EIGENVALUE, eigenvalues, 0.0))
    return np.asarray((vectors * values[:, None, :]) @ vectors.transpose(0, 2, 1))


def given_first(coherency: Floats) -> Floats:
    """The covariance that remains once the first support's motion is known: Γ - γγᵀ, where γ is Γ's first column."""
    return coherency - coherency[:, :, :1] * coherency[:, :1, :]


def square_root(coherency: Floats, first_is_known: bool) -> Floats:
    """L with L·Lᵀ = Γ. If the first support is known, it takes the first source alone.

    Otherwise L is symmetric, so that no support is special and L is continuous in frequency.
    """
    if not first_is_known:
        return matrix_function(np.sqrt, coherency)
    root = matrix_function(np.sqrt, given_first(coherency))
    root[:, :, 0] = coherency[:, :, 0]
    return root


class MatrixFilter:
    """Multiplies Fourier transforms at `frequencies` by a real matrix, which is given at the frequencies `knots`."""

    def __init__(self, matrices: Floats, knots: Floats, frequencies: Floats) -> None:
        self._terms = []
        for matrix, unit in zip(matrices, np.eye(knots.size), strict=True):
            weights = np.interp(frequencies, knots, unit)
            used = np.flatnonzero(weights)
            if used.size:
                self._terms.append((matrix, slice(2 * used[0], 2 * used[-1] + 2), np.repeat(weights[used], 2)))

    def __call__(self, transforms: Complexes) -> Complexes:
        """The axes are support, component and frequency."""
        parts = np.ascontiguousarray(transforms.transpose(1, 0, 2)).view(float)  # real and imaginary in turn
        product = np.zeros(parts.shape)
        for matrix, columns, weights in self._terms:
            product[..., columns] += matrix @ (parts[..., columns] * weights)
        return product.view(complex).transpose(1, 0, 2)
