"""Seed records that are scaled, and then filtered slightly and alike until the suite's mean spectrum fits.

Each iteration multiplies one zero-phase filter by the smoothed ratio of the aim to the mean, and applies it to the
scaled seeds. The smoothing narrows from one iteration to the next, so the filter is no sharper than the tolerance
needs. The two axes get different filters only where the rules judge each one's mean.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simqke.checks.requirement import Requirement
from simqke.checks.spectral import judged_periods, judged_ratios
from simqke.core.arrays import Floats
from simqke.core.messages import Message, first_few, remark
from simqke.core.motions import Record
from simqke.core.remedies import Remedy
from simqke.core.targets import Target
from simqke.dynamics import baselines, envelopes
from simqke.dynamics.pulses import can_classify, classify_pulse
from simqke.dynamics.resting_filter import RestingFilter
from simqke.generators.fourier_matching import gains_at
from simqke.runs.methods import scale
from simqke.runs.records.fitted import FittedSet, with_exchanges
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.pulse_survival import with_pulses
from simqke.runs.records.seeds import USUAL_CORRELATION, SeedSet, decorrelated, names_of

_PERIODS_A_DECADE = 60
_MARGIN = 1.025  # inside a limit of the rules
_AXIS_SHARE = 0.7  # of the limit on the difference between the axes
_DEFAULT_TOLERANCE = 0.05  # of the mean's largest misfit. The iteration stops at half of it
_SMOOTHING = np.geomspace(0.16, 0.01, 16)  # the σ in ln T of each iteration
_MOST_LOG_GAIN = np.log(5)  # beyond this a record is no longer changed slightly
_PULSE_ROUNDS = 5

fit = scale.fit


class _Limit(NamedTuple):
    """The mean of one kind of spectrum is aimed at `level` times a target, and kept below `ceiling` times it."""

    part: Requirement
    target: Target
    span: tuple[float, float]  # s
    level: float
    ceiling: float = math.inf


class _MeanAim:
    """What the mean spectrum is to reach, for sets whose coarsest is given. `periods` (s) cover all that is fitted."""

    def __init__(self, plan: MatchPlan, coarsest: SeedSet) -> None:
        self._limits = list(_limits_of_rules(plan, coarsest))
        span = plan.periods_for(coarsest)
        if not self._limits or (plan.periods is not None and not plan.follows_rules):  # the user's own range
            part = Requirement(
                periods=span, pairs=plan.fitted_pairs, relative_velocity=plan.targets[0].relative_velocity
            )
            plain = _Limit(part, plan.targets[0], span, plan.aim().factor)
            self._limits.append(self._limits[0]._replace(span=span, ceiling=math.inf) if self._limits else plain)
        ends = [end for limit in self._limits for end in limit.span]
        count = 2 + math.ceil(_PERIODS_A_DECADE * math.log10(max(ends) / min(ends)))
        self.periods = np.union1d(np.geomspace(min(ends), max(ends), count)[1:-1], ends)

    def log_gains(self, sets: Sequence[Sequence[Record]]) -> Floats:
        """ln(aim / mean) for each axis and period. Where several limits apply, the most demanding counts."""
        needed = np.full((len(sets[0]), self.periods.size), -np.inf)
        allowed = np.full(needed.shape, np.inf)
        imbalance = np.zeros(needed.shape)
        for part, target, (shortest, longest), level, ceiling in self._limits:
            inside = (self.periods >= shortest) & (self.periods <= longest)
            mean = _mean_ratios(part, sets, target, self.periods[inside])
            if level:
                needed[:, inside] = np.maximum(needed[:, inside], np.log(level / mean))
            allowed[:, inside] = np.minimum(allowed[:, inside], np.log(ceiling / mean))
            if part.axis_difference is not None and len(sets[0]) == 2:
                first, second = _mean_ratios(replace(part, pairs=None), sets, target, self.periods[inside])
                difference, most = (first - second) / (first + second), _AXIS_SHARE * part.axis_difference
                imbalance[:, inside] = np.outer([1, -1], difference - np.clip(difference, -most, most))
        needed = np.where(np.isfinite(needed), needed, np.minimum(allowed, 0.0))
        return np.asarray((needed + np.minimum(needed, allowed)) / 2 - imbalance)


def _mean_ratios(part: Requirement, sets: Sequence[Sequence[Record]], target: Target, periods: Floats) -> Floats:
    return np.asarray(np.mean([judged_ratios(part, records, target, periods) for records in sets], axis=0))


def _limits_of_rules(plan: MatchPlan, coarsest: SeedSet) -> Iterator[_Limit]:
    """The first part is aimed at its target, or as near as its limits allow. A further one only has to be met."""
    for index, part in enumerate(plan.requirement(coarsest[0].time_step).spectrum_parts):
        floor = max(part.lower or 0.0, 1.0 if part.counts_points_below else 0.0)
        level, ceiling = max(_MARGIN * floor, 0.0 if index else 1.0), (part.upper or math.inf) / _MARGIN
        if level > ceiling:
            level = ceiling = (floor + _MARGIN * ceiling) / 2
        for target in part.targets:
            if (periods := judged_periods(part, target)).size:
                span = float(periods[0]), float(periods[-1])
                yield _Limit(part, target.scaled(part.multiple or 1.0), span, level, ceiling)


class _ScaledSet:
    """A scaled record or pair, brought to rest, and what the common filter makes of it."""

    def __init__(self, fitted: FittedSet, periods: Floats, finest_step: float) -> None:
        self.fitted = fitted
        self.is_spared = False  # it is not filtered
        self._periods, self._finest_step = periods, finest_step
        self._filters = [RestingFilter(motion, periods[-1]) for motion in fitted.motions]
        self._samples = [
            baselines.to_rest(each.acceleration, each.time_step, envelopes.of_record(each.acceleration, each.time_step))
            for each in fitted.motions
        ]
        is_classified = not fitted.plan.vertical and can_classify(fitted.seeds)
        self.pulse = classify_pulse(*fitted.motions) if is_classified else None
        self._correlation = fitted.plan.aim().correlation or USUAL_CORRELATION

    def filtered(self, log_gains: Floats) -> Sequence[Record]:
        """`log_gains` has a row for each axis."""
        records = []
        for motion, resting, samples, row in zip(
            self.fitted.motions, self._filters, self._samples, log_gains, strict=True
        ):
            gains = gains_at(resting.frequencies, self._periods, 0 * row if self.is_spared else row, keeps_outside=True)
            records.append(Record(resting.apply(samples, gains), motion.time_step, motion.unit, motion.name))
        return decorrelated(records, self._correlation, self._finest_step)

    def result(self, log_gains: Floats, iterations: int) -> FittedSet:
        """Its facts hold the whole factor on the recording, as those of a scaled one do."""
        scaled = self.fitted.motions
        facts = [each.facts | {"iterations": iterations} for each in scaled]
        motions = scale.measured(self.filtered(log_gains), self.fitted.aimed[0], scaled[0].fits[0].periods, facts)
        return replace(self.fitted, motions=motions)


def finish(plan: MatchPlan, fitted: Sequence[FittedSet]) -> list[FittedSet]:
    """The scaled sets, filtered. Near a fault, a set that would lose or gain a pulse is spared."""
    fitted = with_exchanges(plan, fitted)
    plan = fitted[0].plan
    tolerance = plan.tolerance or _DEFAULT_TOLERANCE
    aim = _MeanAim(plan, max((each.seeds for each in fitted), key=lambda seeds: seeds[0].time_step))
    finest_step = min(each.seeds[0].time_step for each in fitted)
    sets = [_ScaledSet(each, aim.periods, finest_step) for each in fitted]
    log_gains: Floats = np.zeros((len(fitted[0].seeds), aim.periods.size))
    for attempt in range(_PULSE_ROUNDS):
        log_gains, iterations, misfit = _common_filter(aim, sets, log_gains, tolerance / 2)
        results = scale.raised(plan, [each.result(log_gains, iterations) for each in sets])
        losing = []
        for each, result in zip(sets, results, strict=True):
            for seed, motion in zip(result.seeds, result.motions, strict=True):
                motion.origin.converged = misfit <= tolerance
                motion.facts["scale_factor"] /= seed.provenance.scale_factor or 1.0  # as a match states it: on its seed
            change = with_pulses(plan, result.seeds, result.motions, each.pulse)
            if change and (change.pulse_lost or change.is_invented):
                losing.append(each)
        spared = {*losing, *(each for each in sets if each.is_spared)}
        if not (plan.near_fault and losing) or 2 * len(spared) > len(sets) or attempt == _PULSE_ROUNDS - 1:
            break
        for each in losing:
            each.is_spared = True
    plan = replace(plan, about_inputs=(*plan.about_inputs, *_messages(sets, aim, misfit, tolerance)))
    return [replace(each, plan=plan, tolerance=tolerance) for each in results]


def _common_filter(
    aim: _MeanAim, sets: Sequence[_ScaledSet], log_gains: Floats, enough: float
) -> tuple[Floats, int, float]:
    """The logarithms of its gains for each axis, the number of iterations, and the mean's largest misfit."""
    log_periods = np.log(aim.periods)
    trials = []
    for iteration, sigma in enumerate(_SMOOTHING):
        needed = aim.log_gains([each.filtered(log_gains) for each in sets])
        trials.append((log_gains, iteration, float(np.abs(np.expm1(-needed)).max())))
        if trials[-1][2] <= enough:
            break
        weights = np.exp(-0.5 * ((log_periods[:, None] - log_periods) / sigma) ** 2)
        log_gains = np.clip(log_gains + needed @ (weights / weights.sum(axis=0)), -_MOST_LOG_GAIN, _MOST_LOG_GAIN)
    return min(trials, key=lambda trial: trial[2])


def _messages(sets: Sequence[_ScaledSet], aim: _MeanAim, misfit: float, tolerance: float) -> list[Message]:
    span = f"from {aim.periods[0]:.3g} to {aim.periods[-1]:.3g} s"
    text = f"the mean spectrum is within {100 * misfit:.1f} % of its aim {span}. Each record keeps its own misfit."
    messages = [remark(text, kind="mean")]
    if misfit > tolerance:
        text = f"the tolerance of {100 * tolerance:g} % was NOT reached: {text} More records give a smoother mean."
        messages = [Message(text, Remedy({"fit": "each"}), kind="tolerance", severity=misfit)]
    if spared := [names_of(each.fitted.seeds) for each in sets if each.is_spared]:
        text = f"so that they neither lose nor gain a pulse, these are not filtered: {first_few(spared, 12)}."
        messages.append(remark(text, kind="spared"))
    return messages
