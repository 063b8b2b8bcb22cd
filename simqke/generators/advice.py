"""Warnings, each with its remedy, where the classic method misleads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from simqke.generators import phases, power
from simqke.generators.rules import Rules
from simqke.jobs import PeriodList, SimqkeDeck
from simqke.motions import Notice

SPIKE = 1.25  # AGMX over the natural peak
HEAVY_CLIPPING = 2.0  # the natural peak over AGMX
CLIPPED_SHARE = 0.01  # of the samples
LARGEST_PULSE = 0.05  # Booth found none larger
ALIASED_SHARE = 0.01  # of the variance


def about_history(deck: SimqkeDeck, facts: Mapping[str, float]) -> list[Notice]:
    notices = []
    natural, asked = facts["natural_peak"], deck.peak_acceleration
    many = facts["samples_changed"] > max(5, CLIPPED_SHARE * deck.envelope.duration / deck.time_step)
    if many or not 1 / SPIKE <= natural / asked <= HEAVY_CLIPPING:
        unit = deck.unit.name
        remedy = f"Set AGMX near {natural:.3g} {unit}, or use --match precise."
        if natural < asked:
            effect = (
                f"AGMX ({asked:g} {unit}) is met by a one-sample spike, {asked / natural:.2f} times the natural peak."
            )
            notices.append(Notice("spike", asked / natural, f"{effect} {remedy}"))
        else:
            effect = (
                f"AGMX ({asked:g} {unit}) clips the motion heavily: the natural peak is {natural / asked:.2f} times "
                f"as large, and {facts['samples_changed']:.0f} samples were cut."
            )
            notices.append(Notice("clipping", natural / asked, f"{effect} {remedy}"))
    pulse = abs(facts.get("pulse_ratio", 0.0))
    if pulse > LARGEST_PULSE:
        remedy = "Shorten TMAX, lengthen the motion, try another seed, or use --match precise."
        notices.append(Notice("pulse", pulse, f"the baseline pulse is {pulse:.1%} of the PGA, above 5%. {remedy}"))
    return notices


def about_deck(deck: SimqkeDeck) -> Iterator[str]:
    """What holds whatever the method."""
    card = deck.envelope
    if deck.target and _looks_like_accelerations(deck):
        yield (
            "the target looks like accelerations, but SIMQKE takes pseudo-velocities. Multiply each value by "
            "T/2π (and for a pc deck by 386.4 if it is in g), or let `simqke new` write the deck."
        )
    if deck.dialect == "pc" and card.case == 4 and card.rise + card.level < card.duration:
        after = math.exp(-card.alpha * card.rise)
        if after < 0.99:
            yield (
                f"the compound envelope jumps from 1 to {after:.2f} at {card.rise + card.level:g} s, as it did in "
                "the 1988 program. `simqke convert` writes a Booth deck without the jump."
            )
    if deck.dialect == "pc" and card.case == 2 and card.rise > 0 and card.rise + card.level > card.duration:
        yield (
            f"TRISE + TLVL is {card.rise + card.level:g} s, past DUR, so the motion ends at full strength. In a pc "
            "deck TLVL is the plateau's length: shorten it."
        )
    if isinstance(listed := deck.spectrum_periods, PeriodList) and listed.use_power:
        for period, _ in listed.settings:
            if np.abs(deck.periods - period).min() >= power.SETTING_REACH:
                yield f"the PSD setting for {period:g} s has no effect. Give one of the listed periods."


def about_classic_run(deck: SimqkeDeck, rules: Rules) -> Iterator[str]:
    """Raises InputError if the method cannot run the deck."""
    rungs = power.ladder(deck, rules)
    variances = power.rung_power(deck.periods, power.first_power(deck, rules).values, rungs) * rungs.widths
    aliased = variances[rungs.angles > math.pi].sum()
    if aliased > ALIASED_SHARE * variances.sum():
        shortest = deck.content[0]
        yield (
            f"{aliased / variances.sum():.1%} of the power lies above the Nyquist frequency "
            f"({0.5 / deck.time_step:g} Hz) and aliases to lower ones. The content reaches 2/TMIN = "
            f"{2 / shortest:.3g} Hz: set DELT to {shortest / 4:.3g} s, or TMIN to {4 * deck.time_step:g} s."
        )
    turned, exact = phases.legacy_repeats(rungs.omegas.size)
    if rules.phases is phases.legacy_phases and deck.histories > turned:
        yield (
            f"the histories repeat, since the 1988 program has only 6,075 random states: number {turned + 1} has the "
            f"phases of number 1, all turned by one angle, and number {exact + 1} is number 1 again. For independent "
            "ones use --match precise, or a Booth deck (`simqke convert`)."
        )


def _looks_like_accelerations(deck: SimqkeDeck) -> bool:
    """Pseudo-velocity falls towards zero at short periods, where pseudo-acceleration levels off at the PGA."""
    periods, values = np.array(deck.target, dtype=float).T
    implied = 2 * math.pi / periods * values / (deck.peak_acceleration * deck.unit.length_factor)
    level_at_short_periods = periods[0] <= 0.05 and values[0] > 0.3 * values.max()
    return bool(level_at_short_periods or (implied[0] > 8 and implied[0] > 1.3 * implied[1:].max()))
