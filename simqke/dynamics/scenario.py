"""What published models expect of a shallow crustal earthquake's horizontal motion. All are medians."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from simqke.core.errors import InputError

ARIAS_SIGMA, CAV_SIGMA = 0.38, 0.31  # the standard deviations of their logarithms
NEAR_FAULT_DISTANCE = 15.0  # km; our own choice, within which velocity pulses are common


@dataclass(frozen=True)
class Scenario:
    """An earthquake and a site."""

    magnitude: float  # moment magnitude
    distance: float  # to the rupture, in km
    vs30: float  # m/s

    def __post_init__(self) -> None:
        for name, value, least, most, unit in (
            ("magnitude", self.magnitude, 3, 8, ""),
            ("distance", self.distance, 0, 300, " km"),
            ("Vs30", self.vs30, 150, 1500, " m/s"),
        ):
            if not least <= value <= most:
                remedy = f"Write M,KM,VS30, as in 7,20,400. The models hold for a {name} from {least} to {most}{unit}."
                raise InputError(f"the scenario's {name} is {value:g}{unit}.", remedy)

    def __str__(self) -> str:
        return f"M {self.magnitude:g} at {self.distance:g} km on Vs30 {self.vs30:g} m/s"

    @property
    def significant_duration(self) -> float:
        """From 5 to 95 % of the Arias intensity, in s: Afshari and Stewart (2016), for strike-slip faults."""
        magnitude, distance = self.magnitude, self.distance
        stress_drop = math.exp(3.467 + 0.9443 * (min(magnitude, 7.4) - 6) - 3.911 * max(magnitude - 7.4, 0))
        corner_frequency = 4.9e6 * 3.2 * (stress_drop / 10 ** (1.5 * magnitude + 16.05)) ** (1 / 3)
        source_duration = 2.302 if magnitude <= 5.2 else 1 / corner_frequency
        path_duration = (
            0.3165 * min(distance, 10) + 0.2539 * min(max(distance - 10, 0), 40) + 0.0932 * max(distance - 50, 0)
        )
        return (source_duration + path_duration) * (min(self.vs30, 600) / 369.9) ** -0.3183

    @property
    def duration_sigma(self) -> float:
        """The standard deviation of the duration's logarithm, between and within earthquakes."""
        between = np.interp(self.magnitude, (6.5, 7), (0.25, 0.19))
        within = np.interp(self.magnitude, (5.5, 5.75), (0.43, 0.35))
        return math.hypot(between, within)

    def arias_intensity(self, pga: float, psa: float) -> float:
        """In m/s, given the PGA and the 5 % spectrum at 1 s in g: Abrahamson et al. (2016), off the hanging wall."""
        return math.exp(0.47 + 0.5 * self.magnitude) * self.vs30**-0.28 * pga**1.52 * psa**0.21

    def cav(self, pga: float) -> float:
        """In m/s, given the PGA in g: Macedo et al. (2021), off the hanging wall."""
        distance = max(self.distance, 1.0)  # its logarithm is taken
        return math.exp(1.79 + 0.57 * self.magnitude) * pga**0.67 * self.vs30**-0.47 * distance**-0.0026
