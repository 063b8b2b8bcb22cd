"""The scale factors of a chosen suite, by linear programming.

With U and L the greatest and least of the mean ratio m(T), and c_i the factors that the search assumed, it minimizes

    U + w·(U - L) + d·Σ |f_i / c_i - 1| / N + p·(the sum of the violations of the limits)

The limits on the mean spectrum, on its average, on the mean PGA and on the difference between the axes are all linear
in the factors f_i. The third term keeps a record at its own best factor unless the suite gains by moving it.
"""

from __future__ import annotations

import numpy as np

from simqke.checks.spectral import average_weights
from simqke.core.arrays import Floats
from simqke.generators.selection_problem import ScaledChoice, SelectionProblem, oriented, weighted_mean
from simqke.verdicts.scale_factors import MARGIN, least_spectrum_factors

SPREAD_WEIGHT = 1.0  # w
VIOLATION_WEIGHT = 20.0  # p
_DEPARTURE_WEIGHT = 0.7  # d
_GREATEST_DEPARTURE = 1.5  # of f_i from c_i, as a ratio either way
_AXIS_MARGIN = 0.99  # of the limit

# The unknowns that follow the N factors over their c_i, and their N departures from 1.
_GREATEST, _LEAST, _TOO_LOW, _TOO_HIGH, _UNEVEN = range(5)
_COSTS = (1 + SPREAD_WEIGHT, -SPREAD_WEIGHT, 2 * VIOLATION_WEIGHT, VIOLATION_WEIGHT, VIOLATION_WEIGHT)


def best_factors(problem: SelectionProblem, start: ScaledChoice) -> tuple[float, ScaledChoice]:
    """The least cost, and the suite with the factors that give it. The problem's limits must be on the mean."""
    from scipy.optimize import linprog

    count = start.members.size
    least, greatest = problem.least_factors[start.members], problem.greatest_factors[start.members]
    lowest = np.maximum(least / start.factors, 1 / _GREATEST_DEPARTURE)
    highest = np.minimum(greatest / start.factors, _GREATEST_DEPARTURE)
    costs = np.concatenate([np.zeros(count), np.full(count, _DEPARTURE_WEIGHT / count), _COSTS])
    bounds = [*zip(lowest, highest, strict=True), *((0.0, None) for _ in costs[count:])]
    matrix, limits = _constraints(problem, start)
    result = linprog(costs, matrix, limits, bounds=bounds, method="highs-ds")
    if not result.success:
        return np.inf, start
    choice = start._replace(factors=start.factors * result.x[:count])
    factors = choice.factors
    if problem.requirement.counts_points_below:  # which is not linear
        mean = weighted_mean(problem.ratios, choice)
        needed = float(least_spectrum_factors(problem.requirement, mean, problem.periods).max())
        factors = factors * max(1.0, MARGIN * needed)
    return float(result.fun), choice._replace(factors=np.clip(factors, least, greatest))


def _constraints(problem: SelectionProblem, start: ScaledChoice) -> tuple[Floats, Floats]:
    """A and b of A·x <= b."""
    requirement, count = problem.requirement, start.members.size
    blocks = [np.hstack([sign * np.eye(count), -np.eye(count), np.zeros((count, len(_COSTS)))]) for sign in (1, -1)]
    limits = [np.ones(count), -np.ones(count)]

    def shares(values: Floats) -> Floats:
        """Each member's part in the mean, along the last axis."""
        return np.moveaxis(oriented(values, start.members, start.exchanged), 0, -1) * start.factors / count

    def add(rows: Floats, unknown: int, coefficient: float, limit: float) -> None:
        rows = rows.reshape(-1, count)
        block = np.hstack([rows, np.zeros((len(rows), count + len(_COSTS)))])
        block[:, 2 * count + unknown] = coefficient
        blocks.append(block)
        limits.append(np.full(len(rows), limit))

    ratios = shares(problem.ratios)
    add(ratios, _GREATEST, -1, 0.0)
    add(-ratios, _LEAST, 1, 0.0)
    if requirement.lower is not None:
        add(-ratios, _TOO_LOW, -1, -MARGIN * requirement.lower)
    if requirement.lower_average is not None:
        add(-average_weights(problem.periods) @ ratios, _TOO_LOW, -1, -MARGIN * requirement.lower_average)
    if requirement.upper is not None:
        add(ratios, _TOO_HIGH, -1, requirement.upper / MARGIN)
    add(-shares(problem.peak_ratios), _TOO_LOW, -1, -MARGIN)
    floors, ceilings = (each[start.members].T * start.factors / count for each in problem.further_limits())
    add(-floors, _TOO_LOW, -1, -MARGIN)
    add(ceilings, _TOO_HIGH, -1, 1 / MARGIN)
    if problem.components is not None and requirement.axis_difference is not None:
        first, second = shares(problem.components)
        allowed = _AXIS_MARGIN * requirement.axis_difference * (first + second)
        for difference in (first - second, second - first):
            add(difference - allowed, _UNEVEN, -1, 0.0)
    return np.vstack(blocks), np.concatenate(limits)
