"""New Zealand's NZS 1170.5:2004: the elastic site spectrum C = Ch·Z·R·N at 5 % damping."""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.standards.parameters import Parameters
from simqke.standards.standard import Curve, DesignSpectrum, Standard

_ROCK = (1.00, 2.35, 0.3, 1.6 * 0.5**0.75, 1.05)
_CLASSES = {  # Ch at 0 s and on the plateau; where that ends (s); Ch·T^0.75 up to 1.5 s; and Ch·T up to 3 s
    "A": _ROCK,
    "B": _ROCK,
    "C": (1.33, 2.93, 0.3, 2.0 * 0.5**0.75, 1.32),
    "D": (1.12, 3.0, 0.56, 2.4 * 0.75**0.75, 2.14),
    "E": (1.12, 3.0, 1.0, 3.0, 3.32),
}
_MOST_HAZARD = 0.7  # Z·R
_FREQUENT = 0.75  # up to this R, for a return period of 250 years, the near-fault factor N is 1
_NEAR_FAULT = ((1.5, 2.0, 3.0, 4.0, 5.0), (1.0, 1.12, 1.36, 1.60, 1.72))  # periods (s), and Nmax


def _curve(given: Parameters, _damping: float, _vertical: bool) -> Curve:
    ground, plateau, end, middle, far = _CLASSES[given.choice("ground", tuple(_CLASSES))]
    return_factor = given.number("R", 1.0, most=3)
    hazard = given.acceleration("Z", usual=0.8, most=2) * return_factor
    most_hazard = given.number("ZR_max", _MOST_HAZARD, most=6)
    if hazard > most_hazard:
        given.warnings.append(
            f"nzs1170: Z*R is {hazard:.3g}, but need not exceed {most_hazard:g}, so that limit is used. Set ZR_max to "
            "change it."
        )
        hazard = most_hazard
    distance = given.number("D", 20.0, least=0, most=1e4, unit="km")
    nearness = (20 - min(max(distance, 2), 20)) / 18
    is_frequent = return_factor <= given.number("R_near", _FREQUENT, least=0, most=3)
    if nearness and is_frequent:
        given.warnings.append(f"nzs1170: D has no effect where R is {return_factor:g}. Set R_near=0 to apply it.")
        nearness = 0.0
    given.values |= {"ZR": (hazard, "g"), "C0": (ground, ""), "Cp": (plateau, ""), "TC": (end, "s")}
    given.values |= {"C1": (middle, ""), "C2": (far, ""), "nearness": (nearness, "")}
    given.formula = (
        "ZR·N times: a straight line from C0 at T = 0 to Cp at 0.1 s; Cp up to TC; C1/T^0.75 up to 1.5 s; C2/T up to "
        "3 s; and 3·C2/T² beyond. ZR is Z·R within its limit. N is 1 + (Nmax - 1)·nearness, where Nmax is straight "
        "between 1, 1.12, 1.36, 1.6 and 1.72 at 1.5, 2, 3, 4 and 5 s."
    )

    def curve(periods: Floats) -> Floats:
        long = np.maximum(periods, end)
        shape = np.select(
            [periods <= end, periods <= 1.5],
            [np.interp(periods, (0, 0.1), (ground, plateau)), middle / long**0.75],
            far / long * 3 / np.maximum(long, 3),
        )
        return hazard * shape * (1 + (np.interp(periods, *_NEAR_FAULT) - 1) * nearness)

    return curve, (0.1, end, *_NEAR_FAULT[0])


STANDARD = Standard(
    ("nzs1170", "nzs1170.5", "nzs"),
    DesignSpectrum(
        "NZS 1170.5:2004",
        _curve,
        "nzs1170:ground=C,Z=0.4",
        "ground (class A-E), Z; R (1), D (km to a major fault), ZR_max (0.7), R_near (0.75: D counts above this R)",
        rests_on="two other implementations (one for ZR_max and R_near), not the standard's text",
        usual_longest=4,
    ),
)
