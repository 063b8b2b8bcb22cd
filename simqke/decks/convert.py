"""The Booth deck that is equivalent to a pc deck."""

from __future__ import annotations

import math
from dataclasses import replace

from simqke.core.decks import Deck, PeriodList, SimqkeDeck, Source
from simqke.core.units import LEGACY_G, consistent_unit, parse_unit
from simqke.decks.dialects import validate
from simqke.dynamics.envelopes import exponential_scale


def convert_deck(deck: Deck, to_units: str = "m/s2") -> tuple[SimqkeDeck, list[str]]:
    """A pc deck as a Booth deck in `to_units`, with notes on what was changed and what will differ."""
    if not isinstance(deck, SimqkeDeck) or deck.dialect != "pc":
        raise deck.source.error("", f"this deck is in the {deck.dialect} dialect, not pc.", "It runs as it is.")
    unit, card = consistent_unit(to_units), deck.envelope
    factor = parse_unit("in/s2").factor_to(unit, "the new deck")

    def scaled(value: float, power: int = 1) -> float:
        return float(f"{value * factor**power:.7g}")

    peak = scaled(deck.peak_acceleration * LEGACY_G.length_factor)
    notes = [
        f"Units: inches became {unit.length}. AGMX, {deck.peak_acceleration:g} g, became {peak:g} {unit} with the 1988 "
        "program's g of 386.4 in/s2 (0.08 % above standard), which keeps its ratio to the target."
    ]
    level = card.level
    if card.case == 4 or (card.case == 2 and card.rise > 0):
        level = min(round(card.rise + card.level, 9), card.duration)
        notes.append(f"TLVL: the plateau's length, {card.level:g} s, became the time at which it ends, {level:g} s.")
        if not deck.gives_power:
            notes.append("The first power spectrum, which is derived with TLVL as typed, differs a little.")
    if card.case == 4 and card.alpha * card.rise > 0:
        notes.append(
            f"The envelope no longer jumps from 1 to {math.exp(-card.alpha * card.rise):.2f} where the decay starts."
        )
    listed = deck.spectrum_periods
    if isinstance(listed, PeriodList):
        settings = tuple((period, scaled(value, 2)) for period, value in listed.settings)
        listed = replace(listed, power=tuple(scaled(value, 2) for value in listed.power), settings=settings)
    converted = replace(
        deck,
        dialect="booth",
        envelope=replace(card, level=level, scale=0.0),
        peak_acceleration=peak,
        spectrum_periods=listed,
        target=tuple((period, scaled(value)) for period, value in deck.target),
        power=tuple((omega, scaled(value, 2)) for omega, value in deck.power),
        plot_range=(scaled(deck.plot_range[0]), scaled(deck.plot_range[1])),
        units=unit.name,
    )
    validate(converted)
    if card.case == 3:
        former = abs(card.scale / exponential_scale(card.alpha, card.beta))
        notes.append(f"A0 ({card.scale:g}) is dropped: the envelope's peak was {former:.3f} and will be 1.")
    notes += [
        "The samples will differ: a Booth deck has other random phases, and its histories never repeat.",
        "The baseline correction follows the peak step, so motions start and end at rest and the PGA is "
        "near AGMX, not equal to it.",
        f"The histories will be in {unit}, not in g.",
    ]
    return replace(converted, source=Source()), notes
