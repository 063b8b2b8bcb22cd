"""Finds records that are copies of one another, at any lag, sign or scale."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simqke.core.arrays import Floats
from simqke.core.motions import Record

_LEAST_CORRELATION = 0.9  # over the stretch that two share; among FEMA P695's 44 records it reaches 0.52
_SHARED, _LEAST_SHARE = 0.8, 0.05  # that stretch holds this much of their two energies together, and of each
_ALL_PAIRS, _LEAST_NEIGHBOURS = 2000, 2  # beyond this many pairs, each record is held against those most like it
_BINS = 2000  # of a Fourier spectrum, by which those are chosen
_SHORTEST_REPEAT = 2.0  # s


class Duplicate(NamedTuple):
    """The record at index `second` follows the one at `first` by `lag` (s)."""

    first: int
    second: int
    correlation: float
    lag: float


def find_duplicates(records: Sequence[Record], exempt: NDArray[np.bool_] | None = None) -> Iterator[Duplicate]:
    """For each record that is a copy of an earlier one, the first such. `exempt` marks pairs that may be alike."""
    if len(records) < 2:
        return
    step = min(record.time_step for record in records)
    found = set[int]()
    rows = [_centred(record, step) for record in records]
    for first, second in _candidates(rows, exempt):
        if second not in found and (exempt is None or not exempt[first, second]):
            values, lags = _lagged_correlations(rows[second], rows[first])
            if values.max() > _LEAST_CORRELATION:
                found.add(second)
                yield Duplicate(first, second, float(values.max()), float(lags[values.argmax()] * step))


def repeats_after(record: Record) -> float | None:
    """The time (s) after which a record repeats itself, if it does."""
    row = _centred(record, record.time_step)
    values, lags = _lagged_correlations(row, row)
    values[lags * record.time_step < _SHORTEST_REPEAT] = 0.0
    if values.max() <= _LEAST_CORRELATION:
        return None
    return float(lags[np.argmax(values > 0.999 * values.max())] * record.time_step)


def _centred(record: Record, step: float) -> Floats:
    samples = record.acceleration
    if record.time_step != step:
        samples = np.interp(np.arange(round(record.duration / step) + 1) * step, record.times, samples)
    return (samples - samples.mean()) / record.pga


def _candidates(rows: Sequence[Floats], exempt: NDArray[np.bool_] | None) -> list[tuple[int, int]]:
    """Pairs worth comparing. A shift leaves the Fourier amplitudes alone, so a copy has the same ups and downs."""
    count = len(rows)
    neighbours = max(_LEAST_NEIGHBOURS, 2 * _ALL_PAIRS // count)
    if neighbours >= count - 1:
        return [(first, second) for first in range(count) for second in range(first + 1, count)]
    length = max(row.size for row in rows)
    values = np.array(
        [np.abs(np.fft.rfft(row, length)[:_BINS]) / (np.linalg.norm(row) or 1) for row in rows], np.float32
    )
    values -= values.mean(axis=0)
    values /= np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-30)
    pairs = set()
    for start in range(0, count, 500):
        likeness = values[start : start + 500] @ values.T
        if exempt is not None:
            likeness[exempt[start : start + 500]] = -np.inf
        nearest = np.argpartition(-likeness, neighbours)[:, : neighbours + 1]
        pairs |= {
            (min(one, other), max(one, other)) for one, own in enumerate(nearest.tolist(), start) for other in own
        }
    return sorted(pair for pair in pairs if pair[0] != pair[1])


def _lagged_correlations(one: Floats, other: Floats) -> tuple[Floats, Floats]:
    """At each lag of `one` behind `other`, in samples: their correlation, without sign, over what they share."""
    from simqke.dynamics.sinusoids import fft_length  # not above, since planning a run must not load Numba

    length = fft_length(one.size + other.size)
    lags = np.arange(1 - other.size, one.size)
    products = np.fft.irfft(np.fft.rfft(one, length) * np.fft.rfft(other, length).conj(), length)[lags]
    start, end = np.maximum(lags, 0), np.minimum(one.size, other.size + lags)
    energies = [np.append(0.0, np.cumsum(row**2)) + 1e-300 for row in (one, other)]
    here, there = energies[0][end] - energies[0][start], energies[1][end - lags] - energies[1][start - lags]
    shares = np.array([here / energies[0][-1], there / energies[1][-1]])
    enough = (shares.sum(axis=0) >= _SHARED) & (shares.min(axis=0) >= _LEAST_SHARE)
    return np.abs(products) / np.sqrt(np.where(enough, here * there, np.inf)), lags.astype(float)
