"""SIMQKE's first power spectrum, and the ladder of frequencies on which it is synthesized."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import SETTING_REACH, PeriodList, SimqkeDeck
from simqke.core.motions import Preamble
from simqke.core.targets import log_interpolate
from simqke.core.units import LEGACY_TWO_PI
from simqke.decks.variant import Variant


@dataclass(frozen=True, eq=False)
class Ladder:
    """Each rung's circular frequency, width and angle per time step, and the limits between which they were laid."""

    omegas: Floats
    widths: Floats
    angles: Floats
    lowest: float
    highest: float


def target_velocities(deck: SimqkeDeck) -> Floats:
    """The deck's target at its periods."""
    periods, velocities = np.array(deck.target, dtype=float).T
    return log_interpolate(deck.periods, periods, velocities)


def preamble(deck: SimqkeDeck, variant: Variant, classic: bool) -> Preamble:
    """Raises InputError if the `classic` method has no first power spectrum for the deck."""
    target = target_velocities(deck) if deck.target else None
    if not classic:
        return Preamble(deck, variant.samples(deck), target)
    power, factors = _first_power(deck, variant)
    figures = None if factors is None else moments(deck.periods, power)
    return Preamble(deck, variant.samples(deck), target, power, factors, figures, variant.pulse_last)


def _first_power(deck: SimqkeDeck, variant: Variant) -> tuple[Floats, Floats | None]:
    listed = deck.spectrum_periods
    if deck.power:
        omegas, values = np.array(deck.power, dtype=float).T
        return log_interpolate(LEGACY_TWO_PI / deck.periods, omegas, values), None
    if isinstance(listed, PeriodList) and listed.use_power:
        values = _corrected(listed)
        if not values.any():
            raise deck.source.error("listed PSD 1", "the listed PSD is zero throughout.", "Give it, or set NGWK to 0.")
        return values, None
    return _derived(deck, variant.power_floor(deck.peak_acceleration * deck.unit.length_factor))


def _corrected(listed: PeriodList) -> Floats:
    periods, values = np.array(listed.periods), np.array(listed.power, dtype=float)
    for period, value in listed.settings:
        values[np.flatnonzero(np.abs(periods - period) < SETTING_REACH)[:1]] = value
    for low, high, ratio in listed.scalings:
        values[(periods > low) & (periods < high)] *= ratio
    return values


def _derived(deck: SimqkeDeck, floor: float) -> tuple[Floats, Floats]:
    """Vanmarcke's relation between a response spectrum and the power spectrum, from the lowest frequency up."""
    damping, strong = deck.dampings[0], (deck.envelope.duration + deck.envelope.level) / 2
    if damping < 1e-6:
        remedy = "The power spectrum cannot be derived for it. List first the damping of the target, such as 0.05."
        raise deck.source.error("damping 1", f"the first damping is {damping:g}.", remedy)
    omegas, velocities = LEGACY_TWO_PI / deck.periods[::-1], target_velocities(deck)[::-1]
    effective, factors = _peak_factors(omegas, damping, strong)
    if np.isnan(factors).any():
        trial = np.geomspace(omegas[0], 1e3 / strong, 2000)
        longest = (
            LEGACY_TWO_PI / trial[np.flatnonzero(np.isnan(_peak_factors(trial, damping, strong)[1])).max(initial=0) + 1]
        )
        name = f"listed period {omegas.size}" if isinstance(deck.spectrum_periods, PeriodList) else "TL"
        raise deck.source.error(
            name,
            f"{name} is {LEGACY_TWO_PI / omegas[0]:g} s, too long for strong motion of (DUR + TLVL)/2 = {strong:g} s: "
            "SIMQKE's peak factor has no value there.",
            f"Lower it to {0.99 * longest:.3g} s, raise DUR or TLVL, or use --match precise.",
        )
    values, area = np.empty(omegas.size), 0.0
    demands = ((omegas * velocities / factors) ** 2).tolist()
    for index, (omega, zeta, demand) in enumerate(zip(omegas.tolist(), effective.tolist(), demands, strict=True)):
        value = values[index] = max(floor, 4 * zeta / (math.pi * omega) * (demand - area))
        area += value * (omega - omegas[index - 1] if index else omega / 2)
    return values[::-1].copy(), factors[::-1].copy()


def _peak_factors(omegas: Floats, damping: float, strong: float) -> tuple[Floats, Floats]:
    """The damping that stands in for a response not yet stationary, and the peak factor, NaN where it has no value."""
    effective = damping / -np.expm1(-2 * damping * omegas * strong)
    crossings = -omegas * strong / (math.pi * math.log(0.368))
    with np.errstate(invalid="ignore", divide="ignore"):
        clumping = -np.expm1(-np.sqrt(2 * np.log(crossings) * 2 * effective))
        factors = np.sqrt(2 * np.log(crossings * clumping))
    return effective, np.where(factors > 0, factors, np.nan)


def moments(periods: Floats, power: Floats) -> tuple[float, float, float]:
    """Central frequency (rad/s), dispersion and standard deviation, with each trapezoid of G at its centroid."""
    omegas, values = LEGACY_TWO_PI / periods[::-1], power[::-1]
    widths, sums = np.diff(omegas), values[:-1] + values[1:]
    areas = widths * sums / 2
    centroids = omegas[:-1] + widths * (values[:-1] + 2 * values[1:]) / (3 * sums)
    zeroth, first, second = (float((areas * centroids**order).sum()) for order in range(3))
    return math.sqrt(second / zeroth), math.sqrt(max(0.0, 1 - first**2 / (zeroth * second))), math.sqrt(zeroth)


def ladder(deck: SimqkeDeck, variant: Variant) -> Ladder:
    """Rungs half a percent apart, from half the lowest frequency of the content to twice the highest."""
    real = variant.real
    shortest, longest = deck.content
    lowest, highest = (
        real(0.5) * (real(LEGACY_TWO_PI) / real(longest)),
        real(2) * (real(LEGACY_TWO_PI) / real(shortest)),
    )
    omega, share, rungs = lowest, real(0.005), []
    while omega < highest:
        width = share * omega
        omega = omega + width
        rungs.append((omega, width))
    omegas, widths = np.array(rungs, dtype=real).T
    angles = omegas * real(deck.time_step)
    return Ladder(omegas.astype(float), widths.astype(float), angles.astype(float), float(lowest), float(highest))


def rung_power(periods: Floats, power: Floats, rungs: Ladder) -> Floats:
    """G at the rungs in the first cycle: linear in ω, and constant beyond the ends."""
    return np.interp(rungs.omegas, LEGACY_TWO_PI / periods[::-1], power[::-1])
