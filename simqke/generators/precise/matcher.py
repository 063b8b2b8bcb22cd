"""The precise match of one motion, from noise or from a record, and its verdict."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Draw, Fit, Motion, Notice, Origin, Record
from simqke.dynamics import envelopes, phases
from simqke.dynamics.measures import build_up, find_spike
from simqke.generators.precise.anchors import Anchors
from simqke.generators.precise.blas import one_blas_thread
from simqke.generators.precise.descent import Descent
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.grid import Grid
from simqke.generators.precise.start import Start

_STARTS = 3  # each fresh start costs a whole fit, and rescues most of the draws that were left
_GOOD_AIMS, _GOOD_TOLERANCE = 1.15, 0.6  # none follows a misfit within this many aims, or this share of the tolerance
_LONG_STEPS, _STEPS, _POLISHING_STEPS = 60, 30, 8  # time, against the last few tenths of a percent
_LONG_AIM, _GRID_AIM = 0.85, 0.97  # of the aim: margins for the later steps, and for the periods between the grid's
_LONG_GROWTH = 1.5  # long periods that raise the peak acceleration more than this were bought at shorter ones
_SLIPPED, _JOINING = 1.03, 0.9  # of the aim: a misfit between the grid's periods that reopens the fit; those that join
_FREE_GAIN = 0.7  # the peak acceleration is given up only if that cuts the misfit to this share
_CYCLES_OF_LONG_PERIODS = 40  # an oscillator with fewer cycles than this in the motion has few peaks to choose from
_PEAK_REACH = (0.68, 1.4)  # of the natural peak: how far the peak acceleration can be moved without distortion
_OWN_SPECTRUM = 0.01  # the RMS misfit within which a record counts as having the target's spectrum
_LEAST_SAMPLES = 32


class _Result(NamedTuple):
    acceleration: Floats
    fits: tuple[Fit, ...]
    steps: int


def _badness(result: _Result) -> float:
    """The largest misfit. A spike counts as a large one."""
    return _worst(result.fits) + (0.0 if find_spike(result.acceleration) is None else 0.5)


class Matcher:
    """Fits motions of one envelope and time step to a goal. Their energy builds up as that of any `record` does."""

    def __init__(self, goal: Goal, envelope: Floats, time_step: float, record: Floats | None = None) -> None:
        if envelope.size < _LEAST_SAMPLES:
            raise InputError(f"the motion has {envelope.size} samples.", f"The precise match needs {_LEAST_SAMPLES}.")
        self.goal, self._time_step = goal, time_step
        envelope = np.abs(envelope) / np.abs(envelope).max()
        widened = goal.widened()
        self._anchors = Anchors(envelope if goal.gentle else np.sqrt(envelope), time_step, widened.longest)
        # Several dampings take a burst, which no envelope's build-up has room for.
        self._build_up = build_up(envelope if record is None else record) if len(goal.targets) == 1 else None
        self.start = Start(widened, envelope, time_step, self._anchors)
        self._grid = Grid(goal, goal.periods(), time_step)
        self._judge = Grid(goal, goal.periods(3), time_step)
        long = max(np.count_nonzero(envelope > 0.05) * time_step / _CYCLES_OF_LONG_PERIODS, 12 * time_step)
        self._long = None
        if len(goal.targets) == 1 and not goal.gentle and goal.shortest < long / 1.5 and long < goal.longest / 1.5:
            grid = Grid(goal, goal.periods(shortest=long), time_step)
            self._long = Descent(grid, self._anchors, stride=int(long / (12 * time_step)), build_up=self._build_up)

    def noise(self, seed: int, draw: Draw, trial: int = 0) -> Floats:
        """The starting motion for a draw."""
        angles = 2 * math.pi * phases.uniform(seed, draw, self.start.frequencies.size, trial)
        return self.start.from_noise(angles, retry=trial > 0)

    def from_noise(self, seed: int, draw: Draw, others: Sequence[Floats] = ()) -> tuple[Floats, Origin]:
        """A new motion. A start that does not come well within the tolerance is followed by a fresh one."""
        return self._best(lambda trial: self.noise(seed, draw, trial), _STARTS, self._natural_peak, others)

    def from_starts(self, start: Callable[[int], Floats], others: Sequence[Floats] = ()) -> tuple[Floats, Origin]:
        """A new motion from `start(0)`, which is near the target already, or failing that from `start(1)` and so on."""
        start = cache(start)
        natural = float(np.abs(start(0)).max())
        return self._best(lambda trial: self._anchors.to_rest(start(trial)), _STARTS, natural, others)

    def from_record(self, acceleration: Floats) -> tuple[Floats, Origin]:
        filtered = self.start.from_record(acceleration, filtered=True)
        start = self.start.from_record(acceleration, filtered=False) if self.goal.gentle else filtered
        return self._best(lambda _trial: start, 1, float(np.abs(filtered).max()), ())

    @cached_property
    def _natural_peak(self) -> float:
        """The peak that motions with this target and envelope tend to have. It is the same for every seed."""
        if self.goal.peak_acceleration is None:
            return 0.0
        return float(np.median([np.abs(self.noise(0, Draw(number))).max() for number in (1, 2, 3)]))

    def _best(
        self, start: Callable[[int], Floats], starts: int, natural: float, others: Sequence[Floats]
    ) -> tuple[Floats, Origin]:
        goal, asked = self.goal, self.goal.peak_acceleration
        peak = asked if asked is not None and self._is_reachable(asked, natural) else None
        results = []
        for trial in range(starts):
            results.append(self._fit(start(trial), peak, others))
            if _badness(results[-1]) <= abs(goal.lift - 1) + max(
                _GOOD_AIMS * goal.aim, _GOOD_TOLERANCE * goal.tolerance
            ):
                break
        best, steps = min(results, key=_badness), sum(result.steps for result in results)
        if peak is not None and _badness(best) > goal.tolerance:
            free = self._fit(start(0), None, others)
            steps += free.steps
            if _badness(free) <= max(goal.tolerance, _FREE_GAIN * _badness(best)):
                best, peak = free, None
        acceleration, fits = best.acceleration, best.fits
        converged = _worst(fits) <= goal.tolerance
        notices = [] if converged else [missed(fits, goal.tolerance)]
        if (spike := find_spike(acceleration)) is not None:
            message = f"the motion has a one-sample spike at {spike * self._time_step:.4g} s. Shorten the time step."
            notices.append(Notice("spike", 1.0, message))
        if asked is not None and peak is None:
            unit = goal.targets[0].unit.name
            message = (
                f"the peak acceleration asked for (AGMX, {asked:.4g} {unit}) contradicts the target, which gives about "
                f"{natural:.3g} {unit} over these periods. The target was followed, and the peak is "
                f"{np.abs(acceleration).max():.4g} {unit}. Correct one of the two, or fit shorter periods."
            )
            notices.append(Notice("contradiction", 1.0, message))
        return acceleration, Origin(fits, converged, {"iterations": steps}, notices)

    def _is_reachable(self, peak: float, natural: float) -> bool:
        """An oscillator stiff enough to follow the ground cannot peak lower than the ground does."""
        target = self.goal.targets[0]
        stiffest = float(target.psa([self.goal.shortest])[0]) * self.goal.lift
        too_stiff = self.goal.shortest <= 0.05 and not target.relative_velocity and peak > 1.03 * stiffest
        return _PEAK_REACH[0] <= peak / natural <= _PEAK_REACH[1] and not too_stiff

    def _fit(self, motion: Floats, peak: float | None, others: Sequence[Floats]) -> _Result:
        """Long periods first, where steps are cheap and valleys hard to fill; then all; then what lay between them."""
        aim, steps = self.goal.aim, 0
        if self._long is not None:
            state, steps = self._long.run(motion, _LONG_AIM * aim, _LONG_STEPS)
            if np.abs(state.acceleration).max() < _LONG_GROWTH * np.abs(motion).max():
                motion = state.acceleration
        grid, results = self._grid, []
        for most in (_STEPS if self._long else _LONG_STEPS, _POLISHING_STEPS, _POLISHING_STEPS):
            state, taken = Descent(grid, self._anchors, peak=peak, others=others, build_up=self._build_up).run(
                motion, _GRID_AIM * aim, most
            )
            motion, steps = state.acceleration, steps + taken
            scaled = motion if peak is None else motion * (peak / np.abs(motion).max())
            fits = self._judge.fits(scaled)
            results.append((scaled, fits))
            errors = np.abs(np.concatenate([fit.ratio for fit in fits]) / self.goal.lift - 1)
            if errors.max() <= _SLIPPED * max(aim, state.score):
                break
            added = self._judge.summits(errors) > _JOINING * max(aim, state.score)
            parts = [
                np.union1d(part, self._judge.periods[added & (self._judge.family == index)])
                for index, part in enumerate(grid.parts)
            ]
            grid = Grid(self.goal, parts, self._time_step)
        return _Result(*min(results, key=lambda result: _worst(result[1])), steps)


def _worst(fits: Sequence[Fit]) -> float:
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
            worst = f"{fit.worst:.1%} at {fit.periods[sizes.argmax()]:.3g} s"
            places.append(f"For {fit.damping:.3g} damping it is exceeded at {', '.join(shown)} s{more}, with {worst}.")
    message = (
        f"the tolerance of {tolerance:.1%} was NOT reached. {' '.join(places)} For long periods lengthen the motion, "
        "for short ones shorten the time step; or smooth the target, or narrow the range of periods."
    )
    return Notice("tolerance", _worst(fits), message)


def match_record(record: Record, goal: Goal) -> Motion:
    """The record, changed as little as the goal allows. One that has the target's spectrum already is not changed."""
    if (origin := _as_it_is(record, goal)) is not None:
        return Motion(record.acceleration, record.time_step, record.unit, origin, record.name)
    if np.count_nonzero(record.acceleration) < _LEAST_SAMPLES:
        problem = (
            f"{record.name or 'the record'} has {np.count_nonzero(record.acceleration)} samples that are not zero."
        )
        raise InputError(problem, f"The precise match needs {_LEAST_SAMPLES}. Check that it is the record you meant.")
    envelope, results = envelopes.of_record(record.acceleration, record.time_step), []
    with one_blas_thread():
        for gentle in (True, False):
            matcher = Matcher(replace(goal, gentle=gentle), envelope, record.time_step, record.acceleration)
            results.append(matcher.from_record(record.acceleration))
            if not results[-1][1].notices:
                break
    acceleration, origin = min(
        results, key=lambda result: (max(_worst(result[1].fits), goal.tolerance), len(result[1].notices))
    )
    return Motion(acceleration, record.time_step, record.unit, origin, record.name)


def _as_it_is(record: Record, goal: Goal) -> Origin | None:
    """A spectrum is jagged between the periods at which it was tabulated, so it is recognized at those alone."""
    parts = [
        target.periods[(target.periods >= goal.shortest) & (target.periods <= goal.longest)] for target in goal.targets
    ]
    if (
        min(part.size for part in parts) < 8
        or abs(record.pga / (goal.peak_acceleration or record.pga) - 1) > _OWN_SPECTRUM
    ):
        return None
    fits = Grid(goal, parts, record.time_step).fits(record.acceleration)
    if _worst(fits) > min(_OWN_SPECTRUM * 2.5, goal.tolerance) or max(fit.rms for fit in fits) > _OWN_SPECTRUM:
        return None
    message = f"the record already has the target's spectrum at its {parts[0].size} periods, and is left unchanged."
    return Origin(fits, True, {"iterations": 0}, [Notice("unchanged", 0.0, message)])
