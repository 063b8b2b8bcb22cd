"""The decks and listings in a folder, told by their content, and which belong together."""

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
from simqke.formats.listing.read import is_listing, title_of

_DECK_ENDING, _LISTING_ENDINGS = ".dat", (".out", ".lis", ".lst", ".prn")
_NEVER_OPENED = re.compile(r"\.(acc|at2|chk|json|npz|html?|pdf|png|jpe?g|svg|docx?|xls[xm]?|zip|exe|dll|for|f|py)")
_HEAD_BYTES = 16_384
_USUAL_DECK_BYTES = 100_000
_CARD_LINES = 14  # the envelope and control cards lie within these, in every dialect
_ENVELOPE_CARD = re.compile(r"[1-4]( [^\s-]\S*){5,}")
_CONTROL_CARD = re.compile(r"\S*\.\S*( \S+){1,3}( -?\d+){4}.*")
_DECK_WORDS = re.compile(r"\b(IDENT|ICASE|AGMX|NCYCLE|MXCYCL)\b|^(?i:OHSAKI)$")
_NUMBERS = re.compile(r"[-+\s.,;]*\d[-+\s.,;\dEeDd]*")


@dataclass
class Found:
    """A deck, or why it cannot be run, and its listings."""

    path: Path
    deck: Deck | InputError
    sha256: str
    listings: list[Path] = field(default_factory=list)  # of its name
    namesakes: list[Path] = field(default_factory=list)  # of its title only, which other decks may have too


@dataclass
class Survey:
    """Every file of a folder is in one of these."""

    decks: list[Found] = field(default_factory=list)
    strays: list[Path] = field(default_factory=list)  # listings of no deck's name
    tables: list[Path] = field(default_factory=list)  # .DAT files that are records or other tables
    unsearched: list[tuple[Path, str]] = field(default_factory=list)  # folders, each with the reason
    others: list[Path] = field(default_factory=list)


def survey(folder: Path, implied_decimals: bool = False) -> Survey:
    """A file that may be a deck and cannot be run counts as a deck, so that it is refused and not passed over."""
    if not os.path.isdir(folder):
        problem = "this is a file, not a folder." if os.path.exists(folder) else "there is no such folder."
        raise InputError(problem, "Name the folder that holds the decks.", Place(str(folder)))
    found, titles, tables = Survey(), dict[Path, str | None](), list[Found]()
    for path in _files(folder, found):
        ending = _parts(path)[1]
        head = None if _NEVER_OPENED.fullmatch(ending) else _head(path)
        listed = isinstance(head, Text) and is_listing(head) and (ending != _DECK_ENDING or _has_tables(head))
        deck = None if head is None else _as_deck(path, head, listed, implied_decimals)
        if deck and not isinstance(deck.deck, InputError):
            found.decks.append(deck)
        elif listed or ending in _LISTING_ENDINGS:
            titles[path] = title_of(head) if isinstance(head, Text) and listed else None
        elif deck and ending == _DECK_ENDING:
            is_table = isinstance(head, Text) and _is_table(head) and not _signs_of_a_deck(path, head)
            (tables if is_table else found.decks).append(deck)
        elif deck and (isinstance(head, OSError) or (isinstance(head, Text) and _signs_of_a_deck(path, head) > 1)):
            found.decks.append(deck)
        else:
            found.others.append(path)
    _pair(found, tables, titles)
    return found


def _files(folder: Path, found: Survey) -> Iterator[Path]:
    try:
        paths = sorted(folder.iterdir(), key=lambda path: (path.name.casefold(), path.name))
    except OSError as error:
        found.decks.append(Found(folder, _unreadable(error), ""))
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
    return InputError(
        f"cannot be read: {error.strerror}.", "Check its permissions, and close any program that has it open."
    )


def _parts(path: Path) -> tuple[str, str]:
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


def _as_deck(path: Path, head: Text | InputError | OSError, listed: bool, implied_decimals: bool) -> Found | None:
    """None for a file that is not worth trying."""
    if isinstance(head, OSError):
        return Found(path, _unreadable(head), "")
    if _parts(path)[1] != _DECK_ENDING and (listed or not (isinstance(head, Text) and _is_small(path))):
        return None
    try:
        deck = read_deck(path, implied_decimals=implied_decimals)
    except InputError as error:
        try:
            return Found(path, error, hashlib.sha256(read_bytes(path, limits.DECK_BYTES, "deck")).hexdigest())
        except InputError:
            return Found(path, error, "")
    return Found(path, deck, deck.source.sha256)


def _has_tables(head: Text) -> bool:
    """A deck's comments may have the words of a listing's head, but hardly these."""
    return any(re.search("SIMULATED GROUND|PERIOD +FREQUENCY|A NEW PHASE", line) for line in head.lines)


def _is_small(path: Path) -> bool:
    return os.path.getsize(path) <= _USUAL_DECK_BYTES


def _is_table(head: Text) -> bool:
    lines = [plain(line) for line in head.lines if line.strip()]
    return sum(bool(_NUMBERS.fullmatch(line)) for line in lines) >= max(3, len(lines) / 2)


def _signs_of_a_deck(path: Path, head: Text) -> int:
    """How many marks of a deck a file has, however damaged. A table may have lines like cards, but then has many."""
    if not _is_small(path):
        return 0
    lines = [" ".join(plain(line).replace(",", " ").split()) for line in head.lines[:60]]
    signs = int(any(_DECK_WORDS.search(line) for line in lines[:_CARD_LINES]))
    for card in (_ENVELOPE_CARD, _CONTROL_CARD):
        like = [card.fullmatch(line) and sum(map(bool, map(_NUMBERS.fullmatch, line.split()))) >= 5 for line in lines]
        signs += any(like[:_CARD_LINES]) and sum(map(bool, like)) <= 3
    return signs


def _pair(found: Survey, tables: list[Found], titles: dict[Path, str | None]) -> None:
    """Give each listing to the deck of its name beside it, or else offer it to those of its title."""
    by_name = collections.defaultdict[tuple[Path, str], list[Found]](list)
    for each in (*found.decks, *tables):
        by_name[each.path.parent, _parts(each.path)[0].casefold()].append(each)
    by_title = collections.defaultdict[str, list[Found]](list)
    for each in found.decks:
        if not isinstance(each.deck, InputError):
            by_title[_title(each.deck.title)].append(each)
    are_tables = {each.path for each in tables}
    for path, title in titles.items():
        stem = _parts(path)[0]

        def nearness(each: Found, stem: str = stem) -> tuple[bool, ...]:
            name = _parts(each.path)
            return each.path not in are_tables, each.path.suffix.lower() == _DECK_ENDING, name[0] == stem

        owner = max(by_name[path.parent, stem.casefold()], key=nearness, default=None)
        if owner and (title is not None or owner.path not in are_tables):
            owner.listings.append(path)
        elif title is None:
            found.others.append(path)
        else:
            found.strays.append(path)
            for each in by_title[_title(title)]:
                if each.path.parent == path.parent or _parts(each.path)[0].casefold() == stem.casefold():
                    each.namesakes.append(path)
    found.decks += [each for each in tables if each.listings]
    found.tables += [each.path for each in tables if not each.listings]


def _title(title: str) -> str:
    return "".join(plain(title).split())[:40].casefold()
