"""The response spectra of each component and damping: their targets, and the fit to those and to the limits judged."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from simqke.checks.spectral import PERIODS_A_DECADE
from simqke.core.arrays import Floats
from simqke.core.targets import Target
from simqke.core.units import G
from simqke.generators.precise.goal import LONG_PERIOD_EXTENT, extrapolated_psa
from simqke.generators.scatter import Sigma, sigma_at
from simqke.report import markup, spectrum_plots
from simqke.report.axes import BLUE, GREEN, JUDGED, RED, SHADE, draw_curves, finish, finish_with_legend_above
from simqke.report.content import ReportContent
from simqke.report.figures import plot_arias
from simqke.report.markup import CaptionedPlots, FigureSet
from simqke.report.spectra import Band, Spectra
from simqke.standards import catalog

_ROUND_PERIODS = np.outer([0.01, 0.1, 1, 10], [1, 1.5, 2, 3, 4, 5, 7.5]).ravel()  # s


def targets_section(content: ReportContent) -> Iterator[str]:
    """What a checker needs to rebuild each target by hand, and a table of the target and the mean spectrum."""
    sharing: list[tuple[Target, list[Spectra]]] = []
    for spectra in (each for dampings in content.spectra for each in dampings):
        if (target := spectra.target) is None:
            continue
        if not any(target.same_as(known) for known, _ in sharing):
            sharing.append((target, []))
        next(columns for known, columns in sharing if target.same_as(known)).append(spectra)
    for target, columns in sharing:
        direction = "Vertical target" if columns[0].label == "V" else "Target"
        yield markup.heading(f"{direction}, {100 * target.damping:g} % damping")
        yield markup.facts([("As given", target.name), *_derivation(target)])
        yield _table(target, columns)


def _derivation(target: Target) -> Iterator[tuple[str, str]]:
    code = catalog.derivation(target)
    if code is None:
        points = zip(target.periods, target.accelerations, strict=True)
        yield f"Period (s), Sa ({target.unit})", "; ".join(f"{period:.4g}, {value:.4g}" for period, value in points)
        yield "Between those points", "straight lines on log-log axes"
        return
    yield "Standard", code.title
    parameters = (f"{name} = {value:.4g} {unit}".strip() for name, (value, unit) in code.parameters.items())
    yield "Parameters", "; ".join(parameters)
    yield "Spectrum", code.formula
    if not math.isclose(code.multiple, 1):
        yield "Multiplied by", f"{code.multiple:.6g}"
    if target.unit.known and target.unit.name != G.name:
        yield "1 g", f"{G.factor_to(target.unit):.6g} {target.unit}"


def _table(target: Target, columns: Sequence[Spectra]) -> str:
    """At round periods, at the ends of the range, and where each mean is lowest."""
    shortest, longest = min(each.periods[0] for each in columns), max(each.periods[-1] for each in columns)
    lowest = [each.periods[each.misfits.mean(axis=0).argmin()] for each in columns]
    inner = _ROUND_PERIODS[(1.01 * shortest < _ROUND_PERIODS) & (longest > 1.01 * _ROUND_PERIODS)]
    periods = np.unique([shortest, *inner, *lowest, longest])
    wanted = target.psa(periods)
    quantity = "ω × relative velocity" if target.relative_velocity else "Sa"
    table = {"Period (s)": periods, f"Target {quantity} ({target.unit})": wanted}
    for spectra in columns:
        mean = spectra.at(periods).values.mean(axis=0)
        name = " ".join(filter(None, ["Mean", spectra.subject]))
        table |= {f"{name} ({spectra.unit})": mean, f"{name} / target (%)": 100 * mean / wanted}
    return markup.table(list(table), ([f"{value:.4g}" for value in row] for row in zip(*table.values(), strict=True)))


def response_spectra_section(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    for dampings in content.spectra:
        for spectra in dampings:
            is_leading = spectra is dampings[0]
            label = spectra.subject
            suffix = f"_{label.replace(' ', '_')}" if label else ""
            plots = CaptionedPlots(figures, suffix if is_leading else f"{suffix}_damping{spectra.damping:g}")
            _plot_fit(content, spectra, plots)
            if is_leading:
                _plot_overview(content, spectra, plots)
            title = f"Response spectra, {label}" if label else "Response spectra"
            yield markup.heading(f"{title}, {100 * spectra.damping:g} % damping")
            if spectra.target is not None:
                yield markup.paragraph(spectra.describe_misfit())
            if content.verdict.criteria is not None and not spectra.judged:
                yield markup.note("No clause of the verdict was judged on these spectra.")
            yield plots.html()


def _plot_fit(content: ReportContent, spectra: Spectra, plots: CaptionedPlots) -> None:
    """The spectra and their misfit. The band is the rules' where they judge, and else the tolerance of the fit."""
    aim = content.aim_for(spectra)
    aim_factor, tolerance = 1.0, None
    # The run's aim counts only if it was for the spectrum shown: of components, or of pairs.
    if aim and aim.factor is not None and aim.rotd == spectra.rotd and (aim.rotd or not spectra.pairs):
        aim_factor, tolerance = aim.factor, aim.tolerance
    if tolerance and not spectra.judged and not content.verdict.basis.scatter:
        spectra = replace(spectra, band=Band(aim_factor * (1 - tolerance), aim_factor * (1 + tolerance), "tolerance"))
    has_own_aim = aim_factor not in (1, spectra.multiple)
    where = " at the points judged" if spectra.judged else ""

    ax = plots.axes("spectra", f"Response spectra{where}")
    spectrum_plots.draw_spectra(spectra, ax)
    if has_own_aim:
        _draw_aim(spectra, aim_factor, aim_factor * spectra.target_values, ax)
    ax.set(ylim=(0, None))
    finish_with_legend_above(ax)

    if spectra.target is not None:
        ax = plots.axes("misfit", f"Misfit by {'frequency' if spectra.in_hertz else 'period'}{where}")
        spectrum_plots.draw_misfit(spectra, ax)
        if has_own_aim:
            _draw_aim(spectra, aim_factor, np.full(spectra.periods.size, 100 * (aim_factor / spectra.multiple - 1)), ax)
        finish_with_legend_above(ax)


def _draw_aim(spectra: Spectra, factor: float, ordinates: Floats, ax: Axes) -> None:
    ax.plot(spectra.abscissa, ordinates, ":", color=GREEN, linewidth=1.4, label=f"fit's aim = {factor:.4g} × target")


def _plot_overview(content: ReportContent, leading: Spectra, plots: CaptionedPlots) -> None:
    """The plots that are information only. They run over all that was fitted or judged."""
    fitted = _fitted_range(content, leading)
    whole = leading
    if leading.judged:
        whole = _widened(leading, fitted)
        ax = plots.axes("whole_range", "Response spectra within and outside the range judged")
        spectrum_plots.draw_spectra(whole, ax)
        _shade_judged_range(leading, ax)
        ax.set(ylim=(0, None))
        finish_with_legend_above(ax)
    _plot_tripartite(whole, leading, plots)
    envelope = content.envelope_of(leading.records[0])
    plot_arias(leading.records, envelope=envelope, ax=plots.axes("arias", "Build-up of Arias intensity"))
    if whole.target is not None and not whole.relative_velocity:
        _plot_long_periods(whole, max(fitted[1], leading.periods[-1]) if leading.judged else fitted[1], plots)
    if (scatter := content.verdict.basis.scatter) and len(whole.members) > 1:
        inside = (whole.periods >= fitted[0]) & (whole.periods <= fitted[1])
        _plot_scatter(replace(whole, periods=whole.periods[inside], values=whole.values[:, inside]), scatter, plots)


def _fitted_range(content: ReportContent, spectra: Spectra) -> tuple[float, float]:
    """The periods (s) that were fitted or, for other people's records, the target's usual ones."""
    aim = content.aim_for(spectra)
    if aim is not None and aim.periods is not None:
        return aim.periods
    if spectra.target is None:
        return spectra.periods[0], spectra.periods[-1]
    return spectra.target.usual_range or spectra.target.span


def _widened(judged: Spectra, fitted: tuple[float, float]) -> Spectra:
    """The same spectra from the shortest period that the samples and the target allow, to the longest fitted."""
    assert judged.target is not None
    nyquist_period = 2 * max(record.time_step for record in judged.records)
    shortest = min(judged.periods[0], max(nyquist_period, judged.target.span[0]))
    longest = max(judged.periods[-1], min(fitted[1], judged.target.span[1]))
    periods = judged.target.grid(shortest, longest, PERIODS_A_DECADE)
    return replace(judged.at(periods), band=None, judged=False)


def _shade_judged_range(judged: Spectra, ax: Axes) -> None:
    ends = float(judged.abscissa.min()), float(judged.abscissa.max())
    ax.axvspan(*ends, color=JUDGED, linewidth=0, zorder=0, label="range judged")


def _plot_tripartite(whole: Spectra, leading: Spectra, plots: CaptionedPlots) -> None:
    rising, falling = ("displacement", "acceleration") if whole.in_hertz else ("acceleration", "displacement")
    ax = plots.axes("tripartite", f"Tripartite plot: rising diagonals are {rising}, falling ones {falling}")
    spectrum_plots.draw_tripartite(whole, ax)
    spectrum_plots.draw_diagonals(whole, ax)
    if leading.judged:
        _shade_judged_range(leading, ax)
    finish_with_legend_above(ax, grid=False)


def _plot_long_periods(whole: Spectra, longest: float, plots: CaptionedPlots) -> None:
    """Spectral displacement on either side of the `longest` period (s) that was fitted or judged."""
    assert whole.target is not None
    periods = np.geomspace(max(whole.periods[0], longest / 4), LONG_PERIOD_EXTENT * longest, PERIODS_A_DECADE)
    spectra = replace(whole.at(periods), in_hertz=False)
    target_values = extrapolated_psa(whole.target, periods)
    ratios = (spectra.values.mean(axis=0) / (spectra.multiple * target_values))[periods > longest]
    caption = (
        f"Long periods, which a softening or isolated structure reaches. From {longest:.3g} to {periods[-1]:.3g} s the "
        f"{'mean' if len(spectra.members) > 1 else 'spectrum'} is {ratios.min():.2f} to {ratios.max():.2f} times "
        f"{spectra.reference_name}, which is continued at constant displacement where it ends"
    )
    ax = plots.axes("long_periods", caption)
    to_length = (periods / (2 * math.pi)) ** 2 * spectra.unit.length_factor
    ax.axvspan(longest, periods[-1], color=SHADE, linewidth=0, zorder=0, label="beyond the range")
    draw_curves(ax, periods, spectra.values * to_length, spectra.names, spectra.noun)
    spectrum_plots.draw_target(spectra, target_values * to_length, ax)
    ax.set(ylim=(0, 1.05 * ax.get_ylim()[1]), ylabel=f"Spectral displacement ({spectra.unit.length})")
    spectrum_plots.set_spectral_abscissa(spectra, ax)
    finish_with_legend_above(ax)


def _plot_scatter(spectra: Spectra, scatter: Sigma, plots: CaptionedPlots) -> None:
    achieved = np.log(spectra.values).std(axis=0, ddof=1)
    requested = sigma_at(scatter, spectra.periods)
    difference = np.abs(achieved - requested).max()
    ax = plots.axes("scatter", f"Scatter of the spectra: within {difference:.3f} of that requested")
    ax.plot(spectra.abscissa, achieved, color=BLUE, linewidth=1.4, label=f"{len(spectra.members)} {spectra.noun}")
    ax.plot(spectra.abscissa, requested, "--", color=RED, linewidth=1.3, label="requested")
    ax.set(ylim=(0, 1.4 * ax.get_ylim()[1]), ylabel="Standard deviation of ln Sa")
    spectrum_plots.set_spectral_abscissa(spectra, ax)
    finish(ax)
