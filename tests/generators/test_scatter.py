"""Suites whose histories vary about the target."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from support import EC8, ec8_shape, psa

import simqke
from simqke import InputError, Options
from simqke.core.motions import Draw
from simqke.generators.earthquake import EarthquakeMatcher
from simqke.generators.precise.goal import Goal
from simqke.generators.scatter import Scatter, correlation

PERIODS = np.geomspace(0.1, 2, 37)
NEW = f"new SITE --target {EC8} --range 0.1,2 --duration 12"


def test_the_mean_and_a_sigma_by_period_are_met(cli):
    Path("sigma.csv").write_text("period_s,sigma\n0.1,0.25\n2,0.5\n")
    cli(NEW, "--npa 20")
    cli("run SITE.DAT --match precise --scatter sigma.csv --jobs 1 --report")
    spectra = np.array([psa(record, PERIODS) for record in simqke.read_records("SITE.json")])
    np.testing.assert_allclose(spectra.mean(axis=0), 0.3 * 9.80665 * ec8_shape(PERIODS), rtol=0.03)
    np.testing.assert_allclose(np.log(spectra).std(axis=0, ddof=1), np.linspace(0.25, 0.5, 37), atol=0.02)
    assert "Scatter of the spectra: within 0.0" in Path("SITE.html").read_text(encoding="utf-8")


def test_a_history_does_not_depend_on_the_workers_or_the_range():
    deck = simqke.new_deck(simqke.code_spectrum(EC8), npa=4, periods=(0.1, 2), significant_duration=6)
    options = Options(match="precise", scatter=0.35)
    whole = simqke.generate(deck, options, jobs=2)
    part = simqke.generate(deck, dataclasses.replace(options, only=(3, 3)), jobs=1)
    np.testing.assert_array_equal(part[0].acceleration, whole[2].acceleration)
    assert any("NPA" in warning for warning in whole.warnings)


@pytest.mark.parametrize("histories", [3, 20, 500])
def test_the_factors_have_the_mean_and_sigma_at_every_period(histories):
    scatter, periods = Scatter(0.6, 7, histories, (0.02, 10)), np.geomspace(0.02, 10, 301)
    factors = np.array([scatter.factors(number, periods) for number in range(1, histories + 1)])
    np.testing.assert_allclose(factors.mean(axis=0), 1, atol=0.01)
    np.testing.assert_allclose(np.log(factors).std(axis=0, ddof=1), 0.6, atol=0.03)
    energies = [scatter.energy_factors(number, periods) for number in range(1, histories + 1)]
    np.testing.assert_allclose(np.mean(energies, axis=0), 1, atol=0.02)


def test_earthquake_like_motions_shed_the_energy_that_scatter_would_add():
    """Amplitude alone would multiply the mean energy by exp(σ²). The starting motions show it, and are quick.

    In so short a motion and at so large a σ the strongest histories reach the limit of concentration, and some is left.
    """
    time_step, sigma, draws = 0.02, 0.5, [Draw(number) for number in range(1, 25)]
    times = np.arange(1200) * time_step
    envelope = np.minimum((times / 2.5) ** 2, np.exp(-0.16 * np.maximum(times - 3, 0)))
    goal = Goal((simqke.code_spectrum(EC8),), 0.1, 2, 0.05)
    scatter = Scatter(sigma, 1, len(draws), (0.1, 2))
    plain = EarthquakeMatcher(goal, envelope, time_step)

    def energy(matchers):
        return sum((matcher.noise(1, draw) ** 2).sum() for matcher, draw in zip(matchers, draws, strict=True))

    without = energy(plain for _ in draws)
    amplified = energy(EarthquakeMatcher(scatter.goal(goal, draw.number), envelope, time_step) for draw in draws)
    assert amplified / without == pytest.approx(np.exp(sigma**2), rel=0.1)
    concentrated = energy(plain.scattered(scatter, 1, draw) for draw in draws)
    assert abs(concentrated - without) < 0.4 * (amplified - without)


def test_periods_are_correlated_nearly_as_in_real_records():
    """Smoothing between the periods drawn raises the correlation a little."""
    scatter, periods = Scatter(0.35, 1, 3000, (0.2, 4)), np.array([0.25, 0.5, 1, 3])
    found = np.corrcoef(np.log([scatter.factors(number, periods) for number in range(1, 3001)]).T)
    np.testing.assert_allclose(found, 1 - np.sin(0.366 * np.abs(np.log(periods[:, None] / periods))), atol=0.09)


def test_the_correlation_against_pygmm():
    theirs = pytest.importorskip("pygmm.baker_jayaram_2008")
    periods = np.geomspace(0.01, 0.7, 40)
    for period in (0.01, 0.05, 0.15, 0.7):
        np.testing.assert_allclose(correlation(periods, np.array(period)), theirs.calc_correls(periods, period))


@pytest.mark.parametrize(
    ("typed", "content", "words"),
    [
        ("35", "", "0.35 is usual"),
        ("1", "", "below 1"),
        ("0,35", "", "with a point"),
        ("-0.1", "", "the scatter is -0.1"),
        ("nan", "", "the scatter is nan"),
        ("0.3 --npa 2", "", "too few histories"),
        ("s.csv", "0.2,0.3\n2,0.4\n", "covers 0.2 to 2 s"),
        ("s.csv", "0.1,0.3\n2,40\n", "line 2"),
        ("s.csv", "2,0.3\n0.1,0.4\n", "rising order"),
        ("s.csv", "frequency (Hz),sigma\n0.1,0.3\n20,0.4\n", "headed"),
        ("s.csv", "period_s,sa_g\n0.1,0.3\n2,0.1\n", "headed"),
        ("s.csv", "period_s,sigma_log10\n0.1,0.15\n2,0.2\n", "headed"),
        ("s.csv", "0.1,0.5,0.3\n2,0.1,0.4\n", "3 columns"),
    ],
)
def test_refusals(cli, typed, content, words):
    Path("s.csv").write_text(content)
    cli(NEW, "--npa 3")
    assert words in cli("run SITE.DAT --match precise --scatter", typed, status=2).err


@pytest.mark.parametrize("sigma", [[], [0.3, 0.4, 0.5], [(1, 0.3), (1, 0.4)], [(0.1, 0.3), (2,)], "0.3"])
def test_what_is_no_table_is_refused(sigma):
    with pytest.raises(InputError, match="scatter"):
        Scatter(sigma, 1, 20, (0.1, 2))


@pytest.mark.parametrize("seed", range(4))
def test_the_mean_peak_is_no_less_than_that_asked_for(seed):
    goal = Goal((simqke.code_spectrum(EC8),), 0.02, 4, 0.05, 0.3)
    scatter = Scatter(0.35, seed, 7, (0.02, 4))
    assert 0.3 <= np.mean([scatter.goal(goal, number).peak_acceleration for number in range(1, 8)]) <= 0.301
