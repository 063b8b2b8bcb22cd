"""How the motions differ between supports: their coherency and their relative displacement. No verdict rests on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from simqke.checks.support_series import SupportSeries, spatial_field, support_series
from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.core.targets import reference_target
from simqke.dynamics.coherency import CoherencyModel
from simqke.dynamics.coherency_measures import (
    AchievedCoherency,
    RelativeDisplacement,
    achieved_coherency,
    relative_displacement,
)
from simqke.report import axes, markup
from simqke.report.axes import BAND, BLACK, BLUE, PALETTE, RED
from simqke.report.content import ReportContent
from simqke.report.markup import CaptionedPlots, FigureSet
from simqke.report.spectra import by_direction, supports_of
from simqke.standards.relative_displacement import DesignGround, design_ground, estimate

_ENOUGH_REALIZATIONS = 20  # our own choice
_MOST_MARKERS = 100  # pairs; more are drawn as small dots, in one bitmap
_MOST_HISTORIES = 6
_MOST_BANDS = 3
_Grounds = Sequence[DesignGround | None]  # of each support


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
    positions = {}
    if layout := content.supports:
        for support, delay in zip(layout.supports, spatial_field(layout).delays(), strict=True):
            positions[support.name] = [f"{support.x:.10g}", f"{support.y:.10g}", f"{delay:.3f}"]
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
    pair, row = divmod(int(relative.peaks.argmax()), len(series.records))
    records = series.records[row]  # the realization with the largest relative displacement
    first, second = (records[index] for index in relative.pairs[pair])
    yield markup.paragraph(
        f"The RMS relative displacement is {relative.ratio.min():.2f} to {relative.ratio.max():.2f} times the model's. "
        f"Its largest peak is {relative.peaks.max():.3g} {first.unit.length}, between {first.name} and {second.name}."
    )
    grounds = _design_grounds(content, series.records[0])
    _plot_histories(records, first, second, plots)
    _plot_by_distance(relative, grounds, first.unit.length, plots)
    yield plots.html()
    count = len(series.records)
    pooled = f"pool {count} motions" if count > 1 else "rest on one motion"
    caution = ", so they scatter about the model by chance" if count < _ENOUGH_REALIZATIONS else ""
    yield markup.note(
        f"These figures {pooled} at each support{caution}. They are information, not a verdict. The coherency is the "
        "real part of the whitened cross-spectrum over an octave, with the model's delay removed. The model's relative "
        "displacement follows from its coherency and delays, and from the motions' own displacement power spectra."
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
    yield markup.paragraph(
        f"The coherency is within {coherency.worst_error:.3f} of the model's, for every pair of the "
        f"{len(series.supports)} supports and each octave from {coherency.octaves.min():g} to "
        f"{coherency.octaves.max():g} Hz."
    )
    ax = plots.axes("coherency", "Coherency by octave, for the nearest, the median and the farthest pair")
    _draw_coherency_by_frequency(coherency, series.field.model, ax)
    ax = plots.axes("coherency_pairs", "Achieved coherency against the model's, for every pair and octave")
    _draw_coherency_against_model(coherency, ax)


def _plot_histories(records: Sequence[Record], first: Record, second: Record, plots: CaptionedPlots) -> None:
    """One realization, and the difference of two of its records. Of many supports, a few evenly spread are drawn."""
    which = ", ".join(filter(None, [f"realization {first.provenance.number}", first.provenance.component]))
    ax = plots.axes("displacements", f"Displacements of the supports in {which}")
    chosen = np.unique(np.linspace(0, len(records) - 1, _MOST_HISTORIES).round().astype(int))
    for colour, record in zip(PALETTE, (records[index] for index in chosen), strict=False):
        label = axes.plain_label(supports_of([record])[0])
        ax.plot(*axes.thinned(record.times, record.displacement), color=colour, linewidth=0.9, label=label)
    ax.set(xlabel="Time (s)", ylabel=f"Displacement ({records[0].unit.length})", xlim=(0, records[0].duration))
    axes.finish_with_legend_above(ax, columns=3)

    ax = plots.axes("relative_history", f"The largest relative displacement, in {which}")
    samples = min(first.acceleration.size, second.acceleration.size)
    difference = second.displacement[:samples] - first.displacement[:samples]
    label = axes.plain_label(" minus ".join(supports_of([second, first])))
    ax.plot(*axes.thinned(first.times[:samples], difference), color=BLUE, linewidth=0.9, label=label)
    ax.set(xlabel="Time (s)", ylabel=f"Relative displacement ({first.unit.length})", xlim=(0, first.duration))
    axes.finish_with_legend_above(ax)


def _plot_by_distance(relative: RelativeDisplacement, grounds: _Grounds, length: str, plots: CaptionedPlots) -> None:
    ax = plots.axes("relative_rms", "RMS relative displacement of each pair, and the model's")
    _draw_pairs(ax, relative.distances, relative.model_rms, "model", color=RED, marker="_", size=2.4)
    _draw_pairs(ax, relative.distances, relative.rms, "achieved", color=BLUE)
    _finish_by_distance(f"RMS relative displacement ({length})", ax)
    caption = "Peak relative displacement of each pair, as a mean over the realizations"
    ax = plots.axes("relative_peak", f"{caption}, and NTC's estimate" if any(grounds) else caption)
    _draw_peaks(relative, grounds, length, ax)


def _design_grounds(content: ReportContent, records: Sequence[Record]) -> _Grounds:
    """That of each record's target. NTC's estimate is for horizontal motion."""
    targets = {
        group.support: reference_target(group.targets) for group in content.verdict.groups if not group.is_vertical
    }
    own = [None if record.provenance.is_vertical else targets[record.provenance.support] for record in records]
    return [design_ground(target) if target else None for target in own]


def _draw_coherency_by_frequency(coherency: AchievedCoherency, model: CoherencyModel, ax: Axes) -> None:
    """The nearest, the median and the farthest pair."""
    order = np.argsort(coherency.distances, kind="stable")
    chosen = {float(coherency.distances[pair]): pair for pair in order[[0, order.size // 2, -1]]}
    frequencies = np.geomspace(coherency.octaves.min(), coherency.octaves.max(), 100)
    for colour, (distance, pair) in zip(PALETTE, chosen.items(), strict=False):
        ax.plot(frequencies, model(frequencies, distance), "--", color=colour, linewidth=1.1)
        label = f"achieved, {distance:.4g} m apart"
        ax.plot(coherency.octaves.mean(axis=1), coherency.achieved[pair], "o", color=colour, markersize=5, label=label)
    ax.plot([], [], "--", color=BLACK, linewidth=1.1, label="model")
    axes.set_log_abscissa(ax, frequencies, "Frequency (Hz)")
    _finish_coherency(coherency, ax)


def _draw_coherency_against_model(coherency: AchievedCoherency, ax: Axes) -> None:
    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(coherency.octaves)))
    for octave, (low, high) in enumerate(coherency.octaves):
        points = coherency.model[:, octave], coherency.achieved[:, octave]
        _draw_pairs(ax, *points, f"{low:g} to {high:g} Hz", color=colours[octave])
    ax.plot([0, 1], [0, 1], "--", color=BLACK, linewidth=1, label="model")
    ax.set(xlabel="Coherency of the model", xlim=(-0.03, 1.03))
    _finish_coherency(coherency, ax, columns=3)


def _finish_coherency(coherency: AchievedCoherency, ax: Axes, columns: int = 2) -> None:
    ax.set(ylabel="Coherency", ylim=(min(0.0, float(coherency.achieved.min())) - 0.03, 1.03))
    axes.finish_with_legend_above(ax, columns=columns)


def _draw_peaks(relative: RelativeDisplacement, grounds: _Grounds, length: str, ax: Axes) -> None:
    """The pairs on the same two grounds share a colour with NTC's estimate for them."""
    peaks = relative.peaks.mean(axis=1)
    kinds: dict[tuple[DesignGround, ...], list[int]] = {}
    for index, pair in enumerate(relative.pairs):
        known = sorted(ground for support in pair if (ground := grounds[support]))
        kinds.setdefault(tuple(known) if len(known) == 2 else (), []).append(index)
    if unknown := kinds.pop((), []):
        label = "pairs without an estimate" if kinds else "achieved"
        _draw_pairs(ax, relative.distances[unknown], peaks[unknown], label, color=BLACK if kinds else BLUE)
    if len(kinds) > _MOST_BANDS:
        _draw_estimate_of_each(relative, kinds, ax)
    else:
        for colour, ((first, second), pairs) in zip(PALETTE, kinds.items(), strict=False):
            distances = np.linspace(0, 1, 80) ** 2 * 1.04 * relative.distances.max()
            values = " and ".join(dict.fromkeys(f"{ground.displacement:.3g}" for ground in (first, second)))
            label = f"NTC, dg = {values} {length}"
            ax.fill_between(distances, *estimate(first, second, distances), color=colour, alpha=0.25, label=label)
            _draw_pairs(ax, relative.distances[pairs], peaks[pairs], f"achieved ({values})", color=colour)
    _finish_by_distance(f"Peak relative displacement ({length})", ax)


def _draw_estimate_of_each(
    relative: RelativeDisplacement, kinds: dict[tuple[DesignGround, ...], list[int]], ax: Axes
) -> None:
    """For grounds that are too many to have a band each."""
    pairs = [pair for members in kinds.values() for pair in members]
    limits = np.hstack([estimate(one, other, relative.distances[members]) for (one, other), members in kinds.items()])
    style: dict[str, Any] = {"color": BAND, "zorder": 1, "linewidth": 3, "rasterized": len(pairs) > _MOST_MARKERS}
    ax.vlines(relative.distances[pairs], limits[0], limits[1], capstyle="projecting", label="NTC, each pair", **style)
    _draw_pairs(ax, relative.distances[pairs], relative.peaks.mean(axis=1)[pairs], "achieved", color=BLUE)


def _finish_by_distance(quantity: str, ax: Axes) -> None:
    ax.set(xlabel="Distance between the supports (m)", ylabel=quantity, xlim=(0, None), ylim=(0, None))
    axes.finish_with_legend_above(ax)


def _draw_pairs(ax: Axes, x: Floats, y: Floats, label: str, color: Any, marker: str = "o", size: float = 1.0) -> None:
    are_many = x.size > _MOST_MARKERS
    area = ((2.0 if are_many else 5.0) * size) ** 2
    width = 0 if marker == "o" else 1
    ax.scatter(x, y, area, color=color, marker=marker, linewidths=width, rasterized=are_many, label=label, zorder=2)
