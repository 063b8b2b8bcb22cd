"""Running a deck: into memory with `generate`, or straight to files with `run`."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import Deck
from simqke.core.motions import Motion, Record
from simqke.core.targets import Target
from simqke.core.text import PathLike
from simqke.formats.run_json import Json
from simqke.runs.deck.description import default_name, describe
from simqke.runs.deck.engine import Engine
from simqke.runs.deck.plan import Plan, make_plan
from simqke.runs.options import Options, Output
from simqke.runs.output.suite_base import SuiteBase
from simqke.runs.output.writer import Progress, Written, write_run
from simqke.runs.parallel import workers
from simqke.runs.parallel.batches import Layout, ListingWriter, render
from simqke.storage.staging import Batch

_Tables = tuple[Engine, Sequence[ListingWriter]]
_last_built: tuple[object, _Tables] | None = None  # with their key
_building = threading.Lock()


class Suite(SuiteBase[Motion]):
    """The motions of a deck, in order, with the components of each set together. Made by `generate`."""

    def __init__(self, plan: Plan, motions: Sequence[Motion]) -> None:
        super().__init__(describe(plan), motions)
        self._plan = plan

    @property
    def deck(self) -> Deck:
        """The deck as it was run, with the options' seed, count and target."""
        return self._plan.deck

    @property
    def target(self) -> Target | None:
        """The horizontal target, for the first damping."""
        return next(iter(self._plan.horizontal.targets), None)

    @property
    def envelope(self) -> Floats:
        """The intensity envelope at each of `times`. With supports, that of the one which the waves reach first."""
        plan = self._plan
        if plan.options.supports is None:
            return plan.envelope
        steps = np.arange(plan.timing.samples) - plan.options.supports.field.sample_delays(plan.timing.time_step).min()
        return np.interp(steps, np.arange(plan.envelope.size), plan.envelope, left=0.0, right=0.0)


def generate(
    deck: Deck, options: Options | None = None, *, jobs: int | None = None, executor: Executor | None = None
) -> Suite:
    """Make a deck's histories and keep them in memory.

    >>> suite = simqke.generate("ec8:ground=B,ag=0.25", simqke.Options(npa=3))
    >>> suite.accelerations.shape
    (3, 5001)

    Parameters
    ----------
    jobs
        The number of workers, by default one for each available core. With an `executor`, its number of workers.
    executor
        Any `concurrent.futures` executor to do the work, such as a Dask client's ``get_executor()``.
    """
    workers.check_jobs(jobs)
    plan = _announced_plan(deck, options)
    name = default_name(deck)
    if plan.in_sequence:
        batches = _in_sequence(plan, name, plan.numbers, (), executor)
    else:
        task = functools.partial(_make, plan, name)
        batches = workers.in_order(task, plan.split(plan.numbers), jobs, executor, plan.method.is_slow)
    return Suite(plan, [motion for batch in batches for motion in batch])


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

    >>> simqke.run("ec8:ground=B,ag=0.25", "outputs", output=simqke.Output(name="SITE")).files
    ['SITE.OUT', 'SITE_001.ACC', 'SITE.json']
    """
    return run_plan(_announced_plan(deck, options), folder, output or Output(), jobs, executor, progress)


def _announced_plan(deck: Deck, options: Options | None) -> Plan:
    """The plan. If its suite will probably not pass, the log says so before the work."""
    plan = make_plan(deck, options or Options())
    for warning in plan.about_rules:
        warning.log()
    return plan


def run_plan(
    plan: Plan,
    folder: PathLike,
    output: Output,
    jobs: int | None,
    executor: Executor | None,
    progress: Progress | None = None,
    on_entry: Callable[[Json], None] | None = None,
    inputs: Collection[PathLike] = (),
    command: str = "",
) -> Written:
    """See `run` and `write_run`."""
    workers.check_jobs(jobs)
    description = describe(plan).as_run(output, command, inputs)
    layout = description.layout(output)

    def batches(numbers: range, finished: Iterable[Record]) -> Generator[Batch, None, None]:
        if plan.in_sequence:
            histories = _in_sequence(plan, layout.name, numbers, finished, executor)
            return (render(motions, layout, description.listings) for motions in histories)
        task = functools.partial(_make_batch, plan, layout)
        return workers.in_order(task, plan.split(numbers), jobs, executor, plan.method.is_slow)

    return write_run(folder, description, layout, batches, progress=progress, on_entry=on_entry)


def listing_batches(plan: Plan) -> Iterator[Batch]:
    """The listing and messages of a run without options, made on this thread and written nowhere.

    The first batch is the listing's head.
    """
    output = Output(name="replay")
    description = describe(plan).as_run(output)
    layout = replace(description.layout(output), formats=(), newline=b"\n")
    engine = Engine(plan, description.head)
    yield Batch(0, description.listing_head)
    for numbers in plan.split(plan.numbers):
        yield render(engine.make(numbers), layout, description.listings)


def _in_sequence(
    plan: Plan, name: str, numbers: range, finished: Iterable[Record], executor: Executor | None
) -> Generator[list[Motion], None, None]:
    """Histories one at a time, where each must differ from all before it.

    `finished` are those of the plan's range that come before `numbers`. Any before that range are made and not kept.
    """

    def next_after(earlier: Sequence[Record]) -> list[Motion]:
        (made,) = workers.in_order(functools.partial(_make_next, plan, name), [earlier], 1, executor)
        return made

    earlier: list[Record] = []
    for _ in range(1, plan.numbers.start):
        earlier += next_after(earlier)
    earlier += finished
    for _ in numbers:
        made = next_after(earlier)
        earlier += made
        yield made


def _worker_tables(plan: Plan, name: str) -> _Tables:
    """Built once in each process. The key adds to the suite's identity whatever else its motions are labelled with."""
    global _last_built
    sites = plan.at_supports or (plan,)
    targets = [target for site in sites for target in (*site.basis.targets, *site.basis.vertical_targets)]
    labels = (name, plan.numbers, plan.stored_basis, [(each.name, each.code, each.understood) for each in targets])
    key = (plan.fingerprint, labels)
    with _building:
        if _last_built is None or _last_built[0] != key:
            description = describe(plan, name)
            _last_built = key, (Engine(plan, description.head), description.listings)
        return _last_built[1]


def _make(plan: Plan, name: str, numbers: range) -> list[Motion]:
    return _worker_tables(plan, name)[0].make(numbers)


def _make_next(plan: Plan, name: str, earlier: Sequence[Record]) -> list[Motion]:
    return _worker_tables(plan, name)[0].make_after(len(earlier) // plan.histories_per_number + 1, earlier)


def _make_batch(plan: Plan, layout: Layout, numbers: range) -> Batch:
    engine, listings = _worker_tables(plan, layout.name)
    return render(engine.make(numbers), layout, listings)
