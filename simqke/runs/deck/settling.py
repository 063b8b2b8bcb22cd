"""A run's options settled for its deck: each in one plain form, with what it implies, and checked against the rest."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from simqke.core import limits
from simqke.core.decks import Deck
from simqke.core.errors import InputError
from simqke.core.messages import Message, remark
from simqke.core.remedies import Remedy
from simqke.core.signatures import DefaultChoice
from simqke.core.targets import Target
from simqke.decks.dialects import dialect_of, validate, with_units
from simqke.dynamics.corrections import Correction
from simqke.runs import arguments
from simqke.runs.methods.table import PRECISE, Method, method_for_deck
from simqke.runs.options import Options, refuse_without_supports

if TYPE_CHECKING:
    from simqke.runs.supports.request import SupportRequest
    from simqke.standards.criteria import Criteria
    from simqke.standards.ohsaki import OhsakiTable

_PRECISE = Remedy({"match": "precise"})


@dataclass(frozen=True, kw_only=True)
class SettledOptions:
    """The `Options` that do not go into the deck. `pga` is in the deck's unit."""

    method: Method
    only: tuple[int, int] | None
    components: int
    targets: tuple[Target, ...]
    vertical_targets: tuple[Target, ...]
    dampings: tuple[float, ...]
    criteria: Criteria | None
    pga: float | None
    max_correlation: float | None
    tolerance: float | None
    rotd: int | None
    scatter: arguments.Sigma | None
    correction: Correction
    ohsaki_table: OhsakiTable | None
    supports: SupportRequest | None
    as_typed: bool

    @property
    def judges_acceleration(self) -> bool:
        """Whether rules will judge the pseudo-acceleration spectrum, even of a target of relative velocity."""
        return self.criteria is not None and not self.criteria.rule_set.takes_velocity


def settle(deck: Deck, given: Options) -> tuple[Deck, SettledOptions, list[Message]]:
    """The deck with the options' unit, seed and count; the other options; and remarks about them."""
    deck = with_units(deck, given.units)
    options = _plain_form(deck, given)
    remarks = []
    count = given.npa
    least = options.criteria.rule_set.least_records if options.criteria else 1
    if count is None and dialect_of(deck).open_count(deck) and deck.histories == 1 < least:
        count = least
        text = f"NPA is raised from 1 to the {least} that the rules need. Give --npa to choose it."
        remarks.append(remark(text, kind="NPA"))
    if options.scatter is not None:
        text = (
            "with --scatter each history has a target of its own, and its misfit is measured against that. The mean of "
            "these targets is the suite's target, so changing NPA changes every history."
        )
        remarks.append(remark(text, kind="scatter"))
    deck = _overridden(deck, given.seed, count)
    _check_supports(options)
    _check_values(deck, options)
    _check_effects(deck, options)
    _check_correlation(deck, options)
    return deck, options, remarks


def _plain_form(deck: Deck, given: Options) -> SettledOptions:
    needs_goal = given.rotd is not None or given.scatter is not None or given.supports is not None
    choice = PRECISE.name if needs_goal and isinstance(given.match, DefaultChoice) else given.match
    if given.components not in (1, 2, 3):
        raise InputError(f"{given.components} components were asked for.", "A set has 1, 2 or 3.")
    arguments.check_rotd(given.rotd)
    return SettledOptions(
        method=method_for_deck(choice, dialect_of(deck).method),
        only=None if given.only is None else (int(given.only[0]), int(given.only[1])),
        components=int(given.components),
        targets=arguments.as_targets(given.targets),
        vertical_targets=arguments.as_targets(given.vertical_target),
        dampings=arguments.as_dampings(given.dampings),
        criteria=arguments.as_criteria(given.criteria),
        pga=arguments.as_peak(given.pga, deck.unit, "the deck"),
        max_correlation=None if given.max_correlation is None else float(given.max_correlation),
        tolerance=None if given.tolerance is None else float(given.tolerance),
        rotd=None if given.rotd is None else int(given.rotd),
        scatter=arguments.as_scatter(given.scatter),
        correction=given.correction,
        ohsaki_table=given.ohsaki_table,
        supports=_support_request(given),
        as_typed=bool(given.as_typed),
    )


def _support_request(given: Options) -> SupportRequest | None:
    if given.supports is None:
        refuse_without_supports(given.coherency, given.apparent_velocity)
        return None
    from simqke.runs.supports.request import settle_supports

    return settle_supports(given.supports, given.coherency, given.apparent_velocity)


def _check_supports(options: SettledOptions) -> None:
    if options.supports is None:
        return
    if not options.method.follows_goal:
        raise InputError("--supports needs the precise match.").suggesting(_PRECISE)
    if options.scatter is not None:
        problem = "--scatter draws one target for each history, and cannot draw one for each support."
        raise InputError(problem, "Leave out --scatter or --supports.").suggesting(Remedy({"scatter": None}))
    if options.correction:
        problem = "--baseline and --high-pass are for the classic method. Support motions end at rest without them."
        raise InputError(problem).suggesting(Remedy({"baseline": None, "high_pass": None}))
    if options.targets and all(support.targets for support in options.supports.supports):
        problem = "--target has no effect, since every support has a target of its own."
        raise InputError(problem, "Leave it out, or leave empty the target of the supports that are to have it.")


def _overridden(deck: Deck, seed: int | None, count: int | None) -> Deck:
    places = dict(deck.source.places)
    for card_name, field, value in (("IIX", "seed", seed), ("NPA", "histories", count)):
        if value is not None:
            places.pop(card_name, None)  # a message about the value must not point at the deck's line
            changes: dict[str, Any] = {field: int(value), "source": replace(deck.source, places=places)}
            deck = replace(deck, **changes)
    validate(deck)
    return deck


def _check_values(deck: Deck, options: SettledOptions) -> None:
    if options.only and not 1 <= options.only[0] <= options.only[1] <= deck.histories:
        problem = f"--only is {options.only[0]}:{options.only[1]}, but the suite has histories 1 to {deck.histories}."
        raise InputError(problem, "Give a range within it, or its full size with --npa.")
    timing = dialect_of(deck).timing(deck)
    options.correction.check(timing.samples, timing.time_step)


def _check_effects(deck: Deck, options: SettledOptions) -> None:
    """Refuse an option that would change nothing, since whoever gave it expects that it does."""
    method = options.method
    sets_peak = bool(options.targets) and options.targets[0].peak_acceleration is None
    uses_pga = options.criteria is not None or (sets_peak and dialect_of(deck).variant is not None)
    # Each row: the option, whether it was given, whether it has an effect, and what it needs to have one.
    rows = (
        ("--tolerance", options.tolerance is not None, method.takes_tolerance, "--match precise"),
        ("--vertical-target", bool(options.vertical_targets), options.components == 3, "--components 3"),
        ("--scatter", options.scatter is not None, method.follows_goal, "--match precise"),
        ("--rotd", options.rotd is not None, method.takes_rotd, "--match precise"),
        ("--baseline or --high-pass", bool(options.correction), not method.follows_goal, "--match classic"),
        ("--ohsaki-table", options.ohsaki_table is not None, dialect_of(deck).takes_table, "an Ohsaki deck"),
        ("--pga", options.pga is not None, uses_pga, "--rules, or a --target that has no value at zero period"),
    )
    for option, is_given, has_effect, partner in rows:
        if is_given and not has_effect:
            raise InputError(f"{option} has no effect here.", f"Use it with {partner}, or leave it out.")


def _check_correlation(deck: Deck, options: SettledOptions) -> None:
    limit = options.max_correlation
    if limit is not None and not 0.01 <= limit < 1:
        raise InputError(f"--max-correlation is {limit:g}.", "It must be from 0.01 to below 1.")
    most = limits.UNCORRELATED_HISTORIES
    if limit is not None and options.components == 1 and deck.histories > most:
        problem = f"--max-correlation can be met by at most {most} histories, not {deck.histories}."
        raise InputError(problem, "Lower NPA, or use --components to bound it within each set.")
    variant = dialect_of(deck).variant
    has_one_sequence = variant is not None and variant.phases_continue and not options.method.follows_goal
    if has_one_sequence and (options.components > 1 or limit):
        problem = "the 1988 program's one sequence of phases can give neither sets nor a bound on correlation."
        raise InputError(problem, "A Booth deck can: `simqke convert` makes one.").suggesting(_PRECISE)
