"""The limit on the correlation coefficient between motions: |ρ| ≤ bound.

ρ = x̂·ŷ, where x̂ is the motion x less its mean, scaled to unit length. Its gradient is ∂ρ/∂x = (ŷ - ρx̂)/‖x‖.
Against a motion that is already finished, the small term ρx̂ is neglected.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.generators.precise.constraints.base import Constraint, Linearization

_ACCEPTED, _AIM = 0.98, 0.8  # of the bound


class CorrelationLimit(Constraint):
    """Applies between the components of a pair, and between each component and the finished motions `others`."""

    strict = True

    def __init__(self, others: Sequence[Floats], bound: float, samples: int) -> None:
        self._others = _standardized(np.array(others).reshape(-1, samples))
        self._bound = bound

    def excess(self, motion: Floats) -> float:
        own = _standardized(motion)
        with_others = np.abs(own @ self._others.T).max(initial=0.0)
        within_pair = np.abs(own[:-1] @ own[-1]).max(initial=0.0)
        return float(max(with_others, within_pair)) - _ACCEPTED * self._bound

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        own = _standardized(motion)
        norms = np.linalg.norm(motion, axis=1)
        aim = _AIM * self._bound
        for index, with_others in enumerate(own @ self._others.T):
            linearization.add_for_component(index, self._others / norms[index], -aim - with_others, aim - with_others)
        if len(motion) == 2:
            within_pair = own[0] @ own[1]
            row = (own[::-1] - within_pair * own)[None] / norms[:, None]
            linearization.add_dense(row, -aim - within_pair, aim - within_pair)

    def notice(self, motion: Floats) -> Message | None:
        if len(motion) == 1:
            return None
        first, second = _standardized(motion)
        correlation = abs(first @ second)
        if correlation <= self._bound:
            return None
        message = f"the components' correlation is {correlation:.3f}, NOT within {self._bound:g}."
        return Message(message, kind="correlation", severity=correlation)


def _standardized(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=1, keepdims=True)
