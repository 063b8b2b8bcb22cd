"""What motions at several supports achieve, beside what their coherency model asks for.

Every function takes an array of shape (realization, support, sample) for one direction of motion, with the supports in
the order of the field's, and pools the realizations. Results have a first axis over the pairs of supports.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Complexes, Floats, Integers
from simqke.dynamics.coherency import SpatialField

OCTAVE_EDGES = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0)  # Hz
_NEGLIGIBLE = 1e-6  # of the RMS displacement: a relative displacement below it is rounding error


class AchievedCoherency(NamedTuple):
    """`achieved` and `model` have a row for each pair and a column for each octave."""

    pairs: Integers  # rows of the two supports' indices
    distances: Floats  # m
    octaves: Floats  # rows of the lowest and highest frequency, in Hz
    achieved: Floats
    model: Floats

    @property
    def worst_error(self) -> float:
        return float(np.abs(self.achieved - self.model).max(initial=0.0))


class RelativeDisplacement(NamedTuple):
    """For each pair, in the unit of the displacements given."""

    pairs: Integers
    distances: Floats  # m
    rms: Floats  # over the whole record and all the realizations
    model_rms: Floats
    peaks: Floats  # the largest absolute value, with a column for each realization

    @property
    def ratio(self) -> Floats:
        """The RMS over the model's, and 1 for supports that move as one, as the model has them."""
        return np.divide(self.rms, self.model_rms, out=np.ones(self.rms.size), where=self.model_rms > 0)


def achieved_coherency(accelerations: Floats, time_step: float, field: SpatialField) -> AchievedCoherency:
    """The coherency in each octave below the Nyquist frequency, and the model's mean over that octave.

    The model's delays are removed, and each support's transform is whitened by its smoothed power spectrum. The result
    is the real part of the pooled cross-spectrum: its modulus would hide a wrong delay, and is biased upwards.
    """
    pairs = _pairs(field)
    first, second = pairs.T
    distances = field.distances()[first, second]
    frequencies, transforms = _transforms(accelerations, time_step)
    transforms *= np.exp(2j * math.pi * np.outer(field.delays(), frequencies))
    transforms /= np.sqrt(np.maximum(smoothed(_power(transforms)), np.finfo(float).tiny))
    octaves, achieved, model = [], [], []
    for low, high in pairwise(OCTAVE_EDGES):
        inside = (frequencies >= low) & (frequencies < high)
        if high > 0.5 / time_step or not inside.any():
            continue
        cross = np.asarray(sum((each[:, inside] @ each[:, inside].conj().T).real for each in transforms))
        powers = np.maximum(np.diag(cross), np.finfo(float).tiny)
        octaves.append((low, high))
        achieved.append(cross[first, second] / np.sqrt(powers[first]) / np.sqrt(powers[second]))
        model.append(field.model(low + (high - low) * (np.arange(32) + 0.5) / 32, distances[:, None]).mean(axis=1))
    shape = (len(octaves), len(pairs))
    return AchievedCoherency(
        pairs, distances, np.reshape(octaves, (-1, 2)), np.reshape(achieved, shape).T, np.reshape(model, shape).T
    )


def relative_displacement(displacements: Floats, time_step: float, field: SpatialField) -> RelativeDisplacement:
    """The relative displacement of each pair, and the model's, whose variance is

        ∫ (S_i + S_j - 2·√(S_i·S_j)·γ·cos ωτ) df,

    for the motions' own displacement power spectra S and the delay τ. On one ground that is 2∫S·(1 - γ·cos ωτ) df.
    The ratio of the two spectra is smoothed, or their sampling error would count as relative displacement.
    """
    pairs = _pairs(field)
    distances = field.distances()[tuple(pairs.T)]
    samples = displacements.shape[2]
    frequencies, transforms = _transforms(displacements, time_step)
    power = _power(transforms) / samples**2
    power[:, [0, -1]] /= 2
    smooth = np.maximum(smoothed(smoothed(power, 2.0)), np.finfo(float).tiny)
    delays = field.delays()
    rms, model_rms = np.zeros((2, len(pairs)))
    peaks = np.zeros((len(pairs), len(displacements)))
    for index, (first, second) in enumerate(pairs):
        difference = displacements[:, first] - displacements[:, second]
        rms[index] = math.sqrt(np.mean(difference**2))
        peaks[index] = np.abs(difference).max(axis=1)
        share = smooth[first] / (smooth[first] + smooth[second])
        phase = 2 * math.pi * frequencies * (delays[first] - delays[second])
        correlation = 2 * np.sqrt(share * (1 - share)) * field.model(frequencies, distances[index]) * np.cos(phase)
        total = power[first] + power[second]
        least_variance = _NEGLIGIBLE**2 * float(total.sum())
        variance = float(total @ (1 - correlation))
        if max(variance, rms[index] ** 2) > least_variance:
            model_rms[index] = math.sqrt(max(variance, least_variance))
    return RelativeDisplacement(pairs, distances, rms, model_rms, peaks)


def smoothed(power: Floats, ratio: float = 2**0.25) -> Floats:
    """Power spectra at evenly spaced frequencies from zero, averaged from f/`ratio` to f·`ratio` about each."""
    bins = np.arange(power.shape[-1])
    lowest = np.floor(bins / ratio).astype(np.int64)
    past_highest = np.minimum(np.ceil(bins * ratio).astype(np.int64) + 1, bins.size)
    # Sums from the highest frequency down keep the small values there exact.
    above = np.cumsum(power[..., ::-1], axis=-1)[..., ::-1]
    above = np.concatenate([above, np.zeros_like(above[..., :1])], axis=-1)
    return (above[..., lowest] - above[..., past_highest]) / (past_highest - lowest)


def _pairs(field: SpatialField) -> Integers:
    return np.column_stack(np.triu_indices(len(field), 1))


def _transforms(series: Floats, time_step: float) -> tuple[Floats, Complexes]:
    """Frequencies and Fourier transforms of the series, padded to twice their length so that no delay wraps round."""
    length = 2 * series.shape[2]
    return np.fft.rfftfreq(length, time_step).astype(float), np.fft.rfft(series, length)


def _power(transforms: Complexes) -> Floats:
    return np.asarray(sum(np.abs(each) ** 2 for each in transforms)) / len(transforms)
