"""The power spectra, where the rules judge them."""

from __future__ import annotations

from collections.abc import Iterator

from matplotlib.axes import Axes

from simqke.checks.power import JudgedPower
from simqke.report import axes, markup
from simqke.report.axes import ORANGE, RED
from simqke.report.content import ReportContent
from simqke.report.spectra import support_means


def power_spectra_section(content: ReportContent, figures: markup.FigureSet) -> Iterator[str]:
    for judged in content.verdict.power_spectra:
        plots = markup.CaptionedPlots(figures, f"_{judged.label}" if judged.label else "")
        caption = "Power spectra of the strong motion, averaged over ±20 % of each frequency"
        _draw_densities(judged, plots.axes("power", caption))
        _draw_ratios(judged, plots.axes("power_ratio", f"Each over its target ({judged.floor.name})"))
        yield markup.heading(f"Power spectra, {judged.label}" if judged.label else "Power spectra")
        yield plots.html()


def _draw_densities(judged: JudgedPower, ax: Axes) -> None:
    """A target may depend on the record's duration, so the mean of the targets is drawn."""
    frequencies = judged.floor.frequencies
    axes.draw_curves(ax, frequencies, judged.densities, [record.name for record in judged.group.records])
    is_shared = (judged.target_densities == judged.target_densities[0]).all()
    label = "target power spectrum" if is_shared else "mean of their target power spectra"
    ax.plot(frequencies, judged.target_densities.mean(axis=0), "--", color=RED, linewidth=1.3, label=label)
    ax.set(yscale="log", ylabel=f"Power spectral density (({judged.group.unit})²·s)")
    axes.set_log_abscissa(ax, frequencies, "Frequency (Hz)")
    axes.finish_with_legend_above(ax)


def _draw_ratios(judged: JudgedPower, ax: Axes) -> None:
    frequencies = judged.floor.frequencies
    axes.draw_curves(ax, frequencies, 100 * judged.ratios, [record.name for record in judged.group.records])
    axes.draw_support_means(ax, frequencies, support_means(judged.group.records, 100 * judged.ratios))
    ax.axhline(100, color=RED, linestyle="--", linewidth=1, label="target")
    ax.set(yscale="log")
    least = 100 * judged.floor.share
    whose = "the mean" if judged.on_mean else "each"
    ax.axhline(least, color=ORANGE, linewidth=1.2, label=f"limit on {whose}: ≥ {least:g} % of the target")
    axes.set_plain_ticks(ax.yaxis, (1, 2, 5))
    ax.set(ylabel="Power spectral density (% of the target)")
    axes.set_log_abscissa(ax, frequencies, "Frequency (Hz)")
    axes.finish_with_legend_above(ax)
