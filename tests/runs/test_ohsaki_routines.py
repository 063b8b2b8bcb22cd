"""ENVL and WGEN as functions, and what is said about their motions."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest
from support import OHSAKI, edited, response

import simqke
from simqke import envl, wgen


@pytest.mark.parametrize(
    ("magnitude", "rise", "end", "duration"), [(6, 0.16, 0.54, 12.2), (7, 0.12, 0.50, 24.9), (8, 0.08, 0.46, 50.8)]
)
def test_envl_follows_the_manuals_tables(magnitude, rise, end, duration):
    tb, tc, td, e = envl(magnitude, 101)
    assert (tb / td, tc / td, round(td, 1)) == pytest.approx((rise, end, duration))
    halfway_up, plateau_end = round(50 * rise), round(100 * end)
    at = [0, halfway_up, 2 * halfway_up, plateau_end, (plateau_end + 100) // 2, 100]
    np.testing.assert_allclose(e[at], [0, 0.25, 1, 1, 0.1**0.5, 0.1])


def test_wgen_gives_the_decks_first_history_and_says_what_was_recalled(caplog):
    found = wgen(7.3, 25, np.int64(1024), 101)
    np.testing.assert_array_equal(found.acc, simqke.generate(simqke.read_deck(OHSAKI))[0].acceleration)
    velocity = np.cumsum(found.acc[1:] + found.acc[:-1]) * found.dt / 2
    assert (found.amax, found.vmax) == pytest.approx((np.abs(found.acc).max(), np.abs(velocity).max()))
    assert (found.mxcycl, found.err < 0.05) == (6, True)
    assert "not checked against the published table" in caplog.text
    assert wgen(7.3, 25, 1024, 101, mxcycl=2, err=0.01).mxcycl == 2
    assert "NOT reached" in caplog.text


@pytest.mark.parametrize(
    ("function", "arguments", "name"),
    [
        (envl, (73, 51), "EM"),
        (envl, (float("nan"), 51), "EM"),
        (envl, (7, 1), "N is 1"),
        (envl, (7, 5.5), "`n` is 5.5"),
        (wgen, (7.3, 25, 1000, 101), "NN"),
        (wgen, (7.3, -1, 1024, 101), "R is"),
        (wgen, (7.3, 25, 1024, 0.5), "`ir`"),
        (wgen, (7.3, 25, 1024, 101, 10, 5), "ERR"),
    ],
)
def test_a_bad_argument_is_named(function, arguments, name):
    with pytest.raises(simqke.InputError, match=name):
        function(*arguments)


def test_the_ratio_of_the_pga_to_the_expected_one_is_stated(cli):
    said = cli("run", OHSAKI).err
    listing = Path("OHSAKI.OUT").read_text()
    expected = float(re.search(r"EXPECTED PEAKS = +(\S+)", listing)[1])
    ratios = [f"{np.abs(np.loadtxt(f'OHSAKI_00{number}.ACC')[:, 1]).max() / expected:.2f}" for number in (1, 2, 3)]
    assert re.findall(r"its PGA is (\S+) times the expected", listing) == ratios
    assert f"its PGA is {max(ratios)} times the expected" in said


def test_the_remedy_for_an_error_that_was_not_reached_works(cli):
    deck = edited(OHSAKI, "Q.DAT", line8="2 0.05 1")
    assert "near 0.025 s. Use --match precise." in cli("run", deck).err
    assert "NOT reached" not in "".join(cli("run", deck, "--match precise --strict")[1:])


def test_the_starting_velocity_of_eres_matters_only_near_two_time_steps():
    """The manual's example: 5.414 kine in the listing, against 4.644 from rest."""
    suite = simqke.generate(dataclasses.replace(simqke.read_deck(OHSAKI), histories=1))
    acceleration, step, fit = suite[0].acceleration, suite[0].time_step, suite[0].fits[0]
    listed = fit.ratio * suite.target.psv(fit.periods)
    from_rest = np.array([np.abs(response(acceleration, step, period, 0.05, 1)).max() for period in fit.periods])
    assert (listed[0], from_rest[0]) == pytest.approx((5.414, 4.644), abs=0.001)
    np.testing.assert_allclose(listed[fit.periods > 0.07], from_rest[fit.periods > 0.07], rtol=0.05)
