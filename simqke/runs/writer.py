"""Writes a run: its batches as they come, then its record, verdict and report, and then all into the folder."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.core.text import PathLike, checksum
from simqke.core.units import Unit, column_name
from simqke.formats import run_record
from simqke.formats.run_record import Json
from simqke.runs.batches import Layout
from simqke.standards.criteria import Criteria
from simqke.storage.folder import check_destination, refuse_inputs, writing_to
from simqke.storage.replacing import SuiteFiles, earlier_runs, install_run
from simqke.storage.staging import Batch, Staging
from simqke.version import __version__

if TYPE_CHECKING:
    import pandas as pd

    from simqke.verdicts.verdict import Verdict

log = logging.getLogger("simqke")

Progress = Callable[[int, int], None]


@dataclass(frozen=True, eq=False)
class Description:
    """What the writer must know of a run, whatever makes its motions."""

    fingerprint: str
    numbers: range
    unit: Unit
    time_step: float | None  # None, as is `samples`, where the histories differ in it
    samples: int | None
    details: Json  # the run record's account of the inputs and the method
    targets: dict[str, tuple[Target, ...]]  # "horizontal" and "vertical"
    warnings: tuple[str, ...]
    listing_head: bytes
    criteria: Criteria | None = None
    plateau: float | None = None
    envelope: Floats | None = None
    seeds: Sequence[Record] = ()  # the record that each history was fitted from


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
    return pd.DataFrame(list(entries)).rename(columns={name: column_name(name, label) for name, label in units.items()})


def summarize(notices: Iterable[tuple[str, float, str, str]]) -> list[str]:
    """One warning for each kind of notice: the most severe, and how many histories have one like it."""
    kinds: dict[str, tuple[int, tuple[float, str, str]]] = {}
    for kind, severity, message, name in notices:
        count, worst = kinds.get(kind, (0, (severity, message, name)))
        kinds[kind] = count + 1, worst if worst[0] >= severity else (severity, message, name)
    return [
        f"{name}{f' (and {count - 1} more)' if count > 1 else ''}: {message}"
        for count, (_, message, name) in kinds.values()
    ]


def write_run(
    folder: PathLike,
    run: Description,
    layout: Layout,
    batches: Callable[[range], Generator[Batch, None, None]],
    *,
    inputs: Collection[PathLike] = (),
    progress: Progress | None = None,
    each: Callable[[Json], None] | None = None,
) -> Written:
    """`batches` yields those of a range of histories. `each` is given every history's entry once all are made."""
    folder, record_name = Path(folder), f"{layout.stem}.json"
    check_destination(folder, layout.name, *filter(None, [layout.listing]))
    refuse_inputs(folder, filter(None, (record_name, layout.listing)), inputs)
    with writing_to(folder):
        suite = SuiteFiles(layout.name, layout.stem, layout.listing, run.fingerprint)
        earlier_runs(folder, suite)
        staging = Staging(folder, layout.stem, hashlib.sha256(repr((run.fingerprint, layout)).encode()).hexdigest())
        try:
            with staging:
                _stage(staging, run, layout, batches, progress)
                files, warnings, verdict = _finish(staging, run, layout)
                install_run(staging, folder, suite, files, inputs)
                if each is not None:
                    for entry in _entries(staging):
                        each(entry)
        finally:
            if staging.last is not None:
                log.warning(
                    f"Histories up to {staging.last} are kept in {staging.path}. The same command resumes from there."
                )
    return Written(folder / record_name, files, run.unit, warnings, verdict)


def _stage(
    staging: Staging,
    run: Description,
    layout: Layout,
    batches: Callable[[range], Generator[Batch, None, None]],
    progress: Progress | None,
) -> None:
    numbers = run.numbers
    if staging.last is not None:
        log.info(f"Resuming an interrupted run: histories {numbers.start} to {staging.last} are already made.")
        numbers = range(staging.last + 1, numbers.stop)
    head = layout.text(run.listing_head) if layout.listing else b""
    with contextlib.closing(batches(numbers)) as coming:
        for batch in coming:
            staging.add(batch, head)
            if progress is not None:
                progress(batch.last - run.numbers.start + 1, len(run.numbers))
    staging.close_streams()


def _entries(staging: Staging) -> Iterator[Json]:
    return (entry for line in staging.lines() for entry in line["entries"])


def _finish(staging: Staging, run: Description, layout: Layout) -> tuple[list[str], list[str], Verdict | None]:
    """Make the files that need all histories. Returns the names of all files, with the record's last."""
    warnings = [*run.warnings, *summarize(tuple(notice) for line in staging.lines() for notice in line["notices"])]
    head = {
        "program_version": __version__,
        "name": layout.name,
        **run.details,
        "suite": run.fingerprint,
        "range": [run.numbers[0], run.numbers[-1]],
        "units": run_record.unit_json(run.unit),
        "time_step_s": run.time_step,
        "samples": run.samples,
        "plateau_s": run.plateau,
        "warnings": warnings,
    }
    texts, verdict = _judge(staging, run, layout, head) if run.criteria or layout.report else ({}, None)
    for name, text in texts.items():
        (staging.files / name).write_bytes(layout.text(text.encode(errors="replace")))
    wholes = {name: list(checksum(staging.files / name)) for name in texts}
    if layout.archive:
        from simqke.formats.records.npz import write_npz

        assert run.time_step is not None
        path = staging.files / f"{layout.stem}.npz"
        write_npz(path, staging.samples, [entry["name"] for entry in _entries(staging)], run.time_step, run.unit)
        wholes[path.name] = list(checksum(path))
    if layout.listing:
        wholes = {layout.listing: [staging.listing.stat().st_size, staging.listing_checksum]} | wholes
    head["verdict"] = verdict and verdict.summary
    head["targets"] = {
        key: [run_record.target_json(target) for target in targets] for key, targets in run.targets.items()
    }

    def files() -> Iterator[tuple[str, list[int]]]:
        yield from wholes.items()
        yield from (item for line in staging.lines() for item in line["files"].items())

    names = [*(name for name, _ in files()), f"{layout.stem}.json"]
    if layout.listing and sum(name.casefold() == layout.listing.casefold() for name in names) > 1:
        raise InputError(
            f"the listing cannot be called {layout.listing}, as another output is.", "End its name in .OUT."
        )
    with (staging.files / names[-1]).open("w", encoding="utf-8") as file:
        file.writelines(run_record.pieces(head, _entries(staging), files()))
    return names, warnings, verdict


def _judge(staging: Staging, run: Description, layout: Layout, head: Json) -> tuple[dict[str, str], Verdict | None]:
    from simqke.verdicts.verdict import check

    records, texts = [], {}
    with staging.samples.open("rb") as samples:
        for entry in _entries(staging):
            values = np.frombuffer(samples.read(8 * (run.samples or entry["samples"])), "<f8")
            record = Record(values, run.time_step or entry["time_step_s"], run.unit, entry["name"])
            record.context = run_record.context_of(entry, run.targets, run.plateau)
            records.append(record)
    verdict = check(records, None, run.criteria) if run.criteria else None
    if verdict is not None:
        texts[f"{layout.stem}.CHK"] = f"{verdict}\n"
    if layout.report:
        from simqke.report.page import run_report
        from simqke.report.seeds import seed_section

        report = run_report(head, records, run.targets, run.envelope, verdict)
        if run.seeds:
            report.sections = [*report.sections, functools.partial(seed_section, run.seeds)]
        texts[f"{layout.stem}.html"] = report.html()
    return texts, verdict
