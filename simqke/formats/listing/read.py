"""Reads a listing, ours or a legacy program's, whole or as a piece cut from one.

Whether it reaches its end is told from its own content, or from the files beside it.
"""

from __future__ import annotations

import os
import re
import zlib
from pathlib import Path

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.text import PathLike, Text, read_text
from simqke.decks.read import read_deck
from simqke.formats import run_lookup
from simqke.formats.listing.content import ACCELEROGRAM, Section
from simqke.formats.listing.content import Listing as Listing
from simqke.formats.listing.parser import HEAD_LINES, parse

_MARKS = re.compile(
    r"SIMULATED GROUND ACCELERATION|TIME INCREMENT =|PERIOD +FREQUENCY +RESPONSE|^ *\* +simqke \d\S* +\*"
)
_HEADINGS = ("A NEW PHASE ANGLE SET WITH SEED =", "HISTORY NUMBER =", "DAMPING =")
_BANNER_LINES = 26
_PIECE = "a piece of a listing does not show whether its end is lost"
_UNCOUNTED = "the listing does not state its number of histories, so a cut between them would not show"
_NO_TARGET = "the listing does not state its numbers of histories and dampings, so a cut between them would not show"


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
    _consult_deck(listing)
    return listing


def as_compared(text: Text) -> Listing:
    """All that is there, even if it is cut short."""
    try:
        listing, last_line_unread = parse(text)
    except InputError:
        if is_listing(text):
            raise
        listing = Listing(text.name)
        last_line_unread = False
    if listing.is_piece and not listing.histories and all(block == "figures" for block, _ in listing.head.series):
        raise InputError(
            "no SIMQKE table or accelerogram is in this file.", "Name a listing, such as NAME.OUT.", Place(text.name)
        )
    listing.cut = _find_cut(listing, text, last_line_unread)
    return listing


def _find_cut(listing: Listing, text: Text, last_line_unread: bool) -> InputError | None:
    """The error for a listing that is cut short. Otherwise sets its `doubt`, unless it is known to be whole."""
    remedy = (
        "Copy the file again, or run the deck again. An accelerogram that is whole can be read from a file that has "
        "only its TIME INCREMENT line and its block."
    )
    evidence = _missing_content(listing, text)
    if evidence is None and (last_line_unread or _breaks_off(listing, text)):
        evidence = "its last line breaks off"
    if evidence is None and "Histories" not in listing.banner:
        ends_with_final_table = ("figures", "DUR") in listing.head.series or not listing.has_simqke_layout
        listing.doubt = _PIECE if listing.is_piece else (_UNCOUNTED if ends_with_final_table else _NO_TARGET)
        evidence = _by_run_record(listing, text) if listing.banner else None
        remedy = "Copy the file again, or run the deck again. If you edited it on purpose, rename it."
    place = Place(text.name, len(text.lines))
    return InputError(f"the listing is cut short: {evidence}.", remedy, place) if evidence else None


def _consult_deck(listing: Listing) -> None:
    """Check a legacy listing against the deck of its name and title. As decks get edited, this only warns."""
    if listing.banner or listing.is_piece:
        return
    path = Path(listing.file)
    stem = path.name.removesuffix(".old").rpartition(".")[0] or path.name
    decks = (
        path.with_name(each + ending) for each in (stem, stem.upper(), stem.lower()) for ending in (".DAT", ".dat")
    )
    try:
        deck = read_deck(next(filter(os.path.isfile, decks)))
    except (InputError, StopIteration):
        return
    if deck.title[:80].split() != listing.title.split():
        return
    listed = {"NPA": len(listing.histories), "NDAMP": len(listing.histories[-1].spectra)}
    asked = {"NPA": deck.histories, "NDAMP": len(getattr(deck, "dampings", ()))}
    if listed == asked:
        listing.doubt = ""
    elif name := next((name for name in listed if listed[name] < asked[name]), None):
        text = (
            f"{listing.file} is cut short, unless the deck has changed: {Path(deck.source.file).name} has "
            f"{name} = {asked[name]}, but the listing ends after {listed[name]}."
        )
        Message(text, kind="listing cut short").log()


def _missing_content(listing: Listing, text: Text) -> str | None:
    """What a listing that has its head should have and has not, in words."""
    if listing.is_piece:
        return None
    count = len(listing.histories)
    stated = int(listing.banner.get("Histories", 0))
    if not count:
        return "it ends before its first history"
    last = listing.histories[-1]
    if last.accelerogram is None:
        return f"history {count} has no accelerogram"
    has_spectra = any(block.startswith(("spectrum", "final")) and name == "row" for block, name in last.series)
    if not has_spectra:
        step, duration = listing.time_step, listing.head.figure("DUR")
        if step and duration and last.accelerogram.size * (step + 0.0005) < duration:
            return f"{last.accelerogram.size} samples at {step:g} s do not make the duration of {duration:g} s"
        return f"history {count} ends before its spectra"
    if listing.has_simqke_layout and (table := _short_table(listing, last)):
        return f"history {count} lacks all or part of {table}"
    if not last.closed and _should_have_closing_line(listing, text):
        return f"history {count} lacks its end"
    if count < stated or count % listing.components:
        return f"it has {count} of its {stated} histories" if stated else "its last set lacks a component"
    return None


def _should_have_closing_line(listing: Listing, text: Text) -> bool:
    if listing.method == "precise":
        return True
    states_its_count = int(listing.banner.get("Histories", 0)) > 0
    return not listing.has_simqke_layout and (states_its_count or not _ends_as_release_1_0(text))


def _short_table(listing: Listing, last: Section) -> str | None:
    """The first of the closing tables, in SIMQKE's layout, that has too few rows."""
    head, first = listing.head, listing.histories[0]
    rows = max(
        int(listing.banner.get("Periods", 1)),
        *(_rows(head, block) for block in ("first PSD", "given PSD")),
        _rows(first, "spectrum 1"),
    )
    punched = last.values("counts card", "dampings and periods")
    dampings = max(
        int(listing.banner.get("Dampings", 1)),
        *(sum(name == "damping" for _, name in each.series) for each in (first, last)),
        int(punched[0]) if punched is not None and 0 < punched[0] < 1000 else 0,
    )
    for number in range(1, dampings + 1):
        if _rows(last, f"spectrum {number}") < rows:
            return f"spectrum {number}"
    return "its final table" if ("figures", "DUR") in head.series and _rows(last, "final") < rows else None


def _rows(section: Section, block: str) -> int:
    periods = section.values(block, "period")
    return 0 if periods is None else periods.size


def _breaks_off(listing: Listing, text: Text) -> bool:
    """Whether the last line is the start of a heading, or ends in a number that has lost digits."""
    if any(heading.startswith(text.lines[-1].strip()) for heading in _HEADINGS):
        return True
    if not listing.histories or not listing.histories[-1].series:
        return False
    (block, name), series = next(reversed(listing.histories[-1].series.items()))
    if series.values.size < 2:
        return False
    if block == ACCELEROGRAM:  # a value too wide for its field has fewer decimals too, but then fills it
        return bool(series.steps[-1] > 2 * series.steps[-2]) and len(text.lines[-1].split()[-1]) < 7
    return name == "row" and bool(series.values[-1] <= series.values[-2])


def _ends_as_release_1_0(text: Text) -> bool:
    """Its plain listings had no closing line. The last table was followed by a blank line, and then any warnings."""
    if any(map(str.islower, "".join(text.lines[-2:]))):
        return True
    try:
        with open(text.name, "rb") as file:
            file.seek(-32, os.SEEK_END)
            tail = file.read().replace(b"\0", b"").rstrip(b"\x1a")
    except OSError:
        return True
    ending = tail[len(tail.rstrip()) :]
    return max(ending.count(b"\n"), ending.count(b"\r")) > 1


def _by_run_record(listing: Listing, text: Text) -> str | None:
    """Check a listing of release 1.0, which states no counts, against the size that its run record gives."""
    path = Path(text.name)
    record = run_lookup.find_for(path)
    name = run_lookup.recorded_name(record, path) if record else None
    if record is None or name is None:
        return None
    count = len(record.histories)
    size, checksum = record.files[name]
    if len(listing.histories) < count:
        return f"it has {len(listing.histories)} of the {count} histories that {record.path.name} gives"
    forms = (
        (end.join(text.lines) + end * blanks).encode(errors="replace") for end in ("\n", "\r\n") for blanks in (1, 2)
    )
    found = path.stat().st_size
    trimmed = text.line(_BANNER_LINES) != " "  # by an editor, so that the size tells nothing
    if found < size and not trimmed and checksum not in map(zlib.crc32, forms):
        return f"it has {found:,} of the {size:,} bytes that {record.path.name} gives"
    listing.doubt = ""
    return None
