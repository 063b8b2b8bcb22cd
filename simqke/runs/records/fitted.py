"""A seed record or pair with the motions made from it, and their provenance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from simqke.checks.inspection import END, inspect_motion
from simqke.core.motions import Context, Draw, Motion, Record
from simqke.core.provenance import Provenance
from simqke.core.targets import Target
from simqke.generators.precise.fading import fade_times
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.pulse_survival import lost_pulse
from simqke.runs.records.seeds import SeedSet


@dataclass(frozen=True, eq=False)
class FittedSet:
    """What a method made of one record, or of one pair."""

    plan: MatchPlan
    seeds: SeedSet
    motions: Sequence[Motion]
    aimed: Sequence[Target]  # what the misfits are measured from: the targets times `factor`
    factor: float = 1.0
    tolerance: float | None = None


def with_provenance(plan: MatchPlan, fitted: Sequence[FittedSet]) -> list[list[Motion]]:
    """The motions of each set, numbered from 1, with their provenance and their seeds' plateau."""
    sets = []
    for number, each in enumerate(fitted, 1):
        members = []
        for index, provenance in enumerate(plan.provenances(each.seeds, number)):
            seed = each.seeds[index]
            made = each.motions[index]
            shortest, longest = made.fits[0].periods[[0, -1]].tolist()
            facts = made.facts | {"shortest_period_s": shortest, "longest_period_s": longest}
            origin = replace(made.origin, draw=Draw(number, index), facts=facts)
            motion = Motion(made.acceleration, made.time_step, made.unit, origin, made.name)
            if plan.method.only_scales:
                provenance = _with_scale_factor(provenance, seed, made)
            else:
                earlier = seed.provenance.scale_factor or seed.provenance.seed_factor or 1.0
                seed_factor = earlier * made.facts.get("scale_factor", 1.0)
                provenance = replace(provenance, lost_pulse=lost_pulse(each.seeds, made), seed_factor=seed_factor)
            motion.context = Context(provenance, _plateau(plan, seed))
            members.append(motion)
        sets.append(members)
    return sets


def _plateau(plan: MatchPlan, seed: Record) -> float | None:
    """The precise match fades a motion out, which shortens a plateau that lasts to the end."""
    plateau = seed.context.plateau
    if plateau is None or not plan.method.follows_goal or all(each.kind != END for each in inspect_motion(seed)):
        return plateau
    return max(plateau - fade_times(seed.duration)[1], 0.0)


def _with_scale_factor(provenance: Provenance, seed: Record, motion: Motion) -> Provenance:
    """A record that is scaled again keeps its first source, to which the factor refers."""
    first_source = seed.provenance.source if seed.provenance.scale_factor else ""
    factor, earlier = motion.facts["scale_factor"], seed.provenance
    return replace(
        provenance,
        source=first_source or seed.name,
        scale_factor=factor,
        seed_factor=earlier.seed_factor and earlier.seed_factor * factor / (earlier.scale_factor or 1.0),
        lost_pulse=earlier.lost_pulse,
    )
