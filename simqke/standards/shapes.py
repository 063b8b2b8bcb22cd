"""Spectral shapes that several standards share."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.standards.parameters import Parameters
from simqke.standards.standard import Curve


def four_branches(ground: float, plateau: float, corners: Sequence[float]) -> Curve:
    """A straight rise from `ground`, the plateau, a fall as 1/T and one as 1/T², which meet at three `corners` (s)."""
    start, end, far = corners

    def curve(periods: Floats) -> Floats:
        falling = plateau * end / np.maximum(periods, end) * far / np.maximum(periods, far)
        return np.where(periods < start, ground + (plateau - ground) * periods / start, falling)

    return curve, corners


def four_branch_formula(ground: str, plateau: str, start: str = "TB", end: str = "TC", far: str = "TD") -> str:
    """`four_branches` in words, from the names of its arguments."""
    return (
        f"A straight line from {ground} at T = 0 to {plateau} at {start}; that plateau up to {end}; the plateau times "
        f"{end}/T up to {far}; and the plateau times {end}·{far}/T² beyond."
    )


def european_ground_displacement(spectrum: Curve) -> float:
    """dg = 0.025·ag·S·TC·TD of EN 1998-1 and NTC 2018, from their `four_branches`."""
    curve, (_, end, far) = spectrum
    return 0.025 * float(curve(np.zeros(1))[0]) * end * far


def european_eta(given: Parameters, damping: float) -> float:
    """The damping correction of EN 1998-1 and NTC 2018."""
    return given.number("eta", max(math.sqrt(10 / (5 + 100 * damping)), 0.55), most=5)
