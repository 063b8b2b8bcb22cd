"""Each matched record beside the seed record that it came from."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.dynamics.measures import correlations, husid_curve, measure
from simqke.dynamics.pulse_changes import HEADINGS, count_outcomes, table_rows
from simqke.dynamics.pulses import extract_pulse
from simqke.report import markup
from simqke.report.axes import BLUE, RED, finish, thinned
from simqke.report.content import ReportContent
from simqke.report.figures import plot_history
from simqke.report.markup import FigureSet

_MOST_DRAWN = 44  # 22 pairs, at some 100 kB each


def seeds_section(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    yield from _comparison(content, figures)
    yield from _pulses(content, figures)


def _pulses(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    rows = table_rows(
        (record.provenance.number, record.provenance.source, content.history_facts.get(record.name, {}))
        for record in content.records
    )
    if not rows:
        return
    yield markup.heading("Velocity pulses")
    yield markup.paragraph(f"{count_outcomes(rows)}.")
    yield markup.table(HEADINGS, rows, "words")
    yield markup.note(
        "By the classifier of Shahi and Baker (2014): before, in the seed records scaled to the target, and after, in "
        "the results. A pulse has a positive indicator and arrives early. By our own rule it is kept if the result has "
        "a pulse of 0.75 to 1.33 times its period, within one period of its time."
    )
    images = []
    pairs = list(zip(content.seeds, content.records, strict=False))[:_MOST_DRAWN]
    for number, members in itertools.groupby(pairs, lambda pair: pair[1].provenance.number):
        seeds, results = zip(*members, strict=True)
        figure = figures.new(f"pulse_{number}", 3)
        before, after = figure.subplots(2, sharex=True, sharey=True)
        known = results[0].provenance
        _draw_pulse([seed.scaled(known.seed_factor or known.scale_factor or 1) for seed in seeds], "Before", before)
        _draw_pulse(results, "After", after)
        after.set(xlabel="Time (s)")
        names = " and ".join(seed.name for seed in seeds)
        images.append(markup.image(figure, f"No. {number}, {names}: velocity in the direction of the strongest pulse"))
    yield markup.two_abreast(*images)


def _draw_pulse(records: Sequence[Record], stage: str, ax: Axes) -> None:
    found, times, velocity, pulse = extract_pulse(records)
    ax.plot(*thinned(times, velocity), color=BLUE, linewidth=0.6)
    if found.period is not None:
        ax.plot(*thinned(times, pulse), color=RED, linewidth=1, label=f"pulse of {found.period:.3g} s")
    ax.set(ylabel=f"{stage} (cm/s)", xlim=(0, times[-1]))
    finish(ax, legend=found.period is not None, loc="upper right")


def _comparison(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    if not any(record.provenance.kind is MotionKind.MATCHED for record in content.records):
        return
    yield markup.heading("Each record beside its seed record")
    if not content.seeds:
        rows = ([record.name, record.provenance.source or "not stated"] for record in content.records)
        yield markup.table(["Record", "Seed record"], rows)
        yield markup.note("A run does not store its seed records. To see them drawn, match with --report.")
        return
    pairs = list(zip(content.seeds, content.records, strict=True))
    unit = content.records[0].unit
    headings = ["Record", "Seed record", f"PGA ({unit})", f"PGV ({unit.velocity})", f"PGD ({unit.length})", "D5-95 (s)"]
    yield markup.table([*headings, "Correlation", "Shift in Arias build-up (%)"], (_row(*pair) for pair in pairs))
    if readings := [(seed.name, seed.context.understood) for seed, _ in pairs if seed.context.understood]:
        yield markup.facts(readings)
    if len(pairs) > _MOST_DRAWN:
        yield markup.note(f"The first {_MOST_DRAWN} of {len(pairs)} are drawn.")
    images = []
    for number, (seed, result) in enumerate(pairs[:_MOST_DRAWN], 1):
        figure = figures.new(f"seed_{number}", 6.2)
        _draw_together(seed, result, figure)
        caption = f"{result.name} and its seed record {seed.name}, at the same Arias intensity"
        images.append(markup.image(figure, caption))
    yield markup.two_abreast(*images)


def _row(seed: Record, result: Record) -> list[str]:
    before, after = measure(seed), measure(result)
    changes = [
        f"{getattr(before, name):.3g} to {getattr(after, name):.3g}" for name in ("pga", "pgv", "pgd", "duration_5_95")
    ]
    shift = np.abs(husid_curve(result.acceleration) - husid_curve(seed.acceleration)).max()
    return [result.name, seed.name, *changes, f"{correlations([seed, result])[0, 1]:.2f}", f"{100 * shift:.1f}"]


def _draw_together(seed: Record, result: Record, figure: Figure) -> None:
    """The seed record is brought to the result's Arias intensity, so that their shapes can be compared."""
    factor = float(np.linalg.norm(result.acceleration) / np.linalg.norm(seed.acceleration))
    scaled = Record(seed.acceleration * factor, seed.time_step, seed.unit)
    *panels, arias = figure.subplots(4, sharex=True)
    for ax, quantity in zip(panels, ("acceleration", "velocity", "displacement"), strict=True):
        plot_history(scaled, quantity, ax=ax).lines[0].set(color=RED, alpha=0.7)
        plot_history(result, quantity, ax=ax).label_outer()
        ax.yaxis.label.set_size(8)
    times = np.linspace(0, result.duration, 300)
    for record, colour, label in ((scaled, RED, f"seed record × {factor:.3g}"), (result, BLUE, "result")):
        percent = 100 * np.interp(times, record.times, husid_curve(record.acceleration))
        arias.plot(times, percent, color=colour, label=label)
    arias.set(xlabel="Time (s)", ylim=(0, 102))
    arias.set_ylabel("Arias intensity (%)", size=8)
    arias.legend(loc="lower right", fontsize=8)
    figure.align_ylabels()
