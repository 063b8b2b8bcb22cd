"""The correlation between records."""

from __future__ import annotations

from collections.abc import Iterator

from simqke.dynamics.measures import correlations, most_correlated
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.markup import FigureSet

_MOST_LISTED = 10


def correlation_section(content: ReportContent, _figures: FigureSet) -> Iterator[str]:
    records = content.records
    if len(records) < 2:
        return
    coefficients = correlations(records)
    listed = range(min(len(records), _MOST_LISTED))
    rows = (
        [f"{row + 1}  {records[row].name}", *(f"{coefficients[row, column]:.3f}" for column in listed)]
        for row in listed
    )
    yield markup.heading("Correlation")
    yield markup.table(["At zero lag", *(str(column + 1) for column in listed)], rows)
    largest, pair = most_correlated(records, coefficients)
    yield markup.paragraph(f"The largest among all {len(records)} records is {largest:.3f}, between {pair}.")
