"""Where the cards of a Booth or pc deck stand, and what they hold."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

from simqke import limits
from simqke.decks.cards import Cards
from simqke.decks.fields import Field, leading_numbers
from simqke.errors import InputError
from simqke.jobs import EnvelopeCard, Pairs, PeriodList, SimqkeDeck
from simqke.text import Text, plain
from simqke.units import lookup

PERIOD_CARD = [Field(name) for name in ("TS", "TL", "TMIN", "TMAX", "YMIN", "YMAX")]
PC_ENVELOPE_CARD = [
    Field("ICASE", 5, None),
    *(Field(name, 10, 4) for name in ("TRISE", "TLVL", "DUR", "A0", "ALFA0", "BETA0")),
    Field("IPOW", 5, None),
]
BOOTH_ENVELOPE_CARD = [field for field in PC_ENVELOPE_CARD if field.name != "A0"]
CONTROL_CARD = [
    Field("DELT", 10, 4),
    Field("AGMX", 10, 4),
    Field("IIX", 10, None),
    *(Field(name, 5, None) for name in ("NDAMP", "NCYCLE", "NPA", "NKK", "NRES", "NGWK", "IPCH")),
]
LAST_SETTING = 50.0  # a period above this ends the PSD settings
_DAMPINGS_A_LINE = 8

Attempt = Callable[[], SimqkeDeck]


def pc_attempts(text: Text, implied_decimals: bool) -> Iterator[Attempt]:
    """Ways to read a pc deck: the 1988 program's list-directed reads first, then the older fixed columns."""
    for run_on, packed in ((True, False), (False, False), (True, True)):
        yield partial(_read_pc, Cards(text, run_on=run_on, packed=packed, implied_decimals=implied_decimals))


def booth_attempts(text: Text, implied_decimals: bool) -> Iterator[Attempt]:
    """Ways to read a Booth deck, the likeliest first."""

    def attempt(first: int, title: int | None, comments: int) -> Attempt:
        cards = Cards(text, range(0, comments, 2), implied_decimals=implied_decimals)
        return partial(_read_booth, cards, first, title)

    digits = [len(re.findall(r"\d[\d.]*", plain(text.line(index)))) for index in range(12)]
    periods_first = len(leading_numbers(plain(text.line(3)).replace(";", " "))) >= 2
    title_first = not periods_first and digits[9] >= 7 and digits[9] > digits[7]
    titled = [attempt(3, 11, 13), attempt(5, 3, 13)]
    untitled = [attempt(3, None, 13), attempt(3, None, 11)]
    if title_first:
        titled.reverse()
    looks_untitled = not title_first and len(leading_numbers(plain(text.line(11)).replace(";", " "))) >= 2
    yield from (untitled + titled) if looks_untitled else (titled + untitled)


def caption(line: str) -> str:
    """An IDENT or a title, less the separators and quotes that a spreadsheet adds."""
    line = line.rstrip(" \t,;")
    return line[1:-1].replace('""', '"') if len(line) > 1 and line[0] == line[-1] == '"' else line


def _read_pc(cards: Cards) -> SimqkeDeck:
    cards.index = 1
    deck, counts = _read_head(cards, "pc", [None] * 4)
    return _read_tables(cards, replace(deck, title=cards.text.line(0)[:80].rstrip()), counts)


def _read_booth(cards: Cards, first: int, title_line: int | None) -> SimqkeDeck:
    text = cards.text
    deck, counts = _read_head(cards, "booth", [first, first + 2, first + 4, first + 6])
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
    tags = " ".join(text.line(index) for index in range(0, 11, 2))
    units = re.search(r"\[units: *([^\]]+)\]", tags)
    code = re.search(r"\[target: *([^\]]+)\]", tags)
    unit = lookup(units[1]) if units else None
    deck = replace(
        deck,
        title=title,
        ident=caption(text.line(1)).strip(),
        units=unit[0].name if unit and unit[1] != 1 and unit[0].length_factor == 1 else None,
        code=code[1] if code else None,
    )
    return _read_tables(cards, deck, counts)


def _read_head(
    cards: Cards, dialect: Literal["booth", "pc"], lines: list[int | None]
) -> tuple[SimqkeDeck, tuple[int, int, int]]:
    """The four cards that every deck has, and its NKK, NRES and NGWK."""
    ts, tl, tmin, tmax, ymin, ymax = cards.card(PERIOD_CARD, "the period card", at=lines[0], needed=2)
    if dialect == "pc":
        case, rise, level, duration, scale, alpha, beta, power = cards.card(PC_ENVELOPE_CARD, "the envelope card")
    else:
        case, rise, level, duration, alpha, beta, power = cards.card(
            BOOTH_ENVELOPE_CARD, "the envelope card", at=lines[1], needed=4
        )
        scale = 0.0
        if cards.surplus:
            remedy = "A Booth deck has no A0. Write ICASE, TRISE, TLVL, DUR, ALFA0, BETA0, IPOW."
            raise InputError("the envelope card has an eighth value.", remedy, cards.surplus[0])
    time_step, peak, *integers = cards.card(CONTROL_CARD, "the control card", at=lines[2], needed=7)
    seed, ndamp, ncycle, npa, nkk, nres, ngwk, ipch = map(int, integers)
    check_count(cards, "NDAMP", ndamp, 1, limits.DAMPINGS)
    check_count(cards, "NKK", nkk, -limits.PERIODS, limits.PERIODS)
    check_count(cards, "NRES", nres, 0, limits.TABLE_ROWS)
    check_count(cards, "NGWK", ngwk, -limits.TABLE_ROWS, limits.TABLE_ROWS)
    if ngwk < 0 <= nkk:
        remedy = "Give a period list (NKK < 0), or set NGWK to 0 to derive the power spectrum from the target."
        raise InputError(f"NGWK is {ngwk}, which asks for a period list's PSD.", remedy, cards.places["NGWK"])
    envelope = EnvelopeCard(int(case), rise, level, duration, scale, alpha, beta, int(power))
    dampings = _read_dampings(cards, ndamp, lines[3])
    deck = SimqkeDeck(
        dialect,
        "",
        (ts, tl),
        (tmin, tmax),
        envelope,
        time_step,
        peak,
        seed,
        dampings,
        ncycle,
        npa,
        nkk,
        punch=ipch,
        plot_range=(ymin, ymax),
    )
    return deck, (nkk, nres, ngwk)


def check_count(cards: Cards, name: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} is {value}.", f"It must be from {least:,} to {most:,}.", cards.places[name])


def _read_dampings(cards: Cards, count: int, at: int | None) -> tuple[float, ...]:
    fields = [Field(f"damping {number + 1}") for number in range(count)]
    if at is not None:
        cards.index = at
    dampings: list[float] = []
    while len(dampings) < count:
        size = _DAMPINGS_A_LINE if len(cards.peek()) == _DAMPINGS_A_LINE else count
        dampings += cards.card(fields[len(dampings) :][:size], "the dampings", at=None if dampings else at)
    if cards.places[fields[-1].name].span is None:
        cards.warn(cards.index - 1, f"NDAMP is {count}, but the card has fewer dampings. The rest are taken as 0.")
    return tuple(dampings)


def _read_tables(cards: Cards, deck: SimqkeDeck, counts: tuple[int, int, int]) -> SimqkeDeck:
    nkk, nres, ngwk = counts
    periods = _read_period_list(cards, -nkk, use_power=ngwk < 0) if nkk < 0 else nkk
    target = read_pairs(cards, ("target period", "target velocity"), nres, "NRES", "the target")
    power = read_pairs(cards, ("PSD frequency", "PSD value"), max(ngwk, 0), "NGWK", "the power spectrum")
    source = cards.finish()
    return replace(deck, spectrum_periods=periods, target=target, power=power, source=source)


def read_pairs(cards: Cards, names: tuple[str, str], rows: int, count_name: str, what: str) -> Pairs:
    return tuple((left, right) for left, right in cards.table(names, rows, count_name, what))


def _read_period_list(cards: Cards, count: int, use_power: bool) -> PeriodList:
    periods = cards.series("listed period", count, Field("", 8, 4), 10, "the listed periods")
    power = cards.series("listed PSD", count, Field("", 13, 3), 6, "the listed PSD values")
    scale, ranges = map(int, cards.card([Field("N2", 10, None), Field("N3", 10, None)], "the N2 N3 card"))
    settings: list[tuple[float, float]] = []
    while True:
        fields = [Field(f"{name} {len(settings) + 1}", 10, 4) for name in ("set period", "set PSD")]
        period, value = cards.card(fields, "the line with a period above 50 that ends the PSD settings")
        if period > LAST_SETTING:
            break
        settings.append((period, value))
    check_count(cards, "N3", ranges if scale else 0, 0, limits.TABLE_ROWS)
    rows = cards.table(("T1", "T2", "RATIO"), ranges if scale else 0, "N3", "the PSD scalings")
    scalings = tuple((low, high, ratio) for low, high, ratio in rows)
    return PeriodList(tuple(periods), tuple(power), tuple(settings), scalings, use_power)
