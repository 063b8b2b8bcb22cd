"""What it takes to set a motion beside real ones: a common level, and what models expect of it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simqke.core.motions import Record
from simqke.core.units import METRES, G, Unit
from simqke.dynamics.scenario import Scenario
from simqke.dynamics.spectra import response_spectrum

LEVEL_RANGE = (0.2, 3.0)  # s


class Expected(NamedTuple):
    arias_intensity: float  # m/s
    cav: float  # in the record's unit of velocity
    duration_5_95: float  # s


def expected(record: Record, scenario: Scenario) -> Expected:
    """The medians for a real horizontal record with this one's PGA and 5 % spectrum at 1 s. Its unit must be known."""
    unit = record.unit
    pga, psa = response_spectrum(record, [0, 1]).psa * unit.factor_to(G, record.name or "the record")
    cav = scenario.cav(pga) * METRES.factor_to(unit) * unit.length_factor
    return Expected(scenario.arias_intensity(pga, psa), cav, scenario.significant_duration)


def level(record: Record) -> float:
    """The geometric mean of its 5 % pseudo-acceleration over `LEVEL_RANGE`, in its unit."""
    record.require_motion()
    return math.exp(np.log(response_spectrum(record, np.geomspace(*LEVEL_RANGE, 40)).psa).mean())


def scaled_to(record: Record, wanted: float, unit: Unit) -> Record:
    """The record at the level `wanted` in `unit`, whatever its own unit is."""
    return Record(record.acceleration * (wanted / level(record)), record.time_step, unit, record.name)
