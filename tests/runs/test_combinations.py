"""Rule sets, methods, scatter, RotD, damping and components, in every combination.

Each case passes, or is refused, or gets a warning that predicts the clause that fails. All are checked at the planning
stage, against the requirement that the verdict will use. A sample is made, and judged in memory, from its run record
and from its exports.
"""

import functools
import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from support import EC8, noise

import simqke
from simqke.checks.requirement import PairSpectrum
from simqke.core.provenance import MotionKind
from simqke.runs.deck.plan import make_plan
from simqke.runs.records.plan import MatchOptions, plan_match

OWN_RULES = 'title = "Own"\nperiods = [0.1, 0.5]\ndamping = 0.05\nleast_ratio = 0.9\njudge = "each"\n'
ASCE7 = "asce7:SDS=1.0,SD1=0.6,TL=8"


class Job(NamedTuple):
    """A rule set with a target and a deck that can meet it."""

    target: str
    count: int
    t1: float | None = None
    periods: tuple[float, float] | None = None
    duration: float | None = None


JOBS = {
    "ec8": Job(EC8, 3, 0.4, (0.05, 1)),
    "ec8-bridge": Job(EC8, 3, 0.4, (0.05, 1)),
    "ac156": Job("ac156:SDS=1.0,z_h=1,edition=7-22", 1),
    "ntc2018": Job("ntc2018:ground=C,ag=0.3,F0=2.4,Tc_star=0.3", 3, 0.4, (0.05, 2)),
    "asce7": Job(ASCE7, 11, 0.5, (0.1, 1), 10),
    "srp": Job("rg160:pga=0.3", 1),
    "srp-approach1": Job("rg160:pga=0.3", 1),
    "srp-option2": Job("rg160:pga=0.3", 4),
    "japan": Job("japan:level=2", 3),
    "own.toml": Job(EC8, 3, None, (0.05, 0.6), 10),
}
DAMPINGS = [(), (0.02,), (0.02, 0.05)]
STRICTNESS = ["PASS", "INCOMPLETE", "FAIL"]


class Case(NamedTuple):
    rules: str
    method: str
    components: int = 1
    rotd: int | None = None
    dampings: tuple[float, ...] = ()
    scatter: float | None = None

    def __str__(self):
        return "-".join(str(value) for value in self if value)

    @property
    def criteria(self):
        return simqke.Criteria(self.rules, JOBS[self.rules].t1)

    @property
    def is_generated(self):
        return self.method in ("classic", "precise")


@pytest.fixture(autouse=True)
def own_rules(empty_folder):
    Path("own.toml").write_text(OWN_RULES)


@functools.cache
def deck_for(rules):
    job = JOBS[rules]
    return simqke.new_deck(simqke.code_spectrum(job.target), periods=job.periods, duration=job.duration)


@functools.cache
def recording(number, samples=2600):
    return simqke.correct_baseline(noise(samples, 0.01, number, name=f"seed{number}"), "rest", high_pass=0.2)


def deck_options(case):
    return simqke.Options(
        match=case.method,
        npa=max(JOBS[case.rules].count, 3 if case.scatter else 1),
        components=case.components,
        vertical_target=simqke.code_spectrum(JOBS[case.rules].target, scale=0.7) if case.components == 3 else None,
        rotd=case.rotd,
        dampings=case.dampings,
        scatter=case.scatter,
        criteria=case.criteria,
    )


def match_arguments(case):
    job = JOBS[case.rules]
    size = case.components
    samples = {"japan": 6500, "ac156": 3300}.get(case.rules, 2600)
    seeds = [[recording(size * number + index, samples) for index in range(size)] for number in range(job.count)]
    targets = [simqke.code_spectrum(job.target, damping=damping) for damping in case.dampings or [0.05]]
    method = case.method.removeprefix("match-")
    return seeds, targets, {"method": method, "rotd": case.rotd, "periods": job.periods, "criteria": case.criteria}


def planned(case):
    """The plan, or None if the case is refused, which must be with a remedy."""
    try:
        if case.is_generated:
            return make_plan(deck_for(case.rules), deck_options(case))
        seeds, targets, options = match_arguments(case)
        return plan_match(seeds, MatchOptions(targets=targets, **options))[0]
    except simqke.InputError as error:
        remedy = error.remedy or error.suggestions
    assert remedy, case
    return None


def predicted(plan):
    """The kinds of clause that the plan's warnings say will not pass."""
    return {kind for message in plan.about_rules for kind in message.predicts}


def assert_goal_meets_requirement(case, plan):
    """A fit at the centre of its goal must meet each limit on the spectrum that the verdict will apply."""
    for direction in filter(None, (plan.horizontal, plan.vertical)):
        goal = direction.goal
        required = case.criteria.requirement(
            direction.targets,
            kind=MotionKind.ARTIFICIAL,
            vertical=direction is plan.vertical,
            time_step=plan.timing.time_step,
        )
        assert goal is not None, case
        if required.lower is None:
            continue
        assert goal.rotd == required.rotd, case
        gain = 2**0.5 if required.pairs is PairSpectrum.SRSS else 1
        assert required.on_mean or not case.scatter, case
        assert goal.shortest <= required.periods[0] * 1.001, case
        assert goal.longest >= required.periods[1] / 1.001, case
        periods = np.geomspace(*required.periods, 20)
        for judged in required.targets:
            aimed = [target for target in goal.targets if target.damping == judged.damping]
            assert aimed, case
            ratios = gain * goal.headroom * aimed[0].psa(periods) / (required.multiple * judged.psa(periods))
            assert required.lower <= ratios.min() <= ratios.max() <= (required.upper or np.inf), case


@pytest.mark.parametrize("rules", JOBS)
def test_a_deck_is_refused_or_warned_of_unless_its_goal_meets_the_rules(rules):
    axes = (["classic", "precise"], [1, 2, 3], [None, 50, 100], DAMPINGS, [None, 0.3])
    clear = 0
    for case in itertools.starmap(Case, itertools.product([rules], *axes)):
        plan = planned(case)
        if plan is not None and "spectrum" not in predicted(plan):
            assert_goal_meets_requirement(case, plan)
            clear += 1
    assert clear >= 2


@pytest.mark.parametrize("rules", JOBS)
def test_a_match_is_refused_or_warned_of_unless_it_aims_at_what_is_judged(rules):
    axes = (["match-precise", "fourier", "scale"], [1, 2], [None, 50, 100], DAMPINGS)
    clear = 0
    for case in itertools.starmap(Case, itertools.product([rules], *axes)):
        plan = planned(case)
        if plan is None or "spectrum" in predicted(plan):
            continue
        required = case.criteria.requirement(plan.basis.targets, kind=plan.kind, time_step=0.01)
        assert case.method != "fourier", case
        assert case.method == "scale" or plan.targets[0].rotd == required.rotd, case
        aimed = plan.aim().targets if case.method == "scale" else plan.targets
        assert {each.damping for each in required.targets} <= {each.damping for each in aimed}, case
        clear += 1
    assert clear >= 2


@pytest.mark.parametrize(
    "case",
    [
        Case("ec8", "precise", dampings=(0.02,)),
        Case("ec8", "precise", 2, rotd=100),
        Case("asce7", "precise", 2, rotd=50),
        Case("srp-approach1", "precise", scatter=0.3),
        Case("ec8", "match-precise", 2, rotd=100),
        Case("own.toml", "precise", scatter=0.3),
    ],
    ids=str,
)
def test_contradictions_are_refused(case):
    assert planned(case) is None


@pytest.mark.parametrize("case", [Case("ec8", "scale"), Case("ec8", "match-precise"), Case("ntc2018", "match-precise")])
def test_recordings_are_not_warned_of_the_clauses_for_artificial_motions(case):
    seeds, targets, options = match_arguments(case)
    short = [simqke.correct_baseline(noise(700, 0.01, number), "rest", high_pass=0.2) for number in range(len(seeds))]
    assert plan_match(short, MatchOptions(targets=targets, **options))[0].about_rules == ()
    for record in short:
        record.context = record.context.with_provenance(kind=MotionKind.ARTIFICIAL)
    assert "stationary part" in "".join(plan_match(short, MatchOptions(targets=targets, **options))[0].about_rules)


def test_scaling_is_warned_of_an_upper_limit():
    assert "130 %" in "".join(planned(Case("ntc2018", "scale")).about_rules)


def test_rules_for_the_mean_allow_scatter():
    assert planned(Case("srp-option2", "precise", scatter=0.3)) is not None


@pytest.mark.parametrize(
    "case",
    [
        Case("ec8", "classic"),
        Case("ec8", "precise", 3),
        Case("ec8", "precise", scatter=0.3),
        Case("ec8", "match-precise", 2, rotd=50),
        Case("ec8", "scale", dampings=(0.02,)),
        Case("ec8", "fourier"),
        Case("ntc2018", "precise"),
        Case("ntc2018", "scale"),
        Case("ntc2018", "match-precise"),
        Case("asce7", "precise", 2),
        Case("asce7", "scale", 2),
        Case("ec8-bridge", "match-precise", 2),
        Case("ec8-bridge", "scale", 2),
        Case("srp", "precise"),
        Case("own.toml", "precise"),
        Case("own.toml", "match-precise"),
        Case("own.toml", "scale", 2, rotd=100),
    ],
    ids=str,
)
def test_a_suite_passes_or_was_warned_of_and_its_files_get_no_kinder_verdict(case):
    if case.is_generated:
        suite = simqke.generate(deck_for(case.rules), deck_options(case), jobs=1)
    else:
        seeds, targets, options = match_arguments(case)
        suite = simqke.match_suite(seeds, targets, jobs=1, **options)
    verdict = suite.check()
    unmet = {each.kind for each in verdict.clauses if each.verdict in ("FAIL", "NOT JUDGED")}
    defects = {"drift" if each.kind == "drift" else "defect" for each in verdict.defects}
    assert unmet | defects <= predicted(planned(case)), str(verdict)
    if case.method == "precise":  # these are plain cases, which a warning must not excuse
        assert verdict.passed, str(verdict)
    if case.method == "scale":
        assert all(each.limited_ratios.min() >= each.requirement.lower for each in verdict.spectra)

    written = suite.write("out", simqke.Output(formats=["at2", "csv"], listing=False))
    stored = simqke.check(simqke.read_records(written.record))
    for other in (written.verdict, stored):
        assert [(each.name, each.verdict) for each in other.clauses] == [
            (each.name, each.verdict) for each in verdict.clauses
        ]
        assert other.outcome == verdict.outcome

    written.record.unlink()  # so that each export speaks for itself
    basis = verdict.basis
    for ending in (".AT2", ".csv"):
        records = [simqke.read_record(Path("out", name)) for name in written.files if name.endswith(ending)]
        assert len(records) == len(suite)
        exported = simqke.check(records, basis.targets, case.criteria, vertical_target=basis.vertical_targets)
        assert STRICTNESS.index(exported.outcome) >= STRICTNESS.index(verdict.outcome), ending
