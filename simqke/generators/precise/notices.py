"""What the precise match says of a fit that fell short."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.core.motions import Fit, Notice


def worst(fits: Sequence[Fit]) -> float:
    return max(fit.worst for fit in fits)


def missed(fits: Sequence[Fit], tolerance: float) -> Notice:
    """The warning that a tolerance was not reached, with the periods concerned."""
    places = []
    for fit in fits:
        sizes = np.abs(fit.ratio - 1)
        ranges = sorted(
            fit.outside(tolerance), key=lambda ends: -sizes[(fit.periods >= ends[0]) & (fit.periods <= ends[1])].max()
        )
        if ranges:
            shown = [
                f"{low:.3g}" if high < 1.005 * low else f"{low:.3g}-{high:.3g}" for low, high in sorted(ranges[:6])
            ]
            more = f" and in {len(ranges) - 6} lesser ranges" if len(ranges) > 6 else ""
            most = f"{fit.worst:.1%} at {fit.periods[sizes.argmax()]:.3g} s"
            places.append(f"For {fit.damping:.3g} damping it is exceeded at {', '.join(shown)} s{more}, with {most}.")
    message = (
        f"the tolerance of {tolerance:.1%} was NOT reached. {' '.join(places)} For long periods lengthen the motion, "
        "for short ones shorten the time step; or smooth the target, or narrow the range of periods."
    )
    return Notice("tolerance", worst(fits), message)
