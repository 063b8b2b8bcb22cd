"""A deck and its options, settled and checked: all that any worker needs to make any history."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, cast

from simqke.core.arrays import Floats
from simqke.core.basis import StoredBasis
from simqke.core.decks import Deck, SimqkeDeck
from simqke.core.errors import InputError
from simqke.core.messages import Message, remark
from simqke.core.motions import Preamble
from simqke.core.provenance import MotionKind
from simqke.core.remedies import Remedy, followable
from simqke.core.supports import Support, SupportLayout
from simqke.core.targets import Target
from simqke.decks import earthquake
from simqke.decks.dialect import Dialect, Timing
from simqke.decks.dialects import dialect_of
from simqke.generators import advice, power
from simqke.runs.deck.settling import SettledOptions, settle
from simqke.runs.deck.targets import horizontal_targets, on_other_ground, scoped, vertical_targets
from simqke.runs.fingerprints import fingerprint_of
from simqke.runs.methods.table import Method
from simqke.runs.options import Options
from simqke.verdicts.basis import Basis
from simqke.version import __version__

if TYPE_CHECKING:
    from simqke.generators.precise.goal import Goal
    from simqke.generators.scatter import Scatter

_SAMPLES_PER_BATCH = 65_536  # enough to spread Python's overhead thin
_HISTORIES_PER_BATCH = 64  # at most
_ORDINATES_PER_BATCH = 50_000  # the most spectral ordinates that a batch's listing holds


@dataclass(frozen=True, eq=False)
class Direction:
    """What the horizontal components, or the vertical ones, are made from."""

    deck: Deck
    targets: tuple[Target, ...]  # the user's, one for each damping
    goal: Goal | None = None  # for a method that follows one
    factor: float = 1.0  # the goal's targets over the user's

    @cached_property
    def preamble(self) -> Preamble | None:
        """For a dialect that has SIMQKE's method and listing."""
        variant = dialect_of(self.deck).variant
        return power.preamble(cast(SimqkeDeck, self.deck), variant, self.goal is None) if variant else None


@dataclass(frozen=True, eq=False)
class Plan:
    horizontal: Direction
    vertical: Direction | None
    options: SettledOptions
    basis: Basis
    correlation_limit: float | None = None  # that the draws keep: the stricter of the user's and the rules'
    about_inputs: tuple[Message, ...] = ()  # the deck and the options
    about_rules: tuple[Message, ...] = ()  # warnings that the suite will probably not pass its rules
    at_supports: tuple[Plan, ...] = ()  # with supports, the plan for each one's ground alone
    grounds: tuple[int, ...] = ()  # for each support a number from 1, which those with the same targets share
    version: str = __version__

    @property
    def messages(self) -> tuple[Message, ...]:
        return tuple(dict.fromkeys((*self.about_inputs, *self.about_rules)))

    @property
    def deck(self) -> Deck:
        return self.horizontal.deck

    @property
    def dialect(self) -> Dialect:
        return dialect_of(self.deck)

    @property
    def method(self) -> Method:
        return self.options.method

    @property
    def directions(self) -> list[Direction]:
        """One for each component."""
        horizontals = [self.horizontal for _ in range(min(2, self.options.components))]
        return [*horizontals, self.vertical] if self.vertical else horizontals

    @property
    def numbers(self) -> range:
        """Of the histories, or sets, to make."""
        first, last = self.options.only or (1, self.deck.histories)
        return range(first, last + 1)

    @property
    def part_of(self) -> int | None:
        """The size of the whole suite, if only a part of it is made."""
        return self.deck.histories if len(self.numbers) < self.deck.histories else None

    @property
    def in_sequence(self) -> bool:
        """Whether each history depends on those before it, from which it must differ."""
        return self.correlation_limit is not None and self.options.components == 1

    @cached_property
    def timing(self) -> Timing:
        """Of the finished motions, which wave passage lengthens."""
        timing = self.dialect.timing(self.deck)
        if self.options.supports is None:
            return timing
        return timing._replace(samples=timing.samples + self.options.supports.field.extra_samples(timing.time_step))

    @property
    def histories_per_number(self) -> int:
        """The components of a set, at each support."""
        return self.options.components * max(1, len(self.at_supports))

    @property
    def support_layout(self) -> SupportLayout | None:
        if self.options.supports is None:
            return None
        own = [
            (each.basis.targets, each.basis.vertical_targets) if support.targets else ((), ())
            for support, each in zip(self.options.supports.supports, self.at_supports, strict=True)
        ]
        return self.options.supports.layout(own)

    @cached_property
    def plateau(self) -> float | None:
        """How long the motions are stationary, in s. Earthquake-like ones are not, whatever their envelope card."""
        plateau, time_step = self.timing.plateau, self.timing.time_step
        if not self.method.follows_goal or plateau is None:
            return plateau
        if earthquake.is_earthquake(self.deck):
            return None
        from simqke.generators.precise.fading import plateau_after_fading

        left = plateau_after_fading(self.envelope, time_step)
        return left if left < plateau - 2 * time_step else plateau

    @cached_property
    def scatter(self) -> Scatter | None:
        goal = self.horizontal.goal
        if goal is None or self.basis.scatter is None:
            return None
        from simqke.generators.scatter import Scatter

        return Scatter(self.basis.scatter, self.deck.seed, self.deck.histories, (goal.shortest, goal.longest))

    @property
    def envelope(self) -> Floats:
        """The precise match fades a motion in and out, where the deck's envelope does not."""
        envelope = self.dialect.envelope(self.deck)
        if not self.method.follows_goal or earthquake.is_earthquake(self.deck):
            return envelope
        from simqke.generators.precise.fading import faded

        return faded(envelope, self.timing.time_step)

    @cached_property
    def stored_basis(self) -> StoredBasis:
        return self.basis.stored(len(self.numbers) * self.histories_per_number, self.deck.unit)

    @cached_property
    def fingerprint(self) -> str:
        """The suite's identity: the same for all its ranges, however its values were spelt, and for nothing else."""
        options = self.options
        criteria = options.criteria
        identity = {
            "version": self.version,
            "unit": self.deck.unit.name,
            "directions": [self.horizontal, self.vertical],
            "method": self.method.name,
            "components": options.components,
            "correlation limits": [self.correlation_limit, self.basis.max_correlation],
            "correction": [options.correction.baseline, options.correction.high_pass],
            "scatter": options.scatter,
            "pga": options.pga,
            "rules": criteria and {**vars(criteria), "rules": criteria.own or criteria.rules},
            "Ohsaki's table": options.ohsaki_table,
        }
        if (request := options.supports) is not None:
            identity["supports"] = [support.name for support in request.supports]
            identity["field"] = request.field
            identity["coherency"] = str(request.field.model)
            identity["grounds"] = [each.fingerprint for each in self.at_supports]
        return fingerprint_of(identity)

    def split(self, numbers: range) -> list[range]:
        """The histories in batches, each of which one worker makes."""
        preamble = self.horizontal.preamble
        ordinates = self.deck.cycles * (preamble.deck.periods.size if preamble else 1)
        size = self.method.histories_per_batch or _SAMPLES_PER_BATCH // self.timing.samples
        size = max(1, min(size, _HISTORIES_PER_BATCH, _ORDINATES_PER_BATCH // ordinates))
        return [numbers[first : first + size] for first in range(0, len(numbers), size)]


def make_plan(deck: Deck, options: Options) -> Plan:
    """Raises InputError for whatever can be known beforehand not to run, or not to pass the rules."""
    try:
        settled_deck, settled, about_options = settle(deck, options)
        plan = (_plan_of_site if settled.supports is None else _plan_of_supports)(settled_deck, settled)
    except InputError as error:
        error.suggestions = tuple(followable(each, options.baseline, options.high_pass) for each in error.suggestions)
        raise (error.within(deck.source.file) if deck.source.file else error) from None
    return replace(plan, about_inputs=(*plan.about_inputs, *about_options))


def _plan_of_site(deck: Deck, options: SettledOptions) -> Plan:
    deck, targets, about_targets = horizontal_targets(deck, options)
    horizontal = Direction(deck, scoped(deck, _to_fit(targets, options), options))
    vertical = None
    if options.components == 3:
        vertical_deck, targets = vertical_targets(deck, scoped(deck, targets, options), options)
        vertical = Direction(vertical_deck, scoped(vertical_deck, _to_fit(targets, options, vertical=True), options))
    basis = Basis(
        criteria=options.criteria,
        targets=horizontal.targets,
        vertical_targets=vertical.targets if vertical else (),
        pga=options.pga,
        max_correlation=options.max_correlation,
        scatter=options.scatter,
    )
    messages = (*deck.source.warnings, *about_targets)
    plan = Plan(horizontal, vertical, options, basis, options.max_correlation, messages)
    plan = _with_goals(plan) if options.method.follows_goal else replace(plan, about_rules=_review(plan))
    plan = replace(plan, about_inputs=(*plan.about_inputs, *_deck_warnings(plan)))
    _ = plan.scatter  # drawn now, so that a bad one is refused before the work
    return plan


def _to_fit(targets: Sequence[Target], options: SettledOptions, vertical: bool = False) -> Sequence[Target]:
    """The targets, with those for any further dampings that the rules judge and that the method can fit."""
    if options.criteria is None or not options.method.follows_goal:
        return targets
    from simqke.verdicts.planning import with_judged_dampings

    return with_judged_dampings(options.criteria, targets, vertical)


def _plan_of_supports(deck: Deck, options: SettledOptions) -> Plan:
    """That of the run's own target, or else of the first support's, with a plan for each support."""
    from simqke.runs.supports.request import ground_numbers, scale_warnings

    assert options.supports is not None
    supports = options.supports.supports
    alone = replace(options, supports=None)
    common = None if all(support.targets for support in supports) else _plan_of_site(deck, alone)
    by_targets: dict[tuple[Target, ...], Plan] = {(): common} if common else {}
    for support in supports:
        if support.targets not in by_targets:
            by_targets[support.targets] = _plan_of_ground(support, deck, alone, common)
    at_supports = tuple(by_targets[support.targets] for support in supports)
    grounds = ground_numbers([each.basis.targets for each in at_supports])
    plan = common or at_supports[0]
    if max(grounds) > 1 and plan.options.pga is not None:
        problem = "the supports have different targets, so one --pga cannot apply to them all."
        raise InputError(problem, "Leave it out, and give each target a value at zero period.")
    if len({each.options.rotd for each in at_supports}) > 1:
        raise InputError("only some of the supports' targets are RotD spectra.", "Give --rotd for all of them.")
    if len({tuple(target.damping for target in each.basis.targets) for each in at_supports}) > 1:
        raise InputError("the supports' targets are for different dampings.", "Give them all for one damping.")
    messages = [message for each in by_targets.values() for message in each.about_inputs]
    messages += scale_warnings(supports, plan.horizontal.targets)
    if max(grounds) > 1:  # each support is then judged against the targets that its motions carry
        plan = replace(plan, basis=replace(plan.basis, targets=(), vertical_targets=()))
    return replace(
        plan,
        options=replace(plan.options, supports=options.supports),
        about_inputs=tuple(dict.fromkeys(messages)),
        about_rules=tuple(dict.fromkeys(warning for each in by_targets.values() for warning in each.about_rules)),
        at_supports=at_supports,
        grounds=grounds,
    )


def _plan_of_ground(support: Support, deck: Deck, options: SettledOptions, common: Plan | None) -> Plan:
    """For a support that has a target of its own. `common` is the plan for those that have none."""
    from simqke.runs.supports.request import about_support, own_targets

    dampings = tuple(target.damping for target in common.basis.targets) if common else options.dampings
    try:
        targets = own_targets(support, deck.unit, dampings)
        if targets[0].peak_acceleration is None and options.pga is None:
            deck = on_other_ground(common.deck if common else deck, targets[0])
        return _plan_of_site(deck, replace(options, targets=targets))
    except InputError as error:
        raise about_support(support, error) from None


def _with_goals(plan: Plan) -> Plan:
    """The plan for a method that aims at the rules: with a goal for each direction, and their correlation limit."""
    from simqke.runs.goals import make_goal, settle_rotd, strong_duration
    from simqke.verdicts.planning import FitAim, fit_aim

    time_step = plan.timing.time_step
    duration = strong_duration(plan.envelope, time_step)
    aim = fit_aim(plan.basis, time_step=time_step, strong_duration=duration)
    rotd = settle_rotd(plan.options.rotd, aim, plan.horizontal.targets)
    if (rotd or aim.pairs) and plan.options.components == 1:
        problem = f"the target is {aim.pairs or f'RotD{rotd}'} of a horizontal pair."
        raise InputError(problem).suggesting(Remedy({"components": 2}))
    targets = tuple(replace(target, rotd=rotd) for target in plan.horizontal.targets)
    plan = replace(
        plan,
        horizontal=Direction(plan.deck, targets),
        options=replace(plan.options, rotd=rotd),
        basis=replace(plan.basis, targets=targets),
        correlation_limit=min(filter(None, (plan.options.max_correlation, aim.correlation)), default=None),
    )
    about_rules = _review(plan)
    remarks = [aim.remark]
    if plan.plateau is not None and plan.plateau != plan.timing.plateau:
        lengths = f"{plan.plateau:.3g} s, not {plan.timing.plateau:.3g} s"
        remarks.append(f"the precise match fades the motion in and out, so the plateau lasts {lengths}.")

    def aimed(direction: Direction, aim: FitAim) -> Direction:
        scope = plan.dialect.scope(direction.deck, direction.targets[0], True, plan.options.judges_acceleration)
        goal = make_goal(
            direction.targets,
            aim,
            periods=scope.periods,
            time_step=time_step,
            peak=scope.peak,
            tolerance=plan.options.tolerance,
            content=scope.content,
        )
        return replace(direction, goal=replace(goal, correlation=plan.correlation_limit or 1.0), factor=aim.factor)

    if plan.vertical:
        vertical_aim = fit_aim(plan.basis, vertical=True, time_step=time_step, strong_duration=duration)
        plan = replace(plan, vertical=aimed(plan.vertical, vertical_aim))
        remarks.append(vertical_aim.remark)
    messages = (*plan.about_inputs, *map(remark, filter(None, remarks)))
    return replace(plan, horizontal=aimed(plan.horizontal, aim), about_inputs=messages, about_rules=about_rules)


def _review(plan: Plan) -> tuple[Message, ...]:
    """Refuse a plan that cannot pass its rules, and return warnings if it probably will not."""
    if plan.basis.criteria is None:
        return ()
    from simqke.verdicts.planning import Proposal, review

    timing, targets = plan.timing, plan.horizontal.targets
    cards = {}  # by which a remedy may shorten the time step, and lengthen any plateau
    if plan.dialect.variant is not None:
        deck = cast(SimqkeDeck, plan.deck)
        lengths = {"TLVL": deck.envelope.level, "DUR": deck.envelope.duration} if plan.plateau else {}
        cards = {"DELT": deck.time_step, **lengths}
    proposal = Proposal(
        kind=MotionKind.ARTIFICIAL,
        count=plan.deck.histories,
        components=plan.options.components,
        aims_at_rules=plan.method.follows_goal,
        rotd=plan.options.rotd,
        time_step=timing.time_step,
        duration=(timing.samples - 1) * timing.time_step,
        plateau=plan.plateau,
        periods=targets[0].usual_range if targets else None,
        tolerance=plan.options.tolerance,
        is_part=plan.part_of is not None,
        from_deck=True,
        cards=cards,
    )
    return tuple(review(plan.basis, proposal))


def _deck_warnings(plan: Plan) -> Iterator[Message]:
    dialect = plan.dialect
    for direction in filter(None, (plan.horizontal, plan.vertical)):
        yield from dialect.warnings(direction.deck)
        dialect.envelope(direction.deck)  # refuses an envelope that cannot be built
        if direction.goal is None and direction.preamble and dialect.variant:
            yield from advice.about_classic_run(direction.preamble, dialect.variant)
    yield from earthquake.warnings(plan.deck, plan.method.follows_goal)
