"""Starting motions, brought near the target by a few passes of frequency-domain matching.

Each pass multiplies the Fourier transform A of the motion by the inverse of the spectral ratio r, and keeps its phase:

    A(f) ← A(f) / r(T = 1/f).

For several dampings r is their geometric mean. Noise begins with |A(f)| ∝ PSA(1/f) / √f, as random vibration theory
gives for a lightly damped oscillator.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.fading import fade_times
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.grid import OscillatorGrid

_NOISE_PASSES = 3  # more cost as much as a solver's step each, and gain less
_RECORD_PASSES = 6  # smoothed gains converge more slowly
_GRID_DENSITY = 0.2  # relative to the fitting grid
_RISE_FRACTION = 0.6  # of the time in which an envelope fades in: a seed record rises from zero over so much of it
_QUIET_ENVELOPE = 0.1  # changes to a seed record fade out where its envelope is below this


class FourierMatcher:
    """Frequency-domain matching for motions with this `envelope`.

    For a pair's goal the envelope has two rows, and both components pass through the same filters.
    """

    def __init__(self, goal: Goal, envelope: Floats, time_step: float, at_rest: AtRestConstraints) -> None:
        self._goal = goal
        self._envelope = envelope
        self._at_rest = at_rest
        self._grid = OscillatorGrid(goal, goal.periods(_GRID_DENSITY), time_step)
        fade_in, _ = fade_times(envelope.shape[-1] * time_step)
        self._rise = np.linspace(0, 1, math.ceil(_RISE_FRACTION * fade_in / time_step) + 1)
        self._fft_length = fft_length(2 * envelope.shape[-1])
        self.frequencies = np.arange(1, self._fft_length // 2 + 1) / (self._fft_length * time_step)

    def from_noise(self, phases: Floats) -> Floats:
        """Stationary noise with these phases, one for each of `frequencies`, under the envelope of one component."""
        goal = self._goal
        spectrum = np.sqrt(goal.noise_power(self.frequencies)) * np.exp(1j * phases)
        for _ in range(_NOISE_PASSES):
            stationary = np.fft.irfft(np.append(0, spectrum))[: self._envelope.size]
            motion = self._at_rest.project(stationary * self._envelope)
            gains, scale = self._gains(motion, smooth=goal.has_several_dampings)
            spectrum *= gains
        return motion * scale

    def scale_factor(self, acceleration: Floats) -> float:
        """The factor that makes the geometric mean of the spectral ratios 1."""
        return self._gains(acceleration)[1]

    def from_record(self, acceleration: Floats, filtered: bool) -> Floats:
        """The record scaled, brought to rest and, if `filtered`, passed through smooth zero-phase filters."""
        motion = acceleration * self.scale_factor(acceleration)
        motion[..., : self._rise.size] *= self._rise
        motion = self._at_rest.project(motion, row_count=2)  # leaves no final velocity or displacement
        if not filtered:
            return motion
        window = np.minimum(self._envelope / _QUIET_ENVELOPE, 1.0)
        for _ in range(_RECORD_PASSES):
            gains, _ = self._gains(motion, smooth=True)
            change = np.fft.irfft(np.fft.rfft(motion, self._fft_length) * np.append(0, gains - 1))
            motion = motion + self._at_rest.project(window * change[..., : motion.shape[-1]])
        return motion

    def _gains(self, motion: Floats, smooth: bool = False) -> tuple[Floats, float]:
        """1/r at each of `frequencies`, and its geometric mean over the grid."""
        grid, goal = self._grid, self._goal
        log_deficits = -np.log(np.maximum(grid.ratios(motion), 1e-200))
        log_gains = np.zeros(self.frequencies.size)
        for periods, part in zip(grid.periods_by_target, grid.split(log_deficits), strict=True):
            if smooth:
                part = np.convolve(np.pad(part, 4, mode="edge"), np.hanning(11)[1:-1] / 5, "valid")
            log_gains += np.interp(-np.log(self.frequencies), np.log(periods), part) / len(goal.targets)
        if smooth:  # amplification fades out past the range, where no oscillator would show that it is wrong
            outside = np.maximum(self.frequencies * goal.shortest, 1 / (self.frequencies * goal.longest))
            log_gains = np.where(log_gains > 0, log_gains / np.maximum(outside, 1.0) ** 3, log_gains)
        return np.exp(log_gains), math.exp(log_deficits.mean())
