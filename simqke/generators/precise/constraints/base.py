"""The interface of an inequality constraint g(a) ≤ 0 on a motion a, which has a row for each component.

Most constraints have up to four values of their limit. From the loosest to the tightest:

- the *bound* is promised to the user, who is warned if it is exceeded;
- the *accepted* value is where the solvers count the constraint as satisfied;
- the *aim* is what a step asks for, so that its second-order effects do not carry the motion back over the bound;
- the *active* value is the one past which a quantity gets a row in the linearization.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.messages import Message
from simqke.generators.precise.model.linearization import Linearization


class Linearizable(Protocol):
    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        """Add the rows and bounds that express the constraint to first order about `motion`."""


class Constraint(Linearizable, Protocol):
    """A `strict` constraint is met at any cost to the fit, and any other at a cost of about the tolerance."""

    strict: bool = False

    def excess(self, motion: Floats) -> float:
        """The violation g(a), without dimension: 0 or less where the constraint is satisfied."""

    def notice(self, motion: Floats) -> Message | None:
        """A warning, if the finished motion exceeds the bound and no verdict or inspection will say so."""
        return None


def highest_local_peaks(values: Floats, threshold: float, count: int) -> Integers:
    """The indices of up to `count` local peaks above `threshold`, from the highest down."""
    high = (values > threshold).nonzero()[0]
    neighbours = np.maximum(values.take(high - 1, mode="clip"), values.take(high + 1, mode="clip"))
    peaks = high[values[high] >= neighbours]
    return peaks[np.argsort(-values[peaks], kind="stable")[:count]]
