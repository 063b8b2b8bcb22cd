"""Telling the dialect of a deck from its first lines, before any dialect's module is loaded."""

from __future__ import annotations

from simqke.core.text import Text, plain
from simqke.decks.fields import caption, leading_numbers

DIALECT_NAMES = ("booth", "pc", "ohsaki")  # each is also that of its module


def likely_dialects(text: Text) -> list[str]:
    """The dialects to try, the likeliest first. A Booth deck has no mark, since its comments may say anything."""
    # A Booth deck may have the title OHSAKI on line 4 too, but then its control card stands on line 10.
    if has_ohsaki_keyword(text) and len(leading_numbers(text.line(9))) < 7:
        return ["ohsaki"]
    # A pc deck has periods on line 2, where a Booth deck has its IDENT.
    line = plain(text.line(1).strip() or text.line(2)).replace(";", " ")
    numbers = leading_numbers(line)
    has_periods = len(numbers) >= 2 or any("." in token.text for token in numbers) or len(line.split()) >= 6
    return ["pc", "booth"] if has_periods else ["booth", "pc"]


def has_ohsaki_keyword(text: Text) -> bool:
    return caption(plain(text.line(3))).strip().upper() == "OHSAKI"
