"""The at-rest constraints C δ = 0 on every change δ to a component of the motion.

The first two rows of C span the final velocity and displacement. The others are half-cycle sines: once the ends are
fixed, they span the sine series of the displacement at periods well above those fitted. An oscillator also responds to
motion far slower than itself, so without them a solver would obtain a close fit with metres of ground displacement.

With W the diagonal matrix of the samples' weights, the rows are made orthonormal in the sense C W² Cᵀ = I. Then

    P = I - W² Cᵀ C

projects a change onto the constraints, with the least correction in the norm ‖W⁻¹·‖.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.integration import end_weights
from simqke.generators.precise.model.jacobian import component_gradients

_FIXED_PERIODS = 2.5  # the displacement is fixed at periods above this multiple of the longest one fitted
_MOST_HARMONICS = 48
_MOST_VALUES = 5_000_000  # in C, which bounds the memory for long motions
_RANK_TOLERANCE = 1e-5  # of the largest eigenvalue


class AtRestConstraints:
    """C for each component, given its row of `weight` and the `longest` period (s) of the motion's content."""

    def __init__(self, weight: Floats, time_step: float, longest: float) -> None:
        self.weight = weight
        samples = weight.shape[1]
        harmonics = int(2 * samples * time_step / (_FIXED_PERIODS * longest))
        harmonics = min(harmonics, _MOST_HARMONICS, _MOST_VALUES // weight.size, samples // 8)
        ends = end_weights(samples, time_step)
        ends /= np.linalg.norm(ends, axis=1, keepdims=True)
        sines = np.sin(np.outer(np.arange(1, harmonics + 1), np.linspace(0, math.pi, samples)))
        self._matrices = []
        for squared_weight in weight**2:
            end_rows = _orthonormalize(ends, squared_weight, 0.0)
            remainder = sines - (sines * squared_weight) @ end_rows.T @ end_rows
            self._matrices.append(np.vstack([end_rows, _orthonormalize(remainder, squared_weight, _RANK_TOLERANCE)]))

    def rows(self) -> Floats:
        """C, as dense rows over all the components."""
        count = len(self._matrices)
        return np.concatenate([component_gradients(each, index, count) for index, each in enumerate(self._matrices)])

    def project(self, values: Floats, row_count: int | None = None) -> Floats:
        """P times `values`, using all the rows of C or only the first `row_count`."""
        pairs = zip(self._matrices, values.reshape(self.weight.shape), strict=True)
        correction = np.array([(matrix[:row_count] @ part) @ matrix[:row_count] for matrix, part in pairs])
        return values - (correction * self.weight**2).reshape(values.shape)

    def project_gradient(self, gradient: Floats) -> Floats:
        """Pᵀ times `gradient`: the gradient with respect to a change that will be projected."""
        pairs = zip(self._matrices, gradient * self.weight**2, strict=True)
        return gradient - np.array([(matrix @ part) @ matrix for matrix, part in pairs])


def _orthonormalize(rows: Floats, squared_weight: Floats, rank_tolerance: float) -> Floats:
    """An orthonormal basis of `rows`, less the combinations that nearly vanish wherever the motion may change."""
    eigenvalues, eigenvectors = np.linalg.eigh((rows * squared_weight) @ rows.T)
    kept = eigenvalues > rank_tolerance * eigenvalues.max(initial=0.0)
    return (eigenvectors[:, kept] / np.sqrt(eigenvalues[kept])).T @ rows
