"""Reading targets."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from support import COMPAT, DATA, EC8, RECORDS, needs_records, noise

import simqke
from simqke.cli.target_input import TargetOptions


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("period_s,sa_g\n0.1,0.5\n1,0.25\n", {}),
        ("T (s);Se (m/s²)\n0;2\n0,1;4,903325\n1;2,4516625\n", {}),
        ("Frequency [Hz]\tPSV [cm/s]\n1\t39.01942\n10\t7.803884\n", {}),
        ("Sd (mm), Period (s)\n1.242027, 0.1\n62.10134, 1\n", {}),
        ("Design acceleration spectrum in gal against period\n0.1 490.3325\n1 245.16625\n", {}),
        ("10 0.5\n1 0.25\n", {"axis": "frequency", "units": "g"}),
        ("0.1 7.803884\n1 39.01942\n", {"axis": "period", "kind": "sv", "units": "kine"}),
    ],
)
def test_target_files(text, options):
    Path("t.txt").write_text(text, encoding="utf-8")
    np.testing.assert_allclose(simqke.read_target("t.txt", **options).to("g").psa([0.1, 1]), [0.5, 0.25], rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("0.1 0.5\n1 0.25\n", "", "--target-kind"),
        ("0.1 0.5\n1 0.25\n", "--target-units g", "--target-axis"),
        ("period,sa\n0.1,0.5\n1,0.25\n", "", "--target-units"),
        ("period,sa_g\n0.1,0.5\n1,0.25\n", "--target-units gal", "differently"),
        ("period,sv (g)\n0.1,0.5\n1,0.25\n", "", "does not fit"),
        ("period,sa_g\n0.1,0.5\n1,0.25\n0.9,0.3\n2,0.1\n", "", "line 4.*out of order"),
        ("period,sa_g\n0.1,0.5\n1,0\n", "", "line 3"),
        ("period,sa_g\n0.1,0.5\n1,0.25\n", "--range 0.05,1", "covers 0.1 to 1 s"),
        ("period,sa_g\n0.1,0.5\n1,0.25\n", "--damping 0.02,0.05", "two dampings"),
        ("2 % damping\nperiod,sa_g\n0.1,0.5\n1,0.25\n", "--damping 0.05", "differently"),
    ],
)
def test_bad_targets_are_refused(text, options, expected, cli):
    Path("t.txt").write_text(text)
    simqke.export(noise(), "csv")
    assert re.search(expected, cli(f"match noise.csv --target t.txt {options}", status=2).err)


CASES, FIELD = DATA / "inputs", RECORDS / "field"
PERIODS, VALUES = np.array([0.05, 0.15, 0.5, 1, 2]), np.array([0.4, 0.75, 0.75, 0.375, 0.1875])


def rows(*columns, separator=","):
    return "".join(separator.join(f"{each:.8g}" for each in row) + "\n" for row in zip(*columns, strict=True))


ROWS, SPACED = rows(PERIODS, VALUES), rows(PERIODS, VALUES, separator=" ")
SEVERAL = rows(PERIODS, 1.3 * VALUES, VALUES, 0.9 * VALUES)


def read(text, encoding="utf-8", **options):
    Path("t.txt").write_bytes(text.encode(encoding))
    return simqke.read_target("t.txt", **options)


def assert_is_the_spectrum(target, damping=0.05):
    np.testing.assert_allclose([target.periods, target.to("g").accelerations], [PERIODS, VALUES], rtol=1e-6)
    assert target.damping == damping


@pytest.mark.parametrize(
    ("name", "options", "damping", "peak"),
    [
        ("5pct_after_comma.csv", {}, 0.05, None), ("2pct_after_comma.csv", {}, 0.02, None),
        ("10pct_after_comma.csv", {}, 0.1, None), ("damp_dot.txt", {}, 0.02, None),
        ("2pct_heading.csv", {}, 0.02, None), ("damping_in_brackets.csv", {}, 0.02, None),
        ("xi_symbol.csv", {}, 0.02, None), ("chinese.csv", {}, 0.02, None), ("damping_half_pct.csv", {}, 0.005, None),
        ("omega.csv", {}, 0.05, None), ("period_ms.csv", {"axis": "period"}, 0.05, None),
        ("pga_row.csv", {}, 0.05, 0.36), ("multi_damping.csv", {"damping": 0.05}, 0.05, None),
        ("multi_damping.csv", {"column": 3}, 0.05, None), ("rspmatch_like.tgt", {}, 0.05, None),
        ("uhs_row.csv", {}, 0.05, 0.3), ("ntc_labels.csv", {}, 0.05, 0.3), ("duplicate_corner.csv", {}, 0.05, 0.3),
        ("Sd_design_ec8.csv", {"kind": "sa"}, 0.05, None), ("notch.csv", {}, 0.05, 0.3),
    ],
)  # fmt: skip
def test_the_collected_cases(name, options, damping, peak):
    target = simqke.read_target(CASES / f"target_{name}", **options)
    assert target.psa([1, 2]) == pytest.approx([0.375, 0.1875], rel=3e-3)
    assert (target.unit.name, target.damping, target.peak_acceleration) == ("g", damping, peak)


def test_the_other_collected_cases(cli):
    assert re.search("Eurocode 8.*\n.*\n.*head it Sa", cli("target", CASES / "target_Sd_design_ec8.csv", status=2).err)
    assert "--target-axis" in cli("target", CASES / "target_hz_in_comment.txt", status=2).err
    assert simqke.read_target(CASES / "target_hz_in_comment.txt", axis="period").psa([2]) == pytest.approx(0.1)
    assert simqke.read_target(CASES / "target_floor.csv").damping == 0.02
    cli("new SITE --target", CASES / "target_pga_row.csv")
    assert " 3.530" in Path("SITE.DAT").read_text()


@pytest.mark.parametrize(
    ("title", "damping"),
    [
        ("Damping ratio: 0.02", 0.02), ("DAMPING = 2", 0.02), ("Damping (% of critical): 2", 0.02), ("ζ=0.02", 0.02),
        ("h = 2.0 %", 0.02), ("h=0.02", 0.02), ("Damping ratio ξ [%];2", 0.02), ("2 percent damping", 0.02),
        ("2%-damped spectrum", 0.02), ("2 % of critical damping", 0.02), ("Dämpfung D = 2,5 %", 0.025),
        ("Amortissement : 2 %", 0.02), ("Smorzamento viscoso 2%", 0.02), ("Amortiguamiento del 2 %", 0.02),
        ("Sönüm oranı: 0.02", 0.02), ("減衰定数 h=2%", 0.02), ("阻尼比：0.02", 0.02), ("Затухание 2 %", 0.02),  # noqa: RUF001
        ("Damping ratio of the spectrum: 2%", 0.02), ("ag S damping\n0.25 1.2 0.02", 0.02), ("Damping\n2%", 0.02),
        ("β = 2%", 0.02), ("10% in 50 years, 2% damping", 0.02), ("PoE 10% damping 2%", 0.02),
        ("2% damping 10% in 50 years", 0.02), ("RotD50,2% damped", 0.02), ("Zone 3, 2% damping", 0.02),
        ("2% in 50 years", 0.05), ("H = 30 m", 0.05), ("h = 3 m, z = 0.2", 0.05), ("Instrument damping 0.7", 0.05),
        ("Damping correction factor 1.2", 0.05), ("Return period 475 years; sampled at 100 Hz", 0.05),
        ("Location 45.0 10.0", 0.05), ("Vs30 (m/s): 760, depth (m): 30", 0.05), ("PGA = 0.3 g", 0.05),
    ],
)  # fmt: skip
def test_ways_to_state_the_damping(title, damping):
    assert_is_the_spectrum(read(f"{title}\nT(s) Sa(g)\n{SPACED}"), damping)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Periodo [s];Accelerazione [g]\n" + rows(PERIODS, VALUES, separator=";").replace(".", ","), "utf-8"),
        ("Fréquence (Hz),Accélération (m/s²)\n" + rows(1 / PERIODS, 9.80665 * VALUES), "cp1252"),
        ("固有周期(秒),加速度応答(gal)\n" + rows(PERIODS, 980.665 * VALUES), "cp932"),
        ("週期(秒),譜加速度(g)\n" + ROWS, "cp950"),
        ("주기(초),가속도(g)\n" + ROWS, "cp949"),
        ("Период (с),Ускорение (g)\n" + ROWS, "cp1251"),  # noqa: RUF001
        ("ω,Sa/g\n" + rows(2 * np.pi / PERIODS, VALUES), "utf-8"),
        ("Frequency,Sa\nrad/sec,%g\n" + rows(2 * np.pi / PERIODS, 100 * VALUES), "utf-8"),
        ("T_msec,S_a (mg)\n" + rows(1000 * PERIODS, 1000 * VALUES), "utf-8"),
        ("T [s],SDe [m]\n" + rows(PERIODS, VALUES * 9.80665 * (PERIODS / 2 / np.pi) ** 2), "utf-8"),
        ("Period (s) 5% damped spectral acceleration (g)\n" + SPACED, "utf-8"),
        ("Sa (g) as a function of the period\n" + SPACED, "utf-8"),
        ("Periods in s, accelerations in g\n5\n" + SPACED, "utf-8"),
        ("No,f (Hz),T (s),Sa (g)\n" + rows(range(1, 6), 1 / PERIODS, PERIODS, VALUES), "utf-8"),
        ("T(s) Sa(g)\n" + SPACED.replace("0.15 0.75", "TB 0.15 0.75\n0.15 0.7499").replace("2 0", "TD 2 0"), "utf-8"),
        ("T(s),Sa(g)\n" + ROWS.replace("0.15,", "TB,0.15,").replace("0.5,0.75", "0.5,0.75,end of plateau"), "utf-8"),
        ("Point,T(s),Sa(g)\n" + "".join(map("{},{},{}\n".format, "ABCDE", PERIODS, VALUES)), "utf-8"),
        ("T(s),Sa(g)\n" + ROWS + "PGV,30\n\nSource: report 12, page 4\n", "utf-8"),
        (f"Period (s),{rows(*PERIODS[:, None])}Sa (g),{rows(*VALUES[:, None])}", "utf-8"),
        ("DATA_TYPE: ACCELERATION RESPONSE SPECTRUM\nSAMPLING_INTERVAL_S: 0.005\nNDATA: 5\nUNITS: cm/s^2\n"
         "INSTRUMENTAL_DAMPING: 0.7\nLOW_CUT_FREQUENCY_HZ: 0.1\nUSER5: \n"
         + rows(PERIODS, 980.665 * VALUES, separator=" "), "utf-8"),
    ],
    ids=range(20),
)  # fmt: skip
def test_other_spellings_and_layouts(text, encoding):
    assert_is_the_spectrum(read(text, encoding))


@pytest.mark.parametrize(
    "text",
    [
        "T (s),Sa 2% (g),Sa 5% (g),Sa 7% (g)\n" + SEVERAL,
        "Sa (g)\nT (s),Damping\n,0.02,0.05,0.07\n" + SEVERAL,
        "Sa in g\nT (s),ξ=0.02,ξ=0.05,ξ=0.07\n" + SEVERAL,
        "Damping (%),2,5,7\nT (s),Sa (g),Sa (g),Sa (g)\n" + SEVERAL,
        "Sa (g) for each damping\nPeriod,0.02,0.05,0.07\n" + SEVERAL,
        "Period (s) Sa (g) 2% Sa (g) 5% Sa (g) 7%\n" + SEVERAL.replace(",", " "),
        "Per(s)PSA @ damp 02% PSA @ damp 05% PSA @ damp 07% (g)\n" + (SEVERAL + "-1,1,1,1").replace(",", " "),
        f"2% damping\nT,Sa (g)\n{rows(PERIODS, 1.3 * VALUES)}\n5% damping\nT,Sa (g)\n{ROWS}",
        f"T,Sa (g)\n# damping 2%\n{rows(PERIODS, 1.3 * VALUES)}# damping 5%\n{ROWS}",
        f"T,Damping (%),Sa (g)\n{rows(PERIODS, [2] * 5, 1.3 * VALUES)}{rows(PERIODS, [5] * 5, VALUES)}",
        f"T,Sa 2% (g),,T,Sa 5% (g)\n{rows(PERIODS, 1.3 * VALUES, [-9] * 5, PERIODS, VALUES).replace('-9', '')}",
        "x\n5 2\n0.02 0.05\n" + rows(1 / PERIODS, [0] * 5, [99] * 5, 1.3 * VALUES, VALUES, separator=" "),
    ],
    ids=range(12),
)
def test_several_dampings_in_a_file(text):
    with pytest.raises(simqke.InputError, match=r"(?s)0\.02, 0\.05.*damping=0\.05"):
        read(text)
    assert_is_the_spectrum(read(text, damping=0.05))
    assert read(text, damping=0.02).to("g").psa([1]) == pytest.approx(1.3 * 0.375)
    with pytest.raises(simqke.InputError):
        read(text, damping=0.03)


@pytest.mark.parametrize(
    ("text", "advice", "followed"),
    [
        ("T,Median (g),Mean (g),84% (g)\n" + SEVERAL, r"--target-column: 2 \(Median", {"column": "mean"}),
        ("Period in s, Sa in g\n" + SEVERAL, r"--target-column: 2 .*, 3, 4", {"column": 3}),
        ("UHS, 5% damped\nT,Sa 2% (g),Sa 10% (g),Sa 20% (g)\n" + SEVERAL, "--target-column", {"column": "10%"}),
        (f"Vertical\nT,Sa (g)\n{rows(PERIODS, VALUES / 2)}Horizontal\n{ROWS}", r"4 \(Hor", {"column": "horizontal"}),
        ("Hazard spectrum\nT,Sa 2% (g)\n" + ROWS, "2 % or as 5 %", {"damping": 0.05}),
        ("Damping (%),0.05\nT,Sa (g)\n" + ROWS, "0.05 % or as 5 %", {"damping": 0.05}),
        ("T,Sa (g)\n" + ROWS + "Note: for 2% damping multiply by 1.2", "2 % or as 5 %", {"damping": 0.05}),
        ("Damping 0.5\nT,Sa (g)\n" + ROWS, "0.5 % or as 50 %", {"damping": 0.005}),
        ("Zone 3,5% damping\nT,Sa (g)\n" + ROWS, "3.5 % or as 5 %", {"damping": 0.05}),
        ("From the 2% damped spectrum, for 5% damping\nT,Sa (g)\n" + ROWS, "2 % or as 5 %", {"damping": 0.05}),
        ("Sa in g for long period structures, cut at 25 Hz\n" + ROWS, "--target-axis", {"axis": "period"}),
        (rows(1000 * PERIODS, VALUES), "--target-kind", {"axis": "period-ms", "units": "g"}),
        (
            "lon,lat,0.1~SA(0.05),0.02~SA(0.05),0.02~SA(0.15),0.02~SA(0.5),0.02~SA(1.0),0.02~SA(2.0),0.1~SA(1.0)\n"
            "10,45,0.2,0.4,0.75,0.75,0.375,0.1875,0.1\n",
            r"2 \(lon 10, lat 45, probability 0.02\)",
            {"column": "0.02"},
        ),
    ],
    ids=range(13),
)
def test_advice_leads_to_the_right_target(text, advice, followed):
    with pytest.raises(simqke.InputError) as refusal:
        read(text)
    assert re.search(advice, refusal.value.explanation())
    assert_is_the_spectrum(read(text, **followed), followed.get("damping", 0.05))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Peak,0.36\n" + ROWS, "line 2.*'Peak'"),
        ("PGA,NaN\n" + ROWS, "line 2"),
        ("O.01,0.36\n" + ROWS, "line 2"),
        ("0.01,\n" + ROWS, "line 2.*missing"),
        (ROWS.replace("0.5,0.75", "0.5,n/a"), "line 4"),
        (ROWS.replace("0.5,0.75", ",0.75"), "line 4"),
        (ROWS.replace("0.5,0.75", "continued"), "line 4.*breaks the table"),
        (ROWS.replace("0.5,0.75", "0.5,0.75\n0.5,0.6"), "line 5.*two values"),
        (ROWS + "4,O.05\n", "line 7"),
        (ROWS + ">4,0.05\n", "line 7"),
        (ROWS + "4,0.05 g\n", "line 7"),
        ("7\n" + ROWS, "line 2"),
    ],
    ids=range(12),
)
def test_no_row_is_dropped(text, expected):
    for separator in ",", ";", " ":
        with pytest.raises(simqke.InputError, match=expected if separator != " " else "line"):
            read(("T(s),Sa(g)\n" + text).replace(",", separator))


def test_an_option_beats_a_loose_word(caplog):
    text = "Scaled from the 5% damped spectrum in gal against frequency\n" + SPACED
    assert_is_the_spectrum(read(text, damping=0.02, units="g", axis="period"), 0.02)
    assert len([each for each in caplog.messages if "is taken" in each]) == 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("T,Sa (g)\n" + rows(PERIODS, 981 * VALUES), "Check its unit"),
        ("T,Sa (gal)\n" + ROWS, "Check its unit"),
        ("T,Sa (g)\n" + rows(1000 * PERIODS, VALUES), "period-ms"),
        ("T,Sa (g)\n" + rows(1 / PERIODS, VALUES), "Check the axis"),
        ("Spectrum at 2 %\nT,Sa (g)\n" + ROWS, "5 % is assumed"),
        ("Damping: two percent\nT,Sa (g)\n" + ROWS, "5 % is assumed"),
    ],
    ids=range(6),
)
def test_doubtful_targets_are_warned_of(text, expected, caplog):
    read(text)
    assert expected in caplog.text


def test_each_target_is_accounted_for_on_standard_error(cli):
    Path("t.csv").write_text("f,Sa\n" + rows(1 / PERIODS, VALUES))
    assert cli("target t.csv --target-units g").err == (
        "Target t.csv: table; 5 points from 0.05 to 2 s, as frequencies in Hz; Sa in g (--target-units); "
        "damping 5 % (assumed)\n"
    )
    assert re.fullmatch(r"Target ec8.*Sa in g; damping 5 % \(assumed\)\n", cli("target", EC8).err)
    assert re.search(r"Target .*deck; \d+ points from .* s; Sa in g; damping", cli("target", COMPAT / "TRAPEZ.DAT").err)


def test_several_dampings_and_directions_from_one_file():
    headings = "T,Horizontal 2% (g),Horizontal 5% (g),Vertical 2% (g),Vertical 5% (g)\n"
    Path("t.csv").write_text(headings + rows(PERIODS, *np.outer([1.3, 1, 0.65, 0.5], VALUES)))
    options = TargetOptions(("t.csv",), dampings=(0.02, 0.05), vertical_target="t.csv", target_columns=("horizontal",))
    found = [(each.damping, round(each.psa([1])[0] / 0.375, 9)) for each in options.read() + options.verticals()]
    assert found == [(0.02, 1.3), (0.05, 1), (0.02, 0.65), (0.05, 0.5)]
    assert options.vertical().damping == 0.05
    Path("v.csv").write_text("T,Sa (g)\n" + ROWS)
    assert TargetOptions(dampings=(0.02,), vertical_target="v.csv").vertical().damping == 0.02
    assert [each.damping for each in TargetOptions(dampings=(0.02, 0.05), vertical_target="v.csv").verticals()] == [
        0.05
    ]
    Path("bare.csv").write_text(SEVERAL)
    found = TargetOptions(("bare.csv",), "sa", "period", "g", (0.02, 0.05), target_columns=("2,3",)).read()
    assert_is_the_spectrum(found[1])


def test_our_own_tables_serve_as_targets(cli):
    simqke.export(noise(), "csv")
    cli("spectrum noise.csv --damping 0.02,0.05 --periods 0.1,0.5,1 -o s.csv")
    wanted = simqke.response_spectrum(noise(), [0.1, 0.5, 1], 0.02).psa
    for kind in (None, "sv", "sd"):
        assert simqke.read_target("s.csv", damping=0.02, kind=kind).accelerations == pytest.approx(wanted, rel=1e-6)


MULTI = [0, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10]
ORDINATES = [min(0.6 + 6 * period, 1.5, 0.9 / max(period, 0.1)) for period in MULTI]


def test_a_multi_period_spectrum_is_interpolated_linearly():
    spectra = {"multiPeriodMCErSpectrum": 1, "multiPeriodDesignSpectrum": 2 / 3}
    data = {key: {"periods": MULTI, "ordinates": [size * each for each in ORDINATES]} for key, size in spectra.items()}
    reply, between = json.dumps({"request": {}, "response": {"data": {**data, "tl": 12}}}), [0.06, 1.25, 6.25]
    wanted = np.interp(between, MULTI, ORDINATES)
    for target, level, size in (
        (read(reply), "mce", 1),
        (read(reply, column="design"), "design", 2 / 3),
        (read("Period (s),MCE_R Sa (g)\n" + rows(MULTI, ORDINATES)), "mce", 1),
        (read("Period (s),Sa (g)\n" + rows(MULTI, ORDINATES)), None, 1),
        (read("T,Sa (g)\n" + rows(MULTI[1:], ORDINATES[1:]), interpolation="linear"), None, 1),
    ):
        assert target.psa(between) == pytest.approx(size * wanted, rel=2e-4)
        assert (target.level, "linearly" in target.understood) == (level, True)
    assert read(reply).psa([11, 15]) == pytest.approx([0.9 / 11, 0.9 * 12 / 15**2])
    assert read("T,Sa (g)\n" + rows(MULTI, ORDINATES), interpolation="log").psa([6.25]) == pytest.approx(0.9 / 6.25)
    for wrong in (reply[:-40], reply.replace("multiPeriod", "other"), reply.replace("[0, ", "[", 1)):
        with pytest.raises(simqke.InputError, match="no whole multi-period"):
            read(wrong)


@needs_records
@pytest.mark.parametrize(
    ("name", "options", "points", "period", "value", "peak"),
    [
        ("eqsig_true_spectra_acc.csv", {}, 113, 10, 0.004032796, None),
        ("peer_SearchResults.csv", {}, 111, 1, 0.654, None),
        ("peer_SearchResults.csv", {"column": "Arithmetic Mean pSa"}, 111, 0.01, 0.66003232, None),
        ("rspmatch_cms_T0.2_horiz.tgt", {}, 200, 0.01, 0.143, None),
        ("resorce_15279_V_spectra.txt", {"damping": 0.05}, 77, 0.2, 0.61045, 0.39679),
        ("openquake_hazard_uhs-mean.csv", {"column": 1}, 2, 0.2, 0.1321965, 0.05936839),
        ("reqpy_ASCE7.txt", {"axis": "period", "units": "g"}, 14999, 0.001, 0.602062, 0.5928),
        ("reqpy_WUS_frequencies.txt", {}, 111, 0.01, 1.000188, None),
    ],
)
def test_targets_from_the_field(name, options, points, period, value, peak):
    target = simqke.read_target(FIELD / name, **options)
    assert (target.periods.size, target.damping, target.peak_acceleration) == (points, 0.05, peak)
    assert target.psa([period]) == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("heading", "damping"),
    [
        ("T [s],Se [g] (ζ=0,02)", 0.02),
        ("T (s),Sa (g) 2,5% damping", 0.025),
        ("T (s),RotD50,5% damped (g)", 0.05),
        ("T (s),Sa (g) 2 percent of critical", 0.02),
        ("Period 1,Sa (g)", 0.05),
    ],
)
def test_more_headings(heading, damping):
    assert_is_the_spectrum(read(f"{heading}\n{ROWS}"), damping)


@pytest.mark.parametrize(("percentages", "advised"), [((2, 5, 7), 0.05), ((2, 4, 7), 0.02)])
def test_the_advice_of_new_for_a_file_of_three_dampings_works(percentages, advised, cli):
    factors = dict(zip((each / 100 for each in percentages), (1.3, 1.0, 0.9), strict=True))
    headings = ",".join(["T (s)", *(f"Sa {each}% (g)" for each in percentages)])
    Path("t.csv").write_text(f"{headings}\n{rows(PERIODS, *np.outer(list(factors.values()), VALUES))}")
    cli("new B --target t.csv --damping", ",".join(map(str, factors)))
    assert simqke.read_deck("B.DAT").dampings == tuple(factors)
    (advice,) = set(re.findall(r"--damping [\d.,]*\d", cli("new A --target t.csv", status=2).err))
    cli("new A --target t.csv", advice)
    assert simqke.read_deck("A.DAT").dampings == (advised,)
    np.testing.assert_allclose(simqke.read_target("A.DAT").to("g").psa(PERIODS), factors[advised] * VALUES, rtol=1e-3)
