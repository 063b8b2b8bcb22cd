"""Ohsaki's WGEN: phases from the envelope, and Fourier amplitudes iterated towards a velocity spectrum."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import OhsakiDeck
from simqke.core.motions import Draw, Fit, Motion, Notice, Origin, Record
from simqke.core.targets import Target
from simqke.core.units import GAL
from simqke.dynamics import envelopes, phases
from simqke.dynamics.baselines import crac
from simqke.dynamics.corrections import Correction, largest_change
from simqke.dynamics.oscillators import eres_bank
from simqke.standards.ohsaki import OhsakiTable, built_in

_ENVELOPE_POINTS = 33


class Wgen:
    """Makes an Ohsaki deck's histories.

    With Ohsaki's own spectrum, from `table` or the built-in one, trials are chosen by the peaks that it expects.
    With the deck's target, the trial that fits best is kept.
    """

    def __init__(self, deck: OhsakiDeck, target: Target, table: OhsakiTable | None, correction: Correction) -> None:
        self._correction = correction
        self._deck, table = deck, table or built_in()
        self._expected = None if deck.target else table.expected_peaks(deck.magnitude, deck.distance)
        # Its manual says that the damped spectrum serves as well for the first amplitudes.
        undamped = target if deck.target else table.spectrum(deck.magnitude, deck.distance, 0.0)
        times = envelopes.ohsaki_times(deck.magnitude)
        duration = times[2]
        self._time_step = duration / deck.samples
        orders = np.arange(deck.samples // 2, 0, -1)
        shortest, longest = target.usual_range or target.span
        self._orders = orders[(duration / orders >= shortest * (1 - 1e-12)) & (duration / orders <= longest)]
        self._periods = duration / self._orders
        self._target = target.psv(self._periods)
        self._first = undamped.psv(self._periods) / duration
        self._bank = eres_bank(self._periods, target.damping, self._time_step)
        self._positions = np.linspace(0, 1, _ENVELOPE_POINTS)
        cumulative = np.cumsum(envelopes.jennings(self._positions * duration, *times))
        self._distribution = cumulative / cumulative[-1]

    def make(self, draws: Sequence[Draw], unlike: Sequence[Record] = ()) -> list[Motion]:
        """The histories for `draws`. This method cannot steer away from other records, so `unlike` has no effect."""
        return [min((self._wave(draw, trial) for trial in range(self._deck.trials)), key=self._rank) for draw in draws]

    def _rank(self, motion: Motion) -> tuple[bool, float]:
        if self._expected is None:
            return not motion.converged, motion.facts["error"]
        ratios = np.array([motion.pga, np.abs(motion.velocity).max()]) / self._expected
        return not motion.converged, float(np.hypot(*np.log(ratios)))

    def _phases(self, draw: Draw, trial: int) -> Floats:
        """The phase of each order. Their differences are distributed as the envelope is; the ends have phase 0."""
        chances = phases.uniform(self._deck.seed, draw, self._deck.samples // 2 - 2, trial)
        differences = -2 * math.pi * np.interp(chances, self._distribution, self._positions)
        return np.concatenate([[0.0, 0.0], np.cumsum(differences), [0.0]])

    def _wave(self, draw: Draw, trial: int) -> Motion:
        deck = self._deck
        turns, amplitudes = np.exp(1j * self._phases(draw, trial)[self._orders]), self._first
        spectrum = np.zeros(deck.samples // 2 + 1, dtype=complex)
        iterations, error = 0, math.inf
        while error > deck.tolerance and iterations < deck.cycles:
            spectrum[self._orders] = amplitudes * turns
            acceleration = crac(np.fft.irfft(spectrum, norm="forward"), self._time_step)
            lack = self._target / np.abs(self._bank.peaks(acceleration).values)
            amplitudes = np.abs(np.fft.rfft(acceleration, norm="forward")[self._orders]) * lack
            iterations, error = iterations + 1, math.sqrt(np.mean((1 - lack) ** 2))
        facts: dict[str, float] = {"iterations": iterations, "trial": trial + 1}
        if self._correction:
            acceleration, before = self._correction.apply(acceleration, self._time_step), self._target / lack
            lack = self._target / np.abs(self._bank.peaks(acceleration).values)
            error = math.sqrt(np.mean((1 - lack) ** 2))
            facts["spectrum_change"] = largest_change(before, self._target / lack)
        notices = []
        if error > deck.tolerance:
            message = (
                f"ERR = {deck.tolerance:g} was NOT reached: the RMS error is {error:.4f} after MXCYCL = {deck.cycles} "
                "iterations. Raise MXCYCL or NTRIAL, keep the time step TD/NN near 0.025 s, or use --match precise."
            )
            notices.append(Notice("tolerance", error, message))
        facts["error"] = error
        origin = Origin((Fit(self._periods, 1 / lack, 0.05),), not notices, facts, notices, draw=draw)
        return Motion(acceleration, self._time_step, GAL, origin)
