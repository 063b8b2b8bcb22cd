"""Banks of oscillators on the one kernel, with each program's rule for where peaks are read."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.units import LEGACY_TWO_PI
from simqke.dynamics import kernel
from simqke.dynamics.lanes import LANES
from simqke.dynamics.orbits import Crests, Readout, read_orbits

_STEPS_PER_CYCLE, _HEAVILY_DAMPED_STEPS = 6, 8  # enough to find a peak between steps to 0.05 %


class Response(IntEnum):
    """What is read from an oscillator. The value is the power of ω that relates it to displacement."""

    DISPLACEMENT = 0
    VELOCITY = 1
    ABSOLUTE_ACCELERATION = 2


class Peaks(NamedTuple):
    """Signed peaks and their times in s, with a last axis over the oscillators."""

    values: Floats
    times: Floats


class Bank:
    """Oscillators prepared for records of one time step. Use `precise_bank`, `simqke_bank` or `eres_bank`.

    `tails` is the number of samples of free vibration that follow a record, or None to stop at its last sample.
    With `between`, peaks are found between steps, and `substeps` is only a least number.
    """

    def __init__(
        self,
        omegas: Floats,
        dampings: Floats | float,
        time_step: float,
        response: Response,
        substeps: Integers,
        tails: Floats | None,
        *,
        between: bool,
        kick: float = 0.0,
    ) -> None:
        self.time_step = time_step
        self.substeps = substeps
        self._between = between
        self._rings_on = tails is not None
        self._order = np.argsort(-substeps, kind="stable")
        self._columns = np.argsort(self._order)
        self._groups = _group(substeps[self._order].tolist(), share=between)
        self._substeps = np.repeat(self._groups[:, 2], self._groups[:, 1])
        self._table = np.zeros((kernel.TABLE_ROWS, omegas.size + LANES))
        ratios = np.full(omegas.size, dampings, dtype=float)[self._order]
        kernel.tabulate(omegas[self._order], ratios, time_step / self._substeps, int(response), kick, self._table)
        if tails is not None:
            self._table[kernel.TAIL, : omegas.size] = tails[self._order]

    def peaks(self, records: Floats) -> Peaks:
        """The peaks for one record, or for each row of several."""
        return self._search(records, np.full(self._order.size, np.inf), 0)[0]

    def read(self, motion: Floats, rotd: int | None = None, levels: Floats | None = None, most: int = 0) -> Readout:
        """The peaks for a `motion` of one row, or the `rotd` peaks for one of two, which needs a `precise_bank`.

        Up to `most` lesser crests are listed, of those above each oscillator's level.
        """
        levels = np.full(self._order.size, np.inf) if levels is None else levels
        if rotd is not None:
            return read_orbits(motion, self._table, self._groups, self._order, self.time_step, rotd, levels, most)
        (values, times), found = self._search(motion[0], levels[self._order], most)
        main = Crests(np.arange(values.size), np.abs(values), times, np.sign(values)[:, None])
        oscillators = self._order[found[:, 0].astype(np.int64)]
        lesser = Crests(oscillators, np.abs(found[:, 1]), found[:, 2] * self.time_step, np.sign(found[:, 1:2]))
        return Readout(main.sizes, main, lesser.take(np.flatnonzero(np.abs(lesser.times - times[oscillators]) > 1e-9)))

    def history(self, record: Floats, oscillator: int = 0) -> Floats:
        """One oscillator's response at every sample."""
        response = np.empty(record.size)
        column = int(self._columns[oscillator])
        kernel.trace(np.array(record, dtype=float), self._table, column, int(self._substeps[column]), response)
        return response

    def _search(self, records: Floats, levels: Floats, most: int) -> tuple[Peaks, Floats]:
        samples = records.shape[-1]
        rows = np.require(records, float, ["C", "W"]).reshape(-1, samples)
        padded, extremes = np.empty((len(rows), samples + 1)), np.empty((len(rows), 2))
        kernel.pad_records(rows, padded, extremes)
        span = -(-kernel.BLOCK_STEPS // int(self._groups[0, 2]))
        blocks = np.empty((samples // span + 2) * kernel.BLOCK_SIZE)
        values, times = np.empty((2, len(rows), self._order.size))
        found = np.empty((most, 3))
        intervals = samples if self._rings_on else samples - 1
        count = kernel.find_peaks(
            padded, intervals, extremes, self._table, self._groups, self._between, levels, blocks, values, times, found
        )
        shape = (*records.shape[:-1], -1)
        values, times = values.take(self._columns, axis=1), times.take(self._columns, axis=1) * self.time_step
        return Peaks(values.reshape(shape), times.reshape(shape)), found[:count]


def _group(substeps: list[int], share: bool) -> Integers:
    """Split falling sub-step counts into (first, size, sub-steps). With `share` a group takes its largest count."""
    groups, first = [], 0
    while first < len(substeps):
        members = substeps[first : first + LANES]
        size = len(members) if share else members.count(members[0])
        groups.append((first, size, members[0]))
        first += size
    return np.array(groups, dtype=np.int64)


def precise_bank(
    periods: Floats, dampings: Floats | float, time_step: float, response: Response = Response.DISPLACEMENT
) -> Bank:
    """True peaks: between samples too, and in the free vibration after the record."""
    steps = np.where(np.less(dampings, 0.3), _STEPS_PER_CYCLE, _HEAVILY_DAMPED_STEPS)
    substeps = np.ceil(steps * time_step / periods - 1e-9).astype(np.int64)
    return Bank(2 * math.pi / periods, dampings, time_step, response, substeps, periods / time_step + 1, between=True)


def simqke_substeps(periods: Floats, time_step: float) -> Integers:
    """The number of sub-steps a sample that SIMQKE takes."""
    return np.maximum((10 * time_step / periods + 1 - 1e-5).astype(np.int64), 1)


def simqke_bank(periods: Floats, dampings: Floats | float, time_step: float) -> Bank:
    """Displacement peaks as SIMQKE reads them: at its sub-steps, with its run of zeros after the record."""
    substeps = simqke_substeps(periods, time_step)
    zeros = np.floor(2 * periods * substeps / time_step + 1e-5)
    return Bank(LEGACY_TWO_PI / periods, dampings, time_step, Response.DISPLACEMENT, substeps, zeros - 1, between=False)


def eres_bank(periods: Floats, damping: float, time_step: float) -> Bank:
    """Relative velocity peaks as Ohsaki's ERES reads them: at the samples, from u̇ = -a(0)·Δt. Needs T ≥ 2Δt."""
    substeps = np.ones(periods.size, dtype=np.int64)
    omegas = 2 * math.pi / periods
    return Bank(omegas, damping, time_step, Response.VELOCITY, substeps, None, between=False, kick=time_step)
