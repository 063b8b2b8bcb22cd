"""What a report is about. Its sections read this, and nothing else."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from simqke.checks.support_series import spatial_field
from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.selection import Selection
from simqke.core.supports import SupportLayout
from simqke.core.targets import Target, reference_target
from simqke.dynamics.scenario import Scenario
from simqke.report.judged import spectra_to_show, verdicts_by_ground
from simqke.report.spectra import Spectra
from simqke.standards import catalog
from simqke.verdicts.verdict import Verdict


class RunAim(NamedTuple):
    """What a run aimed at in one direction: `factor` times its `targets`, within any `tolerance`."""

    targets: Sequence[Target]
    factor: float | None = 1.0  # None where the run record does not say
    tolerance: float | None = None
    rotd: int | None = None
    periods: tuple[float, float] | None = None  # the shortest and longest fitted, in s


@dataclass(frozen=True, eq=False)
class ReportContent:
    """The `verdict` holds the records, their targets, and all that any rules judged."""

    title: str  # the project's, if one is given
    verdict: Verdict
    facts: Sequence[tuple[str, str]] = ()  # about the run or the files, for the table of inputs
    deck_facts: Sequence[tuple[str, str]] = ()  # what the run's deck says
    warnings: Sequence[Message] = ()
    run_verdict: str | None = None  # the summary line that the run stored
    envelope: Floats | None = None  # of the amplitude, at each sample, before any wave passage
    aims: Mapping[str, RunAim] = field(default_factory=dict)  # for "horizontal" and "vertical"
    misfits: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # worst and RMS, by the record's name
    history_facts: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by the record's name
    selection: Selection | None = None  # of a run that chose its records among more
    seeds: Sequence[Record] = ()  # the record that each was matched from
    scenario: Scenario | None = None
    real_records: Sequence[Record] = ()  # to compare with
    supports: SupportLayout | None = None  # of the run, whether or not all their records are here

    @cached_property
    def records(self) -> list[Record]:
        """In the order given, and in one unit."""
        by_place: dict[int, Record] = {}
        for group in self.verdict.groups:
            by_place.update(zip(group.places, group.records, strict=True))
        return [by_place[place] for place in sorted(by_place)]

    @property
    def subject(self) -> str:
        """As in "7 artificial accelerograms for EN 1998-1:2004"."""
        kinds = {record.provenance.kind for record in self.records}
        kind = f"{kinds.pop().value} " if len(kinds) == 1 and MotionKind.UNKNOWN not in kinds else ""
        count = len(self.records)
        subject = f"{count} {kind}accelerograms" if count > 1 else f"One {kind}accelerogram"
        if self.supports:
            subject += f" at {len(self.supports.supports)} supports"
        target = reference_target(self.verdict.groups[0].targets)
        if target is None:
            return subject
        code = catalog.spectrum_of(target.code)
        return f"{subject} for the spectrum {f'of {code.title}' if code else f'in {target.name}'}"

    @cached_property
    def spectra(self) -> list[list[Spectra]]:
        """For each component, or for the pairs, the spectra at each damping. Those that were judged come first."""
        if self.grounds:
            return [dampings for ground in self.grounds for dampings in ground.spectra]
        return spectra_to_show(self.verdict)

    @cached_property
    def grounds(self) -> list[ReportContent]:
        """The content for each pool of supports that have the same targets. Empty without supports."""
        return [self.part(verdict) for verdict in verdicts_by_ground(self.verdict)]

    def part(self, verdict: Verdict) -> ReportContent:
        """The content for the verdict on some of the supports."""
        places = sorted(place for group in verdict.groups for place in group.places)
        return replace(self, verdict=verdict, seeds=[self.seeds[place] for place in places if self.seeds])

    def delay_of(self, record: Record) -> float:
        """The time steps by which wave passage delays the motion in a record."""
        support = self.supports.named(record.provenance.support) if self.supports else None
        if self.supports is None or support is None:
            return 0.0
        delays = spatial_field(self.supports).sample_delays(record.time_step)
        return float(delays[self.supports.supports.index(support)])

    def envelope_of(self, record: Record) -> Floats | None:
        """At each of the record's samples. That of a support starts when the waves reach it."""
        if self.envelope is None or self.supports is None:
            return self.envelope
        steps = np.arange(record.acceleration.size) - self.delay_of(record)
        return np.interp(steps, np.arange(self.envelope.size), self.envelope, left=0.0, right=0.0)

    def aim_for(self, spectra: Spectra) -> RunAim | None:
        """The run's aim, if these spectra are shown against the target that the run had."""
        aim = self.aims.get("vertical" if spectra.label == "V" else "horizontal")
        return aim if aim and any(target.same_as(spectra.target) for target in aim.targets) else None
