"""The penalty that keeps one realization's cross-spectra near the model's, and its gradient.

Fitting the response spectra disturbs the motions' differences, which are small where the coherency is high. So two
measures of each pair of supports i and j are constrained, each within a dead band:

- the coherency ρ_ij = C_ij / √(C_ii·C_jj) in each octave, where C is the real part of the whitened cross-spectrum of
  the motions before their delays;
- the logarithm of the RMS relative displacement, with the delays, over the model's.

With σ_ij the RMS relative displacement, and h(x) the part of x beyond the dead band, the penalty is

    G = ½ Σ_(i<j) [ w_d·h(ln(σ_ij / σ_ij,model))² + Σ_octaves w_k·h(ρ_ij - ρ_ij,model)² ].

The code sums over the full matrix, which holds each pair twice, and so divides by 4. The model's variance is

    σ²_ij,model = Σ_f (S_i + S_j)·(1 - γ_ij·cos(2πf·τ_ij)·2·A_i·A_j / (A_i² + A_j²)),

where S is a motion's displacement power, γ the model's coherency and τ the difference of the delays. A² is the
smoothed mean power of a *ground type*: the supports that share one target. *Whitening* divides a transform by the root
of that smoothed power, so that all the frequencies of an octave count alike.

The whitening and the model's variance depend on the motions' own power spectra. They are taken from the motions at the
start of each outer iteration of `joint`, and do not change during it.

Complex transforms are viewed as real vectors, with real and imaginary parts in turn. The dot product of two is then
the real part of their cross-spectrum.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from simqke.core.arrays import Complexes, Floats
from simqke.dynamics.coherency_measures import OCTAVE_EDGES, smoothed
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.supports.layout import MotionLayout

# Larger weights hold the measures closer, and slow the fit of the spectra.
_COHERENCY_WEIGHT = 10.0
_DISPLACEMENT_WEIGHT = 10.0
_COHERENCY_DEAD_BAND = 0.02
_DISPLACEMENT_DEAD_BAND = 0.03
_GROUP_WIDTH = 0.04  # the model is evaluated once for each group of frequencies that is this wide in ln f
_NEGLIGIBLE = 1e-10  # of the displacement's variance: a relative displacement below it is not constrained
_TINY = 1e-300

Bands = dict[tuple[int, ...], Floats]  # for each measure of each component, the pairs' dead bands


class CrossSpectrumModel:
    """What the penalty needs of a layout, for motions of so many `samples`, strong for `strong_duration` (s)."""

    def __init__(self, layout: MotionLayout, samples: int, strong_duration: float) -> None:
        self.layout = layout
        time_step = layout.time_step
        self.fft_length = fft_length(samples + math.ceil(np.ptp(layout.delays) / time_step))
        frequencies = np.fft.rfftfreq(self.fft_length, time_step).astype(float)
        self.frequencies = frequencies[frequencies < min(OCTAVE_EDGES[-1], frequencies[-1])]
        self.phasors = np.exp(-2j * math.pi * np.outer(layout.delays, self.frequencies))
        edges = np.unique(np.searchsorted(self.frequencies, OCTAVE_EDGES))
        self.octaves = [slice(low, high) for low, high in pairwise(edges)]
        self.model_coherencies = [self._mean_coherency(self.frequencies[octave]) for octave in self.octaves]
        bandwidths = np.diff(edges) * frequencies[1]
        # The total weight on a support does not grow with their number. In an octave it falls if they outnumber the
        # degrees of freedom, since one realization's covariance matrix then has too low a rank to equal the model's.
        others = max(len(layout) - 1, 1)
        self.coherency_weights = _COHERENCY_WEIGHT / others * np.minimum(bandwidths * strong_duration / len(layout), 1)
        self.displacement_weight = _DISPLACEMENT_WEIGHT / others
        bins = np.arange(self.frequencies.size)
        self.group_starts = np.unique(np.floor(np.log1p(bins) / _GROUP_WIDTH), return_index=True)[1]

    def _mean_coherency(self, frequencies: Floats) -> Floats:
        midpoints = frequencies[0] + np.ptp(frequencies) * (np.arange(16) + 0.5) / 16
        return np.asarray(self.layout.coherency(midpoints).mean(axis=0))

    def displacement_transforms(self, motions: Floats) -> Complexes:
        """Fourier transforms of the displacements over Δt², at `frequencies`."""
        transforms = np.fft.rfft(motions.cumsum(axis=-1).cumsum(axis=-1), self.fft_length)[..., : self.frequencies.size]
        transforms[..., 0] *= math.sqrt(0.5)  # every other frequency stands for its negative too
        return transforms

    def to_motion_gradient(self, gradient: Complexes, samples: int) -> Floats:
        """The transpose of `displacement_transforms`. It overwrites `gradient`."""
        gradient[..., 0] *= math.sqrt(2)
        by_displacement = np.fft.irfft(gradient, self.fft_length)[..., :samples] * (self.fft_length / 2)
        return by_displacement[..., ::-1].cumsum(axis=-1).cumsum(axis=-1)[..., ::-1]

    def model_variances(self, power: Floats) -> Floats:
        """The model's variance of each pair's relative displacement, from the displacements' power spectra."""
        layout = self.layout
        by_ground = np.array([power[layout.ground_types == ground].mean(axis=0) for ground in range(len(layout.goals))])
        amplitudes = np.sqrt(smoothed(by_ground)[layout.ground_types] + _TINY)
        lags = 2 * math.pi * np.subtract.outer(layout.delays, layout.delays)
        sizes = np.diff(self.group_starts, append=self.frequencies.size)
        frequencies = np.add.reduceat(self.frequencies, self.group_starts) / sizes
        powers = np.add.reduceat(power, self.group_starts, axis=1)
        variances = np.zeros(lags.shape)
        for frequency, own, amplitude in zip(frequencies, powers.T, amplitudes[:, self.group_starts].T, strict=True):
            ratios = amplitude[:, None] / amplitude
            correlation = layout.model(frequency, layout.distances) * np.cos(frequency * lags) * 2 / (ratios + ratios.T)
            variances += (own[:, None] + own) * (1 - correlation)
        return variances


class CrossSpectrumPenalty:
    """The penalty on motions of shape (support, component, sample) that are near `reference`.

    Only the supports with the indices `free` change. Given `bands`, the penalty only keeps the measures from getting
    worse: its first evaluation stores each pair's departure there, as that pair's dead band from then on.
    """

    def __init__(
        self, spectra: CrossSpectrumModel, reference: Floats, free: list[int], bands: Bands | None = None
    ) -> None:
        self._spectra = spectra
        self._free = free
        self._bands = bands
        self._transforms = spectra.displacement_transforms(reference).copy()
        power = np.abs(self._transforms.transpose(1, 0, 2)) ** 2
        to_acceleration = np.maximum(spectra.frequencies, OCTAVE_EDGES[0] / 2) ** 4  # flatter, for smoothing
        ground_types = spectra.layout.ground_types
        by_ground = np.array([power[:, ground_types == each].mean(axis=(0, 1)) for each in np.unique(ground_types)])
        smoothed_power = smoothed(smoothed(smoothed(by_ground * to_acceleration)))
        self._whitening = np.sqrt(to_acceleration / (smoothed_power + _TINY))[ground_types]
        self._variances = [spectra.model_variances(part) for part in power]
        self._least_variance = _NEGLIGIBLE * power.sum(axis=2).max()

    def __call__(self, motions: Floats) -> tuple[float, Floats]:
        """The penalty and its gradient, for these motions of the free supports."""
        spectra = self._spectra
        transforms = self._transforms
        transforms[self._free] = spectra.displacement_transforms(motions)
        gradient = np.zeros(transforms.shape, dtype=complex)
        total = 0.0
        for component, variances in enumerate(self._variances):
            value, part = self._displacement_term(transforms[:, component] * spectra.phasors, variances, (component,))
            total += spectra.displacement_weight * value
            gradient[:, component] = spectra.displacement_weight * part * spectra.phasors.conj()
            whitened = transforms[:, component] * self._whitening
            for octave, model, weight in zip(
                spectra.octaves, spectra.model_coherencies, spectra.coherency_weights, strict=True
            ):
                value, part = self._coherency_term(whitened[:, octave], model, (component, octave.start))
                total += weight * value
                gradient[:, component, octave] += weight * part * self._whitening[:, octave]
        return total, spectra.to_motion_gradient(gradient[self._free], motions.shape[2])

    def _displacement_term(self, transforms: Complexes, model: Floats, key: tuple[int, ...]) -> tuple[float, Complexes]:
        real_vectors = np.ascontiguousarray(transforms - transforms.mean(axis=0)).view(float)
        products = real_vectors @ real_vectors.T
        powers = np.diag(products)
        variances = np.maximum(powers[:, None] + powers - 2 * products, self._least_variance)
        is_constrained = model > self._least_variance
        departures = np.log(variances / np.where(is_constrained, model, variances)) / 2
        errors = self._beyond_dead_band(departures, _DISPLACEMENT_DEAD_BAND, key)
        variance_gradient = errors / variances
        gradient = variance_gradient.sum(axis=1)[:, None] * real_vectors - variance_gradient @ real_vectors
        return float(np.square(errors).sum()) / 4, gradient.view(complex)

    def _coherency_term(self, transforms: Complexes, model: Floats, key: tuple[int, ...]) -> tuple[float, Complexes]:
        real_vectors = np.ascontiguousarray(transforms).view(float)
        norms = np.linalg.norm(real_vectors, axis=1, keepdims=True) + _TINY
        unit_vectors = real_vectors / norms
        coherency = unit_vectors @ unit_vectors.T
        errors = self._beyond_dead_band(coherency - model, _COHERENCY_DEAD_BAND, key)
        gradient = (errors @ unit_vectors - (errors * coherency).sum(axis=1, keepdims=True) * unit_vectors) / norms
        return float(np.square(errors).sum()) / 4, gradient.view(complex)

    def _beyond_dead_band(self, errors: Floats, usual: float, key: tuple[int, ...]) -> Floats:
        band = usual if self._bands is None else self._bands.setdefault(key, np.maximum(np.abs(errors), usual))
        return errors - np.clip(errors, -band, band)
