"""Which supports each outer iteration of the joint fit changes, and when the fit stops.

At first all change. But the fit of a support that is within the tolerance goes on varying a little, so among many
supports one is nearly always outside it. Once some are fitted, those are therefore fixed. A support that makes little
progress alone is tied to its neighbours by their coherency, and more and more of them are freed with it.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from simqke.core.arrays import Floats

_STOPPING_SCORE = 0.98  # in tolerances: the rest is a margin for periods between the verification grid's
_FITTED_SHARE = 0.2  # the fitted supports are fixed once they are this share of all: sooner loosens the coherency
_PROGRESS = 0.7  # an iteration that leaves more than this fraction of a support's excess frees more of its neighbours
_MOST_WORK = 30  # in iterations on all the supports: time, against the last hard periods
_LEAST_WORK = 0.4  # that an iteration counts as, however few supports it changes
_STALL_WORK, _STALL_RATIO = 6, 0.8  # a stall: so much work does not cut the total excess to this fraction
_NEARLY_FITTED = 0.3  # in tolerances: so small an excess comes and goes by chance, and is no sign of a stall
_USUAL_WORK = 6  # about that of most fits


class Schedule:
    """For supports at these `distances` from each other, of which those with the indices `movable` may change.

    `share_done` is a guess for a progress bar: it rises with each iteration, and is 1 at the end.
    """

    def __init__(self, distances: Floats, movable: list[int]) -> None:
        self._distances = distances
        self._movable = movable
        self.scores = np.zeros(len(distances))
        self._group_sizes = np.zeros(len(distances), dtype=np.int64)  # of each support with its freed neighbours
        self._work: list[float] = []  # in all, after each iteration
        self._excesses: list[float] = []
        self.is_ending = False  # whether the fitted supports are fixed
        self.is_finished = False
        self.share_done = 0.0

    def free_supports(self) -> list[int]:
        """Those that the next iteration changes."""
        if not self.is_ending:
            return self._movable
        free: set[int] = set()
        for index in np.flatnonzero(self._group_sizes).tolist():
            nearest = np.argsort(self._distances[index], kind="stable")[: self._group_sizes[index]]
            free |= {index, *nearest.tolist()}
        return sorted(free.intersection(self._movable))

    def record(self, scores: Mapping[int, float]) -> None:
        """Take note of the scores, in tolerances, of the supports that an iteration changed."""
        before = self.scores - _STOPPING_SCORE
        self.scores[list(scores)] = list(scores.values())
        excesses = np.maximum(self.scores - _STOPPING_SCORE, 0.0)
        sizes = self._group_sizes
        self.is_ending |= bool(np.mean(excesses[self._movable] == 0) >= _FITTED_SHARE)
        if self.is_ending:
            grown = np.where(excesses > _PROGRESS * before, np.minimum(2 * sizes + 1, sizes.size), sizes)
            self._group_sizes = np.where(excesses > 0, np.maximum(grown, 1), 0)
        self._work.append(max(self._work, default=0.0) + max(len(scores) / len(self._movable), _LEAST_WORK))
        self._excesses.append(float(excesses.sum()))
        self.is_finished = not excesses.any() or self._work[-1] >= _MOST_WORK or self._has_stalled()
        self.share_done = 1.0 if self.is_finished else 1 - float(np.exp(-self._work[-1] / _USUAL_WORK))

    def _has_stalled(self) -> bool:
        """Whether the supports are well outside the tolerance, and have stopped approaching it."""
        is_recent = np.array(self._work) > self._work[-1] - _STALL_WORK
        excesses = np.array(self._excesses)
        earlier = excesses[~is_recent].min(initial=np.inf)
        return bool(excesses[is_recent].min() > max(_STALL_RATIO * earlier, _NEARLY_FITTED))
