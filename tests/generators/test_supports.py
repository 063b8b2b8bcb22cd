"""The joint fit of support motions, measured with a second solver and with cross-spectra computed here."""

import functools
import itertools

import numpy as np
import pytest
from support import ec8_shape, psa

import simqke
from simqke.core.integration import end_weights
from simqke.core.motions import Draw
from simqke.decks.new import new_deck
from simqke.dynamics.coherency import SpatialField, parse_coherency
from simqke.generators.precise.matcher import match_record
from simqke.generators.supports.cross_spectra import CrossSpectrumModel, CrossSpectrumPenalty
from simqke.generators.supports.generator import SupportGenerator, simulate_around
from simqke.generators.supports.layout import FractionalDelay, MotionLayout
from simqke.runs.deck.plan import make_plan

STEP = 0.02
PERIODS = np.geomspace(0.1, 2, 37)
LUCO_WONG = "luco-wong:alpha=0.15,vs=600"


@functools.cache
def plan(ground="B", **options):
    target = simqke.code_spectrum(f"ec8:ground={ground},ag=0.25")
    deck = new_deck(target, periods=(0.1, 2), duration=16, time_step=STEP)
    return make_plan(deck, simqke.Options(match="precise", **options))


def field(x, model="harichandran-vanmarcke", velocity=None):
    return SpatialField(tuple(x), (0.0,) * len(x), parse_coherency(model), velocity)


def generator(spatial_field, grounds=None, **options):
    goals = [plan(ground, **options).horizontal.goal for ground in grounds or "B" * len(spatial_field)]
    return SupportGenerator(plan().horizontal.deck, spatial_field, goals, plan().envelope, STEP)


def singles(realization):
    return [motions[0] for motions in realization]


def assert_fits_and_rests(motion):
    assert motion.converged
    assert psa(motion, PERIODS) / (0.25 * 1.2 * 9.80665 * ec8_shape(PERIODS)) == pytest.approx(1, abs=0.051)
    assert motion.acceleration[0] == 0
    assert [motion.velocity[-1], motion.displacement[-1]] == pytest.approx([0, 0], abs=1e-7)


@pytest.mark.parametrize(("model", "velocity"), [("harichandran-vanmarcke", 1300), (LUCO_WONG, None)])
def test_supports_fit_the_target_and_keep_the_model(model, velocity):
    spatial_field = field([0, 45, 330], model, velocity)
    maker = generator(spatial_field)
    made = [singles(maker.make(Draw(number))) for number in (1, 2, 3)]
    for motion in itertools.chain(*made):
        assert_fits_and_rests(motion)
        assert motion.pga >= plan().horizontal.goal.peak_acceleration
        assert motion.acceleration.size == plan().envelope.size + spatial_field.extra_samples(STEP)

    frequencies = np.fft.rfftfreq(2048, STEP)
    accelerations = np.fft.rfft([[motion.acceleration for motion in each] for each in made], 2048)
    displacements = np.array([[motion.displacement for motion in each] for each in made])
    power = np.mean(np.abs(np.fft.rfft(displacements, 2048)) ** 2, axis=(0, 1))
    power[0] /= 2
    for first, second in itertools.combinations(range(3), 2):
        distance = spatial_field.x[second] - spatial_field.x[first]
        phase = 2 * np.pi * frequencies * distance / (velocity or np.inf)
        coherency = spatial_field.model(frequencies, distance)
        expected = 2 * power @ (1 - coherency * np.cos(phase)) * 2 / 2048
        actual = np.square(displacements[:, first] - displacements[:, second]).sum(axis=1).mean()
        assert 0.93 < np.sqrt(actual / expected) < 1.07
        one, other = accelerations[:, first], accelerations[:, second] * np.exp(1j * phase)
        for low in (0.5, 1, 2, 4):
            octave = (frequencies >= low) & (frequencies < 2 * low)
            cross = np.vdot(one[:, octave], other[:, octave]).real
            achieved = cross / np.linalg.norm(one[:, octave]) / np.linalg.norm(other[:, octave])
            weights = np.mean(np.abs(accelerations[..., octave]) ** 2, axis=(0, 1))
            assert achieved == pytest.approx(np.average(coherency[octave], weights=weights), abs=0.06)


def test_coincident_supports_share_a_motion_unless_their_ground_differs():
    first, far, same, softer = singles(generator(field([0, 80, 0, 0], velocity=900), "BBBD").make(Draw(1)))
    assert np.array_equal(first.acceleration, same.acceleration)
    assert_fits_and_rests(far)
    assert psa(softer, np.array([0.5, 1.6])) == pytest.approx(0.25 * 1.35 * 2.5 * 9.80665 * np.array([1, 0.5]), 0.051)


def test_full_coherency_gives_delayed_copies():
    first, whole, fractional = singles(generator(field([0, 100, 150], "full", 1000)).make(Draw(1)))
    assert np.array_equal(np.roll(first.acceleration, 5), whole.acceleration)
    frequencies = np.fft.rfftfreq(4096, STEP)
    delayed = np.fft.irfft(np.fft.rfft(first.acceleration, 4096) * np.exp(-2j * np.pi * frequencies * 0.15))
    assert fractional.acceleration == pytest.approx(delayed[: first.acceleration.size], abs=0.005 * first.pga)
    assert_fits_and_rests(fractional)


def test_a_realization_does_not_depend_on_those_made_before_it():
    used, fresh = generator(field([0, 70])), generator(field([0, 70]))
    earlier = used.make(Draw(1))
    one, other = used.make(Draw(2)), fresh.make(Draw(2))
    assert np.array_equal(one[1][0].acceleration, other[1][0].acceleration)
    assert not np.allclose(one[1][0].acceleration, earlier[1][0].acceleration)


def test_components_at_each_support_stay_uncorrelated():
    maker = generator(field([0, 200], velocity=700), components=2, max_correlation=0.02)
    first = maker.make(Draw(1))
    for one, other in zip(singles(first), singles(maker.make(Draw(1, 1), first)), strict=True):
        assert abs(np.corrcoef(one.acceleration, other.acceleration)[0, 1]) <= 0.02


def test_pairs_fit_their_rotd_spectrum():
    periods = PERIODS[::9]
    for first, second in generator(field([0, 120], velocity=1100), components=2, rotd=100).make(Draw(1)):
        angles = np.radians(np.arange(0, 180, 6))
        rotated = [first.acceleration * np.cos(angle) + second.acceleration * np.sin(angle) for angle in angles]
        rotd100 = np.max([psa(simqke.Record(each, STEP), periods) for each in rotated], axis=0)
        assert rotd100 / (0.25 * 1.2 * 9.80665 * ec8_shape(periods)) == pytest.approx(1, abs=0.052)
        assert second.origin.draw == Draw(1, 1)


@pytest.mark.parametrize(("model", "velocity"), [(LUCO_WONG, 1300), ("full", 1000)])
def test_a_known_motion_is_kept_and_the_others_fit(model, velocity):
    goal = plan().horizontal.goal
    seed = np.convolve(np.random.default_rng(3).normal(size=900), np.hanning(7), "same") * np.hanning(1000)[:900]
    known = match_record(simqke.Record(seed, STEP, "m/s2", "seed"), goal)
    # A record that needs no fit may end on a sample that is not zero. This ending leaves it at rest.
    ending = np.append(np.zeros(897), 0.02 * np.cross(*end_weights(900, STEP)[:, -3:]) / STEP**3)
    known = simqke.Motion(known.acceleration + ending, STEP, known.unit, known.origin, known.name)
    assert abs(known.acceleration[-1]) > 0.01
    spatial_field = field([0, -100, 160], model, velocity)
    motions = singles(simulate_around([known], spatial_field, [goal] * 3, seed=5))
    start = int(spatial_field.sample_delays(STEP)[0])
    assert np.array_equal(motions[0].acceleration[start : start + 900], known.acceleration)
    assert motions[0].name == known.name
    assert abs(motions[2].velocity[-1]) < 1e-3 * np.abs(known.velocity).max()
    for motion in motions[:2]:
        assert_fits_and_rests(motion)
    assert motions[2].converged


def test_a_fractional_delay_is_exact_for_a_wavelet_and_has_its_transpose():
    def wavelet(samples):
        return (np.exp(-(((samples - 100) / 15) ** 2)) * np.cos(2 * samples))[None]

    delay = FractionalDelay(0.37)
    assert delay(wavelet(np.arange(200))) == pytest.approx(wavelet(np.arange(200) - 0.37), abs=1e-3)
    one, other = np.random.default_rng(0).normal(size=(2, 1, 200))
    assert np.vdot(delay(one), other) == pytest.approx(np.vdot(one, delay.transposed(other)))


def test_the_gradient_of_the_cross_spectrum_penalty_matches_differences():
    layout = MotionLayout(field([0, 50, 200], velocity=800), [plan().horizontal.goal] * 3, STEP)
    motions, direction = np.diff(np.random.default_rng(0).normal(size=(2, 3, 2, 402)) * np.hanning(402), 2)
    penalty = CrossSpectrumPenalty(CrossSpectrumModel(layout, 400, 8.0), motions, [0, 2])
    motions, direction = motions[[0, 2]], direction[[0, 2]]
    difference = (penalty(motions + 1e-6 * direction)[0] - penalty(motions - 1e-6 * direction)[0]) / 2e-6
    assert np.vdot(penalty(motions)[1], direction) == pytest.approx(difference, rel=1e-4)
