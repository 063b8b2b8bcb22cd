"""The clauses that EN 1998-1 and NTC 2018 have for recordings, and that provenance chooses them."""

import functools

import numpy as np
import pytest
from support import EC8, noise

import simqke
from simqke.core.motions import Context
from simqke.core.provenance import MotionKind, Provenance

ARTIFICIAL, MATCHED, SCALED, UNKNOWN = MotionKind
PERIODS = np.geomspace(0.05, 3, 400)
ENVELOPE_CLAUSES = {
    "ec8": {"stationary part"},
    "ntc2018": {"stationary part", "total duration", "rise from zero", "decay to zero"},
}


@functools.cache
def short_records():
    return [simqke.correct_baseline(noise(700, 0.01, seed, name=f"r{seed}"), "rest") for seed in range(3)]


def as_kinds(*kinds):
    records = [record.renamed(record.name) for record in short_records()]
    for record, kind in zip(records, kinds * 3, strict=False):
        record.context = Context(Provenance(kind))
    return records


def verdict_on(records, rules, ratio=1.1):
    """Against a target that the records' mean spectrum is `ratio` times."""
    mean = np.mean([simqke.response_spectrum(record, PERIODS).psa for record in records], axis=0)
    target = simqke.Target(PERIODS, mean / ratio, unit=records[0].unit)
    return simqke.check(records, target, simqke.Criteria(rules, 0.5), pga=min(each.pga for each in records))


def clause(verdict, start):
    return next((each for each in verdict.clauses if each.name.startswith(start)), None)


@pytest.mark.parametrize("rules", ENVELOPE_CLAUSES)
@pytest.mark.parametrize("kind", [SCALED, MATCHED])
def test_short_recordings_pass(rules, kind):
    verdict = verdict_on(as_kinds(kind), rules)
    assert verdict.passed, str(verdict)
    assert not any(clause(verdict, name) for name in ENVELOPE_CLAUSES[rules])
    assert ("the seed records are recordings" in str(verdict)) == (kind is MATCHED)
    assert ("our interpretation" in str(verdict)) == (kind is MATCHED)
    assert "geotechnical" not in str(verdict)


@pytest.mark.parametrize("rules", ENVELOPE_CLAUSES)
@pytest.mark.parametrize("kinds", [[ARTIFICIAL], [UNKNOWN], [SCALED, ARTIFICIAL], [MATCHED, UNKNOWN]], ids=str)
def test_short_motions_that_may_be_artificial_fail(rules, kinds):
    verdict = verdict_on(as_kinds(*kinds), rules)
    assert all(clause(verdict, name) for name in ENVELOPE_CLAUSES[rules])
    assert clause(verdict, "stationary part").verdict == "FAIL"
    assert ("geotechnical" in str(verdict)) == (rules == "ntc2018")


@pytest.mark.parametrize("kinds", [[SCALED], [MATCHED], [UNKNOWN], [SCALED, ARTIFICIAL]], ids=str)
def test_ntc_limits_the_mean_of_recordings_to_130_percent(kinds):
    assert clause(verdict_on(as_kinds(*kinds), "ntc2018", 1.27), "largest").verdict == "PASS"
    assert clause(verdict_on(as_kinds(*kinds), "ntc2018", 1.31), "largest").verdict == "FAIL"


def test_there_is_no_other_upper_limit():
    assert clause(verdict_on(as_kinds(ARTIFICIAL), "ntc2018", 1.5), "largest") is None
    assert verdict_on(as_kinds(SCALED), "ec8", 1.5).passed


@pytest.mark.parametrize("rules", ENVELOPE_CLAUSES)
def test_recordings_must_reach_90_percent(rules):
    assert clause(verdict_on(as_kinds(SCALED), rules, 0.89), "mean spectrum").verdict == "FAIL"


@pytest.mark.parametrize(
    ("kinds", "parts"),
    [([ARTIFICIAL], {"3.2.3.1.2"}), ([SCALED, MATCHED], {"3.2.3.1.3"}), ([UNKNOWN], {"3.2.3.1.2", "3.2.3.1.3"})],
)
def test_the_heading_names_the_part_of_the_code(kinds, parts):
    heading = verdict_on(as_kinds(*kinds), "ec8").heading
    assert {part for part in ("3.2.3.1.2", "3.2.3.1.3") if part in heading} == parts


@pytest.mark.parametrize("kind", MotionKind)
def test_only_a_recording_may_start_away_from_zero(kind):
    record = simqke.Record(np.append(0.05 * short_records()[0].pga, short_records()[0].acceleration), 0.01, "m/s2")
    record.context = Context(Provenance(kind))
    assert ("start" in [each.kind for each in simqke.check([record]).defects]) == (kind in (ARTIFICIAL, UNKNOWN))


@pytest.mark.parametrize(
    ("context", "method"),
    [
        (Context(Provenance(ARTIFICIAL)), "fourier"),
        (Context(Provenance(ARTIFICIAL)), "scale"),
        (Context(Provenance(presumed_fitted=True)), "fourier"),
        (Context(Provenance(presumed_fitted=True)), "scale"),
        (Context(plateau=4.0), "fourier"),
    ],
)
def test_fitting_does_not_turn_an_artificial_motion_into_a_recording(context, method):
    seeds = as_kinds(UNKNOWN)
    for seed in seeds:
        seed.context = context
    criteria = simqke.Criteria("ec8", 0.5)
    suite = simqke.match_suite(seeds, simqke.code_spectrum(EC8), method=method, criteria=criteria, jobs=1)
    assert clause(suite.check(), "stationary part").verdict == "FAIL"
