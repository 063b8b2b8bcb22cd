"""The oscillators on which a motion's spectrum is compared with the targets.

Oscillator i has the circular frequency ω = 2π/T_i and the damping ratio ζ_i. Under the ground acceleration a(t), its
relative displacement u_i obeys

    ü + 2ζωu̇ + ω²u = -a,    and its spectral ratio is    r_i = max_t |u_i(t)| / D_i,

where D_i = headroom · PSA_i / ω² is the target's spectral displacement. For a target of relative velocity, u̇ and PSA/ω
take the places of u and D. For a pair of components, the maximum is RotD50 or RotD100.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simqke.core.arrays import Floats, Integers
from simqke.core.motions import Fit
from simqke.dynamics.oscillators import Response, precise_bank
from simqke.dynamics.rotd_peaks import LocalPeaks, ResponsePeaks
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.jacobian import DecayingRows, response_rows

_PEAKS_PER_OSCILLATOR = 200  # storage for secondary peaks, on average


class OscillatorGrid:
    """The oscillators of all the targets, in one array: those of the first target by rising period, then the next."""

    def __init__(self, goal: Goal, periods: Sequence[Floats], time_step: float) -> None:
        self.goal = goal
        self.time_step = time_step
        self.periods_by_target = list(periods)
        self.periods = np.concatenate(periods)
        self.target_index = np.repeat(np.arange(len(periods)), [part.size for part in periods])
        self._dampings = np.array([target.damping for target in goal.targets])[self.target_index]
        self._response = Response.VELOCITY if goal.targets[0].relative_velocity else Response.DISPLACEMENT
        self._bank = precise_bank(self.periods, self._dampings, time_step, self._response)

        omegas = 2 * math.pi / self.periods
        accelerations = np.concatenate([target.psa(part) for target, part in zip(goal.targets, periods, strict=True)])
        self._target_peaks = goal.headroom * accelerations / omegas ** (2 - self._response)
        # The response over its target is Re q, where q̇ = pole·q + gain·a.
        self._poles = omegas * (-self._dampings + 1j * np.sqrt(1 - self._dampings**2))
        self._gains = 1j / self._poles.imag * self._poles ** int(self._response) / self._target_peaks

    def refined(self, finer: OscillatorGrid, selected: NDArray[np.bool_]) -> OscillatorGrid:
        """This grid with the `selected` oscillators of a `finer` one added."""
        periods = [
            np.union1d(own, finer.periods[selected & (finer.target_index == index)])
            for index, own in enumerate(self.periods_by_target)
        ]
        return OscillatorGrid(self.goal, periods, self.time_step)

    def interpolate(self, values: Floats, source: OscillatorGrid) -> Floats:
        """`values` at the oscillators of `source`, interpolated in ln T to those of this grid."""
        pieces = zip(self.periods_by_target, source.periods_by_target, source.split(values), strict=True)
        return np.concatenate([np.interp(np.log(own), np.log(known), part) for own, known, part in pieces])

    def split(self, values: Floats) -> list[Floats]:
        """One value for each oscillator, split into an array for each target."""
        return np.split(values, np.cumsum([part.size for part in self.periods_by_target])[:-1])

    def ratios(self, motion: Floats) -> Floats:
        """The spectral ratios r."""
        return self._bank.response_peaks(np.atleast_2d(motion), self.goal.rotd).peaks / self._target_peaks

    def response_peaks(self, motion: Floats, thresholds: Floats | float) -> ResponsePeaks:
        """The ratios r, the primary peaks, and the secondary peaks above `thresholds`, all relative to the target."""
        targets = self._target_peaks
        capacity = _PEAKS_PER_OSCILLATOR * targets.size
        maxima, primary, secondary = self._bank.response_peaks(motion, self.goal.rotd, thresholds * targets, capacity)
        return ResponsePeaks(maxima / targets, _relative(primary, targets), _relative(secondary, targets))

    def secondary_peaks(self, motion: Floats, oscillators: Integers, thresholds: Floats | float) -> LocalPeaks:
        """The secondary peaks of a few `oscillators` only, for which low `thresholds` are affordable."""
        bank = precise_bank(self.periods[oscillators], self._dampings[oscillators], self.time_step, self._response)
        targets = self._target_peaks[oscillators]
        _, _, secondary = bank.response_peaks(
            motion, self.goal.rotd, thresholds * targets, _PEAKS_PER_OSCILLATOR * targets.size
        )
        return _relative(secondary, targets)._replace(oscillators=oscillators[secondary.oscillators])

    def jacobian(self, peaks: LocalPeaks, stride: int) -> DecayingRows:
        """The derivatives of the peaks' ratios with respect to every `stride`th sample."""
        poles = self._poles[peaks.oscillators]
        gains = self._gains[peaks.oscillators]
        return response_rows(poles, gains, peaks.times, peaks.directions, self.time_step * stride)

    def fits(self, ratios: Floats) -> tuple[Fit, ...]:
        """The fit to each target itself, without the goal's headroom."""
        pieces = zip(self.periods_by_target, self.split(ratios * self.goal.headroom), self.goal.targets, strict=True)
        return tuple(Fit(periods, ratio, target.damping) for periods, ratio, target in pieces)

    def local_maxima(self, values: Floats) -> Floats:
        """`values` where they are no less than at the adjacent periods of the same target, and 0 elsewhere."""
        same_target = self.target_index[1:] == self.target_index[:-1]
        below_neighbour = np.zeros(values.size, dtype=bool)
        below_neighbour[1:] = same_target & (values[1:] < values[:-1])
        below_neighbour[:-1] |= same_target & (values[:-1] < values[1:])
        return np.where(below_neighbour, 0.0, values)


def peaks_of(peaks: LocalPeaks, selected: NDArray[np.bool_]) -> LocalPeaks:
    """The peaks that belong to the `selected` oscillators."""
    return peaks.take(np.flatnonzero(selected[peaks.oscillators]))


def _relative(peaks: LocalPeaks, targets: Floats) -> LocalPeaks:
    return peaks._replace(amplitudes=peaks.amplitudes / targets[peaks.oscillators])
