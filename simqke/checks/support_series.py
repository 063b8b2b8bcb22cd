"""The motions of one direction at several supports as arrays, and the clause on their coherency.

No code limits the coherency, so the clause and its limit are our own.
The coherency ρ of each pair of supports is measured in each octave, once the delays of wave passage are removed
(`dynamics.coherency_measures`). So a wrong delay shows as a loss of coherency.

Motions with the model's coherency γ give a ρ that differs from it by chance. They have N = 2·B·T independent values in
a band of width B, if they are strong for a time T, and then atanh ρ is nearly normal about atanh γ, with a variance
of 1/N (Fisher's transformation). The clause requires

    tanh(atanh γ - k/√N) - 0.05  ≤  ρ  ≤  tanh(atanh γ + k/√N) + 0.05.

k grows with the number of comparisons, so that chance alone fails fewer than one suite in a thousand. The 0.05 is for
the bias of the estimate, and for the fit. Each realization is judged alone, which finds one that has a foreign motion,
and all are judged together, which narrows the limits.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from simqke.checks.clauses import Clause, ClauseKind, at_most, not_judged
from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.core.supports import Support, SupportLayout
from simqke.dynamics.coherency import SpatialField, parse_coherency
from simqke.dynamics.coherency_measures import achieved_coherency
from simqke.dynamics.resampling import resample

_NAME = "departure from the coherency model"
_ALLOWANCE = 0.05  # besides the sampling error
_CHANCE_OF_FAILING = 1e-3
_LEAST_ENERGY = 0.005  # an octave is judged if it has this share of the acceleration's energy, or of the velocity's
_SMALL_SAMPLE_CORRECTION = 6  # off each realization's N. With it, atanh ρ of simulated noise has the variance 1/N
_NEARLY_ONE = 1 - 1e-12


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


def coherency_clauses(records: Sequence[Record]) -> Iterator[Clause]:
    """For each run among the support motions, a clause on its horizontal components and one on its vertical ones."""
    directions: dict[tuple[str, bool], list[Record]] = {}
    for record in records:
        if record.provenance.support is not None:
            directions.setdefault((record.provenance.run, record.provenance.is_vertical), []).append(record)
    for (_, is_vertical), members in directions.items():
        clause = replace(_clause(members), kind=ClauseKind.COHERENCY)
        yield replace(clause, name=f"V: {clause.name}") if is_vertical else clause


def _clause(records: Sequence[Record]) -> Clause:
    layout = records[0].context.supports
    if layout is None or any(record.context.supports is None for record in records):
        return not_judged(_NAME, "", "the supports' positions are not known: keep the files beside their run record")
    places = Counter((each.provenance.number, each.provenance.component, each.provenance.support) for each in records)
    if max(places.values()) > 1 or len({_identity(each.context.supports or layout) for each in records}) > 1:
        return not_judged(_NAME, "", "these are the motions of several runs with one name: check each run alone")
    series = support_series([record.to(records[0].unit) for record in records], layout)
    if series is None:
        return not_judged(_NAME, "", "no realization has all of two or more supports")
    accelerations = series.array("acceleration")
    rows = len(accelerations)
    samples = {"": accelerations}
    if rows > 1:
        for index, (first, *_) in enumerate(series.records):
            component = "" if first.provenance.is_vertical else first.provenance.component or ""
            samples[f" in realization {first.provenance.number} {component}".rstrip()] = accelerations[index, None]
    chance = _CHANCE_OF_FAILING / len(samples)
    judged = [found for where, sample in samples.items() if (found := _worst_pair(series, sample, chance, where))]
    if not judged:
        return not_judged(_NAME, "", "the motions have too little energy from 0.25 to 16 Hz")
    return max(judged, key=lambda found: found[0])[1]


def _identity(layout: SupportLayout) -> tuple[object, ...]:
    positions = tuple((support.name, support.x, support.y) for support in layout.supports)
    return positions, layout.coherency, layout.apparent_velocity, layout.azimuth


def _worst_pair(series: SupportSeries, accelerations: Floats, chance: float, where: str) -> tuple[float, Clause] | None:
    """The largest departure over its limit, and the clause for that pair and octave. None if no octave has energy."""
    measured = achieved_coherency(accelerations, series.time_step, series.field)
    counts = _independent_values(accelerations, series.time_step, measured.octaves)
    is_judged = counts > 0
    if not is_judged.any():
        return None
    achieved, model = measured.achieved[:, is_judged], measured.model[:, is_judged]
    deviations = -NormalDist().inv_cdf(chance / (2 * model.size))
    spread = np.where(achieved > model, deviations, -deviations) / np.sqrt(counts[is_judged])
    limits = np.abs(np.tanh(np.arctanh(np.minimum(model, _NEARLY_ONE)) + spread) - model) + _ALLOWANCE
    departures = np.abs(achieved - model)
    worst = np.unravel_index(np.argmax(departures / limits), limits.shape)
    first, second = (series.supports[index].name for index in measured.pairs[worst[0]])
    low, high = measured.octaves[is_judged][worst[1]]
    note = (
        f"{first} and {second}{where}, {low:g} to {high:g} Hz: {achieved[worst]:.2f} for the model's "
        f"{model[worst]:.2f}; our own limit, {_ALLOWANCE:g} plus the sampling error"
    )
    return departures[worst] / limits[worst], at_most(_NAME, float(departures[worst]), float(limits[worst]), note=note)


def _independent_values(accelerations: Floats, time_step: float, octaves: Floats) -> Floats:
    """N for each octave, summed over the realizations, and 0 for one that has too little energy to be judged.

    T = 2·(∫|z|² dt)² / ∫|z|⁴ dt for the octave's analytic signal z, which is the duration of a stationary noise.
    """
    length = 2 * accelerations.shape[2]
    frequencies = np.fft.rfftfreq(length, time_step)[1:]
    counts = np.zeros(len(octaves))
    tiny = np.finfo(float).tiny
    for motions in accelerations:
        transforms = np.fft.rfft(motions, length)[:, 1:]
        power = np.square(np.abs(transforms)).sum(axis=0)
        shares = [each / (each.sum() + tiny) for each in (power, power / frequencies**2)]
        for index, (low, high) in enumerate(octaves):
            inside = (frequencies >= low) & (frequencies < high)
            if max(share[inside].sum() for share in shares) >= _LEAST_ENERGY:
                intensity = np.abs(np.fft.ifft(transforms[:, inside], 2 * inside.sum())) ** 2
                filled = (intensity.mean(axis=1) ** 2).sum() / (intensity**2).mean(axis=1).sum()
                duration = 2 * filled * length * time_step
                counts[index] += max(2 * (high - low) * duration - _SMALL_SAMPLE_CORRECTION, 1.0)
    return counts
