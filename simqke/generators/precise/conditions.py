"""What a motion must keep to besides its spectrum.

A step aims inside each bound, so that its second-order effects do not carry the motion back over.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Protocol

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.integration import end_weights, integrate
from simqke.core.motions import Notice
from simqke.core.units import Unit
from simqke.dynamics.measures import build_up
from simqke.dynamics.strong_power import StrongPower
from simqke.generators.precise.goal import BEYOND, BEYOND_BOUND, Goal
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.problem import Problem
from simqke.generators.precise.steps import for_components

_CORRELATION_AIM, _CORRELATION_LIMIT = 0.8, 0.98  # of its bound
_POWER_LIMIT, _POWER_AIM, _POWER_WATCHED = 1.01, 1.06, 1.15  # over the root of the least power
_LEAD_BOUND, _LEAD_LIMIT = 0.10, 0.097  # shares of the Arias intensity: promised, and accepted
_LEAD_AIM, _SHARED_LEAD_AIM = 0.075, 0.04  # several dampings would use any room to gather the energy into bursts
_LEAD_WATCHED, _LEAD_PARTS = 0.6, 10  # a lead above this share of the aim gets a row, in each of so many parts
_BEYOND_LIMIT, _BEYOND_AIM, _BEYOND_WATCHED = 0.99, 0.95, 0.8  # of the bound
_POLARITY_BOUND, _POLARITY_LIMIT = 0.10, 0.085  # of the mean change in a pair's ratio: promised, and accepted
_POLARITY_AIM = 0.12  # of the change at any period: less costs time, and likeness to the record
_POLARITY_WATCHED, _POLARITY_DENSITY = 0.95, 0.25  # of the bound; and of the periods fitted
_STROKE_LIMIT, _STROKE_AIM, _STROKE_WATCHED = 0.995, 0.96, 0.75  # of the bound
_MOST_STROKES = 60  # rows for one bound and component: more cost time, and the rest wait for the next step


class Condition(Protocol):
    """A `strict` condition is met at any cost to the fit, and another at a cost up to the tolerance or so."""

    strict: bool

    def excess(self, motion: Floats) -> float:
        """How far the motion is out of bounds, as a ratio: 0 or less if it is within."""

    def add_to(self, problem: Problem, motion: Floats) -> None: ...

    def notice(self, motion: Floats) -> Notice | None:
        """A warning, if the finished motion is out of bounds and no verdict or caller will say so."""


class Unlike:
    """Each component's correlation with the other, and with the motions `others`, stays within `bound`."""

    strict = True

    def __init__(self, others: Sequence[Floats], bound: float, samples: int) -> None:
        self._others, self._bound = _unit(np.array(others).reshape(-1, samples)), bound

    def excess(self, motion: Floats) -> float:
        own = _unit(motion)
        largest = max(np.abs(own @ self._others.T).max(initial=0.0), np.abs(own[:-1] @ own[-1]).max(initial=0.0))
        return float(largest) - _CORRELATION_LIMIT * self._bound

    def add_to(self, problem: Problem, motion: Floats) -> None:
        own, sizes, aim = _unit(motion), np.linalg.norm(motion, axis=1), _CORRELATION_AIM * self._bound
        found = (own @ self._others.T).ravel()
        problem.add_whole(for_components([self._others / size for size in sizes]), -aim - found, aim - found)
        if len(motion) == 2:
            mutual = own[0] @ own[1]
            problem.add_whole((own[::-1] - mutual * own)[None] / sizes[:, None], -aim - mutual, aim - mutual)

    def notice(self, motion: Floats) -> Notice | None:
        own = _unit(motion)
        if len(motion) == 1 or (mutual := abs(own[0] @ own[1])) <= self._bound:
            return None
        return Notice(
            "correlation", mutual, f"the components' correlation is {mutual:.3f}, NOT within {self._bound:g}."
        )


def _unit(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=1, keepdims=True)


class Powerful:
    """Each component's `StrongPower` stays above `least` at `frequencies` (Hz)."""

    strict = True

    def __init__(self, frequencies: Floats, least: Floats, time_step: float, tapered: bool) -> None:
        self._frequencies, self._least = frequencies, least
        self._power = partial(StrongPower, time_step=time_step, tapered=tapered)

    def _shares(self, power: StrongPower) -> Floats:
        return np.sqrt(power.densities(self._frequencies) / self._least)

    def excess(self, motion: Floats) -> float:
        return _POWER_LIMIT - min(float(self._shares(self._power(each)).min()) for each in motion)

    def add_to(self, problem: Problem, motion: Floats) -> None:
        rows, gaps = [], []
        for component in motion:
            shares = self._shares(power := self._power(component))
            weak = np.union1d(np.arange(0, shares.size, 3), shares.argmin())
            weak = weak[shares[weak] < _POWER_WATCHED]
            rows.append(power.gradients(self._frequencies[weak]) / (2 * shares * self._least)[weak, None])
            gaps.append(_POWER_AIM - shares[weak])
        problem.add_whole(for_components(rows), np.concatenate(gaps), np.inf)

    def notice(self, motion: Floats) -> None:
        return None


class BuildUp:
    """Each component's Arias intensity builds up as that of its row of `model` does. The difference is its *lead*."""

    strict = False

    def __init__(self, goal: Goal, model: Floats) -> None:
        self._shares, self._aim = _shares(model), _LEAD_AIM if len(goal.targets) == 1 else _SHARED_LEAD_AIM
        self._edges = [
            np.unique([0, *np.searchsorted(row, np.arange(1, _LEAD_PARTS) / _LEAD_PARTS), row.size])
            for row in self._shares
        ]

    def excess(self, motion: Floats) -> float:
        return float(np.abs(_shares(motion) - self._shares).max()) - _LEAD_LIMIT

    def add_to(self, problem: Problem, motion: Floats) -> None:
        rows, leads = [], []
        for component, reached, model, edges in zip(motion, _shares(motion), self._shares, self._edges, strict=True):
            sizes = np.abs(reached - model)
            marks = np.array([low + sizes[low:high].argmax() for low, high in pairwise(edges)])
            marks = marks[sizes[marks] > _LEAD_WATCHED * self._aim]
            before = np.arange(component.size) <= marks[:, None]
            rows.append((before - reached[marks, None]) * (2 * component / (component @ component)))
            leads.append(reached[marks] - model[marks])
        lead = np.concatenate(leads)
        problem.add_whole(for_components(rows), -self._aim - lead, self._aim - lead)

    def notice(self, motion: Floats) -> Notice | None:
        if (lead := self.excess(motion) + _LEAD_LIMIT) <= _LEAD_BOUND:
            return None
        message = (
            f"the Arias intensity builds up as much as {lead:.2f} ahead of or behind the envelope's or record's, "
            f"NOT within {_LEAD_BOUND:.2f}. Use a longer motion, or narrow the range of periods."
        )
        return Notice("build-up", lead, message)


def _shares(motion: Floats) -> Floats:
    return np.array([build_up(component) for component in motion])


class Beyond:
    """The spectrum beyond the periods fitted stays under the goal's bound, or under that of a scaled `record`."""

    strict = False

    def __init__(self, goal: Goal, time_step: float, record: Floats | None = None) -> None:
        beyond = goal.beyond()
        self._grid = Grid(beyond, [target.periods for target in beyond.targets], time_step)
        self._ceiling = np.maximum(
            1.0, np.zeros(self._grid.periods.size) if record is None else self._grid.ratios(record)
        )

    def excess(self, motion: Floats) -> float:
        return float((self._grid.ratios(motion) / self._ceiling).max()) - _BEYOND_LIMIT

    def add_to(self, problem: Problem, motion: Floats) -> None:
        grid = self._grid
        reading = grid.read(motion, _BEYOND_WATCHED * self._ceiling)
        high = reading.peaks / self._ceiling
        chosen = (high > _BEYOND_WATCHED) & ((grid.summits(high) > 0) | (np.arange(high.size) % 4 == 0))
        for crests in (reading.main, reading.lesser):
            crests = crests.take(np.flatnonzero(chosen[crests.oscillators]))
            problem.add_crests(grid, crests, -np.inf, _BEYOND_AIM * self._ceiling[crests.oscillators])

    def notice(self, motion: Floats) -> Notice | None:
        ratios = self._grid.ratios(motion)
        if (over := ratios / self._ceiling).max() <= 1:
            return None
        ratio, period = BEYOND_BOUND * ratios[over.argmax()], self._grid.periods[over.argmax()]
        message = (
            f"beyond the periods fitted, the spectrum is {ratio:.2f} times the target (continued at constant "
            f"displacement) at {period:.3g} s. The aim is at most {BEYOND_BOUND:g}, up to {BEYOND:g} times the longest "
            "period. If the structure can soften that far, fit longer periods."
        )
        return Notice("beyond", ratio, message)


class Polarity:
    """A pair's RotD100 over its RotD50 stays near that of the `record`, period by period."""

    strict = False

    def __init__(self, goal: Goal, time_step: float, record: Floats) -> None:
        goal = replace(goal, targets=goal.targets[:1])
        periods = goal.periods(_POLARITY_DENSITY)
        self._grids = [Grid(replace(goal, rotd=rotd), periods, time_step) for rotd in (100, 50)]
        self._ratios, self._free = self._of(record), self._grids[goal.rotd == 100]
        # The bounds on the percentile that is not fitted, once the other is at the target.
        ends = self._ratios + np.array([[-_POLARITY_AIM], [_POLARITY_AIM]])
        self._low, self._high = 1 / ends[::-1] if goal.rotd == 100 else ends

    def _of(self, motion: Floats) -> Floats:
        return self._grids[0].ratios(motion) / self._grids[1].ratios(motion)

    def excess(self, motion: Floats) -> float:
        return float(np.abs(self._of(motion) - self._ratios).mean()) - _POLARITY_LIMIT

    def add_to(self, problem: Problem, motion: Floats) -> None:
        peaks, main, lesser = self._free.read(motion, _POLARITY_WATCHED * self._high)
        outside = np.maximum(peaks / self._high, self._low / peaks)
        chosen = (outside > _POLARITY_WATCHED) & ((self._free.summits(outside) > 0) | (np.arange(peaks.size) % 3 == 0))
        for crests, low in ((main, self._low), (lesser, np.zeros(peaks.size))):
            crests = crests.take(np.flatnonzero(chosen[crests.oscillators]))
            problem.add_crests(self._free, crests, low[crests.oscillators], self._high[crests.oscillators])

    def notice(self, motion: Floats) -> Notice | None:
        if (change := self.excess(motion) + _POLARITY_LIMIT) <= _POLARITY_BOUND:
            return None
        message = (
            f"the pair's RotD100/RotD50 changed by {change:.2f} on average, NOT within {_POLARITY_BOUND:.2f}. "
            "Choose a pair whose spectrum is nearer the target's shape."
        )
        return Notice("polarity", change, message)


class Stroke:
    """Each component's ground velocity (`order` 0) or displacement (1) stays within `bound`, as for a shake table."""

    strict = False

    def __init__(self, order: int, bound: float, unit: Unit, samples: int, time_step: float) -> None:
        self._order, self._bound, self._unit, self._time_step = order, bound, unit, time_step
        # An interior sample's share in the value m samples later, backwards. The first sample never changes.
        weights = end_weights(samples + 1, time_step)[order, 1:] / bound
        self._rows = np.lib.stride_tricks.sliding_window_view(np.pad(weights, (0, samples - 1)), samples)[::-1]

    def _relative(self, motion: Floats) -> Floats:
        return integrate(motion, self._time_step)[self._order] / self._bound

    def excess(self, motion: Floats) -> float:
        return float(np.abs(self._relative(motion)).max()) - _STROKE_LIMIT

    def add_to(self, problem: Problem, motion: Floats) -> None:
        relative = self._relative(motion)
        crests = [highest_crests(np.abs(each), _STROKE_WATCHED, _MOST_STROKES) for each in relative]
        values = np.concatenate([each[at] for each, at in zip(relative, crests, strict=True)])
        problem.add_whole(
            for_components([self._rows[at] for at in crests]), -_STROKE_AIM - values, _STROKE_AIM - values
        )

    def notice(self, motion: Floats) -> Notice | None:
        if (ratio := self.excess(motion) + _STROKE_LIMIT) <= 1:
            return None
        name, unit = (("velocity", self._unit.velocity), ("displacement", self._unit.length))[self._order]
        bound = self._bound * self._unit.length_factor
        message = (
            f"the peak ground {name} is {ratio * bound:.4g} {unit}, NOT within the limit of {bound:.4g} {unit}. "
            "Lengthen the motion, or lower the longest period fitted."
        )
        return Notice(name, ratio, message)


def highest_crests(sizes: Floats, level: float, most: int) -> Integers:
    """The samples of up to `most` local peaks above `level`, from the highest down."""
    beside = np.pad(sizes, 1)
    crests = np.flatnonzero((sizes >= beside[2:]) & (sizes >= beside[:-2]) & (sizes > level))
    return crests[np.argsort(-sizes[crests], kind="stable")[:most]]
