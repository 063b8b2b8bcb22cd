"""The precise match, checked by an independent oscillator solver at periods off its own grids."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, COMPAT, EC8, INPUTS, OHSAKI, RECORDS, booth, ec8_shape, needs_records, noise, peaks, psa

import simqke
from simqke import EnvelopeCard, Options
from simqke.generators.precise.model.jacobian import response_rows
from simqke.generators.precise.solvers.least_norm import LeastNormProblem
from simqke.standards.ohsaki import built_in

PRECISE = Options(match="precise")
PEAK = 0.3 * 9.80665


def ec8_deck(**changes):
    deck = simqke.new_deck(simqke.code_spectrum(EC8), periods=(0.04, 4), time_step=0.005)
    return dataclasses.replace(deck, **{"envelope": EnvelopeCard(2, 2, 12, 20), **changes})


def check_periods(low=0.04, high=4.0, count=1000):
    return np.exp(np.sort(np.random.default_rng(5).uniform(np.log(low), np.log(high), count)))


def build_up(values):
    return np.cumsum(values**2) / (values**2).sum()


def assert_sound(motion, peak=None):
    values = motion.acceleration
    assert values[0] == 0
    for history in motion.integrals():
        assert abs(history[-1]) < 1e-3 * np.abs(history).max()
    if peak is not None:
        assert motion.pga == pytest.approx(peak, rel=0.01)
    assert simqke.check([motion]).passed


@pytest.fixture(scope="module")
def twenty():
    return simqke.generate(ec8_deck(histories=20), PRECISE)


def test_every_seed_fits(twenty):
    periods = check_periods()
    errors = np.array([psa(motion, periods) for motion in twenty]) / (PEAK * ec8_shape(periods)) - 1
    worst = np.abs(errors).max(axis=1)
    assert worst.max() <= 0.05
    assert np.count_nonzero(worst <= 0.02) >= 19
    assert np.sqrt((errors**2).mean(axis=1)).max() <= 0.01
    assert all(motion.converged and motion.misfit >= error - 0.003 for motion, error in zip(twenty, worst, strict=True))


def test_every_seed_is_a_plausible_motion(twenty):
    frequencies, centres = np.fft.rfftfreq(4001, 0.005), np.geomspace(0.4, 20, 60)
    for motion in twenty:
        assert_sound(motion, PEAK)
        top = np.abs(motion.acceleration).argmax()
        assert np.abs(motion.acceleration[[top - 1, top + 1]]).max() > 0.8 * PEAK
        assert np.abs(motion.displacement).max() < 0.3  # m; the spectrum's own displacement is 0.19 m
        power = np.abs(np.fft.rfft(motion.acceleration)) ** 2
        smooth = np.sqrt([power[np.abs(np.log((frequencies + 1e-9) / centre)) < 0.25].mean() for centre in centres])
        trend = np.exp(np.polyval(np.polyfit(np.log(centres), np.log(smooth), 3), np.log(centres)))
        assert (smooth / trend).min() > 0.3
        assert np.abs(build_up(motion.acceleration) - build_up(twenty.envelope)).max() <= 0.1


def test_the_spectrum_beyond_the_periods_fitted_is_bounded(twenty):
    periods = np.geomspace(4, 10, 50)
    assert max((psa(motion, periods) / (PEAK * ec8_shape(periods))).max() for motion in twenty) <= 1.3


@pytest.mark.parametrize(
    "card",
    [
        EnvelopeCard(1, 0, 20, 20),
        EnvelopeCard(3, 0, 6, 20, alpha=0.15, beta=0.45),
        EnvelopeCard(4, 2, 10, 20, alpha=0.25, power=2),
    ],
)
def test_other_envelopes(card):
    suite, periods = simqke.generate(ec8_deck(envelope=card, histories=4), PRECISE), check_periods(count=500)
    for motion in suite:
        errors = psa(motion, periods) / (PEAK * ec8_shape(periods)) - 1
        assert np.abs(errors).max() <= 0.05
        assert np.sqrt(np.mean(errors**2)) <= 0.01
        assert_sound(motion, PEAK)
    mean = np.mean([build_up(motion.acceleration) for motion in suite], axis=0)
    assert np.abs(mean - build_up(suite.envelope)).max() < 0.1


@pytest.mark.parametrize(
    "source",
    [
        "ec8:type=2,ground=D,ag=0.1", "ec8:ag=0.3,direction=vertical", "asce7:SDS=1,SD1=0.6,TL=8", "rg160:pga=0.3",
        "japan", "gb50011:alpha_max=0.16,Tg=0.4", INPUTS / "spectrum.csv",
    ],
    ids=lambda source: Path(source).name[:20],
)  # fmt: skip
def test_other_targets_from_a_new_deck(source):
    target = simqke.read_target(source)
    deck = simqke.new_deck(target)
    motion, periods = simqke.generate(deck, PRECISE)[0], check_periods(*deck.period_range, 400)
    errors = psa(motion, periods) / target.to("m/s2").psa(periods) - 1
    assert np.abs(errors).max() <= 0.05
    assert np.sqrt(np.mean(errors**2)) <= 0.01
    assert motion.warnings == []
    assert_sound(motion, deck.peak_acceleration)


def test_three_dampings_at_once():
    periods = check_periods(count=400)
    suite = simqke.generate(ec8_deck(histories=3), Options(match="precise", dampings=(0.05, 0.02, 0.1)))
    for motion in suite:
        shares = build_up(motion.acceleration)
        assert np.abs(shares - build_up(suite.envelope)).max() <= 0.1
        assert (shares[400:] - shares[:-400]).max() < 0.3  # in any 2 s; the envelope has 0.15
        for damping in (0.02, 0.05, 0.1):
            assert np.abs(psa(motion, periods, damping) / (PEAK * ec8_shape(periods, damping)) - 1).max() <= 0.10
        assert_sound(motion, PEAK)


def test_a_pc_deck(cli):
    cli("run", COMPAT / "TRAPEZ.DAT", "--match precise")
    record, periods = simqke.read_record("TRAPEZ_001.ACC"), check_periods(0.02, 4, 300)
    known = np.log(simqke.read_deck(COMPAT / "TRAPEZ.DAT").target).T
    wanted = np.exp(np.interp(np.log(periods), *known)) * 2 * np.pi / periods / 386.4
    assert np.abs(psa(record, periods) / wanted - 1).max() <= 0.05
    assert_sound(record, 0.3)
    assert np.abs(simqke.read_listing("TRAPEZ.OUT").histories[0].values("final", "difference")).max() <= 5
    assert "phases differ" in cli("compare", COMPAT / "TRAPEZ.OUT", "TRAPEZ.OUT", status=None).out


def test_an_ohsaki_deck_is_fitted_in_relative_velocity():
    motion, periods = simqke.generate(simqke.read_deck(OHSAKI), PRECISE)[0], check_periods(0.061, 2, 300)
    found = peaks(motion.acceleration, motion.time_step, periods, quantity=1, least=8)
    assert np.abs(found / built_in().spectrum(7.3, 25).psv(periods) - 1).max() <= 0.05
    assert_sound(motion)


@pytest.mark.parametrize("name", ["SPIKE", "CLIPPED"])
def test_a_contradictory_agmx_is_named_and_the_target_followed(name):
    suite = simqke.generate(simqke.read_deck(COMPAT / f"{name}.DAT"), PRECISE)
    assert "contradicts the target" in suite.warnings[0]
    assert suite[0].converged
    assert 0.27 < suite[0].pga < 0.37
    assert_sound(suite[0])


def test_the_peak_is_never_bought_with_a_spike():
    for motion in simqke.generate(booth(period_range=(0.02, 0.1), content_range=(0.0, 0.0)), PRECISE):
        assert_sound(motion)
        assert "contradicts" in motion.warnings[0]


def test_content_beyond_the_periods_fitted_follows_the_target():
    motion = simqke.generate(booth(period_range=(1.0, 4.0), histories=1), PRECISE)[0]
    assert_sound(motion, 2.943)
    assert psa(motion, np.geomspace(0.15, 0.5, 20)).mean() == pytest.approx(2.5 * 2.943, rel=0.15)


def test_a_target_out_of_reach_is_never_called_converged(cli):
    Path("notch.csv").write_text("period_s,sa_m_s2\n0.04,3\n0.5,7\n0.51,1\n0.53,1\n0.54,7\n4,0.5\n")
    result = cli("run", BOOTH, "--match precise --npa 1 --units m/s2 --target notch.csv")
    assert "NOT reached" in result.out
    assert "0.5" in result.err.partition("NOT reached")[2]
    assert "NOT REACHED" in Path("BOOTH.OUT").read_text()
    assert json.loads(Path("BOOTH.json").read_text())["histories"][0]["converged"] is False


def test_the_unit_does_not_matter():
    scaled = booth(peak_acceleration=2943.0, target=tuple((period, 1000 * value) for period, value in booth().target))
    for motion in simqke.generate(scaled, PRECISE):
        assert motion.misfit < 0.035
        assert motion.pga == pytest.approx(2943)


def test_a_row_is_the_sensitivity_of_a_peak():
    record, omega = noise(400), 2 * np.pi / 0.035
    pole = np.array([omega * (-0.05 + 1j * np.sqrt(1 - 0.05**2))])
    rows = response_rows(pole, 1j / pole.imag, np.array([2.0075]), np.ones((1, 1)), 0.01)
    problem = LeastNormProblem(rows, np.empty((0, 1, 400)), np.eye(400)[None, :1], np.ones((1, 400)), 1.0)
    change = problem.solve(np.array([1e-4]), np.array([1e-4]), 0.0, 5)[0]
    finer = [
        np.interp(np.arange(1600) / 4, np.arange(400), each)
        for each in (record.acceleration + change, record.acceleration)
    ]
    after, before = (simqke.oscillator_history(simqke.Record(each, 0.0025), 0.035).iloc[803, 1] for each in finer)
    assert after - before == pytest.approx(1e-4, rel=1e-3)


@needs_records
@pytest.mark.parametrize("name", ["NIS090.AT2", "RSN8883_14383980_13849360.AT2", "Northridge.dat"])
def test_a_real_record_keeps_its_character(name, cli):
    cli("match", RECORDS / name, f"--target {EC8} --range 0.05,4 --name M")
    before, after = simqke.read_record(RECORDS / name), simqke.read_record("M_001.ACC")
    periods = check_periods(0.05, 4, 300)
    assert np.abs(psa(after, periods) / (0.3 * ec8_shape(periods)) - 1).max() <= 0.05
    assert np.corrcoef(before.acceleration, after.acceleration)[0, 1] > 0.75
    assert np.abs(build_up(before.acceleration) - build_up(after.acceleration)).max() <= 0.1
    assert_sound(after, 0.3)


def test_a_record_matched_to_its_own_spectrum_comes_back_unchanged(cli):
    simqke.export(noise(2000), "csv")
    cli("spectrum noise.csv -o own.csv")
    assert "unchanged" in cli("match noise.csv --target own.csv --high-pass 0").err
    np.testing.assert_array_equal(
        simqke.read_record("noise_matched_001.ACC").acceleration, simqke.read_record("noise.csv").acceleration
    )


@pytest.mark.parametrize("match", ["classic", "precise"])
def test_the_bound_on_correlation_holds_and_is_reproducible(match):
    options = Options(match=match, npa=5, max_correlation=0.05)
    suite = simqke.generate(booth(), options).accelerations
    assert np.abs(np.corrcoef(suite) - np.eye(5)).max() <= 0.05
    assert np.abs(np.corrcoef(simqke.generate(booth(), Options(npa=5)).accelerations) - np.eye(5)).max() > 0.05
    np.testing.assert_array_equal(
        simqke.generate(booth(), dataclasses.replace(options, npa=4, only=(3, 4))).accelerations, suite[2:4]
    )


def test_three_component_sets(cli):
    cli(f"new SITE --target {EC8} --npa 2 --range 0.04,3")
    cli("run SITE --match precise --components 3 --max-correlation 0.16")
    periods = check_periods(0.04, 3, 200)
    vertical = (
        0.225 * 9.80665 * np.minimum(1 + 40 * periods, 3 * np.minimum(1, 0.15 / periods) * np.minimum(1, 1 / periods))
    )
    for number in (1, 2):
        members = [simqke.read_record(f"SITE_00{number}_{name}.ACC") for name in ("H1", "H2", "V")]
        assert np.abs(np.corrcoef([member.acceleration for member in members]) - np.eye(3)).max() <= 0.16
        for member, wanted in zip(members, [PEAK * ec8_shape(periods)] * 2 + [vertical], strict=True):
            assert np.abs(psa(member, periods) / wanted - 1).max() <= 0.05
    assert [record.context.component for record in simqke.read_records("SITE.OUT")] == ["H1", "H2", "V"] * 2
    assert "--vertical-target" in cli("run", BOOTH, "--components 3", status=2).err
