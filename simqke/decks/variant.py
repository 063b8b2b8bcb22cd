"""The steps of SIMQKE's method in which its dialects differ."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import EnvelopeCard, SimqkeDeck
from simqke.core.motions import Draw
from simqke.dynamics import baselines


@dataclass(frozen=True)
class Variant:
    real: type[np.float32] | type[np.float64]  # for the ladder and the count of samples
    shape: Callable[[EnvelopeCard, Floats, float], Floats]  # the envelope, from its card, the times and the time step
    power_floor: Callable[[float], float]  # from the peak acceleration
    phases: Callable[[int, Draw, int], tuple[int, Floats]]
    baseline: Callable[[Floats, float], baselines.Baseline]  # from the envelope and the time step
    pulse_last: bool  # the baseline is an envelope pulse that follows the peak step
    one_sequence: bool  # each history's phases carry on from those of the one before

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
