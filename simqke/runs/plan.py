"""A deck and its options, settled and checked: all that any worker needs to make any history."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from simqke import limits
from simqke.arrays import Floats
from simqke.codes.criteria import SRP_CORRELATION, SRP_POWER_SHARE, Criteria, srp_power
from simqke.codes.spectra import vertical_of
from simqke.decks.validate import validate
from simqke.dynamics import envelopes
from simqke.errors import InputError
from simqke.generators import advice
from simqke.generators.precise.goal import Goal, default_tolerance
from simqke.generators.rules import RULES
from simqke.jobs import Deck, EnvelopeCard, OhsakiDeck, SimqkeDeck
from simqke.runs.options import MATCHES, Options
from simqke.runs.sources import deck_target, for_dampings, with_units
from simqke.targets import Target
from simqke.version import __version__


@dataclass(frozen=True, eq=False)
class Direction:
    """The deck, targets and, for the precise match, goal of the horizontal or of the vertical components."""

    deck: Deck
    targets: tuple[Target, ...]
    goal: Goal | None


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
    def directions(self) -> list[Direction]:
        """One for each component."""
        return [self.horizontal] * min(2, self.options.components) + ([self.vertical] if self.vertical else [])

    @property
    def method(self) -> str:
        return "wgen" if self.options.match == "classic" and isinstance(self.deck, OhsakiDeck) else self.options.match

    @property
    def numbers(self) -> range:
        first, last = self.options.only or (1, self.deck.histories)
        return range(first, last + 1)

    @property
    def in_sequence(self) -> bool:
        """Whether each history depends on those before it, from which it must differ."""
        return self.options.max_correlation is not None and self.options.components == 1

    @property
    def time_step(self) -> float:
        return time_step_of(self.deck)

    @property
    def samples(self) -> int:
        return self.deck.samples if isinstance(self.deck, OhsakiDeck) else RULES[self.deck.dialect].samples(self.deck)

    @property
    def envelope(self) -> Floats:
        shape = self.deck.magnitude if isinstance(self.deck, OhsakiDeck) else self.deck.envelope
        return envelope_of(self.deck.dialect, shape, self.samples, self.time_step)

    @cached_property
    def plateau(self) -> float | None:
        """How long the envelope is level, in s. None for the exponential one, which has no such part."""
        deck = self.deck
        if isinstance(deck, OhsakiDeck):
            rise, end, _ = envelopes.ohsaki_times(deck.magnitude)
            return end - rise
        card = deck.envelope
        if card.case in (1, 3):
            return max(0.0, card.duration - 2) if card.case == 1 else None
        if card.case == 2 and card.rise <= 0:
            return 0.0
        return min(card.level + (card.rise if deck.dialect == "pc" else 0), card.duration) - card.rise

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
            "criteria": options.criteria and dataclasses.asdict(options.criteria),
            "ohsaki_table": options.ohsaki_table and dataclasses.asdict(options.ohsaki_table),
        }

    @cached_property
    def fingerprint(self) -> str:
        """The same for all ranges of one suite, and for nothing else."""
        targets = [
            (
                target.damping,
                target.peak_acceleration,
                target.code,
                [f"{value:.9g}" for value in (*target.periods, *target.accelerations)],
            )
            for direction in self.directions
            for target in direction.targets
        ]
        return hashlib.sha256(
            json.dumps([self.version, self.method, self.values, self.settings, targets]).encode()
        ).hexdigest()


def envelope_of(dialect: str, shape: EnvelopeCard | float, samples: int, time_step: float) -> Floats:
    """The envelope at each sample, from its card or, for an Ohsaki deck, the magnitude."""
    if isinstance(shape, EnvelopeCard):
        return RULES[dialect].sampled(shape, samples, time_step)
    return envelopes.jennings(np.arange(samples) * time_step, *envelopes.ohsaki_times(shape))


def time_step_of(deck: Deck) -> float:
    return envelopes.ohsaki_times(deck.magnitude)[2] / deck.samples if isinstance(deck, OhsakiDeck) else deck.time_step


def make_plan(deck: Deck, options: Options) -> Plan:
    """Raises InputError for whatever can be known beforehand not to run."""
    try:
        return _plan(deck, options)
    except InputError as error:
        raise (error.within(deck.source.file) if deck.source.file else error) from None


def _plan(deck: Deck, options: Options) -> Plan:
    deck = _overridden(with_units(deck, options.units), options)
    options = _checked(deck, options)
    if options.targets:
        targets, warnings = [target.to(deck.unit, "the deck") for target in options.targets], list[str]()
    else:
        own, warnings = deck_target(deck, options.ohsaki_table)
        targets = [own] if own else []
    targets = for_dampings(targets, options.dampings)
    if options.match == "precise" and not targets:
        raise deck.source.error(
            "NRES", "NRES is 0, so there is no target to match.", "Give one, here or with --target."
        )
    if options.match == "classic" and len(targets) > 1:
        raise InputError("the classic method fits one damping only.", "Add --match precise.")
    if options.targets or options.dampings:
        deck = _retargeted(deck, targets[0], targets[0].peak_acceleration if options.targets else None)
    horizontal = _direction(deck, targets, options)
    vertical = _vertical(horizontal, options) if options.components == 3 else None
    warnings = [*deck.source.warnings, *warnings]
    for each in (horizontal.deck, vertical and vertical.deck):
        if isinstance(each, SimqkeDeck):
            warnings += advice.about_deck(each)
            RULES[each.dialect].envelope(each)
            warnings += advice.about_classic_run(each, RULES[each.dialect]) if options.match == "classic" else ()
    return Plan(horizontal, vertical, options, tuple(dict.fromkeys(warnings)))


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
        (options.ohsaki_table is not None and not isinstance(deck, OhsakiDeck), "--ohsaki-table", "an Ohsaki deck"),
    )
    for wrong, option, partner in unused:
        if wrong:
            raise InputError(f"{option} has no effect here.", f"Use it with {partner}, or leave it out.")
    aims_at_srp = options.criteria and options.criteria.rules == "srp" and options.match == "precise"
    if aims_at_srp and (options.components > 1 or deck.histories <= limits.UNCORRELATED_HISTORIES):
        options = replace(options, max_correlation=min(options.max_correlation or 1, SRP_CORRELATION))
    if options.max_correlation is not None:
        if not 0.01 <= options.max_correlation < 1:
            raise InputError(f"--max-correlation is {options.max_correlation:g}.", "It must be from 0.01 to below 1.")
        if options.components == 1 and deck.histories > limits.UNCORRELATED_HISTORIES:
            problem = (
                f"--max-correlation holds among up to {limits.UNCORRELATED_HISTORIES} histories, not {deck.histories}."
            )
            raise InputError(problem, "Lower NPA, or use --components to bound it within each set.")
    if deck.dialect == "pc" and options.match == "classic" and (options.components > 1 or options.max_correlation):
        problem = "the 1988 program's one sequence of phases can give neither sets nor a bound on correlation."
        raise InputError(problem, "Add --match precise, or make a Booth deck with `simqke convert`.")
    return options


def _retargeted(deck: Deck, target: Target, peak: float | None) -> Deck:
    """The deck with another target and, if given, peak acceleration."""
    if isinstance(deck, OhsakiDeck):
        if target.damping != 0.05:
            raise InputError(f"the target's damping is {target.damping:g}.", "An Ohsaki deck takes one for 0.05 first.")
        return replace(deck, target=target.velocity_table(*(target.usual_range or target.span)))
    dampings = (target.damping, *(each for each in deck.dampings[1:] if each != target.damping))
    table = target.velocity_table(float(deck.periods[0]), float(deck.periods[-1]))
    changed = replace(
        deck, target=table, dampings=dampings, peak_acceleration=peak or deck.peak_acceleration, code=target.code
    )
    validate(changed)
    return changed


def _direction(deck: Deck, targets: Sequence[Target], options: Options) -> Direction:
    if not targets:
        return Direction(deck, (), None)
    time_step, precise = time_step_of(deck), options.match == "precise"
    if isinstance(deck, OhsakiDeck):
        # Codes judge pseudo-acceleration, so only then does the precise match leave WGEN's relative velocity.
        relative = not precise or (targets[0].relative_velocity and options.criteria is None)
        targets = [replace(target, relative_velocity=relative) for target in targets]
        low, high = targets[0].usual_range or targets[0].span
        low, high = max(low, 2 * time_step), min(high, deck.samples * time_step)
        if high < 1.5 * low:
            problem = (
                f"NN is {deck.samples}: with the time step of {time_step:.3g} s that it gives, too "
                "little of the target is in reach."
            )
            raise deck.source.error("NN", problem, "Raise NN, or widen the target.")
        peak = None if relative else targets[0].peak_acceleration
    else:
        low, high, peak = float(deck.periods[0]), float(deck.periods[-1]), deck.peak_acceleration
    targets = [replace(target, usual_range=(low, high)) for target in targets]
    if not precise:
        return Direction(deck, tuple(targets), None)
    goal = make_goal(targets, (low, high), time_step, peak, options.tolerance, options.criteria)
    content = (max(deck.content[0], 2 * time_step), deck.content[1]) if isinstance(deck, SimqkeDeck) else None
    return Direction(deck, tuple(targets), replace(goal, correlation=options.max_correlation or 1.0, content=content))


def make_goal(
    targets: Sequence[Target],
    periods: tuple[float, float],
    time_step: float,
    peak: float | None,
    tolerance: float | None,
    criteria: Criteria | None,
) -> Goal:
    """The goal, widened and raised as the rules ask, so far as the targets and the time step allow."""
    low, high = periods
    if criteria is not None:
        needed = criteria.period_range or ((0.15, 2.0) if criteria.rules == "ntc2018" else periods)
        low = min(low, max(needed[0], 2 * time_step, *(target.span[0] for target in targets)))
        high = max(high, min(needed[1], *(target.span[1] for target in targets)))
        if criteria.rules == "ec8" and peak is not None:
            peak = max(peak, targets[0].peak_acceleration or 0.0)
    tolerance = default_tolerance(len(targets)) if tolerance is None else tolerance
    goal = Goal(tuple(targets), low, high, tolerance, peak, criteria.lift if criteria else 1.0)
    power = srp_power(targets[0]) if criteria and criteria.rules == "srp" else None
    return goal if power is None else replace(goal, least_power=(power[0], SRP_POWER_SHARE * power[1]))


def _vertical(horizontal: Direction, options: Options) -> Direction:
    deck = horizontal.deck
    if options.vertical_target is not None:
        targets = [options.vertical_target.to(deck.unit, "the deck")]
        targets = for_dampings(targets, options.dampings) if targets[0].code else targets
    else:
        targets = [vertical for target in horizontal.targets if (vertical := vertical_of(target))]
    if not targets:
        raise InputError(
            "the vertical component has no target.", "Give --vertical-target: a file or a code's spectrum."
        )
    peak = targets[0].peak_acceleration
    if peak is None and isinstance(deck, SimqkeDeck) and horizontal.targets:
        stiffest = deck.periods[:1]
        peak = deck.peak_acceleration * float(targets[0].psa(stiffest)[0] / horizontal.targets[0].psa(stiffest)[0])
    return _direction(_retargeted(deck, targets[0], peak), targets, options)
