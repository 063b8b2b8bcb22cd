"""Fitting existing records, or pairs of them, to a target."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.motions import Record
from simqke.core.selection import describe_omissions
from simqke.core.targets import Target
from simqke.core.text import PathLike
from simqke.formats.record_folders import RecordFiles, find_record_files
from simqke.runs.output.writer import Progress
from simqke.runs.parallel import workers
from simqke.runs.records.collection import SelectOptions
from simqke.runs.records.editing import rotation_for
from simqke.runs.records.fitted import FittedSet, with_exchanges
from simqke.runs.records.matched_suite import Matched, MatchedSuite
from simqke.runs.records.plan import MatchOptions, MatchPlan, plan_match
from simqke.runs.records.seed_files import read_seeds
from simqke.runs.records.seeds import SeedInput, SeedSet, names_of
from simqke.runs.records.selecting import plan_selection
from simqke.standards.criteria import Criteria


def match(
    record: Record,
    target: Target | Sequence[Target],
    *,
    method: str = "precise",
    periods: tuple[float, float] | None = None,
    tolerance: float | None = None,
    pga: float | str | None = None,
    criteria: Criteria | str | None = None,
    high_pass: float | None = None,
    direction: str | None = None,
) -> Matched:
    """Fit a record to a target, keeping its length and time step.

    >>> motion = simqke.generate("ec8:ground=B,ag=0.25")[0]
    >>> simqke.match(motion, "ec8:ground=C,ag=0.2", periods=(0.2, 2)).converged
    True

    Parameters
    ----------
    target
        One target, or for the precise method one for each of several dampings.
    method
        "precise"; "fourier", which changes the Fourier amplitudes and keeps the phases; or "scale", which only scales.
    periods
        The shortest and longest period to fit, in s. By default those that the rules judge, or else the target's,
        from two time steps up.
    tolerance
        As a ratio: the largest misfit for "precise" and the RMS misfit for "fourier". By default 0.05, or 0.10 for
        several dampings.
    pga
        The design peak acceleration, which "precise" fits and the rules judge: in the record's unit or with its own, as
        in "0.3g". By default the target's at zero period, if any.
    criteria
        A `Criteria`, a rule set's name or a rules file. "precise" and "scale" aim to pass, and `write` judges by them.
    high_pass
        De-trend every seed record, and filter it at this corner in Hz. With 0 none is. By default only a raw record
        is, whose displacement drifts or strays, at a corner chosen for it. `Provenance.high_pass` holds the corner.
    direction
        "vertical": use the records whose files or names mark them as vertical, or else take all as vertical.
        "horizontal": a name such as "01 V" does not mark a vertical record.
    """
    return match_suite(
        [record],
        target,
        method=method,
        periods=periods,
        tolerance=tolerance,
        pga=pga,
        criteria=criteria,
        high_pass=high_pass,
        direction=direction,
    )[0]


def match_suite(
    records: Iterable[Record | Sequence[Record] | PathLike] | PathLike,
    target: Target | Sequence[Target],
    *,
    rotd: int | None = None,
    method: str = "precise",
    fit: str = "each",
    periods: tuple[float, float] | None = None,
    tolerance: float | None = None,
    pga: float | str | None = None,
    criteria: Criteria | str | None = None,
    select: int | None = None,
    max_scale: float | None = None,
    max_per_event: int | None = None,
    exclude: Iterable[PathLike] | PathLike = (),
    magnitude: tuple[float, float] | None = None,
    distance: tuple[float, float] | None = None,
    vs30: tuple[float, float] | None = None,
    pulses: int | None = None,
    pulse_periods: tuple[float, float] | None = None,
    catalog: PathLike | None = None,
    rotate: float | str | None = None,
    strike: float | None = None,
    scale_at: float | str | None = None,
    high_pass: float | None = None,
    direction: str | None = None,
    units: str | None = None,
    time_step: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> MatchedSuite:
    """Fit many records, or horizontal pairs, in parallel. See `match` and `run` for the other arguments.

    One that cannot be fitted is left out and listed in the suite's `refused`. If none can, its error is raised.

    >>> suite = simqke.generate("ec8:ground=B,ag=0.25", simqke.Options(npa=3))
    >>> scaled = simqke.match_suite(suite, "ec8:ground=C,ag=0.2", method="scale")
    >>> len(scaled.table())
    3

    Parameters
    ----------
    records
        Records, or pairs such as ``[(first, second)]``. Records that are known to form sets are taken in pairs, as are
        any others, in their order, where a RotD spectrum is fitted. Vertical records among horizontal ones are left
        out, with a warning. The suite is in the first known unit among them. Files, folders and patterns such as
        ``"records/*.AT2"`` are read, with any `units` and `time_step` as in `read_records`.
    rotd
        50 or 100: the target is that RotD spectrum of each pair. By default what the rules ask, or else each
        component is fitted alone. The method "scale" gives a pair one factor in any case, and raises the suite as
        far as the rules need.
    fit
        "mean": scale each record or pair, and filter all slightly and alike until their mean spectrum fits.
    select
        Choose so many records, or pairs where a RotD spectrum is fitted, and scale or match only those. The suite's
        `selection` lists them, and names what was left out as unreadable, duplicate or defective.
    max_scale
        With `select`: the factors are from 1 / `max_scale` to `max_scale`. By default 4.
    max_per_event
        With `select`: the most from one earthquake, where that is known. By default 3.
    exclude
        With `select`: names of records, files or events, PEER's numbers as in "RSN864", or patterns of those.
    magnitude, distance, vs30
        With `select`: the least and greatest value; the distance is to the rupture in km, and Vs30 is in m/s.
    pulses, pulse_periods
        With `select`: exactly so many have a velocity pulse, with a period within this range in s.
    catalog
        A CSV file with a column "file" or "rsn", and any of "event", "station", "magnitude", "distance", "vs30" and
        "strike". PEER's _SearchResults.csv beside the files is read in any case.
    rotate, strike
        Rotate each pair first. See the function `rotate`.
    scale_at
        With the method "scale": scale each record or pair to the target at this period in s, or at "pga".

    Examples
    --------
    >>> seeds = [simqke.enveloped_noise(2, 8, 15, seed=seed) for seed in (1, 2, 3)]
    >>> suite = simqke.match_suite(seeds, simqke.code_spectrum("ec8:ground=B,ag=0.25"), method="scale", scale_at="pga")
    >>> [round(each.to("g").pga, 3) for each in suite]
    [0.3, 0.3, 0.3]
    """
    workers.check_jobs(jobs)
    patterns = tuple(str(each) for each in ([exclude] if isinstance(exclude, str | os.PathLike) else exclude))
    limits = SelectOptions(select, max_scale, max_per_event, patterns, magnitude, distance, vs30, pulses, pulse_periods)
    given = [records] if isinstance(records, str | os.PathLike) else list(records)
    names = [each for each in given if isinstance(each, str | os.PathLike)]
    inputs: list[SeedInput] = [each for each in given if not isinstance(each, str | os.PathLike)]
    if names and inputs:
        raise InputError("both records and files were given.", "Read the files with read_records first.")
    if not names and (units is not None or time_step is not None):
        raise InputError("units and time_step are for reading files.", "Leave them out, or give paths.")
    files = find_record_files(names, (), (select, rotate, strike) != (None, None, None), catalog)
    options = MatchOptions(
        targets=target,
        method=method,
        fit=fit,
        rotd=rotd,
        periods=periods,
        tolerance=tolerance,
        pga=pga,
        criteria=criteria,
        high_pass=high_pass,
        direction=direction,
        scale_at=scale_at,
        rotation=rotation_for(rotate, strike, files.catalogue),
        limits=limits,
    )
    if names:
        from simqke.formats.records.read import read_records

        read = functools.partial(read_records, units=units, time_step=time_step)
        by_file = read_seeds(files.paths, read, files.are_from_folders(names), jobs)
        inputs = [each for found in by_file for each in found]
    plan, sets = plan_seeds(inputs, options, files, jobs, None)
    for warning in plan.about_rules:
        warning.log()
    if plan.selection is not None and plan.selection.shortfalls:
        text = f"no suite was found that meets the limits: {'; '.join(plan.selection.shortfalls)}."
        Message(text, kind="no suite").log()
    return fit_seeds(plan, sets, jobs, executor, progress)


def plan_seeds(
    inputs: Iterable[SeedInput], options: MatchOptions, files: RecordFiles, jobs: int | None, progress: Progress | None
) -> tuple[MatchPlan, list[SeedSet]]:
    """The plan for all the inputs, or for those that are selected."""
    if options.limits.select:
        return plan_selection(inputs, options, files, jobs, progress)
    plan, sets = plan_match(inputs, options)
    return replace(plan, about_inputs=(*describe_omissions(files.skipped), *plan.about_inputs)), sets


def fit_seeds(
    plan: MatchPlan, sets: Sequence[SeedSet], jobs: int | None, executor: Executor | None, progress: Progress | None
) -> MatchedSuite:
    """Do the work of a plan. See `match_suite`."""
    by_place: dict[int, FittedSet] = {}
    refused = []
    task = functools.partial(_fit_or_refuse, plan)
    results = workers.in_order(task, sets, jobs, executor, plan.method.is_slow)
    for done, (members, result) in enumerate(zip(sets, results, strict=True), 1):
        if isinstance(result, InputError):
            refused.append(result.within(names_of(members)) if len(sets) > 1 or plan.refused else result)
        else:
            by_place[done - 1] = result
        if progress is not None:
            progress(done, len(sets))
    fitted = list(by_place.values())
    if not fitted:
        raise refused[0]
    if plan.selection is not None:
        choices = tuple(plan.selection.choices[place] for place in by_place)
        plan = replace(plan, selection=replace(plan.selection, choices=choices))
    if plan.method.only_scales or plan.method.fits_mean:
        fitted = plan.method.module.finish(plan, fitted)
    if not plan.method.fits_mean:  # which exchanges components before it filters them
        fitted = with_exchanges(plan, fitted)
    return MatchedSuite(fitted, plan.method.name, plan.basis.criteria, [*plan.refused, *refused])


def _fit_or_refuse(plan: MatchPlan, seeds: SeedSet) -> FittedSet | InputError:
    try:
        return plan.method.module.fit(plan, seeds)
    except InputError as error:
        return error
