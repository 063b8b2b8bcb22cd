"""The step of a match that chooses its seed records, or the records to scale, from a collection."""

from __future__ import annotations

import functools
import itertools
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simqke.checks.requirement import PairSpectrum
from simqke.checks.spectral import PERIODS_A_DECADE, judged_periods
from simqke.core.arrays import Floats, Integers
from simqke.core.errors import InputError
from simqke.core.messages import Message, remark
from simqke.core.motions import Record
from simqke.core.remedies import Remedy, as_flag, flag_of
from simqke.core.selection import (
    USUAL_MAX_PER_EVENT,
    USUAL_MAX_SCALE,
    Choice,
    Selection,
    describe_omissions,
)
from simqke.core.targets import reference_target
from simqke.dynamics.pulses import classify_pulse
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
from simqke.runs.records.collection import RANGES, RecordCollection
from simqke.runs.records.plan import MatchOptions, MatchPlan, first_plan, is_vertical_target, reviewed, with_range
from simqke.runs.records.processing import USABLE_OVER_CORNER
from simqke.runs.records.seeds import SeedInput, SeedSet, SeedSets
from simqke.verdicts.scale_factors import MARGIN

_USUAL_TIME_STEP = 0.02  # s; a record with a longer one, among finer ones, does not narrow the range for all
_SEED_PERIODS_A_DECADE = 50
_SEED_AXIS_SHARE = 0.7  # of the limit between the axes, for seed records: a match shifts their balance a little
_INSIDE = 1 - 1e-12  # keeps a factor within its limit after rounding
_NO_LIMIT = 1000.0  # a factor's limit is widened by so much, to see whether it is what stops a suite
_NOTABLE_EXCESS = 1.1
_PULSE_ROUNDS = 4


@dataclass(frozen=True)
class SelectOptions:
    """See `match_suite`. None stands for an option that was not given."""

    select: int | None = None
    max_scale: float | None = None
    max_per_event: int | None = None
    exclude: tuple[str, ...] | None = None
    magnitude: tuple[float, float] | None = None
    distance: tuple[float, float] | None = None
    vs30: tuple[float, float] | None = None
    pulses: int | None = None
    pulse_periods: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value not in (None, ())}
        for name, value in given.items():
            flag, least = flag_of(name), 0 if name == "pulses" else 1
            if self.select is None or (name == "pulse_periods" and self.pulses is None):
                lacking = "--select" if self.select is None else "--pulses"
                raise InputError(f"{flag} has no effect without {lacking}.").suggesting(Remedy({name: None}))
            is_whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
            if name in ("select", "max_per_event", "pulses") and not (is_whole and value >= least):
                raise InputError(f"{flag} is {value}.", f"Give a whole number from {least} up.")
            if name in (*RANGES, "pulse_periods") and not (len(value) == 2 and 0 <= value[0] <= value[1]):
                raise InputError(
                    f"{as_flag(name, tuple(value))} is not a range.", "Give the least and then the greatest."
                )
        if self.max_scale is not None and not 1 <= self.max_scale <= _NO_LIMIT:
            remedy = f"Give 1 to {_NO_LIMIT:g}. With 4, the factors are from 1/4 to 4."
            raise InputError(f"--max-scale is {self.max_scale:g}.", remedy)
        if (self.pulses or 0) > self.count:
            raise InputError(f"--pulses is {self.pulses}, but --select is {self.count}.", "The pulses are among those.")

    @property
    def count(self) -> int:
        return int(self.select or 0)

    @property
    def per_event(self) -> int:
        return int(self.max_per_event or USUAL_MAX_PER_EVENT)

    def factor_range(self, plan: MatchPlan) -> tuple[float, float]:
        """The least and greatest factor on a recording. A limit of the rules stands in for the default."""
        least, greatest = plan.aim().scale_limits
        own = self.max_scale or (greatest if greatest < math.inf else USUAL_MAX_SCALE)
        return max(least * MARGIN, 1 / own if self.max_scale or not least else 0.0), min(greatest / MARGIN, own)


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
    sets = collection.without_excluded(collection.sets(paired=plan.needs_pairs), limits.exclude or ())
    sets = collection.within_ranges(sets, {name: span for name in RANGES if (span := getattr(limits, name))})
    _require(len(sets), limits, collection)
    usual_step = max(_USUAL_TIME_STEP, statistics.median(seeds[0].time_step for seeds in sets))
    ranged = [seeds for seeds in sets if seeds[0].time_step <= usual_step]
    plan = with_range(plan, ranged)
    selection_criteria = _selection_criteria(plan, max(ranged, key=lambda seeds: seeds[0].time_step))
    sets = list(_covering(selection_criteria, sets, usual_step, collection))
    candidates = _measured(selection_criteria, sets, collection, jobs, progress)
    if not plan.method.only_scales or plan.scale_at is not None:
        candidates = list(_within_scale(selection_criteria, candidates, limits.factor_range(plan), collection))
    if limits.pulses is not None:
        candidates = _by_pulses(selection_criteria, candidates, limits, collection)
    _require(len(candidates), limits, collection)
    chosen, selection, messages = _choose(selection_criteria, candidates, limits, collection)
    about_inputs = [
        *plan.about_inputs,
        *describe_omissions(selection.left_out),
        *collection.messages,
        *messages,
    ]
    return reviewed(replace(plan, selection=selection, about_inputs=tuple(about_inputs)), chosen), SeedSets(chosen, [])


def _require(available: int, limits: SelectOptions, collection: RecordCollection) -> None:
    if available < limits.count:
        reasons = [f"L{line.text[1:]}" for line in describe_omissions(collection.left_out)]
        problem = f"--select is {limits.count}, but only {available} can be chosen from."
        counts = [f"{each}." for each in collection.exclusions]
        raise InputError(problem, "\n".join([*counts, *reasons, "Give more records, or select fewer."]))


def _selection_criteria(plan: MatchPlan, coarsest: SeedSet) -> SelectionCriteria:
    """Scaling is measured as the verdict will measure it. Seed records are measured against the aim of their match."""
    time_step, only_scales = coarsest[0].time_step, plan.method.only_scales
    aim, whole = plan.aim(time_step), plan.requirement(time_step)
    spectra = [
        (part, each.scaled(part.multiple or 1.0), periods)
        for part in whole.spectrum_parts
        for each in sorted(part.targets, key=lambda each: each is not reference_target(part.targets))
        if (periods := judged_periods(part, each)).size
    ]
    target = reference_target(aim.targets) or plan.targets[0]
    per_decade = PERIODS_A_DECADE if only_scales else _SEED_PERIODS_A_DECADE
    fitted = np.unique(target.grid(*plan.periods_for(coarsest), per_decade))
    centred = replace(WITHOUT_RULES, relative_velocity=target.relative_velocity, peak=whole.peak)
    requirement, judged_target, judged = spectra[0] if spectra else (centred, target.scaled(aim.factor), fitted)
    if requirement.pairs is None or not only_scales:
        rotd = plan.targets[0].rotd
        fitted_pairs = PairSpectrum(f"rotd{rotd}") if rotd else None
        requirement = requirement if spectra and only_scales else replace(requirement, pairs=fitted_pairs)
    return SelectionCriteria(
        plan=plan,
        requirement=requirement,
        target=judged_target if only_scales else target.scaled(aim.factor),
        judged_periods=judged,
        fitted_periods=fitted,
        further=tuple(spectra[1:]) if only_scales else (),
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
        if plan.rotation is not None:
            collection.note_rotation(given, seeds)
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
    if selection_criteria.plan.scale_at is not None:
        return selection_criteria.plan.factor_at_period(candidate.seeds)
    return selection_criteria.level * math.exp(-np.log(selection_criteria.fitted(candidate.combined)).mean())


def _earlier_factor(candidate: Candidate) -> float:
    return candidate.seeds[0].provenance.scale_factor or 1.0


def _within_scale(
    selection_criteria: SelectionCriteria,
    candidates: Sequence[Candidate],
    factors: tuple[float, float],
    collection: RecordCollection,
) -> Iterator[Candidate]:
    """A match, or --scale-at, takes a record to the target however far that is, so the limit must leave it out."""
    least, greatest = factors
    reason = f"the target needs a factor outside {least:.3g} to {greatest:.3g} (--max-scale)."
    for candidate in candidates:
        if least <= _best_fit_factor(selection_criteria, candidate) * _earlier_factor(candidate) <= greatest:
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
    requirement, plan = selection_criteria.requirement, selection_criteria.plan
    components = selection_criteria.judged(np.array([each.components for each in candidates]))
    combined = np.array([each.combined for each in candidates])
    earlier = np.array([_earlier_factor(each) for each in candidates])
    least, greatest = limits.factor_range(plan)
    least_factors, greatest_factors = least / _INSIDE / earlier, max(least / _INSIDE, greatest * _INSIDE) / earlier
    within_pga = plan.aim().greatest_peak / np.array([max(seed.pga for seed in each.seeds) for each in candidates])
    limits_axes = requirement.axis_difference is not None and components.shape[1] == 2
    is_free = [limits_axes and plan.may_exchange(each.seeds, selected=True) for each in candidates]
    problem = SelectionProblem(
        requirement=replace(
            requirement, peak=next((part.peak for part in plan.requirement().parts if part.peak), None)
        ),
        count=limits.count,
        periods=selection_criteria.judged_periods,
        ratios=selection_criteria.judged(combined),
        best_fit_factors=np.array([_best_fit_factor(selection_criteria, each) for each in candidates]),
        misfits=np.log(selection_criteria.fitted(combined)).std(axis=(1, 2)),
        least_factors=least_factors,
        greatest_factors=np.clip(within_pga, least_factors, greatest_factors),
        peak_ratios=np.array([each.peak_ratios for each in candidates]),
        components=components if limits_axes else None,
        exchangeable=np.flatnonzero(is_free),
        events=events,
        max_per_event=limits.per_event,
        violations=np.array([float(len(each.unmet)) for each in candidates]) + (within_pga < least_factors),
    )
    further = tuple(
        replace(
            problem,
            requirement=replace(part, peak=None),
            periods=periods,
            ratios=np.array([each.further[index] for each in candidates]),
            components=None,
        )
        for index, (part, _, periods) in enumerate(selection_criteria.further)
    )
    return replace(problem, further=further)


def _with_fixed_factors(problem: SelectionProblem) -> SelectionProblem:
    """For a suite whose mean is to be near the target when each member has its own factor, whatever the rules ask."""
    factors = problem.best_fit_factors
    return replace(
        problem,
        requirement=replace(WITHOUT_RULES, lower_average=None, axis_difference=problem.requirement.axis_difference),
        least_factors=factors,
        greatest_factors=factors,
        peak_ratios=problem.peak_ratios[:, :0],
        further=(),
    )


def _as_if_matched(problem: SelectionProblem) -> SelectionProblem:
    """A match gives each seed the target's spectrum, and leaves each component about its share of the pair's."""
    limit = problem.requirement.axis_difference
    flat = replace(
        problem,
        requirement=replace(WITHOUT_RULES, axis_difference=limit and _SEED_AXIS_SHARE * limit),
        ratios=np.ones_like(problem.ratios),
        best_fit_factors=np.ones_like(problem.best_fit_factors),
        components=None if problem.components is None else problem.components / problem.ratios,
    )
    return _with_fixed_factors(flat)


def _pulse_period(candidate: Candidate, factor: float) -> float | None:
    """At the level at which it will be used, since the indicator depends on the PGV."""
    return classify_pulse(
        *(Record(factor * each.acceleration, each.time_step, each.unit) for each in candidate.seeds)
    ).period


def _by_pulses(
    selection_criteria: SelectionCriteria,
    candidates: Sequence[Candidate],
    limits: SelectOptions,
    collection: RecordCollection,
) -> list[Candidate]:
    """The candidates with their `is_pulse`, without those whose pulse has a period that is not wanted."""
    shortest, longest = limits.pulse_periods or (0.0, math.inf)
    kept = []
    for each in candidates:
        period = _pulse_period(each, _best_fit_factor(selection_criteria, each))
        if period is None or shortest <= period <= longest:
            kept.append(replace(each, is_pulse=period is not None))
        else:
            collection.leave_out(each.seeds, f"the pulse's period is outside {shortest:g} to {longest:g} s.")
    if limits.pulse_periods:
        excluded = f"excludes {len(candidates) - len(kept)} of {len(candidates)}"
        collection.exclusions.append(f"{as_flag('pulse_periods', limits.pulse_periods)} {excluded}")
    return kept


def _best_suite(plan: MatchPlan, problem: SelectionProblem, conflicts: ConflictSearch) -> ScaledChoice:
    if plan.method.only_scales and plan.scale_at is None:
        return select(problem, conflicts)
    keeps_shapes = plan.method.only_scales or plan.method.fits_mean
    best = select(_with_fixed_factors(problem) if keeps_shapes else _as_if_matched(problem), conflicts)
    return best._replace(factors=problem.best_fit_factors[best.members])


def _with_pulse_count(
    problem: SelectionProblem, is_pulse: NDArray[np.bool_], count: int, collection: RecordCollection
) -> SelectionProblem:
    found = int(is_pulse.sum())
    least, most = max(problem.count - (is_pulse.size - found), 0), min(found, problem.count)
    if not least <= count <= most:
        text = f"--pulses is {count}, but {found} of the {is_pulse.size} candidates have a pulse."
        error = InputError(text, "\n".join(f"{each}." for each in collection.exclusions))
        raise error.suggesting(Remedy({"pulses": min(max(count, least), most)}))
    return replace(problem, is_pulse=is_pulse, pulse_count=count)


def _choose(
    selection_criteria: SelectionCriteria,
    candidates: Sequence[Candidate],
    limits: SelectOptions,
    collection: RecordCollection,
) -> tuple[list[SeedSet], Selection, list[Message]]:
    """The chosen sets with their components in the order of the axes, the account of them, and warnings."""
    problem = _scaling_problem(selection_criteria, candidates, limits, _event_numbers(candidates, collection))
    if (most := most_choosable(problem.events, problem.max_per_event)) < limits.count:
        text = f"--select is {limits.count}, but with at most {limits.per_event} from one event there are {most}."
        enough = next(each for each in itertools.count(1) if most_choosable(problem.events, each) >= limits.count)
        error = InputError(text, "\n".join(f"{each}." for each in collection.exclusions))
        raise error.suggesting(Remedy({"max_per_event": enough}))
    plan, conflicts = selection_criteria.plan, ConflictSearch(selection_criteria, candidates)
    is_pulse = np.array([each.is_pulse for each in candidates])
    for _ in range(_PULSE_ROUNDS):  # a marginal pulse may come or go with its final factor
        if limits.pulses is not None:
            problem = _with_pulse_count(problem, is_pulse, limits.pulses, collection)
        best = _best_suite(plan, problem, conflicts)
        if limits.pulses is None:
            break
        chosen_factors = zip(best.members, best.factors, strict=True)
        is_pulse[best.members] = [_pulse_period(candidates[index], each) is not None for index, each in chosen_factors]
        if is_pulse[best.members].sum() == limits.pulses:
            break
    missed: list[str] = []
    messages: list[Message] = []
    if plan.method.only_scales and plan.scale_at is None:
        missed = list(shortfalls(problem, best))
        missed += [*_causes(problem, limits, limits.factor_range(plan)[1]), *collection.exclusions] if missed else []
        messages += _excess_warnings(problem, best, limits.factor_range(plan)[0])
    pulses = None if limits.pulses is None else int(is_pulse[best.members].sum())
    if pulses != limits.pulses:
        missed.append(f"at their final factors, {pulses} of the records have a pulse, not {limits.pulses}")
    if limits.max_per_event and not any(collection.recording(each.seeds).event for each in candidates):
        text = "no file names its earthquake, so --max-per-event has no effect."
        messages.append(Message(text, Remedy({"max_per_event": None}), kind="no events"))
    members = [candidates[index] for index in best.members]
    chosen = [each.seeds[::-1] if turned else each.seeds for each, turned in zip(members, best.exchanged, strict=True)]
    scaled: Floats = np.array([each.combined for each in members]) * best.factors[:, None, None]
    misfits = np.sqrt(np.square(selection_criteria.fitted(scaled) / selection_criteria.level - 1).mean(axis=(1, 2)))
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
        max_scale=float(limits.max_scale or limits.factor_range(plan)[1]),
        max_per_event=limits.per_event,
        pulses=pulses,
        left_out=tuple(sorted(collection.left_out, key=lambda each: (natural_order(each.name), each.reason))),
        shortfalls=tuple(missed),
    )
    if best.exchanged.any():
        turned = ", ".join(str(place + 1) for place in np.flatnonzero(best.exchanged))
        text = f"to balance the axes, the components are exchanged in these chosen pairs: {turned}."
        messages.append(remark(text, kind="axes"))
    return chosen, selection, messages


def _causes(problem: SelectionProblem, limits: SelectOptions, max_scale: float) -> list[str]:
    """Which of the user's limits stops a suite, by searching again without each."""

    def passing(relaxed: SelectionProblem) -> ScaledChoice | None:
        choice = select(relaxed)
        return None if any(shortfalls(relaxed, choice)) else choice

    any_factor = replace(
        problem, least_factors=problem.least_factors / _NO_LIMIT, greatest_factors=problem.greatest_factors * _NO_LIMIT
    )
    scale_limit = f"--max-scale {max_scale:.3g}"
    event_limit = f"--max-per-event {limits.per_event}"
    if (found := passing(any_factor)) is not None:
        factors = found.factors * max_scale / problem.greatest_factors[found.members]
        needed = f"factors from {factors.min():.3g} to {factors.max():.3g}"
        remedy = f"a suite with {needed} would meet these limits, and a narrower range may do"
        return [f"{scale_limit} is too restrictive: {remedy}"]
    if most_choosable(problem.events, problem.max_per_event) < problem.events.size:
        if passing(replace(problem, max_per_event=problem.count)) is not None:
            return [f"{event_limit} is too restrictive: more records from one event would meet these limits"]
        if passing(replace(any_factor, max_per_event=problem.count)) is not None:
            return [f"{scale_limit} and {event_limit} together are too restrictive"]
    return ["no larger factors would help: give more records, or records that are closer to the target's shape"]


def _excess_warnings(problem: SelectionProblem, best: ScaledChoice, least_factor: float) -> Iterator[Message]:
    at_limit = np.isclose(best.factors, problem.least_factors[best.members]).sum()
    excess = (best.factors / problem.best_fit_factors[best.members]).mean()
    if excess > _NOTABLE_EXCESS and 2 * at_limit > best.members.size:
        text = (
            f"{at_limit} factors are at their lower limit, {least_factor:.3g}, so the suite is stronger than "
            "necessary. Check the units, or raise --max-scale."
        )
        yield Message(text, kind="excess")
