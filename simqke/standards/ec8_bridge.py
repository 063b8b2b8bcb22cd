"""EN 1998-2, for bridges: the rules for pairs of horizontal motions of 3.2.3, in the form of a rules file."""

from __future__ import annotations

from collections.abc import Iterator

from simqke.checks.clauses import Clause, for_information, left_to_checker
from simqke.checks.sets import horizontal_pairs
from simqke.standards.own_rules import rule_set
from simqke.standards.rules_file import OwnRules
from simqke.standards.standard import JudgedSuite, Standard

_RULES = OwnRules(
    title="EN 1998-2, 3.2.3",
    file="two public programs and two papers by Iervolino et al., not the standard's text",
    count=3,
    pairs="srss",
    judge="mean",
    damping=0.05,
    periods_of_t1=(0.2, 1.5),
    least_ratio=1.3,
)
_PAIRS_FOR_MEAN_RESPONSE = 7  # 4.2.4


def _further_clauses(suite: JudgedSuite) -> Iterator[Clause]:
    allows_mean = len(horizontal_pairs(suite.groups)) >= _PAIRS_FOR_MEAN_RESPONSE
    note = f"4.2.4: the mean may be used from {_PAIRS_FOR_MEAN_RESPONSE} pairs"
    yield for_information("the response to design for", "the mean" if allows_mean else "the greatest", note)
    yield left_to_checker("the motions suit the design earthquake")


STANDARD = Standard(
    ("ec8-bridge", "en1998-2"), rules=rule_set(_RULES)._replace(further_clauses=_further_clauses, judged_singly=False)
)
