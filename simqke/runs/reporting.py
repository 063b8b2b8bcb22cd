"""Reports of finished runs, listings and any records."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.core.text import PathLike
from simqke.decks.dialects import dialect_of, restore
from simqke.dynamics.scenario import Scenario
from simqke.formats import run_lookup, run_record
from simqke.formats.listing.read import read_listing
from simqke.formats.run_record import Json
from simqke.report.markup import figure_bytes
from simqke.report.page import MARK, Report, run_report
from simqke.standards.criteria import Criteria
from simqke.storage.folder import publish
from simqke.verdicts.verdict import check

FIGURE_KINDS = ("png", "svg", "pdf")


def write_report(
    records: Sequence[Record],
    path: PathLike,
    *,
    target: Target | None = None,
    criteria: Criteria | str | None = None,
    title: str = "",
    figures: Sequence[str] = (),
    beside: Sequence[Record] = (),
    scenario: tuple[float, float, float] | None = None,
) -> list[Path]:
    """Write the HTML report of some records, and return the paths written.

    `target` is by default the one that they were made for. `criteria` adds a verdict. `figures` may hold "png", "svg"
    and "pdf", to save each figure beside the page too. The records are compared with any real ones `beside`, and with
    what models expect of any `scenario`: a magnitude, distance (km) and Vs30 (m/s). For a run with its deck and seed,
    use ``Output(report=True)``.
    """
    verdict = check(records, target, criteria)
    targets = {"horizontal": [target]} if target else {}
    report = Report(
        title or Path(path).stem,
        records,
        (),
        targets,
        getattr(records, "envelope", None),
        getattr(records, "warnings", ()),
        verdict,
        scenario=scenario and Scenario(*scenario),
        beside=beside,
    )
    return save(report, Path(path), figures)


def of_files(paths: Sequence[PathLike], records: Sequence[Record]) -> Report:
    """The report of the `records` read from `paths`, with the inputs of their run where they are all from one."""
    runs = {
        run_record.load(path) if path.suffix.lower() == ".json" else run_lookup.find_for(path)
        for path in map(Path, paths)
    }
    if len(runs) == 1 and (run := runs.pop()) is not None and all(record.context.number for record in records):
        try:
            targets = {
                key: [replace(each, unit=records[0].unit) for each in found] for key, found in run.targets.items()
            }
            return run_report(run.data, records, targets, _envelope(run.data), None)
        except (KeyError, TypeError, ValueError, IndexError):
            raise InputError(f"{run.path} has lost part of its account of the inputs.", "Run the deck again.") from None
    facts = [
        (f"SHA-256 of {path.name}", hashlib.sha256(path.read_bytes()).hexdigest()) for path in map(Path, paths[:12])
    ]
    title = Path(paths[0]).name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    if len(paths) == 1 and Path(paths[0]).suffix.lower() == ".out":
        with contextlib.suppress(InputError):
            title = read_listing(paths[0]).title or title
    return Report(title, records, facts)


def save(report: Report, path: Path, kinds: Sequence[str], inputs: Collection[PathLike] = ()) -> list[Path]:
    if unknown := set(kinds) - set(FIGURE_KINDS):
        raise InputError(f"{unknown.pop()!r} is not a kind of figure.", f"Use {', '.join(FIGURE_KINDS)}.")
    files = {path.name: report.html().encode(errors="replace")}
    files |= {
        f"{path.stem}_{name}.{kind}": figure_bytes(figure, kind)
        for name, figure in report.figures.items()
        for kind in kinds
    }
    return publish(path.parent, files, inputs, MARK.encode())


def _envelope(data: Json) -> Floats | None:
    if "deck" not in data:
        return None
    deck = restore(data["deck"]["values"])
    return dialect_of(deck).envelope(deck)
