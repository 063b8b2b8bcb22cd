"""Spectra of oscillators that yield: bilinear, with kinematic hardening and constant viscous damping."""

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
_STEPS_PER_CYCLE, _LEAST_STEPS = 200, 2  # the second is for each sample
_CYCLES_AFTER = 5  # of silence after the record, in which a weak oscillator may still be yielding
_SCAN = 1.01 ** -np.arange(65.0)  # strengths tried at once, over the first: a narrower rise in ductility is missed
_MOST_SCANS, _REFINED = 20, 17
_MOST_RATIO = 100


class Yielding(NamedTuple):
    """What oscillators of one period did, in the record's unit times s². `travel` is their summed plastic slip."""

    peak: Floats
    residual: Floats
    travel: Floats
    energy: Floats  # for each unit of mass, in that length squared over s²


def respond(
    record: Record, period: float, yields: Floats, damping: float = 0.05, hardening: float = HARDENING
) -> Yielding:
    """The response of an oscillator for each of the yield displacements `yields`, in the record's unit times s²."""
    omega, step = 2 * math.pi / period, record.time_step
    substeps = max(_LEAST_STEPS, math.ceil(_STEPS_PER_CYCLE * step / period))
    ground = np.pad(record.acceleration, (0, math.ceil(_CYCLES_AFTER * period / step) + 1))
    yields = np.array(yields, dtype=float)
    state = np.zeros((5, yields.size))
    _integrate(ground, step / substeps, substeps, omega, float(damping), float(hardening), yields, *state)
    displacement, _, elastic, peak, travel = state
    slip = displacement - elastic
    energy = omega**2 * (1 - hardening) * (yields * travel + hardening * slip**2 / 2)
    yielded = travel > 0  # else the slip is rounding error
    return Yielding(peak, (1 - hardening) * np.abs(slip) * yielded, travel, energy * yielded)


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
    _check(reduction, strength, ductility, hardening)
    record.require_motion()
    elastic = response_spectrum(record, periods, damping)
    if not elastic.periods.all():
        raise InputError("a period is 0 s.", "A rigid oscillator has no displacement. Give positive periods.")
    stiffnesses, length = (2 * math.pi / elastic.periods) ** 2, unit.length_factor
    demands = elastic.psa / stiffnesses
    if ductility is not None:
        pairs = zip(elastic.periods, demands, strict=True)
        yields = np.array([_for_ductility(record, *pair, ductility, damping, hardening) for pair in pairs])
    else:
        yields = demands / (reduction or 1) if strength is None else strength / stiffnesses
    found = [respond(record, each, yields[[index]], damping, hardening) for index, each in enumerate(elastic.periods)]
    peak, residual, _, energy = np.concatenate(found, axis=1)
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


def _check(reduction: float | None, strength: float | None, ductility: float | None, hardening: float) -> None:
    if (reduction, strength, ductility).count(None) != 2:
        raise InputError("an inelastic spectrum holds one thing constant.", "Give a reduction, strength or ductility.")
    for name, value in (("reduction", reduction), ("ductility", ductility)):
        if value is not None and not 1 <= value <= _MOST_RATIO:
            raise InputError(f"the {name} is {value:g}.", f"It is a ratio from 1 (elastic) to {_MOST_RATIO}.")
    if strength is not None and not limits.MAGNITUDES[0] <= strength <= limits.MAGNITUDES[1]:
        raise InputError(f"the strength is {strength:g}.", "Give the yield force over the mass, as in 0.15g.")
    if not 0 <= hardening < 1:
        raise InputError(f"the hardening is {hardening:g}.", "It is a ratio from 0 to below 1: for 3 %, write 0.03.")


def _for_ductility(
    record: Record, period: float, demand: float, ductility: float, damping: float, hardening: float
) -> float:
    """The greatest yield displacement that gives this ductility, which does not rise steadily as the strength falls."""
    tried = demand * _SCAN
    for _ in range(_MOST_SCANS):
        reached = respond(record, period, tried, damping, hardening).peak / tried >= ductility
        if ductility == 1 or reached[0]:
            return float(tried[0])
        if reached.any():
            tried = np.linspace(tried[reached.argmax() - 1], tried[reached.argmax()], _REFINED)
            found = respond(record, period, tried, damping, hardening).peak / tried
            first = int((found >= ductility).argmax())
            return float(np.interp(ductility, found[first - 1 : first + 1], tried[first - 1 : first + 1]))
        tried = tried[-1] * _SCAN
    raise InputError(f"no strength gives a ductility of {ductility:g} at {period:g} s.", "Leave out that period.")


@kernel
def _integrate(
    ground: Floats, step: float, substeps: int, omega: float, damping: float, hardening: float, yields: Floats,
    displacement: Floats, move: Floats, elastic: Floats, peak: Floats, travel: Floats,
) -> None:  # fmt: skip
    """Central differences. The spring is a linear one beside one that slips once stretched by its `yields`."""
    share = 1 / (1 + damping * omega * step)
    kept, push = (1 - damping * omega * step) * share, step * step * share
    linear, slipping = push * omega * omega * hardening, push * omega * omega * (1 - hardening)
    for index in range(yields.size):
        move[index] = step * step * ground[0] / 2
    for sample in range(ground.size - 1):
        slope = (ground[sample + 1] - ground[sample]) / substeps
        for part in range(substeps):
            load = push * (ground[sample] + slope * part)
            for index in range(yields.size):
                moved = kept * move[index] - load - linear * displacement[index] - slipping * elastic[index]
                reached, stretch = displacement[index] + moved, elastic[index] + moved
                held = min(max(stretch, -yields[index]), yields[index])
                move[index], displacement[index], elastic[index] = moved, reached, held
                peak[index] = max(peak[index], abs(reached))
                travel[index] += abs(stretch - held)
