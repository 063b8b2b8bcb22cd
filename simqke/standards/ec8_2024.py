"""EN 1998-1-1:2024: the horizontal elastic spectrum at 5 % damping."""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.units import GRAVITY
from simqke.standards.parameters import Parameters
from simqke.standards.shapes import four_branch_formula, four_branches
from simqke.standards.standard import Curve, DesignSpectrum, Standard

_SITES = {  # F = a·(1 - b·S) with S on rock in g: a and b for F_alpha, then for F_beta
    "A": (1.0, 0.0, 1.0, 0.0),
    "B": (1.3, 0.1, 1.6, 0.2),
    "C": (1.6, 0.2, 2.3, 0.3),
    "D": (1.8, 0.3, 3.2, 1.0),
}


def _curve(given: Parameters, _damping: float, _vertical: bool) -> Curve:
    short = given.acceleration("S_alpha", usual=2, most=3)
    long = given.acceleration("S_beta", usual=0.8, most=2)
    a, b, c, d = _SITES[given.choice("ground", tuple(_SITES))]
    topography = given.number("FT", 1.0, most=3)
    plateau = topography * given.number("F_alpha", a * (1 - b * short), most=5) * short
    one_second = topography * given.number("F_beta", c * (1 - d * long), most=5) * long
    if one_second <= 0:
        raise given.error(f"S_beta is {long:g} g, for which this ground's factor is not positive.", "Give F_beta.")
    end = given.number("TC", one_second / plateau, unit="s")
    flat, *corners = given.rising(TA=0.02, TB=min(max(end / 4, 0.05), 0.1), TC=end, TD=max(2.0, 1 + long * GRAVITY))
    ground = plateau / given.number("FA", 2.5, most=10)
    given.derived("S_plateau", plateau, "g")
    branches = four_branch_formula("S_plateau/FA", "S_plateau").replace("T = 0", "TA")
    given.formula = (
        f"Level up to TA. {branches} S_plateau is FT·F_alpha·S_alpha; TC is by default FT·F_beta·S_beta over it."
    )
    falling = four_branches(ground, plateau, corners)[0]

    def curve(periods: Floats) -> Floats:
        return np.where(
            periods < corners[0], np.interp(periods, (flat, corners[0]), (ground, plateau)), falling(periods)
        )

    return curve, (flat, *corners)


STANDARD = Standard(
    ("ec8-2024", "en1998-1-1"),
    DesignSpectrum(
        "EN 1998-1-1:2024",
        _curve,
        "ec8-2024:ground=C,S_alpha=0.35,S_beta=0.10",
        "ground (A-D), S_alpha and S_beta (g, on rock); FT (1), F_alpha, F_beta, FA, TA, TB, TC, TD",
        rests_on="two other implementations, and one for the site factors; not the standard's text",
        usual_longest=4,
    ),
)
