"""A model of how an earthquake's energy is spread over time and frequency.

Each band of periods is noise under an envelope of its own, which departs from the deck's in three ways.

- Scattered and surface waves make a band lag and linger, the more so the longer its periods are.
- In the strong phase most of the energy comes in a few bursts, which neighbouring bands share. The coda is smooth.
- Part of the energy at middle periods arrives in phase, as the main pulse of the velocity.

The form is our own. The constants were chosen by the twin test (benchmarks/twin.py) on FEMA P695's far-field records.
Times are for a significant duration of `_DURATION`, and grow as its square root.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Complexes, Floats
from simqke.core.motions import Draw
from simqke.dynamics import phases
from simqke.dynamics.measures import build_up, significant_duration
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.goal import Goal

_DURATION = 12.0  # s
_LAG, _LAG_PERIOD = 7.0, 1.8  # s: the longest mean lag, and the period that has half of it; more lengthens the coda
_BURST_TIME, _BURST_CYCLES = 0.45, 0.5  # s, and periods: the scale of a burst in time
_BURST_SHARE, _BURST_PERIOD = 0.85, 2.0  # of a band's strong phase; and the period (s) at which that is halved
_BURST_SIGMA = 1.2  # of the logarithm of the bursts' amplitude: more makes them fewer, and lowers the Arias intensity
_LIKENESS = 0.9  # the correlation of the bursts in neighbouring bands
_STRONG = (0.0, 0.08, 0.7, 0.95)  # shares of the Arias intensity at which bursts set in, and die out
_PULSE, _PULSE_PERIOD, _PULSE_WIDTH = 0.6, 1.0, 1.0  # over the noise, at most; where (s); in ln T. More raises the PGV
_PULSE_WITHIN = (0.15, 0.6)  # shares of the energy of its band

_BANDS_AN_OCTAVE = 2
_FADE = 0.08  # of the motion's length: its end fades to nothing
_KNOTS_A_BURST = 6
_BURSTS_TRIAL = 1000  # the bursts have a stream of random numbers that no trial reaches


class Bursts:
    """Motions with roughly the goal's spectrum, though not its scale, whose mean intensity follows `envelope`."""

    def __init__(self, goal: Goal, envelope: Floats, time_step: float) -> None:
        self._times = np.arange(envelope.size) * time_step
        self._frequencies = frequencies = np.fft.rfftfreq(fft_length(2 * envelope.size), time_step)[1:]
        shortest, longest = goal.shortest, goal.longest
        self._level = goal.targets[0].psa(np.clip(1 / frequencies, shortest, longest))
        self._level /= np.sqrt(frequencies * (1 + (frequencies * shortest) ** 8) * (1 + (frequencies * longest) ** -16))
        self._periods = np.geomspace(shortest, longest, 2 + int(_BANDS_AN_OCTAVE * math.log2(longest / shortest)))
        self._bands = np.interp(-np.log(frequencies), np.log(self._periods), np.arange(self._periods.size))

        # The bands' envelopes change slowly, so they are held at knots.
        periods, stretch = self._periods[:, None], math.sqrt(significant_duration(envelope, time_step) / _DURATION)
        stride = max(1, int(_BURST_TIME * stretch / _KNOTS_A_BURST / time_step))
        self._knots, length = self._times[::stride], fft_length(2 * envelope[::stride].size)
        omegas = 2 * math.pi * np.fft.rfftfreq(length, stride * time_step)
        lags = _LAG * stretch * periods**2 / (periods**2 + _LAG_PERIOD**2)
        delayed = np.fft.irfft(np.fft.rfft(envelope[::stride] ** 2, length) / (1 + 1j * omegas * lags))
        self._power = np.maximum(delayed[:, : self._knots.size], 0) + 1e-9 * delayed.max()
        self._smoothing = np.exp(-0.5 * (omegas[1:] * np.hypot(_BURST_TIME * stretch, _BURST_CYCLES * periods)) ** 2)
        self._smoothing *= length / np.sqrt(2 * np.maximum(self._smoothing**2, 1e-30).sum(axis=1, keepdims=True))
        strong = np.interp(build_up(envelope)[::stride], _STRONG, (0, 1, 1, 0))
        self._shares = _BURST_SHARE * (strong + 1e-9) / (1 + (periods / _BURST_PERIOD) ** 2)
        self._fade = np.sin(math.pi / 2 * np.minimum((1 - self._times / self._times[-1]) / _FADE, 1))

    def motion(self, seed: int, draw: Draw, trial: int) -> Floats:
        """The components of a set have their bursts at the same times, and all else apart."""
        power = self._powers(seed, Draw(draw.number))
        numbers = phases.uniform(seed, draw, 2 + self._frequencies.size, trial)
        (when, phase), carrier = numbers[:2], self._level * np.exp(2j * math.pi * numbers[2:])
        motion = np.zeros(self._times.size)
        for index, row in enumerate(np.sqrt(power / power.mean(axis=1, keepdims=True))):
            band = carrier * np.maximum(1 - np.abs(self._bands - index), 0)
            motion += self._in_time(band) * np.interp(self._times, self._knots, row)
        own = np.cumsum(power[np.abs(np.log(self._periods / _PULSE_PERIOD)).argmin()])
        arrival = np.interp(np.interp(when, (0, 1), _PULSE_WITHIN) * own[-1], own, self._knots)
        share = _PULSE * np.exp(-0.5 * (np.log(self._frequencies * _PULSE_PERIOD) / _PULSE_WIDTH) ** 2)
        share *= math.sqrt(self._times.size / (2 * self._frequencies.size))  # the rest of the noise is cut off
        motion += self._in_time(self._level * share * np.exp(2j * math.pi * (phase - self._frequencies * arrival)))
        return motion * self._fade

    def _powers(self, seed: int, draw: Draw) -> Floats:
        """Each band's squared envelope at the knots. Its bursts take their energy from its strong phase."""
        numbers = phases.uniform(seed, draw, self._smoothing.size, _BURSTS_TRIAL)
        waves = np.exp(2j * math.pi * numbers).reshape(self._smoothing.shape)
        for index in range(1, len(waves)):
            waves[index] = _LIKENESS * waves[index - 1] + math.sqrt(1 - _LIKENESS**2) * waves[index]
        normal = np.fft.irfft(np.pad(waves * self._smoothing, ((0, 0), (1, 0))))[:, : self._knots.size]
        taken = self._power * self._shares
        bursts = taken * np.exp(2 * _BURST_SIGMA * normal)
        return self._power - taken + bursts * (taken.sum(axis=1) / bursts.sum(axis=1))[:, None]

    def _in_time(self, spectrum: Complexes) -> Floats:
        return np.fft.irfft(np.append(0, spectrum))[: self._times.size]
