"""Options are settled below the command line, so Python behaves as the commands do."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, EC8, INPUTS, snapshot

import simqke
from simqke import Options
from simqke.runs.deck.engine import Engine
from simqke.runs.deck.plan import make_plan

TARGET = simqke.code_spectrum(EC8)
DECK = simqke.read_deck(INPUTS / "EC8.DAT")
SHORT = simqke.new_deck(TARGET, periods=(0.05, 1))


def no_zero_period():
    rows = "".join(f"{period:.6g},{TARGET.psa(period):.6g}\n" for period in np.geomspace(0.04, 4, 60))
    Path("table.csv").write_text(f"period_s,sa_g\n{rows}")
    return "table.csv"


@pytest.mark.parametrize("given", [{"rotd": 100, "components": 2}, {"scatter": 0.3}])
def test_the_precise_match_is_inferred_unless_another_is_named(given):
    assert make_plan(DECK, Options(**given)).method.name == "precise"
    with pytest.raises(simqke.InputError, match="no effect"):
        make_plan(DECK, Options(match="classic", **given))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"criteria": "ec8"}, {"criteria": simqke.Criteria("EC8")}),
        ({"targets": TARGET}, {"targets": [simqke.code_spectrum("ec8:ag=0.250,ground=B")]}),
        ({"dampings": np.array([0.02, 0.05])}, {"dampings": [0.02, 0.05]}),
        ({"scatter": np.array([[0.01, 0.2], [5, 0.3]])}, {"scatter": [(0.01, 0.2), (5.0, 0.3)]}),
        ({"scatter": np.array(0.3)}, {"scatter": 0.3}),
        ({}, {"npa": np.int64(3), "seed": 1235, "only": np.array([2, 3]), "tolerance": 0.05, "units": "m/s2"}),
        ({"criteria": "ec8", "pga": "300gal"}, {"criteria": "ec8", "pga": 3}),
    ],
)
def test_a_suite_is_its_settled_values_however_they_are_spelt(one, other):
    first, second = (make_plan(DECK, Options(match="precise", **each)) for each in (one, other))
    assert first.fingerprint == second.fingerprint


def test_each_option_that_changes_the_suite_changes_its_identity():
    changes = [
        {},
        {"npa": 4},
        {"seed": 7},
        {"components": 2},
        {"max_correlation": 0.2},
        {"baseline": "rest"},
        {"high_pass": 0.1},
        {"criteria": "ec8"},
        {"criteria": "ec8", "pga": 3.1},
        {"criteria": simqke.Criteria("ec8", 0.5)},
        {"targets": TARGET.scaled(1.001)},
        {"match": "precise"},
        {"match": "precise", "tolerance": 0.04},
        {"scatter": 0.2},
        {"scatter": 0.3},
        {"components": 2, "match": "precise"},
        {"components": 2, "rotd": 50},
    ]
    assert len({make_plan(DECK, Options(**each)).fingerprint for each in changes}) == len(changes)


def test_parts_join_whatever_folder_their_files_were_in(cli):
    Path("elsewhere").mkdir()
    shutil.copy(no_zero_period(), "elsewhere/copy.csv")
    shutil.copy(INPUTS / "rules.toml", "elsewhere/mine.toml")
    cli("run", INPUTS / "EC8.DAT", "--only 1:2 --target table.csv --rules", INPUTS / "rules.toml", status=1)
    cli(
        "run",
        INPUTS / "EC8.DAT",
        "--npa 3 --only 3:3 --target elsewhere/copy.csv --rules elsewhere/mine.toml",
        status=1,
    )
    assert {"EC8_001.ACC", "EC8_003.ACC", "EC8_1-2.json", "EC8_3-3.json"} <= snapshot().keys()


@pytest.mark.parametrize(
    "given",
    [{"criteria": 8}, {"targets": EC8}, {"dampings": "a"}, {"scatter": [0.1, 0.2, 0.3]}, {"pga": -1}, {"pga": 3}],
)
def test_bad_options_are_bad_input(given):
    with pytest.raises(simqke.InputError):
        make_plan(DECK, Options(**given))


def test_a_part_of_a_suite_says_so_and_is_incomplete():
    def made(only):
        return simqke.generate(
            SHORT, Options(match="precise", npa=3, only=only, criteria=simqke.Criteria("ec8", 0.4)), jobs=1
        )

    part = made((1, 2))
    assert [(each.provenance.number, each.provenance.part_of) for each in part] == [(1, 3), (2, 3)]
    assert part.check().outcome == part.write().verdict.outcome == "INCOMPLETE"
    assert [each.provenance.part_of for each in made((1, 3))] == [None, None, None]


def test_the_design_peak_reaches_the_fit_and_the_verdict(cli):
    cli("new S --target", EC8, "--npa 3 --range 0.04,1.2")
    arguments = f"run S --match precise --jobs 1 --rules ec8 --t1 0.5 --target {no_zero_period()}"
    without = cli(arguments, status=1)
    assert "INCOMPLETE" in without.out
    assert "--pga" in without.err
    assert "PASS:" in cli(arguments, "--pga 0.32g").out
    assert np.mean([each.pga for each in simqke.read_records("S.json")]) >= 0.32 * 9.80665
    assert "PASS:" in cli("check S.json").out
    assert "PASS:" in cli("match S.json --jobs 1 --target table.csv --pga 0.32g --rules ec8 --t1 0.5").out


def test_the_run_record_has_the_command_without_the_machine(cli):
    cli("run", INPUTS / "EC8", "--npa=1 --no-listing --jobs 1 -oout --units m/s2 --target", INPUTS / "spectrum.csv")
    command = json.loads(Path("out/EC8.json").read_text())["command"]
    assert command == "simqke run EC8.DAT --npa 1 --no-listing --units m/s2 --target spectrum.csv"


@pytest.mark.parametrize("only", [None, (2, 5)])
def test_histories_made_in_sequence_resume_and_none_is_made_twice(only, monkeypatch):
    def interrupt(done, _total):
        if done == 2:
            raise KeyboardInterrupt

    deck = simqke.read_deck(BOOTH)
    options = Options(npa=5, only=only, max_correlation=0.05)
    simqke.run(deck, "whole", options)
    with pytest.raises(KeyboardInterrupt):
        simqke.run(deck, "out", options, progress=interrupt)
    made = []
    make_after = Engine.make_after
    monkeypatch.setattr(Engine, "make_after", lambda *given: made.append(given[1]) or make_after(*given))
    simqke.run(deck, "out", options)
    assert made == ([1, 4, 5] if only else [3, 4, 5])
    assert snapshot("out") == snapshot("whole")


def test_a_correlation_limit_that_cannot_be_kept_is_refused():
    assert make_plan(DECK, Options(match="precise", criteria="srp", npa=50)).correlation_limit == 0.16
    with pytest.raises(simqke.InputError, match="correlat"):
        make_plan(DECK, Options(match="precise", criteria="srp", npa=51))


def test_a_suite_that_will_fail_is_warned_of_before_the_work_and_once(cli, monkeypatch, caplog):
    result = cli("run", INPUTS / "EC8.DAT", "--npa 1 --rules ec8", status=1)
    about_rules = make_plan(DECK, Options(npa=1, criteria="ec8")).about_rules
    assert about_rules
    assert [(result.out + result.err).count(each.for_command_line()) for each in about_rules] == [1] * len(about_rules)
    assert "drift" in result.out
    assert "does not end at rest" not in result.err
    caplog.clear()
    monkeypatch.setattr(Engine, "make", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        simqke.generate(DECK, Options(npa=1, criteria="ec8"))
    assert caplog.messages == list(about_rules)
