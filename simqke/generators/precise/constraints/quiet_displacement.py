"""The limit on the ground displacement d outside the shaking:

    |d(t)| ≤ s · PGD    before 1 % of the Arias intensity is reached, and after 99 %.

An acceleration too small to see gives a large displacement if it is slow, so the envelope alone does not keep the
ground still. About nine in ten of FEMA P695's records are within the shares s. A seed record may keep its own.

A step holds the PGD and the two times fixed. The constraint is then linear, and applies at the local peaks of |d|.
"""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.integration import integrate
from simqke.dynamics.measures import husid_curve
from simqke.generators.precise.constraints.base import highest_local_peaks
from simqke.generators.precise.constraints.peak_motion import DISPLACEMENT, history_gradients
from simqke.generators.precise.model.jacobian import block_diagonal
from simqke.generators.precise.model.linearization import Linearization

_SHAKING = (0.01, 0.99)  # fractions of the Arias intensity
_SHARES = (0.48, 0.60)  # s before the shaking, and after it
_MOST_SEED_SHARE = 0.75  # a seed record with more is as likely to be drifting
_AIM, _ACTIVE = 0.8, 0.6  # of the limit
_MOST_ROWS = 4  # for each end of each component


class QuietDisplacementLimit:
    """For motions of this `shape`. `record` is the seed record, if there is one."""

    strict = False

    def __init__(self, shape: tuple[int, ...], time_step: float, record: Floats | None) -> None:
        self._time_step = time_step
        self._gradients = history_gradients(DISPLACEMENT, shape[1], time_step)
        self._limits = np.tile(_SHARES, (shape[0], 1))
        if record is not None:
            self._limits = np.clip(self._shares(record), self._limits, _MOST_SEED_SHARE)

    def _displacement(self, component: Floats) -> tuple[Floats, float, tuple[slice, slice]]:
        """The displacement over the PGD, the PGD, and the samples before and after the shaking."""
        displacement = integrate(component, self._time_step)[DISPLACEMENT]
        pgd = float(np.abs(displacement).max())
        first, last = np.searchsorted(husid_curve(component), _SHAKING)
        return displacement / pgd, pgd, (slice(0, first + 1), slice(last, component.size))

    def _shares(self, motion: Floats) -> Floats:
        """Of the PGD, before and after the shaking, for each component."""
        displacements = map(self._displacement, motion)
        return np.array([[np.abs(relative[end]).max() for end in ends] for relative, _, ends in displacements])

    def excess(self, motion: Floats) -> float:
        return float((self._shares(motion) - self._limits).max())

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        rows, values, aims = [], [], []
        for component, limits in zip(motion, self._limits, strict=True):
            relative, pgd, ends = self._displacement(component)
            samples: list[int] = []
            for end, limit in zip(ends, limits, strict=True):
                peaks = end.start + highest_local_peaks(np.abs(relative[end]), _ACTIVE * limit, _MOST_ROWS)
                samples += peaks.tolist()
                aims += [_AIM * limit] * peaks.size
            rows.append(self._gradients[samples] / pgd)
            values += relative[samples].tolist()
        if values:
            linearization.add_dense(block_diagonal(rows), -np.add(aims, values), np.subtract(aims, values))

    def notice(self, motion: Floats) -> None:
        """The inspection of every finished motion reports on it."""
