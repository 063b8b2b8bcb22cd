"""The iteration of the precise match.

Each step asks every main peak to lie in a narrow band about the target and every other peak to lie below its top,
and takes the least change that does so to first order. That leaves valleys: periods between two peaks that can
rise no further. Every few steps the deepest valleys are handed to a rival: of their oscillator's other peaks,
the one that can be raised most cheaply while the neighbouring periods stay where they are.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.dynamics.oscillators import Peaks, Turns, precise_bank
from simqke.dynamics.strong_power import StrongPower
from simqke.generators.precise.anchors import Anchors
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.steps import Rows, Step, pulse_rows, response_rows

_STRIDE = 5  # a step takes every fifth period: fewer rows are quicker, but leave more to slip between them
_SUMMIT_SHARE, _SUMMIT_BANDS = 0.3, 1.3  # it also takes local misfits above this share of the worst and these bands
_WATCHED = 0.9  # lesser peaks above this share of the target are listed: lower is safer and slower
_LESSER_REACH, _LESSER_MISFITS = 0.03, 1.5  # of those, a step bounds any within this, or this many worst misfits, of it
_WATCHED_GROUND = 0.93  # likewise for the ground's peaks
_MOST_LESSER_PEAKS, _MOST_GROUND_PEAKS = 1200, 150  # these bound the Gram matrix, and so time and memory
_LEAST_SOFTNESS, _GENTLE_SOFTNESS = 0.003, 0.02  # a step's damping: less fits closer, but with larger changes
_FIRST_SOFTNESS, _MOST_SOFTNESS = 5, 10.0  # in multiples of the least; and the largest
_LENGTHS = (1.0, 0.5, 0.2)  # the shares of a step that are tried
_SETBACK = 1.3  # a step may worsen the merit by this factor: more escapes dead ends, and wanders
_TOLERATED, _TOLERATED_HAND_OVER = 0.6, 4  # any merit below this many aims is accepted too
_PEAK_WEIGHT = 0.02  # of the peak acceleration's error in the merit, against the spectrum's
_SWEEPS = 150  # of the dual problem: more solve a step more exactly than its linearization deserves
_HAND_OVER_EVERY, _STEPS_TO_RECOVER = 5, 3  # a hand-over spoils the fit for a few steps
_VALLEYS, _VALLEYS_APART = 4, 0.12  # at once, and their least distance in ln T: nearer ones disturb each other
_VALLEY_DEPTH, _VALLEY_RIM = 0.9, 0.3  # of the aim, to count as one; of its depth, where it ends
_RIVAL_RANGE = (0.5, 0.97)  # a rival's height: lower costs too much to raise, and higher rises with the main peak
_NEIGHBOURS = 0.28  # in ln T: the periods that a hand-over holds in place
_MARKS, _LEAD = (0.1, 0.25, 0.4, 0.55, 0.7, 0.85), 0.07  # shares of the Arias intensity, and how far each may be off
_CORRELATION_AIM, _CORRELATION_LIMIT = 0.8, 0.98  # of its bound: the margin survives the steps' second-order effects
_POWER_LIMIT, _POWER_AIM, _POWER_WATCHED = 1.01, 1.06, 1.15  # likewise, over the root of the least power


@dataclass(frozen=True, eq=False)
class State:
    """A motion as measured.

    `merit` is a smooth norm of its misfits, by which steps are accepted. `score` is its largest misfit once scaled to
    the peak acceleration asked for, by which the best is kept.
    """

    acceleration: Floats
    peaks: Peaks
    turns: Turns
    errors: Floats
    merit: float
    score: float


@dataclass
class _Problem:
    """Rows with the bounds on their change. The first `oscillators.size` belong to oscillators' peaks."""

    oscillators: Integers
    ratios: Floats
    rows: Rows
    low: Floats
    high: Floats

    def extend(self, rows: Rows, low: Floats, high: Floats) -> None:
        self.rows = Rows.join(self.rows, rows)
        self.low, self.high = np.append(self.low, low), np.append(self.high, high)


class Descent:
    """Fits a motion on one grid. Changes are linear over `stride` samples, which serves for long periods.

    `peak` is the peak acceleration to hold, if any, and `others` are motions to stay uncorrelated with. `build_up` is
    the share of the Arias intensity to stay near at each sample.
    """

    def __init__(
        self,
        grid: Grid,
        anchors: Anchors,
        *,
        stride: int = 1,
        peak: float | None = None,
        others: Sequence[Floats] = (),
        build_up: Floats | None = None,
    ) -> None:
        self._grid, self._anchors, self._stride, self._peak = grid, anchors, stride, peak
        self._band = grid.goal.band
        self._knots = np.arange(0, anchors.weight.size + stride - 1, stride)
        knots = np.minimum(self._knots, anchors.weight.size - 1)
        self._weight = anchors.weight[knots]
        # Scaled like the other rows, whose products with a motion are of order 1.
        self._held = anchors.rows[:, knots]
        self._held /= np.linalg.norm(self._held[0]) * grid.goal.targets[0].accelerations.max()
        centred = np.array([other - other.mean() for other in others]).reshape(-1, self._knots.size)
        self._others = centred / np.linalg.norm(centred, axis=1, keepdims=True)
        frequencies, least = grid.goal.least_power or np.empty((2, 0))
        within = (frequencies * grid.periods.min() <= 1) & (frequencies * grid.periods.max() >= 1)
        self._frequencies, self._least_power = frequencies[within], least[within]
        self._marks = np.empty(0, dtype=np.int64) if build_up is None else np.searchsorted(build_up, _MARKS)
        self._shares = np.empty(0) if build_up is None else build_up[self._marks]
        # The ground's peaks are moved by a pulse with no content far above the range, and so never by a spike.
        cutoff = min(0.7, 3 * grid.time_step / min(grid.goal.shortest, 0.15))
        self._smooths = cutoff < 0.7
        reach = math.ceil(3 / cutoff)
        offsets = np.arange(-reach, reach + 1)
        self._pulse = cutoff * np.sinc(cutoff * offsets) * np.sinc(offsets / (reach + 1))

    def run(self, acceleration: Floats, aim: float, most: int) -> tuple[State, int]:
        """The best state within `most` steps, stopping at a score of `aim`, and the number of steps taken."""
        state = best = self._measure(acceleration)
        least = _GENTLE_SOFTNESS if self._grid.goal.gentle else _LEAST_SOFTNESS
        softness = _FIRST_SOFTNESS * least
        for count in range(most):
            if best.score <= aim:
                return best, count
            settled = count % _HAND_OVER_EVERY == 0 and 0 < count < most - _STEPS_TO_RECOVER
            change, handed_over = self._change(state, count, softness, aim if settled else math.inf)
            # Peaks trade places, so a good step may first look worse; a hand-over nearly always does.
            allowed = max(_SETBACK * state.merit, (_TOLERATED_HAND_OVER if handed_over else _TOLERATED) * aim)
            for length in _LENGTHS:
                trial = self._measure(state.acceleration + length * change)
                if trial.merit <= allowed:
                    state = trial
                    break
            if length < 1 or (trial.merit > allowed / _SETBACK and not handed_over):
                softness = min(softness * (3 if length < 1 else 1.5), _MOST_SOFTNESS)
            else:
                softness = max(softness / 2, least)
            best = min(best, state, key=lambda each: each.score)
        return best, most

    def _measure(self, acceleration: Floats) -> State:
        grid = self._grid
        peaks, turns = grid.bank.turns(acceleration, _WATCHED * grid.wanted, 200 * grid.wanted.size)
        ratios = np.abs(peaks.values) / grid.wanted
        scale = 1.0 if self._peak is None else self._peak / np.abs(acceleration).max()
        excess = max(
            0.0, np.abs(self._correlations(acceleration)).max(initial=0.0) - _CORRELATION_LIMIT * grid.goal.correlation
        )
        excess += max(0.0, _POWER_LIMIT - self._power(acceleration)[1].min(initial=2.0))
        merit = (np.mean(np.square(np.log(ratios) ** 2)) + _PEAK_WEIGHT * math.log(scale) ** 4) ** 0.25
        score = np.abs(ratios * scale - 1).max() + (1 + excess if excess else 0.0)
        return State(acceleration, peaks, turns, ratios - 1, float(merit), float(score))

    def _correlations(self, acceleration: Floats) -> Floats:
        if not len(self._others):
            return np.empty(0)
        return self._others @ acceleration / np.linalg.norm(acceleration - acceleration.mean())

    def _power(self, acceleration: Floats) -> tuple[StrongPower | None, Floats]:
        """The root of the motion's power over the least allowed, at each frequency that has such a bound."""
        if not self._frequencies.size:
            return None, self._frequencies
        power = StrongPower(acceleration, self._grid.time_step)
        return power, np.sqrt(power.densities(self._frequencies) / self._least_power)

    def _whole_rows(self, acceleration: Floats) -> tuple[Floats, Floats, Floats]:
        """Rows that span the whole motion, with their bounds: anchors, correlations, power and Arias build-up."""
        correlations, bound = self._correlations(acceleration), _CORRELATION_AIM * self._grid.goal.correlation
        rows = [self._held, self._others / np.linalg.norm(acceleration)]
        low, high = (
            [np.zeros(len(self._held)), -bound - correlations],
            [np.zeros(len(self._held)), bound - correlations],
        )
        power, shares = self._power(acceleration)
        if power is not None:
            weak = np.union1d(np.arange(0, shares.size, 3), shares.argmin())
            weak = weak[shares[weak] < _POWER_WATCHED]
            slopes = power.gradients(self._frequencies[weak]) / (2 * shares * self._least_power)[weak, None]
            rows.append(self._at_knots(slopes))
            low.append(_POWER_AIM - shares[weak])
            high.append(np.full(weak.size, np.inf))
        energy = np.cumsum(acceleration**2)
        reached = energy[self._marks] / energy[-1]
        slopes = ((np.arange(energy.size) <= self._marks[:, None]) - reached[:, None]) * (2 * acceleration / energy[-1])
        rows.append(self._at_knots(slopes))
        low.append(self._shares - _LEAD - reached)
        high.append(self._shares + _LEAD - reached)
        return np.concatenate(rows, dtype=np.float32), np.concatenate(low), np.concatenate(high)

    def _at_knots(self, rows: Floats) -> Floats:
        """Rows over the samples as rows over the knots, each of which stands for the samples nearest to it."""
        if self._stride == 1:
            return rows
        return np.add.reduceat(rows, np.clip(self._knots - self._stride // 2, 0, rows.shape[1] - 1), axis=1)

    def _change(self, state: State, count: int, softness: float, valley_depth: float) -> tuple[Floats, bool]:
        valleys = self._valleys(state.errors, valley_depth)
        problem = self._peak_rows(state, count, valleys)
        rivals, rival_ratios = self._add_rivals(problem, state, valleys)
        if self._peak is not None:
            self._add_ground_peaks(problem, state.acceleration / self._peak)
        whole, low, high = self._whole_rows(state.acceleration)
        step = Step(problem.rows, whole, self._weight)
        handed_over = False
        for valley in valleys:
            own = np.flatnonzero(rivals == valley)
            handed_over |= self._hand_over(problem, step, state.errors, valley, own, rival_ratios[own])
        change = step.change(np.append(problem.low, low), np.append(problem.high, high), softness, _SWEEPS)
        if self._stride > 1:
            change = np.interp(np.arange(state.acceleration.size), self._knots, change)
        elif self._smooths:  # rows that end together could otherwise add up to a cusp
            change = np.convolve(np.pad(change, self._pulse.size // 2), self._pulse, "valid")
            change[0] = 0.0
        return self._anchors.hold(change), handed_over

    def _rows(self, oscillators: Integers, values: Floats, times: Floats) -> Rows:
        grid = self._grid
        factors = grid.factors[oscillators] * np.sign(values)
        return response_rows(grid.poles[oscillators], factors, times, grid.time_step * self._stride)

    def _peak_rows(self, state: State, count: int, valleys: Integers) -> _Problem:
        grid, peaks, turns = self._grid, state.peaks, state.turns
        sizes = np.abs(state.errors)
        chosen = grid.summits(sizes) > max(_SUMMIT_SHARE * sizes.max(), _SUMMIT_BANDS * self._band)
        chosen[count % _STRIDE :: _STRIDE] = chosen[valleys] = True
        chosen[np.flatnonzero(np.diff(grid.family, prepend=-1))] = chosen[
            np.flatnonzero(np.diff(grid.family, append=-1))
        ] = True
        main = np.flatnonzero(chosen)
        heights = np.abs(turns.values) / grid.wanted[turns.oscillators]
        apart = np.abs(turns.times - peaks.times[turns.oscillators]) > 1e-9
        lesser = np.flatnonzero(
            chosen[turns.oscillators] & apart & (heights > 1 - max(_LESSER_REACH, _LESSER_MISFITS * sizes.max()))
        )
        lesser = lesser[np.sort(np.argsort(-heights[lesser], kind="stable")[:_MOST_LESSER_PEAKS])]
        oscillators = np.append(main, turns.oscillators[lesser])
        values = np.append(peaks.values[main], turns.values[lesser])
        rows = self._rows(oscillators, values, np.append(peaks.times[main], turns.times[lesser]))
        ratios = np.abs(values) / grid.wanted[oscillators]
        low = np.append(1 - self._band - ratios[: main.size], np.full(lesser.size, -np.inf))
        return _Problem(oscillators, ratios, rows, low, 1 + self._band - ratios)

    def _add_ground_peaks(self, problem: _Problem, relative: Floats) -> None:
        assert self._peak is not None
        sizes = np.pad(np.abs(relative), 1)
        inner, top = sizes[1:-1], sizes.max()
        crests = np.flatnonzero(
            (inner >= sizes[2:]) & (inner >= sizes[:-2]) & (inner > _WATCHED_GROUND * min(1.0, top))
        )
        crests = crests[np.argsort(-inner[crests], kind="stable")[:_MOST_GROUND_PEAKS]]
        low = np.append(1 - top, np.full(crests.size - 1, -np.inf))
        problem.extend(pulse_rows(crests, np.sign(relative[crests]) / self._peak, self._pulse), low, 1 - inner[crests])

    def _valleys(self, errors: Floats, depth: float) -> Integers:
        """The deepest valleys below `depth`, no two at nearly the same period."""
        depths, periods = self._grid.summits(-errors), self._grid.periods
        found = np.flatnonzero(depths > _VALLEY_DEPTH * depth)
        valleys: list[int] = []
        for index in found[np.argsort(-depths[found], kind="stable")]:
            if len(valleys) < _VALLEYS and all(
                abs(math.log(periods[index] / periods[other])) > _VALLEYS_APART for other in valleys
            ):
                valleys.append(index)
        return np.array(valleys, dtype=np.int64)

    def _add_rivals(self, problem: _Problem, state: State, valleys: Integers) -> tuple[Integers, Floats]:
        """Add rows for the valleys' clearly lower peaks, and return each one's oscillator and ratio."""
        if not valleys.size:
            return valleys, np.empty(0)
        grid = self._grid
        bank = precise_bank(grid.periods[valleys], grid.dampings[valleys], grid.time_step, grid.response)
        turns = bank.turns(state.acceleration, _RIVAL_RANGE[0] * grid.wanted[valleys], 600)[1]
        oscillators = valleys[turns.oscillators]
        ratios = np.abs(turns.values) / grid.wanted[oscillators]
        lower = ratios < state.errors[oscillators] + _RIVAL_RANGE[1]
        rows = self._rows(oscillators[lower], turns.values[lower], turns.times[lower])
        problem.extend(rows, np.full(np.count_nonzero(lower), -np.inf), 1 + self._band - ratios[lower])
        return oscillators[lower], ratios[lower]

    def _hand_over(
        self, problem: _Problem, step: Step, errors: Floats, valley: int, rivals: Integers, ratios: Floats
    ) -> bool:
        """Move the lower bound across a valley from its main peaks to the cheapest of its rivals."""
        if not rivals.size:
            return False
        grid, oscillators = self._grid, problem.oscillators
        rim = np.flatnonzero((errors >= _VALLEY_RIM * errors[valley]) | (grid.family != grid.family[valley]))
        inside = (oscillators > rim[rim < valley].max(initial=-1)) & (
            oscillators < rim[rim > valley].min(initial=errors.size)
        )
        near = np.abs(np.log(grid.periods[oscillators] / grid.periods[valley])) < _NEIGHBOURS
        held = np.flatnonzero(near & ~inside & (problem.ratios > 1 - 2 * self._band))
        rows, gaps = oscillators.size + rivals, 1 - self._band - ratios
        cheapest = int(np.argmin(gaps**2 / step.freedom(rows, held)))
        problem.low[: oscillators.size][inside] = -np.inf
        problem.low[rows[cheapest]] = gaps[cheapest]
        return True
