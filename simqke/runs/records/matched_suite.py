"""Records that were fitted or scaled to a target, as a suite."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simqke.core.errors import InputError
from simqke.core.messages import Message, first_few, remark
from simqke.core.motions import Motion
from simqke.core.targets import Target
from simqke.core.text import PathLike
from simqke.formats.listing.plain import PlainListing
from simqke.formats.run_head import RunHead, RunSettings, StoredAim
from simqke.runs.fingerprints import fingerprint_of
from simqke.runs.methods.table import method_for_records
from simqke.runs.options import Output
from simqke.runs.output.finishing import RunDescription, inspected, shared
from simqke.runs.output.suite_base import SuiteBase
from simqke.runs.output.writer import Written
from simqke.runs.parallel.batches import seed_record
from simqke.runs.records.fitted import FittedSet, with_provenance
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.seeds import names_of
from simqke.standards.criteria import Criteria


class Matched(Motion):
    """A record fitted to its targets. Made by `match`. `details` is the record or pair as it was fitted."""

    def __init__(
        self, motion: Motion, targets: Sequence[Target], details: FittedSet, criteria: Criteria | None
    ) -> None:
        super().__init__(motion.acceleration, motion.time_step, motion.unit, motion.origin, _name_in_memory(motion))
        self.context = motion.context._replace(targets=tuple(targets))
        self._fitted = details
        self._criteria = criteria

    def write(self, folder: PathLike = ".", output: Output | None = None) -> Written:
        """Write its listing, .ACC file and run record, and whatever else `output` asks for. A pair goes whole."""
        output = output or Output()
        plan = replace(self._fitted.plan, selection=None)
        if self.context.basis is not None and self.context.basis.histories > len(self._fitted.motions):
            plan = replace(plan, about_inputs=(), about_rules=())  # they are about its suite
        alone = MatchedSuite([replace(self._fitted, plan=plan)], plan.method.name, self._criteria, [])
        if self.provenance.edited:
            member = alone[self.origin.draw.component]
            member.acceleration, member.time_step = self.acceleration, self.time_step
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
        sets = with_provenance(plan, fitted)
        description = _describe(plan, fitted, [motion for motions in sets for motion in motions], refused)
        members = []
        for each, motions in zip(fitted, sets, strict=True):
            for motion in motions:
                motion.context = description.head.context_for(motion.provenance)
                members.append(Matched(inspected(motion, description.head), plan.basis.targets, each, criteria))
        super().__init__(description, members)
        self.refused = refused
        self.selection = plan.selection


def _name_in_memory(motion: Motion) -> str:
    return f"{motion.name or 'record'}_matched"


def _describe(
    plan: MatchPlan, fitted: Sequence[FittedSet], motions: Sequence[Motion], refused: Sequence[InputError]
) -> RunDescription:
    first = fitted[0]
    is_one_set = len(fitted) == 1
    what = names_of(first.seeds) if is_one_set else f"{len(motions)} records"
    unit = motions[0].unit
    basis = plan.basis.stored(len(motions), unit)
    plateaus = [motion.context.plateau for motion in motions if motion.context.plateau is not None]
    grids = [motion.fits[0].periods for motion in motions]
    shared_range = max(float(grid[0]) for grid in grids), min(float(grid[-1]) for grid in grids)
    provenances = [motion.provenance for motion in motions]
    samples = [(_name_in_memory(each), hashlib.sha256(each.acceleration.tobytes()).hexdigest()) for each in motions]
    head = RunHead(
        name=_name_in_memory(motions[0]) if is_one_set and not refused else "matched",
        title=f"{what} {'scaled' if plan.method.only_scales else 'fitted'} to {plan.targets[0].name}",
        method=plan.method.name,
        method_title=plan.method.title,
        fingerprint=fingerprint_of([plan.method.name, plan.basis, samples, list(map(repr, provenances))]),
        numbers=range(1, len(fitted) + 1),
        unit=unit,
        time_step=shared(motion.time_step for motion in motions),
        samples=shared(motion.acceleration.size for motion in motions),
        plateau=min(plateaus) if len(plateaus) == len(motions) else None,
        targets=plan.basis.targets,
        vertical_targets=plan.basis.vertical_targets,
        options=RunSettings(
            components=len(first.seeds), tolerance=first.tolerance, rotd=plan.targets[0].rotd, criteria=basis.criteria
        ),
        basis=basis,
        aims={"vertical" if plan.vertical else "horizontal": StoredAim(first.factor, first.tolerance, shared_range)},
        seed_record=seed_record(first.seeds[0]) if len(motions) == 1 else None,
        selection=plan.selection,
        warnings=tuple(_messages(plan, motions, refused)),
    )
    listed_tolerance = first.tolerance if plan.method.follows_goal else None
    listing = PlainListing(head.title, motions[0].time_step, [], first.aimed, listed_tolerance)
    seeds = [seed for each in fitted for seed in each.seeds]
    return RunDescription(head, plan.basis, [listing for _ in first.seeds], provenances, seeds=seeds)


def names_by_range(motions: Sequence[Motion]) -> dict[str, list[str]]:
    """The seed records that were fitted over each range of periods, which is written as in "0.02 to 4 s"."""
    names: dict[str, list[str]] = {}
    for motion in motions:
        periods = motion.fits[0].periods
        names.setdefault(f"{periods[0]:.3g} to {periods[-1]:.3g} s", []).append(motion.provenance.source)
    return names


def _messages(plan: MatchPlan, motions: Sequence[Motion], refused: Sequence[InputError]) -> Iterator[Message]:
    for error in refused:
        name = error.place.file if error.place else "a record"
        yield Message(f"{name} is NOT in the suite: {error.problem}", kind="refused")
    yield from plan.messages
    if len(ranges := names_by_range(motions)) > 1:
        listed = "; ".join(f"{span} for {first_few(names)}" for span, names in ranges.items())
        text = f"each record's misfit is over its own range, which its time step or the PGA may set: {listed}."
        yield remark(text, kind="own ranges")
