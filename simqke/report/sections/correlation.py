"""The correlation between records."""

from __future__ import annotations

from collections.abc import Iterator

from simqke.core.motions import Record
from simqke.dynamics.measures import correlations, most_correlated
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.markup import FigureSet

_MOST_LISTED = 10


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
