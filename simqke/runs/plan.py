"""A deck and its options, settled and checked: all that any worker needs to make any history."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.decks import Deck, SimqkeDeck
from simqke.core.errors import InputError
from simqke.core.motions import Preamble
from simqke.core.targets import Target
from simqke.decks import earthquake
from simqke.decks.dialect import Dialect, Timing
from simqke.decks.dialects import dialect_of, validate, with_units
from simqke.generators import advice, power
from simqke.generators.precise.goal import Goal
from simqke.generators.scatter import Scatter
from simqke.runs.fingerprints import fingerprint_of
from simqke.runs.goals import make_goal
from simqke.runs.options import MATCHES, Options
from simqke.runs.pairs import rotd_for
from simqke.standards.catalog import for_dampings, vertical_of
from simqke.version import __version__


@dataclass(frozen=True, eq=False)
class Direction:
    """The deck, targets and, for the precise match, goal of the horizontal or of the vertical components."""

    deck: Deck
    targets: tuple[Target, ...]
    goal: Goal | None
    classic: bool

    @cached_property
    def preamble(self) -> Preamble | None:
        """For a dialect that has SIMQKE's method and listing."""
        variant = dialect_of(self.deck).variant
        return power.preamble(cast(SimqkeDeck, self.deck), variant, self.classic) if variant else None


@dataclass(frozen=True, eq=False)
class Plan:
    horizontal: Direction
    vertical: Direction | None
    options: Options
    warnings: tuple[str, ...]
    version: str = __version__

    @property
    def deck(self) -> Deck:
        return self.horizontal.deck

    @property
    def dialect(self) -> Dialect:
        return dialect_of(self.deck)

    @property
    def directions(self) -> list[Direction]:
        """One for each component."""
        return [self.horizontal] * min(2, self.options.components) + ([self.vertical] if self.vertical else [])

    @property
    def method(self) -> str:
        return self.dialect.method if self.options.match == "classic" else self.options.match

    @property
    def numbers(self) -> range:
        first, last = self.options.only or (1, self.deck.histories)
        return range(first, last + 1)

    @property
    def in_sequence(self) -> bool:
        """Whether each history depends on those before it, from which it must differ."""
        return self.options.max_correlation is not None and self.options.components == 1

    @cached_property
    def timing(self) -> Timing:
        return self.dialect.timing(self.deck)

    @cached_property
    def plateau(self) -> float | None:
        """How long the motions are level, in s. Earthquake-like ones are not, whatever their card."""
        return None if self.method == "precise" and earthquake.is_earthquake(self.deck) else self.timing.plateau

    @cached_property
    def scatter(self) -> Scatter | None:
        goal, sigma = self.horizontal.goal, self.options.scatter
        if goal is None or sigma is None:
            return None
        return Scatter(sigma, self.deck.seed, self.deck.histories, (goal.shortest, goal.longest))

    @property
    def envelope(self) -> Floats:
        return self.dialect.envelope(self.deck)

    @cached_property
    def values(self) -> dict[str, Any]:
        """The deck's values as run."""
        values = dataclasses.asdict(replace(self.deck, source=type(self.deck.source)()))
        del values["source"]
        return dict(
            json.loads(json.dumps({"dialect": self.deck.dialect, **values}, default=lambda value: value.item()))
        )

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The options that shape the motions, other than those that went into the deck's values and the targets."""
        options, goal = self.options, self.horizontal.goal
        return {
            "components": options.components,
            "max_correlation": options.max_correlation,
            "tolerance": goal and goal.tolerance,
            "vertical_tolerance": self.vertical and self.vertical.goal and self.vertical.goal.tolerance,
            "rotd": options.rotd,
            "scatter": options.scatter if options.scatter is None else np.array(options.scatter, dtype=float).tolist(),
            "baseline": options.baseline,
            "high_pass_hz": options.high_pass,
            "criteria": options.criteria and dataclasses.asdict(options.criteria),
            "ohsaki_table": options.ohsaki_table and dataclasses.asdict(options.ohsaki_table),
        }

    @cached_property
    def fingerprint(self) -> str:
        """The same for all ranges of one suite, wherever its deck lies, and for nothing else."""
        return fingerprint_of(replace(self, options=replace(self.options, only=None), warnings=()))


def make_plan(deck: Deck, options: Options) -> Plan:
    """Raises InputError for whatever can be known beforehand not to run."""
    try:
        return _plan(deck, options)
    except InputError as error:
        raise (error.within(deck.source.file) if deck.source.file else error) from None


def _plan(deck: Deck, options: Options) -> Plan:
    least = options.criteria.rule_set.least_records if options.criteria else 1
    raised = options.npa is None and dialect_of(deck).open_count(deck) and deck.histories == 1 < least
    deck = _overridden(with_units(deck, options.units), replace(options, npa=least) if raised else options)
    dialect, options = dialect_of(deck), _checked(deck, options)
    if options.targets:
        targets, warnings = [target.to(deck.unit, "the deck") for target in options.targets], list[str]()
    else:
        own, warnings = dialect.target(deck, options.ohsaki_table)
        targets = [own] if own else []
    targets = for_dampings(targets, options.dampings)
    awaited = deck.source.awaited_rows
    if awaited and options.targets and not targets[0].code and awaited != targets[0].periods.size:
        warnings.append(f"NRES is {awaited}, but {targets[0].name} has {targets[0].periods.size} rows. All are used.")
    if not targets and awaited is not None:
        raise deck.source.error("NRES", "the deck holds no target.", "Give one with --target.")
    if options.match == "precise" and not targets:
        raise deck.source.error(
            "NRES", "NRES is 0, so there is no target to match.", "Give one, here or with --target."
        )
    if options.match == "classic" and len(targets) > 1:
        raise InputError("the classic method fits one damping only.", "Add --match precise.")
    if options.targets or options.dampings:
        first = options.targets[0] if awaited is not None and not targets[0].code else targets[0]
        deck = _retargeted(deck, first, targets[0].peak_acceleration if options.targets else None)
    if options.match == "precise":
        options = replace(options, rotd=rotd_for(options.rotd, targets, options.criteria))
        if options.rotd and options.components == 1:
            raise InputError(f"the target is RotD{options.rotd} of a horizontal pair.", "Add --components 2 or 3.")
        warnings += filter(None, [options.criteria.demands(targets).remark] if options.criteria else [])
    horizontal = _direction(deck, [replace(target, rotd=options.rotd) for target in targets], options)
    vertical = _vertical(horizontal, options) if options.components == 3 else None
    if vertical and options.criteria and vertical.goal:
        warnings += filter(None, [options.criteria.demands(vertical.targets, vertical=True).remark])
    warnings = [*deck.source.warnings, *warnings]
    for each in filter(None, (horizontal, vertical)):
        warnings += dialect.warnings(each.deck)
        dialect.envelope(each.deck)
        if each.classic and each.preamble and dialect.variant:
            warnings += advice.about_classic_run(each.preamble, dialect.variant)
    warnings += [f"NPA is raised from 1 to the {least} that the rules need. Give --npa to choose it."] * raised
    warnings += earthquake.warnings(deck, options.match == "precise")
    if options.scatter is not None:
        warnings.append(
            "with --scatter each history has a target of its own, to which its misfit refers. Their mean is the "
            "suite's target, so another NPA gives other histories."
        )
    plan = Plan(horizontal, vertical, options, tuple(dict.fromkeys(warnings)))
    _ = plan.scatter  # drawn now, so that a bad one is refused before the work
    return plan


def _overridden(deck: Deck, options: Options) -> Deck:
    places = dict(deck.source.places)
    for name, field, value in (("IIX", "seed", options.seed), ("NPA", "histories", options.npa)):
        if value is not None:
            places.pop(name, None)
            changes: dict[str, Any] = {field: int(value), "source": replace(deck.source, places=places)}
            deck = replace(deck, **changes)
    validate(deck)
    return deck


def _checked(deck: Deck, options: Options) -> Options:
    if options.match not in MATCHES:
        raise InputError(f"{options.match!r} is not a method.", "Use classic or precise.")
    if options.components not in (1, 2, 3):
        raise InputError(f"{options.components} components were asked for.", "A set has 1, 2 or 3.")
    if options.only and not 1 <= options.only[0] <= options.only[1] <= deck.histories:
        problem = f"--only is {options.only[0]}:{options.only[1]}, but the suite has histories 1 to {deck.histories}."
        raise InputError(problem, "Give a range within it, or its full size with --npa.")
    unused = (
        (options.tolerance is not None and options.match != "precise", "--tolerance", "--match precise"),
        (options.vertical_target is not None and options.components != 3, "--vertical-target", "--components 3"),
        (options.scatter is not None and options.match != "precise", "--scatter", "--match precise"),
        (options.rotd is not None and options.match != "precise", "--rotd", "--match precise"),
        (bool(options.correction) and options.match == "precise", "--baseline or --high-pass", "--match classic"),
        (options.ohsaki_table is not None and not dialect_of(deck).takes_table, "--ohsaki-table", "an Ohsaki deck"),
    )
    for wrong, option, partner in unused:
        if wrong:
            raise InputError(f"{option} has no effect here.", f"Use it with {partner}, or leave it out.")
    if options.scatter is not None and options.criteria and options.criteria.rule_set.band:
        problem = f"under {options.criteria.rules} each history must fit the target, so they cannot scatter."
        raise InputError(problem, "Leave out --scatter, or choose rules that judge the suite's mean.")
    timing = dialect_of(deck).timing(deck)
    options.correction.check(timing.samples, timing.time_step)
    bound = options.criteria.rule_set.correlation if options.criteria and options.match == "precise" else None
    if bound and (options.components > 1 or deck.histories <= limits.UNCORRELATED_HISTORIES):
        options = replace(options, max_correlation=min(options.max_correlation or 1, bound))
    if options.max_correlation is not None:
        if not 0.01 <= options.max_correlation < 1:
            raise InputError(f"--max-correlation is {options.max_correlation:g}.", "It must be from 0.01 to below 1.")
        if options.components == 1 and deck.histories > limits.UNCORRELATED_HISTORIES:
            problem = (
                f"--max-correlation holds among up to {limits.UNCORRELATED_HISTORIES} histories, not {deck.histories}."
            )
            raise InputError(problem, "Lower NPA, or use --components to bound it within each set.")
    in_one_sequence = (variant := dialect_of(deck).variant) and variant.one_sequence and options.match == "classic"
    if in_one_sequence and (options.components > 1 or options.max_correlation):
        problem = "the 1988 program's one sequence of phases can give neither sets nor a bound on correlation."
        raise InputError(problem, "Add --match precise, or make a Booth deck with `simqke convert`.")
    return options


def _retargeted(deck: Deck, target: Target, peak: float | None) -> Deck:
    deck = dialect_of(deck).retargeted(deck, target, peak)
    validate(deck)
    return deck


def _direction(deck: Deck, targets: Sequence[Target], options: Options, vertical: bool = False) -> Direction:
    dialect, precise, goal = dialect_of(deck), options.match == "precise", None
    judged = options.criteria is not None and not options.criteria.rule_set.takes_velocity
    if targets:
        scope = dialect.scope(deck, targets[0], precise, judged)
        targets = [replace(target, usual_range=scope.periods) for target in targets]
        if scope.relative_velocity is not None:
            targets = [replace(target, relative_velocity=scope.relative_velocity) for target in targets]
        if precise:
            time_step = dialect.timing(deck).time_step
            goal = make_goal(
                targets, scope.periods, time_step, scope.peak, options.tolerance, options.criteria,
                content=scope.content, envelope=dialect.envelope(deck), vertical=vertical,
            )  # fmt: skip
            goal = replace(goal, correlation=options.max_correlation or 1.0)
    return Direction(deck, tuple(targets), goal, not precise)


def _vertical(horizontal: Direction, options: Options) -> Direction:
    deck = horizontal.deck
    if options.vertical_target is not None:
        given = [options.vertical_target] if isinstance(options.vertical_target, Target) else options.vertical_target
        targets = [target.to(deck.unit, "the deck") for target in given]
        targets = for_dampings(targets, options.dampings) if len(targets) == 1 and targets[0].code else targets
    else:
        targets = [vertical for target in horizontal.targets if (vertical := vertical_of(target))]
    if not targets:
        raise InputError(
            "the vertical component has no target.", "Give --vertical-target: a file or a code's spectrum."
        )
    peak = targets[0].peak_acceleration
    if peak is None and horizontal.preamble and horizontal.targets:
        stiffest = horizontal.preamble.deck.periods[:1]
        peak = horizontal.preamble.deck.peak_acceleration * float(
            targets[0].psa(stiffest)[0] / horizontal.targets[0].psa(stiffest)[0]
        )
    level = next((each.level for each in horizontal.targets), None) or (
        options.criteria and options.criteria.target_level
    )
    targets = [replace(target, rotd=None, level=target.level or level or None) for target in targets]
    return _direction(_retargeted(deck, targets[0], peak), targets, options, vertical=True)
