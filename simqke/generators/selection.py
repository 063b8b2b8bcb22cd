"""Chooses the N records, or pairs, whose suite meets a requirement with the least excess.

With each candidate at its own best factor, and the suite raised as far as the lower limits need, its cost is

    ln U + w·ln(U / L) + s·(the candidates' mean squared misfit in ln Sa) + p·(the sum of the violations of the limits)

U and L are the greatest and least ratio of the mean spectrum to the target. The third term keeps one badly shaped
record from cancelling another. The search is local: it replaces one member at a time by the best of all candidates,
in either order of their components, until none gains. It does so from many starts, which are the same in every run.
The best few suites then get their factors from `selection_factors`. The weights are our own choice.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.generators.selection_factors import SPREAD_WEIGHT, VIOLATION_WEIGHT, best_factors
from simqke.generators.selection_problem import ScaledChoice, SelectionProblem, oriented, with_limits_on_mean
from simqke.verdicts.scale_factors import least_spectrum_factors

_MISFIT_WEIGHT = 2.5  # s
_SEARCHED_PERIODS = 50  # about so many of the periods judged serve for the search
_SHORTLIST = 80  # candidates at least, among which the random starts descend
_STARTS = (4, 60)  # the fewest and the most
_MEMBERS_IN_ALL_STARTS = 440
_FINALISTS = 5
_FREEDOM = 1.2  # how far the search expects that a factor can be moved from its own best
_MOST_ROUNDS = 40  # of finding a conflict in the best suite, and searching on without it
_LEAST_GAIN = 1e-9

# Given a suite's candidates, the pairs of them that must not be in one suite. A candidate may conflict with itself.
ConflictFinder = Callable[[list[int]], Iterable[tuple[int, int]]]
_Suite = tuple[int, ...]  # of options, in rising order


def most_choosable(events: Integers, max_per_event: int) -> int:
    return int(np.minimum(np.bincount(events), max_per_event).sum())


def select(problem: SelectionProblem, find_conflicts: ConflictFinder = lambda _members: ()) -> ScaledChoice:
    """The best suite that was found, which may still violate a limit. `most_choosable` must reach the count.

    Conflicts are sought only in a suite that would otherwise be the result, so `find_conflicts` may be slow.
    """
    search = _Search(with_limits_on_mean(problem))
    everything = np.arange(search.members.size)
    shortlist = search.shortlist()
    suites = {search.descend(start, shortlist) for start in search.starts(shortlist)}
    for _ in range(_MOST_ROUNDS):
        finalists = {search.descend(suite, everything) for suite in sorted(suites, key=search.rank)[:_FINALISTS]}
        suites |= finalists
        choice = search.scaled(min(sorted(finalists), key=search.final_cost))[1]
        found = [pair for pair in find_conflicts(choice.members.tolist()) if not search.conflicts[pair]]
        if not found:
            break
        for first, second in found:
            search.conflicts[first, second] = search.conflicts[second, first] = True
    return choice


class _Search:
    """An option is a candidate with its components in one order. Each has a row of terms that add up over a suite."""

    def __init__(self, problem: SelectionProblem) -> None:
        self.problem = problem
        size = problem.centres.size
        self.members = np.concatenate([np.arange(size), problem.exchangeable])
        self.exchanged = (np.arange(self.members.size) >= size).astype(np.int64)
        self.conflicts = np.zeros((size, size), dtype=bool)
        self.factors = np.clip(problem.centres, problem.least_factors, problem.greatest_factors)
        misfits = np.hypot(problem.misfits, np.log(self.factors / problem.centres))
        self.own_costs = _MISFIT_WEIGHT * misfits**2 / problem.count + VIOLATION_WEIGHT * problem.violations
        self._scaled: dict[_Suite, tuple[float, ScaledChoice]] = {}
        self._sampled = self._sampled_periods()
        self._terms, self._columns = self._term_table()

    def _sampled_periods(self) -> Integers:
        size = self.problem.periods.size
        wanted = size if self.problem.requirement.counts_points_below else min(size, _SEARCHED_PERIODS)
        return np.linspace(0, size - 1, wanted).round().astype(np.int64)

    def _term_table(self) -> tuple[Floats, list[slice]]:
        """Each option's part in the mean spectrum, mean PGA, axes' spectra, and room for a common factor."""
        problem = self.problem
        axes = problem.ratios[:, :0] if problem.components is None else problem.components
        blocks = [
            oriented(values, self.members, self.exchanged).reshape(self.members.size, -1)
            * self.factors[self.members, None]
            for values in (problem.ratios[..., self._sampled], problem.peak_ratios, axes[..., self._sampled])
        ]
        room_below = np.maximum(problem.least_factors / self.factors, 1 / _FREEDOM)
        room_above = np.minimum(problem.greatest_factors / self.factors, _FREEDOM**2)
        blocks.append(np.column_stack([room_below, room_above])[self.members])
        ends = np.cumsum([block.shape[1] for block in blocks])
        columns = [slice(end - block.shape[1], end) for block, end in zip(blocks, ends, strict=True)]
        return np.hstack(blocks) / problem.count, columns

    def _costs_of_means(self, totals: Floats) -> tuple[Floats, Floats]:
        """For each row of summed terms, the cost that is not the candidates' own, and the common factor."""
        requirement = self.problem.requirement
        ratios, peaks, axes, room = (totals[:, columns] for columns in self._columns)
        spectra = ratios.reshape(len(totals), -1, self._sampled.size)
        needed = least_spectrum_factors(requirement, spectra, self.problem.periods[self._sampled]).max(axis=1)
        needed = np.maximum(needed, 1 / peaks.min(axis=1, initial=np.inf))
        common = np.maximum(needed, room[:, 0])
        greatest = ratios.max(axis=1)
        violations = np.log(np.maximum(needed / room[:, 1], 1))
        if requirement.upper is not None:
            violations += np.log(np.maximum(common * greatest / requirement.upper, 1))
        if axes.size and requirement.axis_difference is not None:
            first, second = axes[:, : self._sampled.size], axes[:, self._sampled.size :]
            differences = (np.abs(first - second) / (first + second)).max(axis=1)
            violations += np.maximum(differences - requirement.axis_difference, 0)
        spread = np.log(greatest / ratios.min(axis=1))
        return np.log(common * greatest) + SPREAD_WEIGHT * spread + VIOLATION_WEIGHT * violations, common

    def _own_cost(self, suite: _Suite) -> float:
        members = self.members[list(suite)]
        conflicts = np.triu(self.conflicts[np.ix_(members, members)]).sum()
        return float(self.own_costs[members].sum() + VIOLATION_WEIGHT * conflicts)

    def _cost_and_factor(self, suite: _Suite) -> tuple[float, float]:
        costs, common = self._costs_of_means(self._terms[list(suite)].sum(axis=0, keepdims=True))
        return float(costs[0]), float(common[0])

    def rank(self, suite: _Suite) -> tuple[float, _Suite]:
        return self._cost_and_factor(suite)[0] + self._own_cost(suite), suite

    def scaled(self, suite: _Suite) -> tuple[float, ScaledChoice]:
        """The suite with its best factors, in the order of the candidates, and the cost of its mean with those."""
        if suite not in self._scaled:
            options = sorted(suite, key=lambda option: self.members[option])
            members = self.members[options]
            least, greatest = self.problem.least_factors[members], self.problem.greatest_factors[members]
            cost, common = self._cost_and_factor(suite)
            start = ScaledChoice(
                members, self.exchanged[options], np.clip(common * self.factors[members], least, greatest)
            )
            is_fixed = np.array_equal(self.problem.least_factors, self.problem.greatest_factors)
            self._scaled[suite] = (cost, start) if is_fixed else best_factors(self.problem, start)
        return self._scaled[suite]

    def final_cost(self, suite: _Suite) -> float:
        return self.scaled(suite)[0] + self._own_cost(suite)

    def shortlist(self) -> Integers:
        """The options of the best single candidates, with no more from one event than could be of use."""
        problem = self.problem
        ranked = self._within_event_limit(np.argsort(self.own_costs, kind="stable"), 4 * problem.max_per_event)
        best = self._within_event_limit(ranked, problem.max_per_event)[: problem.count]
        return np.flatnonzero(np.isin(self.members, [*best, *ranked[: max(_SHORTLIST, 3 * problem.count)]]))

    def starts(self, shortlist: Integers) -> Iterable[_Suite]:
        """The best single candidates, and then random ones."""
        problem = self.problem
        candidates = np.unique(self.members[shortlist])
        order = candidates[np.argsort(self.own_costs[candidates], kind="stable")]
        random = np.random.default_rng(0)
        for _ in range(int(np.clip(_MEMBERS_IN_ALL_STARTS // problem.count, *_STARTS))):
            yield tuple(self._within_event_limit(order, problem.max_per_event)[: problem.count].tolist())
            order = candidates[np.argsort(random.random(candidates.size), kind="stable")]

    def _within_event_limit(self, candidates: Integers, limit: int) -> Integers:
        taken = np.zeros(self.problem.events.max() + 1, dtype=int)
        kept = []
        for candidate in candidates:
            taken[self.problem.events[candidate]] += 1
            if taken[self.problem.events[candidate]] <= limit:
                kept.append(candidate)
        return np.array(kept)

    def descend(self, start: _Suite, pool: Integers) -> _Suite:
        """A suite that no replacement of one member by an option of the `pool` improves."""
        problem = self.problem
        suite = np.array(start)
        pool = np.union1d(pool, suite)
        terms, members = self._terms[pool], self.members[pool]
        own_costs = self.own_costs[members] + VIOLATION_WEIGHT * self.conflicts[members, members]
        place = unchanged = 0
        while unchanged < suite.size:
            others = np.delete(suite, place)
            chosen = self.members[others]
            costs = self._costs_of_means(terms + self._terms[others].sum(axis=0))[0] + own_costs
            costs += VIOLATION_WEIGHT * self.conflicts[chosen].sum(axis=0)[members]
            is_barred = np.bincount(problem.events[chosen], minlength=problem.events.max() + 1) >= problem.max_per_event
            is_barred = is_barred[problem.events]
            is_barred[chosen] = True
            costs[is_barred[members]] = np.inf
            best = int(costs.argmin())
            unchanged += 1
            if costs[best] < costs[np.searchsorted(pool, suite[place])] - _LEAST_GAIN:
                suite[place] = pool[best]
                unchanged = 1
            place = (place + 1) % suite.size
        return tuple(sorted(suite.tolist()))
