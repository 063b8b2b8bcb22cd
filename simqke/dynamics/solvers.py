"""Two other ways to solve an oscillator: Newmark's β method, and the frequency domain."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.compiled import kernel
from simqke.core.errors import InputError
from simqke.dynamics.sinusoids import fft_length

_WRAP_AROUND = 1e-4  # of the free vibration that may come round to the start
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
    viscous, stiffness = 2 * damping * omega, omega * omega
    mass = 1 + viscous * step / 2 + stiffness * beta * step * step
    displacement, velocity, acceleration = 0.0, 0.0, -ground[0]
    for sample in range(1, ground.size):
        displacement += step * velocity + (0.5 - beta) * step * step * acceleration
        velocity += step / 2 * acceleration
        acceleration = (-ground[sample] - viscous * velocity - stiffness * displacement) / mass
        displacement += beta * step * step * acceleration
        velocity += step / 2 * acceleration
        response[0, sample], response[1, sample] = displacement, velocity
        response[2, sample] = acceleration + ground[sample]


def frequency_domain(acceleration: Floats, time_step: float, period: float, damping: float, finer: int = 1) -> Floats:
    """The same rows from the transfer function, at `finer` points a sample, and on until the motion has died away.

    The record is taken as band-limited, where the other methods join its samples by straight lines.
    """
    omega = 2 * math.pi / period
    padding = -math.log(_WRAP_AROUND) / (damping * omega * time_step) if damping else math.inf
    if (acceleration.size + padding) * finer > _LONGEST_TRANSFORM:
        raise InputError(
            f"with a damping of {damping:g}, an oscillator of {period:g} s rings too long for the frequency domain: "
            "its end would wrap round to its start.",
            "Use --method exact.",
        )
    length = fft_length(acceleration.size + math.ceil(padding) + 64)
    s = 2j * math.pi * np.fft.rfftfreq(length, time_step)
    displacement = -np.fft.rfft(acceleration, length) / (s * s + 2 * damping * omega * s + omega**2)
    if finer > 1:
        displacement[-1] /= 2  # the Nyquist term is shared with its mirror image once it is no longer the last
    spectra = [displacement, s * displacement, -(2 * damping * omega * s + omega**2) * displacement]
    return np.fft.irfft(spectra, length * finer) * finer
