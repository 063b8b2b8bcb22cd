"""The decks and listings in a folder, recognized by their content, and which belong together."""

from __future__ import annotations

import collections
import hashlib
import os
import re
import stat
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from simqke.core import limits
from simqke.core.decks import Deck
from simqke.core.errors import InputError, Place
from simqke.core.text import Text, decode, plain, read_bytes
from simqke.decks.read import read_deck
from simqke.formats.listing.parser import title_of
from simqke.formats.listing.read import is_listing

_DECK_ENDING = ".dat"
_LISTING_ENDINGS = (".out", ".lis", ".lst", ".prn")
_NEVER_OPENED = re.compile(r"\.(acc|at2|chk|json|npz|html?|pdf|png|jpe?g|svg|docx?|xls[xm]?|zip|exe|dll|for|f|py)")
_HEAD_BYTES = 16_384
_USUAL_DECK_BYTES = 100_000
_CARD_LINES = 14  # the envelope and control cards lie within these, in every dialect
_ENVELOPE_CARD = re.compile(r"[1-4]( [^\s-]\S*){5,}")
_CONTROL_CARD = re.compile(r"\S*\.\S*( \S+){1,3}( -?\d+){4}.*")
_DECK_WORDS = re.compile(r"\b(IDENT|ICASE|AGMX|NCYCLE|MXCYCL)\b|^(?i:OHSAKI)$")
# A deck's comments may have the words of a listing's head, but hardly these.
_TABLES = re.compile("SIMULATED GROUND|PERIOD +FREQUENCY|A NEW PHASE")
_NUMBERS = re.compile(r"[-+\s.,;]*\d[-+\s.,;\dEeDd]*")


@dataclass
class FoundDeck:
    """A deck, or why it cannot be run, and its listings."""

    path: Path
    deck: Deck | InputError
    sha256: str
    listings: list[Path] = field(default_factory=list)  # of its name
    listings_by_title: list[Path] = field(default_factory=list)  # which other decks may have too


@dataclass
class Survey:
    """Every file of a folder is in one of these."""

    decks: list[FoundDeck] = field(default_factory=list)
    strays: list[Path] = field(default_factory=list)  # listings of no deck's name
    tables: list[Path] = field(default_factory=list)  # .DAT files that are records or other tables
    unsearched: list[tuple[Path, str]] = field(default_factory=list)  # folders, each with the reason
    others: list[Path] = field(default_factory=list)


def survey(folder: Path, implied_decimals: bool = False) -> Survey:
    """A file that may be a deck and cannot be run counts as a deck, so that it is refused and not passed over."""
    if not os.path.isdir(folder):
        problem = "this is a file, not a folder." if os.path.exists(folder) else "there is no such folder."
        raise InputError(problem, "Name the folder that holds the decks.", Place(str(folder)))
    found = Survey()
    tables: list[FoundDeck] = []
    titles: dict[Path, str | None] = {}  # of the listings; None for a file that only has a listing's ending
    for path in _files(folder, found):
        ending = _stem_and_ending(path)[1]
        if _NEVER_OPENED.fullmatch(ending):
            found.others.append(path)
            continue
        head = _head(path)
        title = None  # unless it is a listing
        if isinstance(head, Text) and is_listing(head) and (ending != _DECK_ENDING or _TABLES.search(head.content)):
            title = title_of(head)
        deck = _try_as_deck(path, head, title is not None, implied_decimals)
        if deck and not isinstance(deck.deck, InputError):
            found.decks.append(deck)
        elif title is not None or ending in _LISTING_ENDINGS:
            titles[path] = title
        elif deck and _may_be_damaged_deck(path, head, ending):
            found.decks.append(deck)
        elif deck and ending == _DECK_ENDING:
            tables.append(deck)
        else:
            found.others.append(path)
    _assign_listings(found, tables, titles)
    return found


def _may_be_damaged_deck(path: Path, head: Text | InputError | OSError, ending: str) -> bool:
    """A .DAT file may be, unless it is plainly a table. Another must be unreadable, or have two signs of a deck."""
    if not isinstance(head, Text):
        return ending == _DECK_ENDING or isinstance(head, OSError)
    if ending == _DECK_ENDING:
        lines = [plain(line) for line in head.lines if line.strip()]
        is_table = sum(bool(_NUMBERS.fullmatch(line)) for line in lines) >= max(3, len(lines) / 2)
        return not is_table or _signs_of_a_deck(path, head) > 0
    return _signs_of_a_deck(path, head) > 1


def _files(folder: Path, found: Survey) -> Iterator[Path]:
    try:
        paths = sorted(folder.iterdir(), key=lambda path: (path.name.casefold(), path.name))
    except OSError as error:
        found.decks.append(FoundDeck(folder, _unreadable(error), ""))
        return
    for path in paths:
        if not os.path.isdir(path):
            yield path
        elif path.name.startswith("."):
            found.unsearched.append((path, "a hidden folder"))
        elif (real := os.path.realpath(path)) != os.path.join(os.path.realpath(folder), path.name):
            found.unsearched.append((path, f"a link to {real}"))
        else:
            yield from _files(path, found)


def _unreadable(error: OSError) -> InputError:
    remedy = "Check its permissions, and close any program that has it open."
    return InputError(f"cannot be read: {error.strerror}.", remedy)


def _stem_and_ending(path: Path) -> tuple[str, str]:
    """The stem and, in lower case, the ending, as they were before a run moved the file aside."""
    stem, ending = os.path.splitext(re.sub(r"(\.\w+)\.old\d*$", r"\1", path.name))
    return unicodedata.normalize("NFC", stem), ending.lower()


def _head(path: Path) -> Text | InputError | OSError:
    """A file's first lines, or why it is no text, or why it cannot be read."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # opening a pipe would wait for ever
            return OSError(0, "it is not an ordinary file")
        with path.open("rb") as file:
            start = file.read(_HEAD_BYTES)
        whole_lines = start if len(start) < _HEAD_BYTES else start.rpartition(b"\n")[0] or start
        return decode(whole_lines, str(path), "deck")
    except (InputError, OSError) as error:
        return error


def _try_as_deck(
    path: Path, head: Text | InputError | OSError, is_a_listing: bool, implied_decimals: bool
) -> FoundDeck | None:
    """None for a file that is not worth trying."""
    if isinstance(head, OSError):
        return FoundDeck(path, _unreadable(head), "")
    if _stem_and_ending(path)[1] != _DECK_ENDING and (is_a_listing or not (isinstance(head, Text) and _is_small(path))):
        return None
    try:
        deck = read_deck(path, implied_decimals=implied_decimals)
    except InputError as error:
        try:
            return FoundDeck(path, error, hashlib.sha256(read_bytes(path, limits.DECK_BYTES, "deck")).hexdigest())
        except InputError:
            return FoundDeck(path, error, "")
    return FoundDeck(path, deck, deck.source.sha256)


def _is_small(path: Path) -> bool:
    return os.path.getsize(path) <= _USUAL_DECK_BYTES


def _signs_of_a_deck(path: Path, head: Text) -> int:
    """How many marks of a deck a file has, however damaged. A table may have lines like cards, but then has many."""
    if not _is_small(path):
        return 0
    lines = [" ".join(plain(line).replace(",", " ").split()) for line in head.lines[:60]]
    signs = int(any(_DECK_WORDS.search(line) for line in lines[:_CARD_LINES]))
    counts = [sum(bool(_NUMBERS.fullmatch(word)) for word in line.split()) for line in lines]
    for card in (_ENVELOPE_CARD, _CONTROL_CARD):
        is_card = [bool(card.fullmatch(line)) and count >= 5 for line, count in zip(lines, counts, strict=True)]
        if any(is_card[:_CARD_LINES]) and sum(is_card) <= 3:
            signs += 1
    return signs


def _assign_listings(found: Survey, tables: list[FoundDeck], titles: dict[Path, str | None]) -> None:
    """Give each listing to the deck of its name beside it, or else offer it to those of its title.

    Those must lie beside it or have its name. A table with a listing of its name is a damaged deck after all.
    """
    by_name = collections.defaultdict[tuple[Path, str], list[FoundDeck]](list)
    for each in (*found.decks, *tables):
        by_name[each.path.parent, _folded_stem(each.path)].append(each)
    by_title = collections.defaultdict[str, list[FoundDeck]](list)
    for each in found.decks:
        if not isinstance(each.deck, InputError):
            by_title[_title(each.deck.title)].append(each)
    table_paths = {each.path for each in tables}
    for path, title in titles.items():
        owner = _likeliest_owner(path, by_name[path.parent, _folded_stem(path)], table_paths)
        if owner and (title is not None or owner.path not in table_paths):
            owner.listings.append(path)
        elif title is None:
            found.others.append(path)
        else:
            found.strays.append(path)
            for deck in by_title[_title(title)]:
                if deck.path.parent == path.parent or _folded_stem(deck.path) == _folded_stem(path):
                    deck.listings_by_title.append(path)
    for each in tables:
        if each.listings:
            found.decks.append(each)
        else:
            found.tables.append(each.path)


def _likeliest_owner(listing: Path, candidates: list[FoundDeck], table_paths: set[Path]) -> FoundDeck | None:
    """A deck comes before a table, a .DAT file before another, and the listing's letter case before another."""

    def rank(candidate: FoundDeck) -> tuple[bool, bool, bool]:
        path = candidate.path
        same_spelling = _stem_and_ending(path)[0] == _stem_and_ending(listing)[0]
        return path not in table_paths, path.suffix.lower() == _DECK_ENDING, same_spelling

    return max(candidates, key=rank, default=None)


def _folded_stem(path: Path) -> str:
    return _stem_and_ending(path)[0].casefold()


def _title(title: str) -> str:
    return "".join(plain(title).split())[:40].casefold()
