"""The joint fit: the method of multipliers on the sum of all the supports' penalties and that on their cross-spectra.

L-BFGS takes the steps, with the preconditioner

    M = P W (A Γ A) W Pᵀ.

At each frequency, Γ is the coherency matrix and the diagonal A holds the supports' Fourier amplitudes. The samples'
weights W and the projection P onto the at-rest constraints are the same at every support. So M is about the covariance
of the motions themselves, and supports that move together get nearly the same correction. The largest eigenvalues of Γ
grow with the number of supports, and would make the problem ill-conditioned, so they are limited.

Towards the end only some supports are free to change (`Schedule`). Γ is then cut down to those, and each one's row and
column are multiplied by √(1 - γ²), where γ is its highest coherency with a fixed support. So a correction fades out
towards the fixed supports, and adds little relative displacement. G then only holds the cross-spectra where they are:
improving them further would keep moving supports out of the tolerance.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.progress import shares_done
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.solvers.lbfgs import PreconditionedLbfgs, noise_power_spectrum
from simqke.generators.supports import mixing
from simqke.generators.supports.cross_spectra import Bands, CrossSpectrumModel, CrossSpectrumPenalty
from simqke.generators.supports.layout import MotionLayout
from simqke.generators.supports.support_fit import SupportFit

_Function = Callable[[Floats], tuple[float, Floats]]

_INNER_STEPS = 15  # more minimize each penalty better, and update the multipliers less often
_COHERENCY_BETWEEN_GROUNDS = 0.97  # a factor in M alone: it lets each ground meet its own target under full coherency
_LARGEST_EIGENVALUE = 3.0  # of Γ in M: more shares the corrections further, and slows the fit of many supports
_STOPPING_SCORE = 0.98  # in tolerances: the rest is a margin for periods between the verification grid's
_FITTED_SHARE = 0.2  # the fitted supports are fixed once they are this share of all: sooner loosens the coherency
_PROGRESS = 0.7  # an iteration that leaves more than this fraction of a support's excess frees more of its neighbours
_MOST_WORK = 30  # in iterations on all the supports: time, against the last hard periods
_LEAST_WORK = 0.4  # that an iteration counts as, however few supports it changes
_STALL_WORK, _STALL_RATIO = 6, 0.8  # a stall: so much work does not cut the total excess to this fraction
_NEARLY_FITTED = 0.3  # in tolerances: so small an excess comes and goes by chance, and is no sign of a stall
_USUAL_WORK = 6  # about that of most fits


class JointSolver:
    """Fits the motions of a layout, which are strong for `strong_duration` (s). `fits` has those that may change."""

    def __init__(
        self, layout: MotionLayout, fits: Mapping[int, SupportFit], at_rest: AtRestConstraints, strong_duration: float
    ) -> None:
        self._layout = layout
        self._fits = fits
        self._at_rest = at_rest
        samples = at_rest.weight.shape[1]
        self._cross_spectra = CrossSpectrumModel(layout, samples, strong_duration)
        self._fft_length = fft_length(samples + samples // 4)
        self._frequencies = np.fft.rfftfreq(self._fft_length, layout.time_step).astype(float)
        positive = np.maximum(self._frequencies, self._frequencies[1])
        powers = [noise_power_spectrum(goal, positive) for goal in layout.goals]
        self._amplitudes = np.sqrt(powers)[layout.ground_types, None]
        self._knots = mixing.knot_frequencies(layout.time_step)
        is_same_ground = layout.ground_types[:, None] == layout.ground_types
        self._coherency = layout.coherency(self._knots) * np.where(is_same_ground, 1.0, _COHERENCY_BETWEEN_GROUNDS)

    def run(self, motions: Floats, share: float) -> tuple[Floats, int]:
        """The best motions found, before their delays, and the number of steps. The fit is this `share` of the task."""
        fits = self._fits
        if not self._covariance(list(fits)).any():
            return motions, 0
        filters = self._layout.filters
        schedule = Schedule(self._layout.distances, list(fits))
        best, best_score = motions, np.inf
        free: list[int] = []
        bands: Bands = {}
        steps = 0
        while not schedule.is_finished:
            chosen = schedule.free_supports()
            if chosen != free and not self._covariance(chosen).any():  # they are fully coherent with fixed supports
                chosen = list(fits)
            if chosen != free:
                free = chosen
                minimizer = PreconditionedLbfgs(self._preconditioner(free), motions[free].size)
            penalties = {index: fits[index].next_penalty(filters[index](motions[index])) for index in free}
            cross = CrossSpectrumPenalty(self._cross_spectra, motions, free, bands if schedule.is_ending else None)
            function = partial(self._total, penalties, cross)
            motions = motions.copy()
            motions[free] = minimizer.minimize(function, motions[free], _INNER_STEPS)
            steps += _INNER_STEPS
            was_done = schedule.share_done
            schedule.record({index: fits[index].score(filters[index](motions[index])) for index in free})
            shares_done.append(share * (schedule.share_done - was_done))
            if schedule.scores.max() < best_score:
                best, best_score = motions, schedule.scores.max()
        return best, steps

    def _total(self, penalties: Mapping[int, _Function], cross: _Function, motions: Floats) -> tuple[float, Floats]:
        """F and its gradient, for the motions of the supports that have `penalties`."""
        total, gradient = cross(motions)
        for row, (index, penalty) in enumerate(penalties.items()):
            delay = self._layout.filters[index]
            value, own_gradient = penalty(delay(motions[row]))
            total += value
            gradient[row] += delay.transposed(own_gradient)
        return total, gradient

    def _covariance(self, free: list[int]) -> Floats:
        """Γ in M at each knot, for the `free` supports. One that is coherent with a fixed support can change little."""
        coherency = mixing.given_first(self._coherency) if self._layout.first_is_known else self._coherency
        fixed = [index for index in self._fits if index not in free]
        freedom = np.sqrt(1 - self._coherency[:, free][:, :, fixed].max(axis=2, initial=0.0).clip(max=1.0) ** 2)
        limited = mixing.matrix_function(
            lambda values: values / np.hypot(1, values / _LARGEST_EIGENVALUE), coherency[:, free][:, :, free]
        )
        return np.asarray(limited * freedom[:, :, None] * freedom[:, None, :])

    def _preconditioner(self, free: list[int]) -> Callable[[Floats], Floats]:
        """The function that multiplies a gradient of the `free` supports by M."""
        mix = mixing.MatrixFilter(self._covariance(free), self._knots, self._frequencies)
        amplitudes = self._amplitudes[free]
        at_rest = self._at_rest

        def precondition(gradient: Floats) -> Floats:
            weighted = np.array([at_rest.project_gradient(part) for part in gradient]) * at_rest.weight
            transforms = mix(np.fft.rfft(weighted, self._fft_length) * amplitudes) * amplitudes
            filtered = np.fft.irfft(transforms, self._fft_length)[..., : gradient.shape[2]]
            return np.array([at_rest.project(part) for part in filtered * at_rest.weight])

        return precondition


class Schedule:
    """Which supports each outer iteration changes, and when the fit stops.

    At first all that are `movable` change. But the fit of a support that is within the tolerance goes on varying a
    little, so among many supports one is nearly always outside it. Once some are fitted, those are therefore fixed. A
    support that makes little progress alone is tied to its neighbours by their coherency, and more and more of them,
    by their `distances`, are freed with it.

    `share_done` is a guess for a progress bar: it rises with each iteration, and is 1 at the end.
    """

    def __init__(self, distances: Floats, movable: list[int]) -> None:
        self._distances = distances
        self._movable = movable
        self.scores = np.zeros(len(distances))
        self._group_sizes = np.zeros(len(distances), dtype=np.int64)  # of each support with its freed neighbours
        self._work: list[float] = []  # in all, after each iteration
        self._excesses: list[float] = []
        self.is_ending = False  # whether the fitted supports are fixed
        self.is_finished = False
        self.share_done = 0.0

    def free_supports(self) -> list[int]:
        """Those that the next iteration changes."""
        if not self.is_ending:
            return self._movable
        free: set[int] = set()
        for index in np.flatnonzero(self._group_sizes).tolist():
            nearest = np.argsort(self._distances[index], kind="stable")[: self._group_sizes[index]]
            free |= {index, *nearest.tolist()}
        return sorted(free.intersection(self._movable))

    def record(self, scores: Mapping[int, float]) -> None:
        """Take note of the scores, in tolerances, of the supports that an iteration changed."""
        before = self.scores - _STOPPING_SCORE
        self.scores[list(scores)] = list(scores.values())
        excesses = np.maximum(self.scores - _STOPPING_SCORE, 0.0)
        sizes = self._group_sizes
        self.is_ending |= bool(np.mean(excesses[self._movable] == 0) >= _FITTED_SHARE)
        if self.is_ending:
            grown = np.where(excesses > _PROGRESS * before, np.minimum(2 * sizes + 1, sizes.size), sizes)
            self._group_sizes = np.where(excesses > 0, np.maximum(grown, 1), 0)
        self._work.append(max(self._work, default=0.0) + max(len(scores) / len(self._movable), _LEAST_WORK))
        self._excesses.append(float(excesses.sum()))
        self.is_finished = not excesses.any() or self._work[-1] >= _MOST_WORK or self._has_stalled()
        self.share_done = 1.0 if self.is_finished else 1 - float(np.exp(-self._work[-1] / _USUAL_WORK))

    def _has_stalled(self) -> bool:
        """Whether the supports are well outside the tolerance, and have stopped approaching it."""
        is_recent = np.array(self._work) > self._work[-1] - _STALL_WORK
        excesses = np.array(self._excesses)
        earlier = excesses[~is_recent].min(initial=np.inf)
        return bool(excesses[is_recent].min() > max(_STALL_RATIO * earlier, _NEARLY_FITTED))
