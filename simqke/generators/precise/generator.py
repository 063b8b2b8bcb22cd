"""A deck's histories by the precise match."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import Deck, SimqkeDeck
from simqke.core.motions import Draw, Motion, Preamble, Printout, Record
from simqke.decks.earthquake import is_earthquake
from simqke.dynamics.oscillators import precise_bank
from simqke.generators.earthquake import Earthquakes
from simqke.generators.precise.blas import one_blas_thread
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import Matcher
from simqke.generators.scatter import Scatter, reworded


class Precise:
    """Takes the seed, envelope and time step from a deck of any dialect, and none of its method.

    With a `preamble`, each motion also gets the figures that SIMQKE's listing prints.
    """

    def __init__(
        self,
        deck: Deck,
        goal: Goal,
        envelope: Floats,
        time_step: float,
        preamble: Preamble | None,
        scatter: Scatter | None,
    ) -> None:
        self._deck, self._time_step, self._preamble, self._scatter = deck, time_step, preamble, scatter
        self._strong_duration = float((envelope**2).sum() / (envelope**2).max()) * time_step
        self._matcher_for = partial(
            Earthquakes if is_earthquake(deck) else Matcher, envelope=envelope, time_step=time_step
        )
        with one_blas_thread():
            self._matcher = self._matcher_for(goal)

    def make(self, draws: Sequence[Draw], unlike: Sequence[Record] = ()) -> list[Motion]:
        """A history for each draw or, for a RotD goal, a pair; within the goal's bound on correlation with `unlike`."""
        motions, deck = [], self._deck
        for draw in draws:
            with one_blas_thread():
                matcher = self._matcher
                if self._scatter is not None:
                    matcher = self._matcher_for(self._scatter.goal(matcher.goal, draw.number))
                made, origin = matcher.from_noise(deck.seed, draw, [each.acceleration for each in unlike])
            if self._scatter is not None:
                origin.notices = list(map(reworded, origin.notices))
            for component, acceleration in enumerate(np.atleast_2d(made), draw.component):
                own = replace(origin, draw=draw._replace(component=component))
                if self._preamble is not None:
                    own.printout = self._printout(self._preamble.deck, acceleration * deck.unit.length_factor)
                motions.append(Motion(acceleration, self._time_step, deck.unit, own))
        return motions

    def _printout(self, deck: SimqkeDeck, acceleration: Floats) -> Printout:
        """The listing's figures, measured on the finished motion: its true peaks and its own power spectrum."""
        periods, count = deck.periods, len(deck.dampings)
        peaks = precise_bank(np.tile(periods, count), np.repeat(deck.dampings, periods.size), self._time_step).peaks(
            acceleration
        )
        omegas = 2 * math.pi * np.fft.rfftfreq(4 * acceleration.size, self._time_step)
        power = np.abs(np.fft.rfft(acceleration, 4 * acceleration.size) * self._time_step) ** 2 / (
            math.pi * self._strong_duration
        )
        area, centres = np.cumsum(power), 2 * math.pi / periods
        gathered = np.interp(1.1 * centres, omegas, area) - np.interp(0.9 * centres, omegas, area)
        frequencies = 2 * math.pi * self._matcher.start.frequencies
        top = int(np.abs(acceleration).argmax())
        return Printout(
            seed=deck.seed,
            power=(gathered * omegas[1] / (0.2 * centres))[None],
            responses=peaks.values.reshape(count, -1) * centres,
            times=peaks.times.reshape(count, -1),
            ladder=(
                math.sqrt((power * omegas**2).sum() / power.sum()),
                frequencies.size,
                frequencies[0],
                frequencies[-1],
            ),
            raw_peak=(float(acceleration[top]), top * self._time_step),
        )
