"""Seed records and the options for fitting them, settled and checked before the work."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from simqke.checks.defects import record_defects
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind, Provenance
from simqke.core.targets import Target
from simqke.core.units import Unit
from simqke.dynamics.measures import correlations, measure, most_correlated
from simqke.runs import arguments
from simqke.runs.goals import settle_rotd, within_reach
from simqke.runs.methods.table import Method, method_for_records
from simqke.runs.seeds import (
    SeedInput,
    SeedSet,
    SeedSets,
    check_seed_set,
    group_seeds,
    names_of,
    of_one_direction,
    pair_warning,
    records_among,
)
from simqke.standards import catalog
from simqke.standards.criteria import Criteria
from simqke.verdicts.basis import Basis
from simqke.verdicts.planning import FitAim, Proposal, fit_aim, review


@dataclass(frozen=True, kw_only=True)
class MatchOptions:
    """The arguments of `match_suite` that decide the motions, as the user gave them."""

    targets: Target | Sequence[Target]
    method: str
    rotd: int | None = None
    periods: tuple[float, float] | None = None
    tolerance: float | None = None
    pga: float | str | None = None
    criteria: Criteria | str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class MatchPlan:
    """All that any worker needs to fit any of the seed records. Made by `plan_match`."""

    method: Method
    targets: tuple[Target, ...]  # the user's, in the suite's unit
    basis: Basis  # its targets have the range of periods that all the records are fitted over
    kind: MotionKind  # of the suite, which sets the clauses that the fit aims at
    vertical: bool  # the records are vertical, and so is the target
    periods: tuple[float, float] | None  # s, where the user or, for scaling, the rules chose them
    tolerance: float | None
    pga: float | None  # in the suite's unit
    remarks: tuple[str, ...] = ()  # warnings about the records and the options
    cautions: tuple[str, ...] = ()  # warnings that the suite will probably not pass its rules

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.remarks, *self.cautions)))

    def aim(self, time_step: float | None = None, strong_duration: float = 10.0) -> FitAim:
        """What the rules ask of the fit of a record with this time step and 5-75 % duration (s)."""
        return fit_aim(
            self.basis,
            kind=self.kind,
            vertical=self.vertical,
            time_step=time_step,
            strong_duration=strong_duration,
            only_scaling=self.method.only_scales,
        )

    def periods_for(self, seeds: SeedSet) -> tuple[float, float]:
        """The range (s) that a set is fitted over. A finer time step reaches shorter periods."""
        return _shared_range(self.targets, seeds[0].time_step, self.periods)


def plan_match(inputs: Iterable[SeedInput], options: MatchOptions) -> tuple[MatchPlan, SeedSets]:
    """The plan, and the seed records in sets and in one unit.

    Raises InputError for options that cannot run or cannot pass the rules, and if no record is left to fit.
    """
    method = method_for_records(options.method)
    targets = arguments.as_targets(options.targets)
    criteria = arguments.as_criteria(options.criteria)
    if not targets:
        raise InputError("there is no target.", "Give --target: a file, a deck, or a code as in ec8:ground=B,ag=0.25.")
    arguments.check_rotd(options.rotd)
    _check_options(method, targets, criteria, options)
    items, remarks = of_one_direction(inputs)
    records = records_among(items)
    unit = next((record.unit for record in records if record.unit.known), records[0].unit)
    targets = tuple(target.to(unit, records[0].name or "the record") for target in targets)
    pga = arguments.as_peak(options.pga, unit, records[0].name or "the record")
    are_vertical = records[0].provenance.is_vertical
    if are_vertical and _is_horizontal_code_spectrum(targets[0]):
        are_vertical = False
        remarks.append(
            f"the records are vertical, but {targets[0].name} is the code's HORIZONTAL spectrum. For its vertical one, "
            "add direction=vertical."
        )
    kinds = {kind_after(method, record.provenance).kind for record in records}
    plan = MatchPlan(
        method=method,
        targets=targets,
        basis=Basis(criteria, targets, targets if are_vertical else (), pga),
        kind=kinds.pop() if len(kinds) == 1 else MotionKind.UNKNOWN,
        vertical=are_vertical,
        periods=None if options.periods is None else (float(options.periods[0]), float(options.periods[1])),
        tolerance=None if options.tolerance is None else float(options.tolerance),
        pga=pga,
        remarks=tuple(remarks),
    )
    rotd = settle_rotd(options.rotd, plan.aim(), targets)
    if rotd and not method.takes_rotd:
        problem = f"the {method.name} method fits single records, not RotD spectra."
        raise InputError(problem, "Use --method precise or scale.")
    plan = replace(plan, targets=tuple(replace(target, rotd=rotd) for target in targets))
    seeds = _usable(plan, group_seeds(items, paired=rotd is not None), unit)
    return _reviewed(_with_range(plan, seeds.sets), seeds.sets), seeds


def kind_after(method: Method, seed: Provenance) -> Provenance:
    """The kind of motion that a method makes of a seed record, and on whose word that rests."""
    if not method.only_scales:
        is_artificial = seed.kind is MotionKind.ARTIFICIAL  # no recording lies behind it
        return Provenance(MotionKind.ARTIFICIAL if is_artificial else MotionKind.MATCHED)
    if seed.kind is MotionKind.UNKNOWN and not seed.was_fitted:
        return Provenance(MotionKind.SCALED, on_users_word=True)
    return Provenance(seed.kind, on_users_word=seed.on_users_word, presumed_fitted=seed.presumed_fitted)


def _check_options(method: Method, targets: Sequence[Target], criteria: Criteria | None, options: MatchOptions) -> None:
    if len(targets) > 1 and not method.follows_goal:
        raise InputError(f"the {method.name} method takes one damping.", "Use --method precise.")
    if options.pga is not None and criteria is None and not method.follows_goal:
        problem = f"the {method.name} method fits no peak acceleration, and there are no rules to judge it."
        raise InputError(problem, "Use --method precise, add --rules, or leave out --pga.")
    if options.tolerance is not None and not method.takes_tolerance:
        problem = f"--tolerance has no effect on the {method.name} method."
        raise InputError(problem, "Leave it out, or use --method precise.")
    if options.tolerance is not None and not 0 < options.tolerance < 1:
        raise InputError(f"the tolerance is {options.tolerance:g}.", "It is a ratio: for 5 %, write 0.05.")


def _is_horizontal_code_spectrum(target: Target) -> bool:
    """Whether the target is a code's horizontal spectrum, unscaled, where that code has a vertical one too."""
    spectrum = catalog.spectrum_of(target.code)
    has_own_vertical = spectrum is not None and spectrum.has_vertical
    return has_own_vertical and not catalog.is_vertical(target) and "scale" not in (target.code or "")


def _shared_range(
    targets: Sequence[Target], time_step: float, asked: tuple[float, float] | None
) -> tuple[float, float]:
    ranges = [target.range_for(time_step, asked) for target in targets]
    return targets[0].range_for(time_step, (max(low for low, _ in ranges), min(high for _, high in ranges)))


def _usable(plan: MatchPlan, given: SeedSets, unit: Unit) -> SeedSets:
    """The sets that can be fitted, in `unit`. The others join those that are refused."""
    sets = []
    refused = []
    for seeds in given.sets:
        try:
            converted = tuple(seed if seed.unit == unit else seed.to(unit) for seed in seeds)
            check_seed_set(converted)
            plan.periods_for(converted)
        except InputError as error:
            refused.append(error.within(names_of(seeds)) if len(given.sets) > 1 else error)
        else:
            sets.append(converted)
    if not sets:
        raise [*refused, *given.refused][0]
    return SeedSets(sets, [*given.refused, *refused])


def _with_range(plan: MatchPlan, sets: Sequence[SeedSet]) -> MatchPlan:
    """The plan whose basis has the range that all the sets share. Scaling is by default for the range judged."""
    coarsest = max(sets, key=lambda seeds: seeds[0].time_step)
    time_step = coarsest[0].time_step
    plan = _judged_over(plan, plan.periods_for(coarsest))
    judged = plan.aim(time_step).periods if plan.method.only_scales and plan.periods is None else None
    if judged is None:
        return plan
    shortest, longest = within_reach(judged, plan.targets, time_step)
    if shortest >= longest:
        return plan
    return _judged_over(replace(plan, periods=(shortest, longest)), (shortest, longest))


def _judged_over(plan: MatchPlan, periods: tuple[float, float]) -> MatchPlan:
    targets = tuple(replace(target, usual_range=periods) for target in plan.targets)
    return replace(plan, basis=replace(plan.basis, targets=targets, vertical_targets=targets if plan.vertical else ()))


def _reviewed(plan: MatchPlan, sets: Sequence[SeedSet]) -> MatchPlan:
    """The plan with its warnings. Raises InputError if it cannot pass its rules."""
    records = [seed for seeds in sets for seed in seeds]
    time_step = max(record.time_step for record in records)
    aim = plan.aim(time_step)
    remarks = [*plan.remarks, *(pair_warning(*seeds) for seeds in sets if len(seeds) == 2)]
    remarks.append(aim.remark if plan.method.aims_at_rules else None)
    proposal = Proposal(
        kind=plan.kind,
        count=len(sets),
        components=len(sets[0]),
        aims_at_rules=plan.method.aims_at_rules,
        only_scaling=plan.method.only_scales,
        rotd=plan.targets[0].rotd,
        time_step=time_step,
        duration=min(record.duration for record in records),
        plateau=shared_plateau(records),
        periods=plan.basis.targets[0].usual_range,
        tolerance=plan.tolerance,
    )
    cautions = [*review(plan.basis, proposal), *_correlation_cautions(plan, sets, aim.correlation)]
    if plan.method.only_scales:
        cautions += _scaling_cautions(plan, records, time_step)
    return replace(plan, remarks=tuple(filter(None, remarks)), cautions=tuple(cautions))


def _scaling_cautions(plan: MatchPlan, records: Sequence[Record], time_step: float) -> Iterator[str]:
    """What the verdict will hold against the records, and no factor can mend."""
    criteria = plan.basis.criteria
    if criteria is None:
        return
    defective = [record.name for record in records if any(record_defects(record, measure(record)))]
    if defective:
        others = f" and of {len(defective) - 1} more" if len(defective) > 1 else ""
        yield (
            f"scaling keeps the defects of {defective[0]}{others}, so the verdict will be FAIL. `simqke check` names "
            "them, with their remedies."
        )
    required = criteria.requirement(plan.basis.targets, kind=plan.kind, vertical=plan.vertical, time_step=time_step)
    if required.upper is not None or required.rms_misfit is not None or required.power is not None:
        yield "the rules limit the spectrum's shape, which scaling cannot change, so the verdict will probably be FAIL."


def shared_plateau(records: Sequence[Record]) -> float | None:
    """The shortest plateau (s), if every record's is known."""
    plateaus = [record.context.plateau for record in records if record.context.plateau is not None]
    return min(plateaus) if len(plateaus) == len(records) else None


def _correlation_cautions(plan: MatchPlan, sets: Sequence[SeedSet], limit: float | None) -> Iterator[str]:
    """Only the joint fit of a RotD pair keeps to the rules' limit. Elsewhere the seeds' correlation mostly stays."""
    is_kept = plan.method.follows_goal and plan.targets[0].rotd is not None
    if limit is None or is_kept or plan.kind is MotionKind.SCALED:
        return
    compared = sets if len(sets[0]) == 2 else [tuple(seeds[0] for seeds in sets)]
    for records in (each for each in compared if len(each) > 1):
        largest, names = most_correlated(records, correlations(records))
        if largest > limit:
            yield (
                f"the correlation of {names} is {largest:.2f}, above the rules' limit of {limit:g}, and this fit does "
                "not lower it on purpose. If the verdict fails on it, choose other records."
            )
