"""What all plots share: colours, axes, and the way to draw many curves."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, printable
from simqke.core.units import Unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

BLUE, RED, GREY, BLACK = "#0b5cad", "#c0392b", "#8a939b", "#1c242b"
GREEN, ORANGE, PURPLE = "#17693a", "#b86e00", "#7b3fa0"
BAND, JUDGED, SHADE, GRID = "#f3d9c0", "#e8f1fa", "#eef0f3", "#e3e6e9"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, RED, BLACK)
_MOST_LINES = 12


class CurveStyle(NamedTuple):
    """How the curves of one direction are drawn. `prefix` begins each of their labels."""

    prefix: str = ""
    mean: str = BLUE
    single: str = GREY
    target: str = RED
    brief: bool = False  # only the mean and the target are in the legend

    def detail_label(self, words: str) -> str:
        """A legend leaves out a label that begins with an underscore."""
        return f"_{words}" if self.brief else self.prefix + words


PLAIN = CurveStyle()
HORIZONTAL = CurveStyle("horizontal: ")
VERTICAL = CurveStyle("vertical: ", GREEN, "#9cc5a8", PURPLE)


def draw_curves(
    ax: Axes, x: Floats, rows: Floats, names: Sequence[str], noun: str = "records", style: CurveStyle = PLAIN
) -> None:
    """One line; or a few thin ones and their mean; or the range of many and their mean."""
    if len(rows) == 1:
        ax.plot(x, rows[0], color=style.mean, linewidth=1.1, label=style.prefix + plain_label(names[0] or "record"))
        return
    if len(rows) <= _MOST_LINES:
        lines = ax.plot(x, rows.T, color=style.single, linewidth=0.5)
        lines[0].set_label(style.detail_label(f"{len(rows)} {noun}"))
    else:
        fill: dict[str, Any] = {"color": style.single, "linewidth": 0}
        label = style.detail_label(f"range of {len(rows)} {noun}")
        ax.fill_between(x, rows.min(axis=0), rows.max(axis=0), alpha=0.35, label=label, **fill)
        low, high = np.percentile(rows, [16, 84], axis=0)
        ax.fill_between(x, low, high, alpha=0.7, label=style.detail_label("16th to 84th percentile"), **fill)
    ax.plot(x, rows.mean(axis=0), color=style.mean, linewidth=1.4, label=f"{style.prefix}mean")


def draw_support_means(ax: Axes, x: Floats, means: Floats, style: CurveStyle = PLAIN) -> None:
    """Rules judge each support's own mean, which the mean of them all would hide. `means` has a row for each."""
    if len(means) > 1:
        label = style.detail_label("range of support means")
        ax.plot(x, means.min(axis=0), ":", color=style.mean, linewidth=1, label=label)
        ax.plot(x, means.max(axis=0), ":", color=style.mean, linewidth=1)


def thinned(x: Floats, y: Floats, log: bool = False, most: int = 1200) -> tuple[Floats, Floats]:
    """At most about so many points, with the highest and lowest of each stretch, so that no peak is lost."""
    if y.size <= most:
        return x, y
    stretches = most // 2
    spaced = np.geomspace(1, y.size + 1, stretches) - 1 if log else np.linspace(0, y.size, stretches)
    kept = [0, y.size - 1]
    for first, last in itertools.pairwise(np.unique(spaced.round().astype(int))):
        kept += [first + y[first:last].argmin(), first + y[first:last].argmax()]
    indexes = np.unique(kept)
    return x[indexes], y[indexes]


def set_log_abscissa(ax: Axes, x: Floats, label: str) -> None:
    """A logarithmic axis that spans `x`, with plain numbers at its ticks."""
    low, high = float(x.min()), float(x.max())
    if low == high:
        low, high = low / 1.5, high * 1.5
    ax.set(xscale="log", xlim=(low, high), xlabel=label)
    set_plain_ticks(ax.xaxis, (1, 2, 5) if high > 15 * low else (1, 1.5, 2, 3, 4, 5, 7))


def set_plain_ticks(axis: Axis, multiples: Sequence[float]) -> None:
    """On a logarithmic axis, plain numbers at these multiples of each power of ten."""
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(subs=multiples))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def plain_label(text: str) -> str:
    """A user's text as a label: never read as mathematics, and not hidden by a leading underscore."""
    shown = printable(text)[:60].replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def given_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def finish(ax: Axes, legend: bool = True, grid: bool = True, **placing: Any) -> Axes:
    if grid:
        ax.grid(color=GRID, linewidth=0.6)
        ax.set_axisbelow(True)
    if legend:
        handles, labels = ax.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True))
        placing |= {"handles": list(entries.values()), "labels": list(entries)}
        ax.legend(fontsize=8, framealpha=0.9, **placing)
    return ax


def finish_with_legend_above(ax: Axes, grid: bool = True, columns: int = 2) -> Axes:
    """For plots in which a legend would hide the curves."""
    for line in ax.lines:
        if np.size(line.get_xdata()) == 1:  # a rule's range may shrink to one period
            line.set(marker="_", markersize=30)
    placing = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": columns, "columnspacing": 1, "borderpad": 0}
    return finish(ax, legend=True, grid=grid, frameon=False, **placing)


def plot_curve(periods: Floats, accelerations: Floats, unit: Unit, name: str, damping: float, ax: Axes | None) -> Axes:
    """One spectrum of pseudo-acceleration. Several may share the axes."""
    ax = given_or_new(ax)
    label = f"Pseudo-acceleration ({unit})"
    if ax.get_ylabel() not in ("", label):
        raise InputError(f"the axes show {ax.get_ylabel()}, but this spectrum is in {unit}.", "Convert it with `to`.")
    shown = np.argsort(periods)[np.count_nonzero(periods == 0) :]
    ax.semilogx(periods[shown], accelerations[shown], label=plain_label(f"{name}, {100 * damping:g} % damping"))
    ax.set(xlabel="Period (s)", ylabel=label)
    return finish(ax)
