"""Whether a fit kept the velocity pulse of its seed records."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from simqke.checks.inspection import START, inspect_motion
from simqke.core.arrays import Floats
from simqke.core.messages import Message, remark
from simqke.core.motions import Motion, Record
from simqke.core.provenance import MotionKind
from simqke.core.remedies import Remedy
from simqke.core.units import GAL
from simqke.dynamics import baselines, envelopes, pulses
from simqke.dynamics.pulse_changes import PulseChange
from simqke.dynamics.pulses import ExtractedPulse, PulseClassification
from simqke.dynamics.spectra import component_rows
from simqke.runs.records.plan import MatchPlan, to_scaling

# Both were chosen from trials on FEMA P695's pulse records.
_RESTORED = 1.3  # the multiple of the seed's pulse that is put back
_TRIALS = ((0.5, True), (1.0, True), (1.0, False))  # the share of the new pulse removed; whether from the first match


def _scaled_seeds(seeds: Sequence[Record], motions: Sequence[Motion]) -> list[Record]:
    """The seed records at the level of the motions made from them, since the pulse indicator depends on the PGV."""
    factor = math.prod(motion.facts.get("scale_factor", 1.0) for motion in motions) ** (1 / len(motions))
    return [Record(factor * seed.acceleration, seed.time_step, seed.unit, seed.name) for seed in seeds]


def with_pulse_restored(
    seeds: Sequence[Record], motions: Sequence[Motion], match: Callable[[Sequence[Record]], Sequence[Motion]]
) -> Sequence[Motion]:
    """Matched motions that have their seeds' pulse, if a few trials find any, or else the `motions` as they are.

    A trial takes out the pulse that the match has made, puts the seed's back, and matches the result. The seed's goes
    back stronger, since the match wears it down again.
    """
    if not pulses.can_classify(seeds):
        return motions
    scaled = _scaled_seeds(seeds, motions)
    before = pulses.extract_pulse(scaled)
    if before.found.period is None or pulses.is_kept(before.found, (first := pulses.extract_pulse(motions)).found):
        return motions
    pulse = _pulse_components(before, scaled)
    trial, after = motions, first
    for removed, starts_afresh in _TRIALS:
        trial, after = (motions, first) if starts_afresh else (trial, after)
        rows = component_rows(trial) - (removed * _pulse_components(after, trial) if after.found.period else 0.0)
        present = (rows.cumsum(axis=1) * pulse.cumsum(axis=1)).sum() / np.square(pulse.cumsum(axis=1)).sum()
        rows += max(_RESTORED - present, 0.0) * pulse
        both = zip(rows, seeds, strict=True)
        trial = match([Record(row[: s.acceleration.size], s.time_step, s.unit, s.name) for row, s in both])
        after = pulses.extract_pulse(trial)
        is_as_good = len(trial[0].origin.notices) <= len(motions[0].origin.notices) and not any(map(_is_flawed, trial))
        if is_as_good and pulses.is_kept(before.found, after.found):
            for motion in trial:
                motion.facts["pulse_restored"] = True
            return trial
    return motions


def _is_flawed(motion: Motion) -> bool:
    return any(finding.kind != START for finding in inspect_motion(motion))  # a recording may start as it likes


def _pulse_components(extracted: ExtractedPulse, records: Sequence[Record]) -> Floats:
    """The pulse's acceleration along each record, in their unit, and smoothed since the wavelet is jagged."""
    from scipy.ndimage import gaussian_filter1d

    longest = max(records, key=lambda record: record.duration)
    step, unit = longest.time_step, longest.unit
    velocity = np.interp(longest.times, extracted.times, extracted.pulse, right=0.0)
    values = np.gradient(gaussian_filter1d(velocity, (extracted.found.period or 0.0) / step / 30), step)
    values = baselines.to_rest(values * GAL.factor_to(unit, "the record"), step, envelopes.of_record(values, step))
    angle = math.radians(extracted.found.direction)
    return np.outer([math.cos(angle), math.sin(angle)][: len(records)], values)


def with_pulses(
    plan: MatchPlan, seeds: Sequence[Record], motions: Sequence[Motion], of_seeds: PulseClassification | None = None
) -> PulseChange | None:
    """Add the pulse before and after to the facts of a set's motions, and a warning if it was lost or invented."""
    if plan.vertical or not pulses.can_classify(seeds):
        return None
    of_seeds = of_seeds or pulses.classify_pulse(*_scaled_seeds(seeds, motions))
    change = PulseChange.between(of_seeds, pulses.classify_pulse(*motions))
    for motion in motions:
        motion.origin.facts = motion.facts | change.facts()
    names = " and ".join(seed.name or "the record" for seed in seeds)
    before, after = change.seed_pulse_period_s, change.pulse_period_s
    if change.pulse_lost:
        now = "none" if after is None else f"another, of {after:.3g} s"
        text = f"the velocity pulse of {names}, with a period of {before:.3g} s, was lost: the result has {now}."
        message = Message(text, *_remedies(plan), kind="lost pulse", severity=change.seed_pulse_indicator)
    elif change.is_invented:
        text = f"a velocity pulse with a period of {after:.3g} s was invented: {names} had none."
        message = Message(text, *_remedies(plan), kind="invented pulse", severity=change.pulse_indicator)
        message = message if plan.near_fault else remark(text, kind=message.kind)
    else:
        return change
    motions[0].origin.notices = [*motions[0].origin.notices, message]
    return change


def _remedies(plan: MatchPlan) -> list[Remedy]:
    """Scaling changes no pulse. It is not offered where it would leave a damping, the PGA or a clause unmet."""
    needs_shape = any(not part.is_lenient for part in plan.requirement().spectrum_parts)
    if len(plan.targets) > 1 or plan.pga is not None or needs_shape:
        return []
    return [to_scaling(plan.method, plan.tolerance, "to keep the records' shape")]


def lost_pulse(seeds: Sequence[Record], motion: Motion) -> bool | None:
    """`Provenance.lost_pulse` of a motion that was fitted as one of a set with these seed records.

    It is False only if a pair was compared, and no earlier fit can have removed a pulse unseen. One component alone may
    not show the pulse of its pair.
    """
    earlier = [seed.provenance for seed in seeds]
    change = PulseChange.from_facts(motion.facts)
    if any(each.lost_pulse for each in earlier) or (change is not None and change.pulse_lost):
        return True
    was_matched_unseen = any(
        each.lost_pulse is None and (each.kind is MotionKind.MATCHED or each.presumed_fitted) for each in earlier
    )
    return None if change is None or len(seeds) == 1 or was_matched_unseen else False
