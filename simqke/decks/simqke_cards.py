"""Reading the cards that Booth and pc decks share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Literal

from simqke.core import limits
from simqke.core.decks import EnvelopeCard, Pairs, PeriodList, SimqkeDeck
from simqke.core.errors import InputError
from simqke.decks.cards import Cards
from simqke.decks.fields import Field

PERIOD_CARD = [Field(name) for name in ("TS", "TL", "TMIN", "TMAX", "YMIN", "YMAX")]
ENVELOPE_CARD = [
    Field("ICASE", 5, None),
    *(Field(name, 10, 4) for name in ("TRISE", "TLVL", "DUR", "A0", "ALFA0", "BETA0")),
    Field("IPOW", 5, None),
]
CONTROL_CARD = [
    Field("DELT", 10, 4),
    Field("AGMX", 10, 4),
    Field("IIX", 10, None),
    *(Field(name, 5, None) for name in ("NDAMP", "NCYCLE", "NPA", "NKK", "NRES", "NGWK", "IPCH")),
]
LAST_SETTING = 50.0  # a period above this ends the PSD settings
_DAMPINGS_A_LINE = 8

Attempt = Callable[[], SimqkeDeck]


def caption(line: str) -> str:
    """An IDENT or a title, less the separators and quotes that a spreadsheet adds."""
    line = line.rstrip(" \t,;")
    return line[1:-1].replace('""', '"') if len(line) > 1 and line[0] == line[-1] == '"' else line


def read_head(
    cards: Cards,
    dialect: Literal["booth", "pc"],
    read_envelope: Callable[[], EnvelopeCard],
    lines: Sequence[int | None],
) -> tuple[SimqkeDeck, tuple[int, int, int]]:
    """The four cards that every deck has, and its NKK, NRES and NGWK. `lines` index all but the envelope card."""
    ts, tl, tmin, tmax, ymin, ymax = cards.card(PERIOD_CARD, "the period card", at=lines[0], needed=2)
    envelope = read_envelope()
    time_step, peak, *integers = cards.card(CONTROL_CARD, "the control card", at=lines[1], needed=7)
    seed, ndamp, ncycle, npa, nkk, nres, ngwk, ipch = map(int, integers)
    check_count(cards, "NDAMP", ndamp, 1, limits.DAMPINGS)
    check_count(cards, "NKK", nkk, -limits.PERIODS, limits.PERIODS)
    check_count(cards, "NRES", nres, 0, limits.TABLE_ROWS)
    check_count(cards, "NGWK", ngwk, -limits.TABLE_ROWS, limits.TABLE_ROWS)
    if ngwk < 0 <= nkk:
        remedy = "Give a period list (NKK < 0), or set NGWK to 0 to derive the power spectrum from the target."
        raise InputError(f"NGWK is {ngwk}, which asks for a period list's PSD.", remedy, cards.places["NGWK"])
    dampings = _read_dampings(cards, ndamp, lines[2])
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


def read_tables(cards: Cards, deck: SimqkeDeck, counts: tuple[int, int, int]) -> SimqkeDeck:
    nkk, nres, ngwk = counts
    periods = _read_period_list(cards, -nkk, use_power=ngwk < 0) if nkk < 0 else nkk
    if cards.manner.target_elsewhere and cards.next_data() is None and (nres or not ngwk) and ngwk <= 0:
        return replace(deck, spectrum_periods=periods, source=replace(cards.finish(), awaited_rows=nres))
    elsewhere = (
        "Add them, or name the file that holds them with `simqke run --target`. For bare rows, add --target-axis "
        f"period --target-kind sv{f' --target-units {deck.unit.velocity}' if deck.unit.known else ''}."
    )
    target = read_pairs(cards, ("target period", "target velocity"), nres, "NRES", "the target", elsewhere)
    power = read_pairs(cards, ("PSD frequency", "PSD value"), max(ngwk, 0), "NGWK", "the power spectrum")
    source = cards.finish()
    return replace(deck, spectrum_periods=periods, target=target, power=power, source=source)


def read_pairs(
    cards: Cards, names: tuple[str, str], rows: int, count_name: str, what: str, otherwise: str = ""
) -> Pairs:
    return tuple((left, right) for left, right in cards.table(names, rows, count_name, what, otherwise))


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


def first_that_reads(attempts: Iterable[Attempt], check: Callable[[SimqkeDeck], None], furthest: bool) -> SimqkeDeck:
    """The first reading that is valid and leaves no numbers over, or failing that the first that is valid.

    If none is, the error is that of the first reading that got through the deck; then that of the first reading,
    or with `furthest` of the one that got furthest.
    """
    decks, invalid, unread = [], [], []
    for attempt in attempts:
        try:
            deck = attempt()
        except InputError as error:
            unread.append(error)
            continue
        try:
            check(deck)
        except InputError as error:
            if furthest or not unread:
                invalid.append(error)
            continue
        if not deck.source.left_over:
            return deck
        decks.append(deck)
    if decks and not (furthest and invalid):
        return decks[0]
    if invalid:
        raise invalid[0]
    raise max(unread[:2], key=lambda error: (error.place and error.place.line) or 0) if furthest else unread[0]
