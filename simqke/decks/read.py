"""Reading a deck of any dialect."""

from __future__ import annotations

import hashlib
import os
import re
from dataclasses import replace
from pathlib import Path

from simqke.core import limits
from simqke.core.decks import Deck
from simqke.core.errors import InputError, Place, printable
from simqke.core.text import PathLike, Text, decode, plain, read_bytes
from simqke.decks.cards import Manner
from simqke.decks.dialect import NEVER, SURE
from simqke.decks.dialects import DIALECTS, dialect_of

_PLAINLY = Manner()


def read_deck(
    path: PathLike, dialect: str | None = None, *, implied_decimals: bool = False, target_elsewhere: bool = False
) -> Deck:
    """Read and check a deck.

    Parameters
    ----------
    path
        The deck's file.
    dialect
        "booth", "pc" or "ohsaki". By default it is detected.
    implied_decimals
        Read a value without a decimal point in an F10.4 field as Fortran did: 20 as 0.002.
    target_elsewhere
        Accept a deck that ends before its target, which `Options.targets` must then supply.

    Raises
    ------
    InputError
        If the deck cannot be run.
    """
    data = read_bytes(path, limits.DECK_BYTES, "deck")
    deck = parse_deck(decode(data, os.fspath(path), "deck"), dialect, Manner(implied_decimals, target_elsewhere))
    warnings = deck.source.warnings
    stem = Path(path).stem
    if dialect_of(deck).has_ident and deck.ident.casefold() not in (stem.casefold(), stem[:8].casefold()):
        ident = printable(deck.ident[:40])
        warnings += (f"line 2: IDENT is '{ident}', not the file's name. Outputs are named {stem}, after the file.",)
    return replace(deck, source=replace(deck.source, sha256=hashlib.sha256(data).hexdigest(), warnings=warnings))


def parse_deck(text: Text, dialect: str | None = None, manner: Manner = _PLAINLY) -> Deck:
    if dialect not in (None, *DIALECTS):
        raise InputError(f"{dialect!r} is not a dialect.", f"Use one of {', '.join(DIALECTS)}.")
    if any("SIMULATED GROUND ACCELERATION" in line for line in text.lines[30:]):
        raise InputError("this is a listing, not a deck.", "Name the .DAT file that it came from.", Place(text.name))
    if dialect is not None:
        return DIALECTS[dialect].read(text, manner)
    errors = []
    for rank, name in sorted(((each.likelihood(text), name) for name, each in DIALECTS.items()), reverse=True):
        if rank == NEVER:
            break
        try:
            return DIALECTS[name].read(text, manner)
        except InputError as error:
            errors.append(error)
        if rank == SURE:
            raise errors[0]
    if _is_foreign(text):
        raise InputError(
            "this is not a known layout of deck: no line is an envelope card or a control card of SIMQKE.",
            f"The known dialects are {', '.join(DIALECTS)}. For another program's input, save its spectrum as a table "
            "and let `simqke new NAME --target FILE` write a deck. If it is one of ours, --dialect shows its fault.",
            text.place(0),
        )
    raise errors[0]


def _is_foreign(text: Text) -> bool:
    """Whether there is more than a title and a period card, and yet none of the longer cards where they belong."""
    rows = [re.findall(r"\d[\d.]*", plain(line)) for line in text.lines[1:14]]
    return sum(map(bool, rows)) > 1 and not any(
        len(row) >= 7 or (len(row) >= 4 and row[0].isdigit()) for row in rows[1:]
    )
