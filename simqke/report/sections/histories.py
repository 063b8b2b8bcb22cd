"""Every record in time, and the first few at large, with their Fourier spectra."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.report import markup
from simqke.report.axes import BLUE, thinned
from simqke.report.content import ReportContent
from simqke.report.figures import draw_motion, plot_fourier

_MOST_DRAWN = 300  # nobody reads more, and each takes 10 kB
_MOST_DRAWN_LARGE = 3
_WIDTH, _HALF_HEIGHT = 900, 110  # of a trace, in its own whole-number coordinates
_POINTS = 400  # of a trace


def histories_section(content: ReportContent, figures: markup.FigureSet) -> Iterator[str]:
    records = content.records
    yield markup.heading("Histories")
    yield markup.note("Each trace runs over the record's whole duration, and is drawn to its own peak.")
    drawn = records if len(records) <= _MOST_DRAWN else records[:_MOST_DRAWN_LARGE]
    if drawn is not records:
        yield markup.note(f"The first {len(drawn)} of {len(records)} are drawn, but all were inspected.")
    yield '<table class="traces"><thead><tr><th>Acceleration</th><th>Velocity</th><th>Displacement</th></tr></thead>'
    yield from map(_traces, drawn)
    yield "</table>"
    yield markup.heading("Envelope and Fourier spectra")
    for number, record in enumerate(records[:_MOST_DRAWN_LARGE], 1):
        plots = markup.CaptionedPlots(figures, f"_{number}")
        draw_motion(record, content.envelope_of(record), plots.figure("history", f"{record.name}: ground motion", 5))
        plot_fourier(record, ax=plots.figure("fourier", f"{record.name}: Fourier amplitude", 5).subplots())
        yield plots.html()


def _traces(record: Record) -> str:
    """Drawn without Matplotlib, which would take a minute and 10 MB for a large suite."""
    unit = record.unit
    velocity, displacement = record.integrals()
    cells = [
        _trace(record.acceleration, f"{record.name}, {record.duration:.4g} s. PGA", unit.name),
        _trace(velocity, "PGV", unit.velocity),
        _trace(displacement, "PGD", unit.length),
    ]
    return f"<tr>{''.join(cells)}</tr>"


def _trace(values: Floats, label: str, unit: str) -> str:
    peak = float(np.abs(values).max())
    heights = np.rint(-_HALF_HEIGHT * values / (peak or 1))
    xs, ys = thinned(np.linspace(0, _WIDTH, values.size), heights, most=_POINTS)
    points = " ".join(f"{x:.0f},{int(y)}" for x, y in zip(xs, ys, strict=True))
    return (
        f"<td>{markup.text(f'{label} {peak:.3g} {unit}')}"
        f'<svg role="img" viewBox="0 {-_HALF_HEIGHT - 4} {_WIDTH} {2 * _HALF_HEIGHT + 8}" fill="none" stroke-width="2">'
        f'<path d="M0,0H{_WIDTH}" stroke="#b5bcc2"/><polyline points="{points}" stroke="{BLUE}"/></svg></td>'
    )
