"""What a fit must aim at, so that its result meets a requirement."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from simqke.checks.requirement import Requirement
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.targets import Target, reference_target
from simqke.core.units import ASK_FOR_UNITS

_PEAK_MARGIN = 1.001  # above the least PGA of each record
_LEAST_TOLERANCE = 0.005
_SHORTER_MOTION = 0.85  # a motion's own 5-75 % Arias duration may be this share of its envelope's


class FitAim(NamedTuple):
    """Magnitudes are in the target's unit and seconds."""

    periods: tuple[float, float] | None = None  # s, to be fitted at least
    factor: float = 1.0  # the multiple of the target that is fitted, and from which the misfit is measured
    tolerance: float = 1.0  # the misfit allowed at most
    least_mean: float = 0.0  # the least ratio to the target as given, for the mean of records that are only scaled
    least_peak: float = 0.0  # acceleration
    power_floor: tuple[Floats, Floats] | None = None  # frequencies (Hz), and the least power spectrum at each
    tapered_power: bool = False
    max_velocity: float | None = None
    max_displacement: float | None = None
    rotd: int | None = None  # horizontal pairs are fitted together, as this RotD spectrum
    relative_velocity: bool = False  # the target is taken as one of true relative velocity
    remark: str = ""  # what the user should know of the above
    lift: float = 1.0  # the fit is centred this little above `factor`
    correlation: float | None = None  # the limit between components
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
    """The aim of a fit to `targets`, for a motion with this 5-75 % Arias `strong_duration` (s)."""
    if requirement.obstacle is not None:
        problem, remedy = requirement.obstacle
        raise InputError(problem, f"{remedy[0].upper()}{remedy[1:]}.")
    target = reference_target(targets)
    assert target is not None
    multiple = requirement.multiple or 1.0
    least_peak = _least_peak(requirement, target, design_peak)
    ratio = _aimed_ratio(requirement, targets, least_peak)
    power = None if only_scaling else requirement.power
    return FitAim(
        periods=requirement.periods,
        factor=multiple * ratio,
        tolerance=_tolerance(requirement, ratio),
        least_mean=multiple * _floor(requirement),
        least_peak=least_peak,
        power_floor=power and (power.frequencies, power.share * power.densities(_SHORTER_MOTION * strong_duration)),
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
    if metric_limit is None:
        return None
    if target.unit.metres is None:
        raise InputError("the rules limit the peaks, but the motion's unit is not known.", ASK_FOR_UNITS)
    return metric_limit / target.unit.metres


def _least_peak(requirement: Requirement, target: Target, design_peak: float | None) -> float:
    peak = requirement.peak
    if peak is None:
        return 0.0
    by_ratio = (peak.ratio or 0.0) * (design_peak or target.peak_acceleration or 0.0)
    least = max(by_ratio, _in_unit_of(target, peak.value) or 0.0)
    return least if peak.on_mean else _PEAK_MARGIN * least


def _floor(requirement: Requirement) -> float:
    """The ratio that a fit must stay above. Where points below the target are counted, that is the target itself."""
    lower = requirement.lower or 0.0
    floor = max(lower, 1.0) if requirement.counts_points_below else lower
    return floor if floor < (requirement.upper or math.inf) else lower


def _aimed_ratio(requirement: Requirement, targets: Sequence[Target], least_peak: float) -> float:
    """1 if the limits allow, and otherwise as little inside them as is safe."""
    margin = requirement.margins[1 if len(targets) > 1 else 0]
    floor, ceiling = _floor(requirement), requirement.upper or math.inf
    if floor * margin**2 >= ceiling:
        return (floor + ceiling) / 2
    wanted = 1.0
    if requirement.peak is not None and not requirement.peak.on_mean:
        wanted = max(1.0, least_peak / (targets[0].peak_acceleration or math.inf))
    return min(max(wanted, floor * margin), ceiling / margin)


def _tolerance(requirement: Requirement, ratio: float) -> float:
    """The room between the aim and the nearer limit. Misfits cancel in a mean that has only a lower limit."""
    if requirement.lower is None or requirement.is_lenient:
        return 1.0
    room = min(1 - requirement.lower / ratio, (requirement.upper or math.inf) / ratio - 1)
    return max(_LEAST_TOLERANCE, round(room, 12))


def _remark(requirement: Requirement, ratio: float, only_scaling: bool) -> str:
    multiple, reference = requirement.multiple or 1.0, requirement.reference
    if requirement.lower is None:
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
