"""Comparing a motion with real records: scaling to a common spectral amplitude, and the measures that models expect."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.motions import Record
from simqke.core.units import METRES, G, Unit
from simqke.dynamics.scenario import Scenario
from simqke.dynamics.spectra import response_spectrum

AVERAGING_PERIODS = (0.2, 3.0)  # s


def expected_measures(record: Record, scenario: Scenario) -> tuple[float, float, float]:
    """The median Arias intensity (m/s), CAV (in the record's unit of velocity) and D5-95 (s).

    They are those of a real horizontal record with this one's PGA and 5 % spectrum at 1 s. Its unit must be known.
    """
    unit = record.unit
    pga, psa = response_spectrum(record, [0, 1]).psa * unit.factor_to(G, record.name or "the record")
    cav = scenario.cav(pga) * METRES.factor_to(unit) * unit.length_factor
    return scenario.arias_intensity(pga, psa), cav, scenario.significant_duration


def average_psa(record: Record) -> float:
    """The geometric mean of its 5 % pseudo-acceleration over `AVERAGING_PERIODS`, in its unit."""
    record.require_motion()
    return math.exp(np.log(response_spectrum(record, np.geomspace(*AVERAGING_PERIODS, 40)).psa).mean())


def scaled_to(record: Record, wanted: float, unit: Unit) -> Record:
    """The record scaled to an `average_psa` of `wanted` in `unit`, whatever its own unit is."""
    return Record(record.acceleration * (wanted / average_psa(record)), record.time_step, unit, record.name)
