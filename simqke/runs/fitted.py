"""A seed record or pair with the motions made from it, and their provenance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from simqke.core.motions import Context, Draw, Motion, Notice, Record
from simqke.core.provenance import Provenance
from simqke.core.targets import Target
from simqke.dynamics.pulses import lost_pulse
from simqke.runs.match_plan import MatchPlan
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
    basis = plan.basis.stored(sum(len(each.motions) for each in fitted), plan.unit)
    sets = []
    for number, each in enumerate(fitted, 1):
        members = []
        for index, provenance in enumerate(plan.provenances(each.seeds, number)):
            seed = each.seeds[index]
            made = each.motions[index]
            origin = replace(made.origin, draw=Draw(number, index))
            motion = Motion(made.acceleration, made.time_step, made.unit, origin, made.name)
            if plan.method.only_scales:
                provenance = _with_scale_factor(provenance, seed, made)
            motion.context = Context(provenance, seed.context.plateau, plan.basis.targets, basis)
            members.append(motion)
        sets.append(members)
    return sets


def _with_scale_factor(provenance: Provenance, seed: Record, motion: Motion) -> Provenance:
    """A record that is scaled again keeps its first source, to which the factor refers."""
    first_source = seed.provenance.source if seed.provenance.scale_factor else ""
    return replace(provenance, source=first_source or seed.name, scale_factor=motion.facts["scale_factor"])
