"""Runs every deck of a folder, without writing, and compares each with its listings."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from simqke.checks import inspection
from simqke.core import limits
from simqke.core.errors import InputError
from simqke.core.messages import Level
from simqke.core.text import decode, read_bytes
from simqke.formats.listing.compare import Comparison, compare_read
from simqke.formats.listing.content import Listing, Section
from simqke.formats.listing.differences import Difference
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


@dataclass
class Outcome:
    """What became of a deck, of one of its listings, or of something else that might have been taken for either."""

    path: Path
    result: str
    detail: str
    sha256: str = ""
    dialect: str = ""
    listings: Sequence[Outcome] = ()
    warnings: Sequence[str] = ()
    written_by_simqke: bool = False  # of a listing, which then proves nothing about the old program

    @property
    def failed(self) -> bool:
        return self.result in (DIFFERS, REFUSED)


def replay(survey: Survey, jobs: int | None, progress: Callable[[int, int], None]) -> list[Outcome]:
    """An outcome for each deck, stray listing, table and unsearched folder, in the order of their names."""
    use_processes = len(survey.decks) >= _DECKS_PER_PROCESS * (jobs or workers.available_cores())
    outcomes = []
    for outcome in workers.in_order(_replay, survey.decks, jobs, None, use_processes):
        outcomes.append(outcome)
        progress(len(outcomes), len(survey.decks))
    _decide(survey.decks, outcomes)
    outcomes += _stray_listings(survey, outcomes)
    outcomes += [Outcome(path, NOT_A_DECK, "a record or other table of numbers") for path in survey.tables]
    outcomes += [Outcome(path, NOT_SEARCHED, reason) for path, reason in survey.unsearched]
    return sorted(outcomes, key=lambda outcome: [part.casefold() for part in outcome.path.parts])


def _decide(decks: Sequence[FoundDeck], outcomes: Sequence[Outcome]) -> None:
    """Leave each deck's outcome with its own listings, and with their result.

    A listing known by its title alone goes to the decks that it agrees with, or else to those that have no other.
    """
    claimed = {each.path for outcome in outcomes for each in outcome.listings if each.result in (SAME, IN_PART)}
    for deck, outcome in zip(decks, outcomes, strict=True):
        own = [each for each in outcome.listings if each.path in deck.listings or each.result in (SAME, IN_PART)]
        outcome.listings = own or [each for each in outcome.listings if each.path not in claimed]
        if outcome.listings and outcome.result != REFUSED:
            outcome.result = max((each.result for each in outcome.listings), key=RESULTS.index)
            outcome.detail = "; ".join(
                f"{each.path.name}{'' if each.result == outcome.result else f' ({each.result})'}: {each.detail}"
                for each in outcome.listings
            )


def _stray_listings(survey: Survey, outcomes: Sequence[Outcome]) -> list[Outcome]:
    used = {listing.path for outcome in outcomes for listing in outcome.listings}
    details = dict.fromkeys(survey.strays, "this listing has the name or title of no deck")
    for deck in survey.decks:
        for path in deck.listings_by_title:
            details[path] = f"this listing has the title of {deck.path.name}, but not its numbers"
    return [Outcome(path, NO_DECK, detail) for path, detail in details.items() if path not in used]


def _replay(found: FoundDeck) -> Outcome:
    """Run the deck, and compare it with every listing that may be its own."""
    outcome = Outcome(found.path, NO_LISTING, "it runs", found.sha256)
    paths = [*found.listings, *found.listings_by_title]
    try:
        if isinstance(found.deck, InputError):
            raise found.deck
        outcome.dialect = found.deck.dialect
        plan = make_plan(found.deck, Options(as_typed=True))
        content, outcome.warnings = _listing_and_warnings(plan, keep_listing=bool(paths))
        if paths:
            new = as_compared(decode(content, found.path.name, "listing"))
            outcome.listings = [_compare_with(path, plan, new) for path in paths]
    except Exception as error:  # whatever stops one deck is its result, and the others go on
        outcome.result, outcome.detail = REFUSED, _reason(error)
        outcome.listings = [Outcome(path, REFUSED, "") for path in paths]
    return outcome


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


def _compare_with(path: Path, plan: Plan, new: Listing) -> Outcome:
    sha256 = ""
    try:
        if not path.is_file():
            raise InputError("it is not a file that can be read.")
        content = read_bytes(path, limits.LISTING_BYTES, "listing")
        sha256 = hashlib.sha256(content).hexdigest()
        old = as_compared(decode(content, str(path), "listing"))
    except InputError as error:
        return Outcome(path, REFUSED, _reason(error), sha256)
    new = against_deck.with_exact_values(_cut_to_match(new, old) if old.is_piece else new, plan)
    comparison = compare_read(old, new, functools.partial(against_deck.cycle_record, plan))
    result, details = _result_of(comparison, old, plan)
    if banner := old.banner:
        method = banner.get("Method", plan.dialect.method)
        other_method = "" if method == plan.dialect.method else f", method {method}"
        details.append(f"written by simqke {banner['simqke']}{other_method}")
    return Outcome(path, result, "; ".join(details), sha256, written_by_simqke=bool(banner))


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
