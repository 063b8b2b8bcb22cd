"""The warnings about a finished fit, other than those of the constraints."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.messages import Level, Message, first_few
from simqke.core.motions import Fit
from simqke.core.units import Unit

CONTRADICTION = "contradiction"  # the kind of message about a PGA that was given up
_NEGLIGIBLE_PGA_ERROR = 0.05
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
    names = [_format_range(*ends) for ends in sorted(ranges[:_MOST_RANGES_SHOWN]) + ranges[_MOST_RANGES_SHOWN:]]
    names[min(len(names), _MOST_RANGES_SHOWN) - 1] += " s"
    shown = first_few(names, _MOST_RANGES_SHOWN)
    worst = f"{fit.ratio[misfits.argmax()] - 1:+.1%} at {fit.periods[misfits.argmax()]:.3g} s"
    return f"For {fit.damping:.3g} damping it is exceeded at {shown}, with {worst}."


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


def spike_notice(time: float) -> Message:
    return Message(f"the motion has a one-sample spike at {time:.4g} s.", kind="spike", severity=1.0)


def inconsistent_pga_notice(requested: float, actual: float, unit: Unit) -> Message:
    """For a motion whose PGA was left free."""
    asked, reached = f"the PGA asked for, {requested:.4g} {unit.name},", f"{actual:.4g} {unit.name}"
    error = abs(actual / requested - 1)
    if error <= _NEGLIGIBLE_PGA_ERROR:
        text = f"{asked} could not be held exactly while the target was followed. The PGA is {reached}."
        return Message(text, level=Level.REMARK, kind=CONTRADICTION)
    text = f"{asked} contradicts the target over these periods. The target was followed, and the PGA is {reached}."
    return Message(text, kind=CONTRADICTION, severity=error)


def raised_pga_notice(requested: float, actual: float, unit: Unit) -> Message:
    message = (
        f"the PGA is {actual:.4g} {unit.name}, above the {requested:.4g} {unit.name} asked for, since the motion was "
        "scaled up to leave no period too low."
    )
    return Message(message, level=Level.REMARK, kind="raised", severity=actual / requested)
