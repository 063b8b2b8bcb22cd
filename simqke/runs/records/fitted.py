"""A seed record or pair with the motions made from it: their provenance, and their order on the structure's axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simqke.checks.groups import Group
from simqke.checks.inspection import END, inspect_motion
from simqke.checks.spectral import judged_periods
from simqke.core.messages import Message, remark
from simqke.core.motions import Context, Draw, Motion, Record
from simqke.core.provenance import Provenance
from simqke.core.targets import Target
from simqke.generators.axes import axis_difference, exchanges
from simqke.generators.precise.fading import fade_times
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.pulse_survival import lost_pulse
from simqke.runs.records.seeds import SeedSet, names_of

_MARGIN = 0.995  # of the limit, for the rounding of samples in files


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
                earlier = seed.provenance.seed_factor or seed.provenance.scale_factor or 1.0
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


def with_exchanges(plan: MatchPlan, fitted: Sequence[FittedSet]) -> list[FittedSet]:
    """The sets, exchanged where the rules limit the difference between the axes. Their `plan` tells of that."""
    sets, messages = _exchanged(plan, fitted)
    selection = plan.selection
    if selection is not None:
        choices = (
            replace(choice, sources=tuple(seed.name for seed in each.seeds))
            for choice, each in zip(selection.choices, sets, strict=True)
        )
        selection = replace(selection, choices=tuple(choices))
    plan = replace(plan, selection=selection, about_inputs=(*plan.about_inputs, *messages))
    return [replace(each, plan=plan) for each in sets]


def _exchanged(plan: MatchPlan, fitted: Sequence[FittedSet]) -> tuple[list[FittedSet], list[Message]]:
    """The pairs with the fewest exchanges that meet the limit, and what to tell the user. If none do, none are made."""
    sets = list(fitted)
    requirement = plan.requirement()
    if len(sets[0].seeds) != 2 or requirement.axis_difference is None or not requirement.targets:
        return sets, []
    target = requirement.targets[0]
    periods = judged_periods(requirement, target)
    if not periods.size:
        return sets, []
    spectra = np.array([Group("", each.motions, ()).ratios(target, periods) for each in sets])
    limit = requirement.axis_difference
    before = axis_difference(spectra)
    if before <= _MARGIN * limit:
        return sets, []
    free = [index for index, each in enumerate(sets) if plan.may_exchange(each.seeds, plan.selection is not None)]
    turned = exchanges(spectra, _MARGIN * limit, free)
    spectra[turned] = spectra[turned, ::-1]
    after = axis_difference(spectra)
    if after > limit and not plan.method.fits_mean:  # whose filters will balance the axes
        text = (
            f"no exchange of components brings the two axes within {100 * limit:g} % of their mean: the best gives "
            f"{100 * after:.1f} %. Use other pairs, or more pairs."
        )
        if not free:
            text = (
                "the two axes differ too much. Their files or --rotate set H1 and H2, so no components are exchanged."
            )
        return sets, [Message(text, kind="axes")]
    for index in turned:
        sets[index] = replace(sets[index], seeds=sets[index].seeds[::-1], motions=sets[index].motions[::-1])
    text = (
        f"components were exchanged to bring the difference between the axes from {100 * before:.1f} to "
        f"{100 * after:.1f} %. H1 and H2 are from {'; '.join(names_of(sets[index].seeds) for index in turned)}."
    )
    return sets, [remark(text, kind="axes")] if turned else []
