"""Code spectra against values worked by hand from the formulas, and acceptance clause by clause."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from support import COMPAT, EC8, NISEE, edited, needs_nisee, noise

import simqke
from simqke import Criteria, Options, Record
from simqke.dynamics.strong_power import StrongPower


@pytest.mark.parametrize(
    ("code", "peak", "points"),
    [
        (EC8, 0.3, {0.075: 0.525, 0.3: 0.75, 1: 0.375, 4: 0.046875}),
        (EC8 + ",damping=0.02", 0.3, {0.3: 0.75 * (10 / 7) ** 0.5}),
        (EC8 + ",damping=0.4", 0.3, {0.3: 0.75 * 0.55}),
        (EC8 + ",S=1.3,TC=0.6,importance=1.2", 0.39, {1: 0.39 * 2.5 * 0.6}),
        ("EC8:type=2,ground=d,ag=0.1g", 0.18, {0.2: 0.45, 2: 0.45 * 0.3 * 1.2 / 4}),
        (EC8 + ",direction=vertical", 0.225, {0.025: 0.45, 0.1: 0.675, 2: 0.675 * 0.15 / 4}),
        (
            "ntc2018:ground=C,ag=0.2,F0=2.4,Tc_star=0.3",
            0.2824,
            {0.3: 0.67776, 1: 0.67776 * 0.46866, 3: 0.67776 * 0.46866 * 2.4 / 9},
        ),
        ("ntc:ground=D,ag=0.05,F0=2.5,Tc_star=0.25,topography=T4", 0.126, {0.625: 0.315}),
        ("ntc:ag=0.25,F0=2.4,Tc_star=0.3,direction=vertical", 0.16875, {0.1: 0.405, 0.3: 0.2025}),
        ("asce7:SDS=1,SD1=0.6,TL=4", 0.4, {0.06: 0.7, 0.3: 1, 2: 0.3, 8: 0.0375}),
        ("rg160:pga=1", 1, {0.02: 1, 1 / 9: 2.61, 0.4: 3.13, 4: 0.4716, 8: 0.1179}),
        ("rg160:pga=0.5,damping=0.02,direction=vertical", 0.5, {1 / 9: 1.77, 1 / 3.5: 2.025, 4: 0.1921}),
        ("japan:Z=0.9", 2.88, {0.1: 5.58, 0.4: 7.2, 2: 2.304}),
        ("japan:level=rare,damping=0.1", 0.48, {0.4: 1.2}),
        (
            "gb50011:alpha_max=0.16,Tg=0.4",
            0.072,
            {0.05: 0.116, 0.3: 0.16, 0.8: 0.16 * 0.5**0.9, 6: 0.16 * (0.2**0.9 - 0.08)},
        ),
        ("gb50011:alpha_max=1,Tg=0.4,damping=0.02", 0.45, {0.3: 1.26786, 3: 1.26786 * 0.2**0.97143 - 0.026466}),
    ],
)
def test_code_spectra(code, peak, points):
    target = simqke.code_spectrum(code)
    assert target.peak_acceleration == pytest.approx(peak)
    np.testing.assert_allclose(target.psa(list(points)), list(points.values()), rtol=3e-4)


@pytest.mark.parametrize(
    ("code", "word"),
    [
        ("ec8:ground=B", "needs ag"), (EC8 + ",tee=2", "no parameter"), ("ec8:ground=F,ag=0.2", "one of A"),
        ("ec8:ground=B,ag=2.45", "to 2 g"), ("ec8:ground=B,ag=0,25", "NAME=VALUE"), (EC8 + ",TB=0.7", "rise"),
        (EC8 + ",damping=5", "write 0.05"),
        ("japan:direction=vertical", "--vertical-target"), ("ec9:ag=1", "not a code"),
    ],
)  # fmt: skip
def test_bad_parameters_are_refused(code, word, cli):
    assert word in cli(f"new X --target {code}", status=2).err
    assert not list(Path().iterdir())


def test_a_new_deck_tabulates_its_code_and_an_edited_table_wins(cli):
    cli(f"new SITE --target {EC8} --npa 7 --to-units cm/s2")
    deck, periods = simqke.read_deck("SITE.DAT"), np.geomspace(0.02, 4, 500)
    assert (deck.histories, deck.peak_acceleration, deck.source.warnings) == (7, pytest.approx(294.1995), ())
    table = simqke.Target.from_table(*np.transpose(deck.target), "sv", "gal")
    np.testing.assert_allclose(table.psa(periods), simqke.code_spectrum(EC8).to("gal").psa(periods), rtol=1.1e-3)
    assert simqke.generate(deck).warnings == []
    changed = simqke.read_deck(edited("SITE.DAT", "SITE.DAT", line33="4.0 20.0"))
    suite = simqke.generate(changed, Options(npa=1))
    assert suite.target.psv([4]) == pytest.approx(20)
    assert "The table is used" in suite.warnings[0]


@pytest.mark.parametrize(
    ("target", "run", "clauses"),
    [
        (f"{EC8} --npa 3", "--rules EC8 --t1 0.8", 4),
        ("ntc2018:ground=C,ag=0.2,F0=2.4,Tc_star=0.3 --npa 2", "--rules ntc2018 --t1 1.2", 3),
        ("rg160:pga=0.3 --npa 2", "--rules srp", 10),
    ],
)
def test_two_commands_give_a_suite_that_passes(target, run, clauses, cli):
    cli(f"new SITE --target {target}")
    assert f"PASS: {clauses} of {clauses} clauses met" in cli(f"run SITE --match precise {run}").out
    assert cli(f"check SITE.json {run}").out == Path("SITE.CHK").read_text()
    cli("export SITE.json --format at2")
    assert "PASS: " in cli("check", *sorted(Path().glob("*.AT2")), f"--target {target.split()[0]} {run}").out


def failed(records, target, criteria, **options):
    return [
        clause.name for clause in simqke.check(records, target, criteria, **options).clauses if clause.passed is False
    ]


def only(word, names):
    assert len(names) == 1, names
    assert word in names[0]


def bent(target, shortest, longest, factor):
    inside = (target.periods >= shortest) & (target.periods <= longest)
    return dataclasses.replace(target, accelerations=target.accelerations * np.where(inside, factor, 1))


def made(code, rules, npa, card=None, **deck):
    target = simqke.code_spectrum(code)
    deck = simqke.new_deck(target, npa=npa, **deck)
    suite = simqke.generate(
        dataclasses.replace(deck, envelope=card or deck.envelope), Options(match="precise", criteria=Criteria(rules))
    )
    return [Record(motion.acceleration, motion.time_step, motion.unit, motion.name) for motion in suite], target


def test_each_ec8_clause_fails_alone():
    records, target = made(EC8, "ec8", 3, periods=(0.05, 3))
    rules = Criteria("ec8", 1.0)
    assert failed(records, target, rules) == []
    only("number of records", failed(records[:2], target, rules))
    only(
        "mean PGA",
        failed([Record(0.98 * each.acceleration, each.time_step, each.unit) for each in records], target, rules),
    )
    only("mean spectrum", failed(records, bent(target, 1.8, 1.9, 1.15), rules))
    assert failed(records, bent(target, 2.1, 2.5, 1.15), rules) == []  # beyond 2·T1
    only("stationary", failed(made(EC8, "ec8", 3, simqke.EnvelopeCard(2, 1, 5, 9), periods=(0.1, 2))[0], target, rules))


def test_each_ntc_clause_fails_alone():
    records, target = made(EC8, "ntc", 1, periods=(0.1, 3))
    rules = Criteria("ntc", 0.5)
    assert failed(records, target, rules) == []
    only("total duration", failed([Record(records[0].acceleration[:-50], 0.01, "m/s2")], target, rules))
    only("mean spectrum", failed(records, bent(target, 1.8, 1.9, 1.15), rules))
    assert failed(records, bent(target, 1.8, 1.9, 1.15), Criteria("ntc", 0.5, "service")) == []
    assert Criteria("ntc", 2.5, "isolated").period_range == (0.15, 3)
    only(
        "stationary",
        failed(
            made(EC8, "ntc", 1, simqke.EnvelopeCard(4, 1, 5, 26, alpha=0.6, power=2), periods=(0.1, 2))[0],
            target,
            rules,
        ),
    )


def test_each_srp_clause_fails_alone():
    (record, other), target = made("rg160:pga=0.3", "srp", 2)
    assert failed([record, other], target, "srp") == []
    only("correlation", failed([record, record], target, "srp"))
    only("least spectrum", failed([record], bent(target, 1.0, 1.05, 1.2), "srp"))
    only("largest spectrum", failed([record], bent(target, 1.0, 1.05, 0.7), "srp"))
    only("adjacent", failed([record], bent(target, 1.0, 1.35, 1.06), "srp"))
    only("power spectrum", failed([record], target, "srp", pga=1.4 * record.pga))
    creeping = Record(record.acceleration + 1e-3 * (record.times < 15) - 1e-3 * (record.times > 15), 0.005, "m/s2")
    only("displacement", failed([creeping], target, "srp"))
    kicked = Record(record.acceleration + 0.2 * (record.times > 29.8), 0.005, "m/s2")
    only("velocity", failed([kicked], target, "srp"))

    table = simqke.Target.from_table([0.1, 0.4, 1], [0.7, 0.9, 0.4], "sa", "g")
    for word, card, step in (
        ("time step", simqke.EnvelopeCard(2, 2, 15, 25), 0.02),
        ("total duration", simqke.EnvelopeCard(2, 2, 12, 18), 0.01),
        ("Arias", simqke.EnvelopeCard(4, 1, 4, 22, alpha=0.6, power=2), 0.01),
    ):
        deck = dataclasses.replace(simqke.new_deck(table, time_step=step), envelope=card)
        only(word, failed(simqke.generate(deck, Options(match="precise", criteria=Criteria("srp"))), table, "srp"))


def test_the_power_spectrum_of_white_noise():
    values = np.random.default_rng(2).normal(size=400_000)
    np.testing.assert_allclose(StrongPower(values, 0.01).densities(np.array([2.0, 20.0])), 0.01 / np.pi, rtol=0.06)


def test_what_cannot_be_judged_is_said(cli):
    simqke.export([noise(3000, seed=seed, name=f"n{seed}") for seed in range(3)], "csv")
    said = cli("check n0.csv n1.csv n2.csv --rules ec8", status=None).out
    assert said.count("NOT JUDGED") == 3
    assert "give --target" in said
    assert "--pga" in said


def test_faults():
    motion = simqke.generate(simqke.read_deck(COMPAT / "TRAPEZ.DAT"), Options(match="precise"))[0]
    values = motion.acceleration

    def kinds(*rows):
        return [fault.kind for fault in simqke.check([Record(row, 0.01, "g") for row in rows]).faults]

    assert kinds(values) == []
    assert kinds(np.append(0.02, values[1:] - 0.02 * (np.arange(1, 2001) == 1) / 2)) == ["start"]
    assert kinds(values + 1e-4) == ["drift"]
    assert kinds(values, -2 * values) == ["duplicate"]
    assert kinds(values, values + np.roll(values, 1)[::-1] * (np.arange(2001) > 0))[-1] == "correlated"
    assert "spike" in [fault.kind for fault in simqke.check(simqke.read_records(COMPAT / "SPIKE.OUT")).faults]
    assert "spike" not in [fault.kind for fault in simqke.check(simqke.read_records(COMPAT / "THREE.OUT")).faults]


@needs_nisee
@pytest.mark.parametrize("build", ["linux", "original"])
def test_both_nisee_motions_are_flagged(build, cli):
    said = cli("check", NISEE / build / "simulated_ground_acceleration.txt", status=1).out
    assert "one-sample spike" in said
    assert "non-zero start" in said


@pytest.mark.parametrize("option", ["--pga -1", "--pga nan", "--max-correlation nan", "--t1 0"])
def test_a_limit_that_would_pass_anything_is_refused(option, cli):
    cli("check", COMPAT / "THREE.OUT", f"--rules ec8 {option}", status=2)
