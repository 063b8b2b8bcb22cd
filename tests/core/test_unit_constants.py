"""Every unit, prefix and factor against its definition."""

import numpy as np
import pytest

import simqke
from simqke.core import units

INCH = 25.4 / 1000  # m, by the agreement of 1959
STANDARD_GRAVITY = 980.665 / 100  # m/s², by the CGPM of 1901
# Each unit's size in m/s², and the name and size in m of the length that goes with it.
SIZES = {
    "m/s2": (1, "m", 1),
    "cm/s2": (1 / 100, "cm", 1 / 100),
    "gal": (1 / 100, "cm", 1 / 100),
    "mm/s2": (1 / 1000, "mm", 1 / 1000),
    "in/s2": (INCH, "in", INCH),
    "ft/s2": (12 * INCH, "ft", 12 * INCH),
    "g": (STANDARD_GRAVITY, "cm", 1 / 100),
}


@pytest.mark.parametrize("name", SIZES)
def test_a_unit_has_its_size_and_its_length(name):
    size, length, metres = SIZES[name]
    record = simqke.Record(np.ones(101), 0.01, name)
    assert record.unit.length == length
    assert record.velocity[-1] * metres == pytest.approx(size, rel=1e-12)
    for other, (other_size, _, _) in SIZES.items():
        assert record.to(other).pga == pytest.approx(size / other_size, rel=1e-12)
        assert units.acceleration_in(f"2 {name}", units.parse_unit(other)) == pytest.approx(
            2 * size / other_size, rel=1e-12
        )


def test_no_unit_lacks_a_test():
    assert set(units.NAMES.replace(",", " ").replace("(", " ").replace(")", " ").split()) == {*SIZES, "or"}


def test_the_1988_programs_constants():
    assert (units.LEGACY_G.length, units.LEGACY_G.length_factor) == ("in", pytest.approx(32.2 * 12, rel=1e-12))
    assert units.LEGACY_G.metres == pytest.approx(STANDARD_GRAVITY, rel=1e-12)
    assert round(2 * np.pi, 4) == units.LEGACY_TWO_PI


def test_unknown_units_are_taken_to_be_the_same():
    assert (units.UNKNOWN.factor_to(units.UNKNOWN), units.UNKNOWN.length_factor) == (1, 1)


@pytest.mark.parametrize(
    ("text", "size", "power"),
    [
        ("g's", STANDARD_GRAVITY, 2),
        ("mg", STANDARD_GRAVITY / 1000, 2),
        ("milli-g", STANDARD_GRAVITY / 1000, 2),
        ("ug", STANDARD_GRAVITY / 10**6, 2),
        ("µg", STANDARD_GRAVITY / 10**6, 2),
        ("micro g", STANDARD_GRAVITY / 10**6, 2),
        ("%g", STANDARD_GRAVITY / 100, 2),
        ("g/10", STANDARD_GRAVITY / 10, 2),
        ("1/100 g", STANDARD_GRAVITY / 100, 2),
        ("g x 10^-3", STANDARD_GRAVITY / 1000, 2),
        ("0.5 g", STANDARD_GRAVITY / 2, 2),
        ("nm/s2", 1 / 10**9, 2),
        ("dm/s2", 1 / 10, 2),
        ("mgal", 1 / 10**5, 2),
        ("ガル", 1 / 100, 2),
        ("\u043c/\u0441\u0435\u043a2", 1, 2),
        ("m s\u22122", 1, 2),
        ("m\u2215s2", 1, 2),
        ("g\u2019s", STANDARD_GRAVITY, 2),
        ("kine", 1 / 100, 1),
        ("ft/sec", 12 * INCH, 1),
        ("inches", INCH, 0),
    ],
)
def test_a_spelling_has_its_size_and_its_power_of_time(text, size, power):
    unit, found_power, multiple = units.lookup_multiple(text)
    assert (unit.metres * multiple, found_power) == (pytest.approx(size, rel=1e-12, abs=0), power)


def test_a_unit_is_written_as_it_is_read():
    assert [units.unit_text(units.GAL), units.unit_text(units.G, 0.001)] == ["cm/s2", "0.001 g"]
    assert units.consistent_unit("ft/s2").length == "ft"
