"""A model of how an earthquake's energy is spread over time and frequency.

Each band of periods is noise under an envelope of its own, which departs from the deck's in two ways.

- Scattered and surface waves make a band lag and linger, the more so the longer its periods are.
- In the strong phase most of the energy comes in a few bursts, which neighbouring bands share. The coda is smooth.

The form is our own. The constants were chosen by the twin test (benchmarks/twin.py) on FEMA P695's far-field records.
Times are for a significant duration of `_DURATION`, and grow as its square root.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Draw
from simqke.dynamics import phases
from simqke.dynamics.measures import build_up, significant_duration
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.goal import Goal

_DURATION = 12.0  # s
_DIRECT = 0.8  # the envelope's times are shortened to this share for the shortest periods, since the lags lengthen it
_LAG, _LAG_PERIOD = 10.0, 1.9  # s: the longest mean lag, and the period that has half of it; more lengthens the coda
_BURST_TIME, _BURST_CYCLES = 0.65, 0.25  # s, and periods: the scale of a burst in time
_BURST_PERIODS = (0.05, 0.7, 2.5)  # s
_BURST_SHARES = (0.45, 0.97, 0.35)  # of the strong phase at those: more lowers the Arias and hysteretic energy
_BURST_SIGMA = 1.7  # of the logarithm of the bursts' amplitude: more makes them fewer
_LIKENESS = 0.97  # the correlation of the bursts in neighbouring bands: more raises the peak velocity
_STRONG = (0.0, 0.08, 0.7, 0.95)  # shares of the Arias intensity between which bursts set in, and die out

_BANDS_AN_OCTAVE = 2
_FADE = 0.08  # of the motion's length: its end fades to nothing
_KNOTS_A_BURST = 6
_BURSTS_TRIAL = 1000  # the bursts have a stream of random numbers that no trial reaches


class Bursts:
    """Motions with roughly the goal's spectrum, though not its scale, whose mean intensity follows `envelope`."""

    def __init__(self, goal: Goal, envelope: Floats, time_step: float) -> None:
        self._times = np.arange(envelope.size) * time_step
        frequencies = np.fft.rfftfreq(fft_length(2 * envelope.size), time_step)[1:]
        shortest, longest = goal.shortest, goal.longest
        self._level = goal.targets[0].psa(np.clip(1 / frequencies, shortest, longest))
        self._level /= np.sqrt(frequencies * (1 + (frequencies * shortest) ** 8) * (1 + (frequencies * longest) ** -16))
        periods = np.geomspace(shortest, longest, 2 + int(_BANDS_AN_OCTAVE * math.log2(longest / shortest)))
        self._bands = np.interp(-np.log(frequencies), np.log(periods), np.arange(periods.size))

        # The bands' envelopes change slowly, so they are held at knots.
        periods, stretch = periods[:, None], math.sqrt(significant_duration(envelope, time_step) / _DURATION)
        stride = max(1, int(_BURST_TIME * stretch / _KNOTS_A_BURST / time_step))
        self._knots, length = self._times[::stride], fft_length(2 * envelope[::stride].size)
        omegas = 2 * math.pi * np.fft.rfftfreq(length, stride * time_step)
        lags = _LAG * stretch * periods**2 / (periods**2 + _LAG_PERIOD**2)
        direct = np.interp(self._knots / _DIRECT, self._times, envelope, right=0) ** 2
        delayed = np.fft.irfft(np.fft.rfft(direct, length) / (1 + 1j * omegas * lags))
        self._power = np.maximum(delayed[:, : self._knots.size], 0) + 1e-9 * delayed.max()
        self._smoothing = np.exp(-0.5 * (omegas[1:] * np.hypot(_BURST_TIME * stretch, _BURST_CYCLES * periods)) ** 2)
        self._smoothing *= length / np.sqrt(2 * np.maximum(self._smoothing**2, 1e-30).sum(axis=1, keepdims=True))
        strong = np.interp(build_up(envelope)[::stride], _STRONG, (0, 1, 1, 0))
        self._shares = (strong + 1e-9) * np.interp(np.log(periods), np.log(_BURST_PERIODS), _BURST_SHARES)
        self._fade = np.sin(math.pi / 2 * np.minimum((1 - self._times / self._times[-1]) / _FADE, 1))

    def motion(self, seed: int, draw: Draw, trial: int) -> Floats:
        """The components of a set have their bursts at the same times, and all else apart."""
        power = self._powers(seed, Draw(draw.number))
        carrier = self._level * np.exp(2j * math.pi * phases.uniform(seed, draw, self._level.size, trial))
        motion = np.zeros(self._times.size)
        for index, row in enumerate(np.sqrt(power / power.mean(axis=1, keepdims=True))):
            band = np.fft.irfft(np.append(0, carrier * np.maximum(1 - np.abs(self._bands - index), 0)))
            motion += band[: motion.size] * np.interp(self._times, self._knots, row)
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
