"""The filter and the average that clauses rest on, against closed forms."""

import numpy as np
import pytest
from scipy import signal
from support import noise

import simqke
from simqke.checks.peaks import FILTER_POLES, low_passed
from simqke.checks.requirement import Requirement
from simqke.checks.spectral import JudgedSpectrum


def test_the_low_pass_filter_is_butterworths_run_both_ways():
    """At a short time step the digital filter is the analogue one."""
    samples = noise(8000, 0.0005).acceleration
    sections = signal.butter(FILTER_POLES, 50, fs=2000, output="sos")
    expected = signal.sosfiltfilt(sections, np.pad(samples, 2000))[2000:-2000]
    np.testing.assert_allclose(low_passed(samples, 0.0005, 50), expected, atol=0.01 * np.abs(expected).max())


def test_the_filter_does_not_carry_the_end_round_to_the_start():
    pulse = np.append(np.zeros(999), 1.0)
    assert np.abs(low_passed(pulse, 0.004, 50)[:100]).max() < 1e-9


def test_the_average_ratio_is_over_the_logarithm_of_the_period():
    periods = np.array([0.1, 0.11, 0.12, 1.0, 10.0])
    target = simqke.Target.from_table([0.1, 10], [1, 1])
    requirement = Requirement(periods=(0.1, 10), on_mean=True)
    spectrum = JudgedSpectrum("", requirement, target, periods, np.array([2 + np.log10(periods)]), ())
    assert spectrum.averages() == pytest.approx([2.0])
