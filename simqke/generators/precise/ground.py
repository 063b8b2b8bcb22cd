"""The peak ground acceleration: of one component, or a pair's RotD50 or RotD100, as the spectrum has at zero period."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.orbits import Crests, read_ground
from simqke.generators.precise.conditions import highest_crests
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.problem import Problem
from simqke.generators.precise.steps import pulse_rows

_WATCHED = 0.93  # lesser peaks above this share of the highest are bounded too: lower is safer and slower
_COMPANY = 1 - 0.11 * np.log(np.arange(2, 40))  # the least for the next crests, lest a high peak stand alone
_WATCHED_COMPANY = 0.5
_MOST_PEAKS = 150  # this bounds the Gram matrix, and so time and memory
_PULSE_REACH, _SLOWEST_PULSE = (
    1.5,
    0.15,
)  # of the highest frequency fitted, which counts as that of this period at least
_SHARPEST = 0.7  # of the Nyquist frequency


def ground_peak(motion: Floats, rotd: int | None) -> float:
    return float(np.abs(motion).max() if rotd is None else read_ground(motion, rotd, math.inf, 0).peaks[0])


def pulse(goal: Goal, time_step: float) -> Floats:
    """What moves the ground's peaks: a pulse with no content far above the range, and so never a spike."""
    cutoff = min(_SHARPEST, 2 * _PULSE_REACH * time_step / min(goal.shortest, _SLOWEST_PULSE))
    reach = math.ceil(3 / cutoff)
    offsets = np.arange(-reach, reach + 1)
    return cutoff * np.sinc(cutoff * offsets) * np.sinc(offsets / (reach + 1))


def smooth(change: Floats, kernel: Floats) -> Floats:
    """`change` without sharper features than a pulse has, unless that is as sharp as the samples allow."""
    if kernel.max() >= _SHARPEST:
        return change
    return np.array([np.convolve(each, kernel)[kernel.size // 2 :][: each.size] for each in change])


class GroundPeak:
    """Asks for the ground's peak to be `peak`."""

    def __init__(self, peak: float, goal: Goal, time_step: float) -> None:
        self._peak, self._rotd, self._pulse = peak, goal.rotd, pulse(goal, time_step) / peak
        self._company = _COMPANY if goal.has_high_peak and not goal.gentle else np.empty(0)

    def add_to(self, problem: Problem, motion: Floats) -> None:
        relative = motion / self._peak
        level = (_WATCHED_COMPANY if self._company.size else _WATCHED) * min(1.0, ground_peak(relative, self._rotd))
        if self._rotd is None:
            at = highest_crests(np.abs(relative[0]), level, _MOST_PEAKS)
            crests = Crests(at, np.abs(relative[0, at]), at.astype(float), np.sign(relative[:, at].T))
            main, lesser = crests.take(np.arange(1)), crests.take(np.arange(1, at.size))
        else:
            _, main, lesser = read_ground(relative, self._rotd, level, motion.shape[1])
            lesser = lesser.take(np.argsort(-lesser.sizes, kind="stable")[:_MOST_PEAKS])
        company = np.concatenate([self._company, np.full(lesser.sizes.size, -np.inf)])[: lesser.sizes.size]
        for crests, low in ((main, 1.0), (lesser, company)):
            rows = pulse_rows(crests.times.astype(np.int64), crests.directions, self._pulse)
            problem.add(rows, low - crests.sizes, 1 - crests.sizes)
