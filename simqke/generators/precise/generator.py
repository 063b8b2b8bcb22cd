"""Generates a deck's histories by the precise method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import Deck, SimqkeDeck
from simqke.core.messages import Level, Message
from simqke.core.motions import Draw, Motion, Preamble, Printout, Record
from simqke.core.remedies import Remedy
from simqke.decks.earthquake import is_earthquake
from simqke.dynamics.oscillators import precise_bank
from simqke.generators.earthquake import EarthquakeMatcher
from simqke.generators.precise.blas import one_blas_thread
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import CONTRADICTION, Matcher
from simqke.generators.scatter import Scatter


class PreciseGenerator:
    """Takes the random seed, envelope and time step from a deck of any dialect, and ignores the deck's own method.

    With a `preamble`, each motion also gets the figures that SIMQKE's listing prints. A warning offers another AGMX
    only if the deck is `as_typed`: its target and AGMX are those of its file.
    """

    def __init__(
        self,
        deck: Deck,
        goal: Goal,
        envelope: Floats,
        time_step: float,
        preamble: Preamble | None,
        scatter: Scatter | None,
        as_typed: bool = False,
    ) -> None:
        self._deck = deck
        self._typed_peak = preamble.deck.peak_acceleration if as_typed and preamble else None
        self._envelope = envelope
        self._time_step = time_step
        self._preamble = preamble
        self._scatter = scatter
        matcher_class = EarthquakeMatcher if is_earthquake(deck) else Matcher
        with one_blas_thread():
            self._matcher = matcher_class(goal, envelope, time_step)

    def make(self, draws: Sequence[Draw], unlike: Sequence[Record] = ()) -> list[Motion]:
        """A history for each draw, or a pair for a RotD goal, within the goal's limit on correlation with `unlike`."""
        others = [record.acceleration for record in unlike]
        motions = []
        for draw in draws:
            with one_blas_thread():
                components, origin = self._matcher_for(draw).from_noise(self._deck.seed, draw, others)
            origin.notices = list(map(self._for_deck, origin.notices))
            for component, acceleration in enumerate(np.atleast_2d(components), draw.component):
                own_origin = replace(origin, draw=draw._replace(component=component))
                if self._preamble is not None:
                    in_lengths = acceleration * self._deck.unit.length_factor
                    own_origin.printout = self._printout(self._preamble.deck, in_lengths)
                motions.append(Motion(acceleration, self._time_step, self._deck.unit, own_origin))
        return motions

    def _matcher_for(self, draw: Draw) -> Matcher:
        if self._scatter is None:
            return self._matcher
        if isinstance(self._matcher, EarthquakeMatcher):
            return self._matcher.scattered(self._scatter, self._deck.seed, draw)
        return Matcher(self._scatter.goal(self._matcher.goal, draw.number), self._envelope, self._time_step)

    def _for_deck(self, notice: Message) -> Message:
        """A warning about the PGA, which says where that came from."""
        if notice.kind != CONTRADICTION or notice.level is Level.REMARK:
            return notice
        if self._scatter is not None:
            text = (
                "the peak acceleration drawn for it does not suit its spectrum, which was followed. That is chance in "
                "a few histories. In most, it means that the suite's PGA contradicts the target."
            )
            return notice.changed(text=text)
        goal = self._matcher.goal
        if self._typed_peak != goal.peak_acceleration:
            return notice
        implied = float(f"{min(self._matcher.natural_pga, goal.highest_pga):.3g}")
        return notice.changed(remedies=(Remedy(cards={"AGMX": implied}, unit=self._deck.unit.name),))

    def _printout(self, deck: SimqkeDeck, acceleration: Floats) -> Printout:
        """The listing's figures for an acceleration in the deck's length per s²: its true peaks and its power spectrum.

        G(ω) = |A(ω)|² / (π s), where A is the Fourier transform, and s = ∫ e² dt for the envelope e that peaks at 1.
        """
        envelope, time_step = self._envelope, self._time_step
        periods, dampings = deck.periods, deck.dampings
        bank = precise_bank(np.tile(periods, len(dampings)), np.repeat(dampings, periods.size), time_step)
        peaks = bank.peaks(acceleration)
        oscillator_omegas = 2 * math.pi / periods

        padded_length = 4 * acceleration.size
        omegas = 2 * math.pi * np.fft.rfftfreq(padded_length, time_step)
        amplitudes = np.abs(np.fft.rfft(acceleration, padded_length) * time_step)
        strong_duration = float((envelope**2).sum() / (envelope**2).max()) * time_step
        power = amplitudes**2 / (math.pi * strong_duration)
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
            raw_peak=(float(acceleration[peak_sample]), peak_sample * time_step),
        )
