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

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.solvers.lbfgs import PreconditionedLbfgs, noise_power_spectrum
from simqke.generators.supports import mixing
from simqke.generators.supports.cross_spectra import CrossSpectrumModel, CrossSpectrumPenalty
from simqke.generators.supports.layout import MotionLayout
from simqke.generators.supports.passage import FractionalDelay
from simqke.generators.supports.support_fit import SupportFit

_Function = Callable[[Floats], tuple[float, Floats]]

_INNER_STEPS = 15  # more minimize each penalty better, and update the multipliers less often
_OUTER_ITERATIONS = 30  # time, against the last hard periods
_STALL_ITERATIONS, _STALL_RATIO = 6, 0.8  # a stall: so many iterations do not cut the excess to this fraction
_NEARLY_FITTED = 0.3  # in tolerances: so small an excess comes and goes by chance, and is no sign of a stall
_STOPPING_FRACTION = 0.98  # of the tolerance: the rest is a margin for periods between the verification grid's
_ENDING_SHARE = 0.5  # the fitted supports are fixed once no more than this share is unfitted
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
        self._frequencies = np.fft.rfftfreq(self._fft_length, layout.time_step).astype(float)
        positive = np.maximum(self._frequencies, self._frequencies[1])
        powers = [noise_power_spectrum(goal, positive) for goal in layout.goals]
        self._amplitudes = np.sqrt(powers)[layout.ground_types, None]
        self._knots = mixing.knot_frequencies(layout.time_step)
        is_same_ground = layout.ground_types[:, None] == layout.ground_types
        self._coherency = layout.coherency(self._knots) * np.where(is_same_ground, 1.0, _COHERENCY_BETWEEN_GROUNDS)
        self._first_is_known = first_is_known

    def run(self, motions: Floats, fits: Mapping[int, SupportFit], at_rest: AtRestConstraints) -> tuple[Floats, int]:
        """The best motions found, before their delays, and the number of steps. `fits` has those that may change."""
        if not self._covariance(list(fits)).any():
            return motions, 0
        filters = self._layout.filters
        best, best_score = motions, np.inf
        scores = np.zeros(len(motions))
        failures = np.zeros(len(motions), dtype=np.int64)
        excesses: list[float] = []
        free: list[int] = []
        while best_score > _STOPPING_FRACTION and len(excesses) < _OUTER_ITERATIONS and not _has_stalled(excesses):
            chosen = self._free_supports(list(fits), failures)
            if chosen != free:
                free = chosen
                minimizer = PreconditionedLbfgs(self._preconditioner(free, at_rest), motions[free].size)
            penalties = {index: fits[index].next_penalty(filters[index](motions[index])) for index in free}
            objective = _Objective(penalties, filters, CrossSpectrumPenalty(self._cross_spectra, motions), motions)
            motions = objective.with_changed(minimizer.minimize(objective, motions[free], _INNER_STEPS))
            for index in free:
                scores[index] = fits[index].measure(filters[index](motions[index])).score / fits[index].tolerance
            if scores.max() < best_score:
                best, best_score = motions, scores.max()
            is_unfitted = scores > _STOPPING_FRACTION
            is_ending = failures.any() or is_unfitted.sum() <= _ENDING_SHARE * len(fits)
            failures = (failures + 1) * is_unfitted * is_ending
            excesses.append(float(np.maximum(scores - _STOPPING_FRACTION, 0.0).sum()))
        return best, len(excesses) * _INNER_STEPS

    def _free_supports(self, movable: list[int], failures: Integers) -> list[int]:
        """Those that the next iteration changes: at first all, and later the unfitted ones with their neighbours.

        `failures` counts the iterations after which each was unfitted, in a row. Its neighbourhood doubles with each.
        """
        if not failures.any():
            return movable
        free: set[int] = set()
        for index in np.flatnonzero(failures).tolist():
            nearest = np.argsort(self._layout.distances[index], kind="stable")
            free |= {index, *nearest[: 2 ** int(failures[index]) - 1].tolist()}
        return sorted(free.intersection(movable))

    def _covariance(self, free: list[int]) -> Floats:
        """Γ in M at each knot, for the `free` supports. One that is coherent with a fixed support can change little."""
        coherency = mixing.given_first(self._coherency) if self._first_is_known else self._coherency
        fixed = np.setdiff1d(np.arange(int(self._first_is_known), len(self._layout)), free)
        freedom = np.sqrt(1 - self._coherency[:, free][:, :, fixed].max(axis=2, initial=0.0).clip(max=1.0) ** 2)
        limited = mixing.matrix_function(
            lambda values: values / np.hypot(1, values / _LARGEST_EIGENVALUE), coherency[:, free][:, :, free]
        )
        return np.asarray(limited * freedom[:, :, None] * freedom[:, None, :])

    def _preconditioner(self, free: list[int], at_rest: AtRestConstraints) -> Callable[[Floats], Floats]:
        """The function that multiplies a gradient of the `free` supports by M."""
        mix = mixing.MatrixFilter(self._covariance(free), self._knots, self._frequencies)
        amplitudes = self._amplitudes[free]

        def precondition(gradient: Floats) -> Floats:
            weighted = np.array([at_rest.project_gradient(part) for part in gradient]) * at_rest.weight
            transforms = mix(np.fft.rfft(weighted, self._fft_length) * amplitudes) * amplitudes
            filtered = np.fft.irfft(transforms, self._fft_length)[..., : gradient.shape[2]]
            return np.array([at_rest.project(part) for part in filtered * at_rest.weight])

        return precondition


class _Objective:
    """F and its gradient, as a function of the supports that have `penalties`. The other `motions` are fixed.

    G counts from its value at the start, most of which the free supports could not remove.
    """

    def __init__(
        self, penalties: Mapping[int, _Function], filters: Sequence[FractionalDelay], cross: _Function, motions: Floats
    ) -> None:
        self._penalties = penalties
        self._filters = filters
        self._cross = cross
        self._motions = motions
        self._offset = cross(motions)[0]

    def with_changed(self, changed: Floats) -> Floats:
        """The motions of all the supports."""
        motions = self._motions.copy()
        motions[list(self._penalties)] = changed
        return motions

    def __call__(self, changed: Floats) -> tuple[float, Floats]:
        total, gradient = self._cross(self.with_changed(changed))
        gradient = gradient[list(self._penalties)]
        for row, (index, penalty) in enumerate(self._penalties.items()):
            delay = self._filters[index]
            value, own_gradient = penalty(delay(changed[row]))
            total += value
            gradient[row] += delay.transposed(own_gradient)
        return total - self._offset, gradient


def _has_stalled(excesses: Sequence[float]) -> bool:
    """Whether the supports are well outside the tolerance, and have stopped approaching it."""
    recent = min(excesses[-_STALL_ITERATIONS:], default=0.0)
    earlier = min(excesses[:-_STALL_ITERATIONS], default=np.inf)
    return recent > max(_STALL_RATIO * earlier, _NEARLY_FITTED)
