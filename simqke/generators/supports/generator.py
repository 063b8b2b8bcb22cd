"""The entry points: a deck's motions at every support, and motions around a known one."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import Deck
from simqke.core.motions import Draw, Motion, Origin, Record
from simqke.core.units import Unit
from simqke.decks.earthquake import is_earthquake
from simqke.dynamics import envelopes
from simqke.dynamics.coherency import SpatialField
from simqke.dynamics.spectra import component_rows
from simqke.generators.earthquake import EarthquakeMatcher
from simqke.generators.precise.blas import one_blas_thread
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.constraints.peak_acceleration import peak_acceleration
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import Matcher
from simqke.generators.supports.joint import JointSolver
from simqke.generators.supports.layout import MotionLayout
from simqke.generators.supports.mixing import FIRST_STREAM, sources_like, starting_motions
from simqke.generators.supports.support_fit import GroundType, SupportFit

_BySupport = Sequence[Sequence[Record]]
_MOST_FINAL_SCALE = 1.2
_RECORDED_PERIODS = 4.0  # s: a known motion has displacement at such periods, fitted or not, which must lose coherency
_FIRST_DRAW = Draw(1)
_STARTS, _MOST_RESTARTED = 2, 20  # so many supports, at most, get a second start if they miss the tolerance
_INFEASIBLE_MISFIT = 2.0  # in tolerances: a larger misfit is due to the goal, and another start would not help


class SupportGenerator:
    """Takes the random seed and unit from a deck. `goals` has one for each support of the field."""

    def __init__(
        self, deck: Deck, field: SpatialField, goals: Sequence[Goal], envelope: Floats, time_step: float
    ) -> None:
        self._seed = deck.seed
        layout = MotionLayout(field, goals, time_step)
        matcher_class = EarthquakeMatcher if is_earthquake(deck) else Matcher
        with one_blas_thread():
            matchers = [matcher_class(goal, layout.with_margins(envelope), time_step) for goal in layout.goals]
            ground_types = [GroundType(matcher, time_step, matcher.natural_pga) for matcher in matchers]
        self._problem = _Problem(layout, ground_types, deck.unit)

    def make(self, draw: Draw, unlike: _BySupport = (), share: float = 0.0) -> list[list[Motion]]:
        """One realization: for each support a motion, or a pair for a RotD goal.

        `unlike` is empty, or has for each support its finished components, with which the correlation is limited.
        The realization is this `share` of the task whose progress is shown.
        """
        problem = self._problem
        matcher = problem.ground_types[0].matcher
        count = len(problem.layout)
        results = []
        for start in range(_STARTS if count <= _MOST_RESTARTED else 1):
            streams = range(FIRST_STREAM + start * count, FIRST_STREAM + (start + 1) * count)
            with one_blas_thread():
                sources = np.array([matcher.noise_components(self._seed, draw, stream) for stream in streams])
                supports = problem.solve(sources, draw, unlike, 0.0 if start else share)
            misfit = max(motions[0].misfit or 0.0 for motions in supports) / matcher.goal.tolerance
            results.append((misfit, supports))
            if not 1 < misfit < _INFEASIBLE_MISFIT:
                break
        return min(results, key=lambda result: result[0])[1]


def simulate_around(
    known: Sequence[Motion],
    field: SpatialField,
    goals: Sequence[Goal],
    seed: int,
    draw: Draw = _FIRST_DRAW,
    unlike: _BySupport = (),
    share: float = 0.0,
) -> list[list[Motion]]:
    """As `SupportGenerator.make`, where the first support has the `known` motion or pair, which is already fitted.

    That is only shifted by whole time steps and padded.
    """
    time_step = known[0].time_step
    layout = MotionLayout(field, goals, time_step, known=True)
    rows = component_rows(known)
    record = layout.with_margins(rows)
    envelope = layout.with_margins(np.array([envelopes.of_record(row, time_step) for row in rows]))
    with one_blas_thread():
        ground_types = []
        for goal in layout.goals:
            scale = float(goal.targets[0].psa([goal.shortest])[0] / goals[0].targets[0].psa([goals[0].shortest])[0])
            matcher = Matcher(replace(goal, gentle=False), envelope, time_step, record)
            pga = scale * peak_acceleration(record, goal.rotd)
            ground_types.append(GroundType(matcher, time_step, pga, scale * record))
        sources = sources_like(record, time_step, len(layout), seed, draw)
        supports = _Problem(layout, ground_types, known[0].unit, known[0].origin).solve(sources, draw, unlike, share)
    for motions, delay in zip(supports, field.sample_delays(time_step), strict=True):
        for component, given in enumerate(known):
            made = motions[component]
            acceleration = _without_added_drift(made.acceleration, given.acceleration, delay)
            origin, name = (copy.deepcopy(given.origin), given.name) if motions is supports[0] else (made.origin, "")
            motions[component] = Motion(acceleration, time_step, made.unit, origin, name)
    return supports


def _without_added_drift(acceleration: Floats, known: Floats, delay: float) -> Floats:
    """The acceleration, which holds the `known` one after a `delay` in time steps, corrected for its padding.

    The ramp from the last known sample to zero adds velocity and displacement. Two samples of padding cancel both.
    """
    corrected = acceleration.copy()
    end = int(delay) + known.size
    if end + 2 < acceleration.size:
        corrected[end : end + 2] += known[-1] * (np.array([-5 / 6, 1 / 3]) + delay % 1 * np.array([0.5, -0.5]))
    return corrected


@dataclass(frozen=True)
class _Problem:
    """What all the realizations of one direction of motion share."""

    layout: MotionLayout
    ground_types: Sequence[GroundType]
    unit: Unit
    known_origin: Origin | None = None

    def solve(self, sources: Floats, draw: Draw, unlike: _BySupport, share: float) -> list[list[Motion]]:
        layout = self.layout
        first = self.ground_types[0].matcher
        starts = starting_motions(layout, self.ground_types, sources, self._at_rest([first]))
        ground_types = [self.ground_types[index] for index in layout.ground_types]
        matchers = [ground.matcher.for_start(start) for ground, start in zip(ground_types, starts, strict=True)]
        at_rest = self._at_rest(matchers)
        fits = {}
        for index in range(1 if layout.first_is_known else 0, len(layout)):
            support = layout.first_supports[index]
            records = unlike[support] if unlike else ()
            others = [layout.from_record(support, record.acceleration, starts.shape[2]) for record in records]
            fits[index] = SupportFit(ground_types[index], matchers[index], at_rest, others)
        strong_duration = float((first.weight[0] ** 4).sum()) * layout.time_step
        undelayed, steps = JointSolver(layout, fits, at_rest, strong_duration).run(starts, share)
        undelayed = starts + np.array([at_rest.project(change) for change in undelayed - starts])  # undoes rounding
        motions = np.array([delay(motion) for delay, motion in zip(layout.filters, undelayed, strict=True)])
        if not layout.first_is_known:
            scale = max(fit.least_scale(motions[index]) for index, fit in fits.items())
            motions *= scale if 1 < scale < _MOST_FINAL_SCALE else 1.0
        origins = {index: fit.origin(motions[index], steps) for index, fit in fits.items()}
        if self.known_origin is not None:
            origins[0] = self.known_origin
        supports: list[list[Motion]] = [[] for _ in layout.motion_of_support]
        for support, index in enumerate(layout.motion_of_support):
            for component, motion in enumerate(motions[index]):
                origin = copy.deepcopy(origins[index])
                origin.draw = draw._replace(component=draw.component + component)
                supports[support].append(Motion(layout.to_record(support, motion), layout.time_step, self.unit, origin))
        return supports

    def _at_rest(self, matchers: Sequence[Matcher]) -> AtRestConstraints:
        """The one set of constraints for all the supports. No change reaches the first or last sample, or a margin."""
        weight = np.sqrt(np.mean([matcher.weight**2 for matcher in matchers], axis=0))
        fixed = self.layout.margin + 1
        weight[:, :fixed] = weight[:, -fixed:] = 0.0
        longest = max(ground.goal.widened().longest for ground in self.ground_types)
        longest = max(longest, _RECORDED_PERIODS) if self.layout.first_is_known else longest
        return AtRestConstraints(weight, self.layout.time_step, longest)
