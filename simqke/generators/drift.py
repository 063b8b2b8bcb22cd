"""The warning for a classic or WGEN history that ends far from rest."""

from __future__ import annotations

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.integration import integrate
from simqke.core.messages import Message
from simqke.core.motions import DRIFT
from simqke.core.remedies import Remedy
from simqke.core.units import Unit


def drift_notices(records: Floats, time_step: float, unit: Unit) -> list[list[Message]]:
    """For each row of `records`, in `unit.length` over s², a warning if it ends far from rest.

    The limits are those of the drift defect that `check` reports. The largest final displacement is the most severe.
    """
    velocities, displacements = integrate(records, time_step)
    rows = zip(
        velocities[:, -1].tolist(),
        np.abs(velocities).max(axis=1).tolist(),
        displacements[:, -1].tolist(),
        np.abs(displacements).max(axis=1).tolist(),
        strict=True,
    )
    return [_notices(abs(velocity), pgv, abs(displacement), pgd, unit) for velocity, pgv, displacement, pgd in rows]


def _notices(velocity: float, pgv: float, displacement: float, pgd: float, unit: Unit) -> list[Message]:
    figures = []
    if velocity > limits.FINAL_VELOCITY * pgv:
        figures.append(f"its final velocity is {_rounded(velocity)} {unit.velocity} ({velocity / pgv:.0%} of its peak)")
    if displacement > limits.FINAL_DISPLACEMENT * pgd:
        figure = f"{_rounded(displacement)} {unit.length} ({displacement / pgd:.0%} of its peak)"
        figures.append(f"its final displacement is {figure}")
    if not figures:
        return []
    message = f"it does not end at rest: {' and '.join(figures)}."
    return [
        Message(message, Remedy({"baseline": "rest"}), Remedy({"match": "precise"}), kind=DRIFT, severity=displacement)
    ]


def _rounded(value: float) -> str:
    """To three significant figures, with no exponent for thousands of mm."""
    return f"{float(f'{value:.3g}'):g}"
