"""Intensity envelopes: the functions I(t) in a(t) = I(t)·x(t), where x is stationary noise. Times are in s."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats


def ramp(times: Floats) -> Floats:
    """Rises over 2 s and stays at 1."""
    return np.minimum(times / 2, 1.0)


def trapezoid(times: Floats, rise: float, plateau_end: float, duration: float) -> Floats:
    """Rises, stays at 1, and falls to 0 at `duration`. Without a rise it is a triangle that peaks at a quarter."""
    if rise <= 0:
        rise = plateau_end = duration / 4
    fall = (duration - times) / (duration - plateau_end) if plateau_end < duration else 1.0
    return np.clip(np.minimum(times / rise, fall), 0.0, 1.0)


def exponential(times: Floats, alpha: float, beta: float, scale: float | None = None) -> Floats:
    """scale·(exp(-αt) - exp(-βt)). By default the scale makes the peak 1."""
    if scale is None:
        scale = exponential_scale(alpha, beta)
    return scale * (np.exp(-alpha * times) - np.exp(-beta * times))


def exponential_scale(alpha: float, beta: float) -> float:
    """The scale at which the exponential envelope peaks at 1."""
    peak_time = math.log(beta / alpha) / (beta - alpha)
    return 1 / (math.exp(-alpha * peak_time) - math.exp(-beta * peak_time))


def compound(times: Floats, rise: float, plateau_end: float, alpha: float, power: float) -> Floats:
    """(t/rise)^power, then 1, then exp(-α(t - plateau_end))."""
    decay = np.exp(-alpha * np.maximum(times - plateau_end, 0.0))
    return np.where(times < rise, np.minimum(times / max(rise, 1e-30), 1.0) ** power, decay)


def jennings(times: Floats, rise: float, plateau_end: float, duration: float) -> Floats:
    """The (a, b, c) envelope: quadratic rise, plateau, and exponential decay to 0.1 at `duration`."""
    return compound(times, rise, plateau_end, math.log(10) / (duration - plateau_end), 2)


def ohsaki_times(magnitude: float) -> tuple[float, float, float]:
    """Ohsaki's ENVL: the start and end of the principal shock and the duration, in s, for a magnitude."""
    duration = 10 ** (0.31 * magnitude - 0.774)
    shift = 0.04 * (magnitude - 7)
    return (0.12 - shift) * duration, (0.50 - shift) * duration, duration


def of_record(acceleration: Floats, time_step: float) -> Floats:
    """A record's intensity: its RMS over a few seconds, from 0 at the first sample to 1 at its peak."""
    half_window = max(1, min(round(1.0 / time_step), acceleration.size // 16))
    power = acceleration**2
    for _ in range(2):  # two moving sums make a triangular window
        sums = np.cumsum(np.pad(power, (half_window + 1, half_window)))
        power = np.maximum(sums[2 * half_window + 1 :] - sums[: -2 * half_window - 1], 0.0)
    return np.sqrt(power / power.max()) * np.minimum(np.arange(power.size) / half_window, 1.0) ** 2
