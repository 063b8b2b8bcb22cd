"""The oscillators by which a precise match is measured."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simqke.core.arrays import Floats, Integers
from simqke.core.motions import Fit
from simqke.dynamics.orbits import Crests, Readout
from simqke.dynamics.oscillators import Response, precise_bank
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.steps import FadingRows, response_rows

_CRESTS_EACH = 200  # the room for lesser crests, for each oscillator


class Grid:
    """The oscillators of all targets, one after another, each with the peak that it should reach."""

    def __init__(self, goal: Goal, periods: Sequence[Floats], time_step: float) -> None:
        self.goal, self.parts, self.time_step = goal, list(periods), time_step
        self.periods = np.concatenate(periods)
        self.family = np.repeat(np.arange(len(periods)), [part.size for part in periods])
        self.dampings = np.array([target.damping for target in goal.targets])[self.family]
        self.response = Response.VELOCITY if goal.targets[0].relative_velocity else Response.DISPLACEMENT
        omegas = 2 * math.pi / self.periods
        accelerations = np.concatenate([target.psa(part) for target, part in zip(goal.targets, periods, strict=True)])
        self.wanted = goal.lift * accelerations / omegas ** (2 - self.response)
        self.bank = precise_bank(self.periods, self.dampings, time_step, self.response)
        self._poles = omegas * (-self.dampings + 1j * np.sqrt(1 - self.dampings**2))
        self._factors = 1j / self._poles.imag * self._poles ** int(self.response) / self.wanted

    def joined(self, finer: Grid, chosen: NDArray[np.bool_]) -> Grid:
        """This grid with the `chosen` oscillators of a `finer` one."""
        added = [finer.periods[chosen & (finer.family == index)] for index in range(len(self.parts))]
        return Grid(self.goal, list(map(np.union1d, self.parts, added)), self.time_step)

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

    def read(self, motion: Floats, levels: Floats | float) -> Readout:
        """The peaks and crests as ratios to those wanted, with the lesser crests above these ratios."""
        peaks, *crests = self.bank.read(motion, self.goal.rotd, levels * self.wanted, _CRESTS_EACH * self.wanted.size)
        scaled = (each._replace(sizes=each.sizes / self.wanted[each.oscillators]) for each in crests)
        return Readout(peaks / self.wanted, *scaled)

    def lesser_crests(self, motion: Floats, oscillators: Integers, levels: Floats | float) -> Crests:
        """Those of a few `oscillators` only, for which low `levels` can be afforded."""
        bank = precise_bank(self.periods[oscillators], self.dampings[oscillators], self.time_step, self.response)
        wanted = self.wanted[oscillators]
        found = bank.read(motion, self.goal.rotd, levels * wanted, _CRESTS_EACH * wanted.size).lesser
        return found._replace(oscillators=oscillators[found.oscillators], sizes=found.sizes / wanted[found.oscillators])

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
