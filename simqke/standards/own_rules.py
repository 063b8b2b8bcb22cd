"""The rule set that a rules file states: a project's specification, or a test laboratory's."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from simqke.checks.clauses import Clause
from simqke.checks.durations import lasting
from simqke.checks.groups import Group
from simqke.checks.sets import correlation_clause
from simqke.checks.spectral import band
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.units import ASK_FOR_UNITS
from simqke.standards import catalog
from simqke.standards.rules_file import OwnRules
from simqke.standards.standard import Demands, Order, RuleSet

if TYPE_CHECKING:
    from simqke.standards.criteria import Criteria

_MARGINS = (1.04, 1.11)  # of a fit above the floor, for one damping and for several
_PEAK_MARGIN = 1.001


def _periods(own: OwnRules) -> Floats:
    """Points an octave from the lowest frequency up, and the highest frequency."""
    shortest, longest = own.periods
    steps = np.arange(math.ceil(own.points_per_octave * math.log2(longest / shortest) - 1e-6))
    return np.append(longest / 2 ** (steps / own.points_per_octave), shortest)


def _clauses(own: OwnRules, _criteria: Criteria, group: Group) -> Iterator[Clause]:
    yield group.count(own.count)
    if own.greatest_time_step is not None:
        steps = [record.time_step for record in group.records]
        yield group.extreme("time step", steps, own.greatest_time_step, "s", most=True, by_deck=True)
    if own.least_duration is not None:
        yield lasting(group, own.least_duration)
    for name, least, values in (
        ("5-75 %", own.least_duration_5_75, [each.duration_5_75 for each in group.measures]),
        ("5-95 %", own.least_duration_5_95, [each.duration_5_95 for each in group.measures]),
    ):
        if least is not None:
            yield group.extreme(f"{name} Arias duration", values, least, "s", by_deck=min(values) < 0.8 * least)
    yield from _peaks(own, group)
    targets = list(filter(None, [catalog.at_damping(group.targets, own.damping)])) if own.damping else group.targets
    if not targets:
        yield Clause(
            "spectrum / target", "", f">= {100 * own.least_ratio:g} %", None, group.no_target(own.damping or 0)
        )
    for target in targets:
        yield from band(
            group,
            target,
            _periods(own),
            own.least_ratio,
            own.greatest_ratio,
            below=own.points_below,
            adjacent=own.adjacent_points_below,
            mean=own.judge == "mean",
        )


def _peaks(own: OwnRules, group: Group) -> Iterator[Clause]:
    unit, peaks = group.unit, [each.pga for each in group.measures]
    if own.least_pga_ratio is not None:
        name, (peak, note) = "PGA / the target's", group.design_peak()
        if peak is None:
            yield Clause(name, "", f">= {100 * own.least_pga_ratio:g} %", None, note)
        else:
            clause = group.extreme(name, 100 * np.array(peaks) / peak, 100 * own.least_pga_ratio, "%")
            yield replace(clause, note="; ".join(filter(None, (clause.note, note))))
    for name, limit, values, label, factor in (
        ("PGA", own.least_pga, peaks, unit.name, 1.0),
        ("PGV", own.greatest_pgv, [each.pgv for each in group.measures], unit.velocity, unit.length_factor),
        ("PGD", own.greatest_pgd, [each.pgd for each in group.measures], unit.length, unit.length_factor),
    ):
        if limit is not None and unit.metres is None:
            yield Clause(name, "", "", None, "the records' unit is not known: give --units")
        elif limit is not None and unit.metres:
            yield group.extreme(name, values, limit / unit.metres * factor, label, most=name != "PGA")


def _suite_clauses(own: OwnRules, _criteria: Criteria, groups: Sequence[Group]) -> Iterator[Clause]:
    if own.greatest_correlation is not None:
        yield correlation_clause(groups, own.greatest_correlation)


def _demands(own: OwnRules, _criteria: Criteria, order: Order) -> Demands:
    """The fit is centred on the target if the band allows, and else as little inside the band as is safe."""
    target, margin = order.targets[0], _MARGINS[len(order.targets) > 1]
    if own.damping and not any(math.isclose(each.damping, own.damping) for each in order.targets):
        problem = f"{own.file} is for a damping of {own.damping:g}, and {target.name} for {target.damping:g}."
        raise InputError(problem, f"Give a target for it; for a code's spectrum, add --damping {own.damping:g}.")
    metres = target.unit.metres
    if metres is None and (own.least_pga or own.greatest_pgv or own.greatest_pgd):
        raise InputError(f"{own.file} limits the peaks, but the motion's unit is not known.", ASK_FOR_UNITS)
    least_peak, velocity, displacement = (
        value and value / (metres or 1.0) for value in (own.least_pga, own.greatest_pgv, own.greatest_pgd)
    )
    least_peak = _PEAK_MARGIN * max(least_peak or 0.0, (own.least_pga_ratio or 0.0) * (target.peak_acceleration or 0.0))
    counted = own.points_below is not None or own.adjacent_points_below is not None
    floor, ceiling = max(own.least_ratio, 1.0 if counted else 0.0), own.greatest_ratio or math.inf
    floor = floor if floor < ceiling else own.least_ratio
    wanted = max(1.0, least_peak / (target.peak_acceleration or math.inf))
    factor = (
        min(max(wanted, floor * margin), ceiling / margin) if floor * margin**2 < ceiling else (floor + ceiling) / 2
    )
    return Demands(
        own.periods,
        factor,
        tolerance=max(0.005, min(1 - own.least_ratio / factor, ceiling / factor - 1)),
        least_mean=floor,
        least_peak=least_peak,
        most_velocity=velocity,
        most_displacement=displacement,
        remark="" if factor == 1 else f"For {own.file}, the fit aims at {factor:.3g} times the target.",
    )


def rule_set(own: OwnRules) -> RuleSet:
    return RuleSet(
        own.title,
        own.file,
        lambda _criteria: own.periods,
        functools.partial(_clauses, own),
        functools.partial(_demands, own),
        functools.partial(_suite_clauses, own),
        takes=("pga",) if own.least_pga_ratio else (),
        least_records=own.count,
        multiple=lambda _criteria, _target: max(1.0, own.least_ratio),
        correlation=own.greatest_correlation,
        judged_singly=True,
        band=(own.least_ratio, own.greatest_ratio) if own.greatest_ratio else None,
    )
