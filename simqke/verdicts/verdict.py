"""A verdict on records: their defects, and a rule set clause by clause."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TYPE_CHECKING

from simqke.checks.clauses import LEFT_TO_CHECKER, ROUNDING, Clause
from simqke.checks.defects import Defect
from simqke.checks.groups import Group, common_kind
from simqke.checks.power import JudgedPower
from simqke.checks.spectral import JudgedSpectrum
from simqke.core.display import as_html
from simqke.core.errors import printable
from simqke.core.messages import first_lines
from simqke.standards.criteria import Criteria
from simqke.verdicts.basis import Basis

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_DEFECTS = 40


@dataclass(frozen=True)
class Verdict:
    """What `check` found. Printing it gives the report that `simqke check` prints.

    Test `passed` or `outcome`. A verdict itself is always true, and warns if it is tested so and did not pass.
    """

    records: int
    criteria: Criteria | None
    clauses: tuple[Clause, ...]
    faults: tuple[Defect, ...]  # the same as `defects`
    notes: tuple[str, ...] = ()  # what the records were judged against, and as what
    basis: Basis = field(default=Basis(), kw_only=True, repr=False, compare=False)
    groups: tuple[Group, ...] = field(default=(), kw_only=True, repr=False, compare=False)  # by support and direction
    spectra: tuple[JudgedSpectrum, ...] = field(default=(), kw_only=True, repr=False, compare=False)
    power_spectra: tuple[JudgedPower, ...] = field(default=(), kw_only=True, repr=False, compare=False)
    # Where the records belong to supports, the verdict on each alone, but for likeness between records.
    by_support: Mapping[str, Verdict] = field(default_factory=dict, kw_only=True, repr=False, compare=False)

    def __repr__(self) -> str:
        return f"<Verdict {self.summary}>"

    def _repr_html_(self) -> str:
        defects = (f"Defect in {defect.record}: {defect.message}" for defect in self.defects)
        return as_html(self.summary, self.table(), [*first_lines(defects, _SHOWN_DEFECTS), self.heading, *self.notes])

    def __bool__(self) -> bool:
        if not self.passed:
            message = f"a Verdict is always true, but this one is {self.outcome}. Test `verdict.passed`."
            warnings.warn(message, stacklevel=2)
        return True

    @property
    def defects(self) -> tuple[Defect, ...]:
        return self.faults

    @property
    def outcome(self) -> str:
        """FAIL for a defect or a failed clause; else INCOMPLETE if a clause could not be judged; else PASS."""
        verdicts = {clause.verdict for clause in self.clauses}
        if self.defects or "FAIL" in verdicts:
            return "FAIL"
        return "INCOMPLETE" if "NOT JUDGED" in verdicts else "PASS"

    @property
    def passed(self) -> bool:
        """No defect was found, and every clause that the motions can settle was judged and met."""
        return self.outcome == "PASS"

    @property
    def summary(self) -> str:
        defects, records = _counted(len(self.defects), "defect"), _counted(self.records, "record")
        if self.criteria is None:
            if self.passed:
                return f"{records}: no defects found; not checked against a code."
            return f"{self.outcome}: {defects}, in {records}; not checked against a code."
        counts = Counter(clause.verdict for clause in self.clauses)
        met, failed, unjudged = counts["PASS"], counts["FAIL"], counts["NOT JUDGED"]
        tally = f"{met} of {met + failed + unjudged} clauses met, {failed} failed"
        if unjudged:
            tally += f", {unjudged} not judged"
        sentences = [f"{self.outcome}: {tally}, {defects}, in {records}."]
        if self.passed and (span := common_t1_range(self.clauses)):
            sentences.append(f"This verdict is valid for T1 {_describe_t1_range(*span)} s.")
        if declared := sum(clause.declared for clause in self.clauses):
            sentences.append(f"{declared} declared, on the user's word.")
        if counts[LEFT_TO_CHECKER]:
            sentences.append(f"{counts[LEFT_TO_CHECKER]} {LEFT_TO_CHECKER}.")
        return " ".join(sentences)

    @property
    def heading(self) -> str:
        if self.criteria is None:
            return ""
        return self.criteria.rule_set.heading({common_kind(group.records) for group in self.groups})

    def table(self) -> pd.DataFrame:
        """A row for each clause."""
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=["clause", "value", "limit", "verdict", "note"])

    def rows(self) -> list[tuple[str, ...]]:
        return [(clause.name, clause.value, clause.limit, clause.verdict, clause.note) for clause in self.clauses]

    def stored_clauses(self) -> list[dict[str, str | float | bool | None]]:
        """The clauses as the run record holds them, with numbers for their values and limits."""
        return [
            {
                "name": clause.name,
                "kind": clause.kind.value,
                "value": clause.numeric_value,
                "limit": clause.numeric_limit,
                "is_upper_limit": clause.is_upper_limit,
                "margin": clause.margin,
                "unit": clause.unit,
                "verdict": clause.verdict,
                "declared": clause.declared,
                "note": clause.note,
            }
            for clause in self.clauses
        ]

    def __str__(self) -> str:
        lines = list(self.notes)
        if self.criteria is not None:
            rows = [("Clause", "Value", "Limit", "Verdict", ""), *self.rows()]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            table = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
            lines = [self.heading, *lines, *table]
        defects = (f"Defect in {defect.record}: {defect.message}" for defect in self.defects)
        lines += first_lines(defects, _SHOWN_DEFECTS)
        return "\n".join(map(printable, [*lines, self.summary]))


def common_t1_range(clauses: Sequence[Clause]) -> tuple[float, float] | None:
    """The first-mode periods (s) for which all the clauses were judged, where none was given."""
    spans = [clause.holds_for for clause in clauses if clause.holds_for]
    return (max(low for low, _ in spans), min(high for _, high in spans)) if spans else None


def _counted(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'' if count == 1 else 's'}"


def _describe_t1_range(shortest: float, longest: float) -> str:
    """Rounded inward to three digits, so that it claims no more than was judged."""
    shortest = float(Context(3, ROUND_CEILING).create_decimal(shortest * (1 - ROUNDING)))
    longest = float(Context(3, ROUND_FLOOR).create_decimal(longest * (1 + ROUNDING)))
    if not shortest:
        return f"up to {longest:g}"
    return f"from {shortest:g} to {longest:g}" if shortest < longest else f"of {longest:g}"
