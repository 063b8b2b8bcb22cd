"""Booth decks for earthquake-like motions: their envelope card, and the tag that asks a precise run for them.

The tag reads `[earthquake: D5-95=14.4 s]` or `[earthquake: M=7, R=20 km, Vs30=400 m/s]`. It records what was asked
for. The envelope card alone sets the duration, in a precise run as in a classic one.
"""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from simqke.core.decks import COMPOUND, Deck, EnvelopeCard, SimqkeDeck
from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.decks.dialects import dialect_of, validate
from simqke.dynamics import measures

if TYPE_CHECKING:
    from simqke.dynamics.scenario import Scenario

_DURATIONS = (1.0, 300.0)  # s; the range of significant durations
# These four are multiples of the 5-95 % duration. The decay rate is then fitted to give that duration, which leaves
# the 5-75 % duration at a little under half of it.
_RISE = 0.22
_PLATEAU = 0.04
_USUAL_LENGTH = 2.2  # of the whole motion, which then loses 0.2 % of the Arias intensity
_LEAST_LENGTH = 1.5
_LAST_CYCLES = 2  # cycles of the longest period that follow the least length, since long periods arrive late
_DURATION_TOLERANCE = 0.02  # a card whose significant duration differs more from the tag's has been edited

_NUMBER = r"\s*=\s*(\d+\.?\d*)\s*"
_BY_DURATION = re.compile(rf"D5-95{_NUMBER}s?\s*", re.I)
_BY_SCENARIO = re.compile(rf"M{_NUMBER},\s*R{_NUMBER}(?:km)?\s*,\s*Vs30{_NUMBER}(?:m/s)?\s*", re.I)


def as_earthquake(
    deck: SimqkeDeck, significant_duration: float | None, scenario: Sequence[float] | None, duration: float | None
) -> SimqkeDeck:
    """The deck with the tag and envelope for a 5-95 % duration (s) or a `scenario`. `duration` is the whole length."""
    from simqke.dynamics.scenario import Scenario

    if scenario is not None and significant_duration is None:
        wanted = Scenario(*scenario).significant_duration
        tag = "M={}, R={} km, Vs30={} m/s".format(*map(_tag_number, scenario))
    elif significant_duration is not None and scenario is None:
        wanted = significant_duration
        tag = f"D5-95={_tag_number(significant_duration)} s"
    else:
        raise InputError("a scenario sets the significant duration.", "Give --significant-duration or --scenario.")
    if not _DURATIONS[0] <= wanted <= _DURATIONS[1]:
        remedy = "It runs from 5 to 95 % of the Arias intensity, and must be from {:g} to {:g} s.".format(*_DURATIONS)
        raise InputError(f"the significant duration is {wanted:g} s.", remedy)
    least = _LEAST_LENGTH * wanted
    if duration is None:
        duration = float(math.ceil(max(_USUAL_LENGTH * wanted, least + _LAST_CYCLES * deck.period_range[1])))
    elif not duration >= least:
        problem = f"a motion of {duration:g} s is too short for a significant duration of {wanted:.3g} s."
        error = InputError(problem, f"It needs a --duration of at least {math.ceil(least)} s.")
        raise error.suggesting(Remedy({"duration": None}))
    rise = round(_RISE * wanted, 3)
    plateau_end = round((_RISE + _PLATEAU) * wanted, 3)
    deck = replace(deck, envelope=EnvelopeCard(COMPOUND, rise, plateau_end, duration, power=2), earthquake=tag)
    validate(deck)
    rate = 1.5 / wanted
    for _ in range(30):  # fixed-point iteration for the decay rate ALFA0 that gives the wanted duration
        deck = replace(deck, envelope=replace(deck.envelope, alpha=round(rate, 6)))
        rate *= _card_duration(deck) / wanted
    return deck


def is_earthquake(deck: Deck) -> bool:
    """Whether a precise run makes earthquake-like motions. A tag that is not understood is only a comment."""
    return _parse_tag(deck)[0] is not None


def scenario_of(deck: Deck) -> Scenario | None:
    return _parse_tag(deck)[1]


def warnings(deck: Deck, precise: bool) -> Iterator[Message]:
    if not isinstance(deck, SimqkeDeck) or deck.earthquake is None:
        return
    tagged, _ = _parse_tag(deck)
    if tagged is None:
        yield Message(
            f"[earthquake: {deck.earthquake}] is not understood, and has no effect. For earthquake-like motions, "
            "write the deck with `simqke new --significant-duration` or `--scenario`.",
            kind="earthquake tag",
        )
        return
    if abs((on_card := _card_duration(deck)) / tagged - 1) > _DURATION_TOLERANCE:
        yield Message(
            f"the [earthquake: ...] tag stands for a significant duration of {tagged:.3g} s, but the "
            f"envelope card gives {on_card:.3g} s. The card is used. Write D5-95={on_card:.1f} s in the tag, or make "
            "the deck again with `simqke new`.",
            kind="earthquake tag",
        )
    if not precise:
        text = "the classic method uses only the envelope of this earthquake-like deck."
        yield Message(text, Remedy({"match": "precise"}), kind="earthquake method")


def facts(deck: Deck) -> Iterator[tuple[str, str]]:
    tagged, scenario = _parse_tag(deck)
    if tagged is not None:
        yield "Significant duration (5-95 %)", f"{_card_duration(deck):.3g} s"
        yield "Envelopes", "in a precise run each history has its own, which varies about the card's"
        if scenario is not None:
            yield "Scenario", f"{scenario}: {tagged:.3g} s by Afshari and Stewart (2016)"


def _parse_tag(deck: Deck) -> tuple[float | None, Scenario | None]:
    """The significant duration (s) that the deck's tag stands for, and any scenario. Both are None without a tag."""
    text = (deck.earthquake if isinstance(deck, SimqkeDeck) else None) or ""
    if (found := _BY_DURATION.fullmatch(text)) and float(found[1]) > 0:
        return float(found[1]), None
    if found := _BY_SCENARIO.fullmatch(text):
        from simqke.dynamics.scenario import Scenario

        with contextlib.suppress(InputError):
            scenario = Scenario(*map(float, found.groups()))
            return scenario.significant_duration, scenario
    return None, None


def _card_duration(deck: Deck) -> float:
    """The 5-95 % significant duration (s) of the deck's envelope."""
    dialect = dialect_of(deck)
    return measures.significant_duration(dialect.envelope(deck), dialect.timing(deck).time_step)


def _tag_number(value: float) -> str:
    return np.format_float_positional(abs(value), 4, trim="-")
