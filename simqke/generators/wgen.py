"""Ohsaki's WGEN: phases from the envelope, and Fourier amplitudes iterated towards a velocity spectrum.

    a(t) = Σ_k 2·F_k·cos(2π·k·t/TD + φ_k)

TD is the duration and k the harmonic, whose period is TD/k. A phase difference φ_(k+1) - φ_k of -2π·x puts that part
of the motion at the time x·TD. So x is drawn with the envelope as its probability density, and no envelope multiplies
the motion. Each iteration corrects the baseline by CRAC, finds the relative velocity spectrum Sv at the harmonics'
periods, and multiplies the corrected motion's F_k by target/Sv. The error is the RMS of 1 - target/Sv.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import OhsakiDeck
from simqke.core.messages import Level, Message
from simqke.core.motions import Draw, Fit, Motion, Origin, Record
from simqke.core.remedies import Remedy
from simqke.core.targets import Target
from simqke.core.units import GAL
from simqke.dynamics import envelopes, phases
from simqke.dynamics.baselines import crac
from simqke.dynamics.corrections import Correction, largest_change
from simqke.dynamics.oscillators import eres_bank
from simqke.standards.ohsaki import OhsakiTable, built_in

_ENVELOPE_POINTS = 33


class WgenGenerator:
    """Makes an Ohsaki deck's histories, each the best of several trials.

    With Ohsaki's own spectrum, from `table` or the built-in one, the best trial has the PGA and PGV nearest to those
    that the table expects. With the deck's target, it has the smallest error.
    """

    def __init__(self, deck: OhsakiDeck, target: Target, table: OhsakiTable | None, correction: Correction) -> None:
        self._deck = deck
        self._correction = correction
        table = table or built_in()
        self._expected_peaks = None if deck.target else table.expected_peaks(deck.magnitude, deck.distance)
        # WGEN's manual says that the damped spectrum serves as well for the first amplitudes.
        undamped = target if deck.target else table.spectrum(deck.magnitude, deck.distance, 0.0)
        rise, plateau_end, duration = envelopes.ohsaki_times(deck.magnitude)
        self._time_step = duration / deck.samples

        harmonics = np.arange(deck.samples // 2, 0, -1)
        shortest, longest = target.usual_range or target.span
        in_range = (duration / harmonics >= shortest * (1 - 1e-12)) & (duration / harmonics <= longest)
        self._harmonics = harmonics[in_range]
        self._periods = duration / self._harmonics
        self._target = target.psv(self._periods)
        self._first_amplitudes = undamped.psv(self._periods) / duration
        self._bank = eres_bank(self._periods, target.damping, self._time_step)

        self._relative_times = np.linspace(0, 1, _ENVELOPE_POINTS)
        cumulative = np.cumsum(envelopes.jennings(self._relative_times * duration, rise, plateau_end, duration))
        self._distribution = cumulative / cumulative[-1]

    def make(self, draws: Sequence[Draw], others: Sequence[Record] = ()) -> list[Motion]:
        """The histories for `draws`. This method cannot limit their correlation, so `others` has no effect."""
        trials = range(self._deck.trials)
        motions = [min((self._trial(draw, trial) for trial in trials), key=self._rank) for draw in draws]
        for motion in motions:
            motion.origin.notices += self._correction.notices(motion.acceleration, motion.time_step, GAL)
            if self._expected_peaks is not None:
                motion.origin.notices.append(_about_peaks(motion, *self._expected_peaks))
        return motions

    def _rank(self, motion: Motion) -> tuple[bool, float]:
        """Lower is better. A trial that converged comes before any that did not."""
        if self._expected_peaks is None:
            return not motion.converged, motion.facts["error"]
        ratios = np.array([motion.pga, np.abs(motion.velocity).max()]) / self._expected_peaks
        return not motion.converged, float(np.hypot(*np.log(ratios)))

    def _phases(self, draw: Draw, trial: int) -> Floats:
        """φ_k for k = 0 .. NN/2. The first two and the last are 0."""
        probabilities = phases.uniform(self._deck.seed, draw, self._deck.samples // 2 - 2, trial)
        differences = -2 * math.pi * np.interp(probabilities, self._distribution, self._relative_times)
        return np.concatenate([[0.0, 0.0], np.cumsum(differences), [0.0]])

    def _misfit(self, acceleration: Floats) -> tuple[Floats, float]:
        """target/Sv at each harmonic, and the error."""
        factors = self._target / np.abs(self._bank.peaks(acceleration).values)
        return factors, math.sqrt(np.mean((1 - factors) ** 2))

    def _trial(self, draw: Draw, trial: int) -> Motion:
        deck = self._deck
        phasors = np.exp(1j * self._phases(draw, trial)[self._harmonics])
        amplitudes = self._first_amplitudes
        coefficients = np.zeros(deck.samples // 2 + 1, dtype=complex)
        iterations = 0
        error = math.inf
        while error > deck.tolerance and iterations < deck.cycles:
            coefficients[self._harmonics] = amplitudes * phasors
            acceleration = crac(np.fft.irfft(coefficients, norm="forward"), self._time_step)
            factors, error = self._misfit(acceleration)
            amplitudes = np.abs(np.fft.rfft(acceleration, norm="forward")[self._harmonics]) * factors
            iterations += 1
        facts: dict[str, float] = {"iterations": iterations, "trial": trial + 1}
        if self._correction:
            spectrum_before = self._target / factors
            acceleration = self._correction.apply(acceleration, self._time_step)
            factors, error = self._misfit(acceleration)
            facts["spectrum_change"] = largest_change(spectrum_before, self._target / factors)
        notices = []
        if error > deck.tolerance:
            message = (
                f"ERR = {deck.tolerance:g} was NOT reached: the RMS error is {error:.4f} after MXCYCL = {deck.cycles} "
                "iterations. A larger MXCYCL or NTRIAL may reach it, if the time step TD/NN is near 0.025 s."
            )
            notices.append(Message(message, Remedy({"match": "precise"}), kind="tolerance", severity=error))
        facts["error"] = error
        origin = Origin((Fit(self._periods, 1 / factors, 0.05),), not notices, facts, notices, draw=draw)
        return Motion(acceleration, self._time_step, GAL, origin)


def _about_peaks(motion: Motion, expected_pga: float, expected_pgv: float) -> Message:
    ratio = motion.pga / expected_pga
    text = (
        f"its PGA is {ratio:.2f} times the expected {expected_pga:.4g} cm/s2, and its PGV "
        f"{np.abs(motion.velocity).max() / expected_pgv:.2f} times the expected {expected_pgv:.4g} cm/s. The expected "
        "PGA is 2*pi/T times the target at 0.02 s. WGEN fits relative velocity, which does not hold the PGA to that."
    )
    return Message(text, level=Level.REMARK, kind="expected peaks", severity=abs(math.log(ratio)))
