"""Reading a deck of any dialect."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from simqke import limits
from simqke.decks.fields import leading_numbers
from simqke.decks.ohsaki_layout import is_ohsaki, read_ohsaki
from simqke.decks.simqke_layouts import Attempt, booth_attempts, pc_attempts
from simqke.decks.validate import validate
from simqke.errors import InputError, Place, printable
from simqke.jobs import Deck, SimqkeDeck
from simqke.text import PathLike, Text, decode, plain, read_bytes

DIALECTS = ("booth", "pc", "ohsaki")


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
    if deck.dialect != "pc" and deck.ident.casefold() not in (stem.casefold(), stem[:8].casefold()):
        ident = printable(deck.ident[:40])
        warnings += (f"line 2: IDENT is '{ident}', not the file's name. Outputs are named {stem}, after the file.",)
    return replace(deck, source=replace(deck.source, sha256=hashlib.sha256(data).hexdigest(), warnings=warnings))


def parse_deck(text: Text, dialect: str | None = None, implied_decimals: bool = False) -> Deck:
    if dialect not in (None, *DIALECTS):
        raise InputError(f"{dialect!r} is not a dialect.", f"Use one of {', '.join(DIALECTS)}.")
    if any("SIMULATED GROUND ACCELERATION" in line for line in text.lines[30:]):
        raise InputError("this is a listing, not a deck.", "Name the .DAT file that it came from.", Place(text.name))
    if dialect == "ohsaki" or (dialect is None and is_ohsaki(text) and len(leading_numbers(text.line(9))) < 7):
        ohsaki = read_ohsaki(text)
        validate(ohsaki)
        return ohsaki
    readers = {"booth": booth_attempts, "pc": pc_attempts}
    order = [dialect] if dialect else ["pc", "booth"] if _looks_like_pc(text) else ["booth", "pc"]
    errors = []
    for name in order:
        try:
            return _first_that_reads(readers[name](text, implied_decimals), furthest=name == "pc")
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _looks_like_pc(text: Text) -> bool:
    """A pc deck has periods on line 2, where a Booth deck has its IDENT."""
    line = plain(text.line(1).strip() or text.line(2)).replace(";", " ")
    numbers = leading_numbers(line)
    return len(numbers) >= 2 or any("." in token.text for token in numbers) or len(line.split()) >= 6


def _first_that_reads(attempts: Iterable[Attempt], furthest: bool) -> SimqkeDeck:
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
            validate(deck)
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
