"""The method of Gasparini and Vanmarcke: sinusoids with random phases, cycled towards the target."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Draw, Fit, Motion, Origin, Preamble, Printout, Record
from simqke.core.units import LEGACY_TWO_PI
from simqke.decks.variant import Variant
from simqke.dynamics.corrections import Correction, largest_change
from simqke.dynamics.oscillators import simqke_bank
from simqke.dynamics.sinusoids import Sinusoids
from simqke.generators import advice, power


class Classic:
    """Makes a deck's histories. Each step acts on a batch, row by row, so no history depends on its companions."""

    def __init__(self, preamble: Preamble, variant: Variant, correction: Correction) -> None:
        assert preamble.power is not None
        deck, self._target, self._first = preamble.deck, preamble.target, preamble.power
        self._deck, self._variant = deck, variant
        self._periods = deck.periods
        self._peak = deck.peak_acceleration * deck.unit.length_factor
        rungs = power.ladder(deck, variant)
        envelope = variant.envelope(deck)
        self._correction, self._envelope = correction, np.abs(envelope)
        self._sinusoids = Sinusoids(rungs.angles, envelope)
        self._baseline = variant.baseline(envelope, deck.time_step)

        variances = power.rung_power(self._periods, self._first, rungs) * rungs.widths
        if not variances.any():
            raise deck.source.error(
                "TMIN", "the PSD is zero from TMIN to TMAX.", "Widen that range, or change the PSD."
            )
        self._first_amplitudes = np.sqrt(2 * variances)
        central = math.sqrt((variances * rungs.omegas**2).sum() / variances.sum())
        self._summary = (central, rungs.omegas.size, rungs.lowest, rungs.highest)
        self._omegas = LEGACY_TWO_PI / self._periods
        midway = (self._omegas[:-1] + self._omegas[1:]) / 2
        self._nearest = np.searchsorted(-midway, -rungs.omegas)
        self._rung_scale = np.sqrt(2 * rungs.widths)

        self._cycle_bank = simqke_bank(self._periods, deck.dampings[0], deck.time_step)
        all_dampings = np.repeat(deck.dampings, self._periods.size)
        self._last_bank = simqke_bank(np.tile(self._periods, len(deck.dampings)), all_dampings, deck.time_step)
        self._substep = deck.time_step / self._cycle_bank.substeps

    def make(self, draws: Sequence[Draw], unlike: Sequence[Record] = ()) -> list[Motion]:
        """The histories for `draws`. This method cannot steer away from other records, so `unlike` has no effect."""
        deck, count = self._deck, len(draws)
        seeds, phases = zip(*(self._variant.phases(deck.seed, draw, self._summary[1]) for draw in draws), strict=True)
        phasors = self._sinusoids.phasors(np.array(phases))
        powers = np.empty((count, deck.cycles, self._periods.size))
        responses, times = np.empty((2, count, deck.cycles - 1 + len(deck.dampings), self._periods.size))
        powers[:, 0] = self._first
        amplitudes = np.tile(self._first_amplitudes, (count, 1))
        for cycle in range(deck.cycles - 1):
            records = self._sinusoids.sum(amplitudes, phasors)
            self._correct(records)
            responses[:, cycle], times[:, cycle] = self._cycle_bank.peaks(records)
            assert self._target is not None
            powers[:, cycle + 1] = powers[:, cycle] * (self._target / (self._omegas * responses[:, cycle])) ** 2
            amplitudes = np.sqrt(powers[:, cycle + 1]).take(self._nearest, axis=1) * self._rung_scale

        records = self._sinusoids.sum(amplitudes, phasors)
        raw_at = np.abs(records).argmax(axis=1)
        raw_peaks = records[np.arange(count), raw_at]
        figures = self._correct(records, report=True)
        if self._correction:
            figures = self._correct_further(records, figures)
        for tables, found in zip((responses, times), self._last_bank.peaks(records), strict=True):
            tables[:, deck.cycles - 1 :] = found.reshape(count, len(deck.dampings), -1)
        responses *= self._omegas
        times -= self._substep  # SIMQKE lists the start of the sub-step that ends on the peak

        motions = []
        for row, draw in enumerate(draws):
            facts = {name: values[row].item() for name, values in figures.items()}
            listed = (facts.pop("velocity"), facts.pop("displacement")) if "velocity" in facts else None
            raw = (float(raw_peaks[row]), int(raw_at[row]) * deck.time_step)
            printout = Printout(seeds[row], powers[row], responses[row], times[row], self._summary, raw, listed)
            origin = Origin(self._fits(responses[row]), None, facts, advice.about_history(deck, facts), printout, draw)
            motions.append(Motion(records[row] / deck.unit.length_factor, deck.time_step, deck.unit, origin))
        return motions

    def _fits(self, responses: Floats) -> tuple[Fit, ...]:
        if self._target is None:
            return ()
        return (Fit(self._periods, np.abs(responses[self._deck.cycles - 1]) / self._target, self._deck.dampings[0]),)

    def _correct(self, records: Floats, report: bool = False) -> dict[str, Floats]:
        """The baseline and peak steps, in place and in the dialect's order, and figures about them."""
        figures: dict[str, Floats] = {}
        if not self._variant.pulse_last:
            self._baseline.subtract(records)
            if report:
                velocity = np.cumsum(records[:, 1:], axis=1) * self._deck.time_step
                figures["velocity"] = np.abs(velocity).max(axis=1)
                figures["displacement"] = np.abs(np.cumsum(velocity, axis=1)).max(axis=1) * self._deck.time_step
        figures |= self._set_peak(records)
        if self._variant.pulse_last:
            figures["pulse_ratio"] = self._baseline.subtract(records)[0] / self._peak
        return figures

    def _correct_further(self, records: Floats, figures: dict[str, Floats]) -> dict[str, Floats]:
        """The correction that the user asked for, in place. The listing then describes the corrected motions."""
        before = self._cycle_bank.peaks(records).values
        records[:] = [self._correction.apply(row, self._deck.time_step, self._envelope) for row in records]
        changes = [largest_change(*pair) for pair in zip(before, self._cycle_bank.peaks(records).values, strict=True)]
        kept = {name: values for name, values in figures.items() if name not in ("velocity", "displacement")}
        return kept | {"spectrum_change": np.array(changes)}

    def _set_peak(self, records: Floats) -> dict[str, Floats]:
        """Divide the largest sample, and any other above AGMX, by the ratio of the peak to AGMX."""
        sizes = np.abs(records)
        largest = sizes.argmax(axis=1)
        rows = np.arange(len(records))
        ratios = sizes[rows, largest] / self._peak
        changed = sizes > self._peak
        changed[rows, largest] = True
        which, samples = np.divmod(np.flatnonzero(changed), records.shape[1])
        records[which, samples] /= ratios[which]
        return {
            "natural_peak": ratios * self._deck.peak_acceleration,
            "samples_changed": np.bincount(which, minlength=len(records)),
        }
