"""The suite beside real records, and beside what published models expect of them. It is no part of the verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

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
from simqke.report.markup import FigureSet
from simqke.report.measure_tables import measure_columns, measures_table
from simqke.report.spectra import by_direction

_PERIODS = np.array([0.1, 0.12, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.25, 1.6, 2, 2.5, 3, 4])  # s
_TABULATED_PERIODS = (0.2, 0.3, 0.5, 1.0, 2.0)  # s
_REDUCTIONS = (2, 4, 6)  # R: the elastic displacement over the yield displacement
_PLOTTED_REDUCTION = 4


class _MeanResponse(NamedTuple):
    """Of a suite, at each of `_PERIODS`."""

    elastic: Floats  # pseudo-acceleration
    displacements: dict[int, Floats]  # peak inelastic displacement, by R
    energy: Floats  # hysteretic energy over mass, at the plotted R


def real_records_section(content: ReportContent, figures: FigureSet) -> Iterator[str]:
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
    yield markup.two_abreast(*_response_images(*responses, unit, figures))
    yield markup.two_abreast(*_history_images(suite[0], real[0], figures))
    if unit.known and all(record.unit.known for record in as_read):
        yield markup.paragraph("The real records as they were read:")
        yield measures_table(as_read, measure_columns([record.to(unit) for record in as_read]))


def _mean_spectrum(records: Sequence[Record]) -> Floats:
    mean: Floats = np.mean([response_spectrum(record, _PERIODS).psa for record in records], axis=0)
    return mean


def _mean_response(records: Sequence[Record], elastic_displacements: Floats) -> _MeanResponse:
    yields = elastic_displacements[:, None] / np.array(_REDUCTIONS)
    responses = [
        [bilinear_response(record, *each) for each in zip(_PERIODS, yields, strict=True)] for record in records
    ]
    peaks, _, _, energies = np.mean(responses, axis=0).transpose(1, 2, 0)  # each by R and period
    length = records[0].unit.length_factor
    return _MeanResponse(
        _mean_spectrum(records),
        dict(zip(_REDUCTIONS, peaks * length, strict=True)),
        energies[_REDUCTIONS.index(_PLOTTED_REDUCTION)] * length**2,
    )


def _compare_measures(suite: Sequence[Record], real: Sequence[Record]) -> str:
    of_real = measure_columns(real)
    rows = []
    for name, values in measure_columns(suite).items():
        mean, real_mean = values.mean(), of_real[name].mean()
        spread = f"{of_real[name].min():.3g} to {of_real[name].max():.3g}"
        rows.append([name, f"{mean:.4g}", f"{real_mean:.4g}", spread, _ratio(float(mean), float(real_mean))])
    return markup.table(["Measure", "This suite", "Real, scaled", "Real, least to largest", "Suite over real"], rows)


def _compare_responses(suite: _MeanResponse, real: _MeanResponse) -> str:
    curves = [("Elastic displacement", suite.elastic, real.elastic)]
    curves += [(f"Peak displacement, R = {r}", suite.displacements[r], real.displacements[r]) for r in _REDUCTIONS]
    curves.append((f"Hysteretic energy, R = {_PLOTTED_REDUCTION}", suite.energy, real.energy))
    columns = np.searchsorted(_PERIODS, _TABULATED_PERIODS)
    return markup.table(
        ["Suite over real", *(f"{period:g} s" for period in _TABULATED_PERIODS)],
        ([name, *map(_ratio, of_suite[columns], of_real[columns])] for name, of_suite, of_real in curves),
    )


def _response_images(suite: _MeanResponse, real: _MeanResponse, unit: Unit, figures: FigureSet) -> Iterator[str]:
    def image(name: str, of_suite: Floats, of_real: Floats, label: str, caption: str) -> str:
        figure = figures.new(f"beside_{name}")
        ax = figure.subplots()
        ax.plot(_PERIODS, of_suite, color=BLUE, linewidth=1.4, label="this suite")
        ax.plot(_PERIODS, of_real, "--", color=RED, linewidth=1.3, label="real records, scaled")
        ax.set(ylim=(0, None), ylabel=label)
        set_log_abscissa(ax, _PERIODS, "Period (s), at 5 % damping")
        finish(ax)
        return markup.image(figure, caption)

    r = _PLOTTED_REDUCTION
    yield image("elastic", suite.elastic, real.elastic, f"Pseudo-acceleration ({unit})", "Mean elastic spectra")
    label = f"Peak displacement ({unit.length})"
    yield image("displacement", suite.displacements[r], real.displacements[r], label, f"Peak displacement at R = {r}")
    label = f"Energy over mass ({unit.length}²/s²)"
    yield image("energy", suite.energy, real.energy, label, f"Hysteretic energy at R = {r}")


def _history_images(of_suite: Record, real: Record, figures: FigureSet) -> Iterator[str]:
    for name, record, caption in (("suite", of_suite, of_suite.name), ("real", real, f"{real.name}, real and scaled")):
        figure = figures.new(f"beside_{name}", 5)
        draw_motion(record, None, figure)
        yield markup.image(figure, caption)


def _ratio(of_suite: float, of_real: float) -> str:
    return f"{of_suite / of_real:.2f}" if of_real > 0 else "-"


def scenario_section(content: ReportContent, _figures: FigureSet) -> Iterator[str]:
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
