"""What all suites share, however their motions were made: one verdict, and one path to their files."""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar, overload

from simqke.core.messages import Message
from simqke.core.motions import Motion, Record
from simqke.core.text import PathLike
from simqke.formats.run_head import RunHead
from simqke.formats.run_json import Json
from simqke.runs.arguments import as_criteria
from simqke.runs.options import Output
from simqke.runs.output.finishing import (
    RunDescription,
    labelled,
    with_messages,
)
from simqke.runs.output.writer import Written, write_run
from simqke.runs.parallel.batches import messages_about, render
from simqke.storage.staging import Batch

if TYPE_CHECKING:
    from simqke.standards.criteria import Criteria
    from simqke.verdicts.verdict import Verdict

Member = TypeVar("Member", bound=Motion)

_MOTIONS_PER_BATCH = 24  # a multiple of every size of a set


class SuiteBase(Sequence[Member]):
    """Motions in memory, in order, with the components of each set together."""

    def __init__(self, description: RunDescription, motions: Iterable[Member]) -> None:
        self._description = description
        self._motions = list(motions)

    def __len__(self) -> int:
        return len(self._motions)

    @overload
    def __getitem__(self, index: int) -> Member: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Member]: ...
    def __getitem__(self, index: int | slice) -> Member | Sequence[Member]:
        return self._motions[index]

    @property
    def head(self) -> RunHead:
        """What the run record would say of the inputs and the method."""
        return with_messages(self._description.head, (each for motion in self for each in messages_about(motion)))

    @property
    def seeds(self) -> Sequence[Record]:
        """The record that each motion was made from; none for a generated suite."""
        return self._description.seeds

    @property
    def warnings(self) -> list[Message]:
        """Warnings and remarks. Each is a string, with a `level` and `remedies`."""
        return list(self.head.warnings)

    def check(self, criteria: Criteria | str | None = None) -> Verdict:
        """The verdict on the suite, by default under the rules that it was made for."""
        from simqke.verdicts.judge import judge

        basis = self._description.basis
        return judge(self, replace(basis, criteria=as_criteria(criteria)) if criteria else basis)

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
    run = suite._description.as_run(output, command)
    layout = run.layout(output)

    def batches(numbers: range, _finished: Iterable[Record]) -> Generator[Batch, None, None]:
        start = (numbers.start - run.head.numbers.start) * run.head.histories_per_number
        for first in range(start, len(suite), _MOTIONS_PER_BATCH):
            members = slice(first, first + _MOTIONS_PER_BATCH)
            histories = [labelled(motion, motion.provenance, run.head) for motion in suite[members]]
            yield render(histories, layout, run.listings, run.seeds[members])

    return write_run(folder, run, layout, batches, inputs=inputs, on_entry=on_entry)
