"""The iteration of the precise match.

Each step asks every main crest to lie in a narrow band about the target and every lesser crest to lie below its top,
and takes the least change that does so to first order. Every few steps the deepest valleys are handed over.
A motion has a row for each component.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.dynamics.orbits import Crests
from simqke.generators.precise import valleys
from simqke.generators.precise.anchors import Anchors
from simqke.generators.precise.conditions import Condition
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.ground import GroundPeak, pulse, smooth
from simqke.generators.precise.problem import Problem
from simqke.generators.precise.state import State, measure
from simqke.generators.precise.steps import Step

_WIDER, _NARROW_STEPS = 1.6, 6  # the band's top rises after so many steps: room for valleys, against RMS misfit
_STRIDE = 5  # a step takes every fifth period: fewer rows are quicker, but leave more to slip between them
_SUMMIT_SHARE, _SUMMIT_BANDS = 0.3, 1.3  # it also takes local misfits above this share of the worst and these bands
_WATCHED = 0.9  # lesser crests above this share of the target are listed: lower is safer and slower
_LESSER_REACH, _LESSER_MISFITS = 0.03, 1.5  # of those, a step bounds any within this, or this many worst misfits, of it
_MOST_LESSER = 1200  # this bounds the Gram matrix, and so time and memory
_LEAST_SOFTNESS, _GENTLE_SOFTNESS = 0.003, 0.02  # a step's damping: less fits closer, but with larger changes
_FIRST_SOFTNESS, _MOST_SOFTNESS = 5, 10.0  # in multiples of the least; and the largest
_LENGTHS = (1.0, 0.5, 0.2)  # the shares of a step that are tried
_SETBACK = 1.3  # a step may worsen the merit by this factor: more escapes dead ends, and wanders
_TOLERATED, _TOLERATED_HAND_OVER = 0.6, 4  # any merit below this many aims is accepted too
_SWEEPS = 150  # of the dual problem: more solve a step more exactly than its linearization deserves
_HOPELESS, _HOPELESS_STEPS = 0.3, 10  # such a misfit after so many steps marks a target that is out of reach
_HAND_OVER_EVERY, _STEPS_TO_RECOVER = 5, 3  # a hand-over spoils the fit for a few steps


class Descent:
    """Fits a motion on one grid. Changes are linear over `stride` samples, which serves for long periods.

    `peak` is the peak acceleration to hold, if any.
    """

    def __init__(
        self, grid: Grid, anchors: Anchors, conditions: Sequence[Condition], peak: float | None = None, stride: int = 1
    ) -> None:
        self._grid, self._anchors, self._conditions, self._peak, self._stride = grid, anchors, conditions, peak, stride
        samples = anchors.weight.shape[1]
        self._knots = np.arange(0, samples + stride - 1, stride)
        knots = np.minimum(self._knots, samples - 1)
        self._weight, self._held = anchors.weight[:, knots], anchors.rows(knots)
        self._ground = None if peak is None else GroundPeak(peak, grid.goal, grid.time_step)
        self._pulse = pulse(grid.goal, grid.time_step)

    def run(self, motion: Floats, aim: float, most: int) -> tuple[State, int]:
        """The best state within `most` steps, stopping at a score of `aim`, and the number of steps taken."""
        state = best = self._measure(motion)
        least = _GENTLE_SOFTNESS if self._grid.goal.gentle else _LEAST_SOFTNESS
        softness = _FIRST_SOFTNESS * least
        for count in range(most):
            if best.score <= aim or (count >= _HOPELESS_STEPS and best.misfit > _HOPELESS):
                return best, count
            settled = count % _HAND_OVER_EVERY == 0 and 0 < count < most - _STEPS_TO_RECOVER
            change, handed_over = self._change(state, count, softness, aim if settled else math.inf)
            # Crests trade places, so a good step may first look worse; a hand-over nearly always does.
            allowed = max(_SETBACK * state.merit, (_TOLERATED_HAND_OVER if handed_over else _TOLERATED) * aim)
            for length in _LENGTHS:
                trial = self._measure(state.motion + length * change)
                if trial.merit <= allowed:
                    state = trial
                    break
            if length < 1 or (trial.merit > allowed / _SETBACK and not handed_over):
                softness = min(softness * (3 if length < 1 else 1.5), _MOST_SOFTNESS)
            else:
                softness = max(softness / 2, least)
            best = min(best, state, key=lambda each: each.score)
        return best, most

    def _measure(self, motion: Floats) -> State:
        return measure(self._grid, motion, self._conditions, self._peak, _WATCHED)

    def _change(self, state: State, count: int, softness: float, valley_depth: float) -> tuple[Floats, bool]:
        grid, goal, motion = self._grid, self._grid.goal, state.motion
        # The median of a pair has several main crests, and no valleys that a single rival could fill.
        deepest = valleys.deepest(grid, state.errors, math.inf if goal.rotd == 50 else valley_depth)
        problem = Problem(motion.shape, self._stride)
        top = 1 + goal.band * (_WIDER if count >= _NARROW_STEPS else 1)
        main, lesser = self._crests(state, count, deepest)
        problem.add_crests(grid, main, 1 - goal.band, top)
        problem.add_crests(grid, lesser, -np.inf, top)
        rivals = valleys.find_rivals(grid, motion, state.errors, deepest) if deepest.size else main.take(deepest)
        problem.add_crests(grid, rivals, -np.inf, top)
        if self._ground is not None:
            self._ground.add_to(problem, motion)
        for condition in self._conditions:
            condition.add_to(problem, motion)
        rows, whole, (low, high) = problem.gathered()
        step = Step(rows, whole, self._held, self._weight, float(np.abs(motion).max()))
        valleys.hand_over(grid, step, low, state.errors, main.join(lesser), rivals)
        change = step.change(low, high, softness, _SWEEPS)
        if self._stride > 1:
            change = np.array([np.interp(np.arange(motion.shape[1]), self._knots, each) for each in change])
        else:  # rows that end together could otherwise add up to a cusp
            change = smooth(change, self._pulse)
        change[self._anchors.weight == 0] = 0.0
        return self._anchors.hold(change), bool(rivals.sizes.size)

    def _crests(self, state: State, count: int, deepest: Integers) -> tuple[Crests, Crests]:
        """The main and the lesser crests that a step bounds."""
        grid, (_, main, lesser), sizes = self._grid, state.reading, np.abs(state.errors)
        chosen = grid.summits(sizes) > max(_SUMMIT_SHARE * sizes.max(), _SUMMIT_BANDS * grid.goal.band)
        chosen[count % _STRIDE :: _STRIDE] = chosen[deepest] = True
        starts = np.flatnonzero(np.diff(grid.family, prepend=-1))
        chosen[starts] = chosen[starts - 1] = True
        heights = lesser.sizes
        high = chosen[lesser.oscillators] & (heights > 1 - max(_LESSER_REACH, _LESSER_MISFITS * sizes.max()))
        kept = np.flatnonzero(high)
        kept = kept[np.sort(np.argsort(-heights[kept], kind="stable")[:_MOST_LESSER])]
        return main.take(np.flatnonzero(chosen[main.oscillators])), lesser.take(kept)
