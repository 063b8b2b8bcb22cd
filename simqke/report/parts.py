"""Sections that are for a part of a suite's supports. Without supports they are for all the records."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import reference_target
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.grounds import describe_supports, supports_of
from simqke.report.judged import worst_grounds
from simqke.report.markup import FigureSet

Section = Callable[[ReportContent, FigureSet], Iterator[str]]


def for_each_ground(*sections: Section) -> Section:
    """Sections that take means, repeated for each pool of supports with the same targets."""

    def repeated(content: ReportContent, figures: FigureSet) -> Iterator[str]:
        grounds = content.grounds or [content]
        if len(grounds) == 1:
            for section in sections:
                yield from section(grounds[0], figures)
            return
        spectra = [[each for dampings in ground.spectra for each in dampings] for ground in grounds]
        shown = worst_grounds([ground.verdict for ground in grounds], spectra)
        if len(shown) < len(grounds):
            yield markup.note(f"Of the supports' {len(grounds)} targets, the {len(shown)} that fit worst follow.")
        for index in shown:
            supports = supports_of(grounds[index].records)
            yield f'<h2 class="part">{markup.text(_title(grounds[index], supports))}</h2>'
            own = FigureSet()
            for section in sections:
                yield from section(grounds[index], own)
            figures.update({"_".join([name, *supports[:1]]): figure for name, figure in own.items()})

    return repeated


def for_matched_support(section: Section) -> Section:
    """A section on seed records. The motions at the other supports are simulated, and have none."""

    def restricted(content: ReportContent, figures: FigureSet) -> Iterator[str]:
        parts = [content.part(verdict) for verdict in content.verdict.by_support.values()]
        matched = [part for part in parts if part.records[0].provenance.kind is MotionKind.MATCHED]
        if len(matched) != 1:
            yield from section(content, figures)
            return
        (part,) = matched
        pairs = zip(part.seeds, part.records, strict=False)
        seeds = [_padded_like(record, seed, round(part.delay_of(record))) for seed, record in pairs]
        yield from section(replace(part, seeds=seeds), figures)

    return restricted


def _padded_like(record: Record, seed: Record, delay: int) -> Record:
    """The seed record with the zeros that wave passage put before and after the motion made from it."""
    padding = (delay, record.acceleration.size - seed.acceleration.size - delay)
    padded = Record(np.pad(seed.acceleration, padding), seed.time_step, seed.unit, seed.name)
    padded.context = seed.context
    return padded


def _title(ground: ReportContent, supports: list[str]) -> str:
    target = reference_target(ground.verdict.groups[0].targets)
    title = f"At {describe_supports(supports)}" if supports else "The records of no support"
    return f"{title}: {target.name}" if target else title
