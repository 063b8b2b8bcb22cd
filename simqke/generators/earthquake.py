"""The precise match from starting motions that vary in amplitude and frequency as earthquakes do."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Draw
from simqke.dynamics import phases
from simqke.dynamics.measures import significant_duration
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import Matcher


class Earthquakes(Matcher):
    """A matcher whose new motions start from noise in which long periods come later and last longer."""

    def __init__(self, goal: Goal, envelope: Floats, time_step: float) -> None:
        super().__init__(goal, envelope, time_step)
        wide, self._length = goal.widened(), fft_length(2 * envelope.size)
        frequencies = np.fft.rfftfreq(self._length, time_step)[1:]
        level = wide.targets[0].psa(np.clip(1 / frequencies, wide.shortest, wide.longest))
        level /= np.sqrt(
            frequencies * (1 + (frequencies * wide.shortest) ** 8) * (1 + (frequencies * wide.longest) ** -8)
        )
        periods = np.geomspace(wide.shortest, wide.longest, 2 + int(math.log2(wide.longest / wide.shortest)))
        shares = [np.interp(-np.log(frequencies), np.log(periods), row) for row in np.eye(periods.size)]
        self._bands = np.pad(level * shares, ((0, 0), (1, 0)))
        lags = 0.3 * np.sqrt(significant_duration(envelope, time_step) * periods)
        codas = 1 / (1 + 2j * math.pi * np.append(0, frequencies) * lags[:, None])
        power = np.fft.irfft(np.fft.rfft(envelope**2, self._length) * codas)[:, : envelope.size]
        self._envelopes = np.sqrt(np.maximum(power, 0))

    def noise(self, seed: int, draw: Draw, trial: int = 0) -> Floats:
        """The starting motion for a draw."""
        carrier = np.exp(2j * math.pi * phases.uniform(seed, draw, self._bands.shape[1], trial))
        bands = np.fft.irfft(self._bands * carrier)[:, : self._envelopes.shape[1]]
        return self.start.from_record((bands * self._envelopes).sum(axis=0), filtered=True)
