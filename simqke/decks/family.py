"""What Booth and pc decks have in common, beyond their cards."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simqke.core.decks import SETTING_REACH, EnvelopeCard, Pairs, PeriodList, SimqkeDeck
from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.decks.dialect import Dialect, Scope, Timing
from simqke.decks.variant import Variant
from simqke.standards.catalog import code_spectrum


def dialect(name: str, variant: Variant, plateau_end: Callable[[EnvelopeCard], float], **own: Any) -> Dialect:
    """A dialect of SIMQKE, from what is its `own`."""

    def timing(deck: SimqkeDeck) -> Timing:
        return Timing(deck.time_step, variant.samples(deck), _plateau(deck.envelope, plateau_end(deck.envelope)))

    return Dialect(
        name, "classic", variant, restore=_restore, timing=timing, envelope=variant.envelope, target=_target,
        retargeted=_retargeted, scope=_scope, facts=_facts, **own,
    )  # fmt: skip


def _plateau(card: EnvelopeCard, end: float) -> float | None:
    if card.case in (1, 3):
        return max(0.0, card.duration - 2) if card.case == 1 else None
    return 0.0 if card.case == 2 and card.rise <= 0 else min(end, card.duration) - card.rise


def _restore(values: dict[str, Any]) -> SimqkeDeck:
    listed = values["spectrum_periods"]
    periods = PeriodList(**listed) if isinstance(listed, dict) else listed
    return replace(SimqkeDeck(**values), envelope=EnvelopeCard(**values["envelope"]), spectrum_periods=periods)


def _target(deck: SimqkeDeck, _table: object) -> tuple[Target | None, list[str]]:
    """Where the deck tabulates a code's spectrum, the code's spectrum itself."""
    if not deck.target:
        return None, []
    periods, velocities = np.array(deck.target, dtype=float).T
    own = Target.from_table(periods, velocities, "sv", deck.unit, deck.dampings[0], "the deck's target")
    usual = (float(deck.periods[0]), float(deck.periods[-1]))
    peak = max(deck.peak_acceleration, deck.target_peak or 0.0)
    own = replace(own, peak_acceleration=peak, usual_range=usual, level=deck.level)
    if deck.code is None:
        return own, []
    try:
        code = code_spectrum(deck.code).to(deck.unit)
        between = own.grid(*own.span, 100)
        if math.isclose(code.damping, own.damping) and np.allclose(
            code.psa(between), own.psa(between), rtol=0.005, atol=0
        ):
            return replace(code, usual_range=usual), []
    except InputError:
        pass
    return own, [
        f"the target is not the spectrum that a comment names ({deck.code}). The table is used. Delete "
        "the [target: ...] tag, and check that [units: ...] still holds."
    ]


def _retargeted(deck: SimqkeDeck, target: Target, peak: float | None) -> SimqkeDeck:
    dampings = (target.damping, *(each for each in deck.dampings[1:] if each != target.damping))
    table = target.to(deck.unit, "the deck").velocity_table(float(deck.periods[0]), float(deck.periods[-1]))
    if deck.source.awaited_rows is not None and target.code is None:
        table = _rows_of(target, deck)
    peak = peak or deck.peak_acceleration
    return replace(
        deck,
        target=table,
        dampings=dampings,
        peak_acceleration=peak,
        code=target.code,
        target_peak=None,
        level=None if target.code else target.level,
    )


def _rows_of(target: Target, deck: SimqkeDeck) -> Pairs:
    """Every row of a table, as it would have stood in the deck. A file in inches needs no g to get there."""
    if not (target.unit.length_factor == 1 and target.unit.length == deck.unit.length):
        target = target.to(deck.unit, "the deck")
    rows = zip(target.periods.tolist(), target.psv(target.periods).tolist(), strict=True)
    return tuple((period, float(f"{velocity:.12g}")) for period, velocity in rows)


def _scope(deck: SimqkeDeck, _target: Target, _precise: bool, _judged: bool) -> Scope:
    content = max(deck.content[0], 2 * deck.time_step), deck.content[1]
    return Scope((float(deck.periods[0]), float(deck.periods[-1])), deck.peak_acceleration, content)


def warnings(deck: SimqkeDeck, about_envelope: Iterable[str] = ()) -> Iterator[str]:
    if deck.target and _looks_like_accelerations(deck):
        yield (
            "the target looks like accelerations, but SIMQKE takes pseudo-velocities. Multiply each value by "
            "T/2π (and for a pc deck by 386.4 if it is in g), or let `simqke new` write the deck."
        )
    yield from about_envelope
    if isinstance(listed := deck.spectrum_periods, PeriodList) and listed.use_power:
        for period, _ in listed.settings:
            if np.abs(deck.periods - period).min() >= SETTING_REACH:
                yield f"the PSD setting for {period:g} s has no effect. Give one of the listed periods."


def _looks_like_accelerations(deck: SimqkeDeck) -> bool:
    """Pseudo-velocity falls towards zero at short periods, where pseudo-acceleration levels off at the PGA."""
    periods, values = np.array(deck.target, dtype=float).T
    implied = 2 * math.pi / periods * values / (deck.peak_acceleration * deck.unit.length_factor)
    level_at_short_periods = periods[0] <= 0.05 and values[0] > 0.3 * values.max()
    return bool(level_at_short_periods or (implied[0] > 8 and implied[0] > 1.3 * implied[1:].max()))


def _facts(deck: SimqkeDeck) -> Iterator[tuple[str, str]]:
    card = deck.envelope
    times = f"TRISE {card.rise:g} s, TLVL {card.level:g} s"
    shapes = {
        1: "stationary after a ramp of 2 s",
        2: f"trapezoid, {times}",
        3: f"exponential, ALFA0 {card.alpha:g} /s, BETA0 {card.beta:g} /s"
        + (f", A0 {card.scale:g}" if card.scale else ""),
        4: f"compound, {times}, ALFA0 {card.alpha:g} /s, IPOW {card.power}",
    }
    yield "Envelope", f"{shapes[card.case]}; DUR {card.duration:g} s"
    yield "AGMX", f"{deck.peak_acceleration:.6g} {deck.unit}"
    yield "Periods", "{:g} to {:g} s".format(*deck.period_range)
    yield (
        "Damping ratios; cycles",
        f"{', '.join(f'{each:g}' for each in deck.dampings)}; NCYCLE {deck.cycles}",
    )
    if points := deck.target:
        shown = "; ".join(f"{period:g}, {value:.5g}" for period, value in points[:40])
        yield (
            f"Target table (s, {deck.unit.velocity})",
            shown + (f"; and {len(points) - 40} more" if len(points) > 40 else ""),
        )
