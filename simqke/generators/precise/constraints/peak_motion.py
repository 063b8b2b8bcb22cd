"""The limits on each component's ground velocity and displacement. A shake table bounds their peaks.

Either history is a convolution x_k = Σ_j w_{k-j} a_j of the acceleration a with the weights w of the integration rule.
So |x_k| ≤ bound is a linear constraint, which is applied at the highest local peaks of |x|.

The ground displacement d is always limited outside the shaking:

    |d(t)| ≤ s · PGD    before 0.1 and 1 % of the Arias intensity are reached, and after 99 and 99.9 %.

An acceleration too small to see gives a large displacement if it is slow, so the envelope alone does not keep the
ground still. About nine in ten of FEMA P695's records are within the shares s. A seed record may keep its own.

A step holds those times fixed, and bounds the local peaks of |d|. The gradient of d/PGD is (∇d - d·∇PGD/PGD)/PGD.
"""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.integration import end_weights, integrate
from simqke.core.messages import Message
from simqke.core.units import Unit
from simqke.dynamics.measures import husid_curve
from simqke.generators.precise.constraints.base import Constraint, Linearization, highest_local_peaks

VELOCITY, DISPLACEMENT = 0, 1  # their places in the results of `integrate` and `end_weights`
_ACCEPTED, _AIM, _ACTIVE = 0.995, 0.96, 0.75  # of the bound
_MOST_ROWS = 60  # for each component: more cost time, and the other peaks can wait for the next step

_INTENSITIES = (0.001, 0.01, 0.99, 0.999)  # fractions of the Arias intensity
_SHARES = (0.42, 0.48, 0.60, 0.42)  # s before the first two of them, and after the last two
_MOST_SEED_SHARES = (0.42, 0.70, 0.75, 0.42)  # a seed record with more is as likely to be drifting
_QUIET_AIM, _QUIET_ACTIVE = 0.8, 0.6  # of the limit
_ROW_SCALE = 0.2  # keeps the penalty on a violation no stiffer than that on the spectrum
_MOST_QUIET_ROWS = 4  # for each of those times


def _history_gradients(quantity: int, samples: int, time_step: float) -> Floats:
    """A Toeplitz view whose row k is the gradient of x_k. The first sample has another weight, but is fixed."""
    weights = end_weights(samples + 1, time_step)[quantity, 1:]
    return np.lib.stride_tricks.sliding_window_view(np.pad(weights, (0, samples - 1)), samples)[::-1]


class PeakMotionLimit(Constraint):
    """`quantity` is VELOCITY or DISPLACEMENT, and `bound` is in the acceleration's `unit` times s or s²."""

    def __init__(self, quantity: int, bound: float, unit: Unit, samples: int, time_step: float) -> None:
        self._quantity = quantity
        self._bound = bound
        self._unit = unit
        self._time_step = time_step
        self._gradients = _history_gradients(quantity, samples, time_step)

    def _relative_histories(self, motion: Floats) -> Floats:
        return integrate(motion, self._time_step)[self._quantity] / self._bound

    def excess(self, motion: Floats) -> float:
        return float(np.abs(self._relative_histories(motion)).max()) - _ACCEPTED

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        for index, history in enumerate(self._relative_histories(motion)):
            peaks = highest_local_peaks(np.abs(history), _ACTIVE, _MOST_ROWS)
            rows = self._gradients[peaks] / self._bound
            linearization.add_for_component(index, rows, -_AIM - history[peaks], _AIM - history[peaks])

    def notice(self, motion: Floats) -> Message | None:
        usage = float(np.abs(self._relative_histories(motion)).max())
        if usage <= 1:
            return None
        name = "velocity" if self._quantity == VELOCITY else "displacement"
        unit = self._unit.velocity if self._quantity == VELOCITY else self._unit.length
        bound = self._bound * self._unit.length_factor
        message = (
            f"the peak ground {name} is {usage * bound:.4g} {unit}, NOT within the limit of {bound:.4g} {unit}. "
            "No motion was found that keeps it and reaches the target at the longest periods."
        )
        return Message(message, kind=name, severity=usage)


class QuietDisplacementLimit(Constraint):
    """For motions of this `shape`. `record` is the seed record, if there is one."""

    def __init__(self, shape: tuple[int, ...], time_step: float, record: Floats | None) -> None:
        self._time_step = time_step
        self._gradients = _history_gradients(DISPLACEMENT, shape[1], time_step)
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
        for index, component in enumerate(motion):
            relative, pgd, ends = self._displacement(component)
            peak = np.abs(relative).argmax()
            pgd_gradient = relative[peak] * self._gradients[peak]
            for end, limit in zip(ends, self._limits[index], strict=True):
                peaks = end.start + highest_local_peaks(np.abs(relative[end]), _QUIET_ACTIVE * limit, _MOST_QUIET_ROWS)
                if peaks.size:
                    rows = (self._gradients[peaks] - np.outer(relative[peaks], pgd_gradient)) / pgd
                    lower, upper = -_QUIET_AIM * limit - relative[peaks], _QUIET_AIM * limit - relative[peaks]
                    linearization.add_for_component(index, _ROW_SCALE * rows, _ROW_SCALE * lower, _ROW_SCALE * upper)
