"""Turns the acceptance limits of a standard (a `Requirement`) into the settings of a spectral fit (a `FitAim`).

Nothing is judged here. A fit scatters to both sides of the spectrum that it aims at, so a fit to the target itself
would fail a rule such as "nowhere below the target". The fit therefore aims at

    factor · target,    with    factor = multiple · ratio.

`multiple` is the standard's: its limits `lower` and `upper` are ratios to multiple · target, a spectrum that it calls
by the name `reference`, such as MCE_R. `ratio` is chosen here, as near 1 as the limits and a safety margin allow:

    lower · margin ≤ ratio ≤ upper / margin.

The misfit from the aim that still passes is the distance to the nearer limit,

    tolerance = min(1 - lower / ratio, upper / ratio - 1).

For example, limits of 1.0 and 1.3 with a margin of 1.04 give a ratio of 1.04 and a tolerance of 0.038.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from simqke.checks.requirement import Requirement
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.targets import Target, reference_target
from simqke.core.units import ASK_FOR_UNITS

_PGA_MARGIN = 1.001  # the factor on a least PGA that each record must reach
_LEAST_TOLERANCE = 0.005  # no closer fit is asked for, however narrow the limits
# A motion's 5-75 % Arias duration may be only this fraction of its envelope's. The least power spectrum depends on the
# duration, and is taken for this shorter one.
_DURATION_FRACTION = 0.85


class FitAim(NamedTuple):
    """The settings of a fit. Magnitudes are in the target's unit and seconds: g, g·s and g·s² for a target in g."""

    periods: tuple[float, float] | None = None  # s; the fit must cover at least this range
    factor: float = 1.0  # the multiple of the target that is fitted, and from which the misfit is measured
    tolerance: float = 1.0  # the largest |spectrum / (factor · target) - 1| allowed; 1 stands for no limit
    least_peak: float = 0.0  # the least PGA; 0 for no limit
    power_floor: tuple[Floats, Floats] | None = None  # frequencies (Hz), and the least power spectrum at each
    tapered_power: bool = False  # the power spectrum is measured after detrending, with a Tukey window
    max_velocity: float | None = None  # the limit on PGV
    max_displacement: float | None = None  # the limit on PGD
    rotd: int | None = None  # horizontal pairs are fitted together, as this RotD spectrum
    relative_velocity: bool = False  # the target is taken as one of true relative velocity
    remark: str = ""  # tells the user what the fit aims at, where that is not simply the target
    lift: float = 1.0  # such as 1.01: the fit is centred on lift · factor, but its misfit is measured from `factor`
    correlation: float | None = None  # the limit on the correlation coefficient between components
    targets: tuple[Target, ...] = ()  # the user's, at the dampings that are judged
    peak_cutoff: float | None = None  # Hz; `least_peak` must also hold after `peaks.low_passed` at this frequency


def aim_for(
    requirement: Requirement,
    targets: Sequence[Target],
    *,
    design_peak: float | None = None,
    strong_duration: float = 10.0,
    only_scaling: bool = False,
) -> FitAim:
    """The aim of a fit to `targets`, for a motion with this 5-75 % Arias `strong_duration` (s).

    `targets` has one spectrum for each damping. `design_peak` is the design PGA, by default the target's own.
    `only_scaling` says that records are multiplied by a factor, and not matched. `lift` and `correlation` are left for
    the caller to set. Raises `InputError` if the requirement cannot be applied to these targets.
    """
    if requirement.obstacle is not None:
        problem, remedy = requirement.obstacle
        raise InputError(problem, f"{remedy[0].upper()}{remedy[1:]}.")
    target = reference_target(targets)
    assert target is not None
    multiple = requirement.multiple or 1.0
    least_peak = _least_pga(requirement, target, design_peak)
    ratio = _aimed_ratio(requirement, targets, least_peak)
    power = None if only_scaling else requirement.power
    return FitAim(
        periods=requirement.periods,
        factor=multiple * ratio,
        tolerance=_tolerance(requirement, ratio),
        least_peak=least_peak,
        power_floor=power and (power.frequencies, power.share * power.densities(_DURATION_FRACTION * strong_duration)),
        tapered_power=power is not None and power.tapered,
        max_velocity=_in_unit_of(target, requirement.greatest_pgv),
        max_displacement=_in_unit_of(target, requirement.greatest_pgd),
        rotd=requirement.rotd,
        relative_velocity=requirement.relative_velocity,
        remark=_remark(requirement, ratio, only_scaling),
        targets=requirement.targets,
        peak_cutoff=requirement.peak.cutoff if requirement.peak else None,
    )


def allowed_misfit(requirement: Requirement, targets: Sequence[Target]) -> float:
    """The misfit from the aim, as a ratio, that stays within the limits."""
    return _tolerance(requirement, _aimed_ratio(requirement, targets, 0.0))


def _in_unit_of(target: Target, metric_limit: float | None) -> float | None:
    """A limit in m/s², m/s or m, in the target's unit of acceleration times 1, s or s²."""
    if metric_limit is None:
        return None
    if target.unit.metres is None:
        raise InputError("the rules limit the peaks, but the motion's unit is not known.", ASK_FOR_UNITS)
    return metric_limit / target.unit.metres


def _least_pga(requirement: Requirement, target: Target, design_peak: float | None) -> float:
    """The greater of the required fraction of the design PGA and the required absolute value, or 0 for neither."""
    peak = requirement.peak
    if peak is None:
        return 0.0
    by_ratio = (peak.ratio or 0.0) * (design_peak or target.peak_acceleration or 0.0)
    least = max(by_ratio, _in_unit_of(target, peak.value) or 0.0)
    return least if peak.on_mean else _PGA_MARGIN * least


def _effective_lower_limit(requirement: Requirement) -> float:
    """The ratio that a fit must stay above. Where points below the target are counted, that is the target itself."""
    lower = requirement.lower or 0.0
    floor = max(lower, 1.0) if requirement.counts_points_below else lower
    return floor if floor < (requirement.upper or math.inf) else lower


def _aimed_ratio(requirement: Requirement, targets: Sequence[Target], least_peak: float) -> float:
    """The ratio nearest 1 that is inside both limits by the margin, or their midpoint if no ratio is.

    Where each record needs a PGA above the target's, the ratio rises in proportion, as far as the upper limit allows.
    """
    margin = requirement.margins[1 if len(targets) > 1 else 0]  # for several dampings, or for one
    floor, ceiling = _effective_lower_limit(requirement), requirement.upper or math.inf
    if floor * margin**2 >= ceiling:
        return (floor + ceiling) / 2
    wanted = 1.0
    if requirement.peak is not None and not requirement.peak.on_mean:
        wanted = max(1.0, least_peak / (targets[0].peak_acceleration or math.inf))
    return min(max(wanted, floor * margin), ceiling / margin)


def _tolerance(requirement: Requirement, ratio: float) -> float:
    """The relative distance from the aim to the nearer limit, or 1 where the rules need no particular tolerance.

    They need none if they do not judge the spectrum, or only limit the suite's mean from below (`is_lenient`), since
    the records' misfits largely cancel in a mean.
    """
    if requirement.lower is None or requirement.is_lenient:
        return 1.0
    room = min(1 - requirement.lower / ratio, (requirement.upper or math.inf) / ratio - 1)
    return max(_LEAST_TOLERANCE, round(room, 12))  # so that 1 - 0.9 is 0.1, and not 0.0999…


def _remark(requirement: Requirement, ratio: float, only_scaling: bool) -> str:
    """What the user is told of the aim. Empty if there is nothing to tell."""
    multiple, reference = requirement.multiple or 1.0, requirement.reference
    if requirement.lower is None:  # a spectrum that is not judged, such as the vertical one under ASCE 7
        if reference == "target":
            return ""
        return (
            f"The vertical motions are fitted to {multiple:g} times their target, which is assumed to give {reference}."
        )
    if reference == "target":
        if ratio == 1 or only_scaling:
            return ""
        return f"To stay within the limits of the rules, the fit aims at {ratio:.3g} times the target."
    measure = f"RotD{requirement.rotd}" if requirement.rotd else "spectrum"
    meaning = f"The target is {reference}." if multiple == 1 else f"{reference} is {multiple:g} times the target."
    if not only_scaling:
        return f"{meaning} {measure} is aimed at {100 * ratio:.4g} % of {reference}."
    average = f", and to {100 * requirement.lower_average:g} % on average" if requirement.lower_average else ""
    return f"{meaning} The mean {measure} is raised to {100 * requirement.lower:.4g} % of {reference}{average}."
