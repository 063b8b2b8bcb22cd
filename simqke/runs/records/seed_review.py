"""What the verdict will hold against seed records, and that neither scaling nor matching changes much."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from simqke.checks.clauses import Clause, ClauseKind
from simqke.checks.defects import record_defects, similarity_defects
from simqke.checks.durations import duration_clauses, envelope_clauses
from simqke.checks.groups import Group
from simqke.checks.requirement import Requirement
from simqke.checks.sets import correlation_clause
from simqke.core.messages import Message, first_few
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.remedies import Remedy
from simqke.runs.methods.table import Method
from simqke.runs.records.seeds import relabelled
from simqke.verdicts.basis import Basis
from simqke.verdicts.judge import requirements_of


def review_seeds(seeds: Sequence[Record], basis: Basis, method: Method, selected: bool = False) -> Iterator[Message]:
    """Warnings for before the work. The `seeds` have the provenance that the motions made from them will have.

    Records that were `selected` were chosen for the shape of their mean spectrum.
    """
    assert basis.criteria is not None
    groups = basis.groups(seeds)
    requirements = requirements_of(groups, basis)
    limit = basis.criteria.rule_set.correlation_limit
    clauses: list[Clause] = []
    for group, required in requirements.items():
        clauses += duration_clauses(replace(required, greatest_time_step=None), group)  # `review` has the time step
        clauses += envelope_clauses(required, group)
    keeps_limit = (method.follows_goal or method.fits_mean) and len(groups) == 2  # within each pair
    if limit is not None and not keeps_limit:
        clauses.append(correlation_clause(groups, limit))
    outlook = "cannot be PASS" if method.only_scales else "will probably not be PASS"
    for clause in {each.name: each for each in clauses if each.verdict in ("FAIL", "NOT JUDGED")}.values():
        figures = "; ".join(filter(None, [f"{clause.value}, against {clause.limit}", clause.note]))
        text = f"the seed records do not meet the clause '{clause.name}' ({figures}), so the verdict {outlook}."
        yield Message(text, kind=f"seeds' {clause.kind.value}", predicts=(clause.kind.value,))
    # The correlation between the components of a scaled recording is no defect.
    compared = basis.groups([relabelled(seed, kind=MotionKind.SCALED) for seed in seeds]) if keeps_limit else groups
    if defective := _defective(compared, limit, method):
        text = (
            f"this method keeps the defects of {first_few(defective, 1)}, so the verdict {outlook}. `simqke check` "
            "names them, with their remedies."
        )
        yield Message(text, kind="seed defects", predicts=("defect",))
    if method.only_scales:
        parts = (part for own in requirements.values() for part in own.parts)
        yield from dict.fromkeys(each for part in parts for each in _beyond_scaling(part, selected))
    if method.fits_mean and any(own.power or own.greatest_pgv or own.greatest_pgd for own in requirements.values()):
        text = "one filter controls no power spectrum, PGV or PGD, so the verdict will probably be FAIL."
        predicts = (ClauseKind.POWER.value, ClauseKind.PEAK_MOTION.value, ClauseKind.SPECTRUM.value)
        yield Message(text, Remedy({"fit": "each"}), kind="shape", predicts=predicts)


def _defective(groups: Sequence[Group], limit: float | None, method: Method) -> list[str]:
    """The names of seeds that are too much like another, or that have a defect which scaling would leave."""
    defects = list(similarity_defects(groups, None, limit))
    if method.only_scales:
        for group in groups:
            for record, measures in zip(group.records, group.measures, strict=True):
                defects += record_defects(record, measures)
    return list(dict.fromkeys(defect.record for defect in defects))


def _beyond_scaling(requirement: Requirement, selected: bool) -> Iterator[Message]:
    """Limits that the factors are not chosen for."""
    upper_of_each = None if requirement.on_mean else requirement.upper
    shape = (ClauseKind.SPECTRUM.value, ClauseKind.POWER.value)
    if any(limit is not None for limit in (upper_of_each, requirement.rms_misfit, requirement.power)):
        text = (
            "the rules limit the spectrum's shape, which scaling cannot change, so the verdict will probably be FAIL."
        )
        yield Message(text, Remedy({"method": "precise"}), kind="shape", predicts=shape)
    elif requirement.upper is not None and not selected:
        text = (
            f"the rules limit the mean spectrum to {100 * requirement.upper:g} % of the target, and scaling cannot "
            "change its shape, so the verdict may be FAIL. --select chooses records whose mean has the right shape."
        )
        yield Message(text, Remedy({"method": "precise", "fit": "mean"}), kind="shape", predicts=shape)
    if requirement.greatest_pgv is not None or requirement.greatest_pgd is not None:
        text = "the rules limit PGV or PGD, which rise with the scale factor, so the verdict may be FAIL."
        yield Message(text, kind="peak limits", predicts=(ClauseKind.PEAK_MOTION.value,))
