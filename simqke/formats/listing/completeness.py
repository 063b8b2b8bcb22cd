"""Whether a listing reaches its end, by its own content or by the files beside it."""

from __future__ import annotations

import os
import zlib
from pathlib import Path

from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.text import Text
from simqke.decks.read import read_deck
from simqke.formats import run_lookup
from simqke.formats.listing.content import ACCELEROGRAM, Listing, Section

_HEADINGS = ("A NEW PHASE ANGLE SET WITH SEED =", "HISTORY NUMBER =", "DAMPING =")
_BANNER_LINES = 26
_PIECE = "a piece of a listing does not show whether its end is lost"
_UNCOUNTED = "the listing does not state its number of histories, so a cut between them would not show"
_NO_TARGET = "the listing does not state its numbers of histories and dampings, so a cut between them would not show"


def find_cut(listing: Listing, text: Text, last_line_unread: bool) -> InputError | None:
    """The error for a listing that is cut short. Otherwise sets its `doubt`, unless it is known to be whole."""
    remedy = (
        "Copy the file again, or run the deck again. An accelerogram that is whole can be read from a file that has "
        "only its TIME INCREMENT line and its block."
    )
    evidence = _missing_content(listing, text)
    if evidence is None and (last_line_unread or _breaks_off(listing, text)):
        evidence = "its last line breaks off"
    if evidence is None and "Histories" not in listing.banner:
        listing.doubt = _doubt(listing)
        evidence = _by_run_record(listing, text) if listing.banner else None
        remedy = "Copy the file again, or run the deck again. If you edited it on purpose, rename it."
    place = Place(text.name, len(text.lines))
    return InputError(f"the listing is cut short: {evidence}.", remedy, place) if evidence else None


def _doubt(listing: Listing) -> str:
    """Why a cut would not show in a listing that states no counts."""
    if listing.is_piece:
        return _PIECE
    ends_with_final_table = ("figures", "DUR") in listing.head.series or not listing.has_simqke_layout
    return _UNCOUNTED if ends_with_final_table else _NO_TARGET


def consult_deck(listing: Listing) -> None:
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
    if missing := _missing_tables(listing):
        return missing
    if not listing.histories[-1].closed and _should_have_closing_line(listing, text):
        return f"history {count} lacks its end"
    if count < stated or count % listing.components:
        return f"it has {count} of its {stated} histories" if stated else "its last set lacks a component"
    return None


def _missing_tables(listing: Listing) -> str | None:
    """Of the last history."""
    number = len(listing.histories)
    last = listing.histories[-1]
    if last.accelerogram is None:
        return f"history {number} has no accelerogram"
    has_spectra = any(block.startswith(("spectrum", "final")) and name == "row" for block, name in last.series)
    if not has_spectra:
        step, duration = listing.time_step, listing.head.figure("DUR")
        if step and duration and last.accelerogram.size * (step + 0.0005) < duration:
            return f"{last.accelerogram.size} samples at {step:g} s do not make the duration of {duration:g} s"
        return f"history {number} ends before its spectra"
    if listing.has_simqke_layout and (table := _short_table(listing, last)):
        return f"history {number} lacks all or part of {table}"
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
