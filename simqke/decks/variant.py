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
    """What the classic generator must do to repeat one dialect's program."""

    float_type: type[np.float32] | type[np.float64]  # the precision of the frequency grid and of the count of samples
    shape: Callable[[EnvelopeCard, Floats, float], Floats]  # the envelope, from its card, the times and the time step
    power_floor: Callable[[float], float]  # the least value of the power spectrum, from the peak acceleration
    phases: Callable[[int, Draw, int], tuple[int, Floats]]  # draws the random phases of a history
    baseline: Callable[[Floats, float], baselines.Baseline]  # the correction, from the envelope and the time step
    baseline_after_peak: bool  # it is corrected after the peak is set to AGMX, by a pulse of the envelope
    phases_continue: bool  # each history's random phases carry on from those of the one before

    def samples(self, deck: SimqkeDeck) -> int:
        """The number of samples, rounded as the dialect's program rounds it."""
        return int(
            self.float_type(deck.envelope.duration) / self.float_type(deck.time_step) + self.float_type(1.000001)
        )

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
