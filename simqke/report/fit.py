"""The page's spectra for one direction and damping."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from simqke.generators.scatter import sigma_at
from simqke.report import figures, markup
from simqke.report.spectra import Spectra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from simqke.report.page import Report


def fit_section(report: Report, spectra: Spectra, label: str, first: bool) -> Iterator[str]:
    """The `first` damping of a direction has the further plots."""
    suffix = (f"_{label}" if label else "") + ("" if first else f"_damping{spectra.damping:g}")
    drawn: list[tuple[Figure, str]] = []

    def axes(name: str, height: float, caption: str) -> Axes:
        drawn.append((report.figure(name + suffix, 5.2, height), caption))
        return drawn[-1][0].subplots()

    band = None if spectra.caveat else report.band
    figures.draw_spectra(spectra, band, axes("spectra", 3.7, "Response spectra, with peaks found between samples"))
    if spectra.wanted is not None:
        figures.draw_misfit(spectra, band, axes("misfit", 3.7, "Misfit by period"))
    if first:
        caption = "Tripartite plot: rising diagonals are acceleration, falling ones displacement"
        figures.draw_tripartite(spectra, axes("tripartite", 4.2, caption))
        ax = axes("arias", 4.2, "Build-up of Arias intensity")
        figures.plot_arias(spectra.records, envelope=report.envelope, ax=ax)
    if first and spectra.wanted is not None and not spectra.relative_velocity:
        long = Spectra(spectra.records, spectra.target, beyond=True)
        figures.draw_long_periods(long, axes("long_periods", 3.7, _about_long_periods(long)))
    if first and report.scatter is not None and len(spectra.values) > 1:
        found = np.log(spectra.values).std(axis=0, ddof=1)
        asked = sigma_at(report.scatter, spectra.periods)
        caption = f"Scatter by period: within {np.abs(found - asked).max():.3f} of that asked for"
        figures.draw_scatter(spectra, found, asked, axes("scatter", 3.7, caption))
    yield f"<h2>Response spectra{f', {label}' if label else ''}, {100 * spectra.damping:g} % damping</h2>"
    if spectra.wanted is not None:
        yield f"<p>{markup.text(spectra.describe_fit())}</p>"
    yield markup.pairs(*(markup.image(figure, caption) for figure, caption in drawn))


def _about_long_periods(spectra: Spectra) -> str:
    assert spectra.wanted is not None
    ratios = (spectra.values.mean(axis=0) / spectra.wanted)[spectra.periods > spectra.longest]
    return (
        f"Long periods, where a softening or isolated structure goes. From {spectra.longest:.3g} to "
        f"{spectra.periods[-1]:.3g} s the {'mean' if len(spectra.values) > 1 else 'spectrum'} is {ratios.min():.2f} to "
        f"{ratios.max():.2f} times the target, which is continued at constant displacement where it ends"
    )
