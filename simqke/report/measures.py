"""The page's tables of measures and correlations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.dynamics.measures import correlations, measure, most_correlated
from simqke.report import markup

_LISTED_HISTORIES, _CORRELATED = 24, 10


def measured(records: Sequence[Record]) -> tuple[list[str], Floats]:
    """Headings, and a row of figures for each of some records in one unit."""
    unit = records[0].unit
    headings = [
        f"PGA ({unit})",
        f"PGV ({unit.velocity})",
        f"PGD ({unit.length})",
        *["Arias (m/s)"] * unit.known,
        "D5-75 (s)",
        "D5-95 (s)",
        f"CAV ({unit.velocity})",
        "V/A (cm/s/g)",
        "AD/V²",
    ]
    return headings, np.array([list(measure(record).row().values()) for record in records])


def measures_table(records: Sequence[Record], headings: Sequence[str], values: Floats) -> str:
    rows = [(record.name, row) for record, row in zip(records[:_LISTED_HISTORIES], values, strict=False)]
    if len(records) > 1:
        rows += [
            (f"{name} of {len(records)}", pick(values, axis=0))
            for name, pick in (("least", np.min), ("mean", np.mean), ("largest", np.max))
        ]
    return markup.table(["Record", *headings], ([name, *(f"{value:.4g}" for value in row)] for name, row in rows))


def measures_section(records: Sequence[Record], misfits: Mapping[int, Floats], about_misfits: str) -> Iterator[str]:
    """`misfits` has the ratios by period for each record's id."""
    headings, values = measured(records)
    if fitted := len(misfits) == len(records):
        errors = [100 * misfits[id(record)] for record in records]
        values = np.column_stack(
            [values, [np.abs(each).max() for each in errors], [np.sqrt(np.mean(each**2)) for each in errors]]
        )
        headings += ["Worst misfit (%)", "RMS misfit (%)"]
    yield "<h2>Peaks, durations and fit</h2>" + measures_table(records, headings, values)
    note = f" Misfits are measured afresh on the plotted spectra, at 150 periods a decade.{about_misfits}" * fitted
    yield f'<p class="note">V/A is PGV/PGA, and AD/V² is PGA·PGD/PGV².{note}</p>'


def correlation_section(records: Sequence[Record]) -> Iterator[str]:
    if len(records) < 2:
        return
    table = correlations(records)
    shown = min(len(records), _CORRELATED)
    rows = (
        [f"{index + 1}  {records[index].name}", *(f"{value:.3f}" for value in table[index, :shown])]
        for index in range(shown)
    )
    yield "<h2>Correlation</h2>" + markup.table(["At zero lag", *(str(index + 1) for index in range(shown))], rows)
    largest, pair = most_correlated(records, table)
    yield f"<p>The largest among all {len(records)} records is {largest:.3f}, between {markup.text(pair)}.</p>"
