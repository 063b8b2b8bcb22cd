"""The quadratic program of one Gauss-Newton step: the least change δ that satisfies the linearized constraints.

    minimize ‖z‖²    where    δ = F W z,    subject to    lower ≤ J δ ≤ upper    and    C δ = 0

W is the diagonal matrix of the samples' weights, F the high-pass filter of `jacobian`, J the Jacobian, and C the
at-rest constraints. With A = J F W and B = C F W, the solution is z = (I - Bᵀ (B Bᵀ)⁻¹ B) Aᵀ λ, where λ has a
multiplier for each row of J. Then J δ = G λ, with the Gram matrix

    G = A Aᵀ - A Bᵀ (B Bᵀ)⁻¹ B Aᵀ.

Hildreth's method finds λ by coordinate descent on the dual problem. The diagonal of G is multiplied by 1 + μ, as in the
Levenberg-Marquardt method, which turns the bounds into soft ones and shortens the step as the regularization μ grows.

A row of J is zero after its peak and decays before it. So J is expanded in blocks of time, each with only the rows that
reach into it, and the cost of G is proportional to the number of samples.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Complexes, Floats, Integers, Singles
from simqke.core.compiled import kernel
from simqke.generators.precise.model.jacobian import DecayingRows, filtered_rows, high_passed

_CHUNK = 32  # samples of a tail that are computed from one table of powers
_TRUNCATION_DECAY = math.log(40)  # a row is left out of the blocks in which it has decayed by more than this factor
_BLOCKS, _LEAST_CHUNKS_PER_BLOCK = 32, 12


class LeastNormProblem:
    """G for the Jacobian made of `rows` and then `dense_rows`, with the at-rest constraints `equality_rows`.

    `weight` has a row for each component. `amplitude` is the order of magnitude of the motion's samples. `pole` is
    that of F, and 1 means no filter.
    """

    def __init__(
        self,
        rows: DecayingRows,
        dense_rows: Floats,
        equality_rows: Floats,
        weight: Floats,
        amplitude: float,
        pole: float = 1.0,
    ) -> None:
        # Single precision has a narrow range, so the rows are brought to order 1 whatever the unit of the motion.
        self._weight = weight * amplitude
        rows = rows._replace(head=rows.head * amplitude, tail=rows.tail * amplitude)
        self._pole = pole
        dense = high_passed(np.concatenate([dense_rows * amplitude, equality_rows]), pole, backwards=True) * weight
        equalities = dense[len(dense_rows) :]
        equalities /= np.sqrt((equalities**2).sum(axis=(1, 2), keepdims=True)) + 1e-300
        self._blocks, gram = _blocks_and_gram(rows, pole, dense, weight)
        # The last rows are those of B. Their multipliers are -(B Bᵀ)⁻¹ B Aᵀ λ, with B Bᵀ regularized slightly.
        count = len(gram) - len(equalities)
        coupling = gram[count:, :count]
        inverse = np.linalg.inv(gram[count:, count:] + 1e-5 * np.eye(len(equalities)))
        self._equality_multipliers = (inverse @ -coupling).astype(np.float32)
        self._gram = coupling.T @ self._equality_multipliers
        self._gram += gram[:count, :count]

    def compliance(self, rows: Integers, fixed_rows: Integers) -> Floats:
        """The square of how far a change of unit norm can move each of `rows` while `fixed_rows` barely move.

        It is the diagonal of a Schur complement of G, regularized by 1 %.
        """
        fixed = self._gram[np.ix_(fixed_rows, fixed_rows)].astype(float)
        fixed[np.diag_indices(fixed_rows.size)] = fixed.diagonal() * 1.01 + 1e-30
        coupling = self._gram[np.ix_(fixed_rows, rows)].astype(float)
        complement = 1.01 * self._gram[rows, rows] - (coupling * np.linalg.solve(fixed, coupling)).sum(axis=0)
        return np.maximum(complement, 1e-30)

    def solve(self, lower: Floats, upper: Floats, regularization: float, sweeps: int) -> Floats:
        """δ after so many `sweeps` of Hildreth's method. It satisfies C δ = 0 only roughly."""
        multipliers, products = np.zeros((2, lower.size), dtype=np.float32)
        _hildreth(self._gram, lower, upper, regularization, sweeps, multipliers, products)
        multipliers = np.append(multipliers, self._equality_multipliers @ multipliers)
        components, samples = self._weight.shape
        parts = [(multipliers[indices] @ block).reshape(components, -1) for indices, block in self._blocks]
        return high_passed(np.concatenate(parts, axis=1)[:, :samples] * self._weight, self._pole)


def _blocks_and_gram(
    rows: DecayingRows, pole: float, weighted_dense: Floats, weight: Floats
) -> tuple[list[tuple[Integers, Singles]], Singles]:
    """For each block of time, the indices and weighted values of the rows in it; and the Gram matrix of all rows."""
    rows, second_tail, second_decay = filtered_rows(rows, pole)
    components, samples = weight.shape
    width = _CHUNK * max(_LEAST_CHUNKS_PER_BLOCK, round(samples / _CHUNK / _BLOCKS))
    padded_weight = np.zeros((components, samples + -samples % width), dtype=np.float32)
    padded_weight[:, :samples] = weight
    dense = np.zeros((len(weighted_dense), *padded_weight.shape), dtype=np.float32)
    dense[:, :, :samples] = weighted_dense
    dense_indices = rows.start.size + np.arange(len(dense))

    first_sample = rows.start - np.clip(_TRUNCATION_DECAY / -rows.rate.real, second_decay.size, 1e9).astype(np.int64)
    end_sample = rows.start + np.where(rows.tail == 0, rows.head.shape[1], 2)
    powers = np.empty((rows.start.size, 2, _CHUNK), dtype=np.float32)
    chunk_decays = np.empty(rows.start.size, dtype=complex)
    _tabulate_powers(np.exp(rows.rate), powers, chunk_decays)

    blocks = []
    gram = np.zeros((rows.start.size + len(dense),) * 2, dtype=np.float32)
    for begin in range(0, samples, width):
        active = np.flatnonzero((first_sample < begin + width) & (end_sample > begin))
        block = np.zeros((active.size + len(dense), components, width), dtype=np.float32)
        chunk_ends = np.minimum((rows.start[active] - begin) // _CHUNK * _CHUNK, width)
        amplitudes = rows.tail[active] * np.exp(rows.rate[active] * (rows.start[active] - begin - chunk_ends))
        _expand_rows(
            active, chunk_ends, amplitudes, begin, rows.start, rows.head, rows.tail, rows.directions, powers,
            chunk_decays, second_tail, second_decay, padded_weight, block,
        )  # fmt: skip
        block[active.size :] = dense[:, :, begin : begin + width]
        indices = np.concatenate([active, dense_indices])
        flat = block.reshape(len(block), components * width)
        _scatter_add(indices, flat @ flat.T, gram)
        blocks.append((indices, flat))
    return blocks, gram


@kernel
def _tabulate_powers(decays: Complexes, powers: Singles, chunk_decays: Complexes) -> None:
    """The powers of each decay over one chunk, falling to the power 0 at its last sample; and the next power."""
    for row in range(decays.size):
        power = 1.0 + 0j
        for sample in range(_CHUNK - 1, -1, -1):
            powers[row, 0, sample], powers[row, 1, sample] = power.real, power.imag
            power *= decays[row]
            if abs(power.real) + abs(power.imag) < 1e-12:  # subnormal numbers are slow
                power = 0j
        chunk_decays[row] = power


@kernel
def _expand_rows(
    active: Integers, chunk_ends: Integers, amplitudes: Complexes, begin: int, start: Integers, head: Floats,
    tail: Complexes, directions: Floats, powers: Singles, chunk_decays: Complexes, second_tail: Singles,
    second_decay: Singles, weight: Singles, block: Singles,
) -> None:  # fmt: skip
    """Write the rows `active`, times the weight, into the `block` that starts at sample `begin`.

    The last whole chunk of each row's tail ends at `chunk_ends`, where the tail has the complex `amplitudes`.
    """
    width = block.shape[2]
    for slot in range(active.size):
        row = active[slot]
        values = block[slot, 0]
        cosines, sines = powers[row, 0], powers[row, 1]

        # The whole chunks of the tail, backwards in time.
        amplitude = amplitudes[slot]
        for end in range(chunk_ends[slot], 0, -_CHUNK):
            real, imaginary = np.float32(amplitude.real), np.float32(amplitude.imag)
            chunk = values[end - _CHUNK : end]
            for sample in range(chunk.size):
                chunk[sample] = real * cosines[sample] - imaginary * sines[sample]
            amplitude *= chunk_decays[row]
            if abs(amplitude.real) + abs(amplitude.imag) < 1e-4 * (abs(tail[row].real) + abs(tail[row].imag)):
                break

        # The rest of the tail, the head, and the second tail.
        head_start = start[row] - begin
        if 0 <= chunk_ends[slot] < width:
            for sample in range(chunk_ends[slot], head_start):
                column = _CHUNK - head_start + sample
                values[sample] = tail[row].real * cosines[column] - tail[row].imag * sines[column]
        for offset in range(head.shape[1]):
            if 0 <= head_start + offset < width:
                values[head_start + offset] = head[row, offset]

        first, last = max(head_start - second_decay.size, 0), min(head_start, width)
        if first < last:
            reached, decay = values[first:last], second_decay[first - head_start + second_decay.size :]
            for sample in range(reached.size):
                reached[sample] += second_tail[row] * decay[sample]

        # The weights and directions. The first component comes last, since it holds the unweighted values.
        for component in range(1, block.shape[1]):
            weights = weight[component, begin : begin + width]
            direction = np.float32(directions[row, component])
            other_values = block[slot, component]
            for sample in range(width):
                other_values[sample] = values[sample] * direction * weights[sample]
        weights = weight[0, begin : begin + width]
        direction = np.float32(directions[row, 0])
        for sample in range(width):
            values[sample] *= direction * weights[sample]


@kernel
def _scatter_add(indices: Integers, part: Singles, gram: Singles) -> None:
    """gram[np.ix_(indices, indices)] += part."""
    for i in range(indices.size):
        target, source = gram[indices[i]], part[i]
        for j in range(indices.size):
            target[np.uint64(indices[j])] += source[j]


@kernel
def _hildreth(
    gram: Singles, lower: Floats, upper: Floats, regularization: float, sweeps: int, multipliers: Singles,
    products: Singles,
) -> None:  # fmt: skip
    """Update the `multipliers` λ and the `products` G λ in place. A row within its bounds has a multiplier of zero."""
    for _ in range(sweeps):
        for row in range(lower.size):
            diagonal = gram[row, row]
            if diagonal < 1e-30:
                continue
            from_others = products[row] - diagonal * multipliers[row]
            if from_others < lower[row]:
                residual = lower[row] - from_others
            elif from_others > upper[row]:
                residual = upper[row] - from_others
            else:
                residual = 0.0
            update = np.float32(residual / (diagonal * (1.0 + regularization)) - multipliers[row])
            if abs(update * diagonal) > 1e-6:
                multipliers[row] += update
                column = gram[row]
                for other in range(products.size):
                    products[other] += update * column[other]
