"""China's GB 50011-2010: the seismic influence coefficient of 5.1.5."""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats
from simqke.standards.parameters import Parameters
from simqke.standards.standard import Curve, DesignSpectrum, Standard


def _curve(given: Parameters, damping: float, _vertical: bool) -> Curve:
    peak = given.acceleration("alpha_max", usual=1.5, most=3)
    corner = given.number("Tg", least=0.1, most=1.2, unit="s")
    gamma = given.number("gamma", 0.9 + (0.05 - damping) / (0.3 + 6 * damping), most=2)
    slope = given.number("eta1", max(0.02 + (0.05 - damping) / (4 + 32 * damping), 0), least=0, most=0.04)
    plateau = given.number("eta2", max(1 + (0.05 - damping) / (0.08 + 1.6 * damping), 0.55), most=3)
    given.formula = (
        "alpha_max times: a straight line from 0.45 at T = 0 to eta2 at 0.1 s; eta2 up to Tg; eta2·(Tg/T)^gamma up to "
        "5·Tg; and eta2·0.2^gamma - eta1·(T - 5·Tg) beyond."
    )

    def curve(periods: Floats) -> Floats:
        curved = plateau * (corner / np.clip(periods, corner, 5 * corner)) ** gamma
        falling = curved - slope * np.maximum(periods - 5 * corner, 0)
        return peak * np.where(periods < 0.1, 0.45 + 10 * (plateau - 0.45) * periods, falling)

    return curve, (0.1, corner, 5 * corner)


STANDARD = Standard(
    ("gb50011", "gb"),
    DesignSpectrum(
        "GB 50011-2010",
        _curve,
        "gb50011:alpha_max=0.16,Tg=0.4",
        "alpha_max (g), Tg (s); gamma, eta1, eta2",
        rests_on="other implementations, not the standard's text",
        usual_longest=6,
        longest=6,
        of_damping=("gamma", "eta1", "eta2"),
    ),
)
