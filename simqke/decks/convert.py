"""The Booth deck that is equivalent to a pc deck."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from simqke.core.decks import COMPOUND, EXPONENTIAL, Deck, DeckSource, PeriodList, SimqkeDeck
from simqke.core.units import LEGACY_G, Unit, consistent_unit, parse_unit
from simqke.decks.dialects import validate
from simqke.dynamics.envelopes import exponential_scale


def convert_deck(deck: Deck, to_units: str = "m/s2") -> tuple[SimqkeDeck, list[str]]:
    """A pc deck as a Booth deck in `to_units`, with notes on what was changed and what will differ."""
    if not isinstance(deck, SimqkeDeck) or deck.dialect != "pc":
        raise deck.source.error("", f"this deck is in the {deck.dialect} dialect, not pc.", "It runs as it is.")
    unit = consistent_unit(to_units)
    card = replace(deck.envelope, scale=0.0)  # a Booth deck has no A0
    if card.has_plateau:  # its TLVL is the end of the plateau, in place of its length
        card = replace(card, level=min(round(card.rise + card.level, 9), card.duration))
    converted = replace(_in_unit(deck, unit), dialect="booth", envelope=card)
    validate(converted)
    return replace(converted, source=DeckSource()), list(_notes(deck, converted))


def _in_unit(deck: SimqkeDeck, unit: Unit) -> SimqkeDeck:
    """The pc deck with its inches, and its AGMX in g, converted to `unit`."""
    factor = parse_unit("in/s2").factor_to(unit, "the new deck")

    def converted(value: float, length_power: int = 1) -> float:
        return float(f"{value * factor**length_power:.7g}")

    periods = deck.spectrum_periods
    if isinstance(periods, PeriodList):
        periods = replace(
            periods,
            power=tuple(converted(value, 2) for value in periods.power),
            settings=tuple((period, converted(value, 2)) for period, value in periods.settings),
        )
    return replace(
        deck,
        peak_acceleration=converted(deck.peak_acceleration * LEGACY_G.length_factor),
        spectrum_periods=periods,
        target=tuple((period, converted(value)) for period, value in deck.target),
        power=tuple((omega, converted(value, 2)) for omega, value in deck.power),
        plot_range=(converted(deck.plot_range[0]), converted(deck.plot_range[1])),
        units=unit.name,
    )


def _notes(old: SimqkeDeck, new: SimqkeDeck) -> Iterator[str]:
    card = old.envelope
    yield (
        f"Units: inches became {new.unit.length}. AGMX, {old.peak_acceleration:g} g, became "
        f"{new.peak_acceleration:g} {new.unit} with the 1988 program's g of 386.4 in/s2 (0.08 % above standard), "
        "which keeps its ratio to the target."
    )
    if card.has_plateau:
        end = new.envelope.level
        yield f"TLVL: the plateau's length, {card.level:g} s, became the time at which it ends, {end:g} s."
        if not old.gives_power:
            yield "The first power spectrum, which is derived with TLVL as typed, differs a little."
    if card.case == COMPOUND and card.alpha * card.rise > 0:
        yield f"The envelope no longer jumps from 1 to {math.exp(-card.alpha * card.rise):.2f} where the decay starts."
    if card.case == EXPONENTIAL:
        old_peak = abs(card.scale / exponential_scale(card.alpha, card.beta))
        yield f"A0 ({card.scale:g}) is dropped: the envelope's peak was {old_peak:.3f} and will be 1."
    yield "The samples will differ: a Booth deck has other random phases, and its histories never repeat."
    yield (
        "The baseline correction follows the peak step, so motions start and end at rest and the PGA is "
        "near AGMX, not equal to it."
    )
    yield f"The histories will be in {new.unit}, not in g."
