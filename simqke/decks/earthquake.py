"""Booth decks for earthquake-like motions: their envelope card, and the tag that asks a precise run for them.

The tag reads `[earthquake: D5-95=14.4 s]` or `[earthquake: M=7, R=20 km, Vs30=400 m/s]`. It records what was asked
for. The envelope card alone sets the duration, in a precise run as in a classic one.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simqke.core.decks import Deck, EnvelopeCard, SimqkeDeck
from simqke.core.errors import InputError
from simqke.decks.dialects import dialect_of, validate
from simqke.dynamics.measures import significant_duration
from simqke.dynamics.scenario import Scenario

_DURATIONS = (1.0, 300.0)  # s
# In significant durations. The decay follows from them, and leaves 5-75 % at a little under half of 5-95 %.
_RISE, _PLATEAU = 0.22, 0.04
_LENGTH, _LEAST_LENGTH = 2.2, 1.5  # of the whole motion: the usual one loses 0.2 % of the Arias intensity
_LAST_CYCLES = 2  # of the longest period, which comes late, after the least length
_EDITED = 0.02  # a card whose duration is off the tag's by more than this share was edited

_NUMBER = r"\s*=\s*(\d+\.?\d*)\s*"
_BY_DURATION = re.compile(rf"D5-95{_NUMBER}s?\s*", re.I)
_BY_SCENARIO = re.compile(rf"M{_NUMBER},\s*R{_NUMBER}(?:km)?\s*,\s*Vs30{_NUMBER}(?:m/s)?\s*", re.I)


class _Tag(NamedTuple):
    significant_duration: float  # s
    scenario: Scenario | None


def as_earthquake(
    deck: SimqkeDeck, significant_duration: float | None, scenario: Sequence[float] | None, duration: float | None
) -> SimqkeDeck:
    """The deck with the tag and envelope for a 5-95 % duration (s) or a `scenario`. `duration` is the whole length."""
    if scenario is not None and significant_duration is None:
        wanted = Scenario(*scenario).significant_duration
        tag = "M={}, R={} km, Vs30={} m/s".format(*map(_plain, scenario))
    elif significant_duration is not None and scenario is None:
        wanted, tag = significant_duration, f"D5-95={_plain(significant_duration)} s"
    else:
        raise InputError("a scenario sets the significant duration.", "Give --significant-duration or --scenario.")
    if not _DURATIONS[0] <= wanted <= _DURATIONS[1]:
        remedy = "It runs from 5 to 95 % of the Arias intensity, and must be from {:g} to {:g} s.".format(*_DURATIONS)
        raise InputError(f"the significant duration is {wanted:g} s.", remedy)
    least = _LEAST_LENGTH * wanted
    if duration is None:
        duration = float(math.ceil(max(_LENGTH * wanted, least + _LAST_CYCLES * deck.period_range[1])))
    elif not duration >= least:
        problem = f"a motion of {duration:g} s has no room for a significant duration of {wanted:.3g} s."
        raise InputError(problem, f"Give a --duration of at least {math.ceil(least)} s, or leave it out.")
    card = EnvelopeCard(4, round(_RISE * wanted, 3), round((_RISE + _PLATEAU) * wanted, 3), duration, power=2)
    deck, rate = replace(deck, envelope=card, earthquake=tag), 1.5 / wanted
    validate(deck)
    for _ in range(30):
        deck = replace(deck, envelope=replace(card, alpha=round(rate, 6)))
        rate *= _of_card(deck) / wanted
    return deck


def is_earthquake(deck: Deck) -> bool:
    """Whether a precise run makes earthquake-like motions. A tag that is not understood is only a comment."""
    return _tag(deck) is not None


def scenario_of(deck: Deck) -> Scenario | None:
    return tag.scenario if (tag := _tag(deck)) else None


def warnings(deck: Deck, precise: bool) -> Iterator[str]:
    if not isinstance(deck, SimqkeDeck) or deck.earthquake is None:
        return
    tag = _tag(deck)
    if tag is None:
        yield (
            f"[earthquake: {deck.earthquake}] is not understood, and has no effect. For earthquake-like motions, "
            "write the deck with `simqke new --significant-duration` or `--scenario`."
        )
        return
    if abs((own := _of_card(deck)) / tag.significant_duration - 1) > _EDITED:
        yield (
            f"the [earthquake: ...] tag stands for a significant duration of {tag.significant_duration:.3g} s, but the "
            f"envelope card gives {own:.3g} s. The card is used. Write D5-95={own:.1f} s in the tag, or make the deck "
            "again with `simqke new`."
        )
    if not precise:
        yield "the classic method takes only the envelope of this earthquake-like deck. Add --match precise."


def facts(deck: Deck) -> Iterator[tuple[str, str]]:
    if (tag := _tag(deck)) is not None:
        yield "Significant duration (5-95 %)", f"{_of_card(deck):.3g} s"
        yield "Envelopes", "in a precise run each history has its own, which varies about the card's"
        if tag.scenario is not None:
            yield "Scenario", f"{tag.scenario}: {tag.significant_duration:.3g} s by Afshari and Stewart (2016)"


def _tag(deck: Deck) -> _Tag | None:
    text = (deck.earthquake if isinstance(deck, SimqkeDeck) else None) or ""
    if (found := _BY_DURATION.fullmatch(text)) and float(found[1]) > 0:
        return _Tag(float(found[1]), None)
    if found := _BY_SCENARIO.fullmatch(text):
        try:
            scenario = Scenario(*map(float, found.groups()))
        except InputError:
            return None
        return _Tag(scenario.significant_duration, scenario)
    return None


def _of_card(deck: Deck) -> float:
    dialect = dialect_of(deck)
    return significant_duration(dialect.envelope(deck), dialect.timing(deck).time_step)


def _plain(value: float) -> str:
    return np.format_float_positional(abs(value), 4, trim="-")
