"""Generates a deck's histories by the precise method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import Deck, SimqkeDeck
from simqke.core.motions import Draw, Motion, Origin, Preamble, Printout, Record
from simqke.decks.earthquake import is_earthquake
from simqke.dynamics.oscillators import precise_bank
from simqke.generators.earthquake import EarthquakeMatcher
from simqke.generators.precise.blas import one_blas_thread
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import Matcher
from simqke.generators.scatter import Scatter, notice_for_scatter


class PreciseGenerator:
    """Takes the random seed, envelope and time step from a deck of any dialect, and ignores the deck's own method.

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
        self._deck = deck
        self._time_step = time_step
        self._preamble = preamble
        self._scatter = scatter
        self._strong_duration = float((envelope**2).sum() / (envelope**2).max()) * time_step
        matcher_class = EarthquakeMatcher if is_earthquake(deck) else Matcher
        self._matcher_for = partial(matcher_class, envelope=envelope, time_step=time_step)
        with one_blas_thread():
            self._matcher = self._matcher_for(goal)

    def make(self, draws: Sequence[Draw], unlike: Sequence[Record] = ()) -> list[Motion]:
        """A history for each draw, or a pair for a RotD goal, within the goal's limit on correlation with `unlike`."""
        deck = self._deck
        motions = []
        for draw in draws:
            components, origin = self._fit(draw, [record.acceleration for record in unlike])
            for component, acceleration in enumerate(components, draw.component):
                own_origin = replace(origin, draw=draw._replace(component=component))
                if self._preamble is not None:
                    own_origin.printout = self._printout(self._preamble.deck, acceleration * deck.unit.length_factor)
                motions.append(Motion(acceleration, self._time_step, deck.unit, own_origin))
        return motions

    def _fit(self, draw: Draw, others: Sequence[Floats]) -> tuple[Floats, Origin]:
        with one_blas_thread():
            matcher = self._matcher if self._scatter is None else self._scattered_matcher(self._scatter, draw)
            motion, origin = matcher.from_noise(self._deck.seed, draw, others)
        if self._scatter is not None:
            origin.notices = list(map(notice_for_scatter, origin.notices))
        return np.atleast_2d(motion), origin

    def _scattered_matcher(self, scatter: Scatter, draw: Draw) -> Matcher:
        if isinstance(self._matcher, EarthquakeMatcher):
            return self._matcher.scattered(scatter, self._deck.seed, draw)
        return self._matcher_for(scatter.goal(self._matcher.goal, draw.number))

    def _printout(self, deck: SimqkeDeck, acceleration: Floats) -> Printout:
        """The listing's figures, measured on the finished motion: its true peaks and its own power spectrum."""
        periods, dampings = deck.periods, deck.dampings
        bank = precise_bank(np.tile(periods, len(dampings)), np.repeat(dampings, periods.size), self._time_step)
        peaks = bank.peaks(acceleration)
        oscillator_omegas = 2 * math.pi / periods

        padded_length = 4 * acceleration.size
        omegas = 2 * math.pi * np.fft.rfftfreq(padded_length, self._time_step)
        amplitudes = np.abs(np.fft.rfft(acceleration, padded_length) * self._time_step)
        power = amplitudes**2 / (math.pi * self._strong_duration)
        central_omega = math.sqrt((power * omegas**2).sum() / power.sum())
        # The listing has the mean power within 10 % of each oscillator's frequency.
        cumulative = np.cumsum(power)
        below, above = (np.interp(edge * oscillator_omegas, omegas, cumulative) for edge in (0.9, 1.1))
        band_power = (above - below) * omegas[1] / (0.2 * oscillator_omegas)

        noise_omegas = 2 * math.pi * self._matcher.start.frequencies
        peak_sample = int(np.abs(acceleration).argmax())
        return Printout(
            seed=deck.seed,
            power=band_power[None],
            responses=peaks.values.reshape(len(dampings), -1) * oscillator_omegas,
            times=peaks.times.reshape(len(dampings), -1),
            frequency_grid=(central_omega, noise_omegas.size, noise_omegas[0], noise_omegas[-1]),
            raw_peak=(float(acceleration[peak_sample]), peak_sample * self._time_step),
        )
