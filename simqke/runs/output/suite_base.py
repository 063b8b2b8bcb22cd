"""What all suites share, however their motions were made: one verdict, and one path to their files."""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Generic, TypeVar, cast, overload

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.display import as_html
from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.motions import Motion, Record
from simqke.core.signatures import checked
from simqke.core.targets import Target
from simqke.core.text import PathLike
from simqke.core.units import Unit
from simqke.formats.run_head import RunHead
from simqke.formats.run_json import Json
from simqke.runs.arguments import as_criteria
from simqke.runs.options import Output
from simqke.runs.output.finishing import RunDescription, after_editing, labelled, shared, with_messages
from simqke.runs.output.writer import Written, entries_table, write_run
from simqke.runs.parallel.batches import history_entry, messages_about, render
from simqke.storage.staging import Batch

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from simqke.standards.criteria import Criteria
    from simqke.verdicts.verdict import Verdict

Member = TypeVar("Member", bound=Motion)

_MOTIONS_PER_BATCH = 24  # a multiple of every size of a set


class _Motions(Generic[Member]):
    """What a suite and any slice of it offer."""

    @property
    def _members(self) -> Sequence[Member]:
        return cast(Sequence[Member], self)

    def __repr__(self) -> str:
        if not self._members:
            return "[]"
        misfits = [motion.misfit for motion in self._members if motion.misfit is not None]
        worst = f", worst misfit {100 * max(misfits):.1f} %" if len(misfits) == len(self._members) else ""
        names = " to ".join(dict.fromkeys([self._members[0].name, self._members[-1].name]))
        return f"<{type(self).__name__} of {len(self._members)}: {names}, in {self.unit}{worst}>"

    def _repr_html_(self) -> str | None:
        return as_html(repr(self)[1:-1], self.table()) if self._members else None

    @property
    def unit(self) -> Unit:
        return self._members[0].unit

    @property
    def target(self) -> Target | None:
        """That of the first motion, for the first damping."""
        return next(iter(self._members[0].context.targets), None)

    @property
    def accelerations(self) -> Floats:
        """A row for each motion, in `unit`. Shorter motions are continued with zeros."""
        size = self.times.size
        return np.array([np.pad(motion.acceleration, (0, size - motion.acceleration.size)) for motion in self._members])

    @property
    def times(self) -> Floats:
        """Of the longest motion, in s."""
        if shared(motion.time_step for motion in self._members) is None:
            raise InputError("the motions differ in their time steps.", "Take them one by one, or `resampled`.")
        return max(self._members, key=lambda motion: motion.duration).times

    def table(self) -> pd.DataFrame:
        """A row for each motion, with its peaks and misfit."""
        entries = []
        for motion in self._members:
            velocity, displacement = motion.integrals()
            entries.append(history_entry(motion, float(np.abs(velocity).max()), float(np.abs(displacement).max())))
        return entries_table(entries, self.unit)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw their spectra with the mean and the target, and return the axes."""
        from simqke.report.figures import plot_spectra

        return plot_spectra(self._members, ax=ax)


class SuiteSlice(_Motions[Member], list[Member]):
    """Some of a suite's motions. It is a list."""


class SuiteBase(_Motions[Member], Sequence[Member]):
    """Motions in memory, in order, with the components of each set together."""

    def __init__(self, description: RunDescription, motions: Iterable[Member]) -> None:
        self._description = description
        self._motions = list(motions)

    def __len__(self) -> int:
        return len(self._motions)

    @overload
    def __getitem__(self, index: int) -> Member: ...
    @overload
    def __getitem__(self, index: slice) -> SuiteSlice[Member]: ...
    def __getitem__(self, index: int | slice) -> Member | SuiteSlice[Member]:
        return SuiteSlice(self._motions[index]) if isinstance(index, slice) else self._motions[index]

    @property
    def head(self) -> RunHead:
        """What the run record would say of the inputs and the method."""
        head = self._description.head
        histories = (motion.renamed(head.history_name(motion.provenance)) for motion in self)
        return with_messages(head, (each for history in histories for each in messages_about(history)))

    @property
    def seeds(self) -> Sequence[Record]:
        """The record that each motion was made from; none for a generated suite."""
        return self._description.seeds

    @property
    def warnings(self) -> list[Message]:
        """Warnings and remarks. Each is a string, with a `level` and `remedies`."""
        about_motions = (each for motion in self for each in messages_about(motion))
        return list(with_messages(self._description.head, about_motions).warnings)

    @checked
    def check(self, criteria: Criteria | str | None = None) -> Verdict:
        """The verdict on the suite, by default under the rules that it was made for."""
        from simqke.verdicts.judge import judge

        basis = self._description.basis
        return judge(self, replace(basis, criteria=as_criteria(criteria)) if criteria else basis)

    @checked
    def write(self, folder: PathLike = ".", output: Output | None = None) -> Written:
        """Write one listing and run record, an .ACC file for each motion, and whatever else `output` asks for."""
        return write_suite(self, folder, output or Output())


def write_suite(
    suite: SuiteBase[Member],
    folder: PathLike,
    output: Output,
    *,
    inputs: Collection[PathLike] = (),
    command: str = "",
    on_entry: Callable[[Json], None] | None = None,
) -> Written:
    """See `write_run`."""
    run = after_editing(suite._description, suite).as_run(output, command, inputs)
    is_edited = any(motion.provenance.edited for motion in suite)
    layout = run.layout(replace(output, listing=False) if is_edited else output)

    def batches(numbers: range, _finished: Iterable[Record]) -> Generator[Batch, None, None]:
        start = (numbers.start - run.head.numbers.start) * run.head.histories_per_number
        for first in range(start, len(suite), _MOTIONS_PER_BATCH):
            members = slice(first, first + _MOTIONS_PER_BATCH)
            histories = [labelled(motion, motion.provenance, run.head) for motion in suite[members]]
            yield render(histories, layout, run.listings, run.seeds[members])

    return write_run(folder, run, layout, batches, on_entry=on_entry)
