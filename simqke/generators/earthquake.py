"""The precise match from starting motions that vary in amplitude and frequency as earthquakes do."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Draw, Notice
from simqke.dynamics import envelopes
from simqke.dynamics.measures import build_up, significant_duration
from simqke.generators.bursts import Bursts
from simqke.generators.precise.conditions import Condition
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import Matcher
from simqke.generators.precise.problem import Problem
from simqke.generators.precise.steps import for_components

_ENDS = (0.05, 0.95)  # shares of the Arias intensity
_BLEND = (0.03, 0.15, 0.75, 0.96)  # likewise: a start's lead-in, strong phase and coda are scaled, and blend between
_ROUNDS = 2  # of scaling those and then filtering, each of which upsets the other
_BOUND, _LIMIT, _AIM = 0.10, 0.08, 0.02  # errors in the significant duration: promised, accepted, aimed at
_FLATTENING = 0.6  # the power of its envelope that weights a change: less fits sooner, by changing the coda more
_CODA_RATE = 0.15  # the share of the Arias intensity that a coda would bring in one duration, at its rate at 95 %


class Earthquakes(Matcher):
    """Each new motion has an envelope of its own, which varies about `envelope` and has its significant duration."""

    def __init__(self, goal: Goal, envelope: Floats, time_step: float) -> None:
        super().__init__(goal, envelope, time_step)
        self._bursts, self._shares = Bursts(goal.widened(), envelope, time_step), build_up(envelope)
        self._held = self._anchored(self._envelope[:1])
        self._duration = _Duration(significant_duration(envelope, time_step), time_step)

    def noise(self, seed: int, draw: Draw, trial: int = 0) -> Floats:
        """The starting motion of one component for a draw."""
        motion = self.start.from_record(self._bursts.motion(seed, draw, trial), filtered=True)
        for _ in range(_ROUNDS):
            motion = self.start.from_record(self._held.hold(self._timed(self._timed(motion))), filtered=True)
        return motion

    def keeping(self, start: Floats) -> Matcher:
        return _Keeping(self.goal, start, self._duration)

    def _timed(self, motion: Floats) -> Floats:
        """The motion, brought nearer to passing 5 and 95 % of its Arias intensity when the envelope does."""
        reached = build_up(motion)[np.searchsorted(self._shares, _ENDS)]
        gains = np.log(np.diff([0, *_ENDS, 1]) / np.maximum(np.diff([0, *reached, 1]), 1e-3)) / 2
        return motion * np.exp(np.interp(self._shares, _BLEND, gains[[0, 1, 1, 2]]))


class _Keeping(Matcher):
    """Fits one `start`, as it would a record: changes go where that is strong."""

    def __init__(self, goal: Goal, start: Floats, duration: _Duration) -> None:
        envelope = np.array([envelopes.of_record(component, duration.time_step) for component in start])
        super().__init__(goal, envelope**_FLATTENING, duration.time_step, start)
        self._duration = duration

    def _conditions(self, others: Sequence[Floats], scaled: Floats | None) -> list[Condition]:
        return [*super()._conditions(others, scaled), self._duration]


class _Duration:
    """Each component's significant duration stays near `wanted` (s)."""

    strict = False

    def __init__(self, wanted: float, time_step: float) -> None:
        self._wanted, self.time_step = wanted, time_step

    def _error(self, motion: Floats) -> float:
        return max((significant_duration(each, self.time_step) / self._wanted - 1 for each in motion), key=abs)

    def excess(self, motion: Floats) -> float:
        return abs(self._error(motion)) - _LIMIT

    def add_to(self, problem: Problem, motion: Floats) -> None:
        """The share of the Arias intensity that comes within the duration wanted, from when it reaches 5 %."""
        rows, gaps = [], []
        for component in motion:
            shares = build_up(component)
            end = min(int(np.searchsorted(shares, _ENDS[0]) + self._wanted / self.time_step), shares.size - 1)
            before = np.arange(component.size) <= end
            rows.append(((before - shares[end]) * (2 * component / (component @ component) / _CODA_RATE))[None])
            gaps.append((_ENDS[1] - shares[end]) / _CODA_RATE)
        problem.add_whole(for_components(rows), np.array(gaps) - _AIM, np.array(gaps) + _AIM)

    def notice(self, motion: Floats) -> Notice | None:
        if abs(error := self._error(motion)) <= _BOUND:
            return None
        message = (
            f"the significant duration is {self._wanted * (1 + error):.3g} s, NOT within {100 * _BOUND:g} % of "
            f"{self._wanted:.3g} s. Ask for a longer one, or lower the longest period fitted."
        )
        return Notice("duration", abs(error), message)
