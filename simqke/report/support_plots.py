"""Drawing the coherency and the displacements of motions at several supports."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.dynamics.coherency import CoherencyModel
from simqke.dynamics.coherency_measures import AchievedCoherency, RelativeDisplacement
from simqke.report.axes import (
    BAND,
    BLACK,
    BLUE,
    PALETTE,
    RED,
    finish_with_legend_above,
    plain_label,
    set_log_abscissa,
    thinned,
)
from simqke.report.grounds import supports_of
from simqke.standards.relative_displacement import DesignGround, estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKERS = 100  # pairs; more are drawn as small dots, in one bitmap
_MOST_HISTORIES = 6
_MOST_BANDS = 3


def draw_coherency_by_frequency(coherency: AchievedCoherency, model: CoherencyModel, ax: Axes) -> None:
    """The nearest, the median and the farthest pair."""
    order = np.argsort(coherency.distances, kind="stable")
    chosen = {float(coherency.distances[pair]): pair for pair in order[[0, order.size // 2, -1]]}
    frequencies = np.geomspace(coherency.octaves.min(), coherency.octaves.max(), 100)
    for colour, (distance, pair) in zip(PALETTE, chosen.items(), strict=False):
        ax.plot(frequencies, model(frequencies, distance), "--", color=colour, linewidth=1.1)
        label = f"achieved, {distance:.4g} m apart"
        ax.plot(coherency.octaves.mean(axis=1), coherency.achieved[pair], "o", color=colour, markersize=5, label=label)
    ax.plot([], [], "--", color=BLACK, linewidth=1.1, label="model")
    set_log_abscissa(ax, frequencies, "Frequency (Hz)")
    _finish_coherency(coherency, ax)


def draw_coherency_against_model(coherency: AchievedCoherency, ax: Axes) -> None:
    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(coherency.octaves)))
    for octave, (low, high) in enumerate(coherency.octaves):
        points = coherency.model[:, octave], coherency.achieved[:, octave]
        _draw_pairs(ax, *points, f"{low:g} to {high:g} Hz", color=colours[octave])
    ax.plot([0, 1], [0, 1], "--", color=BLACK, linewidth=1, label="model")
    ax.set(xlabel="Coherency of the model", xlim=(-0.03, 1.03))
    _finish_coherency(coherency, ax, columns=3)


def _finish_coherency(coherency: AchievedCoherency, ax: Axes, columns: int = 2) -> None:
    ax.set(ylabel="Coherency", ylim=(min(0.0, float(coherency.achieved.min())) - 0.03, 1.03))
    finish_with_legend_above(ax, columns=columns)


def draw_displacements(records: Sequence[Record], ax: Axes) -> None:
    """One realization. Of many supports, a few that are evenly spread over their list."""
    chosen = np.unique(np.linspace(0, len(records) - 1, _MOST_HISTORIES).round().astype(int))
    for colour, record in zip(PALETTE, (records[index] for index in chosen), strict=False):
        label = plain_label(supports_of([record])[0])
        ax.plot(*thinned(record.times, record.displacement), color=colour, linewidth=0.9, label=label)
    ax.set(xlabel="Time (s)", ylabel=f"Displacement ({records[0].unit.length})", xlim=(0, records[0].duration))
    finish_with_legend_above(ax, columns=3)


def draw_difference(first: Record, second: Record, ax: Axes) -> None:
    samples = min(first.acceleration.size, second.acceleration.size)
    difference = second.displacement[:samples] - first.displacement[:samples]
    label = plain_label(" minus ".join(supports_of([second, first])))
    ax.plot(*thinned(first.times[:samples], difference), color=BLUE, linewidth=0.9, label=label)
    ax.set(xlabel="Time (s)", ylabel=f"Relative displacement ({first.unit.length})", xlim=(0, first.duration))
    finish_with_legend_above(ax)


def draw_rms(relative: RelativeDisplacement, length: str, ax: Axes) -> None:
    _draw_pairs(ax, relative.distances, relative.model_rms, "model", color=RED, marker="_", size=2.4)
    _draw_pairs(ax, relative.distances, relative.rms, "achieved", color=BLUE)
    _finish_by_distance(f"RMS relative displacement ({length})", ax)


def draw_peaks(relative: RelativeDisplacement, grounds: Sequence[DesignGround | None], length: str, ax: Axes) -> None:
    """`grounds` has each support's. The pairs on the same two grounds share a colour with NTC's estimate for them."""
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
    finish_with_legend_above(ax)


def _draw_pairs(ax: Axes, x: Floats, y: Floats, label: str, color: Any, marker: str = "o", size: float = 1.0) -> None:
    are_many = x.size > _MOST_MARKERS
    area = ((2.0 if are_many else 5.0) * size) ** 2
    width = 0 if marker == "o" else 1
    ax.scatter(x, y, area, color=color, marker=marker, linewidths=width, rasterized=are_many, label=label, zorder=2)
