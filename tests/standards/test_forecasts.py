"""A warning before the work names the clause that will fail, and its remedy makes that clause pass."""

import dataclasses
from pathlib import Path

import pytest
from support import EC8, noise

import simqke
from simqke import Criteria, Options
from simqke.core.messages import Level
from simqke.runs.deck.plan import make_plan

RULES = Criteria("ec8", 0.4)


def followed(remedy, deck, options):
    cards = remedy.cards
    level, duration = cards.get("TLVL", deck.envelope.level), cards.get("DUR", deck.envelope.duration)
    envelope = dataclasses.replace(deck.envelope, level=level, duration=duration)
    deck = dataclasses.replace(deck, envelope=envelope, time_step=cards.get("DELT", deck.time_step))
    return deck, dataclasses.replace(options, **remedy.arguments)


@pytest.mark.parametrize(
    ("kind", "new", "given", "fails"),
    [
        ("too few histories", {}, {"npa": 2}, True),
        ("too short", {"duration": 12}, {}, True),
        ("too short", {"duration": 12}, {"criteria": "least_duration = 20"}, True),
        ("too short", {"duration": 8}, {"criteria": "least_duration_5_75 = 9"}, True),
        ("time step too long", {}, {"criteria": "greatest_time_step = 0.008"}, True),
        ("range beyond time step", {"time_step": 0.02}, {"criteria": Criteria("ec8", 0.1)}, False),
        ("range not fitted", {"periods": (0.5, 1)}, {"match": "classic"}, True),
        ("tolerance too wide", {}, {"tolerance": 0.4}, False),
        ("other damping", {}, {"dampings": (0.1,)}, False),
        ("RotD not judged", {}, {"rotd": 50, "components": 2}, False),
        ("scatter", {}, {"criteria": "", "scatter": 0.05, "npa": 3}, False),
        ("no pairs", {}, {"criteria": Criteria("ec8-bridge", 0.4), "match": "classic"}, True),
    ],
)
def test_a_forecast_and_its_remedy(kind, new, given, fails):
    if isinstance(given.get("criteria"), str):
        Path("own.toml").write_text(f"periods = [0.1, 0.8]\nleast_ratio = 0.9\n{given['criteria']}")
        given = given | {"criteria": "own.toml"}
    deck = simqke.new_deck(simqke.code_spectrum(EC8), **({"periods": (0.08, 0.8), "duration": 20} | new))
    options = Options(**({"match": "precise", "criteria": RULES} | given))
    (warning,) = (each for each in make_plan(deck, options).about_rules if each.kind == kind)

    def unmet(deck, options):
        clauses = simqke.generate(deck, options, jobs=1).check().clauses
        return [each for each in clauses if each.verdict in ("FAIL", "NOT JUDGED") and each.kind in warning.predicts]

    assert not fails or unmet(deck, options)
    (remedy,) = warning.remedies
    deck, options = followed(remedy, deck, options)
    assert kind not in [each.kind for each in make_plan(deck, options).about_rules]
    assert options.match == "classic" or not unmet(deck, options)


def test_match_is_told_of_its_own_options():
    seeds = [noise(seed=seed) for seed in range(3)]
    suite = simqke.match_suite(seeds, simqke.code_spectrum(EC8), method="fourier", periods=(0.2, 0.5), criteria=RULES)
    remedies = {
        each.kind: dict(each.remedies[0].arguments) for each in suite.warnings if each.predicts and each.remedies
    }
    assert remedies == {"method ignores rules": {"method": "precise"}, "range not fitted": {"periods": (0.08, 0.8)}}
    again = simqke.match_suite(seeds, simqke.code_spectrum(EC8), method="fourier", periods=(0.08, 0.8), criteria=RULES)
    assert "range not fitted" not in [each.kind for each in again.warnings]


@pytest.mark.parametrize(
    ("code", "rules", "dampings"), [(EC8, RULES, (0.05, 0.2)), ("rg160:pga=0.3", "srp", (0.02, 0.05, 0.07))]
)
def test_further_dampings_get_a_remark_and_pass(code, rules, dampings):
    deck = simqke.new_deck(
        simqke.code_spectrum(code), periods=(0.08, 0.8) if code == EC8 else None, npa=3 if code == EC8 else 1
    )
    options = Options(match="precise", criteria=rules, dampings=dampings)
    assert [(each.level, each.remedies) for each in make_plan(deck, options).about_rules] == [(Level.REMARK, ())]
    assert simqke.generate(deck, options, jobs=1).check().passed


def test_rotd_with_a_rules_file_is_not_told_to_split_the_pairs():
    Path("own.toml").write_text("periods = [0.2, 0.5]\nleast_ratio = 0.9\n")
    pair, target = [(noise(seed=1), noise(seed=2))], simqke.code_spectrum(EC8)
    with pytest.raises(simqke.InputError, match='put pairs = "rotd100" at the top of own') as caught:
        simqke.match_suite(pair, target, rotd=100, criteria="own.toml")
    assert not caught.value.suggestions
    Path("own.toml").write_text('pairs = "rotd100"\nperiods = [0.2, 0.5]\nleast_ratio = 0.9\n')
    verdict = simqke.match_suite(pair, target, rotd=100, criteria="own.toml", periods=(0.2, 0.5)).check()
    assert [(each.name, each.passed) for each in verdict.clauses[-1:]] == [("lowest RotD100 / target, 0.2-0.5 s", True)]


def test_a_motion_that_is_too_short_in_two_ways_gets_one_remedy_for_both():
    deck = simqke.new_deck("ntc2018:ground=D,ag=0.14,F0=2.32,Tc_star=0.3", periods=(0.1, 1), duration=8)
    options = simqke.Options(match="precise", criteria="ntc2018")
    first, second = (each for each in make_plan(deck, options).about_rules if each.kind == "too short")
    assert first.remedies == second.remedies
    assert first.remedies[0].cards["DUR"] >= 25
