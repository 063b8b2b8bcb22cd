"""A seed record or pair with the motions made from it, and their provenance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from simqke.core.motions import Context, Draw, Motion, Notice, Record
from simqke.core.provenance import COMPONENTS, Provenance
from simqke.core.targets import Target
from simqke.dynamics.pulses import lost_pulse
from simqke.runs.match_plan import MatchPlan, kind_after
from simqke.runs.seeds import SeedSet


@dataclass(frozen=True, eq=False)
class FittedSet:
    """What a method made of one record, or of one pair."""

    plan: MatchPlan
    seeds: SeedSet
    motions: Sequence[Motion]
    aimed: Sequence[Target]  # what the misfits are measured from: the targets times `factor`
    factor: float = 1.0
    tolerance: float | None = None


def note_lost_pulses(seeds: SeedSet, motions: Sequence[Motion]) -> None:
    """Add a notice to each motion that has lost a velocity pulse of its seed record."""
    for seed, motion in zip(seeds, motions, strict=True):
        if pulse := lost_pulse(seed, motion):
            message = (
                f"the velocity pulse of {seed.name or 'the record'} from {pulse.start:.3g} to {pulse.end:.3g} s was "
                f"lost: it held {pulse.share:.0%} of the velocity's energy, and now {pulse.kept:.0%}. Near a fault, "
                "use --method scale, or a --range that ends below its period."
            )
            motion.origin.notices = [*motion.origin.notices, Notice(f"pulse of {seed.name}", pulse.share, message)]


def labelled(plan: MatchPlan, fitted: Sequence[FittedSet]) -> list[list[Motion]]:
    """The motions of each set, numbered from 1, with their provenance, targets and basis."""
    unit = fitted[0].motions[0].unit
    basis = plan.basis.stored(sum(len(each.motions) for each in fitted), unit)
    sets = []
    for number, each in enumerate(fitted, 1):
        members = []
        for index, (seed, made) in enumerate(zip(each.seeds, each.motions, strict=True)):
            origin = replace(made.origin, draw=Draw(number, index))
            motion = Motion(made.acceleration, made.time_step, made.unit, origin, made.name)
            lone_component = "V" if plan.vertical else None
            component = COMPONENTS[index] if len(each.seeds) > 1 else lone_component
            provenance = replace(_source_of(plan, seed, made), component=component, number=number)
            motion.context = Context(provenance, seed.context.plateau, plan.basis.targets, basis)
            members.append(motion)
        sets.append(members)
    return sets


def _source_of(plan: MatchPlan, seed: Record, motion: Motion) -> Provenance:
    """The motion's kind, source and scale factor. A record that is scaled again keeps its first source."""
    provenance = replace(kind_after(plan.method, seed.provenance), source=seed.name)
    if not plan.method.only_scales:
        return provenance
    source = seed.provenance.source if seed.provenance.scale_factor else ""
    return replace(provenance, source=source or seed.name, scale_factor=motion.facts["scale_factor"])
