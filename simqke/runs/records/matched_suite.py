"""Records that were fitted or scaled to a target, as a suite."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from simqke.core.errors import InputError
from simqke.core.motions import Motion
from simqke.core.targets import Target
from simqke.core.text import PathLike
from simqke.formats.listing import blocks
from simqke.formats.listing.plain import PlainListing
from simqke.formats.run_head import RunHead, RunSettings, StoredAim
from simqke.runs.fingerprints import fingerprint_of
from simqke.runs.methods.table import method_for_records
from simqke.runs.options import Output
from simqke.runs.output.suite_base import SuiteBase
from simqke.runs.output.writer import RunDescription, Written
from simqke.runs.parallel.batches import seed_record
from simqke.runs.records.fitted import FittedSet, labelled
from simqke.runs.records.seeds import names_of
from simqke.standards.criteria import Criteria


class Matched(Motion):
    """A record fitted to its targets. Made by `match`. `details` is the record or pair as it was fitted."""

    def __init__(
        self, motion: Motion, targets: Sequence[Target], details: FittedSet, criteria: Criteria | None
    ) -> None:
        name = f"{motion.name or 'record'}_matched"
        super().__init__(motion.acceleration, motion.time_step, motion.unit, motion.origin, name)
        self.context = motion.context._replace(targets=tuple(targets))
        self._fitted = details
        self._criteria = criteria

    def write(self, folder: PathLike = ".", output: Output | None = None) -> Written:
        """Write its listing, .ACC file and run record, and whatever else `output` asks for. A pair goes whole."""
        output = output or Output()
        fitted = self._fitted
        if self.context.basis is not None and self.context.basis.histories > len(fitted.motions):
            fitted = replace(fitted, plan=replace(fitted.plan, remarks=(), cautions=()))  # they are about its suite
        fitted = replace(fitted, plan=replace(fitted.plan, selection=None))
        alone = MatchedSuite([fitted], fitted.plan.method.name, self._criteria, [])
        return alone.write(folder, replace(output, name=output.name or self.name))


class MatchedSuite(SuiteBase[Matched]):
    """Fitted records in order, pairs together, and the errors of any that were `refused`. Made by `match_suite`.

    With `select`, `selection` holds the `choices`, what was `left_out`, and any `shortfalls`. Otherwise it is None.
    """

    def __init__(
        self, fitted: Sequence[FittedSet], method: str, criteria: Criteria | None, refused: list[InputError]
    ) -> None:
        plan = fitted[0].plan
        plan = replace(plan, method=method_for_records(method), basis=replace(plan.basis, criteria=criteria))
        super().__init__(
            Matched(motion, plan.basis.targets, each, criteria)
            for each, motions in zip(fitted, labelled(plan, fitted), strict=True)
            for motion in motions
        )
        self.refused = refused
        self.selection = plan.selection
        self._plan = plan
        self._fitted = fitted

    def _describe(self) -> RunDescription:
        head = self._head()
        first = self._fitted[0]
        listed_tolerance = first.tolerance if self._plan.method.follows_goal else None
        listing = PlainListing(head.title, self[0].time_step, [], first.aimed, listed_tolerance)
        provenances = [motion.provenance for motion in self]
        banner = blocks.banner(
            "none",
            head.method,
            head.unit,
            len(first.seeds),
            head.targets,
            len(self),
            provenances=provenances,
            plateau=head.plateau,
        )
        seeds = [seed for each in self._fitted for seed in each.seeds]
        return RunDescription(head, self._plan.basis, banner, [listing for _ in first.seeds], seeds=seeds)

    def _head(self) -> RunHead:
        plan = self._plan
        first = self._fitted[0]
        is_one_set = len(self._fitted) == 1
        what = names_of(first.seeds) if is_one_set else f"{len(self)} records"
        title = f"{what} {'scaled' if plan.method.only_scales else 'fitted'} to {plan.targets[0].name}"
        time_steps = {motion.time_step for motion in self}
        sizes = {motion.acceleration.size for motion in self}
        basis = plan.basis.stored(len(self), self[0].unit)
        return RunHead(
            name=self[0].name if is_one_set and not self.refused else "matched",
            title=title,
            method=plan.method.name,
            method_title=plan.method.title,
            fingerprint=self._fingerprint(),
            numbers=range(1, len(self._fitted) + 1),
            unit=self[0].unit,
            time_step=time_steps.pop() if len(time_steps) == 1 else None,
            samples=sizes.pop() if len(sizes) == 1 else None,
            plateau=self._plateau(),
            targets=plan.basis.targets,
            vertical_targets=plan.basis.vertical_targets,
            options=RunSettings(
                components=len(first.seeds),
                tolerance=first.tolerance,
                rotd=plan.targets[0].rotd,
                criteria=basis.criteria,
            ),
            basis=basis,
            aims={
                "vertical" if plan.vertical else "horizontal": StoredAim(first.factor, first.tolerance, self._range())
            },
            seed_record=seed_record(first.seeds[0]) if len(self) == 1 else None,
            selection=plan.selection,
            warnings=(*map(_exclusion_warning, self.refused), *plan.warnings),
        )

    def _plateau(self) -> float | None:
        """The shortest (s), if every motion's is known."""
        known = [motion.context.plateau for motion in self if motion.context.plateau is not None]
        return min(known) if len(known) == len(self) else None

    def _range(self) -> tuple[float, float]:
        """The periods (s) over which every motion was fitted."""
        grids = [motion.fits[0].periods for motion in self]
        return max(float(grid[0]) for grid in grids), min(float(grid[-1]) for grid in grids)

    def _fingerprint(self) -> str:
        motions = [(motion.name, hashlib.sha256(motion.acceleration.tobytes()).hexdigest()) for motion in self]
        provenances = [repr(motion.provenance) for motion in self]
        return fingerprint_of([self._plan.method.name, self._plan.basis, motions, provenances])


def _exclusion_warning(error: InputError) -> str:
    """What the run record says of a record that was refused."""
    return f"{error.place.file if error.place else 'a record'} is NOT in the suite: {error.problem}"
