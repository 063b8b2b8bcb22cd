"""The oscillators by which a precise match is measured."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Fit
from simqke.dynamics.orbits import Crests, Readout
from simqke.dynamics.oscillators import Response, precise_bank
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.steps import FadingRows, response_rows

_CRESTS_EACH = 200  # the room for lesser crests, for each oscillator


class Grid:
    """The oscillators of all targets, one after another, each with the peak that it should reach.

    Where the target cannot be met, an oscillator's `ceiling` is above 1, and a peak up to that multiple is no error.
    """

    def __init__(self, goal: Goal, periods: Sequence[Floats], time_step: float) -> None:
        self.goal, self.parts, self.time_step = goal, list(periods), time_step
        self.periods = np.concatenate(periods)
        self.family = np.repeat(np.arange(len(periods)), [part.size for part in periods])
        self.dampings = np.array([target.damping for target in goal.targets])[self.family]
        self.response = Response.VELOCITY if goal.targets[0].relative_velocity else Response.DISPLACEMENT
        omegas = 2 * math.pi / self.periods
        accelerations = np.concatenate([target.psa(part) for target, part in zip(goal.targets, periods, strict=True)])
        self.wanted = goal.lift * accelerations / omegas ** (2 - self.response)
        self.ceiling: Floats = np.ones(self.periods.size)
        self.bank = precise_bank(self.periods, self.dampings, time_step, self.response)
        self._poles = omegas * (-self.dampings + 1j * np.sqrt(1 - self.dampings**2))
        self._factors = 1j / self._poles.imag * self._poles ** int(self.response) / self.wanted

    def under(self, ceiling: Floats) -> Grid:
        """The same oscillators with another ceiling."""
        twin = copy.copy(self)
        twin.ceiling = ceiling
        return twin

    def carried(self, values: Floats, source: Grid) -> Floats:
        """`values` for the oscillators of `source`, interpolated to these."""
        pieces = zip(self.parts, source.parts, source.split(values), strict=True)
        return np.concatenate([np.interp(np.log(own), np.log(theirs), part) for own, theirs, part in pieces])

    def split(self, values: Floats) -> list[Floats]:
        """`values` for each target."""
        return np.split(values, np.cumsum([part.size for part in self.parts])[:-1])

    def ratios(self, motion: Floats) -> Floats:
        """Each oscillator's peak over the one wanted."""
        return self.bank.read(np.atleast_2d(motion), self.goal.rotd).peaks / self.wanted

    def errors(self, ratios: Floats) -> Floats:
        """How far each ratio is below 1 or above its ceiling, with a sign."""
        return np.where(ratios < 1, ratios - 1, np.maximum(ratios / self.ceiling - 1, 0.0))

    def read(self, motion: Floats, level: float) -> Readout:
        """The peaks and crests as ratios to those wanted, with the lesser crests above this share of the ceiling."""
        levels = level * self.ceiling * self.wanted
        peaks, *crests = self.bank.read(motion, self.goal.rotd, levels, _CRESTS_EACH * levels.size)
        scaled = (each._replace(sizes=each.sizes / self.wanted[each.oscillators]) for each in crests)
        return Readout(peaks / self.wanted, *scaled)

    def rows(self, crests: Crests, stride: int) -> FadingRows:
        """How the crests' ratios change with every `stride`th sample."""
        poles, factors = self._poles[crests.oscillators], self._factors[crests.oscillators]
        return response_rows(poles, factors, crests.times, crests.directions, self.time_step * stride)

    def fits(self, ratios: Floats) -> tuple[Fit, ...]:
        """The fit to each target itself, without the lift."""
        pieces = zip(self.parts, self.split(ratios * self.goal.lift), self.goal.targets, strict=True)
        return tuple(Fit(part, ratio, target.damping) for part, ratio, target in pieces)

    def summits(self, values: Floats) -> Floats:
        """`values` where they are no less than at the periods on either side, and 0 elsewhere."""
        same = self.family[1:] == self.family[:-1]
        lower = np.zeros(values.size, dtype=bool)
        lower[1:] = same & (values[1:] < values[:-1])
        lower[:-1] |= same & (values[:-1] < values[1:])
        return np.where(lower, 0.0, values)
