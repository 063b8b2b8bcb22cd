"""The clauses of each rule set, judged for the records of one direction."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simqke.arrays import Floats
from simqke.codes import faults
from simqke.codes.criteria import SRP_CORRELATION, SRP_PERIODS, SRP_POWER_SHARE, Criteria, srp_power
from simqke.dynamics.measures import Measures, correlations, most_correlated
from simqke.dynamics.spectra import response_spectrum
from simqke.dynamics.strong_power import StrongPower
from simqke.motions import Record
from simqke.targets import Target

_ROUNDING = 1e-7  # files hold nine digits
_STATIONARY = 10.0  # s


@dataclass(frozen=True)
class Clause:
    """One requirement. `passed` is None where it cannot be judged, and `note` then says why."""

    name: str
    value: str
    limit: str
    passed: bool | None
    note: str = ""

    @property
    def verdict(self) -> str:
        return "NOT JUDGED" if self.passed is None else "PASS" if self.passed else "FAIL"


@dataclass(frozen=True, eq=False)
class Direction:
    """Records that share a target, which is in their unit."""

    records: Sequence[Record]
    measures: Sequence[Measures]
    target: Target | None

    def extreme(self, name: str, values: Sequence[float], limit: float, unit: str, most: bool = False) -> Clause:
        """A clause that every record must meet, shown by the worst."""
        worst = int(np.argmax(values) if most else np.argmin(values))
        return bound(name, values[worst], limit, unit, most, self.records[worst].name if len(values) > 1 else "")

    def ratios(self, periods: Floats) -> Floats:
        assert self.target is not None
        return np.array([response_spectrum(record, periods, 0.05).psa for record in self.records]) / self.target.psa(
            periods
        )

    def no_spectrum(self) -> str:
        """Why the spectrum cannot be judged, or nothing."""
        if self.target is None:
            return "no target: give --target, or --vertical-target for vertical records"
        if not math.isclose(self.target.damping, 0.05):
            return f"the rule is for a target of 5 % damping, and this one is for {self.target.damping:.1%}"
        return ""


def bound(name: str, value: float, limit: float, unit: str, most: bool = False, note: str = "") -> Clause:
    passed = value <= limit * (1 + _ROUNDING) if most else value >= limit * (1 - _ROUNDING)
    digits = 4 if passed or f"{value:.4g}" != f"{limit:.4g}" else 8
    shown = f"{'<=' if most else '>='} {limit:.{digits}g} {unit}"
    return Clause(name, f"{value:.{digits}g} {unit}".strip(), shown.strip(), bool(passed), note)


def clauses(criteria: Criteria, direction: Direction) -> Iterator[Clause]:
    if criteria.rules == "srp":
        yield from _srp(direction)
        return
    if criteria.rules == "ec8":
        yield bound("number of records", len(direction.records), 3, "")
        yield _mean_peak(direction)
    else:
        yield direction.extreme("total duration", [record.duration for record in direction.records], 25, "s")
    yield _stationary_part(direction)
    yield from _mean_spectrum(criteria, direction)


def _mean_peak(direction: Direction) -> Clause:
    mean, unit = float(np.mean([record.pga for record in direction.records])), direction.records[0].unit.name
    if direction.target is None or direction.target.peak_acceleration is None:
        return Clause(
            "mean PGA", f"{mean:.4g} {unit}", ">= ag*S", None, "no value at zero period: give ag*S with --pga"
        )
    note = "" if direction.target.code else "ag*S is taken from AGMX, --pga or the target at zero period"
    return bound("mean PGA", mean, direction.target.peak_acceleration, unit, note=note)


def _stationary_part(direction: Direction) -> Clause:
    """The codes do not say how to measure it. Without the envelope, two significant durations bracket it."""
    name, plateaus = "stationary part", [record.context.plateau for record in direction.records]
    if None not in plateaus:
        return bound(name, min(each or 0.0 for each in plateaus), _STATIONARY, "s", note="the envelope's plateau")
    short = min(each.duration_5_75 for each in direction.measures)
    long = min(each.duration_5_95 for each in direction.measures)
    if short >= _STATIONARY:
        return bound(name, short, _STATIONARY, "s", note="the shortest 5-75 % Arias duration")
    if long < 0.9 * _STATIONARY:
        return bound(name, long, _STATIONARY, "s", note="the shortest 5-95 % Arias duration")
    note = "the 5-75 % and 5-95 % Arias durations leave it open: check the envelope"
    return Clause(name, f"{short:.3g} to {long:.3g} s", ">= 10 s", None, note)


def _overlap(
    target: Target, needed: tuple[float, float], limit: str
) -> tuple[tuple[float, float] | None, list[Clause]]:
    """The part of `needed` that the target covers, and a clause for any that it does not."""
    if target.covers(*needed):
        return needed, []
    low, high = max(needed[0], target.span[0]), min(needed[1], target.span[1])
    note = (
        f"the rule runs from {needed[0]:.3g} to {needed[1]:.3g} s, the target from "
        f"{target.span[0]:.3g} to {target.span[1]:.3g} s"
    )
    return (low, high) if low < high else None, [Clause("spectrum beyond the target", "", limit, None, note)]


def _mean_spectrum(criteria: Criteria, direction: Direction) -> Iterator[Clause]:
    target = direction.target
    if reason := direction.no_spectrum():
        yield Clause("mean spectrum / target", "", ">= 90 %", None, reason)
        return
    assert target is not None
    needed, remark = criteria.period_range, ""
    if needed is None:
        low, high = target.range_for(max(record.time_step for record in direction.records))
        needed = (low, high) if criteria.rules == "ec8" else (0.15, max(high, 2.0))
        remark = "; without --t1 the target's whole range is judged"
    judged, beyond = _overlap(target, needed, ">= 90 %")
    if judged is not None:
        periods = target.grid(*judged, 200)
        mean = direction.ratios(periods).mean(axis=0)
        name = f"mean spectrum / target, {judged[0]:.3g}-{judged[1]:.3g} s"
        yield bound(name, 100 * mean.min(), 90, "%", note=f"least at {periods[mean.argmin()]:.3g} s{remark}")
    yield from beyond


def _srp(direction: Direction) -> Iterator[Clause]:
    records, measures = direction.records, direction.measures
    yield direction.extreme("time step", [record.time_step for record in records], 0.01, "s", most=True)
    yield direction.extreme("total duration", [record.duration for record in records], 20, "s")
    yield direction.extreme("5-75 % Arias duration", [each.duration_5_75 for each in measures], 6, "s")
    velocity, displacement = 100 * np.array([faults.drift(each) for each in measures]).round(6).T
    yield direction.extreme("drift: final / peak velocity", velocity, 100 * faults.FINAL_VELOCITY, "%", most=True)
    yield direction.extreme(
        "drift: final / peak displacement", displacement, 100 * faults.FINAL_DISPLACEMENT, "%", most=True
    )
    yield from _srp_spectrum(direction)
    yield _srp_power(direction)


def _srp_spectrum(direction: Direction) -> Iterator[Clause]:
    if reason := direction.no_spectrum():
        yield Clause("spectrum / target", "", "90 to 130 %", None, reason)
        return
    assert direction.target is not None
    judged, beyond = _overlap(direction.target, SRP_PERIODS, "90 to 130 %")
    if judged is not None:
        ratios = direction.ratios(np.geomspace(*judged, math.ceil(100 * math.log10(judged[1] / judged[0])) + 1))
        band = f"{1 / judged[1]:.3g}-{1 / judged[0]:.3g} Hz"
        yield direction.extreme(f"least spectrum / target, {band}", 100 * ratios.min(axis=1), 90, "%")
        yield direction.extreme(f"largest spectrum / target, {band}", 100 * ratios.max(axis=1), 130, "%", most=True)
        runs = [np.diff(np.flatnonzero(np.concatenate([[True], row >= 1, [True]]))).max() - 1 for row in ratios]
        yield direction.extreme("adjacent points below the target", runs, 9, "", most=True)
    yield from beyond


def _srp_power(direction: Direction) -> Clause:
    name, wanted = "power spectrum / Appendix A, 0.3-24 Hz", direction.target and srp_power(direction.target)
    if not wanted:
        return Clause(name, "", ">= 80 %", None, "a target power spectrum is built in for rg160, horizontal, only")
    frequencies, densities = wanted
    found = (StrongPower(record.acceleration, record.time_step).densities(frequencies) for record in direction.records)
    return direction.extreme(name, [100 * (each / densities).min() for each in found], 100 * SRP_POWER_SHARE, "%")


def correlation_clause(records: Sequence[Record]) -> Clause:
    """Within each set, or among all records where they form no sets."""
    name, sets = "correlation between components", dict[int | None, list[Record]]()
    for record in records:
        sets.setdefault(record.context.number if record.context.component else None, []).append(record)
    pairs = [most_correlated(members, correlations(members)) for members in sets.values() if len(members) > 1]
    if not pairs:
        return Clause(name, "", f"<= {SRP_CORRELATION}", None, "there is only one component")
    largest, pair = max(pairs, key=lambda each: each[0])
    return bound(name, largest, SRP_CORRELATION, "", most=True, note=pair)
