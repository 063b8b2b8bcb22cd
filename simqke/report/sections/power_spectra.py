"""The power spectra, where the rules judge them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from simqke.checks.power import JudgedPower
from simqke.report import markup
from simqke.report.axes import (
    ORANGE,
    RED,
    draw_curves,
    draw_support_means,
    finish_with_legend_above,
    set_log_abscissa,
    set_plain_ticks,
)
from simqke.report.content import ReportContent
from simqke.report.markup import FigureSet
from simqke.report.spectra import support_means

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def power_spectra_section(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    for judged in content.verdict.power_spectra:
        suffix = f"_{judged.label}" if judged.label else ""
        densities = figures.new(f"power{suffix}")
        _draw_densities(judged, densities.subplots())
        ratios = figures.new(f"power_ratio{suffix}")
        _draw_ratios(judged, ratios.subplots())
        yield markup.heading(f"Power spectra, {judged.label}" if judged.label else "Power spectra")
        yield markup.two_abreast(
            markup.image(densities, "Power spectra of the strong motion, averaged over ±20 % of each frequency"),
            markup.image(ratios, f"Each over its target ({judged.floor.name})"),
        )


def _draw_densities(judged: JudgedPower, ax: Axes) -> None:
    """A target may depend on the record's duration, so the mean of the targets is drawn."""
    frequencies = judged.floor.frequencies
    draw_curves(ax, frequencies, judged.densities, [record.name for record in judged.group.records])
    is_shared = (judged.target_densities == judged.target_densities[0]).all()
    label = "target power spectrum" if is_shared else "mean of their target power spectra"
    ax.plot(frequencies, judged.target_densities.mean(axis=0), "--", color=RED, linewidth=1.3, label=label)
    ax.set(yscale="log", ylabel=f"Power spectral density (({judged.group.unit})²·s)")
    set_log_abscissa(ax, frequencies, "Frequency (Hz)")
    finish_with_legend_above(ax)


def _draw_ratios(judged: JudgedPower, ax: Axes) -> None:
    frequencies = judged.floor.frequencies
    draw_curves(ax, frequencies, 100 * judged.ratios, [record.name for record in judged.group.records])
    draw_support_means(ax, frequencies, support_means(judged.group.records, 100 * judged.ratios))
    ax.axhline(100, color=RED, linestyle="--", linewidth=1, label="target")
    ax.set(yscale="log")
    least = 100 * judged.floor.share
    whose = "the mean" if judged.on_mean else "each"
    ax.axhline(least, color=ORANGE, linewidth=1.2, label=f"limit on {whose}: ≥ {least:g} % of the target")
    set_plain_ticks(ax.yaxis, (1, 2, 5))
    ax.set(ylabel="Power spectral density (% of the target)")
    set_log_abscissa(ax, frequencies, "Frequency (Hz)")
    finish_with_legend_above(ax)
