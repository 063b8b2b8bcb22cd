"""Writes a run: its batches as they come, then its verdict, report and record, and then all into the folder."""

from __future__ import annotations

import contextlib
import hashlib
import logging
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from simqke.core.errors import InputError
from simqke.core.motions import DRIFT, Record
from simqke.core.text import PathLike, checksum
from simqke.core.units import Unit, column_name
from simqke.formats import run_record
from simqke.formats.run_head import RunHead
from simqke.formats.run_json import Json, provenance_from
from simqke.runs.options import Output
from simqke.runs.parallel.batches import Layout, ListingWriter
from simqke.storage.folder import check_destination, refuse_inputs, writing_to
from simqke.storage.replacing import SuiteFiles, earlier_runs, install_run
from simqke.storage.staging import Batch, Staging
from simqke.verdicts.basis import Basis

if TYPE_CHECKING:
    import pandas as pd

    from simqke.verdicts.verdict import Verdict

log = logging.getLogger("simqke")

Progress = Callable[[int, int], None]
# Takes the numbers of the histories still to make, and those that an interrupted run finished. Yields their batches.
BatchSource = Callable[[range, Iterable[Record]], Generator[Batch, None, None]]


@dataclass(frozen=True, eq=False)
class RunDescription:
    """What the writer must know of a run, whatever makes its motions."""

    head: RunHead  # without the verdict, or the warnings about single histories
    basis: Basis
    banner: str  # of the listing
    listings: Sequence[ListingWriter]  # one for each component
    only: tuple[int, int] | None = None  # the range of histories that the user asked for
    inputs: tuple[PathLike, ...] = ()  # files that no output may replace
    seeds: Sequence[Record] = ()  # the record that each history was made from

    @property
    def listing_head(self) -> bytes:
        return self.banner.encode() + self.listings[0].head()

    def as_run(self, output: Output, command: str = "") -> RunDescription:
        """The description with any name that `output` gives, and with the command line."""
        return replace(self, head=replace(self.head, name=output.name or self.head.name, command=command))

    def layout(self, output: Output, keep_samples: bool = False) -> Layout:
        head = self.head
        layout = Layout.of(output, head.name, head.unit, self.only, keep_samples or self.basis.criteria is not None)
        if layout.archive and None in (head.time_step, head.samples):
            problem = "these records differ in length or time step, so they cannot be stored in one array."
            raise InputError(problem, "Leave out npz.")
        return layout


@dataclass(frozen=True, eq=False)
class Written:
    """What a run wrote. `verdict` is there if rules were given."""

    record: Path  # NAME.json
    files: list[str]  # the names of all files, in the record's folder
    unit: Unit
    warnings: list[str]
    verdict: Verdict | None

    def table(self) -> pd.DataFrame:
        """A row for each history, with its peaks and misfit."""
        return entries_table(run_record.load(self.record).data["histories"], self.unit)


def entries_table(entries: Iterable[Json], unit: Unit) -> pd.DataFrame:
    import pandas as pd

    units = {"pga": unit.name, "pgv": unit.velocity, "pgd": unit.length, "natural_peak": unit.name}
    table = pd.DataFrame(list(entries)).drop(columns="provenance", errors="ignore")
    return table.rename(columns={name: column_name(name, label) for name, label in units.items()})


def summarize(notices: Iterable[tuple[str, float, str, str]]) -> list[str]:
    """One warning for each kind of notice: the most severe, and how many histories have one like it."""
    counts: dict[str, int] = {}
    worst: dict[str, tuple[float, str, str]] = {}
    for kind, severity, message, name in notices:
        counts[kind] = counts.get(kind, 0) + 1
        if kind not in worst or severity > worst[kind][0]:
            worst[kind] = severity, message, name
    warnings = []
    for kind, (_, message, name) in worst.items():
        others = f" (and {counts[kind] - 1} more)" if counts[kind] > 1 else ""
        warnings.append(f"{name}{others}: {message}")
    return warnings


def with_notices(head: RunHead, notices: Iterable[tuple[str, float, str, str]]) -> RunHead:
    """The head with the warnings about single histories. Under rules, drift is left to the verdict, as a defect."""
    has_rules = head.basis is not None and head.basis.criteria is not None
    kept = (notice for notice in notices if not (has_rules and notice[0] == DRIFT))
    return replace(head, warnings=(*head.warnings, *summarize(kept)))


def write_run(
    folder: PathLike,
    run: RunDescription,
    layout: Layout,
    batches: BatchSource,
    *,
    inputs: Collection[PathLike] = (),
    progress: Progress | None = None,
    on_entry: Callable[[Json], None] | None = None,
) -> Written:
    """Put a run's files into `folder`, whole or not at all, and never in place of one of the `inputs`.

    `on_entry` is given each history's entry in the run record, once all are made.
    """
    folder = Path(folder)
    record_name = f"{layout.stem}.json"
    inputs = [*run.inputs, *inputs]
    check_destination(folder, layout.name, *filter(None, [layout.listing]))
    refuse_inputs(folder, filter(None, (record_name, layout.listing)), inputs)
    with writing_to(folder):
        suite = SuiteFiles(layout.name, layout.stem, layout.listing, run.head.fingerprint)
        earlier_runs(folder, suite)  # refuses a part of another suite before the work
        key = hashlib.sha256(repr((run.head.fingerprint, layout)).encode()).hexdigest()
        staging = Staging(folder, layout.stem, key)
        try:
            with staging:
                _stage(staging, run, layout, batches, progress)
                written = _finish(staging, run, layout, folder / record_name)
                install_run(staging, folder, suite, written.files, inputs)
                if on_entry is not None:
                    for entry in _entries(staging):
                        on_entry(entry)
        finally:
            if staging.last is not None:
                log.warning(
                    f"Histories up to {staging.last} are kept in {staging.path}. The same command resumes from there."
                )
    return written


def _stage(
    staging: Staging, run: RunDescription, layout: Layout, batches: BatchSource, progress: Progress | None
) -> None:
    numbers = remaining = run.head.numbers
    if staging.last is not None:
        log.info(f"Resuming an interrupted run: histories {numbers.start} to {staging.last} are already made.")
        remaining = range(staging.last + 1, numbers.stop)
    listing_head = layout.text(run.listing_head) if layout.listing else b""
    with contextlib.closing(batches(remaining, _staged_records(staging, run.head))) as coming:
        for batch in coming:
            staging.add(batch, listing_head)
            if progress is not None:
                progress(batch.last - numbers.start + 1, len(numbers))
    staging.close_streams()


def _entries(staging: Staging) -> Iterator[Json]:
    return (entry for line in staging.lines() for entry in line["entries"])


def _staged_records(staging: Staging, head: RunHead) -> Iterator[Record]:
    """The histories made so far, to the last bit. The layout must keep their samples."""
    with staging.samples.open("rb") as samples:
        for entry in _entries(staging):
            values = np.frombuffer(samples.read(8 * (head.samples or entry["samples"])), "<f8")
            record = Record(values, head.time_step or entry["time_step_s"], head.unit, entry["name"])
            record.context = head.context_for(provenance_from(entry["provenance"]))
            yield record


def _finish(staging: Staging, run: RunDescription, layout: Layout, record_path: Path) -> Written:
    """Make the files that need all histories. The run record is the last of the files."""
    notices = (tuple(notice) for line in staging.lines() for notice in line["notices"])
    head = with_notices(run.head, notices)
    verdict, texts = _verdict_and_report(staging, replace(run, head=head), layout)
    if verdict is not None:
        head = replace(head, verdict=verdict.summary)
    for name, text in texts.items():
        (staging.files / name).write_bytes(layout.text(text.encode(errors="replace")))
    suite_files = [*texts, _write_archive(staging, head, layout)] if layout.archive else list(texts)
    checksums = {name: list(checksum(staging.files / name)) for name in suite_files}
    if layout.listing:
        checksums = {layout.listing: [staging.listing.stat().st_size, staging.listing_checksum]} | checksums

    def files() -> Iterator[tuple[str, list[int]]]:
        yield from checksums.items()
        yield from (item for line in staging.lines() for item in line["files"].items())

    names = [*(name for name, _ in files()), record_path.name]
    _check_listing_name(layout.listing, names, suite_files)
    with (staging.files / record_path.name).open("w", encoding="utf-8") as file:
        file.writelines(run_record.pieces(head, _entries(staging), files()))
    return Written(record_path, names, head.unit, list(head.warnings), verdict)


def _check_listing_name(listing: str | None, names: Sequence[str], suite_files: Sequence[str]) -> None:
    if not listing:
        return
    if listing in suite_files or sum(name.casefold() == listing.casefold() for name in names) > 1:
        raise InputError(f"the listing cannot be called {listing}, as another output is.", "End its name in .OUT.")


def _verdict_and_report(staging: Staging, run: RunDescription, layout: Layout) -> tuple[Verdict | None, dict[str, str]]:
    """The verdict, if there are rules, and the text of the .CHK file and of the report under their names."""
    has_rules = run.basis.criteria is not None
    records = list(_staged_records(staging, run.head)) if has_rules or layout.report else []
    verdict = None
    texts = {}
    if has_rules:
        from simqke.verdicts.judge import judge

        verdict = judge(records, run.basis)
        texts[f"{layout.stem}.CHK"] = f"{verdict}\n"
    if layout.report:
        from simqke.runs.output.reporting import report_of_run

        report = report_of_run(run.head, records, verdict, _entries(staging), run.seeds)
        texts[f"{layout.stem}.html"] = report.html()
    return verdict, texts


def _write_archive(staging: Staging, head: RunHead, layout: Layout) -> str:
    """Write the one array file of all histories, and return its name."""
    from simqke.formats.array_file import write_npz

    assert head.time_step is not None
    path = staging.files / f"{layout.stem}.npz"
    names = [entry["name"] for entry in _entries(staging)]
    provenances = [provenance_from(entry["provenance"]) for entry in _entries(staging)]
    write_npz(path, staging.samples, names, head.time_step, head.unit, provenances=provenances, plateau=head.plateau)
    return path.name
