"""Reports of runs, listings and any records. A run gets the same page while it is written, in memory, and later."""

from __future__ import annotations

import contextlib
import hashlib
import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np

from simqke.checks.sets import described
from simqke.core.errors import InputError
from simqke.core.motions import Motion, Record
from simqke.core.targets import Target
from simqke.core.text import PathLike
from simqke.decks.dialects import dialect_of, restore
from simqke.decks.earthquake import scenario_of
from simqke.dynamics.scenario import Scenario
from simqke.formats import run_lookup, run_record
from simqke.formats.listing.read import read_listing
from simqke.formats.records.read import read_records
from simqke.formats.run_head import RunHead
from simqke.formats.run_json import Json
from simqke.report.content import ReportContent, RunAim
from simqke.report.markup import figure_bytes
from simqke.report.page import Report
from simqke.report.sections.inputs import deck_facts, run_facts
from simqke.runs.methods.table import METHODS
from simqke.standards.criteria import Criteria
from simqke.storage.folder import publish
from simqke.verdicts.judge import check
from simqke.verdicts.verdict import Verdict

FIGURE_KINDS = ("png", "svg", "pdf")
_MOST_CHECKSUMS = 12


@runtime_checkable
class _SuiteInMemory(Protocol):
    @property
    def head(self) -> RunHead: ...
    @property
    def seeds(self) -> Sequence[Record]: ...


def write_report(
    records: Sequence[Record] | PathLike,
    path: PathLike,
    *,
    target: Target | Sequence[Target] | None = None,
    criteria: Criteria | str | None = None,
    title: str = "",
    figures: Sequence[str] = (),
    beside: Sequence[Record] = (),
    scenario: tuple[float, float, float] | None = None,
    vertical_target: Target | Sequence[Target] | None = None,
    pga: float | str | None = None,
    max_correlation: float | None = None,
    components: int | str | None = None,
    scaled: bool = False,
    plateau: float | None = None,
    artificial: bool = False,
) -> list[Path]:
    """Write the HTML report of a suite, of any records, or of a file such as a run's NAME.json. Returns the paths.

    The page shows the verdict of `check`, which explains the arguments not listed here. So the targets and the rules
    are by default those that the records were made for.

    >>> [path.name for path in simqke.write_report(simqke.generate("ec8:ground=B,ag=0.25"), "site.html")]
    ['site.html']

    Parameters
    ----------
    figures
        Any of "png", "svg" and "pdf", to save each figure beside the page too.
    beside
        Real records to compare with.
    scenario
        A magnitude, distance (km) and Vs30 (m/s), to compare with what models expect of that earthquake.
    """
    source = records
    files = []
    if isinstance(records, str | os.PathLike):
        files = [Path(records)]
        records = read_records(records)
    elif isinstance(source, _SuiteInMemory):
        head = source.head
        records = [record.renamed(head.history_name(record.provenance), head.name) for record in records]
    records = described(records, components, scaled, plateau, artificial)
    verdict = check(
        records, target, criteria, vertical_target=vertical_target, pga=pga, max_correlation=max_correlation
    )
    if files:
        report = report_of_files(files, records, verdict)
    elif isinstance(source, _SuiteInMemory):
        report = report_of_run(head, records, verdict, _entries(records), source.seeds)
    else:
        report = Report(ReportContent("", verdict))
    return save(customized(report, title, scenario, beside), Path(path), figures, files)


def report_of_run(
    head: RunHead,
    records: Sequence[Record],
    verdict: Verdict | None,
    entries: Iterable[Json],
    seeds: Sequence[Record] = (),
) -> Report:
    """The report of a run's `records`. `entries` are their lines in the run record, and `seeds` their seed records."""
    if verdict is None:
        verdict = check(records)
    entries = list(entries)
    method = METHODS[head.method]
    deck = restore(head.deck.values) if head.deck else None
    envelope = dialect_of(deck).envelope(deck) if deck else None
    # `new` titles a deck with its target, unless it is given a title.
    is_titled_by_user = deck is not None and not any(each.name.startswith(head.title) for each in head.targets)
    content = ReportContent(
        head.title if is_titled_by_user else "",
        verdict,
        facts=list(run_facts(head)),
        deck_facts=list(deck_facts(head)),
        warnings=head.warnings,
        run_verdict=head.verdict,
        envelope=np.sqrt(envelope) if envelope is not None and method.energy_envelope else envelope,
        aims=_aims(head, method.follows_goal),
        misfits={} if _has_other_rules(verdict, head) else _misfits(entries),
        history_facts={entry["name"]: entry for entry in entries},
        selection=head.selection,
        seeds=seeds,
        supports=head.supports,
        scenario=scenario_of(deck) if deck and head.unit.known else None,
    )
    return Report(content)


def report_of_files(paths: Sequence[PathLike], records: Sequence[Record], verdict: Verdict) -> Report:
    """The report of the `records` read from `paths`, with the inputs of their run where they are all from one."""
    files = [Path(path) for path in paths]
    runs = [run_record.load(file) if file.suffix.lower() == ".json" else run_lookup.find_for(file) for file in files]
    run = runs[0] if len({each.path.resolve() if each else None for each in runs}) == 1 else None
    if run is None or not all(record.provenance.number for record in records):
        listed = files[:_MOST_CHECKSUMS]
        checksums = [(f"SHA-256 of {file.name}", hashlib.sha256(file.read_bytes()).hexdigest()) for file in listed]
        return Report(ReportContent(_title_of(files), verdict, checksums))
    try:
        return report_of_run(run.head, records, verdict, run.data["histories"])
    except (KeyError, TypeError, ValueError, IndexError):
        raise InputError(f"{run.path} has lost part of its account of the inputs.", "Run the deck again.") from None


def customized(
    report: Report, title: str | None, scenario: tuple[float, float, float] | None, real_records: Sequence[Record]
) -> Report:
    """The report with the user's own title and comparisons, where there are any."""
    content = report.content
    earthquake = Scenario(*scenario) if scenario else content.scenario
    return Report(replace(content, title=title or content.title, scenario=earthquake, real_records=real_records))


def save(report: Report, path: Path, kinds: Sequence[str], inputs: Collection[PathLike] = ()) -> list[Path]:
    """Write the page, and each figure as each of `kinds`."""
    if unknown := set(kinds) - set(FIGURE_KINDS):
        raise InputError(f"{unknown.pop()!r} is not a kind of figure.", f"Use {', '.join(FIGURE_KINDS)}.")
    files = {path.name: report.html().encode(errors="replace")}
    for name, figure in report.figures.items():
        files |= {f"{path.stem}_{name}.{kind}": figure_bytes(figure, kind) for kind in kinds}
    return publish(path.parent, files, inputs, report.mark.encode())


def _entries(records: Sequence[Record]) -> list[Json]:
    motions = [record for record in records if isinstance(record, Motion)]
    return [{"name": each.name, "misfit": each.misfit, "rms_misfit": each.rms_misfit, **each.facts} for each in motions]


def _has_other_rules(verdict: Verdict, head: RunHead) -> bool:
    """Other rules judge other periods, so the run's own misfits would mislead beside their verdict."""
    stored = head.basis.criteria if head.basis else None
    return verdict.criteria not in (None, Criteria.from_stored(stored) if stored else None)


def _misfits(entries: Iterable[Json]) -> dict[str, tuple[float, float]]:
    fitted = [entry for entry in entries if entry.get("misfit") is not None]
    return {entry["name"]: (float(entry["misfit"]), float(entry["rms_misfit"])) for entry in fitted}


def _title_of(files: Sequence[Path]) -> str:
    """That of a listing. Other files name no project."""
    if len(files) == 1 and files[0].suffix.lower() == ".out":
        with contextlib.suppress(InputError):
            return read_listing(files[0]).title
    return ""


def _aims(head: RunHead, has_tolerance: bool) -> dict[str, RunAim]:
    """Run records before version 3 do not say by what factor the rules raised the aim."""
    options = head.options
    aims = {}
    for direction, targets, tolerance in (
        ("horizontal", head.targets, options.tolerance),
        ("vertical", head.vertical_targets, options.vertical_tolerance or options.tolerance),
    ):
        if not targets:
            continue
        if head.supports and not options.criteria:  # rules may raise the aim by another factor on other ground
            for support in head.supports.supports:
                targets = (*targets, *(support.vertical_targets if direction == "vertical" else support.targets))
        aim = RunAim(targets, None if options.criteria else 1.0, tolerance, targets[0].rotd)
        if stored := head.aims.get(direction):
            aim = aim._replace(factor=stored.factor, tolerance=stored.tolerance, periods=stored.periods)
        aims[direction] = aim if has_tolerance else aim._replace(tolerance=None)
    return aims
