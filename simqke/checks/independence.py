"""Clauses on how alike the components of a set are at any lag, and at any frequency."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from simqke.checks.clauses import Clause, at_most, inapplicable, not_judged
from simqke.core.arrays import Floats
from simqke.core.motions import Record

_SEGMENT = 2.0  # s; our own choice. Independent motions of 30 s then stay under a coherence of about 0.35
_LEAST_SEGMENTS = 4  # with one, any two motions have a coherence of 1


def _rows(first: Record, second: Record) -> tuple[Floats, float]:
    """Both records without their means, at the shorter time step and continued with zeros; and that step (s)."""
    step = min(first.time_step, second.time_step)
    times = np.arange(round(max(first.duration, second.duration) / step) + 1) * step
    rows = np.array([np.interp(times, each.times, each.acceleration, right=0.0) for each in (first, second)])
    return rows - rows.mean(axis=1, keepdims=True), step


def lagged_correlation(first: Record, second: Record) -> float:
    """The largest absolute value over all lags τ of Σ x(t)·y(t + τ) / √(Σ x² · Σ y²)."""
    rows, _ = _rows(first, second)
    length = 2 ** math.ceil(math.log2(2 * rows.shape[1]))
    one, other = np.fft.rfft(rows, length)
    return float(np.abs(np.fft.irfft(one * other.conj())).max() / (np.linalg.norm(rows, axis=1).prod() or 1.0))


def largest_coherence(first: Record, second: Record, periods: tuple[float, float]) -> float:
    """The largest |Sxy|² / (Sxx·Syy) over a range of periods (s), by Welch's method with Hann windows.

    It is NaN if the records are too short, or resolve no frequency of the range.
    """
    rows, step = _rows(first, second)
    size = max(2, round(_SEGMENT / step))
    frequencies = np.fft.rfftfreq(size, step)
    within = (frequencies >= 1 / periods[1]) & (frequencies <= 1 / periods[0])
    if rows.shape[1] < _LEAST_SEGMENTS * size or not within.any():
        return math.nan
    segments = np.lib.stride_tricks.sliding_window_view(rows, size, axis=1)[:, :: size // 2]
    one, other = np.fft.rfft(segments * np.hanning(size))[..., within]
    powers = (np.abs(one) ** 2).sum(axis=0) * (np.abs(other) ** 2).sum(axis=0)
    return float((np.abs((one * other.conj()).sum(axis=0)) ** 2 / np.maximum(powers, 1e-300)).max())


def independence_clauses(
    pairs: Sequence[tuple[Record, Record]],
    correlation_limit: float | None,
    coherence_limit: float | None,
    periods: tuple[float, float] | None,
) -> Iterator[Clause]:
    """Each is shown by the worst of the `pairs`. The coherence is judged over the `periods` (s)."""
    if correlation_limit is not None:
        yield _worst("correlation between components at any lag", pairs, lagged_correlation, correlation_limit)
    if coherence_limit is not None:
        span = periods or (0.02, _SEGMENT)
        name = f"coherence between components, {1 / span[1]:.3g}-{1 / span[0]:.3g} Hz"
        yield _worst(name, pairs, lambda one, other: largest_coherence(one, other, span), coherence_limit)


def _worst(
    name: str, pairs: Sequence[tuple[Record, Record]], measure: Callable[[Record, Record], float], limit: float
) -> Clause:
    if not pairs:
        return inapplicable(name, f"<= {limit:g}", "there is only one component")
    values = [measure(*pair) for pair in pairs]
    if np.isnan(values).any():
        reason = f"it needs motions of {_LEAST_SEGMENTS * _SEGMENT:g} s, and frequencies from {1 / _SEGMENT:g} Hz"
        return not_judged(name, f"<= {limit:g}", reason)
    first, second = pairs[int(np.argmax(values))]
    return at_most(name, max(values), limit, note=f"{first.name} and {second.name}")
