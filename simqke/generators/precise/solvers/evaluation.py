"""The measures by which the solvers compare iterates.

With r_i the spectral ratios, s the factor that gives the motion the PGA requested, and g_c > 0 the violations of the
constraints by the motion so scaled:

    misfit    = max |s·r_i - 1|
    violation = Σ (g_c + 1 for a strict constraint, or g_c + the tolerance for another)
    score     = max(misfit, violation)
    merit     = (mean (ln r_i)⁴ + 0.02·((ln s)⁴ + Σ ln⁴(1 + g_c)))^¼

The best iterate is the one of least score. The merit is smoother, and decides whether a step is accepted.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.rotd_peaks import LocalPeaks
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.constraints.peak_acceleration import peak_acceleration
from simqke.generators.precise.model.grid import OscillatorGrid

_CONSTRAINT_WEIGHT = 0.02  # in the merit, against the spectrum's


@dataclass(frozen=True, eq=False)
class Iterate:
    """A motion, with a row for each component, and its measures. `ratios` and the peaks are those before scaling."""

    motion: Floats
    ratios: Floats
    primary_peaks: LocalPeaks
    secondary_peaks: LocalPeaks
    scale: float
    merit: float
    misfit: float
    violation: float

    @property
    def errors(self) -> Floats:
        return self.ratios - 1

    @property
    def scaled_ratios(self) -> Floats:
        return self.ratios * self.scale

    @property
    def shortfall(self) -> float:
        """The largest misfit below the target."""
        return 1 - float(self.ratios.min()) * self.scale

    @property
    def score(self) -> float:
        return max(self.misfit, self.violation)


def evaluate(
    grid: OscillatorGrid,
    motion: Floats,
    constraints: Sequence[Constraint],
    pga: float | None,
    peak_threshold: float = math.inf,
) -> Iterate:
    """Measure a motion, and list its secondary peaks above `peak_threshold` times the target."""
    ratios, primary, secondary = grid.response_peaks(motion, peak_threshold)
    scale = 1.0 if pga is None else pga / peak_acceleration(motion, grid.goal.rotd)
    constraint_terms = math.log(scale) ** 4
    violation = 0.0
    for constraint in constraints:
        excess = constraint.excess(motion * scale)
        if excess > 0:
            constraint_terms += math.log1p(excess) ** 4
            violation += excess + (1.0 if constraint.strict else grid.goal.tolerance)
    merit = (np.mean(np.square(np.log(ratios) ** 2)) + _CONSTRAINT_WEIGHT * constraint_terms) ** 0.25
    misfit = np.abs(ratios * scale - 1).max()
    return Iterate(motion, ratios, primary, secondary, scale, float(merit), float(misfit), violation)


def best_of(*iterates: Iterate) -> Iterate:
    """The first iterate of least score."""
    return min(iterates, key=lambda iterate: iterate.score)
