"""The suite beside real records, and beside what published models expect of them. It is no part of the verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.core.units import Unit
from simqke.dynamics.inelastic import HARDENING, bilinear_response
from simqke.dynamics.real_records import AVERAGING_PERIODS, average_psa, expected_measures, scaled_to
from simqke.dynamics.scenario import ARIAS_SIGMA, CAV_SIGMA
from simqke.dynamics.spectra import response_spectrum
from simqke.report import markup
from simqke.report.axes import BLUE, RED, finish, set_log_abscissa
from simqke.report.content import ReportContent
from simqke.report.figures import draw_motion
from simqke.report.sections.measures import measure_columns, measures_table
from simqke.report.spectra import by_direction

_PERIODS = np.array([0.1, 0.12, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.25, 1.6, 2, 2.5, 3, 4])  # s
_TABULATED_PERIODS = (0.2, 0.3, 0.5, 1.0, 2.0)  # s
_REDUCTIONS = (2, 4, 6)  # R: the elastic displacement over the yield displacement
_PLOTTED_REDUCTION = 4
_ELASTIC, _PEAK, _ENERGY = "Elastic displacement", "Peak displacement, R = {}", "Hysteretic energy, R = {}"


def real_records_section(content: ReportContent, figures: markup.FigureSet) -> Iterator[str]:
    if not content.real_records:
        return
    direction, suite = next(iter(by_direction(content.records).items()))
    as_read = by_direction(content.real_records).get(direction, content.real_records)
    unit = suite[0].unit
    amplitude = math.exp(np.mean([math.log(average_psa(record)) for record in suite]))
    real = [scaled_to(record, amplitude, unit) for record in as_read]
    yield markup.heading("Beside 1 real record" if len(real) == 1 else f"Beside {len(real)} real records")
    yield markup.paragraph(
        "This is information, not a verdict. Each real record is scaled to the geometric mean of this suite's 5 % "
        f"spectra from {AVERAGING_PERIODS[0]:g} to {AVERAGING_PERIODS[1]:g} s. Figures are arithmetic means over the "
        f"{direction} components. Where the elastic spectra differ, so will the rest."
    )
    yield _compare_measures(suite, real)
    elastic_displacements = _mean_spectrum(suite) * (_PERIODS / (2 * math.pi)) ** 2
    responses = _mean_response(suite, elastic_displacements), _mean_response(real, elastic_displacements)
    yield _compare_responses(*responses)
    yield markup.note(
        f"The oscillators are bilinear, with {100 * HARDENING:g} % kinematic hardening and 5 % damping. Under every "
        "record they yield at 1/R of this suite's mean elastic displacement."
    )
    yield _response_plots(*responses, unit, markup.CaptionedPlots(figures))
    plots = markup.CaptionedPlots(figures)
    draw_motion(suite[0], None, plots.figure("beside_suite", suite[0].name, 5))
    draw_motion(real[0], None, plots.figure("beside_real", f"{real[0].name}, real and scaled", 5))
    yield plots.html()
    if unit.known and all(record.unit.known for record in as_read):
        yield markup.paragraph("The real records as they were read:")
        yield measures_table(as_read, measure_columns([record.to(unit) for record in as_read]))


def _mean_spectrum(records: Sequence[Record]) -> Floats:
    return np.mean([response_spectrum(record, _PERIODS).psa for record in records], axis=0)


def _mean_response(records: Sequence[Record], elastic_displacements: Floats) -> dict[str, Floats]:
    """At each of `_PERIODS`. Pseudo-acceleration stands for the elastic displacement, and energy is over mass."""
    yields = elastic_displacements[:, None] / np.array(_REDUCTIONS)
    responses = [
        [bilinear_response(record, *each) for each in zip(_PERIODS, yields, strict=True)] for record in records
    ]
    peaks, _, _, energies = np.mean(responses, axis=0).transpose(1, 2, 0)  # each by R and period
    length = records[0].unit.length_factor
    return {
        _ELASTIC: _mean_spectrum(records),
        **{_PEAK.format(r): row * length for r, row in zip(_REDUCTIONS, peaks, strict=True)},
        _ENERGY.format(_PLOTTED_REDUCTION): energies[_REDUCTIONS.index(_PLOTTED_REDUCTION)] * length**2,
    }


def _compare_measures(suite: Sequence[Record], real: Sequence[Record]) -> str:
    of_real = measure_columns(real)
    rows = []
    for name, values in measure_columns(suite).items():
        mean, real_mean = values.mean(), of_real[name].mean()
        spread = f"{of_real[name].min():.3g} to {of_real[name].max():.3g}"
        rows.append([name, f"{mean:.4g}", f"{real_mean:.4g}", spread, _ratio(float(mean), float(real_mean))])
    return markup.table(["Measure", "This suite", "Real, scaled", "Real, least to largest", "Suite over real"], rows)


def _compare_responses(suite: dict[str, Floats], real: dict[str, Floats]) -> str:
    columns = np.searchsorted(_PERIODS, _TABULATED_PERIODS)
    rows = ([name, *map(_ratio, suite[name][columns], real[name][columns])] for name in suite)
    return markup.table(["Suite over real", *(f"{period:g} s" for period in _TABULATED_PERIODS)], rows)


def _response_plots(suite: dict[str, Floats], real: dict[str, Floats], unit: Unit, plots: markup.CaptionedPlots) -> str:
    r = _PLOTTED_REDUCTION
    for name, curve, label, caption in (
        ("elastic", _ELASTIC, f"Pseudo-acceleration ({unit})", "Mean elastic spectra"),
        ("displacement", _PEAK.format(r), f"Peak displacement ({unit.length})", f"Peak displacement at R = {r}"),
        ("energy", _ENERGY.format(r), f"Energy over mass ({unit.length}²/s²)", f"Hysteretic energy at R = {r}"),
    ):
        ax = plots.axes(f"beside_{name}", caption)
        ax.plot(_PERIODS, suite[curve], color=BLUE, linewidth=1.4, label="this suite")
        ax.plot(_PERIODS, real[curve], "--", color=RED, linewidth=1.3, label="real records, scaled")
        ax.set(ylim=(0, None), ylabel=label)
        set_log_abscissa(ax, _PERIODS, "Period (s), at 5 % damping")
        finish(ax)
    return plots.html()


def _ratio(of_suite: float, of_real: float) -> str:
    return f"{of_suite / of_real:.2f}" if of_real > 0 else "-"


def scenario_section(content: ReportContent) -> Iterator[str]:
    """The models give the measures of real records with the same PGA and spectrum at 1 s."""
    scenario = content.scenario
    records = by_direction(content.records).get("horizontal")
    if scenario is None or not records:
        return
    medians = np.mean([expected_measures(record, scenario) for record in records], axis=0)
    columns = measure_columns(records)
    models = (
        ("Arias (m/s)", ARIAS_SIGMA, "Abrahamson et al. (2016)"),
        (f"CAV ({records[0].unit.velocity})", CAV_SIGMA, "Macedo et al. (2021)"),
        ("D5-95 (s)", scenario.duration_sigma, "Afshari and Stewart (2016)"),
    )
    rows = []
    for (name, sigma, model), median in zip(models, medians, strict=True):
        mean = columns[name].mean()
        usual = f"{median / math.exp(sigma):.3g} to {median * math.exp(sigma):.3g}"
        rows.append([f"{name}, by {model}", f"{mean:.3g}", f"{median:.3g}", usual, f"{mean / median:.2f}"])
    yield markup.heading(f"Beside a real earthquake: {scenario}")
    yield markup.table(["Measure", "This suite, mean", "Real, median", "16th to 84th percentile", "Ratio"], rows)
    yield markup.note(
        "This is information, not a verdict. The models are for horizontal motion in shallow crustal earthquakes, "
        "given each record's PGA and its spectrum at 1 s. The stationary part of 10 s that EN 1998-1 and NTC 2018 ask "
        "for carries more energy than most real records of the same spectrum do."
    )
