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

Where a requirement has several parts, one ratio must suit them all. Where a part is on pairs but each component is
fitted, its limits are first divided by the pair's gain: an SRSS of 1.3 needs components of 1.3 / √2.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from simqke.checks.requirement import PairSpectrum, Requirement, strictest
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.targets import Target, reference_target
from simqke.core.units import ASK_FOR_UNITS

_PGA_MARGIN = 1.001  # the factor on a least PGA that each record must reach
_GREATEST_PGA_MARGIN = 1.03  # by which a fit's PGA stays under an upper limit
_NEAR_TARGET = 0.9  # rules that need components of this share of the target mean them to follow it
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
    headroom: float = 1.0  # such as 1.01: the fit is centred this far above `factor`, from which its misfit is measured
    correlation: float | None = None  # the limit on the correlation coefficient between components
    targets: tuple[Target, ...] = ()  # the user's, at all the dampings that are judged
    peak_cutoff: float | None = None  # Hz; `least_peak` must also hold after `peaks.low_passed` at this frequency
    pairs: PairSpectrum | None = None  # the rules judge pairs, so pairs stay together even if `rotd` is None
    greatest_peak: float = math.inf  # the PGA to aim at is at most this
    scale_limits: tuple[float, float] = (0.0, math.inf)  # of the factor on a recording


class _Band(NamedTuple):
    """The limits of one part of a requirement, as ratios that the fitted spectrum must keep."""

    lower: float  # 0 for none
    floor: float  # what a fit must stay above. Where points below the target are counted, that is the target itself
    upper: float  # infinite for none
    margin: float
    is_lenient: bool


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
    `only_scaling` says that records are multiplied by a factor, and not matched. `headroom` and `correlation` are
    left for the caller to set. Raises `InputError` if the requirement cannot be applied to these targets.
    """
    for problem, remedy in requirement.obstacles:
        raise InputError(problem, f"{remedy[0].upper()}{remedy[1:]}.")
    target = reference_target(targets)
    assert target is not None
    parts = requirement.parts
    design_peak = design_peak or target.peak_acceleration or 0.0
    peaks = [part.peak for part in parts if part.peak]
    least = {peak: max((peak.ratio or 0.0) * design_peak, _in_unit_of(target, peak.value) or 0.0) for peak in peaks}
    peak_of_each = _PGA_MARGIN * max((least[peak] for peak in peaks if not peak.on_mean), default=0.0)
    greatest_peak = (strictest(part.greatest_pga_ratio for part in parts) or 0.0) * design_peak
    bands = _bands(requirement, targets)
    ratio = _aimed_ratio(requirement, bands, peak_of_each / (targets[0].peak_acceleration or math.inf))
    power = None if only_scaling else requirement.power
    return FitAim(
        periods=requirement.whole_range,
        factor=(requirement.multiple or 1.0) * ratio,
        tolerance=_tolerance(bands, ratio),
        least_peak=max([peak_of_each, *least.values()]),
        power_floor=power and (power.frequencies, power.share * power.densities(_DURATION_FRACTION * strong_duration)),
        tapered_power=power is not None and power.tapered,
        max_velocity=_in_unit_of(target, strictest(part.greatest_pgv for part in parts)),
        max_displacement=_in_unit_of(target, strictest(part.greatest_pgd for part in parts)),
        rotd=requirement.fitted_rotd,
        relative_velocity=requirement.relative_velocity,
        remark=_remark(requirement, ratio, only_scaling),
        targets=tuple({each.damping: each for part in parts for each in part.targets}.values()),
        peak_cutoff=strictest(peak.cutoff for peak in peaks),
        pairs=requirement.needs_pairs,
        greatest_peak=greatest_peak / _GREATEST_PGA_MARGIN or math.inf,
        scale_limits=requirement.scale_limits,
    )


def room_for_fit(requirement: Requirement, targets: Sequence[Target]) -> tuple[bool, float]:
    """Whether any one multiple of the target is within all the limits, and the misfit from the aim that is."""
    bands = _bands(requirement, targets)
    has_common_ratio = all(one.lower < other.upper for one in bands for other in bands)
    return has_common_ratio, _tolerance(bands, _aimed_ratio(requirement, bands, 0.0))


def _in_unit_of(target: Target, metric_limit: float | None) -> float | None:
    """A limit in m/s², m/s or m, in the target's unit of acceleration times 1, s or s²."""
    if metric_limit is None:
        return None
    if target.unit.metres is None:
        raise InputError("the rules limit the peaks, but the motion's unit is not known.", ASK_FOR_UNITS)
    return metric_limit / target.unit.metres


def _bands(requirement: Requirement, targets: Sequence[Target]) -> list[_Band]:
    bands = []
    for part in requirement.spectrum_parts:
        least_gain, greatest_gain = part.pairs.gains if part.pairs and not requirement.fitted_rotd else (1.0, 1.0)
        lower, upper = part.lower or 0.0, part.upper or math.inf
        floor = max(lower, 1.0) if part.counts_points_below and upper > 1 else lower
        margin = part.margins[1 if len(targets) > 1 else 0]  # for several dampings, or for one
        bands.append(_Band(lower / least_gain, floor / least_gain, upper / greatest_gain, margin, part.is_lenient))
    return bands


def _aimed_ratio(requirement: Requirement, bands: Sequence[_Band], pga_ratio: float) -> float:
    """The ratio nearest 1 that is inside all limits by the margin, or their midpoint if no ratio is.

    Where each record needs a PGA of `pga_ratio` times the target's, the ratio rises to that, as far as the upper limit
    allows. Where the target is itself an SRSS spectrum, the ratio is that nearest 1 / √2.
    """
    if not bands:
        return max(1.0, pga_ratio)
    least = max(band.floor * band.margin for band in bands)
    greatest = min(band.upper / band.margin for band in bands)
    floor = max(band.floor for band in bands)
    if least >= greatest:
        return (floor + min(band.upper for band in bands)) / 2
    natural = 1 / math.sqrt(2) if requirement.pairs is PairSpectrum.SRSS and floor < _NEAR_TARGET else 1.0
    return min(max(natural, pga_ratio, least), greatest)


def _tolerance(bands: Sequence[_Band], ratio: float) -> float:
    """The relative distance from the aim to the nearest limit, or 1 where the rules need no particular tolerance.

    They need none if they do not judge the spectrum, or only limit the suite's mean from below (`is_lenient`), since
    the records' misfits largely cancel in a mean.
    """
    rooms = [min(1 - band.lower / ratio, band.upper / ratio - 1) for band in bands if not band.is_lenient]
    return max(_LEAST_TOLERANCE, round(min(rooms, default=1.0), 12))  # so that 1 - 0.9 is 0.1, and not 0.0999…


def _remark(requirement: Requirement, ratio: float, only_scaling: bool) -> str:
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
    measure = requirement.pairs or "spectrum"
    meaning = f"The target is {reference}." if multiple == 1 else f"{reference} is {multiple:g} times the target."
    if not only_scaling:
        fitted = measure if requirement.fitted_rotd else "Each component"
        return f"{meaning} {fitted} is aimed at {100 * ratio:.4g} % of {reference}."
    average = f", and to {100 * requirement.lower_average:g} % on average" if requirement.lower_average else ""
    return f"{meaning} The mean {measure} is raised to {100 * requirement.lower:.4g} % of {reference}{average}."
