"""IEEE 693: the required response spectrum for substation equipment."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.standards.parameters import Parameters
from simqke.standards.standard import TABLE_ENVELOPE, Curve, DeckDefaults, DesignSpectrum, Standard


def _curve(given: Parameters, damping: float, vertical: bool) -> Curve:
    if not 0.005 <= damping <= 0.2:
        raise given.error(f"the damping is {damping:g}.", "It is built in from 0.005 to 0.2.")
    beta = given.number("beta", (3.21 - 0.68 * math.log(100 * damping)) / 2.1156, least=0.4, most=3)
    share = given.number("vertical_ratio", 0.8, most=2)
    scale = given.acceleration("pga", 0.5, usual=1.2, most=3) / 0.5 * (share if vertical else 1.0)
    given.formula = (
        f"2·pga{'·vertical_ratio' if vertical else ''} times, with f = 1/T in Hz: 1.144·beta·f up to 1.1 Hz; 1.25·beta "
        "up to 8 Hz; (13.2·beta - 5.28)/f - 0.4·beta + 0.66 up to 33 Hz; and 0.5 above."
    )

    def curve(periods: Floats) -> Floats:
        stiff = (13.2 * beta - 5.28) * np.maximum(periods, 1 / 33) - 0.4 * beta + 0.66
        flexible = 1.144 * beta / np.maximum(periods, 1 / 1.1)
        return scale * np.select([periods < 1 / 8, periods <= 1 / 1.1 + 1e-9], [stiff, 1.25 * beta], flexible)

    return curve, (1 / 33, 1 / 8, 1 / 1.1)


STANDARD = Standard(
    ("ieee693",),
    DesignSpectrum(
        "IEEE 693",
        _curve,
        "ieee693:pga=0.5,damping=0.02",
        "pga (0.5 g); beta; vertical: vertical_ratio (0.8)",
        rests_on="one other implementation, not the standard's text",
        usual_longest=2,
        longest=10,
        has_vertical=True,
        of_damping=("beta",),
        deck=lambda _given: DeckDefaults(30.0, TABLE_ENVELOPE),
    ),
)
