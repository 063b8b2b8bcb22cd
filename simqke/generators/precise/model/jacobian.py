"""Rows of the Jacobian: the derivatives of a response peak with respect to the samples of the motion.

An oscillator's response at the time t_p of a peak is linear in the ground acceleration a:

    u(t_p) = ∫ h(t_p - t) a(t) dt,    h(τ) = Re(g·exp(λτ)) for τ ≥ 0,

where h is the impulse response, λ = ω(-ζ + i√(1 - ζ²)) the pole and g a complex gain. The time of a peak has no
first-order effect on its height, so its row is h reversed in time: a decaying sinusoid before t_p, and zero after it.
Such rows are stored by their parameters, and expanded only where they are needed.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Complexes, Floats, Integers
from simqke.core.compiled import kernel

TRUNCATION_DECAY = math.log(300)  # a row is truncated where it has decayed by a factor of 300
_CHUNK = 64  # samples of a tail that are computed from one table of powers


class DecayingRows(NamedTuple):
    """Rows that each have a `head` of explicit values from sample `start` on, and a decaying tail before it.

    The value m ≥ 1 samples before `start` is Re(tail·exp(rate·(m - 1))). A row applies to each component of the motion
    in proportion to its entry in `directions`, a unit vector.
    """

    start: Integers
    head: Floats
    tail: Complexes
    rate: Complexes
    directions: Floats

    @staticmethod
    def concatenate(parts: Sequence[DecayingRows]) -> DecayingRows:
        starts, heads, *others = zip(*parts, strict=True)
        head = np.zeros((sum(map(len, heads)), max(each.shape[1] for each in heads)))
        first = 0
        for each in heads:
            head[first : first + len(each), : each.shape[1]] = each
            first += len(each)
        return DecayingRows(np.concatenate(starts), head, *map(np.concatenate, others))


def response_rows(
    poles: Complexes, gains: Complexes, times: Floats, directions: Floats, time_step: float
) -> DecayingRows:
    """The rows of Re q at `times` (s), where q̇ = pole·q + gain·a, and a is linear between its samples."""
    start = np.floor(times / time_step).astype(np.int64)
    lag = poles * (times - start * time_step)
    rate = poles * time_step
    scale = gains / (poles * rate)
    # A sample stands for a triangle of acceleration, which is the second difference of three ramps.
    ramp_from_start = np.expm1(lag) - lag
    ramp_from_previous = np.expm1(lag + rate) - lag - rate
    head = np.column_stack([(scale * (ramp_from_previous - 2 * ramp_from_start)).real, (scale * ramp_from_start).real])
    return DecayingRows(start, head, scale * np.exp(lag) * np.expm1(rate) ** 2, rate, directions)


def pulse_rows(centres: Integers, directions: Floats, pulse: Floats) -> DecayingRows:
    """Rows without a tail that equal `pulse`, centred on each of the samples `centres`."""
    head = np.tile(pulse, (centres.size, 1))
    no_tail = np.zeros(centres.size, dtype=complex)
    instant_decay = np.full(centres.size, -1e3 + 0j)
    return DecayingRows(centres - pulse.size // 2, head, no_tail, instant_decay, directions)


def block_diagonal(parts: Sequence[Floats]) -> Floats:
    """Dense rows of shape (row, component, sample) from each component's own rows, which are zero on the others."""
    rows = np.zeros((sum(map(len, parts)), len(parts), parts[0].shape[1]))
    first = 0
    for component, part in enumerate(parts):
        rows[first : first + len(part), component] = part
        first += len(part)
    return rows


def transpose_product(rows: DecayingRows, coefficients: Floats, shape: tuple[int, ...]) -> Floats:
    """Jᵀc: the sum of the `rows` times their `coefficients`, for a motion of this `shape`."""
    used = np.flatnonzero(coefficients)
    start, head, tail, rate = rows.start[used], rows.head[used], rows.tail[used], rows.rate[used]
    total = np.zeros(shape)
    for component, factors in enumerate((rows.directions[used] * coefficients[used, None]).T):
        _add_rows(start, head * factors[:, None], tail * factors, rate, np.empty((2, _CHUNK)), total[component])
    return total


@kernel
def _add_rows(start: Integers, head: Floats, tail: Complexes, rate: Complexes, table: Floats, total: Floats) -> None:
    """Add the rows to `total`. `table` is work space for the powers of exp(rate) over one chunk."""
    cosines, sines = table[0], table[1]
    size = table.shape[1]
    chunk_decay = 0j
    for row in range(start.size):
        for offset in range(head.shape[1]):
            if 0 <= start[row] + offset < total.size:
                total[start[row] + offset] += head[row, offset]
        if tail[row] == 0:
            continue
        if chunk_decay == 0 or rate[row] != rate[row - 1]:  # successive rows of one oscillator share the table
            decay = cmath.exp(rate[row])
            chunk_decay = 1.0 + 0j
            for sample in range(size - 1, -1, -1):
                cosines[sample], sines[sample] = chunk_decay.real, chunk_decay.imag
                chunk_decay *= decay
        last = min(start[row], total.size)
        amplitude = tail[row] * cmath.exp(rate[row] * (start[row] - last)) if last < start[row] else tail[row]
        for end in range(last, int(max(0.0, start[row] + TRUNCATION_DECAY / rate[row].real)), -size):
            chunk = total[max(0, end - size) : end]
            own_cosines, own_sines = cosines[size - chunk.size :], sines[size - chunk.size :]
            for sample in range(chunk.size):
                chunk[sample] += amplitude.real * own_cosines[sample] - amplitude.imag * own_sines[sample]
            amplitude *= chunk_decay
