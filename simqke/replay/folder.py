"""Runs every deck of a folder, without writing, and compares each with its listings."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from simqke.core import limits
from simqke.core.errors import InputError
from simqke.core.motions import DRIFT
from simqke.core.text import decode, read_bytes
from simqke.formats.listing.compare import Compared, Comparison, Difference, as_compared, compare_read
from simqke.formats.listing.content import Listing, Part
from simqke.replay.survey import Found, Survey
from simqke.runs import workers
from simqke.runs.options import Options
from simqke.runs.plan import Plan, make_plan
from simqke.runs.suites import rehearse
from simqke.runs.writer import summarize

# What is said of a deck. Of several listings, the one that comes last here decides.
SAME, IN_PART, NO_LISTING, DIFFERS, REFUSED = RESULTS = (
    "same",
    "comparable only in part",
    "no listing",
    "differs",
    "refused",
)
NOT_A_DECK, NO_DECK, NOT_SEARCHED = ASIDES = ("not a deck", "no deck", "not searched")
_DECKS_A_PROCESS = 30  # to repay its start


@dataclass(frozen=True)
class Held:
    """One listing, held against a deck's replay."""

    path: Path
    sha256: str
    result: str = REFUSED
    detail: str = ""


@dataclass(frozen=True)
class Outcome:
    """What became of a deck, or of something else that might have been taken for one."""

    path: Path
    result: str
    detail: str
    sha256: str = ""
    dialect: str = ""
    listings: Sequence[Held] = ()
    warnings: Sequence[str] = ()

    @property
    def failed(self) -> bool:
        return self.result in (DIFFERS, REFUSED)


@dataclass
class _Replayed:
    refusal: str = ""
    held: dict[Path, Held] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def replay(found: Survey, jobs: int | None, progress: Callable[[int, int], None]) -> list[Outcome]:
    """An outcome for each deck, stray listing, table and unsearched folder, in the order of their names."""
    decks, replays = found.decks, list[_Replayed]()
    many = len(decks) >= _DECKS_A_PROCESS * (jobs or workers.available_cores())
    for replayed in workers.in_order(_replay, decks, jobs, None, many):
        replays.append(replayed)
        progress(len(replays), len(decks))

    # A listing known by its title alone goes to the decks that it agrees with, or else to those that have no other.
    agreeing = [
        [path for path in deck.namesakes if replayed.held[path].result in (SAME, IN_PART)]
        for deck, replayed in zip(decks, replays, strict=True)
    ]
    claimed, outcomes = {path for paths in agreeing for path in paths}, []
    for deck, replayed, own in zip(decks, replays, agreeing, strict=True):
        paths = [*deck.listings, *own] or [path for path in deck.namesakes if path not in claimed]
        outcomes.append(_outcome(deck, replayed, [replayed.held[path] for path in paths]))
    used = {held.path for outcome in outcomes for held in outcome.listings}
    namesakes = {path: deck.path.name for deck in decks for path in deck.namesakes}
    for path in found.strays:
        if path not in used:
            like = f"has the title of {namesakes[path]}, but not its numbers" if path in namesakes else ""
            outcomes.append(Outcome(path, NO_DECK, f"this listing {like or 'has the name or title of no deck'}"))
    outcomes += [Outcome(path, NOT_A_DECK, "a record or other table of numbers") for path in found.tables]
    outcomes += [Outcome(path, NOT_SEARCHED, reason) for path, reason in found.unsearched]
    return sorted(outcomes, key=lambda outcome: [part.casefold() for part in outcome.path.parts])


def _outcome(found: Found, replayed: _Replayed, held: Sequence[Held]) -> Outcome:
    result = max((each.result for each in held), key=RESULTS.index, default=NO_LISTING)
    detail = "; ".join(
        f"{each.path.name}{'' if each.result == result else f' ({each.result})'}: {each.detail}" for each in held
    )
    if replayed.refusal:
        result, detail = REFUSED, replayed.refusal
    dialect = "" if isinstance(found.deck, InputError) else found.deck.dialect
    return Outcome(found.path, result, detail or "it runs", found.sha256, dialect, held, replayed.warnings)


def _replay(found: Found) -> _Replayed:
    replayed, paths = _Replayed(), [*found.listings, *found.namesakes]
    try:
        if isinstance(found.deck, InputError):
            raise found.deck
        plan, pieces, notices = make_plan(found.deck, Options()), [], []
        for batch in rehearse(plan):
            pieces += [batch.listing] if paths else []
            notices += [
                (kind, size, words, f"history {int(name.rpartition('_')[2])}")
                for kind, size, words, name in batch.notices
                if kind != DRIFT
            ]
        replayed.warnings = [*plan.warnings, *summarize(notices)]
        if paths:
            new = as_compared(decode(b"".join(pieces), found.path.name, "listing"))
            replayed.held = {path: _hold(path, plan, new) for path in paths}
    except Exception as error:  # whatever stops one deck is its result, and the others go on
        replayed.refusal, replayed.held = _reason(error), {path: Held(path, "") for path in paths}
    return replayed


def _reason(error: Exception) -> str:
    if not isinstance(error, InputError):
        return f"it could not be run: {error!r}"
    line = f"line {error.place.line}: " if error.place and error.place.line else ""
    return " ".join(f"{line}{error.problem} {error.remedy}".split())


def _hold(path: Path, plan: Plan, new: Compared) -> Held:
    sha256 = ""
    try:
        if not path.is_file():
            raise InputError("it is not a file that can be read.")
        content = read_bytes(path, limits.LISTING_BYTES, "listing")
        sha256 = hashlib.sha256(content).hexdigest()
        old = as_compared(decode(content, str(path), "listing"))
    except InputError as error:
        return Held(path, sha256, REFUSED, _reason(error))
    if old.listing.is_piece:
        new = Compared(_as_much_as(old.listing, new.listing), None)
    result, details = _judge(compare_read(old, new), old.listing, plan)
    if banner := old.listing.banner:
        method = (
            "" if banner.get("Method", plan.dialect.method) == plan.dialect.method else f", method {banner['Method']}"
        )
        details.append(f"written by simqke {banner['simqke']}{method}")
    return Held(path, sha256, result, "; ".join(details))


def _as_much_as(piece: Listing, whole: Listing) -> Listing:
    def share(of_piece: Part, part: Part) -> Part:
        return Part({key: series for key, series in part.series.items() if key in of_piece.series}, part.remarks)

    return Listing(whole.file, share(piece.head, whole.head), list(map(share, piece.histories, whole.histories)))


def _judge(comparison: Comparison, old: Listing, plan: Plan) -> tuple[str, list[str]]:
    # Only another program's own random numbers excuse other phases, and the 1988 program's are known.
    variant = plan.dialect.variant
    if comparison.other_phases and (old.banner or (variant and variant.one_sequence)):
        return DIFFERS, [f"history {comparison.other_phases[0]} is another motion"]
    if failed := [each for each in comparison.differences if not each.passed]:
        first = min(failed, key=lambda each: each.quantity not in ("end", "count"))
        line = f"line {first.line}, " if first.line else ""
        where = "" if first.quantity == "end" else f"{line}{first.block}, {first.quantity}: "
        return DIFFERS, [where + first.description, *([f"{len(failed) - 1} more past tolerance"] if failed[1:] else [])]
    left_out = [
        *(["the samples and spectra, as the listing has another program's phases"] if comparison.other_phases else []),
        *(["all that this piece of a listing lacks"] if old.is_piece else []),
        *comparison.passed_over,
    ]
    if left_out:
        return IN_PART, [f"NOT compared: {'; '.join(left_out)}", "the rest agrees"]
    return SAME, _closeness(comparison.differences, len(old.histories))


def _closeness(differences: Sequence[Difference], histories: int) -> list[str]:
    moved = sum(each.moved for each in differences)
    worst = max(each.excess for each in differences if not each.moved)
    return [
        f"{histories} {'history' if histories == 1 else 'histories'}, within {100 * worst:.0f} % of the tolerances",
        *([f"the time or sign of {moved} {'peak' if moved == 1 else 'peaks'} differs, as allowed"] if moved else []),
    ]
