"""SIMQKE's first power spectral density (PSD), and the frequency grid on which a motion is synthesized from it.

Vanmarcke's relation gives the one-sided PSD G(ω) from the target pseudo-velocity Sv, from the lowest frequency up:

    G(ω) = 4ζe/(πω) · ((ω·Sv/r)² - ∫ G dω from 0 to ω)

s = (DUR + TLVL)/2 is the duration of the strong motion. ζe = ζ/(1 - exp(-2ζωs)) is the damping ratio ζ,
raised to allow for a response that is not yet stationary. r is the peak factor, which is the peak response over its
standard deviation:

    r² = 2·ln(n·(1 - exp(-√(4ζe·ln n))))        n = -ωs/(π·ln 0.368)
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import PSD_SETTING_TOLERANCE, PeriodList, SimqkeDeck
from simqke.core.errors import InputError
from simqke.core.motions import Preamble
from simqke.core.remedies import Remedy
from simqke.core.targets import log_interpolate
from simqke.core.units import LEGACY_TWO_PI
from simqke.decks.dialect import Variant


class FrequencyGrid(NamedTuple):
    """Each sinusoid's circular frequency ω, bandwidth Δω and angle per time step ω·Δt, and the limits of ω."""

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
    """What precedes any history. Raises InputError if the method is `classic` and the deck gives it no first PSD."""
    target = target_velocities(deck) if deck.target else None
    if not classic:
        return Preamble(deck, variant.samples(deck), target)
    factors = spectral_moments = None
    if deck.power:
        power = log_interpolate(LEGACY_TWO_PI / deck.periods, *np.array(deck.power, dtype=float).T)
    elif isinstance(listed := deck.spectrum_periods, PeriodList) and listed.use_power:
        power = _edited_psd(listed)
        if not power.any():
            raise deck.source.error("listed PSD 1", "the listed PSD is zero throughout.", "Give it, or set NGWK to 0.")
    else:
        power, factors = _psd_from_target(deck, variant.power_floor(deck.peak_acceleration * deck.unit.length_factor))
        spectral_moments = moments(deck.periods, power)
    return Preamble(deck, variant.samples(deck), target, power, factors, spectral_moments, variant.baseline_after_peak)


def _edited_psd(listed: PeriodList) -> Floats:
    """The PSD that a deck lists, after its cards that set single values and scale ranges."""
    periods = np.array(listed.periods)
    values = np.array(listed.power, dtype=float)
    for period, value in listed.settings:
        values[np.flatnonzero(np.abs(periods - period) < PSD_SETTING_TOLERANCE)[:1]] = value
    for low, high, ratio in listed.scalings:
        values[(periods > low) & (periods < high)] *= ratio
    return values


def _psd_from_target(deck: SimqkeDeck, floor: float) -> tuple[Floats, Floats]:
    """G by Vanmarcke's relation, but no less than `floor`, and the peak factors, at the deck's periods."""
    damping = deck.dampings[0]
    strong_duration = (deck.envelope.duration + deck.envelope.level) / 2
    if damping < 1e-6:
        remedy = "The power spectrum cannot be derived for it. List first the damping of the target, such as 0.05."
        raise deck.source.error("damping 1", f"the first damping is {damping:g}.", remedy)
    omegas = LEGACY_TWO_PI / deck.periods[::-1]
    velocities = target_velocities(deck)[::-1]
    effective_damping, factors = _peak_factors(omegas, damping, strong_duration)
    if np.isnan(factors).any():
        raise _period_too_long(deck, omegas, strong_duration)
    variances = ((omegas * velocities / factors) ** 2).tolist()  # of each oscillator's pseudo-acceleration
    psd = np.empty(omegas.size)
    integral = 0.0
    rows = zip(omegas.tolist(), effective_damping.tolist(), variances, strict=True)
    for index, (omega, zeta, variance) in enumerate(rows):
        density = psd[index] = max(floor, 4 * zeta / (math.pi * omega) * (variance - integral))
        integral += density * (omega - omegas[index - 1] if index else omega / 2)
    return psd[::-1].copy(), factors[::-1].copy()


def _period_too_long(deck: SimqkeDeck, omegas: Floats, strong_duration: float) -> InputError:
    """The error for a deck whose lowest frequency has no peak factor. It gives the longest period that has one."""
    trial_omegas = np.geomspace(omegas[0], 1e3 / strong_duration, 2000)
    _, factors = _peak_factors(trial_omegas, deck.dampings[0], strong_duration)
    longest = LEGACY_TWO_PI / trial_omegas[np.flatnonzero(np.isnan(factors)).max(initial=0) + 1]
    name = f"listed period {omegas.size}" if isinstance(deck.spectrum_periods, PeriodList) else "TL"
    shorter = Remedy(cards={name: float(f"{0.99 * longest:.3g}")}, unit="s")
    remedies = [shorter] if name == "TL" and 0.99 * longest > deck.periods[0] else []
    return deck.source.error(
        name,
        f"{name} is {LEGACY_TWO_PI / omegas[0]:g} s, too long for strong motion of (DUR + TLVL)/2 = "
        f"{strong_duration:g} s: SIMQKE's peak factor has no value there.",
        f"Lower it to {0.99 * longest:.3g} s, or raise DUR or TLVL.",
    ).suggesting(*remedies, Remedy({"match": "precise"}))


def _peak_factors(omegas: Floats, damping: float, strong_duration: float) -> tuple[Floats, Floats]:
    """The effective damping ζe and the peak factor r, which is NaN where it has no value."""
    effective_damping = damping / -np.expm1(-2 * damping * omegas * strong_duration)
    crossings = -omegas * strong_duration / (math.pi * math.log(0.368))
    with np.errstate(invalid="ignore", divide="ignore"):
        clumping = -np.expm1(-np.sqrt(2 * np.log(crossings) * 2 * effective_damping))
        factors = np.sqrt(2 * np.log(crossings * clumping))
    return effective_damping, np.where(factors > 0, factors, np.nan)


def moments(periods: Floats, power: Floats) -> tuple[float, float, float]:
    """Central frequency (rad/s), dispersion and standard deviation, with each trapezoid of G at its centroid."""
    omegas = LEGACY_TWO_PI / periods[::-1]
    values = power[::-1]
    widths = np.diff(omegas)
    sums = values[:-1] + values[1:]
    areas = widths * sums / 2
    centroids = omegas[:-1] + widths * (values[:-1] + 2 * values[1:]) / (3 * sums)
    zeroth, first, second = (float((areas * centroids**order).sum()) for order in range(3))
    return math.sqrt(second / zeroth), math.sqrt(max(0.0, 1 - first**2 / (zeroth * second))), math.sqrt(zeroth)


def frequency_grid(deck: SimqkeDeck, variant: Variant) -> FrequencyGrid:
    """Frequencies 0.5 % apart, from half of 1/TMAX to twice 1/TMIN.

    They are accumulated in the dialect's own precision, which decides how many there are.
    """
    real = variant.float_type
    shortest, longest = deck.content
    lowest = real(0.5) * (real(LEGACY_TWO_PI) / real(longest))
    highest = real(2) * (real(LEGACY_TWO_PI) / real(shortest))
    spacing = real(0.005)
    rows = []
    omega = lowest
    while omega < highest:
        width = spacing * omega
        omega = omega + width
        rows.append((omega, width))
    omegas, widths = np.array(rows, dtype=real).T
    angles = omegas * real(deck.time_step)
    return FrequencyGrid(
        omegas.astype(float), widths.astype(float), angles.astype(float), float(lowest), float(highest)
    )


def psd_on_grid(periods: Floats, power: Floats, grid: FrequencyGrid) -> Floats:
    """G on the grid in the first cycle: linear in ω between the `periods`, and constant beyond their ends."""
    return np.interp(grid.omegas, LEGACY_TWO_PI / periods[::-1], power[::-1])
