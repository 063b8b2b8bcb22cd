"""Warnings, each with its remedy, where the classic method misleads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from simqke.core.decks import SimqkeDeck
from simqke.core.motions import Notice, Preamble
from simqke.decks.variant import Variant
from simqke.dynamics import phases
from simqke.generators import power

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


def about_classic_run(preamble: Preamble, variant: Variant) -> Iterator[str]:
    """Raises InputError if the method cannot run the deck."""
    assert preamble.power is not None
    deck, rungs = preamble.deck, power.ladder(preamble.deck, variant)
    variances = power.rung_power(deck.periods, preamble.power, rungs) * rungs.widths
    aliased = variances[rungs.angles > math.pi].sum()
    if aliased > ALIASED_SHARE * variances.sum():
        shortest = deck.content[0]
        yield (
            f"{aliased / variances.sum():.1%} of the power lies above the Nyquist frequency "
            f"({0.5 / deck.time_step:g} Hz) and aliases to lower ones. The content reaches 2/TMIN = "
            f"{2 / shortest:.3g} Hz: set DELT to {shortest / 4:.3g} s, or TMIN to {4 * deck.time_step:g} s."
        )
    turned, exact = phases.legacy_repeats(rungs.omegas.size)
    if variant.one_sequence and deck.histories > turned:
        yield (
            f"the histories repeat, since the 1988 program has only 6,075 random states: number {turned + 1} has the "
            f"phases of number 1, all turned by one angle, and number {exact + 1} is number 1 again. For independent "
            "ones use --match precise, or a Booth deck (`simqke convert`)."
        )
