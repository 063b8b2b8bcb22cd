"""What Booth and pc decks have in common beyond their cards: their timing, target, warnings and report."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simqke.core.decks import EXPONENTIAL, STATIONARY, TRAPEZOID, EnvelopeCard, PeriodList, SimqkeDeck
from simqke.core.errors import InputError
from simqke.core.messages import Message, first_few
from simqke.core.targets import Target
from simqke.decks import consistency
from simqke.decks.dialect import Conflict, Dialect, FitScope, Timing, Variant
from simqke.dynamics.envelopes import exponential_scale

_SHOWN_POINTS = 40  # of a target, in a report


def make_dialect(
    name: str, variant: Variant, plateau_end: Callable[[EnvelopeCard], float], **own_fields: Any
) -> Dialect:
    """A dialect of SIMQKE: the shared functions of this module, with the dialect's `own_fields` of `Dialect`.

    `plateau_end` gives the time (s) at which an envelope starts to decay.
    """

    def timing(deck: SimqkeDeck) -> Timing:
        card = deck.envelope
        plateau = min(plateau_end(card), card.duration) - card.rise if card.has_plateau else 0.0
        if card.case == STATIONARY:
            plateau = max(0.0, card.duration - 2)  # after the ramp of 2 s
        return Timing(deck.time_step, variant.samples(deck), None if card.case == EXPONENTIAL else plateau)

    def conflicts(deck: SimqkeDeck, has_own_target: bool) -> Iterator[Conflict]:
        return consistency.conflicts(deck, variant.envelope(deck), plateau_end(deck.envelope), has_own_target)

    def describe_envelope(deck: SimqkeDeck) -> str:
        card = deck.envelope
        return f"ICASE {card.case}, {_describe_shape(card, plateau_end(card))}; DUR {card.duration:g} s"

    return Dialect(
        name=name,
        method="classic",
        variant=variant,
        restore=_restore,
        timing=timing,
        envelope=variant.envelope,
        target=_target,
        retargeted=_retargeted,
        scope=_scope,
        facts=lambda deck: [("Envelope", describe_envelope(deck)), *_facts(deck)],
        describe_envelope=describe_envelope,
        conflicts=conflicts,
        **own_fields,
    )


def _restore(values: dict[str, Any]) -> SimqkeDeck:
    listed = values["spectrum_periods"]
    periods = PeriodList(**listed) if isinstance(listed, dict) else listed
    return replace(SimqkeDeck(**values), envelope=EnvelopeCard(**values["envelope"]), spectrum_periods=periods)


def _target(deck: SimqkeDeck, _table: object) -> tuple[Target | None, list[Message]]:
    """The deck's table as a target. Where it tabulates the code spectrum that a tag names, that spectrum itself."""
    if not deck.target:
        return None, []
    periods, velocities = np.array(deck.target, dtype=float).T
    tabulated = replace(
        Target.from_table(periods, velocities, "sv", deck.unit, deck.dampings[0], "the deck's target"),
        peak_acceleration=max(deck.peak_acceleration, deck.target_peak or 0.0),
        usual_range=_period_span(deck),
        level=deck.level,
    )
    if deck.code is None:
        return tabulated, []
    if code := _matching_code_spectrum(deck.code, tabulated):
        return replace(code, usual_range=tabulated.usual_range), []
    warning = (
        f"the target is not the spectrum that a comment names ({deck.code}). The table is used. Delete "
        "the [target: ...] tag, and check that [units: ...] still holds."
    )
    return tabulated, [Message(warning, kind="target tag")]


def _matching_code_spectrum(code: str, tabulated: Target) -> Target | None:
    """The spectrum that `code` names, if it has the table's damping and lies within 0.5 % of it."""
    from simqke.standards.catalog import code_spectrum

    try:
        spectrum = code_spectrum(code).to(tabulated.unit)
        periods = tabulated.grid(*tabulated.span, 100)
        agrees = np.allclose(spectrum.psa(periods), tabulated.psa(periods), rtol=0.005, atol=0)
    except InputError:
        return None
    return spectrum if agrees and math.isclose(spectrum.damping, tabulated.damping) else None


def _period_span(deck: SimqkeDeck) -> tuple[float, float]:
    """The shortest and longest period (s) of the deck's response spectrum."""
    return float(deck.periods[0]), float(deck.periods[-1])


def _retargeted(deck: SimqkeDeck, target: Target, peak: float | None) -> SimqkeDeck:
    dampings = (target.damping, *(each for each in deck.dampings[1:] if each != target.damping))
    table = target.to(deck.unit, "the deck").velocity_table(*_period_span(deck))
    if deck.source.awaited_rows is not None and target.code is None:
        # Every row of the table, as it would have stood in the deck. A file in inches needs no g to get there.
        is_in_decks_length = target.unit.length_factor == 1 and target.unit.length == deck.unit.length
        whole = target if is_in_decks_length else target.to(deck.unit, "the deck")
        rows = zip(whole.periods.tolist(), whole.psv(whole.periods).tolist(), strict=True)
        table = tuple((period, float(f"{velocity:.12g}")) for period, velocity in rows)
    return replace(
        deck,
        target=table,
        dampings=dampings,
        peak_acceleration=peak or deck.peak_acceleration,
        code=target.code,
        target_peak=None,
        level=None if target.code else target.level,
    )


def _scope(deck: SimqkeDeck, _target: Target, _precise: bool, _has_rules: bool) -> FitScope:
    content = max(deck.content[0], 2 * deck.time_step), deck.content[1]
    return FitScope(_period_span(deck), deck.peak_acceleration, content)


def _facts(deck: SimqkeDeck) -> Iterator[tuple[str, str]]:
    yield "AGMX", f"{deck.peak_acceleration:.6g} {deck.unit}"
    yield "Periods", "{:g} to {:g} s".format(*deck.period_range)
    dampings = ", ".join(f"{damping:g}" for damping in deck.dampings)
    yield "Damping ratios; cycles", f"{dampings}; NCYCLE {deck.cycles}"
    if deck.target:
        points = (f"{period:g}, {value:.5g}" for period, value in deck.target)
        yield f"Target table (s, {deck.unit.velocity})", first_few(points, _SHOWN_POINTS, "; ")


def _describe_shape(card: EnvelopeCard, plateau_end: float) -> str:
    if card.case == STATIONARY:
        return "stationary after a ramp of 2 s"
    if card.case == EXPONENTIAL:
        scale = f"{card.scale:g}" if card.scale else f"{exponential_scale(card.alpha, card.beta):.4g} (computed)"
        return f"exponential with ALFA0 {card.alpha:g} /s, BETA0 {card.beta:g} /s and A0 {scale}"
    if not card.has_plateau:
        return f"a triangle that peaks at {card.duration / 4:g} s, since TRISE is {card.rise:g} s"
    rise = f"rises until {card.rise:g} s"
    plateau = f"level until {min(plateau_end, card.duration):g} s (TLVL {card.level:g} s)"
    if card.case == TRAPEZOID:
        return f"trapezoid: {rise}, {plateau}"
    return f"compound: {rise} with IPOW {card.power}, {plateau}, decays with ALFA0 {card.alpha:g} /s"
