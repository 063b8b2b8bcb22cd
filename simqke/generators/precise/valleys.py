"""Valleys: periods at which the spectrum stays low between two peaks that can rise no further.

A valley is handed to a *rival*: of its oscillator's other crests, the one that can be raised most cheaply while the
neighbouring periods stay where they are.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.dynamics.orbits import Crests
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.steps import Step

_VALLEYS, _VALLEYS_APART = 6, 0.12  # at once, and their least distance in ln T: nearer ones disturb each other
_VALLEY_DEPTH, _VALLEY_RIM = 1.0, 0.3  # of the aim, to count as one; of its depth, where it ends
_RIVAL_RANGE = (0.5, 0.97)  # a rival's height: lower costs too much to raise, and higher rises with the main peak
_NEIGHBOURS = 0.28  # in ln T: the periods that a hand-over holds in place


def deepest(grid: Grid, errors: Floats, aim: float) -> Integers:
    """The oscillators of the deepest valleys that keep the fit from its `aim`, no two at nearly the same period."""
    depths, periods = grid.summits(-errors), grid.periods
    found = np.flatnonzero(depths > _VALLEY_DEPTH * aim)
    valleys: list[int] = []
    for index in found[np.argsort(-depths[found], kind="stable")]:
        apart = all(abs(math.log(periods[index] / periods[other])) > _VALLEYS_APART for other in valleys)
        if apart and len(valleys) < _VALLEYS:
            valleys.append(index)
    return np.array(valleys, dtype=np.int64)


def find_rivals(grid: Grid, motion: Floats, errors: Floats, valleys: Integers) -> Crests:
    """The clearly lower crests of the valleys' oscillators, as ratios to the peaks wanted."""
    found = grid.lesser_crests(motion, valleys, _RIVAL_RANGE[0])
    return found.take(np.flatnonzero(found.sizes < errors[found.oscillators] + _RIVAL_RANGE[1]))


def hand_over(grid: Grid, step: Step, low: Floats, errors: Floats, crests: Crests, rivals: Crests) -> None:
    """Move the lower bounds `low` across each valley from its main crests to the cheapest of its rivals.

    The step's first rows are those of `crests`, and the next those of `rivals`.
    """
    oscillators, band = crests.oscillators, grid.goal.band
    for valley in np.unique(rivals.oscillators):
        rim = np.flatnonzero((errors >= _VALLEY_RIM * errors[valley]) | (grid.family != grid.family[valley]))
        first, last = rim[rim < valley].max(initial=-1), rim[rim > valley].min(initial=errors.size)
        inside = (oscillators > first) & (oscillators < last)
        near = np.abs(np.log(grid.periods[oscillators] / grid.periods[valley])) < _NEIGHBOURS
        held = np.flatnonzero(near & ~inside & (crests.sizes > 1 - 2 * band))
        own = np.flatnonzero(rivals.oscillators == valley)
        rows, gaps = oscillators.size + own, 1 - band - rivals.sizes[own]
        cheapest = int(np.argmin(gaps**2 / step.freedom(rows, held)))
        low[: oscillators.size][inside] = -np.inf
        low[rows[cheapest]] = gaps[cheapest]
