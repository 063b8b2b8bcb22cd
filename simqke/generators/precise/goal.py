"""What a precise match is to reach, and the oscillators by which it is measured."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simqke.arrays import Floats
from simqke.dynamics.oscillators import Response, precise_bank
from simqke.errors import InputError
from simqke.motions import Fit
from simqke.targets import Target

LEAST_DAMPING = 0.005


@dataclass(frozen=True, eq=False)
class Goal:
    """Targets in the motion's unit, to be met from `shortest` to `longest` (s) within `tolerance`, a ratio."""

    targets: tuple[Target, ...]
    shortest: float
    longest: float
    tolerance: float
    peak_acceleration: float | None = None
    lift: float = 1.0  # the fit is centred on this multiple of the targets
    correlation: float = 1.0  # the bound on correlation with other motions

    def __post_init__(self) -> None:
        if not 0.005 <= self.tolerance <= 0.5:
            problem = f"the tolerance is {self.tolerance:g}."
            raise InputError(problem, "It is a ratio from 0.005 to 0.5: for 5 %, write 0.05.")
        dampings = [target.damping for target in self.targets]
        if min(dampings) < LEAST_DAMPING:
            problem = f"the target's damping is {min(dampings):g}."
            raise InputError(problem, f"The precise match needs a damping ratio of at least {LEAST_DAMPING}.")
        if len(set(dampings)) < len(dampings):
            raise InputError("two targets have the same damping.", "Give each one's with --damping, in order.")
        for target in self.targets:
            target.psa([self.shortest, self.longest])

    @property
    def aim(self) -> float:
        """The misfit at which the search stops, well inside the tolerance."""
        return self.tolerance * (0.38 if len(self.targets) == 1 else 0.75)

    @property
    def band(self) -> float:
        """The misfit that a step leaves alone."""
        return self.aim * (0.4 if len(self.targets) == 1 else 0.65)

    def periods(self, density: float = 1.0, shortest: float = 0.0) -> list[Floats]:
        """Periods for each target, about nine to an oscillator's half-bandwidth, times `density`."""
        density *= 1.0 if len(self.targets) == 1 else 0.5
        return [
            target.grid(max(self.shortest, shortest), self.longest, density * min(max(20 / target.damping, 250), 800))
            for target in self.targets
        ]


def default_tolerance(targets: int) -> float:
    """Spectra for several dampings compete, so they cannot be met as closely as one."""
    return 0.05 if targets == 1 else 0.10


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
