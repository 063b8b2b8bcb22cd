"""Corrections of a record's baseline."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.dynamics import baselines, envelopes


def correct_baseline(record: Record, method: str = "crac", envelope: Floats | None = None) -> Record:
    """The record with its final velocity brought to zero.

    "crac" subtracts Ohsaki's line and restores the peak. "pulse" subtracts a multiple of the `envelope`, which has a
    value for each sample and is by default the record's own smoothed intensity.
    """
    record.require_motion()
    if method == "crac":
        values = baselines.crac(record.acceleration, record.time_step)
    elif method == "pulse":
        values = record.acceleration.copy()
        shape = envelopes.of_record(values, record.time_step) if envelope is None else np.asarray(envelope, dtype=float)
        if shape.shape != values.shape or not (shape.min() >= 0 and 0 < shape.max() < math.inf):
            raise InputError("the envelope does not fit the record.", "Give a value of 0 or more for each sample.")
        baselines.envelope_pulse(shape, record.time_step).subtract(values)
    else:
        raise InputError(f"{method!r} is not a baseline correction.", "Use crac or pulse.")
    return Record(values, record.time_step, record.unit, record.name)
