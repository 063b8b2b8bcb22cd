"""The limit on the ground displacement d outside the shaking:

    |d(t)| ≤ s · PGD    before 0.1 and 1 % of the Arias intensity are reached, and after 99 and 99.9 %.

An acceleration too small to see gives a large displacement if it is slow, so the envelope alone does not keep the
ground still. About nine in ten of FEMA P695's records are within the shares s. A seed record may keep its own.

A step holds those times fixed, and bounds the local peaks of |d|. The gradient of d/PGD is (∇d - d·∇PGD/PGD)/PGD.
"""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.integration import integrate
from simqke.dynamics.measures import husid_curve
from simqke.generators.precise.constraints.base import Constraint, highest_local_peaks
from simqke.generators.precise.constraints.peak_motion import DISPLACEMENT, history_gradients
from simqke.generators.precise.model.jacobian import block_diagonal
from simqke.generators.precise.model.linearization import Linearization

_INTENSITIES = (0.001, 0.01, 0.99, 0.999)  # fractions of the Arias intensity
_SHARES = (0.42, 0.48, 0.60, 0.42)  # s before the first two of them, and after the last two
_MOST_SEED_SHARES = (0.42, 0.70, 0.75, 0.42)  # a seed record with more is as likely to be drifting
_AIM, _ACTIVE = 0.8, 0.6  # of the limit
_ROW_SCALE = 0.2  # keeps the penalty on a violation no stiffer than that on the spectrum
_MOST_ROWS = 4  # for each of those times


class QuietDisplacementLimit(Constraint):
    """For motions of this `shape`. `record` is the seed record, if there is one."""

    def __init__(self, shape: tuple[int, ...], time_step: float, record: Floats | None) -> None:
        self._time_step = time_step
        self._gradients = history_gradients(DISPLACEMENT, shape[1], time_step)
        self._limits = np.tile(_SHARES, (shape[0], 1))
        if record is not None:
            self._limits = np.clip(self._shares(record), self._limits, _MOST_SEED_SHARES)

    def _displacement(self, component: Floats) -> tuple[Floats, float, list[slice]]:
        """The displacement over the PGD, the PGD, and the samples before and after the shaking."""
        displacement = integrate(component, self._time_step)[DISPLACEMENT]
        pgd = float(np.abs(displacement).max())
        samples = np.searchsorted(husid_curve(component), _INTENSITIES).tolist()
        ends = [slice(0, sample + 1) for sample in samples[:2]] + [slice(sample, None) for sample in samples[2:]]
        return displacement / pgd, pgd, ends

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
            peak = np.abs(relative).argmax()
            pgd_gradient = relative[peak] * self._gradients[peak]
            rows.append((self._gradients[samples] - np.outer(relative[samples], pgd_gradient)) / pgd)
            values += relative[samples].tolist()
        if values:
            lower, upper = -np.add(aims, values), np.subtract(aims, values)
            linearization.add_dense(_ROW_SCALE * block_diagonal(rows), _ROW_SCALE * lower, _ROW_SCALE * upper)
