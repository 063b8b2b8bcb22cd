"""A model of how an earthquake's energy is spread over time and frequency.

Each band of periods is noise under an envelope of its own, which departs from the deck's in two ways.

- Scattered and surface waves make a band lag and linger, the more so the longer its periods are.
- In the strong phase much of the energy comes in a few bursts, which neighbouring bands share. The coda is smooth.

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
_LAG, _LAG_PERIOD = 10.0, 1.9  # s: the longest mean lag, and the period that has half of it; more lengthens the coda
_BURST_TIME, _BURST_CYCLES = 0.6, 0.25  # s, and periods: a burst's scale in time; less raises inelastic displacements
_BURST_PERIODS = (0.05, 0.55, 2.5)  # s
_BURST_SHARES = (0.3, 0.99, 0.38)  # of the strong phase at those: more lowers the Arias and hysteretic energy
_BURST_SIGMA = 1.7  # of the logarithm of the bursts' amplitude: more makes them fewer
_LIKENESS = 0.97  # the correlation of the bursts in neighbouring bands: more raises the peak velocity
_STRONG = (0.0, 0.08, 0.75, 0.95)  # shares of the Arias intensity between which bursts set in, and die out

_BANDS_AN_OCTAVE, _KNOTS_A_BURST = 2, 6
_DECAYS = np.linspace(1, 2, 11)  # powers of the envelope's decay to try: a steeper one makes room for the lags
_FADE = 0.08  # the share of the motion's length over which its end fades to nothing
_BURSTS_TRIAL = 1000  # the bursts have a stream of random numbers that no trial reaches


class Bursts:
    """Motions with roughly the shape of the goal's spectrum, whose mean intensity roughly follows `envelope`."""

    def __init__(self, goal: Goal, envelope: Floats, time_step: float) -> None:
        self._times = np.arange(envelope.size) * time_step
        self._fade = np.sin(math.pi / 2 * np.minimum((1 - self._times / self._times[-1]) / _FADE, 1))
        frequencies = np.fft.rfftfreq(fft_length(2 * envelope.size), time_step)[1:]
        shortest, longest = goal.shortest, goal.longest
        self._level = goal.targets[0].psa(np.clip(1 / frequencies, shortest, longest))
        self._level /= np.sqrt(frequencies * (1 + (frequencies * shortest) ** 8) * (1 + (frequencies * longest) ** -16))
        periods = np.geomspace(shortest, longest, 2 + int(_BANDS_AN_OCTAVE * math.log2(longest / shortest)))
        self._bands = np.interp(-np.log(frequencies), np.log(periods), np.arange(periods.size))

        # The bands' envelopes change slowly, so they are held at knots.
        stretch = math.sqrt(significant_duration(envelope, time_step) / _DURATION)
        stride = max(1, int(_BURST_TIME * stretch / _KNOTS_A_BURST / time_step))
        self._knots, lags = self._times[::stride], _LAG * stretch * periods**2 / (periods**2 + _LAG_PERIOD**2)
        self._power = _lagging(envelope[::stride], stride * time_step, lags, goal.targets[0].psa(periods) ** 2)
        strong = np.interp(build_up(envelope)[::stride], _STRONG, (0, 1, 1, 0)) + 1e-9
        self._shares = np.outer(np.interp(np.log(periods), np.log(_BURST_PERIODS), _BURST_SHARES), strong)
        length, scales = fft_length(2 * self._knots.size), np.hypot(_BURST_TIME * stretch, _BURST_CYCLES * periods)
        self._smoothing = np.exp(-0.5 * np.outer(scales, _omegas(length, stride * time_step)[1:]) ** 2)
        self._smoothing *= length / np.sqrt(2 * np.maximum(self._smoothing**2, 1e-30).sum(axis=1, keepdims=True))

    def motion(self, seed: int, draw: Draw, trial: int) -> Floats:
        """The components of a set have their bursts at the same times, and noise of their own."""
        power = self._with_bursts(seed, Draw(draw.number))
        carrier = self._level * np.exp(2j * math.pi * phases.uniform(seed, draw, self._level.size, trial))
        motion = np.zeros(self._times.size)
        for index, row in enumerate(np.sqrt(power / power.mean(axis=1, keepdims=True))):
            band = np.fft.irfft(np.append(0, carrier * np.maximum(1 - np.abs(self._bands - index), 0)))
            motion += band[: motion.size] * np.interp(self._times, self._knots, row)
        return motion * self._fade

    def _with_bursts(self, seed: int, draw: Draw) -> Floats:
        """Each band's squared envelope at the knots. Its bursts take their energy from its strong phase."""
        numbers = phases.uniform(seed, draw, self._smoothing.size, _BURSTS_TRIAL)
        waves = np.exp(2j * math.pi * numbers).reshape(self._smoothing.shape)
        for index in range(1, len(waves)):
            waves[index] = _LIKENESS * waves[index - 1] + math.sqrt(1 - _LIKENESS**2) * waves[index]
        normal = np.fft.irfft(np.pad(waves * self._smoothing, ((0, 0), (1, 0))))[:, : self._knots.size]
        taken = self._power * self._shares
        bursts = taken * np.exp(2 * _BURST_SIGMA * normal)
        return self._power - taken + bursts * (taken.sum(axis=1) / bursts.sum(axis=1))[:, None]


def _lagging(envelope: Floats, step: float, lags: Floats, energies: Floats) -> Floats:
    """Squared envelopes, spread by exponential delays with the means `lags` (s).

    They first decay faster than `envelope`, so that bands of these `energies` together last about as long as it does.
    """
    length, wanted = fft_length(4 * envelope.size), significant_duration(envelope, step)
    delays = 1 / (1 + 1j * np.outer(lags, _omegas(length, step)))
    squares, decaying = (envelope / envelope.max()) ** 2, np.arange(envelope.size) > envelope.argmax()
    for decay in _DECAYS:
        power = np.fft.irfft(np.fft.rfft(np.where(decaying, squares**decay, squares), length) * delays)
        power = np.maximum(power[:, : envelope.size], 1e-9)
        if significant_duration(np.sqrt(energies / power.sum(axis=1) @ power), step) <= wanted:
            break
    return power


def _omegas(length: int, step: float) -> Floats:
    return 2 * math.pi * np.fft.rfftfreq(length, step)
