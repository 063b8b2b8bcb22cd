"""Plots of records. Each draws on the axes that it is given, or on a new pyplot figure, and returns the axes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, printable
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.dynamics.fourier import fourier_spectrum
from simqke.dynamics.measures import build_up
from simqke.generators.precise.goal import BEYOND_BOUND
from simqke.report.spectra import Spectra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, RED, GREY, BAND = "#0b5cad", "#c0392b", "#8a939b", "#f3d9c0"
_MOST_LINES = 12
_MOST_POINTS = 1200


def plot_spectra(
    records: Record | Sequence[Record],
    target: Target | None = None,
    *,
    band: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Pseudo-acceleration spectra with their mean, the target and a `band` of ratios to it, such as (0.9, 1.1)."""
    return draw_spectra(Spectra(_several(records), target), band, _axes(ax))


def plot_misfit(
    records: Record | Sequence[Record],
    target: Target | None = None,
    *,
    band: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The misfit to the target, by period. The target is by default the one that the records were made for."""
    return draw_misfit(Spectra(_several(records), target), band, _axes(ax))


def plot_tripartite(
    records: Record | Sequence[Record], target: Target | None = None, *, ax: Axes | None = None
) -> Axes:
    """Pseudo-velocity on log-log axes, with diagonals of pseudo-acceleration and of displacement."""
    return draw_tripartite(Spectra(_several(records), target), _axes(ax))


def plot_history(
    record: Record, quantity: str = "acceleration", *, envelope: Floats | None = None, ax: Axes | None = None
) -> Axes:
    """Ground "acceleration", "velocity" or "displacement", and any `envelope` of the samples, drawn to the peak."""
    ax, unit = _axes(ax), record.unit
    units = {"acceleration": unit.name, "velocity": unit.velocity, "displacement": unit.length}
    if quantity not in units:
        raise InputError(f"{quantity!r} is not a quantity.", f"Use one of {', '.join(units)}.")
    values = getattr(record, quantity)
    ax.plot(*_thinned(record.times, values), color=BLUE, linewidth=0.6)
    if envelope is not None:
        outline = np.abs(envelope) * (np.abs(values).max() / np.abs(envelope).max())
        for sign in (1, -1):
            ax.plot(
                *_thinned(record.times, sign * outline),
                "--",
                color=RED,
                linewidth=0.9,
                label="envelope" if sign > 0 else None,
            )
    ax.set(xlabel="Time (s)", ylabel=f"{quantity.capitalize()} ({units[quantity]})", xlim=(0, record.duration))
    return _finish(ax, legend=envelope is not None)


def plot_arias(records: Record | Sequence[Record], *, envelope: Floats | None = None, ax: Axes | None = None) -> Axes:
    """The build-up of Arias intensity, and that of the `envelope` of the first record."""
    ax, records = _axes(ax), _several(records)
    times = np.linspace(0, max(record.duration for record in records), 400)
    _suite(
        ax,
        times,
        100 * np.array([np.interp(times, each.times, build_up(each.acceleration)) for each in records]),
        [record.name for record in records],
    )
    if envelope is not None:
        ax.plot(times, 100 * np.interp(times, records[0].times, build_up(envelope)), "--", color=RED, label="envelope")
    ax.set(xlabel="Time (s)", ylabel="Arias intensity (% of its total)", xlim=(0, times[-1]), ylim=(0, 102))
    return _finish(ax)


def plot_fourier(record: Record, bandwidth: float = 0.4, *, ax: Axes | None = None) -> Axes:
    """The Fourier amplitudes, raw and smoothed by a Parzen window of `bandwidth` Hz, or of the least possible."""
    ax, spectrum = _axes(ax), fourier_spectrum(record)
    frequencies, amplitudes = spectrum.frequencies[1:], spectrum.amplitudes[1:]
    bandwidth = max(bandwidth, 3.8 * frequencies[0])
    ax.loglog(
        *_thinned(frequencies, amplitudes, log=True), color=GREY, linewidth=0.5, label=_plain(record.name or "raw")
    )
    if bandwidth <= frequencies[-1]:
        smoothed = spectrum.smoothed(bandwidth)[1:]
        ax.loglog(*_thinned(frequencies, smoothed, log=True), color=BLUE, label=f"smoothed, {bandwidth:.2g} Hz")
    top = max(float(amplitudes.max()), 1e-300)
    ax.set(xlabel="Frequency (Hz)", ylabel=f"Fourier amplitude ({record.unit.velocity})", ylim=(top * 1e-4, top * 2))
    return _finish(ax)


def draw_spectra(spectra: Spectra, band: tuple[float, float] | None, ax: Axes) -> Axes:
    periods, wanted = spectra.periods, spectra.wanted
    if wanted is not None and band is not None:
        ax.fill_between(periods, band[0] * wanted, band[1] * wanted, color=BAND, linewidth=0, label=_band_label(band))
    _suite(ax, periods, spectra.values, spectra.names, spectra.noun)
    if wanted is not None:
        ax.plot(periods, wanted, "--", color=RED, linewidth=1.3, label="target")
    name = "2π/T × relative velocity" if spectra.relative_velocity else "Pseudo-acceleration"
    name += f", RotD{spectra.rotd}" if spectra.rotd else ""
    ax.set(xscale="log", ylim=(0, None), ylabel=f"{name} ({spectra.unit})")
    return _finish(_period_axis(ax, spectra.periods, spectra.damping))


def draw_misfit(spectra: Spectra, band: tuple[float, float] | None, ax: Axes) -> Axes:
    if spectra.wanted is None:
        raise InputError("there is no target to measure a misfit from.", "Give one.")
    if band is not None:
        ax.axhspan(100 * (band[0] - 1), 100 * (band[1] - 1), color=BAND, linewidth=0, label=_band_label(band))
    ax.axhline(0, color=RED, linestyle="--", linewidth=1)
    _suite(ax, spectra.periods, 100 * (spectra.values / spectra.wanted - 1), spectra.names, spectra.noun)
    low, high = ax.get_ylim()
    ax.set(
        xscale="log", ylabel="Misfit (% of the target)", ylim=(low - 0.05 * (high - low), high + 0.25 * (high - low))
    )
    return _finish(_period_axis(ax, spectra.periods, spectra.damping), loc="upper center", ncols=3)


def draw_tripartite(spectra: Spectra, ax: Axes) -> Axes:
    periods, unit = spectra.periods, spectra.unit
    to_velocity = periods * unit.length_factor / (2 * math.pi)
    velocities = spectra.values * to_velocity
    _suite(ax, periods, velocities, spectra.names, spectra.noun)
    if spectra.wanted is not None:
        ax.plot(periods, spectra.wanted * to_velocity, "--", color=RED, linewidth=1.3, label="target")
    limits = (float(velocities.min()) / 2, float(velocities.max()) * 3)
    name = "Relative velocity" if spectra.relative_velocity else "Pseudo-velocity"
    ax.set(xscale="log", yscale="log", ylim=limits, ylabel=f"{name} ({unit.velocity})")
    _diagonals(ax, periods[[0, -1]], limits, 1, unit.length_factor / (2 * math.pi), unit.name)
    _diagonals(ax, periods[[0, -1]], limits, -1, 2 * math.pi, unit.length)
    return _finish(_period_axis(ax, spectra.periods, spectra.damping), grid=False, loc="upper left")


def draw_long_periods(spectra: Spectra, ax: Axes) -> Axes:
    assert spectra.wanted is not None
    periods, beyond = spectra.periods, spectra.periods >= spectra.longest
    to_length = (periods / (2 * math.pi)) ** 2 * spectra.unit.length_factor
    wanted = spectra.wanted * to_length
    ax.axvspan(spectra.longest, periods[-1], color="#f1f3f5", linewidth=0, zorder=0, label="beyond the range")
    _suite(ax, periods, spectra.values * to_length, spectra.names, spectra.noun)
    ax.plot(periods, wanted, "--", color=RED, linewidth=1.3, label="target")
    ax.plot(periods[beyond], BEYOND_BOUND * wanted[beyond], ":", color=RED, label=f"{BEYOND_BOUND:g} × target")
    ax.set(xscale="log", ylim=(0, 1.1 * ax.get_ylim()[1]), ylabel=f"Displacement ({spectra.unit.length})")
    return _finish(_period_axis(ax, periods, spectra.damping), loc="upper left")


def draw_scatter(spectra: Spectra, found: Floats, asked: Floats, ax: Axes) -> Axes:
    ax.plot(spectra.periods, found, color=BLUE, linewidth=1.4, label=f"{len(spectra.values)} {spectra.noun}")
    ax.plot(spectra.periods, asked, "--", color=RED, linewidth=1.3, label="asked for")
    ax.set(xscale="log", ylim=(0, 1.4 * ax.get_ylim()[1]), ylabel="Standard deviation of ln Sa")
    return _finish(_period_axis(ax, spectra.periods, spectra.damping))


def draw_beside(periods: Floats, own: Floats, real: Floats, label: str, ax: Axes) -> Axes:
    ax.plot(periods, own, color=BLUE, linewidth=1.4, label="this suite")
    ax.plot(periods, real, "--", color=RED, linewidth=1.3, label="real records, scaled")
    ax.set(xscale="log", ylim=(0, None), ylabel=label)
    return _finish(_period_axis(ax, periods, 0.05))


def draw_motion(record: Record, envelope: Floats | None, figure: Figure) -> None:
    """Acceleration, velocity and displacement, one above another."""
    panels = figure.subplots(3, sharex=True)
    for ax, quantity in zip(panels, ("acceleration", "velocity", "displacement"), strict=True):
        plot_history(record, quantity, envelope=envelope if ax is panels[0] else None, ax=ax).label_outer()
    figure.align_ylabels()


def _diagonals(ax: Axes, periods: Floats, limits: tuple[float, float], slope: int, factor: float, unit: str) -> None:
    """Lines of velocity = value·factor·T^slope for values of 1, 2 and 5 a decade, with the decades labelled."""
    corners = np.log10(np.outer(limits, periods ** float(-slope)) / factor)
    for decade in range(math.floor(corners.min()), math.ceil(corners.max())):
        for multiple in (1, 2, 5):
            value = multiple * 10.0**decade
            crossings = np.sort((np.array(limits) / (value * factor)) ** slope)
            ends = np.array([max(periods[0], crossings[0]), min(periods[1], crossings[1])])
            if ends[0] >= ends[1]:
                continue
            line = value * factor * ends ** float(slope)
            label = f"_{value:g} {unit}"  # the underscore keeps it out of the legend
            ax.plot(ends, line, color="#b5bcc2" if multiple == 1 else "#e3e6e9", linewidth=0.6, zorder=0, label=label)
            if multiple == 1 and ends[1] > 2.5 * ends[0]:
                period = ends[1] / 1.45 if slope > 0 else ends[0] ** 0.15 * ends[1] ** 0.85 / 1.5
                at = value * factor * period**slope
                angle = math.degrees(math.atan(slope * at / period))
                style: dict[str, Any] = {
                    "fontsize": 7.5,
                    "color": "#4a545c",
                    "ha": "center",
                    "va": "bottom",
                    "clip_on": True,
                }
                ax.text(
                    period, at, label[1:], rotation=angle, rotation_mode="anchor", transform_rotates_text=True, **style
                )


def _suite(ax: Axes, x: Floats, rows: Floats, names: Sequence[str], noun: str = "records") -> None:
    """One line; or a few thin ones and their mean; or the range of many and their mean."""
    if len(rows) == 1:
        ax.plot(x, rows[0], color=BLUE, linewidth=1.1, label=_plain(names[0] or "record"))
        return
    if len(rows) <= _MOST_LINES:
        for index, row in enumerate(rows):
            ax.plot(x, row, color=GREY, linewidth=0.5, label=None if index else f"{len(rows)} {noun}")
    else:
        ax.fill_between(
            x, rows.min(axis=0), rows.max(axis=0), color=GREY, alpha=0.35, linewidth=0, label=f"range of {len(rows)}"
        )
        ax.fill_between(
            x, *np.percentile(rows, [16, 84], axis=0), color=GREY, alpha=0.7, linewidth=0, label="16 to 84 %"
        )
    ax.plot(x, rows.mean(axis=0), color=BLUE, linewidth=1.4, label="mean")


def _thinned(x: Floats, y: Floats, log: bool = False) -> tuple[Floats, Floats]:
    """At most about `_MOST_POINTS` points, with the highest and lowest of each stretch, so that no peak is lost."""
    if y.size <= _MOST_POINTS:
        return x, y
    edges = np.unique(
        (np.geomspace(1, y.size + 1, _MOST_POINTS // 2) - 1 if log else np.linspace(0, y.size, _MOST_POINTS // 2))
        .round()
        .astype(int)
    )
    kept = [first + pick(y[first:last]) for first, last in itertools.pairwise(edges) for pick in (np.argmin, np.argmax)]
    indexes = np.unique([0, *kept, y.size - 1])
    return x[indexes], y[indexes]


def _period_axis(ax: Axes, periods: Floats, damping: float) -> Axes:
    from matplotlib import ticker

    ax.set(xlim=tuple(periods[[0, -1]]), xlabel=f"Period (s), at {100 * damping:g} % damping")
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    return ax


def _band_label(band: tuple[float, float]) -> str:
    return f"{100 * band[0]:g} to {100 * band[1]:g} % of the target"


def _plain(text: str) -> str:
    """A user's text as a label: never read as mathematics, and not hidden by a leading underscore."""
    shown = printable(text)[:60].replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def _several(records: Record | Sequence[Record]) -> Sequence[Record]:
    return [records] if isinstance(records, Record) else records


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _finish(ax: Axes, legend: bool = True, grid: bool = True, **placing: Any) -> Axes:
    if grid:
        ax.grid(color="#e3e6e9", linewidth=0.6)
        ax.set_axisbelow(True)
    if legend:
        ax.legend(fontsize=8, framealpha=0.9, **placing)
    return ax
