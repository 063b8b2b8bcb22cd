"""NTC 2018's first approximation to the peak relative displacement of two points of the ground (3.2.4):

    d(x) = d0 + (dmax - d0)·(1 - exp(-1.25·(x/vs)^0.7)),   dmax = 1.25·√(dgi² + dgj²),   d0 = 1.25·|dgi - dgj|,

for their distance x in m, their design ground displacements dg, and the shear-wave velocity vs in m/s.

Under 20 m, d is d0 between different grounds, and within one ground dmax·3.0·x/vs, or for type D dmax·2.3·x/vs. That
rule is written from an AI model's memory of the text.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.standards import catalog

# The ground types' shear-wave velocities in m/s, written from an AI model's memory of NTC 2018 and not checked against
# its table. Type A has no upper limit, and its lower one gives the larger displacement.
_VELOCITIES = {"A": (800.0, 800.0), "B": (360.0, 800.0), "C": (180.0, 360.0), "D": (100.0, 180.0), "E": (100.0, 360.0)}
_NEAR = 20.0  # m
_NEAR_SLOPE, _NEAR_SLOPE_OF_D = 3.0, 2.3
_SAME_SHAPE = 1e-3  # the spread of a target's ratio to its code's spectrum, within which it is a multiple of that


class DesignGround(NamedTuple):
    displacement: float  # dg, in the length of the target's unit
    velocities: tuple[float, float]  # the least and the largest vs of its ground type, in m/s


def design_ground(target: Target) -> DesignGround | None:
    """None unless the target is a multiple of the horizontal spectrum of a code that gives a ground displacement."""
    try:
        spectrum, given = catalog.parameters_of(target.code or "")
        if spectrum.ground_displacement is None or given.vertical:
            return None
        curve = spectrum.curve(given, target.damping, False)
        velocities = _VELOCITIES[given.choice("ground", tuple(_VELOCITIES))]
    except InputError:
        return None
    factors = target.accelerations / curve[0](target.periods)  # for its unit, and any scaling
    if np.ptp(factors) > _SAME_SHAPE * factors[0]:
        return None
    return DesignGround(spectrum.ground_displacement(curve) * float(factors[0]) * target.unit.length_factor, velocities)


def estimate(first: DesignGround, second: DesignGround, distances: Floats) -> tuple[Floats, Floats]:
    """d(x) at `distances` (m), for the largest and for the least vs of the two grounds: a lower and an upper value."""
    far = 1.25 * math.hypot(first.displacement, second.displacement)
    near = 1.25 * abs(first.displacement - second.displacement)
    velocities = (*first.velocities, *second.velocities)

    def at(velocity: float) -> Floats:
        slope = _NEAR_SLOPE_OF_D if first.velocities == _VELOCITIES["D"] else _NEAR_SLOPE
        close_by = far * slope * distances / velocity if first == second else near
        apart = near + (far - near) * (1 - np.exp(-1.25 * (distances / velocity) ** 0.7))
        return np.where(distances < _NEAR, close_by, apart)

    return at(max(velocities)), at(min(velocities))
