"""Support motions around known ones: the first support gets a fitted record, and the others are simulated."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from simqke.core.errors import InputError
from simqke.core.messages import remark
from simqke.core.motions import Draw, Motion
from simqke.core.provenance import MotionKind
from simqke.core.remedies import Remedy
from simqke.core.targets import Target
from simqke.core.text import PathLike
from simqke.dynamics.coherency import SpatialField
from simqke.formats.listing.plain import PlainListing
from simqke.formats.run_head import RunHead
from simqke.generators.precise.goal import Goal
from simqke.runs.fingerprints import fingerprint_of
from simqke.runs.goals import make_goal, strong_duration
from simqke.runs.methods.table import METHODS
from simqke.runs.output.finishing import RunDescription, labelled, shared
from simqke.runs.output.suite_base import SuiteBase
from simqke.runs.output.writer import Progress
from simqke.runs.parallel import workers
from simqke.runs.parallel.batches import ListingBySupport
from simqke.runs.records.matched_suite import MatchedSuite
from simqke.runs.supports import request
from simqke.verdicts.planning import fit_aim

_LARGEST_SEED = 2**63 - 1
_Targets = Sequence[tuple[Target, ...]]  # for each support, one for each damping
_Realization = tuple[Sequence[Motion], Sequence[Goal]]  # the fitted record or pair, and a goal for each support


class ConditionedSuite(SuiteBase[Motion]):
    """A realization for each fitted record or pair, support by support. Made by `support_motions`."""


def support_motions(
    suite: MatchedSuite,
    supports: PathLike | Iterable[Any],
    *,
    coherency: str | None = None,
    apparent_velocity: float | Sequence[float] | None = None,
    seed: int = 1,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> ConditionedSuite:
    """A motion for each support, around each record or pair that `match_suite` fitted by the precise method.

    The first support gets the fitted record, and the others artificial motions, drawn with the random `seed`. The
    result can be checked and written as any suite can. See `Options` and `run` for the other arguments.

    >>> motion = simqke.generate("ec8:ground=B,ag=0.25")[0]
    >>> matched = simqke.match_suite(motion, "ec8:ground=B,ag=0.25", periods=(0.2, 1))
    >>> [each.name for each in simqke.support_motions(matched, [("A", 0), ("B", 80)])]
    ['SIMQKE_001_matched_001_A', 'SIMQKE_001_matched_001_B']
    """
    workers.check_jobs(jobs)
    asked = request.settle_supports(supports, coherency, apparent_velocity)
    matched = suite._description
    if not METHODS[matched.head.method].follows_goal:
        problem = f"support motions need the precise match, and the method is {matched.head.method}."
        raise InputError(problem, "Fit the records by the precise method.")
    if not all(motion.fits for motion in suite):
        raise InputError("a known motion was edited after its fit.", "Fit it again, with match_suite.")
    if not 0 <= seed <= _LARGEST_SEED:
        raise InputError(f"the random seed is {seed}.", "Give a whole number from 0.")
    targets = _targets_of_supports(asked, matched)
    realizations: list[_Realization] = []
    for _, members in itertools.groupby(suite, lambda motion: motion.number):
        known = list(members)
        realizations.append((known, _goals(asked, targets, matched, known[0])))
    field = asked.field.for_vertical() if matched.basis.vertical_targets else asked.field
    made = []
    simulate = functools.partial(_simulate, field, seed, 1 / len(realizations))
    for motions in workers.in_order(simulate, realizations, jobs, executor, True):
        made.append(motions)
        if progress is not None:
            progress(len(made), len(realizations))
    return _suite(matched, asked, targets, seed, realizations, made)


def _targets_of_supports(asked: request.SupportRequest, matched: RunDescription) -> _Targets:
    common = matched.head.targets
    dampings = [target.damping for target in common]
    found = []
    for support in asked.supports:
        try:
            own = request.own_targets(support, matched.head.unit, dampings) if support.targets else common
        except InputError as error:
            raise request.about_support(support, error) from None
        found.append(tuple(replace(each, rotd=common[0].rotd, usual_range=common[0].usual_range) for each in own))
    ground_types = request.ground_numbers([common, *found])
    if ground_types[1] != ground_types[0]:
        problem = f"support {asked.supports[0].name} gets the fitted record, but has another target than the record."
        raise InputError(problem, "Leave its target empty, or give the same one with --target.")
    if max(ground_types) > 1 and matched.basis.pga is not None:
        problem = "the supports have different targets, so one --pga cannot apply to them all."
        remedy = "Each support takes its PGA from its target's value at zero period."
        raise InputError(problem, remedy).suggesting(Remedy({"pga": None}))
    return [[common, *found][ground_types.index(ground)] for ground in ground_types[1:]]


def _goals(asked: request.SupportRequest, targets: _Targets, matched: RunDescription, known: Motion) -> list[Goal]:
    """Each support's, over the periods to which the known motion was fitted."""
    is_vertical = bool(matched.basis.vertical_targets)
    periods = (float(known.fits[0].periods[0]), float(known.fits[0].periods[-1]))
    duration = strong_duration(known.acceleration, known.time_step)
    goals: dict[tuple[Target, ...], Goal] = {}
    for support, own in zip(asked.supports, targets, strict=True):
        if own in goals:
            continue
        basis = replace(matched.basis, targets=own, vertical_targets=own if is_vertical else ())
        peak = basis.pga_in(known.unit) or own[0].peak_acceleration
        try:
            aim = fit_aim(
                basis,
                kind=MotionKind.MATCHED,
                vertical=is_vertical,
                time_step=known.time_step,
                strong_duration=duration,
            )
            goal = make_goal(
                own,
                aim,
                periods=periods,
                time_step=known.time_step,
                peak=peak,
                tolerance=matched.head.options.tolerance,
            )
        except InputError as error:
            raise request.about_support(support, error) from None
        goals[own] = replace(goal, correlation=aim.correlation or 1.0)
    return [goals[own] for own in targets]


def _simulate(field: SpatialField, seed: int, share: float, realization: _Realization) -> list[list[Motion]]:
    """For each support, its components. The realization is this `share` of the run."""
    from simqke.generators.supports.generator import simulate_around

    known, goals = realization
    number = known[0].number
    if goals[0].rotd or len(known) == 1:
        return simulate_around(known, field, goals, seed, Draw(number), share=share)
    first = simulate_around(known[:1], field, goals, seed, Draw(number), share=share / 2)
    is_limited = goals[0].correlation < 1 and known[0].acceleration.size == known[1].acceleration.size
    second = simulate_around(known[1:], field, goals, seed, Draw(number, 1), first if is_limited else (), share / 2)
    return [[*one, *other] for one, other in zip(first, second, strict=True)]


def _suite(
    matched: RunDescription,
    asked: request.SupportRequest,
    targets: _Targets,
    seed: int,
    realizations: Sequence[_Realization],
    made: Sequence[list[list[Motion]]],
) -> ConditionedSuite:
    ground_types = request.ground_numbers(targets)
    head = _head(matched, asked, targets, seed, [each for supports in made for own in supports for each in own])
    components = head.options.components
    motions = []
    seeds = []
    for order, ((known, _), supports) in enumerate(zip(realizations, made, strict=True)):
        for index, component in itertools.product(range(len(supports)), range(components)):
            provenance = known[component].provenance
            if index:  # a simulated motion is no recording, and nobody has looked for a pulse in it
                provenance = replace(provenance, kind=MotionKind.ARTIFICIAL, lost_pulse=provenance.lost_pulse or None)
            provenance = asked.placed(provenance, index, ground_types)
            motions.append(labelled(supports[index][component], provenance, head))
            seeds.append(matched.seeds[order * components + component])
    listing = ListingBySupport(
        {
            support.name: PlainListing(head.title, motions[0].time_step, [], goal.targets, goal.tolerance)
            for support, goal in zip(asked.supports, realizations[0][1], strict=True)
        }
    )
    basis = matched.basis if max(ground_types) == 1 else replace(matched.basis, targets=(), vertical_targets=())
    provenances = [motion.provenance for motion in motions]
    listings = [listing] * components
    description = RunDescription(head, basis, listings, provenances, inputs=asked.table.files, seeds=seeds)
    return ConditionedSuite(description, motions)


def _head(
    matched: RunDescription, asked: request.SupportRequest, targets: _Targets, seed: int, motions: Sequence[Motion]
) -> RunHead:
    head = matched.head
    own = [() if each is head.targets else each for each in targets]
    layout = asked.layout([(each, each if head.vertical_targets else ()) for each in own])
    names = [support.name for support in asked.supports]
    simulated = remark(
        f"only support {names[0]} has the fitted record. The others have motions that were simulated around it, and "
        "rules judge them as they do that record.",
        kind="simulated supports",
    )
    return replace(
        head,
        title=f"{head.title}, at {len(names)} supports",
        fingerprint=fingerprint_of([head.fingerprint, names, layout, seed]),
        samples=shared(motion.acceleration.size for motion in motions),
        supports=layout,
        basis=matched.basis.stored(len(motions), head.unit),
        seed=seed,
        warnings=(*head.warnings, simulated, *request.scale_warnings(asked.supports, head.targets)),
    )
