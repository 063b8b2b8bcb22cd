"""The calculation report: one HTML page that needs nothing else."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from importlib import resources

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from simqke.arrays import Floats
from simqke.codes.verdict import Verdict, check, directions
from simqke.dynamics.measures import correlations, measure, most_correlated
from simqke.errors import printable
from simqke.formats.run_record import Json
from simqke.motions import Record
from simqke.report import figures
from simqke.report.inputs import run_facts
from simqke.report.spectra import Spectra
from simqke.targets import Target
from simqke.version import __version__

MARK = '<!DOCTYPE html><html lang="en" data-generator="simqke">'
_DRAWN_HISTORIES, _LISTED_HISTORIES, _CORRELATED = 3, 24, 10


@dataclass
class Report:
    """What a page shows. `targets` has those for "horizontal" and "vertical", and `band` is in ratios to them."""

    title: str
    records: Sequence[Record]
    facts: Sequence[tuple[str, str]] = ()
    targets: Mapping[str, Sequence[Target]] = field(default_factory=dict)
    envelope: Floats | None = None
    warnings: Sequence[str] = ()
    verdict: Verdict | None = None
    band: tuple[float, float] = (0.9, 1.1)
    figures: dict[str, Figure] = field(default_factory=dict)  # filled by `html`

    def html(self) -> str:
        verdict = self.verdict or check(self.records)
        first = {key: next(iter(self.targets.get(key, ())), None) for key in ("horizontal", "vertical")}
        groups = directions(self.records, first["horizontal"], first["vertical"])
        if verdict.criteria is not None and verdict.criteria.rules == "srp":
            self.band = (0.9, 1.3)
        sections, misfits = [], dict[int, Floats]()
        for label, members, target in groups:
            further = self.targets.get("vertical" if label == "V" else "horizontal", ())[1:]
            for index, each in enumerate((target, *further)):
                spectra = Spectra(members, each)
                sections.append(self._spectra(spectra, label, index))
                if spectra.wanted is not None and not index:
                    misfits |= {
                        id(record): row / spectra.wanted - 1
                        for record, row in zip(members, spectra.values, strict=True)
                    }
        records = sorted(
            (each for _, members, _ in groups for each in members), key=lambda each: each.context.number or 0
        )
        title = _text(self.title or "Accelerograms")
        style = resources.files("simqke.report").joinpath("page.css").read_text(encoding="utf-8")
        parts = [
            f'{MARK}<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{style}</style></head><body><h1>{title}</h1>",
            f'<p class="note">Calculation report by simqke {__version__}</p>',
            *_verdict(verdict),
            "<h2>Warnings</h2>" + _list(self.warnings, "None."),
            "<h2>Inputs</h2>" + _facts([*self.facts, *_record_facts(records, groups)]),
            *sections,
            *_measures(records, misfits),
            *self._histories(records),
            *_correlations(records),
            "</body></html>\n",
        ]
        return "\n".join(parts)

    def _spectra(self, spectra: Spectra, label: str, index: int) -> str:
        suffix = (f"_{label}" if label else "") + (f"_damping{spectra.damping:g}" if index else "")
        heading = f"<h2>Response spectra{f', {label}' if label else ''}, {100 * spectra.damping:g} % damping</h2>"
        figure = self._figure(f"spectra{suffix}", 5.2, 3.7)
        figures.draw_spectra(spectra, self.band, figure.subplots())
        shown = [_image(figure, "Response spectra, with peaks found between samples")]
        if spectra.wanted is not None:
            figure = self._figure(f"misfit{suffix}", 5.2, 3.7)
            figures.draw_misfit(spectra, self.band, figure.subplots())
            shown.append(_image(figure, "Misfit by period"))
        if not index:
            figure = self._figure(f"tripartite{suffix}", 5.2, 4.2)
            figures.draw_tripartite(spectra, figure.subplots())
            shown.append(
                _image(figure, "Tripartite plot: rising diagonals are acceleration, falling ones displacement")
            )
            figure = self._figure(f"arias{suffix}", 5.2, 4.2)
            figures.plot_arias(spectra.records, envelope=self.envelope, ax=figure.subplots())
            shown.append(_image(figure, "Build-up of Arias intensity"))
        return f'{heading}<div class="pair">{"".join(shown)}</div>'

    def _histories(self, records: Sequence[Record]) -> Iterator[str]:
        yield "<h2>Histories and Fourier spectra</h2>"
        if len(records) > _DRAWN_HISTORIES:
            yield f'<p class="note">The first {_DRAWN_HISTORIES} of {len(records)} are drawn.</p>'
        for number, record in enumerate(records[:_DRAWN_HISTORIES], 1):
            history, fourier = self._figure(f"history_{number}", 5.2, 5), self._figure(f"fourier_{number}", 5.2, 5)
            panels = history.subplots(3, sharex=True)
            for ax, quantity in zip(panels, ("acceleration", "velocity", "displacement"), strict=True):
                figures.plot_history(
                    record, quantity, envelope=self.envelope if ax is panels[0] else None, ax=ax
                ).label_outer()
            history.align_ylabels()
            figures.plot_fourier(record, ax=fourier.subplots())
            images = _image(history, f"{record.name}: ground motion") + _image(
                fourier, f"{record.name}: Fourier amplitude"
            )
            yield f'<div class="pair">{images}</div>'

    def _figure(self, name: str, width: float, height: float) -> Figure:
        self.figures[name] = Figure((width, height), layout="constrained")
        return self.figures[name]


def run_report(
    head: Json,
    records: Sequence[Record],
    targets: Mapping[str, Sequence[Target]],
    envelope: Floats | None,
    verdict: Verdict | None,
) -> Report:
    """The report of a run, from its record's `head`."""
    tolerance = head["options"].get("tolerance") if head["method"] == "precise" else None
    band = (1 - tolerance, 1 + tolerance) if tolerance else (0.9, 1.1)
    if head["method"] == "wgen" and envelope is not None:
        envelope = np.sqrt(envelope)  # WGEN spreads the energy, not the amplitude, as its envelope
    return Report(
        head["title"] or head["name"],
        records,
        list(run_facts(head)),
        targets,
        envelope,
        head["warnings"],
        verdict,
        band,
    )


def figure_bytes(figure: Figure, kind: str) -> bytes:
    """The figure as "png", "svg" or "pdf", the same each time."""
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(kind)
    with matplotlib.rc_context({"svg.hashsalt": "simqke"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a name in a script that the font lacks
        figure.savefig(buffer, format=kind, dpi=200, metadata=undated)
    return buffer.getvalue()


def _text(text: str) -> str:
    return escape(printable(text))


def _image(figure: Figure, caption: str) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(figure_bytes(figure, "svg")).decode()
    return f'<figure><img alt="{_text(caption)}" src="{source}"><figcaption>{_text(caption)}</figcaption></figure>'


def _list(items: Iterable[str], otherwise: str) -> str:
    shown = "".join(f"<li>{_text(item)}</li>" for item in items)
    return f"<ul>{shown}</ul>" if shown else f"<p>{otherwise}</p>"


def _facts(facts: Iterable[tuple[str, str]]) -> str:
    return (
        '<table class="facts">'
        + "".join(f"<tr><th>{_text(name)}</th><td>{_text(value)}</td></tr>" for name, value in facts)
        + "</table>"
    )


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "numbers") -> str:
    marks = {"PASS": ' class="pass"', "FAIL": ' class="fail"', "NOT JUDGED": ' class="open"'}
    head = "".join(f"<th>{_text(heading)}</th>" for heading in headings)
    body = "".join(
        "<tr>" + "".join(f"<td{marks.get(cell, '')}>{_text(cell)}</td>" for cell in row) + "</tr>" for row in rows
    )
    return (
        f'<div class="scroll"><table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
    )


def _verdict(verdict: Verdict) -> Iterator[str]:
    if verdict.criteria is not None:
        yield f'<h2>Verdict</h2><p class="{"pass" if verdict.passed else "fail"}">{_text(verdict.summary)}</p>'
        yield f"<p>{_text(verdict.heading)}</p>" + _table(
            ("Clause", "Value", "Limit", "Verdict", "Note"), verdict.rows(), "clauses"
        )
    found = [f"{fault.record}: {fault.message}" for fault in verdict.faults]
    more = [f"... and {len(found) - 8} more: `simqke check` counts them."] if len(found) > 8 else []
    yield "<h2>Faults</h2>" + _list(
        found[:8] + more, "No spike, drift, non-zero start, duplicate or strong correlation was found."
    )


def _record_facts(
    records: Sequence[Record], groups: Sequence[tuple[str, Sequence[Record], Target | None]]
) -> Iterator[tuple[str, str]]:
    sizes = sorted({f"{record.acceleration.size} samples at {record.time_step:.6g} s" for record in records})
    yield "Records", f"{len(records)}, of {'; '.join(sizes[:4])}{' and others' if len(sizes) > 4 else ''}"
    unit = records[0].unit
    yield (
        "Units",
        f"{unit}, {unit.velocity}, {unit.length}"
        + ("" if unit.known else ", where L is the input's own unit of length"),
    )
    for label, _, target in groups:
        if target is not None:
            yield f"Target {label}".strip(), f"{target.name}, {100 * target.damping:g} % damping"


def _measures(records: Sequence[Record], misfits: Mapping[int, Floats]) -> Iterator[str]:
    unit = records[0].unit
    headings = [
        f"PGA ({unit})",
        f"PGV ({unit.velocity})",
        f"PGD ({unit.length})",
        *["Arias (m/s)"] * unit.known,
        "D5-75 (s)",
        "D5-95 (s)",
        f"CAV ({unit.velocity})",
    ]
    values = np.array([list(measure(record).row().values()) for record in records])
    if len(misfits) == len(records):
        errors = [100 * misfits[id(record)] for record in records]
        values = np.column_stack(
            [values, [np.abs(each).max() for each in errors], [np.sqrt(np.mean(each**2)) for each in errors]]
        )
        headings += ["Worst misfit (%)", "RMS misfit (%)"]
    rows = [(record.name, row) for record, row in zip(records[:_LISTED_HISTORIES], values, strict=False)]
    if len(records) > 1:
        rows += [
            (f"{name} of {len(records)}", pick(values, axis=0))
            for name, pick in (("least", np.min), ("mean", np.mean), ("largest", np.max))
        ]
    yield "<h2>Peaks, durations and fit</h2>" + _table(
        ["Record", *headings], ([name, *(f"{value:.4g}" for value in row)] for name, row in rows)
    )
    if len(misfits) == len(records):
        yield '<p class="note">Misfits are measured afresh on the plotted spectra, at 150 periods a decade.</p>'


def _correlations(records: Sequence[Record]) -> Iterator[str]:
    if len(records) < 2:
        return
    table = correlations(records)
    shown = min(len(records), _CORRELATED)
    rows = (
        [f"{index + 1}  {records[index].name}", *(f"{value:.3f}" for value in table[index, :shown])]
        for index in range(shown)
    )
    yield "<h2>Correlation</h2>" + _table(["At zero lag", *(str(index + 1) for index in range(shown))], rows)
    largest, pair = most_correlated(records, table)
    yield f"<p>The largest among all {len(records)} records is {largest:.3f}, between {_text(pair)}.</p>"
