"""A stand-in for the 1988 Fortran, which is not ours to ship.

It is the plain form of the method for a pc deck: compiled, scalar, one thread, single precision, sinusoids by a
rotation recurrence and one oscillator at a time. It is timed without start-up and writes no listing, both of which
favour it. The tests check its motion against the legacy listing.
"""

from __future__ import annotations

import math
from typing import Any

import numba
import numpy as np

import simqke
from simqke.core.units import LEGACY_TWO_PI
from simqke.decks import pc
from simqke.generators import power

F = np.float32


def prepare(deck: simqke.SimqkeDeck) -> tuple[Any, ...]:
    """The arguments of `histories` that follow from the deck."""
    variant = pc.DIALECT.variant
    assert variant is not None
    grid = power.frequency_grid(deck, variant)
    first = power.preamble(deck, variant, True).power
    nearest = np.abs(grid.omegas[:, None] - LEGACY_TWO_PI / deck.periods).argmin(axis=1)
    arrays = (
        deck.periods, power.target_velocities(deck), first, power.psd_on_grid(deck.periods, first, grid),
        grid.angles, grid.widths, variant.envelope(deck), deck.dampings,
    )  # fmt: skip
    scalars = (F(deck.time_step), F(deck.peak_acceleration * 386.4), deck.cycles, deck.seed // 2 * 2 + 1)
    return (*(np.array(each, dtype=F) for each in arrays), nearest, *scalars)


@numba.njit(error_model="numpy")
def histories(
    count: int, periods: Any, target: Any, first: Any, first_on_grid: Any, angles: Any, widths: Any, envelope: Any,
    dampings: Any, nearest: Any, step: Any, peak: Any, cycles: int, state: int,
) -> Any:  # fmt: skip
    """Make `count` histories, and return the last in in/s² with its spectra."""
    record = np.zeros(envelope.size, F)
    phases = np.empty(angles.size, F)
    spectra = np.empty((dampings.size, periods.size), F)
    for _ in range(count):
        for j in range(angles.size):
            state = (106 * state + 1283) % 6075
            phases[j] = F(6.2832) * F(1001 * state // 6075) / F(1000)
        density = first.copy()
        for cycle in range(cycles):
            record[:] = 0
            for j in range(angles.size):
                size = math.sqrt(F(2) * (density[nearest[j]] if cycle else first_on_grid[j]) * widths[j])
                step_sine, step_cosine = math.sin(angles[j]), math.cos(angles[j])
                sine, cosine = size * math.sin(phases[j]), size * math.cos(phases[j])
                for sample in range(1, record.size):
                    sine, cosine = sine * step_cosine + cosine * step_sine, cosine * step_cosine - sine * step_sine
                    record[sample] += sine
            record *= envelope
            _correct(record, step, peak)
            for index in range(dampings.size if cycle == cycles - 1 else 1):
                for column in range(periods.size):
                    spectra[index, column] = _response(record, step, periods[column], dampings[index])
            density *= (target / spectra[0]) ** 2
    return record, spectra


@numba.njit(error_model="numpy")
def _correct(record: Any, step: Any, peak: Any) -> None:
    """Subtract the parabolic baseline and impose the peak acceleration, in place."""
    velocity = b1 = b2 = b3 = F(0)
    span = (F(record.size) - F(0.5)) * step
    for sample in range(record.size):
        velocity += record[sample] * step
        x = (F(sample) + F(0.5)) * step / span
        b1, b2, b3 = b1 + velocity * x, b2 + velocity * x * x, b3 + velocity * x * x * x
    b1, b2, b3 = b1 * step / span**2, b2 * step / span**2, b3 * step / span**2
    constant, linear = F(300 * b1 - 900 * b2 + 630 * b3), F(-1800 * b1 + 5760 * b2 - 4200 * b3)
    square = F(1890 * b1 - 6300 * b2 + 4725 * b3)
    largest = 0
    for sample in range(record.size):
        x = F(sample) * step / span
        record[sample] -= constant + x * (linear + x * square)
        if abs(record[sample]) > abs(record[largest]):
            largest = sample
    ratio = abs(record[largest]) / peak
    for sample in range(record.size):
        if sample == largest or abs(record[sample]) > peak:
            record[sample] /= ratio


@numba.njit(error_model="numpy")
def _response(record: Any, step: Any, period: Any, damping: Any) -> Any:
    """The peak pseudo-velocity, by the recurrence of Nigam and Jennings."""
    substeps = int(10 * step / period + 1 - 1e-5)
    h, w, z = float(step) / substeps, 6.2832 / period, float(damping)
    root = math.sqrt(1 - z * z)
    decay, sine, cosine = math.exp(-z * w * h), math.sin(w * root * h), math.cos(w * root * h)
    a11, a12 = decay * (z / root * sine + cosine), decay * sine / (w * root)
    a21, a22 = -w * w * a12, decay * (cosine - z / root * sine)
    b12 = -(1 - a12 / h - 2 * z * (1 - a11) / (w * h)) / w**2
    b22 = -(1 - a11) / (w * w * h)
    b11, b21 = F((a11 - 1) / w**2 - b12), F(-a12 - b22)
    c11, c12, c21, c22, d12, d22 = F(a11), F(a12), F(a21), F(a22), F(b12), F(b22)
    u = v = largest = F(0)
    before = record[0]
    substep_size = F(1 / substeps)
    for sample in range(1, record.size + int(2 * period / h + 1e-5)):
        increment = ((record[sample] if sample < record.size else F(0)) - before) * substep_size
        for _ in range(substeps):
            after = before + increment
            u, v = c11 * u + c12 * v + (b11 * before + d12 * after), c21 * u + c22 * v + (b21 * before + d22 * after)
            before = after
            largest = max(largest, abs(u))
    return F(w) * largest
