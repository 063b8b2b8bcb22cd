"""A ready Booth deck for a target."""

from __future__ import annotations

import logging
import math
from dataclasses import replace

from simqke.core.decks import EnvelopeCard, SimqkeDeck
from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.core.units import METRES, acceleration_in, consistent_unit
from simqke.decks.dialects import validate
from simqke.decks.earthquake import as_earthquake
from simqke.standards.catalog import deck_defaults

log = logging.getLogger("simqke")

ENVELOPES = ("stationary", "trapezoid", "exponential", "compound")
_TIME_STEPS = (0.01, 0.005, 0.002, 0.001)
_RIGID = 0.03  # s; an oscillator this stiff moves with the ground
_AMPLIFICATION = 2.5  # of the peak of a spectrum over the ground's


class _Unchosen(str):
    """A default that can be told from the same word given by the caller."""


_USUAL = _Unchosen("trapezoid")


def new_deck(
    target: Target,
    *,
    npa: int = 1,
    seed: int = 1235,
    units: str | None = None,
    periods: tuple[float, float] | None = None,
    duration: float | None = None,
    time_step: float | None = None,
    envelope: str = _USUAL,
    pga: float | str | None = None,
    title: str | None = None,
    ident: str = "SITE",
    significant_duration: float | None = None,
    scenario: tuple[float, float, float] | None = None,
) -> SimqkeDeck:
    """A Booth deck that tabulates `target`.

    Parameters
    ----------
    units
        The deck's unit of acceleration, a length per s². By default the target's, or m/s2 for one in g.
    periods
        The range to fit, in s. By default the code's usual one, or the table's from 0.02 to 10 s.
    duration, time_step
        In s. By default three times the longest period, at least 25 s; and a quarter of the shortest, at most 0.01 s.
    envelope
        "trapezoid", "compound", "exponential" or "stationary". The first two are level for about half of the duration.
        By default the code's own, if it has one, or else the trapezoid.
    pga
        AGMX, in the deck's unit or with its own, as in "0.3g". By default the target's value at zero period, or an
        estimate from its shape.
    significant_duration, scenario
        For earthquake-like motions from a precise run, in place of `envelope`: the 5-95 % Arias duration in s; or
        the magnitude, distance (km) and Vs30 (m/s) that give it.
    """
    unit = consistent_unit(units or (target.unit if target.unit.length_factor == 1 else METRES))
    if envelope not in ENVELOPES:
        raise InputError(f"{envelope!r} is not an envelope.", f"Use one of {', '.join(ENVELOPES)}.")
    target, asked = target.to(unit), deck_defaults(target)
    low, high = (
        periods
        or target.usual_range
        or (max(target.span[0], min(0.02, target.span[1] / 10)), min(target.span[1], 10.0))
    )
    if periods is None and time_step is not None:
        low = max(low, 2 * time_step)
    if not 0 < low < high:
        raise InputError(f"the range of periods is {low:g} to {high:g} s.", "Give a rising --range within the target.")
    table = target.velocity_table(low, high)
    low, high = table[0][0], table[-1][0]
    if time_step is None:
        time_step = next((step for step in _TIME_STEPS if step <= low / 4 * 1.001), _TIME_STEPS[-1])
        time_step = min(time_step, asked.time_step or 1) if periods else asked.time_step or time_step
    card = _envelope(envelope, float(max(asked.least_duration, math.ceil(3 * high))) if duration is None else duration)
    if asked.envelope and envelope is _USUAL and card.duration > asked.envelope.level:
        card = replace(asked.envelope, duration=duration or max(card.duration, asked.envelope.duration))
    peak = _peak(target, low) if pga is None else acceleration_in(pga, unit, "the deck")
    deck = SimqkeDeck(
        dialect="booth",
        title=(target.name if title is None else title)[:80].rstrip(),
        period_range=(low, high),
        content_range=(max(low, min(4 * time_step, high / 2)), high),
        envelope=card,
        time_step=time_step,
        peak_acceleration=float(f"{peak:.8g}"),
        seed=seed,
        dampings=(target.damping,),
        cycles=6,
        histories=npa,
        spectrum_periods=max(20, round(50 * math.log10(high / low))),
        target=table,
        ident=ident,
        units=unit.name if unit.known else None,
        code=target.code,
        level=None if target.code else target.level,
    )
    if (own := target.peak_acceleration) and peak < own * (1 - 1e-6):
        log.warning(f"AGMX, {peak:.4g} {unit}, is below the target's {own:.4g} {unit}. Rules will judge by the latter.")
        deck = replace(deck, target_peak=None if target.code else float(f"{own:.8g}"))
    if significant_duration is not None or scenario is not None:
        if envelope is not _USUAL:
            raise InputError("an earthquake-like deck has an envelope of its own.", "Leave out --envelope.")
        deck = as_earthquake(deck, significant_duration, scenario, duration)
        if asked.envelope:
            log.warning(f"{target.name} has an envelope and duration of its own, so its rules may fail this deck.")
    validate(deck)
    return deck


def _peak(target: Target, shortest: float) -> float:
    if target.peak_acceleration is not None:
        return target.peak_acceleration
    stiffest = float(target.accelerations[0])
    if target.span[0] <= _RIGID / 2:
        return stiffest
    estimate = float(target.accelerations.max()) / (_AMPLIFICATION * math.sqrt(10 / (5 + 100 * target.damping)))
    return float(
        f"{min(max(estimate, stiffest / 1.3 if target.span[0] <= _RIGID else 0), float(target.psa([shortest])[0])):.3g}"
    )


def _envelope(name: str, duration: float) -> EnvelopeCard:
    if not 0 < duration < 1e6:
        raise InputError(f"the duration is {duration:g} s.", "It must be positive.")
    rise, end = round(0.08 * duration, 3), round(0.6 * duration, 3)
    if name == "stationary":
        return EnvelopeCard(1, 0.0, duration, duration)
    if name == "exponential":  # TLVL then serves only the first estimate of the power spectrum
        return EnvelopeCard(
            3, 0.0, round(0.3 * duration, 3), duration, alpha=round(3.5 / duration, 6), beta=round(10 / duration, 6)
        )
    if name == "compound":
        return EnvelopeCard(4, rise, end, duration, alpha=round(3 / (0.4 * duration), 6), power=2)
    return EnvelopeCard(2, rise, end, duration)
