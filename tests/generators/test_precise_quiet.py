"""Precise motions start and end quietly, in acceleration and in displacement."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import simqke
from simqke.generators.precise.fading import faded, plateau_after_fading

EC8 = "ec8:ground=D,ag=0.35"


def generated(code, options, **deck):
    made = simqke.new_deck(simqke.code_spectrum(code), time_step=0.01, periods=(0.05, 4), **deck)
    return simqke.generate(made, simqke.Options(match="precise", **options), jobs=1)


def assert_quiet(motion, early=0.5, late=0.62):
    samples, step = motion.acceleration, motion.time_step
    shares = np.abs(samples) / np.abs(samples).max()
    assert max(shares[0], shares[-1]) < 1e-3
    assert shares[: round(0.1 / step)].max() < 0.2
    assert shares[-round(0.3 / step) :].max() < 0.15
    distances = np.abs(cumulative_trapezoid(cumulative_trapezoid(samples, dx=step, initial=0), dx=step, initial=0))
    intensity = np.cumsum(samples**2) / (samples @ samples)
    assert distances[intensity < 0.01].max() < early * distances.max()
    assert distances[intensity > 0.99].max() < late * distances.max()
    assert motion.misfit <= 0.05


@pytest.mark.parametrize(
    ("code", "options", "deck"),
    [
        ("asce7:SDS=1.0,SD1=0.6,TL=8", {"npa": 2}, {"duration": 15, "significant_duration": 10}),
        ("rg160:pga=0.3", {"npa": 2}, {"duration": 9, "significant_duration": 6}),
        (EC8, {"npa": 2}, {"envelope": "stationary", "duration": 14}),
        (EC8, {"components": 3}, {"seed": 1688}),
    ],
)
def test_generated_motions(code, options, deck):
    for motion in generated(code, options, **deck):
        assert_quiet(motion)


def test_a_seed_record_that_is_cut_from_the_strong_shaking():
    whole = generated("rg160:pga=0.3", {})[0]
    cut = simqke.Record(whole.acceleration[300:1500], whole.time_step, whole.unit)
    assert_quiet(simqke.match(cut, simqke.code_spectrum(EC8), periods=(0.05, 2)), early=0.72, late=0.77)


def test_fading_leaves_a_trapezoid_but_shortens_a_plateau_that_lasts_to_the_end():
    times = np.arange(2001) * 0.01
    trapezoid = np.interp(times, (0, 2, 12, 20), (0, 1, 1, 0))
    assert np.abs(faded(trapezoid, 0.01) - trapezoid).max() < 0.02
    assert plateau_after_fading(trapezoid, 0.01) == pytest.approx(10)
    assert plateau_after_fading(np.minimum(times / 2, 1), 0.01) == pytest.approx(15)
    assert np.array_equal(faded(np.pad(trapezoid, 50), 0.01)[50:-50], faded(trapezoid, 0.01))
