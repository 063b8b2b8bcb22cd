"""Booth's revision of 1999: comments on odd lines, any consistent units, and TLVL as the end of the plateau.

Lines 2 to 12 hold, in turn: IDENT, the period card, the envelope card, the control card, the dampings and the title.
The tables start on line 14. Decks that have the title on line 4, or no title, are read too.

The comments may carry tags such as `[units: m/s2]`, which Booth's program passes over.
"""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import EXPONENTIAL, STATIONARY, TRAPEZOID, EnvelopeCard, SimqkeDeck
from simqke.core.errors import InputError, printable
from simqke.core.remedies import Remedy
from simqke.core.targets import HAZARD_LEVELS
from simqke.core.text import Text, plain
from simqke.core.units import lookup
from simqke.decks import checks, simqke_cards, simqke_dialect
from simqke.decks.cards import CardReader, DeckReadOptions
from simqke.decks.dialect import Variant
from simqke.decks.fields import Field, caption, leading_numbers, parse_number
from simqke.decks.simqke_cards import CONTROL_CARD, ENVELOPE_CARD, PERIOD_CARD, read_common_cards, read_tables
from simqke.dynamics import baselines, envelopes, phases

_TAG = re.compile(r"\[(units|target|earthquake|level|npa|pga): *([^\]]+)\]")
_OPEN_COUNT = "by rules"  # as the npa tag, it lets a rule set raise NPA
_LAST_COMMENT = 12  # the index of its line
_SHORT_NAMES = {"NDAMP": "NDMP", "NCYCLE": "NCYC"}
_ENVELOPE_CARD = [field for field in ENVELOPE_CARD if field.name != "A0"]


class _Layout(NamedTuple):
    """The indexes of the lines on which a deck has its parts."""

    period_card: int  # the envelope, control and damping cards follow on every second line
    title: int | None
    last_comment: int
    runs_on: bool = False  # a card may continue on the next line, which moves all later lines down


_USUAL = _Layout(period_card=3, title=11, last_comment=_LAST_COMMENT)
_TITLE_FIRST = _Layout(period_card=5, title=3, last_comment=_LAST_COMMENT)
_UNTITLED = [_USUAL._replace(title=None), _USUAL._replace(title=None, last_comment=_LAST_COMMENT - 2)]
_RARE = [_USUAL._replace(last_comment=_LAST_COMMENT - 2), _USUAL._replace(runs_on=True)]


def _read(text: Text, options: DeckReadOptions) -> SimqkeDeck:
    attempts = (partial(_read_with_layout, text, options, layout) for layout in [*_likely_layouts(text), *_RARE])
    return simqke_cards.first_valid_deck(attempts, _check, equally_likely=False)


def _likely_layouts(text: Text) -> list[_Layout]:
    """The common layouts, the likeliest first."""
    numbers_on_line_8 = len(re.findall(r"\d[\d.]*", plain(text.line(7))))
    numbers_on_line_10 = len(re.findall(r"\d[\d.]*", plain(text.line(9))))
    has_control_card_on_line_10 = numbers_on_line_10 >= 7 and numbers_on_line_10 > numbers_on_line_8
    if has_control_card_on_line_10 and not _starts_with_two_numbers(text.line(_USUAL.period_card)):
        return [_TITLE_FIRST, _USUAL, *_UNTITLED]
    if _starts_with_two_numbers(text.line(11)):  # where the title should be
        return [*_UNTITLED, _USUAL, _TITLE_FIRST]
    return [_USUAL, _TITLE_FIRST, *_UNTITLED]


def _starts_with_two_numbers(line: str) -> bool:
    return len(leading_numbers(plain(line).replace(";", " "))) >= 2


def _read_with_layout(text: Text, options: DeckReadOptions, layout: _Layout) -> SimqkeDeck:
    comments = () if layout.runs_on else range(0, layout.last_comment + 1, 2)
    cards = CardReader(text, options, comments, runs_on=layout.runs_on)
    cards.index = layout.period_card - 1
    deck, nres, ngwk = read_common_cards(cards, "booth", _read_envelope)
    if layout.title is None:
        cards.index += 1
    else:
        title_follows = layout.title > layout.period_card
        deck = replace(deck, title=caption(text.line(cards.index + 1 if title_follows else layout.title))[:80].rstrip())
        cards.index += 2 * title_follows + (layout.last_comment == _LAST_COMMENT)
    # Where a line is left out, a row of the target may stand where Booth's program expects its last comment.
    lacks_line = layout.title is None or layout.last_comment < _LAST_COMMENT
    if lacks_line and len(leading_numbers(plain(text.line(_LAST_COMMENT)))) >= 2:
        role = "a comment" if _LAST_COMMENT in comments else "data"
        cards.warn(_LAST_COMMENT, f"Booth's program skips this line. To give NRES pairs, it is taken as {role}.")
    deck = replace(deck, ident=caption(text.line(1)).strip())
    return read_tables(cards, _with_tags(deck, text), nres, ngwk)


def _with_tags(deck: SimqkeDeck, text: Text) -> SimqkeDeck:
    """The deck with what the tags in its comments say. Of a tag that is repeated, the first counts."""
    comments = " ".join(text.line(index) for index in range(0, _LAST_COMMENT, 2))
    tags = dict(reversed(_TAG.findall(comments)))
    unit, time_power = lookup(tags.get("units", "")) or (None, 0)
    names_velocity = time_power == 1  # a length may stand for its acceleration
    return replace(
        deck,
        units=unit.name if unit and unit.length_factor == 1 and not names_velocity else None,  # g is not consistent
        code=tags.get("target"),
        earthquake=tags.get("earthquake"),
        level=tags["level"] if tags.get("level") in HAZARD_LEVELS else None,
        target_peak=parse_number(tags.get("pga", "").strip()),
        open_count=tags.get("npa") == _OPEN_COUNT,
    )


def _read_envelope(cards: CardReader) -> EnvelopeCard:
    at = cards.index + 1  # after its comment
    _refuse_a0(cards, at)
    case, rise, level, duration, alpha, beta, power = cards.card(_ENVELOPE_CARD, "the envelope card", at=at, needed=4)
    return EnvelopeCard(int(case), rise, level, duration, 0.0, alpha, beta, int(power))


def _refuse_a0(cards: CardReader, at: int) -> None:
    """The older manual has A0 as the fifth value. Left on the card, it moves ALFA0, BETA0 and IPOW along by one."""
    tokens = cards.numbers_on(at)
    values = [parse_number(token.text) or 0.0 for token in tokens]
    if len(values) < len(_ENVELOPE_CARD):
        return
    case, _, _, duration, scale, alpha, beta, *rest = values
    if rest:  # harmless only where the shape uses none of the moved values, and DUR is in its place
        has_a0 = case not in (STATIONARY, TRAPEZOID) or scale >= duration or any(rest)
    else:  # IPOW is left out, and a pair of rates in their usual order ends the card
        has_a0 = case == EXPONENTIAL and 0 < alpha < beta and not (0 < scale < alpha and beta.is_integer())
    if has_a0:
        without = " ".join(token.text for token in (*tokens[:4], *tokens[5:8]))
        raise InputError(
            f"the envelope card has a value too many, probably A0 ({tokens[4].text}), as the older manual shows it.",
            f"A Booth deck has no A0. Its card is ICASE, TRISE, TLVL, DUR, ALFA0, BETA0, IPOW. Without A0: {without}",
            cards.text.place(at, tokens[4].span),
        )


def _check(deck: SimqkeDeck) -> None:
    checks.shared_cards(deck)
    card = deck.envelope
    source = deck.source
    if card.case == EXPONENTIAL and min(card.alpha, card.beta) == 0:
        name = "ALFA0" if card.alpha == 0 else "BETA0"
        problem = f"{name} is 0 /s, so the envelope has no peak from which to compute A0."
        raise source.error(name, problem, checks.RATES_REMEDY)
    if card.has_plateau and card.level < card.rise:
        problem = f"TLVL is {card.level:g} s, before the rise ends (TRISE = {card.rise:g} s)."
        remedy = Remedy(cards={"TLVL": card.level + card.rise}, unit="s", purpose=f"for a plateau of {card.level:g} s")
        meaning = "In a Booth deck TLVL is the time at which the plateau ends."
        raise source.error("TLVL", problem, meaning).suggesting(remedy)


def _lines(deck: SimqkeDeck) -> list[str]:
    periods, envelope, control, dampings, *tables = simqke_cards.shared_lines(deck, _ENVELOPE_CARD)
    tag_values = {
        "units": deck.units,
        "target": deck.code,
        "earthquake": deck.earthquake,
        "level": deck.level,
        "pga": repr(deck.target_peak) if deck.target_peak else None,
        "npa": _OPEN_COUNT if deck.open_count else None,
    }
    tags = "".join(f" [{name}: {value}]" for name, value in tag_values.items() if value)
    velocity = "AGMX's unit times s" if deck.units is None else deck.unit.velocity
    return [
        f"IDENT, the same as the file's name{tags}",
        printable(deck.ident),
        _heading(PERIOD_CARD, "periods (s) of the spectrum and of the content; plot limits"),
        periods,
        _heading(_ENVELOPE_CARD, "1 ramp, 2 trapezoid, 3 exponential, 4 compound; the plateau ends at TLVL (s)"),
        envelope,
        _heading(CONTROL_CARD, f"time step (s), peak ({deck.units or 'any unit'}), seed; NPA histories"),
        control,
        "Damping ratios; the target is for the first",
        dampings,
        "Title",
        printable(deck.title)[:80],
        f"Period (s), pseudo-velocity ({velocity})",
        *tables,
    ]


def _heading(fields: list[Field], remark: str) -> str:
    """A comment line that names each field above its columns."""
    return "".join(_SHORT_NAMES.get(field.name, field.name).rjust(field.width) for field in fields) + f"   {remark}"


def _shape(card: EnvelopeCard, times: Floats, _time_step: float) -> Floats:
    if card.case == STATIONARY:
        return envelopes.ramp(times)
    if card.case == TRAPEZOID:
        return envelopes.trapezoid(times, card.rise, card.level, card.duration)
    if card.case == EXPONENTIAL:
        return envelopes.exponential(times, card.alpha, card.beta)
    return envelopes.compound(times, card.rise, card.level, card.alpha, card.power)


DIALECT = simqke_dialect.make_dialect(
    "booth",
    Variant(
        float_type=np.float64,
        shape=_shape,
        power_floor=lambda peak: 1e-6 * peak**2,
        phases=phases.independent_phases,
        baseline=baselines.envelope_pulse,
        baseline_after_peak=True,
        phases_continue=False,
    ),
    plateau_end=lambda card: card.level,
    read=_read,
    check=_check,
    lines=_lines,
    open_count=lambda deck: deck.open_count,
)
