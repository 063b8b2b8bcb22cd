"""The oscillators by which a precise match is measured."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Fit
from simqke.dynamics.oscillators import Response, precise_bank
from simqke.generators.precise.goal import Goal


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
        self.poles = omegas * (-self.dampings + 1j * np.sqrt(1 - self.dampings**2))
        self.factors = 1j / self.poles.imag * self.poles ** int(self.response) / self.wanted

    def ratios(self, acceleration: Floats) -> Floats:
        """Each oscillator's peak over the one wanted."""
        return np.abs(self.bank.peaks(acceleration).values) / self.wanted

    def fits(self, acceleration: Floats) -> tuple[Fit, ...]:
        """The fit to each target itself, without the lift."""
        ratios = self.ratios(acceleration) * self.goal.lift
        return tuple(
            Fit(part, ratios[self.family == index], target.damping)
            for index, (target, part) in enumerate(zip(self.goal.targets, self.parts, strict=True))
        )

    def summits(self, values: Floats) -> Floats:
        """`values` where they are no less than at the periods on either side, and 0 elsewhere."""
        same = self.family[1:] == self.family[:-1]
        lower = np.zeros(values.size, dtype=bool)
        lower[1:] = same & (values[1:] < values[:-1])
        lower[:-1] |= same & (values[:-1] < values[1:])
        return np.where(lower, 0.0, values)
