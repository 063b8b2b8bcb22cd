"""A target for each history, such that they vary as real records do and their mean is the suite's target.

    Sa_h(T) = Sa(T)·exp(ε_h(T)) / mean over h of exp(ε_h(T))

Sa is the suite's target and h the history. ε is normal, and is correlated between periods by the model of Baker and
Jayaram (2008). At each period it is shifted and scaled so that over the suite its mean is 0 and its standard deviation
exactly σ(T). So each history's target depends on the size of the suite.

If a history were only amplified by f = Sa_h / Sa, its energy would be multiplied by f², whose mean is exp(σ²). That
would count the scatter twice, since earthquake-like motions without it already have the mean energy of real records,
which have it. So their energy at each period is multiplied by

    f^β / mean over h of f^β

β is the slope of ln(input energy) on ln Sa among FEMA P695's far-field records, from 0.3 to 1.3 s. It is under 2
because the records that are strong at those periods tend to be short.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Draw
from simqke.core.targets import SPAN_TOLERANCE, Target
from simqke.dynamics import phases
from simqke.generators.precise.goal import Goal

Sigma = float | Sequence[tuple[float, float]]  # of ln Sa: one value, or (period in s, value) at rising periods

_SIGMA_LIMIT = 1.0  # real sets reach 0.9 at long periods
_LEAST_HISTORIES = 3
_ENERGY_EXPONENT = 1.6  # β
_PEAK_MARGIN = 1.002  # between `_PERIODS` the factors' mean is slightly under 1, and codes bound the mean peak
_KNOTS = np.geomspace(0.01, 100, 25)  # s; where ln Sa is drawn. Closer ones make peaks and notches too sharp to fit
_PERIODS = np.geomspace(0.01, 100, 193)  # s; where the suite's mean and σ are made exact
_SMOOTHING = 0.2  # the width in ln T of the Gaussian weights that carry ln Sa from the knots to `_PERIODS`


class Scatter:
    """The factors on the target for a suite of `histories`. σ must be given over the `periods` (s) that are fitted."""

    def __init__(self, sigma: Sigma, seed: int, histories: int, periods: tuple[float, float]) -> None:
        if histories < _LEAST_HISTORIES:
            remedy = f"Give --npa {_LEAST_HISTORIES} or more: 20 or more for a fair sample of real variety."
            raise InputError(f"a suite of {histories} has too few histories for --scatter.", remedy)
        sigmas = sigma_at(sigma, _PERIODS, periods)
        # Standard normal values by the Box-Muller transform, from the stream of history 0, which no motion uses.
        uniform = phases.uniform(seed, Draw(0), 2 * histories * _KNOTS.size).reshape(histories, 2, _KNOTS.size)
        normals = np.sqrt(-2 * np.log1p(-uniform[:, 0])) * np.cos(2 * math.pi * uniform[:, 1])
        self._normals = normals - normals.mean(axis=0)
        weights = np.exp(-0.5 * (np.log(_PERIODS[:, None] / _KNOTS) / _SMOOTHING) ** 2)
        # The symmetric square root of the correlation, which unlike the eigenvectors is the same on every machine.
        eigenvalues, vectors = np.linalg.eigh(correlation(_KNOTS[:, None], _KNOTS))
        root = np.einsum("ik,k,jk->ij", vectors, np.sqrt(np.maximum(eigenvalues, 0)), vectors)
        # ε at each of `_PERIODS` is that row of the loadings times a history's independent normal values.
        self._loadings = np.einsum("pk,kj->pj", weights, root)
        self._means = np.empty(_PERIODS.size)
        self._energy_means = np.empty(_PERIODS.size)
        for index, loading in enumerate(self._loadings):
            logs = np.einsum("hk,k->h", self._normals, loading)
            factor = sigmas[index] / logs.std(ddof=1)
            loading *= factor
            self._means[index] = np.exp(logs * factor).mean()
            self._energy_means[index] = np.exp(logs * factor * _ENERGY_EXPONENT).mean()

    def factors(self, number: int, periods: Floats) -> Floats:
        """What the target is multiplied by at `periods` (s) for a history, counted from 1."""
        return self._factors(number, periods, 1.0, self._means)

    def energy_factors(self, number: int, periods: Floats) -> Floats:
        """What the energy of an earthquake-like history is multiplied by at `periods` (s). Their mean is 1."""
        return self._factors(number, periods, _ENERGY_EXPONENT, self._energy_means)

    def _factors(self, number: int, periods: Floats, exponent: float, means: Floats) -> Floats:
        logs = exponent * np.einsum("pk,k->p", self._loadings, self._normals[number - 1]) - np.log(means)
        return np.exp(np.interp(np.log(periods), np.log(_PERIODS), logs))

    def goal(self, goal: Goal, number: int) -> Goal:
        """The goal of one history. Its peak acceleration varies as its spectrum does at the shortest period."""
        pga_factor = float(self.factors(number, np.array([goal.shortest]))[0])
        targets = tuple(self._target(target, number, pga_factor) for target in goal.targets)
        peak = goal.peak_acceleration and goal.peak_acceleration * pga_factor * _PEAK_MARGIN
        return replace(goal, targets=targets, peak_acceleration=peak)

    def _target(self, target: Target, number: int, pga_factor: float) -> Target:
        low, high = target.span
        distinct = np.abs(np.log(_PERIODS[:, None] / target.periods)).min(axis=1) > 1e-3
        periods = np.union1d(target.periods, _PERIODS[distinct & (low < _PERIODS) & (high > _PERIODS)])
        accelerations = target.psa(periods) * self.factors(number, periods)
        return replace(target.scaled(pga_factor), periods=periods, accelerations=accelerations, code=None)


def sigma_at(sigma: Sigma, periods: Floats, needed: tuple[float, float] | None = None) -> Floats:
    """σ at `periods` (s), linear in ln T between the rows of a table, which must span the periods `needed`."""
    try:
        table = np.array([(1.0, sigma)] if isinstance(sigma, Real) else sigma, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        table = np.empty((0, 0))
    if table.shape[1:] != (2,) or not (table[0, 0] >= 0 and np.all(np.diff(table[:, 0]) > 0)):
        remedy = "Give one σ, or a period (s) and σ in each row, with the periods rising."
        raise InputError("the scatter is neither a number nor a table by period.", remedy)
    table_periods, values = table.T
    if not (values.min() >= 0 and 0 < values.max() < _SIGMA_LIMIT):
        remedy = f"It is the standard deviation of ln Sa, above 0 and below {_SIGMA_LIMIT:g}: 0.35 is usual."
        raise InputError(f"the scatter is {values.min() if values.min() < 0 else values.max():g}.", remedy)
    if needed and np.ndim(sigma):
        first, last = table_periods[0], table_periods[-1]
        if not first * (1 - SPAN_TOLERANCE) <= needed[0] < needed[1] <= last * (1 + SPAN_TOLERANCE):
            problem = f"the scatter covers {first:g} to {last:g} s, but {needed[0]:g} to {needed[1]:g} s is fitted."
            raise InputError(problem, "Extend its table, or narrow the range of periods.")
    return np.interp(np.log(periods), np.log(np.maximum(table_periods, 1e-3)), values)


def correlation(first: Floats, second: Floats) -> Floats:
    """The correlation of ln Sa at two periods (s), by Baker and Jayaram (2008)."""
    short, long = np.minimum(first, second), np.maximum(first, second)
    flexible = 1 - np.sin(np.minimum(0.366 * np.log(long / np.maximum(short, 0.109)), math.pi / 2))
    stiff = 1 - 0.105 * (long - short) / (long - 0.0099) / (1 + np.exp(5 - 100 * long))
    mixed = flexible + 0.5 * (np.sqrt(flexible) - flexible) * (1 + np.cos(math.pi * short / 0.109))
    return np.select([long < 0.109, short > 0.109, long < 0.2], [stiff, flexible, np.minimum(stiff, mixed)], mixed)
