"""Starting motions for the precise match, brought near the target by a few Fourier passes."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Complexes, Floats
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.anchors import Anchors
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.grid import Grid

_PASSES = 3  # more cost as much as a step each, and gain less
_RECORD_PASSES = 6  # smooth filters converge more slowly
_BURSTS = (0.0, 3.0, 5.0, 8.0, 14.0)  # strengths to try: the ratios between dampings, against the envelope
_BURST_CYCLES = 1.8  # more spread the burst, and raise light damping more
_DAMPING_SPREAD = 0.035  # the mean misfit of a damping that the steps can still remove


class Start:
    """Fourier passes for motions with this `envelope`, measured on a coarse grid."""

    def __init__(self, goal: Goal, envelope: Floats, time_step: float, anchors: Anchors) -> None:
        self._goal, self._envelope, self._anchors = goal, envelope, anchors
        self._grid = Grid(goal, goal.periods(0.2), time_step)
        self._length = fft_length(2 * envelope.size)
        self.frequencies = np.arange(1, self._length // 2 + 1) / (self._length * time_step)

    def from_noise(self, phases: Floats, retry: bool = False) -> Floats:
        """Stationary noise with these phases, one for each of `frequencies`, under the envelope.

        Damping lowers the spectrum of noise more than most codes allow for. So where there are targets for several
        dampings, the weakest burst of a few cycles that brings their ratios near is added. On a `retry`
        its long periods come last, which fits more surely but takes a stronger burst.
        """
        noise = np.exp(1j * phases)
        if len(self._goal.targets) == 1:
            return self._shape(noise)
        burst = self._burst(phases[0] / (2 * math.pi), phases[1], -_BURST_CYCLES if retry else _BURST_CYCLES)
        motions = []
        for strength in _BURSTS:
            motion = self._shape(noise + strength * burst)
            errors = np.log(self._grid.ratios(motion))
            spread = np.abs(np.bincount(self._grid.family, errors) / np.bincount(self._grid.family)).max()
            if spread < _DAMPING_SPREAD:
                return motion
            motions.append((spread, motion))
        return min(motions, key=lambda pair: pair[0])[1]

    def _burst(self, share: float, phase: float, lead: float) -> Complexes:
        """A burst that comes when `share` of the envelope's energy has passed, each frequency `lead` cycles early."""
        energy = np.cumsum(self._envelope**2)
        sample = np.searchsorted(energy, (0.05 + 0.8 * share) * energy[-1])
        cycles = np.arange(1, self.frequencies.size + 1)
        turns = lead * np.log(self.frequencies) - cycles * (sample / self._length)
        return np.exp(1j * (2 * math.pi * turns + phase)) / np.sqrt(cycles)

    def _shape(self, carrier: Complexes) -> Floats:
        goal, frequencies = self._goal, self.frequencies
        level = goal.targets[0].psa(np.clip(1 / frequencies, goal.shortest, goal.longest))
        band = (1 + (frequencies * goal.shortest) ** 8) * (1 + (frequencies * goal.longest) ** -8)
        spectrum = level / np.sqrt(frequencies * band) * carrier
        for _ in range(_PASSES):
            motion = self._anchors.hold(np.fft.irfft(np.append(0, spectrum))[: self._envelope.size] * self._envelope)
            gain, scale = self._gain(motion, smooth=len(goal.targets) > 1)
            spectrum *= gain
        return motion * scale

    def from_record(self, acceleration: Floats, filtered: bool) -> Floats:
        """The record scaled and, if `filtered`, passed through smooth filters that shift no phase."""
        motion = acceleration * self._gain(acceleration)[1]
        motion[:8] *= np.linspace(0, 1, 8)
        motion = self._anchors.to_rest(motion)
        window = np.minimum(self._envelope / 0.1, 1.0)
        for _ in range(_RECORD_PASSES if filtered else 0):
            gain = self._gain(motion, smooth=True)[0]
            change = np.fft.irfft(np.fft.rfft(motion, self._length) * np.append(0, gain - 1))[: motion.size]
            motion = motion + self._anchors.hold(window * change)
        return motion

    def _gain(self, motion: Floats, smooth: bool = False) -> tuple[Floats, float]:
        """The factor that each frequency lacks, and their geometric mean over the grid."""
        lack = -np.log(np.maximum(self._grid.ratios(motion), 1e-200))
        gains = np.zeros(self.frequencies.size)
        for index, periods in enumerate(self._grid.parts):
            part = lack[self._grid.family == index]
            if smooth:
                part = np.convolve(np.pad(part, 4, mode="edge"), np.hanning(11)[1:-1] / 5, "valid")
            gains += np.interp(-np.log(self.frequencies), np.log(periods), part) / len(self._grid.parts)
        if smooth:  # fade out beyond the range, where no oscillator would tell if the gain were wrong
            outside = np.maximum(self.frequencies * self._goal.shortest, 1 / (self.frequencies * self._goal.longest))
            gains = np.where(gains > 0, gains / np.maximum(outside, 1.0) ** 3, gains)
        return np.exp(gains), math.exp(lack.mean())
