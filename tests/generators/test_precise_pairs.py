"""Pairs fitted to RotD50 and RotD100, judged by the second solver."""

import dataclasses

import numpy as np
import pytest
from pair_solver import rotated_peaks, rotated_psa
from support import EC8, RECORDS, ec8_shape, needs_records, noise

import simqke
from simqke.core.motions import Draw
from simqke.dynamics.measures import husid_curve
from simqke.dynamics.spectra import component_rows, rotd
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import Matcher, match_pair

PERIODS = np.exp(np.sort(np.random.default_rng(3).uniform(np.log(0.1), np.log(2), 120)))
GOAL = Goal((simqke.code_spectrum(EC8).to("g"),), 0.1, 2.0, 0.05, 0.3)


def assert_fits(pair, percentile):
    row = int(percentile == 100)
    misfits = rotated_psa(*pair, PERIODS)[row] / (0.3 * ec8_shape(PERIODS)) - 1
    assert np.abs(misfits).max() <= 0.035
    assert np.sqrt(np.mean(misfits**2)) <= 0.015
    assert rotated_peaks(*component_rows(pair))[row] == pytest.approx(0.3, rel=1e-3)
    for component in pair:
        for history in component.integrals():
            assert abs(history[-1]) < 1e-6 * np.abs(history).max()
    return np.abs(misfits).max()


@pytest.mark.parametrize("damping", [0.005, 0.05, 0.4])
def test_the_quick_rotd_is_the_second_solvers(damping):
    first, second = noise(500), simqke.Record(noise(900, seed=1).acceleration[:300], 0.01, "m/s2")
    periods = np.geomspace(0.02, 20, 25)
    found = [rotd(first, second.to("g"), periods, damping, percentile) for percentile in (50, 100)]
    np.testing.assert_allclose(found, rotated_psa(first, second, periods, damping, 400), rtol=1.5e-3)
    rigid = [rotd(first, second, [0.0], damping, percentile)[0] for percentile in (50, 100)]
    np.testing.assert_allclose(rigid, rotated_peaks(*component_rows([first, second])), rtol=1e-4)


def test_rotd_of_a_line_a_circle_and_silence():
    line, silence = noise(), simqke.Record(np.zeros(600), 0.01, "m/s2")
    whole = simqke.response_spectrum(line, PERIODS).psa
    np.testing.assert_allclose(rotd(silence, line, PERIODS), whole, rtol=5e-4)
    np.testing.assert_allclose(rotd(silence, line, PERIODS, percentile=50), whole * np.sqrt(0.5), rtol=5e-4)
    assert not rotd(silence, silence, [0, 1], percentile=50).any()
    times = np.arange(60_000) * 0.002  # so long that the orbit's points outgrow their first room
    circle = [simqke.Record(wave(20 * np.pi * times) * np.minimum(times, 1), 0.002) for wave in (np.cos, np.sin)]
    for percentile in (50, 100):
        assert rotd(*circle, [0.1], percentile=percentile) == pytest.approx(1 / (2 * 0.05), rel=3e-3)


@pytest.mark.parametrize("percentile", [50, 100])
def test_a_correlated_pair_of_unequal_lengths_and_units(percentile):
    first = noise(2000, unit="g")
    second = simqke.Record(500 * (first.acceleration + 2 * noise(2000, seed=1).acceleration)[:1700], 0.01, "cm/s2")
    pair = match_pair(first, second, dataclasses.replace(GOAL, rotd=percentile, correlation=0.16))
    assert [(each.acceleration.size, each.unit.name, each.warnings) for each in pair] == [
        (2000, "g", []),
        (1700, "g", []),
    ]
    assert assert_fits(pair, percentile) - 0.002 <= pair[0].misfit == pair[1].misfit
    assert abs(np.corrcoef(component_rows(pair))[0, 1]) <= 0.16
    for seed, motion in zip((first, second), pair, strict=True):
        assert np.abs(husid_curve(seed.acceleration) - husid_curve(motion.acceleration)).max() <= 0.1


@pytest.mark.parametrize("percentile", [50, 100])
def test_a_new_pair(percentile):
    envelope = np.interp(np.arange(1600), [0, 200, 1000, 1599], [0, 1, 1, 0])
    other = noise(1600).acceleration
    goal = dataclasses.replace(GOAL, rotd=percentile, correlation=0.05)
    rows, origin = Matcher(goal, envelope, 0.01).from_noise(1, Draw(1), [other])
    assert origin.converged
    assert [notice.kind for notice in origin.notices] == ["outside range"]  # the range is narrower than the code's
    assert_fits([simqke.Record(row, 0.01, "g") for row in rows], percentile)
    assert np.abs(np.corrcoef([*rows, other]) - np.eye(3)).max() <= 0.05
    assert max(np.abs(husid_curve(row) - husid_curve(envelope)).max() for row in rows) <= 0.1


def test_a_pair_needs_one_time_step():
    with pytest.raises(simqke.InputError, match="time steps"):
        match_pair(noise(unit="g"), noise(step=0.02, unit="g"), GOAL)


@needs_records
@pytest.mark.parametrize("name", ["12011", "12111"])
def test_a_real_pair_keeps_its_character(name):
    seeds = [simqke.read_record(RECORDS / "p695" / f"{name}{index}.txt", units="g") for index in (1, 2)]
    pair = match_pair(*seeds, GOAL)
    assert_fits(pair, 100)
    for seed, motion in zip(seeds, pair, strict=True):
        assert np.corrcoef(seed.acceleration, motion.acceleration)[0, 1] > 0.75
    before, after = (np.divide(*rotated_psa(*each, PERIODS)[::-1]) for each in (seeds, pair))
    assert np.abs(after - before).mean() <= 0.1
