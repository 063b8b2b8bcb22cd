"""Starting motions for the precise match, brought near the target by a few Fourier passes."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.anchors import Anchors
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.grid import Grid

_PASSES = 3  # more cost as much as a step each, and gain less
_RECORD_PASSES = 6  # smooth filters converge more slowly
_ROLL_OFF = 16  # of the power beyond the longest period: steeper leaves less there, and deeper valleys just inside


class Start:
    """Fourier passes for motions with this `envelope`, measured on a coarse grid.

    For a pair's goal the envelope has two rows, and both components pass through the same filters.
    """

    def __init__(self, goal: Goal, envelope: Floats, time_step: float, anchors: Anchors) -> None:
        self._goal, self._envelope, self._anchors = goal, envelope, anchors
        self._grid = Grid(goal, goal.periods(0.2), time_step)
        self._length = fft_length(2 * envelope.shape[-1])
        self.frequencies = np.arange(1, self._length // 2 + 1) / (self._length * time_step)

    def from_noise(self, phases: Floats) -> Floats:
        """Stationary noise with these phases, one for each of `frequencies`, under the envelope of one component."""
        goal, frequencies = self._goal, self.frequencies
        level = goal.targets[0].psa(np.clip(1 / frequencies, goal.shortest, goal.longest))
        band = (1 + (frequencies * goal.shortest) ** 8) * (1 + (frequencies * goal.longest) ** -_ROLL_OFF)
        spectrum = level / np.sqrt(frequencies * band) * np.exp(1j * phases)
        for _ in range(_PASSES):
            motion = self._anchors.hold(np.fft.irfft(np.append(0, spectrum))[: self._envelope.size] * self._envelope)
            gain, scale = self._gain(motion, smooth=len(goal.targets) > 1)
            spectrum *= gain
        return motion * scale

    def scale(self, acceleration: Floats) -> float:
        """The factor that makes the geometric mean of the spectrum the target's."""
        return self._gain(acceleration)[1]

    def from_record(self, acceleration: Floats, filtered: bool) -> Floats:
        """The record scaled and, if `filtered`, passed through smooth filters that shift no phase."""
        motion = acceleration * self.scale(acceleration)
        motion[..., :8] *= np.linspace(0, 1, 8)
        motion = self._anchors.to_rest(motion)
        window = np.minimum(self._envelope / 0.1, 1.0)
        for _ in range(_RECORD_PASSES if filtered else 0):
            gain = self._gain(motion, smooth=True)[0]
            change = np.fft.irfft(np.fft.rfft(motion, self._length) * np.append(0, gain - 1))[..., : motion.shape[-1]]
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
