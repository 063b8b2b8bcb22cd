"""The long periods of several dampings, fitted first on fewer samples.

They have few crests to choose from, so whether they can be fitted is much a matter of the start. Here a start costs
a tenth of a whole fit, and many can be tried.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.anchors import Anchors
from simqke.generators.precise.conditions import Beyond, BuildUp, Condition
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.search import Search

STARTS = 12  # time, against the chance that none fits
_GOOD = 0.97  # of the tolerance: no further start follows a misfit within this
_HOPELESS = 1.5  # nor any if two were both further off than this


def settle(
    goal: Goal, anchors: Anchors, model: Floats, time_step: float, long: float, stride: int,
    start: Callable[[int], Floats],
) -> Floats:  # fmt: skip
    """The best of several starts, once fitted from the period `long` (s) up by changes at every `stride`th sample."""
    samples, step, slow = model.shape[1], time_step * stride, replace(goal, shortest=long)
    knots = np.arange(0, samples + stride - 1, stride)
    within = np.minimum(knots, samples - 1)
    held = Anchors(anchors.weight[:, within], step, goal.widened().longest)
    grid, judge = Grid(slow, slow.periods(), step), Grid(slow, slow.periods(3), step)
    conditions: list[Condition] = [BuildUp(goal, model[:, within]), Beyond(goal, step)]
    tried = []
    for trial in range(STARTS):
        motion = start(trial)
        coarse = _at_knots(motion, stride)[:, : knots.size]
        state = Search(grid, judge, held, conditions, None).run(coarse, yielding=False)[0]
        tried.append((state.score, trial, motion, state.motion - coarse))
        if state.score <= _GOOD * goal.tolerance or (trial and min(tried)[0] > _HOPELESS * goal.tolerance):
            break
    _, _, motion, change = min(tried)
    change = np.array([np.interp(np.arange(samples), knots, each) for each in change])
    return motion + anchors.hold(change * (anchors.weight > 0))


def _at_knots(motion: Floats, stride: int) -> Floats:
    """Every `stride`th sample of a motion whose straight lines between them have the same low frequencies."""
    length = fft_length(2 * motion.shape[1])
    cycles = np.arange(length // 2 + 1) * (stride / length)
    gain = (cycles < 0.5) / np.sinc(np.minimum(cycles, 0.5)) ** 2
    return np.ascontiguousarray(np.fft.irfft(np.fft.rfft(motion, length) * gain, length)[:, ::stride])
