"""NRC Regulatory Guide 1.60: its design spectra, and the power spectrum that goes with them."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.targets import Target, log_interpolate
from simqke.core.units import GRAVITY
from simqke.standards import catalog
from simqke.standards.parameters import Parameters
from simqke.standards.standard import Curve, DesignSpectrum, Standard

_DAMPINGS = (0.005, 0.02, 0.05, 0.07, 0.10)
_FACTORS = {
    "B": (4.96, 3.54, 2.61, 2.27, 1.90),
    "C": (5.95, 4.25, 3.13, 2.72, 2.28),
    "D": (3.20, 2.50, 2.05, 1.88, 1.70),
    "Cv": (5.67, 4.05, 2.98, 2.59, 2.17),
    "Dv": (2.13, 1.67, 1.37, 1.25, 1.13),
}


def _curve(given: Parameters, damping: float, vertical: bool) -> Curve:
    if not _DAMPINGS[0] <= damping <= _DAMPINGS[-1]:
        raise given.error(f"the damping is {damping:g}.", "Its table runs from 0.005 to 0.10.")
    factors = {name: given.number(name, float(np.interp(damping, _DAMPINGS, row))) for name, row in _FACTORS.items()}
    peak = given.acceleration("pga", usual=1.2, most=3)
    middle, far = (factors["Cv"], factors["Dv"]) if vertical else (factors["C"], factors["D"])
    at_middle, at_far = ("Cv at 3.5 Hz", "Dv") if vertical else ("C at 2.5 Hz", "D")
    given.formula = (
        f"Straight on log-log axes through pga from 33 Hz up, pga·B at 9 Hz and pga·{at_middle}, to a displacement of "
        f"{at_far}·36 in for each g at 0.25 Hz and below."
    )
    far *= 36 * 0.0254 * (2 * math.pi / 4) ** 2 / GRAVITY
    corners = np.array([1 / 33, 1 / 9, 1 / 3.5 if vertical else 1 / 2.5, 4, 40])
    values = peak * np.array([1, factors["B"], middle, far, far / 100])
    return lambda periods: log_interpolate(np.maximum(periods, corners[0]), corners, values), corners[:-1].tolist()


def appendix_a_power(target: Target) -> tuple[Floats, Floats] | None:
    """Frequencies (Hz) and the power spectrum of SRP 3.7.1's Appendix A there, if `target` is our horizontal one."""
    if not (target.code or "").startswith("rg160:") or catalog.multiple_of_code(target) is None:
        return None
    given = catalog.parameters_of(target.code or "")[1]
    if given.vertical or any(name in given for name in ("B", "C", "D")):
        return None
    f = np.geomspace(0.3, 24, 200)
    pieces = [0.419 * (f / 2.5) ** 0.2, 0.419 * (2.5 / f) ** 1.8, 0.0418 * (9 / f) ** 3, 0.00742 * (16 / f) ** 8]
    return f, np.select([f < 2.5, f < 9, f < 16, f >= 16], pieces) * (target.accelerations[0] / GRAVITY) ** 2


STANDARD = Standard(
    ("rg160",),
    DesignSpectrum(
        "NRC Regulatory Guide 1.60",
        _curve,
        "rg160:pga=0.3",
        "pga (g); the factors B, C, D; vertical: Cv, Dv",
        rests_on="one published table, not the guide's text",
        usual_longest=10,
        has_vertical=True,
        of_damping=tuple(_FACTORS),
    ),
)
