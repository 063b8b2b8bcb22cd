"""Two other solvers for the oscillator ü + 2ζωu̇ + ω²u = -a, whose symbols are as in `kernel`.

Newmark's method with γ = 1/2, where a prime marks the next sample:

    u' = u + Δt·u̇ + Δt²·((1/2 - β)·ü + β·ü')        u̇' = u̇ + Δt·(ü + ü')/2

The frequency domain, where U and A are the Fourier transforms of u and a, and s = 2πi·f:

    U = -A / (s² + 2ζωs + ω²)
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.compiled import kernel
from simqke.core.errors import InputError
from simqke.dynamics.sinusoids import fft_length

_WRAP_AROUND = 1e-4  # the fraction of the free vibration that may wrap round to the record's start
_LONGEST_TRANSFORM = 2**25


def newmark(acceleration: Floats, time_step: float, period: float, damping: float, beta: float) -> Floats:
    """Rows of relative displacement, relative velocity and absolute acceleration, by Newmark's method with γ = 1/2."""
    if not 0 <= beta <= 0.5:
        raise InputError(f"beta is {beta:g}.", "It must be from 0 to 0.5: 1/6 is linear and 1/4 average acceleration.")
    limit = 1 / (2 * math.pi * math.sqrt(0.25 - beta)) if beta < 0.25 else math.inf
    if time_step / period >= limit:
        raise InputError(
            f"Newmark's method with beta = {beta:.4g} is unstable at a period of {period:g} s: the time step of "
            f"{time_step:g} s must be below {limit:.4f} times the period.",
            f"Keep to periods above {time_step / limit:.4g} s, or use --method average or exact.",
        )
    response = np.zeros((3, acceleration.size))
    _newmark(np.array(acceleration), time_step, 2 * math.pi / period, damping, beta, response)
    return response


@kernel
def _newmark(ground: Floats, step: float, omega: float, damping: float, beta: float, response: Floats) -> None:
    viscosity, stiffness = 2 * damping * omega, omega * omega
    effective_mass = 1 + viscosity * step / 2 + stiffness * beta * step * step
    displacement = velocity = 0.0
    acceleration = -ground[0]
    for sample in range(1, ground.size):
        displacement += step * velocity + (0.5 - beta) * step * step * acceleration
        velocity += step / 2 * acceleration
        acceleration = (-ground[sample] - viscosity * velocity - stiffness * displacement) / effective_mass
        displacement += beta * step * step * acceleration
        velocity += step / 2 * acceleration
        response[0, sample], response[1, sample] = displacement, velocity
        response[2, sample] = acceleration + ground[sample]


def frequency_domain(
    acceleration: Floats, time_step: float, period: float, damping: float, oversampling: int = 1
) -> Floats:
    """The same rows from the transfer function, at `oversampling` points a sample, until the motion has died away.

    The record is taken as band-limited, where the other methods join its samples by straight lines.
    """
    omega = 2 * math.pi / period
    padding = -math.log(_WRAP_AROUND) / (damping * omega * time_step) if damping else math.inf
    if (acceleration.size + padding) * oversampling > _LONGEST_TRANSFORM:
        raise InputError(
            f"with a damping of {damping:g}, an oscillator of {period:g} s rings too long for the frequency domain: "
            "its end would wrap round to its start.",
            "Use --method exact.",
        )
    length = fft_length(acceleration.size + math.ceil(padding) + 64)
    s = 2j * math.pi * np.fft.rfftfreq(length, time_step)
    displacement = -np.fft.rfft(acceleration, length) / (s * s + 2 * damping * omega * s + omega**2)
    if oversampling > 1:
        displacement[-1] /= 2  # the Nyquist term is shared with its mirror image once it is no longer the last
    spectra = [displacement, s * displacement, -(2 * damping * omega * s + omega**2) * displacement]
    return np.fft.irfft(spectra, length * oversampling) * oversampling
