"""The motions of one direction at several supports, as the arrays that the measures of coherency take."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.core.supports import Support, SupportLayout
from simqke.dynamics.coherency import SpatialField, parse_coherency
from simqke.dynamics.resampling import resample


@dataclass(frozen=True, eq=False)
class SupportSeries:
    """`records` has a row for each realization and component, with a record for each of the `supports`."""

    supports: Sequence[Support]
    field: SpatialField
    records: Sequence[Sequence[Record]]

    @property
    def time_step(self) -> float:
        return self.records[0][0].time_step

    def array(self, quantity: str) -> Floats:
        """By row, support and sample. Shorter motions end at rest, so they are continued with zeros."""
        samples = max(record.acceleration.size for row in self.records for record in row)
        values = np.zeros((len(self.records), len(self.supports), samples))
        for row, records in zip(values, self.records, strict=True):
            for series, record in zip(row, records, strict=True):
                series[: record.acceleration.size] = getattr(record, quantity)
        return values


def spatial_field(layout: SupportLayout) -> SpatialField:
    x = tuple(support.x for support in layout.supports)
    y = tuple(support.y for support in layout.supports)
    return SpatialField(x, y, parse_coherency(layout.coherency), layout.apparent_velocity, layout.azimuth)


def support_series(records: Sequence[Record], layout: SupportLayout) -> SupportSeries | None:
    """Of the supports among `records`, and the realizations that have them all. None without two such supports."""
    rows: dict[tuple[int | None, str | None], dict[str | None, Record]] = {}
    for record in records:
        provenance = record.provenance
        rows.setdefault((provenance.number, provenance.component), {})[provenance.support] = record
    supports = tuple(each for each in layout.supports if any(each.name in row for row in rows.values()))
    whole = [
        [row[each.name] for each in supports] for row in rows.values() if all(each.name in row for each in supports)
    ]
    if len(supports) < 2 or not whole:
        return None
    time_step = min(record.time_step for row in whole for record in row)
    field = spatial_field(replace(layout, supports=supports))
    return SupportSeries(
        supports,
        field.for_vertical() if records[0].provenance.is_vertical else field,
        [[resample(record, time_step) for record in row] for row in whole],
    )
