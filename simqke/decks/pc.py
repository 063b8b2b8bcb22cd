"""The original as Blake ported it in 1988: inches and g, and TLVL as the length of the plateau."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import EnvelopeCard, SimqkeDeck
from simqke.core.errors import printable
from simqke.core.text import Text, plain
from simqke.decks import checks, family, write
from simqke.decks.cards import Cards, Manner
from simqke.decks.dialect import LIKELY, UNLIKELY
from simqke.decks.fields import leading_numbers
from simqke.decks.simqke_cards import (
    ENVELOPE_CARD,
    first_that_reads,
    read_head,
    read_tables,
)
from simqke.decks.variant import Variant
from simqke.dynamics import baselines, envelopes, phases

_LARGEST_SEED = 20_000_000


def _likelihood(text: Text) -> int:
    """A pc deck has periods on line 2, where a Booth deck has its IDENT."""
    line = plain(text.line(1).strip() or text.line(2)).replace(";", " ")
    numbers = leading_numbers(line)
    periods = len(numbers) >= 2 or any("." in token.text for token in numbers) or len(line.split()) >= 6
    return LIKELY if periods else UNLIKELY


def _read(text: Text, manner: Manner) -> SimqkeDeck:
    """The 1988 program's list-directed reads are tried first, then the older fixed columns."""
    attempts = (
        partial(_read_as, Cards(text, manner, run_on=run_on, packed=packed))
        for run_on, packed in ((True, False), (False, False), (True, True))
    )
    return first_that_reads(attempts, _check, furthest=True)


def _read_as(cards: Cards) -> SimqkeDeck:
    def envelope() -> EnvelopeCard:
        case, rise, level, duration, scale, alpha, beta, power = cards.card(ENVELOPE_CARD, "the envelope card")
        return EnvelopeCard(int(case), rise, level, duration, scale, alpha, beta, int(power))

    cards.index = 1
    deck, counts = read_head(cards, "pc", envelope, [None] * 3)
    return read_tables(cards, replace(deck, title=cards.text.line(0)[:80].rstrip()), counts)


def _check(deck: SimqkeDeck) -> None:
    for check in (checks.histories, checks.period_card, checks.envelope_card):
        check(deck)
    if deck.envelope.case == 3:
        checks.within(deck.source, "A0", abs(deck.envelope.scale), 1e-6, 1e6)
    checks.step_and_peak(deck)
    if not 0 <= deck.seed <= _LARGEST_SEED:
        remedy = f"The 1988 program's random numbers overflow outside 0 to {_LARGEST_SEED:,}. Use a seed in that range."
        raise deck.source.error("IIX", f"IIX is {deck.seed}.", remedy)
    checks.counts(deck)
    checks.tables(deck)


def _about_envelope(card: EnvelopeCard) -> Iterator[str]:
    if card.case == 4 and card.rise + card.level < card.duration:
        after = math.exp(-card.alpha * card.rise)
        if after < 0.99:
            yield (
                f"the compound envelope jumps from 1 to {after:.2f} at {card.rise + card.level:g} s, as it did in "
                "the 1988 program. `simqke convert` writes a Booth deck without the jump."
            )
    if card.case == 2 and card.rise > 0 and card.rise + card.level > card.duration:
        yield (
            f"TRISE + TLVL is {card.rise + card.level:g} s, past DUR, so the motion ends at full strength. In a pc "
            "deck TLVL is the plateau's length: shorten it."
        )


def _lines(deck: SimqkeDeck) -> list[str]:
    periods, control, tables = write.shared_cards(deck)
    envelope = write.envelope_card(deck.envelope, ENVELOPE_CARD)
    return [printable(deck.title)[:80], periods, envelope, control, write.card(deck.dampings), *tables]


def _shape(card: EnvelopeCard, times: Floats, time_step: float) -> Floats:
    if card.case == 1:
        return envelopes.ramp(times)
    if card.case == 2:
        return envelopes.trapezoid(times, card.rise, card.rise + card.level, card.duration)
    if card.case == 3:
        return envelopes.exponential(times, card.alpha, card.beta, card.scale)
    # The plateau lasts TLVL, but the decay is counted from t = TLVL, so the envelope jumps where they meet.
    single = np.arange(times.size, dtype=np.float32) * np.float32(time_step)
    decaying = single - np.float32(card.level) - np.float32(card.rise) >= 0
    return np.where(
        decaying,
        envelopes.compound(times, 0.0, card.level, card.alpha, 0),
        envelopes.compound(times, card.rise, card.duration, 0.0, card.power),
    )


DIALECT = family.dialect(
    "pc",
    Variant(
        real=np.float32,
        shape=_shape,
        power_floor=lambda _peak: 0.01,
        phases=phases.legacy_phases,
        baseline=lambda envelope, time_step: baselines.parabola(envelope.size, time_step),
        pulse_last=False,
        one_sequence=True,
    ),
    plateau_end=lambda card: card.level + card.rise,
    likelihood=_likelihood,
    read=_read,
    check=_check,
    lines=_lines,
    has_ident=False,
    warnings=lambda deck: family.warnings(deck, _about_envelope(deck.envelope)),
)
