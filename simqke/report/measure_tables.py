"""Tables of peaks, durations and intensities."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.dynamics.measures import measure
from simqke.report import markup

_MOST_LISTED = 24
Columns = dict[str, Floats]  # by heading, with a value for each record


def measure_columns(records: Sequence[Record]) -> Columns:
    """The measures of some records in one unit."""
    unit = records[0].unit
    headings = [f"PGA ({unit})", f"PGV ({unit.velocity})", f"PGD ({unit.length})"]
    if unit.known:
        headings.append("Arias (m/s)")
    headings += ["D5-75 (s)", "D5-95 (s)", f"CAV ({unit.velocity})", "V/A (cm/s/g)", "AD/V²"]
    rows = np.array([list(measure(record).row().values()) for record in records])
    return dict(zip(headings, rows.T, strict=True))


def measures_table(records: Sequence[Record], columns: Columns) -> str:
    """A row for each of the first records, and then the least, mean and largest of them all."""
    values = np.column_stack(list(columns.values()))
    rows = [(record.name, row) for record, row in zip(records[:_MOST_LISTED], values, strict=False)]
    if len(records) > 1:
        for name, statistic in (("least", np.min), ("mean", np.mean), ("largest", np.max)):
            rows.append((f"{name} of {len(records)}", statistic(values, axis=0)))
    formats = [".1f" if heading.endswith("(%)") else ".4g" for heading in columns]
    return markup.table(["Record", *columns], ([name, *map(format, row, formats)] for name, row in rows))
