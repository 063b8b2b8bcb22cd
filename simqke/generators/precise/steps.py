"""The least change to an accelerogram that moves chosen peaks into their bounds.

An oscillator's response at a given time is linear in the samples: its row of sensitivities is the impulse response,
reversed. A row dies away before its peak and is zero after it, so rows are held block by block in time, and their
Gram matrix costs time in proportion to the number of samples.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Complexes, Floats, Integers, Singles
from simqke.core.compiled import kernel

_CHUNK = 32
_FADED = math.log(300)  # a row is cut where it has decayed by this much


class FadingRows(NamedTuple):
    """Rows that each hold a `head` of explicit values from sample `start`, and before it a decaying `tail`.

    The value m ≥ 1 samples before `start` is Re(tail·exp(rate·(m - 1))). A row acts on each component of the motion
    times its share in `directions`.
    """

    start: Integers
    head: Floats
    tail: Complexes
    rate: Complexes
    directions: Floats

    @staticmethod
    def join(parts: Sequence[FadingRows]) -> FadingRows:
        width = max(part.head.shape[1] for part in parts)
        parts = [
            part._replace(head=np.pad(part.head, ((0, 0), (0, lack)))) if (lack := width - part.head.shape[1]) else part
            for part in parts
        ]
        return FadingRows(*map(np.concatenate, zip(*parts, strict=True)))


def response_rows(
    poles: Complexes, factors: Complexes, times: Floats, directions: Floats, time_step: float
) -> FadingRows:
    """The rows of Re q at `times` (s), where q̇ = pole·q + factor·a and a is linear between samples."""
    start = np.floor(times / time_step).astype(np.int64)
    lag, rate = poles * (times - start * time_step), poles * time_step
    scale = factors / (poles * rate)
    near, far = np.expm1(lag) - lag, np.expm1(lag + rate) - lag - rate  # the responses to ramps
    head = np.column_stack([(scale * (far - 2 * near)).real, (scale * near).real])
    return FadingRows(start, head, scale * np.exp(lag) * np.expm1(rate) ** 2, rate, directions)


def pulse_rows(centres: Integers, directions: Floats, pulse: Floats) -> FadingRows:
    """Rows that are `pulse` about each of the samples `centres`."""
    head, nothing = np.tile(pulse, (centres.size, 1)), np.zeros(centres.size, dtype=complex)
    return FadingRows(centres - pulse.size // 2, head, nothing, np.full(centres.size, -1e3 + 0j), directions)


def for_components(parts: Sequence[Floats]) -> Floats:
    """Whole rows from those for each component in turn, which are zero on the others."""
    rows, first = np.zeros((sum(map(len, parts)), len(parts), parts[0].shape[1])), 0
    for component, part in enumerate(parts):
        rows[first : first + len(part), component] = part
        first += len(part)
    return rows


class Step:
    """The Gram matrix of `rows` and then of `whole` rows, where a sample may change in proportion to its `weight`.

    The weight has a row for each component, as has each whole row. The matrix is that of changes from which the
    parts along the `held` rows are afterwards removed. `size` is the order of the motion's samples.
    """

    def __init__(self, rows: FadingRows, whole: Floats, held: Floats, weight: Floats, size: float) -> None:
        components, samples = weight.shape
        width = _CHUNK * max(12, round(samples / _CHUNK / 32))
        # Single precision has a narrow range, so the rows are brought to order 1 whatever the unit of the motion.
        self._weight = weight * size
        rows = rows._replace(head=rows.head * size, tail=rows.tail * size)
        padded = np.zeros((components, samples + -samples % width), dtype=np.float32)
        padded[:, :samples] = weight
        dense = np.zeros((len(whole) + len(held), *padded.shape), dtype=np.float32)
        dense[: len(whole), :, :samples], dense[len(whole) :, :, :samples] = whole * self._weight, held * weight
        first = rows.start - np.minimum(_FADED / -rows.rate.real, 1e9).astype(np.int64)
        last = rows.start + np.where(rows.tail == 0, rows.head.shape[1], 2)
        tables = np.empty((rows.start.size, 2, _CHUNK), dtype=np.float32)
        strides = np.empty(rows.start.size, dtype=complex)
        _tabulate(np.exp(rows.rate), tables, strides)
        extra, count = rows.start.size + np.arange(len(dense)), rows.start.size + len(whole)
        gram = np.zeros((count + len(held),) * 2, dtype=np.float32)
        self._blocks: list[tuple[Integers, Singles]] = []
        for begin in range(0, samples, width):
            active = np.flatnonzero((first < begin + width) & (last > begin))
            block = np.zeros((active.size + len(dense), components, width), dtype=np.float32)
            ends = np.minimum((rows.start[active] - begin) // _CHUNK * _CHUNK, width)
            seeds = rows.tail[active] * np.exp(rows.rate[active] * (rows.start[active] - begin - ends))
            _fill(
                active, ends, seeds, begin, rows.start, rows.head, rows.tail, rows.directions, tables, strides, padded,
                block,
            )  # fmt: skip
            block[active.size :] = dense[:, :, begin : begin + width]
            members, flat = np.concatenate([active, extra]), block.reshape(len(block), components * width)
            _add_at(members, flat @ flat.T, gram)
            self._blocks.append((members, flat))
        among = gram[count:, count:].astype(float)
        among[np.diag_indices(len(held))] *= 1 + 1e-4
        along = np.linalg.solve(np.linalg.cholesky(among + 1e-6 * np.eye(len(held))), gram[count:, :count])
        along = along.astype(np.float32)
        self._gram, self._held = gram[:count, :count] - along.T @ along, len(held)

    def freedom(self, rows: Integers, held: Integers) -> Floats:
        """How far a change of unit size can move each of `rows`, squared, while the rows `held` barely move."""
        among = self._gram[np.ix_(held, held)].astype(float)
        among[np.diag_indices(held.size)] = among.diagonal() * 1.01 + 1e-30
        across = self._gram[np.ix_(held, rows)].astype(float)
        free = 1.01 * self._gram[rows, rows] - (across * np.linalg.solve(among, across)).sum(axis=0)
        return np.maximum(free, 1e-30)

    def change(self, low: Floats, high: Floats, softness: float, sweeps: int) -> Floats:
        """The least change whose product with each row is between `low` and `high`, less so as `softness` grows."""
        factors, moved = np.zeros((2, low.size), dtype=np.float32)
        _relax(self._gram, low, high, softness, sweeps, factors, moved)
        factors = np.append(factors, np.zeros(self._held, dtype=np.float32))
        parts = [(factors[members] @ block).reshape(len(self._weight), -1) for members, block in self._blocks]
        return np.concatenate(parts, axis=1)[:, : self._weight.shape[1]] * self._weight


def combine(rows: FadingRows, factors: Floats, shape: tuple[int, ...]) -> Floats:
    """The sum of the rows times their `factors`, over a motion of this `shape`."""
    kept = np.flatnonzero(factors)
    start, head, tail, rate = rows.start[kept], rows.head[kept], rows.tail[kept], rows.rate[kept]
    total = np.zeros(shape)
    for component, shares in enumerate((rows.directions[kept] * factors[kept, None]).T):
        _add_rows(start, head * shares[:, None], tail * shares, rate, np.empty((2, 2 * _CHUNK)), total[component])
    return total


@kernel
def _add_rows(start: Integers, head: Floats, tail: Complexes, rate: Complexes, table: Floats, total: Floats) -> None:
    cosines, sines, stride, size = table[0], table[1], 0j, table.shape[1]
    for row in range(start.size):
        for offset in range(head.shape[1]):
            if 0 <= start[row] + offset < total.size:
                total[start[row] + offset] += head[row, offset]
        if tail[row] == 0:
            continue
        if stride == 0 or rate[row] != rate[row - 1]:
            decay, stride = cmath.exp(rate[row]), 1.0 + 0j
            for sample in range(size - 1, -1, -1):
                cosines[sample], sines[sample] = stride.real, stride.imag
                stride *= decay
        last = min(start[row], total.size)
        seed = tail[row] * cmath.exp(rate[row] * (start[row] - last)) if last < start[row] else tail[row]
        for end in range(last, int(max(0.0, start[row] + _FADED / rate[row].real)), -size):
            chunk = total[max(0, end - size) : end]
            own_cosines, own_sines = cosines[size - chunk.size :], sines[size - chunk.size :]
            for sample in range(chunk.size):
                chunk[sample] += seed.real * own_cosines[sample] - seed.imag * own_sines[sample]
            seed *= stride


@kernel
def _tabulate(decays: Complexes, tables: Singles, strides: Complexes) -> None:
    """The powers of each decay over one chunk, latest sample first to the power 0, and the power for a whole chunk."""
    for row in range(decays.size):
        power = 1.0 + 0j
        for sample in range(_CHUNK - 1, -1, -1):
            tables[row, 0, sample], tables[row, 1, sample] = power.real, power.imag
            power *= decays[row]
            if abs(power.real) + abs(power.imag) < 1e-12:
                power = 0j
        strides[row] = power


@kernel
def _fill(
    active: Integers, ends: Integers, seeds: Complexes, begin: int, start: Integers, head: Floats, tail: Complexes,
    directions: Floats, tables: Singles, strides: Complexes, weight: Singles, block: Singles,
) -> None:  # fmt: skip
    """Write the weighted rows `active` into `block`. Whole chunks end at `ends`, where the tails are `seeds`."""
    size = block.shape[2]
    for slot in range(active.size):
        row, seed, values = active[slot], seeds[slot], block[slot, 0]
        cosines, sines = tables[row, 0], tables[row, 1]
        for end in range(ends[slot], 0, -_CHUNK):
            real, imaginary, chunk = np.float32(seed.real), np.float32(seed.imag), values[end - _CHUNK : end]
            for sample in range(chunk.size):
                chunk[sample] = real * cosines[sample] - imaginary * sines[sample]
            seed *= strides[row]
            if abs(seed.real) + abs(seed.imag) < 1e-4 * (abs(tail[row].real) + abs(tail[row].imag)):
                break
        at = start[row] - begin
        if 0 <= ends[slot] < size:
            for sample in range(ends[slot], at):
                power = _CHUNK - at + sample
                values[sample] = tail[row].real * cosines[power] - tail[row].imag * sines[power]
        for offset in range(head.shape[1]):
            if 0 <= at + offset < size:
                values[at + offset] = head[row, offset]
        for component in range(1, block.shape[1]):
            share, part = weight[component, begin : begin + size], np.float32(directions[row, component])
            others = block[slot, component]
            for sample in range(size):
                others[sample] = values[sample] * part * share[sample]
        share, part = weight[0, begin : begin + size], np.float32(directions[row, 0])
        for sample in range(size):
            values[sample] *= part * share[sample]


@kernel
def _add_at(members: Integers, part: Singles, gram: Singles) -> None:
    for i in range(members.size):
        target, source = gram[members[i]], part[i]
        for j in range(members.size):
            target[np.uint64(members[j])] += source[j]


@kernel
def _relax(
    gram: Singles, low: Floats, high: Floats, softness: float, sweeps: int, factors: Singles, moved: Singles
) -> None:
    """Coordinate descent on the dual problem (Hildreth's method). A row within its bounds keeps a factor of zero."""
    for _ in range(sweeps):
        for row in range(low.size):
            own = gram[row, row]
            if own < 1e-30:
                continue
            others = moved[row] - own * factors[row]
            gap = low[row] - others if others < low[row] else high[row] - others if others > high[row] else 0.0
            shift = np.float32(gap / (own * (1.0 + softness)) - factors[row])
            if abs(shift * own) > 1e-6:
                factors[row] += shift
                column = gram[row]
                for other in range(moved.size):
                    moved[other] += shift * column[other]
