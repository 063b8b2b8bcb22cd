"""Each record's peaks, durations and misfit, in a table for each direction, and the correlation between records."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from simqke.core.motions import Record
from simqke.dynamics.measures import correlations, most_correlated
from simqke.report import markup
from simqke.report.content import ReportContent, RunMisfit
from simqke.report.markup import FigureSet
from simqke.report.measure_tables import measure_columns, measures_table
from simqke.report.spectra import Spectra, by_direction

_MOST_LISTED = 10


def measures_section(content: ReportContent, _figures: FigureSet) -> Iterator[str]:
    yield markup.heading("Peaks, durations and fit")
    directions = by_direction(content.records)
    for direction, records in directions.items():
        if len(directions) > 1:
            yield f"<h3>{direction.capitalize()} components</h3>"
        leading = [first for first, *_ in content.spectra if (first.label == "V") == (direction == "vertical")]
        misfits, explanation = _misfits_of_run(content, records, leading) or _misfits_as_plotted(records, leading)
        columns = measure_columns(records)
        if misfits:
            columns["Worst misfit (%)"] = 100 * np.array([misfit.worst for misfit in misfits])
            columns["RMS misfit (%)"] = 100 * np.array([misfit.rms for misfit in misfits])
        yield measures_table(records, columns)
        if misfits:
            yield markup.note(explanation)
    yield markup.note("V/A is PGV/PGA, and AD/V² is PGA·PGD/PGV².")


def _misfits_of_run(
    content: ReportContent, records: Sequence[Record], leading: Sequence[Spectra]
) -> tuple[list[RunMisfit], str] | None:
    """The figures that the run printed, unless the page is for another target."""
    aim = content.aim_for(leading[0])
    if aim is None or not all(record.name in content.misfits for record in records):
        return None
    if content.verdict.basis.scatter:
        reference = "each history's own target, which scatters about the suite's"
    elif aim.factor is None:
        reference = "the fit's aim, which the rules may have set above the target"
    elif aim.factor == 1:
        reference = "the target"
    elif aim.factor == leading[0].multiple:
        reference = leading[0].reference_name
    else:
        reference = f"the fit's aim of {aim.factor:.4g} times the target"
    explanation = (
        f"The misfits are those that the run printed: from {reference}, over every damping and the whole range "
        "that it fitted, on its own grid of periods."
    )
    if aim.rotd:
        explanation += f" Each component has the misfit of its pair's RotD{aim.rotd}."
    return [content.misfits[record.name] for record in records], explanation


def _misfits_as_plotted(records: Sequence[Record], leading: Sequence[Spectra]) -> tuple[list[RunMisfit], str]:
    if any(spectra.target is None for spectra in leading):
        return [], ""
    by_record = {}
    for spectra in leading:
        for member, row in zip(spectra.members, spectra.misfits, strict=True):
            for record in member:
                by_record[id(record)] = RunMisfit(float(np.abs(row).max()), float(np.sqrt(np.mean(row**2))))
    first = leading[0]
    explanation = (
        f"The misfits are those plotted above: from {first.reference_name}, {first.span}, "
        f"at {100 * first.damping:g} % damping."
    )
    if first.pairs:
        explanation += f" Each component has the misfit of its pair's {first.pairs}."
    return [by_record[id(record)] for record in records], explanation


def correlation_section(content: ReportContent, _figures: FigureSet) -> Iterator[str]:
    """Motions at different supports are meant to be correlated, so each support is taken alone."""
    by_support: dict[str | None, list[Record]] = {}
    for record in content.records:
        by_support.setdefault(record.provenance.support, []).append(record)
    scopes = [members for members in by_support.values() if len(members) > 1]
    if not scopes:
        return
    records = max(scopes, key=lambda members: most_correlated(members, correlations(members))[0])
    coefficients = correlations(records)
    listed = range(min(len(records), _MOST_LISTED))
    rows = (
        [f"{row + 1}  {records[row].name}", *(f"{coefficients[row, column]:.3f}" for column in listed)]
        for row in listed
    )
    yield markup.heading("Correlation")
    yield markup.table(["At zero lag", *(str(column + 1) for column in listed)], rows)
    largest, pair = most_correlated(records, coefficients)
    among = "the records of any one support" if len(by_support) > 1 else f"all {len(records)} records"
    yield markup.paragraph(f"The largest among {among} is {largest:.3f}, between {pair}.")
