"""Estimates the plateau of the envelope that some motions share, to test a length that the user declared.

Each motion is whitened, so that all its frequencies tell of its envelope, and their mean absolute values are taken in
short intervals. Envelopes that rise, stay level and decay are fitted to those by least squares. The declared length is
contradicted if every envelope with such a plateau fits much worse than the best one. The method is our own.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record

_INTERVAL = 0.25  # s, at least
_MOST_INTERVALS = 120
_SMOOTHING = 0.5  # Hz, to either side, of the power spectrum that a motion is whitened by
_POWER_FLOOR = 1e-3  # of that spectrum's peak: weaker frequencies are not raised
_RISE_POWERS = (0.5, 1.0, 2.0)
_DECAY_LENGTHS = np.geomspace(0.05, 2, 24)  # as shares of the duration: to zero, or to exp(-3)
# The excess of squared error, in variances of one interval. True plateaus reached 2.5 in the mean of three motions,
# and 18 in one alone.
_SIGNIFICANT, _SIGNIFICANT_FOR_FEW = 6.0, 25.0
_SHORTFALL = 0.8  # only a plateau under this share of the declared one counts, since matching blurs its ends


def _amplitudes(record: Record, count: int) -> Floats:
    """The whitened motion's mean absolute value in each of `count` intervals, scaled to a mean of 1."""
    size = record.acceleration.size
    transform = np.fft.rfft(record.acceleration, 2 * size)
    window = np.hanning(min(2 * round(_SMOOTHING * 2 * record.duration) + 3, transform.size))
    power = np.convolve(np.abs(transform) ** 2, window, "same")
    whitened = np.abs(np.fft.irfft(transform / np.sqrt(power + _POWER_FLOOR * power.max()))[:size])
    whitened = np.minimum(whitened, np.quantile(whitened, 0.99))  # so that a spike counts little
    means = np.array([part.mean() for part in np.array_split(whitened, count)])
    return np.asarray(means / means.mean())


def shorter_plateau(records: Sequence[Record], declared: float) -> float | None:
    """The plateau's length (s), if it is clearly under the `declared` one. The records must be equally long."""
    duration = records[0].duration
    count = max(2, min(_MOST_INTERVALS, round(duration / _INTERVAL), records[0].acceleration.size))
    amplitudes = np.mean([_amplitudes(record, count) for record in records], axis=0)
    edges = np.arange(count + 1)
    since = np.arange(count) + 0.5 - edges[:, None]  # from each possible corner to each interval
    # By shape, corner and interval. The envelope is 1 less the shortfalls of its rise and of its decay.
    rises = np.array([1 - np.minimum(1 + since / np.maximum(edges[:, None], 0.5), 1) ** n for n in _RISE_POWERS])
    spans = np.maximum(since, 0) / (count * _DECAY_LENGTHS[:, None, None])
    decays = np.concatenate([np.minimum(spans, 1), 1 - np.exp(-3 * spans)])

    def combined(of_rises: Floats, of_decays: Floats) -> Floats:
        return of_rises[:, None, :, None] + of_decays[None, :, None, :]

    products = amplitudes.sum() - combined(rises @ amplitudes, decays @ amplitudes)
    squares = count - combined(*((each * (2 - each)).sum(axis=-1) for each in (rises, decays)))
    explained = (products**2 / np.maximum(squares, 1e-9)).max(axis=(0, 1))
    lengths = (edges - edges[:, None]) * duration / count  # by the corners
    best = np.unravel_index(np.where(lengths >= 0, explained, 0.0).argmax(), lengths.shape)
    excess = explained[best] - explained[lengths >= declared - duration / count].max(initial=0.0)
    strong = amplitudes[amplitudes >= amplitudes.mean()]
    variance = np.mean(np.diff(strong) ** 2) / 2 if strong.size > 1 else np.inf
    significant = _SIGNIFICANT if len(records) >= 3 else _SIGNIFICANT_FOR_FEW
    is_contradicted = excess > significant * variance and lengths[best] < _SHORTFALL * declared
    return float(lengths[best]) if is_contradicted else None
