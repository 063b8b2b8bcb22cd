"""The joint fit: the method of multipliers on the sum of all the supports' penalties and that on their cross-spectra.

L-BFGS takes the steps, with the preconditioner

    M = P W (A Γ A) W Pᵀ.

At each frequency, Γ is the coherency matrix and the diagonal A holds the supports' Fourier amplitudes. The samples'
weights W and the projection P onto the at-rest constraints are the same at every support. So M is about the covariance
of the motions themselves, and supports that move together get nearly the same correction. The largest eigenvalues of Γ
grow with the number of supports, and would make the problem ill-conditioned, so they are limited.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.solvers.lbfgs import PreconditionedLbfgs, noise_power_spectrum
from simqke.generators.supports import mixing
from simqke.generators.supports.cross_spectra import CrossSpectrumModel, CrossSpectrumPenalty
from simqke.generators.supports.layout import MotionLayout
from simqke.generators.supports.support_fit import SupportFit

_Function = Callable[[Floats], tuple[float, Floats]]

_INNER_STEPS = 15  # more minimize each penalty better, and update the multipliers less often
_OUTER_ITERATIONS = 30  # time, against the last hard periods
_STALL_ITERATIONS, _STALL_RATIO = 6, 0.8  # a stall: so many iterations do not cut the excess to this fraction
_NEARLY_FITTED = 0.3  # in tolerances: so small an excess comes and goes by chance, and is no sign of a stall
_STOPPING_FRACTION = 0.98  # of the tolerance: the rest is a margin for periods between the verification grid's
_COHERENCY_BETWEEN_GROUNDS = 0.97  # a factor in M alone: it lets each ground meet its own target under full coherency
_LARGEST_EIGENVALUE = 3.0  # of Γ in M: more shares the corrections further, and slows the fit of many supports


class JointSolver:
    """Fits the motions of a layout, of so many `samples` and strong for `strong_duration` (s).

    If `first_is_known`, the first one does not change.
    """

    def __init__(self, layout: MotionLayout, samples: int, strong_duration: float, first_is_known: bool) -> None:
        self._layout = layout
        self._cross_spectra = CrossSpectrumModel(layout, samples, strong_duration)
        self._fft_length = fft_length(samples + samples // 4)
        frequencies = np.fft.rfftfreq(self._fft_length, layout.time_step).astype(float)
        powers = [noise_power_spectrum(goal, np.maximum(frequencies, frequencies[1])) for goal in layout.goals]
        self._amplitudes = np.sqrt(powers)[layout.grounds, None]
        knots = mixing.knot_frequencies(layout.time_step)
        is_same_ground = layout.grounds[:, None] == layout.grounds
        covariance = layout.coherency(knots) * np.where(is_same_ground, 1.0, _COHERENCY_BETWEEN_GROUNDS)
        if first_is_known:
            covariance = mixing.given_first(covariance)
        covariance = mixing.matrix_function(
            lambda values: values / np.hypot(1, values / _LARGEST_EIGENVALUE), covariance
        )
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
        excesses: list[float] = []
        while best_score > _STOPPING_FRACTION and len(excesses) < _OUTER_ITERATIONS and not _has_stalled(excesses):
            penalties = {index: fit.next_penalty(filters[index](motions[index])) for index, fit in fits.items()}
            function = partial(self._total, penalties, CrossSpectrumPenalty(self._cross_spectra, motions))
            motions = minimizer.minimize(function, motions, _INNER_STEPS)
            scores = [fit.measure(filters[index](motions[index])).score / fit.tolerance for index, fit in fits.items()]
            if max(scores) < best_score:
                best, best_score = motions, max(scores)
            excesses.append(sum(max(score - _STOPPING_FRACTION, 0.0) for score in scores))
        return best, len(excesses) * _INNER_STEPS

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


def _has_stalled(excesses: Sequence[float]) -> bool:
    """Whether the supports are well outside the tolerance, and have stopped approaching it."""
    recent = min(excesses[-_STALL_ITERATIONS:], default=0.0)
    earlier = min(excesses[:-_STALL_ITERATIONS], default=np.inf)
    return recent > max(_STALL_RATIO * earlier, _NEARLY_FITTED)
