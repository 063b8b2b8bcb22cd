"""Banks of linear oscillators, solved by `kernel`.

Each bank follows one program's rule for the times at which the peak is sought: `precise_bank` for the true peak,
`simqke_bank` for SIMQKE's, and `eres_bank` for that of Ohsaki's ERES.
"""

from __future__ import annotations

import math
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.units import LEGACY_TWO_PI
from simqke.dynamics import kernel
from simqke.dynamics.simd import LANES

if TYPE_CHECKING:
    from simqke.dynamics.rotd_peaks import ResponsePeaks

# Enough steps to find a peak between them to 0.05 %.
_STEPS_PER_CYCLE = 6
_STEPS_PER_HEAVILY_DAMPED_CYCLE = 8
_HEAVY_DAMPING = 0.3


class Response(IntEnum):
    """A response quantity. The value is the power of ω that relates it to displacement."""

    DISPLACEMENT = 0
    VELOCITY = 1
    ABSOLUTE_ACCELERATION = 2


class Peaks(NamedTuple):
    """Signed peaks and their times in s, with a last axis over the oscillators."""

    values: Floats
    times: Floats


class OscillatorBank:
    """Oscillators prepared for records of one time step. Use `precise_bank`, `simqke_bank` or `eres_bank`.

    Parameters
    ----------
    substeps
        The number of steps that each oscillator takes for a sample. With `interpolate` it may take more.
    free_samples
        For each oscillator, the samples of free vibration that follow a record. None stops at its last sample.
    interpolate
        Whether peaks are found between the steps too.
    start_impulse
        In s. The oscillators start with a relative velocity of minus this times the first sample.
    """

    def __init__(
        self,
        omegas: Floats,
        dampings: Floats | float,
        time_step: float,
        response: Response,
        substeps: Integers,
        free_samples: Floats | None,
        *,
        interpolate: bool,
        start_impulse: float = 0.0,
    ) -> None:
        self.time_step = time_step
        self.substeps = substeps
        self._interpolate = interpolate
        self._has_free_vibration = free_samples is not None
        # The kernel's table is sorted by sub-steps, since oscillators that run together must take the same number.
        self._order = np.argsort(-substeps, kind="stable")  # the oscillator in each column
        self._columns = np.argsort(self._order)  # the column of each oscillator
        self._groups = _simd_groups(substeps[self._order].tolist(), round_up=interpolate)
        self._column_substeps = np.repeat(self._groups[:, 2], self._groups[:, 1])
        self._table = np.zeros((kernel.TABLE_ROWS, omegas.size + LANES))
        ratios = np.full(omegas.size, dampings, dtype=float)[self._order]
        steps = time_step / self._column_substeps
        kernel.fill_table(omegas[self._order], ratios, steps, int(response), start_impulse, self._table)
        if free_samples is not None:
            self._table[kernel.FREE_SAMPLES, : omegas.size] = free_samples[self._order]

    def peaks(self, records: Floats) -> Peaks:
        """The peaks for one record, or for each row of several."""
        return self._search(records, np.full(self._order.size, np.inf), 0)[0]

    def response_peaks(
        self, motion: Floats, rotd: int | None = None, thresholds: Floats | None = None, most_secondary: int = 0
    ) -> ResponsePeaks:
        """The peaks for a `motion` of one row, or RotD50 or RotD100 for one of two rows, which needs a `precise_bank`.

        Up to `most_secondary` secondary peaks are listed, of those above each oscillator's threshold.
        """
        from simqke.dynamics.rotd_peaks import LocalPeaks, ResponsePeaks, oscillator_rotd  # a classic run needs none

        if thresholds is None:
            thresholds = np.full(self._order.size, np.inf)
        if rotd is not None:
            return oscillator_rotd(
                motion, self._table, self._groups, self._order, self.time_step, rotd, thresholds, most_secondary
            )
        (values, times), rows = self._search(motion[0], thresholds[self._order], most_secondary)
        main = LocalPeaks(np.arange(values.size), np.abs(values), times, np.sign(values)[:, None])
        oscillators = self._order[rows[:, 0].astype(np.int64)]
        listed = LocalPeaks(oscillators, np.abs(rows[:, 1]), rows[:, 2] * self.time_step, np.sign(rows[:, 1:2]))
        is_secondary = np.abs(listed.times - times[oscillators]) > 1e-9
        return ResponsePeaks(main.amplitudes, main, listed.take(np.flatnonzero(is_secondary)))

    def history(self, record: Floats, oscillator: int = 0) -> Floats:
        """One oscillator's response at every sample."""
        response = np.empty(record.size)
        column = int(self._columns[oscillator])
        substeps = int(self._column_substeps[column])
        kernel.response_history(np.array(record, dtype=float), self._table, column, substeps, response)
        return response

    def _search(self, records: Floats, thresholds: Floats, most_listed: int) -> tuple[Peaks, Floats]:
        """The peaks, and the kernel's rows for local peaks. `thresholds` is in the order of the table's columns."""
        samples = records.shape[-1]
        rows = np.require(records, float, ["C", "W"]).reshape(-1, samples)
        padded = np.empty((len(rows), samples + 1))
        extremes = np.empty((len(rows), 2))
        kernel.pad_records(rows, padded, extremes)

        shortest_block = math.ceil(kernel.BLOCK_STEPS / int(self._groups[0, 2]))
        blocks = np.empty((samples // shortest_block + 2) * kernel.BLOCK_SIZE)
        values, times = np.empty((2, len(rows), self._order.size))
        local_peaks = np.empty((most_listed, 3))
        intervals = samples if self._has_free_vibration else samples - 1
        count = kernel.find_peaks(
            padded, intervals, extremes, self._table, self._groups, self._interpolate, thresholds, blocks,
            values, times, local_peaks,
        )  # fmt: skip

        shape = (*records.shape[:-1], -1)
        values = values.take(self._columns, axis=1)
        times = times.take(self._columns, axis=1) * self.time_step
        return Peaks(values.reshape(shape), times.reshape(shape)), local_peaks[:count]


def _simd_groups(substeps: list[int], round_up: bool) -> Integers:
    """Rows of (first column, size, sub-steps) for groups of up to `LANES` oscillators, from falling `substeps`.

    With `round_up` a group takes the largest number of any member. Otherwise its members have the same number.
    """
    groups = []
    first = 0
    while first < len(substeps):
        members = substeps[first : first + LANES]
        size = len(members) if round_up else members.count(members[0])
        groups.append((first, size, members[0]))
        first += size
    return np.array(groups, dtype=np.int64)


def precise_bank(
    periods: Floats, dampings: Floats | float, time_step: float, response: Response = Response.DISPLACEMENT
) -> OscillatorBank:
    """True peaks: between samples too, and in the free vibration after the record."""
    steps = np.where(np.less(dampings, _HEAVY_DAMPING), _STEPS_PER_CYCLE, _STEPS_PER_HEAVILY_DAMPED_CYCLE)
    substeps = np.ceil(steps * time_step / periods - 1e-9).astype(np.int64)
    free_samples = periods / time_step + 1
    return OscillatorBank(
        2 * math.pi / periods, dampings, time_step, response, substeps, free_samples, interpolate=True
    )


def simqke_substeps(periods: Floats, time_step: float) -> Integers:
    """The number of sub-steps that SIMQKE takes for each sample: at least ten steps in a cycle."""
    return np.maximum((10 * time_step / periods + 1 - 1e-5).astype(np.int64), 1)


def simqke_bank(periods: Floats, dampings: Floats | float, time_step: float) -> OscillatorBank:
    """Displacement peaks as SIMQKE reads them: at its sub-steps, with its run of zeros after the record."""
    substeps = simqke_substeps(periods, time_step)
    zeros = np.floor(2 * periods * substeps / time_step + 1e-5)
    return OscillatorBank(
        LEGACY_TWO_PI / periods, dampings, time_step, Response.DISPLACEMENT, substeps, zeros - 1, interpolate=False
    )


def eres_bank(periods: Floats, damping: float, time_step: float) -> OscillatorBank:
    """Relative velocity peaks as Ohsaki's ERES reads them: at the samples, from u̇ = -a(0)·Δt. Needs T ≥ 2Δt."""
    substeps = np.ones(periods.size, dtype=np.int64)
    omegas = 2 * math.pi / periods
    return OscillatorBank(
        omegas, damping, time_step, Response.VELOCITY, substeps, None, interpolate=False, start_impulse=time_step
    )
