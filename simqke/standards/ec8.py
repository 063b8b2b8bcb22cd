"""EN 1998-1:2004: the elastic spectra of 3.2.2.2 and 3.2.2.3, and the rules for artificial motions of 3.2.3.1.2."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simqke.checks.clauses import Clause, bound, left
from simqke.checks.durations import stationary_part
from simqke.checks.groups import Group
from simqke.checks.spectral import mean_spectrum
from simqke.standards.criteria import Criteria
from simqke.standards.parameters import Parameters
from simqke.standards.shapes import european_eta, four_branches
from simqke.standards.standard import Curve, Demands, DesignSpectrum, Order, RuleSet, Standard

_SITES = {  # S, TB, TC, TD for grounds A to E
    "1": (
        (1.0, 0.15, 0.4, 2.0),
        (1.2, 0.15, 0.5, 2.0),
        (1.15, 0.2, 0.6, 2.0),
        (1.35, 0.2, 0.8, 2.0),
        (1.4, 0.15, 0.5, 2.0),
    ),
    "2": (
        (1.0, 0.05, 0.25, 1.2),
        (1.35, 0.05, 0.25, 1.2),
        (1.5, 0.1, 0.25, 1.2),
        (1.8, 0.1, 0.3, 1.2),
        (1.6, 0.05, 0.25, 1.2),
    ),
}
_GROUNDS = ("A", "B", "C", "D", "E")
_RECORDS = 3
_DEFINED_TO = 4.0  # s


def _curve(given: Parameters, damping: float, vertical: bool) -> Curve:
    kind = given.choice("type", ("1", "2"), "1")
    soil, start, end, far = _SITES[kind][_GROUNDS.index(given.choice("ground", _GROUNDS, "A" if vertical else None))]
    rock, eta = (
        given.acceleration("ag", usual=0.8, most=2) * given.number("importance", 1.0, most=3),
        european_eta(given, damping),
    )
    surface, upward = (
        rock * given.number("S", soil, most=5),
        rock * given.number("avg_ratio", 0.9 if kind == "1" else 0.45, most=3),
    )
    return (
        four_branches(
            surface, surface * eta * given.number("F0", 2.5, most=10), given.rising(TB=start, TC=end, TD=far)
        ),
        four_branches(
            upward, upward * eta * given.number("Fv", 3.0, most=10), given.rising(TBv=0.05, TCv=0.15, TDv=1.0)
        ),
    )[vertical]


def _period_range(criteria: Criteria) -> tuple[float, float] | None:
    return criteria.modes and (0.2 * criteria.modes[0], 2 * criteria.modes[1])


def _clauses(criteria: Criteria, group: Group) -> Iterator[Clause]:
    yield group.count(_RECORDS)
    yield _mean_peak(group)
    yield stationary_part(group)
    needed = criteria.period_range or group.usual_range()
    holds_for = None if criteria.t1 or not needed else (needed[0] / 0.2, needed[1] / 2)
    yield from mean_spectrum(group, needed, holds_for, _DEFINED_TO)


def _mean_peak(group: Group) -> Clause:
    mean, unit = float(np.mean([record.pga for record in group.records])), group.unit.name
    peak, note = group.design_peak()
    if peak is None:
        return Clause("mean PGA", f"{mean:.4g} {unit}", ">= ag*S", None, note)
    return bound("mean PGA", mean, peak, unit, note=note)


def _demands(criteria: Criteria, order: Order) -> Demands:
    return Demands(criteria.period_range, least_mean=0.9, least_peak=order.targets[0].peak_acceleration or 0.0)


STANDARD = Standard(
    ("ec8", "en1998", "eurocode8"),
    DesignSpectrum(
        "EN 1998-1:2004",
        _curve,
        "ec8:ground=B,ag=0.25",
        "ground (A-E), ag (g); type (1), importance (1), S, F0, eta, TB, TC, TD; vertical: "
        "avg_ratio, Fv, TBv, TCv, TDv",
        rests_on="other implementations, not the standard's text",
        usual_longest=_DEFINED_TO,
        has_vertical=True,
        of_damping=("eta",),
    ),
    RuleSet(
        "EN 1998-1, 3.2.3.1.2",
        "secondary sources, not the standard's text",
        _period_range,
        _clauses,
        _demands,
        suite_clauses=lambda _criteria, _groups: [left("the duration suits the design earthquake")],
        takes=("t1", "pga"),
        least_records=_RECORDS,
    ),
)
