"""Changing a record's time step, by any ratio, and what that does to its spectrum.

The samples are taken as those of a band-limited signal. The steps are:

1. Continue the record past each end by point reflection, so that the filter meets no jump and no corner there.
2. Apply a symmetric low-pass filter (a Kaiser-windowed sinc, which shifts nothing in time) on a grid of at least eight
   points for each cycle that passes. It removes what the new step cannot hold, and the images of the old samples.
3. Read that grid at the new times with a quintic spline.
4. Add a small, smooth pulse at each end, so that the final velocity and displacement are those of the original.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.integration import end_weights
from simqke.core.motions import Record
from simqke.dynamics.spectra import response_spectrum

_ATTENUATION = 90.0  # dB, in the filter's stop band
_TRANSITION = 0.15  # the width of its transition band, as a share of the lower of the two Nyquist frequencies
_PULSE_STEPS = 20  # the length of each end's pulse, in the longer of the two steps
_FEWEST_SAMPLES = 8
_BOUND = 0.01  # the change of the spectrum that counts as none
_LARGE_CHANGE, _STRUCTURAL_PERIOD = 0.05, 0.1  # a larger change, at this period (s) or above, calls for a warning


def resample(record: Record, time_step: float) -> Record:
    """The record at another time step (s). It starts at the same instant, and ends less than a step later.

    The result counts as edited, and has no target and no basis for a verdict. A record that has the step already is
    returned as it is.
    """
    if math.isclose(time_step, record.time_step, rel_tol=1e-9):
        return record
    record.require_motion()
    if not 1e-6 <= time_step <= 1:
        raise InputError(f"--to-dt is {time_step:g} s.", "It is a time step from 1e-06 to 1 s, such as 0.005.")
    count = math.ceil(record.duration / time_step - 1e-6) + 1
    if not _FEWEST_SAMPLES <= count <= limits.SAMPLES:
        problem = f"at a step of {time_step:g} s, {record.name or 'the record'} would have {count:,} samples."
        raise InputError(problem, f"Choose a step that gives it {_FEWEST_SAMPLES} to {limits.SAMPLES:,}.")
    times = np.arange(count) * time_step
    values = _with_final_state(_band_limited(record, times, time_step), time_step, record)
    result = Record(values, time_step, record.unit, record.name)
    result.context = record.context._replace(provenance=record.provenance.after_editing(), targets=(), basis=None)
    return result


def _band_limited(record: Record, times: Floats, time_step: float) -> Floats:
    """The record at these `times`, without the frequencies that samples `time_step` apart would alias."""
    from scipy import ndimage, signal

    longer_step = max(record.time_step, time_step)
    factor = math.ceil(4 * record.time_step / longer_step)
    rate = factor / record.time_step  # Hz, of the grid
    width = _TRANSITION / (2 * longer_step)
    # Centred on the old Nyquist frequency, where the new step allows that, the filter keeps the old samples.
    cutoff = min(0.5 / record.time_step, 0.5 / time_step - width / 2)
    length, beta = signal.kaiserord(_ATTENUATION, width / (rate / 2))
    weights = signal.firwin(length | 1, cutoff, window=("kaiser", beta), fs=rate)

    margin = math.ceil(length / (2 * factor) + 8 * longer_step / record.time_step)
    continued = np.pad(record.acceleration, margin, "reflect", reflect_type="odd")
    grid = np.zeros(continued.size * factor)
    grid[::factor] = continued * factor
    filtered = signal.oaconvolve(grid, weights, "same")
    values: Floats = ndimage.map_coordinates(filtered, [times * rate + margin * factor], order=5, mode="mirror")
    values[0] = record.acceleration[0]  # which the reflection keeps, but for rounding
    return values


def _with_final_state(values: Floats, time_step: float, original: Record) -> Floats:
    """The samples, with the final velocity and displacement of the `original`.

    The filter keeps both integrals except where it overlaps an end, so the correction is made there.
    """
    count = original.acceleration.size
    velocity, displacement = end_weights(count, original.time_step) @ original.acceleration
    displacement += velocity * ((values.size - 1) * time_step - original.duration)
    steps = min(round(_PULSE_STEPS * max(1.0, original.time_step / time_step)), values.size // 2)
    pulses = np.zeros((2, values.size))
    pulses[0, : steps + 1] = pulses[1, -steps - 1 :] = np.hanning(steps + 1)
    weights = end_weights(values.size, time_step)
    amplitudes = np.linalg.solve(weights @ pulses.T, [velocity, displacement] - weights @ values)
    return values + amplitudes @ pulses


class ResamplingEffect(NamedTuple):
    """What resampling did to some records, in words, and whether it is large enough to warn of."""

    description: str
    is_large: bool


def resampling_effect(before: Sequence[Record], after: Sequence[Record]) -> ResamplingEffect:
    """The largest changes in the 5 % spectra, from 0.01 to 10 s, and in the PGA."""
    pairs = [(old, new) for old, new in zip(before, after, strict=True) if new is not old]
    step = after[0].time_step
    if not pairs:
        return ResamplingEffect(f"The time step is {step:g} s already, so nothing is resampled.", False)
    shortest_step = min(step, *(old.time_step for old, _ in pairs))
    periods = np.array([float(f"{period:.3g}") for period in np.logspace(-2, 1, 241)])
    periods = periods[periods <= limits.period_range(shortest_step)[1]]
    ratios = [response_spectrum(new, periods).psa / response_spectrum(old, periods).psa for old, new in pairs]
    changes = np.array(ratios) - 1
    largest = np.abs(changes).max(axis=0)

    def of(record: Record) -> str:
        return f" ({record.name})" if len(before) > 1 else ""

    outside = np.flatnonzero(largest > _BOUND)
    first = int(outside[-1]) + 1 if outside.size else 0
    if first == periods.size:
        bound = f"Even at {periods[-1]:g} s the change is over {100 * _BOUND:g} %."
    else:
        bound = f"From {periods[first]:g} to {periods[-1]:g} s the change is within {100 * _BOUND:g} %."
    row, column = np.unravel_index(np.abs(changes).argmax(), changes.shape)
    old, new = max(pairs, key=lambda pair: abs(pair[1].pga / pair[0].pga - 1))
    unit = f" {old.unit}" if old.unit.known else ""
    description = (
        f"Resampled to {step:g} s. The largest change of the 5 % spectrum is {100 * changes[row, column]:+.1f} % at "
        f"{periods[column]:g} s{of(pairs[row][0])}. {bound} "
        f"The PGA goes from {old.pga:.4g} to {new.pga:.4g}{unit}{of(old)}."
    )
    return ResamplingEffect(description, bool(largest[periods >= _STRUCTURAL_PERIOD].max() > _LARGE_CHANGE))
