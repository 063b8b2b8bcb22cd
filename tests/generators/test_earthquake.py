"""Earthquake-like decks and motions, and the models of real records."""

import dataclasses
import itertools
import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import signal
from support import EC8, RECORDS, ROOT, ec8_shape, edited, needs_records, noise, psa, table

import simqke
from simqke import Options
from simqke.dynamics.real_records import expected_measures
from simqke.dynamics.scenario import Scenario

PRECISE = Options(match="precise")
NEW = f"new QUAKE --target {EC8} --range 0.1,2"


def deck(**choices):
    return simqke.new_deck(simqke.code_spectrum(EC8), **{"periods": (0.1, 2), "significant_duration": 8} | choices)


def times_of(values, step, shares):
    energy = np.cumsum(values**2)
    return np.searchsorted(energy / energy[-1], shares) * step


@pytest.fixture(scope="module")
def suite():
    return simqke.generate(deck(npa=6, periods=(0.05, 4), significant_duration=12), PRECISE, jobs=1)


def test_each_motion_fits_has_the_duration_and_comes_to_rest(suite):
    periods = np.geomspace(0.05, 4, 60)
    for motion in suite:
        np.testing.assert_allclose(psa(motion, periods), 0.3 * 9.80665 * ec8_shape(periods), rtol=0.05)
        assert np.ptp(times_of(motion.acceleration, motion.time_step, (0.05, 0.95))) == pytest.approx(12, rel=0.1)
        assert abs(motion.displacement[-1]) < 1e-6 * np.abs(motion.displacement).max()
    assert not suite.warnings


def test_long_periods_come_later_and_the_histories_differ_in_envelope(suite):
    def middles(corner, kind):
        sections = signal.butter(4, corner, kind, fs=1 / suite[0].time_step, output="sos")
        return [times_of(signal.sosfiltfilt(sections, each.acceleration), each.time_step, 0.75) for each in suite]

    assert np.mean(middles(0.6, "lowpass")) > np.mean(middles(4, "highpass")) + 2
    assert np.ptp([times_of(each.acceleration, each.time_step, 0.5) for each in suite]) > 1


def test_a_history_depends_on_the_seed_and_its_number_alone():
    whole = simqke.generate(deck(npa=3), PRECISE, jobs=2)
    last = simqke.generate(deck(npa=5), Options(match="precise", only=(3, 3)), jobs=1)
    np.testing.assert_array_equal(last[0].acceleration, whole[2].acceleration)


def test_a_pair_fits_rotd100_with_the_duration():
    pair = simqke.generate(deck(), Options(match="precise", components=2, rotd=100), jobs=1)
    periods = np.geomspace(0.1, 2, 30)
    found = simqke.rotated_spectrum(*pair, periods).rotd100_m_s2
    np.testing.assert_allclose(found, 0.3 * 9.80665 * ec8_shape(periods), rtol=0.05)
    assert [simqke.measure(each).duration_5_95 for each in pair] == pytest.approx([8, 8], rel=0.1)


@needs_records
def test_the_twin_test():
    """On so few motions chance is some 6 %, so the limits are wide. The default deck's figures are 1.9, 1.5 and 2."""
    twin = runpy.run_path(str(ROOT / "benchmarks" / "twin.py"))
    real = twin["scaled"]([simqke.read_record(path, units="g") for path in sorted((RECORDS / "p695").iterdir())])
    target = twin["mean_target"](real)
    theirs = twin["demands"](real, target)
    assert theirs.duration == pytest.approx(14.4, abs=0.05)
    twins = simqke.new_deck(target, npa=12, periods=twin["FITTED"], significant_duration=14.4)
    ratios = twin["demands"](simqke.generate(twins, PRECISE, jobs=1), target).over(theirs)
    assert (ratios.arias, ratios.cav, ratios.pgv, ratios.displacement.mean()) == pytest.approx([1] * 4, abs=0.15)
    assert ratios.energy == pytest.approx([1] * 5, abs=0.3)


@pytest.mark.parametrize(("wanted", "duration"), [(1, None), (14.4, None), (14.4, 22), (300, None)])
def test_the_envelope_card_has_the_duration(wanted, duration):
    card = deck(significant_duration=wanted, duration=duration).envelope
    times = np.arange(0, card.duration, 0.001)
    shape = np.minimum(times / card.rise, 1) ** card.power * np.exp(-card.alpha * np.maximum(times - card.level, 0))
    assert np.ptp(times_of(shape, 0.001, (0.05, 0.95))) == pytest.approx(wanted, rel=0.005)
    assert card.duration == (duration or card.duration)


def test_a_classic_run_takes_the_tag_for_a_comment(cli):
    assert "15.7 s" in cli(NEW, "--scenario 7,20,400").out
    assert "[earthquake: M=7, R=20 km, Vs30=400 m/s]" in Path("QUAKE.DAT").read_text()
    assert "--match precise" in cli("run QUAKE.DAT").err
    cli("run", edited("QUAKE.DAT", "PLAIN.DAT", line1="IDENT [units: m/s2]"))
    assert np.array_equal(*(simqke.read_record(f"{name}_001.ACC").acceleration for name in ("QUAKE", "PLAIN")))


@pytest.mark.parametrize("tag", ["Kobe 1995", "D5-95=0 s", "M=70, R=20 km, Vs30=400 m/s"])
def test_a_tag_that_is_not_understood_is_a_comment(tag):
    plain, tagged = (simqke.generate(dataclasses.replace(deck(), earthquake=text), PRECISE) for text in (None, tag))
    np.testing.assert_array_equal(plain[0].acceleration, tagged[0].acceleration)
    assert "not understood" in tagged.warnings[0]


def test_an_edited_card_rules_over_the_tag():
    made = simqke.generate(dataclasses.replace(deck(), envelope=deck(significant_duration=13).envelope), PRECISE)
    assert simqke.measure(made[0]).duration_5_95 == pytest.approx(13, rel=0.1)
    assert "of 8 s, but the envelope card gives 13 s" in made.warnings[0]


def test_the_codes_stationary_part_is_not_passed(cli):
    cli(NEW, "--significant-duration 20 --npa 3")
    cli("run QUAKE.DAT --match precise --rules ec8 --t1 0.6", status=1)
    assert any("stationary" in line and "FAIL" in line for line in Path("QUAKE.CHK").read_text().splitlines())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--significant-duration 0", "the significant duration is 0 s"),
        ("--significant-duration nan", "the significant duration is nan s"),
        ("--significant-duration 20 --duration 25", "at least 30 s"),
        ("--significant-duration 20 --scenario 7,20,400", "Give --significant-duration or --scenario"),
        ("--scenario 20,7,400", "magnitude is 20"),
        ("--scenario 7,20,0.4", "Vs30 is 0.4 m/s"),
    ],
)
def test_refusals(cli, options, words):
    assert words in cli(NEW, options, status=2).err
    assert not Path("QUAKE.DAT").exists()


@pytest.mark.filterwarnings("ignore")
def test_the_duration_against_pygmm():
    pygmm = pytest.importorskip("pygmm")
    for magnitude, distance, vs30 in itertools.product((4, 5.6, 6.8, 7.8), (0, 7, 30, 150), (200, 500, 900)):
        theirs = pygmm.AfshariStewart2016(pygmm.Scenario(mag=magnitude, dist_rup=distance, v_s30=vs30, mechanism="SS"))
        ours = Scenario(magnitude, distance, vs30)
        wanted = float(theirs.duration.D_5t95), float(theirs.std_err.D_5t95)
        assert (ours.significant_duration, ours.duration_sigma) == pytest.approx(wanted)


def test_arias_intensity_and_cav_are_the_published_equations():
    log, scenario = math.log, Scenario(7, 20, 400)
    arias = 0.47 - 0.28 * log(400) + 0.50 * 7 + 1.52 * log(0.3) + 0.21 * log(0.375)
    cav = 1.79 + 0.67 * log(0.3) + 0.57 * 7 - 0.47 * log(400) - 0.0026 * log(20)
    assert (log(scenario.arias_intensity(0.3, 0.375)), log(scenario.cav(0.3))) == pytest.approx((arias, cav))


@needs_records
def test_the_energy_models_describe_real_records():
    """The set's events are of about M 7, at 15 km on 350 m/s. The models' own σ are 0.38 and 0.31."""
    records = [simqke.read_record(path, units="g") for path in sorted((RECORDS / "p695").iterdir())]
    found = [(each.arias_intensity, each.cav) for each in map(simqke.measure, records)]
    errors = np.log(found) - np.log([expected_measures(record, Scenario(7, 15, 350))[:2] for record in records])
    assert errors.mean(axis=0) == pytest.approx([0, 0], abs=0.2)


def test_measure_gives_ratios_and_what_a_real_record_carries_in_any_unit(cli):
    record = noise()
    np.savetxt("noise.txt", np.column_stack([record.times, record.acceleration]))
    pgv, pgd = np.abs(record.velocity).max(), np.abs(record.displacement).max()
    metres, gees = (
        table(cli("measure noise.txt --units m/s2 --scenario 7,20,400 --csv --to-units", unit)).iloc[0]
        for unit in ("m/s2", "g")
    )
    scenario, pga = Scenario(7, 20, 400), record.pga / 9.80665
    for row in (metres, gees):
        assert (row.v_over_a_cm_s_g, row.ad_over_v2) == pytest.approx((100 * pgv / pga, record.pga * pgd / pgv**2))
        assert row.real_arias_m_s == pytest.approx(scenario.arias_intensity(pga, psa(record, [1])[0] / 9.80665), 1e-3)
    assert (metres.real_cav_m_s, gees.real_cav_cm_s / 100) == pytest.approx([scenario.cav(pga)] * 2)
    assert "--units" in cli("measure noise.txt --scenario 7,20,400", status=2).err
