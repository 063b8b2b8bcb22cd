"""Checking the rows of a spectrum, and turning them into rising periods with their ordinates."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.text import Text
from simqke.formats.targets.format import Axis, CandidateSpectrum

_REPEAT_TOLERANCE = 0.01  # the relative difference that rounding may leave between two ordinates at one period


def sorted_points(text: Text, spectrum: CandidateSpectrum, kind: str, axis: Axis) -> tuple[Floats, Floats]:
    """Rising periods (s), each once, and their ordinates in the file's unit. A row labelled PGA has period 0."""
    is_filled = ~(np.isnan(spectrum.abscissas) & np.isnan(spectrum.ordinates))
    abscissas = spectrum.abscissas[is_filled]
    ordinates = spectrum.ordinates[is_filled]
    lines = np.array(spectrum.lines)[is_filled]

    def refuse_first(is_wrong: NDArray[np.bool_], problem: str, remedy: str) -> None:
        """Refuse the first wrong row, if there is one. `problem` may show its {abscissa} or its {ordinate}."""
        if is_wrong.any():
            row = is_wrong.argmax()
            problem = problem.format(abscissa=abscissas[row], ordinate=ordinates[row])
            raise InputError(problem, remedy, text.place(int(lines[row])))

    is_missing = np.isnan(abscissas) | ~np.isfinite(ordinates)
    refuse_first(is_missing, "a value is missing.", "Fill it in, or delete the row.")

    is_zero_period = (abscissas == 0) & (axis.name == "period")
    is_too_small = (abscissas < limits.MAGNITUDES[0]) & ~is_zero_period
    refuse_first(is_too_small, f"the {axis.name} is {{abscissa:g}}.", "It must be positive.")

    may_vanish = is_zero_period & (kind != "sa")  # Sv and Sd are zero at zero period
    refuse_first((ordinates <= 0) & ~may_vanish, "the spectral value is {ordinate:g}.", "It must be positive.")
    refuse_first(_out_of_order(abscissas), f"the {axis.name} {{abscissa:g}} is out of order.", "List them in order.")

    scaled = abscissas * (axis.unit_size or 1)
    row_periods = np.where(np.isinf(abscissas), 0.0, 1 / scaled if axis.name == "frequency" else scaled)
    periods, point_of_row = np.unique(row_periods, return_inverse=True)
    greatest = np.zeros(periods.size)
    np.maximum.at(greatest, point_of_row, ordinates)
    refuse_first(
        ordinates < greatest[point_of_row] * (1 - _REPEAT_TOLERANCE),
        f"the {axis.name} {{abscissa:g}} has two values.",
        "For a step in the spectrum, move one of the two a little, as from 0.5 to 0.501.",
    )
    return periods, greatest


def _out_of_order(abscissas: Floats) -> NDArray[np.bool_]:
    """The rows that step against the table's direction, which may rise or fall. A PGA row may stand anywhere."""
    is_number = ~np.isinf(abscissas)
    numbers = abscissas[is_number]
    direction = np.sign(numbers[-1:] - numbers[:1])
    is_backward = np.zeros(abscissas.size, dtype=bool)
    is_backward[is_number] = np.sign(np.diff(numbers, prepend=numbers[:1])) * direction < 0
    return is_backward
