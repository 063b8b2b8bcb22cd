"""The remark that a motion falls far below its target outside the range of periods that the user chose.

Nothing makes the spectrum follow the target there, and the reported misfit does not show it. The periods examined are
those that the target covers and the time step can represent, up to the longest that is fitted by default.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Level, Message
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.standards.catalog import spectrum_of

_LEAST_RATIO = 0.75  # of the target. A fit over the default range stays above this
_USUAL_RANGE = (0.02, 4.0)  # s, for a target that is no code's spectrum
_LEAST_GAP = 1.1  # a range that ends within this ratio of the usual one counts as reaching it
_PERIODS_PER_DECADE = 30


def shortfall_outside_range(motion: Floats, goal: Goal, time_step: float) -> list[Message]:
    """The remark, if one is due. The motion is measured against the goal's first target."""
    shortfalls = []
    for shortest, longest in _unfitted_ranges(goal, time_step):
        periods = np.geomspace(shortest, longest, 2 + math.ceil(_PERIODS_PER_DECADE * math.log10(longest / shortest)))
        grid = OscillatorGrid(replace(goal, targets=goal.targets[:1], lift=1.0), [periods], time_step)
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
