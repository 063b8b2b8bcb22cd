"""Spectra of oscillators that yield: bilinear, with kinematic hardening and constant viscous damping.

For each unit of mass, under the ground acceleration a,

    ü + 2ζωu̇ + ω²·(α·u + (1 - α)·z) = -a

ω is the circular frequency before yield, ζ the damping ratio and α the hardening ratio. The spring is a linear one in
parallel with an elastic-perfectly plastic one. z is the elastic deformation of the second: it follows u within ±u_y,
the yield displacement. The equation is integrated by central differences.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.compiled import kernel
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.units import acceleration_in, column_name
from simqke.dynamics.spectra import response_spectrum

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

HARDENING = 0.03
_STEPS_PER_CYCLE = 200
_LEAST_SUBSTEPS = 2  # for each sample
_FREE_CYCLES = 5  # after the record, in which a weak oscillator may still be yielding
# The strengths tried at once, over the first of them. A rise in ductility between two of them is missed.
_STRENGTH_RATIOS = 1.01 ** -np.arange(65.0)
_MOST_SCANS = 20  # over those ratios, each from where the last ended
_REFINED_STRENGTHS = 17  # tried between the two that bracket the ductility
_MOST_RATIO = 100  # for the reduction and the ductility


class BilinearResponse(NamedTuple):
    """The response of oscillators of one period. Lengths are in the record's unit times s²."""

    peak: Floats  # displacement
    residual: Floats  # displacement
    cumulative_plastic: Floats  # the sum of all plastic deformations
    energy: Floats  # hysteretic, for each unit of mass, in that length squared over s²


def bilinear_response(
    record: Record, period: float, yields: Floats, damping: float = 0.05, hardening: float = HARDENING
) -> BilinearResponse:
    """The response of an oscillator for each of the yield displacements `yields`, in the record's unit times s²."""
    omega = 2 * math.pi / period
    step = record.time_step
    substeps = max(_LEAST_SUBSTEPS, math.ceil(_STEPS_PER_CYCLE * step / period))
    ground = np.pad(record.acceleration, (0, math.ceil(_FREE_CYCLES * period / step) + 1))
    yields = np.array(yields, dtype=float)
    state = np.zeros((5, yields.size))
    _integrate(ground, step / substeps, substeps, omega, float(damping), float(hardening), yields, *state)
    displacement, _, elastic, peak, cumulative_plastic = state
    plastic = displacement - elastic
    residual = (1 - hardening) * np.abs(plastic)
    energy = omega**2 * (1 - hardening) * (yields * cumulative_plastic + hardening * plastic**2 / 2)
    yielded = cumulative_plastic > 0  # elsewhere the plastic deformation is rounding error
    return BilinearResponse(peak, residual * yielded, cumulative_plastic, energy * yielded)


def inelastic_spectrum(
    record: Record,
    periods: ArrayLike | None = None,
    damping: float = 0.05,
    *,
    reduction: float | None = None,
    strength: float | str | None = None,
    ductility: float | None = None,
    hardening: float = HARDENING,
) -> pd.DataFrame:
    """Peak and residual displacement and hysteretic energy of bilinear oscillators, a row for each period.

    Give one of `reduction`, `strength` and `ductility`. The energy is for each unit of mass: the work done on the
    spring, less what unloading would give back.

    >>> motion = simqke.generate("ec8:ground=B,ag=0.25")[0]
    >>> len(simqke.inelastic_spectrum(motion, [0.5, 1.0], reduction=4))
    2

    Parameters
    ----------
    periods
        In s, before yield. By default 40 a decade, from two time steps to 10 s.
    reduction
        R, for constant relative strength: each oscillator yields at 1/R of this record's elastic demand on it.
    strength
        For constant strength: the yield force over the mass, in the record's unit or as in "0.15g".
    ductility
        For constant ductility: each oscillator has the greatest strength at which its peak displacement is this
        multiple of its yield displacement.
    hardening
        The stiffness after yield, over that before.
    """
    import pandas as pd

    unit = record.unit
    if strength is not None:
        strength = acceleration_in(strength, unit, record.name or "the record")
    _check_options(reduction, strength, ductility, hardening)
    record.require_motion()
    elastic = response_spectrum(record, periods, damping)
    if not elastic.periods.all():
        raise InputError("a period is 0 s.", "A rigid oscillator has no displacement. Give positive periods.")
    stiffnesses = (2 * math.pi / elastic.periods) ** 2
    demands = elastic.psa / stiffnesses  # the elastic peak displacements
    if ductility is not None:
        pairs = zip(elastic.periods, demands, strict=True)
        yields = np.array([_yield_for_ductility(record, *pair, ductility, damping, hardening) for pair in pairs])
    elif strength is not None:
        yields = strength / stiffnesses
    else:
        yields = demands / (reduction or 1)
    responses = [
        bilinear_response(record, period, yields[[index]], damping, hardening)
        for index, period in enumerate(elastic.periods)
    ]
    peak, residual, _, energy = np.concatenate(responses, axis=1)
    length = unit.length_factor
    return pd.DataFrame(
        {
            "period_s": elastic.periods,
            "damping": damping,
            "hardening": hardening,
            "reduction": demands / yields,
            "ductility": peak / yields,
            column_name("strength", unit.name): yields * stiffnesses,
            column_name("yield_displacement", unit.length): yields * length,
            column_name("peak_displacement", unit.length): peak * length,
            column_name("residual_displacement", unit.length): residual * length,
            column_name("hysteretic_energy", f"{unit.length}2/s2"): energy * length**2,
        }
    )


def _check_options(reduction: float | None, strength: float | None, ductility: float | None, hardening: float) -> None:
    if (reduction, strength, ductility).count(None) != 2:
        raise InputError("an inelastic spectrum holds one thing constant.", "Give a reduction, strength or ductility.")
    for name, value in (("reduction", reduction), ("ductility", ductility)):
        if value is not None and not 1 <= value <= _MOST_RATIO:
            raise InputError(f"the {name} is {value:g}.", f"It is a ratio from 1 (elastic) to {_MOST_RATIO}.")
    if strength is not None and not limits.MAGNITUDES[0] <= strength <= limits.MAGNITUDES[1]:
        raise InputError(f"the strength is {strength:g}.", "Give the yield force over the mass, as in 0.15g.")
    if not 0 <= hardening < 1:
        raise InputError(f"the hardening is {hardening:g}.", "It is a ratio from 0 to below 1: for 3 %, write 0.03.")


def _yield_for_ductility(
    record: Record, period: float, demand: float, ductility: float, damping: float, hardening: float
) -> float:
    """The greatest yield displacement that gives this ductility, from the elastic `demand` downwards.

    The ductility does not rise steadily as the strength falls, so bisection could find a lower one.
    """

    def ductilities(yields: Floats) -> Floats:
        return bilinear_response(record, period, yields, damping, hardening).peak / yields

    yields = demand * _STRENGTH_RATIOS
    for _ in range(_MOST_SCANS):
        reached = ductilities(yields) >= ductility
        if ductility == 1 or reached[0]:
            return float(yields[0])
        if reached.any():
            yields = np.linspace(yields[reached.argmax() - 1], yields[reached.argmax()], _REFINED_STRENGTHS)
            refined = ductilities(yields)
            first = int((refined >= ductility).argmax())
            bracket = slice(first - 1, first + 1)
            return float(np.interp(ductility, refined[bracket], yields[bracket]))
        yields = yields[-1] * _STRENGTH_RATIOS
    raise InputError(f"no strength gives a ductility of {ductility:g} at {period:g} s.", "Leave out that period.")


@kernel
def _integrate(
    ground: Floats, step: float, substeps: int, omega: float, damping: float, hardening: float, yields: Floats,
    displacement: Floats, increment: Floats, elastic: Floats, peak: Floats, cumulative_plastic: Floats,
) -> None:  # fmt: skip
    """Central differences, for the `increment` of u in each step. The last five arrays start at zero."""
    inverse_mass = 1 / (1 + damping * omega * step)
    decay = (1 - damping * omega * step) * inverse_mass
    compliance = step * step * inverse_mass
    linear_spring = compliance * omega * omega * hardening
    plastic_spring = compliance * omega * omega * (1 - hardening)
    for j in range(yields.size):
        increment[j] = step * step * ground[0] / 2
    for sample in range(ground.size - 1):
        slope = (ground[sample + 1] - ground[sample]) / substeps
        for substep in range(substeps):
            load = compliance * (ground[sample] + slope * substep)
            for j in range(yields.size):
                change = decay * increment[j] - load - linear_spring * displacement[j] - plastic_spring * elastic[j]
                new_displacement = displacement[j] + change
                trial_elastic = elastic[j] + change
                new_elastic = min(max(trial_elastic, -yields[j]), yields[j])
                increment[j] = change
                displacement[j] = new_displacement
                elastic[j] = new_elastic
                peak[j] = max(peak[j], abs(new_displacement))
                cumulative_plastic[j] += abs(trial_elastic - new_elastic)
