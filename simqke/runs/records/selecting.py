"""The step of a match that chooses its seed records, or the records to scale, from a collection."""

from __future__ import annotations

import functools
import math
import os
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simqke.checks.spectral import PERIODS_A_DECADE, judged_periods
from simqke.core.arrays import Floats, Integers
from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.selection import (
    USUAL_MAX_PER_EVENT,
    USUAL_MAX_SCALE,
    Choice,
    Selection,
    describe_omissions,
)
from simqke.core.targets import reference_target
from simqke.core.text import PathLike
from simqke.formats.record_folders import RecordFiles, natural_order
from simqke.generators.selection import most_choosable, select
from simqke.generators.selection_problem import WITHOUT_RULES, ScaledChoice, SelectionProblem, shortfalls
from simqke.runs import arguments
from simqke.runs.output.writer import Progress
from simqke.runs.parallel import workers
from simqke.runs.records.candidates import (
    Candidate,
    ConflictSearch,
    SelectionCriteria,
    duplicates_among,
    measure_candidate,
)
from simqke.runs.records.collection import RecordCollection
from simqke.runs.records.plan import MatchOptions, MatchPlan, first_plan, is_vertical_target, reviewed, with_range
from simqke.runs.records.processing import USABLE_OVER_CORNER
from simqke.runs.records.seeds import SeedInput, SeedSet, SeedSets

_USUAL_TIME_STEP = 0.02  # s; a record with a longer one, among finer ones, does not narrow the range for all
_SEED_PERIODS_A_DECADE = 50
_SEED_AXIS_SHARE = 0.7  # of the limit between the axes, for seed records: a match shifts their balance a little
_INSIDE = 1 - 1e-12  # keeps a factor within its limit after rounding
_NO_LIMIT = 1000.0  # a factor's limit is widened by so much, to see whether it is what stops a suite
_NOTABLE_EXCESS = 1.1


@dataclass(frozen=True)
class SelectOptions:
    """See `match_suite`."""

    count: int
    max_scale: float
    max_per_event: int
    exclude: tuple[str, ...]

    def __post_init__(self) -> None:
        for flag, value in (("--select", self.count), ("--max-per-event", self.max_per_event)):
            if not isinstance(value, int | np.integer) or isinstance(value, bool) or value < 1:
                raise InputError(f"{flag} is {value}.", "Give a whole number from 1 up.")
        if not 1 <= self.max_scale <= _NO_LIMIT:
            remedy = f"Give 1 to {_NO_LIMIT:g}. With 4, the factors are from 1/4 to 4."
            raise InputError(f"--max-scale is {self.max_scale:g}.", remedy)


def select_options(
    count: int | None, max_scale: float | None, max_per_event: int | None, exclude: Iterable[PathLike] | PathLike
) -> SelectOptions | None:
    """None if nothing is to be selected."""
    patterns = tuple(str(each) for each in ([exclude] if isinstance(exclude, str | os.PathLike) else exclude))
    if count is not None:
        return SelectOptions(
            count,
            USUAL_MAX_SCALE if max_scale is None else max_scale,
            USUAL_MAX_PER_EVENT if max_per_event is None else max_per_event,
            patterns,
        )
    given = {"--max-scale": max_scale, "--max-per-event": max_per_event, "--exclude": patterns or None}
    for flag, value in given.items():
        if value is not None:
            raise InputError(f"{flag} has no effect without --select.", "Add --select N, or leave it out.")
    return None


def plan_selection(
    inputs: Iterable[SeedInput],
    options: MatchOptions,
    limits: SelectOptions,
    files: RecordFiles,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> tuple[MatchPlan, SeedSets]:
    """As `plan_match`, for the sets that are chosen. The plan's `selection` gives the account of it."""
    vertical = any(map(is_vertical_target, arguments.as_targets(options.targets)))
    collection = RecordCollection(inputs, files.catalogue, "vertical" if vertical else options.direction)
    collection.left_out += files.skipped
    if options.direction == "vertical":
        collection.mark_vertical()
    plan = first_plan(collection.records, options)
    sets = collection.without_excluded(collection.sets(paired=plan.targets[0].rotd is not None), limits.exclude)
    _require(len(sets), limits, collection)
    usual_step = max(_USUAL_TIME_STEP, statistics.median(seeds[0].time_step for seeds in sets))
    ranged = [seeds for seeds in sets if seeds[0].time_step <= usual_step]
    plan = with_range(plan, ranged)
    selection_criteria = _selection_criteria(plan, max(ranged, key=lambda seeds: seeds[0].time_step))
    sets = list(_covering(selection_criteria, sets, usual_step, collection))
    candidates = _measured(selection_criteria, sets, collection, jobs, progress)
    if not plan.method.only_scales:
        candidates = list(_within_scale(selection_criteria, candidates, limits.max_scale, collection))
    _require(len(candidates), limits, collection)
    chosen, selection, messages = _choose(selection_criteria, candidates, limits, collection)
    about_inputs = [
        *plan.about_inputs,
        *describe_omissions(selection.left_out),
        *collection.messages,
        *map(Message, messages),
    ]
    return reviewed(replace(plan, selection=selection, about_inputs=tuple(about_inputs)), chosen), SeedSets(chosen, [])


def _require(available: int, limits: SelectOptions, collection: RecordCollection) -> None:
    if available < limits.count:
        reasons = [f"L{line.text[1:]}" for line in describe_omissions(collection.left_out)]
        problem = f"--select is {limits.count}, but only {available} can be chosen from."
        raise InputError(problem, "\n".join([*reasons, "Give more records, or select fewer."]))


def _selection_criteria(plan: MatchPlan, coarsest: SeedSet) -> SelectionCriteria:
    """Scaling is measured as the verdict will measure it. Seed records are measured against the aim of their match."""
    time_step, criteria = coarsest[0].time_step, plan.basis.criteria
    aim = plan.aim(time_step)
    target = reference_target(aim.targets) or plan.targets[0]
    per_decade = PERIODS_A_DECADE if plan.method.only_scales else _SEED_PERIODS_A_DECADE
    fitted = judged = np.unique(target.grid(*plan.periods_for(coarsest), per_decade))
    requirement = replace(WITHOUT_RULES, relative_velocity=target.relative_velocity)
    if criteria is not None:
        requirement = criteria.requirement(
            plan.basis.targets, kind=plan.kind, vertical=plan.vertical, time_step=time_step
        )
        if (periods := judged_periods(requirement, target)).size:
            judged = periods
        else:
            requirement = replace(requirement, on_mean=True, lower=None, upper=None, lower_average=1.0)
    multiple = (requirement.multiple or 1.0) if plan.method.only_scales else aim.factor
    return SelectionCriteria(
        plan=plan, requirement=requirement, target=target.scaled(multiple), judged_periods=judged, fitted_periods=fitted
    )


def _covering(
    selection_criteria: SelectionCriteria, sets: Sequence[SeedSet], usual_step: float, collection: RecordCollection
) -> Iterator[SeedSet]:
    """The sets that are usable over the periods judged, prepared for the plan."""
    shortest, longest = selection_criteria.judged_periods[[0, -1]]
    plan = selection_criteria.plan
    for given in sets:
        step = given[0].time_step
        if step > usual_step and 2 * step > shortest:
            collection.leave_out(given, f"a time step of {step:g} s is too long for periods from {shortest:.3g} s.")
            continue
        if plan.unit.known and not all(seed.unit.known for seed in given):
            collection.leave_out(given, "the unit is not known. Give it with --units.")
            continue
        try:
            seeds = plan.prepared(given)
        except InputError as error:
            collection.leave_out(given, error.problem)
            continue
        corner = seeds[0].provenance.high_pass or 0.0
        lowest = max(collection.recording(seeds).lowest_frequency_hz or 0.0, USABLE_OVER_CORNER * corner)
        if lowest * longest > 1 + 1e-9:
            collection.leave_out(seeds, f"usable only up to {1 / lowest:.3g} s, and the range ends at {longest:.3g} s.")
        else:
            yield seeds


def _measured(
    selection_criteria: SelectionCriteria,
    sets: Sequence[SeedSet],
    collection: RecordCollection,
    jobs: int | None,
    progress: Progress | None,
) -> list[Candidate]:
    """The candidates that have no defect and are no copy of another."""
    candidates = []
    results = workers.in_order(functools.partial(measure_candidate, selection_criteria), sets, jobs, None)
    for done, (seeds, result) in enumerate(zip(sets, results, strict=True), 1):
        if isinstance(result, InputError):
            collection.leave_out(seeds, result.problem)
        else:
            candidates.append(result)
        if progress is not None:
            progress(done, len(sets))
    originals = duplicates_among(candidates) if candidates else {}
    for index, original in originals.items():
        collection.leave_out(candidates[index].seeds, f"a duplicate of {original}.")
    return [each for index, each in enumerate(candidates) if index not in originals]


def _best_fit_factor(selection_criteria: SelectionCriteria, candidate: Candidate) -> float:
    return math.exp(-np.log(selection_criteria.fitted(candidate.combined)).mean())


def _earlier_factor(candidate: Candidate) -> float:
    return candidate.seeds[0].provenance.scale_factor or 1.0


def _within_scale(
    selection_criteria: SelectionCriteria,
    candidates: Sequence[Candidate],
    max_scale: float,
    collection: RecordCollection,
) -> Iterator[Candidate]:
    """A match takes a seed record to the target however far that is, so the limit must leave it out."""
    reason = f"the target needs a factor outside {1 / max_scale:.3g} to {max_scale:g} (--max-scale)."
    for candidate in candidates:
        if 1 / max_scale <= _best_fit_factor(selection_criteria, candidate) * _earlier_factor(candidate) <= max_scale:
            yield candidate
        else:
            collection.leave_out(candidate.seeds, reason)


def _event_numbers(candidates: Sequence[Candidate], collection: RecordCollection) -> Integers:
    """A candidate of an unknown event counts as the only one of it."""
    numbers: dict[str | int, int] = {}
    events = (collection.recording(each.seeds).event.casefold() or index for index, each in enumerate(candidates))
    return np.array([numbers.setdefault(event, len(numbers)) for event in events])


def _scaling_problem(
    selection_criteria: SelectionCriteria, candidates: Sequence[Candidate], limits: SelectOptions, events: Integers
) -> SelectionProblem:
    requirement = selection_criteria.requirement
    components = selection_criteria.judged(np.array([each.components for each in candidates]))
    combined = np.array([each.combined for each in candidates])
    judges_components = requirement.lower is not None and requirement.rotd is None
    earlier = np.array([_earlier_factor(each) for each in candidates])
    widest = max(1.0, limits.max_scale * _INSIDE)
    limits_axes = requirement.axis_difference is not None and components.shape[1] == 2
    is_free = [limits_axes and selection_criteria.plan.may_exchange(each.seeds, selected=True) for each in candidates]
    return SelectionProblem(
        requirement=requirement,
        count=int(limits.count),
        periods=selection_criteria.judged_periods,
        ratios=components if judges_components else selection_criteria.judged(combined),
        best_fit_factors=np.array([_best_fit_factor(selection_criteria, each) for each in candidates]),
        misfits=np.log(selection_criteria.fitted(combined)).std(axis=(1, 2)),
        least_factors=1 / widest / earlier,
        greatest_factors=widest / earlier,
        peak_ratios=np.array([each.peak_ratios for each in candidates]),
        components=components if limits_axes else None,
        exchangeable=np.flatnonzero(is_free),
        events=events,
        max_per_event=int(limits.max_per_event),
        violations=np.array([float(len(each.unmet)) for each in candidates]),
    )


def _as_if_matched(problem: SelectionProblem) -> SelectionProblem:
    """A match gives each seed the target's spectrum, and leaves each component about its share of the pair's."""
    limit = problem.requirement.axis_difference
    ones = np.ones_like(problem.best_fit_factors)
    return replace(
        problem,
        requirement=replace(WITHOUT_RULES, axis_difference=limit and _SEED_AXIS_SHARE * limit),
        ratios=np.ones_like(problem.ratios),
        best_fit_factors=ones,
        least_factors=ones,
        greatest_factors=ones,
        peak_ratios=problem.peak_ratios[:, :0],
        components=None if problem.components is None else problem.components / problem.ratios,
    )


def _choose(
    selection_criteria: SelectionCriteria,
    candidates: Sequence[Candidate],
    limits: SelectOptions,
    collection: RecordCollection,
) -> tuple[list[SeedSet], Selection, list[str]]:
    """The chosen sets with their components in the order of the axes, the account of them, and warnings."""
    problem = _scaling_problem(selection_criteria, candidates, limits, _event_numbers(candidates, collection))
    if (most := most_choosable(problem.events, problem.max_per_event)) < limits.count:
        text = f"--select is {limits.count}, but with at most {limits.max_per_event} from one event there are {most}."
        raise InputError(text, "Raise --max-per-event, or give records of more events.")
    conflicts = ConflictSearch(selection_criteria, candidates)
    if selection_criteria.plan.method.only_scales:
        best = select(problem, conflicts)
        missed = list(shortfalls(problem, best))
        missed += _causes(problem, limits) if missed else []
        messages = list(_excess_remarks(problem, best, limits))
    else:
        best = select(_as_if_matched(problem), conflicts)
        best = best._replace(factors=problem.best_fit_factors[best.members])
        missed, messages = [], []
    knows_events = any(collection.recording(each.seeds).event for each in candidates)
    if limits.max_per_event != USUAL_MAX_PER_EVENT and not knows_events:
        messages.append("no file names its earthquake, so --max-per-event has no effect.")
    members = [candidates[index] for index in best.members]
    chosen = [each.seeds[::-1] if turned else each.seeds for each, turned in zip(members, best.exchanged, strict=True)]
    scaled: Floats = np.array([each.combined for each in members]) * best.factors[:, None, None]
    misfits = np.sqrt(np.square(selection_criteria.fitted(scaled) - 1).mean(axis=(1, 2)))
    mean = selection_criteria.judged(scaled).mean(axis=(0, 1))
    choices = (
        Choice(tuple(seed.name for seed in seeds), factor * _earlier_factor(each), misfit, collection.recording(seeds))
        for seeds, each, factor, misfit in zip(chosen, members, best.factors.tolist(), misfits.tolist(), strict=True)
    )
    selection = Selection(
        choices=tuple(choices),
        candidates=len(candidates),
        periods=(float(selection_criteria.judged_periods[0]), float(selection_criteria.judged_periods[-1])),
        mean_ratios=(float(mean.min()), float(mean.max())),
        max_scale=float(limits.max_scale),
        max_per_event=int(limits.max_per_event),
        left_out=tuple(sorted(collection.left_out, key=lambda each: (natural_order(each.name), each.reason))),
        shortfalls=tuple(missed),
    )
    if best.exchanged.any():
        turned = ", ".join(str(place + 1) for place in np.flatnonzero(best.exchanged))
        messages.append(f"to balance the axes, the components are exchanged in these chosen pairs: {turned}.")
    return chosen, selection, messages


def _causes(problem: SelectionProblem, limits: SelectOptions) -> list[str]:
    """Which of the user's limits stops a suite, by searching again without each."""

    def passing(relaxed: SelectionProblem) -> ScaledChoice | None:
        choice = select(relaxed)
        return None if any(shortfalls(relaxed, choice)) else choice

    any_factor = replace(
        problem, least_factors=problem.least_factors / _NO_LIMIT, greatest_factors=problem.greatest_factors * _NO_LIMIT
    )
    scale_limit = f"--max-scale {limits.max_scale:g}"
    event_limit = f"--max-per-event {limits.max_per_event}"
    if (found := passing(any_factor)) is not None:
        factors = found.factors * limits.max_scale / problem.greatest_factors[found.members]
        needed = f"factors from {factors.min():.3g} to {factors.max():.3g}"
        remedy = f"a suite with {needed} would meet these limits, and a narrower range may do"
        return [f"{scale_limit} is too restrictive: {remedy}"]
    if most_choosable(problem.events, problem.max_per_event) < problem.events.size:
        if passing(replace(problem, max_per_event=problem.count)) is not None:
            return [f"{event_limit} is too restrictive: more records from one event would meet these limits"]
        if passing(replace(any_factor, max_per_event=problem.count)) is not None:
            return [f"{scale_limit} and {event_limit} together are too restrictive"]
    return ["no larger factors would help: give more records, or records that are closer to the target's shape"]


def _excess_remarks(problem: SelectionProblem, best: ScaledChoice, limits: SelectOptions) -> Iterator[str]:
    if (best.factors / problem.best_fit_factors[best.members]).mean() > _NOTABLE_EXCESS:
        at_limit = np.isclose(best.factors, problem.least_factors[best.members]).sum()
        if 2 * at_limit > best.members.size:
            yield (
                f"{at_limit} factors are at their lower limit, {1 / limits.max_scale:.3g}, so the suite is stronger "
                "than necessary. Check the units, or raise --max-scale."
            )
