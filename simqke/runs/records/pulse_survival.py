"""Whether a fit kept the velocity pulse of its seed records."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.core.messages import Message
from simqke.core.motions import Motion, Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target, reference_target
from simqke.dynamics.pulse_changes import PulseChange
from simqke.dynamics.pulses import can_classify
from simqke.dynamics.spectra import response_spectrum, rotd

_SCALING_PERIODS = 30


def compare_pulses(seeds: Sequence[Record], motions: Sequence[Motion], aimed: Sequence[Target], vertical: bool) -> None:
    """Add the pulse before and after to the facts of a set's motions, and a notice if it was lost.

    The indicator depends on the PGV, so the seed records are first scaled to the targets that were `aimed` at.
    """
    if vertical or not can_classify(seeds):
        return
    factor = _factor_to_target(seeds, motions, aimed)
    scaled = [Record(factor * seed.acceleration, seed.time_step, seed.unit) for seed in seeds]
    change = PulseChange.between(scaled, motions)
    for motion in motions:
        motion.origin.facts = motion.facts | change.facts()
    if change.pulse_lost:
        names = " and ".join(seed.name or "the record" for seed in seeds)
        after = "none" if change.pulse_period_s is None else f"another, of {change.pulse_period_s:.3g} s"
        message = (
            f"the velocity pulse of {names}, with a period of {change.seed_pulse_period_s:.3g} s, was lost: the result "
            f"has {after}. Near a fault, use --method scale, a narrower --range, or another seed record."
        )
        origin = motions[0].origin
        origin.notices = [
            *origin.notices,
            Message(message, kind=f"pulse of {names}", severity=change.seed_pulse_indicator),
        ]


def pulse_facts_of_scaled(motions: Sequence[Motion]) -> dict[str, float]:
    """For a set that was only scaled, which is its own seed scaled to the target."""
    return PulseChange.between(motions, motions).facts() if can_classify(motions) else {}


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


def _factor_to_target(seeds: Sequence[Record], motions: Sequence[Motion], aimed: Sequence[Target]) -> float:
    """The least-squares factor in ln Sa, over the periods that were fitted."""
    target = reference_target(aimed)
    assert target is not None
    fitted = motions[0].fits[0].periods
    periods = np.geomspace(fitted[0], fitted[-1], _SCALING_PERIODS)
    if target.rotd and len(seeds) == 2:
        spectra = [rotd(seeds[0], seeds[1], periods, target.damping, target.rotd)]
    else:
        spectra = [response_spectrum(seed, periods, target.damping).psa for seed in seeds]
    return float(np.exp(np.log(target.psa(periods) / np.array(spectra)).mean()))
