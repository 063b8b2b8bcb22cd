"""The starting motions: independent sources, mixed so that they have the model's coherency, and shaped for each ground.

The sources already have their envelope and are at rest. Mixing before the envelope would leak the incoherent high
frequencies into the low ones, and so add relative displacement.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Draw
from simqke.dynamics import phases
from simqke.dynamics.coherency_measures import smoothed
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.solvers.lbfgs import noise_power_spectrum
from simqke.generators.supports import mixing
from simqke.generators.supports.layout import MotionLayout
from simqke.generators.supports.support_fit import GroundType

FIRST_STREAM = 10_000  # of the sources' random numbers: those below belong to the restarts of the precise match
_QUIET_WEIGHT = 0.2  # a mixed motion fades out where the samples' weight is below this
_SHAPING_PASSES = 3
_SHAPING_SUPPORTS = 8  # the spectra of at most so many supports set the filter of their ground
_SHAPING_WIDTH = 0.1  # in ln T: the standard deviation of the Gaussian by which that filter is smoothed
_LOWEST_BAND = 0.1  # Hz
_ENVELOPE_TIME, _ENVELOPE_CYCLES = 0.5, 0.7  # s and periods: the smoothing of the known motion's power in an octave


class Mixer:
    """Mixes sources of so many `samples`, which have the first ground's spectrum. The first may be a known motion."""

    def __init__(
        self, layout: MotionLayout, ground_types: Sequence[GroundType], samples: int, first_is_known: bool
    ) -> None:
        self._layout = layout
        self._ground_types = ground_types
        self._first_is_known = first_is_known
        self._fft_length = fft_length(2 * samples)
        frequencies = np.fft.rfftfreq(self._fft_length, layout.time_step).astype(float)
        knots = mixing.knot_frequencies(layout.time_step)
        root = mixing.square_root(layout.coherency(knots), first_is_known)
        self._mix = mixing.MatrixFilter(root, knots, frequencies)
        self._frequencies = np.maximum(frequencies, frequencies[1])
        powers = np.array([noise_power_spectrum(ground.goal.widened(), self._frequencies) for ground in ground_types])
        self._gains = np.sqrt(powers / powers[0])

    def __call__(self, sources: Floats, at_rest: AtRestConstraints) -> Floats:
        """The arrays have the axes support, component and sample."""
        transforms = self._mix(np.fft.rfft(sources, self._fft_length))
        known: Floats = sources[0] if self._first_is_known else np.zeros(sources.shape[1:])
        samples: int = sources.shape[-1]
        window = np.minimum(at_rest.weight / _QUIET_WEIGHT, 1.0)

        def motion(index: int, gains: Floats) -> Floats:
            filtered = np.fft.irfft(transforms[index] * gains, self._fft_length)[..., :samples]
            return known + at_rest.project(window * (filtered - known))

        motions = np.empty(sources.shape)
        for number, ground in enumerate(self._ground_types):
            members = np.flatnonzero(self._layout.ground_types == number).tolist()
            gains = self._gains[number]
            is_known_ground = self._first_is_known and number == 0
            for _ in range(0 if is_known_ground else _SHAPING_PASSES):
                sampled = members[:: math.ceil(len(members) / _SHAPING_SUPPORTS)]
                gains = gains * self._correction(ground, [motion(index, gains) for index in sampled])
            motions[members] = [motion(index, gains) for index in members]
        if self._first_is_known:
            motions[0] = known
        return motions

    def _correction(self, ground: GroundType, motions: Sequence[Floats]) -> Floats:
        """A smooth filter that brings the motions' mean spectrum nearer the target. It leaves the coherency alone."""
        log_periods = np.log(ground.grid.periods)
        deficits = -np.mean([np.log(ground.grid.ratios(motion)) for motion in motions], axis=0)
        centres = np.arange(log_periods.min(), log_periods.max(), _SHAPING_WIDTH / 2)
        weights = np.exp(-0.5 * (np.subtract.outer(centres, log_periods) / _SHAPING_WIDTH) ** 2)
        return np.exp(np.interp(-np.log(self._frequencies), centres, weights @ deficits / weights.sum(axis=1)))


def sources_like(known: Floats, time_step: float, count: int, seed: int, draw: Draw) -> Floats:
    """The `known` motion, and after it noise that has its Fourier spectrum and its envelope in each octave."""
    components, samples = known.shape
    length = fft_length(2 * samples)
    frequencies = np.fft.rfftfreq(length, time_step)
    transform = np.fft.rfft(known, length)
    streams = [(index, component) for index in range(1, count) for component in range(components)]
    uniform = [
        phases.uniform(
            seed, draw._replace(component=draw.component + component), frequencies.size, FIRST_STREAM + index
        )
        for index, component in streams
    ]
    phasors = np.exp(2j * math.pi * np.reshape(uniform, (count - 1, components, frequencies.size)))
    amplitudes = np.sqrt(smoothed(np.abs(transform) ** 2))
    octaves = np.log2(np.maximum(frequencies / _LOWEST_BAND, 1.0))
    noise = np.zeros((count - 1, components, length))
    for octave in range(math.ceil(octaves[-1]) + 1):
        band = np.maximum(1 - np.abs(octaves - octave), 0.0)
        smoothing_time = math.hypot(_ENVELOPE_TIME, _ENVELOPE_CYCLES / (_LOWEST_BAND * 2**octave))
        gaussian = np.exp(-0.5 * (2 * math.pi * frequencies * smoothing_time) ** 2)
        power = np.fft.irfft(np.fft.rfft(np.fft.irfft(transform * band, length) ** 2) * gaussian, length)
        envelope = np.sqrt(np.abs(power) / (power.mean(axis=1, keepdims=True) + np.finfo(float).tiny))
        noise += np.fft.irfft(phasors * (amplitudes * band), length) * envelope
    return np.concatenate([known[None], noise[..., :samples]])
