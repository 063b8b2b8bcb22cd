"""NRC Standard Review Plan 3.7.1, revision 4: Option 1 by either approach, and Option 2."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simqke.checks.clauses import Clause, left_to_checker
from simqke.checks.requirement import PowerFloor, Requirement
from simqke.core.arrays import Floats
from simqke.core.targets import Target
from simqke.standards import montejo, rg160
from simqke.standards.standard import DesignCase, JudgedSuite, RuleSet, Standard

_PERIODS = (0.02, 10.0)  # s
_POINTS = np.geomspace(*_PERIODS, 271)  # 100 a decade
_STEPS = ((3, 0.1), (3.6, 0.15), (5, 0.2), (8, 0.25), (15, 0.5), (18, 1), (22, 2), (34, 3))  # Hz: up to, and by
_CORRELATION = 0.16


def approach_1_frequencies(highest: float = _STEPS[-1][0]) -> Floats:
    """The 75 up to 34 Hz, and then steps of 3 Hz as far as the `highest` (Hz)."""
    found = [0.2]
    for end, step in _STEPS:
        found += np.arange(found[-1] + step, end + step / 2, step).round(9).tolist()
    return np.append(found, np.arange(end + step, highest + 1e-3, step))


def _for_any_duration(densities: Floats, _duration: float) -> Floats:
    return densities


def _power_floor(target: Target) -> PowerFloor | None:
    if (appendix_a := rg160.appendix_a_power(target)) is not None:
        frequencies, densities = appendix_a
        by_duration = functools.partial(_for_any_duration, densities)
        return PowerFloor("Appendix A, 0.3-24 Hz", frequencies, by_duration, share=0.8, tapered=False)
    if not target.covers(1 / montejo.FITTED[1], 1 / montejo.FITTED[0]):
        return None
    frequencies = np.geomspace(*montejo.CHECKED, 200)
    by_duration = functools.partial(montejo.target_power, target, frequencies=frequencies)
    return PowerFloor("Montejo's, 0.3-30 Hz", frequencies, by_duration, share=0.7, tapered=True)


def _common_requirement(case: DesignCase, points: Floats) -> Requirement:
    """What both approaches and both options require. The spectrum is judged at the periods `points` (s)."""
    return Requirement(
        periods=(float(points[0]), float(points[-1])),
        points=points,
        in_hertz=True,
        lower=0.9,
        least_duration_5_75=6.0,
        no_drift=True,
        power=None if case.target is None else _power_floor(case.target),
        power_obstacle="it needs a target for 5 % damping from 0.2 to 50 Hz",
    )


def _approach_1(case: DesignCase) -> Requirement:
    """The highest frequency of interest is taken as that of Approach 2, or as the targets' last."""
    frequencies = approach_1_frequencies()
    if case.targets and not case.structure.earlier_release:
        frequencies = approach_1_frequencies(1 / max(_PERIODS[0], *(target.span[0] for target in case.targets)))
    common = _common_requirement(case, 1 / frequencies[::-1])
    return replace(common, damping=None, points_below=5, margins=(1.03, 1.11))


def _approach_2(case: DesignCase) -> Requirement:
    return replace(
        _common_requirement(case, _POINTS),
        upper=1.3,
        adjacent_points_below=9,
        greatest_time_step=0.01,
        least_duration=20.0,
        counts_final_zeros=True,
        margins=(1.0, 1.11),
    )


def _further_clauses(suite: JudgedSuite, last: Sequence[Clause] = ()) -> list[Clause]:
    measures = [each for group in suite.groups if not group.is_vertical for each in group.measures]
    shapes = [each.pga * each.unit.length_factor * each.pgd / each.pgv**2 for each in measures if each.pgv]
    shown = f"mean AD/V2 of the horizontals {np.mean(shapes):.3g}" if shapes else ""
    return [left_to_checker("V/A and AD/V2 suit the controlling earthquakes", shown), *last]


_SUMMARY = "one secondary summary, not the plan's text"
_ALL_DAMPINGS = left_to_checker("every damping of the design was judged", "give them with --damping")
_ENOUGH_HISTORIES = left_to_checker("the number of histories, if the analysis is not linear")
_APPROACH_1 = RuleSet(
    "NRC SRP 3.7.1 rev. 4, Option 1, Approach 1",
    _SUMMARY,
    _approach_1,
    functools.partial(_further_clauses, last=[_ALL_DAMPINGS]),
    correlation_limit=_CORRELATION,
    judged_singly=True,
)
_APPROACH_2 = RuleSet(
    "NRC SRP 3.7.1 rev. 4, Option 1, Approach 2",
    "NRC staff's checker and secondary sources, not the plan's text",
    _approach_2,
    _further_clauses,
    correlation_limit=_CORRELATION,
    headroom=1.02,  # every point below the target counts
    judged_singly=True,
    for_several_dampings="srp-approach1",
)
_OPTION_2 = _APPROACH_2._replace(
    title="NRC SRP 3.7.1 rev. 4, Option 2",
    rests_on=_SUMMARY,
    requirement=lambda case: replace(_approach_2(case), on_mean=True, count=4),
    further_clauses=functools.partial(_further_clauses, last=[_ENOUGH_HISTORIES]),
)

STANDARD = Standard(
    ("srp", "srp371", "srp-approach2"),
    rules=_APPROACH_2,
    variants=(Standard(("srp-approach1",), rules=_APPROACH_1), Standard(("srp-option2",), rules=_OPTION_2)),
)
