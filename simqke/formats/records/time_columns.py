"""Recognizing a column of times, and finding its time step in spite of rounding. Times at uneven steps."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.remedies import Remedy

_GAP = 3.0  # a step is a gap if it is this many times as long as the step that 95 % of the steps do not exceed
_CHANGE_OF_RATE = 10  # steps in a row
_LONGEST_USUAL_STEP = 0.1  # s; uneven times that are usually further apart are probably not in s
_SUBDIVISIONS = 16  # of the usual step, for uneven times that lie on no coarser grid


def mostly_increases(values: Floats) -> bool:
    """Whether over 90 % of the values exceed the one before, as times do even if a few rows are wrong."""
    return values.size > 1 and int(np.count_nonzero(values[1:] > values[:-1])) > 0.9 * (values.size - 1)


def counts_rows(values: Floats) -> bool:
    return bool(np.all(np.diff(values) == 1))


def is_evenly_spaced(values: Floats) -> bool:
    try:
        return time_step_of(values) is not None
    except InputError:
        return False


def time_step_of(times: Floats, place_of: Callable[[int], Place] = lambda _index: Place("")) -> float | None:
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
    jump = f"{times[index]:g} s follows {times[index - 1]:g} s"
    problem = f"the time step is not even: {jump}, where the usual step is {usual_step:g} s."
    place = place_of(index)
    if _first_break(steps) is not None or usual_step > _LONGEST_USUAL_STEP:
        raise InputError(problem, "Restore the missing or repeated rows, and check that the times are in s.", place)
    short_step = 1.001 * float(np.quantile(steps, 0.1, method="lower"))  # nine steps in ten are no shorter
    decade = 10.0 ** math.floor(math.log10(short_step))
    round_step = max(digits * decade for digits in (1, 2, 2.5, 5) if digits * decade <= short_step)
    suggestion = Remedy({"uneven_steps": True}, "if the steps are meant to be uneven", ("--to-dt", f"{round_step:g}"))
    raise InputError(problem, "Restore the missing rows, or resample the record.", place).suggesting(suggestion)


def _first_break(steps: Floats) -> int | None:
    """The index of the first step that does not go forward, or else of the first gap."""
    backward = np.flatnonzero(steps <= 0)
    if backward.size:
        return int(backward[0])
    is_gap = steps > _GAP * np.quantile(steps, 0.95, method="lower")
    usual_step = np.median(steps)
    if np.mean(np.abs(steps / usual_step - 1) < 0.35) >= 0.8:
        # Among even steps, a few long ones stand for missing rows. Many in a row are a change of rate.
        edges = np.flatnonzero(np.diff(steps > 1.6 * usual_step, prepend=False, append=False))
        starts, ends = edges[::2], edges[1::2]
        is_gap[starts[ends - starts < _CHANGE_OF_RATE]] = True
    return int(is_gap.argmax()) if is_gap.any() else None


def on_even_grid(times: Floats, values: Floats, place_of: Callable[[int], Place]) -> tuple[Floats, float, str]:
    """Points at uneven times (s), joined by straight lines: their samples at a fine step, that step, and a note.

    Gaps are refused, as are times that do not increase.
    """
    steps = np.diff(times)
    if (index := _first_break(steps)) is not None:
        defect = "there is a gap in the times" if steps[index] > 0 else "the times do not increase"
        problem = f"{defect}: {times[index + 1]:g} s follows {times[index]:g} s."
        remedy = "Resampling does not mend that. Restore the missing rows, or delete those that are out of place."
        raise InputError(problem, remedy, place_of(index + 1))
    if (usual_step := np.median(steps)) > _LONGEST_USUAL_STEP:
        problem = f"the times usually go up by {usual_step:g}, too much for uneven steps in s."
        raise InputError(problem, "If they are in ms, head their column `time (ms)`.", place_of(1))
    elapsed = times - times[0]
    count = _steps_in_grid(elapsed)
    if count >= limits.SAMPLES:
        problem = f"the uneven steps need an even grid of {count + 1:,} samples."
        raise InputError(problem, f"A record may have {limits.SAMPLES:,}. Cut it shorter.", place_of(0))
    note = f"{times.size} points at uneven steps of {steps.min():.4g} to {steps.max():.4g} s, joined by straight lines"
    step = float(f"{elapsed[-1] / count:.12g}")
    return np.interp(np.linspace(0, elapsed[-1], count + 1), elapsed, values), step, note


def _steps_in_grid(elapsed: Floats) -> int:
    """The number of steps in an even grid that is far finer than the times, and holds each of them if it can.

    Being far finer, it keeps the straight lines between the points when it is resampled.
    """
    steps = np.diff(elapsed)
    duration = float(elapsed[-1])
    least = max(_SUBDIVISIONS * duration / float(np.median(steps)), 1.0)
    for parts in range(1, 11):
        positions = elapsed * parts / steps.min()
        if positions[-1] <= 10 * least and np.abs(positions - positions.round()).max() < 1e-3:
            count = round(float(positions[-1]))
            return count * math.ceil(least / count - 1e-6)
    return math.ceil(least)
