"""Which supports need a motion of their own, and where each motion lies in its record."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.coherency import SpatialField
from simqke.generators.precise.goal import Goal
from simqke.generators.supports.passage import FractionalDelay

_POSITION_DECIMALS = 6  # of a metre, and of a time step


class MotionLayout:
    """The distinct motions of a field. Supports share one if it differs between them only by whole time steps.

    Attributes
    ----------
    goals
        The distinct goals: one for each *ground type*, whose supports are given the same object.
    motion_of_support
        For each support, the index of its motion. The first support has the first.
    ground_types, filters, delays, distances
        For the distinct motions: the index of the goal, the fractional delay, the whole delay in s, and distances in m.
    """

    def __init__(self, field: SpatialField, goals: Sequence[Goal], time_step: float) -> None:
        self.model = field.model
        self.time_step = time_step
        self.margin = field.margin(time_step)
        self._extra_samples = field.extra_samples(time_step)
        whole_steps, fractions = np.divmod(field.sample_delays(time_step), 1)
        self._shifts = whole_steps.astype(int) - self.margin

        self.goals = list(dict.fromkeys(goals))
        keys = []
        for goal, x, y, fraction in zip(goals, field.x, field.y, fractions, strict=True):
            position = () if field.model.is_full else (x, y)
            keys.append((self.goals.index(goal), *np.round([fraction, *position], _POSITION_DECIMALS)))
        distinct = list(dict.fromkeys(keys))
        self.motion_of_support = [distinct.index(key) for key in keys]
        self.first_supports = [keys.index(key) for key in distinct]
        self.ground_types = np.array([key[0] for key in distinct])
        self.filters = [FractionalDelay(fraction) for fraction in fractions[self.first_supports]]
        self.delays = field.delays()[self.first_supports]
        self.distances = field.distances()[np.ix_(self.first_supports, self.first_supports)]

    def __len__(self) -> int:
        return len(self.first_supports)

    def coherency(self, frequencies: Floats) -> Floats:
        """The matrix Γ at each frequency (Hz)."""
        return self.model(frequencies[:, None, None], self.distances)

    def with_margins(self, values: Floats) -> Floats:
        """Each row with a margin of zeros at both ends. Motions are fitted at this length."""
        return np.pad(values, [*[(0, 0)] * (values.ndim - 1), (self.margin, self.margin)])

    def to_record(self, support: int, motion: Floats) -> Floats:
        """One component with its margins, shifted by the whole time steps of a support's delay to the full length."""
        before = int(self._shifts[support])
        return np.pad(motion, (before, self._extra_samples - 2 * self.margin - before))

    def from_record(self, support: int, record: Floats, samples: int) -> Floats:
        """The inverse of `to_record`, for a motion of so many `samples` with its margins."""
        part = record[self._shifts[support] :][:samples]
        return np.pad(part, (0, samples - part.size))
