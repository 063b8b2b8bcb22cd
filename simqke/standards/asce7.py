"""ASCE 7-16 and 7-22: the two-period spectrum of 11.4, the multi-period one, and the ground motions of chapter 16."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simqke.checks.clauses import Clause, bound, inapplicable, left
from simqke.checks.groups import Group
from simqke.checks.sets import sets_of
from simqke.checks.spectral import PERIODS_A_DECADE, least_of_mean, overlap
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.standards.criteria import Criteria
from simqke.standards.parameters import Parameters
from simqke.standards.shapes import four_branches
from simqke.standards.standard import Curve, Demands, DesignSpectrum, Order, RuleSet, Standard

_PAIRS = 11
_TO_MCE = {"mce": 1.0, "design": 1.5}
_MATCHED, _SCALED = 1.1, 0.9  # the least mean RotD100 over MCE_R
_MARGIN = 1.025  # of a fit above that
_ASK = "say whether the target is the MCE_R or the design spectrum, with --target-level mce or design"
MULTI_PERIODS = (
    0, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10,
)  # fmt: skip


def multi_period(table: Target, level: str | None = None, long_period: float | None = None) -> Target:
    """ASCE 7-22's multi-period spectrum: straight between the points of `table` on linear axes.

    Given TL as `long_period` (s), it goes on to 20 s: as 1/T up to TL, and then as 1/T².
    """
    periods, values = table.periods, table.accelerations
    shortest, last = table.span
    if table.peak_acceleration is not None:
        periods, values, shortest = np.append(0.0, periods), np.append(table.peak_acceleration, values), shortest / 2
    dense = np.union1d(np.geomspace(shortest, last, 700).round(9), table.periods)
    found = np.interp(dense, periods, values)
    if long_period is not None and last < 20:
        corner = min(max(long_period, last), 20.0)
        beyond = np.setdiff1d([corner, 20.0], [last])
        dense = np.append(dense, beyond)
        found = np.append(found, values[-1] * last / beyond * corner / np.maximum(beyond, corner))
    usual = (max(shortest, min(0.02, last / 10)), last)
    return replace(table, periods=dense, accelerations=found, usual_range=usual, level=level or table.level)


def _level(given: Parameters) -> str:
    return "mce" if "SMS" in given else "design"


def _curve(given: Parameters, _damping: float, _vertical: bool) -> Curve:
    names = ("SMS", "SM1") if "SMS" in given else ("SDS", "SD1")
    short, one_second = (given.acceleration(name, usual=3.5, most=5) for name in names)
    end = one_second / short
    return four_branches(0.4 * short, short, given.rising(T0=0.2 * end, TS=end, TL=given.number("TL", unit="s")))


def _to_mce(criteria: Criteria, target: Target) -> float | None:
    """The factor from the target to MCE_R, if it is known."""
    if criteria.target_level and target.level not in (None, criteria.target_level):
        remedy = "Leave out --target-level. For MCE_R by two periods, write asce7:SMS=..,SM1=..,TL=.."
        raise InputError(f"{target.name} is known to be the {target.level} spectrum.", remedy)
    return _TO_MCE.get(target.level or criteria.target_level or "")


def _period_range(criteria: Criteria) -> tuple[float, float] | None:
    return criteria.modes and (min(0.2 * criteria.modes[0], criteria.t90 or np.inf), 2 * criteria.modes[1])


def _clauses(_criteria: Criteria, group: Group) -> Iterator[Clause]:
    if group.label == "V":
        shown, needed = "", group.usual_range()
        if group.target and needed:
            shown = f"{100 * group.ratios(group.target, group.target.grid(*needed, 50)).mean(axis=0).min():.4g} %"
        yield left("least mean spectrum / target", "our source gives no rule for vertical motions", shown)


def _suite_clauses(criteria: Criteria, groups: Sequence[Group]) -> Iterator[Clause]:
    pairs = [(members["H1"], members["H2"]) for members in sets_of(groups) if {"H1", "H2"} <= members.keys()]
    level = [group for group in groups if group.label != "V"]
    scaled = all(record.context.scaled for group in level for record in group.records)
    if loose := sum(len(group.records) for group in level) - 2 * len(pairs):
        note = f"{loose} horizontal records are in no pair: group them with --components 2"
        yield Clause("number of pairs", f"{len(pairs)}", f">= {_PAIRS}", None, note)
    else:
        yield bound("number of pairs", len(pairs), _PAIRS, "")
    if pairs and not loose:
        first, second = (replace(level[0], records=records) for records in zip(*pairs, strict=True))
        if first.target and not first.target.same_as(level[1].target):  # the axes were made for different targets
            first = replace(first, targets=())
        yield from _spectra(criteria, first, second, scaled)
    else:
        yield Clause("mean RotD100 / MCE_R", "", "", None, "it takes horizontal pairs")
    if criteria.t90 is None:
        yield left("the range reaches down to the modes that hold 90 % of the mass", "--t90 gives that period")
    yield left("the motions suit the site's magnitudes, distances and any pulses")
    if not scaled:
        yield left("no unacceptable response", "matching forfeits the allowance of one")


def _spectra(criteria: Criteria, first: Group, second: Group, scaled: bool) -> Iterator[Clause]:
    from simqke.dynamics.spectra import rotd  # not above, since planning a run must not load Numba

    name, least, target = "mean RotD100 / MCE_R", _SCALED if scaled else _MATCHED, first.target
    limit, needed = f">= {100 * least:.0f} %", criteria.period_range or first.usual_range()
    if target is None or needed is None or (factor := _to_mce(criteria, target)) is None:
        yield Clause(name, "", limit, None, first.no_target() if target is None else _ASK)
        return
    judged, beyond = overlap(target, needed, limit)
    if judged is not None:
        periods = target.grid(*judged, PERIODS_A_DECADE)
        pairs = zip(first.records, second.records, strict=True)
        spectra = np.array([rotd(*pair, periods) for pair in pairs])
        clause = least_of_mean(name, periods, spectra / (factor * target.psa(periods)), least)
        basis = "the target is MCE_R" if factor == 1 else f"MCE_R is {factor:g} times the target"
        note = f"{clause.note}; {basis}; judged as {'only scaled' if scaled else 'matched (see --scaled)'}"
        yield replace(clause, note=note, holds_for=None if criteria.t1 else (needed[0] / 0.2, needed[1] / 2))
        yield _axes(criteria, periods, *(each.ratios(target, periods).mean(axis=0) for each in (first, second)))
    yield from beyond


def _axes(criteria: Criteria, periods: Floats, along: Floats, across: Floats) -> Clause:
    name = "mean spectrum along an axis, off the mean of all"
    if criteria.near_fault:
        return inapplicable(name, "<= 10 %", "the site is near a fault")
    off = np.abs(along - across) / (along + across)
    note = f"most at {periods[off.argmax()]:.3g} s; it does not apply with --near-fault"
    return bound(name, 100 * off.max(), 10, "%", most=True, note=note)


def _demands(criteria: Criteria, order: Order) -> Demands:
    target = order.targets[0]
    if order.vertical:
        factor = _TO_MCE.get(target.level or "", 1.0)
        remark = f"The vertical motions are fitted to {factor:g} times their target, which is taken to give MCE_R."
        return Demands(factor=factor, remark=remark)
    if (to_mce := _to_mce(criteria, target)) is None:
        raise InputError(f"ASCE 7's rules are for MCE_R, and {target.name} may be two thirds of it.", f"S{_ASK[1:]}.")
    basis = (
        "The target is MCE_R" if to_mce == 1 else f"The target is the design spectrum, and MCE_R is {to_mce:g} times it"
    )
    factor = to_mce * (1.0 if order.scaled else _MATCHED * _MARGIN)
    aim = "The mean RotD100 is raised to 90 %" if order.scaled else f"RotD100 is aimed at {100 * factor / to_mce:.4g} %"
    remark = f"{basis}. {aim} of MCE_R."
    return Demands(criteria.period_range, factor, least_mean=to_mce * _SCALED, rotd=100, remark=remark)


STANDARD = Standard(
    ("asce7", "asce", "asce716", "asce722"),
    DesignSpectrum(
        "ASCE 7-16",
        _curve,
        "asce7:SDS=1.0,SD1=0.6,TL=8",
        "SDS and SD1 (g) for the design spectrum or SMS and SM1 for MCE_R, TL (s); T0, TS",
        rests_on="other implementations, not the standard's text",
        usual_longest=5,
        level=_level,
    ),
    RuleSet(
        "ASCE 7-16 and 7-22, chapter 16",
        "one paraphrase and a vendor's manual, not the standard's text",
        _period_range,
        _clauses,
        _demands,
        _suite_clauses,
        takes=("t1", "t90", "near_fault", "target_level"),
        least_records=_PAIRS,
        multiple=_to_mce,
        correlation=0.29,  # not a clause: a pair correlated beyond 0.3 is a fault under any rules
    ),
)
