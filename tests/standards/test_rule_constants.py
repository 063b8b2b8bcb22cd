"""Every limit of each built-in rule set, written out again. A limit that is not named here must be absent."""

from unittest import mock

import numpy as np
import pytest

import simqke
from simqke.core.motions import Context
from simqke.core.provenance import MotionKind, Provenance
from simqke.standards import catalog, montejo, relative_displacement
from simqke.standards.standard import Structure

LIMITS = """
    lower upper lower_average points_below adjacent_points_below rms_misfit mean_misfit axis_difference count
    greatest_time_step least_duration least_duration_5_75 least_duration_5_95 least_stationary_part greatest_pga_ratio
    greatest_pgv greatest_pgd least_scale greatest_scale on_mean rise_and_decay no_drift
"""
EC8, ASCE, RG160 = "ec8:ground=B,ag=0.25", "asce7:SDS=1,SD1=0.6,TL=8", "rg160:pga=0.3"
AC156 = "ac156:SDS=1,z_h=1,edition=7-22"


def required(rules, code, kind="artificial", vertical=False, **structure):
    case = catalog.design_case(Structure(**structure), [simqke.code_spectrum(code)], MotionKind(kind), vertical)
    return catalog.rule_set_of(rules).requirement(case)


def limits(requirement):
    found = {name: getattr(requirement, name) for name in LIMITS.split()}
    return {name: value for name, value in found.items() if value is not None and value is not False}


def correlations(rules):
    found = catalog.rule_set_of(rules)
    return found.correlation_limit, found.lagged_correlation_limit, found.coherence_limit


@pytest.mark.parametrize(("kind", "more"), [("artificial", {"least_stationary_part": 10}), ("scaled", {})])
def test_ec8(kind, more):
    found = required("ec8", EC8, kind, modes=(0.5, 0.7))
    assert limits(found) == {"count": 3, "on_mean": True, "lower": 0.9, **more}
    assert (found.periods, found.damping, found.multiple) == (pytest.approx((0.2 * 0.5, 2 * 0.7)), 0.05, 1)
    assert (found.peak.ratio, found.peak.on_mean, found.pairs) == (1, True, None)


def test_ec8_for_bridges():
    found = required("ec8-bridge", EC8, modes=(0.5, 0.7))
    assert limits(found) == {"count": 3, "on_mean": True, "lower": 1.3}
    assert (found.periods, found.damping, found.pairs.value) == (pytest.approx((0.2 * 0.5, 1.5 * 0.7)), 0.05, "srss")


@pytest.mark.parametrize(("pairs", "response"), [(6, "the greatest"), (7, "the mean")])
def test_ec8_for_bridges_allows_the_mean_response_from_seven_pairs(pairs, response):
    places = [Provenance(component=each, number=number + 1) for number in range(pairs) for each in ("H1", "H2")]
    samples = np.random.default_rng(1).normal(size=(2 * pairs, 100))
    records = [simqke.Record(row, 0.01, "m/s2") for row in samples]
    for record, place in zip(records, places, strict=True):
        record.context = Context(place)
    verdict = simqke.check(records, simqke.code_spectrum(EC8), simqke.Criteria("ec8-bridge", t1=0.5))
    assert [each.value for each in verdict.clauses if each.name == "the response to design for"] == [response]


def test_ntc():
    common = {"count": 3, "on_mean": True, "lower": 0.9}
    durations = {"least_stationary_part": 10, "least_duration": 25, "rise_and_decay": True}
    assert limits(required("ntc2018", EC8)) == common | durations
    assert limits(required("ntc2018", EC8, "scaled")) == common | {"upper": 1.3}
    assert limits(required("ntc2018", EC8, "unknown")) == common | durations | {"upper": 1.3}


@pytest.mark.parametrize(
    ("limit_state", "t1", "longest"),
    [("ultimate", 0.5, 2), ("ultimate", 1.5, 2 * 1.5), ("service", 0.5, 1.5 * 0.5), ("isolated", 3, 1.2 * 3)],
)
def test_ntcs_range(limit_state, t1, longest):
    found = required("ntc2018", EC8, modes=(0.2, t1), limit_state=limit_state)
    assert (found.periods, found.damping) == (pytest.approx((0.15, longest)), 0.05)


@pytest.mark.parametrize("rules", ["ec8", "ntc2018"])
def test_the_european_spectra_end_at_4_s(rules):
    for t1, is_beyond in ((2.0, False), (2.01, True)):
        assert any("past 4 s" in each for each in required(rules, EC8, modes=(t1, t1)).remarks) == is_beyond


@pytest.mark.parametrize(
    ("kind", "more"), [("matched", {"lower": 1.1}), ("scaled", {"lower": 0.9, "lower_average": 1})]
)
def test_asce7(kind, more):
    found = required("asce7", ASCE, kind, modes=(0.5, 0.7))
    assert limits(found) == {"count": 11, "on_mean": True, "axis_difference": 0.1, **more}
    assert (found.periods, found.damping, found.rotd) == (pytest.approx((0.2 * 0.5, 2 * 0.7)), 0.05, 100)
    assert (found.multiple, required("asce7", "asce7:SMS=1,SM1=0.6,TL=8").multiple) == (1.5, 1)
    assert required("asce7", ASCE, kind, modes=(0.5, 0.7), t90=0.06).periods == (0.06, 1.4)


SRP = {"lower": 0.9, "least_duration_5_75": 6, "no_drift": True}


@pytest.mark.parametrize(("rules", "more"), [("srp", {}), ("srp-option2", {"count": 4, "on_mean": True})])
def test_srps_approach_2(rules, more):
    found = required(rules, RG160)
    own = {"upper": 1.3, "adjacent_points_below": 9, "greatest_time_step": 0.01, "least_duration": 20}
    assert limits(found) == SRP | own | more
    assert (found.periods, found.damping) == (pytest.approx((1 / 50, 1 / 0.1)), 0.05)
    np.testing.assert_allclose(1 / np.diff(np.log10(found.points)), 100, atol=0.1)
    assert correlations(rules) == (0.16, None, None)


def test_srps_approach_1():
    found = required("srp-approach1", RG160)
    assert (limits(found), found.damping) == (SRP | {"points_below": 5}, None)
    hundredths = [
        *range(20, 300, 10),
        *range(300, 360, 15),
        *range(360, 500, 20),
        *range(500, 800, 25),
        *range(800, 1500, 50),
        *range(1500, 1800, 100),
        *range(1800, 2200, 200),
        *range(2200, 5000, 300),
    ]
    assert hundredths.index(3400) + 1 == 75
    np.testing.assert_allclose(100 / found.points[::-1], hundredths)
    assert correlations("srp-approach1") == (0.16, None, None)


@pytest.mark.parametrize(("code", "share", "highest"), [(RG160, 0.8, 24), (EC8, 0.7, 30)])
def test_srps_floor_on_the_power_spectrum(code, share, highest):
    found = required("srp", code).power
    assert (found.share, found.frequencies[0], found.frequencies[-1]) == pytest.approx((share, 0.3, highest))


def test_the_window_and_range_of_montejos_power_spectrum():
    x, epsilon = np.linspace(0, 1, 50) / 0.6, 0.2
    b = -epsilon * np.log(0.2) / (1 + epsilon * (np.log(epsilon) - 1))
    np.testing.assert_allclose(montejo._window(50), (np.e * x / epsilon) ** b * np.exp(-b * x / epsilon))
    assert montejo.FITTED == (0.2, 50)


def test_japan():
    found = required("japan", "japan:Z=1")
    assert limits(found) == {"lower": 0.85, "rms_misfit": 0.05, "mean_misfit": 0.02, "least_duration": 60}
    np.testing.assert_allclose(found.points, np.geomspace(0.02, 5, 300))
    assert (found.periods, found.damping, catalog.rule_set_of("japan").headroom) == ((0.02, 5), 0.05, 1.01)


def test_ac156():
    found = required("ac156", AC156)
    assert limits(found) == {"count": 1, "lower": 0.9, "adjacent_points_below": 1, "least_duration": 30}
    assert (found.periods, found.damping, found.peak.ratio) == (pytest.approx((1 / 33.3, 1 / 1.3)), 0.05, 0.9)
    assert np.median(np.diff(np.log2(found.points))) == pytest.approx(1 / 6, rel=0.01)
    assert [limits(side) for side in found.further] == [{"points_below": 2}] * 2
    low, high = found.further
    assert 1 / low.points.min() <= 8.3 < 1 / high.points.max()
    assert low.points.size + high.points.size == found.points.size
    assert correlations("ac156") == (None, 0.3, 0.5)


@pytest.mark.parametrize(("resonance", "start"), [(1, 0.75), (4, 3), (10, 3.5)])
def test_ac156s_range_starts_below_the_lowest_resonance(resonance, start):
    found = required("ac156", AC156, modes=(1 / resonance, 1 / resonance))
    assert found.periods == pytest.approx((1 / 33.3, 1 / start))


@pytest.mark.parametrize("rules", ["ec8", "ec8-bridge", "ntc2018", "asce7", "japan"])
def test_other_rules_have_no_clause_on_correlation(rules):
    assert correlations(rules) == (None, None, None)


def test_no_rule_set_or_spectrum_lacks_a_test():
    rules = "ec8 ec8-bridge ntc2018 asce7 srp srp-approach1 srp-option2 japan ac156"
    spectra = "ec8 ec8-2024 ntc2018 asce7 rg160 japan gb50011 is1893 nzs1170 ac156 ieee693 ohsaki"
    assert (set(catalog.rule_sets()), set(catalog.spectra())) == (set(rules.split()), set(spectra.split()))


GROUNDS = {"A": (800, 800), "B": (360, 800), "C": (180, 360), "D": (100, 180), "E": (100, 360)}  # vs in m/s


@pytest.mark.parametrize(("first", "second"), ["AA", "BB", "CC", "DD", "EE", "BD"])
def test_ntcs_relative_displacement(first, second):
    """Its constants were recalled, and not checked against print. The test only keeps them from changing."""
    grounds = [
        relative_displacement.design_ground(simqke.code_spectrum("ec8", ground=each, ag=0.2))
        for each in (first, second)
    ]
    d1, d2 = (each.displacement for each in grounds)
    d0, dmax = 1.25 * abs(d1 - d2), 1.25 * np.hypot(d1, d2)
    velocities = GROUNDS[first] + GROUNDS[second]
    found = relative_displacement.estimate(*grounds, np.array([19.9, 20.0]))
    for values, vs in zip(found, (max(velocities), min(velocities)), strict=True):
        near = dmax * (2.3 if first == "D" else 3.0) * 19.9 / vs if first == second else d0
        np.testing.assert_allclose(values, [near, d0 + (dmax - d0) * (1 - np.exp(-1.25 * (20 / vs) ** 0.7))])


def test_the_start_of_montejos_iteration():
    """The first amplitudes, the length of the noise, and the oscillators that it is fitted with."""
    frequencies, duration = np.geomspace(0.1, 50, 4), 10.0
    with (
        mock.patch("simqke.dynamics.oscillators.precise_bank") as bank,
        mock.patch.object(montejo, "_window", wraps=montejo._window) as window,
        mock.patch.object(montejo, "log_interpolate", side_effect=InterruptedError) as imposed,
        pytest.raises(InterruptedError),
    ):
        montejo._power(0.1, 50.0, (1.0,) * 4, duration)
    periods, damping, step = bank.call_args.args
    wanted = (0.0512 * duration**0.492 + 0.1123) * frequencies ** (-0.5869 * duration**-0.265 - 0.458)
    np.testing.assert_allclose(imposed.call_args.args[2], wanted)
    np.testing.assert_allclose(periods, 1 / frequencies)
    assert (damping, window.call_args.args[0] * step, montejo._ERROR) == pytest.approx((0.05, 3.54 * duration, 0.025))


def test_japans_spectrum_intensity_is_housners():
    """From 0.1 to 2.5 s. The spectrum here is 10 % over the target in that range, and nothing outside it."""
    periods = np.array([0.099, 0.1, 2.5, 2.51])
    target = mock.Mock(psv=lambda periods: 1 / periods)
    spectrum = mock.Mock(periods=periods, target=target, ratios=np.array([[0, 1.0, 1.2, 0]]), label="")
    intensity = next(iter(catalog.rule_set_of("japan").further_clauses(mock.Mock(spectra=[spectrum]))))
    assert intensity.value == "110 %"


@pytest.mark.parametrize(("code", "duration"), [(EC8, 25), (AC156, 30), ("ieee693:pga=0.5", 30)])
def test_a_new_deck_lasts_as_long_as_its_standard_asks(code, duration):
    assert catalog.deck_defaults(simqke.code_spectrum(code)).least_duration == duration
