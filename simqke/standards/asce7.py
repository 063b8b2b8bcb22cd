"""ASCE 7-16: the design spectrum of 11.4.6."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.standards.parameters import Parameters
from simqke.standards.shapes import four_branches
from simqke.standards.standard import Curve, DesignSpectrum, Standard

MULTI_PERIODS = (
    0,
    0.01,
    0.02,
    0.03,
    0.05,
    0.075,
    0.1,
    0.15,
    0.2,
    0.25,
    0.3,
    0.4,
    0.5,
    0.75,
    1,
    1.5,
    2,
    3,
    4,
    5,
    7.5,
    10,
)


def multi_period(table: Target, level: str | None = None, long_period: float | None = None) -> Target:
    """ASCE 7-22's multi-period spectrum: straight between the points of `table` on linear axes.

    Given TL as `long_period` (s), it goes on to 20 s: as 1/T up to TL, and then as 1/T².
    """
    periods, values = table.periods, table.accelerations
    shortest, last = table.span
    if table.peak_acceleration is not None:
        periods, values, shortest = np.append(0.0, periods), np.append(table.peak_acceleration, values), shortest / 2
    dense = np.union1d(np.geomspace(shortest, last, 700).round(9), table.periods)
    found = np.interp(dense, periods, values)
    if long_period is not None and last < 20:
        corner = min(max(long_period, last), 20.0)
        beyond = np.setdiff1d([corner, 20.0], [last])
        dense = np.append(dense, beyond)
        found = np.append(found, values[-1] * last / beyond * corner / np.maximum(beyond, corner))
    usual = (max(shortest, min(0.02, last / 10)), min(last, 5.0) if shortest < 1 else last)
    return replace(table, periods=dense, accelerations=found, usual_range=usual, level=level or table.level)


def _curve(given: Parameters, damping: float, _vertical: bool) -> Curve:
    if not math.isclose(damping, 0.05):
        raise InputError(f"asce7: the damping is {damping:g}.", "ASCE 7-16 gives its spectrum for 0.05 only.")
    short, one_second = given.number("SDS", most=5, unit="g"), given.number("SD1", most=5, unit="g")
    end = one_second / short
    return four_branches(0.4 * short, short, given.rising(T0=0.2 * end, TS=end, TL=given.number("TL", unit="s")))


STANDARD = Standard(
    ("asce7", "asce", "asce716"),
    DesignSpectrum(
        "ASCE 7-16",
        _curve,
        "asce7:SDS=1.0,SD1=0.6,TL=8",
        "SDS (g), SD1 (g), TL (s); T0, TS",
        rests_on="other implementations, not the standard's text",
        usual_longest=5,
    ),
)
