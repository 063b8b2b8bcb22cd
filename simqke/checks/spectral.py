"""Clauses on the response spectrum that several rule sets share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simqke.checks.clauses import ROUNDING, Clause, bound
from simqke.checks.groups import Group
from simqke.core.arrays import Floats
from simqke.core.targets import Target

PERIODS_A_DECADE = 200  # where a rule says "nowhere"


def overlap(target: Target, needed: tuple[float, float], limit: str) -> tuple[tuple[float, float] | None, list[Clause]]:
    """The part of `needed` that the target covers, and a clause for any that it does not."""
    if target.covers(*needed):
        return needed, []
    low, high = max(needed[0], target.span[0]), min(needed[1], target.span[1])
    note = (
        f"the rule runs from {needed[0]:.3g} to {needed[1]:.3g} s, the target from "
        f"{target.span[0]:.3g} to {target.span[1]:.3g} s"
    )
    return (low, high) if low < high else None, [Clause("spectrum beyond the target", "", limit, None, note)]


def covered(target: Target, periods: Floats, limit: str) -> tuple[Floats, list[Clause]]:
    """Those of a rule's own `periods` that the target covers, and a clause for any others."""
    inside = np.array([target.covers(period, period) for period in periods])
    return periods[inside], overlap(target, (float(periods.min()), float(periods.max())), limit)[1]


def mean_spectrum(
    group: Group, needed: tuple[float, float] | None, holds_for: tuple[float, float] | None, defined_to: float
) -> Iterator[Clause]:
    """At least 90 % over the periods `needed`. The code's own spectra end at `defined_to` (s)."""
    target, name = group.target, "mean spectrum / target"
    if target is None or needed is None:
        yield Clause(name, "", ">= 90 %", None, group.no_target())
        return
    judged, beyond = overlap(target, needed, ">= 90 %")
    if judged is not None:
        periods = np.unique(target.grid(*judged, PERIODS_A_DECADE))
        clause = least_of_mean(name, periods, group.ratios(target, periods), 0.9)
        remarks = [clause.note]
        if judged[0] == judged[1]:
            remarks = [f"for this T1 the range shrinks to one period, {judged[0]:g} s"]
        if judged[1] > defined_to * (1 + ROUNDING):
            remarks.append(f"the range runs past {defined_to:g} s, where the code's own spectra end")
        yield replace(clause, note="; ".join(remarks), holds_for=holds_for)
    yield from beyond


def least_of_mean(name: str, periods: Floats, ratios: Floats, least: float) -> Clause:
    mean = ratios.mean(axis=0)
    where = f"least at {periods[mean.argmin()]:.3g} s"
    return bound(f"{name}, {periods[0]:.3g}-{periods[-1]:.3g} s", 100 * mean.min(), 100 * least, "%", note=where)


def band(
    group: Group,
    target: Target,
    periods: Floats,
    least: float,
    most: float | None = None,
    *,
    below: int | None = None,
    adjacent: int | None = None,
    mean: bool = False,
) -> Iterator[Clause]:
    """Each record's spectrum, or their `mean`, lies from `least` to `most` times the target at a rule's `periods`.

    At most `below` of those points lie under the target itself, and at most `adjacent` of them in a row.
    """
    periods, beyond = covered(target, periods, f">= {100 * least:g} %")
    if periods.size:
        ratios, what = group.ratios(target, periods), "mean spectrum" if mean else "spectrum"
        if mean:
            ratios = ratios.mean(axis=0, keepdims=True)
        damping = "" if target.damping == 0.05 and len(group.targets) == 1 else f", {100 * target.damping:g} % damping"
        where, under = f"{1 / periods.max():.3g}-{1 / periods.min():.3g} Hz{damping}", ratios < 1 - ROUNDING
        runs = [np.diff(np.flatnonzero(np.concatenate([[True], ~row, [True]]))).max() - 1 for row in under]
        found = [group.extreme(f"least {what} / target, {where}", 100 * ratios.min(axis=1), 100 * least, "%")]
        for name, values, limit, unit in (
            (f"largest {what} / target, {where}", 100 * ratios.max(axis=1), most and 100 * most, "%"),
            (f"points below the target, of {periods.size}{damping}", under.sum(axis=1), below, ""),
            (f"adjacent points below the target{damping}", runs, adjacent, ""),
        ):
            if limit is not None:
                found.append(group.extreme(name, values, limit, unit, most=True))
        yield from (replace(clause, by_chance=not mean) for clause in found)
    yield from beyond
