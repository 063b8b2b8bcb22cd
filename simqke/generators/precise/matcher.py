"""The precise match of one motion, from noise or from a record, and its verdict."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Draw, Fit, Motion, Notice, Origin, Record
from simqke.dynamics import envelopes, phases
from simqke.dynamics.spectra import side_by_side
from simqke.generators.precise.anchors import Anchors
from simqke.generators.precise.blas import one_blas_thread
from simqke.generators.precise.conditions import Beyond, BuildUp, Condition, Polarity, Powerful, Stroke, Unlike
from simqke.generators.precise.goal import RIGID, Goal
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.ground import ground_peak
from simqke.generators.precise.notices import contradicted, missed, raised, shortfall, spiked, worst
from simqke.generators.precise.stages import Result, Stages
from simqke.generators.precise.start import Start

_STARTS = 3  # each fresh start costs a whole fit, and rescues most of the draws that were left
_OUT_OF_REACH = 2.0  # of the tolerance: a larger misfit after the search lies with the goal, and not with the start
_UNSAFE = 0.25  # the misfit that a shortfall beyond the tolerance adds, when starts are compared
_FREE_GAIN = 0.7  # the peak acceleration is given up only if that cuts the misfit to this share
_PEAK_REACH = (0.68, 1.4)  # of the natural peak: how far the peak acceleration can be moved without distortion
_STIFF_PEAK = 1.03  # the highest peak acceleration, over the target at a rigid period
_NATURAL = 0.1  # a peak this near the natural one is never at fault
_STIFF_RANGE = 4  # times the shortest period: where a wrong peak acceleration shows
_SAME_PEAK = 1.01  # a peak scaled up by less is not worth a warning
_OWN_SPECTRUM = 0.01  # the RMS misfit within which a record counts as having the target's spectrum
_LEAST_SAMPLES = 32


class Matcher:
    """Fits motions of one envelope and time step to a goal. Their energy builds up as that of any `record` does.

    For a goal with `rotd` a motion is a pair: it has two rows, as the envelope and the record may.
    """

    def __init__(self, goal: Goal, envelope: Floats, time_step: float, record: Floats | None = None) -> None:
        samples = envelope.shape[-1]
        if samples < _LEAST_SAMPLES:
            raise InputError(f"the motion has {samples} samples.", f"The precise match needs {_LEAST_SAMPLES}.")
        self._shortest, goal = goal.shortest, goal.stiffened(time_step)
        self.goal, self._time_step = goal, time_step
        shape = (1 if goal.rotd is None else 2, samples)
        self._envelope = np.broadcast_to(np.abs(envelope) / np.abs(envelope).max(axis=-1, keepdims=True), shape)
        self._model = self._envelope if record is None else np.broadcast_to(record, shape)
        self._anchors = self._anchored(self._envelope)
        self._stages = Stages(goal, self._anchors, time_step, int((self._envelope.max(axis=0) > 0.05).sum()))

    def _anchored(self, envelope: Floats) -> Anchors:
        return Anchors(
            envelope if self.goal.gentle else np.sqrt(envelope), self._time_step, self.goal.widened().longest
        )

    @cached_property
    def start(self) -> Start:
        """The Fourier passes for one component alone."""
        anchors = self._anchors if self.goal.rotd is None else self._anchored(self._envelope[:1])
        return Start(replace(self.goal.widened(), rotd=None), self._envelope[0], self._time_step, anchors)

    @cached_property
    def _joint_start(self) -> Start:
        return Start(self.goal.widened(), self._envelope, self._time_step, self._anchors)

    def noise(self, seed: int, draw: Draw, trial: int = 0) -> Floats:
        """The starting motion of one component for a draw."""
        return self.start.from_noise(2 * math.pi * phases.uniform(seed, draw, self.start.frequencies.size, trial))

    def from_noise(self, seed: int, draw: Draw, others: Sequence[Floats] = ()) -> tuple[Floats, Origin]:
        """A new motion. A start that does not come well within the tolerance is followed by a fresh one."""
        return self._best(lambda trial: self._noises(seed, draw, trial), _STARTS, self._natural_peak, others)

    def _noises(self, seed: int, draw: Draw, trial: int = 0) -> Floats:
        """The components of a pair are shaped alone, so that they are about equally strong at every period."""
        if self.goal.rotd is None:
            return self.noise(seed, draw, trial)[None]
        pair = np.array([self.noise(seed, draw._replace(component=index), trial) for index in range(2)])
        return pair * self._joint_start.scale(pair)

    def from_record(self, acceleration: Floats) -> tuple[Floats, Origin]:
        record, passes = np.atleast_2d(acceleration), self._joint_start
        filtered = passes.from_record(record, filtered=True)
        start = passes.from_record(record, filtered=False) if self.goal.gentle else filtered
        natural, scale = ground_peak(filtered, self.goal.rotd), passes.scale(record)
        fitted, origin = self._best(lambda _trial: start, 1, natural, (), record * scale)
        origin.facts["scale_factor"] = scale
        return fitted, origin

    def keeping(self, start: Floats) -> Matcher:
        """The matcher whose envelope and build-up a motion from `start` keeps. A subclass may make one for each."""
        return self

    @cached_property
    def _natural_peak(self) -> float:
        """The peak that motions with this target and envelope tend to have. It is the same for every seed."""
        if self.goal.peak_acceleration is None:
            return 0.0
        return float(np.median([ground_peak(self._noises(0, Draw(number)), self.goal.rotd) for number in (1, 2, 3)]))

    def _conditions(self, others: Sequence[Floats], scaled: Floats | None) -> list[Condition]:
        goal, step, samples = self.goal, self._time_step, self._envelope.shape[1]
        conditions: list[Condition] = [BuildUp(goal, self._model), Beyond(goal, step, scaled)]
        if goal.rotd and scaled is not None:
            conditions.append(Polarity(goal, step, scaled))
        if goal.correlation < 1 and (len(others) or goal.rotd):
            conditions.append(Unlike(others, goal.correlation, samples))
        if goal.least_power is not None:
            frequencies, least = goal.least_power
            within = (frequencies * goal.shortest <= 1) & (frequencies * goal.longest >= 1)
            if within.any():
                conditions.append(Powerful(frequencies[within], least[within], step, goal.tapered_power))
        for order, bound in enumerate((goal.most_velocity, goal.most_displacement)):
            if bound is not None:
                conditions.append(Stroke(order, bound, goal.targets[0].unit, samples, step))
        return conditions

    def _best(
        self, start: Callable[[int], Floats], starts: int, natural: float, others: Sequence[Floats],
        scaled: Floats | None = None,
    ) -> tuple[Floats, Origin]:  # fmt: skip
        goal, asked = self.goal, self.goal.peak_acceleration
        start = self._stages.chosen(start, self._model) if scaled is None else start

        def fit(trial: int, peak: float | None) -> Result:
            own = self.keeping(motion := start(trial))
            return own._stages.fit(motion, peak, own._conditions(others, scaled))

        peak = asked if asked is not None and self._is_reachable(asked, natural) else None
        results: list[Result] = []
        for trial in range(starts):
            results.append(fit(trial, peak))
            if results[-1].score <= goal.good or worst(results[-1].fits) > _OUT_OF_REACH * goal.tolerance:
                break
        best = min(results, key=lambda each: each.score + _UNSAFE * (shortfall(each.fits) > goal.tolerance))
        steps = sum(result.steps for result in results)
        if peak is not None and _blames_peak(best, goal, peak / natural):
            free = fit(0, None)
            steps += free.steps
            if free.score <= max(goal.tolerance, _FREE_GAIN * best.score):
                best, peak = free, None
        motion, fits = best.motion, tuple(_from(self._shortest, fit) for fit in best.fits)
        converged = worst(fits) <= goal.tolerance
        notices = [] if converged else [missed(fits, goal.tolerance)]
        notices += filter(None, (condition.notice(motion) for condition in best.conditions))
        if best.spike is not None:
            notices.append(spiked(best.spike * self._time_step))
        found, unit = ground_peak(motion, goal.rotd), goal.targets[0].unit
        if asked is not None and (peak is None or found > _SAME_PEAK * asked):
            notices.append(contradicted(asked, natural, found, unit) if peak is None else raised(asked, found, unit))
        return motion if goal.rotd else motion[0], Origin(fits, converged, {"iterations": steps}, notices)

    def _is_reachable(self, peak: float, natural: float) -> bool:
        """An oscillator stiff enough to follow the ground cannot peak lower than the ground does."""
        target = self.goal.targets[0]
        stiffest = float(target.psa([self.goal.shortest])[0]) * self.goal.lift
        too_stiff = self.goal.shortest <= RIGID and not target.relative_velocity and peak > _STIFF_PEAK * stiffest
        return _PEAK_REACH[0] <= peak / natural <= _PEAK_REACH[1] and not too_stiff


def _blames_peak(result: Result, goal: Goal, strain: float) -> bool:
    """Whether the fit failed in a way that holding the peak at `strain` times the natural one might explain."""
    stiff = max(np.abs(fit.ratio[fit.periods <= _STIFF_RANGE * goal.shortest] - 1).max() for fit in result.fits)
    return result.spike is not None or (stiff > goal.tolerance and abs(strain - 1) > _NATURAL)


def _from(shortest: float, fit: Fit) -> Fit:
    kept = fit.periods >= shortest
    return Fit(fit.periods[kept], fit.ratio[kept], fit.damping)


def match_record(record: Record, goal: Goal) -> Motion:
    """The record, changed as little as the goal allows. One that has the target's spectrum already is not changed."""
    return _match([record], replace(goal, rotd=None))[0]


def match_pair(first: Record, second: Record, goal: Goal) -> tuple[Motion, Motion]:
    """Two horizontal components, fitted together to the goal's RotD spectrum, in the first's unit.

    Each keeps its length, and has the pair's fit.
    """
    one, other = _match([first, second.to(first.unit)], replace(goal, rotd=goal.rotd or 100))
    return one, other


def _match(records: Sequence[Record], goal: Goal) -> list[Motion]:
    step, seeds = records[0].time_step, side_by_side(records)
    if (origin := _as_it_is(seeds, step, goal)) is not None:
        results = [(seeds, origin)]
    else:
        envelope, results = np.zeros(seeds.shape), []
        for row, record in enumerate(records):
            size = record.acceleration.size
            if (count := np.count_nonzero(record.acceleration)) < _LEAST_SAMPLES:
                problem = f"{record.name or 'the record'} has {count} samples that are not zero."
                remedy = f"The precise match needs {_LEAST_SAMPLES}. Check that it is the record you meant."
                raise InputError(problem, remedy)
            envelope[row, :size] = envelopes.of_record(record.acceleration, step)
            if size < seeds.shape[1]:  # the shorter ends at zero, so that the silence after it changes nothing
                for values in (envelope, seeds):
                    values[row, size - 8 : size] *= np.linspace(1, 0, 8)
        with one_blas_thread():
            for gentle in (True, False):
                results.append(Matcher(replace(goal, gentle=gentle), envelope, step, seeds).from_record(seeds))
                if not results[-1][1].notices:
                    break
    fitted, origin = min(results, key=lambda result: _rank(result[1], goal.tolerance))
    return [
        Motion(row[: record.acceleration.size], step, record.unit, copy.deepcopy(origin), record.name)
        for row, record in zip(np.atleast_2d(fitted), records, strict=True)
    ]


def _rank(origin: Origin, tolerance: float) -> tuple[float, float, int]:
    """A shortfall is worse than any excess."""
    return max(shortfall(origin.fits), tolerance), max(worst(origin.fits), tolerance), len(origin.notices)


def _as_it_is(seeds: Floats, time_step: float, goal: Goal) -> Origin | None:
    """A spectrum is jagged between the periods at which it was tabulated, so it is recognized at those alone."""
    parts = [
        target.periods[(target.periods >= goal.shortest) & (target.periods <= goal.longest)] for target in goal.targets
    ]
    peak = ground_peak(seeds, goal.rotd)
    bounded = goal.limits_the_ground or (goal.rotd and goal.correlation < 1)
    if (
        bounded
        or min(part.size for part in parts) < 8
        or abs(peak / (goal.peak_acceleration or peak) - 1) > _OWN_SPECTRUM
    ):
        return None
    grid = Grid(goal, parts, time_step)
    fits = grid.fits(grid.ratios(seeds))
    if worst(fits) > min(_OWN_SPECTRUM * 2.5, goal.tolerance) or max(fit.rms for fit in fits) > _OWN_SPECTRUM:
        return None
    message = f"the record already has the target's spectrum at its {parts[0].size} periods, and is left unchanged."
    return Origin(fits, True, {"iterations": 0}, [Notice("unchanged", 0.0, message)])
