"""ASCE 7-16 and 7-22: the two-period spectrum of 11.4, the multi-period one, and the ground motions of chapter 16."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simqke.checks.clauses import (
    Clause,
    ClauseKind,
    at_most,
    inapplicable,
    joined,
    left_to_checker,
    not_judged,
    of_kind,
)
from simqke.checks.requirement import PairSpectrum, Requirement
from simqke.core.errors import InputError
from simqke.core.messages import first_few
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target, reference_target
from simqke.standards import catalog
from simqke.standards.parameters import Parameters
from simqke.standards.shapes import four_branch_formula, four_branches
from simqke.standards.standard import (
    PAIR_CORRELATION_AIM,
    Curve,
    DesignCase,
    DesignSpectrum,
    JudgedSuite,
    RuleSet,
    Standard,
)

_TO_MCE = {"mce": 1.0, "design": 1.5}
_RANGE = (0.2, 2.0)  # the periods that are judged, in multiples of the shorter and the longer T1
_AXIS_DIFFERENCE = 0.1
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


def _curve(given: Parameters, _damping: float, _vertical: bool) -> Curve:
    names = ("SMS", "SM1") if "SMS" in given else ("SDS", "SD1")
    short, one_second = (given.acceleration(name, usual=3.5, most=5) for name in names)
    end = one_second / short
    given.formula = four_branch_formula(f"0.4·{names[0]}", names[0], "T0", "TS", "TL")
    given.formula += f" By default TS is {names[1]}/{names[0]}."
    return four_branches(0.4 * short, short, given.rising(T0=0.2 * end, TS=end, TL=given.number("TL", unit="s")))


def _requirement(case: DesignCase) -> Requirement:
    structure, judged = case.structure, case.range_about_modes(*_RANGE)
    requirement = Requirement(periods=judged.periods, on_mean=True, multiple=None, reference="MCE_R")
    if (target := reference_target(case.targets)) is not None:
        requirement = _against_mce(requirement, target, structure.target_level)
    if case.vertical:  # our source gives no limit, but the range is fitted
        return requirement
    if judged.periods is not None and structure.t90 is not None:
        judged = judged._replace(periods=(min(judged.periods[0], structure.t90), judged.periods[1]))
    axis_difference = None if structure.near_fault else _AXIS_DIFFERENCE
    requirement = replace(
        requirement, **judged._asdict(), pairs=PairSpectrum.ROTD100, axis_difference=axis_difference, count=11
    )
    multiple = requirement.multiple
    meaning = "the target is MCE_R" if multiple in (None, 1) else f"MCE_R is {multiple:g} times the target"
    if case.kind is MotionKind.SCALED:
        return replace(requirement, lower=0.9, lower_average=1.0, remarks=(meaning, "judged as scaled records"))
    hint = " (see --scaled)" if case.kind is MotionKind.UNKNOWN else ""
    remarks = (meaning, f"judged as matched records{hint}")
    return replace(requirement, lower=1.1, margins=(1.025, 1.025), remarks=remarks)


def _against_mce(requirement: Requirement, target: Target, declared: str | None) -> Requirement:
    """With the factor from the target to MCE_R, by the target's own hazard level or else the `declared` one."""
    if target.level and declared not in (None, target.level):
        remedy = "Leave out --target-level. For the two-period MCE_R spectrum, write asce7:SMS=..,SM1=..,TL=.."
        raise InputError(f"{target.name} is known to be the {target.level} spectrum.", remedy)
    if level := target.level or declared:
        declaration = "" if target.level else f"the target's level is {level}"
        return replace(requirement, multiple=_TO_MCE[level], declaration=declaration)
    problem = f"ASCE 7's rules are for MCE_R, and {target.name} may be two thirds of it."
    remedy = "say whether the target is the MCE_R or the design spectrum, with --target-level mce or design"
    return replace(requirement, obstacle=(problem, remedy))


def _pulse_clauses(records: Sequence[Record]) -> Iterator[Clause]:
    """Near a fault, matching must keep the pulses. The rule is recalled, so a lost pulse only bars a pass."""
    name = "matched pairs that lost a velocity pulse"
    may_be_matched = [each for each in records if each.provenance.kind in (MotionKind.MATCHED, MotionKind.UNKNOWN)]
    lost = [each for each in records if each.provenance.lost_pulse]
    unknown = [each for each in may_be_matched if each.provenance.lost_pulse is None]
    if lost:
        note = f"{first_few((each.name for each in lost), 1)}: near a fault, scale such records or replace them"
        pairs = {(each.provenance.run, each.provenance.number or each.name) for each in lost}
        yield not_judged(name, "<= 0", note, str(len(pairs)))
    elif unknown:
        note = (
            f"{first_few((each.name for each in unknown), 1)}: no file says whether a pulse was lost. "
            "Match the original recordings in pairs, or "
            "give --scaled if they were only scaled"
        )
        yield not_judged(name, "<= 0", note)
    elif may_be_matched:
        yield at_most(name, 0, 0, note="by Shahi and Baker's classifier")
    if any(each.provenance.kind is MotionKind.ARTIFICIAL for each in records):
        yield left_to_checker("artificial motions suit a site near a fault", "no velocity pulse is modelled in them")


def _orientation(records: Sequence[Record]) -> str:
    directions = {record.provenance.direction for record in records}
    if directions == {"FN", "FP"}:
        return "they were rotated to those directions, by the strikes given"
    if directions == {"PULSE", "ACROSS"}:
        return "H1 is along each pair's strongest pulse, not by the strike"
    return "they were not rotated by the strike: see --rotate"


def _vertical_clauses(suite: JudgedSuite) -> Iterator[Clause]:
    name, note = "V: lowest mean spectrum / target", "our source gives no rule for vertical motions"
    for group in (each for each in suite.groups if each.is_vertical):
        case = catalog.design_case(suite.structure, group.targets, vertical=True, time_step=group.time_step)
        periods, _, remarks = case.range_about_modes(*_RANGE)
        if case.target is None or periods is None or not case.target.covers(*periods):
            yield left_to_checker(name, note)
            continue
        lowest = 100 * group.ratios(case.target, case.target.grid(*periods, 50)).mean(axis=0).min()
        judged = f"from {periods[0]:.3g} to {periods[1]:.3g} s"
        yield left_to_checker(name, joined(judged, *remarks, note), f"{lowest:.4g} %")


def _further_clauses(suite: JudgedSuite) -> Iterator[Clause]:
    from simqke.checks.spectral import AXIS_CLAUSE  # not above, since the design spectrum has no need of it

    yield from _vertical_clauses(suite)
    horizontal = [record for group in suite.groups if not group.is_vertical for record in group.records]
    if suite.structure.near_fault:
        yield inapplicable(AXIS_CLAUSE, f"<= {100 * _AXIS_DIFFERENCE:g} %", "the site is near a fault")
        yield from of_kind(ClauseKind.PULSE, _pulse_clauses(horizontal))
        yield left_to_checker("the pairs are applied fault-normal and fault-parallel", _orientation(horizontal))
    falls_short = any(each.limited_ratios.min() < (each.requirement.lower or 0) for each in suite.spectra)
    if suite.structure.modes and falls_short:
        note = "16.2.3.1 permits it; state that range in a rules file, with periods_of_t1"
        yield left_to_checker("a range that ends at 1.5 T1 may be justified", note)
    if suite.structure.t90 is None:
        yield left_to_checker("the range includes the modes that hold 90 % of the mass", "--t90 gives that period")
    yield left_to_checker("the motions suit the site's magnitudes, distances and any pulses")
    if any(record.provenance.kind is not MotionKind.SCALED for record in horizontal):
        note = "16.4.1.1 allows one only with scaled records, and only in Risk Categories I and II"
        yield left_to_checker("no unacceptable response", note)


STANDARD = Standard(
    ("asce7", "asce", "asce716", "asce722"),
    DesignSpectrum(
        "ASCE 7-16",
        _curve,
        "asce7:SDS=1.0,SD1=0.6,TL=8",
        "SDS and SD1 (g) for the design spectrum or SMS and SM1 for MCE_R, TL (s); T0, TS",
        rests_on="other implementations, not the standard's text",
        usual_longest=5,
        level=lambda given: "mce" if "SMS" in given else "design",
    ),
    RuleSet(
        "ASCE 7-16 and 7-22, chapter 16",
        "one paraphrase and a vendor's manual, not the standard's text",
        _requirement,
        _further_clauses,
        takes=("t1", "t1_vertical", "t90", "near_fault", "target_level"),
        correlation_aim=PAIR_CORRELATION_AIM,
    ),
)
