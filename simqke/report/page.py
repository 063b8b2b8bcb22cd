"""The calculation report: one HTML page that needs nothing else."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import resources

import numpy as np
from matplotlib.figure import Figure

from simqke.checks.groups import Group, grouped
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.provenance import COMPONENTS
from simqke.core.targets import Target, to_judge_by
from simqke.decks.dialects import restore
from simqke.decks.earthquake import scenario_of
from simqke.dynamics.scenario import Scenario
from simqke.formats.run_record import Json
from simqke.generators.scatter import Sigma
from simqke.report import figures, markup
from simqke.report.beside import beside_section, scenario_section
from simqke.report.fit import fit_section
from simqke.report.inputs import run_facts
from simqke.report.measures import correlation_section, measures_section
from simqke.report.spectra import Spectra, pairs_of
from simqke.report.verdict import verdict_section
from simqke.standards.criteria import Criteria
from simqke.verdicts.verdict import Verdict, check
from simqke.version import __version__

MARK = '<!DOCTYPE html><html lang="en" data-generator="simqke">'
_DRAWN_HISTORIES, _LISTED_READINGS = 3, 24
_SCATTERED_BAND = (0.97, 1.03)  # for the mean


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
    scatter: Sigma | None = None  # that was asked of the suite
    scenario: Scenario | None = None
    aimed_by: Criteria | None = None  # the rules that raised the targets of the fit
    beside: Sequence[Record] = ()  # real records to compare with
    sections: Sequence[Callable[[Report], str]] = ()  # each gives HTML to follow the histories, drawn on a `figure`
    figures: dict[str, Figure] = field(default_factory=dict)  # filled by `html`

    def html(self) -> str:
        verdict = self.verdict or check(self.records)
        if verdict.criteria is not None:
            self.band = verdict.criteria.rule_set.band or self.band
        groups = self._groups(verdict.criteria)
        sections, misfits = list[str](), dict[int, Floats]()
        for group in groups:
            target = to_judge_by(group.targets)
            for index, each in enumerate((target, *(each for each in group.targets if each is not target))):
                spectra = Spectra(group.records, each)
                sections += fit_section(self, spectra, group.label, first=not index)
                if spectra.wanted is not None and not index:
                    for member, row in zip(spectra.members, spectra.values, strict=True):
                        misfits |= dict.fromkeys(map(id, member), row / spectra.wanted - 1)
        records = sorted(
            (each for group in groups for each in group.records), key=lambda each: each.context.number or 0
        )
        level = [record for record in records if record.context.component != "V"]
        title = markup.text(self.title or "Accelerograms")
        style = resources.files("simqke.report").joinpath("page.css").read_text(encoding="utf-8")
        parts = [
            f'{MARK}<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{style}</style></head><body><h1>{title}</h1>",
            f'<p class="note">Calculation report by simqke {__version__}</p>',
            *verdict_section(verdict),
            "<h2>Warnings</h2>" + markup.bullets(self.warnings, "None."),
            "<h2>Inputs</h2>" + markup.facts([*self.facts, *_record_facts(records, groups), *self._readings(groups)]),
            *sections,
            *measures_section(records, misfits, self._about_misfits(groups)),
            *(scenario_section(level, self.scenario) if self.scenario else ()),
            *(beside_section(self, level or records) if self.beside else ()),
            *self._histories(records),
            *(section(self) for section in self.sections),
            *correlation_section(records),
            "</body></html>\n",
        ]
        return "\n".join(parts)

    def figure(self, name: str, width: float, height: float) -> Figure:
        """A new figure of this size in inches, which can be saved beside the page under `name`."""
        self.figures[name] = Figure((width, height), layout="constrained")
        return self.figures[name]

    def _groups(self, criteria: Criteria | None) -> list[Group]:
        """The records by component, but with the horizontal ones together where the target is for their pairs."""
        groups = grouped(self.records, self.targets.get("horizontal", ()), self.targets.get("vertical", ()))
        if (criteria := self.aimed_by or criteria) is not None:
            groups = [_as_taken(group, criteria, aimed=self.aimed_by is not None) for group in groups]
        level = [group for group in groups if group.label in COMPONENTS[:2]]
        both = [record for group in level for record in group.records]
        if level and level[0].targets and (rotd := level[0].targets[0].rotd) and pairs_of(both):
            return [Group(f"RotD{rotd}", both, level[0].targets), *(group for group in groups if group not in level)]
        return groups

    def _about_misfits(self, groups: Sequence[Group]) -> str:
        paired = " A horizontal component has the misfit of its pair." * groups[0].label.startswith("RotD")
        return paired + " They are from the suite's target, not from each history's own." * (self.scatter is not None)

    def _readings(self, groups: Sequence[Group]) -> Iterator[tuple[str, str]]:
        """How the files were read. Those that were read alike share a line."""
        read = [(target.name, target.understood) for group in groups for target in group.targets]
        foreign = [record for record in self.records if not record.context.targets]  # a run accounts for its own
        read += [(record.name, record.context.understood) for record in (*foreign, *self.beside)]
        names = dict[str, dict[str, None]]()
        for name, understood in read:
            if understood:
                names.setdefault(understood, {})[name] = None
        for understood, (first, *others) in list(names.items())[:_LISTED_READINGS]:
            yield "Read", f"{first}{f' and {len(others)} more' if others else ''}: {understood}"
        if len(names) > _LISTED_READINGS:
            yield "Read", f"... and {len(names) - _LISTED_READINGS} more."

    def _histories(self, records: Sequence[Record]) -> Iterator[str]:
        yield "<h2>Histories and Fourier spectra</h2>"
        if len(records) > _DRAWN_HISTORIES:
            yield f'<p class="note">The first {_DRAWN_HISTORIES} of {len(records)} are drawn.</p>'
        for number, record in enumerate(records[:_DRAWN_HISTORIES], 1):
            history, fourier = self.figure(f"history_{number}", 5.2, 5), self.figure(f"fourier_{number}", 5.2, 5)
            figures.draw_motion(record, self.envelope, history)
            figures.plot_fourier(record, ax=fourier.subplots())
            yield markup.pairs(
                markup.image(history, f"{record.name}: ground motion"),
                markup.image(fourier, f"{record.name}: Fourier amplitude"),
            )


def run_report(
    head: Json,
    records: Sequence[Record],
    targets: Mapping[str, Sequence[Target]],
    envelope: Floats | None,
    verdict: Verdict | None,
) -> Report:
    """The report of a run, from its record's `head`."""
    tolerance = head["options"].get("tolerance") if head["method"] == "precise" else None
    scatter = head["options"].get("scatter")
    band = _SCATTERED_BAND if scatter else (1 - tolerance, 1 + tolerance) if tolerance else (0.9, 1.1)
    if head["method"] == "wgen" and envelope is not None:
        envelope = np.sqrt(envelope)  # WGEN spreads the energy, not the amplitude, as its envelope
    scenario = scenario_of(restore(head["deck"]["values"])) if "deck" in head and records[0].unit.known else None
    title, facts = head["title"] or head["name"], list(run_facts(head))
    report = Report(title, records, facts, targets, envelope, head["warnings"], verdict, band, scatter, scenario)
    if tolerance and (rules := head["options"].get("criteria")) and not rules.get("own"):
        report.aimed_by = Criteria(**{name: value for name, value in rules.items() if name != "own"})
    return report


def _as_taken(group: Group, criteria: Criteria, aimed: bool) -> Group:
    """The group with its targets as the rules judge them or, if `aimed`, fit them: perhaps a multiple, or for pairs."""
    aimed = aimed and criteria.rule_set.band is None  # a band of the rules is about the target as judged
    demands, vertical = None, group.label == "V"
    with contextlib.suppress(InputError):  # the verdict says what is missing
        demands = criteria.demands(group.targets, vertical=vertical) if group.targets else None
    targets = []
    for target in group.targets:
        multiple = demands.factor if aimed and demands else criteria.rule_set.multiple(criteria, target) or 1
        if multiple != 1:
            target = replace(target.scaled(multiple), name=f"{multiple:.4g} × {target.name}")
        targets.append(replace(target, rotd=demands.rotd) if demands and demands.rotd and not vertical else target)
    return replace(group, targets=targets)


def _record_facts(records: Sequence[Record], groups: Sequence[Group]) -> Iterator[tuple[str, str]]:
    sizes = sorted({f"{record.acceleration.size} samples at {record.time_step:.6g} s" for record in records})
    yield "Records", f"{len(records)}, of {'; '.join(sizes[:4])}{' and others' if len(sizes) > 4 else ''}"
    unit = records[0].unit
    yield (
        "Units",
        f"{unit}, {unit.velocity}, {unit.length}"
        + ("" if unit.known else ", where L is the input's own unit of length"),
    )
    for group in groups:
        if group.targets:
            dampings = ", ".join(f"{100 * target.damping:g}" for target in group.targets)
            yield f"Target {group.label}".strip(), f"{group.targets[0].name}, {dampings} % damping"
