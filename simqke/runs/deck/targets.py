"""The targets of a deck's run in each direction, and the deck that goes with them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

from simqke.core.decks import Deck, SimqkeDeck
from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.core.targets import Target
from simqke.decks.dialect import ABOUT_PEAK, Conflict
from simqke.decks.dialects import dialect_of, validate
from simqke.runs.deck.settling import SettledOptions
from simqke.standards.catalog import for_dampings, vertical_of


def horizontal_targets(deck: Deck, options: SettledOptions) -> tuple[Deck, list[Target], list[Message]]:
    """The deck with any other target put into it; a target for each damping, in the deck's unit; and warnings.

    Raises InputError if its cards then describe no possible motion.
    """
    deck, targets, warnings = _with_targets(deck, options)
    dialect = dialect_of(deck)
    is_reproduced = dialect.is_reproduced and not options.method.follows_goal
    for message, is_impossible in _conflicts(deck, options):
        if is_impossible and not (is_reproduced or options.as_typed):
            override = "Correct the deck, or give --as-typed to run it as it stands."
            raise InputError(message.text, override, message.place).suggesting(*message.remedies)
        warnings.append(message)
    return deck, targets, warnings


def _conflicts(deck: Deck, options: SettledOptions) -> Iterator[Conflict]:
    """The dialect's conflicts, less any about an AGMX that is the value at zero period of a --target."""
    for found in dialect_of(deck).conflicts(deck, not options.targets):
        message = found.message
        if not options.targets or message.kind != ABOUT_PEAK:
            yield found
        elif options.targets[0].peak_acceleration is None:
            if options.pga is not None:
                remedies = tuple(Remedy({"pga": each.cards["AGMX"]}) for each in message.remedies)
                message = message.changed(remedies=remedies, place=None)
            yield found._replace(message=message)


def _with_targets(deck: Deck, options: SettledOptions) -> tuple[Deck, list[Target], list[Message]]:
    warnings: list[Message] = []
    if options.targets:
        targets = [target.to(deck.unit, "the deck") for target in options.targets]
    else:
        own, about_target = dialect_of(deck).target(deck, options.ohsaki_table)
        warnings += about_target
        targets = [own] if own else []
    targets = for_dampings(targets, options.dampings)
    if not options.method.takes_rotd:
        targets = [replace(target, rotd=None) for target in targets]
    _check_count(deck, targets, options)
    if not options.targets:
        return (_retargeted(deck, targets[0], None) if options.dampings else deck), targets, warnings
    first = targets[0]
    awaited_rows = deck.source.awaited_rows
    fills_the_deck = awaited_rows is not None and not first.code  # its rows stand where the deck left its table out
    if fills_the_deck and awaited_rows and awaited_rows != first.periods.size:
        text = f"NRES is {awaited_rows}, but {first.name} has {first.periods.size} rows. All are used."
        warnings.append(Message(text, Remedy(cards={"NRES": first.periods.size}), kind="NRES"))
    deck = _retargeted(deck, options.targets[0] if fills_the_deck else first, first.peak_acceleration or options.pga)
    return deck, targets, warnings


def _check_count(deck: Deck, targets: Sequence[Target], options: SettledOptions) -> None:
    if not targets and deck.source.awaited_rows is not None:
        raise deck.source.error("NRES", "the deck holds no target.", "Give one with --target.")
    if not targets and options.method.follows_goal:
        problem = "NRES is 0, so there is no target to match."
        raise deck.source.error("NRES", problem, "Give one, in the deck or with --target.")
    if len(targets) > 1 and not options.method.follows_goal:
        raise InputError("the classic method fits one damping only.").suggesting(Remedy({"match": "precise"}))


def vertical_targets(deck: Deck, horizontal: Sequence[Target], options: SettledOptions) -> tuple[Deck, list[Target]]:
    """The deck and the targets of the vertical components: those given, or else the horizontal code's own."""
    if options.vertical_targets:
        targets = [target.to(deck.unit, "the deck") for target in options.vertical_targets]
        if len(targets) == 1 and targets[0].code:
            targets = for_dampings(targets, options.dampings)
        _refuse_assumed_damping(horizontal, targets[0])
    else:
        targets = [vertical for target in horizontal if (vertical := vertical_of(target))]
    if not targets:
        remedy = "Give --vertical-target: a file or a code's spectrum."
        raise InputError("the vertical component has no target.", remedy)
    hazard_level = horizontal[0].level if horizontal else None
    if hazard_level is None and options.criteria is not None:
        hazard_level = options.criteria.target_level
    targets = [replace(target, rotd=None, level=target.level or hazard_level) for target in targets]
    return _retargeted(deck, targets[0], _peak_in_proportion(deck, horizontal, targets[0])), targets


def _refuse_assumed_damping(horizontal: Sequence[Target], vertical: Target) -> None:
    """A vertical spectrum that states no damping is taken for 5 %, which is unlikely beside another damping."""
    if vertical.damping_is_assumed and len(horizontal) == 1 and horizontal[0].damping != vertical.damping:
        damping = horizontal[0].damping
        problem = f"the horizontal target is for {100 * damping:g} % damping, but {vertical.name} states no damping."
        remedy = Remedy({"dampings": (damping,)}, "if it is for the same damping")
        raise InputError(problem, "State it in the file, or with --damping.").suggesting(remedy)


def on_other_ground(deck: Deck, target: Target) -> Deck:
    """The deck with an AGMX that goes with the target of a support, which has no value at zero period."""
    if dialect_of(deck).variant is None:
        return deck
    own, _ = dialect_of(deck).target(deck, None)
    if own is None:
        raise InputError(f"{target.name} gives no peak ground acceleration.", "Add its value at zero period.")
    return _retargeted(deck, target, _peak_in_proportion(deck, [own], target))


def _peak_in_proportion(deck: Deck, decks_targets: Sequence[Target], target: Target) -> float | None:
    """The target's own, or else AGMX times its ratio to the deck's target at the deck's shortest period."""
    if target.peak_acceleration is not None or not decks_targets or dialect_of(deck).variant is None:
        return target.peak_acceleration
    with_peak = cast(SimqkeDeck, deck)
    shortest = with_peak.periods[:1]
    return with_peak.peak_acceleration * float(target.psa(shortest)[0] / decks_targets[0].psa(shortest)[0])


def scoped(deck: Deck, targets: Sequence[Target], options: SettledOptions) -> tuple[Target, ...]:
    """The targets with the range that the deck asks to have fitted, and as the kind of spectrum that it fits."""
    if not targets:
        return ()
    scope = dialect_of(deck).scope(deck, targets[0], options.method.follows_goal, options.judges_acceleration)
    targets = [replace(target, usual_range=scope.periods) for target in targets]
    if scope.relative_velocity is not None:
        targets = [replace(target, relative_velocity=scope.relative_velocity) for target in targets]
    return tuple(targets)


def _retargeted(deck: Deck, target: Target, peak: float | None) -> Deck:
    deck = dialect_of(deck).retargeted(deck, target, peak)
    validate(deck)
    return deck
