"""The limit on each component's peak ground velocity or displacement, as a shake table imposes.

Either history is a convolution x_k = Σ_j w_{k-j} a_j of the acceleration a with the weights w of the integration rule.
So |x_k| ≤ bound is a linear constraint, which is applied at the highest local peaks of |x|.
"""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.integration import end_weights, integrate
from simqke.core.messages import Message
from simqke.core.units import Unit
from simqke.generators.precise.constraints.base import Constraint, highest_local_peaks
from simqke.generators.precise.model.jacobian import block_diagonal
from simqke.generators.precise.model.linearization import Linearization

VELOCITY, DISPLACEMENT = 0, 1  # their places in the results of `integrate` and `end_weights`
_ACCEPTED, _AIM, _ACTIVE = 0.995, 0.96, 0.75  # of the bound
_MOST_ROWS = 60  # for each component: more cost time, and the other peaks can wait for the next step


def history_gradients(quantity: int, samples: int, time_step: float) -> Floats:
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
        self._gradients = history_gradients(quantity, samples, time_step)

    def _relative_histories(self, motion: Floats) -> Floats:
        return integrate(motion, self._time_step)[self._quantity] / self._bound

    def _usage(self, motion: Floats) -> float:
        return float(np.abs(self._relative_histories(motion)).max())

    def excess(self, motion: Floats) -> float:
        return self._usage(motion) - _ACCEPTED

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        rows, peak_values = [], []
        for history in self._relative_histories(motion):
            peaks = highest_local_peaks(np.abs(history), _ACTIVE, _MOST_ROWS)
            rows.append(self._gradients[peaks] / self._bound)
            peak_values.append(history[peaks])
        values = np.concatenate(peak_values)
        linearization.add_dense(block_diagonal(rows), -_AIM - values, _AIM - values)

    def notice(self, motion: Floats) -> Message | None:
        usage = self._usage(motion)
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
