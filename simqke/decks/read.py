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
from simqke.core.messages import Message
from simqke.core.text import PathLike, Text, decode, plain, read_bytes, read_text
from simqke.decks.cards import DeckReadOptions
from simqke.decks.detection import has_ohsaki_keyword, likely_dialects
from simqke.decks.dialects import DIALECTS, dialect_of
from simqke.decks.fields import leading_numbers

_DEFAULT_OPTIONS = DeckReadOptions()


def read_deck(
    path: PathLike, dialect: str | None = None, *, implied_decimals: bool = False, target_elsewhere: bool = False
) -> Deck:
    """Read and check a deck.

    >>> path = simqke.write_deck(simqke.new_deck("ec8:ground=B,ag=0.25"), "SITE.DAT")
    >>> simqke.read_deck("SITE.DAT").dialect
    'booth'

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
    text = decode(data, os.fspath(path), "deck")
    deck = parse_deck(text, dialect, DeckReadOptions(implied_decimals, target_elsewhere))
    warnings = deck.source.warnings
    stem = Path(path).stem
    if dialect_of(deck).has_ident and deck.ident.casefold() not in (stem.casefold(), stem[:8].casefold()):
        ident = printable(deck.ident[:40])
        problem = f"IDENT is '{ident}', not the file's name. Outputs are named {stem}, after the file."
        warnings += (Message(problem, place=Place("", 2), kind="IDENT"),)
    return replace(deck, source=replace(deck.source, sha256=hashlib.sha256(data).hexdigest(), warnings=warnings))


def parse_deck(text: Text, dialect: str | None = None, options: DeckReadOptions = _DEFAULT_OPTIONS) -> Deck:
    """The deck in a text. Unless `dialect` names one, the dialects are tried in order of likelihood."""
    if dialect not in (None, *DIALECTS):
        raise InputError(f"{dialect!r} is not a dialect.", f"Use one of {', '.join(DIALECTS)}.")
    if any("SIMULATED GROUND ACCELERATION" in line for line in text.lines[30:]):
        raise InputError("this is a listing, not a deck.", "Name the .DAT file that it came from.", Place(text.name))
    errors = []
    for name in likely_dialects(text) if dialect is None else [dialect]:
        try:
            return DIALECTS[name].read(text, options)
        except InputError as error:
            errors.append(error)
    if len(errors) > 1 and _is_foreign(text):
        raise InputError(
            "this is not a known layout of deck: no line is an envelope card or a control card of SIMQKE.",
            f"The known dialects are {', '.join(DIALECTS)}. For another program's input, save its spectrum as a table "
            "and let `simqke new NAME --target FILE` write a deck. If it is in a known dialect, --dialect shows "
            "its error.",
            text.place(0),
        )
    raise errors[0]


def is_deck(path: PathLike) -> bool:
    """Whether a file is a deck. One with a mistake in it counts too, if it is named .DAT and has a control card."""
    try:
        text = read_text(path, limits.DECK_BYTES, "deck")
    except InputError:
        return False
    try:
        parse_deck(text, None, DeckReadOptions(target_elsewhere=True))
    except InputError:
        has_control_card = any(8 <= len(leading_numbers(plain(line))) <= 11 for line in text.lines[:12])
        return Path(path).suffix.upper() == ".DAT" and (has_control_card or has_ohsaki_keyword(text))
    return True


def _is_foreign(text: Text) -> bool:
    """Whether the text is another program's input: its first lines hold numbers, but no envelope or control card."""
    numbers_by_line = [re.findall(r"\d[\d.]*", plain(line)) for line in text.lines[1:14]]
    lines_with_numbers = sum(map(bool, numbers_by_line))
    has_card = any(len(numbers) >= 7 or (len(numbers) >= 4 and numbers[0].isdigit()) for numbers in numbers_by_line[1:])
    return lines_with_numbers > 1 and not has_card
