"""Before any motion is made: what a fit must aim at, and whether the options can pass the rules at all."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from simqke.checks.aim import FitAim as FitAim
from simqke.checks.aim import aim_for, room_for_fit
from simqke.checks.clauses import ROUNDING, ClauseKind
from simqke.checks.groups import percents
from simqke.checks.peaks import design_peak
from simqke.checks.requirement import STANDARD_DAMPING, Requirement
from simqke.checks.spectral import describe_gap
from simqke.core import limits
from simqke.core.errors import InputError
from simqke.core.messages import Message, remark
from simqke.core.provenance import MotionKind
from simqke.core.remedies import Remedy
from simqke.core.targets import Target
from simqke.standards import catalog
from simqke.standards.criteria import Criteria
from simqke.verdicts.basis import Basis

_MUCH_LIGHTER = 0.7  # a fit at under this share of the judged damping leaves the judged spectrum over 10 % short
_WIDEST_TOLERANCE = 0.15  # beyond this, the misfits of single records may not cancel in their mean
_WEAK_DRAW = 1.5  # in σ: how far below its median a scattered history falls at some period, at least
_LONGER = 1.15  # of the time by which a motion is too short, to allow for its fading and for chance
_SAMPLES_A_PERIOD = 4  # of the shortest that is judged, in a time step that we advise
# What a method that does not aim at the rules leaves to chance.
_LEFT_TO_CHANCE = (
    ClauseKind.SPECTRUM,
    ClauseKind.PGA,
    ClauseKind.PEAK_MOTION,
    ClauseKind.POWER,
    ClauseKind.CORRELATION,
    ClauseKind.DRIFT,
    ClauseKind.AXES,
    ClauseKind.DEFECT,
)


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
    from_deck: bool = False  # the options are those of `run`, and not those of `match`
    cards: Mapping[str, float] = field(default_factory=dict)  # the deck's DELT, TLVL and DUR, where they can be changed


def with_judged_dampings(criteria: Criteria | None, targets: Sequence[Target], vertical: bool = False) -> list[Target]:
    """The targets, and their code's spectrum for each further damping that the rules judge."""
    if criteria is None or not targets:
        return list(targets)
    found = {target.damping: target for target in targets}
    for part in criteria.requirement(targets, vertical=vertical).further:
        if part.limits_spectrum:
            found |= {each.damping: each for each in part.targets if each.damping not in found}
    return list(found.values())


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
    if vertical and criteria.t1_vertical and aim.periods and aim.least_peak and not only_scaling:
        shortest = catalog.usual_range(targets[0])[0]  # a vertical motion has its PGA from its short periods
        aim = aim._replace(periods=(min(shortest, aim.periods[0]), aim.periods[1]))
    if basis.scatter is not None and requirement.on_mean:
        aim = aim._replace(power_floor=None)  # the floor is on the mean, and a weak history cannot reach it
    return aim._replace(headroom=criteria.rule_set.headroom, correlation=criteria.rule_set.correlation)


def review(basis: Basis, proposal: Proposal) -> list[Message]:
    """Warnings of what will probably not pass. Raises InputError for options that contradict the rules."""
    criteria = basis.criteria
    if criteria is None:
        return []
    messages = list(_about_suite(criteria, proposal))
    for vertical in (False, True) if basis.vertical_targets else (False,):
        targets = basis.vertical_targets if vertical else basis.targets
        if not vertical and targets and targets == basis.vertical_targets:
            continue  # the records are all vertical
        requirement = criteria.requirement(targets, kind=proposal.kind, vertical=vertical, time_step=proposal.time_step)
        messages += _about_count(requirement, proposal)
        messages += _about_time_step(requirement, proposal)
        messages += _about_durations(requirement, proposal)
        if not requirement.spectrum_parts:
            continue
        if not targets:
            text = "there is no target, so the verdict will be INCOMPLETE. Give --target."
            messages.append(_forecast("no target", text, (ClauseKind.SPECTRUM, ClauseKind.PGA, ClauseKind.POWER)))
            continue
        messages += _about_dampings(criteria, requirement, targets, proposal)
        for part in requirement.spectrum_parts:
            messages += _about_scatter(part, basis.largest_scatter)
            messages += _about_range(part, proposal)
        messages += _about_limits(requirement, targets, proposal)
        messages += _about_missing_values(requirement, None if vertical else basis.pga_in(targets[0].unit), vertical)
        if not vertical:
            messages += _about_pairs(criteria, requirement, proposal)
    return list(dict.fromkeys(messages))


def _forecast(kind: str, text: str, clauses: Sequence[ClauseKind], *remedies: Remedy | None) -> Message:
    """A warning that `clauses` of these kinds will probably not pass."""
    return Message(text, *filter(None, remedies), kind=kind, predicts=tuple(each.value for each in clauses))


def _about_suite(criteria: Criteria, proposal: Proposal) -> Iterator[Message]:
    rules, most = criteria.rule_set, limits.UNCORRELATED_HISTORIES
    limit = rules.correlation_limit or rules.lagged_correlation_limit
    if limit is not None and proposal.components == 1 and proposal.count > most:
        problem = (
            f"the rules limit the correlation to {limit:g} among all {proposal.count} histories, but at most {most} "
            "histories can meet that limit."
        )
        if proposal.from_deck and proposal.aims_at_rules:
            within_sets = Remedy({"components": 2}, "so that the limit holds within each set")
            raise InputError(problem).suggesting(Remedy({"npa": most}), within_sets)
        yield _forecast("too many histories", f"{problem} The verdict will probably be FAIL.", [ClauseKind.CORRELATION])
    if not proposal.aims_at_rules:
        text = "this method does not try to meet the rules, so the verdict may be FAIL."
        remedy = Remedy({"match" if proposal.from_deck else "method": "precise"})
        yield _forecast("method ignores rules", text, _LEFT_TO_CHANCE, remedy)
    if proposal.is_part:
        text = "this is a part of the suite, so the verdict cannot be PASS. Check all the parts together."
        yield _forecast("part of suite", text, [ClauseKind.WHOLE_SUITE])


def _about_count(requirement: Requirement, proposal: Proposal) -> Iterator[Message]:
    part = max(requirement.parts, key=lambda each: each.count or 0)
    if part.count is not None and proposal.count < part.count:
        what = "pairs" if part.pairs else "records in each direction"
        text = f"the rules need {part.count} {what}, not {proposal.count}, so the verdict will be FAIL."
        remedy = Remedy({"npa": part.count}) if proposal.from_deck else None
        yield _forecast("too few histories", text, [ClauseKind.COUNT], remedy)


def _finer_step(proposal: Proposal, most: float) -> Remedy | None:
    """A DELT of 1, 2 or 5 times a power of ten that is at most `most` (s)."""
    decade = 10.0 ** math.floor(math.log10(most) + ROUNDING)
    step = max(digit * decade for digit in (1, 2, 5) if digit * decade <= most * (1 + ROUNDING))
    return Remedy(cards={"DELT": round(step, 9)}, unit="s") if "DELT" in proposal.cards else None


def _about_time_step(requirement: Requirement, proposal: Proposal) -> Iterator[Message]:
    if (step := proposal.time_step) is None:
        return
    most = min(part.greatest_time_step or math.inf for part in requirement.parts)
    if step > most * (1 + ROUNDING):
        text = f"the rules need a time step of at most {most:g} s, not {step:g} s, so the verdict will be FAIL."
        yield _forecast("time step too long", text, [ClauseKind.TIME_STEP], _finer_step(proposal, most))
    shortest = min((part.periods[0] for part in requirement.spectrum_parts if part.periods), default=math.inf)
    if shortest < 2 * step * (1 - ROUNDING) and not proposal.only_scaling:
        text = (
            f"the rules judge periods from {shortest:.3g} s, but with a time step of {step:g} s the fit starts at "
            f"{2 * step:g} s. The verdict may be FAIL."
        )
        remedy = _finer_step(proposal, shortest / _SAMPLES_A_PERIOD)
        yield _forecast("range beyond time step", text, [ClauseKind.SPECTRUM, ClauseKind.POWER], remedy)


def _about_durations(requirement: Requirement, proposal: Proposal) -> Iterator[Message]:
    """Each row has what is limited, the least and the proposed length, and the share of a plateau that it counts."""
    plateau = proposal.duration if proposal.plateau is None else proposal.plateau
    problems = []
    longer = 0  # s; one remedy is enough for them all
    for part in requirement.parts:
        for name, kind, least, length, share in (
            ("a duration", ClauseKind.DURATION, part.least_duration, proposal.duration, 1.0),
            ("a stationary part", ClauseKind.ENVELOPE, part.least_stationary_part, plateau, 1.0),
            ("a 5-75 % Arias duration", ClauseKind.DURATION, part.least_duration_5_75, proposal.duration, 0.7),
            ("a 5-95 % Arias duration", ClauseKind.DURATION, part.least_duration_5_95, proposal.duration, 0.9),
        ):
            if least is None or length is None or length >= least * (1 - ROUNDING):
                continue
            problem = f"the rules need {name} of {least:g} s, but there are only {length:.4g} s"
            missing = least - length if share == 1 else least / share - (proposal.plateau or 0.0)
            longer = max(longer, math.ceil(_LONGER * missing))
            problems.append((problem, kind))
    cards = {card: proposal.cards[card] + longer for card in ("TLVL", "DUR") if card in proposal.cards}
    remedy = Remedy(cards=cards, unit="s") if cards else None
    for problem, kind in problems:
        yield _forecast("too short", f"{problem}, so the verdict will be FAIL.", [kind], remedy)


def _about_dampings(
    criteria: Criteria, requirement: Requirement, targets: Sequence[Target], proposal: Proposal
) -> Iterator[Message]:
    fitted = [target.damping for target in targets]
    judged = sorted({target.damping for part in requirement.spectrum_parts for target in part.targets})
    unjudged = [damping for damping in fitted if damping not in judged]
    for part in requirement.spectrum_parts:
        if part.damping is None or any(math.isclose(part.damping, damping) for damping in fitted):
            continue
        unjudged = []  # they stand in for this one
        if part is requirement:
            yield _about_other_damping(requirement, part.damping, fitted, proposal)
        elif not part.targets:
            text = f"the rules judge {percents(part.damping)} damping too, but there is no target for it"
            text += ", so the verdict cannot be PASS. Give a --target for each damping."
            yield _forecast("damping without target", text, [ClauseKind.SPECTRUM])
    if not unjudged:
        return
    alternative = criteria.rule_set.for_several_dampings
    advice = f"--rules {alternative} judges each damping" if alternative else "[[spectrum]] in a rules file adds it"
    text = f"the rules judge only {percents(*judged)} damping. The fit at {percents(*unjudged)} is not judged"
    if requirement.rms_misfit is None:
        yield remark(f"{text}; {advice}.", kind="damping not judged")
    else:
        text += ", and makes the judged one looser than the rules allow, so the verdict may be FAIL."
        yield _forecast("several dampings", text, [ClauseKind.SPECTRUM])


def _about_other_damping(requirement: Requirement, judged: float, fitted: list[float], proposal: Proposal) -> Message:
    """None of the `fitted` dampings is the one that the rules judge."""
    problem = f"the rules judge the spectrum at {percents(judged)} damping, but the target is for {percents(*fitted)}."
    if not requirement.targets:
        raise InputError(problem, f"Give a target for {percents(judged)}.")
    if proposal.only_scaling:
        text = f"{problem} The records are scaled to the code's spectrum for {percents(judged)}."
        return remark(text, kind="other damping")
    was_chosen = fitted != [STANDARD_DAMPING]  # so the remedy must not drop it
    remedy = Remedy({"dampings": (judged, *fitted) if was_chosen and proposal.aims_at_rules else (judged,)})
    if requirement.allows_indirect_fit and max(fitted) > _MUCH_LIGHTER * judged:
        return _forecast("other damping", f"{problem} The verdict may be FAIL.", [ClauseKind.SPECTRUM], remedy)
    raise InputError(problem).suggesting(remedy)


def _about_pairs(criteria: Criteria, requirement: Requirement, proposal: Proposal) -> Iterator[Message]:
    fitted, judged = proposal.rotd, requirement.needs_pairs
    without_rotd = Remedy({"rotd": None})
    if judged and fitted and fitted != requirement.fitted_rotd:
        if fitted != judged.rotd:
            raise InputError(f"--rotd is {fitted}, but the rules judge {judged}.").suggesting(without_rotd)
        if not proposal.only_scaling:
            problem = f"the rules judge other spectra beside RotD{fitted}, so each component must be fitted."
            raise InputError(problem).suggesting(without_rotd)
    if judged and proposal.components == 1:
        text = f"the rules judge {judged} of horizontal pairs, so the verdict cannot be PASS."
        remedy = Remedy({"components": 2}) if proposal.from_deck else None
        yield _forecast("no pairs", text, [ClauseKind.COUNT, ClauseKind.SPECTRUM], remedy)
    if judged or not fitted:
        return
    where = f"at the top of {criteria.rules}" if criteria.own else "in a rules file"
    advice = f'To judge RotD{fitted}, put pairs = "rotd{fitted}" {where}.'
    if proposal.only_scaling:
        text = f"the rules judge each component's own spectrum, so --rotd only keeps the pairs together. {advice}"
        yield remark(text, kind="RotD not judged")
        return
    problem = f"the rules judge each component's own spectrum, but a fit of RotD{fitted} controls only the pair's."
    remedies = [without_rotd] if proposal.from_deck else []  # without it, `match` would split the pairs
    if fitted == 100:
        raise InputError(f"{problem} The components fall about 20 % short.", advice).suggesting(*remedies)
    if not requirement.allows_indirect_fit:
        raise InputError(problem, advice).suggesting(*remedies)
    text = f"{problem} The verdict may be FAIL. {advice}"
    yield _forecast("RotD not judged", text, [ClauseKind.SPECTRUM, ClauseKind.PGA], *remedies)


def _about_scatter(requirement: Requirement, sigma: float) -> Iterator[Message]:
    if not sigma or requirement.on_mean:
        return
    problem = "the rules judge each history's own spectrum, so the histories cannot scatter."
    remedy = Remedy({"scatter": None})
    if requirement.upper is not None or math.exp(-_WEAK_DRAW * sigma) < min(requirement.lower or 0.0, 0.9):
        raise InputError(problem, "Rules that judge the suite's mean allow it.").suggesting(remedy)
    text = "the rules judge each history's own spectrum, so with scatter the verdict will probably be FAIL."
    yield _forecast("scatter", text, [ClauseKind.SPECTRUM], remedy)


def _about_range(requirement: Requirement, proposal: Proposal) -> Iterator[Message]:
    if requirement.periods is None:
        return
    shortest, longest = requirement.periods
    uncovered = [target for target in requirement.targets if not target.covers(shortest, longest)]
    for target in uncovered:
        text = f"{describe_gap(requirement, target)}, so the verdict cannot be PASS. Extend the target."
        yield _forecast("range beyond target", text, [ClauseKind.SPECTRUM])
    fitted = proposal.periods or requirement.periods
    is_narrower = fitted[0] > 1.001 * shortest or 1.001 * fitted[1] < longest
    if is_narrower and not proposal.aims_at_rules and not uncovered:
        judged = f"the rules judge {shortest:.3g} to {longest:.3g} s"
        text = f"{judged}, but the fit is from {fitted[0]:.3g} to {fitted[1]:.3g} s."
        wider = round(min(shortest, fitted[0]), 6), round(max(longest, fitted[1]), 6)
        remedy = Remedy({"match": "precise"} if proposal.from_deck else {"periods": wider})
        yield _forecast("range not fitted", text, [ClauseKind.SPECTRUM], remedy)
    if requirement.holds_for and requirement.holds_for[0] > requirement.holds_for[1] * (1 + ROUNDING):
        text = "the fitted range is too narrow for any T1, so the verdict cannot be PASS. Give --t1."
        yield _forecast("range too narrow", text, [ClauseKind.SPECTRUM])


def _about_limits(requirement: Requirement, targets: Sequence[Target], proposal: Proposal) -> Iterator[Message]:
    has_common_ratio, misfit = room_for_fit(requirement, targets)
    if not has_common_ratio and not proposal.only_scaling:
        text = "the fit aims at one multiple of the target, and none meets all the limits, so the verdict may be FAIL."
        yield _forecast("limits conflict", text, [ClauseKind.SPECTRUM])
    allowed = min(misfit, _WIDEST_TOLERANCE)
    if proposal.tolerance is not None and proposal.tolerance > allowed * (1 + ROUNDING):
        text = f"the rules allow a misfit of only {allowed:.2g}, so --tolerance {proposal.tolerance:g} may give a FAIL."
        yield _forecast("tolerance too wide", text, [ClauseKind.SPECTRUM], Remedy({"tolerance": None}))


def _about_missing_values(requirement: Requirement, given_pga: float | None, vertical: bool) -> Iterator[Message]:
    for problem, remedy in requirement.obstacles:
        text = f"{problem} The verdict cannot be PASS: {remedy}."
        yield _forecast("spectrum not judged", text, [ClauseKind.SPECTRUM])
    peak, reason = design_peak(requirement.targets, given_pga, vertical)
    if requirement.needs_design_pga and peak is None:
        text = f"the PGA cannot be judged, so the verdict cannot be PASS ({reason})."
        yield _forecast("no design PGA", text, [ClauseKind.PGA])
    if requirement.power is None and requirement.power_obstacle:
        text = f"the power spectrum cannot be judged, so the verdict cannot be PASS: {requirement.power_obstacle}."
        yield _forecast("power spectrum not judged", text, [ClauseKind.POWER])
