"""The window that makes a precise motion start and end quietly, whatever its envelope or seed record does.

For a motion of length L it is

    w(t) = min(t / t_in, 1) · sin²(π/2 · min((L - t) / t_out, 1)).

An envelope e that peaks at 1 is replaced by min(e, w). So one that already rises from zero and dies away is hardly
changed. Planning imports this module, so it must not import Numba or SciPy.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats

_FADE_IN = 1.0  # s
_LEAST_FADE_OUT, _USUAL_FADE_OUT = 3.0, 0.1  # in s, and as a fraction of the length
_MOST_FADE_IN, _MOST_FADE_OUT = 0.15, 0.25  # of the length


def fade_times(length: float) -> tuple[float, float]:
    """t_in and t_out (s) for a motion of this `length` (s)."""
    fade_out = max(_LEAST_FADE_OUT, _USUAL_FADE_OUT * length)
    return min(_FADE_IN, _MOST_FADE_IN * length), min(fade_out, _MOST_FADE_OUT * length)


def fade_window(envelope: Floats, time_step: float) -> Floats:
    """w for each row of the envelope. Zeros that pad a row are no part of its length."""
    if envelope.ndim > 1:
        return np.array([fade_window(row, time_step) for row in envelope])
    nonzero = np.flatnonzero(envelope)
    first, last = max(nonzero[0] - 1, 0), min(nonzero[-1] + 1, envelope.size - 1)
    fade_in, fade_out = fade_times((last - first) * time_step)
    samples = np.arange(envelope.size)
    rise = np.clip((samples - first) * time_step / fade_in, 0.0, 1.0)
    fall = np.clip((last - samples) * time_step / fade_out, 0.0, 1.0)
    return rise * np.sin(math.pi / 2 * fall) ** 2


def faded(envelope: Floats, time_step: float) -> Floats:
    """min(e, w), where e is each row of the envelope scaled to a peak of 1."""
    magnitude = np.abs(envelope)
    return np.minimum(magnitude / magnitude.max(axis=-1, keepdims=True), fade_window(envelope, time_step))


def plateau_after_fading(envelope: Floats, time_step: float) -> float:
    """How long (s) the faded envelope stays at its peak."""
    return max(int(np.count_nonzero(faded(envelope, time_step) > 1 - 1e-9)) - 1, 0) * time_step
