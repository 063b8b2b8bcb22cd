"""Baseline corrections."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.integration import end_weights, integrate


class Baseline(NamedTuple):
    """A correction that subtracts each of `shapes`, times the record's product with that row of `weights`."""

    weights: Floats
    shapes: Floats

    def subtract(self, records: Floats) -> Floats:
        """Correct `records` in place, along the last axis, and return the factors of the shapes."""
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
    span = midpoints[-1]
    moments = np.array([time_step**2 * np.cumsum(midpoints[::-1] ** k)[::-1] / span ** (k + 2) for k in (1, 2, 3)])
    x = np.arange(samples) * time_step / span
    coefficients = ((300, -1800, 1890), (-900, 5760, -6300), (630, -4200, 4725))
    return Baseline(
        moments, np.array([constant + x * (linear + x * square) for constant, linear, square in coefficients])
    )


def crac(acceleration: Floats, time_step: float) -> Floats:
    """Ohsaki's CRAC: less the line that gives zero final velocity and least squared displacement, at the same peak."""
    velocity, displacement = integrate(acceleration, time_step)
    times = np.arange(acceleration.size) * time_step
    span = times[-1]
    moment = np.trapezoid(displacement * times**2 * (3 * span - 2 * times), dx=time_step)
    slope = 28 / 13 * (2 * velocity[-1] - 15 * moment / span**5) / span**2
    corrected: Floats = acceleration - (velocity[-1] / span - slope * span / 2) - slope * times
    peak, former = np.abs(corrected).max(), np.abs(acceleration).max()
    return corrected * (former / peak) if peak > 1e-9 * former else corrected


def onset(samples: int, time_step: float) -> Floats:
    """Rises from 0 to 1 over half a second, or a twentieth of a short record, so that a change leaves the start."""
    return np.sin(np.pi / 2 * np.minimum(np.arange(samples) / min(0.5 / time_step, samples / 20), 1.0)) ** 2


def to_rest(acceleration: Floats, time_step: float, envelope: Floats) -> Floats:
    """Less the line that gives zero final velocity and displacement.

    An instrument's offset calls for a plain line, and a synthesized motion's drift for one under its envelope.
    Whichever leaves the smaller displacement is taken.
    """
    weights, ramp = end_weights(acceleration.size, time_step), np.linspace(-1, 1, acceleration.size)
    results = []
    for shape in (envelope, onset(acceleration.size, time_step)):
        shapes = np.array([shape, shape * ramp])
        effects = (weights[:, None] * shapes).sum(axis=-1)
        if abs(np.linalg.det(effects)) > 1e-9 * abs(effects[0, 0] * effects[1, 0]):
            first, second = np.linalg.solve(effects, (weights * acceleration).sum(axis=-1))
            results.append(acceleration - first * shapes[0] - second * shapes[1])
    if not results:
        raise InputError(f"the record has {acceleration.size} samples.", "That is too few to correct its baseline.")
    return min(results, key=lambda values: float(np.square(integrate(values, time_step)[1]).sum()))
