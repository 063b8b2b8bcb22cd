"""A target power spectrum for any response spectrum, after Montejo (2024).

Windowed noise is given the Fourier amplitudes with which its mean response spectrum is the target's. The power spectrum
of those motions' strong parts is the result.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.targets import Target, log_interpolate

CHECKED = (0.3, 30.0)  # Hz
FITTED = (0.2, 50.0)  # Hz; the mean error is taken over these, so the target must cover them
_WIDEST = (0.1, 50.0)  # Hz; no more than SRP judges, so that a deck and the file that it came from agree
_TIME_STEP = 0.005  # s
_MOTIONS = 100  # their mean spectrum is then known to about 2 %
_ERROR = 0.025
# Stiff oscillators hardly feel the power at their own frequency, so above 15 Hz it goes on settling after that error is
# met. After three passes it is 58 % above Montejo's published result, and after six within 14 % of it throughout.
_LEAST_PASSES, _MOST_PASSES = 6, 15
_DURATIONS = (3.125, 6.25, 12.5, 25.0, 50.0)  # s; those between are interpolated, and those beyond are held


def target_power(target: Target, duration: float, frequencies: Floats) -> Floats:
    """The tapered `StrongMotionPsd` at `frequencies` (Hz) of motions with this 5-75 % Arias `duration` (s)."""
    own = np.geomspace(max(_WIDEST[0], 1 / target.span[1]), min(_WIDEST[1], 1 / target.span[0]), 100)
    spectrum = target.psa(1 / own)
    shape = tuple((spectrum / spectrum.max()).astype(np.float32).tolist())  # the same in any unit
    index, share = divmod(float(np.interp(math.log(duration), np.log(_DURATIONS), range(len(_DURATIONS)))), 1)
    logs = sum(
        weight * np.log(_power(own[0], own[-1], shape, _DURATIONS[int(index) + step]))
        for step, weight in enumerate((1 - share, share))
        if weight
    )
    return log_interpolate(frequencies, own, np.exp(logs)) * float(spectrum.max()) ** 2


@functools.lru_cache(maxsize=32)
def _power(lowest: float, highest: float, spectrum: tuple[float, ...], duration: float) -> Floats:
    """For a `spectrum` of pseudo-accelerations at frequencies evenly spaced in log from `lowest` to `highest` (Hz)."""
    from simqke.dynamics.oscillators import precise_bank  # not above, since planning a run must not load Numba
    from simqke.dynamics.sinusoids import fft_length
    from simqke.dynamics.strong_motion_psd import StrongMotionPsd

    frequencies = np.geomspace(lowest, highest, len(spectrum))
    wanted = np.array(spectrum)
    samples = round(3.54 * duration / _TIME_STEP)
    length = fft_length(samples)
    noise = np.fft.rfft(np.random.default_rng(2024).standard_normal((_MOTIONS, samples)) * _window(samples), length)
    phases = noise / np.abs(noise)
    lines = np.fft.rfftfreq(length, _TIME_STEP)[1:]
    amplitudes = wanted * (0.0512 * duration**0.492 + 0.1123) * frequencies ** (-0.5869 * duration**-0.265 - 0.458)
    bank = precise_bank(1 / frequencies, 0.05, _TIME_STEP)
    counted = (frequencies >= FITTED[0]) & (frequencies <= FITTED[1])
    for passes in range(1, _MOST_PASSES + 1):
        imposed = np.where((lines >= lowest) & (lines <= highest), log_interpolate(lines, frequencies, amplitudes), 0.0)
        motions = np.fft.irfft(phases * np.append(0.0, imposed), length) / _TIME_STEP
        displacements = np.mean([np.abs(bank.peaks(motion).values) for motion in motions], axis=0)
        mean = displacements * (2 * math.pi * frequencies) ** 2
        if passes >= _LEAST_PASSES and np.abs(mean / wanted - 1)[counted].mean() < _ERROR:
            break
        amplitudes *= wanted / mean
    densities = [StrongMotionPsd(motion, _TIME_STEP, True).densities(frequencies) for motion in motions]
    return np.asarray(np.mean(densities, axis=0))


def _window(samples: int) -> Floats:
    """(e·x/ε)^b·exp(-b·x/ε), with x = t / (0.6·length), ε = 0.2 and b = -ε·ln 0.2 / (1 + ε(ln ε - 1))."""
    x = np.linspace(0, 1 / 0.6, samples) / 0.2
    return np.asarray((math.e * x * np.exp(-x)) ** (-0.2 * math.log(0.2) / (1 + 0.2 * (math.log(0.2) - 1))))
