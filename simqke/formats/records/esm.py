"""The Engineering Strong-Motion database's ASCII files."""

from __future__ import annotations

import re

from simqke.core.text import Text
from simqke.core.units import GAL
from simqke.formats.records.headers import acceleration_unit, check_peak, field, find, values_from
from simqke.formats.records.samples import Asked, RecordFormat, Samples


def _read(text: Text, _asked: Asked) -> Samples:
    line, units = field(text, "UNITS:", r"\S+")
    unit = acceleration_unit(units[1], text.place(line))
    line, count = field(text, "NDATA:", r"\d+")
    last = max(index for index, each in enumerate(text.lines[:140]) if re.match(r"\s*[A-Z][^\s:]*:", each))
    values = values_from(text, last + 1, int(count[1]), line)
    check_peak(text, "PGA_CM/S^2:", values * unit.factor_to(GAL))
    return Samples(values, float(field(text, "SAMPLING_INTERVAL_S:", r"\d*\.?\d+(?:[Ee]-\d+)?")[1][1]), unit)


FORMAT = RecordFormat("ESM", lambda text: bool(find(text, r"\s*SAMPLING_INTERVAL_S:")), _read)
