"""The source and the factor of every record that was only scaled."""

from __future__ import annotations

from collections.abc import Iterator

from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.markup import FigureSet

_NOT_STATED = "not stated"


def scaling_section(content: ReportContent, _figures: FigureSet) -> Iterator[str]:
    scaled = [record for record in content.records if record.provenance.kind is MotionKind.SCALED]
    if not scaled:
        return
    yield markup.heading("Sources and scale factors")
    if not any(record.provenance.source or record.provenance.scale_factor for record in scaled):
        yield markup.paragraph("The records are taken as only scaled. Their files state no source and no factor.")
        return
    yield markup.table(["Record", "Source", "Scale factor"], map(_row, scaled))
    factors = [factor for record in scaled if (factor := record.provenance.scale_factor) is not None]
    if len(factors) > 1:
        yield markup.paragraph(f"The factors are from {min(factors):.4g} to {max(factors):.4g}.")


def _row(record: Record) -> list[str]:
    factor = record.provenance.scale_factor
    return [record.name, record.provenance.source or _NOT_STATED, _NOT_STATED if factor is None else f"{factor:.4g}"]
