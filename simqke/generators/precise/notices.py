"""What the precise match says of a fit that fell short."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.motions import Fit, Notice
from simqke.core.units import Unit

_SHOWN, _TOUCHING = 6, 1.04  # ranges of periods that are named; and the ratio of periods across a gap that is not


def worst(fits: Sequence[Fit]) -> float:
    return max(fit.worst for fit in fits)


def shortfall(fits: Sequence[Fit]) -> float:
    return 1 - min(float(fit.ratio.min()) for fit in fits)


def missed(fits: Sequence[Fit], tolerance: float) -> Notice:
    """The warning that a tolerance was not reached, with the periods concerned and the reason."""
    places = []
    for fit in fits:
        sizes = np.abs(fit.ratio - 1)
        if ranges := _ranges(fit, tolerance):
            ranges.sort(key=lambda ends: -sizes[(fit.periods >= ends[0]) & (fit.periods <= ends[1])].max())
            shown = [
                f"{low:.3g}" if high < 1.005 * low else f"{low:.3g}-{high:.3g}" for low, high in sorted(ranges[:_SHOWN])
            ]
            more = f" and in {len(ranges) - _SHOWN} lesser ranges" if len(ranges) > _SHOWN else ""
            most = f"{fit.ratio[sizes.argmax()] - 1:+.1%} at {fit.periods[sizes.argmax()]:.3g} s"
            places.append(f"For {fit.damping:.3g} damping it is exceeded at {', '.join(shown)} s{more}, with {most}.")
    least = 1 - shortfall(fits)
    if least < 1 - tolerance:
        reason = (
            f"The spectrum falls to {least:.1%} of the target. For long periods lengthen the motion, for short ones "
            "shorten the time step; or smooth the target, or narrow the range of periods."
        )
    elif len(fits) > 1:
        reason = (
            f"The spectra stay above {_floor(least)} of every target. The excess is there because no motion was found "
            "that builds up as the envelope does and has the targets' ratios between dampings. Accept it, or fit "
            "dampings that are closer together, or a narrower range of periods."
        )
    else:
        reason = (
            f"The spectrum stays above {_floor(least)} of the target. The excess is there because no motion was found "
            "that is so low at these periods and reaches the target at the others. Accept it, or smooth the target."
        )
    return Notice(
        "tolerance", worst(fits), f"the tolerance of {tolerance:.1%} was NOT reached. {' '.join(places)} {reason}"
    )


def _floor(ratio: float) -> str:
    return f"{math.floor(1000 * ratio) / 1000:.1%}"


def _ranges(fit: Fit, tolerance: float) -> list[tuple[float, float]]:
    """The ranges of periods outside the tolerance, joined where they nearly touch."""
    ranges: list[tuple[float, float]] = []
    for low, high in fit.outside(tolerance):
        ranges.append((ranges.pop()[0] if ranges and low < _TOUCHING * ranges[-1][1] else low, high))
    return ranges


def spiked(time: float) -> Notice:
    return Notice("spike", 1.0, f"the motion has a one-sample spike at {time:.4g} s. Shorten the time step.")


def contradicted(asked: float, natural: float, found: float, unit: Unit) -> Notice:
    message = (
        f"the peak acceleration asked for (AGMX, {asked:.4g} {unit.name}) contradicts the target, which gives about "
        f"{natural:.3g} {unit.name} over these periods. The target was followed, and the peak is "
        f"{found:.4g} {unit.name}. Correct one of the two, or fit shorter periods."
    )
    return Notice("contradiction", 1.0, message)


def raised(asked: float, found: float, unit: Unit) -> Notice:
    message = (
        f"the peak acceleration is {found:.4g} {unit.name}, above the {asked:.4g} {unit.name} asked for, since the "
        "motion was scaled up to leave no period too low."
    )
    return Notice("raised", found / asked, message)
