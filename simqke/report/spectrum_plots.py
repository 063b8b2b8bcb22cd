"""Drawing `Spectra`. The curve called "target" is always the user's own; its multiples have labels of their own."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from simqke.core.arrays import Floats
from simqke.report import axes
from simqke.report.axes import BAND, BLACK, GRID, ORANGE, PLAIN, CurveStyle
from simqke.report.spectra import Spectra, support_means

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_spectra(spectra: Spectra, ax: Axes, style: CurveStyle = PLAIN) -> None:
    x = spectra.abscissa
    axes.draw_curves(ax, x, spectra.values, spectra.names, spectra.noun, style)
    axes.draw_support_means(ax, x, support_means(spectra.leading_records, spectra.values), style)
    if spectra.target is not None:
        draw_target(spectra, spectra.target_values, ax, style)
        _draw_band(spectra, spectra.multiple * spectra.target_values, 0, ax)
    name = "2π/T × relative velocity" if spectra.relative_velocity else "Pseudo-acceleration"
    if spectra.pairs:
        name += f", {spectra.pairs}"
    ax.set(ylabel=f"{name} ({spectra.unit})")
    set_spectral_abscissa(spectra, ax)


def draw_misfit(spectra: Spectra, ax: Axes, style: CurveStyle = PLAIN) -> None:
    x = spectra.abscissa
    axes.draw_curves(ax, x, 100 * spectra.misfits, spectra.names, spectra.noun, style)
    axes.draw_support_means(ax, x, support_means(spectra.leading_records, 100 * spectra.misfits), style)
    if spectra.multiple == 1:
        ax.axhline(0, color=style.target, linestyle="--", linewidth=1, label=f"{style.prefix}target")
    else:
        ax.axhline(0, color=BLACK, linestyle="-.", linewidth=1, label=spectra.reference_name)
    _draw_band(spectra, np.full(x.size, 100.0), -100, ax)
    ax.set(ylabel=f"Misfit (% of {spectra.reference_name})")
    set_spectral_abscissa(spectra, ax)


def draw_tripartite(spectra: Spectra, ax: Axes, style: CurveStyle = PLAIN) -> None:
    """The curves. `draw_diagonals` completes the plot."""
    to_velocity = spectra.periods * spectra.unit.length_factor / (2 * math.pi)
    axes.draw_curves(ax, spectra.abscissa, spectra.values * to_velocity, spectra.names, spectra.noun, style)
    if spectra.target is not None:
        draw_target(spectra, spectra.target_values * to_velocity, ax, style)
    name = "Relative velocity" if spectra.relative_velocity else "Pseudo-velocity"
    ax.set(yscale="log", ylabel=f"{name} ({spectra.unit.velocity})")
    set_spectral_abscissa(spectra, ax)


def draw_diagonals(spectra: Spectra, ax: Axes) -> None:
    """The lines of constant pseudo-acceleration and displacement, behind all that the axes hold."""
    lowest, highest = ax.dataLim.intervaly
    ax.set(ylim=(lowest / 2, highest * 2))
    axes.set_plain_ticks(ax.yaxis, (1, 2, 5))
    slope = -1 if spectra.in_hertz else 1
    _draw_lines_of(ax, slope, spectra.unit.length_factor / (2 * math.pi), spectra.unit.name)
    _draw_lines_of(ax, -slope, 2 * math.pi, spectra.unit.length)


def draw_target(spectra: Spectra, ordinates: Floats, ax: Axes, style: CurveStyle = PLAIN) -> None:
    """The target, whose `ordinates` are in the plot's own quantity, and any multiple of it that the rules refer to."""
    ax.plot(spectra.abscissa, ordinates, "--", color=style.target, linewidth=1.3, label=f"{style.prefix}target")
    if spectra.multiple != 1:
        label = f"{spectra.reference_name} = {spectra.multiple:.4g} × target"
        ax.plot(spectra.abscissa, spectra.multiple * ordinates, "-.", color=BLACK, linewidth=1, label=label)


def set_spectral_abscissa(spectra: Spectra, ax: Axes) -> None:
    quantity = "Frequency (Hz)" if spectra.in_hertz else "Period (s)"
    axes.set_log_abscissa(ax, spectra.abscissa, f"{quantity}, at {100 * spectra.damping:g} % damping")


def _draw_band(spectra: Spectra, scale: Floats, offset: float, ax: Axes) -> None:
    """A ratio r to the reference is drawn at r·scale + offset. A limit on one side only is a line."""
    band = spectra.band
    if band is None:
        return
    start = f"{band.name}: " if band.name else ""
    if band.lower is not None and band.upper is not None:
        label = f"{start}{100 * band.lower:.4g} to {100 * band.upper:.4g} % of {spectra.reference_name}"
        low, high = band.lower * scale + offset, band.upper * scale + offset
        ax.fill_between(spectra.abscissa, low, high, color=BAND, linewidth=0, zorder=0.4, label=label)
        return
    for sign, ratio in (("≥", band.lower), ("≤", band.upper)):
        if ratio is not None:
            label = f"{start}{sign} {100 * ratio:.4g} % of {spectra.reference_name}"
            ax.plot(spectra.abscissa, ratio * scale + offset, color=ORANGE, linewidth=1.2, label=label)


def _draw_lines_of(ax: Axes, slope: int, factor: float, unit: str) -> None:
    """Lines of velocity = value·factor·x^slope for values of 1, 2 and 5 a decade, with the decades labelled."""
    x_limits, y_limits = np.array(ax.get_xlim()), np.array(ax.get_ylim())
    corners = np.log10(np.outer(y_limits, x_limits ** float(-slope)) / factor)
    for decade in range(math.floor(corners.min()), math.ceil(corners.max())):
        for multiple in (1, 2, 5):
            value = multiple * 10.0**decade
            crossings = np.sort((y_limits / (value * factor)) ** slope)
            ends = np.array([max(x_limits[0], crossings[0]), min(x_limits[1], crossings[1])])
            if ends[0] >= ends[1]:
                continue
            label = f"{value:g} {unit}"
            colour = "#b5bcc2" if multiple == 1 else GRID
            velocities = value * factor * ends ** float(slope)
            ax.plot(ends, velocities, color=colour, linewidth=0.6, zorder=0.5, label=f"_{label}")  # not in the legend
            if multiple == 1 and ends[1] > 2.5 * ends[0]:
                x = ends[1] / 1.45 if slope > 0 else ends[0] ** 0.15 * ends[1] ** 0.85 / 1.5
                y = value * factor * x**slope
                angle = math.degrees(math.atan(slope * y / x))
                text = ax.text(x, y, label, rotation=angle, rotation_mode="anchor", transform_rotates_text=True)
                text.set(fontsize=7.5, color="#4a545c", ha="center", va="bottom", clip_on=True)
