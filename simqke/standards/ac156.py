"""ICC-ES AC156: the required response spectrum for nonstructural components on a shake table."""

from __future__ import annotations

import numpy as np

from simqke.core.targets import log_interpolate
from simqke.standards.parameters import Parameters
from simqke.standards.standard import TABLE_ENVELOPE, Curve, DeckDefaults, DesignSpectrum, Standard

_CORNERS = 1 / np.array([33.3, 8.3, 1.3, 0.1])  # s


def _curve(given: Parameters, _damping: float, vertical: bool) -> Curve:
    short = given.acceleration("SDS", usual=3.5, most=5)
    height = given.number("z_h", 0.0 if vertical else None, least=0, most=1)
    if given.choice("edition", ("7-16", "7-22"), "7-16" if vertical else None) == "7-16":
        growth = 1 + 2 * height
    else:
        growth = (1 + 2.5 * height) / given.number("R_mu", 1.3 if height else 1.0, least=1, most=10)
    flexible, rigid = (0.67, 0.27) if vertical else (min(growth, 1.6), 0.4 * growth)
    values = short * np.array([rigid, flexible, flexible, 0.1 * flexible])
    return lambda periods: log_interpolate(np.maximum(periods, _CORNERS[0]), _CORNERS, values), _CORNERS.tolist()


STANDARD = Standard(
    ("ac156",),
    DesignSpectrum(
        "ICC-ES AC156",
        _curve,
        "ac156:SDS=1.0,z_h=1,edition=7-22",
        "SDS (g), z_h (height / roof height, 0 to 1), edition (of ASCE: 7-16 or 7-22); R_mu (7-22 only)",
        rests_on="one other implementation and a test report's numbers, not the criteria's text",
        usual_longest=1,
        usual_shortest=1 / 60,  # well into the rigid range, which sets the peak acceleration
        longest=10,
        has_vertical=True,
        notice="That AC156's spectrum is for 5 % damping was recalled, not checked against print.",
        full_notice=(
            "The 5 % damping of AC156's spectrum is from an AI model's memory, and was not checked against the "
            "published text."
        ),
        deck=lambda _given: DeckDefaults(30.0, TABLE_ENVELOPE, 0.004),
    ),
)
