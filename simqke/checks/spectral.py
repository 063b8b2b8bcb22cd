"""The response spectra that a requirement judges, and its clauses on them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simqke.checks.clauses import ROUNDING, Clause, as_declared, at_most, joined, measured, not_judged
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
    """For one of the `spectrum_parts`: the clauses on its `spectra`, and one for whatever those do not cover."""
    name = ratio_name(requirement)
    limit = "" if requirement.lower is None else f">= {100 * requirement.lower:.4g} %"
    if not requirement.targets or requirement.periods is None:
        yield not_judged(name, limit, group.why_no_target(requirement.damping))
        return
    if requirement.obstacle is not None:
        _, remedy = requirement.obstacle
        yield not_judged(name, limit, remedy)
        return
    for spectrum in spectra:
        names_damping = len(group.targets) > 1 or spectrum.target.damping != STANDARD_DAMPING
        damping = f", {100 * spectrum.target.damping:g} % damping" if names_damping else ""
        yield from _limit_clauses(spectrum, damping)
    for target in requirement.targets:
        if not target.covers(*requirement.periods):
            yield not_judged("spectrum outside the target's periods", limit, describe_gap(requirement, target))


def _spoken(requirement: Requirement, periods: Iterable[float], separator: str = " to ") -> str:
    """A period or a range (s), in frequencies where the standard speaks of those."""
    values = sorted(1 / period if requirement.in_hertz else period for period in periods)
    return f"{separator.join(f'{value:.3g}' for value in values)} {'Hz' if requirement.in_hertz else 's'}"


def describe_gap(requirement: Requirement, target: Target) -> str:
    required, covered = _spoken(requirement, requirement.periods or ()), _spoken(requirement, target.span)
    return f"the rule covers {required}, but the target covers only {covered}"


def ratio_name(requirement: Requirement) -> str:
    """As in "mean RotD100 / MCE_R"."""
    measure = "relative velocity" if requirement.relative_velocity else "spectrum"
    return f"{'mean ' if requirement.on_mean else ''}{requirement.pairs or measure} / {requirement.reference}"


def _limit_clauses(spectrum: JudgedSpectrum, damping: str) -> Iterator[Clause]:
    requirement, ratios = spectrum.requirement, spectrum.limited_ratios
    judged_range = _spoken(requirement, spectrum.periods[[0, -1]], "-")
    name = f"{ratio_name(requirement)}, {judged_range}{damping}"
    if requirement.lower is not None:
        where = f"lowest at {_period_of(spectrum, ratios.argmin())}"
        if spectrum.periods.size == 1:
            where = f"the range is a single period, {spectrum.periods[0]:g} s"
        title = name if requirement.on_mean and requirement.points is None else f"lowest {name}"
        note = joined(where, *requirement.range_remarks, *requirement.remarks)
        clause = _worst_row(spectrum, title, ratios.min(axis=1), requirement.lower, note, is_upper_limit=False)
        yield as_declared(clause, requirement.declaration) if requirement.declaration else clause
    if (least := requirement.lower_average) is not None:
        note = 'our interpretation of "generally matches or exceeds": the average over ln T'
        yield _worst_row(spectrum, f"average of {name}", spectrum.averages(), least, note, is_upper_limit=False)
    if requirement.upper is not None:
        note = joined(f"largest at {_period_of(spectrum, ratios.argmax())}", requirement.upper_remark)
        yield _worst_row(spectrum, f"largest {name}", ratios.max(axis=1), requirement.upper, note)
    is_below = ratios < 1 - ROUNDING
    points = f"out of {spectrum.periods.size}"
    if requirement.lower is None:  # no other clause names the range
        points += f" in {judged_range}"
    for title, values, most, unit in (
        ("RMS misfit", np.sqrt(np.square(ratios - 1).mean(axis=1)), requirement.rms_misfit, "%"),
        ("mean misfit", np.abs(ratios.mean(axis=1) - 1), requirement.mean_misfit, "%"),
        (f"points below the target, {points}", is_below.sum(axis=1), requirement.points_below, ""),
        ("adjacent points below the target", _longest_runs(is_below), requirement.adjacent_points_below, ""),
    ):
        if most is not None:
            yield _worst_row(spectrum, title + damping, values, most, unit=unit)


def _period_of(spectrum: JudgedSpectrum, flat_index: np.intp) -> str:
    return _spoken(spectrum.requirement, [spectrum.periods[flat_index % spectrum.periods.size]])


def _worst_row(
    spectrum: JudgedSpectrum,
    name: str,
    values: Floats,
    limit: float,
    note: str = "",
    unit: str = "%",
    is_upper_limit: bool = True,
) -> Clause:
    """A limit on a value of each of the `limited_ratios`. Unless that is the mean, the note names the worst record."""
    row = int(values.argmax() if is_upper_limit else values.argmin())
    on_mean, scale = spectrum.requirement.on_mean, 100 if unit == "%" else 1
    note = joined(spectrum.names[row] if values.size > 1 else "", note)
    clause = measured(name, scale * values[row], scale * limit, unit, note, is_upper_limit=is_upper_limit)
    return replace(clause, needs_whole_suite=on_mean, by_chance=not on_mean, holds_for=spectrum.requirement.holds_for)


def _longest_runs(flags: np.typing.NDArray[np.bool_]) -> Floats:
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
