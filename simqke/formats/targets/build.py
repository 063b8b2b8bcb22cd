"""From the candidate spectra of a file, and the options, to one target."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.remedies import OptionValue, Remedy
from simqke.core.targets import Target
from simqke.core.text import Text
from simqke.core.units import UNKNOWN
from simqke.formats.blocks import in_file
from simqke.formats.cell_range import CellRange
from simqke.formats.headings import normalize_text
from simqke.formats.targets.format import Axis, CandidateSpectrum, TargetReadOptions
from simqke.formats.targets.selection import select_spectrum
from simqke.formats.targets.settings import AXES, SpectrumSettings, stated_unit_text
from simqke.standards import asce7

_REPEAT_TOLERANCE = 0.01  # the relative difference that rounding may leave between two ordinates at one period


def build_target(
    text: Text, candidates: list[CandidateSpectrum], options: TargetReadOptions, long_period: float | None = None
) -> Target:
    """The target that the options select. Its `understood` says how the file was read.

    `long_period` is the transition period TL (s) of an ASCE 7-22 multi-period spectrum, where the file gives it.
    """
    spectrum = select_spectrum(text, candidates, options)
    settings = SpectrumSettings(text, spectrum, options)
    if spectrum.doubtful_axis is not None:
        problem = f"column {spectrum.doubtful_axis} may hold the periods or frequencies of another table."
        place = text.place(spectrum.lines[0])
        if settings.kind == "sa":  # Sv and Sd often look like periods, and draw only a warning
            raise InputError(problem, "Head every column, as in: period_s, sa_g, period_s, sa_g", place)
        Message(f"{problem} It is taken to hold spectral values.", place=place, kind="column").log()
    try:
        periods, ordinates = sorted_points(text, spectrum, settings.kind, settings.axis)
    except InputError as error:
        raise error.suggesting(*_without_empty_ends(text, spectrum, settings)) from None
    unit = UNKNOWN
    if settings.unit:
        unit = settings.unit.unit or UNKNOWN
        ordinates = ordinates * settings.unit.size
    target = Target.from_table(periods, ordinates, settings.kind, unit, settings.damping, text.name)

    column = f"column {spectrum.selector}" + (f" ({spectrum.heading})" if spectrum.heading else "")
    summary = [column] if len(candidates) > 1 or options.column is not None else []
    summary += settings.describe(periods)
    is_multi_period = settings.kind == "sa" and np.array_equal(periods.round(6), asce7.MULTI_PERIODS)
    if spectrum.logarithm:
        summary.append(f"values from their logarithms ({spectrum.logarithm})")
    if is_multi_period and options.interpolation != "log":
        target = asce7.multi_period(target, long_period=long_period)
        summary.append("interpolated linearly, as an ASCE 7-22 multi-period spectrum")
    elif options.interpolation == "linear":  # the same interpolation, without the standard's range of periods
        target = replace(asce7.multi_period(target, long_period=long_period), usual_range=None)
        summary.append("interpolated linearly")
    heading = normalize_text(spectrum.heading)
    if re.search(r"\bmce ?r?\b", heading) and not re.search(r"design|2/3|\bde\b|dbe", heading):
        target = replace(target, level="mce")  # ASCE 7's MCE_R spectrum, and not a design spectrum derived from it
    target = replace(target, direction=spectrum.direction, damping_is_assumed=settings.damping_is_assumed)
    return replace(target, understood="; ".join(summary))


def _without_empty_ends(text: Text, spectrum: CandidateSpectrum, settings: SpectrumSettings) -> list[Remedy]:
    """The rows of a spectrum that has only zeros or nothing before and after them. Settings outside them are given."""
    filled = np.flatnonzero(spectrum.ordinates > 0)
    is_cut_short = 2 < filled.size < spectrum.ordinates.size
    if not is_cut_short or spectrum.logarithm or np.isnan(spectrum.abscissas[filled]).any():
        return []
    first, last = filled[[0, -1]]
    cells = in_file(text, CellRange(spectrum.lines[first] if first else 0, spectrum.lines[last] + 1))
    arguments: dict[str, OptionValue] = {"cells": str(cells)}
    is_stated_above = not first and all((each.line or 0) < spectrum.lines[0] for each in spectrum.damping)
    if not (settings.damping_is_assumed or is_stated_above):
        arguments["damping"] = settings.damping
    if first:  # the range has no headings
        axis = next((name for name, each in AXES.items() if each == settings.axis), settings.axis.name)
        arguments |= {"axis": axis, "kind": settings.kind, "column": spectrum.number}
        if settings.unit:
            arguments["units"] = stated_unit_text(settings.unit)
    span = f"from {spectrum.abscissas[first]:g} to" if first else "up to"
    purpose = f"for the rows {span} {spectrum.abscissas[last]:g} {settings.axis_unit}, where the values end"
    return [Remedy(arguments, purpose)]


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
