"""What a checker needs to rebuild each target by hand, and a table of the target and the mean spectrum."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from simqke.core.targets import Target
from simqke.core.units import G
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.markup import FigureSet
from simqke.report.spectra import Spectra, values_at
from simqke.standards import catalog

_ROUND_PERIODS = np.outer([0.01, 0.1, 1, 10], [1, 1.5, 2, 3, 4, 5, 7.5]).ravel()  # s


def targets_section(content: ReportContent, _figures: FigureSet) -> Iterator[str]:
    sharing: list[tuple[Target, list[Spectra]]] = []
    for spectra in (each for dampings in content.spectra for each in dampings):
        if (target := spectra.target) is None:
            continue
        if not any(target.same_as(known) for known, _ in sharing):
            sharing.append((target, []))
        next(columns for known, columns in sharing if target.same_as(known)).append(spectra)
    for target, columns in sharing:
        direction = "Vertical target" if columns[0].label == "V" else "Target"
        yield markup.heading(f"{direction}, {100 * target.damping:g} % damping")
        yield markup.facts([("As given", target.name), *_derivation(target)])
        yield _table(target, columns)


def _derivation(target: Target) -> Iterator[tuple[str, str]]:
    code = catalog.derivation(target)
    if code is None:
        points = zip(target.periods, target.accelerations, strict=True)
        yield f"Period (s), Sa ({target.unit})", "; ".join(f"{period:.4g}, {value:.4g}" for period, value in points)
        yield "Between those points", "straight lines on log-log axes"
        return
    yield "Standard", code.title
    yield (
        "Parameters",
        "; ".join(f"{name} = {value:.4g} {unit}".strip() for name, (value, unit) in code.parameters.items()),
    )
    yield "Spectrum", code.formula
    if not math.isclose(code.multiple, 1):
        yield "Multiplied by", f"{code.multiple:.6g}"
    if target.unit.known and target.unit.name != G.name:
        yield "1 g", f"{G.factor_to(target.unit):.6g} {target.unit}"


def _table(target: Target, columns: Sequence[Spectra]) -> str:
    """At round periods, at the ends of the range, and where each mean is lowest."""
    shortest, longest = min(each.periods[0] for each in columns), max(each.periods[-1] for each in columns)
    lowest = [each.periods[each.misfits.mean(axis=0).argmin()] for each in columns]
    inner = _ROUND_PERIODS[(1.01 * shortest < _ROUND_PERIODS) & (longest > 1.01 * _ROUND_PERIODS)]
    periods = np.unique([shortest, *inner, *lowest, longest])
    wanted = target.psa(periods)
    quantity = "ω × relative velocity" if target.relative_velocity else "Sa"
    table = {"Period (s)": periods, f"Target {quantity} ({target.unit})": wanted}
    for spectra in columns:
        mean = values_at(spectra, periods).mean(axis=0)
        name = " ".join(filter(None, ["Mean", spectra.subject]))
        table |= {f"{name} ({spectra.unit})": mean, f"{name} / target (%)": 100 * mean / wanted}
    return markup.table(list(table), ([f"{value:.4g}" for value in row] for row in zip(*table.values(), strict=True)))
