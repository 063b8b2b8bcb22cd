"""Italy's NTC 2018: the elastic spectra of 3.2.3.2, and the rules for artificial motions of 3.2.3.6."""

from __future__ import annotations

import math
from collections.abc import Iterator

from simqke.checks.clauses import Clause, left
from simqke.checks.durations import lasting, rise_and_decay, stationary_part
from simqke.checks.groups import Group
from simqke.checks.spectral import mean_spectrum
from simqke.standards.criteria import Criteria
from simqke.standards.parameters import Parameters
from simqke.standards.shapes import european_eta, four_branches
from simqke.standards.standard import Curve, Demands, DesignSpectrum, Order, RuleSet, Standard

_GROUNDS = {  # SS = a - b·F0·ag within its bounds, and CC = c·Tc*^-d
    "A": (1.0, 0.0, 1.0, 1.0, 1.0, 0.0),
    "B": (1.4, 0.4, 1.0, 1.2, 1.10, 0.20),
    "C": (1.7, 0.6, 1.0, 1.5, 1.05, 0.33),
    "D": (2.4, 1.5, 0.9, 1.8, 1.25, 0.50),
    "E": (2.0, 1.1, 1.0, 1.6, 1.15, 0.40),
}
_TOPOGRAPHY = {"T1": 1.0, "T2": 1.2, "T3": 1.2, "T4": 1.4}
_SHORTEST, _LEAST_LONGEST = 0.15, 2.0  # s, of the range that is judged
_REACH = {"ultimate": 2.0, "service": 1.5, "isolated": 1.2}  # its end, in multiples of T1
_RECORDS = 3  # 7.3.5
_DEFINED_TO = 4.0  # s; 3.2.3.2


def _curve(given: Parameters, damping: float, vertical: bool) -> Curve:
    rock, amplification = given.acceleration("ag", usual=0.65, most=1), given.number("F0", least=1, most=10)
    corner = given.number("Tc_star", least=0.05, most=2, unit="s")
    a, b, least, most, c, d = _GROUNDS[given.choice("ground", tuple(_GROUNDS), "A" if vertical else None)]
    crest = rock * given.number("ST", _TOPOGRAPHY[given.choice("topography", tuple(_TOPOGRAPHY), "T1")], most=3)
    surface = crest * given.number("SS", min(max(a - b * amplification * rock, least), most), most=5)
    end, eta = (
        given.number("TC", given.number("CC", c * corner**-d, most=10) * corner, unit="s"),
        european_eta(given, damping),
    )
    upward = crest * given.number("Fv", 1.35 * amplification * math.sqrt(rock), most=10)
    return (
        four_branches(surface, surface * eta * amplification, given.rising(TB=end / 3, TC=end, TD=4 * rock + 1.6)),
        four_branches(upward / amplification, upward * eta, given.rising(TBv=0.05, TCv=0.15, TDv=1.0)),
    )[vertical]


def _period_range(criteria: Criteria) -> tuple[float, float] | None:
    if criteria.modes is None:
        return None
    least = _LEAST_LONGEST if criteria.limit_state == "ultimate" else _SHORTEST
    return _SHORTEST, max(least, _REACH[criteria.limit_state] * criteria.modes[1])


def _clauses(criteria: Criteria, group: Group) -> Iterator[Clause]:
    yield group.count(_RECORDS)
    yield lasting(group, 25)
    yield stationary_part(group)
    yield from rise_and_decay(group)
    needed, holds_for = criteria.period_range, None
    if needed is None and (usual := group.usual_range()):
        needed = _SHORTEST, max(usual[1], _LEAST_LONGEST)
        holds_for = 0.0, needed[1] / _REACH[criteria.limit_state]
    yield from mean_spectrum(group, needed, holds_for, _DEFINED_TO)


def _demands(criteria: Criteria, _order: Order) -> Demands:
    return Demands(criteria.period_range or (_SHORTEST, _LEAST_LONGEST), least_mean=0.9)


STANDARD = Standard(
    ("ntc2018", "ntc"),
    DesignSpectrum(
        "NTC 2018",
        _curve,
        "ntc2018:ground=C,ag=0.2,F0=2.4,Tc_star=0.3",
        "ground (A-E), ag (g), F0, Tc_star (s); topography (T1), SS, ST, CC, eta, TB, TC, TD; "
        "vertical: Fv, TBv, TCv, TDv",
        rests_on="the standard's text",
        usual_longest=_DEFINED_TO,
        has_vertical=True,
        of_damping=("eta",),
    ),
    RuleSet(
        "NTC 2018, 3.2.3.6 and 7.3.5",
        "the standard's text",
        _period_range,
        _clauses,
        _demands,
        suite_clauses=lambda _criteria, _groups: [left("the duration suits the design earthquake")],
        takes=("t1", "limit_state"),
        least_records=_RECORDS,
        judged_singly=True,
    ),
)
