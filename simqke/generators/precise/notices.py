"""The warnings about a finished fit, other than those of the constraints."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.messages import Message
from simqke.core.motions import Fit
from simqke.core.units import Unit

_MOST_RANGES_SHOWN = 6
_MERGING_RATIO = 1.04  # two ranges of periods are reported as one if the gap between them is less than this ratio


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
    ranges = _ranges_outside(fit, tolerance)
    ranges.sort(key=lambda ends: -misfits[(fit.periods >= ends[0]) & (fit.periods <= ends[1])].max())
    shown = ", ".join(_format_range(low, high) for low, high in sorted(ranges[:_MOST_RANGES_SHOWN]))
    hidden = len(ranges) - _MOST_RANGES_SHOWN
    others = f" and in {hidden} other ranges" if hidden > 0 else ""
    worst = f"{fit.ratio[misfits.argmax()] - 1:+.1%} at {fit.periods[misfits.argmax()]:.3g} s"
    return f"For {fit.damping:.3g} damping it is exceeded at {shown} s{others}, with {worst}."


def _ranges_outside(fit: Fit, tolerance: float) -> list[tuple[float, float]]:
    """The ranges of periods outside the tolerance, merged where they nearly touch."""
    ranges: list[tuple[float, float]] = []
    for low, high in fit.outside(tolerance):
        if ranges and low < _MERGING_RATIO * ranges[-1][1]:
            ranges[-1] = (ranges[-1][0], high)
        else:
            ranges.append((low, high))
    return ranges


def _format_range(low: float, high: float) -> str:
    return f"{low:.3g}" if high < 1.005 * low else f"{low:.3g}-{high:.3g}"


def _explain_miss(fits: Sequence[Fit], tolerance: float) -> str:
    least = 1 - largest_shortfall(fits)
    if least < 1 - tolerance:
        return (
            f"The spectrum falls to {least:.1%} of the target. For long periods lengthen the motion, for short ones "
            "shorten the time step; or smooth the target, or narrow the range of periods."
        )
    rounded_down = f"{math.floor(1000 * least) / 1000:.1%}"
    if len(fits) > 1:
        return (
            f"The spectra stay above {rounded_down} of every target. The excess is there because no motion was found "
            "that builds up as the envelope does and has the targets' ratios between dampings. Accept it, or fit "
            "dampings that are closer together, or a narrower range of periods."
        )
    return (
        f"The spectrum stays above {rounded_down} of the target. The excess is there because no motion was found "
        "that is so low at these periods and reaches the target at the others. Accept it, or smooth the target."
    )


def spike_notice(time: float) -> Message:
    return Message(
        f"the motion has a one-sample spike at {time:.4g} s. Shorten the time step.", kind="spike", severity=1.0
    )


def inconsistent_pga_notice(requested: float, natural: float, actual: float, unit: Unit) -> Message:
    message = (
        f"the peak acceleration asked for (AGMX, {requested:.4g} {unit.name}) contradicts the target, which gives "
        f"about {natural:.3g} {unit.name} over these periods. The target was followed, and the peak is "
        f"{actual:.4g} {unit.name}. Correct one of the two, or fit shorter periods."
    )
    return Message(message, kind="contradiction", severity=1.0)


def raised_pga_notice(requested: float, actual: float, unit: Unit) -> Message:
    message = (
        f"the peak acceleration is {actual:.4g} {unit.name}, above the {requested:.4g} {unit.name} asked for, since "
        "the motion was scaled up to leave no period too low."
    )
    return Message(message, kind="raised", severity=actual / requested)
