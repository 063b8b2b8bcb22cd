"""Recognizing a column of times, and finding its time step in spite of rounding."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place


def mostly_increases(values: Floats) -> bool:
    """Whether over 90 % of the values exceed the one before, as times do even if a few rows are wrong."""
    return values.size > 1 and int(np.count_nonzero(values[1:] > values[:-1])) > 0.9 * (values.size - 1)


def is_evenly_spaced(values: Floats) -> bool:
    try:
        return time_step_of(values, lambda _index: Place("")) is not None
    except InputError:
        return False


def time_step_of(times: Floats, place_of: Callable[[int], Place]) -> float | None:
    """The time step, or None for fewer than two times. They are refused unless evenly spaced within their rounding.

    `place_of` gives the place in the file of the time with an index.
    """
    if times.size < 2:
        return None
    mean_step = (times[-1] - times[0]) / (times.size - 1)
    resolution = _resolution(times)
    # A time may be off by 1 % of a step, or by its last decimal if that is too fine to hide a missing row.
    rounding = 1.001 * resolution if resolution <= mean_step / 3 else 0.0
    tolerance = max(0.01 * mean_step, rounding)
    _refuse_uneven(times, mean_step, tolerance, place_of)
    # The step is given the fewest digits that still reproduce the last time: 0.005 and not 0.00499999.
    allowed_drift = max(min(tolerance, resolution / 2), 1e-11 * times.size * mean_step)
    candidates = (float(f"{mean_step:.{digits}g}") for digits in range(1, 18))
    return next(step for step in candidates if abs(step - mean_step) * (times.size - 1) <= allowed_drift)


def _stride(times: Floats) -> int:
    """The stride that thins a long column to at most 20,000 values, for speed."""
    return 1 + times.size // 20_000


def _resolution(times: Floats) -> float:
    """The last decimal to which the times are written, such as 0.001. It is 0 if they have more than 8 decimals."""
    some_times = np.append(times[:5000], times[:: _stride(times)])
    for decimals in range(9):
        if np.abs(some_times.round(decimals) - some_times).max() <= 1e-10:
            return 10.0**-decimals
    return 0.0


def _refuse_uneven(times: Floats, mean_step: float, tolerance: float, place_of: Callable[[int], Place]) -> None:
    """Refuse the first time that jumps, or else the first that has drifted from an even grid."""
    steps = np.diff(times)
    usual_step = np.median(steps[:: _stride(times)])
    jumps = np.flatnonzero(np.abs(steps - usual_step) > max(tolerance, 0.02 * mean_step))
    drifted = np.flatnonzero(np.abs(np.linspace(times[0], times[-1], times.size) - times) > tolerance)
    if jumps.size:
        index = int(jumps[0]) + 1
    elif drifted.size:
        index = int(drifted[0])
    elif mean_step <= 0:
        index = 1
    else:
        return
    problem = (
        f"the time step is not even: {times[index]:g} s follows {times[index - 1]:g} s, where the "
        f"usual step is {usual_step:g} s."
    )
    raise InputError(problem, "Restore the missing or repeated rows, or resample the record evenly.", place_of(index))
