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
from simqke.core.motions import Draw
from simqke.dynamics import envelopes
from simqke.dynamics.measures import husid_curve, significant_duration
from simqke.generators.nonstationary import NonstationaryModel
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.constraints.energy import DURATION_ENDS, DurationLimit
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import Matcher
from simqke.generators.scatter import Scatter

# A starting motion's lead-in, strong phase and coda each have a gain. The gains blend between these fractions.
_GAIN_KNOTS = (0.03, 0.15, 0.75, 0.96)
_ROUNDS = 2  # of applying those gains and then filtering, each of which upsets the other
_ENVELOPE_EXPONENT = 0.6  # on the envelope that weights a change: less fits sooner, by changing the coda more
_CONCENTRATIONS = (0.0, 0.5, 1.5, 4.0, 12.0)  # tried in turn. At the last, one burst has nearly all that can be moved


class EarthquakeMatcher(Matcher):
    """Each new motion has an envelope of its own, which varies about `envelope` and has its significant duration."""

    def __init__(self, goal: Goal, envelope: Floats, time_step: float) -> None:
        super().__init__(goal, envelope, time_step)
        self._source_model = NonstationaryModel(goal.widened(), envelope, time_step)
        self._husid = husid_curve(envelope)
        self._at_rest = self._at_rest_constraints(self._envelope[:1])
        self._duration = DurationLimit(significant_duration(envelope, time_step), time_step)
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
        matcher._concentrate(float(factor * (unscattered @ unscattered)), seed, draw)
        return matcher

    def _concentrate(self, energy: float, seed: int, draw: Draw) -> None:
        """Set the least concentration that brings the starting motion's sum of squares to `energy`, or the limit."""
        excesses: list[float] = []
        for index, concentration in enumerate(_CONCENTRATIONS):
            self._concentration = concentration
            motion = self.noise(seed, draw)
            excesses.append(float(np.log(motion @ motion / energy)))
            if excesses[-1] <= 0:
                if index:
                    bracket = concentration, _CONCENTRATIONS[index - 1]
                    self._concentration = float(np.interp(0, (excesses[-1], excesses[-2]), bracket))
                return

    def noise(self, seed: int, draw: Draw, trial: int = 0) -> Floats:
        source = self._source_model.motion(seed, draw, trial, self._concentration)
        motion = self.start.from_record(source, filtered=True)
        for _ in range(_ROUNDS):
            motion = self._adjust_timing(self._adjust_timing(motion))
            motion = self.start.from_record(self._at_rest.project(motion), filtered=True)
        return motion

    def for_start(self, start: Floats) -> Matcher:
        return _StartMatcher(self, start)

    def _adjust_timing(self, motion: Floats) -> Floats:
        """The motion, brought nearer to passing 5 and 95 % of its Arias intensity when the envelope does."""
        reached = husid_curve(motion)[np.searchsorted(self._husid, DURATION_ENDS)]
        log_gains = np.log(np.diff([0, *DURATION_ENDS, 1]) / np.maximum(np.diff([0, *reached, 1]), 1e-3)) / 2
        return motion * np.exp(np.interp(self._husid, _GAIN_KNOTS, log_gains[[0, 1, 1, 2]]))


class _StartMatcher(Matcher):
    """Matches one starting motion as it would a seed record: changes go where that motion is strong."""

    def __init__(self, parent: EarthquakeMatcher, start: Floats) -> None:
        envelope = np.array([envelopes.of_record(component, parent._time_step) for component in start])
        super().__init__(parent.goal, envelope**_ENVELOPE_EXPONENT, parent._time_step, start)
        self._duration = parent._duration
        if parent.goal.has_several_dampings:
            self.energy_references = parent.energy_references

    def constraints(self, others: Sequence[Floats], scaled: Floats | None) -> list[Constraint]:
        return [*super().constraints(others, scaled), self._duration]
