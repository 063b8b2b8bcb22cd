"""Spectra, Fourier analysis, integration and measures, against closed forms and a second solver."""

import json

import numpy as np
import pytest
from support import RECORDS, needs_records, noise, peaks, response, table

import simqke
from simqke import Record, response_spectrum


@pytest.mark.parametrize("damping", [0, 0.05, 0.29, 0.9])
@pytest.mark.parametrize("seed", range(4))
def test_peaks_between_samples_are_found_to_a_tenth_of_a_percent(damping, seed):
    values = np.append(0, np.random.default_rng(seed).normal(size=150))
    periods = np.array([0.003, 0.01, 0.02, 0.03, 0.06, 0.08, 0.3, 1, 5])
    spectrum = response_spectrum(Record(values, 0.01), periods, damping)
    for quantity, found in enumerate((spectrum.sd, spectrum.sv, spectrum.sa)):
        np.testing.assert_allclose(found, peaks(values, 0.01, periods, damping, quantity, 400, 60), rtol=1e-3)


@pytest.mark.parametrize("damping", [0, 0.05, 0.2])
def test_a_step_overshoots_as_the_closed_form_says(damping):
    values = np.concatenate([np.ones(1000), np.linspace(1, 0, 2000)])
    overshoot = 1 + np.exp(-np.pi * damping / np.sqrt(1 - damping**2))
    np.testing.assert_allclose(
        response_spectrum(Record(values, 0.01), [0.037, 0.5, 2], damping).psa, overshoot, rtol=2e-4
    )


@pytest.mark.parametrize("method", ["exact", "linear", "average", "frequency"])
def test_resonance_and_the_pseudo_values(method):
    times = np.arange(30_000) * 0.002
    spectrum = response_spectrum(Record(np.sin(2 * np.pi * times), 0.002, "g"), [0, 1], 0.05, method=method)
    np.testing.assert_allclose(spectrum.psa, [1, 10], rtol=1e-3)
    np.testing.assert_allclose(spectrum.sa, [1, np.sqrt(101)], rtol=1e-3)
    np.testing.assert_allclose([spectrum.psv[1], spectrum.sv[1]], 9806.65 / (2 * np.pi), rtol=1e-3)
    assert spectrum.sd[1] == pytest.approx(9806.65 / (2 * np.pi) ** 2, rel=1e-3)


@pytest.mark.parametrize(
    ("method", "beta"), [("exact", None), ("linear", None), ("average", None), ("newmark", 0.1), ("frequency", None)]
)
def test_oscillator_histories_agree_with_the_second_solver(method, beta):
    record = noise(step=0.004)
    history = simqke.oscillator_history(record, 0.8, 0.02, method=method, beta=beta).to_numpy()
    for quantity in range(3):
        wanted = response(record.acceleration, 0.004, 0.8, 0.02, quantity)
        np.testing.assert_allclose(
            history[:, quantity + 1], wanted, atol=np.abs(wanted).max() * (1e-9 if method == "exact" else 0.015)
        )


def test_an_unstable_newmark_step_is_refused_with_the_limit():
    with pytest.raises(simqke.InputError, match=r"0\.5513.*\n.*0\.01814 s"):
        response_spectrum(noise(), [0.018], method="linear")
    assert response_spectrum(noise(), [0.018], method="average").psa < 10
    with pytest.raises(simqke.InputError, match="wrap"):
        response_spectrum(noise(), [1], 0.0, method="frequency")


def test_rotd_of_a_polarized_motion():
    record, periods = noise(), [0.1, 1]
    pair = [Record(record.acceleration * share, 0.01, "m/s2") for share in (np.cos(np.pi / 6), np.sin(np.pi / 6))]
    rotated, whole = simqke.rotated_spectrum(pair[0], pair[1].to("g"), periods), response_spectrum(record, periods).psa
    np.testing.assert_allclose(rotated["rotd100_m_s2"], whole, rtol=1e-9)
    np.testing.assert_allclose(rotated["rotd50_m_s2"], whole * np.sqrt(0.5), rtol=1e-9)


@needs_records
def test_peers_spectra_for_rsn8883(cli):
    peer = json.loads((RECORDS / "peer_spectra.json").read_text())[0]
    periods, files = np.array(peer["period"]), [RECORDS / name for name in peer["fnames"]]
    listed = ",".join(map(str, periods))
    for published in peer["spectra"]:
        options = f"--periods {listed} --damping {published['damping']} --csv"
        found = {"rotd50": table(cli("spectrum", *files, "--rotd", options))["rotd50_g"]}
        found |= {
            key: table(cli("spectrum", file, options))["psa_g"] for key, file in zip(("h1", "h2"), files, strict=True)
        }
        for key in found.keys() & published.keys():
            errors = np.abs(found[key].to_numpy() / published[key] - 1)[periods >= 0.05]
            assert np.median(errors) < 0.002
            assert errors.max() < 0.02


def test_the_sixteen_point_table_of_basics_of_vibration(cli):
    data = [
        0.998,
        0.567,
        0.966,
        0.748,
        0.367,
        0.481,
        0.074,
        0.005,
        0.347,
        0.342,
        0.218,
        0.133,
        0.901,
        0.387,
        0.445,
        0.662,
    ]
    np.savetxt("data.txt", data)
    found = table(cli("fourier data.txt --dt 0.01 --units gal --csv"))
    np.testing.assert_allclose(
        found["real_cm_s2"], [0.478, 0.154, -0.003, -0.018, 0.057, 0, 0.012, 0.027, 0.062], atol=7e-4
    )
    np.testing.assert_allclose(
        found["imaginary_cm_s2"], [0, -0.014, -0.053, -0.008, -0.014, 0.092, 0.03, -0.047, 0], atol=7e-4
    )
    np.testing.assert_allclose(
        found["modulus_cm_s2"], [0.478, 0.154, 0.053, 0.02, 0.059, 0.092, 0.033, 0.054, 0.062], atol=7e-4
    )
    phases = [0, -5.171, -93.07, -155.386, -14.125, 89.861, 67.645, -60.52, 0]
    np.testing.assert_allclose(found["phase_deg"], phases, atol=0.3)  # the table's data are rounded
    np.testing.assert_allclose(found["amplitude_cm_s"], 0.16 * found["modulus_cm_s2"], rtol=1e-8)


@pytest.mark.parametrize("samples", [64, 65])
def test_the_phase_wave_is_the_sum_of_unit_cosines(samples):
    record = noise(samples)
    spectrum = simqke.fourier_spectrum(record)
    direct = np.cos(2 * np.pi * np.outer(record.times, spectrum.frequencies[1:]) + spectrum.phases[1:]).sum(axis=1)
    np.testing.assert_allclose(spectrum.phase_wave(), direct, atol=1e-10)


def test_parzen_smoothing_keeps_the_power_and_has_its_bandwidth():
    spectrum = simqke.fourier_spectrum(Record(np.sin(2 * np.pi * 10 * np.arange(4000) * 0.01), 0.01))
    power = spectrum.smoothed(1.0) ** 2
    assert power.sum() == pytest.approx((spectrum.amplitudes**2).sum(), rel=5e-3)
    assert power.sum() ** 2 / (power**2).sum() * 0.025 == pytest.approx(1.0, rel=0.01)


def test_integration_is_exact_for_a_line():
    record = Record(2 + 3 * np.arange(101) * 0.01, 0.01, "m/s2")
    np.testing.assert_allclose(record.velocity, 2 * record.times + 1.5 * record.times**2, atol=1e-13)
    np.testing.assert_allclose(record.displacement, record.times**2 + 0.5 * record.times**3, atol=1e-13)


def test_crac_is_the_line_of_least_displacement_with_no_final_velocity():
    record = Record(noise().acceleration + 0.1, 0.01, "m/s2")
    parts = [record, Record(np.ones(600), 0.01), Record(record.times, 0.01)]
    ends, shapes = np.array([part.velocity[-1] for part in parts]), [part.displacement for part in parts]
    fixed, free = shapes[0] - ends[0] / ends[1] * shapes[1], shapes[2] - ends[2] / ends[1] * shapes[1]
    slope = np.trapezoid(fixed * free) / np.trapezoid(free * free)
    wanted = record.acceleration - (ends[0] - slope * ends[2]) / ends[1] - slope * record.times
    corrected = simqke.correct_baseline(record, "crac")
    np.testing.assert_allclose(corrected.acceleration, wanted * record.pga / np.abs(wanted).max(), atol=1e-5)
    assert abs(corrected.velocity[-1]) < 1e-12


def test_the_envelope_pulse_leaves_the_first_sample(cli):
    np.savetxt("a.txt", noise().acceleration + 0.1 * np.hanning(600))
    found = table(cli("integrate a.txt --dt 0.01 --units m/s2 --baseline pulse --csv"))
    assert found["acceleration_m_s2"][0] == 0
    assert abs(found["velocity_m_s"].iloc[-1]) < 1e-12


def test_measures_of_a_sinusoid():
    measures = simqke.measure(Record(0.2 * np.cos(2 * np.pi * np.arange(20_001) * 0.001), 0.001, "g"))
    size = 0.2 * 9.80665
    assert measures.arias_intensity == pytest.approx(np.pi / (2 * 9.80665) * size**2 * 10)
    assert (measures.duration_5_75, measures.duration_5_95) == pytest.approx((14, 18))
    assert (measures.pgv, measures.pgd) == pytest.approx(
        (100 * size / (2 * np.pi), 200 * size / (2 * np.pi) ** 2), rel=1e-4
    )
    assert measures.cav == pytest.approx(100 * size * 20 * 2 / np.pi, rel=1e-4)
    assert simqke.measure(noise(unit=None)).arias_intensity is None
