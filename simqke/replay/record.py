"""A replay's record for a quality file: a CSV table and a page."""

from __future__ import annotations

import collections
import csv
import datetime
import io
import os
import platform
from collections.abc import Iterable, Sequence
from html import escape
from importlib import metadata, resources
from pathlib import Path

from simqke.core.errors import printable
from simqke.formats.exports import text_cell
from simqke.formats.listing import differences
from simqke.replay.against_deck import DEVIATIONS, DRAWS
from simqke.replay.folder import DIFFERS, IN_PART, NO_LISTING, NOT_REPLAYED, REFUSED, RESULTS, SAME, Outcome
from simqke.version import __version__

_MEANINGS = {
    SAME: "Every number and label in the listing was compared, and is within its tolerance.",
    IN_PART: "What could be compared agrees. The rest is not proved.",
    NO_LISTING: "The deck runs. Nothing was compared.",
    DIFFERS: "A number is past its tolerance, a label differs, or the listing is cut short.",
    REFUSED: "The deck cannot be run, or its listing cannot be read.",
}
_TOLERANCES = (
    f"{100 * differences.ACCELERATION:g} % of AGMX in acceleration, {100 * differences.RESPONSE:g} % in response and "
    f"peak velocity, {100 * differences.POWER:g} % in the power spectrum and peak displacement, and "
    f"{100 * differences.INPUTS:g} % in what follows from the deck alone, each plus the rounding in print. Labels, and "
    "values that are repeated from the deck, must be the same. The time or sign of a peak may differ only where two "
    "peaks nearly tie. Where a listing has the phases of Booth's own program, its spectra, peaks and tables were "
    "computed again from its accelerogram. Its length, peak and final velocity were held to the deck, and its fit and "
    f"build-up of energy to within {DEVIATIONS} standard deviations of {DRAWS} histories of the deck."
)
_STYLE = (
    ".decks td { overflow-wrap: anywhere; } .decks td:first-child { min-width: 9em; } "
    ".decks td:nth-child(2) { overflow-wrap: normal; } .decks .note { display: block; } code { font-size: 0.9em; }"
)


def shown(path: Path, folder: Path) -> str:
    return printable(str(path.relative_to(folder)))


def summary(outcomes: Sequence[Outcome], others: Sequence[Path]) -> list[str]:
    """The count of each result, of the listings that are our own, and of all that was not replayed."""
    counts = collections.Counter(outcome.result for outcome in outcomes)
    decks = sum(counts[result] for result in RESULTS)
    lines = [f"{decks} {'deck' if decks == 1 else 'decks'}: {_counts((each, counts[each]) for each in RESULTS)}."]
    lines += _about_own_listings(outcomes)
    if not_replayed := _counts((each, counts[each]) for each in NOT_REPLAYED):
        lines.append(f"Besides: {not_replayed}.")
    if others:
        endings = collections.Counter(printable(path.suffix.lower()) or "without an ending" for path in others)
        lines.append(f"Other files, neither decks nor listings: {_counts(endings.most_common())}.")
    return lines


def _about_own_listings(outcomes: Sequence[Outcome]) -> list[str]:
    is_own = {listing.path: listing.written_by_simqke for outcome in outcomes for listing in outcome.listings}
    own = sum(is_own.values())
    if not own:
        return []
    was, proves = ("was", "proves") if own == 1 else ("were", "prove")
    listings = "listing" if len(is_own) == 1 else "listings"
    line = (
        f"{own} of {len(is_own)} {listings} {was} written by simqke itself, and {proves} nothing about the old program."
    )
    if unproved := sum(map(_agrees_only_with_simqke, outcomes)):
        line += f" Of the decks that are the same, {unproved} {'has' if unproved == 1 else 'have'} no other listing."
    return [line]


def _agrees_only_with_simqke(outcome: Outcome) -> bool:
    return outcome.result == SAME and all(listing.written_by_simqke for listing in outcome.listings)


def _counts(counts: Iterable[tuple[str, int]]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts if count)


def record_files(
    stem: str, folder: Path, outcomes: Sequence[Outcome], others: Sequence[Path], implied_decimals: bool
) -> dict[str, bytes]:
    facts = {
        "Date": datetime.datetime.now().astimezone().isoformat(timespec="seconds"),
        "simqke": __version__,
        "Python": platform.python_version(),
        **{name: metadata.version(name) for name in ("NumPy", "Numba")},
        "System": platform.platform(),
        "Options": "--implied-decimals" if implied_decimals else "",
    }
    page = _page(folder, outcomes, others, facts).replace("\n", os.linesep)
    # Excel takes a CSV file for UTF-8 only if it is marked so.
    return {f"{stem}.csv": _table(folder, outcomes, facts).encode("utf-8-sig"), f"{stem}.html": page.encode()}


def _table(folder: Path, outcomes: Sequence[Outcome], facts: dict[str, str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator=os.linesep)
    headings = ("file", "result", "detail", "dialect", "sha256", "listing", "listing_sha256", "warnings")
    writer.writerow([*headings, *map(str.lower, facts)])
    for each in outcomes:
        listings = "; ".join(shown(listing.path, folder) for listing in each.listings)
        hashes = "; ".join(listing.sha256 for listing in each.listings)
        cells = (each.result, each.detail, each.dialect, each.sha256, listings, hashes, " ".join(each.warnings))
        writer.writerow(text_cell(printable(cell)) for cell in (shown(each.path, folder), *cells, *facts.values()))
    return text.getvalue()


def _page(folder: Path, outcomes: Sequence[Outcome], others: Sequence[Path], facts: dict[str, str]) -> str:
    name = _text(os.path.abspath(folder))
    style = resources.files("simqke.report").joinpath("page.css").read_text(encoding="utf-8")
    counts, *rest = summary(outcomes, others)
    decks = [each for each in outcomes if each.result in RESULTS]
    styles = {_style_of(each) for each in decks}
    worst_style = next(each for each in ("fail", "open", "pass") if each in styles)
    about = {"Folder": name} | {key: _text(value) for key, value in facts.items() if value}
    return "\n".join(
        [
            f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>Replay of {name}</title>',
            f'<meta name="viewport" content="width=device-width"><style>{style}{_STYLE}</style></head><body>',
            f'<h1>Replay of SIMQKE decks</h1><p class="{worst_style}">{counts}</p>',
            *(f"<p>{_text(line)}</p>" for line in rest),
            _facts(about),
            '<h2>Decks</h2><table class="decks"><thead><tr><th>File</th><th>Result</th>',
            "<th>Detail, and SHA-256 of each file</th></tr></thead><tbody>",
            *(_row(each, folder) for each in outcomes),
            "</tbody></table><h2>Method</h2><p>Each deck was run as it stands, by its own method. Its listing (NEW)",
            f"was compared with the one in the folder (OLD). The tolerances are {_TOLERANCES}</p>",
            _facts(_MEANINGS),
            "<p>A replay shows that the old results are reproduced. It does not show that they are fit for use.</p>",
            "</body></html>\n",
        ]
    )


def _row(outcome: Outcome, folder: Path) -> str:
    files = [each for each in (outcome, *outcome.listings) if each.sha256]
    notes = [
        *(f"Warning: {_text(warning)}" for warning in outcome.warnings),
        *(f"<code>{each.sha256}</code> {_text(shown(each.path, folder))}" for each in files),
    ]
    detail = _text(outcome.detail) + "".join(f'<span class="note">{note}</span>' for note in notes)
    result = f'<td class="{_style_of(outcome)}">{outcome.result}</td>'
    return f"<tr><td>{_text(shown(outcome.path, folder))}</td>{result}<td>{detail}</td></tr>"


def _facts(rows: dict[str, str]) -> str:
    body = "".join(f"<tr><th>{key}</th><td>{value}</td></tr>" for key, value in rows.items())
    return f'<table class="facts">{body}</table>'


def _style_of(outcome: Outcome) -> str:
    """The class of the style sheet that colours a result. Agreement with a listing of our own is no pass."""
    if outcome.failed:
        return "fail"
    return "pass" if outcome.result == SAME and not _agrees_only_with_simqke(outcome) else "open"


def _text(words: str) -> str:
    return escape(printable(words))
