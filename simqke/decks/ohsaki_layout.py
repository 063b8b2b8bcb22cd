"""The cards of an Ohsaki-mode deck."""

from __future__ import annotations

from simqke import limits
from simqke.decks.cards import Cards
from simqke.decks.fields import Field
from simqke.decks.simqke_layouts import caption, check_count, read_pairs
from simqke.errors import InputError
from simqke.jobs import OhsakiDeck
from simqke.text import Text, plain

_EARTHQUAKE_CARD = [Field("EM"), Field("R"), Field("NN", 10, None), Field("IR", 10, None)]
_CONTROL_CARD = [
    Field("MXCYCL", 10, None),
    Field("ERR"),
    *(Field(name, 10, None) for name in ("NPA", "NTRIAL", "NRES")),
]


def is_ohsaki(text: Text) -> bool:
    return caption(plain(text.line(3))).strip().upper() == "OHSAKI"


def read_ohsaki(text: Text) -> OhsakiDeck:
    if not is_ohsaki(text):
        raise InputError("an Ohsaki deck has the word OHSAKI here.", "Add it, or check --dialect.", text.place(3))
    cards = Cards(text, range(0, 9, 2))
    magnitude, distance, samples, seed = cards.card(_EARTHQUAKE_CARD, "the earthquake card", at=5, needed=4)
    cycles, tolerance, *counts = cards.card(_CONTROL_CARD, "the control card", at=7, needed=2)
    histories, trials = (
        int(value) if cards.places[name].span else 1 for name, value in zip(("NPA", "NTRIAL"), counts, strict=False)
    )
    check_count(cards, "NRES", int(counts[2]), 0, limits.TABLE_ROWS)
    target = read_pairs(cards, ("target period", "target velocity"), int(counts[2]), "NRES", "the target")
    return OhsakiDeck(
        magnitude,
        distance,
        int(samples),
        int(seed),
        int(cycles),
        tolerance,
        histories,
        trials,
        target,
        ident=caption(text.line(1)).strip(),
        source=cards.finish(),
    )
