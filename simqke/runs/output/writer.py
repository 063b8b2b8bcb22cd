"""Writes a run: its batches as they come, then its verdict, report and record, and then all into the folder."""

from __future__ import annotations

import contextlib
import hashlib
import itertools
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from simqke.core.errors import InputError
from simqke.core.messages import Message, remark
from simqke.core.motions import Record
from simqke.core.text import PathLike, checksum
from simqke.core.units import Unit, column_name
from simqke.formats import run_record
from simqke.formats.run_head import RunHead
from simqke.formats.run_json import Json, provenance_from
from simqke.runs.output.finishing import RunDescription, conclude
from simqke.runs.parallel.batches import Layout, history_files
from simqke.storage.folder import check_destination, refuse_inputs, writing_to
from simqke.storage.replacing import earlier_runs, install_run
from simqke.storage.staging import Batch, Staging

if TYPE_CHECKING:
    import pandas as pd

    from simqke.verdicts.verdict import Verdict

Progress = Callable[[int, int], None]
# Takes the numbers of the histories still to make, and those that an interrupted run finished. Yields their batches.
BatchSource = Callable[[range, Iterable[Record]], Generator[Batch, None, None]]


@dataclass(frozen=True, eq=False)
class Written:
    """What a run wrote. `verdict` is there if rules were given."""

    record: Path  # NAME.json
    files: list[str]  # the names of all files, in the record's folder
    unit: Unit
    warnings: list[Message]  # and remarks; each is a string with a `level`
    verdict: Verdict | None

    def __repr__(self) -> str:
        verdict = "" if self.verdict is None else f", {self.verdict.outcome}"
        return f"<Written: {len(self.files)} files, listed in {self.record}{verdict}>"

    def table(self) -> pd.DataFrame:
        """A row for each history, with its peaks and misfit."""
        return entries_table(run_record.load(self.record).data["histories"], self.unit)


def entries_table(entries: Iterable[Json], unit: Unit) -> pd.DataFrame:
    import pandas as pd

    units = {"pga": unit.name, "pgv": unit.velocity, "pgd": unit.length, "natural_peak": unit.name}
    table = pd.DataFrame(list(entries)).drop(columns="provenance", errors="ignore")
    return table.rename(columns={name: column_name(name, label) for name, label in units.items()})


def write_run(
    folder: PathLike,
    run: RunDescription,
    layout: Layout,
    batches: BatchSource,
    *,
    progress: Progress | None = None,
    on_entry: Callable[[Json], None] | None = None,
) -> Written:
    """Put a run's files into `folder`, whole or not at all, and never in place of one of its inputs.

    `on_entry` is given each history's entry in the run record, once all are made.
    """
    folder = Path(folder)
    record_name = f"{layout.stem}.json"
    check_destination(folder, layout.name, *filter(None, [layout.listing]))
    refuse_inputs(folder, filter(None, (record_name, layout.listing)), run.inputs)
    with writing_to(folder):
        earlier_runs(folder, layout.stem, run.head)  # refuses a part of another suite before the work
        key = hashlib.sha256(repr((run.head.fingerprint, layout.stem, layout.newline)).encode()).hexdigest()
        staging = Staging(folder, layout.stem, key, repr((layout.formats, layout.to_unit)), bool(layout.listing))
        try:
            with staging:
                _stage(staging, run, layout, batches, progress)
                written = _write_suite_files(staging, run, layout, folder / record_name)
                if on_entry is not None:
                    for entry in _entries(staging, layout):
                        on_entry(entry)
                install_run(staging, run.head, layout.listing, written.files, run.inputs)
        finally:
            if staging.last is not None:
                kept = f"Histories up to {staging.last} are kept in {staging.path}."
                remark(f"{kept} The same command resumes from there.", kind="work kept").log()
    return written


def _stage(
    staging: Staging, run: RunDescription, layout: Layout, batches: BatchSource, progress: Progress | None
) -> None:
    numbers = remaining = run.head.numbers
    if staging.last is not None:
        text = f"Resuming an interrupted run: histories {numbers.start} to {staging.last} are already made."
        remark(text, kind="resuming").log()
        _rewrite_files(staging, run.head, layout)
        remaining = range(staging.last + 1, numbers.stop)
    listing_head = layout.text(run.listing_head) if layout.listing else b""
    with contextlib.closing(batches(remaining, _staged_records(staging, run.head, layout))) as coming:
        for batch in coming:
            staging.add(batch, listing_head)
            if progress is not None:
                progress(batch.last - numbers.start + 1, len(numbers))
    staging.close_streams()


def _rewrite_files(staging: Staging, head: RunHead, layout: Layout) -> None:
    """Write again those files of the kept histories that are damaged, or were made for other formats."""
    records = _staged_records(staging, head, layout)
    for line in staging.lines():
        members = list(itertools.islice(records, len(line["entries"])))
        if not staging.has_files(line):
            staging.rewrite(line, history_files(members, layout))


def _entries(staging: Staging, layout: Layout) -> Iterator[Json]:
    """The histories' entries in the run record. Their files are named only now, as a resumed run may have others."""
    for line in staging.lines():
        for entry in line["entries"]:
            yield entry | {"file": f"{layout.stem}.npz" if layout.archive else f"{entry['name']}.ACC"}


def _staged_records(staging: Staging, head: RunHead, layout: Layout) -> Iterator[Record]:
    """The histories made so far, to the last bit."""
    with staging.samples.open("rb") as samples:
        for entry in _entries(staging, layout):
            values = np.frombuffer(samples.read(8 * (head.samples or entry["samples"])), "<f8")
            record = Record(values, head.time_step or entry["time_step_s"], head.unit, entry["name"])
            record.context = head.context_for(provenance_from(entry["provenance"]))
            yield record


def _write_suite_files(staging: Staging, run: RunDescription, layout: Layout, record_path: Path) -> Written:
    """Make the files that need all histories. The run record is the last of the files."""
    records = _staged_records(staging, run.head, layout)
    head, verdict, page = conclude(run, staging.messages(), records, _entries(staging, layout), layout.report)
    texts = {} if verdict is None else {f"{layout.stem}.CHK": f"{verdict}\n"}
    if page is not None:
        texts[f"{layout.stem}.html"] = page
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
    listing = layout.listing
    if listing and (listing in suite_files or sum(name.casefold() == listing.casefold() for name in names) > 1):
        raise InputError(f"the listing cannot be called {listing}, as another output is.", "End its name in .OUT.")
    with (staging.files / record_path.name).open("w", encoding="utf-8") as file:
        file.writelines(run_record.pieces(head, _entries(staging, layout), files()))
    return Written(record_path, names, head.unit, list(head.warnings), verdict)


def _write_archive(staging: Staging, head: RunHead, layout: Layout) -> str:
    """Write the one array file of all histories, and return its name."""
    from simqke.formats.array_file import write_npz

    assert head.time_step is not None
    path = staging.files / f"{layout.stem}.npz"
    names = [entry["name"] for entry in _entries(staging, layout)]
    provenances = [provenance_from(entry["provenance"]) for entry in _entries(staging, layout)]
    write_npz(path, staging.samples, names, head.time_step, head.unit, provenances=provenances, plateau=head.plateau)
    return path.name
