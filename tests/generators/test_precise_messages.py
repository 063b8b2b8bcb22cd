"""What the precise match says is true, and its remedies work."""

import dataclasses

import numpy as np
import pytest
from scipy.signal import lfilter

import simqke
from simqke.core.messages import Level
from simqke.core.motions import Draw
from simqke.dynamics.inelastic import bilinear_response
from simqke.generators.precise.matcher import Matcher
from simqke.generators.precise.model.jacobian import filtered_rows, high_passed, response_rows, transpose_product
from simqke.runs.deck.plan import make_plan

EC8 = simqke.code_spectrum("ec8:ground=C,ag=0.25")


def precise(deck, **options):
    return simqke.generate(deck, simqke.Options(match="precise", **options), jobs=1)


def of_kind(motion, kind):
    return [message for message in motion.warnings if message.kind == kind]


def test_a_pga_that_is_the_targets_own_is_held():
    deck = simqke.new_deck(simqke.code_spectrum("rg160:pga=0.3"), significant_duration=10)
    motion = precise(deck)[0]
    assert motion.pga == pytest.approx(0.3 * 9.80665)
    assert not motion.warnings


@pytest.mark.parametrize("time_step", [1 / 512, 0.002, 0.005])
def test_a_roof_spectrums_pga_is_held_at_any_time_step(time_step):
    deck = simqke.new_deck(simqke.code_spectrum("ac156:SDS=1.0,z_h=1,edition=7-16"), time_step=time_step)
    plan = make_plan(deck, simqke.Options(match="precise"))
    matcher = Matcher(plan.horizontal.goal, plan.envelope, time_step)
    assert matcher.feasible_pga(np.abs(matcher.noise(1, Draw(1))).max() * 0.8) == deck.peak_acceleration


def test_the_agmx_that_is_offered_is_held():
    deck = dataclasses.replace(simqke.new_deck(EC8, time_step=0.01, duration=15), peak_acceleration=4.5)
    (warning,) = of_kind(precise(deck)[0], "contradiction")
    offered = warning.remedies[0].cards["AGMX"]
    motion = precise(dataclasses.replace(deck, peak_acceleration=offered))[0]
    assert motion.pga == pytest.approx(offered)
    assert not motion.warnings


def test_a_shortfall_outside_a_chosen_range_is_a_remark():
    (message,) = precise(simqke.new_deck(EC8, time_step=0.01, periods=(0.04, 1), duration=15))[0].warnings
    assert (message.kind, message.level) == ("outside range", Level.REMARK)


def test_three_dampings_keep_the_energy_and_report_it():
    deck = simqke.new_deck(EC8, time_step=0.01, periods=(0.05, 3), duration=25, npa=3)
    single, several = precise(deck), precise(deck, dampings=(0.05, 0.02, 0.1))
    periods = np.geomspace(0.2, 2, 9)
    yields = EC8.to(deck.unit).psa(periods) * (periods / (2 * np.pi)) ** 2 / 4

    def energies(suite):
        found = [[bilinear_response(m, t, [y]).energy[0] for t, y in zip(periods, yields, strict=True)] for m in suite]
        return np.mean(found, axis=0)

    measured = np.mean(energies(several) / energies(single))
    assert measured >= 0.88
    assert np.mean([motion.facts["energy_ratio"] for motion in several]) == pytest.approx(measured, abs=0.07)
    for motion in several:
        assert motion.misfit <= 0.1
        assert [(each.kind, each.level) for each in motion.warnings] == [("energy ratio", Level.REMARK)]
    assert "energy_ratio" not in single[0].facts


def test_a_filtered_row_is_the_row_filtered_backwards():
    pole, poles = 0.9, np.array([-0.6 + 12j])
    rows = response_rows(poles, 1j / poles.imag, np.array([3.004]), np.ones((1, 1)), 0.01)
    row = transpose_product(rows, np.ones(1), (1, 400))[0]
    expected = lfilter([1, -1], [1, -pole], row[::-1])[::-1]
    filtered, second_tail, second_decay = filtered_rows(rows, pole)
    found = transpose_product(filtered, np.ones(1), (1, 400))[0]
    found[300 - second_decay.size : 300] += second_tail[0] * second_decay
    assert found == pytest.approx(expected, abs=0.005 * np.abs(expected).max())
    assert high_passed(row, pole, backwards=True) == pytest.approx(expected, abs=1e-12)
