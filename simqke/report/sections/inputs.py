"""The table of inputs: the run and its deck, or the files; the records, the targets, and how files were read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from simqke.checks.groups import Group
from simqke.checks.support_series import spatial_field
from simqke.core.messages import first_few, first_lines
from simqke.core.supports import SupportLayout
from simqke.decks import earthquake
from simqke.decks.dialects import dialect_of, restore
from simqke.dynamics.corrections import Correction
from simqke.formats.run_head import RunHead
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.spectra import describe_supports

_MOST_READINGS = 24
_MOST_TARGETS = 24


def inputs_section(content: ReportContent) -> Iterator[str]:
    yield markup.heading("Inputs")
    yield markup.facts([*content.facts, *_record_facts(content), *_target_facts(content), *_readings(content)])
    if content.deck_facts:
        yield "<h3>The deck</h3>"
        yield markup.facts(content.deck_facts)


def _record_facts(content: ReportContent) -> Iterator[tuple[str, str]]:
    records = content.records
    samples = _extent([record.acceleration.size for record in records], "d")
    time_steps = _extent([record.time_step for record in records], ".6g")
    yield "Records", f"{len(records)}, of {samples} samples at {time_steps} s"
    unit = records[0].unit
    units = f"{unit}, {unit.velocity}, {unit.length}"
    yield "Units", units if unit.known else f"{units}, where L is the input's own unit of length"


def _extent(values: Sequence[float], form: str) -> str:
    least, largest = format(min(values), form), format(max(values), form)
    return least if least == largest else f"{least} to {largest}"


def _target_facts(content: ReportContent) -> Iterator[tuple[str, str]]:
    """Components with the same target share a line."""
    sharing: dict[str, list[Group]] = {}
    for group in content.verdict.groups:
        for target in group.targets:
            quantity = ", in relative velocity" if target.relative_velocity else ""
            sharing.setdefault(f"{target.name}{quantity}, {100 * target.damping:g} % damping", []).append(group)
    for description, groups in list(sharing.items())[:_MOST_TARGETS]:
        labels = dict.fromkeys(group.label for group in groups if group.label)
        supports = list(dict.fromkeys(group.support for group in groups if group.support))
        where = f", at {describe_supports(supports)}" if 0 < len(supports) < len(content.verdict.by_support) else ""
        yield f"Target {', '.join(labels)}".strip(), description + where
    if len(sharing) > _MOST_TARGETS:
        yield "Target", f"... and {len(sharing) - _MOST_TARGETS} more."


def _readings(content: ReportContent) -> Iterator[tuple[str, str]]:
    """Files that were read alike share a line. A run accounts for its own histories."""
    readings = [(target.name, target.understood) for group in content.verdict.groups for target in group.targets]
    foreign = [record for record in content.records if not record.context.targets]
    readings += [(record.name, record.context.understood) for record in (*foreign, *content.real_records)]
    names_by_account: dict[str, list[str]] = {}
    for name, account in dict.fromkeys(readings):
        if account:
            names_by_account.setdefault(account, []).append(name)
    lines = (f"{first_few(names, 1)}: {account}" for account, names in names_by_account.items())
    for line in first_lines(lines, _MOST_READINGS):
        yield "Read", line


def run_facts(head: RunHead) -> Iterator[tuple[str, str]]:
    options = head.options
    yield "Run", f"{head.name}, by simqke {head.program_version}"
    if head.command:
        yield "Command", head.command
    method = head.method_title
    if options.tolerance:
        method += f", tolerance {100 * options.tolerance:.3g} %"
        if options.vertical_tolerance and options.vertical_tolerance != options.tolerance:
            method += f" ({100 * options.vertical_tolerance:.3g} % for the vertical)"
    yield "Method", method
    for direction, aim in head.aims.items():
        if aim.periods is not None:
            name = f"Range fitted, {direction}" if len(head.aims) > 1 else "Range fitted"
            yield name, f"{aim.periods[0]:.3g} to {aim.periods[1]:.3g} s"
    if head.seed_record is not None:
        yield "Seed record", head.seed_record.name
        yield "SHA-256 of its samples", head.seed_record.samples_sha256
    if correction := str(Correction(options.baseline, options.high_pass_hz)):
        yield "Correction", correction
    if isinstance(options.scatter, tuple):
        yield "Scatter (σ of ln Sa)", "; ".join(f"{sigma:g} at {period:g} s" for period, sigma in options.scatter)
    elif options.scatter:
        yield "Scatter (σ of ln Sa)", f"{options.scatter:g}"
    if options.max_correlation:
        yield "Correlation limit of the run", f"{options.max_correlation:g}"
    if head.supports is not None:
        yield from _support_facts(head.supports)


def _support_facts(layout: SupportLayout) -> Iterator[tuple[str, str]]:
    field = spatial_field(layout)
    yield "Supports", f"{len(field)}, up to {field.distances().max():.4g} m apart"
    yield "Coherency model", f"{layout.coherency}: {field.model.title}"
    if layout.apparent_velocity is None:
        yield "Apparent velocity", "none: the waves reach all supports at once"
    else:
        travel = f"{layout.apparent_velocity:g} m/s, at {layout.azimuth:g}° from x towards y"
        yield "Apparent velocity", f"{travel}, which delays a support by up to {field.delays().max():.3g} s"


def deck_facts(head: RunHead) -> Iterator[tuple[str, str]]:
    """The values of the run's deck, if it has one, as they were run."""
    if head.deck is None:
        return
    deck = restore(head.deck.values)
    dialect = dialect_of(deck)
    yield "File", f"{head.deck.file} ({dialect.name})"
    yield "SHA-256 of the deck", head.deck.sha256
    yield "Random seed", str(head.seed)
    histories = f"{head.numbers[0]} to {head.numbers[-1]} of {deck.histories}"
    components = head.options.components
    name = "Realizations" if head.supports else "Histories"
    yield name, histories if components == 1 else f"{histories}, each a set of {components} components"
    yield from dialect.facts(deck)
    yield from earthquake.facts(deck)
