"""Ohsaki mode, and the fit that keeps the phases."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from support import EC8, OHSAKI, ec8_shape, edited, psa, response

import simqke
from simqke import Options
from simqke.dynamics.envelopes import ohsaki_times
from simqke.standards.ohsaki import built_in


def manual(**changes):
    return dataclasses.replace(simqke.read_deck(OHSAKI), **changes)


def test_envl_gives_the_manuals_figures():
    assert ohsaki_times(7.3) == pytest.approx((3.33, 15.05, 30.83), abs=0.005)
    for magnitude, shares, duration in ((6, (0.16, 0.54), 12.2), (7, (0.12, 0.5), 24.9), (8, (0.08, 0.46), 50.8)):
        *times, whole = ohsaki_times(magnitude)
        assert np.divide(times, whole) == pytest.approx(shares)
        assert whole == pytest.approx(duration, abs=0.05)


def test_the_spectrum_passes_through_its_table():
    table = built_in()
    assert table.peak_velocity(7.3, 25) == pytest.approx(14.37, abs=0.005)
    values = table.spectrum(7, 45).psv([0.02, 0.13, 0.33, 0.8, 2]) * 10 / table.peak_velocity(7, 45)
    np.testing.assert_allclose(values, [0.5, 11, 28, 28, 19])
    undamped = table.spectrum(7, 45, 0).psv([0.02, 2]) / table.spectrum(7, 45).psv([0.02, 2])
    np.testing.assert_allclose(undamped, [1, (1 - 0.85 * np.exp(-5 / 10**0.97)) ** -0.5])


def test_the_manuals_example_converges_by_a_second_solver():
    motions = [simqke.generate(manual(seed=seed, histories=1))[0] for seed in range(50)]
    assert np.median([motion.facts["iterations"] for motion in motions]) <= 6
    step = motions[0].time_step
    periods = 1024 * step / np.arange(16, 513)
    wanted, errors = built_in().spectrum(7.3, 25).psv(periods), []
    for motion in motions:
        start = (0.0, -motion.acceleration[0] * step)  # as ERES starts
        found = [np.abs(response(motion.acceleration, step, period, 0.05, 1, start)).max() for period in periods]
        errors.append(np.sqrt(np.mean((1 - wanted / found) ** 2)))
        assert errors[-1] == pytest.approx(motion.facts["error"], abs=1e-6)
        assert abs(motion.velocity[-1]) < 1e-9
    assert np.median(errors) <= 0.05
    assert sum(motion.converged for motion in motions) >= 45


def test_the_mean_energy_follows_the_envelope():
    suite = simqke.generate(manual(histories=200))
    energy = (suite.accelerations**2).mean(axis=0)
    assert np.corrcoef(energy.reshape(32, -1).mean(axis=1), suite.envelope.reshape(32, -1).mean(axis=1))[0, 1] > 0.85
    assert np.abs(np.cumsum(energy) / energy.sum() - np.cumsum(suite.envelope) / suite.envelope.sum()).max() < 0.1


def test_files_and_the_notice_of_the_recalled_table(cli):
    assert "not checked against the published table" in cli("run", OHSAKI).err
    assert Path("OHSAKI.OUT").read_text().count("not checked against print") == 1
    listed, written = simqke.read_records("OHSAKI.OUT")[2], simqke.read_record("OHSAKI_003.ACC")
    assert (written.unit.name, listed.unit.name, written.acceleration.size) == ("cm/s2", "cm/s2", 1024)
    assert listed.time_step == pytest.approx(written.time_step, rel=1e-8)
    np.testing.assert_allclose(listed.acceleration, written.acceleration, atol=0.0051)
    cli("compare OHSAKI.OUT OHSAKI.OUT")


def test_the_notice_follows_the_table_into_other_runs(cli):
    assert "not checked against the published table" in cli("match --noise 1,5,10 --target", OHSAKI).err
    assert "recalled" in Path("noise_matched.OUT").read_text()


def test_err_not_reached_is_said_plainly(cli):
    result = cli("run", edited(OHSAKI, "OHSAKI.DAT", line8="2 0.01"))
    assert "ERR = 0.01 was NOT reached" in result.err
    assert "NOT reached" in result.out
    assert "NOT reached" in Path("OHSAKI.OUT").read_text()
    assert json.loads(Path("OHSAKI.json").read_text())["histories"][0]["converged"] is False


def test_trials_bring_the_peaks_nearer_the_expected_ones():
    expected = [built_in().spectrum(7.3, 25).peak_acceleration, 14.37]
    tables = [simqke.generate(manual(histories=10, trials=trials)).table() for trials in (1, 6)]
    one, several = (np.hypot(*np.log(each[["pga_cm_s2", "pgv_cm_s"]].to_numpy() / expected).T) for each in tables)
    assert several.mean() < 0.8 * one.mean()


def test_a_decks_own_target_and_a_users_own_table(cli):
    own = edited(OHSAKI, "OWN.DAT", line2="OWN", line8="20 0.05 1 1 3\nPeriod, velocity\n0.1 8\n0.5 40\n3 40")
    assert "memory" not in cli("run", own).err
    assert "recalled" not in Path("OWN.OUT").read_text()
    record = simqke.read_record("OWN_001.ACC")
    found = [
        np.abs(response(record.acceleration, record.time_step, period, 0.05, 1)).max()
        for period in np.linspace(0.5, 2.9, 20)
    ]
    assert np.mean(found) == pytest.approx(40, rel=0.06)

    Path("mine.csv").write_text(
        cli("target --ohsaki-table").out.replace("0.61, 1.66, 3.60, 0.631", "0.61, 1.66, 3.60, 1.631")
    )
    assert "memory" not in cli("run", OHSAKI, "--ohsaki-table mine.csv").err
    np.testing.assert_allclose(
        10 * simqke.read_record("OHSAKI_001.ACC").acceleration, simqke.generate(manual())[0].acceleration, atol=1e-5
    )
    assert any(
        "outside the table" in warning for warning in simqke.generate(manual(magnitude=5.5), Options(npa=1)).warnings
    )


@pytest.mark.parametrize("times", [(5, 15, 30), (5, 25, 60), (5, 35, 120)])
def test_the_three_cases_of_the_text_fit_with_their_phases_kept(times, cli):
    cli(f"match --noise {','.join(map(str, times))} --target {EC8} --range 0.04,4 --method fourier")
    start, fitted = simqke.enveloped_noise(*times), simqke.read_record("noise_matched_001.ACC")
    assert fitted.acceleration.size == start.acceleration.size == 100 * times[2] + 1
    assert start.pga == pytest.approx(100, rel=0.01)
    turns = np.angle(np.fft.rfft(fitted.acceleration) / np.fft.rfft(start.acceleration))
    assert np.abs(turns).max() < 1e-4
    periods = np.geomspace(0.04, 4, 401)
    assert np.sqrt(np.mean((psa(fitted, periods) / (294.2 * ec8_shape(periods)) - 1) ** 2)) < 0.0505


def test_the_fourier_fit_stops_when_the_error_stops_falling():
    fitted = simqke.match(simqke.enveloped_noise(1, 3, 6), simqke.code_spectrum(EC8), method="fourier", tolerance=0.001)
    assert fitted.converged is False
    assert fitted.facts["iterations"] < 100
    assert "stopped falling" in fitted.warnings[0]
