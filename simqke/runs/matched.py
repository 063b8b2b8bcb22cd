"""Records that were fitted to a target, and writing them as a run."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections.abc import Callable, Collection, Generator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, overload

from simqke.core.errors import InputError
from simqke.core.motions import Context, Draw, Motion, Record, history_name
from simqke.core.provenance import COMPONENTS, MotionKind, Provenance
from simqke.core.targets import Target
from simqke.core.text import PathLike
from simqke.formats.listing import parts
from simqke.formats.listing.plain import PlainListing
from simqke.formats.run_record import Json
from simqke.runs.batches import Layout, render
from simqke.runs.options import Output
from simqke.runs.writer import Description, Written, summarize, write_run
from simqke.standards.criteria import Criteria
from simqke.storage.staging import Batch

if TYPE_CHECKING:
    from simqke.verdicts.verdict import Verdict


class Fitted(NamedTuple):
    """A record or a pair, before and after."""

    seeds: Sequence[Record]
    motions: Sequence[Motion]
    targets: Sequence[Target]
    aimed: Sequence[Target]  # what the fits are measured from: the targets times any factor that the rules ask
    tolerance: float | None
    only_scaled: bool = False  # they are recordings times a factor, which some rules treat more kindly


class Matched(Motion):
    """A record fitted to its targets. Made by `match`."""

    def __init__(self, motion: Motion, targets: Sequence[Target], details: Json, criteria: Criteria | None) -> None:
        name = f"{motion.name or 'record'}_matched"
        super().__init__(motion.acceleration, motion.time_step, motion.unit, motion.origin, name)
        self.context = Context(Provenance(MotionKind.MATCHED, number=1), targets=tuple(targets))
        self._fitted, self._method, self._criteria = details["fitted"], details["method"], criteria

    def write(self, folder: PathLike = ".", output: Output | None = None) -> Written:
        """Write its listing, .ACC file and run record, and whatever else `output` asks for. A pair goes whole."""
        output = output or Output()
        alone = MatchedSuite([self._fitted], self._method, self._criteria, [])
        return alone.write(folder, replace(output, name=output.name or self.name))


class MatchedSuite(Sequence[Matched]):
    """Fitted records in order, pairs together, and the errors of any that were `refused`. Made by `match_suite`."""

    def __init__(
        self, fitted: Sequence[Fitted], method: str, criteria: Criteria | None, refused: list[InputError]
    ) -> None:
        self.refused = refused
        self._fitted, self._method, self._criteria = fitted, method, criteria
        self._seeds = [seed for each in fitted for seed in each.seeds]
        self._size = len(fitted[0].seeds)
        # A coarser record is fitted from a longer period, and the suite's range is what they all share.
        self._targets = max((each.targets for each in fitted), key=lambda targets: targets[0].usual_range or ())
        self._motions = []
        for number, each in enumerate(fitted, 1):
            for index, (seed, motion) in enumerate(zip(each.seeds, each.motions, strict=True)):
                matched = Matched(motion, self._targets, {"fitted": each, "method": method}, criteria)
                matched.origin = replace(motion.origin, draw=Draw(number, index))
                component = COMPONENTS[index] if self._size > 1 else None
                kind = MotionKind.SCALED if each.only_scaled else MotionKind.MATCHED
                provenance = Provenance(kind, component=component, number=number, source=seed.name)
                matched.context = matched.context._replace(provenance=provenance, plateau=seed.context.plateau)
                self._motions.append(matched)

    def __len__(self) -> int:
        return len(self._motions)

    @overload
    def __getitem__(self, index: int) -> Matched: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Matched]: ...
    def __getitem__(self, index: int | slice) -> Matched | Sequence[Matched]:
        return self._motions[index]

    @property
    def warnings(self) -> list[str]:
        return [*self._notes, *summarize((*notice, each.name) for each in self for notice in each.origin.notices)]

    @property
    def _notes(self) -> list[str]:
        names = (error.place.file if error.place else "a record" for error in self.refused)
        notes = [
            f"{name} is NOT in the suite: {error.problem}" for name, error in zip(names, self.refused, strict=True)
        ]
        demands = self._criteria and self._criteria.demands(
            self._targets, scaled=all(each.only_scaled for each in self._fitted)
        )
        return notes + ([demands.remark] if demands and demands.remark and self._method != "fourier" else [])

    def check(self, criteria: Criteria | str | None = None) -> Verdict:
        """The verdict on the suite, by default under the rules that it was made for."""
        from simqke.verdicts.verdict import check

        return check(self, None, criteria or self._criteria)

    def write(self, folder: PathLike = ".", output: Output | None = None) -> Written:
        """Write one listing and run record, an .ACC file for each record, and whatever else `output` asks for."""
        return write_matched(self, folder, output or Output())


def write_matched(
    suite: MatchedSuite,
    folder: PathLike,
    output: Output,
    inputs: Collection[PathLike] = (),
    each: Callable[[Json], None] | None = None,
) -> Written:
    first, targets, criteria, size = suite[0], tuple(suite._targets), suite._criteria, suite._size
    name = output.name or (first.name if len(suite) == size and not suite.refused else "matched")
    layout = Layout.of(output, name, first.unit, None, criteria is not None)
    steps, counts = {each.time_step for each in suite}, {each.acceleration.size for each in suite}
    if layout.archive and len(steps) * len(counts) > 1:
        raise InputError("these records differ in length or time step, so no one array holds them.", "Leave out npz.")
    seeds, tolerance = [_about(seed) for seed in suite._seeds], suite._fitted[0].tolerance
    what = " and ".join(seed.name for seed in suite._seeds) if len(suite) == size else f"{len(suite)} records"
    details: Json = {
        "title": f"{what} {'scaled' if suite._method == 'scale' else 'fitted'} to {targets[0].name}",
        "method": suite._method,
        **({"record": seeds[0]} if len(suite) == 1 else {}),
        "options": {"tolerance": tolerance, "components": size, "criteria": criteria and dataclasses.asdict(criteria)},
    }
    listing = PlainListing(
        details["title"], first.time_step, [], suite._fitted[0].aimed, tolerance if suite._method == "precise" else None
    )
    samples = b"".join(each.acceleration.tobytes() for each in suite)
    plateaus = [each.context.plateau for each in suite]
    run = Description(
        hashlib.sha256(json.dumps([details, seeds]).encode() + samples).hexdigest(),
        range(1, len(suite) // size + 1),
        first.unit,
        first.time_step if len(steps) == 1 else None,
        first.acceleration.size if len(counts) == 1 else None,
        details,
        {"horizontal": targets},
        tuple(suite._notes),
        parts.banner("none", suite._method, first.unit, size, targets, len(suite)).encode() + listing.head(),
        criteria,
        None if None in plateaus else min(filter(None, plateaus), default=0.0),
        seeds=suite._seeds,
    )

    def batches(numbers: range) -> Generator[Batch, None, None]:
        for number in numbers:
            members = slice((number - 1) * size, number * size)
            motions = [
                each.renamed(history_name(name, number, each.context.component), name) for each in suite[members]
            ]
            batch = render(motions, layout, [listing] * size)
            for entry, motion, seed in zip(batch.entries, motions, seeds[members], strict=True):
                entry |= {"time_step_s": motion.time_step, "samples": motion.acceleration.size, "record": seed}
            yield batch

    return write_run(folder, run, layout, batches, inputs=inputs, each=each)


def _about(seed: Record) -> Json:
    digest = hashlib.sha256(seed.acceleration.tobytes()).hexdigest()
    return {"name": seed.name, "samples_sha256": digest, "pga": seed.pga, "understood": seed.context.understood}
