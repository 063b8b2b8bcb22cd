"""The search for a suite, and the assignment of axes, against trying everything."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from simqke.checks.requirement import PeakRequirement, Requirement
from simqke.generators.axes import axis_difference, exchanges
from simqke.generators.selection import select
from simqke.generators.selection_problem import SelectionProblem, shortfalls

PERIODS = np.geomspace(0.1, 2, 40)


def problem(seed, size=14, **limits):
    random = np.random.default_rng(seed)
    waves = np.cos(np.arange(1, 7)[:, None] * np.linspace(0, np.pi, PERIODS.size))
    logs = (0.12 * random.normal(size=(size, 6)) @ waves + random.normal(0, 0.4, (size, 1)))[:, None]
    return SelectionProblem(
        requirement=Requirement(periods=None, **limits),
        count=4,
        periods=PERIODS,
        ratios=np.exp(logs),
        best_fit_factors=np.exp(-logs.mean(axis=(1, 2))),
        misfits=logs.std(axis=(1, 2)),
        least_factors=np.full(size, 0.25),
        greatest_factors=np.full(size, 4.0),
        peak_ratios=0.9 * np.exp(logs[:, :, 0]) if "peak" in limits else np.empty((size, 0)),
        exchangeable=np.empty(0, dtype=int),
        events=np.arange(size),
        max_per_event=3,
        violations=np.zeros(size),
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_band_that_one_suite_of_all_can_meet_is_met(seed):
    given = problem(seed)
    centred = given.ratios[:, 0] * given.best_fit_factors[:, None]
    means = np.array([centred[list(each)].mean(axis=0) for each in itertools.combinations(range(14), 4)])
    upper = 0.9 * (means.max(axis=1) / means.min(axis=1)).min() * 1.002
    choice = select(problem(seed, on_mean=True, lower=0.9, upper=upper))
    mean = choice.factors @ given.ratios[choice.members, 0] / 4
    assert 0.9 <= mean.min() < mean.max() <= upper


def test_limits_on_each_record_and_on_the_mean_peak():
    given = problem(5, 40, lower=0.9, upper=1.7)
    choice = select(given)
    each = choice.factors[:, None] * given.ratios[choice.members, 0]
    assert 0.9 <= each.min() < each.max() <= 1.7
    given = problem(5, on_mean=True, lower=0.9, peak=PeakRequirement(1.0, on_mean=True))
    choice = select(given)
    assert 1 <= choice.factors @ given.peak_ratios[choice.members, 0] / 4 < 1.01


def test_a_band_that_none_can_meet_is_reported():
    given = problem(1, on_mean=True, lower=0.99, upper=1.01)
    assert "above 101 % of the target at" in " ".join(shortfalls(given, select(given)))


def test_events_and_conflicts_keep_candidates_apart():
    given = problem(2, on_mean=True, lower=0.9)
    first, second = select(given).members[:2].tolist()
    assert not {first, second} <= set(select(given, lambda _members: [(first, second)]).members)
    assert first not in select(given, lambda _members: [(first, first)]).members
    events = np.arange(14) // 4
    assert sorted(events[select(replace(given, events=events, max_per_event=1)).members]) == [0, 1, 2, 3]


@pytest.mark.parametrize("count", [7, 30])
def test_the_fewest_exchanges_balance_the_axes(count):
    spectra = np.random.default_rng(count).lognormal(0, 0.1, (count, 2, 20)) * [[1.5], [1]]

    def difference(turned):
        return axis_difference(
            np.array([pair[::-1] if place in turned else pair for place, pair in enumerate(spectra)])
        )

    found = exchanges(spectra, 0.1, list(range(1, count)))
    assert 0 not in found
    assert difference(found) <= 0.1 < difference([])
    if count == 7:
        assert all(difference(fewer) > 0.1 for fewer in itertools.combinations(range(1, count), len(found) - 1))
