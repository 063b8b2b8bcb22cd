"""Seed records that are only scaled: each to the spectrum that is judged, and then as far up as the rules need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from simqke.core.messages import Message
from simqke.core.motions import Motion, Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import reference_target
from simqke.generators.scaling import scale_to, scaled
from simqke.runs.records.fitted import FittedSet, with_provenance
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.seeds import SeedSet
from simqke.verdicts.scale_factors import least_factors

_LEAST_NATURAL_MISFIT = 0.04  # RMS, over a range of periods: no recording follows a design spectrum more closely


def fit(plan: MatchPlan, seeds: SeedSet) -> FittedSet:
    aim = plan.aim(seeds[0].time_step)
    judged = reference_target(aim.targets) or plan.targets[0]
    target = replace(judged, rotd=plan.targets[0].rotd).scaled(aim.factor)
    motions = scale_to(seeds, target, *plan.periods_for(seeds))
    return FittedSet(plan, seeds, motions, [target], aim.factor)


def finish(plan: MatchPlan, fitted: Sequence[FittedSet]) -> list[FittedSet]:
    """The sets times the least further factors, from 1 up, with which they meet the rules' lower limits.

    A selection has settled the factors already.
    """
    factors = iter(_further_factors(plan, fitted))
    finished = []
    for each in fitted:
        raised = [scaled(motion, next(factors)) for motion in each.motions]
        for seed, centred, motion in zip(each.seeds, each.motions, raised, strict=True):
            motion.origin.notices += _notices_of_likeness(seed, centred)
        finished.append(replace(each, motions=raised))
    return finished


def _further_factors(plan: MatchPlan, fitted: Sequence[FittedSet]) -> list[float]:
    if plan.selection is not None:
        chosen = zip(fitted, plan.selection.choices, strict=True)
        return [choice.factor / motion.facts["scale_factor"] for each, choice in chosen for motion in each.motions]
    motions = [motion for members in with_provenance(plan, fitted) for motion in members]
    if plan.basis.criteria is None:
        return [1.0 for _ in motions]
    return [max(1.0, factor) for factor in least_factors(motions, plan.basis)]


def _notices_of_likeness(seed: Record, centred: Motion) -> list[Message]:
    """A notice if a record of unknown kind already has the target's shape. Its provenance does not depend on this."""
    misfit = centred.fits[0].rms
    is_taken_as_recording = seed.provenance.kind is MotionKind.UNKNOWN and not seed.provenance.was_fitted
    if not is_taken_as_recording or misfit >= _LEAST_NATURAL_MISFIT:
        return []
    message = (
        f"{seed.name or 'the record'} is taken as a recording, but follows the target within {100 * misfit:.1f} % "
        "(RMS), as no recording does. If it is artificial or matched, the clauses for scaled records do not apply."
    )
    return [Message(message, kind="not a recording", severity=1 - misfit)]
