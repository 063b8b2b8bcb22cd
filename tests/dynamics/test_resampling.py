"""Resampling, against closed forms and the second solver, and `export --to-dt`."""

import logging
import re
from pathlib import Path

import numpy as np
import pytest

import simqke
from simqke.core.errors import InputError, Place
from simqke.core.provenance import MotionKind
from simqke.dynamics.resampling import resample, resampling_effect
from simqke.formats.records.time_columns import on_even_grid, time_step_of
from tests.support import BOOTH, noise, psa


def burst(times, frequency):
    """A sine under a Gaussian, which holds no other frequency to speak of."""
    return np.exp(-(((times - 5) / 1.2) ** 2)) * np.sin(2 * np.pi * frequency * times)


def sampled(function, step, duration=10):
    return simqke.Record(function(np.arange(round(duration / step) + 1) * step), step, "g", "wave")


@pytest.mark.parametrize("step", [0.001, 0.005, 0.008, 0.01 / np.pi, 0.01001, 0.0137, 0.02, 0.1])
@pytest.mark.parametrize("share", [0.2, 0.75])
def test_a_sine_below_the_nyquist_frequency_keeps_its_amplitude_and_phase(step, share):
    frequency = share * 0.5 / max(step, 0.01)
    result = resample(sampled(lambda times: burst(times, frequency), 0.01), step)
    assert result.time_step == step
    assert -1e-9 <= result.duration - 10 < step
    assert np.abs(result.acceleration - burst(result.times, frequency)).max() < 2e-4


@pytest.mark.parametrize("step", [0.008, 0.01, 0.0137, 0.05])
@pytest.mark.parametrize("share", [1.06, 1.5])
def test_a_sine_above_the_new_nyquist_frequency_leaves_no_alias(step, share):
    record = sampled(lambda times: burst(times, 2) + burst(times, share * 0.5 / step), 0.005)
    result = resample(record, step)
    assert np.abs(result.acceleration - burst(result.times, 2)).max() < 2e-4


@pytest.mark.parametrize("step", [0.004, 0.02])
def test_a_record_that_starts_and_ends_abruptly_does_not_ring(step):
    result = resample(sampled(lambda times: np.cos(5 * times), 0.01), step)
    assert np.abs(result.acceleration - np.cos(5 * result.times)).max() < 0.004


def test_running_past_an_abrupt_end_is_made_up_for_smoothly_near_that_end():
    result = resample(sampled(np.ones_like, 0.01), 0.003)
    errors = result.acceleration - 1
    assert np.abs(errors[result.times < 9.8]).max() < 1e-3
    assert errors.min() == pytest.approx(-0.002 / 0.1, rel=0.02)  # the extra 0.002 s, over half the pulse's length


def test_a_finer_step_keeps_the_old_samples():
    record = noise()
    assert resample(record, 0.0025).acceleration[::4] == pytest.approx(record.acceleration, abs=2e-4 * record.pga)


@pytest.mark.parametrize("step", [0.004, 0.0137, 0.05])
def test_a_motion_at_rest_stays_at_rest_and_keeps_its_displacement(step):
    record = simqke.correct_baseline(simqke.Record(np.random.default_rng(1).normal(size=2000), 0.01, "g"), "rest")
    before, result = simqke.measure(record), resample(record, step)
    after = simqke.measure(result)
    assert abs(after.final_velocity) < 1e-9 * before.pgv
    assert abs(after.final_displacement) < 1e-9 * before.pgd
    assert np.abs(result.displacement - np.interp(result.times, record.times, record.displacement)).max() < (
        0.01 * before.pgd
    )


def test_the_stated_effect_is_that_of_the_second_solver():
    record = noise(1000, 0.005)
    result = resample(record, 0.02)
    effect = resampling_effect([record], [result])
    pattern = r"is (\S+) % at (\S+) s\. From (\S+) to 10 s the change is within 1 %\. The PGA goes from (\S+) to (\S+) "
    change, period, start, old_pga, new_pga = map(float, re.search(pattern, effect.description).groups())
    assert 100 * (psa(result, [period]) / psa(record, [period]) - 1) == pytest.approx([change], abs=0.1)
    periods = np.geomspace(0.01, 10, 50)
    changes = 100 * np.abs(psa(result, periods) / psa(record, periods) - 1)
    assert changes.max() <= abs(change) + 0.1
    assert changes[periods >= start].max() <= 1 < changes[periods < start][-1]
    assert (old_pga, new_pga) == pytest.approx((record.pga, result.pga), rel=1e-3)
    assert effect.is_large


def test_a_resampled_recording_is_not_a_scaled_recording():
    record = noise()
    record.context = record.context.with_provenance(kind=MotionKind.SCALED, scale_factor=2.0, component="V")
    provenance = resample(record, 0.005).provenance
    assert (provenance.kind, provenance.scale_factor, provenance.component) == (MotionKind.UNKNOWN, None, "V")
    assert resample(record, 0.01) is record


@pytest.mark.parametrize("step", [0, -0.01, float("nan"), float("inf"), 1e-6, 1, 50])
def test_a_step_that_cannot_serve_is_refused(step):
    with pytest.raises(InputError):
        simqke.export(noise(), "csv", to_dt=step)
    assert not list(Path().iterdir())


def test_python_exports_at_another_step_and_logs_the_effect(caplog):
    with caplog.at_level(logging.INFO, "simqke"):
        (path,) = simqke.export(noise(), "at2", to_dt=0.004)
    assert (path.name, simqke.read_record(path).time_step) == ("noise_dt0.004s.AT2", 0.004)
    assert "The largest change of the 5 % spectrum" in caplog.text


def test_it_combines_with_corrections_units_and_every_format(cli):
    cli("run", BOOTH, "--npa 1 --jobs 1 --units m/s2")
    formats = "at2,csv,opensees,sap2000,etabs,abaqus"
    cli(f"export BOOTH.json --to-dt 0.004 --baseline rest --high-pass 0.1 --to-units cm/s2 --format {formats}")
    paths = list(Path().glob("*_hp0.1Hz_rest_dt0.004s*"))
    assert len(paths) == 6
    peaks = []
    for path in paths:
        record = simqke.read_record(path).to("g")
        measures = simqke.measure(record)
        peaks.append(record.pga)
        assert record.time_step == 0.004
        assert abs(measures.final_displacement) < 1e-4 * measures.pgd
        assert (record.context.basis, record.context.targets) == (None, ())
        assert record.provenance.kind is MotionKind.ARTIFICIAL, path
    assert peaks == pytest.approx([peaks[0]] * 6, rel=1e-6)


def place_of(index):
    return Place("my record.csv", index + 1)


def uneven_times(choices=(0.0025, 0.005, 0.01)):
    return np.append(0, np.cumsum(np.random.default_rng(0).choice(choices, 1700)))


def test_the_even_grid_holds_each_uneven_point():
    times = uneven_times()
    values, step, _ = on_even_grid(times + 3, burst(times, 2), place_of)
    assert values[np.round(times / step).astype(int)] == pytest.approx(burst(times, 2), abs=1e-9)


def test_irregular_times_give_the_closed_form():
    times = uneven_times(np.random.default_rng(1).uniform(0.002, 0.01, 500))
    values, step, _ = on_even_grid(times, burst(times, 2), place_of)
    result = resample(simqke.Record(values, step), 0.01)
    assert np.abs(result.acceleration - burst(result.times, 2)).max() < (0.01 * 4 * np.pi) ** 2 / 8


@pytest.mark.parametrize(
    ("times", "problem"),
    [
        (np.delete(uneven_times(), range(500, 520)), "gap"),
        (np.delete(np.arange(1000) * 0.01, 500), "gap"),
        (np.delete(np.arange(1000) * 0.01, [500, 502]), "gap"),
        (np.insert(uneven_times(), 500, 1.0), "do not increase"),
        (np.insert(uneven_times(), 500, uneven_times()[500]), "do not increase"),
        (uneven_times() * 1000, "in ms"),
    ],
)
def test_damaged_times_are_not_bridged_and_resampling_is_not_advised(times, problem):
    with pytest.raises(InputError, match=problem):
        on_even_grid(times, np.sin(times), place_of)
    with pytest.raises(InputError) as refusal:
        time_step_of(times, place_of)
    assert "--to-dt" not in str(refusal.value)


def test_the_advice_for_uneven_steps_works(cli):
    times = uneven_times()
    rows = np.column_stack([times, burst(times, 2)])
    np.savetxt("uneven.csv", rows, "%.6f", ",", header="time (s),acceleration (g)", comments="")
    advice = re.search(r"simqke (export .*)", cli("measure uneven.csv", status=2).err)[1]
    assert "1701 points at uneven steps of 0.0025 to 0.01 s" in cli(advice).err
    result = simqke.read_record("exported/uneven_dt0.0025s.csv")
    # A low-pass filter at f rounds a corner of the straight lines by the change of slope over 2π²f.
    rounding = 0.01 * (4 * np.pi) ** 2 / (2 * np.pi**2 * 0.85 * 200)
    assert np.abs(result.acceleration - np.interp(result.times, *rows.T)).max() < rounding
    cli("export uneven.csv --format at2", status=2)
