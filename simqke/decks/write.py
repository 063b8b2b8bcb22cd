"""Cards as text that reads back to the same values. One with a value too long for its field is in free form."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import astuple

from simqke.core.decks import EnvelopeCard, PeriodList, SimqkeDeck
from simqke.decks.fields import Field
from simqke.decks.simqke_cards import CONTROL_CARD, ENVELOPE_CARD, PERIOD_CARD

_SHORT_NAMES = {"NDAMP": "NDMP", "NCYCLE": "NCYC"}


def card(values: Sequence[float], fields: Sequence[Field] | None = None) -> str:
    """The values in their fields, which are by default ten columns wide."""
    fields = fields or [Field("")] * len(values)
    cells = [
        (str(int(value)) if field.decimals is None else repr(float(value)), field.width)
        for value, field in zip(values, fields, strict=True)
    ]
    if all(len(text) < width for text, width in cells):
        return "".join(text.rjust(width) for text, width in cells)
    return ", ".join(text for text, _ in cells)


def heading(fields: Iterable[Field], remark: str) -> str:
    """A comment line that names each field above its columns."""
    return "".join(_SHORT_NAMES.get(field.name, field.name).rjust(field.width) for field in fields) + f"   {remark}"


def shared_cards(deck: SimqkeDeck) -> tuple[str, str, list[str]]:
    """The period card, the control card, and the tables that end the deck."""
    listed = deck.spectrum_periods
    nkk = -len(listed.periods) if isinstance(listed, PeriodList) else listed
    ngwk = len(deck.power) or -int(deck.gives_power)
    counts = [len(deck.dampings), deck.cycles, deck.histories, nkk, len(deck.target), ngwk, deck.punch]
    return (
        card([*deck.period_range, *deck.content_range, *deck.plot_range], PERIOD_CARD),
        card([deck.time_step, deck.peak_acceleration, deck.seed, *counts], CONTROL_CARD),
        [*(_period_list(listed) if isinstance(listed, PeriodList) else []), *map(card, deck.target + deck.power)],
    )


def envelope_card(envelope: EnvelopeCard, fields: Sequence[Field]) -> str:
    values = dict(zip(ENVELOPE_CARD, astuple(envelope), strict=True))
    return card([values[field] for field in fields], fields)


def _period_list(listed: PeriodList) -> list[str]:
    rows = [
        " ".join(repr(float(value)) for value in values[first : first + 6])
        for values in (listed.periods, listed.power)
        for first in range(0, len(values), 6)
    ]
    end_of_settings = card([99, 0])  # any period above 50 s
    counts = card([bool(listed.scalings), len(listed.scalings)], [Field("", 10, None)] * 2)
    return [*rows, counts, *map(card, listed.settings), end_of_settings, *map(card, listed.scalings)]
