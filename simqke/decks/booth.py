"""Booth's revision of 1999: comments on odd lines, any consistent units, and TLVL as the end of the plateau."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import EnvelopeCard, SimqkeDeck
from simqke.core.errors import InputError, printable
from simqke.core.text import Text, plain
from simqke.core.units import lookup
from simqke.decks import checks, family, write
from simqke.decks.cards import Cards, Manner
from simqke.decks.dialect import POSSIBLE
from simqke.decks.fields import leading_numbers, number
from simqke.decks.simqke_cards import (
    CONTROL_CARD,
    ENVELOPE_CARD,
    PERIOD_CARD,
    Attempt,
    caption,
    first_that_reads,
    read_head,
    read_tables,
)
from simqke.decks.variant import Variant
from simqke.dynamics import baselines, envelopes, phases

_OPEN_COUNT = "by rules"
_ENVELOPE_CARD = [field for field in ENVELOPE_CARD if field.name != "A0"]


def _read(text: Text, manner: Manner) -> SimqkeDeck:
    return first_that_reads(_attempts(text, manner), _check, furthest=False)


def _attempts(text: Text, manner: Manner) -> Iterator[Attempt]:
    """Ways to read a Booth deck, the likeliest first."""

    def attempt(first: int, title: int | None, comments: int) -> Attempt:
        cards = Cards(text, manner, range(0, comments, 2))
        return partial(_read_as, cards, first, title)

    digits = [len(re.findall(r"\d[\d.]*", plain(text.line(index)))) for index in range(12)]
    periods_first = len(leading_numbers(plain(text.line(3)).replace(";", " "))) >= 2
    title_first = not periods_first and digits[9] >= 7 and digits[9] > digits[7]
    titled = [attempt(3, 11, 13), attempt(5, 3, 13)]
    untitled = [attempt(3, None, 13), attempt(3, None, 11)]
    if title_first:
        titled.reverse()
    looks_untitled = not title_first and len(leading_numbers(plain(text.line(11)).replace(";", " "))) >= 2
    yield from (untitled + titled) if looks_untitled else (titled + untitled)


def _read_as(cards: Cards, first: int, title_line: int | None) -> SimqkeDeck:
    text = cards.text
    deck, counts = read_head(cards, "booth", partial(_read_envelope, cards, first + 2), [first, first + 4, first + 6])
    shift = cards.index - (first + 7)  # more than eight dampings in columns take further lines
    title = ""
    if title_line is None:
        cards.index += 1
        if len(leading_numbers(plain(text.line(12)))) >= 2:
            resume, cards.index = cards.index, 12
            role = "data" if cards.next_data() == 12 else "a comment"
            cards.warn(12, f"Booth's program passes over this line. To give NRES pairs, it is taken as {role}.")
            cards.index = resume
    else:
        title = caption(text.line(title_line + (shift if title_line > first else 0)))[:80].rstrip()
        cards.index = 13 + shift
    comments = " ".join(text.line(index) for index in range(0, 11, 2))
    tags = dict(reversed(re.findall(r"\[(units|target|earthquake|level|npa|pga): *([^\]]+)\]", comments)))
    unit = lookup(tags.get("units", ""))
    deck = replace(
        deck,
        title=title,
        ident=caption(text.line(1)).strip(),
        units=unit[0].name if unit and unit[1] != 1 and unit[0].length_factor == 1 else None,
        code=tags.get("target"),
        earthquake=tags.get("earthquake"),
        level=tags["level"] if tags.get("level") in ("mce", "design") else None,
        target_peak=number(tags.get("pga", "").strip()),
        open_count=tags.get("npa") == _OPEN_COUNT,
    )
    return read_tables(cards, deck, counts)


def _read_envelope(cards: Cards, at: int) -> EnvelopeCard:
    case, rise, level, duration, alpha, beta, power = cards.card(_ENVELOPE_CARD, "the envelope card", at=at, needed=4)
    if cards.surplus:
        remedy = "A Booth deck has no A0. Write ICASE, TRISE, TLVL, DUR, ALFA0, BETA0, IPOW."
        raise InputError("the envelope card has an eighth value.", remedy, cards.surplus[0])
    return EnvelopeCard(int(case), rise, level, duration, 0.0, alpha, beta, int(power))


def _check(deck: SimqkeDeck) -> None:
    for check in (
        checks.histories,
        checks.period_card,
        _check_envelope,
        checks.step_and_peak,
        checks.counts,
        checks.tables,
    ):
        check(deck)


def _check_envelope(deck: SimqkeDeck) -> None:
    card, source = deck.envelope, deck.source
    checks.envelope_card(deck)
    if card.case == 3 and min(card.alpha, card.beta) == 0:
        name = "ALFA0" if card.alpha == 0 else "BETA0"
        problem = f"{name} is 0 /s, so the envelope has no peak from which to compute A0."
        raise source.error(name, problem, checks.RATES_REMEDY)
    if card.case == 4 or (card.case == 2 and card.rise > 0):
        meaning = "In a Booth deck TLVL is the time at which the plateau ends."
        if card.level < card.rise:
            problem = f"TLVL is {card.level:g} s, before the rise ends (TRISE = {card.rise:g} s)."
            remedy = f"{meaning} For a plateau of {card.level:g} s, write {card.level + card.rise:g}."
            raise source.error("TLVL", problem, remedy)
        if card.level > card.duration:
            problem = f"TLVL is {card.level:g} s, after the motion ends (DUR = {card.duration:g} s)."
            raise source.error("TLVL", problem, f"{meaning} Lower it, or raise DUR.")


def _lines(deck: SimqkeDeck) -> list[str]:
    periods, control, tables = write.shared_cards(deck)
    named = {"units": deck.units, "target": deck.code, "earthquake": deck.earthquake, "level": deck.level}
    named["pga"] = repr(deck.target_peak) if deck.target_peak else None
    named["npa"] = _OPEN_COUNT if deck.open_count else None
    tags = "".join(f" [{name}: {text}]" for name, text in named.items() if text)
    velocity = "AGMX's unit times s" if deck.units is None else deck.unit.velocity
    return [
        f"IDENT, the same as the file's name{tags}",
        printable(deck.ident),
        write.heading(PERIOD_CARD, "periods (s) of the spectrum and of the content; plot limits"),
        periods,
        write.heading(_ENVELOPE_CARD, "1 ramp, 2 trapezoid, 3 exponential, 4 compound; the plateau ends at TLVL (s)"),
        write.envelope_card(deck.envelope, _ENVELOPE_CARD),
        write.heading(CONTROL_CARD, f"time step (s), peak ({deck.units or 'any unit'}), seed; NPA histories"),
        control,
        "Damping ratios; the target is for the first",
        write.card(deck.dampings),
        "Title",
        printable(deck.title)[:80],
        f"Period (s), pseudo-velocity ({velocity})",
        *tables,
    ]


def _shape(card: EnvelopeCard, times: Floats, _time_step: float) -> Floats:
    if card.case == 1:
        return envelopes.ramp(times)
    if card.case == 2:
        return envelopes.trapezoid(times, card.rise, card.level, card.duration)
    if card.case == 3:
        return envelopes.exponential(times, card.alpha, card.beta)
    return envelopes.compound(times, card.rise, card.level, card.alpha, card.power)


DIALECT = family.dialect(
    "booth",
    Variant(
        real=np.float64,
        shape=_shape,
        power_floor=lambda peak: 1e-6 * peak**2,
        phases=phases.independent_phases,
        baseline=baselines.envelope_pulse,
        pulse_last=True,
        one_sequence=False,
    ),
    plateau_end=lambda card: card.level,
    likelihood=lambda _text: POSSIBLE,
    read=_read,
    check=_check,
    lines=_lines,
    open_count=lambda deck: deck.open_count,
    warnings=family.warnings,
)
