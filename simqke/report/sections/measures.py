"""Each record's peaks, durations and misfit, in a table for each direction, and the correlation between records."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.dynamics.measures import correlations, measure, most_correlated
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.spectra import Spectra, by_direction

_MOST_CORRELATED = 10
_Misfit = tuple[float, float]  # the worst and the RMS, as ratios
_MOST_LISTED = 24
Columns = dict[str, Floats]  # by heading, with a value for each record


def measures_section(content: ReportContent) -> Iterator[str]:
    yield markup.heading("Peaks, durations and fit")
    directions = by_direction(content.records)
    for direction, records in directions.items():
        if len(directions) > 1:
            yield f"<h3>{direction.capitalize()} components</h3>"
        leading = [first for first, *_ in content.spectra if (first.label == "V") == (direction == "vertical")]
        misfits, explanation = _misfits_of_run(content, records, leading) or _misfits_as_plotted(records, leading)
        columns = measure_columns(records)
        if misfits:
            columns["Worst misfit (%)"], columns["RMS misfit (%)"] = 100 * np.transpose(misfits)
        yield measures_table(records, columns)
        if misfits:
            yield markup.note(explanation)
    yield markup.note("V/A is PGV/PGA, and AD/V² is PGA·PGD/PGV².")


def _misfits_of_run(
    content: ReportContent, records: Sequence[Record], leading: Sequence[Spectra]
) -> tuple[list[_Misfit], str] | None:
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


def _misfits_as_plotted(records: Sequence[Record], leading: Sequence[Spectra]) -> tuple[list[_Misfit], str]:
    if any(spectra.target is None for spectra in leading):
        return [], ""
    by_record = {}
    for spectra in leading:
        for member, row in zip(spectra.members, spectra.misfits, strict=True):
            for record in member:
                by_record[id(record)] = float(np.abs(row).max()), float(np.sqrt(np.mean(row**2)))
    first = leading[0]
    explanation = (
        f"The misfits are those plotted above: from {first.reference_name}, {first.span}, "
        f"at {100 * first.damping:g} % damping."
    )
    if first.pairs:
        explanation += f" Each component has the misfit of its pair's {first.pairs}."
    return [by_record[id(record)] for record in records], explanation


def correlation_section(content: ReportContent) -> Iterator[str]:
    """Motions at different supports are meant to be correlated, so each support is taken alone."""
    by_support: dict[str | None, list[Record]] = {}
    for record in content.records:
        by_support.setdefault(record.provenance.support, []).append(record)
    scopes = [members for members in by_support.values() if len(members) > 1]
    if not scopes:
        return
    records = max(scopes, key=lambda members: most_correlated(members, correlations(members))[0])
    coefficients = correlations(records)
    listed = range(min(len(records), _MOST_CORRELATED))
    rows = (
        [f"{row + 1}  {records[row].name}", *(f"{coefficients[row, column]:.3f}" for column in listed)]
        for row in listed
    )
    yield markup.heading("Correlation")
    yield markup.table(["At zero lag", *(str(column + 1) for column in listed)], rows)
    largest, pair = most_correlated(records, coefficients)
    among = "the records of any one support" if len(by_support) > 1 else f"all {len(records)} records"
    yield markup.paragraph(f"The largest among {among} is {largest:.3f}, between {pair}.")


def measure_columns(records: Sequence[Record]) -> Columns:
    """The measures of some records in one unit."""
    unit = records[0].unit
    headings = [f"PGA ({unit})", f"PGV ({unit.velocity})", f"PGD ({unit.length})"]
    if unit.known:
        headings.append("Arias (m/s)")
    headings += ["D5-75 (s)", "D5-95 (s)", f"CAV ({unit.velocity})", "V/A (cm/s/g)", "AD/V²"]
    rows = np.array([list(measure(record).row().values()) for record in records])
    return dict(zip(headings, rows.T, strict=True))


def measures_table(records: Sequence[Record], columns: Columns) -> str:
    """A row for each of the first records, and then the least, mean and largest of them all."""
    values = np.column_stack(list(columns.values()))
    rows = [(record.name, row) for record, row in zip(records[:_MOST_LISTED], values, strict=False)]
    if len(records) > 1:
        for name, statistic in (("least", np.min), ("mean", np.mean), ("largest", np.max)):
            rows.append((f"{name} of {len(records)}", statistic(values, axis=0)))
    formats = [".1f" if heading.endswith("(%)") else ".4g" for heading in columns]
    return markup.table(["Record", *columns], ([name, *map(format, row, formats)] for name, row in rows))
