"""The power spectra, where the rules judge them."""

from __future__ import annotations

from collections.abc import Iterator

from simqke.report import markup
from simqke.report.axes import ORANGE, RED, draw_curves, finish_with_legend_above, set_log_abscissa
from simqke.report.content import ReportContent
from simqke.report.markup import FigureSet


def power_spectra_section(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    images = []
    for judged in content.verdict.power_spectra:
        group, floor = judged.group, judged.floor
        percent = 100 * judged.ratios
        figure = figures.new(f"power_{group.label}" if group.label else "power")
        ax = figure.subplots()
        draw_curves(ax, floor.frequencies, percent, [record.name for record in group.records])
        ax.axhline(100, color=RED, linestyle="--", linewidth=1.3, label="target power spectrum")
        whose = "the mean" if judged.on_mean else "each"
        ax.axhline(100 * floor.share, color=ORANGE, linewidth=1.2, label=f"limit on {whose}: ≥ {100 * floor.share:g} %")
        ax.set(ylim=(0, None), ylabel="Power spectral density (% of its target)")
        set_log_abscissa(ax, floor.frequencies, "Frequency (Hz)")
        finish_with_legend_above(ax)
        caption = f"Smoothed power spectrum of the strong motion, over its target ({floor.name})"
        images.append(markup.image(figure, f"{group.label}: {caption}" if group.label else caption))
    if images:
        yield markup.heading("Power spectra")
        yield markup.two_abreast(*images)
