"""Everything in which the pc and Booth dialects differ, chosen once and handed to the generator."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simqke.arrays import Floats
from simqke.dynamics import baselines, envelopes
from simqke.generators import phases
from simqke.jobs import EnvelopeCard, SimqkeDeck
from simqke.motions import Draw


@dataclass(frozen=True)
class Rules:
    real: type[np.float32] | type[np.float64]  # for the ladder and the count of samples
    shape: Callable[[EnvelopeCard, Floats, float], Floats]  # the envelope, from its card, the times and the time step
    power_floor: Callable[[float], float]  # from the peak acceleration
    phases: Callable[[int, Draw, int], tuple[int, Floats]]
    baseline: Callable[[Floats, float], baselines.Baseline]  # from the envelope and the time step
    pulse_last: bool  # the baseline is an envelope pulse that follows the peak step

    def samples(self, deck: SimqkeDeck) -> int:
        return int(self.real(deck.envelope.duration) / self.real(deck.time_step) + self.real(1.000001))

    def sampled(self, card: EnvelopeCard, samples: int, time_step: float) -> Floats:
        """The envelope at each sample. It is 0 at the first."""
        values = self.shape(card, np.arange(samples) * time_step, time_step)
        values[0] = 0.0
        return values

    def envelope(self, deck: SimqkeDeck) -> Floats:
        """The deck's envelope, which must leave some motion."""
        values = self.sampled(deck.envelope, self.samples(deck), deck.time_step)
        if not np.count_nonzero(np.abs(values) > 1e-6) >= 8:
            remedy = "Check the envelope card: its times are in s and its decay rates in 1/s."
            raise deck.source.error("ICASE", "the envelope is zero at nearly every sample.", remedy)
        return values


def _booth_shape(card: EnvelopeCard, times: Floats, _time_step: float) -> Floats:
    if card.case == 1:
        return envelopes.ramp(times)
    if card.case == 2:
        return envelopes.trapezoid(times, card.rise, card.level, card.duration)
    if card.case == 3:
        return envelopes.exponential(times, card.alpha, card.beta)
    return envelopes.compound(times, card.rise, card.level, card.alpha, card.power)


def _pc_shape(card: EnvelopeCard, times: Floats, time_step: float) -> Floats:
    if card.case == 1:
        return envelopes.ramp(times)
    if card.case == 2:
        return envelopes.trapezoid(times, card.rise, card.rise + card.level, card.duration)
    if card.case == 3:
        return envelopes.exponential(times, card.alpha, card.beta, card.scale)
    # The plateau lasts TLVL, but the decay is counted from t = TLVL, so the envelope jumps where they meet.
    single = np.arange(times.size, dtype=np.float32) * np.float32(time_step)
    decaying = single - np.float32(card.level) - np.float32(card.rise) >= 0
    return np.where(
        decaying,
        envelopes.compound(times, 0.0, card.level, card.alpha, 0),
        envelopes.compound(times, card.rise, card.duration, 0.0, card.power),
    )


RULES = {
    "pc": Rules(
        real=np.float32,
        shape=_pc_shape,
        power_floor=lambda _peak: 0.01,
        phases=phases.legacy_phases,
        baseline=lambda envelope, time_step: baselines.parabola(envelope.size, time_step),
        pulse_last=False,
    ),
    "booth": Rules(
        real=np.float64,
        shape=_booth_shape,
        power_floor=lambda peak: 1e-6 * peak**2,
        phases=phases.independent_phases,
        baseline=baselines.envelope_pulse,
        pulse_last=True,
    ),
}
