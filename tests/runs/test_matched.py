"""Many records, or pairs, fitted or scaled as one suite."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import EC8, ec8_shape, noise, psa, response, snapshot

import simqke

PERIODS = np.geomspace(0.101, 0.99, 40)
WANTED = 0.3 * 9.80665 * ec8_shape(PERIODS)
FIT = f"--target {EC8} --range 0.1,1"


def files(*sizes):
    """Records of these (samples, time step), as A.csv, B.csv and so on."""
    records = [noise(samples, step, seed, name="ABCDEF"[seed]) for seed, (samples, step) in enumerate(sizes)]
    return " ".join(path.name for path in simqke.export(records, "csv"))


def rotd100(first, second):
    size = max(first.acceleration.size, second.acceleration.size) + 100
    fine = np.arange(size * 5) / 5
    pair = [np.interp(fine, np.arange(each.acceleration.size), each.acceleration, right=0) for each in (first, second)]
    lengths = [np.hypot(*(response(each, first.time_step / 5, period, 0.05) for each in pair)) for period in PERIODS]
    return np.max(lengths, axis=1) * (2 * np.pi / PERIODS) ** 2


def test_records_of_other_lengths_and_steps_make_one_suite_and_a_bad_file_stops_no_other(cli):
    Path("bad.csv").write_text("time_s,acceleration_g\n0,1\n0.01,x\n")
    simqke.export(simqke.Record(np.zeros(500), 0.01, "g", "still"), "csv")
    result = cli(
        "match bad.csv", files((900, 0.01), (700, 0.02)), "still.csv", FIT, "--rules ec8 --t1 0.5 -o out", status=2
    )
    assert "bad.csv, line 3" in result.err
    assert sorted(snapshot("out")) == [f"matched{end}" for end in (".CHK", ".OUT", ".json", "_001.ACC", "_002.ACC")]
    assert sum("NOT in the suite" in each for each in json.loads(Path("out/matched.json").read_text())["warnings"]) == 2
    for source in ("out/matched.json", "out/matched.OUT"):
        records = simqke.read_records(source)
        assert [(each.acceleration.size, each.time_step) for each in records] == [(900, 0.01), (700, 0.02)]
        for record in records:
            np.testing.assert_allclose(psa(record, PERIODS), WANTED, rtol=0.05)


def test_workers_do_not_change_a_matched_suite(cli):
    names = files(*[(500, 0.02)] * 6)
    cli("match", names, FIT, "--jobs 1 -o one")
    cli("match", names, FIT, "--jobs 2 -o two")
    assert snapshot("one") == snapshot("two")


def test_scaling_keeps_the_record_and_centres_its_spectrum(cli):
    assert "scaled by" in cli("match", files((900, 0.01)), FIT, "--method scale --high-pass 0").out
    scaled, seed = simqke.read_record("A_matched.json"), noise(900)
    np.testing.assert_allclose(scaled.acceleration, seed.acceleration * (scaled.pga / seed.pga), atol=1e-6)
    assert np.log(psa(scaled, PERIODS) / WANTED).mean() == pytest.approx(0, abs=0.02)
    assert scaled.context.scaled


def test_rules_raise_a_scaled_suite_until_its_mean_just_passes():
    records, target = [noise(1500, seed=seed) for seed in range(3)], simqke.code_spectrum(EC8)
    suite = simqke.match_suite(records, target, method="scale", criteria=simqke.Criteria("ec8", 0.5))
    least = (np.mean([psa(each, PERIODS) for each in suite], axis=0) / WANTED).min()
    assert 0.9 <= least < 0.95


@pytest.mark.parametrize("method", ["precise", "scale"])
def test_a_pair_of_unequal_lengths_is_fitted_to_rotd100(method, cli):
    cli("match", files((900, 0.01), (800, 0.01)), FIT, "--rotd 100 --report --method", method)
    pair = simqke.read_records("A_matched.json")
    assert [(each.context.component, each.acceleration.size) for each in pair] == [("H1", 900), ("H2", 800)]
    assert pair[0].context.scaled == (method == "scale")
    errors = np.log(rotd100(*pair) / WANTED)
    assert (np.abs(errors).max() < 0.05) if method == "precise" else (abs(errors.mean()) < 0.02)
    assert Path("A_matched.html").read_text(encoding="utf-8").count("and its seed") == (4 if method == "precise" else 0)


def test_a_bad_file_costs_its_own_pair_and_shifts_no_other(cli):
    files(*[(500, 0.02)] * 3)
    cli("match missing.csv A.csv B.csv C.csv", FIT, "--rotd 100 --method scale", status=2)
    assert [each.context.seed_name for each in simqke.read_records("matched.json")] == ["B", "C"]


def test_sets_stay_sets(cli):
    cli("new S --target", EC8, "--range 0.1,1 --duration 10 --npa 2")
    cli("run S --components 3")
    assert "vertical records are left out" in cli("match S.json", FIT, "--method scale").err
    assert [each.name[8:] for each in simqke.read_records("matched.json")] == ["001_H1", "001_H2", "002_H1", "002_H2"]


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ("A.csv --rotd 100", "pairs"),
        ("A.csv A.csv --rotd 100", "twice"),
        ("A.csv C.csv --rotd 100", "time steps"),
        ("A.csv B.csv --rotd 50 --method fourier", "single records"),
        ("A.csv B.csv --method scale --format npz", "differ in length"),
        ("A.csv --method scale --pga 0.3g", "peak"),
    ],
)
def test_what_cannot_be_matched_is_refused(arguments, word, cli):
    files((500, 0.01), (400, 0.01), (400, 0.02))
    assert word in cli("match", arguments, FIT, "-o out", status=2).err
    assert not Path("out").exists()


def test_generated_pairs_fit_rotd100_and_keep_their_bound_on_correlation(cli):
    cli("new S --target", EC8, "--range 0.1,1 --duration 12")
    assert "--components" in cli("run S --match precise --rotd 100", status=2).err
    cli("run S --match precise --rotd 100 --components 3 --max-correlation 0.1 --strict")
    records = simqke.read_records("S.json")
    assert [each.context.target.rotd for each in records] == [100, 100, None]
    np.testing.assert_allclose(rotd100(*records[:2]), WANTED, rtol=0.05)
    assert np.abs(np.corrcoef([each.acceleration for each in records]) - np.eye(3)).max() <= 0.1


def test_python_keeps_the_sets_of_a_run_and_leaves_its_verticals_out():
    target = simqke.code_spectrum(EC8)
    run = simqke.generate(simqke.new_deck(target, periods=(0.1, 1), duration=10), simqke.Options(npa=2, components=3))
    for given in (run, [run[:3], run[3:]], [run[index] for index in (4, 0, 2, 1, 5, 3)]):
        suite = simqke.match_suite(given, target, method="scale", periods=(0.1, 1))
        assert [each.provenance.component for each in suite] == ["H1", "H2", "H1", "H2"]
        assert sorted(each.provenance.source[-6:] for each in suite) == ["001_H1", "001_H2", "002_H1", "002_H2"]
        assert suite[0].provenance.source[:-1] == suite[1].provenance.source[:-1]
        assert "vertical records are left out" in suite.warnings[0]
    assert "HORIZONTAL" in simqke.match_suite(run[2::3], target, method="scale").warnings[0]
    vertical = simqke.code_spectrum(EC8, direction="vertical")
    simqke.match_suite(run[2::3], vertical, method="scale").write()
    assert [each.provenance.component for each in simqke.read_records("matched.json")] == ["V", "V"]


def test_each_motion_says_how_it_was_made():
    target = simqke.code_spectrum(EC8)

    def made(seed, method):
        return simqke.match(seed, target, method=method, periods=(0.1, 1), high_pass=0)

    seed = noise(900)
    once = made(seed, "scale")
    twice = simqke.match(once, target.scaled(2), method="scale", periods=(0.1, 1), high_pass=0)
    for each in (once, twice):
        assert (each.provenance.kind.value, each.provenance.on_users_word) == ("scaled", True)
        assert each.provenance.source == "noise"
        assert each.provenance.scale_factor == pytest.approx(each.pga / seed.pga)
    matched = made(seed, "precise")
    assert (matched.provenance.kind.value, matched.provenance.scale_factor) == ("matched", None)
    assert made(matched, "scale").provenance.kind.value == "matched"
    assert made(simqke.enveloped_noise(1, 4, 8).to("g"), "scale").provenance.kind.value == "artificial"
    disguised = made(simqke.Record(matched.acceleration, 0.01, "m/s2"), "scale")
    assert disguised.provenance.on_users_word
    assert "as no recording does" in disguised.warnings[-1]


def test_scaling_is_for_the_range_and_damping_that_are_judged():
    records = [noise(3000, seed=seed) for seed in range(7)]
    target = simqke.code_spectrum("ntc2018:ground=C,ag=0.3,F0=2.4,Tc_star=0.3")
    suite = simqke.match_suite(records, target, method="scale", criteria="ntc2018")
    judged = suite.check().spectra[0]
    assert judged.periods[[0, -1]] == pytest.approx(suite[0].fits[0].periods[[0, -1]])
    assert judged.ratios.mean(axis=0).min() >= 0.9
    target = simqke.code_spectrum(EC8, damping=0.02)
    suite = simqke.match_suite(records, target, method="scale", criteria=simqke.Criteria("ec8", 0.5))
    assert 0.9 <= (np.mean([psa(each, PERIODS) for each in suite], axis=0) / WANTED).min() < 0.95


def test_rules_that_judge_each_record_raise_each_as_far_as_it_needs():
    Path("each.toml").write_text('title = "Each"\nperiods = [0.1, 1.0]\nleast_ratio = 1.0\njudge = "each"\n')
    records = [noise(1500, seed=seed) for seed in range(3)]
    suite = simqke.match_suite(records, simqke.code_spectrum(EC8), method="scale", criteria="each.toml")
    least = suite.check().spectra[0].ratios.min(axis=1)
    assert np.all((least >= 1) & (least < 1.002))


@pytest.mark.parametrize(
    ("second", "word"),
    [
        ({}, None),
        ({"samples": 2000}, "last 8.99 and 20 s"),
        ({"name": "RSN2_B"}, "sequence numbers"),
        ({"station": "Two"}, "stations are 'One' and 'Two'"),
        ({"event": "Kobe"}, "events"),
    ],
)
def test_two_records_that_are_not_one_recording_are_warned_of(second, word):
    def component(seed, samples=900, name="RSN1_A", station="One", event="Chi-Chi"):
        record = noise(samples, seed=seed, name=name)
        record.context = record.context._replace(station=station, event=event)
        return record

    suite = simqke.match_suite(
        [component(0), component(1, **second)], simqke.code_spectrum(EC8), rotd=50, method="scale"
    )
    found = [warning for warning in suite.warnings if "may not be one recording" in warning]
    assert [word in warning for warning in found] == ([True] if word else [])


def test_a_refused_record_is_named_once(cli):
    result = cli("match missing.csv", files((900, 0.01)), FIT, "--method scale", status=2)
    assert result.err.count("missing.csv") == 1
    assert "1 refused and NOT in the suite" in result.out


def test_what_no_factor_can_mend_is_warned_of_before_scaling(caplog):
    simqke.match_suite(
        [noise(2600)], simqke.code_spectrum("rg160:pga=0.3"), method="scale", criteria="srp", high_pass=0
    )
    assert "keeps the defects of noise" in caplog.text
    assert "which scaling cannot change" in caplog.text


@pytest.mark.parametrize("method", ["scale", "precise"])
def test_a_seed_that_is_too_short_for_the_rules_is_warned_of(method, caplog):
    simqke.match(noise(600), simqke.code_spectrum(EC8), method=method, periods=(0.1, 1), criteria="srp")
    assert "do not meet the clause 'total duration'" in caplog.text


def test_the_report_gives_a_pair_the_misfit_that_the_screen_does(cli):
    shown = cli(
        "match",
        files((1500, 0.01), (1400, 0.01)),
        f"--target {EC8} --method scale --rotd 100 --rules asce7 --t1 1 --target-level mce --report",
        status=1,
    )
    worst = max(abs(each.ratios - 1).max() for each in simqke.check(simqke.read_records("A_matched.json")).spectra)
    (stored,) = {each["misfit"] for each in json.loads(Path("A_matched.json").read_text())["histories"]}
    assert stored == pytest.approx(worst, rel=1e-5)
    assert f"{100 * stored:.1f} %" in shown.out
    assert f"{100 * stored:.1f}" in Path("A_matched.html").read_text(encoding="utf-8")
