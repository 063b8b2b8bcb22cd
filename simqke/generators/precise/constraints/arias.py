"""The limit on the build-up of Arias intensity, which keeps the motion's energy distributed in time as intended.

The normalized Arias intensity (the Husid curve) of a component a at sample k is

    H_k = Σ_{j≤k} a_j² / Σ_j a_j²,    with the gradient    ∂H_k/∂a_j = 2 a_j ([j ≤ k] - H_k) / Σ a².

Its deviation from the curve of a reference, the envelope or the seed record, is bounded at every k.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.dynamics.measures import husid_curve
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.jacobian import block_diagonal
from simqke.generators.precise.model.linearization import Linearization

_BOUND, _ACCEPTED, _AIM = 0.10, 0.097, 0.075  # deviations of H
_AIM_FOR_SEVERAL_DAMPINGS = 0.04  # their fit would use any freedom to concentrate the energy in bursts
_ACTIVE = 0.6  # of the aim
_SEGMENTS = 10  # of equal energy: the largest deviation in each may get a row


class AriasBuildUpLimit(Constraint):
    """Each component follows its own row of `reference`."""

    def __init__(self, goal: Goal, reference: Floats) -> None:
        self._reference_curves = _husid_curves(reference)
        self._aim = _AIM_FOR_SEVERAL_DAMPINGS if goal.has_several_dampings else _AIM
        fractions = np.arange(1, _SEGMENTS) / _SEGMENTS
        self._segment_edges = [
            np.unique([0, *np.searchsorted(curve, fractions), curve.size]) for curve in self._reference_curves
        ]

    def _largest_deviation(self, motion: Floats) -> float:
        return float(np.abs(_husid_curves(motion) - self._reference_curves).max())

    def excess(self, motion: Floats) -> float:
        return self._largest_deviation(motion) - _ACCEPTED

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        rows, deviations = [], []
        for component, reference, edges in zip(motion, self._reference_curves, self._segment_edges, strict=True):
            curve = husid_curve(component)
            distance = np.abs(curve - reference)
            worst = np.array([first + distance[first:last].argmax() for first, last in pairwise(edges)])
            active = worst[distance[worst] > _ACTIVE * self._aim]
            is_earlier = np.arange(component.size) <= active[:, None]
            rows.append((is_earlier - curve[active, None]) * (2 * component / (component @ component)))
            deviations.append(curve[active] - reference[active])
        deviation = np.concatenate(deviations)
        linearization.add_dense(block_diagonal(rows), -self._aim - deviation, self._aim - deviation)

    def notice(self, motion: Floats) -> Message | None:
        deviation = self._largest_deviation(motion)
        if deviation <= _BOUND:
            return None
        message = (
            f"the normalized Arias intensity builds up as much as {deviation:.2f} ahead of or behind that of the "
            f"envelope or seed record, NOT within {_BOUND:.2f}. The motion may be too short for its longest period."
        )
        return Message(message, kind="build-up", severity=deviation)


def _husid_curves(motion: Floats) -> Floats:
    return np.array([husid_curve(component) for component in motion])
