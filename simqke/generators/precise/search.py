"""The search for hard goals: several dampings, and targets that cannot be met everywhere.

It goes down the slopes of a `Penalty` by L-BFGS. A step costs little more than a spectrum and takes in every crest,
where one of the descent can afford only some. Between rounds of steps, the bounds are moved against what is still
outside them, as in the method of multipliers. The *force* on a peak that is too high is limited, so a part of the
target that cannot be met does not spoil the rest. Once the search stalls, it falls around any peak that is too low.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simqke.core.arrays import Floats
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.anchors import Anchors
from simqke.generators.precise.conditions import Condition
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.ground import GroundPeak
from simqke.generators.precise.penalty import Penalty
from simqke.generators.precise.state import State, measure

_AIM = 0.94  # of the tolerance: the rest is for the periods between the judge's
_BAND = 0.82  # of the aim: narrower fits closer on the whole, and wider leaves more room for the hard periods
_STEPS, _MEMORY = 25, 50  # in a round, and remembered: more follow the cost better, and move the bounds less often
_MOST_VALUES = 10_000_000  # of the steps remembered, which bounds the memory for long motions
_SHORTER, _TRIES, _LONGER = 0.35, 3, 2.0  # a step that fails is cut, so often; the next may be this much longer
_ROUNDS, _YIELDING_ROUNDS = 40, 12  # time, against the last hard periods
_PATIENCE, _PROGRESS = 6, 0.8  # it has stalled if so many rounds do not cut what is outside the aim to this share
_PULL = 0.25  # of what is outside a bound, by which that is moved: more overshoots
_FORCE, _EASING = 2.0, 0.5  # in aims; and its factor for each round after a stall: lower is quicker, and concedes more
_SLACK = 0.15  # of an excess: the force ends below zero by this, so that the peak is free to rise
_NEAR = 0.12  # in ln T: how far from a shortfall the force is eased, and so an excess conceded
_RESONANCE, _DEEP = (
    1.5,
    1.25,
)  # its half-width in ln T over the damping: less digs further; and the least ratio to count
_SOURCES = 500  # periods whose resonance is considered
_MOST_LIFT = 0.15  # of a lower bound: more distorts the motion for the sake of one valley
_REACH, _LEAST_REACH, _FEW_CYCLES = 0.4, 0.08, 20  # of rival crests, which falls where the motion has more cycles
_SLIPPED = 0.3  # of the margin between band and aim: a period that is this much worse than its neighbours joins them
_SLOWEST = 1.3  # times the longest period: slower changes are made small


class Search:
    """Fits one motion on `grid`, to which it adds the periods of the finer `judge` that slip through."""

    def __init__(
        self, grid: Grid, judge: Grid, anchors: Anchors, conditions: Sequence[Condition], peak: float | None
    ) -> None:
        self._grid, self._judge, self._conditions, self._peak = grid, judge, conditions, peak
        self._pulled: list[Condition | GroundPeak] = [*conditions]
        if peak is not None:
            self._pulled.append(GroundPeak(peak, grid.goal, grid.time_step))
        self._duration = float((anchors.weight**4).sum(axis=1).max()) * grid.time_step
        self._steps, self._aim = _Steps(grid, anchors), _AIM * grid.goal.tolerance
        self._lift: Floats = np.zeros(grid.periods.size)  # how far the lower bounds are moved up
        self._drop: Floats = np.zeros(grid.periods.size)  # and the upper ones down
        self._first, self._forced = grid, _forced(grid)
        self._force: Floats = np.full(judge.periods.size, _FORCE * self._aim)

    def run(self, motion: Floats, yielding: bool = True) -> tuple[State, int]:
        """The best state on the judge's periods, and the number of steps taken.

        If none is within the tolerance, a `yielding` search takes the one that is least below the target.
        """
        aim, states, outside = self._aim, list[State](), list[float]()
        while len(states) < _ROUNDS and not _stalled(outside):
            states.append(state := self._round(motion, states[-1] if states else None))
            motion = state.motion
            if state.score <= aim:
                break
            outside.append(float(np.clip(np.abs(state.errors) - aim, 0.0, aim).mean()) + state.penalty / 100)
        best, count = min(states, key=lambda each: each.score), len(states)
        if yielding and best.score > self._judge.goal.tolerance:
            best = min(states, key=self._faults)
            for _ in range(_YIELDING_ROUNDS):
                if self._faults(best) == (aim, aim):
                    break
                eased = _EASING * self._force - (1 - _EASING) * _SLACK * np.maximum(state.errors, 0.0)
                self._force = np.where(self._near(state.errors < -aim), eased, np.maximum(self._force, 0.0))
                state, count = self._round(state.motion, state), count + 1
                best = min(best, state, key=self._faults)
        return best, count * _STEPS

    def _faults(self, state: State) -> tuple[float, float]:
        """The largest shortfall, and the largest excess away from where the limit on the force explains it."""
        excess = state.reading.peaks * state.scale - 1
        stray = excess[~self._near(excess - _BAND * self._aim > self._force)].max(initial=self._aim)
        return max(state.shortfall, state.penalty, self._aim), float(stray)

    def _near(self, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The judge's oscillators, of any damping, whose periods are near those of the `chosen` ones."""
        logs = np.log(self._judge.periods)
        marks = np.sort(logs[chosen])
        return np.searchsorted(marks, logs + _NEAR) > np.searchsorted(marks, logs - _NEAR)

    def _round(self, motion: Floats, last: State | None) -> State:
        if last is not None:
            self._join(last)
        grid, band = self._grid, _BAND * self._aim
        ratios, reach = grid.ratios(motion), np.zeros(grid.periods.size)
        if last is not None:  # at first nearly all are out of bounds, and rivals would only cost time
            reach += np.clip(_REACH * np.sqrt(_FEW_CYCLES * grid.periods / self._duration), _LEAST_REACH, _REACH)
            self._lift = np.clip(self._lift + _PULL * (1 - band - ratios), 0.0, _MOST_LIFT)
            self._drop = np.maximum(self._drop + _PULL * (ratios - 1 - band), 0.0)
        self._drop = np.minimum(self._drop, grid.carried(self._force, self._judge) - np.maximum(ratios - 1 - band, 0.0))
        high = np.maximum(1 + band - self._drop, grid.carried(self._forced, self._first))
        penalty = Penalty(grid, 1 - band + self._lift, high, reach, self._pulled)
        return measure(self._judge, self._steps.down(penalty, motion), self._conditions, self._peak)

    def _join(self, state: State) -> None:
        old, judge, sizes = self._grid, self._judge, np.abs(state.errors)
        seen = judge.carried(np.abs(old.ratios(state.motion) - 1), old) + _SLIPPED * (1 - _BAND) * self._aim
        self._grid = old.joined(judge, (judge.summits(sizes) > self._aim) & (sizes > seen))
        self._lift, self._drop = self._grid.carried(self._lift, old), self._grid.carried(self._drop, old)


def _forced(grid: Grid) -> Floats:
    """The ratio that resonance at the periods beside a deep notch forces on it, and 0 elsewhere.

    A search that tried for less would cancel those periods by trains of sine waves.
    """
    parts = []
    for target, periods in zip(grid.goal.targets, grid.parts, strict=True):
        others = periods[:: 1 + periods.size // _SOURCES]
        passed = target.psa(others) * np.minimum(others / periods[:, None], 1.0) ** 2
        apart = np.log(others / periods[:, None]) / (_RESONANCE * target.damping)
        parts.append((passed / np.hypot(1, apart)).max(axis=1) / target.psa(periods))
    ratios = np.concatenate(parts)
    return np.where(ratios > _DEEP, ratios, 0.0)


def _stalled(outside: Sequence[float]) -> bool:
    return min(outside[-_PATIENCE:], default=0.0) > _PROGRESS * min(outside[:-_PATIENCE], default=math.inf)


class _Steps:
    """L-BFGS (Nocedal, 1980), among changes that are shaped like noise with the target's spectrum and envelope."""

    def __init__(self, grid: Grid, anchors: Anchors) -> None:
        goal, samples = grid.goal, anchors.weight.shape[1]
        self._anchors, self._length = anchors, fft_length(samples + samples // 4)
        frequencies = np.maximum(np.arange(self._length // 2 + 1), 1) / (self._length * grid.time_step)
        level = goal.targets[0].psa(np.clip(1 / frequencies, goal.shortest, goal.longest))
        band = (1 + (frequencies * goal.shortest) ** 8) * (1 + (_SLOWEST * frequencies * goal.longest) ** -6)
        self._power = level**2 / (frequencies * band)
        self._memory: deque[tuple[Floats, Floats, float]] = deque(
            maxlen=min(_MEMORY, _MOST_VALUES // anchors.weight.size)
        )
        self._size = 0.0

    def down(self, penalty: Penalty, motion: Floats) -> Floats:
        (cost, slopes), length = penalty(motion), 1.0
        for _ in range(_STEPS):
            if cost == 0:
                break
            self._size = self._size or cost / float(np.vdot(slopes, self._shaped(slopes)))
            step = self._step(slopes)
            lengths = min(1.0, _LONGER * length) * _SHORTER ** np.arange(_TRIES)
            for length in lengths:
                move = -length * step
                new_cost, new_slopes = penalty(motion + move)
                if new_cost < cost:
                    break
            turn = new_slopes - slopes
            motion, cost, slopes = motion + move, new_cost, new_slopes
            if (product := float(np.vdot(move, turn))) > 0:
                self._memory.append((move, turn, product))
                self._size = product / float(np.vdot(turn, self._shaped(turn)))
        return motion

    def _step(self, slopes: Floats) -> Floats:
        rest, shares = slopes.copy(), []
        for move, turn, product in reversed(self._memory):
            shares.append(np.vdot(move, rest) / product)
            rest -= shares[-1] * turn
        step = self._size * self._shaped(rest)
        for (move, turn, product), share in zip(self._memory, reversed(shares), strict=True):
            step += move * (share - np.vdot(turn, step) / product)
        return step

    def _shaped(self, slopes: Floats) -> Floats:
        anchors = self._anchors
        spectrum = np.fft.rfft(anchors.unheld(slopes) * anchors.weight, self._length) * self._power
        return anchors.hold(np.fft.irfft(spectrum, self._length)[:, : slopes.shape[1]] * anchors.weight)
