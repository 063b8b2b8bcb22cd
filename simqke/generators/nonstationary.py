"""A non-stationary model of how an earthquake's energy is spread over time and frequency.

The motion is a sum over bands of periods b, each of which is stationary noise x_b under an envelope of its own:

    a(t) = Σ_b √P_b(t)·x_b(t)        P_b = (1 - w_b)·L_b + c_b·w_b·L_b·exp(2σ·n_b)

L_b(t) is the square of the deck's envelope, convolved with an exponential delay. w_b(t) is the fraction of the power
that comes in bursts, n_b(t) is smooth standard normal noise, σ is `_BURST_SIGMA`, and the constant c_b keeps the band's
energy. So each band departs from the deck's envelope in two ways.

- Scattered and surface waves make a band arrive later and last longer, the more so the longer its periods are.
- In the strong phase much of the energy comes in a few bursts, which neighbouring bands share. The coda is smooth.

A motion may be given a *concentration* γ. Most of the strong phase's power is then weighted by (P_b smoothed)^γ, at
the same energy. That gathers it in the strongest bursts, so that less energy gives the same spectrum.

The form is our own. The constants were chosen by the twin test (benchmarks/twin.py) on FEMA P695's far-field records.
Times are for a significant duration of `_DURATION`, and grow as its square root.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Draw
from simqke.dynamics import phases
from simqke.dynamics.measures import husid_curve, significant_duration
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.fading import fade_window
from simqke.generators.precise.goal import Goal

_DURATION = 12.0  # s
_LAG = 10.0  # s: the mean delay at the longest periods; more lengthens the coda
_LAG_PERIOD = 1.9  # s: the period that has half of that delay
_BURST_TIME = 0.6  # s: the time scale of a burst at short periods; less raises inelastic displacements
_BURST_CYCLES = 0.25  # its time scale at long periods, in periods
_BURST_PERIODS = (0.05, 0.55, 2.5)  # s
_BURST_FRACTIONS = (0.3, 0.99, 0.38)  # w in the strong phase at those: more lowers the Arias and hysteretic energy
_BURST_SIGMA = 1.7  # of the logarithm of the bursts' amplitude: more makes them fewer
_BAND_CORRELATION = 0.97  # of n in neighbouring bands: more raises the peak velocity
_STRONG_PHASE = (0.0, 0.08, 0.75, 0.95)  # fractions of the Arias intensity between which bursts set in, and die out
_MOVABLE_FRACTION = 0.75  # of the strong phase's power: if more is concentrated, a gap opens before the coda
_CONCENTRATION_FADE = (1.0, 2.0)  # s: γ falls to 0 between these, as real records strong at long periods are long

_BANDS_PER_OCTAVE = 2
_KNOTS_PER_BURST = 6
_DECAY_EXPONENTS = np.linspace(1, 2, 11)  # tried on the envelope's decay: a steeper one makes room for the delays
_BURSTS_TRIAL = 1000  # the bursts have a stream of random numbers that no trial reaches


class NonstationaryModel:
    """Motions with roughly the shape of the goal's spectrum, whose mean intensity roughly follows `envelope`."""

    def __init__(self, goal: Goal, envelope: Floats, time_step: float) -> None:
        self._times = np.arange(envelope.size) * time_step
        self._taper = np.sqrt(fade_window(envelope, time_step))

        frequencies = np.fft.rfftfreq(fft_length(2 * envelope.size), time_step)[1:]
        shortest, longest = goal.shortest, goal.longest
        target = goal.targets[0]
        self._amplitudes = np.sqrt(goal.noise_power(frequencies))
        periods = np.geomspace(shortest, longest, 2 + int(_BANDS_PER_OCTAVE * math.log2(longest / shortest)))
        self._band_positions = np.interp(-np.log(frequencies), np.log(periods), np.arange(periods.size))

        # The bands' envelopes change slowly, so they are computed only at knots.
        time_scale = math.sqrt(significant_duration(envelope, time_step) / _DURATION)
        stride = max(1, int(_BURST_TIME * time_scale / _KNOTS_PER_BURST / time_step))
        self._knots = self._times[::stride]
        lags = _LAG * time_scale * periods**2 / (periods**2 + _LAG_PERIOD**2)
        self._power = _delayed_power(envelope[::stride], stride * time_step, lags, target.psa(periods) ** 2)
        strong_phase = np.interp(husid_curve(envelope)[::stride], _STRONG_PHASE, (0, 1, 1, 0)) + 1e-9
        by_period = np.interp(np.log(periods), np.log(_BURST_PERIODS), _BURST_FRACTIONS)
        self._burst_fractions = np.outer(by_period, strong_phase)
        self._movable_fractions = _MOVABLE_FRACTION * strong_phase
        self._concentration_weights = np.interp(np.log(periods), np.log(_CONCENTRATION_FADE), (1, 0))[:, None]

        # A Gaussian filter for each band, and the same scaled so that random phases give n a variance of 1.
        length = fft_length(2 * self._knots.size)
        burst_times = np.hypot(_BURST_TIME * time_scale, _BURST_CYCLES * periods)
        omegas = 2 * math.pi * np.fft.rfftfreq(length, stride * time_step)
        self._burst_filters = np.exp(-0.5 * np.outer(burst_times, omegas) ** 2)
        self._smoothing = self._burst_filters[:, 1:].copy()
        self._smoothing *= length / np.sqrt(2 * np.maximum(self._smoothing**2, 1e-30).sum(axis=1, keepdims=True))

    def motion(self, seed: int, draw: Draw, trial: int, concentration: float = 0.0) -> Floats:
        """a(t). The components of a set have their bursts at the same times, and noise of their own."""
        power = self._power_with_bursts(seed, Draw(draw.number))
        if concentration:
            power = self._concentrated(power, concentration)
        noise = self._amplitudes * np.exp(2j * math.pi * phases.uniform(seed, draw, self._amplitudes.size, trial))
        motion = np.zeros(self._times.size)
        for index, envelope in enumerate(np.sqrt(power / power.mean(axis=1, keepdims=True))):
            band_filter = np.maximum(1 - np.abs(self._band_positions - index), 0)
            band = np.fft.irfft(np.append(0, noise * band_filter))
            motion += band[: motion.size] * np.interp(self._times, self._knots, envelope)
        return motion * self._taper

    def _power_with_bursts(self, seed: int, draw: Draw) -> Floats:
        """P for each band, at the knots."""
        numbers = phases.uniform(seed, draw, self._smoothing.size, _BURSTS_TRIAL)
        phasors = np.exp(2j * math.pi * numbers).reshape(self._smoothing.shape)
        independent_part = math.sqrt(1 - _BAND_CORRELATION**2)
        for index in range(1, len(phasors)):
            phasors[index] = _BAND_CORRELATION * phasors[index - 1] + independent_part * phasors[index]
        normal = np.fft.irfft(np.pad(phasors * self._smoothing, ((0, 0), (1, 0))))[:, : self._knots.size]
        replaced = self._power * self._burst_fractions
        bursts = replaced * np.exp(2 * _BURST_SIGMA * normal)
        return self._power - replaced + bursts * (replaced.sum(axis=1) / bursts.sum(axis=1))[:, None]

    def _concentrated(self, power: Floats, concentration: float) -> Floats:
        """P with its strong phase gathered in the strongest bursts."""
        transform = np.fft.rfft(power, fft_length(2 * self._knots.size))
        smoothed = np.fft.irfft(transform * self._burst_filters)[:, : self._knots.size]
        relative = np.maximum(smoothed / smoothed.max(axis=1, keepdims=True), 1e-3)
        movable = power * self._movable_fractions
        moved = movable * relative ** (concentration * self._concentration_weights)
        return power - movable + moved * (movable.sum(axis=1) / moved.sum(axis=1))[:, None]


def _delayed_power(envelope: Floats, step: float, lags: Floats, energies: Floats) -> Floats:
    """L for each band: the squared envelope, convolved with exponential delays whose means are `lags` (s).

    Its decay is first steepened, so that bands of these `energies` together last about as long as `envelope` does.
    """
    length = fft_length(4 * envelope.size)
    duration = significant_duration(envelope, step)
    delays = 1 / (1 + 1j * np.outer(lags, 2 * math.pi * np.fft.rfftfreq(length, step)))
    squares = (envelope / envelope.max()) ** 2
    decaying = np.arange(envelope.size) > envelope.argmax()
    for exponent in _DECAY_EXPONENTS:
        power = np.fft.irfft(np.fft.rfft(np.where(decaying, squares**exponent, squares), length) * delays)
        power = np.maximum(power[:, : envelope.size], 1e-9)
        if significant_duration(np.sqrt(energies / power.sum(axis=1) @ power), step) <= duration:
            break
    return power
