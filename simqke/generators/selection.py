"""Selects N records, or pairs, whose scaled mean spectrum meets a requirement and exceeds the target least.

A *candidate* is a record or a pair, and a *suite* is N of them. Candidate i has the spectrum r_i(T), as a ratio to the
target. The search gives it the factor f_i that minimizes its own squared misfit in ln Sa (`problem.best_fit_factors`),
clipped to the factors allowed. One common factor c then scales the whole suite to the lower limits, so its mean ratio
is

    m(T) = c · Σ f_i·r_i(T) / N,    with    U = max m(T)    and    L = min m(T).

The cost of a suite is

    ln U + w·ln(U / L) + s·Σ e_i² / N + p·(the sum of the violations of the limits + the number of conflicts),

where e_i is the RMS of ln(f_i·r_i) over the periods. The first term is the excess over the target, and the second the
unevenness of the mean. The third keeps one badly shaped record from cancelling another. A *conflict* is two candidates
that must not be in one suite, such as correlated or duplicate records. The weights w (`SPREAD_WEIGHT`), s
(`_MISFIT_WEIGHT`) and p (`VIOLATION_WEIGHT`) are our own choice. The limit on records from one earthquake is never
violated, nor is a stated number of pulses.

The method is a multistart local search, so it may miss the best suite:

1. From each start, replace one member at a time by the best of a shortlist, until no replacement lowers the cost. The
   starts are the same in every run.
2. Improve the best few suites in the same way, with all the candidates.
3. Optimize their individual factors by linear programming (`best_factors`), and take the best suite.
4. If that has conflicts which were not known, add them to the cost and return to step 2.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from simqke.checks.spectral import average_weights
from simqke.core.arrays import Floats, Integers
from simqke.core.errors import InputError
from simqke.core.remedies import Remedy
from simqke.generators.selection_problem import (
    ScaledChoice,
    SelectionProblem,
    oriented,
    weighted_mean,
    with_limits_on_mean,
)
from simqke.verdicts.scale_factors import MARGIN, least_spectrum_factors

_MISFIT_WEIGHT = 2.5  # s in the cost above
_SEARCHED_PERIODS = 50  # about so many of the periods judged serve for the search
_SHORTLIST = 80  # the candidates in step 1, or 3·N if that is more
_START_COUNT_RANGE = (4, 60)  # the fewest and the most
_MEMBERS_IN_ALL_STARTS = 440  # this over N is the number of starts, so large suites get fewer
_FINALISTS = 5  # the suites in steps 2 and 3
_FACTOR_ADJUSTMENT = 1.2  # the search assumes that a factor f_i may be divided by this, or multiplied by its square
_MOST_CONFLICT_ROUNDS = 40  # of finding a conflict in the best suite, and searching on without it
_LEAST_GAIN = 1e-9

# Given a suite's candidates, the pairs of them that must not be in one suite. A candidate paired with itself
# is unfit for any suite.
ConflictFinder = Callable[[list[int]], Iterable[tuple[int, int]]]
_Suite = tuple[int, ...]  # indices of options (see `_LocalSearch`), in rising order
SPREAD_WEIGHT = 1.0  # w
VIOLATION_WEIGHT = 20.0  # p
_DEPARTURE_WEIGHT = 0.7  # d
_GREATEST_DEPARTURE = 1.5  # of f_i from c_i, as a ratio either way
_AXIS_MARGIN = 0.99  # of the limit

# The unknowns that follow the N factors over their c_i, and their N departures from 1.
_GREATEST, _LEAST, _TOO_LOW, _TOO_HIGH, _UNEVEN = range(5)
_COSTS = (1 + SPREAD_WEIGHT, -SPREAD_WEIGHT, 2 * VIOLATION_WEIGHT, VIOLATION_WEIGHT, VIOLATION_WEIGHT)


def most_choosable(events: Integers, max_per_event: int) -> int:
    """The size of the largest suite within the limit per earthquake. `events` numbers each candidate's earthquake."""
    return int(np.minimum(np.bincount(events), max_per_event).sum())


def select(problem: SelectionProblem, find_conflicts: ConflictFinder = lambda _members: ()) -> ScaledChoice:
    """The best suite that was found, which may still violate a limit or hold a conflict.

    The caller must ensure that `most_choosable` is at least `problem.count`.
    Conflicts are sought only in a suite that would otherwise be the result, so `find_conflicts` may be slow.
    """
    search = _LocalSearch(with_limits_on_mean(problem))
    all_options = np.arange(search.members.size)
    shortlist = search.shortlist()
    suites = {search.descend(start, shortlist) for start in search.starts(shortlist)}
    if not suites:
        text = f"no suite has {problem.pulse_count} pulses and at most {problem.max_per_event} records from one event."
        raise InputError(text).suggesting(Remedy({"max_per_event": problem.count}))
    for _ in range(_MOST_CONFLICT_ROUNDS):
        finalists = {search.descend(suite, all_options) for suite in sorted(suites, key=search.rank)[:_FINALISTS]}
        suites |= finalists
        choice = search.scaled(min(sorted(finalists), key=search.final_cost))[1]
        found = [pair for pair in find_conflicts(choice.members.tolist()) if not search.conflicts[pair]]
        if not found:
            break
        for first, second in found:
            search.conflicts[first, second] = search.conflicts[second, first] = True
    return choice


class _LocalSearch:
    """The cost of suites, and the search among them.

    The search chooses among *options*. An option is a candidate with its components assigned to the structure's two
    axes. Option i is candidate i as given; the pairs whose components may be exchanged follow a second time, exchanged.
    `members` and `exchanged` are indexed by option; `factors`, `individual_costs` and `conflicts` by candidate.

    Each option has a row of terms whose sum over a suite gives the suite's means. So one array operation gives the
    cost of every possible replacement of a member.
    """

    def __init__(self, problem: SelectionProblem) -> None:
        self.problem = problem
        size = problem.best_fit_factors.size
        self.members = np.concatenate([np.arange(size), problem.exchangeable])
        self.exchanged = (np.arange(self.members.size) >= size).astype(np.int64)
        self.conflicts = np.zeros((size, size), dtype=bool)
        self.factors = np.clip(problem.best_fit_factors, problem.least_factors, problem.greatest_factors)
        # e_i: a factor that is clipped adds a constant offset in ln Sa to the least misfit.
        misfits = np.hypot(problem.misfits, np.log(self.factors / problem.best_fit_factors))
        self.individual_costs = _MISFIT_WEIGHT * misfits**2 / problem.count + VIOLATION_WEIGHT * problem.violations
        self._kinds = np.zeros(size, dtype=int) if problem.is_pulse is None else problem.is_pulse.astype(int)
        self._quotas = problem.count - problem.pulse_count, problem.pulse_count
        self._scaled: dict[_Suite, tuple[float, ScaledChoice]] = {}
        # The indices of the periods that the search uses: all of them if the rules count points below the target.
        count = problem.periods.size
        wanted = count if problem.requirement.counts_points_below else min(count, _SEARCHED_PERIODS)
        self._sampled = np.linspace(0, count - 1, wanted).round().astype(np.int64)
        self._terms, self._columns = self._term_table()

    def _term_table(self) -> tuple[Floats, list[slice]]:
        """A row of terms for each option, and the slices of its groups of columns.

        Summed over a suite, the groups are the means of: the spectral ratios, the PGA over that required, the spectral
        ratios along each axis, the further lower and upper limits, and the least and greatest common factor c that the
        members allow.
        """
        problem = self.problem
        axes = problem.ratios[:, :0] if problem.components is None else problem.components
        blocks = [
            oriented(values, self.members, self.exchanged).reshape(self.members.size, -1)
            * self.factors[self.members, None]
            for values in (problem.ratios[..., self._sampled], problem.peak_ratios, axes[..., self._sampled])
        ]
        blocks += [(each * self.factors[:, None])[self.members] for each in problem.further_limits()]
        least_common = np.maximum(problem.least_factors / self.factors, 1 / _FACTOR_ADJUSTMENT)
        greatest_common = np.minimum(problem.greatest_factors / self.factors, _FACTOR_ADJUSTMENT**2)
        blocks.append(np.column_stack([least_common, greatest_common])[self.members])
        ends = np.cumsum([block.shape[1] for block in blocks])
        columns = [slice(end - block.shape[1], end) for block, end in zip(blocks, ends, strict=True)]
        return np.hstack(blocks) / problem.count, columns

    def _costs_of_means(self, totals: Floats) -> tuple[Floats, Floats]:
        """For each suite's row of summed terms: the part of the cost that depends on its means, and the factor c."""
        requirement = self.problem.requirement
        ratios, peaks, axes, floors, ceilings, common_bounds = (totals[:, columns] for columns in self._columns)
        spectra = ratios.reshape(len(totals), -1, self._sampled.size)
        needed = least_spectrum_factors(requirement, spectra, self.problem.periods[self._sampled]).max(axis=1)
        needed = np.maximum(needed, 1 / np.hstack([peaks, floors]).min(axis=1, initial=np.inf))
        common = np.maximum(needed, common_bounds[:, 0])
        greatest = ratios.max(axis=1)
        violations = np.log(np.maximum(needed / common_bounds[:, 1], 1))
        violations += np.log(np.maximum(common * ceilings.max(axis=1, initial=0.0), 1))
        if requirement.upper is not None:
            violations += np.log(np.maximum(common * greatest / requirement.upper, 1))
        if axes.size and requirement.axis_difference is not None:
            first, second = axes[:, : self._sampled.size], axes[:, self._sampled.size :]
            # The relative difference between either axis's mean spectrum and the mean of both.
            differences = (np.abs(first - second) / (first + second)).max(axis=1)
            violations += np.maximum(differences - requirement.axis_difference, 0)
        spread = np.log(greatest / ratios.min(axis=1))
        return np.log(common * greatest) + SPREAD_WEIGHT * spread + VIOLATION_WEIGHT * violations, common

    def _individual_cost(self, suite: _Suite) -> float:
        """The rest of the cost: the members' own misfits and violations, and the known conflicts among them."""
        members = self.members[list(suite)]
        conflicts = np.triu(self.conflicts[np.ix_(members, members)]).sum()
        return float(self.individual_costs[members].sum() + VIOLATION_WEIGHT * conflicts)

    def _cost_and_factor(self, suite: _Suite) -> tuple[float, float]:
        costs, common = self._costs_of_means(self._terms[list(suite)].sum(axis=0, keepdims=True))
        return float(costs[0]), float(common[0])

    def rank(self, suite: _Suite) -> tuple[float, _Suite]:
        """A sort key: the cost, and then the suite itself, so that ties break alike in every run."""
        return self._cost_and_factor(suite)[0] + self._individual_cost(suite), suite

    def scaled(self, suite: _Suite) -> tuple[float, ScaledChoice]:
        """The suite with its best factors, in the order of the candidates, and the cost of its mean with those."""
        if suite not in self._scaled:
            options = sorted(suite, key=lambda option: self.members[option])
            members = self.members[options]
            least, greatest = self.problem.least_factors[members], self.problem.greatest_factors[members]
            cost, common = self._cost_and_factor(suite)
            factors = np.clip(common * self.factors[members], least, greatest)
            start = ScaledChoice(members, self.exchanged[options], factors)
            is_fixed = np.array_equal(self.problem.least_factors, self.problem.greatest_factors)
            self._scaled[suite] = (cost, start) if is_fixed else best_factors(self.problem, start)
        return self._scaled[suite]

    def final_cost(self, suite: _Suite) -> float:
        """The cost with optimized factors. It is that of the linear program, and not comparable with `rank`."""
        return self.scaled(suite)[0] + self._individual_cost(suite)

    def shortlist(self) -> Integers:
        """The options of the best single candidates, with no more from one event than could be of use."""
        problem = self.problem
        ranked = np.argsort(self.individual_costs, kind="stable")
        length = max(_SHORTLIST, 3 * problem.count)
        listed = self._first(ranked, 4 * problem.max_per_event, (length, length))
        best = self._first(ranked, problem.max_per_event, self._quotas)
        return np.flatnonzero(np.isin(self.members, [*best, *listed]))

    def starts(self, shortlist: Integers) -> Iterable[_Suite]:
        """The starting suites: first that of the best single candidates, and then random ones from the shortlist."""
        problem = self.problem
        candidates = np.unique(self.members[shortlist])
        order = candidates[np.argsort(self.individual_costs[candidates], kind="stable")]
        random = np.random.default_rng(0)
        for _ in range(int(np.clip(_MEMBERS_IN_ALL_STARTS // problem.count, *_START_COUNT_RANGE))):
            if len(start := self._first(order, problem.max_per_event, self._quotas)) == problem.count:
                yield tuple(start)
            order = candidates[np.argsort(random.random(candidates.size), kind="stable")]

    def _first(self, candidates: Integers, per_event: int, quotas: tuple[int, int]) -> list[int]:
        """The first candidates within a limit for each earthquake, and `quotas` of those without and with a pulse."""
        of_event, left = np.zeros(self.problem.events.max() + 1, dtype=int), list(quotas)
        kept = []
        for candidate in candidates.tolist():
            event, kind = self.problem.events[candidate], self._kinds[candidate]
            if of_event[event] < per_event and left[kind]:
                of_event[event] += 1
                left[kind] -= 1
                kept.append(candidate)
        return kept

    def descend(self, start: _Suite, pool: Integers) -> _Suite:
        """A suite that no replacement of one member by an option of the `pool` improves."""
        problem = self.problem
        suite = np.array(start)
        pool = np.union1d(pool, suite)
        terms, members = self._terms[pool], self.members[pool]
        individual_costs = self.individual_costs[members] + VIOLATION_WEIGHT * self.conflicts[members, members]
        # Visit the places of the suite in turn, until each has been tried since the last replacement.
        place = unchanged = 0
        while unchanged < suite.size:
            others = np.delete(suite, place)
            chosen = self.members[others]
            costs = self._costs_of_means(terms + self._terms[others].sum(axis=0))[0] + individual_costs
            costs += VIOLATION_WEIGHT * self.conflicts[chosen].sum(axis=0)[members]
            is_barred = np.bincount(problem.events[chosen], minlength=problem.events.max() + 1) >= problem.max_per_event
            is_barred = is_barred[problem.events]  # from earthquakes to their candidates
            is_barred[chosen] = True
            is_barred |= self._kinds != self._kinds[self.members[suite[place]]]
            costs[is_barred[members]] = np.inf
            best = int(costs.argmin())
            unchanged += 1
            if costs[best] < costs[np.searchsorted(pool, suite[place])] - _LEAST_GAIN:
                suite[place] = pool[best]
                unchanged = 1
            place = (place + 1) % suite.size
        return tuple(sorted(suite.tolist()))


def best_factors(problem: SelectionProblem, start: ScaledChoice) -> tuple[float, ScaledChoice]:
    """The least cost, and the suite with the factors that give it. The problem's limits must be on the mean.

    With c_i the factors that the search assumed, a linear program minimizes

        U + w·(U - L) + d·Σ |f_i / c_i - 1| / N + p·(the sum of the violations of the limits)

    The limits on the mean spectrum, on its average, on the mean PGA and on the difference between the axes are all
    linear in the factors f_i. The third term keeps a record at its own best factor unless the suite gains by moving it.
    """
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
    factors = start.factors * result.x[:count]
    if problem.requirement.counts_points_below:  # which is not linear
        mean = weighted_mean(problem.ratios, start._replace(factors=factors))
        needed = float(least_spectrum_factors(problem.requirement, mean, problem.periods).max())
        factors = factors * max(1.0, MARGIN * needed)
    return float(result.fun), start._replace(factors=np.clip(factors, least, greatest))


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
