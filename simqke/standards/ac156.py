"""ICC-ES AC156: the required response spectrum for nonstructural components on a shake table, and its rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simqke.checks.clauses import Clause, left_to_checker
from simqke.checks.requirement import Requirement
from simqke.core.targets import log_interpolate
from simqke.standards.own_rules import requirement_of, rule_set
from simqke.standards.parameters import Parameters
from simqke.standards.rules_file import OwnRules
from simqke.standards.standard import (
    TABLE_ENVELOPE,
    Curve,
    DeckDefaults,
    DesignCase,
    DesignSpectrum,
    JudgedSuite,
    Standard,
)

_CORNERS = 1 / np.array([33.3, 8.3, 1.3, 0.1])  # s
_RULES = OwnRules(
    title="ICC-ES AC156",
    file="one certifier's public program that cites AC156-24, not the criteria's text",
    periods=(1 / 33.3, 1 / 1.3),
    in_hertz=True,
    damping=0.05,
    points_per_octave=6,
    least_ratio=0.9,
    adjacent_points_below=1,
    least_pga_ratio=0.9,
    least_duration=30.0,
    greatest_lagged_correlation=0.3,
    greatest_coherence=0.5,
)
_POINTS_BELOW = 2  # on each side of 8.3 Hz
_BELOW_RESONANCE, _HIGHEST_START = 0.75, 3.5  # the range starts at this share of the lowest resonance, or at these Hz


def _curve(given: Parameters, _damping: float, vertical: bool) -> Curve:
    short = given.acceleration("SDS", usual=3.5, most=5)
    height = given.number("z_h", 0.0 if vertical else None, least=0, most=1)
    if given.choice("edition", ("7-16", "7-22"), "7-16" if vertical else None) == "7-16":
        growth = 1 + 2 * height
    else:
        growth = (1 + 2.5 * height) / given.number("R_mu", 1.3 if height else 1.0, least=1, most=10)
    flexible, rigid = (0.67, 0.27) if vertical else (min(growth, 1.6), 0.4 * growth)
    given.values |= {"Aflx": (short * flexible, "g"), "Arig": (short * rigid, "g")}
    given.formula = (
        "Straight on log-log axes through 0.1·Aflx at 0.1 Hz, Aflx at 1.3 and 8.3 Hz, and Arig from 33.3 Hz up. "
        "Those follow from SDS and, in a horizontal direction, z_h."
    )
    values = short * np.array([rigid, flexible, flexible, 0.1 * flexible])
    return lambda periods: log_interpolate(np.maximum(periods, _CORNERS[0]), _CORNERS, values), _CORNERS.tolist()


def _requirement(case: DesignCase) -> Requirement:
    """What a rules file cannot state is added here: the start of the range, and the count on each side of 8.3 Hz."""
    rules = _RULES
    if case.modes is not None:
        rules = replace(rules, periods=(float(_CORNERS[0]), max(case.modes[1] / _BELOW_RESONANCE, 1 / _HIGHEST_START)))
    whole = requirement_of(rules, case)
    assert whole.points is not None
    sides = (
        Requirement(
            periods=(float(points[0]), float(points[-1])),
            points=points,
            in_hertz=True,
            points_below=_POINTS_BELOW,
            margins=whole.margins,
        )
        for points in (whole.points[whole.points >= _CORNERS[1]], whole.points[whole.points < _CORNERS[1]])
    )
    return replace(whole, further=tuple(sides))


def _further_clauses(_suite: JudgedSuite) -> Iterator[Clause]:
    for name in ("the spectrum is at most 130 % of the target", "the strong motion lasts 20 s"):
        yield left_to_checker(name, "our source does not confirm this limit; a rules file can add it")


STANDARD = Standard(
    ("ac156",),
    DesignSpectrum(
        "ICC-ES AC156",
        _curve,
        "ac156:SDS=1.0,z_h=1,edition=7-22",
        "SDS (g), z_h (height / roof height, 0 to 1), edition (of ASCE: 7-16 or 7-22); R_mu (7-22 only)",
        rests_on="one other implementation and a test report's numbers, not the criteria's text",
        usual_longest=1,
        usual_shortest=1 / 60,  # well into the rigid range, which sets the peak acceleration
        longest=10,
        has_vertical=True,
        notice="That AC156's spectrum is for 5 % damping was recalled, not checked against print.",
        full_notice=(
            "The 5 % damping of AC156's spectrum is from an AI model's memory, and was not checked against the "
            "published text."
        ),
        deck=lambda _given: DeckDefaults(30.0, TABLE_ENVELOPE, 0.004),
    ),
    rule_set(_RULES)._replace(requirement=_requirement, further_clauses=_further_clauses, takes=("t1", "t1_vertical")),
)
