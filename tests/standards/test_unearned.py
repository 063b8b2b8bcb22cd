"""Ways in which a suite might pass without earning it."""

import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import EC8, RECORDS, needs_records, noise

import simqke
from simqke import Criteria, EnvelopeCard, Options, Record
from simqke.checks.origins import recordings_of

TARGET = simqke.code_spectrum(EC8)


def row(verdict, words):
    return next(each for each in verdict.clauses if words in each.name)


def bare(records):
    return [Record(each.acceleration, each.time_step, each.unit) for each in records]


def test_the_vertical_is_not_judged_at_the_horizontal_period(cli):
    deck = simqke.new_deck(simqke.code_spectrum("ec8:ground=C,ag=0.25"), npa=3, periods=(0.12, 6))
    as_before = Criteria.from_stored({"rules": "ec8", "t1": 3.0})
    records = simqke.generate(deck, Options(match="precise", components=3, criteria=as_before), jobs=1)
    records.write(".", simqke.Output(name="ISO"))
    default = row(simqke.check(records, None, Criteria("ec8", 3.0)), "V: mean spectrum")
    assert (default.name, default.passed) == ("V: mean spectrum / target, 0.02-4 s", False)
    assert "--t1-vertical" in default.note
    assert "0.02-0.2 s" in cli("check ISO.json --t1-vertical 0.1", status=1).out
    assert Criteria("ntc", 1, t1_vertical=0.1).requirement((), vertical=True).periods == (0.05, 2)

    stored = json.loads(Path("ISO.json").read_text())  # as release 1.2.0 stored its criteria
    for name in ("t1_vertical", "earlier_release"):
        del stored["basis"]["criteria"][name]
    Path("ISO.json").write_text(json.dumps(stored))
    said = cli("check ISO.json").out
    assert all(words in said for words in ("V: mean spectrum / target, 0.6-6 s", "over the HORIZONTAL periods"))
    assert "its own verdict was: PASS" in cli("check ISO.json --t1 3", status=1).out


def test_a_run_fits_the_vertical_over_its_usual_range(passing):
    assert row(simqke.check(passing("ec8").records), "V: mean spectrum / target, 0.02-4 s").passed


def test_a_flexible_vertical_mode_still_gets_its_pga(cli):
    cli("new ROOF --range 0.3,2 --duration 20 --target", EC8)
    cli("run ROOF --match precise --components 3 --jobs 1 --rules ec8 --t1 1 --t1-vertical 1")


def test_a_range_that_the_time_step_cuts_says_so():
    verdict = simqke.check([noise(), noise(step=0.02, seed=1)], TARGET, "ec8")
    assert "a time step of 0.02 s" in row(verdict, "mean spectrum / target, 0.04-4 s").note


def test_a_declared_plateau_is_marked_and_counted(passing):
    records = bare(passing("ntc2018").records)
    verdict = simqke.check(records, *passing("ntc2018")[4:], plateau=13)
    assert [each.name for each in verdict.clauses if each.declared] == ["stationary part"]
    assert (verdict.passed, "1 declared" in verdict.summary) == (True, True)
    assert "declared: a plateau of 13 s" in str(verdict)
    assert not any(each.declared for each in simqke.check(passing("ntc2018").records).clauses)


@pytest.mark.parametrize("envelope", [EnvelopeCard(2, 2, 5, 25), EnvelopeCard(2, 8, 11, 25), EnvelopeCard(2, 2, 5, 40)])
@pytest.mark.parametrize("declared", [{"plateau": 10}, {"artificial": True}])
def test_a_plateau_of_3_s_does_not_pass_as_one_of_10(envelope, declared):
    deck = dataclasses.replace(simqke.new_deck(TARGET, npa=3), envelope=envelope)
    clause = row(simqke.check(bare(simqke.generate(deck, Options())), TARGET, "ec8", **declared), "stationary")
    assert (clause.passed, clause.declared) in ((False, True), (None, True))


def test_a_true_plateau_is_never_contradicted():
    deck = dataclasses.replace(simqke.new_deck(TARGET, npa=18), envelope=EnvelopeCard(2, 2, 12, 25))
    records = bare(simqke.generate(deck, Options()))
    for first in range(0, 18, 3):
        assert row(simqke.check(records[first : first + 3], None, "ec8", plateau=10), "stationary").passed


def test_artificial_motions_of_another_program_have_no_upper_limit_under_ntc(passing, cli):
    case = passing("ntc2018")
    simqke.export([Record(1.4 * each.acceleration, 0.01, "m/s2", each.name) for each in case.records], "csv", "motions")
    Path("motions", "readme.md").write_text("Made elsewhere.")
    command = ("check motions --plateau 13 --target", Path(case.source), *case.judging)
    assert "largest mean spectrum" in cli(*command, status=1).out
    assert (
        "PASS: 6 of 6 clauses met, 0 failed, no defects, in 3 records. 2 declared" in cli(*command, "--artificial").out
    )
    assert "contradict" in cli(*command, "--artificial --scaled", status=2).err


def test_fitted_motions_do_not_pass_as_scaled_recordings(passing):
    verdict = simqke.check(bare(passing("ntc2018").records), *passing("ntc2018")[4:], scaled=True)
    assert [(each.kind, each.declared) for each in verdict.clauses if each.passed is False] == [("origin", True)]


def test_some_of_a_runs_files_are_incomplete(passing, cli):
    files = sorted(passing("ec8").folder.glob("*_H?.ACC"))
    for options in ("", "--rules ec8 --t1 0.8"):
        assert "6 of 9" in cli("check", *files, options, status=1).out
    other = next(passing("japan").folder.glob("*.ACC"))
    assert "INCOMPLETE: " in cli("check", files[0], other, status=1).out
    for path in sorted(passing("ec8").folder.glob("*_H?.AT2")):  # the remedy
        shutil.copy(path, ".")
    cli("check . --rules ec8 --t1 0.8 --target", EC8)


@pytest.mark.parametrize(
    ("names", "count"),
    [
        ("RSN1_A_090 RSN1_A_360 RSN2_B_090", 2),
        ("NIS000 NIS090 TAZ090", 2),
        ("HL.DLFA..HNE.D.2019 HL.DLFA..HNN.D.2019 HL.ATH..HNE.D.2019", 2),
        ("NGNH311106302345.EW2 NGNH311106302345.NS2 kobe_x kobe_y", 2),
        ("120111 120112 120121", 2),
        ("motion1 motion2 gm_001 gm_091 gm_002 site_a site_e", 7),
    ],
)
def test_recordings_are_told_by_their_names(names, count):
    assert len(recordings_of([noise(name=name) for name in names.split()])) == count


@needs_records
def test_two_components_of_one_recording_count_once_even_after_scaling():
    paths = [*RECORDS.glob("RSN8883*.AT2"), RECORDS / "NIS090.AT2"]
    suite = simqke.match_suite(paths, TARGET, method="scale", criteria=Criteria("ec8", 0.8), jobs=1)
    for verdict in (suite.check(), simqke.check([*map(simqke.read_record, paths)], TARGET, "ec8")):
        assert (row(verdict, "number").numeric_value, row(verdict, "number").passed) == (2, False)


def test_a_scale_limit_needs_the_factor():
    Path("own.toml").write_text("periods = [0.1, 1]\nleast_ratio = 0.01\ngreatest_scale = 4")
    assert row(simqke.check([noise()], TARGET, "own.toml", scaled=True), "scale").verdict == "NOT JUDGED"


def test_a_clause_has_its_numbers(passing):
    records = passing("ec8").records
    clause = row(simqke.check(records), "H1: mean PGA")
    mean = np.mean([each.pga for each in records[::3]])
    assert (clause.numeric_value, clause.numeric_limit) == pytest.approx((mean, 0.3 * 9.80665))
    assert (clause.margin, clause.unit) == (pytest.approx(mean - 0.3 * 9.80665, abs=1e-9), "m/s2")
