"""What rule sets are made of: a clause, the records that it is judged on, and the clauses that several share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.dynamics.measures import Measures, correlations, most_correlated

_ROUNDING = 1e-7  # files hold nine digits
_STATIONARY = 10.0  # s


@dataclass(frozen=True)
class Clause:
    """One requirement. `passed` is None where it cannot be judged, and `note` then says why."""

    name: str
    value: str
    limit: str
    passed: bool | None
    note: str = ""
    by_deck: bool = False  # the deck settles it, so another draw would fare no better

    @property
    def verdict(self) -> str:
        return "NOT JUDGED" if self.passed is None else "PASS" if self.passed else "FAIL"


@dataclass(frozen=True, eq=False)
class Group:
    """Records that share a target, which is in their unit."""

    records: Sequence[Record]
    measures: Sequence[Measures]
    target: Target | None

    def extreme(
        self, name: str, values: Sequence[float], limit: float, unit: str, most: bool = False, by_deck: bool = False
    ) -> Clause:
        """A clause that every record must meet, shown by the worst."""
        worst = int(np.argmax(values) if most else np.argmin(values))
        note = self.records[worst].name if len(values) > 1 else ""
        return replace(bound(name, values[worst], limit, unit, most, note), by_deck=by_deck)

    def ratios(self, periods: Floats) -> Floats:
        from simqke.dynamics.spectra import response_spectrum  # not above, since planning a run must not load Numba

        assert self.target is not None
        return np.array([response_spectrum(record, periods, 0.05).psa for record in self.records]) / self.target.psa(
            periods
        )

    def no_spectrum(self) -> str:
        """Why the spectrum cannot be judged, or nothing."""
        if self.target is None:
            return "no target: give --target, or --vertical-target for vertical records"
        if not math.isclose(self.target.damping, 0.05):
            return f"the rule is for a target of 5 % damping, and this one is for {self.target.damping:.1%}"
        return ""


def bound(name: str, value: float, limit: float, unit: str, most: bool = False, note: str = "") -> Clause:
    passed = value <= limit * (1 + _ROUNDING) if most else value >= limit * (1 - _ROUNDING)
    digits = 4 if passed or f"{value:.4g}" != f"{limit:.4g}" else 8
    shown = f"{'<=' if most else '>='} {limit:.{digits}g} {unit}"
    return Clause(name, f"{value:.{digits}g} {unit}".strip(), shown.strip(), bool(passed), note)


def stationary_part(group: Group) -> Clause:
    """The codes do not say how to measure it. Without the envelope, two significant durations bracket it."""
    name, plateaus = "stationary part", [record.context.plateau for record in group.records]
    if None not in plateaus:
        return bound(name, min(each or 0.0 for each in plateaus), _STATIONARY, "s", note="the envelope's plateau")
    short = min(each.duration_5_75 for each in group.measures)
    long = min(each.duration_5_95 for each in group.measures)
    if short >= _STATIONARY:
        return bound(name, short, _STATIONARY, "s", note="the shortest 5-75 % Arias duration")
    if long < 0.9 * _STATIONARY:
        return bound(name, long, _STATIONARY, "s", note="the shortest 5-95 % Arias duration")
    note = "the 5-75 % and 5-95 % Arias durations leave it open: check the envelope"
    return Clause(name, f"{short:.3g} to {long:.3g} s", ">= 10 s", None, note)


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


def mean_spectrum(
    group: Group, needed: tuple[float, float] | None, otherwise: Callable[[float, float], tuple[float, float]]
) -> Iterator[Clause]:
    """Over the periods `needed`, or failing those, over what `otherwise` makes of the target's range."""
    target = group.target
    if reason := group.no_spectrum():
        yield Clause("mean spectrum / target", "", ">= 90 %", None, reason)
        return
    assert target is not None
    remark = ""
    if needed is None:
        needed = otherwise(*target.range_for(max(record.time_step for record in group.records)))
        remark = "; without --t1 the target's whole range is judged"
    judged, beyond = overlap(target, needed, ">= 90 %")
    if judged is not None:
        periods = target.grid(*judged, 200)
        mean = group.ratios(periods).mean(axis=0)
        name = f"mean spectrum / target, {judged[0]:.3g}-{judged[1]:.3g} s"
        yield bound(name, 100 * mean.min(), 90, "%", note=f"least at {periods[mean.argmin()]:.3g} s{remark}")
    yield from beyond


def correlation_clause(records: Sequence[Record], limit: float) -> Clause:
    """Within each set, or among all records where they form no sets."""
    name, sets = "correlation between components", dict[int | None, list[Record]]()
    for record in records:
        sets.setdefault(record.context.number if record.context.component else None, []).append(record)
    pairs = [most_correlated(members, correlations(members)) for members in sets.values() if len(members) > 1]
    if not pairs:
        return Clause(name, "", f"<= {limit}", None, "there is only one component")
    largest, pair = max(pairs, key=lambda each: each[0])
    return bound(name, largest, limit, "", most=True, note=pair)
