"""NRC Standard Review Plan 3.7.1, revision 4: Option 1 by either approach, and Option 2."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simqke.checks import defects
from simqke.checks.clauses import Clause, left
from simqke.checks.durations import lasting
from simqke.checks.groups import Group
from simqke.checks.sets import correlation_clause
from simqke.checks.spectral import band
from simqke.core.arrays import Floats
from simqke.core.targets import Target
from simqke.standards import catalog, montejo, rg160
from simqke.standards.criteria import Criteria
from simqke.standards.standard import Demands, Order, RuleSet, Standard

_PERIODS = (0.02, 10.0)  # s
_POINTS = np.geomspace(*_PERIODS, 271)  # 100 a decade
_STEPS = ((3, 0.1), (3.6, 0.15), (5, 0.2), (8, 0.25), (15, 0.5), (18, 1), (22, 2), (34, 3))  # Hz: up to, and by
_CORRELATION = 0.16
_HISTORIES = 4  # of Option 2
_ENVELOPING = (1.03, 1.11)  # the multiples of the target at which Approach 1 aims, for one damping and for several


def approach_1_frequencies() -> Floats:
    """The 75, in Hz."""
    found = [0.2]
    for end, step in _STEPS:
        found += np.arange(found[-1] + step, end + step / 2, step).round(9).tolist()
    return np.array(found)


class _Power(NamedTuple):
    """A target power spectrum, for a 5-75 % duration in s, and the least share of it that passes."""

    name: str
    frequencies: Floats
    densities: Callable[[float], Floats]
    share: float
    tapered: bool


def _power_target(target: Target) -> _Power | None:
    if (given := rg160.appendix_a_power(target)) is not None:
        return _Power("Appendix A, 0.3-24 Hz", given[0], lambda _duration: given[1], 0.8, False)
    if not target.covers(1 / montejo.FITTED[1], 1 / montejo.FITTED[0]):
        return None
    checked = np.geomspace(*montejo.CHECKED, 200)
    return _Power(
        "Montejo's, 0.3-30 Hz", checked, lambda length: montejo.target_power(target, length, checked), 0.7, True
    )


def _power(group: Group, mean: bool = False) -> Clause:
    from simqke.dynamics.strong_power import StrongPower

    wanted = group.target and _power_target(group.target)
    if not wanted:
        reason = "a target for it takes a spectrum from 0.2 to 50 Hz" if group.target else group.no_target()
        return Clause("power spectrum", "", "", None, reason)
    ratios = np.array(
        [
            StrongPower(record.acceleration, record.time_step, wanted.tapered).densities(wanted.frequencies)
            / wanted.densities(max(measures.duration_5_75, record.time_step))
            for record, measures in zip(group.records, group.measures, strict=True)
        ]
    )
    least = (ratios.mean(axis=0, keepdims=True) if mean else ratios).min(axis=1)
    name = f"{'mean ' * mean}power spectrum / {wanted.name}"
    return replace(group.extreme(name, 100 * least, 100 * wanted.share, "%"), by_chance=not mean)


def _each_history(group: Group) -> Iterator[Clause]:
    durations = [each.duration_5_75 for each in group.measures]
    yield group.extreme("5-75 % Arias duration", durations, 6, "s", by_deck=min(durations) < 4.5)
    velocity, displacement = 100 * np.array([defects.drift(each) for each in group.measures]).round(6).T
    yield group.extreme("drift: final / peak velocity", velocity, 100 * defects.FINAL_VELOCITY, "%", most=True)
    yield group.extreme(
        "drift: final / peak displacement", displacement, 100 * defects.FINAL_DISPLACEMENT, "%", most=True
    )


def _approach_2(_criteria: Criteria, group: Group, mean: bool = False) -> Iterator[Clause]:
    yield group.extreme("time step", [each.time_step for each in group.records], 0.01, "s", most=True, by_deck=True)
    yield lasting(group, 20)
    yield from _each_history(group)
    if group.target is None:
        yield Clause("spectrum / target", "", "90 to 130 %", None, group.no_target())
    else:
        yield from band(group, group.target, _POINTS, 0.9, 1.3, adjacent=9, mean=mean)
    yield _power(group, mean)


def _option_2(criteria: Criteria, group: Group) -> Iterator[Clause]:
    yield group.count(_HISTORIES)
    yield from _approach_2(criteria, group, mean=True)


def _approach_1(_criteria: Criteria, group: Group) -> Iterator[Clause]:
    yield from _each_history(group)
    if not group.targets:
        yield Clause("spectrum / target", "", ">= 90 %", None, group.no_target())
    for target in group.targets:
        yield from band(group, target, 1 / approach_1_frequencies(), 0.9, below=5)
    yield _power(group)


def _across(*more: Clause) -> Callable[[Criteria, Sequence[Group]], Iterator[Clause]]:
    def clauses(_criteria: Criteria, groups: Sequence[Group]) -> Iterator[Clause]:
        yield correlation_clause(groups, _CORRELATION)
        measures = [each for group in groups if group.label != "V" for each in group.measures]
        shapes = [each.pga * each.unit.length_factor * each.pgd / each.pgv**2 for each in measures if each.pgv]
        shown = f"mean AD/V2 of the horizontals {np.mean(shapes):.3g}" if shapes else ""
        yield left("V/A and AD/V2 suit the controlling events", shown)
        yield from more

    return clauses


def _demands(criteria: Criteria, order: Order) -> Demands:
    demands, target = Demands(criteria.period_range, least_mean=1.0), catalog.at_damping(order.targets, 0.05)
    if order.scaled or target is None or (power := _power_target(target)) is None:
        return demands
    least = power.share * power.densities(0.85 * order.strong_duration)  # the motion's own may be that much shorter
    return demands._replace(least_power=(power.frequencies, least), tapered_power=power.tapered)


def _enveloping_demands(criteria: Criteria, order: Order) -> Demands:
    factor = _ENVELOPING[len(order.targets) > 1]
    remark = f"SRP's Approach 1 allows few points below the target, so the fit aims at {factor:g} times it."
    return _demands(criteria, order)._replace(factor=factor, remark=remark)


_APPROACH_2 = RuleSet(
    "NRC SRP 3.7.1 rev. 4, Option 1, Approach 2",
    "NRC staff's checker and secondary sources, not the plan's text",
    lambda _criteria: _PERIODS,
    _approach_2,
    _demands,
    _across(),
    lift=1.02,  # every point below the target counts
    correlation=_CORRELATION,
    judged_singly=True,
    band=(0.9, 1.3),
)
_SUMMARY = "one secondary summary, not the plan's text"

STANDARD = Standard(
    ("srp", "srp371", "srp-approach2"),
    rules=_APPROACH_2,
    other_rules={
        "srp-approach1": RuleSet(
            "NRC SRP 3.7.1 rev. 4, Option 1, Approach 1",
            _SUMMARY,
            lambda _criteria: (1 / 34, 5.0),
            _approach_1,
            _enveloping_demands,
            _across(left("the dampings judged are all that the design uses", "give them with --damping")),
            correlation=_CORRELATION,
            judged_singly=True,
        ),
        "srp-option2": _APPROACH_2._replace(
            title="NRC SRP 3.7.1 rev. 4, Option 2",
            rests_on=_SUMMARY,
            clauses=_option_2,
            suite_clauses=_across(left("the number of histories, if the analysis is not linear")),
            least_records=_HISTORIES,
        ),
    },
)
