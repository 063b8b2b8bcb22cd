"""Running a deck: into memory with `generate`, or straight to files with `run`."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, overload

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import Deck
from simqke.core.motions import Motion
from simqke.core.targets import Target
from simqke.core.text import PathLike
from simqke.core.units import Unit
from simqke.formats.listing import parts
from simqke.formats.listing.plain import PlainListing
from simqke.formats.listing.write import SimqkeListing
from simqke.formats.run_record import Json
from simqke.runs import workers
from simqke.runs.batches import Layout, ListingWriter, entry, render
from simqke.runs.engine import Engine
from simqke.runs.options import Options, Output
from simqke.runs.plan import Direction, Plan, make_plan
from simqke.runs.writer import Description, Progress, Written, entries_table, summarize, write_run
from simqke.standards.criteria import Criteria
from simqke.storage.staging import Batch

if TYPE_CHECKING:
    import pandas as pd

    from simqke.verdicts.verdict import Verdict

_tables = workers.Latest()


class Suite(Sequence[Motion]):
    """The motions of a deck, in order, with the components of each set together. Made by `generate`."""

    def __init__(self, plan: Plan, motions: Sequence[Motion]) -> None:
        self._plan, self._motions = plan, list(motions)

    def __len__(self) -> int:
        return len(self._motions)

    @overload
    def __getitem__(self, index: int) -> Motion: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Motion]: ...
    def __getitem__(self, index: int | slice) -> Motion | Sequence[Motion]:
        return self._motions[index]

    @property
    def deck(self) -> Deck:
        """The deck as it was run, with the options' seed, count and target."""
        return self._plan.deck

    @property
    def unit(self) -> Unit:
        return self.deck.unit

    @property
    def target(self) -> Target | None:
        """The horizontal target, for the first damping."""
        return next(iter(self._plan.horizontal.targets), None)

    @property
    def accelerations(self) -> Floats:
        """A row for each motion, in `unit`."""
        return np.array([motion.acceleration for motion in self])

    @property
    def times(self) -> Floats:
        """In s."""
        return self[0].times

    @property
    def envelope(self) -> Floats:
        """The intensity envelope at each of `times`."""
        return self._plan.envelope

    @property
    def warnings(self) -> list[str]:
        return [
            *self._plan.warnings,
            *summarize((*notice, motion.name) for motion in self for notice in motion.origin.notices),
        ]

    def table(self) -> pd.DataFrame:
        """A row for each motion, with its peaks and misfit."""
        entries = (entry(motion, *(float(np.abs(each).max()) for each in motion.integrals())) for motion in self)
        return entries_table(entries, self.unit)

    def check(self, criteria: Criteria | str | None = None) -> Verdict:
        """The verdict on the suite, by default under the rules that it was made for."""
        from simqke.verdicts.verdict import check

        return check(self, None, criteria or self._plan.options.criteria)

    def write(self, folder: PathLike = ".", output: Output | None = None) -> Written:
        """Write the files that `run` would have."""
        plan, layout = self._plan, _layout(self._plan, output or Output())

        def batches(numbers: range) -> Generator[Batch, None, None]:
            size, listings = plan.options.components, _listings(plan)
            for part in workers.split(plan, numbers):
                motions = self[(part.start - plan.numbers.start) * size : (part.stop - plan.numbers.start) * size]
                yield render(
                    [
                        motion.renamed(layout.name + motion.name[len(_name(plan.deck)) :], layout.name)
                        for motion in motions
                    ],
                    layout,
                    listings,
                )

        return write_run(folder, _describe(plan), layout, batches, inputs=[plan.deck.source.file])


def generate(
    deck: Deck, options: Options | None = None, *, jobs: int | None = None, executor: Executor | None = None
) -> Suite:
    """Make a deck's histories and keep them in memory.

    Parameters
    ----------
    jobs
        The number of workers, by default one for each available core. With an `executor`, its number of workers.
    executor
        Any `concurrent.futures` executor to do the work, such as a Dask client's ``get_executor()``.
    """
    workers.check_jobs(jobs)
    plan = make_plan(deck, options or Options())
    task = functools.partial(_make, plan, _name(deck))
    return Suite(
        plan,
        [
            motion
            for made in workers.in_order(
                task, workers.split(plan, plan.numbers), jobs, executor, plan.method == "precise"
            )
            for motion in made
        ],
    )


def run(
    deck: Deck,
    folder: PathLike = ".",
    options: Options | None = None,
    output: Output | None = None,
    *,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Written:
    """Make a deck's histories and write them as they come, in memory that does not grow with their number.

    An interrupted run resumes when it is repeated. `progress` is called with the histories done and their total.
    See `generate` for `jobs` and `executor`.
    """
    return run_plan(
        make_plan(deck, options or Options()), folder, output or Output(), jobs, executor, progress=progress
    )


def run_plan(
    plan: Plan,
    folder: PathLike,
    output: Output,
    jobs: int | None,
    executor: Executor | None,
    *,
    inputs: Collection[PathLike] = (),
    progress: Progress | None = None,
    each: Callable[[Json], None] | None = None,
) -> Written:
    workers.check_jobs(jobs)
    layout = _layout(plan, output)

    def batches(numbers: range) -> Generator[Batch, None, None]:
        return workers.in_order(
            functools.partial(_make_batch, plan, layout),
            workers.split(plan, numbers),
            jobs,
            executor,
            plan.method == "precise",
        )

    return write_run(
        folder, _describe(plan), layout, batches, inputs=[plan.deck.source.file, *inputs], progress=progress, each=each
    )


def rehearse(plan: Plan) -> Iterator[Batch]:
    """The listing and notices of a run, made on this thread and written nowhere. The first batch is the head."""
    layout = replace(_layout(plan, Output(name="replay")), formats=(), newline=b"\n")
    engine, listings = Engine(plan, layout.name), _listings(plan)
    yield Batch(0, _describe(plan).listing_head)
    for numbers in workers.split(plan, plan.numbers):
        yield render(engine.make(numbers), layout, listings)


def _worker_tables(plan: Plan, name: str) -> tuple[Engine, list[ListingWriter]]:
    return _tables.get((plan.fingerprint, name), lambda: (Engine(plan, name), _listings(plan)))


def _make(plan: Plan, name: str, numbers: range) -> list[Motion]:
    return _worker_tables(plan, name)[0].make(numbers)


def _make_batch(plan: Plan, layout: Layout, numbers: range) -> Batch:
    engine, listings = _worker_tables(plan, layout.name)
    return render(engine.make(numbers), layout, listings)


def _name(deck: Deck) -> str:
    return Path(deck.source.file).stem or "SIMQKE"


def _layout(plan: Plan, output: Output) -> Layout:
    return Layout.of(
        output, output.name or _name(plan.deck), plan.deck.unit, plan.options.only, plan.options.criteria is not None
    )


def _listings(plan: Plan) -> list[ListingWriter]:
    return [_listing(plan, direction) for direction in plan.directions]


def _listing(plan: Plan, direction: Direction) -> ListingWriter:
    deck, tolerance = direction.deck, direction.goal.tolerance if direction.goal else None
    if direction.preamble:
        return SimqkeListing(direction.preamble, tolerance)
    remarks = list(plan.dialect.remarks(deck, plan.options.ohsaki_table))
    return PlainListing(deck.title, plan.timing.time_step, remarks, (direction.goal or direction).targets, tolerance)


def _describe(plan: Plan) -> Description:
    deck, options = plan.deck, plan.options
    source = {"file": Path(deck.source.file).name, "sha256": deck.source.sha256, "values": plan.values}
    details = {"title": deck.title, "method": plan.method, "seed": deck.seed, "deck": source, "options": plan.settings}
    targets = {"horizontal": plan.horizontal.targets} | ({"vertical": plan.vertical.targets} if plan.vertical else {})
    method = [plan.method, str(options.correction), "scattered about the target" if options.scatter else ""]
    count, horizontal = len(plan.numbers) * options.components, plan.horizontal
    head = parts.banner(
        deck.dialect,
        ", ".join(filter(None, method)),
        deck.unit,
        options.components,
        horizontal.targets,
        count,
        horizontal.preamble,
    ).encode()
    return Description(
        plan.fingerprint,
        plan.numbers,
        deck.unit,
        plan.timing.time_step,
        plan.timing.samples,
        details,
        targets,
        plan.warnings,
        head + _listing(plan, plan.horizontal).head(),
        options.criteria,
        plan.plateau,
        plan.envelope,
    )
