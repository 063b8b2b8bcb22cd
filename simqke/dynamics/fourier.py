"""Fourier amplitude and phase, Parzen smoothing and the phase wave.

For N samples x_m at the time step Δt, the coefficient at the frequency f_k = k/(N·Δt) is

    C_k = Σ_m x_m·exp(-2πi·k·m/N) / N

The Fourier amplitude is N·Δt·|C_k|, and the phase φ_k is the argument of C_k. The Parzen window of bandwidth b is

    W(f) = (3u/4)·(sin(πuf/2) / (πuf/2))⁴        u = 280/(151·b)
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.units import column_name

if TYPE_CHECKING:
    import pandas as pd


class FourierSpectrum:
    """A record's finite Fourier transform, from 0 Hz to the Nyquist frequency. Made by `fourier_spectrum`."""

    def __init__(self, record: Record, length: int) -> None:
        self.unit = record.unit
        self._length = length
        self._time_step = record.time_step
        self.frequencies = np.fft.rfftfreq(length, record.time_step)
        """In Hz."""
        self.coefficients = np.fft.rfft(record.acceleration, length) / length
        """C_k = Σ x_m exp(-2πikm/N) / N, in `unit`."""

    def __repr__(self) -> str:
        return f"<FourierSpectrum: {self.frequencies.size} frequencies up to {self.frequencies[-1]:.4g} Hz>"

    @property
    def amplitudes(self) -> Floats:
        """N·Δt·|C_k|, in `unit.velocity`."""
        return np.abs(self.coefficients) * (self._length * self._time_step * self.unit.length_factor)

    @property
    def phases(self) -> Floats:
        """In rad, from -π to π."""
        return np.angle(self.coefficients)

    def smoothed(self, bandwidth: float) -> Floats:
        """The amplitudes with their power smoothed by a Parzen window of `bandwidth` Hz (Ohsaki's SWIN)."""
        spacing = float(self.frequencies[1])
        nyquist = 0.5 / self._time_step
        narrowest = 560 / 151 * spacing  # below it the window's weights no longer sum to 1
        if not narrowest <= bandwidth <= nyquist:
            remedy = f"For this record it must be from {narrowest:.3g} to {nyquist:g} Hz."
            raise InputError(f"the bandwidth is {bandwidth:g} Hz.", remedy)
        step = 280 / (151 * bandwidth) * spacing  # u·Δf
        half_width = int(2 / step)
        weights = 0.75 * step * np.sinc(np.arange(-half_width, half_width + 1) * step / 2) ** 4
        return np.sqrt(np.convolve(np.pad(self.amplitudes**2, half_width, mode="reflect"), weights, "valid"))

    def phase_wave(self) -> Floats:
        """Σ cos(2πf_k·t + φ_k) over k = 1 .. N/2: the wave with the record's phases and amplitudes of 1."""
        unit_terms = np.exp(1j * self.phases)
        unit_terms[0] = 0
        if self._length % 2 == 0:
            unit_terms[-1] *= 2
        return np.fft.irfft(unit_terms, self._length) * (self._length / 2)

    def table(self, bandwidth: float | None = None) -> pd.DataFrame:
        """A row for each frequency, with the units in the headings. A `bandwidth` (Hz) adds the smoothed amplitude."""
        import pandas as pd

        unit = self.unit
        smoothed = {} if bandwidth is None else {column_name("smoothed", unit.velocity): self.smoothed(bandwidth)}
        return pd.DataFrame(
            {
                "frequency_hz": self.frequencies,
                column_name("amplitude", unit.velocity): self.amplitudes,
                **smoothed,
                "phase_deg": self.phases * (180 / math.pi),
                column_name("real", unit.name): self.coefficients.real,
                column_name("imaginary", unit.name): self.coefficients.imag,
                column_name("modulus", unit.name): np.abs(self.coefficients),
            }
        )


def fourier_spectrum(record: Record, *, pad: bool = False) -> FourierSpectrum:
    """The Fourier transform of a record at its own length, or with `pad` continued by zeros to a power of 2.

    >>> step = simqke.Record([1.0] * 501, 0.01, "m/s2")
    >>> simqke.fourier_spectrum(step)
    <FourierSpectrum: 251 frequencies up to 49.9 Hz>
    """
    samples = record.acceleration.size
    return FourierSpectrum(record, 1 << (samples - 1).bit_length() if pad else samples)
