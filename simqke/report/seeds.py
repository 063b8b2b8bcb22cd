"""The page's section that sets each fitted record beside the record that it came from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.core.motions import Record
from simqke.dynamics.measures import build_up, correlations, measure
from simqke.report import figures, markup
from simqke.report.page import Report

_DRAWN = 44  # 22 pairs, at some 100 kB each


def seed_section(seeds: Sequence[Record], report: Report) -> str:
    """`seeds` are in the order and the unit of the report's records."""
    parts = ["<h2>Each record beside its seed</h2>"]
    unit, rows, drawn = report.records[0].unit, [], []
    for number, (seed, result) in enumerate(zip(seeds, report.records, strict=True), 1):
        before, after = measure(seed), measure(result)
        changes = [
            f"{getattr(before, name):.3g} to {getattr(after, name):.3g}"
            for name in ("pga", "pgv", "pgd", "duration_5_95")
        ]
        shift = np.abs(build_up(result.acceleration) - build_up(seed.acceleration)).max()
        rows.append(
            [result.name, seed.name, *changes, f"{correlations([seed, result])[0, 1]:.2f}", f"{100 * shift:.1f}"]
        )
        if number <= _DRAWN:
            drawn.append(_drawing(seed, result, report, number))
    headings = ["Record", "Seed", f"PGA ({unit})", f"PGV ({unit.velocity})", f"PGD ({unit.length})", "D5-95 (s)"]
    parts.append(markup.table([*headings, "Correlation", "Shift in Arias build-up (%)"], rows))
    read = [(seed.name, seed.context.understood) for seed in seeds if seed.context.understood]
    parts += [markup.facts(read)] if read else []
    parts += [f'<p class="note">The first {_DRAWN} of {len(seeds)} are drawn.</p>'] if len(seeds) > _DRAWN else []
    return "\n".join([*parts, markup.pairs(*drawn)])


def _drawing(seed: Record, result: Record, report: Report, number: int) -> str:
    """The seed is brought to the result's Arias intensity, so that their shapes can be compared."""
    factor = float(np.linalg.norm(result.acceleration) / np.linalg.norm(seed.acceleration))
    scaled = Record(seed.acceleration * factor, seed.time_step, seed.unit)
    figure = report.figure(f"seed_{number}", 5.2, 6.2)
    *panels, arias = figure.subplots(4, sharex=True)
    for ax, quantity in zip(panels, ("acceleration", "velocity", "displacement"), strict=True):
        figures.plot_history(scaled, quantity, ax=ax).lines[0].set(color=figures.RED, alpha=0.7)
        figures.plot_history(result, quantity, ax=ax).label_outer()
        ax.yaxis.label.set_size(8)
    times = np.linspace(0, result.duration, 300)
    for record, colour, label in ((scaled, figures.RED, f"seed × {factor:.3g}"), (result, figures.BLUE, "result")):
        arias.plot(
            times, 100 * np.interp(times, record.times, build_up(record.acceleration)), color=colour, label=label
        )
    arias.set(xlabel="Time (s)", ylim=(0, 102))
    arias.set_ylabel("Arias intensity (%)", size=8)
    arias.legend(loc="lower right", fontsize=8)
    figure.align_ylabels()
    return markup.image(figure, f"{result.name} and its seed {seed.name}, at the same Arias intensity")
