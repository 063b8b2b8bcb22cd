"""Seed records that are only scaled: each to the spectrum that is judged, and then as far up as the rules need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simqke.core.messages import Message
from simqke.core.motions import Motion, Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import reference_target
from simqke.dynamics.pulse_changes import PulseChange
from simqke.dynamics.pulses import can_classify, classify_pulse
from simqke.generators.scaling import scale_to, scaled
from simqke.runs.records.fitted import FittedSet, with_provenance
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.seeds import SeedSet
from simqke.verdicts.scale_factors import MARGIN, least_factors

_CAPPED_ROUNDS = 8
_MET = 1.0002  # a further factor below this is within the margin of `least_factors`
_LEAST_NATURAL_MISFIT = 0.04  # RMS, over a range of periods: no recording follows a design spectrum more closely


def fit(plan: MatchPlan, seeds: SeedSet) -> FittedSet:
    aim = plan.aim(seeds[0].time_step)
    judged = reference_target(aim.targets) or plan.targets[0]
    target = replace(judged, rotd=plan.targets[0].rotd).scaled(aim.factor)
    motions = scale_to(seeds, target, *plan.periods_for(seeds))
    own = motions[0].facts["scale_factor"]
    if plan.scale_at is None:
        least, greatest = aim.scale_limits
        factor = min(max(own, least * MARGIN), greatest / MARGIN) / own
    else:
        factor = plan.factor_at_period(motions)
    return FittedSet(plan, seeds, [scaled(motion, factor) for motion in motions], [target], aim.factor)


def finish(plan: MatchPlan, fitted: Sequence[FittedSet]) -> list[FittedSet]:
    """The sets with their final factors. A selection or --scale-at has settled those already."""
    if plan.selection is not None:
        chosen = zip(fitted, plan.selection.choices, strict=True)
        finished = [_times(each, choice.factor / each.motions[0].facts["scale_factor"]) for each, choice in chosen]
    else:
        finished = raised(plan, fitted) if plan.scale_at is None else list(fitted)
    shows_pulses = plan.near_fault or (plan.selection is not None and plan.selection.pulses is not None)
    for before, after in zip(fitted, finished, strict=True):
        for seed, centred, motion in zip(before.seeds, before.motions, after.motions, strict=True):
            motion.origin.notices += _notices_of_likeness(seed, centred)
        if shows_pulses and not plan.vertical and can_classify(after.motions):  # it is its own seed, scaled
            found = classify_pulse(*after.motions)
            for motion in after.motions:
                motion.facts.update(PulseChange.between(found, found).facts())
    return finished


def raised(plan: MatchPlan, fitted: Sequence[FittedSet]) -> list[FittedSet]:
    """The sets times the least further factors, from 1 up, with which they meet the rules' lower limits.

    Where the rules cap a set's factor, the others make up its part of the mean.
    """
    sets = [_times(each, 1.0) for each in fitted]
    greatest = plan.aim().scale_limits[1] / MARGIN
    for _ in range(_CAPPED_ROUNDS if plan.basis.criteria else 0):
        motions = [motion for members in with_provenance(plan, sets) for motion in members]
        needed = np.maximum(least_factors(motions, plan.basis)[:: len(sets[0].motions)], 1.0)
        room = np.array([greatest / each.motions[0].facts["scale_factor"] for each in sets])
        free = np.count_nonzero(room > MARGIN)
        if not free or needed.max() < _MET:
            break
        factors = np.minimum(1 + (needed - 1) * (len(sets) / free), room)
        sets = [_times(each, factor) for each, factor in zip(sets, factors.tolist(), strict=True)]
        if (needed < room).all():
            break
    return sets


def _times(fitted: FittedSet, factor: float) -> FittedSet:
    return replace(fitted, motions=[scaled(motion, factor) for motion in fitted.motions])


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
