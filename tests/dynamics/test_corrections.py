"""Bringing a record to rest and filtering it, on request, and saying what that did."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from support import BOOTH, COMPAT, DATA, OHSAKI, noise, psa, table

import simqke


def ends(record):
    """The final velocity and displacement over their peaks, by the trapezoid rule on a finer grid."""
    times = np.linspace(0, record.duration, 20 * record.acceleration.size - 19)
    velocity = cumulative_trapezoid(np.interp(times, record.times, record.acceleration), times, initial=0)
    displacement = cumulative_trapezoid(velocity, times)
    return max(abs(each[-1]) / np.abs(each).max() for each in (velocity, displacement))


@pytest.mark.parametrize("option", ["--baseline rest", "--high-pass 0.3"])
def test_the_correction_clears_the_drift_fault(option, cli):
    assert "drift" in cli("check", DATA / "drifting.csv", status=1).out
    assert "changes the 5 % spectrum" in cli("export", DATA / "drifting.csv", "--format csv", option).err
    (written,) = Path().iterdir()
    assert ends(simqke.read_record(written)) < 1e-3
    cli("check", written)


def test_an_instruments_offset_is_taken_out():
    clean = simqke.correct_baseline(noise(2000), "rest")
    offset = simqke.Record(np.pad(clean.acceleration, 1000) + 0.01, 0.01, "m/s2")
    corrected = simqke.correct_baseline(offset, "rest")
    assert corrected.acceleration[0] == offset.acceleration[0]
    left = corrected.displacement - np.pad(clean.displacement, 1000)
    assert np.abs(left).max() < 0.02 * np.abs(offset.displacement).max()


@pytest.mark.parametrize("frequency", [0.25, 0.5, 1.0, 4.0])
def test_the_filter_has_butterworths_gain_and_shifts_no_phase(frequency):
    times = np.arange(20_000) * 0.01
    wave = np.sin(2 * np.pi * frequency * times) * np.hanning(times.size)
    filtered = simqke.correct_baseline(simqke.Record(wave, 0.01), None, high_pass=0.5).acceleration
    np.testing.assert_allclose(filtered[9800:10200], wave[9800:10200] / (1 + (0.5 / frequency) ** 8), atol=4e-3)


def test_the_change_that_is_reported_is_the_change_in_the_spectrum(cli):
    simqke.export(noise(3000), "csv")
    result = cli("integrate noise.csv --high-pass 0.5 --csv")
    filtered, periods = simqke.Record(table(result).iloc[:, 1], 0.01), np.geomspace(1, 4, 80)
    least = float(re.search(r"(\S+) to \S+ % from 1 to 4 s", result.err)[1])
    assert least == pytest.approx(100 * (psa(filtered, periods) / psa(noise(3000), periods) - 1).min(), abs=1.5)


@pytest.mark.parametrize("deck", [BOOTH, COMPAT / "THREE.DAT", OHSAKI], ids=lambda path: path.stem)
def test_a_classic_run_lists_the_corrected_motion(deck, cli):
    assert "changes the spectrum" in cli("run", deck, "--high-pass 0.4 --baseline rest --name A --npa 1").out
    record, history = simqke.read_record("A.json"), simqke.read_listing("A.OUT").histories[0]
    assert ends(record) < 1e-3
    assert history.figure("peak displacement") == pytest.approx(np.abs(record.displacement).max(), rel=0.01)
    for damping, periods, velocities in history.spectra[:1]:
        wanted = psa(record, periods[-5:], damping) * periods[-5:] / (2 * np.pi) * record.unit.length_factor
        np.testing.assert_allclose(np.abs(velocities[-5:]), wanted, rtol=0.01)
    assert json.loads(Path("A.json").read_text())["options"]["high_pass_hz"] == 0.4
    assert "high-pass 0.4 Hz" in Path("A.OUT").read_text()


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ("--high-pass 80", "Hz"),
        ("--high-pass 0", "Hz"),
        ("--high-pass nan", "Hz"),
        ("--baseline rest --match precise", "no effect"),
    ],
)
def test_a_correction_that_cannot_serve_is_refused(options, word, cli):
    assert word in cli("run", BOOTH, options, status=2).err
