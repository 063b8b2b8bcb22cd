"""A zero-phase high-pass filter whose result starts and ends at rest, and has the record's length."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.integration import end_weights, integrate

_POLES = 4
_TAPER_SAMPLES = 8
_SHORTEST_RAMP = 0.5  # s; a shorter pulse would need a large acceleration
_LONGEST_RAMP = 0.25  # of the record


def mean_period(velocity: Floats, displacement: Floats) -> float:
    """2π·RMS(d)/RMS(v) in s, which for a sinusoid is its period. It is 0 if there is no velocity."""
    speed = float(np.linalg.norm(velocity))
    return 2 * math.pi * float(np.linalg.norm(displacement)) / speed if speed else 0.0


def high_pass(values: Floats, time_step: float, corner: float) -> Floats:
    """The samples without their linear trend, through a Butterworth filter with its `corner` in Hz, both ways.

    The filter's transients lie in zero pads, so the ground is in motion where the pads are cut off. A short, smooth
    pulse at either end stands in for them. A correction along the whole record would leave a bow in the displacement.
    """
    from scipy import signal

    zeros = math.ceil(1.5 * _POLES / (corner * time_step))
    sections = signal.butter(_POLES, corner, "highpass", fs=1 / time_step, output="sos")
    padded = signal.sosfiltfilt(sections, np.pad(signal.detrend(values), zeros), padtype=None)
    velocity, displacement = (each[zeros:-zeros] for each in integrate(padded, time_step))
    filtered: Floats = padded[zeros:-zeros] * np.minimum(np.arange(values.size) / _TAPER_SAMPLES, 1.0)
    ramp = max(_SHORTEST_RAMP, mean_period(velocity, displacement) / 2)
    size = max(4, round(min(ramp / time_step, _LONGEST_RAMP * values.size)))
    phase = np.linspace(0, np.pi, size)
    shapes = np.array([np.sin(phase), np.sin(2 * phase)])
    weights = end_weights(size, time_step)
    effects = weights @ shapes.T  # the final velocity and displacement of each shape
    missing = np.array([velocity[size - 1], displacement[size - 1]]) - weights @ filtered[:size]
    filtered[:size] += np.linalg.solve(effects, missing) @ shapes
    filtered[-size:] -= np.linalg.solve(effects, end_weights(values.size, time_step) @ filtered) @ shapes
    return filtered
