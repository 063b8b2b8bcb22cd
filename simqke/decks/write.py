"""Decks as text that reads back to the same values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from simqke.decks.fields import Field
from simqke.decks.simqke_layouts import BOOTH_ENVELOPE_CARD, CONTROL_CARD, PC_ENVELOPE_CARD, PERIOD_CARD
from simqke.errors import printable
from simqke.jobs import Deck, OhsakiDeck, PeriodList, SimqkeDeck

_SHORT_NAMES = {"NDAMP": "NDMP", "NCYCLE": "NCYC"}


def deck_text(deck: Deck) -> str:
    """The deck in its dialect's fixed columns. A card with a value too long for its field is in free form."""
    lines = _ohsaki(deck) if isinstance(deck, OhsakiDeck) else _simqke(deck)
    return "".join(f"{line}\n" for line in lines)


def _card(values: Sequence[float], fields: Sequence[Field] | None = None) -> str:
    fields = fields or [Field("")] * len(values)
    cells = [
        (str(int(value)) if field.decimals is None else repr(float(value)), field.width)
        for value, field in zip(values, fields, strict=True)
    ]
    if all(len(text) < width for text, width in cells):
        return "".join(text.rjust(width) for text, width in cells)
    return ", ".join(text for text, _ in cells)


def _heading(fields: Iterable[Field], remark: str) -> str:
    return "".join(_SHORT_NAMES.get(field.name, field.name).rjust(field.width) for field in fields) + f"   {remark}"


def _simqke(deck: SimqkeDeck) -> list[str]:
    card, listed = deck.envelope, deck.spectrum_periods
    nkk = -len(listed.periods) if isinstance(listed, PeriodList) else listed
    ngwk = len(deck.power) or -int(deck.gives_power)
    counts = [len(deck.dampings), deck.cycles, deck.histories, nkk, len(deck.target), ngwk, deck.punch]
    periods = _card([*deck.period_range, *deck.content_range, *deck.plot_range], PERIOD_CARD)
    times, rates = [card.case, card.rise, card.level, card.duration], [card.alpha, card.beta, card.power]
    control = _card([deck.time_step, deck.peak_acceleration, deck.seed, *counts], CONTROL_CARD)
    tables = [*(_period_list(listed) if isinstance(listed, PeriodList) else []), *map(_card, deck.target + deck.power)]
    title = printable(deck.title)[:80]
    if deck.dialect == "pc":
        envelope = _card([*times, card.scale, *rates], PC_ENVELOPE_CARD)
        return [title, periods, envelope, control, _card(deck.dampings), *tables]
    tags = (f" [units: {deck.units}]" if deck.units else "") + (f" [target: {deck.code}]" if deck.code else "")
    velocity = "AGMX's unit times s" if deck.units is None else deck.unit.velocity
    return [
        f"IDENT, the same as the file's name{tags}",
        printable(deck.ident),
        _heading(PERIOD_CARD, "periods (s) of the spectrum and of the content; plot limits"),
        periods,
        _heading(BOOTH_ENVELOPE_CARD, "1 ramp, 2 trapezoid, 3 exponential, 4 compound; the plateau ends at TLVL (s)"),
        _card([*times, *rates], BOOTH_ENVELOPE_CARD),
        _heading(CONTROL_CARD, f"time step (s), peak ({deck.units or 'any unit'}), seed; NPA histories"),
        control,
        "Damping ratios; the target is for the first",
        _card(deck.dampings),
        "Title",
        title,
        f"Period (s), pseudo-velocity ({velocity})",
        *tables,
    ]


def _period_list(listed: PeriodList) -> list[str]:
    rows = [
        " ".join(repr(float(value)) for value in values[first : first + 6])
        for values in (listed.periods, listed.power)
        for first in range(0, len(values), 6)
    ]
    counts = _card([bool(listed.scalings), len(listed.scalings)], [Field("", 10, None)] * 2)
    return [*rows, counts, *map(_card, listed.settings), _card([99, 0]), *map(_card, listed.scalings)]


def _ohsaki(deck: OhsakiDeck) -> list[str]:
    return [
        "IDENT, the same as the file's name",
        printable(deck.ident),
        "Mode",
        "OHSAKI",
        "Magnitude EM, epicentral distance R (km), samples NN (a power of 2), seed IR",
        f"{float(deck.magnitude)!r}  {float(deck.distance)!r}  {deck.samples}  {deck.seed}",
        "Most iterations MXCYCL, RMS error ERR, histories NPA, trials for each NTRIAL, target points NRES",
        f"{deck.cycles}  {float(deck.tolerance)!r}  {deck.histories}  {deck.trials}  {len(deck.target)}",
        "Period (s), 5 % relative velocity (kine); with NRES = 0 the target is Ohsaki's spectrum",
        *map(_card, deck.target),
    ]
