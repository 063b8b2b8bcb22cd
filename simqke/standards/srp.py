"""NRC Standard Review Plan 3.7.1, revision 4: Option 1, Approach 2."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from simqke.core.targets import Target
from simqke.standards import faults, rg160
from simqke.standards.clauses import Clause, Group, correlation_clause, overlap
from simqke.standards.criteria import Criteria
from simqke.standards.standard import Demands, RuleSet, Standard

_PERIODS = (0.02, 10.0)  # s
_CORRELATION = 0.16
_POWER_SHARE = 0.8


def _clauses(_criteria: Criteria, group: Group) -> Iterator[Clause]:
    records, measures = group.records, group.measures
    yield group.extreme("time step", [record.time_step for record in records], 0.01, "s", most=True, by_deck=True)
    yield group.extreme("total duration", [record.duration for record in records], 20, "s", by_deck=True)
    yield group.extreme("5-75 % Arias duration", [each.duration_5_75 for each in measures], 6, "s")
    velocity, displacement = 100 * np.array([faults.drift(each) for each in measures]).round(6).T
    yield group.extreme("drift: final / peak velocity", velocity, 100 * faults.FINAL_VELOCITY, "%", most=True)
    yield group.extreme(
        "drift: final / peak displacement", displacement, 100 * faults.FINAL_DISPLACEMENT, "%", most=True
    )
    yield from _spectrum(group)
    yield _power(group)


def _spectrum(group: Group) -> Iterator[Clause]:
    if reason := group.no_spectrum():
        yield Clause("spectrum / target", "", "90 to 130 %", None, reason)
        return
    assert group.target is not None
    judged, beyond = overlap(group.target, _PERIODS, "90 to 130 %")
    if judged is not None:
        ratios = group.ratios(np.geomspace(*judged, math.ceil(100 * math.log10(judged[1] / judged[0])) + 1))
        band = f"{1 / judged[1]:.3g}-{1 / judged[0]:.3g} Hz"
        yield group.extreme(f"least spectrum / target, {band}", 100 * ratios.min(axis=1), 90, "%")
        yield group.extreme(f"largest spectrum / target, {band}", 100 * ratios.max(axis=1), 130, "%", most=True)
        runs = [np.diff(np.flatnonzero(np.concatenate([[True], row >= 1, [True]]))).max() - 1 for row in ratios]
        yield group.extreme("adjacent points below the target", runs, 9, "", most=True)
    yield from beyond


def _power(group: Group) -> Clause:
    from simqke.dynamics.strong_power import StrongPower

    name, wanted = "power spectrum / Appendix A, 0.3-24 Hz", group.target and rg160.appendix_a_power(group.target)
    if not wanted:
        return Clause(name, "", ">= 80 %", None, "a target power spectrum is built in for rg160, horizontal, only")
    frequencies, densities = wanted
    found = (StrongPower(record.acceleration, record.time_step).densities(frequencies) for record in group.records)
    return group.extreme(name, [100 * (each / densities).min() for each in found], 100 * _POWER_SHARE, "%")


def _demands(_criteria: Criteria, target: Target) -> Demands:
    power = rg160.appendix_a_power(target)
    return Demands(_PERIODS, least_power=power and (power[0], _POWER_SHARE * power[1]))


STANDARD = Standard(
    ("srp", "srp371"),
    rules=RuleSet(
        "NRC SRP 3.7.1 rev. 4, Option 1, Approach 2",
        "NRC staff's checker and secondary sources, not the plan's text",
        lambda _criteria: _PERIODS,
        _clauses,
        _demands,
        suite_clauses=lambda records: [correlation_clause(records, _CORRELATION)],
        lift=1.02,  # every point below the target counts
        correlation=_CORRELATION,
        judged_singly=True,
        band=(0.9, 1.3),
    ),
)
