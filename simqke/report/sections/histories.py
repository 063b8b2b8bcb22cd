"""The first few records in time, and their Fourier spectra."""

from __future__ import annotations

from collections.abc import Iterator

from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.figures import draw_motion, plot_fourier
from simqke.report.markup import FigureSet

_MOST_DRAWN = 3


def histories_section(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    records = content.records
    yield markup.heading("Histories and Fourier spectra")
    if len(records) > _MOST_DRAWN:
        yield markup.note(f"The first {_MOST_DRAWN} of {len(records)} are drawn.")
    for number, record in enumerate(records[:_MOST_DRAWN], 1):
        history = figures.new(f"history_{number}", 5)
        draw_motion(record, content.envelope_of(record), history)
        fourier = figures.new(f"fourier_{number}", 5)
        plot_fourier(record, ax=fourier.subplots())
        yield markup.two_abreast(
            markup.image(history, f"{record.name}: ground motion"),
            markup.image(fourier, f"{record.name}: Fourier amplitude"),
        )
