"""The page's comparisons with real earthquakes. They are information, and no part of the verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.dynamics.inelastic import HARDENING, respond
from simqke.dynamics.real_records import LEVEL_RANGE, expected, level, scaled_to
from simqke.dynamics.scenario import ARIAS_SIGMA, CAV_SIGMA, Scenario
from simqke.dynamics.spectra import response_spectrum
from simqke.report import figures, markup
from simqke.report.measures import measured, measures_table

if TYPE_CHECKING:
    from simqke.report.page import Report

_TABULATED = (0.2, 0.3, 0.5, 1.0, 2.0)  # s
_PERIODS = np.array([0.1, 0.12, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.25, 1.6, 2, 2.5, 3, 4])  # s
_REDUCTIONS, _DRAWN = np.array([2, 4, 6]), 1  # R, and the index of the one that is plotted
_NO_VERDICT = "This is information, not a verdict."


def scenario_section(records: Sequence[Record], scenario: Scenario) -> Iterator[str]:
    """Horizontal `records` beside what the models expect of real ones with the same PGA and spectrum at 1 s."""
    if not records:
        return
    unit = records[0].unit
    real = np.mean([expected(record, scenario) for record in records], axis=0)
    headings, values = measured(records)
    own = dict(zip(headings, values.mean(axis=0), strict=True))
    models = (
        ("Arias (m/s)", ARIAS_SIGMA, "Abrahamson et al. (2016)"),
        (f"CAV ({unit.velocity})", CAV_SIGMA, "Macedo et al. (2021)"),
        ("D5-95 (s)", scenario.duration_sigma, "Afshari and Stewart (2016)"),
    )
    rows = []
    for (name, sigma, model), median in zip(models, real, strict=True):
        usual = f"{median / math.exp(sigma):.3g} to {median * math.exp(sigma):.3g}"
        rows.append([f"{name}, by {model}", f"{own[name]:.3g}", f"{median:.3g}", usual, f"{own[name] / median:.2f}"])
    yield f"<h2>Beside a real earthquake: {markup.text(str(scenario))}</h2>"
    yield markup.table(["Measure", "These, mean", "Real, median", "16 to 84 %", "Ratio"], rows)
    yield (
        f'<p class="note">{_NO_VERDICT} The models are for horizontal motion in shallow crustal earthquakes, given '
        "each record's PGA and its spectrum at 1 s. The stationary part of 10 s that EN 1998-1 and NTC 2018 ask for "
        "carries more energy than most real records of the same spectrum do.</p>"
    )


def beside_section(report: Report, records: Sequence[Record]) -> Iterator[str]:
    """The twin test of `records` against the report's real ones, which are first scaled to the same level."""
    unit, given = records[0].unit, [each for each in report.beside if each.context.component != "V"] or report.beside
    wanted = math.exp(np.mean([math.log(level(record)) for record in records]))
    real = [scaled_to(record, wanted, unit) for record in given]
    elastic = [np.mean([response_spectrum(each, _PERIODS).psa for each in suite], axis=0) for suite in (records, real)]
    yields = (elastic[0] * (_PERIODS / (2 * math.pi)) ** 2)[:, None] / _REDUCTIONS
    peaks, energies = np.stack([_mean_response(suite, yields) for suite in (records, real)], axis=1)
    yield f"<h2>Beside {len(real)} real record{'s' * (len(real) > 1)}</h2>"
    yield (
        f"<p>{_NO_VERDICT} Each real record is scaled to the geometric mean of this suite's 5 % spectra from "
        f"{LEVEL_RANGE[0]:g} to {LEVEL_RANGE[1]:g} s. Figures are arithmetic means, and leave out vertical components. "
        "Where the elastic spectra differ, so will the rest.</p>"
    )
    (headings, own), (_, theirs) = measured(records), measured(real)
    yield markup.table(
        ["Measure", "This suite", "Real, scaled", "Real, least to largest", "Suite over real"],
        (
            [
                name,
                f"{ours:.4g}",
                f"{each.mean():.4g}",
                f"{each.min():.3g} to {each.max():.3g}",
                _ratio(ours, each.mean()),
            ]
            for name, ours, each in zip(headings, own.mean(axis=0), theirs.T, strict=True)
        ),
    )
    columns = np.searchsorted(_PERIODS, _TABULATED)
    rows = [("Elastic displacement", elastic[0], elastic[1])]
    rows += [
        (f"Peak displacement, R = {each}", peaks[0, :, at], peaks[1, :, at]) for at, each in enumerate(_REDUCTIONS)
    ]
    rows += [(f"Hysteretic energy, R = {_REDUCTIONS[_DRAWN]}", energies[0, :, _DRAWN], energies[1, :, _DRAWN])]
    yield markup.table(
        ["Suite over real", *(f"{period:g} s" for period in _TABULATED)],
        ([name, *map(_ratio, ours[columns], theirs[columns])] for name, ours, theirs in rows),
    )
    yield (
        f'<p class="note">The oscillators are bilinear, with {100 * HARDENING:g} % kinematic hardening and 5 % '
        "damping. Under every record they yield at 1/R of this suite's mean elastic displacement.</p>"
    )
    images, drawn = [], f"at R = {_REDUCTIONS[_DRAWN]}"
    for name, curves, label, caption in (
        ("elastic", elastic, f"Pseudo-acceleration ({unit})", "Mean elastic spectra"),
        ("displacement", peaks[..., _DRAWN], f"Peak displacement ({unit.length})", f"Peak displacement {drawn}"),
        ("energy", energies[..., _DRAWN], f"Energy over mass ({unit.length}²/s²)", f"Hysteretic energy {drawn}"),
    ):
        figure = report.figure(f"beside_{name}", 5.2, 3.7)
        figures.draw_beside(_PERIODS, curves[0], curves[1], label, figure.subplots())
        images.append(markup.image(figure, caption))
    yield markup.pairs(*images)
    images = []
    for name, record, remark in (("suite", records[0], ""), ("real", real[0], ", real and scaled")):
        figure = report.figure(f"beside_{name}", 5.2, 5)
        figures.draw_motion(record, None, figure)
        images.append(markup.image(figure, record.name + remark))
    yield markup.pairs(*images)
    if unit.known and all(record.unit.known for record in given):
        yield "<p>The real records as they were read:</p>" + measures_table(
            given, *measured([each.to(unit) for each in given])
        )


def _mean_response(records: Sequence[Record], yields: Floats) -> Floats:
    """The peak displacements and the hysteretic energies, by period and strength, in the records' unit of length."""
    found = [[respond(record, *each) for each in zip(_PERIODS, yields, strict=True)] for record in records]
    peaks, _, _, energies = np.mean(found, axis=0).swapaxes(0, 1)
    length = records[0].unit.length_factor
    return np.array([peaks * length, energies * length**2])


def _ratio(ours: float, theirs: float) -> str:
    return f"{ours / theirs:.2f}" if theirs > 0 else "-"
