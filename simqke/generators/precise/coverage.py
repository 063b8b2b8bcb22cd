"""Where a finished motion misses its target: beyond the tolerance in the range fitted, or far below it outside.

Nothing makes the spectrum follow the target outside that range, and the reported misfit does not show it. The periods
examined are those that the target covers and the time step can represent, up to the longest that is fitted by default.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Level, Message, first_few
from simqke.core.motions import Fit
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.standards.catalog import spectrum_of

_MOST_RANGES_SHOWN = 6
_MERGING_RATIO = 1.04  # two ranges of periods are reported as one if the gap between them is less than this ratio

_LEAST_RATIO = 0.75  # of the target. A fit over the default range stays above this
_USUAL_RANGE = (0.02, 4.0)  # s, for a target that is no code's spectrum
_LEAST_GAP = 1.1  # a range that ends within this ratio of the usual one counts as reaching it
_PERIODS_PER_DECADE = 30


def largest_misfit(fits: Sequence[Fit]) -> float:
    return max(fit.worst for fit in fits)


def largest_shortfall(fits: Sequence[Fit]) -> float:
    return 1 - min(float(fit.ratio.min()) for fit in fits)


def tolerance_notice(fits: Sequence[Fit], tolerance: float) -> Message:
    """The warning that the tolerance was not reached, with the periods concerned and the reason."""
    places = [_describe_misses(fit, tolerance) for fit in fits if fit.outside(tolerance)]
    message = f"the tolerance of {tolerance:.1%} was NOT reached. {' '.join(places)} {_explain_miss(fits, tolerance)}"
    return Message(message, kind="tolerance", severity=largest_misfit(fits))


def _describe_misses(fit: Fit, tolerance: float) -> str:
    misfits = np.abs(fit.ratio - 1)
    ranges: list[tuple[float, float]] = []
    for low, high in fit.outside(tolerance):
        if ranges and low < _MERGING_RATIO * ranges[-1][1]:
            low, _ = ranges.pop()
        ranges.append((low, high))
    ranges.sort(key=lambda ends: -misfits[(fit.periods >= ends[0]) & (fit.periods <= ends[1])].max())
    ranges[:_MOST_RANGES_SHOWN] = sorted(ranges[:_MOST_RANGES_SHOWN])
    names = [f"{low:.3g}" if high < 1.005 * low else f"{low:.3g}-{high:.3g}" for low, high in ranges]
    names[min(len(names), _MOST_RANGES_SHOWN) - 1] += " s"
    shown = first_few(names, _MOST_RANGES_SHOWN)
    worst = f"{fit.ratio[misfits.argmax()] - 1:+.1%} at {fit.periods[misfits.argmax()]:.3g} s"
    return f"For {fit.damping:.3g} damping it is exceeded at {shown}, with {worst}."


def _explain_miss(fits: Sequence[Fit], tolerance: float) -> str:
    least = 1 - largest_shortfall(fits)
    if least < 1 - tolerance:
        return (
            f"The spectrum falls to {least:.1%} of the target. Long periods need a long motion, short ones a short "
            "time step, and all of them a smooth target."
        )
    rounded_down = f"{math.floor(1000 * least) / 1000:.1%}"
    if len(fits) > 1:
        return (
            f"The spectra stay above {rounded_down} of every target. The excess is there because no motion was found "
            "that builds up as the envelope does and has the targets' ratios between dampings."
        )
    return (
        f"The spectrum stays above {rounded_down} of the target. The excess is there because no motion was found "
        "that is so low at these periods and reaches the target at the others."
    )


def shortfall_outside_range(motion: Floats, goal: Goal, time_step: float) -> list[Message]:
    """The remark, if one is due. The motion is measured against the goal's first target."""
    shortfalls = []
    for shortest, longest in _unfitted_ranges(goal, time_step):
        periods = np.geomspace(shortest, longest, 2 + math.ceil(_PERIODS_PER_DECADE * math.log10(longest / shortest)))
        grid = OscillatorGrid(replace(goal, targets=goal.targets[:1], headroom=1.0), [periods], time_step)
        ratios = grid.ratios(motion)
        if ratios.min() < _LEAST_RATIO:
            shortfalls.append((float(ratios.min()), periods[ratios.argmin()]))
    if not shortfalls:
        return []
    places = " and to ".join(f"{100 * ratio:.0f} % at {period:.3g} s" for ratio, period in shortfalls)
    message = (
        f"outside the periods fitted ({goal.shortest:.3g} to {goal.longest:.3g} s), the spectrum falls short of the "
        f"target, to {places}. That matters if the structure or its contents respond there."
    )
    return [Message(message, level=Level.REMARK, kind="outside range", severity=1 - min(shortfalls)[0])]


def _unfitted_ranges(goal: Goal, time_step: float) -> list[tuple[float, float]]:
    """The parts of the usual range (s) below and above the fitted one."""
    target = goal.targets[0]
    code = spectrum_of(target.code)
    shortest, longest = _USUAL_RANGE if code is None else (code.usual_shortest, code.usual_longest)
    ranges = [(max(shortest, target.span[0], 2 * time_step), goal.shortest)]
    if not goal.limits_peak_motion:  # a shake table's motion leaves out the long periods on purpose
        ranges.append((goal.longest, min(longest, target.span[1])))
    return [(low, high) for low, high in ranges if high > _LEAST_GAP * low]
