"""Raw seed records, the Fourier fit's rest, the direction of a seed, and the range that is fitted."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from seed_records import STEP, recording
from support import EC8, RECORDS, needs_records

import simqke

TARGET = simqke.code_spectrum(EC8)


def displacement(record):
    """In cm, by the trapezoidal rule."""
    velocity = cumulative_trapezoid(record.to("cm/s2").acceleration, dx=record.time_step, initial=0)
    return cumulative_trapezoid(velocity, dx=record.time_step, initial=0)


def raw(seed=1):
    clean = recording(seed, name="raw")
    return simqke.Record(clean.acceleration + 0.002 + 1e-4 * clean.times, STEP, "g", "raw"), clean


def kinds(suite):
    return {message.kind: message for message in suite.warnings}


@pytest.mark.parametrize("method", ["scale", "fourier", "precise"])
def test_a_raw_seed_gives_the_motion_that_the_clean_one_does(method):
    spoiled, clean = (simqke.match_suite([each], TARGET, method=method, periods=(0.1, 1)) for each in raw())
    assert np.abs(displacement(spoiled[0])).max() == pytest.approx(np.abs(displacement(clean[0])).max(), rel=0.3)
    assert (spoiled[0].provenance.high_pass, clean[0].provenance.high_pass) == (0.05, None)
    assert "raw at 0.05 Hz" in kinds(spoiled)["filtered"]
    assert "filtered" not in kinds(clean)
    assert not spoiled[0].origin.findings


def test_a_processed_record_is_only_scaled_and_the_filter_can_be_turned_off():
    for seed, options in zip(raw(), ({"high_pass": 0}, {}), strict=True):
        scaled = simqke.match(seed, TARGET, method="scale", **options)
        np.testing.assert_allclose(scaled.acceleration, scaled.provenance.scale_factor * seed.acceleration)


def test_a_filter_that_cuts_into_the_range_is_warned_of():
    suite = simqke.match_suite([recording(1, name="A")], TARGET, method="scale", periods=(0.1, 3), high_pass=0.4)
    assert "A beyond 2 s" in kinds(suite)["usable range"]


@needs_records
@pytest.mark.parametrize("name", ["NGNH311106302345.EW2", "field/geonet_INHS_21.V1A", "field/geonet_WPWS_20.V2A"])
def test_the_networks_raw_records_come_to_rest(name):
    seed = next(each for each in simqke.read_records(RECORDS / name) if not each.provenance.is_vertical)
    motion = displacement(simqke.match(seed, TARGET, method="fourier", periods=(0.16, 1.6)))
    assert np.abs(motion).max() < 40
    assert abs(motion[-1]) < 0.05 * np.abs(motion).max()


def test_the_fourier_fit_ends_at_rest_with_its_phases():
    for seed in (recording(3), simqke.enveloped_noise(5, 15, 30)):
        fitted = simqke.match(seed, TARGET, method="fourier")
        motion = displacement(fitted)
        assert np.abs(motion).max() < 15  # the target's spectral displacement is 18.6 cm
        assert abs(motion[-1]) < 0.02 * np.abs(motion).max()
        turns = np.angle(np.fft.rfft(fitted.acceleration)[1:] / np.fft.rfft(seed.acceleration)[1:])
        assert np.abs(turns).max() < 1e-4


def test_the_fourier_fit_fades_a_record_that_was_cut_short():
    cut = simqke.Record(recording(3).acceleration[300:800], STEP, "g")
    fitted = simqke.match(cut, TARGET, method="fourier", periods=(0.1, 1), high_pass=0)
    assert np.abs(fitted.acceleration[[0, 1, -2, -1]]).max() < 0.03 * fitted.pga
    assert not fitted.origin.findings


def test_a_name_that_suggests_a_vertical_is_warned_of_and_each_remedy_works():
    seed = recording(1, name="01 V")
    warning = kinds(simqke.match_suite([seed], TARGET, method="scale"))["direction"]
    for remedy, is_vertical in zip(warning.remedies, (True, False), strict=True):
        suite = simqke.match_suite([seed], TARGET, method="scale", **remedy.arguments)
        assert "direction" not in kinds(suite)
        assert suite[0].provenance.is_vertical == ("vertical" in suite[0].context.target.name) == is_vertical


@pytest.mark.parametrize(("direction", "kept"), [(None, "X Y"), ("vertical", "V"), ("horizontal", "X Y V")])
def test_the_direction_chooses_among_named_components(direction, kept):
    seeds = [recording(number, name=f"01 {name}") for number, name in enumerate("XYV")]
    suite = simqke.match_suite(seeds, TARGET, method="scale", direction=direction)
    assert [each.provenance.source[3:] for each in suite] == kept.split()


def test_the_range_follows_the_rules_unless_one_is_given():
    rules = simqke.Criteria("ec8", 0.5)
    suite = simqke.match_suite([recording(1)], TARGET, criteria=rules)
    assert suite[0].fits[0].periods[[0, -1]] == pytest.approx([0.1, 1])
    assert suite[0].pga >= 0.3 * (1 - 1e-9)
    assert "0.1 to 1 s" in kinds(suite)["range"]
    assert "outside range" not in kinds(suite)
    wider = simqke.match(recording(1), TARGET, criteria=rules, periods=(0.1, 1.5))
    assert wider.fits[0].periods[-1] == pytest.approx(1.5)


def test_each_record_has_its_own_range_on_the_screen(cli):
    for name, step in (("fine", 0.01), ("coarse", 0.02)):
        np.savetxt(f"{name}.txt", np.column_stack([np.arange(1202) * step, recording(1).acceleration]))
    said = cli("match fine.txt coarse.txt --units g --method fourier --target", EC8)
    assert "0.02 to 4 s for 1 and 0.04 to 4 s for 1" in said.out
    assert "0.02 to 4 s for fine; 0.04 to 4 s for coarse" in said.err


def test_a_record_is_not_classified_as_its_own_pair(cli):
    np.savetxt("A.txt", recording(1).acceleration)
    assert "one component twice" in cli("measure A.txt A.txt --dt 0.02 --units g --pulse", status=2).err
