"""Clauses on where motions come from: the factors on recordings."""

from __future__ import annotations

import math
from collections.abc import Iterator

from simqke.checks.clauses import Clause, inapplicable, not_judged
from simqke.checks.groups import Group
from simqke.checks.requirement import Requirement
from simqke.core.provenance import MotionKind


def scale_clauses(requirement: Requirement, group: Group) -> Iterator[Clause]:
    """The factor on each recording, which only a file of the run that scaled it can tell."""
    least, greatest = requirement.scale_limits
    if not least and greatest == math.inf:
        return
    recordings = [record for record in group.records if record.provenance.kind is not MotionKind.ARTIFICIAL]
    factors = [record.provenance.scale_factor or 0.0 for record in recordings]
    limit = f"<= {greatest:g}" if greatest < math.inf else f">= {least:g}"
    if not recordings:
        yield inapplicable("scale factor", limit, "the motions are artificial")
    elif not all(factors):
        name = recordings[factors.index(0.0)].name
        yield not_judged("scale factor", limit, f"no file gives that of {name}: scale it with `simqke match`")
    else:
        scaled = Group(group.label, recordings, ())
        if least:
            yield scaled.each_at_least("least scale factor", factors, least)
        if greatest < math.inf:
            yield scaled.each_at_most("greatest scale factor", factors, greatest)
