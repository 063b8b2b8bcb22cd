"""What a selection of records must solve, in arrays, and by how much a suite falls short of it.

Candidate i, a record or a pair, has the spectrum r_i(T) as a ratio to what the requirement compares it with. A suite
is N candidates with factors f_i, and its mean ratio is m(T) = Σ f_i·r_i(T) / N.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simqke.checks.requirement import Requirement
from simqke.core.arrays import Floats, Integers
from simqke.core.messages import first_few
from simqke.verdicts.scale_factors import MARGIN, least_spectrum_factors

# The spectrum of a suite that no rules limit equals the target on average.
WITHOUT_RULES = Requirement(periods=None, on_mean=True, lower_average=1.0)
_SHOWN_RANGES = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class SelectionProblem:
    """The arrays have a first axis over the candidates. Ratios are those of the unscaled candidates."""

    requirement: Requirement
    count: int  # N
    periods: Floats  # s, rising
    ratios: Floats  # by candidate, judged spectrum (one, or each component's) and period
    best_fit_factors: Floats  # the factor with the least squared misfit in ln Sa
    misfits: Floats  # the root mean square of ln(ratio), at that factor
    least_factors: Floats
    greatest_factors: Floats
    peak_ratios: Floats  # each component's PGA over the least that is required; no columns if none is
    components: Floats | None = None  # by candidate, axis and period, where the difference between the axes is limited
    exchangeable: Integers  # the candidates whose components may change axes
    events: Integers  # a number for each earthquake, from 0
    max_per_event: int
    violations: Floats  # how far each candidate falls short of limits on it alone; 0 if it meets them
    further: tuple[SelectionProblem, ...] = ()  # other spectra that are judged, each with its requirement and ratios
    is_pulse: NDArray[np.bool_] | None = None  # where the suite must have exactly `pulse_count` of these
    pulse_count: int = 0

    def further_limits(self) -> tuple[Floats, Floats]:
        """Columns whose means over a suite must be at least 1, and columns whose means must be at most 1."""
        none: Floats = np.empty((self.events.size, 0))
        floors, ceilings = [none], [none]
        for part in self.further:
            limits, columns = part.requirement, part.ratios.reshape(self.events.size, -1)
            floor = max(limits.lower or 0.0, 1.0 if limits.counts_points_below else 0.0)
            floors += [columns / floor] if limits.on_mean and floor else []
            ceilings += [columns / limits.upper] if limits.on_mean and limits.upper else []
        return np.hstack(floors), np.hstack(ceilings)


class ScaledChoice(NamedTuple):
    """A suite: the indices of its candidates, whether each has its components exchanged, and their factors."""

    members: Integers
    exchanged: Integers  # 1 or 0
    factors: Floats


def oriented(values: Floats, members: Integers, exchanged: Integers) -> Floats:
    """The members' rows of an array by candidate and component, with the components in the order of the axes."""
    rows = values[members]
    rows[exchanged == 1] = rows[exchanged == 1, ::-1]
    return rows


def weighted_mean(values: Floats, choice: ScaledChoice) -> Floats:
    rows = oriented(values, choice.members, choice.exchanged)
    return np.asarray(np.einsum("i,i...->...", choice.factors, rows) / choice.members.size)


def with_limits_on_mean(problem: SelectionProblem) -> SelectionProblem:
    """The same problem with each limit on single records turned into bounds on their factors."""
    requirement = problem.requirement
    needed: Floats = np.zeros(problem.best_fit_factors.size)
    allowed = np.full(problem.best_fit_factors.size, np.inf)
    if requirement.peak is not None and not requirement.peak.on_mean and problem.peak_ratios.size:
        needed = MARGIN / problem.peak_ratios.min(axis=1)
        problem = replace(problem, peak_ratios=problem.peak_ratios[:, :0])
    for part in (problem, *problem.further):
        if not part.requirement.on_mean:
            by_spectrum = least_spectrum_factors(part.requirement, part.ratios, part.periods)
            needed = np.maximum(needed, MARGIN * by_spectrum.max(axis=1))
            allowed = np.minimum(allowed, (part.requirement.upper or np.inf) / part.ratios.max(axis=(1, 2)) / MARGIN)
    if not requirement.on_mean:
        requirement = replace(WITHOUT_RULES, axis_difference=requirement.axis_difference)
    least = np.clip(needed, problem.least_factors, problem.greatest_factors)
    return replace(
        problem,
        requirement=requirement,
        least_factors=least,
        greatest_factors=np.clip(allowed, least, problem.greatest_factors),
        violations=problem.violations + np.log(np.maximum(needed / least, 1) * np.maximum(least / allowed, 1)),
    )


def shortfalls(problem: SelectionProblem, choice: ScaledChoice) -> Iterator[str]:
    """Each limit on the spectra, the PGA and the axes that the suite misses, and at which periods."""
    requirement, periods = problem.requirement, problem.periods
    rows: Floats = (problem.ratios[choice.members] * choice.factors[:, None, None]).reshape(-1, periods.size)
    subject = "the spectrum of some record"
    if requirement.on_mean:
        rows = weighted_mean(problem.ratios, choice)
        subject = "the mean spectrum"
    least, greatest = rows.min(axis=0), rows.max(axis=0)
    of_reference = "% of the target" if requirement.reference == "target" else f"% of {requirement.reference}"
    if requirement.lower is not None and least.min() < requirement.lower:
        where = _ranges(periods, least < requirement.lower)
        lowest = 100 * least.min()
        yield f"{subject} is below {100 * requirement.lower:g} {of_reference} {where}, down to {lowest:.1f} %"
    elif (needed := least_spectrum_factors(requirement, rows, periods).max()) > 1:
        yield f"{subject} is too low as a whole: it needs a further factor of {needed:.3f}"
    if requirement.upper is not None and greatest.max() > requirement.upper:
        where = _ranges(periods, greatest > requirement.upper)
        most = 100 * greatest.max()
        yield f"{subject} is above {100 * requirement.upper:g} {of_reference} {where}, up to {most:.1f} %"
    if (peak := requirement.peak) is not None and problem.peak_ratios.size:
        each = problem.peak_ratios[choice.members] * choice.factors[:, None]
        if (ratio := (weighted_mean(problem.peak_ratios, choice) if peak.on_mean else each).min()) < 1:
            yield f"the {'mean' if peak.on_mean else 'least'} PGA is {100 * ratio:.1f} % of what is required"
    for part in problem.further:
        yield from shortfalls(part, choice)
    if problem.components is not None and requirement.axis_difference is not None:
        first, second = weighted_mean(problem.components, choice)
        differences = np.abs(first - second) / (first + second)
        if differences.max() > requirement.axis_difference:
            where = _ranges(periods, differences > requirement.axis_difference)
            yield f"the axes' mean spectra are over {100 * requirement.axis_difference:g} % from that of both {where}"


def _ranges(periods: Floats, flags: NDArray[np.bool_]) -> str:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    spans = [" to ".join(dict.fromkeys([f"{periods[first]:.3g}", f"{periods[end - 1]:.3g}"])) for first, end in edges]
    return "at " + first_few((f"{span} s" for span in spans), _SHOWN_RANGES)
