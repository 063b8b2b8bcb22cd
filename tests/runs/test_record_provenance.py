"""Names and factors stay true when records are rotated, scaled and matched one after another."""

import numpy as np
import pytest
from seed_records import recording
from support import EC8

import simqke

TARGET = simqke.code_spectrum(EC8)


def pair():
    return [recording(k, name=f"SITE_{90 * k:03d}") for k in (0, 1)]


def matched_and_scaled():
    weak = recording(1, name="WEAK")
    weak = simqke.Record(weak.acceleration / 10, weak.time_step, weak.unit, weak.name)
    matched = simqke.match(weak, TARGET, method="fourier", periods=(0.2, 1))
    return simqke.match(matched, TARGET.scaled(1.5), method="scale", periods=(0.2, 1))


def test_a_second_match_keeps_the_whole_factor_on_the_recording():
    first = matched_and_scaled()
    again = simqke.match(first, TARGET.scaled(1.5), method="fourier", periods=(0.2, 1))
    assert first.provenance.seed_factor > 5
    assert again.provenance.seed_factor == pytest.approx(first.provenance.seed_factor, rel=0.05)


def test_a_level_multiplies_every_factor_that_is_stated():
    before = matched_and_scaled()
    (after,) = simqke.scale([before], 2)
    assert after.provenance.scale_factor == pytest.approx(2 * before.provenance.scale_factor)
    assert after.provenance.seed_factor == pytest.approx(2 * before.provenance.seed_factor)


@pytest.mark.parametrize("pattern", ["rec{}", "GM00{}"])
def test_rotated_pairs_whose_names_only_count_stay_apart(pattern):
    rotated = simqke.rotate([recording(number, name=pattern.format(number)) for number in range(1, 7)], 30)
    assert len({each.name for each in rotated}) == 6
    peaks = np.reshape([each.pga for each in simqke.scale(rotated, "0.3g", at="pga")], (3, 2))
    np.testing.assert_allclose(np.sqrt(peaks.prod(axis=1)), 0.3, rtol=1e-3)


def test_components_that_were_treated_differently_are_not_rotated():
    first, second = pair()
    for other in (second.scaled(3), simqke.match(second, TARGET, method="fourier").renamed(second.name)):
        with pytest.raises(simqke.InputError, match="not scaled or matched alike"):
            simqke.rotate([first, other], 30)
    assert [each.provenance.scale_factor for each in simqke.rotate([first.scaled(3), second.scaled(3)], 30)] == [3, 3]


def test_a_rotated_match_has_the_greater_of_its_factors():
    first, second = pair()
    second = simqke.Record(second.acceleration / 5, second.time_step, second.unit, second.name)
    suite = simqke.match_suite([(first, second)], TARGET, method="fourier", periods=(0.2, 1))
    assert suite[1].provenance.seed_factor > 2 * suite[0].provenance.seed_factor
    assert {each.provenance.seed_factor for each in simqke.rotate(suite, 30)} == {suite[1].provenance.seed_factor}


def test_no_records_to_rotate_is_refused():
    with pytest.raises(simqke.InputError, match="no records"):
        simqke.rotate([], 30)
