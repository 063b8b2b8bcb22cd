"""The precise match of earthquake-like motions, whose amplitude and frequency content vary in time.

Each starting motion comes from `NonstationaryModel`. It is then matched as a seed record would be, under one more
constraint: its significant duration D5-95 stays near that of the deck's envelope.

In a suite with scatter, real records would owe a high spectrum partly to a short strong phase, and not to amplitude
alone. So each history's strong phase is concentrated until it has no more energy than `Scatter` gives it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.core.motions import Draw
from simqke.dynamics import envelopes
from simqke.dynamics.measures import husid_curve, significant_duration
from simqke.generators.nonstationary import NonstationaryModel
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import Matcher
from simqke.generators.precise.model.jacobian import block_diagonal
from simqke.generators.precise.model.linearization import Linearization
from simqke.generators.scatter import Scatter

_DURATION_ENDS = (0.05, 0.95)  # fractions of the Arias intensity
# A starting motion's lead-in, strong phase and coda each have a gain. The gains blend between these fractions.
_GAIN_KNOTS = (0.03, 0.15, 0.75, 0.96)
_ROUNDS = 2  # of applying those gains and then filtering, each of which upsets the other
# Relative errors in the significant duration.
_PROMISED_ERROR = 0.10
_ACCEPTED_ERROR = 0.08
_AIMED_ERROR = 0.02
_ENVELOPE_EXPONENT = 0.6  # on the envelope that weights a change: less fits sooner, by changing the coda more
_CODA_RATE = 0.15  # the slope of the Husid curve at 95 %, times the significant duration
_CONCENTRATIONS = (0.0, 0.5, 1.5, 4.0, 12.0)  # tried in turn. At the last, one burst has nearly all that can be moved


class EarthquakeMatcher(Matcher):
    """Each new motion has an envelope of its own, which varies about `envelope` and has its significant duration."""

    def __init__(self, goal: Goal, envelope: Floats, time_step: float) -> None:
        super().__init__(goal, envelope, time_step)
        self._source_model = NonstationaryModel(goal.widened(), envelope, time_step)
        self._husid = husid_curve(envelope)
        self._at_rest = self._at_rest_constraints(self._envelope[:1])
        self._duration = _DurationConstraint(significant_duration(envelope, time_step), time_step)
        self._concentration = 0.0

    def scattered(self, scatter: Scatter, seed: int, draw: Draw) -> EarthquakeMatcher:
        """The matcher for one draw of a suite with scatter.

        Its starting motion is to have the energy of this matcher's for that draw, times the scatter's energy factors.
        """
        goal = scatter.goal(self.goal, draw.number)
        unscattered = self.noise(seed, draw)
        frequencies = np.fft.rfftfreq(unscattered.size, self._time_step)[1:]
        periods = np.clip(1 / frequencies, goal.shortest, goal.longest)
        power = np.abs(np.fft.rfft(unscattered)[1:]) ** 2
        factor = np.average(scatter.energy_factors(draw.number, periods), weights=power)
        matcher = EarthquakeMatcher(goal, self._given_envelope, self._time_step)
        matcher._concentration = matcher._concentration_for(float(factor * (unscattered @ unscattered)), seed, draw)
        return matcher

    def _concentration_for(self, energy: float, seed: int, draw: Draw) -> float:
        """The least concentration that brings the starting motion's sum of squares down to `energy`, or the limit."""
        excesses: list[float] = []
        for index, concentration in enumerate(_CONCENTRATIONS):
            motion = self._starting_motion(seed, draw, 0, concentration)
            excess = float(np.log(motion @ motion / energy))
            if excess <= 0:
                if not excesses:
                    return concentration
                return float(np.interp(0, (excess, excesses[-1]), (concentration, _CONCENTRATIONS[index - 1])))
            excesses.append(excess)
        return _CONCENTRATIONS[-1]

    def noise(self, seed: int, draw: Draw, trial: int = 0) -> Floats:
        """The starting motion of one component for a draw."""
        return self._starting_motion(seed, draw, trial, self._concentration)

    def _starting_motion(self, seed: int, draw: Draw, trial: int, concentration: float) -> Floats:
        motion = self.start.from_record(self._source_model.motion(seed, draw, trial, concentration), filtered=True)
        for _ in range(_ROUNDS):
            motion = self._adjust_timing(self._adjust_timing(motion))
            motion = self.start.from_record(self._at_rest.project(motion), filtered=True)
        return motion

    def for_start(self, start: Floats) -> Matcher:
        return _StartMatcher(self, start, self._duration)

    def _adjust_timing(self, motion: Floats) -> Floats:
        """The motion, brought nearer to passing 5 and 95 % of its Arias intensity when the envelope does."""
        reached = husid_curve(motion)[np.searchsorted(self._husid, _DURATION_ENDS)]
        log_gains = np.log(np.diff([0, *_DURATION_ENDS, 1]) / np.maximum(np.diff([0, *reached, 1]), 1e-3)) / 2
        return motion * np.exp(np.interp(self._husid, _GAIN_KNOTS, log_gains[[0, 1, 1, 2]]))


class _StartMatcher(Matcher):
    """Matches one starting motion as it would a seed record: changes go where that motion is strong."""

    def __init__(self, parent: Matcher, start: Floats, duration: _DurationConstraint) -> None:
        envelope = np.array([envelopes.of_record(component, duration.time_step) for component in start])
        super().__init__(parent.goal, envelope**_ENVELOPE_EXPONENT, duration.time_step, start)
        self._duration = duration
        if parent.goal.has_several_dampings:
            self.energy_references = parent.energy_references

    def constraints(self, others: Sequence[Floats], scaled: Floats | None) -> list[Constraint]:
        return [*super().constraints(others, scaled), self._duration]


class _DurationConstraint(Constraint):
    """Each component's significant duration stays near `wanted` (s)."""

    def __init__(self, wanted: float, time_step: float) -> None:
        self._wanted = wanted
        self.time_step = time_step

    def _error(self, motion: Floats) -> float:
        return max((significant_duration(each, self.time_step) / self._wanted - 1 for each in motion), key=abs)

    def excess(self, motion: Floats) -> float:
        return abs(self._error(motion)) - _ACCEPTED_ERROR

    def add_to(self, problem: Linearization, motion: Floats) -> None:
        """Constrain the Husid curve to be near 95 % at the wanted duration after it reaches 5 %.

        Dividing by `_CODA_RATE` turns an error in the curve into a relative error in the duration.
        """
        gradients = []
        gaps = []
        for component in motion:
            husid = husid_curve(component)
            end = min(int(np.searchsorted(husid, _DURATION_ENDS[0]) + self._wanted / self.time_step), husid.size - 1)
            before = np.arange(component.size) <= end
            gradient = (before - husid[end]) * (2 * component / (component @ component) / _CODA_RATE)
            gradients.append(gradient[None])
            gaps.append((_DURATION_ENDS[1] - husid[end]) / _CODA_RATE)
        problem.add_dense(block_diagonal(gradients), np.array(gaps) - _AIMED_ERROR, np.array(gaps) + _AIMED_ERROR)

    def notice(self, motion: Floats) -> Message | None:
        if abs(error := self._error(motion)) <= _PROMISED_ERROR:
            return None
        message = (
            f"the significant duration is {self._wanted * (1 + error):.3g} s, "
            f"NOT within {100 * _PROMISED_ERROR:g} % of {self._wanted:.3g} s. "
            "A longer one, or a shorter longest period, is easier to meet."
        )
        return Message(message, kind="duration", severity=abs(error))
