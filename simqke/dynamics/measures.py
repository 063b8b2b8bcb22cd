"""Measures of a record's intensity and duration, and the correlation between records.

For the ground acceleration a(t), with integrals over the whole record unless marked:

    Arias intensity                  Ia = π/(2g)·∫a² dt
    cumulative absolute velocity     CAV = ∫|a| dt
    Husid curve                      H(t) = ∫₀ᵗ a² dt / ∫a² dt
    significant duration D5-95       the time from H = 0.05 to H = 0.95, and likewise D5-75
    Housner's spectrum intensity     SI = ∫PSV(T) dT from T = 0.1 to 2.5 s, for the pseudo-velocity at 5 % damping
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import InitVar, dataclass
from functools import cached_property

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.core.units import GRAVITY, G, Unit, column_name


@dataclass(frozen=True)
class Measures:
    """A record's measures. Made by `measure`."""

    unit: Unit
    pga: float  # in `unit`
    pgv: float  # in `unit.velocity`, as are `final_velocity` and `cav`
    pgd: float  # in `unit.length`, as is `final_displacement`
    final_velocity: float
    final_displacement: float
    arias_intensity: float | None  # m/s; None if the unit is not known
    duration_5_75: float  # s
    duration_5_95: float  # s
    cav: float
    record: InitVar[Record | None] = None  # kept for `spectrum_intensity`, and not one of the fields

    def __post_init__(self, record: Record | None) -> None:
        object.__setattr__(self, "record", record)

    @cached_property
    def spectrum_intensity(self) -> float:
        """Housner's spectrum intensity in `unit.length`: the integral of the pseudo-velocity from 0.1 to 2.5 s.

        The damping is 5 %. The integral is not divided by its range of 2.4 s. It is computed when it is first asked
        for, and is NaN for measures that `measure` did not make.
        """
        from simqke.dynamics.spectra import response_spectrum

        record: Record | None = vars(self)["record"]
        if record is None:
            return math.nan
        periods = np.linspace(0.1, 2.5, 241)
        return float(np.trapezoid(response_spectrum(record, periods, 0.05).psv, periods))

    @property
    def v_over_a(self) -> float:
        """PGV/PGA, in cm/s for each g."""
        return self.pgv / self.unit.length_factor / self.pga * G.length_factor

    @property
    def ad_over_v2(self) -> float:
        """PGA·PGD/PGV², which grows with the motion's bandwidth. It is NaN if the PGV is zero."""
        return self.pga * self.unit.length_factor * self.pgd / self.pgv**2 if self.pgv else math.nan

    def row(self) -> dict[str, float]:
        """The measures that need no spectrum, under headings that carry their units."""
        unit = self.unit
        return {
            column_name("pga", unit.name): self.pga,
            column_name("pgv", unit.velocity): self.pgv,
            column_name("pgd", unit.length): self.pgd,
            **({} if self.arias_intensity is None else {"arias_m_s": self.arias_intensity}),
            "d5_75_s": self.duration_5_75,
            "d5_95_s": self.duration_5_95,
            column_name("cav", unit.velocity): self.cav,
            "v_over_a_cm_s_g": self.v_over_a,
            "ad_over_v2": self.ad_over_v2,
        }


def measure(record: Record) -> Measures:
    """Peaks, Arias intensity, significant durations and cumulative absolute velocity (CAV) of a record as it is.

    The result also gives Housner's spectrum intensity, at 5 % damping.

    >>> step = simqke.Record([1.0] * 501, 0.01, "m/s2")
    >>> round(simqke.measure(step).pgd, 3)
    12.5
    """
    record.require_motion()
    velocity, displacement = record.integrals()
    start, middle, end = arias_times(record, (0.05, 0.75, 0.95)).tolist()
    squares = float(np.trapezoid(record.acceleration**2, dx=record.time_step))
    metres = record.unit.metres
    return Measures(
        unit=record.unit,
        pga=record.pga,
        pgv=float(np.abs(velocity).max()),
        pgd=float(np.abs(displacement).max()),
        final_velocity=float(velocity[-1]),
        final_displacement=float(displacement[-1]),
        arias_intensity=None if metres is None else math.pi / (2 * GRAVITY) * squares * metres**2,
        duration_5_75=middle - start,
        duration_5_95=end - start,
        cav=float(np.trapezoid(np.abs(record.acceleration), dx=record.time_step)) * record.unit.length_factor,
        record=record.renamed(record.name),
    )


def husid_curve(values: Floats) -> Floats:
    """The fraction of the Arias intensity that is reached at each sample."""
    squares = values**2
    running = np.append(0.0, np.cumsum(squares[:-1] + squares[1:]))
    return running / running[-1]


def strong_motion_window(values: Floats) -> tuple[int, int]:
    """The samples at which 5 and 75 % of the Arias intensity are reached."""
    first, last = np.searchsorted(husid_curve(values), (0.05, 0.75)).tolist()
    return first, last


def arias_times(record: Record, fractions: Sequence[float]) -> Floats:
    """The times (s) at which these fractions of the Arias intensity are reached."""
    return np.interp(fractions, husid_curve(record.acceleration), record.times)


def significant_duration(values: Floats, time_step: float) -> float:
    """D5-95 of an accelerogram or an envelope, in s."""
    start, end = np.interp((0.05, 0.95), husid_curve(values), np.arange(values.size))
    return float(end - start) * time_step


def find_spike(samples: Floats) -> int | None:
    """The index of a one-sample spike, or None.

    A spike is far larger than all other samples, or departs from its neighbours' mean far more than any other does.
    """
    if samples.size < 20:
        return None
    magnitudes = np.abs(samples)
    second_largest, pga = np.partition(magnitudes, -2)[-2:]
    if pga > 1.4 * second_largest:
        return int(magnitudes.argmax())
    departures = np.abs(samples[1:-1] - (samples[:-2] + samples[2:]) / 2)
    index = int(departures.argmax())
    largest = float(departures[index])
    departures[max(0, index - 1) : index + 2] = 0.0  # a spike makes its neighbours depart too
    return index + 1 if largest > 2.5 * departures.max() and largest > 0.25 * pga else None


def correlations(records: Sequence[Record]) -> Floats:
    """Pearson's coefficient at zero lag for each pair. Shorter records are continued with zeros.

    Records with other time steps are interpolated to the shortest.

    >>> suite = simqke.generate("ec8:ground=B,ag=0.25", simqke.Options(npa=3))
    >>> simqke.correlations(suite).shape
    (3, 3)
    """
    step = min(record.time_step for record in records)
    times = np.arange(round(max(record.duration for record in records) / step) + 1) * step
    rows = np.zeros((len(records), times.size))
    for row, record in zip(rows, records, strict=True):
        if record.time_step == step:
            row[: record.acceleration.size] = record.acceleration
        else:
            row[:] = np.interp(times, record.times, record.acceleration, right=0.0)
    rows -= rows.mean(axis=1, keepdims=True)
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    return rows @ rows.T


def most_correlated(records: Sequence[Record], table: Floats) -> tuple[float, str]:
    """The largest absolute correlation between two of the records, and their names. `table` is from `correlations`."""
    magnitudes = np.abs(np.triu(table, 1))
    first, second = divmod(int(magnitudes.argmax()), len(records))
    return float(magnitudes.max()), f"{records[first].name} and {records[second].name}"
