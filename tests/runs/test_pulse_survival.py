"""A match compares each pair's pulse before and after, and near a fault the verdict heeds it."""

import functools
import json
from pathlib import Path

import numpy as np
import pytest
from support import noise

import simqke
from simqke.core.provenance import MotionKind

TARGET = simqke.code_spectrum("asce7:SMS=1.5,SM1=0.2,TL=1")  # far below the pulse at its period
NEAR_FAULT = simqke.Criteria("asce7", 0.3, near_fault=True)
CLAUSE = "matched pairs that lost a velocity pulse"


def pulse_like_pair(factor=1.0):
    shaking = [simqke.correct_baseline(noise(1500, seed=seed), "rest", high_pass=0.7) for seed in (1, 2)]
    phase = (shaking[0].times - 4) / 2
    pulse = np.gradient(1.2 * np.sin(2 * np.pi * phase) * np.exp(-((phase / 0.7) ** 2)), 0.01)
    return [
        simqke.Record(factor * (4 * each.acceleration / each.pga + share * pulse), 0.01, "m/s2", name)
        for each, share, name in zip(shaking, (0.9, 0.3), ("north", "east"), strict=True)
    ]


@functools.cache
def matched(longest, factor=1.0):
    return simqke.match_suite([pulse_like_pair(factor)], TARGET, method="fourier", periods=(0.06, longest), jobs=1)


def pulse_clause(records, criteria=NEAR_FAULT, **options):
    verdict = simqke.check(records, TARGET, criteria, **options)
    return next((each.verdict for each in verdict.clauses if each.name == CLAUSE), None)


@pytest.mark.parametrize(("longest", "is_lost"), [(0.6, False), (5, True)])
def test_the_fate_of_a_pulse_reaches_the_verdict_from_every_file(longest, is_lost):
    suite = matched(longest)
    assert [each.provenance.lost_pulse for each in suite] == [is_lost, is_lost]
    assert ("velocity pulse" in "".join(suite.warnings)) == is_lost
    written = suite.write("out", simqke.Output(formats=["at2", "csv"]))
    entry = json.loads(written.record.read_text())["histories"][1]
    assert entry["seed_pulse_period_s"] == pytest.approx(2, rel=0.1)
    assert ("pulse_period_s" in entry) != is_lost
    expected = "NOT JUDGED" if is_lost else "PASS"
    assert pulse_clause(suite) == pulse_clause(simqke.read_records(written.record)) == expected
    assert pulse_clause(suite, simqke.Criteria("asce7", 0.3)) is None
    (page,) = simqke.write_report(written.record, "page.html")
    assert ("LOST" if is_lost else ">kept<") in page.read_text(encoding="utf-8")
    written.record.unlink()
    for ending in (".AT2", ".OUT"):
        files = [Path("out", name) for name in written.files if name.endswith(ending)]
        assert pulse_clause([record for file in files for record in simqke.read_records(file)]) == expected, ending
    tables = [simqke.read_record(Path("out", name)) for name in written.files if name.endswith(".csv")]
    assert pulse_clause(tables) == "NOT JUDGED"  # a plain table holds no provenance


def test_the_seed_is_scaled_to_the_target_first():
    weak = matched(5, 0.01)
    assert weak[0].provenance.lost_pulse
    assert weak[0].facts["seed_pulse_indicator"] == pytest.approx(matched(5)[0].facts["seed_pulse_indicator"])


@pytest.mark.parametrize("method", ["scale", "fourier"])
def test_fitting_again_does_not_hide_a_lost_pulse(method):
    again = simqke.match_suite(matched(5), TARGET, method=method, periods=(0.06, 0.6), jobs=1)
    assert pulse_clause(again) == "NOT JUDGED"


def test_records_that_say_nothing_of_their_seeds_cannot_pass():
    bare = [simqke.Record(each.acceleration, 0.01, each.unit) for each in matched(5)]
    assert pulse_clause(bare, components=2) == "NOT JUDGED"
    assert pulse_clause(bare, components=2, scaled=True) is None
    for record in bare:
        record.context = record.context.with_provenance(kind=MotionKind.MATCHED)
    again = simqke.match_suite([bare], TARGET, method="fourier", periods=(0.06, 0.6), jobs=1)
    assert pulse_clause(again) == "NOT JUDGED"


def test_components_that_were_matched_apart_cannot_pass():
    apart = simqke.match_suite(pulse_like_pair(), TARGET, method="fourier", periods=(0.06, 0.6), jobs=1)
    assert pulse_clause(apart, components=2) == "NOT JUDGED"


def test_the_precise_match_and_scaling_report_pulses_near_a_fault():
    for method in ("precise", "scale"):
        suite = simqke.match_suite([pulse_like_pair()], TARGET, method=method, periods=(0.06, 0.6), criteria=NEAR_FAULT)
        assert suite[0].facts["pulse_period_s"] == pytest.approx(2, rel=0.1)
        assert pulse_clause(suite) == ("PASS" if method == "precise" else None)


def test_match_prints_each_pair_before_and_after(cli):
    for record in pulse_like_pair():
        np.savetxt(f"{record.name}.txt", np.column_stack([record.times, record.acceleration]))
    options = "--units m/s2 --target asce7:SMS=1.5,SM1=0.2,TL=1 --rules asce7 --t1 0.3 --near-fault --method scale"
    shown = cli("match north.txt east.txt", options, status=1).out
    assert "Pulse period before (s)" in shown
    assert "kept" in shown
