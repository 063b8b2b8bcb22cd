"""The time step of a column of times."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place


def rises(values: Floats) -> bool:
    """Whether these can be times, with a few faults at most."""
    return values.size > 1 and int(np.count_nonzero(values[1:] > values[:-1])) > 0.9 * (values.size - 1)


def is_even(values: Floats) -> bool:
    try:
        return step_of(values, lambda _row: Place("")) is not None
    except InputError:
        return False


def step_of(times: Floats, place: Callable[[int], Place]) -> float | None:
    """The step, if the times are even to within their rounding. `place` says where the time with an index stands."""
    if times.size < 2:
        return None
    steps, mean, some = np.diff(times), (times[-1] - times[0]) / (times.size - 1), 1 + times.size // 20_000
    probe = np.append(times[:5000], times[::some])
    quantum = next((10.0**-places for places in range(9) if np.abs(probe.round(places) - probe).max() <= 1e-10), 0.0)
    slack, usual = max(0.01 * mean, 1.001 * quantum if quantum <= mean / 3 else 0.0), np.median(steps[::some])
    jumps = np.flatnonzero(np.abs(steps - usual) > max(slack, 0.02 * mean))
    strays = np.flatnonzero(np.abs(np.linspace(times[0], times[-1], times.size) - times) > slack)
    if mean <= 0 or jumps.size or strays.size:
        row = int(jumps[0] + 1 if jumps.size else strays[0] if strays.size else 1)
        problem = (
            f"the time step is not even: {times[row]:g} s follows {times[row - 1]:g} s, where the "
            f"usual step is {usual:g} s."
        )
        raise InputError(problem, "Restore the missing or repeated rows, or resample the record evenly.", place(row))
    rounded = (float(f"{mean:.{digits}g}") for digits in range(1, 18))
    return next(
        step
        for step in rounded
        if abs(step - mean) * (times.size - 1) <= max(min(slack, quantum / 2), 1e-11 * times.size * mean)
    )
