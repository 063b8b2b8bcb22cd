"""The arguments that `run` and `match` share, brought from any form that a user may give to one plain form."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from simqke.core import limits
from simqke.core.errors import InputError
from simqke.core.targets import Target, check_damping
from simqke.core.units import Unit, acceleration_in

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from simqke.standards.criteria import Criteria

Sigma = float | tuple[tuple[float, float], ...]  # of ln Sa: one value, or (period in s, value) pairs


def as_criteria(given: Criteria | str | os.PathLike[str] | None) -> Criteria | None:
    if given is None:
        return None
    from simqke.standards.criteria import Criteria

    if isinstance(given, Criteria):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"the criteria are {given!r}.", "Give a Criteria, a rule set's name or a rules file's path.")
    return Criteria(os.fspath(given))


def as_targets(given: Target | Iterable[Target] | None) -> tuple[Target, ...]:
    if given is None:
        return ()
    targets = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    for target in targets:
        if not isinstance(target, Target):
            raise InputError(f"{target!r} is not a Target.", "Make one with code_spectrum or read_target.")
    return tuple(target for target in targets if isinstance(target, Target))


def as_dampings(given: ArrayLike | None) -> tuple[float, ...]:
    try:
        dampings = tuple(np.array(() if given is None else given, dtype=float).ravel().tolist())
    except (TypeError, ValueError):
        raise InputError(f"the dampings are {given!r}.", "Give ratios, as in [0.02, 0.05].") from None
    for damping in dampings:
        check_damping(damping)
    return dampings


def as_scatter(given: ArrayLike | None) -> Sigma | None:
    if given is None:
        return None
    try:
        table = np.array(given, dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim == 0:
        return float(table)
    table = np.atleast_2d(table)
    if table.shape[1:] != (2,):
        remedy = "Give one σ, or a period (s) and σ in each row, with the periods rising."
        raise InputError("the scatter is neither a number nor a table by period.", remedy)
    return tuple((period, sigma) for period, sigma in table.tolist())


def as_peak(given: float | str | None, unit: Unit, owner: str) -> float | None:
    """A peak ground acceleration in `unit`, which is that of `owner`."""
    if given is None:
        return None
    peak = acceleration_in(given, unit, owner)
    if not limits.MAGNITUDES[0] <= peak <= limits.MAGNITUDES[1]:
        raise InputError(f"the peak acceleration is {peak:g} {unit}.", "It must be positive, as in 0.3g or 2.9m/s2.")
    return peak


def check_rotd(rotd: int | None) -> None:
    if rotd not in (None, 50, 100):
        raise InputError(f"RotD{rotd} was asked for.", "Use 50 or 100.")
