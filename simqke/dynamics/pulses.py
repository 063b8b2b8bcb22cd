"""Shahi and Baker's (2014) classifier of near-fault velocity pulses.

The largest coefficient of the two horizontal velocities' db4 wavelet transform gives a candidate's time, scale and
direction. Ten wavelets of that scale are subtracted from the velocity in that direction, and their sum is the pulse.
With rV and rE the remainder's PGV and energy (∫v² dt) over the record's, and the PGV in cm/s, the pulse indicator is

    PI = -7.817 - 0.5679 P² - 0.1516 V² - 3.0253 P - 1.7396 V - 2.7156 P V
    P = (0.63 rV + 0.777 rE - 1.208421) / 0.2462717        V = (PGV - 11.58861) / 18.88015

A candidate is a pulse if PI > 0, unless it is late: the record has 17 % of its energy when the pulse has 5 %. The
first of five candidates that is a pulse gives the pulse period.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.units import ASK_FOR_UNITS
from simqke.dynamics.wavelets import PERIOD_PER_SCALE, transform, wavelet

_SHORTEST, _LONGEST = 0.25, 15.0  # s, of the pulse periods searched
_SCALES = 51
_CANDIDATES = 5
_WAVELETS = 10
_HALF_SUPPORT = 3.5  # of the db4 wavelet, in scales
_WINDOW = 0.4  # in scales, either side of a candidate's time
_PULSE_ONSET, _LATE = 0.05, 0.17  # shares of the pulse's energy and of the record's
_SIMILAR_PERIODS = (0.75, 1.33)  # our own choice: a pulse whose period differs by more is another pulse
_FINEST_STEP = 0.0025  # s; the velocity of a finer record is thinned, which bounds the work
_COARSEST_STEP = 0.1  # s; a coarser record cannot hold the shortest pulse


@dataclass(frozen=True)
class PulseClassification:
    """What `classify_pulse` found: the pulse, or where there is none, the strongest candidate.

    Attributes
    ----------
    period
        The pulse period Tp in s, or None where there is no pulse.
    indicator
        The pulse indicator. It is positive for a pulse, and rises with the PGV.
    direction
        In degrees from the first component toward the second, from -90 to 90. It is 0 for a single record.
    time
        Of the centre of the largest wavelet, in s.
    is_late
        The candidate arrives too late in the record to be a pulse, whatever its indicator.
    """

    period: float | None
    indicator: float
    direction: float
    time: float
    is_late: bool


class ExtractedPulse(NamedTuple):
    """A candidate, with the velocity in its direction and the sum of its wavelets, both in cm/s."""

    found: PulseClassification
    times: Floats  # s
    velocity: Floats
    pulse: Floats


def classify_pulse(first: Record, second: Record | None = None) -> PulseClassification:
    """Look for a near-fault velocity pulse in a horizontal pair, by the method of Shahi and Baker (2014).

    A single record is classified along its own axis, so a pulse in another direction may be missed. The result depends
    on the amplitude, so the unit must be known. The components start together, and the longer is cut to the shorter.

    >>> motion = simqke.generate("ec8:ground=B,ag=0.25")[0]
    >>> print(simqke.classify_pulse(motion).period)  # it has no pulse
    None
    """
    return extract_pulse([first] if second is None else [first, second]).found


def extract_pulse(records: Sequence[Record]) -> ExtractedPulse:
    """The pulse of a record or a pair, or where there is none, the strongest candidate."""
    candidates = _candidates(*_velocities(records))
    strongest = next(candidates)
    if strongest.found.period is not None:
        return strongest
    return next((each for each in candidates if each.found.period is not None), strongest)


def is_kept(before: PulseClassification, after: PulseClassification) -> bool:
    """Whether both are pulses, of similar period and within one period of each other in time."""
    if before.period is None or after.period is None:
        return False
    least, most = _SIMILAR_PERIODS
    return least <= after.period / before.period <= most and abs(after.time - before.time) <= before.period


def can_classify(records: Sequence[Record]) -> bool:
    """Whether the records' units are known and their time steps short enough."""
    return all(record.unit.known and record.time_step <= _COARSEST_STEP for record in records)


def _velocities(records: Sequence[Record]) -> tuple[Floats, float]:
    """Two rows in cm/s, of which the second is zero for a single record, and their time step in s."""
    time_step = records[0].time_step
    if not math.isclose(time_step, records[-1].time_step, rel_tol=1e-6):
        problem = f"the time steps of the pair are {time_step:g} and {records[-1].time_step:g} s."
        raise InputError(problem, "Name the two components of each recording one after the other.")
    if time_step > _COARSEST_STEP:
        problem = f"the time step is {time_step:g} s, which is too long to show a pulse."
        raise InputError(problem, f"Give a record with a time step of at most {_COARSEST_STEP:g} s.")
    size = min(record.acceleration.size for record in records)
    rows = np.zeros((2, size))
    for row, record in zip(rows, records, strict=False):
        if not record.unit.known:
            problem = f"the unit of {record.name or 'the record'} is not known, and a pulse depends on the PGV."
            raise InputError(problem, ASK_FOR_UNITS)
        row[:] = record.to("cm/s2").velocity[:size]
    stride = math.ceil(_FINEST_STEP / time_step - 1e-6)
    thinned = rows[:, ::stride]
    if not thinned.any():
        raise InputError(f"{records[0].name or 'the record'} has no velocity.", "Check that it is the file you meant.")
    return thinned, stride * time_step


def _candidates(velocities: Floats, time_step: float) -> Iterator[ExtractedPulse]:
    """In falling order of their wavelet coefficients."""
    smallest = math.floor(_SHORTEST / PERIOD_PER_SCALE / time_step)
    spacing = math.ceil((_LONGEST / PERIOD_PER_SCALE / time_step - smallest) / (_SCALES - 1))
    scales = range(smallest, smallest + _SCALES * spacing, spacing)
    size = velocities.shape[1]
    largest = np.zeros(size, complex)  # at each time: c1 + i c2 at the scale where c1² + c2² is largest
    strengths = np.zeros(size)
    best_scales = np.full(size, smallest)
    for scale, coefficients in zip(scales, transform(velocities[0] + 1j * velocities[1], scales), strict=True):
        squares = coefficients.real**2 + coefficients.imag**2
        is_larger = squares > strengths
        np.copyto(largest, coefficients, where=is_larger)
        np.copyto(strengths, squares, where=is_larger)
        best_scales[is_larger] = scale
    for _ in range(_CANDIDATES):
        centre = int(strengths.argmax())
        if not strengths[centre]:
            return
        angle = (float(np.angle(largest[centre])) + math.pi / 2) % math.pi - math.pi / 2
        if not velocities[1].any():
            angle = 0.0  # exactly, whatever the transform's rounding
        velocity = math.cos(angle) * velocities[0] + math.sin(angle) * velocities[1]
        coarse = int(best_scales[centre])
        nearby = range(max(scales[0], coarse - spacing), min(scales[-1], coarse + spacing) + 1)
        scale = nearby[int(np.argmax([abs(velocity @ wavelet(each, centre, size)) for each in nearby]))]
        pulse = _extracted_pulse(velocity, scale, centre)
        indicator = pulse_indicator(velocity, pulse)
        is_late = _is_late(velocity, pulse)
        period = round(PERIOD_PER_SCALE * scale * time_step, 9) if indicator > 0 and not is_late else None
        found = PulseClassification(period, indicator, math.degrees(angle), centre * time_step, is_late)
        yield ExtractedPulse(found, np.arange(size) * time_step, velocity, pulse)
        strengths[_window(scale, centre)] = 0.0


def _window(scale: int, centre: int) -> slice:
    reach = math.ceil(_WINDOW * scale)
    return slice(max(0, centre - reach), centre + reach + 1)


def _extracted_pulse(velocity: Floats, scale: int, centre: int) -> Floats:
    """The sum of the wavelets of one scale that are subtracted in turn: the first at `centre`, the others near it."""
    window = _window(scale, centre)
    shape = wavelet(scale, centre, velocity.size)
    pulse = (velocity @ shape) * shape
    reach = math.ceil(_HALF_SUPPORT * scale)
    start = max(0, window.start - reach)  # the wavelets within the window cover no more than this
    for _ in range(_WAVELETS - 1):
        remainder = velocity - pulse
        (coefficients,) = transform(remainder[start : window.stop + reach], [scale])
        place = window.start + int(np.abs(coefficients.real[window.start - start : window.stop - start]).argmax())
        shape = wavelet(scale, place, velocity.size)
        pulse += (remainder @ shape) * shape
    return pulse


def pulse_indicator(velocity: Floats, pulse: Floats) -> float:
    """PI, for a velocity and its extracted pulse in cm/s."""
    remainder = velocity - pulse
    pgv = np.abs(velocity).max()
    principal_component = 0.63 * np.abs(remainder).max() / pgv + 0.777 * (remainder @ remainder) / (velocity @ velocity)
    p = (principal_component - 1.208421) / 0.2462717
    v = (pgv - 11.58861) / 18.88015
    return float(-7.817 - 0.5679 * p**2 - 0.1516 * v**2 - 3.0253 * p - 1.7396 * v - 2.7156 * p * v)


def _is_late(velocity: Floats, pulse: Floats) -> bool:
    of_record, of_pulse = np.cumsum(velocity**2), np.cumsum(pulse**2)
    onset = int(np.searchsorted(of_pulse, _PULSE_ONSET * of_pulse[-1]))
    return bool(of_record[onset] >= _LATE * of_record[-1])
