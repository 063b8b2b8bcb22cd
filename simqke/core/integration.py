"""Ground velocity and displacement."""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats


def integrate(acceleration: Floats, time_step: float) -> tuple[Floats, Floats]:
    """Velocity and displacement from rest, exact for piecewise-linear acceleration (Ohsaki's IACC).

    v += (a0 + a1)Δt/2 and d += v0·Δt + (a0/3 + a1/6)Δt², along the last axis.
    """
    before, after = acceleration[..., :-1], acceleration[..., 1:]
    velocity, displacement = np.zeros((2, *acceleration.shape))
    np.cumsum((before + after) * (time_step / 2), axis=-1, out=velocity[..., 1:])
    gains = velocity[..., :-1] * time_step + (before + before + after) * (time_step**2 / 6)
    np.cumsum(gains, axis=-1, out=displacement[..., 1:])
    return velocity, displacement


def end_weights(samples: int, time_step: float) -> Floats:
    """Two rows whose products with an accelerogram are its final velocity and displacement."""
    weights = np.empty((2, samples))
    weights[0] = time_step
    weights[0, [0, -1]] = time_step / 2
    weights[1] = np.arange(samples - 1, -1, -1) * time_step**2
    weights[1, 0] = ((samples - 1) / 2 - 1 / 6) * time_step**2
    weights[1, -1] = time_step**2 / 6
    return weights
