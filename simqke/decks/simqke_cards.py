"""The cards that Booth and pc decks share: reading them, and writing them so that they read back the same."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, replace
from typing import Literal

from simqke.core import limits
from simqke.core.decks import EnvelopeCard, PeriodList, SimqkeDeck
from simqke.core.errors import InputError
from simqke.core.remedies import Remedy
from simqke.decks.cards import CardReader
from simqke.decks.fields import Field, card_text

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
_END_OF_SETTINGS = 50.0  # s; a period above this ends the PSD settings
_DAMPINGS_PER_LINE = 8


def read_common_cards(
    cards: CardReader, dialect: Literal["booth", "pc"], read_envelope: Callable[[CardReader], EnvelopeCard]
) -> tuple[SimqkeDeck, int, int]:
    """The deck as far as its period, envelope, control and damping cards give it, with NRES and NGWK."""

    def next_line() -> int | None:
        return cards.index + 1 if dialect == "booth" else None  # each of Booth's cards follows a comment

    ts, tl, tmin, tmax, ymin, ymax = cards.card(PERIOD_CARD, "the period card", at=next_line(), needed=2)
    envelope = read_envelope(cards)
    time_step, peak, *integers = cards.card(CONTROL_CARD, "the control card", at=next_line(), needed=7)
    seed, ndamp, ncycle, npa, nkk, nres, ngwk, ipch = map(int, integers)
    check_count(cards, "NDAMP", ndamp, 1, limits.DAMPINGS)
    check_count(cards, "NKK", nkk, -limits.PERIODS, limits.PERIODS)
    check_count(cards, "NRES", nres, 0, limits.TABLE_ROWS)
    check_count(cards, "NGWK", ngwk, -limits.TABLE_ROWS, limits.TABLE_ROWS)
    if ngwk < 0 <= nkk:
        problem = f"NGWK is {ngwk}, which needs a period list with PSD values (NKK < 0)."
        remedy = Remedy(cards={"NGWK": 0}, purpose="to derive the power spectrum from the target")
        raise InputError(problem, "", cards.places["NGWK"]).suggesting(*([remedy] if nres else []))
    deck = SimqkeDeck(
        dialect=dialect,
        title="",
        period_range=(ts, tl),
        content_range=(tmin, tmax),
        envelope=envelope,
        time_step=time_step,
        peak_acceleration=peak,
        seed=seed,
        dampings=_read_dampings(cards, ndamp, next_line()),
        cycles=ncycle,
        histories=npa,
        spectrum_periods=nkk,
        punch=ipch,
        plot_range=(ymin, ymax),
    )
    return deck, nres, ngwk


def check_count(cards: CardReader, name: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} is {value}.", f"It must be from {least:,} to {most:,}.", cards.places[name])


def _read_dampings(cards: CardReader, count: int, at: int | None) -> tuple[float, ...]:
    fields = [Field(f"damping {number + 1}") for number in range(count)]
    if at is not None:
        cards.index = at
    dampings: list[float] = []
    while len(dampings) < count:
        size = _DAMPINGS_PER_LINE if len(cards.peek()) == _DAMPINGS_PER_LINE else count
        dampings += cards.card(fields[len(dampings) :][:size], "the dampings", at=None if dampings else at)
    if not cards.was_given(fields[-1].name):
        cards.warn(cards.index - 1, f"NDAMP is {count}, but the card has fewer dampings. The rest are taken as 0.")
    return tuple(dampings)


def read_tables(cards: CardReader, deck: SimqkeDeck, nres: int, ngwk: int) -> SimqkeDeck:
    """The deck with the tables that end it: the period list, the target and the power spectrum, each if present."""
    # A negative NKK counts the periods of a list. With a negative NGWK, the power spectrum in that list is used.
    if isinstance(nkk := deck.spectrum_periods, int) and nkk < 0:
        deck = replace(deck, spectrum_periods=_read_period_list(cards, -nkk, use_power=ngwk < 0))
    lacks_only_target = ngwk == 0 or (ngwk < 0 and nres > 0)
    if cards.options.target_elsewhere and cards.next_data() is None and lacks_only_target:
        return replace(deck, source=replace(cards.finish(), awaited_rows=nres))
    units_option = f" --target-units {deck.unit.velocity}" if deck.unit.known else ""
    remedy = (
        "Add them, or name the file that holds them with `simqke run --target`. For bare rows, add --target-axis "
        f"period --target-kind sv{units_option}."
    )
    target = cards.table(("target period", "target velocity"), nres, "NRES", "the target", remedy)
    power = cards.table(("PSD frequency", "PSD value"), max(ngwk, 0), "NGWK", "the power spectrum")
    return replace(deck, target=target, power=power, source=cards.finish())


def _read_period_list(cards: CardReader, count: int, use_power: bool) -> PeriodList:
    """The periods, a PSD value for each, and the corrections to those values: single settings, then scaled ranges."""
    periods = cards.series("listed period", count, Field("", 8, 4), 10, "the listed periods")
    power = cards.series("listed PSD", count, Field("", 13, 3), 6, "the listed PSD values")
    n2, n3 = cards.card([Field("N2", 10, None), Field("N3", 10, None)], "the N2 N3 card")
    scaled_ranges = int(n3) if n2 else 0
    settings: list[tuple[float, float]] = []
    while True:
        fields = [Field(f"{name} {len(settings) + 1}", 10, 4) for name in ("set period", "set PSD")]
        period, value = cards.card(fields, "the line with a period above 50 that ends the PSD settings")
        if period > _END_OF_SETTINGS:
            break
        settings.append((period, value))
    check_count(cards, "N3", scaled_ranges, 0, limits.TABLE_ROWS)
    scalings = cards.table(("T1", "T2", "RATIO"), scaled_ranges, "N3", "the PSD scalings")
    return PeriodList(tuple(periods), tuple(power), tuple(settings), scalings, use_power)


def first_valid_deck(
    attempts: Iterable[Callable[[], SimqkeDeck]], check: Callable[[SimqkeDeck], None], equally_likely: bool
) -> SimqkeDeck:
    """The first attempt that gives a valid deck and leaves no numbers over, or else the first that gives a valid one.

    Each attempt assumes one layout. If none gives a valid deck, an invalid value is reported in preference to a card
    that could not be read. Which one depends on whether the attempts are `equally_likely`:

    - If not, they come in order of likelihood, and errors after the first unreadable card are ignored.
    - If so, an invalid value is reported even if another attempt gave a deck with numbers left over. Failing that,
      the error is that of whichever attempt read further.
    """
    with_left_over = []
    value_errors = []
    card_errors = []
    for attempt in attempts:
        try:
            deck = attempt()
        except InputError as error:
            card_errors.append(error)
            continue
        try:
            check(deck)
        except InputError as error:
            if equally_likely or not card_errors:
                value_errors.append(_with_first_warning(error, deck))
            continue
        if not deck.source.left_over:
            return deck
        with_left_over.append(deck)
    if with_left_over and not (equally_likely and value_errors):
        return with_left_over[0]
    if value_errors:
        raise value_errors[0]
    raise max(card_errors, key=_line_of) if equally_likely else card_errors[0]


def _with_first_warning(error: InputError, deck: SimqkeDeck) -> InputError:
    """The error, followed by what was odd in reading the deck, which is often its cause."""
    if not deck.source.warnings:
        return error
    remedy = f"{error.remedy}\nSee also {deck.source.warnings[0].for_command_line()}"
    return InputError(error.problem, remedy, error.place).suggesting(*error.suggestions)


def _line_of(error: InputError) -> int:
    return (error.place.line or 0) if error.place else 0


def shared_lines(deck: SimqkeDeck, envelope_card: Sequence[Field]) -> list[str]:
    """The period, envelope, control and damping cards, then the lines of the tables."""
    listed = deck.spectrum_periods
    nkk = -len(listed.periods) if isinstance(listed, PeriodList) else listed
    ngwk = len(deck.power) or -int(deck.gives_power)
    counts = [len(deck.dampings), deck.cycles, deck.histories, nkk, len(deck.target), ngwk, deck.punch]
    envelope = dict(zip(ENVELOPE_CARD, astuple(deck.envelope), strict=True))
    return [
        card_text([*deck.period_range, *deck.content_range, *deck.plot_range], PERIOD_CARD),
        card_text([envelope[field] for field in envelope_card], envelope_card),
        card_text([deck.time_step, deck.peak_acceleration, deck.seed, *counts], CONTROL_CARD),
        card_text(deck.dampings),
        *(_period_list_lines(listed) if isinstance(listed, PeriodList) else []),
        *map(card_text, deck.target + deck.power),
    ]


def _period_list_lines(listed: PeriodList) -> list[str]:
    rows = [
        " ".join(repr(float(value)) for value in values[first : first + 6])
        for values in (listed.periods, listed.power)
        for first in range(0, len(values), 6)
    ]
    end_of_settings = card_text([99, 0])  # any period above 50 s
    counts = card_text([bool(listed.scalings), len(listed.scalings)], [Field("", 10, None)] * 2)
    return [*rows, counts, *map(card_text, listed.settings), end_of_settings, *map(card_text, listed.scalings)]
