"""Coherency models, the spatial field, and the measures of support motions."""

import pickle

import numpy as np
import pytest

from simqke import InputError
from simqke.dynamics.coherency import MODELS, SpatialField, parse_coherency
from simqke.dynamics.coherency_measures import achieved_coherency, relative_displacement

LUCO_WONG = "luco-wong:alpha=0.15,vs=600"


def field(x, model="harichandran-vanmarcke", y=None, **passage):
    return SpatialField(tuple(x), tuple(y or [0.0] * len(x)), parse_coherency(model), **passage)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("harichandran-vanmarcke", [0.9053, 0.5605, 0.8514, 0.6659]),
        (LUCO_WONG, [0.9756, 0.5396, 0.9756, 0.9060]),
        ("abrahamson-rock", [0.9996, 0.8751, 0.9496, 0.6407]),
        ("abrahamson-soil", [0.9881, 0.4980, 0.6277, 0.0377]),
        ("full", [1, 1, 1, 1]),
    ],
)
def test_models_give_the_reference_values(text, values):
    assert parse_coherency(text)([1, 5, 10, 20], [100, 100, 10, 10]) == pytest.approx(values, abs=6e-5)


def test_the_vertical_models_at_points_worked_by_hand():
    # On soil at 50 m, F1 = exp(1.2) Hz. On rock where ln(d + 1) = 3.6, F1 = 10.48 Hz. At F1, γ is nearly 1/√2.
    soil, rock = (parse_coherency(f"abrahamson-{ground}").for_vertical() for ground in ("soil", "rock"))
    assert soil(np.exp(1.2), 50) == pytest.approx(0.5**0.5, abs=1e-4)
    assert soil(2 * np.exp(1.2), 50) == pytest.approx((1 + 2**1.3) ** -0.5, abs=1e-3)
    assert rock([10.48, 20.96], np.expm1(3.6)) == pytest.approx([0.5**0.5, (1 + 2**3.506) ** -0.5], abs=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_one_at_no_distance_and_its_spelling_reads_back(name):
    model = parse_coherency(LUCO_WONG if name == "luco-wong" else name)
    assert model([0, 1, 50], 0) == pytest.approx(1)
    assert parse_coherency(str(model)) == model


def test_the_spelling_is_canonical():
    assert str(parse_coherency(" Luco_Wong: VS=600.0, alpha=.15")) == LUCO_WONG
    assert str(parse_coherency("harichandran-vanmarcke:k=4000,A=0.736")) == "harichandran-vanmarcke:k=4000"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wong", "is not a coherency model"),
        ("luco-wong:alpha=0.15", "needs a value of vs"),
        ("luco-wong:alpha=0.15,vs=0.6", "from 30 to 10000 m/s"),
        ("luco-wong:alpha=nan,vs=600", "must be a number"),
        ("luco-wong:alpha=0.1,alpha=0.2,vs=600", "twice"),
        ("full:vs=600", "takes no parameters"),
    ],
)
def test_bad_models_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_coherency(text)


def test_bad_fields_are_refused():
    assert len(field([0, 90], "abrahamson-soil", y=[0, 120])) == 2
    with pytest.raises(InputError, match="holds only to 150 m"):
        field([0, 91], "abrahamson-soil", y=[0, 120])
    with pytest.raises(InputError, match="201 supports"):
        field(range(201))
    with pytest.raises(InputError, match=r"1\.5 m/s"):
        field([0, 1], apparent_velocity=1.5)


def test_delays_follow_the_direction_of_travel():
    towards_minus_y = field([0, 50, 0], y=[0, 100, -33], apparent_velocity=1000, azimuth=270)
    assert towards_minus_y.delays() == pytest.approx([0.1, 0, 0.133])
    assert towards_minus_y.sample_delays(0.01) == pytest.approx([22, 12, 25.3])
    assert towards_minus_y.extra_samples(0.01) == 37
    assert field([0, 100], apparent_velocity=1000).extra_samples(0.01) == 10
    assert field([0, 100]).extra_samples(0.01) == 0
    assert pickle.loads(pickle.dumps(towards_minus_y)) == towards_minus_y


def test_the_measures_recover_a_field_made_in_closed_form():
    pair = field([0, 150], LUCO_WONG, apparent_velocity=700)
    frequencies = np.fft.rfftfreq(2048, 0.02)
    coherency = np.exp(-((0.15 * 2 * np.pi * frequencies * 150 / 600) ** 2))
    first, other = np.fft.rfft(np.random.default_rng(1).normal(size=(2, 200, 2048))) / (1 + frequencies)
    second = (coherency * first + np.sqrt(1 - coherency**2) * other) * np.exp(-2j * np.pi * frequencies * 150 / 700)
    series = np.fft.irfft(np.stack([first, second], axis=1))
    measured = achieved_coherency(series, 0.02, pair)
    assert measured.achieved.shape == (1, 6)
    assert measured.worst_error < 0.02
    assert relative_displacement(series, 0.02, pair).ratio == pytest.approx(1, abs=0.02)

    against_the_waves = field([0, 150], LUCO_WONG, apparent_velocity=700, azimuth=180)
    assert achieved_coherency(series, 0.02, against_the_waves).worst_error > 1
    assert relative_displacement(series, 0.02, field([0, 150], LUCO_WONG)).ratio > 1.5


def test_motion_where_the_model_allows_none_is_not_reported_as_agreeing():
    first, second = np.random.default_rng(2).normal(size=(2, 500))
    together = field([0, 100], "full")
    assert relative_displacement(np.array([[first, first]]), 0.01, together).ratio == 1
    assert relative_displacement(np.array([[first, second]]), 0.01, together).ratio > 5
    assert relative_displacement(np.array([[first, -first]]), 0.01, together).ratio > 5
