"""EN 1998-1:2004: the elastic spectra of 3.2.2.2 and 3.2.2.3, and the rules for motions of 3.2.3.1.

NTC 2018 shares its clause on the mean spectrum. Both have one set of clauses for artificial motions and another for
recordings. Neither names spectrally matched recordings. Our reading gives them the clauses for recordings. A suite of
unknown or mixed kind must meet both sets.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from simqke.checks.clauses import ROUNDING, Clause, left_to_checker
from simqke.checks.requirement import PeakRequirement, Requirement
from simqke.core.provenance import MotionKind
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
_RANGE = (0.2, 2.0)  # the periods that are judged, in multiples of T1
DEFINED_TO = 4.0  # s; also by 3.2.3.2 of NTC 2018
_JUDGED_AS = {
    MotionKind.ARTIFICIAL: (),
    MotionKind.SCALED: ("judged as recordings",),
    MotionKind.MATCHED: ("judged as recordings (our interpretation of the code)",),
    MotionKind.UNKNOWN: (
        "the records are of unknown or mixed origin, so they are judged both as artificial and as recorded (see "
        "--scaled and --artificial)",
    ),
}


def _curve(given: Parameters, damping: float, vertical: bool) -> Curve:
    """Both directions are built, so that the parameters of either are checked and accepted."""
    kind = given.choice("type", ("1", "2"), "1")
    ground = given.choice("ground", _GROUNDS, "A" if vertical else None)
    soil, start, end, far = _SITES[kind][_GROUNDS.index(ground)]
    rock = given.acceleration("ag", usual=0.8, most=2) * given.number("importance", 1.0, most=3)
    eta = european_eta(given, damping)
    horizontal_pga = rock * given.number("S", soil, most=5)
    vertical_pga = rock * given.number("avg_ratio", 0.9 if kind == "1" else 0.45, most=3)
    plateau = horizontal_pga * eta * given.number("F0", 2.5, most=10)
    horizontal_curve = four_branches(horizontal_pga, plateau, given.rising(TB=start, TC=end, TD=far))
    plateau = vertical_pga * eta * given.number("Fv", 3.0, most=10)
    vertical_curve = four_branches(vertical_pga, plateau, given.rising(TBv=0.05, TCv=0.15, TDv=1.0))
    given.formula = four_branch_formula("importance·ag·S", "importance·ag·S·eta·F0")
    if vertical:
        given.formula = four_branch_formula("importance·ag·avg_ratio", "that times eta·Fv", "TBv", "TCv", "TDv")
    return vertical_curve if vertical else horizontal_curve


def on_mean_spectrum(judged: JudgedRange, kind: MotionKind) -> Requirement:
    """Three or more motions, whose mean spectrum is nowhere under 90 % of the target."""
    remarks: tuple[str, ...] = _JUDGED_AS[kind]
    if judged.periods and judged.periods[1] > DEFINED_TO * (1 + ROUNDING):
        remarks = (f"the range runs past {DEFINED_TO:g} s, where the code's own spectra end", *remarks)
    return Requirement(**judged._asdict(), on_mean=True, lower=0.9, count=3, remarks=remarks)


def _requirement(case: DesignCase) -> Requirement:
    return replace(
        on_mean_spectrum(case.range_about_modes(*_RANGE), case.kind),
        peak=PeakRequirement(ratio=1.0, on_mean=True),
        least_stationary_part=None if case.kind in RECORDINGS else 10.0,
    )


def checkers_clauses(suite: JudgedSuite) -> Iterator[Clause]:
    """What the motions themselves cannot settle."""
    kinds = suite.kinds
    if MotionKind.MATCHED in kinds:
        note = (
            "our interpretation: the code does not mention matched recordings, so its limits on duration are not "
            "applied"
        )
        yield left_to_checker("the duration suits the design earthquake", note)
        note = "assumed, not verified; an artificial motion must meet the limits on duration even after matching"
        yield left_to_checker("the seed records are recordings", note)
    elif kinds != {MotionKind.SCALED}:
        yield left_to_checker("the duration suits the design earthquake")
    if kinds.intersection(RECORDINGS):
        yield left_to_checker("the recordings suit the site's sources and ground")


STANDARD = Standard(
    ("ec8", "en1998", "eurocode8"),
    DesignSpectrum(
        "EN 1998-1:2004",
        _curve,
        "ec8:ground=B,ag=0.25",
        "ground (A-E), ag (g); type (1), importance (1), S, F0, eta, TB, TC, TD; vertical: "
        "avg_ratio, Fv, TBv, TCv, TDv",
        rests_on="other implementations, not the standard's text",
        usual_longest=DEFINED_TO,
        has_vertical=True,
        of_damping=("eta",),
        ground_displacement=european_ground_displacement,
    ),
    RuleSet(
        "EN 1998-1, 3.2.3.1.2",
        "secondary sources, not the standard's text",
        _requirement,
        checkers_clauses,
        takes=("t1", "t1_vertical"),
        for_recordings=(
            "EN 1998-1, 3.2.3.1.3 (based on an AI model's memory and a secondary source, not the standard's text)"
        ),
    ),
)
