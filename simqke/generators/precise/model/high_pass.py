"""The first-order high-pass filter F through which a Gauss-Newton step passes, with the pole ρ:

    (F x)_n = x_n - (1 - ρ) Σ_{k≥1} ρ^(k-1) x_{n-k}.

A motion has little acceleration at long periods. The step of least acceleration would change it there out of all
proportion, which the linearization cannot follow. With F the changes have about the spectrum of the motion itself.

A row r of the Jacobian becomes Fᵀr, which is the same filter run backwards in time. For a row with the head h and the
tail Re(c·z^(m-1)), that has the tail Re(c·(z - 1)/(z - ρ)·z^(m-1)), and a second one, b·ρ^(m-1), where

    b = (1 - ρ) (Re(c / (z - ρ)) - Σ_j ρ^j h_j).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats, Singles
from simqke.core.compiled import kernel
from simqke.generators.precise.model.jacobian import TRUNCATION_DECAY, DecayingRows


class FilteredRows(NamedTuple):
    """Each of the `rows` also has `second_tail` times `second_decay` in the samples just before its head."""

    rows: DecayingRows
    second_tail: Singles
    second_decay: Singles


def filtered_rows(rows: DecayingRows, pole: float) -> FilteredRows:
    """Fᵀ times each of the rows."""
    decays = np.exp(rows.rate)
    quotients = rows.tail / (decays - pole)
    second_tail = (1 - pole) * (quotients.real - rows.head @ pole ** np.arange(rows.head.shape[1]))
    length = math.ceil(TRUNCATION_DECAY / -math.log(pole)) if pole < 1 else 0
    filtered = rows._replace(head=high_passed(rows.head, pole, backwards=True), tail=quotients * (decays - 1))
    return FilteredRows(filtered, second_tail.astype(np.float32), (pole ** np.arange(length)[::-1]).astype(np.float32))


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
