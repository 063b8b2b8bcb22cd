"""The mixing of motions by the coherency matrix Γ(f) or its square root, and the starting motions that it gives.

Both matrices vary smoothly, so they are computed at a few frequencies and interpolated linearly between them.
Most models give Γ slightly negative eigenvalues, which are set to zero.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from simqke.core.arrays import Complexes, Floats
from simqke.core.motions import Draw
from simqke.dynamics import phases
from simqke.dynamics.coherency_measures import smoothed
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.solvers.lbfgs import noise_power_spectrum
from simqke.generators.supports.layout import MotionLayout
from simqke.generators.supports.support_fit import GroundType

_KNOTS_PER_OCTAVE = 4
_LOWEST_KNOT = 0.05  # Hz, besides zero
_ZERO_EIGENVALUE = 1e-12  # anything less is rounding error
FIRST_STREAM = 10_000  # of the sources' random numbers: those below belong to the restarts of the precise match
_QUIET_WEIGHT = 0.2  # a mixed motion fades out where the samples' weight is below this
_SHAPING_PASSES = 3
_SHAPING_SUPPORTS = 8  # the spectra of at most so many supports set the filter of their ground
_SHAPING_WIDTH = 0.1  # in ln T: the standard deviation of the Gaussian by which that filter is smoothed
_LOWEST_BAND = 0.1  # Hz
_ENVELOPE_TIME, _ENVELOPE_CYCLES = 0.5, 0.7  # s and periods: the smoothing of the known motion's power in an octave


def knot_frequencies(time_step: float) -> Floats:
    """The frequencies (Hz) at which the matrices are computed, from zero to the Nyquist frequency."""
    nyquist = 0.5 / time_step
    count = 1 + math.ceil(_KNOTS_PER_OCTAVE * math.log2(nyquist / _LOWEST_KNOT))
    return np.append(0.0, np.geomspace(_LOWEST_KNOT, nyquist, count))


def matrix_function(function: Callable[[Floats], Floats], matrices: Floats) -> Floats:
    """Each symmetric matrix with `function` applied to its eigenvalues, of which the negative ones count as zero."""
    eigenvalues, vectors = np.linalg.eigh(matrices)
    values = function(np.where(eigenvalues > _ZERO_EIGENVALUE, eigenvalues, 0.0))
    return np.asarray((vectors * values[:, None, :]) @ vectors.transpose(0, 2, 1))


def given_first(coherency: Floats) -> Floats:
    """The covariance that remains once the first support's motion is known: Γ - γγᵀ, where γ is Γ's first column."""
    return coherency - coherency[:, :, :1] * coherency[:, :1, :]


class MatrixFilter:
    """Multiplies Fourier transforms at `frequencies` by a real matrix, which is given at the frequencies `knots`."""

    def __init__(self, matrices: Floats, knots: Floats, frequencies: Floats) -> None:
        self._terms = []
        for matrix, unit in zip(matrices, np.eye(knots.size), strict=True):
            weights = np.interp(frequencies, knots, unit)
            used = np.flatnonzero(weights)
            if used.size:
                self._terms.append((matrix, slice(2 * used[0], 2 * used[-1] + 2), np.repeat(weights[used], 2)))

    def __call__(self, transforms: Complexes) -> Complexes:
        """The axes are support, component and frequency."""
        parts = np.ascontiguousarray(transforms.transpose(1, 0, 2)).view(float)  # real and imaginary in turn
        product = np.zeros(parts.shape)
        for matrix, columns, weights in self._terms:
            product[..., columns] += matrix @ (parts[..., columns] * weights)
        return product.view(complex).transpose(1, 0, 2)


def _square_root(coherency: Floats, first_is_known: bool) -> Floats:
    """L with L·Lᵀ = Γ. If the first support is known, it takes the first source alone.

    Otherwise L is symmetric, so that no support is special and L is continuous in frequency.
    """
    if not first_is_known:
        return matrix_function(np.sqrt, coherency)
    root = matrix_function(np.sqrt, given_first(coherency))
    root[:, :, 0] = coherency[:, :, 0]
    return root


def starting_motions(
    layout: MotionLayout, ground_types: Sequence[GroundType], sources: Floats, at_rest: AtRestConstraints
) -> Floats:
    """The `sources`, which have the first ground's spectrum, mixed to the model's coherency and shaped for each ground.

    The axes are support, component and sample. The sources already have their envelope and are at rest. Mixing before
    the envelope would leak the incoherent high frequencies into the low ones, and so add relative displacement.
    """
    samples: int = sources.shape[-1]
    length = fft_length(2 * samples)
    frequencies = np.fft.rfftfreq(length, layout.time_step).astype(float)
    knots = knot_frequencies(layout.time_step)
    mix = MatrixFilter(_square_root(layout.coherency(knots), layout.first_is_known), knots, frequencies)
    transforms = mix(np.fft.rfft(sources, length))
    positive = np.maximum(frequencies, frequencies[1])
    powers = np.array([noise_power_spectrum(ground.goal.widened(), positive) for ground in ground_types])
    known: Floats = sources[0] if layout.first_is_known else np.zeros(sources.shape[1:])
    window = np.minimum(at_rest.weight / _QUIET_WEIGHT, 1.0)

    def motion(index: int, gains: Floats) -> Floats:
        filtered = np.fft.irfft(transforms[index] * gains, length)[..., :samples]
        return known + at_rest.project(window * (filtered - known))

    motions = np.empty(sources.shape)
    for number, ground in enumerate(ground_types):
        members = np.flatnonzero(layout.ground_types == number).tolist()
        gains = np.sqrt(powers[number] / powers[0])
        is_known_ground = layout.first_is_known and number == 0
        for _ in range(0 if is_known_ground else _SHAPING_PASSES):
            sampled = members[:: math.ceil(len(members) / _SHAPING_SUPPORTS)]
            gains = gains * _correction(ground, [motion(index, gains) for index in sampled], positive)
        motions[members] = [motion(index, gains) for index in members]
    if layout.first_is_known:
        motions[0] = known
    return motions


def _correction(ground: GroundType, motions: Sequence[Floats], frequencies: Floats) -> Floats:
    """A smooth filter that brings the motions' mean spectrum nearer the target. It leaves the coherency alone."""
    log_periods = np.log(ground.grid.periods)
    deficits = -np.mean([np.log(ground.grid.ratios(motion)) for motion in motions], axis=0)
    centres = np.arange(log_periods.min(), log_periods.max(), _SHAPING_WIDTH / 2)
    weights = np.exp(-0.5 * (np.subtract.outer(centres, log_periods) / _SHAPING_WIDTH) ** 2)
    return np.exp(np.interp(-np.log(frequencies), centres, weights @ deficits / weights.sum(axis=1)))


def sources_like(known: Floats, time_step: float, count: int, seed: int, draw: Draw) -> Floats:
    """The `known` motion, and after it noise that has its Fourier spectrum and its envelope in each octave."""
    components, samples = known.shape
    length = fft_length(2 * samples)
    frequencies = np.fft.rfftfreq(length, time_step)
    transform = np.fft.rfft(known, length)
    draws = [draw._replace(component=draw.component + component) for component in range(components)]
    streams = range(FIRST_STREAM + 1, FIRST_STREAM + count)
    uniform = [phases.uniform(seed, each, frequencies.size, stream) for stream in streams for each in draws]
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
