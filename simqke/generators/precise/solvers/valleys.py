"""An escape from the commonest local minimum of the Gauss-Newton solver: a valley in the spectrum.

In a valley, the primary peak of an oscillator cannot rise without taking the neighbouring periods above the target,
since they peak at the same time. The remedy is a *peak exchange*: the step raises one of the oscillator's secondary
peaks instead. It takes the one that needs the least change to the motion,

    ‖z‖² = gap² / compliance,

where the gap is the peak's distance below the target, and the compliance is that of `LeastNormProblem` with the
neighbouring periods fixed.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.dynamics.rotd_peaks import LocalPeaks
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.solvers.least_norm import LeastNormProblem

_MOST_VALLEYS = 6  # in one step
_LEAST_SEPARATION = 0.12  # in ln T: nearer valleys disturb each other
_EDGE_DEPTH = 0.3  # a valley ends where its depth has fallen to this fraction
_LOWEST_CANDIDATE = 0.5  # of the target: a lower peak costs too much to raise
_HIGHEST_CANDIDATE = 0.97  # of the target, less the valley's depth: a higher peak rises with the primary one
_NEIGHBOURHOOD = 0.28  # in ln T: the periods that an exchange keeps fixed


def deepest_valleys(grid: OscillatorGrid, errors: Floats, least_depth: float) -> Integers:
    """The oscillators at the bottoms of the deepest valleys, no two at nearly the same period."""
    depths = grid.local_maxima(-errors)
    found = np.flatnonzero(depths > least_depth)
    valleys: list[int] = []
    for index in found[np.argsort(-depths[found], kind="stable")]:
        distances = (abs(math.log(grid.periods[index] / grid.periods[other])) for other in valleys)
        if len(valleys) < _MOST_VALLEYS and all(distance > _LEAST_SEPARATION for distance in distances):
            valleys.append(index)
    return np.array(valleys, dtype=np.int64)


def exchange_candidates(grid: OscillatorGrid, motion: Floats, errors: Floats, valleys: Integers) -> LocalPeaks:
    """The secondary peaks of the valleys' oscillators that could replace their primary peaks."""
    peaks = grid.secondary_peaks(motion, valleys, _LOWEST_CANDIDATE)
    return peaks.take(np.flatnonzero(peaks.amplitudes < errors[peaks.oscillators] + _HIGHEST_CANDIDATE))


def exchange_peaks(
    grid: OscillatorGrid,
    problem: LeastNormProblem,
    lower: Floats,
    errors: Floats,
    peaks: LocalPeaks,
    candidates: LocalPeaks,
) -> None:
    """Change the bounds `lower` in place: release the peaks in each valley, and raise its cheapest candidate.

    The first rows of `problem` are those of `peaks`, and the next are those of `candidates`.
    """
    oscillators = peaks.oscillators
    band = grid.goal.dead_band
    for valley in np.unique(candidates.oscillators):
        left_edge, right_edge = _edges(grid, errors, valley)
        is_inside = (oscillators > left_edge) & (oscillators < right_edge)
        is_near = np.abs(np.log(grid.periods[oscillators] / grid.periods[valley])) < _NEIGHBOURHOOD
        fixed_rows = np.flatnonzero(is_near & ~is_inside & (peaks.amplitudes > 1 - 2 * band))

        own = np.flatnonzero(candidates.oscillators == valley)
        rows = oscillators.size + own
        gaps = 1 - band - candidates.amplitudes[own]
        cheapest = int(np.argmin(gaps**2 / problem.compliance(rows, fixed_rows)))
        lower[: oscillators.size][is_inside] = -np.inf
        lower[rows[cheapest]] = gaps[cheapest]


def _edges(grid: OscillatorGrid, errors: Floats, valley: int) -> tuple[int, int]:
    """The nearest oscillator on each side that is outside the valley."""
    is_shallow = errors >= _EDGE_DEPTH * errors[valley]
    outside = np.flatnonzero(is_shallow | (grid.target_index != grid.target_index[valley]))
    return int(outside[outside < valley].max(initial=-1)), int(outside[outside > valley].min(initial=errors.size))
