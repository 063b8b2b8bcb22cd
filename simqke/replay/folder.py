"""Runs every deck of a folder, without writing, and compares each with its listings."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from simqke.checks import inspection
from simqke.core import limits
from simqke.core.errors import InputError
from simqke.core.messages import Level
from simqke.core.text import decode, read_bytes
from simqke.formats.listing.compare import Comparison, Difference, compare_read
from simqke.formats.listing.content import Listing, Section
from simqke.formats.listing.read import as_compared
from simqke.replay import against_deck
from simqke.replay.survey import FoundDeck, Survey
from simqke.runs.deck.generating import listing_batches
from simqke.runs.deck.plan import Plan, make_plan
from simqke.runs.options import Options
from simqke.runs.output.finishing import summarize
from simqke.runs.parallel import workers

SAME = "same"
IN_PART = "comparable only in part"
NO_LISTING = "no listing"
DIFFERS = "differs"
REFUSED = "refused"
# The results of a deck, from best to worst. Of several listings, the worst decides.
RESULTS = (SAME, IN_PART, NO_LISTING, DIFFERS, REFUSED)

NOT_A_DECK = "not a deck"
NO_DECK = "no deck"
NOT_SEARCHED = "not searched"
NOT_REPLAYED = (NOT_A_DECK, NO_DECK, NOT_SEARCHED)

_DECKS_PER_PROCESS = 30  # the least that repay the start of a process


@dataclass(frozen=True)
class ListingResult:
    """How one listing compares with the replay of its deck."""

    path: Path
    sha256: str
    result: str = REFUSED
    detail: str = ""
    written_by_simqke: bool = False  # so that it proves nothing about the old program


@dataclass(frozen=True)
class Outcome:
    """What became of a deck, or of something else that might have been taken for one."""

    path: Path
    result: str
    detail: str
    sha256: str = ""
    dialect: str = ""
    listings: Sequence[ListingResult] = ()
    warnings: Sequence[str] = ()

    @property
    def failed(self) -> bool:
        return self.result in (DIFFERS, REFUSED)


@dataclass
class _DeckReplay:
    """A deck's run, compared with every listing that may be its own. `refusal` says why it could not be run."""

    refusal: str = ""
    listings: dict[Path, ListingResult] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def replay(survey: Survey, jobs: int | None, progress: Callable[[int, int], None]) -> list[Outcome]:
    """An outcome for each deck, stray listing, table and unsearched folder, in the order of their names."""
    use_processes = len(survey.decks) >= _DECKS_PER_PROCESS * (jobs or workers.available_cores())
    replays = []
    for deck_replay in workers.in_order(_replay, survey.decks, jobs, None, use_processes):
        replays.append(deck_replay)
        progress(len(replays), len(survey.decks))
    outcomes = _deck_outcomes(survey.decks, replays)
    outcomes += _stray_listings(survey, outcomes)
    outcomes += [Outcome(path, NOT_A_DECK, "a record or other table of numbers") for path in survey.tables]
    outcomes += [Outcome(path, NOT_SEARCHED, reason) for path, reason in survey.unsearched]
    return sorted(outcomes, key=lambda outcome: [part.casefold() for part in outcome.path.parts])


def _deck_outcomes(decks: Sequence[FoundDeck], replays: Sequence[_DeckReplay]) -> list[Outcome]:
    """A listing known by its title alone goes to the decks that it agrees with, or else to those that have no other."""
    agreeing = [
        [path for path in deck.listings_by_title if deck_replay.listings[path].result in (SAME, IN_PART)]
        for deck, deck_replay in zip(decks, replays, strict=True)
    ]
    claimed = {path for paths in agreeing for path in paths}
    outcomes = []
    for deck, deck_replay, own in zip(decks, replays, agreeing, strict=True):
        unclaimed = [path for path in deck.listings_by_title if path not in claimed]
        paths = [*deck.listings, *own] or unclaimed
        outcomes.append(_outcome(deck, deck_replay, [deck_replay.listings[path] for path in paths]))
    return outcomes


def _stray_listings(survey: Survey, outcomes: Sequence[Outcome]) -> list[Outcome]:
    used = {listing.path for outcome in outcomes for listing in outcome.listings}
    deck_of_title = {path: deck.path.name for deck in survey.decks for path in deck.listings_by_title}
    strays = []
    for path in survey.strays:
        if path in used:
            continue
        detail = "this listing has the name or title of no deck"
        if path in deck_of_title:
            detail = f"this listing has the title of {deck_of_title[path]}, but not its numbers"
        strays.append(Outcome(path, NO_DECK, detail))
    return strays


def _outcome(found: FoundDeck, deck_replay: _DeckReplay, listings: Sequence[ListingResult]) -> Outcome:
    result = max((each.result for each in listings), key=RESULTS.index, default=NO_LISTING)
    detail = "; ".join(
        f"{each.path.name}{'' if each.result == result else f' ({each.result})'}: {each.detail}" for each in listings
    )
    if deck_replay.refusal:
        result = REFUSED
        detail = deck_replay.refusal
    dialect = "" if isinstance(found.deck, InputError) else found.deck.dialect
    return Outcome(found.path, result, detail or "it runs", found.sha256, dialect, listings, deck_replay.warnings)


def _replay(found: FoundDeck) -> _DeckReplay:
    deck_replay = _DeckReplay()
    paths = [*found.listings, *found.listings_by_title]
    try:
        if isinstance(found.deck, InputError):
            raise found.deck
        plan = make_plan(found.deck, Options(as_typed=True))
        content, deck_replay.warnings = _listing_and_warnings(plan, keep_listing=bool(paths))
        if paths:
            new = as_compared(decode(content, found.path.name, "listing"))
            deck_replay.listings = {path: _compare_with(path, plan, new) for path in paths}
    except Exception as error:  # whatever stops one deck is its result, and the others go on
        deck_replay.refusal = _reason(error)
        deck_replay.listings = {path: ListingResult(path, "") for path in paths}
    return deck_replay


def _listing_and_warnings(plan: Plan, keep_listing: bool) -> tuple[bytes, list[str]]:
    pieces = []
    about_histories = []
    for batch in listing_batches(plan):
        if keep_listing:
            pieces.append(batch.listing)
        for message in batch.messages:
            is_about_the_deck = message.kind == inspection.SPIKE or message.kind not in inspection.KINDS
            if is_about_the_deck and message.level is Level.WARNING:
                about_histories.append(message.changed(subject=f"history {int(message.subject.rpartition('_')[2])}"))
    return b"".join(pieces), [each.for_command_line() for each in (*plan.messages, *summarize(about_histories))]


def _reason(error: Exception) -> str:
    if not isinstance(error, InputError):
        return f"it could not be run: {error!r}"
    line = f"line {error.place.line}: " if error.place and error.place.line else ""
    return " ".join(f"{line}{error.problem} {error.remedy}".split())


def _compare_with(path: Path, plan: Plan, new: Listing) -> ListingResult:
    sha256 = ""
    try:
        if not path.is_file():
            raise InputError("it is not a file that can be read.")
        content = read_bytes(path, limits.LISTING_BYTES, "listing")
        sha256 = hashlib.sha256(content).hexdigest()
        old = as_compared(decode(content, str(path), "listing"))
    except InputError as error:
        return ListingResult(path, sha256, REFUSED, _reason(error))
    new = against_deck.with_exact_values(_cut_to_match(new, old) if old.is_piece else new, plan)
    comparison = compare_read(old, new, functools.partial(against_deck.cycle_record, plan))
    result, details = _result_of(comparison, old, plan)
    if banner := old.banner:
        method = banner.get("Method", plan.dialect.method)
        other_method = "" if method == plan.dialect.method else f", method {method}"
        details.append(f"written by simqke {banner['simqke']}{other_method}")
    return ListingResult(path, sha256, result, "; ".join(details), written_by_simqke=bool(banner))


def _cut_to_match(whole: Listing, piece: Listing) -> Listing:
    """A listing with only the series that a piece of another has."""

    def shared(section: Section, of_piece: Section) -> Section:
        series = {key: values for key, values in section.series.items() if key in of_piece.series}
        return Section(series, section.remarks)

    histories = list(map(shared, whole.histories, piece.histories))
    return replace(whole, head=shared(whole.head, piece.head), histories=histories)


def _result_of(comparison: Comparison, old: Listing, plan: Plan) -> tuple[str, list[str]]:
    """The result, and the phrases that explain it."""
    # Only another program's own random numbers excuse other phases. Ours and the 1988 program's are known.
    variant = plan.dialect.variant
    phases_are_known = bool(old.banner) or bool(variant and variant.phases_continue)
    if comparison.other_phases and phases_are_known:
        return DIFFERS, [f"history {comparison.other_phases[0]} is another motion"]
    failed = [each for each in comparison.differences if not each.passed]
    if comparison.other_phases and not failed:
        from_deck = against_deck.differences_from_deck(old, comparison.other_phases, plan)
        failed = [each for each in from_deck if not each.passed]
    if failed:
        return DIFFERS, _describe_failures(failed)
    left_out = []
    if comparison.other_phases:
        left_out.append("the samples, as the listing has another program's phases")
    if old.is_piece:
        left_out.append("all that this piece of a listing lacks")
    left_out += comparison.passed_over
    if left_out:
        rest = "the rest agrees with itself and with the deck" if comparison.other_phases else "the rest agrees"
        return IN_PART, [f"NOT compared: {'; '.join(left_out)}", rest]
    return SAME, _describe_agreement(comparison.differences, len(old.histories))


def _describe_failures(failed: Sequence[Difference]) -> list[str]:
    """The first, and a count of the rest. A lost end or history comes before all else, as it explains the rest."""
    first = min(failed, key=lambda each: each.quantity not in ("end", "count"))
    line = f"line {first.line}, " if first.line else ""
    where = "" if first.quantity == "end" else f"{line}{first.block}, {first.quantity}: "
    phrases = [where + first.description]
    if len(failed) > 1:
        phrases.append(f"{len(failed) - 1} more past tolerance")
    return phrases


def _describe_agreement(differences: Sequence[Difference], histories: int) -> list[str]:
    worst = max(each.excess for each in differences if not each.moved)
    count = f"{histories} {'history' if histories == 1 else 'histories'}"
    phrases = [f"{count}, and the largest difference is {worst:.2f} times its tolerance"]
    if moved := sum(each.moved for each in differences):
        phrases.append(f"the time or sign of {moved} {'peak' if moved == 1 else 'peaks'} differs, as allowed")
    return phrases
