"""Whether a record's velocity is led by one pulse, as near a fault, and whether a changed record still has it.

The measure and its thresholds are our own: the share of ∫v²dt that lies in the strongest cycle of the velocity.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simqke.core.motions import Record

_PULSE_SHARE = 0.45
_KEPT = 0.6  # of that share, which the changed record must still have in the same span and shape
_LEAST_LENGTH = 0.4  # s; a shorter cycle is a burst of shaking, not a pulse


class Pulse(NamedTuple):
    start: float  # s
    end: float  # s
    share: float  # of ∫v²dt
    kept: float  # the changed record's share in the same shape


def lost_pulse(seed: Record, result: Record) -> Pulse | None:
    """The seed's pulse, if it has one that the result, of the same length, lacks."""
    before, after = seed.velocity, result.velocity
    edges = np.concatenate([[0], np.flatnonzero(np.diff(before > 0)) + 1, [before.size]])
    if edges.size < 4:  # a drift, not a pulse
        return None
    energy = np.append(0, np.cumsum(before**2))
    first = int((energy[edges[2:]] - energy[edges[:-2]]).argmax())
    start, end = int(edges[first]), int(edges[first + 2])
    inside = float(energy[end] - energy[start])
    share, kept = (
        inside / energy[-1],
        max(0.0, float(before[start:end] @ after[start:end])) ** 2 / inside / (after @ after),
    )
    if share < _PULSE_SHARE or (end - start) * seed.time_step < _LEAST_LENGTH or kept >= _KEPT * share:
        return None
    return Pulse(start * seed.time_step, end * seed.time_step, float(share), float(kept))
