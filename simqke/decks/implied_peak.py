"""The peak ground acceleration that a deck's spectrum implies, and the likely cause where AGMX is far from it.

Vanmarcke's relation, with one peak factor for the ground and for every oscillator, gives the peak P of the motion's
content below the circular frequency ω from the pseudo-acceleration Sa:

    d(P²)/d(ln ω) = (4ζe/π) · max(0, Sa² - P²)        ζe = ζ/(1 - exp(-2ζωs)),  s = DUR/2
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import SimqkeDeck
from simqke.core.targets import log_interpolate
from simqke.core.units import GAL, GRAVITY, METRES, G, Unit, parse_unit

_POINTS = 200
_GROUND_OVER_OSCILLATOR = 1.1  # the ratio of their peak factors, since the ground crosses zero more often
_PEAK_FACTOR = 3.0  # the peak over the standard deviation
# AGMX over what the spectrum implies. Below the least, the classic cycles diverge and clip most of the samples.
_LEAST_RATIO, _MOST_RATIO = 0.45, 3.0
_MOST_OVER_SPECTRUM = 1.25  # AGMX over the largest Sa of a target that reaches short periods
_SHORT_PERIOD = 0.1  # s; up to here Sa is not below the peak ground acceleration
_PLATEAU_PERIOD = 0.25  # s; about where design spectra are highest
_STEEPEST_FALL = 1.5  # beyond the short periods Sa falls no faster than this power of the period
_UNITS = (METRES, GAL, *map(parse_unit, ("mm", "in", "ft")))  # the commonest first
_USUAL_PEAKS = (0.02 * GRAVITY, 2.5 * GRAVITY)  # m/s²
_UNIT_MATCH = 1.6  # a change of unit explains AGMX if it brings it within this factor of the implied peak


class UnitSlip(NamedTuple):
    """AGMX, or else the target, is probably in `unit`, and is to be multiplied by `factor`."""

    in_peak: bool
    unit: Unit
    factor: float


def target_accelerations(deck: SimqkeDeck) -> tuple[Floats, Floats]:
    """The periods (s) of the target's rows, and their pseudo-accelerations in AGMX's unit."""
    periods, velocities = np.array(deck.target, dtype=float).T
    return periods, 2 * math.pi / periods * velocities / deck.unit.length_factor


def _squared_peaks(deck: SimqkeDeck) -> tuple[Floats, Floats, Floats]:
    """Falling periods (s) over the deck's range, with Sa and P² at each."""
    periods = np.geomspace(deck.periods[-1], deck.periods[0], _POINTS)
    accelerations = log_interpolate(periods, *target_accelerations(deck))
    damping = max(deck.dampings[0], 1e-6)
    effective = damping / -np.expm1(-damping * 2 * math.pi / periods * deck.envelope.duration)
    gains = -np.expm1(-4 * effective / math.pi * math.log(periods[0] / periods[1]))
    squares = [0.0]
    for gain, acceleration in zip(gains.tolist(), accelerations.tolist(), strict=True):
        squares.append(squares[-1] + gain * max(0.0, acceleration**2 - squares[-1]))
    return periods, accelerations, np.array(squares[1:])


def share_between(deck: SimqkeDeck, shortest: float, longest: float) -> float:
    """The fraction of the variance that the target asks for which lies between two periods (s)."""
    periods, _, squares = _squared_peaks(deck)
    inside = (periods >= shortest) & (periods <= longest)
    return float(np.diff(squares, prepend=0.0)[inside].sum() / squares[-1])


def variance_below_range(deck: SimqkeDeck) -> float:
    """The variance of the classic motion at periods below TS/2, over that which the target asks for.

    The sinusoids run on to TMIN/2, with the power spectral density that the target has at TS.
    """
    periods, _, squares = _squared_peaks(deck)
    bandwidth = max(0.0, 2 * periods[-1] / deck.content[0] - 2)  # in multiples of the last octave's
    return float(bandwidth * _last_octave(periods, squares) / squares[-1])


def _last_octave(periods: Floats, squares: Floats) -> float:
    """What P² gains from TS down to TS/2."""
    return float(squares[-1] - squares[-2]) / math.log(periods[0] / periods[1])


def implied_peak(deck: SimqkeDeck) -> float | None:
    """The AGMX that goes with the target over the deck's range, or else with a table of the power spectrum."""
    if deck.target:
        periods, accelerations, squares = _squared_peaks(deck)
        rigid = accelerations[accelerations.argmax() :].min()  # no peak exceeds Sa on the stiff side of its maximum
        natural = _GROUND_OVER_OSCILLATOR * math.sqrt(squares[-1] + _last_octave(periods, squares))
        return float(min(natural, rigid))
    if deck.power:
        omegas = np.geomspace(2 * math.pi / deck.content[1], 2 * math.pi / deck.content[0], _POINTS)
        densities = log_interpolate(omegas, *np.array(deck.power, dtype=float).T)
        return _PEAK_FACTOR * math.sqrt(densities[1:] @ np.diff(omegas)) / deck.unit.length_factor
    return None


def possible_peaks(deck: SimqkeDeck, implied: float) -> tuple[float, float]:
    """The least and the most that AGMX can be.

    They allow for a floor spectrum, whose broadened peaks ask for more than its value at zero period, and for a
    range of long periods, which says little about the peak.
    """
    if not deck.target:
        return implied * _LEAST_RATIO, implied * _MOST_RATIO

    def allowance(period: float) -> float:
        return float(max(1.0, period / _SHORT_PERIOD) ** _STEEPEST_FALL)

    periods, accelerations = target_accelerations(deck)
    least = min(implied, accelerations[: accelerations.argmax() + 1].min()) * _LEAST_RATIO
    at_shortest = log_interpolate(deck.periods[:1], periods, accelerations)[0]
    most = min(
        _MOST_OVER_SPECTRUM * accelerations.max() * allowance(periods[0]),
        _MOST_RATIO * at_shortest * allowance(deck.periods[0]),
    )
    return float(least), float(most)


def unit_slip(deck: SimqkeDeck, implied: float) -> UnitSlip | None:
    """The likeliest mistake of unit that explains why AGMX is not near the `implied` peak.

    It must leave an earthquake of a usual size. In a deck that names no unit, AGMX is taken to be the one off.
    """
    units = [unit for unit in (G, *_UNITS) if _is_usual_peak(deck.peak_acceleration, unit)]
    own_units = [deck.unit] if deck.unit.known else _UNITS
    slips = [UnitSlip(True, unit, unit.factor_to(own)) for own in own_units for unit in units]
    if deck.unit.known and _is_usual_peak(deck.peak_acceleration, deck.unit):
        slips += [UnitSlip(False, unit, unit.factor_to(parse_unit(deck.unit.length))) for unit in _UNITS]
    most = _UNIT_MATCH * max(1.0, deck.periods[0] / _PLATEAU_PERIOD)  # AGMX may allow for periods that are not fitted
    for slip in slips:
        ratio = deck.peak_acceleration / implied * (slip.factor if slip.in_peak else 1 / slip.factor)
        if 1 / _UNIT_MATCH < ratio < most:
            return slip
    return None


def _is_usual_peak(value: float, unit: Unit) -> bool:
    return _USUAL_PEAKS[0] <= value * unit.factor_to(METRES) <= _USUAL_PEAKS[1]
