"""The step of a match that chooses its seed records, or the records to scale, from a collection."""

from __future__ import annotations

import functools
import itertools
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.messages import Message, remark
from simqke.core.remedies import Remedy
from simqke.core.selection import USUAL_MAX_PER_EVENT, USUAL_MAX_SCALE, Choice, Selection, describe_omissions
from simqke.formats.record_folders import RecordFiles, natural_order
from simqke.generators.selection import ConflictFinder, most_choosable, select
from simqke.generators.selection_problem import WITHOUT_RULES, ScaledChoice, SelectionProblem, shortfalls
from simqke.runs import arguments
from simqke.runs.output.writer import Progress
from simqke.runs.parallel import workers
from simqke.runs.records.candidates import Candidate, SelectionCriteria, duplicates_among
from simqke.runs.records.collection import NO_LIMIT, RecordCollection, SelectOptions
from simqke.runs.records.plan import MatchOptions, MatchPlan, first_plan, is_vertical_target, reviewed, with_range
from simqke.runs.records.processing import USABLE_OVER_CORNER
from simqke.runs.records.seeds import SeedInput, SeedSet, as_items
from simqke.verdicts.scale_factors import MARGIN

_USUAL_TIME_STEP = 0.02  # s; a record with a longer one, among finer ones, does not narrow the range for all
_SEED_AXIS_SHARE = 0.7  # of the limit between the axes, for seed records: a match shifts their balance a little
_INSIDE = 1 - 1e-12  # keeps a factor within its limit after rounding
_NOTABLE_EXCESS = 1.1
_PULSE_ROUNDS = 4


def plan_selection(
    inputs: Iterable[SeedInput], options: MatchOptions, files: RecordFiles, jobs: int | None, progress: Progress | None
) -> tuple[MatchPlan, list[SeedSet]]:
    """As `plan_match`, for the sets that are chosen. The plan's `selection` gives the account of it."""
    vertical = any(map(is_vertical_target, arguments.as_targets(options.targets)))
    limits = options.limits
    collection = RecordCollection(as_items(inputs), files, options.direction, is_target_vertical=vertical)
    plan = first_plan(collection.records, options)
    sets = collection.without_excluded(collection.sets(paired=plan.needs_pairs), limits.exclude or ())
    sets = collection.within_ranges(sets, limits)
    collection.require(len(sets), limits.count)
    usual_step = max(_USUAL_TIME_STEP, statistics.median(seeds[0].time_step for seeds in sets))
    ranged = [seeds for seeds in sets if seeds[0].time_step <= usual_step]
    plan = with_range(plan, ranged)
    selector = _Selector(SelectionCriteria(plan, max(ranged, key=lambda seeds: seeds[0].time_step)), limits, collection)
    candidates = selector.measured(list(selector.usable(sets, usual_step)), jobs, progress)
    candidates = list(selector.within_limits(candidates))
    collection.require(len(candidates), limits.count)
    chosen, selection = selector.choose(candidates)
    omissions = describe_omissions(selection.left_out, collection.asked_reasons)
    plan = replace(plan, selection=selection, about_inputs=(*plan.about_inputs, *omissions, *collection.messages))
    return reviewed(plan, chosen), chosen


class _Selector:
    """The steps of one selection. Each tells the `collection` what it leaves out, and what the user should know."""

    def __init__(self, criteria: SelectionCriteria, limits: SelectOptions, collection: RecordCollection) -> None:
        self.criteria, self.limits, self.collection = criteria, limits, collection
        self.plan = plan = criteria.plan
        self.chooses_factors = plan.method.only_scales and plan.scale_at is None
        least, greatest = plan.aim().scale_limits  # of the rules, which stand in for the default
        own = limits.max_scale or (greatest if greatest < math.inf else USUAL_MAX_SCALE)
        self.least_factor = max(least * MARGIN, 1 / own if limits.max_scale or not least else 0.0)
        self.greatest_factor = min(greatest / MARGIN, own)

    def usable(self, sets: Sequence[SeedSet], usual_step: float) -> Iterator[SeedSet]:
        """The sets that are usable over the periods judged, prepared for the plan."""
        shortest, longest = self.criteria.judged_periods[[0, -1]]
        for given in sets:
            step, recording = given[0].time_step, self.collection.recording(given)
            try:
                if step > usual_step and 2 * step > shortest:
                    raise InputError(f"a time step of {step:g} s is too long for periods from {shortest:.3g} s.")
                if self.plan.unit.known and not all(seed.unit.known for seed in given):
                    raise InputError("the unit is not known. Give it with --units.")
                seeds = self.plan.prepared(given)
                corner = seeds[0].provenance.high_pass or 0.0
                lowest = max(recording.lowest_frequency_hz or 0.0, USABLE_OVER_CORNER * corner)
                if lowest * longest > 1 + 1e-9:
                    raise InputError(f"usable only up to {1 / lowest:.3g} s, and the range ends at {longest:.3g} s.")
            except InputError as error:
                self.collection.leave_out(given, error.problem)
                continue
            if self.plan.rotation is not None:
                self.collection.renamed |= dict.fromkeys((each.name for each in seeds), recording)
            yield seeds

    def measured(self, sets: Sequence[SeedSet], jobs: int | None, progress: Progress | None) -> list[Candidate]:
        """The candidates that have no defect and are no copy of another."""
        candidates = []
        results = workers.in_order(self.criteria.measure, sets, jobs, None)
        for done, (seeds, result) in enumerate(zip(sets, results, strict=True), 1):
            if isinstance(result, InputError):
                self.collection.leave_out(seeds, result.problem)
            else:
                candidates.append(result)
            if progress is not None:
                progress(done, len(sets))
        originals = duplicates_among(candidates) if candidates else {}
        for index, original in originals.items():
            self.collection.leave_out(candidates[index].seeds, f"a duplicate of {original}.")
        return [each for index, each in enumerate(candidates) if index not in originals]

    def within_limits(self, candidates: Sequence[Candidate]) -> Iterator[Candidate]:
        """Those whose factor, where it cannot be chosen, and whose pulse period are within the user's limits."""
        least, greatest = self.least_factor, self.greatest_factor
        shortest, longest = self.limits.pulse_periods or (0.0, math.inf)
        other_period = f"the pulse's period is outside {shortest:g} to {longest:g} s."
        self.collection.asked_reasons.add(other_period)
        too_far, other_pulses = 0, 0
        for each in candidates:
            period = None if self.limits.pulses is None else each.pulse_period(each.factor)
            if not (self.chooses_factors or least <= each.factor * each.earlier_factor <= greatest):
                reason = f"the target needs a factor outside {least:.3g} to {greatest:.3g} (--max-scale)."
                self.collection.leave_out(each.seeds, reason)
                too_far += 1
            elif period is not None and not shortest <= period <= longest:
                self.collection.leave_out(each.seeds, other_period)
                other_pulses += 1
            else:
                yield replace(each, is_pulse=period is not None)
        for flag, count in (("--max-scale", too_far), ("--pulse-periods", other_pulses)):
            self.collection.exclusions += [f"{flag} excludes {count} of {len(candidates)}"] if count else []

    def choose(self, candidates: Sequence[Candidate]) -> tuple[list[SeedSet], Selection]:
        """The chosen sets with their components in the order of the axes, and the account of them."""
        criteria, limits, collection = self.criteria, self.limits, self.collection
        problem, best, pulses = self._search(self._problem(candidates), candidates)
        missed = list(shortfalls(problem, best)) if self.chooses_factors else []
        missed += [self._cause(problem), *collection.exclusions] if missed else []
        if pulses != limits.pulses:
            missed.append(f"at their final factors, {pulses} of the records have a pulse, not {limits.pulses}")
        collection.messages += self._messages(problem, best, candidates)
        members = [candidates[index] for index in best.members]
        chosen = [each.seeds[::-1] if turn else each.seeds for each, turn in zip(members, best.exchanged, strict=True)]
        scaled: Floats = np.array([each.combined for each in members]) * best.factors[:, None, None]
        misfits = np.sqrt(np.square(criteria.fitted(scaled) / criteria.level - 1).mean(axis=(1, 2)))
        mean = criteria.judged(scaled).mean(axis=(0, 1))
        choices = []
        for seeds, each, factor, misfit in zip(chosen, members, best.factors.tolist(), misfits.tolist(), strict=True):
            names = tuple(seed.name for seed in seeds)
            choices.append(Choice(names, factor * each.earlier_factor, misfit, collection.recording(seeds)))
        return chosen, Selection(
            choices=tuple(choices),
            candidates=len(candidates),
            periods=(float(criteria.judged_periods[0]), float(criteria.judged_periods[-1])),
            mean_ratios=(float(mean.min()), float(mean.max())),
            max_scale=float(limits.max_scale or self.greatest_factor),
            max_per_event=problem.max_per_event,
            pulses=pulses,
            left_out=tuple(sorted(collection.left_out, key=lambda each: (natural_order(each.name), each.reason))),
            shortfalls=tuple(missed),
        )

    def _problem(self, candidates: Sequence[Candidate]) -> SelectionProblem:
        """That of scaling. A candidate of an unknown event counts as the only one of it."""
        criteria, plan = self.criteria, self.plan
        numbers: dict[str | int, int] = {}
        events = (self.collection.recording(each.seeds).event.casefold() or i for i, each in enumerate(candidates))
        components = criteria.judged(np.array([each.components for each in candidates]))
        combined = np.array([each.combined for each in candidates])
        earlier = np.array([each.earlier_factor for each in candidates])
        least = self.least_factor / _INSIDE / earlier
        greatest = np.maximum(least, self.greatest_factor * _INSIDE / earlier)
        within_pga = plan.aim().greatest_peak / np.array([max(seed.pga for seed in each.seeds) for each in candidates])
        limits_axes = criteria.requirement.axis_difference is not None and components.shape[1] == 2
        is_free = [limits_axes and plan.may_exchange(each.seeds, selected=True) for each in candidates]
        problem = SelectionProblem(
            requirement=criteria.requirement,
            count=self.limits.count,
            periods=criteria.judged_periods,
            ratios=criteria.judged(combined),
            best_fit_factors=np.array([each.factor for each in candidates]),
            misfits=np.log(criteria.fitted(combined)).std(axis=(1, 2)),
            least_factors=least,
            greatest_factors=np.clip(within_pga, least, greatest),
            peak_ratios=np.array([each.peak_ratios for each in candidates]),
            components=components if limits_axes else None,
            exchangeable=np.flatnonzero(is_free),
            events=np.array([numbers.setdefault(event, len(numbers)) for event in events]),
            max_per_event=int(self.limits.max_per_event or USUAL_MAX_PER_EVENT),
            violations=np.array([float(each.unmet) for each in candidates]) + (within_pga < least),
        )
        further = []
        for index, (part, _, periods) in enumerate(criteria.further):
            ratios = np.array([each.further[index] for each in candidates])
            on_spectrum = replace(part, peak=None, axis_difference=None)
            further.append(replace(problem, requirement=on_spectrum, periods=periods, ratios=ratios))
        return replace(problem, further=tuple(further))

    def _search(
        self, problem: SelectionProblem, candidates: Sequence[Candidate]
    ) -> tuple[SelectionProblem, ScaledChoice, int | None]:
        """The problem with any number of pulses, its best suite, and the number of pulses in that."""
        count, wanted = problem.count, self.limits.pulses
        if (most := most_choosable(problem.events, problem.max_per_event)) < count:
            text = f"--select is {count}, but with at most {problem.max_per_event} from one event there are {most}."
            enough = next(each for each in itertools.count(1) if most_choosable(problem.events, each) >= count)
            raise InputError(text, self.collection.account()).suggesting(Remedy({"max_per_event": enough}))
        conflicts = functools.partial(self.criteria.conflicts, candidates)
        if wanted is None:
            return problem, self._best(problem, conflicts), None
        is_pulse = np.array([each.is_pulse for each in candidates])
        for _ in range(_PULSE_ROUNDS):  # a marginal pulse may come or go with its final factor
            found = int(is_pulse.sum())
            if (possible := min(max(wanted, count - (is_pulse.size - found)), found)) != wanted:
                text = f"--pulses is {wanted}, but {found} of the {is_pulse.size} candidates have a pulse."
                raise InputError(text, self.collection.account()).suggesting(Remedy({"pulses": possible}))
            problem = replace(problem, is_pulse=is_pulse.copy(), pulse_count=wanted)
            best = self._best(problem, conflicts)
            for index, factor in zip(best.members, best.factors, strict=True):
                is_pulse[index] = candidates[index].pulse_period(factor) is not None
            if is_pulse[best.members].sum() == wanted:
                break
        return problem, best, int(is_pulse[best.members].sum())

    def _best(self, problem: SelectionProblem, conflicts: ConflictFinder) -> ScaledChoice:
        """Where each member keeps its own factor, the mean is to be near the target, whatever the rules ask."""
        if self.chooses_factors:
            return select(problem, conflicts)
        factors, ratios, components = problem.best_fit_factors, problem.ratios, problem.components
        axis_limit = problem.requirement.axis_difference
        if not (self.plan.method.only_scales or self.plan.method.fits_mean):
            # A match gives each seed the target's spectrum, and leaves each component about its share of the pair's.
            components = None if components is None else components / ratios
            factors, ratios = np.ones_like(factors), np.ones_like(ratios)
            axis_limit = axis_limit and _SEED_AXIS_SHARE * axis_limit
        fixed = replace(
            problem,
            requirement=replace(WITHOUT_RULES, lower_average=None, axis_difference=axis_limit),
            ratios=ratios,
            components=components,
            best_fit_factors=factors,
            least_factors=factors,
            greatest_factors=factors,
            peak_ratios=problem.peak_ratios[:, :0],
            further=(),
        )
        best = select(fixed, conflicts)
        return best._replace(factors=problem.best_fit_factors[best.members])

    def _cause(self, problem: SelectionProblem) -> str:
        """Which of the user's limits stops a suite, by searching again without each."""

        def passing(relaxed: SelectionProblem) -> ScaledChoice | None:
            choice = select(relaxed)
            return None if any(shortfalls(relaxed, choice)) else choice

        least, greatest = problem.least_factors, problem.greatest_factors
        any_factor = replace(problem, least_factors=least / NO_LIMIT, greatest_factors=greatest * NO_LIMIT)
        scale_limit = f"--max-scale {self.greatest_factor:.3g}"
        event_limit = f"--max-per-event {problem.max_per_event}"
        if (found := passing(any_factor)) is not None:
            factors = found.factors * self.least_factor / least[found.members]
            suite = f"a suite with factors from {factors.min():.3g} to {factors.max():.3g}"
            return f"{scale_limit} is too restrictive: {suite} would meet these limits, and a narrower range may do"
        if most_choosable(problem.events, problem.max_per_event) < problem.events.size:
            if passing(replace(problem, max_per_event=problem.count)) is not None:
                return f"{event_limit} is too restrictive: more records from one event would meet these limits"
            if passing(replace(any_factor, max_per_event=problem.count)) is not None:
                return f"{scale_limit} and {event_limit} together are too restrictive"
        return "no larger factors would help: give more records, or records that are closer to the target's shape"

    def _messages(
        self, problem: SelectionProblem, best: ScaledChoice, offered: Sequence[Candidate]
    ) -> Iterator[Message]:
        at_limit = np.isclose(best.factors, problem.least_factors[best.members]).sum()
        excess = (best.factors / problem.best_fit_factors[best.members]).mean()
        if excess > _NOTABLE_EXCESS and 2 * at_limit > best.members.size:
            text = (
                f"{at_limit} factors are at their lower limit, {self.least_factor:.3g}, so the suite is stronger than "
                "necessary. Check the units, or raise --max-scale."
            )
            yield Message(text, kind="excess")
        if self.limits.max_per_event and not any(self.collection.recording(each.seeds).event for each in offered):
            text = "no file names its earthquake, so --max-per-event has no effect."
            yield Message(text, Remedy({"max_per_event": None}), kind="no events")
        if turned := ", ".join(str(place + 1) for place in np.flatnonzero(best.exchanged)):
            text = f"to balance the axes, the components are exchanged in these chosen pairs: {turned}."
            yield remark(text, kind="axes")
