"""The table of inputs: the run or the files, the records, the targets, and how files were read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from simqke.checks.groups import Group
from simqke.core.messages import first_few, first_lines
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.grounds import describe_supports
from simqke.report.markup import FigureSet

_MOST_READINGS = 24
_MOST_TARGETS = 24


def inputs_section(content: ReportContent, _figures: FigureSet) -> Iterator[str]:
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
