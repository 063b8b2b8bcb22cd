"""The records beside what published models expect of a real earthquake. It is no part of the verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from simqke.dynamics.real_records import expected_measures
from simqke.dynamics.scenario import ARIAS_SIGMA, CAV_SIGMA
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.markup import FigureSet
from simqke.report.measure_tables import measure_columns
from simqke.report.spectra import by_direction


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
