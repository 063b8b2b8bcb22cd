"""Each clause fails alone, and no option or omission earns a pass."""

import dataclasses
import functools
from pathlib import Path

import numpy as np
import pytest
from support import COMPAT, EC8, NISEE, OHSAKI, RECORDS, needs_nisee, needs_records, noise, psa

import simqke
from simqke import Criteria, EnvelopeCard, Options, Record
from simqke.dynamics.strong_motion_psd import StrongMotionPsd
from simqke.standards import montejo, srp

RG160, ASCE = "rg160:pga=0.3", "asce7:SDS=1,SD1=0.6,TL=8"


def failed(records, target, criteria, **options):
    return [
        clause.name for clause in simqke.check(records, target, criteria, **options).clauses if clause.passed is False
    ]


def only(word, names):
    assert len(names) == 1, names
    assert word in names[0]


def clause(verdict, word):
    return next(each for each in verdict.clauses if word in each.name)


def bent(target, shortest, longest, factor):
    inside = (target.periods >= shortest) & (target.periods <= longest)
    return dataclasses.replace(target, accelerations=target.accelerations * np.where(inside, factor, 1))


def times(records, factor):
    """Records that know nothing of how they were made but their plateau."""
    copies = [Record(factor * each.acceleration, each.time_step, each.unit, each.name) for each in records]
    for copy, record in zip(copies, records, strict=True):
        copy.context = copy.context._replace(plateau=record.context.plateau)
    return copies


@functools.cache
def made(code, rules, npa, card=None, **deck):
    """Records, and their target."""
    target = simqke.code_spectrum(code)
    deck = simqke.new_deck(target, npa=npa, **deck)
    options = Options(match="precise", criteria=rules and Criteria(rules))
    return times(simqke.generate(dataclasses.replace(deck, envelope=card or deck.envelope), options), 1), target


def european():
    return made(EC8, "ec8", 4, periods=(0.05, 3))


def test_each_ec8_clause_fails_alone():
    (records, target), rules = european(), Criteria("ec8", 1.0)
    assert simqke.check(records, target, rules).passed
    only("number of records", failed(records[:2], target, rules))
    only("mean PGA", failed(times(records, 0.98), target, rules))
    only("mean spectrum", failed(records, bent(target, 1.8, 1.9, 1.15), rules))
    assert failed(records, bent(target, 2.1, 2.5, 1.15), rules) == []  # beyond 2·T1
    only("mean spectrum", failed(records, bent(target, 2.1, 2.5, 1.15), Criteria("ec8", 1.0, t2=1.2)))
    only("stationary", failed(made(EC8, "ec8", 3, EnvelopeCard(2, 1, 5, 9), periods=(0.1, 2))[0], target, rules))


def test_each_ntc_clause_fails_alone():
    (records, target), rules = european(), Criteria("ntc", 0.5)
    assert simqke.check(records, target, rules).passed
    only("number of records", failed(records[:1], target, rules))
    short = [Record(each.acceleration[:-50], 0.01, "m/s2") for each in records]
    only("total duration", failed(short, target, rules))
    padded = [Record(np.pad(each.acceleration, (0, 300)), 0.01, "m/s2") for each in short]
    only("total duration", failed(padded, target, rules))
    only("mean spectrum", failed(records, bent(target, 1.8, 1.9, 1.15), rules))
    assert failed(records, bent(target, 1.8, 1.9, 1.15), Criteria("ntc", 0.5, "service")) == []
    assert Criteria("ntc", 2.5, "isolated").period_range == (0.15, 3)
    brief = made(EC8, "ntc", 3, EnvelopeCard(4, 1, 5, 25, alpha=0.25, power=2), periods=(0.1, 2))[0]
    only("stationary", failed(brief, target, rules))
    steady = made(EC8, "ntc", 3, envelope="stationary", periods=(0.1, 2), duration=32)[0]
    endless = [Record(1.1 * each.acceleration[:2700], 0.01, "m/s2") for each in steady]
    only("decay", failed(endless, target, rules))
    only("rise", failed([Record(each.acceleration[::-1], 0.01, "m/s2") for each in endless], target, rules)[:1])


@pytest.fixture
def nuclear(passing):
    return times(passing("srp-option2").records, 1), simqke.code_spectrum(RG160)


def test_each_srp_clause_fails_alone(nuclear):
    (record, *_), target = nuclear
    assert simqke.check([record], target, "srp").passed
    only("correlation", failed([record, record], target, "srp"))
    target = simqke.Target.from_table(
        target.periods[200:], target.accelerations[200:], "sa", "g"
    )  # too short for power
    only("lowest spectrum", failed([record], bent(target, 1.0, 1.05, 1.2), "srp"))
    only("largest spectrum", failed([record], bent(target, 1.0, 1.05, 0.7), "srp"))
    only("adjacent", failed([record], bent(target, 1.0, 1.35, 1.06), "srp"))
    creeping = Record(record.acceleration + 1e-3 * (record.times < 15) - 1e-3 * (record.times > 15), 0.005, "m/s2")
    only("displacement", failed([creeping], target, "srp"))
    kicked = Record(record.acceleration + 0.2 * (record.times > 29.8), 0.005, "m/s2")
    only("velocity", failed([kicked], target, "srp"))

    for word, samples, step in (("time step", 2500, 0.02), ("total duration", 1990, 0.01), ("Arias", 1000, 0.01)):
        assert word in " ".join(failed([noise(samples, step)], None, "srp"))


@pytest.mark.parametrize(("rules", "name"), [("srp-option2", "Appendix A"), ("srp", "Montejo")])
def test_a_gap_in_power_fails(rules, name, passing):
    (record, *_), target = passing(rules)[3:5]
    frequencies = np.fft.rfftfreq(record.acceleration.size, 0.005)
    gap = np.fft.irfft(np.fft.rfft(record.acceleration) * np.where(abs(frequencies - 22) < 5, 0.1, 1), 6001)
    assert name in clause(simqke.check([record], target, "srp"), "power").name
    assert clause(simqke.check(times([record], 1.25), target, "srp"), "power").passed
    assert clause(simqke.check([Record(1.25 * gap, 0.005, "m/s2")], target, "srp"), "power").passed is False


def test_option_2_judges_the_mean_and_needs_four(nuclear):
    records, target = nuclear
    uneven = [*times(records[:2], 0.85), *times(records[2:], 1.2)]
    assert any("lowest spectrum" in name for name in failed(uneven, target, "srp"))
    assert simqke.check(uneven, target, "srp-option2").passed
    only("number of records", failed(records[:3], target, "srp-option2"))


def test_approach_1_counts_points_at_each_damping(nuclear):
    frequencies = srp.approach_1_frequencies()
    assert (frequencies.size, *frequencies[[0, 28, 32, 39, 51, 65, 68, 70, 74]]) == (
        75,
        0.2,
        3,
        3.6,
        5,
        8,
        15,
        18,
        22,
        34,
    )
    record = nuclear[0][0]
    periods = 1 / frequencies[::-1]
    own = psa(record, periods, 0.02)

    def verdict(count, ratio):
        values = own / np.where(np.arange(75) // count == 2, ratio, 1.5)
        targets = [
            simqke.code_spectrum(RG160, scale=0.9),
            simqke.Target.from_table(periods, values, "sa", "m/s2", 0.02),
        ]
        return failed([record], targets, "srp-approach1")

    assert verdict(5, 0.92) == []
    only("points below the target, out of 75, 2 % damping", verdict(6, 0.98))
    only("lowest spectrum", verdict(1, 0.88))


def test_the_power_spectrum_of_white_noise():
    values, at = np.random.default_rng(2).normal(size=400_000), np.array([2.0, 20.0])
    np.testing.assert_allclose(StrongMotionPsd(values, 0.01).densities(at), 0.01 / np.pi, rtol=0.06)
    tapered = StrongMotionPsd(values + np.linspace(0, 0.3, values.size), 0.01, tapered=True)
    np.testing.assert_allclose(tapered.densities(at), (1 - 5 / 8 * 0.1) * 0.01 / np.pi, rtol=0.06)


@needs_records
def test_the_derived_power_spectrum_is_near_montejos_own():
    frequencies, values = np.loadtxt(RECORDS / "field" / "reqpy_WUS_frequencies.txt")[::-1].T
    published = np.loadtxt(RECORDS / "field" / "reqpy_WUS_power.txt")
    published = published[(published[:, 0] >= 0.3) & (published[:, 0] <= 30)]
    ratios = montejo.target_power(simqke.Target.from_table(1 / frequencies, values), 12.5, published[:, 0])
    ratios /= published[:, 2]
    assert np.abs(ratios - 1).max() < 0.2
    assert abs(ratios.mean() - 1) < 0.06


def test_each_japanese_clause_fails_alone(passing):
    (record,), target = passing("japan")[3:5]
    assert clause(simqke.check([record], target, "japan"), "intensity").verdict == "for information"
    assert failed([record], target, "japan") == []
    only("total duration", failed([Record(record.acceleration[:-200], 0.005, "m/s2")], target, "japan"))
    only("lowest spectrum", failed([record], bent(target, 1, 1.1, 1.22), "japan"))
    only("mean misfit", failed(times([record], 0.96), target, "japan"))
    only("RMS", failed([record], bent(bent(target, 0.1, 0.4, 1.1), 1, 4, 0.92), "japan"))


def test_an_ohsaki_deck_is_judged_on_its_own_target(cli):
    said = cli("run", OHSAKI, "--match precise --rules japan").out
    assert all(words in said for words in ("lowest relative velocity", "does not apply", "AI model's memory"))
    cli("check OHSAKI_00?.ACC --rules japan --target", OHSAKI)
    assert "FAIL" in cli("check OHSAKI.json --rules japan --target japan", status=1).out
    cli("new BRIEF --ohsaki 7,25 --target japan")
    assert ">= 60 s  FAIL" in cli("run BRIEF --match precise --rules japan", status=1).out


def test_each_asce7_clause_fails_alone(passing):
    records, target, rules = passing("asce7")[3:]
    periods, angles = np.geomspace(0.2, 2, 20), np.radians(np.arange(0, 180, 10))
    turned = [
        [Record(np.cos(angle) * one.acceleration + np.sin(angle) * two.acceleration, 0.02) for angle in angles]
        for one, two in zip(records[::2], records[1::2], strict=True)
    ]
    largest = [np.max([simqke.response_spectrum(each, periods).psa for each in row], axis=0) for row in turned]
    least = (np.mean(largest, axis=0) / target.to("m/s2").psa(periods)).min()

    def fails(ratio, count=22, target=target, rules=rules, **options):
        names = failed(times(records[:count], ratio / least), target, rules, components=2, **options)
        if options:
            names.remove("scatter of a recording's spectrum")  # they are no recordings, and it shows
        return names

    assert fails(1.5 * 1.12) == fails(1.5 * 1.0, scaled=True) == []
    only("average of mean RotD100", fails(1.5 * 0.92, scaled=True))
    only("RotD100", fails(1.5 * 1.08))
    only("RotD100", fails(1.5 * 1.05, scaled=True, target=bent(target, 1.0, 1.1, 1.22)))
    only("number of pairs", fails(1.5 * 1.2, count=20))
    assert fails(1.12, target=simqke.code_spectrum("asce7:SMS=1,SM1=0.6,TL=8")) == []
    assert "0.05-2 s" in fails(1.5 * 1.12, rules=Criteria("asce7", 1.0, t90=0.05))[0]
    assert Criteria("asce7", 2.0, t2=1.5).period_range == pytest.approx((0.3, 4))
    lopsided = [times([each], (1.0, 1.3)[index % 2])[0] for index, each in enumerate(records)]
    only("axis", failed(lopsided, target, rules, components=2))
    assert failed(lopsided, target, Criteria("asce7", 1.0, near_fault=True), components=2) == []


def test_asce7_asks_what_it_does_not_know(cli, passing):
    weaker = times(passing("asce7").records, 1 / 1.5)
    simqke.export([each.renamed(f"R{index:02d}") for index, each in enumerate(weaker)], "at2")
    files, judged = sorted(Path().glob("*.AT2")), "--rules asce7 --t1 1.0,1.0"
    Path("site.csv").write_text("period_s,psa_g\n0.1,0.9\n0.12,1\n0.6,1\n3,0.2\n")
    assert "--components 2" in cli("check", *files, f"{judged} --target site.csv", status=1).out
    judged += " --components 2"
    assert "--target-level" in cli("check", *files, f"{judged} --target site.csv", status=1).out
    cli("check", *files, f"{judged} --target site.csv --target-level mce")
    assert "1.5 times" in cli("check", *files, f"{judged} --target site.csv --target-level design", status=1).out
    assert "INCOMPLETE" in cli("check", *files, f"{judged} --target {ASCE},scale=1.5", status=1).out
    assert "SMS" in cli("check", *files, f"{judged} --target {ASCE} --target-level mce", status=2).err
    cli("new SITE --target site.csv")
    assert "--target-level" in cli(f"run SITE --match precise {judged}", status=2).err


def test_a_code_for_another_damping_is_judged_at_5_percent():
    records, rules = european()[0], Criteria("ec8", 1.0)
    assert simqke.check(records, simqke.code_spectrum(EC8, damping=0.02), rules).passed
    assert "mean spectrum" in failed(times(records, 0.8), simqke.code_spectrum(EC8, damping=0.2), rules)[-1]


def test_pga_never_overrides_the_target_and_may_carry_its_unit(nuclear):
    (records, target), rules = european(), Criteria("ec8", 1.0)
    only("mean PGA", failed(records, simqke.code_spectrum("ec8:ground=B,ag=0.27"), rules, pga=0.324))
    assert "is ignored" in clause(simqke.check(records, target, rules, pga=9), "PGA").note
    table = simqke.Target.from_table(target.periods, target.accelerations, "sa", "g")
    outcomes = [simqke.check(records, table, rules, pga=pga).outcome for pga in (None, 0.324, "0.324g", "0.3 g", 2.9)]
    assert outcomes == ["INCOMPLETE", "INCOMPLETE", "FAIL", "PASS", "PASS"]
    records, target = nuclear
    assert simqke.check(records, target, "srp", pga=0.03).rows() == simqke.check(records, target, "srp").rows()


def test_without_t1_the_verdict_says_for_which_it_holds(cli):
    cli(f"new NARROW --target {EC8} --range 0.1,0.5 --npa 3")
    assert "INCOMPLETE" in cli("run NARROW --match precise --rules ec8", status=1).out
    records, target = european()
    target = dataclasses.replace(target, usual_range=(0.05, 2.999))
    assert "valid for T1 from 0.25 to 1.49 s." in simqke.check(records, target, "ec8").summary
    assert "valid for T1 up to 1.99 s." in simqke.check(records, target, Criteria("ntc", None, "service")).summary


def test_an_odd_range_or_an_unheeded_option_is_said():
    records, target = european()
    assert "past 4 s" in str(simqke.check(records, target, Criteria("ec8", 2.5)))
    assert "a single period" in str(simqke.check(records, target, Criteria("ntc", 0.05, "service")))
    assert "--limit-state has no effect" in str(simqke.check(records, target, Criteria("ec8", 1, "service")))
    assert "--pga has no effect" in str(simqke.check(records, target, "ntc", pga=1))
    with pytest.raises(simqke.InputError, match="same damping"):
        simqke.check(records, [target, target.scaled(2)], "ec8")


def test_sets_are_counted_as_sets(cli):
    cli(f"new SITE --target {EC8} --range 0.1,2 --npa 2")
    cli("run SITE --match precise --rules ec8 --t1 0.8 --components 2 --format at2 -o out", status=1)
    files, judged = sorted(Path("out").glob("*.AT2")), f"--rules ec8 --t1 0.8 --target {EC8}"
    assert "H1: number of records" in cli("check", *files, judged, status=1).out
    assert "lack a component" in cli("check", *files[:3], judged, status=1).out
    assert "component H2" in cli("check", *files[::-1], judged, "--components 2", status=2).err
    assert "different sets" in cli("check", files[0], files[3], judged, "--components 2", status=2).err
    assert "not only scaled" in cli("check out/SITE.json --scaled", status=2).err
    simqke.export(european()[0], "csv")
    files = sorted(Path().glob("*.csv"))
    cli("check", *files, judged, "--plateau 13")
    assert "Sets: H1 " in cli("check", *files, judged, "--components 2", status=1).out
    assert "vertical" in cli("check", *files, judged, f"--vertical-target {EC8}", status=2).err
    assert "V: mean" in cli("check", *files, judged, f"--vertical-target {EC8} --components V,H1", status=1).out
    cli("check", *files, judged + ",direction=vertical --components 2", status=2)
    for wrong in ("3", "0", "H1,H1", "X"):
        cli("check", *files, f"--components {wrong}", status=2)


def test_the_plateau_counts_only_if_the_motion_follows_it():
    record = Record(european()[0][0].acceleration, 0.01)
    burst = (record.times > 7) & (record.times < 9)
    gain = np.sqrt(np.sum(record.acceleration[~burst] ** 2) / np.sum(record.acceleration[burst] ** 2))
    bursting = Record(record.acceleration * np.where(burst, gain, 1), 0.01)
    hurried = Record(record.acceleration, 0.008)

    def judged(record, plateau):
        return clause(simqke.check([record], None, "ec8", plateau=plateau), "stationary")

    assert (judged(record, 13).value, judged(record, 13).passed, judged(record, 9).passed) == ("13 s", True, False)
    assert (judged(bursting, 13).passed, judged(bursting, None).passed) == (False, False)
    assert "50% of its energy" in judged(bursting, 13).note
    assert (judged(hurried, None).verdict, judged(hurried, 10.4).verdict) == ("NOT JUDGED", "PASS")


def test_what_cannot_be_judged_is_said(cli):
    simqke.export(times(european()[0], 0.01), "csv")
    said = cli("check", *Path().glob("*.csv"), "--rules ec8 --plateau 13", status=1).out
    assert said.count("NOT JUDGED") == 2
    assert all(words in said for words in ("INCOMPLETE: ", "give --target", "--pga", "left to the checker"))


def kinds(*rows, step=0.01, **options):
    return [fault.kind for fault in simqke.check([Record(row, step, "g") for row in rows], **options).faults]


def test_defects():
    values = simqke.generate(simqke.read_deck(COMPAT / "TRAPEZ.DAT"), Options(match="precise"))[0].acceleration
    assert kinds(values) == []
    assert kinds(np.append(0.02, values[1:] - 0.02 * (np.arange(1, 2001) == 1) / 2)) == ["start"]
    assert kinds(values + 1e-4) == ["drift"]
    assert kinds(values, values + np.roll(values, 1)[::-1] * (np.arange(2001) > 0))[-1] == "correlated"
    assert "spike" in [fault.kind for fault in simqke.check(simqke.read_records(COMPAT / "SPIKE.OUT")).faults]
    assert "spike" not in [fault.kind for fault in simqke.check(simqke.read_records(COMPAT / "THREE.OUT")).faults]


def test_a_copy_is_found_at_any_lag_sign_or_scale():
    record, other = european()[0][:2]
    values = record.acceleration
    assert kinds(values, np.pad(values, (100, 0)), -3 * np.pad(values, (200, 0))) == ["duplicate"] * 2
    assert kinds(values, -2 * values, max_correlation=1) == ["duplicate"]
    for copy in (np.roll(values, 1100), values[600:1300], np.pad(values + 0.3 * other.acceleration, (50, 0))):
        assert "duplicate" in kinds(values, copy)
    resampled = Record(np.interp(np.arange(-1, 25, 0.004), record.times, values), 0.004, record.unit)
    assert "shifted by 1 s" in simqke.check([record, resampled]).faults[-1].message


def test_the_components_of_a_scaled_recording_may_be_correlated():
    one, other = (each.acceleration for each in european()[0][:2])
    assert kinds(one, other + 0.5 * one, components=2) == kinds(one, other + 0.5 * one, scaled=True) == ["correlated"]
    assert kinds(one, other + 0.5 * one, components=2, scaled=True) == []
    assert kinds(one, one, components=2, scaled=True) == ["duplicate"]


def test_a_file_that_is_vertical_by_its_header_takes_the_one_target_given():
    records, code = times(european()[0], 1), european()[1]
    for record in records:
        record.context = record.context.with_provenance(component="V")
    table = dataclasses.replace(code, code=None)
    assert simqke.check(records, table, Criteria("ec8", t1_vertical=1.0)).passed
    assert "direction=vertical" in simqke.check(records, code, "ec8").notes[0]


def test_a_copy_is_found_in_a_large_suite():
    rows = [noise(1000, seed=seed).acceleration for seed in range(300)]
    assert kinds(*rows, -np.pad(rows[17], (150, 0))).count("duplicate") == 1


@needs_records
def test_real_records_are_no_copies():
    records = [simqke.read_record(path, units="g") for path in sorted((RECORDS / "p695").glob("*.txt"))[:16]]
    assert not {"duplicate", "repeat"} & {fault.kind for fault in simqke.check(records, None, "ec8").faults}


@needs_nisee
@pytest.mark.parametrize("build", ["linux", "original"])
def test_both_nisee_motions_are_flagged(build, cli):
    said = cli("check", NISEE / build / "simulated_ground_acceleration.txt", status=1).out
    assert "one-sample spike" in said
    assert "non-zero start" in said


@pytest.mark.parametrize(
    "option",
    ["--pga -1", "--pga nan", "--pga 3m/s", "--max-correlation nan", "--t1 0", "--t1 1,5", "--t90 1", "--plateau nan"],
)
def test_a_limit_that_would_pass_anything_is_refused(option, cli):
    cli("check", COMPAT / "THREE.OUT", f"--rules ec8 {option}", status=2)
