"""The figures that SIMQKE's listing prints, measured on a finished motion: its true peaks and its power spectrum.

G(ω) = |A(ω)|² / (π s),    where A is the Fourier transform, and s = ∫ e² dt for the envelope e that peaks at 1.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import SimqkeDeck
from simqke.core.motions import Printout
from simqke.dynamics.oscillators import precise_bank


def printout(
    deck: SimqkeDeck, acceleration: Floats, envelope: Floats, time_step: float, frequencies: Floats
) -> Printout:
    """The acceleration is in the deck's length per s². `frequencies` (Hz) are those of the starting noise."""
    periods, dampings = deck.periods, deck.dampings
    bank = precise_bank(np.tile(periods, len(dampings)), np.repeat(dampings, periods.size), time_step)
    peaks = bank.peaks(acceleration)
    oscillator_omegas = 2 * math.pi / periods

    padded_length = 4 * acceleration.size
    omegas = 2 * math.pi * np.fft.rfftfreq(padded_length, time_step)
    amplitudes = np.abs(np.fft.rfft(acceleration, padded_length) * time_step)
    strong_duration = float((envelope**2).sum() / (envelope**2).max()) * time_step
    power = amplitudes**2 / (math.pi * strong_duration)
    central_omega = math.sqrt((power * omegas**2).sum() / power.sum())
    # The listing has the mean power within 10 % of each oscillator's frequency.
    cumulative = np.cumsum(power)
    below, above = (np.interp(edge * oscillator_omegas, omegas, cumulative) for edge in (0.9, 1.1))
    band_power = (above - below) * omegas[1] / (0.2 * oscillator_omegas)

    noise_omegas = 2 * math.pi * frequencies
    peak_sample = int(np.abs(acceleration).argmax())
    return Printout(
        seed=deck.seed,
        power=band_power[None],
        responses=peaks.values.reshape(len(dampings), -1) * oscillator_omegas,
        times=peaks.times.reshape(len(dampings), -1),
        frequency_grid=(central_omega, noise_omegas.size, noise_omegas[0], noise_omegas[-1]),
        raw_peak=(float(acceleration[peak_sample]), peak_sample * time_step),
    )
