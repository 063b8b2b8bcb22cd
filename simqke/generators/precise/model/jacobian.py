"""Rows of the Jacobian: the derivatives of a response peak with respect to the samples of the motion.

An oscillator's response at the time t_p of a peak is linear in the ground acceleration a:

    u(t_p) = ∫ h(t_p - t) a(t) dt,    h(τ) = Re(g·exp(λτ)) for τ ≥ 0,

where h is the impulse response, λ = ω(-ζ + i√(1 - ζ²)) the pole and g a complex gain. The time of a peak has no
first-order effect on its height, so its row is h reversed in time: a decaying sinusoid before t_p, and zero after it.
Such rows are stored by their parameters, and expanded only where they are needed.

A Gauss-Newton step passes through a first-order high-pass filter F, with the pole ρ:

    (F x)_n = x_n - (1 - ρ) Σ_{k≥1} ρ^(k-1) x_{n-k}.

A motion has little acceleration at long periods. The step of least acceleration would change it there out of all
proportion, which the linearization cannot follow. With F the changes have about the spectrum of the motion itself.

A row r of the Jacobian becomes Fᵀr, which is the same filter run backwards in time. For a row with the head h and the
tail Re(c·z^(m-1)), that has the tail Re(c·(z - 1)/(z - ρ)·z^(m-1)), and a second one, b·ρ^(m-1), where

    b = (1 - ρ) (Re(c / (z - ρ)) - Σ_j ρ^j h_j).
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Complexes, Floats, Integers, Singles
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


def component_gradients(rows: Floats, component: int, components: int) -> Floats:
    """Dense rows of shape (row, component, sample) that are `rows` on one component, and zero on the others."""
    dense = np.zeros((len(rows), components, rows.shape[1]))
    dense[:, component] = rows
    return dense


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


def filtered_rows(rows: DecayingRows, pole: float) -> tuple[DecayingRows, Singles, Singles]:
    """Fᵀ times each of the rows; and for their second tails, each row's b and the powers of ρ up to its head."""
    decays = np.exp(rows.rate)
    quotients = rows.tail / (decays - pole)
    second_tail = (1 - pole) * (quotients.real - rows.head @ pole ** np.arange(rows.head.shape[1]))
    length = math.ceil(TRUNCATION_DECAY / -math.log(pole)) if pole < 1 else 0
    filtered = rows._replace(head=high_passed(rows.head, pole, backwards=True), tail=quotients * (decays - 1))
    return filtered, second_tail.astype(np.float32), (pole ** np.arange(length)[::-1]).astype(np.float32)


def high_passed(values: Floats, pole: float, backwards: bool = False) -> Floats:
    """F, or `backwards` Fᵀ, applied along the last axis."""
    result = np.array(values, order="C")
    _filter(result.reshape(-1, values.shape[-1]), pole, backwards)
    return result


@kernel
def _filter(rows: Floats, pole: float, backwards: bool) -> None:
    last = rows.shape[1] - 1
    for row in range(rows.shape[0]):
        mean = 0.0
        for count in range(last + 1):
            sample = last - count if backwards else count
            value = rows[row, sample]
            rows[row, sample] = value - mean
            mean = pole * mean + ((1.0 - pole) * value + 1e-150)  # which keeps clear of slow subnormal numbers
