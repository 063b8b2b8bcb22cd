"""Seed records that are only scaled: each to the spectrum that is judged, and then as far up as the rules need."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simqke.checks.spectral import PERIODS_A_DECADE
from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.core.motions import Fit, Motion, Origin, Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target, reference_target
from simqke.dynamics.pulse_changes import PulseChange
from simqke.dynamics.pulses import can_classify, classify_pulse
from simqke.dynamics.spectra import response_spectrum, rotd
from simqke.runs.records.fitted import FittedSet, with_provenance
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.seeds import SeedSet
from simqke.verdicts.scale_factors import MARGIN, least_factors

_CAPPED_ROUNDS = 8
_MET = 1.0002  # a further factor below this is within the margin of `least_factors`
_LEAST_NATURAL_MISFIT = 0.04  # RMS, over a range of periods: no recording follows a design spectrum more closely
_USUAL_FACTORS = (0.25, 4.0)


def fit(plan: MatchPlan, seeds: SeedSet) -> FittedSet:
    """A record, or a pair by one factor, with the least squared misfit in ln Sa: that is exp(-mean of ln(Sa / target)).

    Of a record that was scaled before, the "scale_factor" among the result's facts is the product of both factors.
    """
    aim = plan.aim(seeds[0].time_step)
    judged = reference_target(aim.targets) or plan.targets[0]
    target = replace(judged, rotd=plan.targets[0].rotd).scaled(aim.factor)
    periods = target.grid(*plan.periods_for(seeds), PERIODS_A_DECADE)  # the verdict's
    facts = [{"iterations": 0, "scale_factor": seed.provenance.scale_factor or 1.0} for seed in seeds]
    given = measured(seeds, target, periods, facts)
    centring = math.exp(-np.log([each.fits[0].ratio for each in given]).mean())
    motions = [_scaled(each, centring) for each in given]
    own = motions[0].facts["scale_factor"]
    if plan.scale_at is None:
        least, greatest = aim.scale_limits
        factor = min(max(own, least * MARGIN), greatest / MARGIN) / own
    else:
        factor = plan.factor_at_period(motions)
    return FittedSet(plan, seeds, [_scaled(motion, factor) for motion in motions], [target], aim.factor)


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
            is_taken_as_recording = seed.provenance.kind is MotionKind.UNKNOWN and not seed.provenance.was_fitted
            if is_taken_as_recording and (misfit := centred.fits[0].rms) < _LEAST_NATURAL_MISFIT:
                motion.origin.notices.append(_likeness_warning(seed, misfit))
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
    return replace(fitted, motions=[_scaled(motion, factor) for motion in fitted.motions])


def _likeness_warning(seed: Record, misfit: float) -> Message:
    """A record of unknown kind already has the target's shape. Its provenance does not depend on this."""
    message = (
        f"{seed.name or 'the record'} is taken as a recording, but follows the target within {100 * misfit:.1f} % "
        "(RMS), as no recording does. If it is artificial or matched, the clauses for scaled records do not apply."
    )
    return Message(message, kind="not a recording", severity=1 - misfit)


def measured(records: Sequence[Record], target: Target, periods: Floats, facts: list[dict[str, float]]) -> list[Motion]:
    """A record or pair as motions, with the fit of the kind of spectrum that the target is: its own, or a RotD one."""
    if target.rotd:
        spectra = 2 * [rotd(records[0], records[1], periods, target.damping, target.rotd)]
    else:
        own = [response_spectrum(record, periods, target.damping) for record in records]
        spectra = [each.psa for each in own]
        if target.relative_velocity:
            spectra = [each.sv * (2 * math.pi / periods) / each.unit.length_factor for each in own]
    motions = []
    for record, spectrum, known in zip(records, spectra, facts, strict=True):
        origin = Origin((Fit(periods, spectrum / target.psa(periods), target.damping),), None, known)
        motions.append(Motion(record.acceleration, record.time_step, record.unit, origin, record.name))
    return motions


def _scaled(motion: Motion, factor: float) -> Motion:
    total = motion.facts["scale_factor"] * factor
    least, greatest = _USUAL_FACTORS
    notices = []
    if not least <= total <= greatest:
        message = (
            f"{motion.name} is scaled by {total:.3g}, outside the usual {least:g} to {greatest:g}. Check its unit, or "
            "choose another."
        )
        notices.append(Message(message, kind="scale", severity=abs(math.log(total))))
    fits = tuple(replace(fit, ratio=fit.ratio * factor) for fit in motion.fits)
    origin = Origin(fits, None, motion.facts | {"scale_factor": total}, notices)
    return Motion(motion.acceleration * factor, motion.time_step, motion.unit, origin, motion.name)
