"""Assigns the components of pairs to a building's two axes, so that the axes' mean spectra are alike.

With a_i(T) and b_i(T) the spectra of pair i, and s_i = -1 where its components are exchanged and else +1, the
difference between either axis's mean and the mean of both is |Σ s_i·(a_i - b_i)| / Σ (a_i + b_i).
"""

from __future__ import annotations

import numpy as np

from simqke.core.arrays import Floats

_BLOCK = 12  # pairs, all of whose 4,096 assignments are tried at once
_PASSES = 24  # over other blocks, where there are more pairs
_EXCHANGE_COST = 1e-9


def axis_difference(spectra: Floats) -> float:
    """The largest over the periods, for `spectra` by pair, component and period."""
    first, second = spectra.sum(axis=0)
    return float((np.abs(first - second) / (first + second)).max())


def exchanges(spectra: Floats, limit: float, free: list[int]) -> list[int]:
    """Which of the `free` pairs to exchange: the fewest that meet the limit, or else those that come nearest to it.

    That is exact for up to 12 free pairs. Of more, 12 at a time are assigned anew.
    """
    differences = (spectra[:, 0] - spectra[:, 1]) / spectra.sum(axis=(0, 1))
    signs = np.ones(len(spectra))
    size = min(_BLOCK, len(free))
    assignments = 1 - 2 * (np.arange(2**size)[:, None] >> np.arange(size) & 1)
    random = np.random.default_rng(0)
    for _ in range(1 if len(free) <= _BLOCK else _PASSES):
        block = np.array(free, dtype=int)[np.argsort(random.random(len(free)))[:size]]
        signs[block] = 0
        largest = np.abs(signs @ differences + assignments @ differences[block]).max(axis=1)
        costs = np.maximum(largest, limit) + _EXCHANGE_COST * (assignments < 0).sum(axis=1)
        signs[block] = assignments[costs.argmin()]
    return [int(index) for index in np.flatnonzero(signs < 0)]
