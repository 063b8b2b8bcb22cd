"""Baseline corrections: each subtracts a few smooth shapes s_i(t) from the acceleration a(t),

    a(t) - Σ c_i·s_i(t)

and differs from the others in the shapes, and in the conditions on velocity and displacement that set the c_i.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.integration import end_weights, integrate


class Baseline(NamedTuple):
    """A correction whose shapes s_i are the rows of `shapes`, and whose c_i is the dot product `weights[i]`·a."""

    weights: Floats
    shapes: Floats

    def subtract(self, records: Floats) -> Floats:
        """Correct `records` in place, along the last axis, and return the factors c_i."""
        # Not a matrix product, whose rounding would depend on how many records are corrected together.
        factors = np.stack([(records * row).sum(axis=-1) for row in self.weights])
        for factor, shape in zip(factors, self.shapes, strict=True):
            records -= factor[..., None] * shape
        return factors


def envelope_pulse(envelope: Floats, time_step: float) -> Baseline:
    """Booth's correction: the multiple of the envelope that brings the final velocity to zero."""
    weights = end_weights(envelope.size, time_step)[:1]
    return Baseline(weights / (weights * envelope).sum(), envelope[None])


def parabola(samples: int, time_step: float) -> Baseline:
    """The 1988 program's correction, a parabola from three moments of the running velocity."""
    midpoints = (np.arange(samples) + 0.5) * time_step
    duration = midpoints[-1]
    moments = np.array([time_step**2 * np.cumsum(midpoints[::-1] ** k)[::-1] / duration ** (k + 2) for k in (1, 2, 3)])
    x = np.arange(samples) * time_step / duration
    coefficients = ((300, -1800, 1890), (-900, 5760, -6300), (630, -4200, 4725))
    shapes = np.array([constant + x * (linear + x * square) for constant, linear, square in coefficients])
    return Baseline(moments, shapes)


def crac(acceleration: Floats, time_step: float) -> Floats:
    """Ohsaki's CRAC: subtract the line that gives zero final velocity and the least squared displacement.

    The result is then scaled back to the original peak.
    """
    velocity, displacement = integrate(acceleration, time_step)
    times = np.arange(acceleration.size) * time_step
    duration = times[-1]
    moment = np.trapezoid(displacement * times**2 * (3 * duration - 2 * times), dx=time_step)
    slope = 28 / 13 * (2 * velocity[-1] - 15 * moment / duration**5) / duration**2
    corrected: Floats = acceleration - (velocity[-1] / duration - slope * duration / 2) - slope * times
    peak = np.abs(corrected).max()
    original_peak = np.abs(acceleration).max()
    return corrected * (original_peak / peak) if peak > 1e-9 * original_peak else corrected


def onset_taper(samples: int, time_step: float) -> Floats:
    """Rises from 0 to 1 over 0.5 s, or a twentieth of a short record. A change under it keeps the first sample."""
    return np.sin(np.pi / 2 * np.minimum(np.arange(samples) / min(0.5 / time_step, samples / 20), 1.0)) ** 2


def to_rest(acceleration: Floats, time_step: float, envelope: Floats) -> Floats:
    """Subtract the line that gives zero final velocity and displacement.

    An instrument's offset calls for a plain line, and a synthesized motion's drift for one under its envelope.
    Whichever leaves the smaller displacement is taken.
    """
    weights = end_weights(acceleration.size, time_step)
    ramp = np.linspace(-1, 1, acceleration.size)
    results = []
    for shape in (envelope, onset_taper(acceleration.size, time_step)):
        shapes = np.array([shape, shape * ramp])
        effects = (weights[:, None] * shapes).sum(axis=-1)  # the final velocity and displacement of each shape
        if abs(np.linalg.det(effects)) > 1e-9 * abs(effects[0, 0] * effects[1, 0]):
            offset, slope = np.linalg.solve(effects, (weights * acceleration).sum(axis=-1))
            results.append(acceleration - offset * shapes[0] - slope * shapes[1])
    if not results:
        raise InputError(f"the record has {acceleration.size} samples.", "That is too few to correct its baseline.")
    return min(results, key=lambda values: float(np.square(integrate(values, time_step)[1]).sum()))
