"""Multistart for several dampings: the long periods of many starting motions are fitted, and the best one is kept.

Long-period oscillators have few peaks to choose from, so whether they can be fitted depends much on the start. They
are fitted here on a decimated motion, at about a tenth of the cost of a whole fit.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.arias import AriasBuildUpLimit
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.constraints.out_of_range import LongPeriodLimit
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.model.linearization import knot_samples
from simqke.generators.precise.solvers.augmented_lagrangian import AugmentedLagrangianSolver

CANDIDATES = 12  # time, against the chance that none fits
_GOOD_ENOUGH = 0.97  # of the tolerance: no further candidate follows one with a score within this
_INFEASIBLE = 1.5  # of the tolerance: nor any, if the first two both score worse than this
_VERIFICATION_DENSITY = 3


class _Candidate(NamedTuple):
    score: float
    motion: Floats
    change_at_knots: Floats


def best_long_period_start(
    goal: Goal,
    at_rest: AtRestConstraints,
    reference: Floats,
    time_step: float,
    shortest: float,
    stride: int,
    make_start: Callable[[int], Floats],
) -> Floats:
    """The best of `make_start(0)`, `make_start(1)`, ..., fitted from the period `shortest` (s) up.

    Every `stride`th sample is an unknown. The Arias intensity builds up as that of `reference` does.
    """
    samples = reference.shape[1]
    knots = knot_samples(samples, stride)
    knots_within = np.minimum(knots, samples - 1)
    coarse_step = time_step * stride
    coarse_at_rest = AtRestConstraints(at_rest.weight[:, knots_within], coarse_step, goal.widened().longest)
    long_goal = replace(goal, shortest=shortest)
    grid = OscillatorGrid(long_goal, long_goal.periods(), coarse_step)
    verification = OscillatorGrid(long_goal, long_goal.periods(_VERIFICATION_DENSITY), coarse_step)
    constraints: list[Constraint] = [
        AriasBuildUpLimit(goal, reference[:, knots_within]),
        LongPeriodLimit(goal, coarse_step),
    ]

    candidates = []
    for index in range(CANDIDATES):
        motion = make_start(index)
        decimated = _decimate(motion, stride)[:, : knots.size]
        solver = AugmentedLagrangianSolver(grid, verification, coarse_at_rest, constraints, None)
        fitted, _ = solver.run(decimated, relax=False)
        candidates.append(_Candidate(fitted.score, motion, fitted.motion - decimated))
        best = min(candidates, key=lambda candidate: candidate.score)
        seems_infeasible = index > 0 and best.score > _INFEASIBLE * goal.tolerance
        if best.score <= _GOOD_ENOUGH * goal.tolerance or seems_infeasible:
            break
    change = np.array([np.interp(np.arange(samples), knots, component) for component in best.change_at_knots])
    return best.motion + at_rest.project(change * (at_rest.weight > 0))


def _decimate(motion: Floats, stride: int) -> Floats:
    """Values at every `stride`th sample whose linear interpolation has the motion's low-frequency content."""
    length = fft_length(2 * motion.shape[1])
    cycles_per_knot = np.arange(length // 2 + 1) * (stride / length)
    gain = np.where(cycles_per_knot < 0.5, 1 / np.sinc(np.minimum(cycles_per_knot, 0.5)) ** 2, 0.0)
    return np.ascontiguousarray(np.fft.irfft(np.fft.rfft(motion, length) * gain, length)[:, ::stride])
