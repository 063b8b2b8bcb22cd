"""The classic method of Gasparini and Vanmarcke: sinusoids with random phases, iterated towards the target.

    a(t) = I(t)·Σ_j A_j·sin(ω_j·t + φ_j)        A_j = √(2·G(ω_j)·Δω_j)

I is the envelope, φ_j a random phase, and G the one-sided power spectral density (PSD). The frequencies ω_j, their
bandwidths Δω_j and the first G come from `power`. Each cycle forms a(t), corrects its baseline, imposes the peak
acceleration AGMX, and finds its pseudo-velocity spectrum Sv. The next cycle has the same phases, and at each period

    G' = G·(target / Sv)²
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Draw, Fit, Motion, Origin, Preamble, Printout, Record
from simqke.core.units import LEGACY_TWO_PI
from simqke.decks.dialect import Variant
from simqke.dynamics.corrections import Correction, largest_change
from simqke.dynamics.oscillators import simqke_bank
from simqke.dynamics.sinusoids import Sinusoids
from simqke.generators import advice, power


class ClassicGenerator:
    """Makes a deck's histories. Each step acts on a batch, row by row, so no history depends on the rest of its batch.

    Inside, accelerations are in the deck's unit of length over s².
    """

    def __init__(self, preamble: Preamble, variant: Variant, correction: Correction) -> None:
        assert preamble.power is not None
        deck = self._deck = preamble.deck
        self._variant = variant
        self._correction = correction
        self._target = preamble.target
        self._first_psd = preamble.power
        self._periods = deck.periods
        self._omegas = LEGACY_TWO_PI / self._periods
        self._peak = deck.peak_acceleration * deck.unit.length_factor

        grid = self._grid = power.frequency_grid(deck, variant)
        envelope = variant.envelope(deck)
        self._envelope = np.abs(envelope)
        self._sinusoids = Sinusoids(grid.angles, envelope)
        self._baseline = variant.baseline(envelope, deck.time_step)

        variances = power.psd_on_grid(self._periods, self._first_psd, grid) * grid.widths
        if not variances.any():
            raise deck.source.error(
                "TMIN", "the PSD is zero from TMIN to TMAX.", "Widen that range, or change the PSD."
            )
        self._first_amplitudes = np.sqrt(2 * variances)
        central_omega = math.sqrt((variances * grid.omegas**2).sum() / variances.sum())
        self._grid_summary = (central_omega, grid.omegas.size, grid.lowest, grid.highest)
        # After the first cycle G is not interpolated: each sinusoid takes that of the oscillator nearest in frequency.
        midway = (self._omegas[:-1] + self._omegas[1:]) / 2
        self._nearest_oscillators = np.searchsorted(-midway, -grid.omegas)
        self._amplitude_factors = np.sqrt(2 * grid.widths)

        self._cycle_bank = simqke_bank(self._periods, deck.dampings[0], deck.time_step)
        all_dampings = np.repeat(deck.dampings, self._periods.size)
        self._final_bank = simqke_bank(np.tile(self._periods, len(deck.dampings)), all_dampings, deck.time_step)
        self._substep = deck.time_step / self._cycle_bank.substeps

    def make(self, draws: Sequence[Draw], others: Sequence[Record] = ()) -> list[Motion]:
        """The histories for `draws`. This method cannot limit their correlation, so `others` has no effect."""
        deck = self._deck
        count = len(draws)
        drawn = [self._variant.phases(deck.seed, draw, self._grid.omegas.size) for draw in draws]
        seeds, phases = zip(*drawn, strict=True)
        psds = np.empty((count, deck.cycles, self._periods.size))
        responses, times = np.empty((2, count, deck.cycles - 1 + len(deck.dampings), self._periods.size))
        records = self._iterate(np.array(phases), psds, responses, times)

        raw_peak_samples = np.abs(records).argmax(axis=1)
        raw_peaks = records[np.arange(count), raw_peak_samples]
        figures = self._correct(records, for_listing=True)
        if self._correction:
            figures = self._apply_user_correction(records, figures)
        final = self._final_bank.peaks(records)
        responses[:, deck.cycles - 1 :] = final.values.reshape(count, len(deck.dampings), -1)
        times[:, deck.cycles - 1 :] = final.times.reshape(count, len(deck.dampings), -1)
        responses *= self._omegas  # from displacement to pseudo-velocity
        times -= self._substep  # SIMQKE lists the start of the sub-step that ends on the peak

        motions = []
        for row, draw in enumerate(draws):
            facts = {name: values[row].item() for name, values in figures.items()}
            listed_peaks = (facts.pop("velocity"), facts.pop("displacement")) if "velocity" in facts else None
            raw_peak = (float(raw_peaks[row]), int(raw_peak_samples[row]) * deck.time_step)
            printout = Printout(
                seeds[row], psds[row], responses[row], times[row], self._grid_summary, raw_peak, listed_peaks
            )
            notices = list(advice.about_history(deck, facts))
            notices += self._correction.notices(records[row], deck.time_step, deck.unit, has_target=bool(deck.target))
            velocities = np.abs(responses[row, deck.cycles - 1])
            fits = () if self._target is None else (Fit(self._periods, velocities / self._target, deck.dampings[0]),)
            origin = Origin(fits, None, facts, notices, printout, draw)
            motions.append(Motion(records[row] / deck.unit.length_factor, deck.time_step, deck.unit, origin))
        return motions

    def _iterate(self, phases: Floats, psds: Floats, displacements: Floats, times: Floats) -> Floats:
        """The last cycle's records, not yet corrected, for each row of `phases`.

        Fills in `psds` for every cycle, and the peak `displacements` and their `times` for all but the last.
        """
        phasors = self._sinusoids.phasors(phases)
        psds[:, 0] = self._first_psd
        amplitudes = np.tile(self._first_amplitudes, (len(phases), 1))
        for cycle in range(self._deck.cycles - 1):
            assert self._target is not None
            records = self._sinusoids.sum(amplitudes, phasors)
            self._correct(records)
            displacements[:, cycle], times[:, cycle] = self._cycle_bank.peaks(records)
            psds[:, cycle + 1] = psds[:, cycle] * (self._target / (self._omegas * displacements[:, cycle])) ** 2
            amplitudes = np.sqrt(psds[:, cycle + 1]).take(self._nearest_oscillators, axis=1) * self._amplitude_factors
        return self._sinusoids.sum(amplitudes, phasors)

    def _correct(self, records: Floats, for_listing: bool = False) -> dict[str, Floats]:
        """Correct the baseline and impose AGMX, in place and in the dialect's order. Returns figures for each row."""
        figures: dict[str, Floats] = {}
        if not self._variant.baseline_after_peak:
            self._baseline.subtract(records)
            if for_listing:
                velocity = np.cumsum(records[:, 1:], axis=1) * self._deck.time_step
                figures["velocity"] = np.abs(velocity).max(axis=1)
                figures["displacement"] = np.abs(np.cumsum(velocity, axis=1)).max(axis=1) * self._deck.time_step
        figures |= self._impose_peak(records)
        if self._variant.baseline_after_peak:
            figures["pulse_ratio"] = self._baseline.subtract(records)[0] / self._peak
        return figures

    def _apply_user_correction(self, records: Floats, figures: dict[str, Floats]) -> dict[str, Floats]:
        """The correction that the user asked for, in place. The listing then describes the corrected motions."""
        before = self._cycle_bank.peaks(records).values
        records[:] = [self._correction.apply(row, self._deck.time_step, self._envelope) for row in records]
        changes = [largest_change(*pair) for pair in zip(before, self._cycle_bank.peaks(records).values, strict=True)]
        kept = {name: values for name, values in figures.items() if name not in ("velocity", "displacement")}
        return kept | {"spectrum_change": np.array(changes)}

    def _impose_peak(self, records: Floats) -> dict[str, Floats]:
        """Divide the largest sample, and any other above AGMX, by the ratio of the peak to AGMX."""
        magnitudes = np.abs(records)
        largest = magnitudes.argmax(axis=1)
        rows = np.arange(len(records))
        ratios = magnitudes[rows, largest] / self._peak
        changed = magnitudes > self._peak
        changed[rows, largest] = True
        changed_rows, samples = np.divmod(np.flatnonzero(changed), records.shape[1])
        records[changed_rows, samples] /= ratios[changed_rows]
        return {
            "natural_peak": ratios * self._deck.peak_acceleration,
            "samples_changed": cast(Floats, np.bincount(changed_rows, minlength=len(records))),  # whole numbers
        }
