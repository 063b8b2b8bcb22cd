"""The peak ground acceleration: of one component, or a pair's RotD50 or RotD100, as the spectrum has at zero period."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.orbits import Crests, read_ground
from simqke.generators.precise.conditions import highest_crests
from simqke.generators.precise.problem import Problem
from simqke.generators.precise.steps import pulse_rows

_WATCHED = 0.93  # lesser peaks above this share of the highest are bounded too: lower is safer and slower
_MOST_PEAKS = 150  # this bounds the Gram matrix, and so time and memory
_PULSE_REACH, _SLOWEST_PULSE = (
    1.5,
    0.15,
)  # of the highest frequency fitted, which counts as that of this period at least
_SHARPEST = 0.7  # of the Nyquist frequency


def ground_peak(motion: Floats, rotd: int | None) -> float:
    return float(np.abs(motion).max() if rotd is None else read_ground(motion, rotd, math.inf, 0).peaks[0])


class GroundPeak:
    """What moves the ground's peaks: a pulse with no content far above the range, and so never a spike."""

    def __init__(self, shortest: float, time_step: float) -> None:
        self._cutoff = min(_SHARPEST, 2 * _PULSE_REACH * time_step / min(shortest, _SLOWEST_PULSE))
        reach = math.ceil(3 / self._cutoff)
        offsets = np.arange(-reach, reach + 1)
        self._samples = self._cutoff * np.sinc(self._cutoff * offsets) * np.sinc(offsets / (reach + 1))

    def smooth(self, change: Floats) -> Floats:
        """`change` without sharper features than the pulse. Rows that end together could add up to a cusp."""
        if self._cutoff == _SHARPEST:
            return change
        half = self._samples.size // 2
        return np.array([np.convolve(each, self._samples)[half : half + each.size] for each in change])

    def add_to(self, problem: Problem, motion: Floats, peak: float, rotd: int | None) -> None:
        """Ask for the ground's peak to be `peak`."""
        relative = motion / peak
        level = _WATCHED * min(1.0, ground_peak(relative, rotd))
        if rotd is None:
            at = highest_crests(np.abs(relative[0]), level, _MOST_PEAKS)
            crests = Crests(at, np.abs(relative[0, at]), at.astype(float), np.sign(relative[:, at].T))
            main, lesser = crests.take(np.arange(1)), crests.take(np.arange(1, at.size))
        else:
            _, main, lesser = read_ground(relative, rotd, level, motion.shape[1])
            lesser = lesser.take(np.argsort(-lesser.sizes, kind="stable")[:_MOST_PEAKS])
        for crests, low in ((main, 1.0), (lesser, -np.inf)):
            rows = pulse_rows(crests.times.astype(np.int64), crests.directions, self._samples / peak)
            problem.add(rows, low - crests.sizes, 1 - crests.sizes)
