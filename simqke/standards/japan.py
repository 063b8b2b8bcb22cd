"""Japan's notification 1461 of 2000: the spectrum on engineering bedrock."""

from __future__ import annotations

from simqke.core.units import METRES
from simqke.standards.parameters import Parameters
from simqke.standards.shapes import four_branches
from simqke.standards.standard import Curve, DesignSpectrum, Standard


def _curve(given: Parameters, damping: float, _vertical: bool) -> Curve:
    level = 1.0 if given.choice("level", ("very-rare", "rare"), "very-rare") == "very-rare" else 0.2
    factor = level * given.number("Z", 1.0, most=3) * given.number("Fh", 1.5 / (1 + 10 * damping), most=3)
    return four_branches(3.2 * factor, 8.0 * factor, [*given.rising(TB=0.16, TC=0.64), 1e3])


STANDARD = Standard(
    ("japan",),
    DesignSpectrum(
        "Japan, engineering bedrock",
        _curve,
        "japan:Z=1.0",
        "Z (1), level (very-rare or rare), Fh, TB, TC",
        rests_on="one other implementation, not the notification's text",
        usual_longest=5,
        unit=METRES,
    ),
)
