"""How good a motion is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.orbits import Readout
from simqke.generators.precise.conditions import Condition
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.ground import ground_peak

_SIDE_WEIGHT = 0.02  # in the merit, of the peak acceleration's error and each condition's, against the spectrum's


@dataclass(frozen=True, eq=False)
class State:
    """A motion as measured. It has a row for each component.

    `merit` is a smooth norm of its misfits, by which steps are accepted. Times `scale` it has the peak acceleration
    asked for, and then its largest misfit is `misfit`. The best is kept by its `score`: the same, unless it breaks a
    condition, which counts as the larger misfit `penalty`.
    """

    motion: Floats
    reading: Readout
    errors: Floats
    scale: float
    merit: float
    misfit: float
    penalty: float

    @property
    def shortfall(self) -> float:
        """The largest misfit below the target."""
        return 1 - float(self.reading.peaks.min()) * self.scale

    @property
    def score(self) -> float:
        return max(self.misfit, self.penalty)


def measure(
    grid: Grid, motion: Floats, conditions: Sequence[Condition], peak: float | None, watched: float = math.inf
) -> State:
    """The state with the lesser crests above the ratio `watched`."""
    reading = grid.read(motion, watched)
    errors = reading.peaks - 1
    scale = 1.0 if peak is None else peak / ground_peak(motion, grid.goal.rotd)
    sides, penalty = math.log(scale) ** 4, 0.0
    for condition in conditions:
        if (excess := condition.excess(motion * scale)) > 0:
            sides += math.log1p(excess) ** 4
            penalty += excess + (1.0 if condition.strict else grid.goal.tolerance)
    merit = (np.mean(np.square(np.log(reading.peaks) ** 2)) + _SIDE_WEIGHT * sides) ** 0.25
    misfit = np.abs(reading.peaks * scale - 1).max()
    return State(motion, reading, errors, scale, float(merit), float(misfit), penalty)
