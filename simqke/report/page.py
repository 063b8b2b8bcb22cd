"""The calculation report: one HTML page that needs nothing else."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from importlib import resources

import numpy as np

from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import reference_target
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.judged import worst_grounds
from simqke.report.markup import FigureSet
from simqke.report.sections.histories import histories_section
from simqke.report.sections.inputs import inputs_section
from simqke.report.sections.measures import correlation_section, measures_section
from simqke.report.sections.power_spectra import power_spectra_section
from simqke.report.sections.real_records import real_records_section, scenario_section
from simqke.report.sections.response_spectra import response_spectra_section, targets_section
from simqke.report.sections.sources import pulses_section, scaling_section, seeds_section
from simqke.report.sections.supports import supports_section
from simqke.report.sections.verdict import defects_section, verdict_section, warnings_section
from simqke.report.spectra import describe_supports, supports_of
from simqke.version import __version__

MARK = '<!DOCTYPE html><html lang="en" data-generator="simqke">'  # how every page begins


class Report:
    """The page for some `content`. Its `figures` are there once `html` has been called."""

    def __init__(self, content: ReportContent) -> None:
        self.content = content
        self.figures: FigureSet = {}

    @property
    def mark(self) -> str:
        """How this page begins, as does any page that it may replace. One without a verdict never replaces one with."""
        return f"{MARK}<!-- no verdict -->" if self.content.verdict.criteria is None else MARK

    def html(self) -> str:
        title = markup.text(self.content.title or self.content.subject)
        subtitle = self.content.subject if self.content.title else "Calculation report"
        style = resources.files("simqke.report").joinpath("page.css").read_text(encoding="utf-8")
        parts = [
            f'{self.mark}<head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{style}</style></head><body><h1>{title}</h1>",
            markup.note(f"{subtitle}. By simqke {__version__}."),
            *_sections(self.content, self.figures),
        ]
        return "\n".join([*parts, "</body></html>\n"])


def _sections(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    yield from verdict_section(content)
    yield from defects_section(content)
    yield from warnings_section(content)
    yield from inputs_section(content)
    yield from scaling_section(content)
    yield from supports_section(content, figures)
    yield from _for_each_ground(content, figures)
    yield from histories_section(content, figures)
    yield from _seeds_at_matched_support(content, figures)
    yield from correlation_section(content)


def _with_means(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    yield from targets_section(content)
    yield from response_spectra_section(content, figures)
    yield from power_spectra_section(content, figures)
    yield from measures_section(content)
    yield from scenario_section(content)
    yield from real_records_section(content, figures)


def _for_each_ground(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    """The sections that take means, repeated for each pool of supports with the same targets."""
    grounds = content.grounds or [content]
    if len(grounds) == 1:
        yield from _with_means(grounds[0], figures)
        return
    spectra = [[each for dampings in ground.spectra for each in dampings] for ground in grounds]
    shown = worst_grounds([ground.verdict for ground in grounds], spectra)
    if len(shown) < len(grounds):
        yield markup.note(f"Of the supports' {len(grounds)} targets, the {len(shown)} that fit worst follow.")
    for index in shown:
        supports = supports_of(grounds[index].records)
        title = f"At {describe_supports(supports)}" if supports else "The records of no support"
        if target := reference_target(grounds[index].verdict.groups[0].targets):
            title += f": {target.name}"
        yield f'<h2 class="part">{markup.text(title)}</h2>'
        own: FigureSet = {}
        yield from _with_means(grounds[index], own)
        figures.update({"_".join([name, *supports[:1]]): figure for name, figure in own.items()})


def _seeds_at_matched_support(content: ReportContent, figures: FigureSet) -> Iterator[str]:
    """The sections on seed records. The motions at any other supports are simulated, and have none."""
    parts = [content.part(verdict) for verdict in content.verdict.by_support.values()]
    matched = [part for part in parts if part.records[0].provenance.kind is MotionKind.MATCHED]
    if len(matched) == 1:
        (part,) = matched
        pairs = zip(part.seeds, part.records, strict=False)
        seeds = [_padded_like(record, seed, round(part.delay_of(record))) for seed, record in pairs]
        content = replace(part, seeds=seeds)
    yield from seeds_section(content, figures)
    yield from pulses_section(content, figures)


def _padded_like(record: Record, seed: Record, delay: int) -> Record:
    """The seed record with the zeros that wave passage put before and after the motion made from it."""
    padding = (delay, record.acceleration.size - seed.acceleration.size - delay)
    padded = Record(np.pad(seed.acceleration, padding), seed.time_step, seed.unit, seed.name)
    padded.context = seed.context
    return padded
