"""Plots of records. Each draws on the axes that it is given, or on a new pyplot figure, and returns the axes.

Horizontal and vertical records are drawn apart, each with their own mean. A target that is given is for the horizontal
ones, if there are any. The default is the one that the records of each direction were made for. Supports
with different targets are drawn apart too.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from simqke.checks.groups import common_targets
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.messages import first_few
from simqke.core.motions import Record
from simqke.core.targets import Target, reference_target
from simqke.dynamics.fourier import fourier_spectrum
from simqke.dynamics.measures import husid_curve
from simqke.report import axes
from simqke.report.axes import BLUE, GREY, HORIZONTAL, PALETTE, PLAIN, RED, VERTICAL, CurveStyle
from simqke.report.judged import records_by_ground
from simqke.report.spectra import Band, Spectra, by_direction, measure_spectra, supports_of
from simqke.report.spectrum_plots import draw_diagonals, draw_misfit, draw_spectra, draw_tripartite

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_Directions = list[tuple[Spectra, CurveStyle]]


def plot_spectra(
    records: Record | Sequence[Record],
    target: Target | None = None,
    *,
    band: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Pseudo-acceleration spectra with their mean, the target and a `band` of ratios to it, such as (0.9, 1.1).

    >>> ax = simqke.plot_spectra(simqke.generate("ec8:ground=B,ag=0.25"), band=(0.9, 1.1))
    """
    ax = _draw_each(draw_spectra, _spectra_by_direction(records, target, band), ax)
    ax.set(ylim=(0, None))
    return axes.finish(ax)


def plot_misfit(
    records: Record | Sequence[Record],
    target: Target | None = None,
    *,
    band: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The misfit to the target, by period. The target is by default the one that the records were made for.

    >>> ax = simqke.plot_misfit(simqke.generate("ec8:ground=B,ag=0.25"))
    """
    directions = [(spectra, style) for spectra, style in _spectra_by_direction(records, target, band) if spectra.target]
    if not directions:
        raise InputError("there is no target to measure a misfit from.", "Give one.")
    ax = _draw_each(draw_misfit, directions, ax)
    low, high = ax.get_ylim()
    ax.set(ylim=(low - 0.05 * (high - low), high + 0.25 * (high - low)))  # room for the legend
    return axes.finish(ax, loc="upper center", ncols=2 if directions[0][1].brief else 3)


def plot_tripartite(
    records: Record | Sequence[Record], target: Target | None = None, *, ax: Axes | None = None
) -> Axes:
    """Pseudo-velocity on log-log axes, with diagonals of pseudo-acceleration and of displacement.

    >>> ax = simqke.plot_tripartite(simqke.generate("ec8:ground=B,ag=0.25"))
    """
    directions = _spectra_by_direction(records, target, None)
    ax = _draw_each(draw_tripartite, directions, ax)
    draw_diagonals(directions[0][0], ax)
    return axes.finish(ax, grid=False, loc="upper left")


def plot_history(
    record: Record, quantity: str = "acceleration", *, envelope: Floats | None = None, ax: Axes | None = None
) -> Axes:
    """Ground "acceleration", "velocity" or "displacement", and any `envelope` of the samples, drawn to the peak.

    >>> ax = simqke.plot_history(simqke.generate("ec8:ground=B,ag=0.25")[0], "velocity")
    """
    ax = axes.given_or_new(ax)
    unit = record.unit
    units = {"acceleration": unit.name, "velocity": unit.velocity, "displacement": unit.length}
    if quantity not in units:
        raise InputError(f"{quantity!r} is not a quantity.", f"Use one of {', '.join(units)}.")
    values = getattr(record, quantity)
    ax.plot(*axes.thinned(record.times, values), color=BLUE, linewidth=0.6)
    if envelope is not None:
        outline = np.abs(envelope) * (np.abs(values).max() / np.abs(envelope).max())
        for sign, label in ((1, "envelope"), (-1, None)):
            ax.plot(*axes.thinned(record.times, sign * outline), "--", color=RED, linewidth=0.9, label=label)
    ax.set(xlabel="Time (s)", ylabel=f"{quantity.capitalize()} ({units[quantity]})", xlim=(0, record.duration))
    return axes.finish(ax, legend=envelope is not None)


def plot_arias(records: Record | Sequence[Record], *, envelope: Floats | None = None, ax: Axes | None = None) -> Axes:
    """The build-up of Arias intensity, and that of the `envelope` of the first record.

    >>> ax = simqke.plot_arias(simqke.generate("ec8:ground=B,ag=0.25"))
    """
    records = _listed(records)
    ax = axes.given_or_new(ax)
    times = np.linspace(0, max(record.duration for record in records), 400)
    for members, style in _styled_directions(records):
        percent = 100 * np.array([np.interp(times, each.times, husid_curve(each.acceleration)) for each in members])
        axes.draw_curves(ax, times, percent, [each.name for each in members], style=style)
    if envelope is not None:
        percent = 100 * np.interp(times, np.arange(envelope.size) * records[0].time_step, husid_curve(envelope))
        ax.plot(times, percent, "--", color=RED, label="envelope")
    ax.set(xlabel="Time (s)", ylabel="Arias intensity (% of its total)", xlim=(0, times[-1]), ylim=(0, 102))
    return axes.finish(ax)


def plot_fourier(record: Record, bandwidth: float = 0.4, *, ax: Axes | None = None) -> Axes:
    """The Fourier amplitudes, raw and smoothed by a Parzen window of `bandwidth` Hz, or of the least possible.

    >>> ax = simqke.plot_fourier(simqke.generate("ec8:ground=B,ag=0.25")[0])
    """
    ax = axes.given_or_new(ax)
    spectrum = fourier_spectrum(record)
    frequencies, amplitudes = spectrum.frequencies[1:], spectrum.amplitudes[1:]
    bandwidth = max(bandwidth, 3.8 * frequencies[0])
    label = axes.plain_label(record.name or "raw")
    ax.loglog(*axes.thinned(frequencies, amplitudes, log=True), color=GREY, linewidth=0.5, label=label)
    if bandwidth <= frequencies[-1]:
        smoothed = spectrum.smoothed(bandwidth)[1:]
        ax.loglog(*axes.thinned(frequencies, smoothed, log=True), color=BLUE, label=f"smoothed, {bandwidth:.2g} Hz")
    top = max(float(amplitudes.max()), 1e-300)
    ax.set(xlabel="Frequency (Hz)", ylabel=f"Fourier amplitude ({record.unit.velocity})", ylim=(top * 1e-4, top * 2))
    return axes.finish(ax)


def draw_motion(record: Record, envelope: Floats | None, figure: Figure) -> None:
    """Acceleration, velocity and displacement, one above another."""
    panels = figure.subplots(3, sharex=True)
    for ax, quantity in zip(panels, ("acceleration", "velocity", "displacement"), strict=True):
        plot_history(record, quantity, envelope=envelope if ax is panels[0] else None, ax=ax).label_outer()
    figure.align_ylabels()


def _listed(records: Record | Sequence[Record]) -> Sequence[Record]:
    if isinstance(records, Record):
        return [records]
    if not records:
        raise InputError("there are no records.", "Give one or more.")
    return records


def _styled_directions(records: Sequence[Record]) -> list[tuple[list[Record], CurveStyle]]:
    """The records of each direction, and within that of each ground."""
    directions = list(by_direction(records).values())
    styles = [PLAIN] if len(directions) == 1 else [HORIZONTAL, VERTICAL]
    pools = [(pool, style) for each, style in zip(directions, styles, strict=True) for pool in records_by_ground(each)]
    if len(pools) == len(directions):
        return pools
    return [(pool, _style_of_ground(pool, style, index)) for index, (pool, style) in enumerate(pools)]


def _style_of_ground(records: Sequence[Record], direction: CurveStyle, index: int) -> CurveStyle:
    """Those that repeat a colour are left out of the legend, by labels that begin with an underscore."""
    name = first_few(supports_of(records) or ["others"], 1)
    colour = PALETTE[index % len(PALETTE)]
    prefix = f"{direction.prefix}{name}: " if index < len(PALETTE) else "_"
    return CurveStyle(prefix, colour, f"{colour}55", colour, brief=True)


def _spectra_by_direction(
    records: Record | Sequence[Record], target: Target | None, band: tuple[float, float] | None
) -> _Directions:
    """The `target` and the `band` go with the first direction. All spectra are in its unit."""
    (first, first_style), *others = _styled_directions(_listed(records))
    leading = measure_spectra(first, target or reference_target(common_targets(first)))
    leading = replace(leading, band=Band(*band) if band else None)
    directions = [(leading, first_style)]
    for members, style in others:
        converted = [each if each.unit == leading.unit else each.to(leading.unit) for each in members]
        is_first_direction = members[0].provenance.is_vertical == first[0].provenance.is_vertical
        given = target if is_first_direction else None
        spectra = measure_spectra(converted, given or _own_target(members, leading.damping), leading.damping)
        directions.append((replace(spectra, band=leading.band if is_first_direction else None), style))
    return directions


def _own_target(records: Sequence[Record], damping: float) -> Target | None:
    return next((target for target in common_targets(records) if target.damping == damping), None)


def _draw_each(draw: Callable[[Spectra, Axes, CurveStyle], None], directions: _Directions, ax: Axes | None) -> Axes:
    ax = axes.given_or_new(ax)
    for spectra, style in directions:
        draw(spectra, ax, style)
    periods = np.concatenate([spectra.periods for spectra, _ in directions])
    ax.set(xlim=(periods.min(), periods.max()))
    return ax
