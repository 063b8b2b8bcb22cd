"""Figures that only look like a setting, and series that only look like one acceleration."""

from pathlib import Path

import numpy as np
import pytest

import simqke

ROWS = "0.05,0.4\n0.2,0.75\n1,0.375\n4,0.047\n"
WAVE = np.round(0.25 * np.sin(np.arange(60) / 2) * np.hanning(60), 5)
TIMES = np.arange(60) / 100


def file(text):
    Path("a.csv").write_text(text, encoding="utf-8")
    return "a.csv"


def lines(*columns):
    return "".join(",".join(f"{each:g}" for each in row) + "\n" for row in zip(*columns, strict=True))


def workbook(**sheets):
    pytest.importorskip("python_calamine", exc_type=ImportError)
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("a.xlsx")
    return "a.xlsx"


@pytest.mark.parametrize(
    "head",
    [
        "ag = 0.25 g; S = 1.2; β = 0.2\nT (s),Se (g)", "Building height h = 24\nT (s),Sa (g)",
        "Dämpfungskorrekturbeiwert = 1\nT (s),Sa (g)", "Damper 3 design spectrum\nT (s),Sa (g)", "T (s),Sa 2% PE (g)",
        "T (s),Sa 10% su 50 anni (g)", "T (s),Sa (g) 50年2%", "T (s),Sa (g) broadened 15%",
    ],
)  # fmt: skip
def test_other_figures_are_no_damping(head):
    assert "damping 5 % (assumed)" in simqke.read_target(file(f"{head}\n{ROWS}")).understood
    assert simqke.read_target("a.csv", damping=0.07).damping == 0.07


@pytest.mark.parametrize(
    ("rows", "options", "value"),
    [
        ([["T (s)", 0.02, 0.05], [0.1, 9, 1], [1, 0.5, 1]], {"damping": 0.02, "units": "g"}, 0.5),
        ([["T (s)", "Sa (g)"], [None, 0.05, 0.02], [0.1, 9, 1], [1, 1, 0.5]], {"damping": 0.02}, 0.5),
        ([["Period", "Accel (g)", "FuncDamp"], [0.1, 1, 0.02], [1, 0.5], [2, 0.2]], {}, 0.5),
        ([["h", 0.02], ["T (s)", "Sa (g)"], [0.1, 1], [1, 0.5]], {}, 0.5),
        (
            [
                ["Damping", 0.05, None, "Damping", 0.02],
                ["T (s)", "Sa (g)", None, "T (s)", "Sa (g)"],
                [0.1, 1, None, 0.1, 2],
                [1, 0.3, None, 1, 0.5],
            ],
            {"damping": 0.02},
            0.5,
        ),
    ],
)
def test_dampings_as_spreadsheets_hold_them(rows, options, value):
    target = simqke.read_target(workbook(one=rows), **options)
    assert (target.damping, target.psa([1])[0]) == (0.02, pytest.approx(value))


@pytest.mark.parametrize(("unit", "size"), [("radians/sec", 2 * np.pi), ("cycles/min", 60), ("s-1", 1)])
def test_units_of_frequency(unit, size):
    target = simqke.read_target(file(f"Frequency ({unit}),Sa (g)\n" + lines([size, 10 * size], [0.4, 0.8])))
    assert target.span == pytest.approx((0.1, 1), rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "5% damped spectrum converted to 2% damping\nT (s),Sa (g)\n" + ROWS,
        f"T (s),Sa (g)\n{ROWS}damping 2%\nT (s),Sa (g)\n{ROWS}damping 5%\n",
        "Sd (cm),Sa (g)\n" + ROWS,
    ],
)
def test_a_target_with_two_readings_is_refused(text, cli):
    cli("target", file(text), "--target-axis period", status=2)


def test_what_is_passed_over_is_said(cli):
    assert (
        "line 6 is passed over" in cli("target", file(f"T (s),Sa (g)\n{ROWS}5 and above 0.03\n".replace(",", " "))).err
    )
    rows = [["T (s)", "Sa (g)"], [0.1, 1], [1, 0.5], ["=A3*2", "=B3/2"]]
    assert "without its result" in cli("target", workbook(one=rows), status=2).err
    stacked = f"# Kobe NS\n{lines(WAVE)}# Kobe EW\n{lines(WAVE)}"
    assert "line 62 interrupts" in cli("measure", file(stacked), "--dt 0.01").err
    assert "mentions velocity" in cli("measure", file("El Centro 1940, high velocity\n" + lines(TIMES, WAVE))).err


def test_velocities_under_a_merged_heading_are_left_out():
    head = ",Acceleration (gal),,Velocity (cm/s),\nTime,X,Y,X,Y\n"
    records = simqke.read_records(file(head + lines(TIMES, WAVE, 2 * WAVE, 3 * WAVE, 4 * WAVE)))
    assert [round(each.pga / np.abs(WAVE).max()) for each in records] == [1, 2]


@pytest.mark.parametrize("head", ["Time (s),Kobe (g),Time (s),Chi-Chi (g)\n", ""])
def test_records_side_by_side_keep_their_own_times(head):
    path = file(head + lines(TIMES, WAVE, TIMES / 2, WAVE))
    assert [simqke.read_record(path, column=column).time_step for column in (2, 4)] == [0.01, 0.005]


@pytest.mark.parametrize("line", ["Sampling rate 200 Hz, decimated to 100 Hz", "dt = 0.02 resampled to 0.01"])
def test_a_resampled_record_has_its_last_step(line):
    assert simqke.read_record(file(f"{line}\n{lines(WAVE)}")).time_step == 0.01


@pytest.mark.parametrize(
    "text",
    [
        "acc_g\n" + lines(WAVE[:30]) + '""\n' + lines(WAVE[30:]),
        "".join(f"{round(8000 * each):,}\n" for each in WAVE),
        f"acc = [ 0.001\n{lines(WAVE)}",
        *(f"Time (s),{name}\n" + lines(TIMES, WAVE) for name in ("velNS", "vx", "v(t)", "Strain (%)")),
    ],
)
def test_a_record_that_would_be_misread_is_refused(text, cli):
    cli("measure", file(text), "--dt 0.01 --units gal", status=2)


def test_a_sheet_of_velocities_is_refused(cli):
    rows = [["Time", "NS"], *np.column_stack([TIMES, WAVE]).tolist()]
    cli("measure", workbook(Acceleration=rows, Velocity=rows), "--sheet Acceleration")
    cli("measure a.xlsx --sheet Velocity", status=2)
