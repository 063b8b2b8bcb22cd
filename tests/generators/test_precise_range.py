"""The spectrum and the PGA outside the fitted range, checked by an independent oscillator solver and SciPy's filter."""

import re

import numpy as np
import pytest
from scipy import signal
from support import EC8, INPUTS, ec8_shape, noise, psa

import simqke
from simqke import Criteria, Options
from simqke.core.motions import Draw
from simqke.generators.precise.goal import FilteredPga, Goal
from simqke.generators.precise.matcher import Matcher

AC156 = "ac156:SDS=1.5,z_h=1,edition=7-16"  # 2.4 g on the plateau, and 1.8 g from 33.3 Hz up
ENVELOPE = np.interp(np.arange(3000), [0, 300, 2400, 2999], [0, 1, 1, 0])
PRECISE = Options(match="precise", npa=1)


def filtered_pga(acceleration, time_step, cutoff):
    sections = signal.butter(8, cutoff, fs=1 / time_step, output="sos")
    return np.abs(signal.sosfiltfilt(sections, acceleration)).max()


def range_warnings(motion):
    return [warning for warning in motion.warnings if "outside the periods fitted" in warning]


@pytest.mark.parametrize("rules", [None, INPUTS / "rules.toml"], ids=["no rules", "rules file"])
def test_a_high_pga_is_not_reached_by_needles(rules):
    options = Options(match="precise", npa=1, criteria=rules and Criteria(str(rules)))
    suite = simqke.generate(simqke.new_deck(simqke.code_spectrum(AC156)), options)
    motion = suite[0].to("g")
    assert psa(motion, 1 / np.geomspace(33.3, 125, 60)).max() <= 1.3 * 1.8
    assert filtered_pga(motion.acceleration, motion.time_step, 50) >= 0.95 * 1.8
    assert suite[0].converged
    assert suite[0].warnings == []
    if rules:
        assert suite.check(options.criteria).passed


def test_a_filtered_pga_that_rules_require_is_reached():
    target = simqke.code_spectrum("ac156:SDS=1,z_h=0,edition=7-22").to("g")
    goal = Goal((target,), 0.03, 1.0, 0.05, 0.4, filtered_pga=FilteredPga(15.0, 0.39))
    acceleration, origin = Matcher(goal, ENVELOPE, 0.005).from_noise(1, Draw(1))
    assert filtered_pga(acceleration, 0.005, 15) >= 0.39
    assert origin.converged


def test_a_filtered_pga_out_of_reach_is_reported_and_does_not_spoil_the_fit():
    target = simqke.code_spectrum(EC8).to("g")
    goal = Goal((target,), 0.1, 0.5, 0.05, 0.3, filtered_pga=FilteredPga(0.5, 0.29))
    acceleration, origin = Matcher(goal, ENVELOPE[::3], 0.01).from_noise(1, Draw(1))
    (message,) = [notice.message for notice in origin.notices if notice.kind == "filtered peak"]
    reported = float(re.search(r"is ([\d.e-]+) g, and does NOT reach 0.29 g", message)[1])
    assert reported == pytest.approx(filtered_pga(np.pad(acceleration, 3000), 0.01, 0.5), rel=0.02)
    assert origin.converged


def test_a_spectrum_that_must_exceed_the_bound_above_the_fitted_frequencies_is_reported():
    """No oscillator peaks far below the ground, and this target drops tenfold just outside the range."""
    target = simqke.Target.from_table([0.02, 0.18, 0.2, 0.5], [0.1, 0.1, 1, 1], unit="g")
    _, origin = Matcher(Goal((target,), 0.2, 0.5, 0.05), ENVELOPE[::3], 0.01).from_noise(1, Draw(1))
    assert origin.converged
    assert [notice.kind for notice in origin.notices] == ["high frequencies"]


def test_a_shortfall_below_a_narrowed_range_is_reported():
    motion = simqke.generate(simqke.new_deck(simqke.code_spectrum(EC8), periods=(0.1, 4)), PRECISE)[0]
    (warning,) = range_warnings(motion)
    percent, period = map(float, re.search(r"to (\d+) % at ([\d.]+) s", warning).groups())
    assert period < 0.1
    assert percent < 75
    ratio = psa(motion.to("g"), [period]) / (0.3 * ec8_shape(np.array([period])))
    assert percent == pytest.approx(100 * ratio[0], abs=1.5)


def test_a_matched_records_shortfall_above_a_narrowed_range_is_reported():
    record = simqke.Record(np.gradient(noise(1500).acceleration), 0.01, "g")
    (warning,) = range_warnings(simqke.match(record, simqke.code_spectrum(EC8), periods=(0.02, 0.5)))
    assert float(re.search(r"% at ([\d.]+) s", warning)[1]) > 0.5


@pytest.mark.parametrize("code", [EC8, "ac156:SDS=1,z_h=0,edition=7-22"])
def test_the_default_range_draws_no_warning(code):
    assert simqke.generate(simqke.new_deck(simqke.code_spectrum(code)), PRECISE)[0].warnings == []
