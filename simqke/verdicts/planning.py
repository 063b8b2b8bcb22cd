"""Before any motion is made: what a fit must aim at, and whether the options can pass the rules at all."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from simqke.checks.aim import FitAim as FitAim
from simqke.checks.aim import aim_for, allowed_misfit
from simqke.checks.clauses import ROUNDING
from simqke.checks.peaks import design_peak
from simqke.checks.requirement import Requirement
from simqke.checks.spectral import describe_gap
from simqke.core import limits
from simqke.core.errors import InputError
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target
from simqke.standards.criteria import Criteria
from simqke.verdicts.basis import Basis

_MUCH_LIGHTER = 0.7  # a fit at under this share of the judged damping leaves the judged spectrum over 10 % short
_WIDEST_TOLERANCE = 0.15  # beyond this, the misfits of single records may not cancel in their mean
_WEAK_DRAW = 1.5  # in σ: how far below its median a scattered history falls at some period, at least


@dataclass(frozen=True)
class Proposal:
    """What is about to be made. Its dampings and scatter are in the basis."""

    kind: MotionKind
    count: int  # of histories or sets in the whole suite
    components: int = 1
    aims_at_rules: bool = True  # the method follows the `FitAim`, as the precise match and scaling do
    only_scaling: bool = False
    rotd: int | None = None  # the RotD spectrum of pairs that is fitted
    time_step: float | None = None  # s; the longest
    duration: float | None = None  # s; the shortest
    plateau: float | None = None  # s
    periods: tuple[float, float] | None = None  # s; those fitted, before the rules widen them
    tolerance: float | None = None  # that the user gave
    is_part: bool = False  # only some of the suite's histories are made


def fit_aim(
    basis: Basis,
    *,
    kind: MotionKind = MotionKind.ARTIFICIAL,
    vertical: bool = False,
    time_step: float | None = None,
    strong_duration: float = 10.0,
    only_scaling: bool = False,
) -> FitAim:
    """What to aim at, so that motions of this `kind` pass. The basis's targets must be in the motions' unit."""
    criteria = basis.criteria
    targets = basis.vertical_targets if vertical else basis.targets
    if criteria is None or not targets:
        return FitAim(targets=targets)
    requirement = criteria.requirement(targets, kind=kind, vertical=vertical, time_step=time_step)
    given_pga = None if vertical else basis.pga_in(targets[0].unit)
    aim = aim_for(
        requirement,
        targets,
        design_peak=design_peak(requirement.targets or targets, given_pga)[0],
        strong_duration=strong_duration,
        only_scaling=only_scaling,
    )
    if basis.scatter is not None and requirement.on_mean:
        aim = aim._replace(power_floor=None)  # the floor is on the mean, and a weak history cannot reach it
    return aim._replace(lift=criteria.rule_set.lift, correlation=criteria.rule_set.correlation)


def review(basis: Basis, proposal: Proposal) -> list[str]:
    """Warnings of what will probably not pass. Raises InputError for options that contradict the rules."""
    criteria = basis.criteria
    if criteria is None:
        return []
    warnings = list(_about_suite(criteria, proposal))
    for vertical in (False, True) if basis.vertical_targets else (False,):
        targets = basis.vertical_targets if vertical else basis.targets
        requirement = criteria.requirement(targets, kind=proposal.kind, vertical=vertical, time_step=proposal.time_step)
        warnings += _about_records(requirement, proposal)
        if requirement.lower is None:
            continue
        if not targets:
            warnings.append("there is no target, so the verdict will be INCOMPLETE. Give --target.")
            continue
        warnings += _about_damping(criteria, requirement, targets, proposal)
        warnings += _about_scatter(requirement, basis.largest_scatter)
        warnings += _about_range(requirement, proposal)
        warnings += _about_tolerance(requirement, targets, proposal.tolerance)
        warnings += _about_missing_values(requirement, None if vertical else basis.pga_in(targets[0].unit), vertical)
        if not vertical:
            warnings += _about_pairs(requirement, proposal)
    return list(dict.fromkeys(warnings))


def _about_suite(criteria: Criteria, proposal: Proposal) -> Iterator[str]:
    limit, most = criteria.rule_set.correlation_limit, limits.UNCORRELATED_HISTORIES
    if limit is not None and proposal.components == 1 and proposal.count > most:
        problem = (
            f"the rules limit the correlation to {limit:g} among all {proposal.count} histories, but at most {most} "
            "histories can meet that limit."
        )
        remedy = f"Give --npa {most} or less, or --components 2 or 3: the limit then holds within each set."
        if proposal.kind is MotionKind.ARTIFICIAL and proposal.aims_at_rules and not proposal.only_scaling:
            raise InputError(problem, remedy)
        yield f"{problem} The verdict will probably be FAIL."
    if not proposal.aims_at_rules:
        remedy = "--match precise" if proposal.kind is MotionKind.ARTIFICIAL else "--method precise"
        yield f"this method does not try to meet the rules, so the verdict may be FAIL. To meet them, use {remedy}."
    if proposal.is_part:
        yield "this is a part of the suite, so the verdict cannot be PASS. Check all the parts together."


def _about_records(requirement: Requirement, proposal: Proposal) -> Iterator[str]:
    """Limits that the count, the time step and the envelope settle."""
    if requirement.count is not None and proposal.count < requirement.count:
        what = "pairs" if requirement.rotd else "records in each direction"
        yield f"the rules need {requirement.count} {what}, not {proposal.count}, so the verdict will be FAIL."
    step, most = proposal.time_step, requirement.greatest_time_step
    if step is not None and most is not None and step > most * (1 + ROUNDING):
        yield f"the rules need a time step of at most {most:g} s, not {step:g} s, so the verdict will be FAIL."
    for name, least, length in (
        ("a duration", requirement.least_duration, proposal.duration),
        ("a stationary part", requirement.least_stationary_part, proposal.plateau),
        ("a stationary part", requirement.least_stationary_part, None if proposal.plateau else proposal.duration),
        ("a 5-75 % Arias duration", requirement.least_duration_5_75, proposal.duration),
        ("a 5-95 % Arias duration", requirement.least_duration_5_95, proposal.duration),
    ):
        if least is not None and length is not None and length < least * (1 - ROUNDING):
            yield f"the rules need {name} of {least:g} s, but there are only {length:g} s, so the verdict will be FAIL."


def _about_damping(
    criteria: Criteria, requirement: Requirement, targets: Sequence[Target], proposal: Proposal
) -> Iterator[str]:
    judged = requirement.damping
    if judged is None:
        return
    fitted = [target.damping for target in targets]
    others = ", ".join(f"{100 * damping:g}" for damping in fitted if not math.isclose(damping, judged))
    if not others:
        return
    if any(math.isclose(damping, judged) for damping in fitted):
        alternative = criteria.rule_set.for_several_dampings
        advice = f"To judge each damping, use --rules {alternative}." if alternative else "Leave the others out."
        yield (
            f"the rules judge only {100 * judged:g} % damping. Fitting {others} % too makes that fit looser, "
            f"so it may FAIL. {advice}"
        )
        return
    problem = f"the rules judge the spectrum at {100 * judged:g} % damping, but the target is for {others} %."
    remedy = f"Give a target for {100 * judged:g} %; for a code's spectrum, use --damping {judged:g}."
    if proposal.only_scaling and requirement.targets:
        yield f"{problem} The records are scaled to the code's spectrum for {100 * judged:g} %."
    elif requirement.targets and requirement.allows_indirect_fit and max(fitted) > _MUCH_LIGHTER * judged:
        yield f"{problem} The verdict may be FAIL. {remedy}"
    else:
        raise InputError(problem, remedy)


def _about_pairs(requirement: Requirement, proposal: Proposal) -> Iterator[str]:
    fitted, judged = proposal.rotd, requirement.rotd
    if judged and fitted and fitted != judged:
        raise InputError(f"--rotd is {fitted}, but the rules judge RotD{judged}.", "Leave out --rotd.")
    if judged and proposal.components == 1:
        yield f"the rules judge RotD{judged} of horizontal pairs, so the verdict cannot be PASS. Add --components 2."
    if judged or not fitted or proposal.only_scaling:
        return
    problem = f"the rules judge each component's own spectrum, but a fit of RotD{fitted} controls only the pair's."
    remedy = "Leave out --rotd, so that each component is fitted."
    if fitted == 100:
        raise InputError(f"{problem} The components fall about 20 % short.", remedy)
    if not requirement.allows_indirect_fit:
        raise InputError(problem, remedy)
    yield f"{problem} The verdict may be FAIL. {remedy}"


def _about_scatter(requirement: Requirement, sigma: float) -> Iterator[str]:
    if not sigma or requirement.on_mean:
        return
    problem = "the rules judge each history's own spectrum, so the histories cannot scatter."
    remedy = "Leave out --scatter, or choose rules that judge the suite's mean."
    if requirement.upper is not None or math.exp(-_WEAK_DRAW * sigma) < min(requirement.lower or 0.0, 0.9):
        raise InputError(problem, remedy)
    yield f"the rules judge each history's own spectrum, so with scatter the verdict will probably be FAIL. {remedy}"


def _about_range(requirement: Requirement, proposal: Proposal) -> Iterator[str]:
    if requirement.periods is None:
        return
    shortest, longest = requirement.periods
    for target in requirement.targets:
        if not target.covers(shortest, longest):
            yield f"{describe_gap(requirement, target)}, so the verdict cannot be PASS. Extend the target."
    if proposal.time_step and shortest < 2 * proposal.time_step * (1 - ROUNDING) and not proposal.only_scaling:
        yield (
            f"the rules judge periods from {shortest:.3g} s, but with a time step of {proposal.time_step:g} s the fit "
            f"starts at {2 * proposal.time_step:g} s. The verdict may be FAIL."
        )
    fitted = proposal.periods
    if fitted and not proposal.aims_at_rules and (fitted[0] > 1.001 * shortest or 1.001 * fitted[1] < longest):
        judged = f"the rules judge {shortest:.3g} to {longest:.3g} s"
        yield f"{judged}, but the fit is from {fitted[0]:.3g} to {fitted[1]:.3g} s. Widen it with --range."
    if requirement.holds_for and requirement.holds_for[0] > requirement.holds_for[1] * (1 + ROUNDING):
        yield "the fitted range is too narrow for any T1, so the verdict cannot be PASS. Give --t1."


def _about_tolerance(requirement: Requirement, targets: Sequence[Target], tolerance: float | None) -> Iterator[str]:
    allowed = min(allowed_misfit(requirement, targets), _WIDEST_TOLERANCE)
    if tolerance is not None and tolerance > allowed * (1 + ROUNDING):
        yield f"the rules allow a misfit of only {allowed:.2g}, so --tolerance {tolerance:g} may give a FAIL."


def _about_missing_values(requirement: Requirement, given_pga: float | None, vertical: bool) -> Iterator[str]:
    if requirement.obstacle is not None:
        yield f"{requirement.obstacle.problem} The verdict cannot be PASS: {requirement.obstacle.remedy}."
    if requirement.peak is not None and requirement.peak.ratio is not None:
        peak, reason = design_peak(requirement.targets, given_pga, vertical)
        if peak is None:
            yield f"the PGA cannot be judged, so the verdict cannot be PASS ({reason})."
    if requirement.power is None and requirement.power_obstacle:
        yield f"the power spectrum cannot be judged, so the verdict cannot be PASS: {requirement.power_obstacle}."
