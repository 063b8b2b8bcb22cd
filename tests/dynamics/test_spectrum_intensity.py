"""Housner's spectrum intensity."""

import dataclasses
import math

import numpy as np
import pytest

import simqke
from tests.support import noise, psa


def test_an_impulse_gives_the_closed_form():
    """Its pseudo-velocity is the same at every period."""
    record = simqke.Record([0, 1, 0], 0.0005, "g")
    pseudo_velocity = 980.665 * 0.0005 * math.exp(-0.05 * math.acos(0.05) / math.sqrt(1 - 0.05**2))
    assert simqke.measure(record).spectrum_intensity == pytest.approx(2.4 * pseudo_velocity, rel=1e-4)


def test_it_agrees_with_the_second_solver():
    periods = np.linspace(0.1, 2.5, 601)
    expected = np.trapezoid(psa(noise(), periods) * periods / (2 * np.pi), periods)
    assert simqke.measure(noise()).spectrum_intensity == pytest.approx(expected, rel=1e-3)


def test_the_other_measures_need_no_spectrum_and_keep_their_fields(monkeypatch):
    monkeypatch.delattr("simqke.dynamics.spectra.response_spectrum")
    measures = simqke.measure(noise())
    assert len(measures.row()) == 9
    assert len(dataclasses.astuple(measures)) == 10
    assert measures == simqke.measure(noise())
