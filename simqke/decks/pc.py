"""The original as Blake ported it in 1988: inches and g, and TLVL as the length of the plateau."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import COMPOUND, EXPONENTIAL, STATIONARY, TRAPEZOID, EnvelopeCard, SimqkeDeck
from simqke.core.errors import printable
from simqke.core.messages import Message
from simqke.core.text import Text
from simqke.decks import checks, simqke_dialect
from simqke.decks.cards import CardReader, DeckReadOptions
from simqke.decks.dialect import Variant
from simqke.decks.simqke_cards import ENVELOPE_CARD, first_valid_deck, read_common_cards, read_tables, shared_lines
from simqke.dynamics import baselines, envelopes, phases

_LARGEST_SEED = 20_000_000


def _read(text: Text, options: DeckReadOptions) -> SimqkeDeck:
    """Try the 1988 program's list-directed reads, then the older fixed columns."""
    readers = [CardReader(text, options, list_directed=True), CardReader(text, options)]
    return first_valid_deck((partial(_read_cards, cards) for cards in readers), _check, equally_likely=True)


def _read_cards(cards: CardReader) -> SimqkeDeck:
    cards.index = 1  # after the title
    deck, nres, ngwk = read_common_cards(cards, "pc", _read_envelope)
    return read_tables(cards, replace(deck, title=cards.text.line(0)[:80].rstrip()), nres, ngwk)


def _read_envelope(cards: CardReader) -> EnvelopeCard:
    case, rise, level, duration, scale, alpha, beta, power = cards.card(ENVELOPE_CARD, "the envelope card")
    return EnvelopeCard(int(case), rise, level, duration, scale, alpha, beta, int(power))


def _check(deck: SimqkeDeck) -> None:
    checks.shared_cards(deck)
    if deck.envelope.case == EXPONENTIAL:
        checks.within(deck.source, "A0", abs(deck.envelope.scale), 1e-6, 1e6)
    if not 0 <= deck.seed <= _LARGEST_SEED:
        remedy = f"The 1988 program's random numbers overflow outside 0 to {_LARGEST_SEED:,}. Use a seed in that range."
        raise deck.source.error("IIX", f"IIX is {deck.seed}.", remedy)


def _envelope_warnings(deck: SimqkeDeck) -> Iterator[Message]:
    card = deck.envelope
    plateau_end = card.rise + card.level
    if card.case == COMPOUND and plateau_end < card.duration and (after := math.exp(-card.alpha * card.rise)) < 0.99:
        text = (
            f"the compound envelope jumps from 1 to {after:.2f} at {plateau_end:g} s, as it did in the 1988 program. "
            "`simqke convert` writes a Booth deck without the jump."
        )
        yield Message(text, kind="envelope jump")


def _shape(card: EnvelopeCard, times: Floats, time_step: float) -> Floats:
    if card.case == STATIONARY:
        return envelopes.ramp(times)
    if card.case == TRAPEZOID:
        return envelopes.trapezoid(times, card.rise, card.rise + card.level, card.duration)
    if card.case == EXPONENTIAL:
        return envelopes.exponential(times, card.alpha, card.beta, card.scale)
    # The plateau lasts TLVL, but the decay is counted from t = TLVL, so the envelope jumps where they meet.
    # The program decides where that is in single precision.
    single_times = np.arange(times.size, dtype=np.float32) * np.float32(time_step)
    decaying = single_times - np.float32(card.level) - np.float32(card.rise) >= 0
    return np.where(
        decaying,
        envelopes.compound(times, 0.0, card.level, card.alpha, 0),
        envelopes.compound(times, card.rise, card.duration, 0.0, card.power),
    )


DIALECT = simqke_dialect.make_dialect(
    "pc",
    Variant(
        float_type=np.float32,
        shape=_shape,
        power_floor=lambda _peak: 0.01,
        phases=phases.legacy_phases,
        baseline=lambda envelope, time_step: baselines.parabola(envelope.size, time_step),
        baseline_after_peak=False,
        phases_continue=True,
    ),
    plateau_end=lambda card: card.level + card.rise,
    read=_read,
    check=_check,
    lines=lambda deck: [printable(deck.title)[:80], *shared_lines(deck, ENVELOPE_CARD)],
    is_reproduced=True,
    has_ident=False,
    warnings=_envelope_warnings,
)
