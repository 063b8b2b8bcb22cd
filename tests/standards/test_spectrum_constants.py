"""Every tabulated value of each design spectrum, against the standard's formulas and tables written out again here.

Nothing here is taken from the product. A target is compared at its own periods, so that nothing is interpolated.
"""

import math

import numpy as np
import pytest

import simqke

G = 9.80665


def assert_follows(code, formula, corners=(), at_zero=True, **parameters):
    """The `corners` (s) must be among the target's periods, or interpolation would cut them off."""
    target = simqke.code_spectrum(code, **parameters)
    np.testing.assert_allclose(target.accelerations, [formula(period) for period in target.periods], rtol=1e-6)
    if at_zero:
        assert target.peak_acceleration == pytest.approx(formula(0.0), rel=1e-6)
    assert [corner for corner in corners if np.abs(target.periods - corner).min() > 1e-8] == []
    return target


def through(points):
    """Straight on log-log axes through (period, value), and level below the first."""
    periods, values = np.log(sorted(points)).T
    return lambda period: math.exp(np.interp(math.log(max(period, 1e-9)), periods, values))


def eta(damping):
    return max(math.sqrt(10 / (5 + 100 * damping)), 0.55)


def european(ground, factor, tb, tc, td):
    """`factor` is the plateau over `ground`."""

    def formula(t):
        if t <= tb:
            return ground * (1 + t / tb * (factor - 1))
        return ground * factor * (1 if t <= tc else tc / t if t <= td else tc * td / t**2)

    return formula


EC8 = """
    1 A 1.00 0.15 0.40 2.0
    1 B 1.20 0.15 0.50 2.0
    1 C 1.15 0.20 0.60 2.0
    1 D 1.35 0.20 0.80 2.0
    1 E 1.40 0.15 0.50 2.0
    2 A 1.00 0.05 0.25 1.2
    2 B 1.35 0.05 0.25 1.2
    2 C 1.50 0.10 0.25 1.2
    2 D 1.80 0.10 0.30 1.2
    2 E 1.60 0.05 0.25 1.2
"""


def rows(table):
    return [line.split() for line in table.strip().splitlines()]


@pytest.mark.parametrize("damping", [0.02, 0.05, 0.4])
@pytest.mark.parametrize("row", rows(EC8), ids=lambda row: row[0] + row[1])
def test_ec8(row, damping):
    kind, ground, (soil, *corners) = row[0], row[1], map(float, row[2:])
    given = {"ground": ground, "ag": 0.3, "damping": damping, **({"type": 2} if kind == "2" else {})}
    assert_follows("ec8", european(0.3 * soil, 2.5 * eta(damping), *corners), corners, **given)
    vertical = european(0.3 * {"1": 0.90, "2": 0.45}[kind], 3 * eta(damping), 0.05, 0.15, 1.0)
    assert_follows("ec8", vertical, (0.05, 0.15, 1.0), direction="vertical", **given)


def ntc_ground(ground, x, tc_star):
    """SS and CC."""
    return {
        "A": (1, 1),
        "B": (np.clip(1.40 - 0.40 * x, 1.0, 1.2), 1.10 * tc_star**-0.20),
        "C": (np.clip(1.70 - 0.60 * x, 1.0, 1.5), 1.05 * tc_star**-0.33),
        "D": (np.clip(2.40 - 1.50 * x, 0.9, 1.8), 1.25 * tc_star**-0.50),
        "E": (np.clip(2.00 - 1.10 * x, 1.0, 1.6), 1.15 * tc_star**-0.40),
    }[ground]


@pytest.mark.parametrize(
    ("ag", "f0"), [(0.05, 2.4), (0.28, 2.5), (0.6, 2.9)], ids=["greatest SS", "between", "least SS"]
)
@pytest.mark.parametrize("ground", "ABCDE")
def test_ntc(ground, ag, f0):
    ss, cc = ntc_ground(ground, f0 * ag, 0.3)
    corners = (cc * 0.3 / 3, cc * 0.3, 4 * ag + 1.6)
    for topography, st in ((None, 1.0), ("T1", 1.0), ("T2", 1.2), ("T3", 1.2), ("T4", 1.4)):
        given = {"ground": ground, "ag": ag, "F0": f0, "Tc_star": 0.3, "damping": 0.1}
        given |= {"topography": topography} if topography else {}
        assert_follows("ntc2018", european(ag * ss * st, eta(0.1) * f0, *corners), corners, **given)
    fv = 1.35 * f0 * math.sqrt(ag)
    vertical = european(ag * st * fv / f0, eta(0.1) * f0, 0.05, 0.15, 1.0)
    assert_follows("ntc2018", vertical, direction="vertical", **given)


@pytest.mark.parametrize("names", [("SDS", "SD1"), ("SMS", "SM1")])
def test_asce7(names):
    def formula(t):
        return 1.2 * (0.4 + 0.6 * t / 0.1) if t < 0.1 else 1.2 if t <= 0.5 else 0.6 / t if t <= 6 else 0.6 * 6 / t**2

    assert_follows("asce7", formula, (0.1, 0.5, 6), TL=6, **dict(zip(names, (1.2, 0.6), strict=True)))


def test_asce7s_multi_period_spectrum():
    from simqke.standards.asce7 import MULTI_PERIODS, multi_period

    typed = "0 0.01 0.02 0.03 0.05 0.075 0.1 0.15 0.2 0.25 0.3 0.4 0.5 0.75 1 1.5 2 3 4 5 7.5 10"
    assert list(MULTI_PERIODS) == [float(each) for each in typed.split()]
    target = multi_period(simqke.Target.from_table([0, 0.01, 1, 10], [0.4, 0.5, 1.0, 0.1], unit="g"), long_period=12)
    wanted = [0.45, 0.55, 0.1 * 10 / 12, 0.1 * 10 * 12 / 20**2]
    np.testing.assert_allclose(target.psa([0.005, 5.5, 12, 20]), wanted, rtol=1e-4)
    assert (target.usual_range, target.span[1]) == ((0.02, 10), 20)


RG160 = """
    0.5  4.96 5.95 3.20 5.67 2.13
    2    3.54 4.25 2.50 4.05 1.67
    5    2.61 3.13 2.05 2.98 1.37
    7    2.27 2.72 1.88 2.59 1.25
    10   1.90 2.28 1.70 2.17 1.13
"""


@pytest.mark.parametrize("row", rows(RG160), ids=lambda row: row[0])
def test_rg160(row):
    percent, b, c, d, vertical_c, vertical_d = map(float, row)
    for direction, hertz, at_c, at_d in (("horizontal", 2.5, c, d), ("vertical", 3.5, vertical_c, vertical_d)):
        displacement = 0.3 * at_d * 0.9144  # 36 in, in m
        long = [(period, displacement * (2 * math.pi / period) ** 2 / G) for period in (4, 100)]
        formula = through([(1 / 33, 0.3), (1 / 9, 0.3 * b), (1 / hertz, 0.3 * at_c), *long])
        corners = (1 / 33, 1 / 9, 1 / hertz, 4)
        assert_follows("rg160", formula, corners, pga=0.3, damping=percent / 100, direction=direction)


def test_the_power_spectrum_of_srps_appendix_a():
    from simqke.standards.rg160 import appendix_a_power

    def formula(f):
        if f < 9:
            return 0.419 * ((f / 2.5) ** 0.2 if f < 2.5 else (2.5 / f) ** 1.8)
        return 0.0418 * (9 / f) ** 3 if f < 16 else 0.00742 * (16 / f) ** 8

    frequencies, power = appendix_a_power(simqke.code_spectrum("rg160:pga=0.3").to("m/s2"))
    assert (frequencies[0], frequencies[-1]) == pytest.approx((0.3, 24))
    np.testing.assert_allclose(power, [0.3**2 * formula(each) for each in frequencies], rtol=1e-9)


@pytest.mark.parametrize("damping", [0.02, 0.05])
@pytest.mark.parametrize(("level", "share"), [("very-rare", 1), ("2", 1), ("rare", 1 / 5), ("1", 1 / 5)])
def test_japan(level, share, damping):
    def formula(t):
        return share * 1.5 / (1 + 10 * damping) * (3.2 + 30 * t if t < 0.16 else 8.0 if t < 0.64 else 5.12 / t)

    assert assert_follows("japan", formula, (0.16, 0.64), level=level, damping=damping).unit.name == "m/s2"


@pytest.mark.parametrize(
    ("level", "card"), [("rare", (4, 5, 25, 60, 0.066, 2)), ("very-rare", (4, 5, 35, 120, 0.027, 2))]
)
def test_japans_envelopes(level, card):
    found = simqke.new_deck(simqke.code_spectrum("japan", level=level)).envelope
    assert (found.case, found.rise, found.level, found.duration, found.alpha, found.power) == card


@pytest.mark.parametrize("z", [0.02, 0.05, 0.1, 0.45])
def test_gb50011(z):
    gamma = 0.9 + (0.05 - z) / (0.3 + 6 * z)
    eta1 = max(0.02 + (0.05 - z) / (4 + 32 * z), 0)
    eta2 = max(1 + (0.05 - z) / (0.08 + 1.6 * z), 0.55)

    def formula(t):
        if t <= 0.35:
            return 0.16 * (0.45 + 10 * (eta2 - 0.45) * t if t <= 0.1 else eta2)
        return 0.16 * (eta2 * (0.35 / t) ** gamma if t <= 1.75 else eta2 * 0.2**gamma - eta1 * (t - 1.75))

    assert_follows("gb50011", formula, (0.1, 0.35, 1.75), alpha_max=0.16, Tg=0.35, damping=z)


@pytest.mark.parametrize(("alpha", "beta"), [(0.35, 0.10), (0.9, 0.08), (0.3, 0.25), (0.5, 0.11)])
@pytest.mark.parametrize("ground", "ABCD")
def test_ec8_of_2024(ground, alpha, beta):
    f_alpha = {"A": 1, "B": 1.3 * (1 - 0.1 * alpha), "C": 1.6 * (1 - 0.2 * alpha), "D": 1.8 * (1 - 0.3 * alpha)}
    f_beta = {"A": 1, "B": 1.6 * (1 - 0.2 * beta), "C": 2.3 * (1 - 0.3 * beta), "D": 3.2 * (1 - beta)}
    s_alpha, s_beta = f_alpha[ground] * alpha, f_beta[ground] * beta
    ta, tc = 0.02, s_beta / s_alpha
    tb = np.clip(tc / 4, 0.05, 0.10)
    td = 2 if beta * G <= 1 else 1 + beta * G

    def formula(t):
        if t <= tb:
            return s_alpha / 2.5 if t <= ta else s_alpha / (tb - ta) * ((t - ta) + (tb - t) / 2.5)
        return s_alpha if t <= tc else s_beta / t if t <= td else td * s_beta / t**2

    assert_follows("ec8-2024", formula, (ta, tb, tc, td), ground=ground, S_alpha=alpha, S_beta=beta)


@pytest.mark.parametrize(("zone", "z"), [("II", 0.10), ("III", 0.16), ("IV", 0.24), ("V", 0.36)])
@pytest.mark.parametrize(("soil", "tc", "k"), [("I", 0.40, 1.00), ("II", 0.55, 1.36), ("III", 0.67, 1.67)])
def test_is1893(soil, tc, k, zone, z):
    def formula(t):
        return z / 2 * (1 + 15 * t if t <= 0.1 else 2.5 if t <= tc else k / t)

    assert_follows("is1893", formula, (0.1, tc), soil=soil, zone=zone)


NZS = {  # at 0, the plateau and its end; to 1.5 s; the numerators to 3 s and beyond
    "A": (1.00, 2.35, 0.3, lambda t: 1.6 * (0.5 / t) ** 0.75, 1.05, 3.15),
    "B": (1.00, 2.35, 0.3, lambda t: 1.6 * (0.5 / t) ** 0.75, 1.05, 3.15),
    "C": (1.33, 2.93, 0.3, lambda t: 2.0 * (0.5 / t) ** 0.75, 1.32, 3.96),
    "D": (1.12, 3.0, 0.56, lambda t: 2.4 * (0.75 / t) ** 0.75, 2.14, 6.42),
    "E": (1.12, 3.0, 1.0, lambda t: 3.0 / t**0.75, 3.32, 9.96),
}


@pytest.mark.parametrize(
    ("given", "zr", "distance"),
    [
        ({"Z": 0.4}, 0.4, 20),
        ({"Z": 0.4, "D": 8}, 0.4, 8),
        ({"Z": 0.4, "D": 50}, 0.4, 20),
        ({"Z": 0.6, "R": 1.8, "D": 0}, 0.7, 2),
        ({"Z": 0.4, "R": 0.75, "D": 8}, 0.3, 20),
        ({"Z": 0.4, "R": 0.755, "D": 8}, 0.302, 8),
    ],
)
@pytest.mark.parametrize("ground", NZS)
def test_nzs1170(ground, given, zr, distance):
    at_zero, plateau, end, middle, to_3, beyond = NZS[ground]

    def formula(t):
        n = 1 + (np.interp(t, (1.5, 2, 3, 4, 5), (1, 1.12, 1.36, 1.60, 1.72)) - 1) * (20 - distance) / 18
        if t <= end:
            return zr * (at_zero + (plateau - at_zero) * min(t / 0.1, 1))
        return zr * n * (middle(t) if t <= 1.5 else to_3 / t if t <= 3 else beyond / t**2)

    assert_follows("nzs1170", formula, (0.1, end, 1.5, 2, 3, 4, 5), ground=ground, **given)


@pytest.mark.parametrize(
    ("edition", "height", "h"),
    [
        ("7-16", 0, 1),
        ("7-16", 0.2, 1 + 2 * 0.2),
        ("7-16", 1, 3),
        ("7-22", 0, 1),
        ("7-22", 0.2, (1 + 2.5 * 0.2) / 1.3),
        ("7-22", 1, 3.5 / 1.3),
    ],
)
def test_ac156(edition, height, h):
    for direction, flexible, rigid in (("horizontal", min(h, 1.6), 0.4 * h), ("vertical", 0.67, 0.27)):
        points = [(1 / 33.3, rigid), (1 / 8.3, flexible), (1 / 1.3, flexible), (10, 0.1 * flexible)]
        formula = through([(period, 2 * value) for period, value in points])
        corners = [period for period, _ in points]
        assert_follows("ac156", formula, corners, SDS=2, z_h=height, edition=edition, direction=direction)


@pytest.mark.parametrize("percent", [0.5, 2, 5, 20])
def test_ieee693(percent):
    beta = (3.21 - 0.68 * math.log(percent)) / 2.1156

    def formula(t):
        """Each corner belongs to the branch on the plateau's side."""
        if t < 1 / 8:
            return (13.2 * beta - 5.28) * t - 0.4 * beta + 0.66 if t > 1 / 33 else 0.5
        return 1.25 * beta if t < 1 / 1.1 + 1e-8 else 1.144 * beta / t

    corners = (1 / 33, 1 / 8, 1 / 1.1)
    assert_follows("ieee693", formula, corners, damping=percent / 100)
    assert_follows("ieee693", lambda t: 0.8 * 2 * formula(t), pga=1.0, damping=percent / 100, direction="vertical")


OHSAKI = """
    6    5 1.2 0.10 17 0.13 21 0.35 21  3
    7   10 0.7 0.10 11 0.23 24 0.45 24  7
    8   25 0.6 0.10 10 0.30 30 0.50 30 12
    6   15 0.6 0.10 10 0.25 24 0.60 24 12
    7   45 0.5 0.13 11 0.33 28 0.80 28 19
    8  120 0.5 0.20 18 0.35 32 1.00 32 26
    6   60 0.5 0.10 10 0.33 33 0.70 33 20
    7  150 0.5 0.14 15 0.35 38 0.90 38 32
    8  350 0.5 0.22 26 0.37 44 1.20 44 42
"""


@pytest.mark.parametrize("damping", [0.0, 0.05])
@pytest.mark.parametrize("row", rows(OHSAKI), ids=lambda row: f"M{row[0]}-{row[1]}km")
def test_ohsaki(row, damping):
    """These values were recalled, and not checked against print. The test only keeps them from changing."""
    m, r, sv_a, t_b, sv_b, t_c, sv_c, t_d, sv_d, sv_e = map(float, row)
    x = math.hypot(r, 10 ** (0.353 * m - 1.435))
    velocity = 10 ** (0.61 * m - (1.66 + 3.60 / x) * math.log10(x) - (0.631 + 1.83 / x))
    points = [(0.02, sv_a)]
    for t, sv in ((t_b, sv_b), (t_c, sv_c), (t_d, sv_d), (2, sv_e)):
        points.append((t, sv / math.sqrt(1 + 17 * (damping - 0.05) * math.exp(-2.5 * t / 10 ** (0.31 * m - 1.2)))))
    formula = through([(t, 2 * math.pi / t * sv * velocity / 10) for t, sv in points])
    target = assert_follows("ohsaki", formula, [t for t, _ in points], M=m, R=r, damping=damping)
    assert target.unit.name == "cm/s2"


@pytest.mark.parametrize(
    ("code", "usual", "last"),
    [
        ("ec8:ground=B,ag=0.2", (0.02, 4), 20),
        ("ec8-2024:ground=B,S_alpha=0.3,S_beta=0.1", (0.02, 4), 20),
        ("ntc2018:ground=B,ag=0.2,F0=2.4,Tc_star=0.3", (0.02, 4), 20),
        ("asce7:SDS=1,SD1=0.6,TL=8", (0.02, 5), 20),
        ("rg160:pga=0.3", (0.02, 10), 20),
        ("japan:Z=1", (0.02, 5), 20),
        ("gb50011:alpha_max=0.16,Tg=0.4", (0.02, 6), 6),
        ("is1893:zone=IV,soil=II", (0.02, 4), 4),
        ("nzs1170:ground=C,Z=0.4", (0.02, 4), 20),
        ("ac156:SDS=1,z_h=1,edition=7-22", (1 / 60, 1), 10),
        ("ieee693:pga=0.5", (0.02, 2), 10),
        ("ohsaki:M=7,R=45", (0.02, 2), 2),
    ],
)
def test_the_usual_range_and_the_last_period(code, usual, last):
    """Where the standard sets no end these are our own choices, and they decide what is fitted."""
    target = simqke.code_spectrum(code)
    assert (target.usual_range, target.span, target.damping) == (usual, (0.005, last), 0.05)


@pytest.mark.parametrize(("code", "least", "most"), [("rg160:pga=0.3", 0.005, 0.10), ("ieee693:pga=0.5", 0.005, 0.2)])
def test_a_damping_beyond_the_table_is_refused(code, least, most):
    for damping in (0.999 * least, 1.001 * most):
        with pytest.raises(simqke.InputError, match="the damping is"):
            simqke.code_spectrum(code, damping=damping)


def test_the_design_ground_displacement_of_ec8():
    from simqke.standards.shapes import european_ground_displacement, four_branches

    assert european_ground_displacement(four_branches(3.0, 7.5, (0.15, 0.6, 2.4))) == pytest.approx(
        0.025 * 3 * 0.6 * 2.4
    )


def test_ohsakis_expected_peaks_and_range_of_magnitudes():
    from simqke.standards.ohsaki import built_in

    table = built_in()
    pga, pgv = table.expected_peaks(7, 45)
    assert pga == pytest.approx(2 * math.pi / 0.02 * 0.5 * pgv / 10)
    assert (table.spectrum(7, 45).damping, round(table.expected_peaks(7.3, 25)[1], 2)) == (0.05, 14.37)
    is_outside = [any("outside" in each for each in table.warnings(magnitude)) for magnitude in (5.99, 6, 8, 8.01)]
    assert is_outside == [True, False, False, True]
