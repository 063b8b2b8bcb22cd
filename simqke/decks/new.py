"""A ready Booth deck for a target."""

from __future__ import annotations

import math
from dataclasses import replace

from simqke.core.decks import COMPOUND, EXPONENTIAL, STATIONARY, TRAPEZOID, EnvelopeCard, SimqkeDeck
from simqke.core.errors import InputError
from simqke.core.messages import Message, remark
from simqke.core.remedies import Remedy
from simqke.core.signatures import DefaultChoice
from simqke.core.targets import Target
from simqke.core.units import METRES, acceleration_in, consistent_unit
from simqke.decks.dialects import validate
from simqke.decks.earthquake import as_earthquake
from simqke.decks.implied_peak import implied_peak
from simqke.dynamics.scenario import NEAR_FAULT_DISTANCE
from simqke.standards.catalog import deck_defaults
from simqke.standards.standard import DeckDefaults

ENVELOPES = ("stationary", "trapezoid", "exponential", "compound")
_TIME_STEPS = (0.01, 0.005, 0.002, 0.001)
_RIGID_PERIOD = 0.03  # s; an oscillator this stiff moves with the ground
_PLATEAU_PERIOD = 0.25  # s; a range that starts above it leaves out much of what makes the PGA
_MOST_OVER_IMPLIED = 1.5  # a default AGMX further above what the range implies would be met by a spike
_MARGIN_OVER_IMPLIED = 1.2  # for a motion of long periods, whose peaks are broad and easily clipped
_AMPLIFICATION = 2.5  # the usual ratio of the peak of a 5 % spectrum to the PGA
_DEFAULT_ENVELOPE = DefaultChoice("trapezoid")


def new_deck(
    target: Target,
    *,
    npa: int = 1,
    seed: int = 1235,
    units: str | None = None,
    periods: tuple[float, float] | None = None,
    duration: float | None = None,
    time_step: float | None = None,
    envelope: str = _DEFAULT_ENVELOPE,
    pga: float | str | None = None,
    title: str | None = None,
    ident: str = "SITE",
    significant_duration: float | None = None,
    scenario: tuple[float, float, float] | None = None,
) -> SimqkeDeck:
    """A Booth deck that tabulates `target`.

    >>> simqke.new_deck("ec8:ground=B,ag=0.25", npa=7, duration=30).histories
    7

    Parameters
    ----------
    units
        The deck's unit of acceleration, a length per s². By default the target's, or m/s2 for one in g.
    periods
        The range to fit, in s. By default the code's usual one, or the table's from 0.02 to 10 s.
    duration, time_step
        In s. By default three times the longest period, at least 25 s; and a quarter of the shortest, at most 0.01 s.
    envelope
        "trapezoid", "compound", "exponential" or "stationary". The first two have a plateau of about half the duration.
        By default the code's own, if it has one, or else the trapezoid.
    pga
        AGMX, in the deck's unit or with its own, as in "0.3g". By default the target's value at zero period, or an
        estimate from its shape. For a range of long periods only, the lower peak that they give.
    significant_duration, scenario
        For earthquake-like motions from a precise run, in place of `envelope`: the 5-95 % Arias duration in s; or
        the magnitude, distance (km) and Vs30 (m/s) that give it.
    """
    unit = consistent_unit(units or (target.unit if target.unit.length_factor == 1 else METRES))
    if envelope not in ENVELOPES:
        raise InputError(f"{envelope!r} is not an envelope.", f"Use one of {', '.join(ENVELOPES)}.")
    target = target.to(unit)
    code_defaults = deck_defaults(target)
    table = target.velocity_table(*_period_range(target, periods, time_step))
    low, high = table[0][0], table[-1][0]  # as rounded in the table
    if time_step is None:
        time_step = _default_time_step(low, code_defaults, has_own_range=bool(periods))
    card = _envelope_card(envelope, duration, high, code_defaults)
    peak = _default_peak(target, low) if pga is None else acceleration_in(pga, unit, "the deck")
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
    deck = _with_settled_peak(deck, target, is_chosen=pga is not None)
    if significant_duration is not None or scenario is not None:
        if envelope is not _DEFAULT_ENVELOPE:
            raise InputError("an earthquake-like deck has an envelope of its own.", "Leave out --envelope.").suggesting(
                Remedy({"envelope": None})
            )
        deck = as_earthquake(deck, significant_duration, scenario, duration)
        if code_defaults.envelope:
            text = f"{target.name} has an envelope and duration of its own, so its rules may fail this deck."
            Message(text, kind="code's envelope").log()
    validate(deck)
    if scenario is not None and scenario[1] <= NEAR_FAULT_DISTANCE:
        Message(
            f"the site is {scenario[1]:g} km from the rupture, where records often have a velocity pulse, but no pulse "
            "is modelled. For pulses, scale or match recordings that have them: `simqke measure --pulse` finds those.",
            kind="near fault",
        ).log()
    return deck


def _period_range(target: Target, periods: tuple[float, float] | None, time_step: float | None) -> tuple[float, float]:
    """The periods (s) to fit: those given, or else the target's usual ones, down to twice any time step."""
    shortest, longest = target.span
    table_range = (max(shortest, min(0.02, longest / 10)), min(longest, 10.0))
    low, high = periods or target.usual_range or table_range
    if periods is None and time_step is not None:
        low = max(low, 2 * time_step)
    if not 0 < low < high:
        raise InputError(f"the range of periods is {low:g} to {high:g} s.", "Give a rising --range within the target.")
    return low, high


def _default_time_step(shortest_period: float, code_defaults: DeckDefaults, has_own_range: bool) -> float:
    """The code's time step, or a round one of at most a quarter of the shortest period (s).

    A range of periods that the user has chosen may need a shorter step than the code's.
    """
    step = next((step for step in _TIME_STEPS if step <= shortest_period / 4 * 1.001), _TIME_STEPS[-1])
    if not code_defaults.time_step:
        return step
    return min(step, code_defaults.time_step) if has_own_range else code_defaults.time_step


def _envelope_card(
    name: str, duration: float | None, longest_period: float, code_defaults: DeckDefaults
) -> EnvelopeCard:
    """The envelope with this name. If none was chosen, the code's own, provided that its plateau ends in time."""
    usual_duration = float(max(code_defaults.least_duration, math.ceil(3 * longest_period)))
    card = _standard_envelope(name, usual_duration if duration is None else duration)
    code_card = code_defaults.envelope
    if code_card and name is _DEFAULT_ENVELOPE and card.duration > code_card.level:
        return replace(code_card, duration=duration or max(card.duration, code_card.duration))
    return card


def _standard_envelope(name: str, duration: float) -> EnvelopeCard:
    if not 0 < duration < 1e6:
        raise InputError(f"the duration is {duration:g} s.", "It must be positive.")
    if name == "stationary":
        return EnvelopeCard(STATIONARY, 0.0, duration, duration)
    if name == "exponential":
        strong_duration = round(0.3 * duration, 3)  # as TLVL, it serves only the first estimate of the power spectrum
        decay_rate = round(3.5 / duration, 6)
        rise_rate = round(10 / duration, 6)
        return EnvelopeCard(EXPONENTIAL, 0.0, strong_duration, duration, alpha=decay_rate, beta=rise_rate)
    rise = round(0.08 * duration, 3)
    plateau_end = round(0.6 * duration, 3)
    if name == "compound":
        decay_rate = round(3 / (0.4 * duration), 6)  # to exp(-3), or 5 %, at the end
        return EnvelopeCard(COMPOUND, rise, plateau_end, duration, alpha=decay_rate, power=2)
    return EnvelopeCard(TRAPEZOID, rise, plateau_end, duration)


def _default_peak(target: Target, shortest_period: float) -> float:
    """The target's PGA. Without one, its first ordinate if that is rigid enough, or else an estimate from its peak."""
    if target.peak_acceleration is not None:
        return target.peak_acceleration
    first_period = target.span[0]
    first_ordinate = float(target.accelerations[0])
    if first_period <= _RIGID_PERIOD / 2:
        return first_ordinate
    damping_correction = math.sqrt(10 / (5 + 100 * target.damping))  # η of Eurocode 8
    estimate = float(target.accelerations.max()) / (_AMPLIFICATION * damping_correction)
    if first_period <= _RIGID_PERIOD:
        estimate = max(estimate, first_ordinate / 1.3)
    estimate = min(estimate, float(target.psa([shortest_period])[0]))
    return float(f"{estimate:.3g}")


def _with_settled_peak(deck: SimqkeDeck, target: Target, is_chosen: bool) -> SimqkeDeck:
    """If AGMX is below the target's PGA, say so, and keep that PGA in the deck for rules to check against."""
    if not is_chosen:  # it is lowered if the range leaves out the periods that would bring the motion up to it
        validate(deck)
        implied = implied_peak(deck) or math.inf
        shortest = _RIGID_PERIOD if target.peak_acceleration is None else _PLATEAU_PERIOD
        if deck.period_range[0] > shortest and deck.peak_acceleration > _MOST_OVER_IMPLIED * implied:
            deck = replace(deck, peak_acceleration=float(f"{_MARGIN_OVER_IMPLIED * implied:.3g}"))
    peak, target_peak = deck.peak_acceleration, target.peak_acceleration
    if not (target_peak and peak < target_peak * (1 - 1e-6)):
        return deck
    below = f"AGMX, {peak:.4g} {target.unit}, is below the target's {target_peak:.4g} {target.unit}"
    if is_chosen:
        Message(f"{below}. Rules will use the target's value.", kind="low AGMX").log()
    else:
        cause = f"since the motion has no periods much below {deck.period_range[0]:g} s"
        remark(f"{below}, {cause}. Rules will use the target's value.", kind="low AGMX").log()
    return deck if target.code else replace(deck, target_peak=float(f"{target_peak:.8g}"))
