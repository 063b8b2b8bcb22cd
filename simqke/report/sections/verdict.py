"""The verdict with what it rests on, the defects that were found, and the run's warnings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from simqke.checks.clauses import Clause, joined
from simqke.core.messages import Level, first_lines
from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.standards.criteria import Criteria

_MOST_DEFECTS = 40
_NO_DEFECTS = (
    "None. Each motion was inspected for a spike, an abrupt start or end, drift, displacement outside the shaking and "
    "an incredible PGV or PGD, and the suite for duplicates and strong correlation."
)


def verdict_section(content: ReportContent) -> Iterator[str]:
    verdict = content.verdict
    if verdict.criteria is None:
        yield markup.paragraph(" ".join(["These records are not checked against a code.", *verdict.notes]))
        yield from _verdict_of_run(content)
        return
    yield markup.heading("Verdict")
    yield f'<p class="{markup.STYLES[verdict.outcome]}">{markup.text(verdict.summary)}</p>'
    yield from _verdict_of_run(content)
    yield f"<p>{'<br>'.join(map(markup.text, (verdict.heading, *verdict.notes)))}</p>"
    yield markup.facts([*_structure_facts(verdict.criteria), *_basis_facts(content)])
    yield markup.table(("Clause", "Value", "Limit", "Margin", "Verdict", "Note"), _rows(verdict.clauses), "clauses")


def _rows(clauses: Sequence[Clause]) -> Iterator[list[str]]:
    """A clause that has one limit for several components stands once, with the component that governs."""
    alike: dict[tuple[str, str], list[Clause]] = {}
    for clause in clauses:
        alike.setdefault((clause.name.removeprefix(f"{clause.component}: "), clause.limit), []).append(clause)
    for (name, limit), members in alike.items():
        worst = min(members, key=lambda each: (each.passed is not False, each.passed is not None, each.margin or 0.0))
        components = ", ".join(filter(None, (each.component for each in members)))
        governing = f" ({worst.component})" if len({each.value for each in members}) > 1 else ""
        failing = [each.component for each in members if each.passed is False]
        note = joined(worst.note, f"it fails in {', '.join(failing)}" if len(failing) > 1 else "")
        margin = "" if worst.margin is None else f"{round(worst.margin, 6) or 0:+.3g} {worst.unit}".strip()
        title = f"{components}: {name}" if components else name
        yield [title, worst.value + governing, limit, margin, worst.verdict, note]


def defects_section(content: ReportContent) -> Iterator[str]:
    lines = first_lines((f"{defect.record}: {defect.message}" for defect in content.verdict.defects), _MOST_DEFECTS)
    yield markup.heading("Defects")
    yield markup.bullets(lines, _NO_DEFECTS)


def warnings_section(content: ReportContent) -> Iterator[str]:
    for level, title in ((Level.WARNING, "Warnings"), (Level.REMARK, "Remarks")):
        messages = [_as_sentence(each.for_command_line()) for each in content.warnings if each.level is level]
        if messages or level is Level.WARNING:
            yield markup.heading(title)
            yield markup.bullets(messages, "None.")


def _verdict_of_run(content: ReportContent) -> Iterator[str]:
    """A page for other rules, another target or a part of a run does not hide what the run itself concluded."""
    if content.run_verdict not in (None, content.verdict.summary):
        yield markup.paragraph(f"When the run was made, its own verdict was: {content.run_verdict}")


def _as_sentence(warning: str) -> str:
    """Warnings are worded to follow a file's name. One that begins with a name is left as it is."""
    return warning[0].upper() + warning[1:] if re.match(r"[a-z]+ [a-z-]", warning) else warning


def _structure_facts(criteria: Criteria) -> Iterator[tuple[str, str]]:
    """Those of the structure's properties that the rules make use of."""
    takes = criteria.rule_set.takes
    yield "Rules", criteria.rules
    if "t1" in takes:
        periods = " and ".join(f"{period:g} s" for period in (criteria.t1, criteria.t2) if period is not None)
        yield "First-mode period T1", periods or "not given"
    if criteria.t1_vertical is not None:
        yield "Vertical first-mode period", f"{criteria.t1_vertical:g} s"
    if "limit_state" in takes:
        yield "Limit state", criteria.limit_state
    if "t90" in takes and criteria.t90 is not None:
        yield "Period at 90 % of the mass", f"{criteria.t90:g} s"
    if "near_fault" in takes:
        yield "Near a fault", "yes" if criteria.near_fault else "no"


def _basis_facts(content: ReportContent) -> Iterator[tuple[str, str]]:
    judged = [spectra for dampings in content.spectra for spectra in dampings if spectra.judged]
    if judged:
        yield "Range judged", "; ".join(dict.fromkeys(spectra.span for spectra in judged))
    if peak := next((group.given_pga for group in content.verdict.groups if group.given_pga), None):
        yield "Design PGA, as given", f"{peak:.4g} {content.records[0].unit}"
    if limit := content.verdict.basis.max_correlation:
        yield "Correlation limit, as given", f"{limit:g}"
