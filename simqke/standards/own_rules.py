"""The rule set that a rules file states: a national code, a project's specification or a test laboratory's.

Each clause on a spectrum takes what it leaves out from the one above it: a `[[spectrum]]` or `[vertical]` from the
top of the file, and the top from the rule set that it `extends`.
"""

from __future__ import annotations

import functools
import math
from dataclasses import fields, replace

import numpy as np

from simqke.checks.requirement import PairSpectrum, PeakRequirement, Requirement, strictest
from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.standards import catalog
from simqke.standards.rules_file import EACH_COMPONENT, OwnRules
from simqke.standards.standard import PAIR_CORRELATION_AIM, DesignCase, RuleSet, Span

# A shake table reproduces little above the frequencies of its test, so a PGA that is reached only by higher ones does
# not count. This multiple of the highest frequency is our own choice; for AC156 it gives 50 Hz.
_CUTOFF = 1.5
_POINTS_PER_OCTAVE = 24
_MARGINS = (1.04, 1.11)
_NO_RULES = Requirement(periods=None, damping=None)
_LIMITS_ON_RECORDS = (  # keys that a `Requirement` takes as they are
    "greatest_time_step", "least_duration", "least_duration_5_75", "least_duration_5_95", "greatest_pga_ratio",
    "greatest_pgv", "greatest_pgd", "least_scale", "greatest_scale",
)  # fmt: skip


def _points(periods: Span, per_octave: int) -> Floats:
    """Rising periods (s): so many to an octave from the lowest frequency up, and that of the highest frequency."""
    shortest, longest = periods
    steps = np.arange(math.ceil(per_octave * math.log2(longest / shortest) - 1e-6))
    return np.append(shortest, longest / 2 ** (steps[::-1] / per_octave))


def _spectrum(own: OwnRules, case: DesignCase, above: Requirement) -> Requirement:
    """Which spectrum is judged, and its limits. A clause without any limit takes the lower one from `above`."""
    periods, holds_for, remarks = above.periods, above.holds_for, above.range_remarks
    if own.periods_of_t1:
        periods, holds_for, remarks = case.range_about_modes(*own.periods_of_t1)
    elif own.periods:
        periods, holds_for, remarks = own.periods, None, ()
    points = None if own.has_range else above.points
    counts_points = own.points_below is not None or own.adjacent_points_below is not None
    if periods and (own.periods or own.points_per_octave or (counts_points and points is None)):
        points = _points(periods, own.points_per_octave or _POINTS_PER_OCTAVE)
    pairs = above.pairs
    if own.pairs:
        pairs = None if own.pairs == EACH_COMPONENT else PairSpectrum(own.pairs)
    lower = own.least_ratio if own.has_limits else above.lower
    may_mean_components = pairs is PairSpectrum.SRSS and (lower or 1.0) < 1 and not (own.pairs and own.has_limits)
    return Requirement(
        periods=periods,
        holds_for=holds_for,
        range_remarks=remarks,
        points=points,
        in_hertz=own.in_hertz if own.has_range else above.in_hertz,
        damping=own.damping or above.damping,
        targets=() if own.damping else above.targets,
        pairs=pairs,
        relative_velocity=above.relative_velocity and pairs is None,
        on_mean=own.judge == "mean" if own.judge else above.on_mean,
        multiple=above.multiple,
        reference=above.reference,
        obstacle=above.obstacle,
        declaration=above.declaration,
        lower=lower,
        upper=own.greatest_ratio,
        points_below=own.points_below,
        adjacent_points_below=own.adjacent_points_below,
        margins=_MARGINS,
        remarks=('an SRSS is about 1.4 times a component: see pairs = "none"',) if may_mean_components else (),
    )


def _with_limits_on_records(requirement: Requirement, own: OwnRules, may_be_for_table: bool) -> Requirement:
    cutoff = float(f"{_CUTOFF / own.periods[0]:.2g}") if own.periods and may_be_for_table else None  # Hz, rounded
    peak = PeakRequirement(own.least_pga_ratio, own.least_pga, cutoff=cutoff)
    limits = {name: getattr(own, name) for name in _LIMITS_ON_RECORDS}
    count = own.count or (None if own.extends else 1)
    return replace(requirement, count=count, peak=peak if peak.ratio or peak.value else None, **limits)


def _for_vertical(own: OwnRules, pairs: PairSpectrum | None) -> OwnRules:
    """The top of the file as it applies to vertical records. `pairs` is what it judges of the horizontal ones."""
    top = replace(own, pairs=None, spectrum=tuple(each for each in own.spectrum if not _is_on_pairs(each, pairs)))
    if pairs:  # limits on a pair's spectrum are none for one component
        equivalent = None if own.extends or own.least_ratio is None else own.least_ratio / max(1.0, pairs.gains[0])
        top = replace(top, least_ratio=equivalent, greatest_ratio=None, points_below=None, adjacent_points_below=None)
    if own.vertical is None:
        return top
    if own.vertical.has_range:
        top = replace(top, periods=None, periods_of_t1=None, in_hertz=False)
    stated = (each.name for each in fields(OwnRules) if getattr(own.vertical, each.name) != each.default)
    return replace(replace(top, spectrum=()), **{name: getattr(own.vertical, name) for name in stated})


def _is_on_pairs(own: OwnRules, above: PairSpectrum | None) -> bool:
    return own.pairs != EACH_COMPONENT if own.pairs else above is not None


def requirement_of(own: OwnRules, case: DesignCase) -> Requirement:
    base = catalog.rule_set_of(own.extends) if own.extends else None
    above = base.requirement(case) if base else _NO_RULES
    may_be_for_table = not (base or own.periods_of_t1 or _is_on_pairs(own, None))
    vertical_table = own.vertical if case.vertical else None
    remarks: tuple[str, ...] = ()
    if case.vertical:
        horizontal = case._replace(vertical=False, targets=(), target=None)
        pairs = _spectrum(own, horizontal, base.requirement(horizontal) if base else _NO_RULES).pairs
        if pairs and not base and not (own.vertical and own.vertical.least_ratio):
            remarks = (f"the rules limit the {pairs} of pairs; this is what each of two equal components would need",)
        own = _for_vertical(own, pairs)
    top = _spectrum(own, case, above)
    if top.damping is None:  # a target that is there for a further clause is judged by that clause alone
        further_dampings = {each.damping for each in own.spectrum} - {0.05}
        others = (target for target in case.targets[1:] if target.damping not in further_dampings)
        top = replace(top, targets=(*case.targets[:1], *others))
    with_lower = replace(top, lower=top.lower or above.lower)  # for the clauses under it that state no limit
    further = [_spectrum(each, case, with_lower) for each in own.spectrum]
    if vertical_table and vertical_table.names_spectrum and not vertical_table.has_limits:
        top = with_lower
    elif not (own.has_limits or own.names_spectrum):
        top = replace(top, lower=None)  # the file adds nothing on this spectrum
    states_clause = vertical_table and (vertical_table.names_spectrum or vertical_table.spectrum)
    if states_clause and not all(part.limits_spectrum for part in further or [top]):
        problem = f"a clause on the vertical spectrum has no limit, and {own.extends} has none to give it."
        raise InputError(problem, "Give it one, as in least_ratio = 0.9.", Place(own.file))
    top = _with_limits_on_records(replace(top, remarks=(*top.remarks, *remarks)), own, may_be_for_table)
    return replace(above, further=(*above.further, top, *further)) if base else replace(top, further=tuple(further))


def rule_set(own: OwnRules) -> RuleSet:
    base = catalog.rule_set_of(own.extends) if own.extends else None
    requirement = functools.partial(requirement_of, own)
    if base is None:
        rules = RuleSet(own.title or "The user's own rules", own.file, requirement, judged_singly=True)
    else:
        title = f"{own.title or 'Further clauses'} (based on {own.file}), with"
        recordings = base.for_recordings and f"{title} {base.for_recordings}"
        rules = base._replace(title=f"{title} {base.title}", requirement=requirement, for_recordings=recordings)
    tables = [own, *own.spectrum, *((own.vertical, *own.vertical.spectrum) if own.vertical else ())]
    follows_t1 = ("t1", "t1_vertical") if any(each.periods_of_t1 for each in tables) else ()
    has_pairs = any(_is_on_pairs(each, None) for each in tables)
    return rules._replace(
        takes=tuple(dict.fromkeys((*rules.takes, *follows_t1))),
        judged_singly=True,
        for_several_dampings="",
        correlation_limit=strictest([rules.correlation_limit, own.greatest_correlation]),
        lagged_correlation_limit=strictest([rules.lagged_correlation_limit, own.greatest_lagged_correlation]),
        coherence_limit=strictest([rules.coherence_limit, own.greatest_coherence]),
        correlation_aim=PAIR_CORRELATION_AIM if has_pairs or own.greatest_coherence else rules.correlation_aim,
    )
