"""Seed records that are scaled, and then filtered slightly and alike until the suite's mean spectrum fits.

Each iteration multiplies one zero-phase filter by the smoothed ratio of the aim to the mean, and applies it to the
scaled seeds. The smoothing narrows from one iteration to the next, so the filter is no sharper than the tolerance
needs. The two axes get different filters only where the rules judge each one's mean.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Message, first_few, remark
from simqke.core.motions import Motion, Origin, Record
from simqke.core.remedies import Remedy
from simqke.dynamics import baselines, envelopes
from simqke.dynamics.pulses import can_classify, classify_pulse
from simqke.dynamics.resting_filter import RestingFilter
from simqke.generators.fourier_matching import gains_at
from simqke.generators.scaling import fits_of
from simqke.runs.methods import scale
from simqke.runs.records.axis_assignment import with_exchanges
from simqke.runs.records.fitted import FittedSet
from simqke.runs.records.mean_aim import MeanAim
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.pulse_survival import with_pulses
from simqke.runs.records.seeds import USUAL_CORRELATION, decorrelated, names_of

_DEFAULT_TOLERANCE = 0.05  # of the mean's largest misfit. The iteration stops at half of it
_SMOOTHING = np.geomspace(0.16, 0.01, 16)  # the σ in ln T of each iteration
_MOST_LOG_GAIN = np.log(5)  # beyond this a record is no longer changed slightly
_PULSE_ROUNDS = 5

fit = scale.fit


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
        records, scaled = self.filtered(log_gains), self.fitted.motions
        fits = fits_of(records, self.fitted.aimed[0], scaled[0].fits[0].periods)
        motions = [
            Motion(
                new.acceleration,
                new.time_step,
                new.unit,
                Origin((own,), None, old.facts | {"iterations": iterations}),
                new.name,
            )
            for new, old, own in zip(records, scaled, fits, strict=True)
        ]
        return replace(self.fitted, motions=motions)


def finish(plan: MatchPlan, fitted: Sequence[FittedSet]) -> list[FittedSet]:
    """The scaled sets, filtered. Near a fault, a set that would lose or gain a pulse is spared."""
    fitted = with_exchanges(plan, fitted)
    plan = fitted[0].plan
    tolerance = plan.tolerance or _DEFAULT_TOLERANCE
    aim = MeanAim(plan, max((each.seeds for each in fitted), key=lambda seeds: seeds[0].time_step))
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
            if (change := with_pulses(plan, result.seeds, result.motions, each.pulse)) and (
                change.pulse_lost or change.is_invented
            ):
                losing.append(each)
        spared = {*losing, *(each for each in sets if each.is_spared)}
        if not (plan.near_fault and losing) or 2 * len(spared) > len(sets) or attempt == _PULSE_ROUNDS - 1:
            break
        for each in losing:
            each.is_spared = True
    plan = replace(plan, about_inputs=(*plan.about_inputs, *_messages(sets, aim, misfit, tolerance)))
    return [replace(each, plan=plan, tolerance=tolerance) for each in results]


def _common_filter(
    aim: MeanAim, sets: Sequence[_ScaledSet], log_gains: Floats, enough: float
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


def _messages(sets: Sequence[_ScaledSet], aim: MeanAim, misfit: float, tolerance: float) -> list[Message]:
    span = f"from {aim.periods[0]:.3g} to {aim.periods[-1]:.3g} s"
    text = f"the mean spectrum is within {100 * misfit:.1f} % of its aim {span}. Each record keeps its own misfit."
    messages = [remark(text, kind="mean")]
    if misfit > tolerance:
        text = f"the tolerance of {100 * tolerance:g} % was NOT reached: {text} More records give a smoother mean."
        messages = [Message(text, Remedy({"fit": "each"}), kind="tolerance", severity=misfit)]
    if spared := [names_of(each.fitted.seeds) for each in sets if each.is_spared]:
        messages.append(
            remark(
                f"so that they neither lose nor gain a pulse, these are not filtered: {first_few(spared, 12)}.",
                kind="spared",
            )
        )
    return messages
