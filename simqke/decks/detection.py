"""Telling the dialect of a deck from its first lines, before any dialect's module is loaded."""

from __future__ import annotations

import enum

from simqke.core.text import Text, plain
from simqke.decks.fields import caption, leading_numbers


class Likelihood(enum.IntEnum):
    """How likely a text is to be in a dialect. The likeliest dialect is tried first."""

    NEVER = 0
    UNLIKELY = 1
    POSSIBLE = 2
    LIKELY = 3
    CERTAIN = 4  # no other dialect is tried


def booth_likelihood(_text: Text) -> Likelihood:
    """A Booth deck has no mark of its own, since its comments may say anything."""
    return Likelihood.POSSIBLE


def pc_likelihood(text: Text) -> Likelihood:
    """A pc deck has periods on line 2, where a Booth deck has its IDENT."""
    line = plain(text.line(1).strip() or text.line(2)).replace(";", " ")
    numbers = leading_numbers(line)
    has_periods = len(numbers) >= 2 or any("." in token.text for token in numbers) or len(line.split()) >= 6
    return Likelihood.LIKELY if has_periods else Likelihood.UNLIKELY


def ohsaki_likelihood(text: Text) -> Likelihood:
    """A Booth deck may have the title OHSAKI on line 4 too, but then its control card stands on line 10."""
    if has_ohsaki_keyword(text) and len(leading_numbers(text.line(9))) < 7:
        return Likelihood.CERTAIN
    return Likelihood.NEVER


def has_ohsaki_keyword(text: Text) -> bool:
    return caption(plain(text.line(3))).strip().upper() == "OHSAKI"


# Each dialect's name, which is also that of its module, with the test that recognizes it.
DETECTORS = {"booth": booth_likelihood, "pc": pc_likelihood, "ohsaki": ohsaki_likelihood}
