"""Warnings, each with its remedy, where the classic method misleads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from simqke.core.decks import SimqkeDeck
from simqke.core.messages import Message
from simqke.core.motions import Preamble
from simqke.core.remedies import Remedy
from simqke.decks.dialect import Variant
from simqke.decks.implied_peak import implied_peak, target_accelerations
from simqke.dynamics import phases
from simqke.generators import power

# The natural peak is a history's peak acceleration before AGMX is imposed on it.
_SPIKE_RATIO = 1.25  # AGMX over the natural peak
_CLIPPING_RATIO = 2.0  # the natural peak over AGMX
_SUITABLE_RATIO = 1.25  # an AGMX within this factor of what the target implies is not the cause of either
_RIGID_PERIOD = 0.035  # s
_RIGID_MISMATCH = 0.1
# The implied AGMX is dependable for a range that reaches short periods, and a target that is not sharply peaked.
_SHORT_PERIOD = 0.15  # s
_MOST_AMPLIFICATION = 4.0
_CLIPPED_FRACTION = 0.01  # of the samples
_LARGEST_PULSE = 0.05  # over the PGA; Booth found none larger
_ALIASED_FRACTION = 0.01  # of the variance
_PRECISE = Remedy({"match": "precise"})


def about_history(deck: SimqkeDeck, facts: Mapping[str, float]) -> Iterator[Message]:
    """Warnings about what the peak step and the baseline pulse did to one classic history."""
    imposed, natural, changed = deck.peak_acceleration, facts["natural_peak"], facts["samples_changed"]
    many_clipped = changed > max(5, _CLIPPED_FRACTION * deck.envelope.duration / deck.time_step)
    if many_clipped or not 1 / _SPIKE_RATIO <= natural / imposed <= _CLIPPING_RATIO:
        agmx = f"AGMX ({imposed:g} {deck.unit.name})"
        cause, remedies = _cause_of_peak(deck)
        if natural < imposed:
            effect = f"{agmx} is met by a one-sample spike, {imposed / natural:.2f} times the natural peak."
            yield Message(effect + cause, *remedies, kind="spike", severity=imposed / natural)
        else:
            effect = (
                f"{agmx} clips the motion heavily: the natural peak is {natural / imposed:.2f} times "
                f"as large, and {changed:.0f} samples were cut."
            )
            yield Message(effect + cause, *remedies, kind="clipping", severity=natural / imposed)
    if (pulse := abs(facts.get("pulse_ratio", 0.0))) > _LARGEST_PULSE:
        text = f"the baseline pulse is {pulse:.1%} of the PGA, above 5%, as happens when TMAX is long against DUR."
        yield Message(text, _PRECISE, kind="pulse", severity=pulse)


def _cause_of_peak(deck: SimqkeDeck) -> tuple[str, list[Remedy]]:
    """Whether AGMX goes with the target, and the remedy. The natural peak is no guide: the cycles move it away."""
    implied = implied_peak(deck)
    imposed = deck.peak_acceleration
    if implied is None:
        return "", []
    is_suitable = 1 / _SUITABLE_RATIO <= implied / imposed <= _SUITABLE_RATIO
    remedy = Remedy(cards={"AGMX": float(f"{implied:.3g}")}, unit=deck.unit.name if deck.unit.known else "")
    if not deck.target:
        return "", [] if is_suitable else [remedy]
    periods, accelerations = target_accelerations(deck)
    target = f"the target from {deck.periods[0]:g} to {deck.periods[-1]:g} s at {100 * deck.dampings[0]:g} % damping"
    if periods[0] <= _RIGID_PERIOD and abs(accelerations[0] / imposed - 1) < _RIGID_MISMATCH:
        return f" AGMX equals Sa at rigid periods, but random motion with {target} has another peak.", [_PRECISE]
    if is_suitable:
        return "", [_PRECISE]
    cause = f" AGMX is too {'low' if imposed < implied else 'high'} for {target}."
    is_dependable = deck.periods[0] <= _SHORT_PERIOD and accelerations.max() <= _MOST_AMPLIFICATION * implied
    return cause, [remedy] if is_dependable else []


def about_classic_run(preamble: Preamble, variant: Variant) -> Iterator[Message]:
    """Warnings that concern all of a deck's classic histories: aliasing, and random phases that repeat."""
    assert preamble.power is not None
    deck = preamble.deck
    grid = power.frequency_grid(deck, variant)
    variances = power.psd_on_grid(deck.periods, preamble.power, grid) * grid.widths
    aliased = variances[grid.angles > math.pi].sum()
    if aliased > _ALIASED_FRACTION * variances.sum():
        shortest = deck.content[0]
        text = (
            f"{aliased / variances.sum():.1%} of the power lies above the Nyquist frequency "
            f"({0.5 / deck.time_step:g} Hz) and is aliased to lower frequencies. The content reaches 2/TMIN = "
            f"{2 / shortest:.3g} Hz."
        )
        yield Message(text, Remedy(cards={"DELT": float(f"{shortest / 4:.3g}")}, unit="s"), kind="aliasing")
    until_shifted, until_identical = phases.legacy_repeats(grid.omegas.size)
    if variant.phases_continue and deck.histories > until_shifted:
        text = (
            "the histories repeat, since the 1988 program has only 6,075 random states: "
            f"number {until_shifted + 1} has the phases of number 1, all shifted by the same angle, and number "
            f"{until_identical + 1} is identical to number 1. A Booth deck (`simqke convert`) has independent ones."
        )
        yield Message(text, *([_PRECISE] if deck.target else []), kind="repeated phases")
