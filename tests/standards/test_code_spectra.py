"""Code spectra against values worked from the formulas, and their parameters."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from support import EC8, edited

import simqke
from simqke import Options
from simqke.standards import asce7, catalog


@pytest.mark.parametrize(
    ("code", "peak", "points"),
    [
        (EC8, 0.3, {0.075: 0.525, 0.3: 0.75, 1: 0.375, 4: 0.046875}),
        (EC8 + ",damping=0.02", 0.3, {0.3: 0.75 * (10 / 7) ** 0.5}),
        (EC8 + ",damping=0.4", 0.3, {0.3: 0.75 * 0.55}),
        (EC8 + ",S=1.3,TC=0.6,importance=1.2", 0.39, {1: 0.39 * 2.5 * 0.6}),
        ("EC8:type=2,ground=d,ag=0.1g", 0.18, {0.2: 0.45, 2: 0.45 * 0.3 * 1.2 / 4}),
        (EC8 + ",direction=vertical", 0.225, {0.025: 0.45, 0.1: 0.675, 2: 0.675 * 0.15 / 4}),
        (
            "ntc2018:ground=C,ag=0.2,F0=2.4,Tc_star=0.3",
            0.2824,
            {0.3: 0.67776, 1: 0.67776 * 0.46866, 3: 0.67776 * 0.46866 * 2.4 / 9},
        ),
        ("ntc:ground=D,ag=0.05,F0=2.5,Tc_star=0.25,topography=T4", 0.126, {0.625: 0.315}),
        ("ntc:ag=0.25,F0=2.4,Tc_star=0.3,direction=vertical", 0.16875, {0.1: 0.405, 0.3: 0.2025}),
        ("asce7:SDS=1,SD1=0.6,TL=4", 0.4, {0.06: 0.7, 0.3: 1, 2: 0.3, 8: 0.0375}),
        ("rg160:pga=1", 1, {0.02: 1, 1 / 9: 2.61, 0.4: 3.13, 4: 0.4716, 8: 0.1179}),
        ("rg160:pga=0.5,damping=0.02,direction=vertical", 0.5, {1 / 9: 1.77, 1 / 3.5: 2.025, 4: 0.1921}),
        ("japan:Z=0.9", 2.88, {0.1: 5.58, 0.4: 7.2, 2: 2.304}),
        ("japan:level=rare,damping=0.1", 0.48, {0.4: 1.2}),
        (
            "gb50011:alpha_max=0.16,Tg=0.4",
            0.072,
            {0.05: 0.116, 0.3: 0.16, 0.8: 0.16 * 0.5**0.9, 6: 0.16 * (0.2**0.9 - 0.08)},
        ),
        ("gb50011:alpha_max=1,Tg=0.4,damping=0.02", 0.45, {0.3: 1.26786, 3: 1.26786 * 0.2**0.97143 - 0.026466}),
        ("asce7:SMS=1.5,SM1=0.9,TL=4", 0.6, {0.3: 1.5, 2: 0.45}),
        ("ec8:ground=B,ag=2.4516625 m/s2", 0.3, {0.3: 0.75}),
        (
            "ec8-2024:ground=C,S_alpha=0.35,S_beta=0.10",
            0.20832,
            {0.015: 0.20832, 0.06: 0.36456, 0.1: 0.5208, 0.4284: 0.5208, 1: 0.2231, 3: 0.04958},
        ),
        ("ec8-2024:ground=A,S_alpha=5m/s2,S_beta=2m/s2,FT=1.2", 2.4 / 9.80665, {4: 1.2 * 3 * 2 / 16 / 9.80665}),
        ("ec8-2024:ground=D,S_alpha=0.3,S_beta=0.1,F_alpha=1,F_beta=2", 0.12, {0.5: 0.3, 1: 0.2}),
        ("is1893:zone=IV,soil=II", 0.12, {0.05: 0.21, 0.55: 0.3, 1: 0.1632, 4: 0.0408}),
        ("is1893:Z=0.36,soil=III,I=1.5", 0.27, {0.6: 0.675, 2: 0.27 * 1.67 / 2}),
        ("nzs1170:ground=C,Z=0.4", 0.532, {0.05: 0.852, 0.3: 1.172, 0.5: 0.8, 2: 0.264, 4: 0.099}),
        ("nzs1170.5:ground=D,Z=0.3,R=1.8,D=11", 0.6048, {0.75: 1.296, 3: 0.54 * 2.14 / 3 * 1.18}),
        ("nzs1170:ground=C,Z=0.6,R=1.8", 0.931, {0.2: 2.051}),
        ("nzs1170:ground=C,Z=0.4,R=0.75,D=2", 0.399, {4: 0.3 * 3.96 / 16}),
        ("nzs1170:ground=E,Z=1g,D=0,ZR_max=1", 1.12, {1: 3, 1.2: 3 / 1.2**0.75, 6: 9.96 / 36 * 1.72}),
        ("nzs1170:ground=A,Z=0.1", 0.1, {0.2: 0.235, 0.5: 0.16, 2: 0.0525, 4: 0.315 / 16}),
        ("ac156:SDS=2,z_h=1,edition=7-22", 28 / 13, {0.02: 2.154, 1 / 8.3: 3.2, 1 / 1.3: 3.2, 10: 0.32}),
        ("ac156:SDS=1,z_h=0.25,edition=7-16", 0.6, {0.5: 1.5, (8.3 * 33.3) ** -0.5: 0.9**0.5}),
        ("ac156:SDS=1,z_h=0,edition=7-22", 0.4, {0.5: 1}),
        ("ac156:SDS=2,direction=vertical", 0.54, {0.5: 1.34}),
        ("ieee693:damping=0.02", 0.5, {2: 0.7404, 0.25: 1.618, 1 / 16: 0.8801, 0.02: 0.5}),
        ("ieee693:pga=0.25,damping=0.02,direction=vertical", 0.2, {0.25: 0.4 * 1.618}),
    ],
)
def test_code_spectra(code, peak, points):
    target = simqke.code_spectrum(code)
    assert target.peak_acceleration == pytest.approx(peak)
    np.testing.assert_allclose(target.psa(list(points)), list(points.values()), rtol=3e-4)


@pytest.mark.parametrize(
    ("code", "word"),
    [
        ("ec8:ground=B", "needs ag"), (EC8 + ",tee=2", "no parameter"), ("ec8:ground=F,ag=0.2", "one of A"),
        ("ec8:ground=B,ag=2.45", "to 2 g"), ("ec8:ground=B,ag=0,25", "NAME=VALUE"), (EC8 + ",TB=0.7", "rise"),
        (EC8 + ",damping=5", "write 0.05"),
        ("japan:direction=vertical", "--vertical-target"), ("ec9:ag=1", "not a code"),
        ("ec8:ground=B,ag=2.45", "ag=2.45m/s2"), ("ec8:ground=B,ag=2m/s", "ag is"), ("ec8:ground=B,ag=nan", "ag is"),
        ("is1893:zone=IV,soil=I,damping=0.02", "0.05 only"), ("asce7:SMS=1,SD1=1,TL=8", "needs SM1"),
        ("ec8-2024:ground=D,S_alpha=1,S_beta=1g", "F_beta"), ("ac156:SDS=1,z_h=1", "needs edition"),
    ],
)  # fmt: skip
def test_bad_parameters_are_refused(code, word, cli):
    assert word in cli(f"new X --target {code}", status=2).err
    assert not list(Path().iterdir())


def test_a_new_deck_tabulates_its_code_and_an_edited_table_wins(cli):
    cli(f"new SITE --target {EC8} --npa 7 --to-units cm/s2")
    deck, periods = simqke.read_deck("SITE.DAT"), np.geomspace(0.02, 4, 500)
    assert (deck.histories, deck.peak_acceleration, deck.source.warnings) == (7, pytest.approx(294.1995), ())
    table = simqke.Target.from_table(*np.transpose(deck.target), "sv", "gal")
    np.testing.assert_allclose(table.psa(periods), simqke.code_spectrum(EC8).to("gal").psa(periods), rtol=1.1e-3)
    (warning,) = simqke.generate(deck, Options(baseline="rest")).warnings
    assert "(and 1 more): it ends at rest, but" in warning  # two of the seven displacements are one bow
    changed = simqke.read_deck(edited("SITE.DAT", "SITE.DAT", line33="4.0 20.0"))
    suite = simqke.generate(changed, Options(npa=1))
    assert suite.target.psv([4]) == pytest.approx(20)
    assert "The table is used" in suite.warnings[0]


@pytest.mark.parametrize(
    "code",
    [
        *(f"ec8-2024:ground={ground},S_alpha=0.4,S_beta=0.15" for ground in "ABCD"),
        *(f"is1893:zone=V,soil={soil}" for soil in ("I", "II", "III")),
        *(f"nzs1170:ground={ground},Z=0.4,D=2" for ground in "ACDE"),
        *(f"ieee693:damping={damping}" for damping in (0.02, 0.05, 0.1)),
        *(each.example for each in catalog.spectra().values()),
    ],
)
def test_spectra_are_continuous(code):
    """The codes round their constants, which leaves steps of up to 1.1 %."""
    entry, given = catalog.parameters_of(code)
    curve = entry.curve(given, given.number("damping", 0.05), False)[0]
    assert np.abs(np.diff(np.log(curve(np.geomspace(1e-4, entry.longest, 200_000))))).max() < 0.012


def test_an_acceleration_that_was_meant_in_metres_is_warned_of(cli):
    assert "ag=1.6m/s2, which is 0.163 g" in cli("target ec8:ground=B,ag=1.6").err
    for sure in ("ag=1.6m/s2", "ag=1.6g", "ag=0.4"):
        assert "Warning" not in cli(f"target ec8:ground=B,{sure}").err


def test_the_multi_period_spectrum_is_straight_on_linear_axes():
    periods = np.array(asce7.MULTI_PERIODS)
    values = np.minimum(0.5 + 5 * periods, 0.9 / np.maximum(periods, 0.6))
    table = simqke.Target.from_table(periods, values, "sa", "g")
    between = np.geomspace(0.005, 10, 999)
    target = asce7.multi_period(table, "mce", 12)
    np.testing.assert_allclose(target.psa(between), np.interp(between, periods, values), rtol=1e-4)
    np.testing.assert_allclose(target.psa([11, 16]), [0.9 / 11, 0.9 * 12 / 256])
    np.testing.assert_allclose(asce7.multi_period(table, None, 8).psa([20]), [0.09 / 4])
    assert (target.level, target.to("gal").level, target.scaled(2).level) == ("mce", "mce", None)


def test_a_changed_target_is_no_longer_taken_for_its_code():
    target = simqke.code_spectrum(EC8, damping=0.02)
    assert catalog.at_damping([target.scaled(2)], 0.05).psa([0.3]) == pytest.approx(1.5)
    assert catalog.vertical_of(target.scaled(2)).peak_acceleration == pytest.approx(0.45)
    assert catalog.at_damping([dataclasses.replace(target, accelerations=target.accelerations + 0.1)], 0.05) is None
    assert catalog.at_damping([simqke.code_spectrum(EC8, damping=0.1, eta=0.8)], 0.05) is None


@pytest.mark.parametrize(
    ("level", "card"), [("rare", (4, 5, 25, 60, 0, 0.066, 0, 2)), ("very-rare", (4, 5, 35, 120, 0, 0.027, 0, 2))]
)
def test_a_deck_for_japan_has_its_envelope(level, card, cli):
    cli(f"new SITE --target japan:level={level}")
    assert simqke.read_deck("SITE.DAT").envelope == simqke.EnvelopeCard(*card)
