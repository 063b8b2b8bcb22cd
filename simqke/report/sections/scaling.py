"""What a selection chose and left out, and the source and the factor of every record that was only scaled."""

from __future__ import annotations

from collections.abc import Iterator

from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.selection import Selection, names_by_reason
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.markup import FigureSet

_NOT_STATED = "not stated"


def scaling_section(content: ReportContent, _figures: FigureSet) -> Iterator[str]:
    scaled = [record for record in content.records if record.provenance.kind is MotionKind.SCALED]
    if content.selection is not None:
        yield from _selection(content.selection, is_scaled=bool(scaled))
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


def _selection(selection: Selection, is_scaled: bool) -> Iterator[str]:
    yield markup.heading("Selection")
    yield markup.paragraph(
        f"{selection.summary} The factors were limited to between {1 / selection.max_scale:.3g} and "
        f"{selection.max_scale:g}, and at most {selection.max_per_event} were taken from any event that is known."
    )
    if selection.shortfalls:
        yield markup.paragraph("No suite was found that meets the limits. In the best one:")
        yield markup.bullets(selection.shortfalls, "")
    headings, *rows = selection.table()
    yield markup.table(headings, rows, "words")
    order = "The first source of a pair is H1. " if len(selection.choices[0].sources) > 1 else ""
    if is_scaled:
        yield markup.note(f"{order}The misfit is that of the scaled record's own spectrum from the aim.")
    else:
        yield markup.note(f"{order}The factor centres the seed record on the aim. Its misfit is from before the match.")
    if selection.left_out:
        names = names_by_reason(selection.left_out)
        yield markup.table(["Left out", "Reason"], ([", ".join(names[why]), why] for why in names), "words")


def _row(record: Record) -> list[str]:
    factor = record.provenance.scale_factor
    return [record.name, record.provenance.source or _NOT_STATED, _NOT_STATED if factor is None else f"{factor:.4g}"]
