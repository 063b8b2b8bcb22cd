"""The calculation report: one HTML page that needs nothing else."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import resources

import numpy as np
from matplotlib.figure import Figure

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.formats.run_record import Json
from simqke.report import figures, markup
from simqke.report.inputs import run_facts
from simqke.report.measures import correlation_section, measures_section
from simqke.report.spectra import Spectra
from simqke.report.verdict import verdict_section
from simqke.standards.verdict import Verdict, check, directions
from simqke.version import __version__

MARK = '<!DOCTYPE html><html lang="en" data-generator="simqke">'
_DRAWN_HISTORIES = 3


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
        if verdict.criteria is not None:
            self.band = verdict.criteria.rule_set.band or self.band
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
        title = markup.text(self.title or "Accelerograms")
        style = resources.files("simqke.report").joinpath("page.css").read_text(encoding="utf-8")
        parts = [
            f'{MARK}<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{style}</style></head><body><h1>{title}</h1>",
            f'<p class="note">Calculation report by simqke {__version__}</p>',
            *verdict_section(verdict),
            "<h2>Warnings</h2>" + markup.bullets(self.warnings, "None."),
            "<h2>Inputs</h2>" + markup.facts([*self.facts, *_record_facts(records, groups)]),
            *sections,
            *measures_section(records, misfits),
            *self._histories(records),
            *correlation_section(records),
            "</body></html>\n",
        ]
        return "\n".join(parts)

    def _spectra(self, spectra: Spectra, label: str, index: int) -> str:
        suffix = (f"_{label}" if label else "") + (f"_damping{spectra.damping:g}" if index else "")
        heading = f"<h2>Response spectra{f', {label}' if label else ''}, {100 * spectra.damping:g} % damping</h2>"
        figure = self._figure(f"spectra{suffix}", 5.2, 3.7)
        figures.draw_spectra(spectra, self.band, figure.subplots())
        shown = [markup.image(figure, "Response spectra, with peaks found between samples")]
        if spectra.wanted is not None:
            figure = self._figure(f"misfit{suffix}", 5.2, 3.7)
            figures.draw_misfit(spectra, self.band, figure.subplots())
            shown.append(markup.image(figure, "Misfit by period"))
        if not index:
            figure = self._figure(f"tripartite{suffix}", 5.2, 4.2)
            figures.draw_tripartite(spectra, figure.subplots())
            shown.append(
                markup.image(figure, "Tripartite plot: rising diagonals are acceleration, falling ones displacement")
            )
            figure = self._figure(f"arias{suffix}", 5.2, 4.2)
            figures.plot_arias(spectra.records, envelope=self.envelope, ax=figure.subplots())
            shown.append(markup.image(figure, "Build-up of Arias intensity"))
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
            images = markup.image(history, f"{record.name}: ground motion") + markup.image(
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
