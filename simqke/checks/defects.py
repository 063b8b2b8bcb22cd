"""Defects that make a motion unfit for analysis, whatever the code. The thresholds are our own."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simqke.checks import inspection
from simqke.checks.clauses import Clause
from simqke.checks.duplicates import find_duplicates, repeats_after
from simqke.checks.groups import Group, by_support
from simqke.checks.inspection import inspect_motion
from simqke.checks.sets import correlation_scopes, sets_of
from simqke.core.arrays import Floats
from simqke.core.limits import FINAL_DISPLACEMENT, FINAL_VELOCITY
from simqke.core.motions import DRIFT, Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target
from simqke.dynamics.measures import Measures, correlations

_STRONGEST_MEAN = 2.0  # a suite's mean spectrum over the target, at every period; inches for cm give 2.54
_STRONGEST_RECORD = 4.0  # one record's spectrum over the target, at most periods
_WEAKEST = 1 / 6  # of either
_DEVIATIONS = 4.0  # how far, in σ of ln Sa, a history that was drawn with scatter may lie from the median
_USUAL_CORRELATION = 0.3
_LARGE_SUITE, _LARGE_SUITE_CORRELATION = 50, 0.5  # among so many records, chance alone gives more than the usual
_SHOWN_PAIRS = 10
_RECORDED = (MotionKind.SCALED, MotionKind.MATCHED)


class Defect(NamedTuple):
    """`kind` is "spike", "start", "end", "drift", "displacement" or "peak" for a finding of the inspection;
    "duplicate" or "correlated"; or under rules "repeat" or "level".

    "level" is an amplitude so far from the target's that a unit or a scale must be wrong.
    """

    kind: str
    record: str
    message: str


def _drift(measures: Measures) -> tuple[float, float]:
    """The final velocity and displacement as shares of their peaks."""
    return abs(measures.final_velocity) / (measures.pgv or 1), abs(measures.final_displacement) / (measures.pgd or 1)


def drift_clauses(group: Group) -> Iterator[Clause]:
    """For rules that forbid drift in a clause of their own."""
    velocities, displacements = 100 * np.array([_drift(each) for each in group.measures]).round(6).T
    yield group.each_at_most("drift: final / peak velocity", velocities, 100 * FINAL_VELOCITY, "%")
    yield group.each_at_most("drift: final / peak displacement", displacements, 100 * FINAL_DISPLACEMENT, "%")


def record_defects(record: Record, measures: Measures, target: Target | None = None) -> Iterator[Defect]:
    """The findings of the inspection, with what can be done about them. The `target` is in the record's unit."""
    for kind, text, _ in inspect_motion(record, target):
        if kind == DRIFT:
            velocity, displacement = _drift(measures)
            shares = f"{velocity:.0%} of its peak velocity and {displacement:.0%} of its peak displacement"
            text = f"drift: it ends at {shares}."
        yield Defect(kind, record.name, f"{text} {_remedy(kind, record.provenance.kind)}")


def _remedy(defect: str, kind: MotionKind) -> str:
    if defect == DRIFT:
        return "Bring it to rest with `simqke export --baseline rest`."
    if kind in _RECORDED:
        return "Use another record."
    if defect == inspection.SPIKE:
        return "SIMQKE makes these when AGMX is too high. Generate the motion again."
    if defect == inspection.START and kind is MotionKind.UNKNOWN:
        return "Taper the start. If this is a real recording, which may start at up to 10 % of its PGA, give --scaled."
    return "Replace it, or generate it again by the precise match."


def repeat_defects(group: Group) -> Iterator[Defect]:
    for record in group.records:
        if (lag := repeats_after(record)) is not None:
            yield Defect("repeat", record.name, f"it repeats itself after {lag:.3g} s. Generate a longer motion.")


def amplitude_defects(
    group: Group, target: Target, periods: tuple[float, float] | None, scatter: float, may_be_weak: bool
) -> Iterator[Defect]:
    """A wrong unit or scale, which a rule that limits only the mean, and only from below, would let through.

    `scatter` is the largest σ of ln Sa that the records were drawn with. They `may_be_weak` against a target for
    lighter damping than the rules are for.
    """
    shortest, longest = periods or target.usual_range or target.span
    shortest, longest = max(shortest, target.span[0], 2 * group.time_step), min(longest, target.span[1])
    if shortest > longest:
        return
    ratios = group.ratios(target, np.geomspace(shortest, longest, 25))
    remedy = "Check the unit and scale of both."

    def plausible(strongest: float, sigma: float) -> tuple[float, float]:
        median, spread = math.exp(-(sigma**2) / 2), math.exp(_DEVIATIONS * sigma)  # of a lognormal whose mean is 1
        return 0.0 if may_be_weak else min(_WEAKEST, median / spread), max(strongest, median * spread)

    mean = ratios.mean(axis=0)
    least, most = plausible(_STRONGEST_MEAN, scatter / math.sqrt(len(group.records)))
    if mean.min() > most or mean.max() < least:
        found = f"the mean spectrum is {mean.min():.2g} to {mean.max():.2g} times the target."
        where = f" at {group.support}" if group.support else ""
        yield Defect("level", f"the {group.label or 'whole'} suite{where}", f"{found} {remedy}")
        return
    least, most = plausible(_STRONGEST_RECORD, scatter)
    for record, ratio in zip(group.records, np.median(ratios, axis=1), strict=True):
        if not least <= ratio <= most:
            yield Defect("level", record.name, f"its spectrum is about {ratio:.2g} times the target. {remedy}")


def similarity_defects(
    groups: Sequence[Group], given_limit: float | None, limit_of_rules: float | None
) -> Iterator[Defect]:
    """Duplicates, and pairs of records that are correlated beyond their limit."""
    records = [record for group in groups for record in group.records]
    if len(records) < 2:
        return
    table = np.abs(np.triu(correlations(records), 1))
    exempt = _at_other_supports(records)
    if exempt is not None:
        table[exempt] = 0.0
    for first, second, value, lag in find_duplicates(records, exempt):
        shift = f", shifted by {lag:.4g} s" if lag else ""
        message = f"a duplicate of {records[first].name}{shift} (correlation {value:.3f}). Replace one of them."
        yield Defect("duplicate", records[second].name, message)
        table[:, second] = 0.0
    limits = _correlation_limits(groups, records, given_limit, limit_of_rules)
    exceeds = table > limits
    pairs = np.argwhere(exceeds)[np.argsort(-table[exceeds], kind="stable")]
    for first, second in pairs[:_SHOWN_PAIRS]:
        found = f"correlated with {records[first].name}: {table[first, second]:.2f}, above {limits[first, second]:g}."
        yield Defect("correlated", records[second].name, f"{found} Replace one, or use --max-correlation.")
    if len(pairs) > _SHOWN_PAIRS:
        yield Defect(
            "correlated", "the suite", f"{len(pairs) - _SHOWN_PAIRS} more pairs are above the correlation limit."
        )


def _at_other_supports(records: Sequence[Record]) -> NDArray[np.bool_] | None:
    """Which pairs of records are at two supports of one realization, and so are meant to be alike."""
    provenances = [record.provenance for record in records]
    has_support = np.array([each.support is not None and each.number is not None for each in provenances])
    if not has_support.any():
        return None
    realizations = np.unique([f"{each.number} {each.run}" for each in provenances], return_inverse=True)[1]
    supports = np.unique([each.support or "" for each in provenances], return_inverse=True)[1]
    together = (realizations[:, None] == realizations) & (supports[:, None] != supports)
    return np.asarray(together & has_support[:, None] & has_support)


def _correlation_limits(
    groups: Sequence[Group], records: Sequence[Record], given_limit: float | None, limit_of_rules: float | None
) -> Floats:
    """The limit for each pair of records.

    A given limit holds within each set, or where there are no sets among all records of a support. Elsewhere it can
    only loosen the default. So can the limit of the rules, since a clause judges a tighter one.
    """
    default = _USUAL_CORRELATION if len(records) <= _LARGE_SUITE else _LARGE_SUITE_CORRELATION
    limits = np.full((len(records), len(records)), max(default, given_limit or 0.0, limit_of_rules or 0.0))
    # Recordings in different sets are never applied together. Those of FEMA P695 reach 0.37 by chance.
    provenances = [record.provenance for record in records]
    is_in_recorded_set = np.array([each.kind in _RECORDED and each.component in ("H1", "H2") for each in provenances])
    sets = np.unique([f"{each.number} {each.run}" for each in provenances], return_inverse=True)[1]
    apart = is_in_recorded_set[:, None] & is_in_recorded_set & (sets[:, None] != sets)
    limits[apart] = np.maximum(limits[apart], _LARGE_SUITE_CORRELATION)
    place_of = {id(record): place for place, record in enumerate(records)}

    def set_limit(members: Sequence[Record], limit: float) -> None:
        places = [place_of[id(record)] for record in members]
        limits[np.ix_(places, places)] = limit

    if given_limit is not None:
        for own_groups in by_support(groups).values():
            for members in correlation_scopes(own_groups):
                set_limit(members, given_limit)
    else:
        for components in sets_of(groups):  # those of a scaled recording are as correlated as they were recorded
            set_limit([each for each in components.values() if each.provenance.kind is MotionKind.SCALED], math.inf)
    return limits
