"""The recordings that a suite came from: which were selected, how they were scaled, and what matching changed."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.selection import Selection, names_by_reason
from simqke.dynamics.measures import correlations, husid_curve, measure
from simqke.dynamics.pulse_changes import HEADINGS, count_outcomes, table_rows
from simqke.dynamics.pulses import extract_pulse
from simqke.report import markup
from simqke.report.axes import BLUE, RED, finish, thinned
from simqke.report.content import ReportContent
from simqke.report.figures import plot_history

_NOT_STATED = "not stated"
_MOST_DRAWN = 44  # 22 pairs, at some 100 kB each


def scaling_section(content: ReportContent) -> Iterator[str]:
    scaled = [record for record in content.records if record.provenance.kind is MotionKind.SCALED]
    if content.selection is not None:
        yield from _selection(content.selection, is_scaled=bool(scaled))
    if not scaled:
        return
    yield markup.heading("Sources and scale factors")
    if not any(record.provenance.source or record.provenance.scale_factor for record in scaled):
        yield markup.paragraph("The records are taken as only scaled. Their files state no source and no factor.")
        return
    yield markup.table(["Record", "Source", "Scale factor"], map(_scaled_row, scaled))
    factors = [factor for record in scaled if (factor := record.provenance.scale_factor) is not None]
    if len(factors) > 1:
        yield markup.paragraph(f"The factors are from {min(factors):.4g} to {max(factors):.4g}.")


def _selection(selection: Selection, is_scaled: bool) -> Iterator[str]:
    yield markup.heading("Selection")
    yield markup.paragraph(
        f"{selection.summary} The factors were limited to between {1 / selection.max_scale:.3g} and "
        f"{selection.max_scale:g}, and at most {selection.max_per_event} were taken from any event that is known."
    )
    if selection.shortfalls:
        yield markup.paragraph("No suite was found that meets the limits. In the best one:")
        yield markup.bullets(selection.shortfalls, "")
    headings, *rows = selection.table()
    yield markup.table(headings, rows, "words")
    order = "The first source of a pair is H1. " if len(selection.choices[0].sources) > 1 else ""
    if is_scaled:
        yield markup.note(f"{order}The misfit is that of the scaled record's own spectrum from the aim.")
    else:
        yield markup.note(f"{order}The factor centres the seed record on the aim. Its misfit is from before the match.")
    if selection.left_out:
        names = names_by_reason(selection.left_out)
        yield markup.table(["Left out", "Reason"], ([", ".join(names[why]), why] for why in names), "words")


def _scaled_row(record: Record) -> list[str]:
    factor = record.provenance.scale_factor
    return [record.name, record.provenance.source or _NOT_STATED, _NOT_STATED if factor is None else f"{factor:.4g}"]


def seeds_section(content: ReportContent, figures: markup.FigureSet) -> Iterator[str]:
    if not any(record.provenance.kind is MotionKind.MATCHED for record in content.records):
        return
    yield markup.heading("Each record beside its seed record")
    if not content.seeds:
        rows = ([record.name, record.provenance.source or _NOT_STATED] for record in content.records)
        yield markup.table(["Record", "Seed record"], rows)
        yield markup.note("A run does not store its seed records. To see them drawn, match with --report.")
        return
    pairs = list(zip(content.seeds, content.records, strict=True))
    unit = content.records[0].unit
    headings = ["Record", "Seed record", f"PGA ({unit})", f"PGV ({unit.velocity})", f"PGD ({unit.length})", "D5-95 (s)"]
    rows = (_matched_row(seed, result) for seed, result in pairs)
    yield markup.table([*headings, "Correlation", "Shift in Arias build-up (%)"], rows)
    if readings := [(seed.name, seed.context.understood) for seed, _ in pairs if seed.context.understood]:
        yield markup.facts(readings)
    if len(pairs) > _MOST_DRAWN:
        yield markup.note(f"The first {_MOST_DRAWN} of {len(pairs)} are drawn.")
    plots = markup.CaptionedPlots(figures)
    for number, (seed, result) in enumerate(pairs[:_MOST_DRAWN], 1):
        caption = f"{result.name} and its seed record {seed.name}, at the same Arias intensity"
        _draw_together(seed, result, plots.figure(f"seed_{number}", caption, 6.2))
    yield plots.html()


def pulses_section(content: ReportContent, figures: markup.FigureSet) -> Iterator[str]:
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
    plots = markup.CaptionedPlots(figures)
    pairs = list(zip(content.seeds, content.records, strict=False))[:_MOST_DRAWN]
    for number, members in itertools.groupby(pairs, lambda pair: pair[1].provenance.number):
        seeds, results = zip(*members, strict=True)
        names = " and ".join(seed.name for seed in seeds)
        caption = f"No. {number}, {names}: velocity in the direction of the strongest pulse"
        before, after = plots.figure(f"pulse_{number}", caption, 3).subplots(2, sharex=True, sharey=True)
        known = results[0].provenance
        _draw_pulse([seed.scaled(known.seed_factor or known.scale_factor or 1) for seed in seeds], "Before", before)
        _draw_pulse(results, "After", after)
        after.set(xlabel="Time (s)")
    yield plots.html()


def _draw_pulse(records: Sequence[Record], stage: str, ax: Axes) -> None:
    found, times, velocity, pulse = extract_pulse(records)
    ax.plot(*thinned(times, velocity), color=BLUE, linewidth=0.6)
    if found.period is not None:
        ax.plot(*thinned(times, pulse), color=RED, linewidth=1, label=f"pulse of {found.period:.3g} s")
    ax.set(ylabel=f"{stage} (cm/s)", xlim=(0, times[-1]))
    finish(ax, legend=found.period is not None, loc="upper right")


def _matched_row(seed: Record, result: Record) -> list[str]:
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
