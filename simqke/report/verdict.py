"""The page's verdict and faults."""

from __future__ import annotations

from collections.abc import Iterator

from simqke.report import markup
from simqke.verdicts.verdict import Verdict


def verdict_section(verdict: Verdict) -> Iterator[str]:
    if verdict.criteria is not None:
        yield f'<h2>Verdict</h2><p class="{"pass" if verdict.passed else "fail"}">{markup.text(verdict.summary)}</p>'
        yield f"<p>{'<br>'.join(map(markup.text, (verdict.heading, *verdict.notes)))}</p>"
        yield markup.table(("Clause", "Value", "Limit", "Verdict", "Note"), verdict.rows(), "clauses")
    found = [f"{fault.record}: {fault.message}" for fault in verdict.faults]
    more = [f"... and {len(found) - 8} more: `simqke check` counts them."] if len(found) > 8 else []
    yield "<h2>Faults</h2>" + markup.bullets(
        found[:8] + more, "No spike, drift, non-zero start, duplicate or strong correlation was found."
    )
