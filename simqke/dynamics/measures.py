"""Measures of a record's intensity and duration, and of the likeness of records."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.core.units import GRAVITY, G, Unit, column_name


@dataclass(frozen=True)
class Measures:
    """A record's figures. Made by `measure`."""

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

    @property
    def v_over_a(self) -> float:
        """PGV/PGA, in cm/s for each g."""
        return self.pgv / self.unit.length_factor / self.pga * G.length_factor

    @property
    def ad_over_v2(self) -> float:
        """PGA·PGD/PGV², which grows with the breadth of the motion's band. It is NaN if the ground has no velocity."""
        return self.pga * self.unit.length_factor * self.pgd / self.pgv**2 if self.pgv else math.nan

    def row(self) -> dict[str, float]:
        """The figures under headings that carry their units."""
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
    """Peaks, Arias intensity, significant durations and cumulative absolute velocity (CAV) of a record as it is."""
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
    )


def build_up(values: Floats) -> Floats:
    """The share of ∫a² dt reached at each sample: the Husid plot."""
    squares = values**2
    running = np.append(0.0, np.cumsum(squares[:-1] + squares[1:]))
    return running / running[-1]


def strong_part(values: Floats) -> tuple[int, int]:
    """The samples at which 5 and 75 % of ∫a² dt are reached."""
    first, last = np.searchsorted(build_up(values), (0.05, 0.75)).tolist()
    return first, last


def arias_times(record: Record, shares: Sequence[float]) -> Floats:
    """The times (s) at which these shares of the Arias intensity are reached."""
    return np.interp(shares, build_up(record.acceleration), record.times)


def significant_duration(values: Floats, time_step: float) -> float:
    """The time (s) from 5 to 95 % of the build-up of an accelerogram or an envelope."""
    start, end = np.interp((0.05, 0.95), build_up(values), np.arange(values.size))
    return float(end - start) * time_step


def find_spike(samples: Floats) -> int | None:
    """A sample far above all others, or one that stands off its neighbours far more than any other does."""
    if samples.size < 20:
        return None
    sizes = np.abs(samples)
    second, first = np.partition(sizes, -2)[-2:]
    if first > 1.4 * second:
        return int(sizes.argmax())
    offsets = np.abs(samples[1:-1] - (samples[:-2] + samples[2:]) / 2)
    top = int(offsets.argmax())
    largest, offsets[max(0, top - 1) : top + 2] = float(offsets[top]), 0.0
    return top + 1 if largest > 2.5 * offsets.max() and largest > 0.25 * first else None


def correlations(records: Sequence[Record]) -> Floats:
    """Pearson's coefficient at zero lag for each pair. Shorter records are continued with zeros.

    Records with other time steps are interpolated to the shortest.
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
    """The largest size in the `table` of their correlations between two different records, and their names."""
    sizes = np.abs(np.triu(table, 1))
    first, second = divmod(int(sizes.argmax()), len(records))
    return float(sizes.max()), f"{records[first].name} and {records[second].name}"
