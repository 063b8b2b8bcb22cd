"""Reading a deck of any dialect."""

from __future__ import annotations

import hashlib
import os
from dataclasses import replace
from pathlib import Path

from simqke.core import limits
from simqke.core.decks import Deck
from simqke.core.errors import InputError, Place, printable
from simqke.core.text import PathLike, Text, decode, read_bytes
from simqke.decks.dialect import NEVER, SURE
from simqke.decks.dialects import DIALECTS, dialect_of


def read_deck(path: PathLike, dialect: str | None = None, *, implied_decimals: bool = False) -> Deck:
    """Read and check a deck.

    Parameters
    ----------
    path
        The deck's file.
    dialect
        "booth", "pc" or "ohsaki". By default it is detected.
    implied_decimals
        Read a value without a decimal point in an F10.4 field as Fortran did: 20 as 0.002.

    Raises
    ------
    InputError
        If the deck cannot be run.
    """
    data = read_bytes(path, limits.DECK_BYTES, "deck")
    deck = parse_deck(decode(data, os.fspath(path), "deck"), dialect, implied_decimals)
    warnings = deck.source.warnings
    stem = Path(path).stem
    if dialect_of(deck).has_ident and deck.ident.casefold() not in (stem.casefold(), stem[:8].casefold()):
        ident = printable(deck.ident[:40])
        warnings += (f"line 2: IDENT is '{ident}', not the file's name. Outputs are named {stem}, after the file.",)
    return replace(deck, source=replace(deck.source, sha256=hashlib.sha256(data).hexdigest(), warnings=warnings))


def parse_deck(text: Text, dialect: str | None = None, implied_decimals: bool = False) -> Deck:
    if dialect not in (None, *DIALECTS):
        raise InputError(f"{dialect!r} is not a dialect.", f"Use one of {', '.join(DIALECTS)}.")
    if any("SIMULATED GROUND ACCELERATION" in line for line in text.lines[30:]):
        raise InputError("this is a listing, not a deck.", "Name the .DAT file that it came from.", Place(text.name))
    if dialect is not None:
        return DIALECTS[dialect].read(text, implied_decimals)
    errors = []
    for rank, name in sorted(((each.likelihood(text), name) for name, each in DIALECTS.items()), reverse=True):
        if rank == NEVER:
            break
        try:
            return DIALECTS[name].read(text, implied_decimals)
        except InputError as error:
            errors.append(error)
        if rank == SURE:
            break
    raise errors[0]
