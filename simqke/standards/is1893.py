"""India's IS 1893 (Part 1):2016: the spectrum of the design earthquake at 5 % damping, without the reduction R."""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.standards.parameters import Parameters
from simqke.standards.standard import Curve, DesignSpectrum, Standard

_SOILS = {"I": (0.40, 1.00), "II": (0.55, 1.36), "III": (0.67, 1.67)}  # Tc, and Sa/g at 1 s
_ZONES = {"II": 0.10, "III": 0.16, "IV": 0.24, "V": 0.36}


def _curve(given: Parameters, _damping: float, _vertical: bool) -> Curve:
    corner, one_second = _SOILS[given.choice("soil", tuple(_SOILS))]
    zone = _ZONES[given.choice("zone", tuple(_ZONES), "V" if "Z" in given else None)]
    peak = given.acceleration("Z", zone, usual=0.8, most=2) * given.number("I", 1.0, most=3) / 2
    start, end = given.rising(TB=0.1, TC=corner)
    one_second = given.number("k", one_second * end / corner, most=10)
    given.formula = "Z·I/2 times: a straight line from 1 at T = 0 to 2.5 at TB; 2.5 up to TC; and k/T beyond."

    def curve(periods: Floats) -> Floats:
        rising_to_plateau = np.minimum(1 + 1.5 * periods / start, 2.5)
        return peak * np.where(periods <= end, rising_to_plateau, one_second / np.maximum(periods, end))

    return curve, (start, end)


STANDARD = Standard(
    ("is1893",),
    DesignSpectrum(
        "IS 1893:2016",
        _curve,
        "is1893:zone=IV,soil=II",
        "soil (I-III), zone (II-V) or Z; I (1), TB, TC, k",
        rests_on="two other implementations, not the standard's text",
        usual_longest=4,
        longest=4,
    ),
)
