"""The response spectra that a requirement judges, and its clauses on them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simqke.checks.clauses import ROUNDING, Clause, as_declared, at_least, at_most, joined, not_judged
from simqke.checks.groups import Group
from simqke.checks.requirement import STANDARD_DAMPING, PairSpectrum, Requirement
from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.core.targets import Target

PERIODS_A_DECADE = 200  # where a standard says "nowhere" and lists no periods
AXIS_CLAUSE = "difference between each axis's mean spectrum and the overall mean"


@dataclass(frozen=True, eq=False)
class JudgedSpectrum:
    """The spectra of one direction at one damping, as they were judged."""

    label: str  # the component, or "H" for horizontal pairs
    requirement: Requirement
    target: Target  # the user's, in the records' unit
    periods: Floats  # s, rising
    ratios: Floats  # to the requirement's multiple of the target; a row for each of the `members`
    members: tuple[tuple[Record, ...], ...]  # each is one record or a pair

    @property
    def names(self) -> list[str]:
        return [" and ".join(record.name for record in member) for member in self.members]

    @property
    def limited_ratios(self) -> Floats:
        """The rows that the limits apply to: the mean alone, or each member's."""
        return self.ratios.mean(axis=0, keepdims=True) if self.requirement.on_mean else self.ratios

    def averages(self) -> Floats:
        """Each of the `limited_ratios`, averaged over ln T."""
        return np.asarray(self.limited_ratios @ average_weights(self.periods))


def average_weights(periods: Floats) -> Floats:
    """Of the trapezoidal rule, for an average over ln T."""
    widths = np.diff(np.log(periods))
    if not widths.size:
        return np.ones(1)
    return np.asarray((np.append(widths, 0.0) + np.append(0.0, widths)) / (2 * widths.sum()))


def judged_periods(requirement: Requirement, target: Target) -> Floats:
    """Those of the requirement's periods (s) that the target covers."""
    if requirement.periods is None or not requirement.limits_spectrum or requirement.obstacle is not None:
        return np.empty(0)
    if requirement.points is not None:
        return requirement.points[[target.covers(period, period) for period in requirement.points]]
    shortest, longest = requirement.periods
    if not target.covers(shortest, longest):
        shortest, longest = max(shortest, target.span[0]), min(longest, target.span[1])
        if shortest >= longest:
            return np.empty(0)
    return np.unique(target.grid(shortest, longest, PERIODS_A_DECADE))


def pair_spectrum(pair: Sequence[Record], kind: PairSpectrum, periods: Floats, damping: float) -> Floats:
    """The pseudo-acceleration of a horizontal pair at `periods` (s), in its first record's unit."""
    from simqke.dynamics.spectra import response_spectrum, rotd  # not above, since planning must not load Numba

    first, second = pair
    if kind.rotd:
        return rotd(first, second, periods, damping, kind.rotd)
    one, other = (response_spectrum(each, periods, damping).psa for each in (first, second.to(first.unit)))
    return np.hypot(one, other) if kind is PairSpectrum.SRSS else np.sqrt(one * other)


def judged_ratios(requirement: Requirement, records: Sequence[Record], target: Target, periods: Floats) -> Floats:
    """The spectra that one part of a requirement judges, over `target`. All must be in one unit.

    There is a row for each of the `records`. Where the part is on pairs they must be one pair, and there is one row.
    """
    if requirement.pairs is None:
        return Group("", records, ()).ratios(target, periods, requirement.relative_velocity)
    return pair_spectrum(records, requirement.pairs, periods, target.damping)[None] / target.psa(periods)


def judged_spectra(
    requirement: Requirement, label: str, members: Sequence[tuple[Record, ...]]
) -> Iterator[JudgedSpectrum]:
    """Those of one part of a requirement, at each of its dampings. Each member is a record, or a pair."""
    for target in requirement.targets:
        if (periods := judged_periods(requirement, target)).size:
            ratios = np.concatenate([judged_ratios(requirement, member, target, periods) for member in members])
            ratios /= requirement.multiple or 1.0
            yield JudgedSpectrum(label, requirement, target, periods, ratios, tuple(members))


def spectrum_clauses(requirement: Requirement, group: Group, spectra: Sequence[JudgedSpectrum]) -> Iterator[Clause]:
    """The clauses on the `spectra`, and one for whatever the requirement asks that they do not cover."""
    if not requirement.limits_spectrum:
        return
    name = ratio_name(requirement)
    limit = "" if requirement.lower is None else f">= {100 * requirement.lower:.4g} %"
    if not requirement.targets or requirement.periods is None:
        yield not_judged(name, limit, group.why_no_target(requirement.damping))
        return
    if requirement.obstacle is not None:
        yield not_judged(name, limit, requirement.obstacle.remedy)
        return
    for spectrum in spectra:
        names_damping = len(group.targets) > 1 or spectrum.target.damping != STANDARD_DAMPING
        damping = f", {100 * spectrum.target.damping:g} % damping" if names_damping else ""
        yield from _limit_clauses(spectrum, damping)
    for target in requirement.targets:
        if not target.covers(*requirement.periods):
            yield not_judged("spectrum outside the target's periods", limit, describe_gap(requirement, target))


def describe_gap(requirement: Requirement, target: Target) -> str:
    """In frequencies, where the standard speaks of those."""

    def span(shortest: float, longest: float) -> str:
        if requirement.in_hertz:
            return f"{1 / longest:.3g} to {1 / shortest:.3g} Hz"
        return f"{shortest:.3g} to {longest:.3g} s"

    assert requirement.periods is not None
    return f"the rule covers {span(*requirement.periods)}, but the target covers only {span(*target.span)}"


def ratio_name(requirement: Requirement) -> str:
    """As in "mean RotD100 / MCE_R"."""
    measure = "relative velocity" if requirement.relative_velocity else "spectrum"
    return f"{'mean ' if requirement.on_mean else ''}{requirement.pairs or measure} / {requirement.reference}"


def _range_name(spectrum: JudgedSpectrum) -> str:
    shortest, longest = spectrum.periods[[0, -1]]
    if spectrum.requirement.in_hertz:
        return f"{1 / longest:.3g}-{1 / shortest:.3g} Hz"
    return f"{shortest:.3g}-{longest:.3g} s"


def _limit_clauses(spectrum: JudgedSpectrum, damping: str) -> Iterator[Clause]:
    requirement, ratios = spectrum.requirement, spectrum.limited_ratios
    name = f"{ratio_name(requirement)}, {_range_name(spectrum)}{damping}"
    if requirement.lower is not None:
        yield _lower_clause(spectrum, name)
    if requirement.lower_average is not None:
        averages = 100 * spectrum.averages()
        worst = int(averages.argmin())
        note = 'our interpretation of "generally matches or exceeds": the average over ln T'
        clause = at_least(f"average of {name}", averages[worst], 100 * requirement.lower_average, "%", note)
        yield _of_row(spectrum, worst, clause)
    if requirement.upper is not None:
        yield _upper_clause(spectrum, name)
    is_below = ratios < 1 - ROUNDING
    percent_limits = (
        (f"RMS misfit{damping}", np.sqrt(np.square(ratios - 1).mean(axis=1)), requirement.rms_misfit),
        (f"mean misfit{damping}", np.abs(ratios.mean(axis=1) - 1), requirement.mean_misfit),
    )
    for title, values, limit in percent_limits:
        if limit is not None:
            yield _of_row(spectrum, int(values.argmax()), at_most(title, 100 * values.max(), 100 * limit, "%"))
    points = f"out of {spectrum.periods.size}"
    if requirement.lower is None:  # no other clause names the range
        points += f" in {_range_name(spectrum)}"
    count_limits = (
        (f"points below the target, {points}", is_below.sum(axis=1), requirement.points_below),
        ("adjacent points below the target", _longest_runs(is_below), requirement.adjacent_points_below),
    )
    for title, counts, most in count_limits:
        if most is not None:
            yield _of_row(spectrum, int(counts.argmax()), at_most(title + damping, int(counts.max()), most))


def _extreme_at(spectrum: JudgedSpectrum, column: int) -> str:
    period = spectrum.periods[column]
    return f"{1 / period:.3g} Hz" if spectrum.requirement.in_hertz else f"{period:.3g} s"


def _upper_clause(spectrum: JudgedSpectrum, name: str) -> Clause:
    requirement, ratios = spectrum.requirement, spectrum.limited_ratios
    assert requirement.upper is not None
    row, column = divmod(int(ratios.argmax()), spectrum.periods.size)
    note = joined(f"largest at {_extreme_at(spectrum, column)}", requirement.upper_remark)
    clause = at_most(f"largest {name}", 100 * float(ratios.max()), 100 * requirement.upper, "%", note)
    return replace(_of_row(spectrum, row, clause), holds_for=requirement.holds_for)


def _lower_clause(spectrum: JudgedSpectrum, name: str) -> Clause:
    requirement, ratios = spectrum.requirement, spectrum.limited_ratios
    assert requirement.lower is not None
    row, column = divmod(int(ratios.argmin()), spectrum.periods.size)
    where = f"lowest at {_extreme_at(spectrum, column)}"
    if spectrum.periods.size == 1:
        where = f"the range is a single period, {spectrum.periods[0]:g} s"
    is_sole_limit_on_mean = requirement.on_mean and requirement.points is None
    title = name if is_sole_limit_on_mean else f"lowest {name}"
    least = float(ratios.min())
    note = joined(where, *requirement.range_remarks, *requirement.remarks)
    clause = at_least(title, 100 * least, 100 * requirement.lower, "%", note)
    clause = replace(_of_row(spectrum, row, clause), holds_for=requirement.holds_for)
    return as_declared(clause, requirement.declaration) if requirement.declaration else clause


def _of_row(spectrum: JudgedSpectrum, row: int, clause: Clause) -> Clause:
    """The clause, marked as one on the mean, or else with the name of the record that shows it."""
    if spectrum.requirement.on_mean:
        return replace(clause, needs_whole_suite=True)
    name = spectrum.names[row] if len(spectrum.members) > 1 else ""
    return replace(clause, note=joined(name, clause.note), by_chance=True)


def _longest_runs(flags: np.typing.NDArray[np.bool_]) -> np.typing.NDArray[np.int_]:
    """For each row, the most true values in succession."""
    return np.array([np.diff(np.flatnonzero(np.concatenate([[True], ~row, [True]]))).max() - 1 for row in flags])


def axis_clause(spectrum: JudgedSpectrum, limit: float) -> Clause:
    """The mean spectrum of the pairs' first components, and of their second, lies near the mean of both."""
    first, second = (
        Group("", records, ()).ratios(spectrum.target, spectrum.periods).mean(axis=0)
        for records in zip(*spectrum.members, strict=True)
    )
    differences = np.abs(first - second) / (first + second)
    note = f"largest at {spectrum.periods[differences.argmax()]:.3g} s; it does not apply with --near-fault"
    return replace(at_most(AXIS_CLAUSE, 100 * differences.max(), 100 * limit, "%", note), needs_whole_suite=True)
