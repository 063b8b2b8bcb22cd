"""One support's part of the joint problem: its penalty on the spectrum and the constraints, and its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.core.motions import Origin
from simqke.dynamics.measures import find_spike
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.constraints.peak_acceleration import PeakAccelerationConstraint, peak_acceleration
from simqke.generators.precise.constraints.unfitted_spectra import DirectionalityLimit
from simqke.generators.precise.coverage import shortfall_outside_range
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import Matcher
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.solvers.augmented_lagrangian import AugmentedLagrangianSolver, PenaltyFunction
from simqke.generators.precise.solvers.evaluation import Iterate, evaluate
from simqke.generators.precise.stages import FitResult

_FITTING_DENSITY = 0.35  # relative to that of the precise match. The periods that it misses are added as they fail
_VERIFICATION_DENSITY = 3
_VERIFICATION_DENSITY_FOR_SEVERAL_DAMPINGS = 9
# A support cannot be scaled by itself to the PGA requested, so its PGA is brought between that and a little more.
_PGA_AIM, _MOST_PGA = 1.015, 1.05
_NOTABLE_PGA_SHORTFALL = 0.999
_LEAST_TOLERANCE = 0.005
_SHORTFALL_MARGIN = 0.99  # of the tolerance
_VIOLATION_WEIGHT = 0.25  # against a misfit: a constraint's accepted value is short of the bound that is promised
# At long periods a support must follow the known motion. A bound of just that one's spectrum would distort its ends.
_KNOWN_ALLOWANCE = 1.2
_ACTIVE_MARGIN = 0.04  # of a constraint's excess


class GroundType:
    """What the supports with one goal share. `record` is the known motion, if they are simulated around one."""

    def __init__(self, matcher: Matcher, time_step: float, natural_pga: float, record: Floats | None = None) -> None:
        self.matcher = matcher
        self.time_step = time_step
        self.record = None if record is None else _KNOWN_ALLOWANCE * record
        self.goal = matcher.goal
        # The solver measures the misfit from the raised target, so its tolerance is less by the headroom.
        tolerance = max((1 + self.goal.tolerance) / self.goal.headroom - 1, self.goal.tolerance / 2, _LEAST_TOLERANCE)
        goal = replace(self.goal, tolerance=min(tolerance, self.goal.tolerance))
        self.pga = matcher.feasible_pga(natural_pga)
        density = _VERIFICATION_DENSITY_FOR_SEVERAL_DAMPINGS if goal.has_several_dampings else _VERIFICATION_DENSITY
        fitting_density = 1.0 if goal.has_several_dampings else _FITTING_DENSITY
        self.grid = OscillatorGrid(goal, goal.periods(fitting_density), time_step)
        self.verification = OscillatorGrid(goal, goal.periods(density), time_step)
        self.high_frequency = matcher.high_frequency_constraints(self.pga is not None, record)


class SupportFit:
    """The state of the method of multipliers at one support. Its motions have had their fractional delay."""

    def __init__(
        self, ground: GroundType, matcher: Matcher, at_rest: AtRestConstraints, others: Sequence[Floats]
    ) -> None:
        self._ground = ground
        self._tolerance = ground.grid.goal.tolerance
        constraints = matcher.constraints(others, ground.record)
        self._constraints = [each for each in constraints if not isinstance(each, DirectionalityLimit)]
        if ground.pga is not None:
            self._constraints.append(_PgaBand(ground.pga, ground.goal, ground.time_step))
        self._active: list[Constraint] = []
        self._postponed = list(ground.high_frequency)
        self._multipliers = AugmentedLagrangianSolver(ground.grid, ground.verification, at_rest, (), None)
        self._latest: Iterate | None = None

    def next_penalty(self, motion: Floats) -> PenaltyFunction:
        """The function for the next outer iteration. To save time, a constraint joins it only once near its limit."""
        self._active += [
            each for each in self._constraints if each not in self._active and each.excess(motion) > -_ACTIVE_MARGIN
        ]
        return replace(self._multipliers.next_penalty(motion, self._latest), constraints=tuple(self._active))

    def score(self, motion: Floats) -> float:
        """The verified score over the tolerance. A high-frequency constraint is costly, so applies once violated."""
        self._latest = evaluate(self._ground.verification, motion, self._constraints, None)
        if self._latest.misfit < 2 * self._tolerance:
            violated = [each for each in self._postponed if each.notice(motion)]
            if violated:
                self._postponed = [each for each in self._postponed if each not in violated]
                self._constraints += violated
                self._latest = evaluate(self._ground.verification, motion, self._constraints, None)
        violation = self._latest.violation / self._tolerance  # 0, or more than 1
        return max(self._latest.misfit / self._tolerance, min(violation, 1 + _VIOLATION_WEIGHT * (violation - 1)))

    def least_scale(self, motion: Floats) -> float:
        """The least factor on the motion with which it reaches the PGA and nowhere falls below the tolerance."""
        ground = self._ground
        if ground.goal.limits_peak_motion:
            return 1.0
        least_ratio = ground.goal.headroom * float(ground.verification.ratios(motion).min())
        for_spectrum = (1 - _SHORTFALL_MARGIN * ground.goal.tolerance) / least_ratio
        for_pga = (ground.pga or 0.0) / peak_acceleration(motion, ground.goal.rotd)
        return max(for_spectrum, for_pga)

    def origin(self, motion: Floats, steps: int) -> Origin:
        ground = self._ground
        fits = ground.verification.fits(ground.verification.ratios(motion))
        spike = next((sample for sample in map(find_spike, motion) if sample is not None), None)
        result = FitResult(motion, fits, 0.0, spike, [*self._constraints, *self._postponed], steps)
        origin = ground.matcher.origin(result, steps)
        if ground.pga is None:
            origin.notices += ground.matcher.pga_notices(motion, False)
        origin.notices += shortfall_outside_range(motion, ground.goal, ground.time_step)
        return origin


class _PgaBand(PeakAccelerationConstraint):
    """The PGA is from `pga` to a little more."""

    strict = False

    def __init__(self, pga: float, goal: Goal, time_step: float) -> None:
        super().__init__(_PGA_AIM * pga, goal, time_step)
        self._requested = pga
        self._unit = goal.targets[0].unit

    def excess(self, motion: Floats) -> float:
        ratio = peak_acceleration(motion, self._rotd) / self._requested
        return max(1 - ratio, ratio - _MOST_PGA)

    def notice(self, motion: Floats) -> Message | None:
        actual = peak_acceleration(motion, self._rotd)
        if _NOTABLE_PGA_SHORTFALL <= actual / self._requested <= _MOST_PGA:
            return None
        message = (
            f"the peak acceleration is {actual:.4g} {self._unit.name}, NOT the {self._requested:.4g} {self._unit.name} "
            "asked for, since a support cannot be scaled without the others."
        )
        return Message(message, kind="support's peak", severity=abs(np.log(actual / self._requested)))
