"""Which supports need a motion of their own, where each motion lies in its record, and its delay."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.coherency import DELAY_FILTER_HALF_WIDTH, SpatialField
from simqke.generators.precise.goal import Goal

_POSITION_DECIMALS = 6  # of a metre, and of a time step
_KAISER_BETA = 7.0  # more is more exact at low frequencies, and less so near the Nyquist frequency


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

    def __init__(self, field: SpatialField, goals: Sequence[Goal], time_step: float, known: bool = False) -> None:
        self.first_is_known = known  # whether the first motion is given, and so does not change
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


class FractionalDelay:
    """Delays each row of a motion by `fraction` of a time step, from 0 to 1, and keeps its length.

    The filter is a sinc under a Kaiser window. Being of finite length, it keeps a motion exactly at rest before and
    after, given a margin of zeros at each end. It is exact to 0.1 % up to 0.8 times the Nyquist frequency.
    """

    def __init__(self, fraction: float) -> None:
        self._taps = np.ones(1)
        if fraction:
            offsets = np.arange(-DELAY_FILTER_HALF_WIDTH, DELAY_FILTER_HALF_WIDTH + 1) - fraction
            squares = 1 - (offsets / DELAY_FILTER_HALF_WIDTH) ** 2
            taps = np.where(squares > 0, np.sinc(offsets) * np.i0(_KAISER_BETA * np.sqrt(np.abs(squares))), 0.0)
            self._taps = taps / taps.sum()

    def __call__(self, motion: Floats) -> Floats:
        return np.array([np.convolve(row, self._taps, "same") for row in motion])

    def transposed(self, gradient: Floats) -> Floats:
        """The gradient with respect to a motion, from that with respect to the delayed motion."""
        return np.array([np.correlate(row, self._taps, "same") for row in gradient])
