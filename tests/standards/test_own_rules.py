"""A rules file: each key is heeded by the verdict and by the fit, and none is misread."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from support import INPUTS, psa

import simqke
from simqke import Criteria, Options, Record
from simqke.standards import rules_file

TABLE = "ieee693:pga=0.5,damping=0.02"
BASE = "periods = [0.1, 1.0]\nleast_ratio = 0.9\n"


def rules(text, base=BASE):
    Path("own.toml").write_text(base + text)
    return Criteria("own.toml")


@pytest.fixture(scope="module")
def suite():
    deck = simqke.new_deck(simqke.code_spectrum(TABLE), npa=2, periods=(0.08, 1.2))
    return simqke.generate(deck, Options(match="precise"))


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("greatest_ratio = 1.005", "largest spectrum"), ("points_below = 2", "points below the target, out of 81"),
        ("adjacent_points_below = 0", "adjacent"), ("count = 3", "number"), ("greatest_time_step = 0.005", "time step"),
        ("least_duration = 31", "total duration"),
        ("least_duration_5_75 = 21", "5-75"), ("least_duration_5_95 = 26", "5-95"), ("least_pga_ratio = 1.2", "PGA /"),
        ('least_pga = "0.6 g"', "PGA"), ('greatest_pgv = "10 in/s"', "PGV"), ('greatest_pgd = "20 mm"', "PGD"),
        ("damping = 0.1", "lowest spectrum"),
    ],
)  # fmt: skip
def test_each_key_fails_alone(line, word, suite):
    assert suite.check(rules("")).passed
    failed = [clause.name for clause in suite.check(rules(line)).clauses if clause.passed is False]
    assert len(failed) == (2 if word.startswith("PGA") else 1)  # a PGA is judged before and after the filter
    assert word in failed[0]


@pytest.mark.parametrize("unit", ["g", "in/s2"])
def test_peaks_are_compared_in_any_unit(unit, suite):
    record, target = suite[0].to(unit), suite.target
    pgv, pgd = (np.abs(each).max() for each in suite[0].integrals())
    for factor, passed in ((1.01, True), (0.99, False)):
        text = f'greatest_pgv = "{factor * pgv / 0.0254} in/s"\ngreatest_pgd = "{factor * pgd * 100} cm"\n'
        text += f'least_pga = "{100 * suite[0].pga / factor} gal"'
        clauses = simqke.check([record], target, rules(text)).clauses
        assert [clause.passed for clause in clauses if clause.name in ("PGA", "PGV", "PGD")] == [passed] * 3
    nameless = simqke.Target.from_table(target.periods, target.accelerations, damping=0.02)
    assert simqke.check([Record(suite[0].acceleration, 0.01)], nameless, rules(text)).outcome == "INCOMPLETE"


def test_the_band_is_for_each_record_or_the_mean(suite):
    uneven = [Record(factor * each.acceleration, 0.01, "m/s2") for factor, each in zip((0.8, 1.2), suite, strict=True)]
    assert not simqke.check(uneven, suite.target, rules("")).passed
    assert simqke.check(uneven, suite.target, rules('judge = "mean"')).passed


def test_the_bound_on_correlation(suite):
    mixed = Record(suite[1].acceleration + 0.2 * suite[0].acceleration, 0.01, "m/s2")
    for bound, passed in ((0.1, False), (0.29, True)):
        verdict = simqke.check([suite[0], mixed], suite.target, rules(f"greatest_correlation = {bound}"))
        assert verdict.clauses[-1].passed is passed


def test_the_points_are_those_of_the_octaves(suite):
    periods = 1 / np.array([1, 2**0.5, 2, 2**1.5, 4, 5])
    verdict = simqke.check(suite[:1], None, rules("frequencies = [1, 5]\nleast_ratio = 0.9\npoints_per_octave = 2", ""))
    least = 100 * (psa(suite[0], periods, 0.02) / suite.target.psa(periods)).min()
    assert float(verdict.clauses[-1].value.removesuffix("%")) == pytest.approx(least, abs=0.1)


@pytest.mark.parametrize(
    "text",
    [
        'periods = [0.1, 1]\nleast_ratio = 1.0\ngreatest_ratio = 1.5\nleast_pga = "0.6 g"',
        "periods = [0.1, 1]\nleast_ratio = 0.96\ngreatest_ratio = 1.04",
        'periods = [0.1, 1]\nleast_ratio = 1.0\ngreatest_pgd = "5 in"\ngreatest_pgv = "30 in/s"',
    ],
)
def test_the_fit_aims_at_the_rules(text, cli):
    rules(text, "")
    cli("new TABLE --target ieee693 --range 0.1,2 --duration 20")
    assert "PASS: " in cli("run TABLE --match precise --rules own.toml").out


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (BASE + "greatest_pdg = '1 m'", "line 3, columns 1-12: 'greatest_pdg' is not a key"),
        (BASE + "cuont = 3", "Did you mean count?"), (BASE + "[limits]\ncount = 3", "under no heading"),
        (BASE + "greatest_ratio = 130", "write 0.9"), (BASE + "greatest_ratio = 0.8", "the larger"),
        (BASE + "greatest_pgd = 10", '"10 in"'), (BASE + "greatest_pgd = '10 in/s'", '"10 in"'),
        (BASE + "greatest_pgd = 10 in", "line 3: this is not TOML"), (BASE + "count = 2.5", "whole number"),
        (BASE + "count = true", "whole number"), (BASE + "damping = 5", "write 0.05"),
        (BASE + "damping = nan", "number"),
        (BASE + "judge = 'all'", '"each" or "mean"'), (BASE + "frequencies = [1, 5]", "one range"),
        ("periods = [0.1, 1]", "no least_ratio"), ("periods = [1, 0.1]", "rising"), ("count = 3", "one range"),
    ],
)  # fmt: skip
def test_a_wrong_file_is_refused(text, said, cli):
    Path("own.toml").write_text(text)
    assert said in cli("check none.csv --rules own.toml", status=2).err


def test_a_fit_for_another_damping_is_refused_with_advice_that_works(cli):
    rules("damping = 0.02")
    cli("new TABLE --target ieee693 --range 0.1,1 --duration 20")
    assert "--damping 0.02" in cli("run TABLE --match precise --rules own.toml", status=2).err
    cli("run TABLE --match precise --rules own.toml --damping 0.02")


def test_the_rules_travel_with_the_criteria_and_the_examples_have_every_key():
    criteria = rules("count = 4")
    Path("own.toml").unlink()
    assert pickle.loads(pickle.dumps(criteria)).rule_set.least_records == 4
    examples = (INPUTS / "rules.toml").read_text() + (INPUTS / "tbdy2018.toml").read_text()
    assert [key for key in rules_file._KEYS if f"{key} = " not in examples] == []
