"""The joint fit: the method of multipliers on the sum of all the supports' penalties and that on their cross-spectra.

L-BFGS takes the steps, with the preconditioner

    M = P W (A Γ A) W Pᵀ.

At each frequency, Γ is the coherency matrix and the diagonal A holds the supports' Fourier amplitudes. The samples'
weights W and the projection P onto the at-rest constraints are the same at every support. So M is about the covariance
of the motions themselves, and supports that move together get nearly the same correction.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.solvers.lbfgs import PreconditionedLbfgs, noise_power_spectrum
from simqke.generators.supports import mixing
from simqke.generators.supports.cross_spectra import CrossSpectra, CrossSpectrumPenalty
from simqke.generators.supports.layout import Layout
from simqke.generators.supports.single import SupportFit

_Function = Callable[[Floats], tuple[float, Floats]]

_INNER_STEPS = 15
_OUTER_ITERATIONS = 20
_STOPPING_FRACTION = 0.98  # of the tolerance: the rest is a margin for periods between the verification grid's
_COHERENCY_BETWEEN_GROUNDS = 0.97  # a factor in M alone: it lets each ground meet its own target under full coherency
_EXPONENT = 1.0


class JointSolver:
    """Fits the motions of a layout, of so many `samples`. If `first_is_known`, the first one does not change."""

    def __init__(self, layout: Layout, samples: int, first_is_known: bool) -> None:
        self._layout = layout
        self._cross_spectra = CrossSpectra(layout, samples)
        self._fft_length = fft_length(samples + samples // 4)
        frequencies = np.fft.rfftfreq(self._fft_length, layout.time_step).astype(float)
        powers = [noise_power_spectrum(goal, np.maximum(frequencies, frequencies[1])) for goal in layout.goals]
        self._amplitudes = np.sqrt(powers)[layout.grounds, None]
        knots = mixing.knot_frequencies(layout.time_step)
        is_same_ground = layout.grounds[:, None] == layout.grounds
        covariance = layout.coherency(knots) * np.where(is_same_ground, 1.0, _COHERENCY_BETWEEN_GROUNDS)
        covariance = mixing.matrix_power(mixing.given_first(covariance) if first_is_known else covariance, _EXPONENT)
        if first_is_known:
            covariance[:, 0] = covariance[:, :, 0] = 0.0
        self._has_freedom = bool(covariance.any())
        self._mix = mixing.MatrixFilter(covariance, knots, frequencies)

    def run(self, motions: Floats, fits: Mapping[int, SupportFit], at_rest: AtRestConstraints) -> tuple[Floats, int]:
        """The best motions found, before their delays, and the number of steps. `fits` has those that may change."""
        if not self._has_freedom:
            return motions, 0
        filters = self._layout.filters
        minimizer = PreconditionedLbfgs(partial(self._precondition, at_rest), motions.size)
        best, best_score = motions, np.inf
        steps = 0
        for _ in range(_OUTER_ITERATIONS):
            penalties = {index: fit.next_penalty(filters[index](motions[index])) for index, fit in fits.items()}
            function = partial(self._total, penalties, CrossSpectrumPenalty(self._cross_spectra, motions))
            motions = minimizer.minimize(function, motions, _INNER_STEPS)
            steps += _INNER_STEPS
            scores = [fit.measure(filters[index](motions[index])).score / fit.tolerance for index, fit in fits.items()]
            if max(scores) < best_score:
                best, best_score = motions, max(scores)
            if best_score <= _STOPPING_FRACTION:
                break
        return best, steps

    def _total(self, penalties: Mapping[int, _Function], cross: _Function, motions: Floats) -> tuple[float, Floats]:
        total, gradient = cross(motions)
        for index, penalty in penalties.items():
            delay = self._layout.filters[index]
            value, own_gradient = penalty(delay(motions[index]))
            total += value
            gradient[index] += delay.transposed(own_gradient)
        return total, gradient

    def _precondition(self, at_rest: AtRestConstraints, gradient: Floats) -> Floats:
        """M times `gradient`."""
        weighted = np.array([at_rest.project_gradient(part) for part in gradient]) * at_rest.weight
        transforms = self._mix(np.fft.rfft(weighted, self._fft_length) * self._amplitudes) * self._amplitudes
        filtered = np.fft.irfft(transforms, self._fft_length)[..., : gradient.shape[2]]
        return np.array([at_rest.project(part) for part in filtered * at_rest.weight])
