"""Fits one motion or pair, from noise or from a seed record: selects the constraints, restarts, and keeps the best.

A target implies a PGA: the *natural* PGA, which motions have after frequency-domain matching alone. A requested PGA is
held only if it is near enough to that one. Otherwise the target is followed, and a notice says so.
"""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.messages import Level, Message, remark
from simqke.core.motions import Draw, Fit, Motion, Origin, Record
from simqke.dynamics import envelopes, phases
from simqke.dynamics.spectra import component_rows
from simqke.generators.precise.blas import one_blas_thread
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.constraints.correlation import CorrelationLimit
from simqke.generators.precise.constraints.energy import AriasBuildUpLimit, EnergyFloor, PowerSpectrumFloor
from simqke.generators.precise.constraints.peak_acceleration import FilteredPgaFloor, peak_acceleration
from simqke.generators.precise.constraints.peak_motion import (
    DISPLACEMENT,
    VELOCITY,
    PeakMotionLimit,
    QuietDisplacementLimit,
)
from simqke.generators.precise.constraints.unfitted_spectra import (
    DirectionalityLimit,
    LongPeriodLimit,
    ShortPeriodLimit,
)
from simqke.generators.precise.coverage import (
    largest_misfit,
    largest_shortfall,
    shortfall_outside_range,
    tolerance_notice,
)
from simqke.generators.precise.fading import fade_window, faded
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.stages import FitResult, PoorStartError, SolverStages
from simqke.generators.precise.starts import FourierMatcher

CONTRADICTION = "contradiction"  # the kind of message about a PGA that was given up
_LEAST_SAMPLES = 32
_STRONG_ENVELOPE = 0.05  # the motion counts as strong where its envelope is above this fraction of the peak

_STARTS = 3  # each restart costs a whole fit, and rescues most of the draws that still fail
_INFEASIBLE_MISFIT = 2.0  # of the tolerance: a larger misfit is due to the goal, and another start would not help
_TIGHT_TOLERANCE = 0.025  # a tighter one counts as this there, since chance alone misses it by more
_SHORTFALL_PENALTY = 0.25  # added to the score of a result that falls below the tolerance, when starts are compared
_ENERGY_DRAWS = 6
_ENERGY_GAIN = 1.07  # the solvers add so much to the energy of noise that is only roughly fitted

_PGA_RANGE = (0.68, 1.4)  # of the natural PGA: how far the PGA can be moved without distorting the motion
_MOST_PGA_OVER_RIGID = 1.03  # the highest PGA, over the target at a rigid period
_HARMLESS_PGA_CHANGE = 0.1  # a PGA this near the natural one is never the cause of a misfit
_PGA_SENSITIVE_PERIODS = 4  # a wrong PGA shows as a misfit up to this multiple of the shortest period
_FREE_PGA_GAIN = 0.7  # the requested PGA is given up only if that cuts the score to this fraction
_NOTABLE_PGA_RISE = 1.01  # a PGA scaled up by less is not worth a warning
_NEGLIGIBLE_PGA_ERROR = 0.05

# A record already has the target's spectrum if it is this near it, at enough of the target's own periods.
_UNCHANGED_RMS_MISFIT, _UNCHANGED_MISFIT, _UNCHANGED_PGA_ERROR = 0.01, 0.025, 0.01
_UNCHANGED_LEAST_PERIODS = 8


class Matcher:
    """Fits motions of one envelope and time step to a goal.

    Their Arias intensity builds up as that of `record` does, or without one as the envelope's. For a goal with `rotd`
    a motion is a pair: it has two rows, as the envelope and the record may.
    """

    def __init__(self, goal: Goal, envelope: Floats, time_step: float, record: Floats | None = None) -> None:
        samples = envelope.shape[-1]
        if samples < _LEAST_SAMPLES:
            raise InputError(f"the motion has {samples} samples.", f"The precise match needs {_LEAST_SAMPLES}.")
        self.goal = goal.extended_for_high_pga(time_step)
        self._shortest_reported = goal.shortest
        self._time_step = time_step
        shape = (1 if goal.rotd is None else 2, samples)
        self._envelope = np.broadcast_to(faded(envelope, time_step), shape)
        self._given_envelope = envelope
        self._record = None if record is None else np.broadcast_to(record, shape)
        self._arias_reference = self._envelope if self._record is None else self._record
        self._at_rest = self._at_rest_constraints(self._envelope)
        strong_samples = int((self._envelope.max(axis=0) > _STRONG_ENVELOPE).sum())
        self._stages = SolverStages(self.goal, self._at_rest, time_step, strong_samples)

    def _at_rest_constraints(self, envelope: Floats) -> AtRestConstraints:
        weight = envelope if self.goal.gentle else faded(np.sqrt(envelope), self._time_step)
        return AtRestConstraints(weight, self._time_step, self.goal.widened().longest)

    @cached_property
    def start(self) -> FourierMatcher:
        """Makes the starting motion of one component alone."""
        at_rest = self._at_rest if self.goal.rotd is None else self._at_rest_constraints(self._envelope[:1])
        return FourierMatcher(replace(self.goal.widened(), rotd=None), self._envelope[0], self._time_step, at_rest)

    @cached_property
    def _joint_start(self) -> FourierMatcher:
        """Makes the starting motion of all the components together."""
        return FourierMatcher(self.goal.widened(), self._envelope, self._time_step, self._at_rest)

    def noise(self, seed: int, draw: Draw, trial: int = 0) -> Floats:
        """The starting motion of one component, for a random seed and a draw."""
        return self.start.from_noise(2 * math.pi * phases.uniform(seed, draw, self.start.frequencies.size, trial))

    def noise_components(self, seed: int, draw: Draw, trial: int = 0) -> Floats:
        """The components of a pair are shaped separately, so that they are about equally strong at every period."""
        if self.goal.rotd is None:
            return self.noise(seed, draw, trial)[None]
        pair = np.array([self.noise(seed, draw._replace(component=index), trial) for index in range(2)])
        return pair * self._joint_start.scale_factor(pair)

    @cached_property
    def natural_pga(self) -> float:
        """The natural PGA of noise, or 0 if the goal requests no PGA. It is the same for every random seed."""
        if self.goal.peak_acceleration is None:
            return 0.0
        samples = [self.noise_components(0, Draw(number)) for number in (1, 2, 3)]
        return float(np.median([peak_acceleration(motion, self.goal.rotd) for motion in samples]))

    @cached_property
    def energy_references(self) -> Floats:
        """Motions with the energy of a fit to the first target alone: the seed record, or else some draws of noise."""
        goal = replace(self.goal, targets=self.goal.targets[:1])
        if self._record is not None:
            single = Matcher(goal, self._given_envelope, self._time_step)
            return single._joint_start.from_record(self._record, filtered=True)[None]
        single = type(self)(goal, self._given_envelope, self._time_step)
        draws = [single.noise_components(0, Draw(number + 1)) for number in range(_ENERGY_DRAWS)]
        return math.sqrt(_ENERGY_GAIN) * np.array(draws)

    def from_noise(self, seed: int, draw: Draw, others: Sequence[Floats] = ()) -> tuple[Floats, Origin]:
        """A new motion, within the goal's limit on correlation with the finished motions `others`."""
        noise = partial(self.noise_components, seed, draw)

        @cache
        def make_start(trial: int) -> Floats:
            if self.goal.has_several_dampings and (stage := self._stages.long_periods):
                return stage.best_start(noise, trial, self._arias_reference, self.energy_references)
            return noise(trial)

        motion, origin = self._solve(make_start, _STARTS, self.natural_pga, others, None)
        origin.notices += shortfall_outside_range(motion, self.goal, self._time_step)
        return motion, origin

    def from_record(self, acceleration: Floats) -> tuple[Floats, Origin]:
        """A seed record or pair, matched."""
        record = np.atleast_2d(acceleration)
        filtered = self._joint_start.from_record(record, filtered=True)
        start = self._joint_start.from_record(record, filtered=False) if self.goal.gentle else filtered
        natural_pga = peak_acceleration(filtered, self.goal.rotd)
        scale = self._joint_start.scale_factor(record)
        motion, origin = self._solve(lambda _trial: start, 1, natural_pga, (), record * scale)
        origin.facts["scale_factor"] = scale
        return motion, origin

    def for_start(self, start: Floats) -> Matcher:
        """The matcher whose envelope and constraints apply to this starting motion. A subclass may make a new one."""
        return self

    @property
    def weight(self) -> Floats:
        """How freely each sample of each component may change."""
        return np.broadcast_to(self._at_rest.weight, self._envelope.shape)

    def constraints(self, others: Sequence[Floats], scaled_record: Floats | None) -> list[Constraint]:
        """The inequality constraints of a first fit."""
        goal, time_step = self.goal, self._time_step
        samples = self._envelope.shape[1]
        constraints: list[Constraint] = [
            AriasBuildUpLimit(goal, self._arias_reference),
            LongPeriodLimit(goal.long_period_bound(), time_step, scaled_record),
            QuietDisplacementLimit(self._envelope.shape, time_step, scaled_record),
        ]
        if goal.has_several_dampings:
            constraints.append(EnergyFloor(goal, time_step, self.energy_references))
        if goal.rotd and scaled_record is not None:
            constraints.append(DirectionalityLimit(goal, time_step, scaled_record))
        if goal.correlation < 1 and (len(others) or goal.rotd):
            constraints.append(CorrelationLimit(others, goal.correlation, samples))
        if goal.power_floor is not None:
            frequencies, floor = goal.power_floor
            kept = (frequencies * goal.shortest <= 1) & (frequencies * goal.longest >= 1)
            if kept.any():
                constraints.append(PowerSpectrumFloor(frequencies[kept], floor[kept], time_step, goal.tapered_power))
        for quantity, bound in ((VELOCITY, goal.max_velocity), (DISPLACEMENT, goal.max_displacement)):
            if bound is not None:
                constraints.append(PeakMotionLimit(quantity, bound, goal.targets[0].unit, samples, time_step))
        return constraints

    def _solve(
        self,
        make_start: Callable[[int], Floats],
        starts: int,
        natural_pga: float,
        others: Sequence[Floats],
        scaled_record: Floats | None,
    ) -> tuple[Floats, Origin]:
        """The best fit from up to `starts` starting motions, with its notices.

        The high-frequency constraints are seldom active, so they are imposed only if a fit without them violates one.
        They never cost the tolerance: where they conflict with it, they are only reported.
        """
        results: list[FitResult] = []

        def fit(trial: int, pga: float | None, extra: Sequence[Constraint] = ()) -> FitResult:
            for index in range(starts):  # a poor start is replaced, but for the last
                start = make_start(trial + index * starts)
                matcher = self.for_start(start)
                constraints = matcher.constraints(others, scaled_record)
                with contextlib.suppress(PoorStartError):
                    results.append(matcher._stages.fit(start, pga, constraints, extra, may_give_up=index < starts - 1))
                    break
            return results[-1]

        pga = self.feasible_pga(natural_pga)
        infeasible_misfit = _INFEASIBLE_MISFIT * max(self.goal.tolerance, _TIGHT_TOLERANCE)
        for trial in range(starts):
            result = fit(trial, pga)
            if result.score <= self.goal.restart_misfit or largest_misfit(result.fits) > infeasible_misfit:
                break
        best = min(results, key=self._rank)

        if pga is not None and self._pga_may_explain_failure(best, pga / natural_pga):
            free = fit(0, None)
            if free.score <= max(self.goal.tolerance, _FREE_PGA_GAIN * best.score):
                best = free
                pga = None

        high_frequency = self.high_frequency_constraints(pga is not None, scaled_record)
        best = best._replace(constraints=[*best.constraints, *high_frequency])
        if _notices_of(high_frequency, best.motion) and largest_misfit(best.fits) <= self.goal.tolerance:
            best = self._refit(partial(fit, pga=pga, extra=high_frequency), starts, best)

        origin = self.origin(best, sum(result.steps for result in results))
        origin.notices += self.pga_notices(best.motion, pga is not None)
        return best.motion if self.goal.rotd else best.motion[0], origin

    def high_frequency_constraints(self, holds_pga: bool, scaled_record: Floats | None) -> list[Constraint]:
        goal, time_step = self.goal, self._time_step
        constraints: list[Constraint] = []
        bound = goal.short_period_bound(time_step)
        if bound is not None:
            constraints.append(ShortPeriodLimit(bound, time_step, scaled_record))
        if holds_pga:
            floors = [floor for floor in goal.filtered_pga_floors() if floor.cutoff < 0.5 / time_step]
            constraints += [FilteredPgaFloor(floor, goal, time_step) for floor in floors]
        return constraints

    def _refit(self, fit: Callable[[int], FitResult], starts: int, previous: FitResult) -> FitResult:
        """The first of `fit(0)`, `fit(1)`, ... that improves on `previous`, or else that.

        Another start is tried only after one that traded a violation for a different one, which is a matter of chance.
        """
        for trial in range(starts):
            result = fit(trial)
            new, old = _violations(result), _violations(previous)
            if new >= old or largest_misfit(result.fits) > self.goal.tolerance:  # it seems infeasible
                break
            if new < old:
                return result
        return previous

    def _rank(self, result: FitResult) -> float:
        if largest_shortfall(result.fits) > self.goal.tolerance:
            return result.score + _SHORTFALL_PENALTY
        return result.score

    def feasible_pga(self, natural_pga: float) -> float | None:
        """The PGA requested, if there is one and the target allows it."""
        goal = self.goal
        pga = goal.peak_acceleration
        if pga is None or not (goal.target_reaches_pga or _PGA_RANGE[0] <= pga / natural_pga <= _PGA_RANGE[1]):
            return None
        return pga if pga <= _MOST_PGA_OVER_RIGID * goal.highest_pga else None

    def _pga_may_explain_failure(self, result: FitResult, pga_over_natural: float) -> bool:
        if result.spike_sample is not None:
            return True
        longest = _PGA_SENSITIVE_PERIODS * self.goal.shortest
        short_period_misfit = max(np.abs(fit.ratio[fit.periods <= longest] - 1).max() for fit in result.fits)
        return bool(short_period_misfit > self.goal.tolerance and abs(pga_over_natural - 1) > _HARMLESS_PGA_CHANGE)

    def origin(self, result: FitResult, steps: int) -> Origin:
        tolerance = self.goal.tolerance
        reported = [(fit, fit.periods >= self._shortest_reported) for fit in result.fits]
        fits = tuple(Fit(fit.periods[kept], fit.ratio[kept], fit.damping) for fit, kept in reported)
        converged = largest_misfit(fits) <= tolerance
        warnings = [] if converged else [tolerance_notice(fits, tolerance)]
        warnings += _notices_of(result.constraints, result.motion)
        if result.spike_sample is not None:
            text = f"the motion has a one-sample spike at {result.spike_sample * self._time_step:.4g} s."
            warnings.append(Message(text, kind="spike", severity=1.0))
        origin = Origin(fits, converged, {"iterations": steps}, warnings)
        for constraint in result.constraints:
            if isinstance(constraint, EnergyFloor):
                origin.facts["energy_ratio"], message = constraint.report(result.motion)
                origin.notices.append(message)
        return origin

    def pga_notices(self, motion: Floats, was_held: bool) -> list[Message]:
        requested = self.goal.peak_acceleration
        if requested is None:
            return []
        actual = peak_acceleration(motion, self.goal.rotd)
        unit = self.goal.targets[0].unit.name
        asked, value = f"{requested:.4g} {unit}", f"{actual:.4g} {unit}"
        if was_held:
            if actual <= _NOTABLE_PGA_RISE * requested:
                return []
            reason = "the motion was scaled up to leave no period too low"
            text = f"the PGA is {value}, above the {asked} asked for, since {reason}."
            return [Message(text, level=Level.REMARK, kind="raised", severity=actual / requested)]
        subject, error = f"the PGA asked for, {asked},", abs(actual / requested - 1)
        if error <= _NEGLIGIBLE_PGA_ERROR:
            text = f"{subject} could not be held exactly while the target was followed. The PGA is {value}."
            return [remark(text, kind=CONTRADICTION)]
        text = f"{subject} contradicts the target over these periods. The target was followed, and the PGA is {value}."
        return [Message(text, kind=CONTRADICTION, severity=error)]


def _notices_of(constraints: Sequence[Constraint], motion: Floats) -> list[Message]:
    return list(filter(None, (constraint.notice(motion) for constraint in constraints)))


def _violations(result: FitResult) -> set[str]:
    """The kinds of bound that a result exceeds. One result improves on another if its set is a proper subset."""
    kinds = {notice.kind for notice in _notices_of(result.constraints, result.motion)}
    kinds |= {type(each).__name__ for each in result.constraints if each.strict and each.excess(result.motion) > 0}
    if result.spike_sample is not None:
        kinds.add("spike")
    return kinds


def match_record(record: Record, goal: Goal) -> Motion:
    """The record, changed as little as the goal allows. One that has the target's spectrum already is not changed."""
    return _match([record], replace(goal, rotd=None))[0]


def match_pair(first: Record, second: Record, goal: Goal) -> tuple[Motion, Motion]:
    """Two horizontal components, fitted together to the goal's RotD spectrum, in the unit of the first.

    Each keeps its length, and has the pair's fit.
    """
    one, other = _match([first, second.to(first.unit)], replace(goal, rotd=goal.rotd or 100))
    return one, other


def _match(records: Sequence[Record], goal: Goal) -> list[Motion]:
    time_step = records[0].time_step
    accelerations = component_rows(records)
    origin = _origin_if_already_matched(accelerations, time_step, goal)
    if origin is None:
        accelerations, origin = _match_gently_first(records, goal)
        origin.notices += shortfall_outside_range(accelerations, goal, time_step)
    return [
        Motion(row[: record.acceleration.size], time_step, record.unit, copy.deepcopy(origin), record.name)
        for row, record in zip(np.atleast_2d(accelerations), records, strict=True)
    ]


def _match_gently_first(records: Sequence[Record], goal: Goal) -> tuple[Floats, Origin]:
    """A gentle fit or, if that draws a warning, the better of it and a full fit. A shortfall is worse than excess."""
    accelerations, envelope = _accelerations_and_envelopes(records)
    results = []
    with one_blas_thread():
        for gentle in (True, False):
            matcher = Matcher(replace(goal, gentle=gentle), envelope, records[0].time_step, accelerations)
            motion, origin = matcher.from_record(accelerations)
            results.append((motion, origin))
            if all(notice.level is Level.REMARK for notice in origin.notices):
                break

    def rank(result: tuple[Floats, Origin]) -> tuple[float, float, int]:
        _, origin = result
        shortfall = max(largest_shortfall(origin.fits), goal.tolerance)
        return shortfall, max(largest_misfit(origin.fits), goal.tolerance), len(origin.notices)

    return min(results, key=rank)


def _accelerations_and_envelopes(records: Sequence[Record]) -> tuple[Floats, Floats]:
    """Each has a row for each record, padded with zeros to the same length. A record is faded as its envelope is."""
    accelerations = component_rows(records)
    envelope = np.zeros(accelerations.shape)
    for row, record in enumerate(records):
        nonzero = np.count_nonzero(record.acceleration)
        if nonzero < _LEAST_SAMPLES:
            problem = f"{record.name or 'the record'} has {nonzero} samples that are not zero."
            remedy = f"The precise match needs {_LEAST_SAMPLES}. Check that it is the record you meant."
            raise InputError(problem, remedy)
        size = record.acceleration.size
        envelope[row, :size] = envelopes.of_record(record.acceleration, records[0].time_step)
        envelope[row, size - 1] = 0.0  # so that the padding of the shorter record changes nothing
    window = fade_window(envelope, records[0].time_step)
    return accelerations * np.minimum(window / np.maximum(envelope, 1e-9), 1.0), envelope


def _origin_if_already_matched(accelerations: Floats, time_step: float, goal: Goal) -> Origin | None:
    """A record's spectrum is jagged between the periods at which it was tabulated, so only those are compared."""
    if goal.limits_peak_motion or (goal.rotd and goal.correlation < 1):
        return None
    periods = [
        target.periods[(target.periods >= goal.shortest) & (target.periods <= goal.longest)] for target in goal.targets
    ]
    if min(part.size for part in periods) < _UNCHANGED_LEAST_PERIODS:
        return None
    pga = peak_acceleration(accelerations, goal.rotd)
    if goal.peak_acceleration and abs(pga / goal.peak_acceleration - 1) > _UNCHANGED_PGA_ERROR:
        return None
    grid = OscillatorGrid(goal, periods, time_step)
    fits = grid.fits(grid.ratios(accelerations))
    if largest_misfit(fits) > min(_UNCHANGED_MISFIT, goal.tolerance):
        return None
    if max(fit.rms for fit in fits) > _UNCHANGED_RMS_MISFIT:
        return None
    message = f"the record already has the target's spectrum at its {periods[0].size} periods, and is left unchanged."
    return Origin(fits, True, {"iterations": 0}, [remark(message, kind="unchanged")])
