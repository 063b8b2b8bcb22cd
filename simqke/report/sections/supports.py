"""How the motions differ between supports: their coherency and their relative displacement. No verdict rests on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from simqke.checks.support_series import SupportSeries, spatial_field, support_series
from simqke.core.motions import Record
from simqke.core.supports import SupportLayout
from simqke.core.targets import reference_target
from simqke.dynamics.coherency_measures import RelativeDisplacement, achieved_coherency, relative_displacement
from simqke.report import markup, support_plots
from simqke.report.content import ReportContent
from simqke.report.markup import CaptionedPlots, FigureSet
from simqke.report.spectra import by_direction
from simqke.standards.relative_displacement import DesignGround, design_ground

_ENOUGH_REALIZATIONS = 20  # our own choice


def supports_section(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    if not content.verdict.by_support:
        return
    yield markup.heading("Supports")
    yield _table_of_supports(content)
    yield markup.note(
        "The PGD and the misfit are the largest among a support's records. The misfit is from the support's own "
        "target, in the spectra that the rules judged or, without any, over the target's usual range."
    )
    if content.supports is None:
        yield markup.paragraph(
            "The positions of the supports are known only to their run. For the coherency and the relative "
            "displacements, report on one run: its NAME.json, its own files, or its suite."
        )
        return
    directions = by_direction(content.records)
    for direction, records in directions.items():
        title = "Coherency and relative displacement"
        yield markup.heading(f"{title}, {direction}" if len(directions) > 1 else title)
        if series := support_series(records, content.supports):
            yield from _variation(content, series, CaptionedPlots(figures, "_V" if direction == "vertical" else ""))
        else:
            yield markup.paragraph("They are measured on two or more supports, in realizations that have them all.")


def _table_of_supports(content: ReportContent) -> str:
    verdict = content.verdict
    positions = _positions(content.supports) if content.supports else {}
    misfits = _worst_misfits(content)
    rows = []
    for name, own in verdict.by_support.items():
        targets = dict.fromkeys(each.name for group in own.groups if (each := reference_target(group.targets)))
        largest = max(measures.pgd for group in own.groups for measures in group.measures)
        misfit = f"{100 * misfits[name]:.1f}" if name in misfits else ""
        row = [name, *positions.get(name, ["", "", ""]), next(iter(targets), "none"), f"{largest:.4g}", misfit]
        rows.append([*row, own.outcome] if verdict.criteria else row)
    length = content.records[0].unit.length
    headings = ["Support", "x (m)", "y (m)", "Delay (s)", "Target", f"PGD ({length})", "Worst misfit (%)"]
    return markup.table([*headings, "Judged alone"] if verdict.criteria else headings, rows)


def _positions(layout: SupportLayout) -> dict[str, list[str]]:
    delays = spatial_field(layout).delays()
    return {
        support.name: [f"{support.x:.10g}", f"{support.y:.10g}", f"{delay:.3f}"]
        for support, delay in zip(layout.supports, delays, strict=True)
    }


def _worst_misfits(content: ReportContent) -> dict[str, float]:
    worst: dict[str, float] = {}
    for ground in content.grounds:
        with_target = [spectra for dampings in ground.spectra for spectra in dampings if spectra.target]
        for spectra in [each for each in with_target if each.judged] or with_target:
            for (record, *_), misfits in zip(spectra.members, spectra.misfits, strict=True):
                name = record.provenance.support or ""
                worst[name] = max(worst.get(name, 0.0), float(np.abs(misfits).max()))
    return worst


def _variation(content: ReportContent, series: SupportSeries, plots: CaptionedPlots) -> Iterator[str]:
    yield from _coherency(series, plots)
    relative = relative_displacement(series.array("displacement"), series.time_step, series.field)
    yield markup.paragraph(
        f"The RMS relative displacement is {relative.ratio.min():.2f} to {relative.ratio.max():.2f} times the model's. "
        + _largest_in_words(series, relative)
    )
    grounds = _design_grounds(content, series.records[0])
    _plot_displacements(series, relative, grounds, plots)
    yield plots.html()
    count = len(series.records)
    pooled = (
        f"These figures pool {count} motions at each support"
        if count > 1
        else "These figures rest on one motion at each support"
    )
    caution = ", so they scatter about the model by chance" if count < _ENOUGH_REALIZATIONS else ""
    yield markup.note(
        f"{pooled}{caution}. They are information, not a verdict. The coherency is the real part of the whitened "
        "cross-spectrum over an octave, with the model's delay removed. The model's relative displacement follows from "
        "its coherency and delays, and from the motions' own displacement power spectra."
    )
    if any(grounds):
        yield markup.note(
            "NTC's estimate is the first approximation of NTC 2018, 3.2.4 (under 20 m, as recalled), from the design "
            "ground displacements dg = 0.025·ag·S·TC·TD. It spans the shear-wave velocities of the two ground types: "
            "800 m/s for A, 360 to 800 for B, 180 to 360 for C, 100 to 180 for D and 100 to 360 for E. The motions are"
            " not fitted to dg, and they lack most of the displacement at periods beyond the range fitted."
        )


def _coherency(series: SupportSeries, plots: CaptionedPlots) -> Iterator[str]:
    coherency = achieved_coherency(series.array("acceleration"), series.time_step, series.field)
    if not coherency.octaves.size:
        return
    model = series.field.model
    yield markup.paragraph(
        f"The coherency is within {coherency.worst_error:.3f} of the model's, for every pair of the "
        f"{len(series.supports)} supports and each octave from {coherency.octaves.min():g} to "
        f"{coherency.octaves.max():g} Hz."
    )
    ax = plots.axes("coherency", "Coherency by octave, for the nearest, the median and the farthest pair")
    support_plots.draw_coherency_by_frequency(coherency, model, ax)
    ax = plots.axes("coherency_pairs", "Achieved coherency against the model's, for every pair and octave")
    support_plots.draw_coherency_against_model(coherency, ax)


def _largest(series: SupportSeries, relative: RelativeDisplacement) -> tuple[Sequence[Record], Record, Record]:
    """The realization with the largest relative displacement, and the two records between which it occurs."""
    pair, row = divmod(int(relative.peaks.argmax()), len(series.records))
    first, second = relative.pairs[pair]
    return series.records[row], series.records[row][first], series.records[row][second]


def _largest_in_words(series: SupportSeries, relative: RelativeDisplacement) -> str:
    _, first, second = _largest(series, relative)
    peak = f"{relative.peaks.max():.3g} {first.unit.length}"
    return f"Its largest peak is {peak}, between {first.name} and {second.name}."


def _plot_displacements(
    series: SupportSeries, relative: RelativeDisplacement, grounds: Sequence[DesignGround | None], plots: CaptionedPlots
) -> None:
    records, first, second = _largest(series, relative)
    which = ", ".join(filter(None, [f"realization {first.provenance.number}", first.provenance.component]))
    support_plots.draw_displacements(records, plots.axes("displacements", f"Displacements of the supports in {which}"))
    ax = plots.axes("relative_history", f"The largest relative displacement, in {which}")
    support_plots.draw_difference(first, second, ax)
    ax = plots.axes("relative_rms", "RMS relative displacement of each pair, and the model's")
    support_plots.draw_rms(relative, first.unit.length, ax)
    caption = "Peak relative displacement of each pair, as a mean over the realizations"
    ax = plots.axes("relative_peak", f"{caption}, and NTC's estimate" if any(grounds) else caption)
    support_plots.draw_peaks(relative, grounds, first.unit.length, ax)


def _design_grounds(content: ReportContent, records: Sequence[Record]) -> list[DesignGround | None]:
    """That of each record's target. NTC's estimate is for horizontal motion."""
    targets = {
        group.support: reference_target(group.targets) for group in content.verdict.groups if not group.is_vertical
    }
    own = [None if record.provenance.is_vertical else targets[record.provenance.support] for record in records]
    return [design_ground(target) if target else None for target in own]
