"""Reads a listing, ours or a legacy program's, whole or as a piece cut from one."""

from __future__ import annotations

import re

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.text import PathLike, Text, plain, read_text
from simqke.formats.listing import completeness
from simqke.formats.listing.content import Listing as Listing
from simqke.formats.listing.parser import HEAD_LINES, ListingParser

_MARKS = re.compile(
    r"SIMULATED GROUND ACCELERATION|TIME INCREMENT =|PERIOD +FREQUENCY +RESPONSE|^ *\* +simqke \d\S* +\*"
)


def is_listing(text: Text) -> bool:
    return any(_MARKS.search(line) for line in text.lines[:HEAD_LINES])


def read_listing(path: PathLike) -> Listing:
    """Read a listing, with or without its banner, leading zeros or blanks between fields, or a piece of one.

    One that is cut short is refused. Where that cannot be known, the result's `doubt` says so.

    >>> written = simqke.run("ec8:ground=B,ag=0.25", output=simqke.Output(name="SITE"))
    >>> len(simqke.read_listing("SITE.OUT").histories)
    1
    """
    return parse_listing(read_text(path, limits.LISTING_BYTES, "listing"))


def parse_listing(text: Text) -> Listing:
    listing = as_compared(text)
    if listing.cut:
        raise listing.cut
    completeness.consult_deck(listing)
    return listing


def as_compared(text: Text) -> Listing:
    """All that is there, even if it is cut short."""
    try:
        listing, last_line_unread = _read(text)
    except InputError:
        if is_listing(text):
            raise
        listing = Listing(text.name)
        last_line_unread = False
    if listing.is_piece and not listing.histories and all(block == "figures" for block, _ in listing.head.series):
        raise InputError(
            "no SIMQKE table or accelerogram is in this file.", "Name a listing, such as NAME.OUT.", Place(text.name)
        )
    listing.cut = completeness.find_cut(listing, text, last_line_unread)
    return listing


def _read(text: Text) -> tuple[Listing, bool]:
    """The listing, and whether its last line had to be left out."""
    joined = "".join(text.lines)
    is_plain = joined.isascii() and "\t" not in joined and "\f" not in joined
    lines = list(map(str.rstrip, text.lines if is_plain else (plain(line).expandtabs() for line in text.lines)))
    parser = ListingParser(text, lines)
    try:
        return parser.read(), False
    except InputError:
        if not parser.at_last_line:
            raise
    return ListingParser(text, lines[:-1]).read(), True
