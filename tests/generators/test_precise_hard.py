"""Goals that are hard or out of reach, and the constraints on a motion besides its spectrum."""

import dataclasses
import re

import numpy as np
import pytest
from support import DATA, EC8, ec8_shape, noise, psa

import simqke
from simqke import Options
from simqke.core.motions import Draw
from simqke.dynamics.measures import husid_curve
from simqke.dynamics.oscillators import precise_bank
from simqke.generators.precise.constraints.peak_motion import PeakMotionLimit
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import Matcher
from simqke.generators.precise.model.grid import OscillatorGrid
from simqke.generators.precise.solvers.augmented_lagrangian import PenaltyFunction

ENVELOPE = np.interp(np.arange(1500), [0, 150, 1000, 1499], [0, 1, 1, 0])


def between(low, high, count=300):
    return np.exp(np.sort(np.random.default_rng(7).uniform(np.log(low), np.log(high), count)))


def ratios(motion, target, periods):
    return psa(motion, periods, target.damping) / target.to(motion.unit).psa(periods)


def made(goal):
    acceleration, origin = Matcher(goal, ENVELOPE, 0.01).from_noise(1, Draw(1))
    return simqke.Record(acceleration, 0.01, goal.targets[0].unit), origin


def test_a_notch_is_passed_above_and_spoils_nothing_else():
    target = simqke.read_target(DATA / "inputs" / "target_notch.csv")
    motion = simqke.generate(simqke.new_deck(target, periods=(0.04, 2), duration=15), Options(match="precise"))[0]
    periods = between(0.04, 2, 500)
    found = ratios(motion, target, periods)
    assert found.min() >= 0.95
    assert found[(periods < 0.29 / 1.2) | (periods > 0.31 * 1.2)].max() <= 1.05
    (warning,) = motion.warnings
    assert not motion.converged
    assert "stays above" in warning
    named = re.findall(r"\d\.\d+", warning.partition("exceeded at")[2].partition(" s")[0])
    assert 0.24 < min(map(float, named)) < 0.3 < max(map(float, named)) < 0.37


def test_ratios_between_dampings_that_no_motion_has_leave_only_an_excess():
    usual = simqke.code_spectrum(EC8).to("g")
    targets = (usual, dataclasses.replace(usual.scaled(0.6), damping=0.02))
    motion, origin = made(Goal(targets, 0.1, 0.6, 0.1))
    assert min(ratios(motion, target, between(0.1, 0.6)).min() for target in targets) >= 0.9
    assert np.abs(husid_curve(motion.acceleration) - husid_curve(ENVELOPE)).max() <= 0.1
    assert not origin.converged
    assert re.search(r"For 0.02 damping .* with \+.* ratios between dampings", origin.notices[0].message)


def test_a_tolerance_of_one_percent():
    target = simqke.code_spectrum(EC8).to("g")
    motion, origin = made(Goal((target,), 0.06, 2.0, 0.01, 0.3))
    assert origin.converged
    assert np.abs(ratios(motion, target, between(0.06, 2)) - 1).max() <= 0.0105


@pytest.mark.parametrize("slow", [0.0, 0.3])
def test_a_record_gains_nothing_beyond_the_periods_fitted(slow):
    """`slow` adds waves of 3 s, which take the scaled record itself above the bound."""
    samples = (
        np.gradient(noise(2000).acceleration) + slow * np.sin(np.arange(2000) * np.pi / 150) * np.hanning(2000) / 9
    )
    seed, periods = simqke.Record(samples, 0.01, "g"), np.geomspace(1.5, 3.75, 60)
    motion = simqke.match(seed, simqke.code_spectrum(EC8), periods=(0.1, 1.5))
    own, bound = psa(seed, periods) * motion.facts["scale_factor"], 1.3 * 0.3 * ec8_shape(periods)
    assert motion.converged
    assert (own > bound).any() == bool(slow)
    assert (psa(motion, periods) <= np.maximum(own, bound)).all()


def test_a_shake_tables_limits():
    target = simqke.code_spectrum("ieee693:damping=0.02").to("m/s2")
    goal = Goal((target,), 0.2, 2.0, 0.05)
    free = np.abs(made(goal)[0].integrals()).max(axis=1)
    motion, origin = made(dataclasses.replace(goal, max_velocity=0.8 * free[0], max_displacement=0.8 * free[1]))
    assert (np.abs(motion.integrals()).max(axis=1) <= 0.8 * free).all()
    assert np.abs(ratios(motion, target, between(0.2, 2)) - 1).max() <= 0.05
    assert [notice.kind for notice in origin.notices] == ["outside range"]


def test_a_limit_out_of_reach_is_named_in_the_users_units():
    target = simqke.code_spectrum(EC8).to("g")
    motion, origin = made(Goal((target,), 0.5, 1.0, 0.05, max_displacement=0.001 / target.unit.length_factor))
    said = " ".join(notice.message for notice in origin.notices)
    assert f"{np.abs(motion.displacement).max():.4g} {target.unit.length}, NOT within the limit of 0.001 " in said


def test_a_high_rigid_acceleration_is_held_and_does_not_stand_alone():
    target = simqke.code_spectrum("ac156:SDS=2,z_h=1,edition=7-22")
    for motion in simqke.generate(simqke.new_deck(target, periods=(0.03, 1), npa=2), Options(match="precise")):
        assert (motion.warnings, motion.fits[0].periods[0] >= 0.03) == ([], True)
        assert motion.to("g").pga == pytest.approx(2.15, rel=0.005)
        assert np.abs(ratios(motion, target, between(1 / 60, 1)) - 1).max() <= 0.05
        seconds = np.abs(motion.acceleration[1:]).reshape(30, -1).max(axis=1)
        assert np.count_nonzero(seconds > 0.8 * motion.pga) >= 4


@pytest.mark.parametrize("rotd", [None, 100])
def test_the_penaltys_gradient_agrees_with_finite_differences(rotd):
    goal = Goal((simqke.code_spectrum(EC8).to("m/s2"),), 0.1, 2.0, 0.05, rotd=rotd)
    grid, rows = OscillatorGrid(goal, goal.periods(0.1), 0.01), 2 if rotd else 1
    motion, direction = np.array([noise(seed=seed).acceleration for seed in range(2 * rows)]).reshape(2, rows, -1)
    motion /= np.median(grid.ratios(motion))
    constraints = [
        PeakMotionLimit(order, bound, goal.targets[0].unit, 600, 0.01) for order, bound in enumerate((0.3, 0.2))
    ]
    for each in ([], constraints):
        penalty = PenaltyFunction(grid, *np.outer([0.95, 1.05, 0.4], np.ones(grid.periods.size)), each)
        found = (penalty(motion + 1e-3 * direction)[0] - penalty(motion - 1e-3 * direction)[0]) / 2e-3
        assert np.vdot(penalty(motion)[1], direction) == pytest.approx(found, rel=0.03)


def test_a_slow_oscillators_local_peaks_are_all_listed():
    record = noise(6000).acceleration
    bank = precise_bank(np.array([2.0]), 0.02, 0.01)
    sizes = np.abs(bank.history(record))
    tops = sizes[(sizes == np.lib.stride_tricks.sliding_window_view(np.pad(sizes, 70), 141).max(axis=1))]
    _, primary, secondary = bank.response_peaks(record[None], None, np.array([0.4 * sizes.max()]), 500)
    listed = np.append(primary.amplitudes, secondary.amplitudes)
    assert max(np.abs(listed / top - 1).min() for top in tops[tops > 0.41 * sizes.max()]) < 1e-3
