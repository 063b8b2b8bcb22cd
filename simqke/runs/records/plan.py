"""Seed records and the options for fitting them, settled and checked before the work."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from simqke.checks.clauses import ClauseKind
from simqke.checks.requirement import PairSpectrum, Requirement
from simqke.core.errors import InputError
from simqke.core.messages import Message, remark
from simqke.core.motions import Context, Record
from simqke.core.provenance import COMPONENTS, MotionKind, Provenance
from simqke.core.remedies import Remedy
from simqke.core.selection import Selection
from simqke.core.targets import Target, reference_target
from simqke.core.units import Unit
from simqke.runs import arguments
from simqke.runs.goals import settle_rotd, within_reach
from simqke.runs.methods.table import Method, method_for_records
from simqke.runs.records.collection import SelectOptions
from simqke.runs.records.editing import Rotation, as_period, intensity
from simqke.runs.records.pairing import check_seed_set, group_seeds, pair_warning
from simqke.runs.records.processing import describe_processing, processed
from simqke.runs.records.seeds import SeedInput, SeedSet, names_of, of_one_direction, records_among
from simqke.standards import catalog
from simqke.standards.criteria import Criteria
from simqke.verdicts.basis import Basis
from simqke.verdicts.planning import FitAim, Proposal, fit_aim, review, with_judged_dampings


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
    high_pass: float | None = None
    direction: str | None = None
    fit: str = "each"
    scale_at: float | str | None = None
    rotation: Rotation | None = None
    limits: SelectOptions = field(default_factory=SelectOptions)


@dataclass(frozen=True, eq=False, kw_only=True)
class MatchPlan:
    """All that any worker needs to fit any of the seed records. Made by `plan_match`."""

    method: Method
    unit: Unit  # of the suite: the first that is known among the records
    targets: tuple[Target, ...]  # the user's, in `unit`
    basis: Basis  # its targets have the range of periods that all the records are fitted over
    kind: MotionKind  # of the suite, which sets the clauses that the fit aims at
    vertical: bool  # the records are vertical, and so is the target
    periods: tuple[float, float] | None  # s, where the user or the rules chose them
    follows_rules: bool = False  # the rules chose them for a match
    scale_at: float | None = None  # s; the period at which each set is scaled to the target, or 0 for the PGA
    high_pass: float | None  # Hz; see `processed`
    rotation: Rotation | None
    tolerance: float | None
    pga: float | None  # in `unit`
    about_inputs: tuple[Message, ...] = ()  # the records and the options
    about_rules: tuple[Message, ...] = ()  # warnings that the suite will probably not pass its rules
    refused: tuple[InputError, ...] = ()  # the bad inputs, each of which costs only its own set
    selection: Selection | None = None  # where the seed records were chosen from a collection

    @property
    def messages(self) -> tuple[Message, ...]:
        return tuple(dict.fromkeys((*self.about_inputs, *self.about_rules)))

    @property
    def near_fault(self) -> bool:
        return self.basis.criteria is not None and self.basis.criteria.near_fault

    @property
    def needs_pairs(self) -> bool:
        return bool(self.targets[0].rotd or self.aim().pairs or self.rotation)

    @property
    def fitted_pairs(self) -> PairSpectrum | None:
        """The RotD spectrum that the targets are for."""
        return {50: PairSpectrum.ROTD50, 100: PairSpectrum.ROTD100}.get(self.targets[0].rotd or 0)

    def requirement(self, time_step: float | None = None) -> Requirement:
        """Of the rules. Without any, it sets no limit."""
        if self.basis.criteria is None:
            return Requirement(periods=None)
        return self.basis.criteria.requirement(
            self.basis.targets, kind=self.kind, vertical=self.vertical, time_step=time_step
        )

    def factor_at_period(self, records: Sequence[Record]) -> float:
        """The factor that brings a set to the user's target at the period `scale_at`."""
        target = reference_target(self.targets)
        assert target is not None and self.scale_at is not None
        wanted = float(target.psa([self.scale_at])[0]) if self.scale_at else self.pga or target.peak_acceleration
        if wanted is None:
            raise InputError(f"{target.name} has no value at zero period.", "Give the PGA with --pga, as in 0.3g.")
        return wanted / intensity(records, self.scale_at, target.damping, target.rotd)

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

    def provenances(self, seeds: SeedSet, number: int) -> list[Provenance]:
        """Of the motions made from a set that has this number in the suite, but for any scale factor."""
        lone_component = "V" if self.vertical else None
        components = COMPONENTS if len(seeds) > 1 else (lone_component,)
        return [
            replace(
                _kind_after(self.method, seed.provenance),
                component=component,
                number=number,
                source=seed.name,
                high_pass=seed.provenance.high_pass,
                direction=seed.provenance.direction,
                azimuth=seed.provenance.azimuth,
                recording=recording_of(seed),
            )
            for seed, component in zip(seeds, components, strict=False)
        ]

    def may_exchange(self, seeds: SeedSet, selected: bool) -> bool:
        """Whether a pair's components may change axes: not if its files name them H1 and H2.

        A selection assigns the axes in any case, unless they come from a run or a rotation.
        """
        known = [seed.provenance for seed in seeds if seed.provenance.component is not None]
        return not any(not selected or each.was_fitted or each.source or each.direction for each in known)

    def periods_for(self, seeds: SeedSet) -> tuple[float, float]:
        """The range (s) that a set is fitted over. A finer time step reaches shorter periods."""
        step, asked = seeds[0].time_step, self.periods
        if asked is not None and self.follows_rules:
            asked = within_reach(asked, self.targets, step)
        lows, highs = zip(*(target.range_for(step, asked) for target in self.targets), strict=True)
        return self.targets[0].range_for(step, (max(lows), min(highs)))

    def prepared(self, seeds: SeedSet) -> SeedSet:
        """The set in the plan's unit, filtered if it is raw, and rotated. Raises InputError if no method can fit it."""
        converted = tuple(seed if seed.unit == self.unit else seed.to(self.unit) for seed in seeds)
        check_seed_set(converted)
        clean = processed(converted, self.high_pass, keeps_offset=self.method.only_scales and not self.basis.criteria)
        return clean if self.rotation is None else self.rotation.apply(clean)


def plan_match(inputs: Iterable[SeedInput], options: MatchOptions) -> tuple[MatchPlan, list[SeedSet]]:
    """The plan, and the seed records in sets and in one unit.

    Raises InputError for options that cannot run or cannot pass the rules, and if no record is left to fit.
    """
    items, messages = of_one_direction(inputs, options.direction)
    plan = first_plan(records_among(items), options)
    given, unread = group_seeds(items, paired=plan.needs_pairs)
    sets, unfit = [], []
    for seeds in given:
        try:
            converted = plan.prepared(seeds)
            plan.periods_for(converted)
        except InputError as error:
            unfit.append(error.within(names_of(seeds)) if len(given) > 1 else error)
        else:
            sets.append(converted)
    if not sets:
        raise [*unfit, *unread][0]
    plan = replace(plan, about_inputs=(*messages, *plan.about_inputs), refused=(*unread, *unfit))
    return reviewed(with_range(plan, sets), sets), sets


def first_plan(records: Sequence[Record], options: MatchOptions) -> MatchPlan:
    """The plan for records of one direction, before they are put in sets. Its targets say if those must be pairs."""
    targets = arguments.as_targets(options.targets)
    plan = _for_records(records, targets, options)
    method, criteria = plan.method, plan.basis.criteria
    _check_options(plan, options)
    if method.follows_goal:
        plan = replace(plan, targets=tuple(with_judged_dampings(criteria, plan.targets, plan.vertical)))
    rotd = settle_rotd(options.rotd, plan.aim(), targets)
    if rotd and not method.takes_rotd:
        problem = f"the {method.name} method fits single records, not RotD spectra."
        raise InputError(problem).suggesting(Remedy({"method": "precise"}), Remedy({"method": "scale"}))
    return replace(plan, targets=tuple(replace(target, rotd=rotd) for target in plan.targets))


def _for_records(records: Sequence[Record], targets: Sequence[Target], options: MatchOptions) -> MatchPlan:
    """The plan in the unit, for the direction and for the kind of these records."""
    method = method_for_records(options.method, options.fit)
    criteria = arguments.as_criteria(options.criteria)
    if not targets:
        raise InputError("there is no target.", "Give --target: a file, a deck, or a code as in ec8:ground=B,ag=0.25.")
    arguments.check_rotd(options.rotd)
    unit = next((record.unit for record in records if record.unit.known), records[0].unit)
    owner = records[0].name or "the record"
    vertical = records[0].provenance.is_vertical
    messages = []
    if len({record.unit.name for record in records if record.unit.known}) > 1:
        text = f"the records differ in their units. The suite and its .ACC files are in {unit}."
        messages.append(remark(text, kind="units"))
    if vertical and not is_vertical_target(targets[0]):
        targets, message = _for_vertical_records(targets, is_declared=options.direction == "vertical")
        messages.append(message)
    elif not vertical and is_vertical_target(targets[0]):
        text = f"{targets[0].name} is a VERTICAL spectrum, but the records are not known to be vertical."
        is_open = not any(record.provenance.component for record in records)
        remedies = [Remedy({"direction": "vertical"}, "if they are")] if is_open else []
        messages.append(Message(text, *remedies, kind="direction"))
    converted = tuple(target.to(unit, owner) for target in targets)
    pga = arguments.as_peak(options.pga, unit, owner)
    kinds = {_kind_after(method, record.provenance).kind for record in records}
    if kinds == {MotionKind.SCALED, MotionKind.MATCHED}:
        kinds = {MotionKind.MATCHED}
    return MatchPlan(
        method=method,
        unit=unit,
        targets=converted,
        basis=Basis(criteria, converted, converted if vertical else (), pga),
        kind=kinds.pop() if len(kinds) == 1 else MotionKind.UNKNOWN,
        vertical=vertical,
        periods=None if options.periods is None else (float(options.periods[0]), float(options.periods[1])),
        tolerance=None if options.tolerance is None else float(options.tolerance),
        pga=pga,
        high_pass=options.high_pass,
        rotation=options.rotation,
        scale_at=as_period(options.scale_at),
        about_inputs=tuple(messages),
    )


def recording_of(seed: Record) -> str:
    """The earthquake and the station, where they are known."""
    event, station = seed.context.event, seed.context.station
    return seed.provenance.recording or (f"{event}, {station}" if event and station else "")


def _kind_after(method: Method, seed: Provenance) -> Provenance:
    """The kind of motion that a method makes of a seed record, and on whose word that rests."""
    if not method.only_scales:
        if seed.presumed_fitted:  # it may well be artificial
            return Provenance(presumed_fitted=True)
        is_artificial = seed.kind is MotionKind.ARTIFICIAL  # no recording lies behind it
        return Provenance(MotionKind.ARTIFICIAL if is_artificial else MotionKind.MATCHED)
    if seed.kind is MotionKind.UNKNOWN and not seed.was_fitted:
        return Provenance(MotionKind.SCALED, on_users_word=True)
    return Provenance(seed.kind, on_users_word=seed.on_users_word, presumed_fitted=seed.presumed_fitted)


def to_scaling(method: Method, tolerance: float | None, purpose: str = "") -> Remedy:
    """The options that ask for scaling alone, in place of a method."""
    others = {"fit": "each"} if method.fits_mean else {}
    return Remedy({"method": "scale", **others, **({"tolerance": None} if tolerance else {})}, purpose)


def _check_options(plan: MatchPlan, options: MatchOptions) -> None:
    method, parts = plan.method, plan.requirement().spectrum_parts
    to_precise = Remedy({"fit": "each"} if method.fits_mean else {"method": "precise"})
    judged = {target.damping for part in parts for target in part.targets} if method.aims_at_rules else set()
    if len(plan.targets) > 1 and not method.follows_goal and not judged >= {each.damping for each in plan.targets}:
        problem = f"the {method.name} method takes one damping, or those that the rules judge."
        raise InputError(problem).suggesting(to_precise)
    if method.fits_mean and not all(part.on_mean for part in parts):
        problem = "the rules judge each record's own spectrum, so it does not help to fit their mean."
        raise InputError(problem).suggesting(to_precise)
    if plan.scale_at is not None and not method.only_scales:
        problem = f"--scale-at is for records that are only scaled, and the method is {method.name}."
        raise InputError(problem).suggesting(to_scaling(method, options.tolerance))
    if plan.pga is not None and plan.basis.criteria is None and not method.follows_goal and plan.scale_at != 0:
        problem = f"the {method.name} method fits no peak acceleration, and there are no rules to judge it."
        raise InputError(problem).suggesting(to_precise, Remedy({"pga": None}))
    if options.tolerance is not None and not method.takes_tolerance:
        problem = f"--tolerance has no effect on the {method.name} method."
        raise InputError(problem).suggesting(Remedy({"tolerance": None}), Remedy({"method": "precise"}))
    if options.tolerance is not None and not 0 < options.tolerance < 1:
        raise InputError(f"the tolerance is {options.tolerance:g}.", "It is a ratio: for 5 %, write 0.05.")
    if options.direction not in (None, "horizontal", "vertical"):
        raise InputError(f"{options.direction!r} is not a direction.", "Use horizontal or vertical.")
    if options.high_pass is not None and not options.high_pass >= 0:
        raise InputError(f"--high-pass is {options.high_pass:g} Hz.", "Give a frequency such as 0.1, or 0 for none.")


def is_vertical_target(target: Target) -> bool:
    """By its code's parameters, or by its file's headings."""
    return target.direction == "vertical" or catalog.is_vertical(target)


def _for_vertical_records(targets: Sequence[Target], is_declared: bool) -> tuple[Sequence[Target], Message]:
    """In place of targets that are not known to be vertical: the code's vertical ones if it has any, and a warning.

    A code's spectrum that the user scaled, or whose direction the user named, stays as it is.
    """
    name = targets[0].name
    code = targets[0].code or ""
    if catalog.spectrum_of(code) is None:
        text = f"the records are vertical. Check that {name} is vertical too, and is not a HORIZONTAL spectrum."
        if targets[0].direction == "horizontal":
            text = f"the records are vertical, but {name} is labelled as a HORIZONTAL spectrum."
        return targets, Message(text, kind="target's direction")
    is_scaled = "scale" in code or not math.isclose(catalog.multiple_of_code(targets[0]) or 0.0, 1)
    verticals = []
    if not is_scaled and "direction" not in code:
        verticals = [found for each in targets if (found := catalog.vertical_of(each))]
    if len(verticals) < len(targets):
        text = f"the records are vertical, but they are fitted to a code's HORIZONTAL spectrum: {name}."
        return targets, Message(text, kind="target's direction")
    text = (
        f"the records are vertical, so the target is the code's vertical spectrum: {verticals[0].name}. For its "
        "HORIZONTAL one, add direction=horizontal."
    )
    return verticals, (remark if is_declared else Message)(text, kind="target's direction")


def with_range(plan: MatchPlan, sets: Sequence[SeedSet]) -> MatchPlan:
    """The plan whose basis has the range that all the sets share. By default it is that which the rules judge."""
    coarsest = max(sets, key=lambda seeds: seeds[0].time_step)
    time_step = coarsest[0].time_step
    usual = plan.periods_for(coarsest)
    plan = _judged_over(plan, usual)
    aim = plan.aim(time_step)
    if plan.periods is not None or aim.periods is None:
        return plan
    judged = aim.periods
    if aim.least_peak and not plan.method.aims_at_rules:  # only its shortest periods give it the target's PGA
        judged = min(judged[0], usual[0]), judged[1]
    shortest, longest = within_reach(judged, plan.targets, time_step)
    if shortest >= longest:
        return plan
    if plan.method.only_scales:
        plan = replace(plan, periods=(shortest, longest))
    elif judged != usual:
        text = f"the range fitted is {shortest:.3g} to {longest:.3g} s, as the rules need. --range sets another."
        about_inputs = (*plan.about_inputs, remark(text, kind="range"))
        plan = replace(plan, periods=judged, follows_rules=True, about_inputs=about_inputs)
    return _judged_over(plan, (shortest, longest))


def _judged_over(plan: MatchPlan, periods: tuple[float, float]) -> MatchPlan:
    targets = tuple(replace(target, usual_range=periods) for target in plan.targets)
    return replace(plan, basis=replace(plan.basis, targets=targets, vertical_targets=targets if plan.vertical else ()))


def reviewed(plan: MatchPlan, sets: Sequence[SeedSet]) -> MatchPlan:
    """The plan with its warnings. Raises InputError if it cannot pass its rules."""
    time_step = max(seeds[0].time_step for seeds in sets)
    messages = [*plan.about_inputs, *(pair_warning(*seeds) for seeds in sets if len(seeds) == 2)]
    if plan.rotation is not None:
        messages.append(plan.rotation.describe())
    if plan.method.aims_at_rules and plan.scale_at is None and (aim := plan.aim(time_step).remark):
        messages.append(remark(aim, kind="aim"))
    messages += describe_processing(sets, plan.periods_for(sets[0])[1])
    proposal = Proposal(
        kind=plan.kind,
        count=len(sets),
        components=len(sets[0]),
        aims_at_rules=plan.method.aims_at_rules,
        only_scaling=plan.method.only_scales,
        rotd=plan.targets[0].rotd,
        time_step=time_step,
        periods=plan.basis.targets[0].usual_range,
        tolerance=plan.tolerance,
    )
    about_rules = review(plan.basis, proposal)
    if plan.scale_at is not None and plan.requirement().spectrum_parts:
        text = "each factor is set by --scale-at, and not raised to meet the rules, so the verdict may be FAIL."
        predicts = (ClauseKind.SPECTRUM.value, ClauseKind.PGA.value)
        about_rules.append(Message(text, Remedy({"scale_at": None}), kind="scale at", predicts=predicts))
    if plan.basis.criteria is not None:
        from simqke.runs.records.seed_review import review_seeds

        about_rules += review_seeds(list(as_in_suite(plan, sets)), plan.basis, plan.method, plan.selection is not None)
    return replace(plan, about_inputs=tuple(filter(None, messages)), about_rules=tuple(about_rules))


def as_in_suite(plan: MatchPlan, sets: Sequence[SeedSet]) -> Iterator[Record]:
    """Each seed record with the provenance of the motion that will be made from it."""
    for number, seeds in enumerate(sets, 1):
        for seed, provenance in zip(seeds, plan.provenances(seeds, number), strict=True):
            twin = seed.renamed(seed.name)
            twin.context = Context(provenance, seed.context.plateau)
            yield twin
