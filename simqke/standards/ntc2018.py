"""Italy's NTC 2018: the elastic spectra of 3.2.3.2, and the rules for artificial and recorded motions of 3.2.3.6."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from simqke.checks.clauses import Clause, left_to_checker
from simqke.checks.requirement import Requirement
from simqke.core.provenance import MotionKind
from simqke.standards import ec8
from simqke.standards.parameters import Parameters
from simqke.standards.shapes import european_eta, european_ground_displacement, four_branch_formula, four_branches
from simqke.standards.standard import (
    RECORDINGS,
    Curve,
    DesignCase,
    DesignSpectrum,
    JudgedRange,
    JudgedSuite,
    RuleSet,
    Standard,
)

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
_UPPER = 1.3  # of the mean spectrum of recordings


def _curve(given: Parameters, damping: float, vertical: bool) -> Curve:
    """Both directions are built, so that the parameters of either are checked and accepted."""
    rock = given.acceleration("ag", usual=0.65, most=1)
    amplification = given.number("F0", least=1, most=10)
    corner = given.number("Tc_star", least=0.05, most=2, unit="s")
    a, b, least, most, c, d = _GROUNDS[given.choice("ground", tuple(_GROUNDS), "A" if vertical else None)]
    topography = _TOPOGRAPHY[given.choice("topography", tuple(_TOPOGRAPHY), "T1")]
    outcrop = rock * given.number("ST", topography, most=3)
    surface = outcrop * given.number("SS", min(max(a - b * amplification * rock, least), most), most=5)
    end = given.number("TC", given.number("CC", c * corner**-d, most=10) * corner, unit="s")
    eta = european_eta(given, damping)
    upward = outcrop * given.number("Fv", 1.35 * amplification * math.sqrt(rock), most=10)
    corners = given.rising(TB=end / 3, TC=end, TD=4 * rock + 1.6)
    horizontal_curve = four_branches(surface, surface * eta * amplification, corners)
    vertical_curve = four_branches(upward / amplification, upward * eta, given.rising(TBv=0.05, TCv=0.15, TDv=1.0))
    given.derived("S", surface / rock)
    given.formula = four_branch_formula("ag·S", "ag·S·eta·F0") + " S is SS·ST, and TC is by default CC·Tc_star."
    if vertical:
        given.formula = four_branch_formula("ag·ST·Fv/F0", "ag·ST·eta·Fv", "TBv", "TCv", "TDv")
    return vertical_curve if vertical else horizontal_curve


def _range(case: DesignCase) -> JudgedRange:
    limit_state = case.structure.limit_state
    if case.modes is None:
        found = case.range_without_t1()
        if found.periods is None or case.has_own_range:
            return found
        longest = max(found.periods[1], _LEAST_LONGEST)
        return JudgedRange((_SHORTEST, longest), (0.0, longest / _REACH[limit_state]))
    period = case.modes[1]
    longest = max(_LEAST_LONGEST if limit_state == "ultimate" else _SHORTEST, _REACH[limit_state] * period)
    if case.has_own_range and period / 2 < _SHORTEST:
        remark = f"the code's range starts at {_SHORTEST:g} s; we extend it to half the vertical T1"
        return JudgedRange((period / 2, longest), None, (remark,))
    return JudgedRange((_SHORTEST, longest))


def _requirement(case: DesignCase) -> Requirement:
    requirement = ec8.on_mean_spectrum(_range(case), case.kind)  # the number of motions is from 7.3.5
    if case.kind in RECORDINGS:
        own_range = "the code gives no range of periods for recordings, so the range for artificial motions is used"
        return replace(requirement, upper=_UPPER, upper_remark=own_range)
    requirement = replace(requirement, least_duration=25.0, least_stationary_part=10.0, rise_and_decay=True)
    if case.kind is MotionKind.ARTIFICIAL:
        return requirement
    remark = "the limit applies to recordings, and these motions may be recordings"
    return replace(requirement, upper=_UPPER, upper_remark=remark)


def _further_clauses(suite: JudgedSuite) -> Iterator[Clause]:
    yield from ec8.checkers_clauses(suite)
    if suite.kinds.difference(RECORDINGS):
        note = "artificial motions are not allowed for geotechnical works"
        yield left_to_checker("the motions are not for geotechnical works", note)


STANDARD = Standard(
    ("ntc2018", "ntc"),
    DesignSpectrum(
        "NTC 2018",
        _curve,
        "ntc2018:ground=C,ag=0.2,F0=2.4,Tc_star=0.3",
        "ground (A-E), ag (g), F0, Tc_star (s); topography (T1), SS, ST, CC, eta, TB, TC, TD; "
        "vertical: Fv, TBv, TCv, TDv",
        rests_on="the standard's text",
        usual_longest=ec8.DEFINED_TO,
        has_vertical=True,
        of_damping=("eta",),
        ground_displacement=european_ground_displacement,
    ),
    RuleSet(
        "NTC 2018, 3.2.3.6 and 7.3.5",
        "the standard's text",
        _requirement,
        _further_clauses,
        takes=("t1", "t1_vertical", "limit_state"),
        judged_singly=True,
    ),
)
