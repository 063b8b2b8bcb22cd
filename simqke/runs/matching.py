"""Fitting existing records, or pairs of them, to a target."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simqke.core.errors import InputError
from simqke.core.motions import Motion, Notice, Record
from simqke.core.targets import Target
from simqke.core.units import Unit, acceleration_in
from simqke.dynamics.pulses import lost_pulse
from simqke.generators.precise.goal import Goal
from simqke.runs import workers
from simqke.runs.goals import make_goal
from simqke.runs.matched import Fitted, Matched, MatchedSuite
from simqke.runs.pairs import rotd_for
from simqke.runs.writer import Progress
from simqke.standards.criteria import Criteria

METHODS = ("precise", "fourier", "scale")
_NATURAL_MISFIT = 0.04  # RMS
_MARGIN = 1.002  # over the least mean that passes, since the verdict is taken at other periods


class _Request(NamedTuple):
    targets: tuple[Target, ...]
    method: str
    periods: tuple[float, float] | None
    tolerance: float | None
    pga: float | str | None
    criteria: Criteria | None


def match(
    record: Record,
    target: Target | Sequence[Target],
    *,
    method: str = "precise",
    periods: tuple[float, float] | None = None,
    tolerance: float | None = None,
    pga: float | str | None = None,
    criteria: Criteria | None = None,
) -> Matched:
    """Fit a record to a target, keeping its length and time step.

    Parameters
    ----------
    target
        One target, or for the precise method one for each of several dampings.
    method
        "precise"; "fourier", which changes the Fourier amplitudes and keeps the phases; or "scale", which only scales.
    periods
        The shortest and longest period to fit, in s. By default the target's, from two time steps up.
    tolerance
        As a ratio: the largest misfit for "precise" and the RMS misfit for "fourier". By default 0.05, or 0.10 for
        several dampings.
    pga
        The peak acceleration for "precise", in the record's unit or with its own, as in "0.3g". By default the
        target's at zero period, if any.
    criteria
        Rules at which the precise method aims, and by which `write` judges.
    """
    return match_suite(
        [record], target, method=method, periods=periods, tolerance=tolerance, pga=pga, criteria=criteria
    )[0]


def match_suite(
    records: Iterable[Record | Sequence[Record]],
    target: Target | Sequence[Target],
    *,
    rotd: int | None = None,
    method: str = "precise",
    periods: tuple[float, float] | None = None,
    tolerance: float | None = None,
    pga: float | str | None = None,
    criteria: Criteria | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> MatchedSuite:
    """Fit many records, or horizontal pairs, in parallel. See `match` and `run` for the other arguments.

    One that cannot be fitted is left out and listed in the suite's `refused`. If none can, its error is raised.

    Parameters
    ----------
    records
        Records, or pairs such as ``[(first, second)]``. The suite is in the first known unit among them.
    rotd
        50 or 100: the target is that RotD spectrum of each pair. By default what the rules ask, or else each
        component is fitted alone. The method "scale" gives a pair one factor in any case, and raises the whole suite
        as far as the rules need.
    """
    workers.check_jobs(jobs)
    groups = [(each,) if isinstance(each, Record) else tuple(each) for each in records]
    targets = [target] if isinstance(target, Target) else list(target)
    if method not in METHODS or not targets:
        problem = f"the method is {method!r}, with {len(targets)} targets."
        raise InputError(problem, "Use precise, fourier or scale, with a target.")
    rotd = rotd_for(rotd, targets, criteria)
    sizes = {len(group) for group in groups}
    if sizes not in ([{2}] if rotd else [{1}, {2}]):
        problem = f"the target is for RotD{rotd} of pairs." if rotd else "a suite holds single records, or pairs."
        raise InputError(problem, "Give one or more horizontal pairs." if rotd else "Give one or more of one kind.")
    request = _Request(tuple(replace(each, rotd=rotd) for each in targets), method, periods, tolerance, pga, criteria)
    _check(request)
    unit = next((record.unit for group in groups for record in group if record.unit.known), groups[0][0].unit)

    fitted, refused = [], []
    results = workers.in_order(
        functools.partial(_fit_or_refuse, request, unit), groups, jobs, executor, method == "precise"
    )
    for done, (group, result) in enumerate(zip(groups, results, strict=True), 1):
        if isinstance(result, InputError):
            refused.append(result.within(" and ".join(each.name for each in group)) if len(groups) > 1 else result)
        else:
            fitted.append(result)
        if progress is not None:
            progress(done, len(groups))
    if not fitted:
        raise refused[0]
    return MatchedSuite(
        _raised(fitted, criteria) if method == "scale" and criteria else fitted, method, criteria, refused
    )


def _check(request: _Request) -> None:
    if request.method == "precise":
        return
    name = "the Fourier method fits" if request.method == "fourier" else "scaling serves"
    if len(request.targets) > 1 or request.pga is not None:
        raise InputError(f"{name} one damping, and no peak acceleration.", "Use --method precise.")
    if request.method == "fourier" and request.targets[0].rotd:
        raise InputError(f"{name} single records, not RotD spectra.", "Use --method precise or scale.")
    if request.tolerance is not None and request.method == "scale":
        raise InputError("--tolerance has no effect on scaling.", "Leave it out, or use --method precise.")
    if request.tolerance is not None and not 0 < request.tolerance < 1:
        raise InputError(f"the tolerance is {request.tolerance:g}.", "It is a ratio: for 5 %, write 0.05.")


def _fit_or_refuse(request: _Request, unit: Unit, group: Sequence[Record]) -> Fitted | InputError:
    try:
        return _fit(request, [record if record.unit == unit else record.to(unit) for record in group])
    except InputError as error:
        return error


def _fit(request: _Request, seeds: Sequence[Record]) -> Fitted:
    first, time_step = seeds[0], max(seed.time_step for seed in seeds)
    for seed in seeds:
        seed.require_motion()
    if len(seeds) > 1:
        _check_pair(*seeds)
    targets = [each.to(first.unit, first.name or "the record") for each in request.targets]
    ranges = [each.range_for(time_step, request.periods) for each in targets]
    periods = targets[0].range_for(time_step, (max(low for low, _ in ranges), min(high for _, high in ranges)))
    targets = [replace(each, usual_range=periods) for each in targets]
    if request.method == "scale":
        from simqke.generators.scaling import scale_to

        judged = _judged_range(targets[0], time_step, request.criteria)
        periods = periods if request.periods or judged is None else judged
        motions = scale_to(seeds, targets[0], *periods)
        return Fitted(seeds, motions, targets, targets, None, not any(map(_was_fitted, seeds, motions)))
    aimed = targets
    if request.method == "fourier":
        from simqke.generators.phase_keeping import fit_amplitudes

        tolerance = request.tolerance or 0.05
        motions = [fit_amplitudes(seed, targets[0], *periods, tolerance) for seed in seeds]
    else:
        peak = None if request.pga is None else acceleration_in(request.pga, first.unit, first.name or "the record")
        if peak is not None and not 0 < peak < 1e12:
            raise InputError(f"the peak acceleration is {peak:g} {first.unit}.", "It must be positive.")
        peak = peak or targets[0].peak_acceleration
        goal = make_goal(
            targets, periods, time_step, peak, request.tolerance, request.criteria, envelope=first.acceleration
        )
        motions, tolerance, aimed = _precisely(seeds, goal, request.criteria), goal.tolerance, list(goal.targets)
    for seed, motion in zip(seeds, motions, strict=True):
        if pulse := lost_pulse(seed, motion):
            message = (
                f"the velocity pulse of {seed.name or 'the record'} from {pulse.start:.3g} to {pulse.end:.3g} s was "
                f"lost: it held {pulse.share:.0%} of the velocity's energy, and now {pulse.kept:.0%}. Near a fault, "
                "use --method scale, or a --range that ends below its period."
            )
            motion.origin.notices = [*motion.origin.notices, Notice(f"pulse of {seed.name}", pulse.share, message)]
    return Fitted(seeds, motions, targets, aimed, tolerance)


def _was_fitted(seed: Record, scaled: Motion) -> bool:
    """Whether a record is known to have been fitted to a spectrum, or follows this one as no recording does."""
    known = seed.context
    return bool((known.target or known.seed_name) and not known.scaled) or scaled.fits[0].rms < _NATURAL_MISFIT


def _check_pair(first: Record, second: Record) -> None:
    from simqke.dynamics.measures import correlations

    if not math.isclose(first.time_step, second.time_step, rel_tol=1e-6):
        problem = f"the time steps of the pair are {first.time_step:g} and {second.time_step:g} s."
        raise InputError(problem, "Name the two components of each recording one after the other.")
    if abs(correlations([first, second])[0, 1]) > 0.99:
        raise InputError("the pair holds one component twice.", "Name the other horizontal component as its second.")


def _precisely(seeds: Sequence[Record], goal: Goal, criteria: Criteria | None) -> list[Motion]:
    from simqke.generators.precise.matcher import match_pair, match_record

    if not goal.rotd:
        return [match_record(seed, goal) for seed in seeds]
    bound = (criteria.rule_set.correlation if criteria else None) or 1.0
    return list(match_pair(seeds[0], seeds[1], replace(goal, correlation=bound)))


def _judged_range(target: Target, time_step: float, criteria: Criteria | None) -> tuple[float, float] | None:
    """The periods (s) that the rules name, so far as the target and the time step reach."""
    needed = criteria.demands([target], scaled=True).periods if criteria else None
    if needed is None:
        return None
    low, high = max(needed[0], 2 * time_step, target.span[0]), min(needed[1], target.span[1])
    return (low, high) if low < high else None


def _raised(fitted: list[Fitted], criteria: Criteria) -> list[Fitted]:
    """Scaled records times the least common factor, from 1 up, with which their mean meets the rules."""
    from simqke.generators.scaling import ratios_to, scaled

    target, time_step = fitted[0].targets[0], max(each.seeds[0].time_step for each in fitted)
    only_scaled = all(each.only_scaled for each in fitted)
    demands = criteria.demands([target], scaled=only_scaled)
    least = demands.least_mean if only_scaled else max(demands.least_mean, demands.factor)
    span = _judged_range(target, time_step, criteria) or target.range_for(time_step)
    judged, periods = replace(target, rotd=demands.rotd), target.grid(*span, 200)
    means = np.mean([ratios_to(each.motions, judged, periods) for each in fitted], axis=0)
    peaks = np.mean([[motion.pga for motion in each.motions] for each in fitted], axis=0)
    factor = max(1.0, _MARGIN * float(max(least / means.min(), demands.least_peak / peaks.min())))
    return [each._replace(motions=[scaled(motion, factor) for motion in each.motions]) for each in fitted]
