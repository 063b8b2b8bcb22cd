"""Targets in awkward layouts and in workbooks, ranges of cells, and the advice that a refusal gives."""

import itertools
import json
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from support import DATA, EC8, RECORDS, needs_records, noise, table

import simqke
from simqke.cli.target_input import TargetOptions

MORE = DATA / "inputs" / "more"
BARE = "--target-kind sa --target-axis period --target-units g"
BARE_ARGUMENTS = {"kind": "sa", "axis": "period", "units": "g"}
PERIODS = [0.05, 0.1, 0.2, 0.5, 1, 2, 4]
ROCK = [0.3, 0.75, 0.75, 0.75, 0.375, 0.1875, 0.094]
CLAY_PERIODS = [0.04, 0.15, 0.6, 1, 3]
CLAY = [0.42, 1.05, 1.05, 0.525, 0.175]


def rows(*columns):
    return [list(row) for row in itertools.zip_longest(*columns, fillvalue="")]


def save_csv(cells, separator=","):
    lines = [row if isinstance(row, str) else ",".join(map(str, row)) for row in cells]
    Path("t.csv").write_text("\n".join(lines).replace(",", separator), encoding="utf-8")
    return "t.csv"


def percent(ratio):
    return ratio, "0%"


def save_workbook(**sheets):
    """A cell may be a pair of its value and its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for row, values in enumerate(cells, 1):
            for column, value in enumerate(values, 1):
                if isinstance(value, tuple):
                    sheet.cell(row, column, value[0]).number_format = value[1]
                elif value != "":
                    sheet.cell(row, column, value)
    book.save("t.xlsx")
    return "t.xlsx"


def advised_commands(result):
    return [shlex.split(command) for command in re.findall(r"(?m)^  simqke (.*)$", result.err)]


def follow_advice(cli, command):
    """Run a command that is refused, and then the first that each refusal advises, until one is accepted."""
    result = cli(command, status=2)
    for _ in range(4):
        result = cli(*advised_commands(result)[0], status=None)
        if result.status != 2:
            return result
    pytest.fail(result.err)


def assert_spectrum(target, periods, values):
    np.testing.assert_allclose([target.periods, target.to("g").accelerations], [periods, values])


@pytest.mark.parametrize("name", ["paired_spectra.csv", "paired_spectra_no_zero.csv"])
@pytest.mark.parametrize(("column", "expected"), [("CLAY", [1.05, 0.525, 0.1316]), ("rock", [0.75, 0.375, 0.094])])
def test_the_collected_pairs(name, column, expected, cli):
    result = cli("target", MORE / name, f"--target-column {column} {BARE} --periods 0.2,1,4 --csv")
    assert table(result).psa_g.tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    "header",
    [
        ["ROCK,,CLAY,"],
        ["ROCK Sa (g),,CLAY Sa (g),"],
        ["ROCK,,CLAY,", "T (s),Sa (g),T (s),Sa (g)"],
        ["ROCK,,CLAY,", "s,g,s,g"],
        ["Period (s),ROCK (g),Period (s),CLAY (g)"],
        ["T1,rock (g),T2,clay (g)"],
    ],
)
@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("zero", [[], [[0, 0.3, 0, 0.42]]])
def test_pairs_of_unequal_length_in_either_order(header, separator, zero):
    save_csv([*header, *zero, *rows(PERIODS, ROCK, CLAY_PERIODS, CLAY)], separator)
    target = simqke.read_target("t.csv", column="clay", **BARE_ARGUMENTS)
    assert_spectrum(target, CLAY_PERIODS, CLAY)
    assert target.peak_acceleration == (0.42 if zero else None)
    save_csv([*header, *zero, *rows(CLAY_PERIODS, CLAY, PERIODS, ROCK)], separator)
    assert_spectrum(simqke.read_target("t.csv", column=4, **BARE_ARGUMENTS), PERIODS, ROCK)


def test_pairs_without_headings_never_give_periods_as_sa():
    save_csv(rows(CLAY_PERIODS, ROCK[:5], CLAY_PERIODS, CLAY))
    assert_spectrum(simqke.read_target("t.csv", column=4, **BARE_ARGUMENTS), CLAY_PERIODS, CLAY)
    for first_periods in CLAY_PERIODS, PERIODS[:5]:
        save_csv(rows(first_periods, ROCK[:5], CLAY_PERIODS, CLAY))
        with pytest.raises(simqke.InputError, match="column"):
            simqke.read_target("t.csv", column=3, **BARE_ARGUMENTS)


def test_pairs_whose_periods_follow_their_values():
    save_csv(["Sa rock (g),T (s),Sa clay (g),T (s)", *rows(ROCK[:5], PERIODS[:5], CLAY, CLAY_PERIODS)])
    assert_spectrum(simqke.read_target("t.csv", column="clay"), CLAY_PERIODS, CLAY)


def test_a_name_that_no_column_has_is_warned_of(caplog):
    simqke.read_target(save_csv(["T (s),Rock (g)", *rows(PERIODS, ROCK)]), column="clay")
    assert "no column is headed clay" in caplog.text


@pytest.mark.parametrize("label", ["SA({})", "Sa({}s)", "PSA (T = {} s)"])
@pytest.mark.parametrize("separator", [",", " "])
def test_periods_in_row_labels(label, separator):
    points = rows(map(label.format, PERIODS), ROCK)
    target = simqke.read_target(save_csv(["Damping,0.02", "IMT,(g)", "PGA,0.29", *points, "PGV,30"], separator))
    assert_spectrum(target, PERIODS, ROCK)
    assert (target.peak_acceleration, target.damping) == (0.29, 0.02)
    for damaged in ("SA(O.5),0.7", "SA(0.5),#REF!", "SA(0.5)"):
        for position in 0, 3, 7:
            with pytest.raises(simqke.InputError, match=f"line {position + 1}"):
                simqke.read_target(save_csv([*points[:position], damaged, *points[position:]], separator))


@pytest.mark.parametrize("heading", ["30% Sa (g)", "30 % of Sa (g)", "Sa x 30% (g)"])
def test_a_share_of_a_spectrum_is_not_taken_for_a_damping(heading, cli):
    save_csv([f"T (s),{heading}", *rows(PERIODS, ROCK)])
    assert set(table(follow_advice(cli, "target t.csv --csv")).damping) == {0.05}


def test_a_percentage_before_sa_may_still_be_a_damping():
    save_csv(["T (s),5% Sa (g),30% Sa (g)", *rows(CLAY_PERIODS, ROCK[:5], CLAY)])
    assert_spectrum(simqke.read_target("t.csv", damping=0.3), CLAY_PERIODS, CLAY)
    assert simqke.read_target(save_csv(["T (s),2% Sa (g)", *rows(PERIODS, ROCK)])).damping == 0.02


def test_a_two_period_reply():
    mce = simqke.read_target(MORE / "usgs_two_period.json")
    design = simqke.read_target(MORE / "usgs_two_period.json", column="design")
    assert (mce.level, mce.peak_acceleration, design.level) == ("mce", 0.6, "design")
    assert mce.psa([0.06, 1, 1.5]) == pytest.approx([0.6 + 0.9 * 0.6, 0.75, 0.5], rel=1e-4)
    assert design.psa([1]) == pytest.approx(0.5)
    Path("t.json").write_text(json.dumps({"response": {"data": {"sds": 1, "twoPeriodMCErSpectrum": None}}}))
    with pytest.raises(simqke.InputError, match="asce7:SMS"):
        simqke.read_target("t.json")


@needs_records
def test_a_real_two_period_reply_follows_its_parameters():
    target = simqke.read_target(RECORDS / "field" / "usgs_asce7_10.json", column="design")
    periods = np.geomspace(0.02, 4, 60)
    expected = np.minimum.reduce([1.09 * (0.4 + 0.6 * periods / 0.0969), np.full(60, 1.09), 0.528 / periods])
    assert target.psa(periods) == pytest.approx(expected, rel=0.005)


HEADED = [["T (s)", "Sa (g)"], *rows(PERIODS, ROCK)]


def beside(*tables, gap=1):
    widths = [max(map(len, each)) + gap for each in tables]
    return [
        [cell for part, width in zip(parts, widths, strict=True) for cell in [*part, *[""] * (width - len(part))]]
        for parts in itertools.zip_longest(*tables, fillvalue=[])
    ]


PROFILE = [["Depth (m)", "Vs (m/s)"], *rows(range(0, 90, 10), range(200, 1100, 100))]


@pytest.mark.parametrize("in_workbook", [False, True])
@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (beside(PROFILE, HEADED), ""),
        (beside(HEADED, PROFILE[:4], gap=0), ""),
        (beside([[""]], PROFILE, [[], [], *HEADED]), ""),
        (beside(HEADED, [[], [], ["Storey", "Mass"], [1, 200], [2, 200], [3, 150]]), ""),
        (beside(HEADED, [["Mode", "T (s)", "Sa (g)"], [1, 1.3, 0.29], [2, 0.4, 0.75], [3, 0.2, 0.75]]), ""),
        (rows(CLAY_PERIODS, CLAY, PERIODS[1:6], ROCK[1:6]), f"--target-column 4 {BARE}"),
        (
            [["", "CLAY", "", "ROCK"], *rows(CLAY_PERIODS, CLAY, PERIODS[1:6], ROCK[1:6])],
            f"--target-column rock {BARE}",
        ),
        (beside([["Zone", "Z"], ["A", 0.1], ["Soil", "B"]], HEADED[1:]), ""),
        ([["Site A"], ["T (s)", "Rock (g)", "Clay (g)"], *rows(PERIODS, ROCK, ROCK[::-1])], ""),
    ],
    ids=range(9),
)
def test_following_the_advice_gives_the_spectrum(cells, options, in_workbook, cli):
    name = save_workbook(Site=cells) if in_workbook else save_csv(cells)
    result = follow_advice(cli, f"target {name} {options} --periods 0.1,1,2 --csv")
    assert table(result).psa_g.tolist() == pytest.approx([0.75, 0.375, 0.1875])


def test_the_collected_side_table(cli):
    Path("t.csv").write_bytes((MORE / "side_table.csv").read_bytes())
    assert re.search(r"cells D1:E10; table; 9 points.*PGA 0.3 g", follow_advice(cli, "target t.csv").err)
    assert table(cli("target t.csv --cells D1:E10 --periods 0.3 --csv")).psa_g.tolist() == [0.75]
    follow_advice(cli, "new SITE --target t.csv")
    assert simqke.read_target("SITE.DAT").to("g").psa([1]) == pytest.approx(0.375, rel=1e-3)


def test_the_advice_keeps_a_damping_that_is_stated_outside_the_range(cli):
    Path("t.csv").write_text("Damping,2%\n" + (MORE / "side_table.csv").read_text())
    assert set(table(follow_advice(cli, "target t.csv --csv")).damping) == {0.02}


@pytest.mark.parametrize(
    "damaged", [["#REF!", "#REF!"], [0.3, "#DIV/0!"], ["0.3O", 0.7], ["#N/A", 0.7], ["about 0.3", 0.7], ["", 0.7]]
)
@pytest.mark.parametrize("position", [1, 4, 8])
@pytest.mark.parametrize("side_table", [[[]], PROFILE])
def test_a_damaged_row_is_refused_and_no_advice_cuts_it_off(damaged, position, side_table, cli):
    save_workbook(Site=beside([*HEADED[:position], damaged, *HEADED[position:]], side_table))
    result = cli("target t.xlsx", status=2)
    while commands := advised_commands(result):
        result = cli(*commands[0], status=2)
    assert f"line {position + 1}" in result.err


def test_a_pga_row_beside_another_table_is_kept():
    save_csv(beside([HEADED[0], ["PGA", 0.29], *HEADED[1:]], [["T (s)", "Clay (g)"], *rows(CLAY_PERIODS, CLAY)]))
    assert simqke.read_target("t.csv", column=2).peak_acceleration == 0.29


@pytest.mark.parametrize("period", ["#DIV/0!", "n/a", "about 0.05"])
def test_a_damaged_first_row_of_percentages_gives_no_damping(period):
    save_workbook(Site=[["T (s)", "Sa (%g)"], *rows([period, *PERIODS[1:]], map(percent, ROCK))])
    with pytest.raises(simqke.InputError, match="line 2") as refusal:
        simqke.read_target("t.xlsx")
    assert not refusal.value.suggestions


def test_labelled_rows_of_percentages_are_not_dropped():
    labels = ["Start", "TB", "Plateau", "TC", "", "TD", "End"]
    save_workbook(Site=[["Point", "T (s)", "Sa (%g)"], *rows(labels, PERIODS, map(percent, ROCK))])
    assert_spectrum(simqke.read_target("t.xlsx"), PERIODS, ROCK)


@pytest.mark.parametrize(("sheet", "damping"), [("2%", None), ("damping 0.02", 0.05)])
def test_a_sheet_named_for_another_damping_is_warned_of(sheet, damping, caplog):
    simqke.read_target(save_workbook(**{sheet: HEADED}), damping=damping)
    assert "the sheet's name may give the damping" in caplog.text


def test_no_other_table_is_advised_for_a_defect_in_the_one_named(cli):
    save_csv(["ROCK,,CLAY,", *rows(PERIODS, ["#REF!", *ROCK[1:]], CLAY_PERIODS, CLAY)])
    assert not advised_commands(cli(f"target t.csv --target-column rock {BARE}", status=2))


def test_cells_formatted_as_percentages():
    for heading in "Sa (%g)", "Sa (g)":
        save_workbook(Site=[["T (s)", heading], *rows(PERIODS, map(percent, ROCK))])
        assert_spectrum(simqke.read_target("t.xlsx"), PERIODS, ROCK)
    with pytest.raises(simqke.InputError, match="may mean"):
        simqke.read_target("t.xlsx", cells="A2:B8", axis="period", units="%g")


@pytest.mark.parametrize("in_workbook", [False, True])
def test_nothing_outside_the_range_is_read(in_workbook):
    cells = [["Damping 2 %; in gal"], *beside([["#REF!", 1]] * 3, HEADED), ["", "", "", 8, 0.01]]
    name = save_workbook(Site=cells) if in_workbook else save_csv(cells)
    assert_spectrum(simqke.read_target(name, cells="D2:E9"), PERIODS, ROCK)
    bare = simqke.read_target(name, cells="D3:E9", axis="period", kind="sa")
    assert not bare.unit.known
    assert re.search(r"no headings.*\(--target-axis\).*unknown unit; damping 5 % \(assumed\)", bare.understood)
    with pytest.raises(simqke.InputError, match="is a code"):
        simqke.read_target(EC8, cells="A:B")


def test_a_range_for_each_damping_and_for_the_vertical(cli):
    save_csv(beside(HEADED, [HEADED[0], *rows(CLAY_PERIODS, CLAY)]))
    options = TargetOptions(("t.csv",), dampings=(0.02, 0.05), target_cells=("D:E", "A:B"))
    assert [(each.damping, each.periods.size) for each in options.read()] == [(0.02, 5), (0.05, 7)]
    simqke.export(noise(), "csv")
    files = "noise.csv noise.csv noise.csv --components 3"
    result = cli(
        f"check {files} --target t.csv --target-cells D:E --vertical-target t.csv --vertical-cells A:B", status=1
    )
    assert re.search(r"Target t.csv: cells D:E.*5 points.*\nVertical target t.csv: cells A:B.*7 points", result.err)


def test_the_advice_for_a_vertical_target_names_its_own_options(cli):
    save_csv(beside(PROFILE, HEADED))
    simqke.export(noise(), "csv")
    files = "noise.csv noise.csv noise.csv --components 3"
    result = follow_advice(cli, f"check {files} --target {EC8} --vertical-target t.csv")
    assert "Vertical target t.csv: cells D1:E8" in result.err


def test_no_range_is_advised_that_would_cut_another_target(cli):
    Path(save_csv(HEADED)).rename("plain.csv")
    save_csv(beside(PROFILE, HEADED))
    result = cli("target plain.csv t.csv --damping 0.02,0.05", status=2)
    assert "D1:E8" in result.err
    assert not advised_commands(result)


FREQUENCIES = [0.2, 0.5, 1, 2, 3.4, 4.6, 8, 15, 33, 100]
FLOOR = np.array([0.05, 0.2, 0.5, 1.2, 3, 3, 1.4, 0.9, 0.6, 0.6])
BY_DAMPING = {0.02: 1.4, 0.05: 1, 0.07: 0.85}
BY_DIRECTION = {"X": 1, "Y": 2, "Z": 0.5}
TITLES = [["Reactor Building ISRS, SSE"], ["Elevation 125.5 ft, node 4021"], ["Peaks broadened ±15%"], []]


def floor_spectra(direction, has_two_heading_rows):
    dampings = list(map(percent, BY_DAMPING))
    size = BY_DIRECTION[direction]
    headings = [["Frequency (Hz)", "Acceleration (g)"], ["", *dampings]]
    points = rows(FREQUENCIES, *(size * factor * FLOOR for factor in BY_DAMPING.values()))
    zpa = ["ZPA", *[0.6 * size] * 3]
    return [[f"{direction} direction"], *(headings if has_two_heading_rows else [["Hz", *dampings]]), *points, zpa]


@pytest.mark.parametrize("layout", ["side by side", "touching", "stacked", "sheets"])
@pytest.mark.parametrize("has_two_heading_rows", [False, True])
def test_floor_spectra_in_a_workbook(layout, has_two_heading_rows):
    blocks = {direction: floor_spectra(direction, has_two_heading_rows) for direction in BY_DIRECTION}
    if layout == "sheets":
        save_workbook(**{direction: TITLES + block for direction, block in blocks.items()})
    elif layout == "stacked":
        save_workbook(Floor=TITLES + [row for block in blocks.values() for row in [*block, []]])
    else:
        save_workbook(Floor=TITLES + beside(*blocks.values(), gap=0 if layout == "touching" else 1))
    for (direction, size), (damping, factor) in itertools.product(BY_DIRECTION.items(), BY_DAMPING.items()):
        choice = {"sheet" if layout == "sheets" else "column": direction}
        target = simqke.read_target("t.xlsx", damping=damping, units="g", **choice)
        assert_spectrum(target, 1 / np.array(FREQUENCIES[::-1]), size * factor * FLOOR[::-1])
        assert target.peak_acceleration == pytest.approx(0.6 * size)
        assert target.direction == ("vertical" if direction == "Z" else None)


def test_dampings_as_bare_percentages_over_their_tables():
    tables = [
        [[percent(ratio)], ["f (Hz)", "Sa (g)"], *rows(FREQUENCIES, k * FLOOR)] for ratio, k in BY_DAMPING.items()
    ]
    save_workbook(Floor=TITLES + beside(*tables))
    assert simqke.read_target("t.xlsx", damping=0.07).psa([1]) == pytest.approx(0.85 * 0.5)


def test_the_vertical_target_does_not_take_the_horizontal_sheet():
    vertical = [HEADED[0], *rows(CLAY_PERIODS, CLAY)]
    save_workbook(Horizontal=HEADED, Vertical=vertical)
    for sheet in {"sheet": "Horizontal"}, {"target_sheets": ("Horizontal",)}:
        assert_spectrum(TargetOptions(("t.xlsx",), vertical_target="t.xlsx", **sheet).vertical(), CLAY_PERIODS, CLAY)
    save_workbook(X=HEADED, Y=HEADED, Z=vertical)
    with pytest.raises(simqke.InputError, match=r"vertical_sheet.*\n.*sheet='Z'"):
        TargetOptions(("t.xlsx",), vertical_target="t.xlsx", sheet="X").vertical()


@pytest.mark.parametrize("header", [["T (s),Sa vertical (g)"], ["T (s),Sve (g)"], ["Vertical spectrum", "T,Sa (g)"]])
def test_a_vertical_spectrum_is_not_a_horizontal_target_in_silence(header, cli):
    save_csv([*header, *rows(PERIODS, ROCK)])
    assert "VERTICAL" in cli("new SITE --target t.csv").err
    assert "Warning" not in cli("target t.csv").err


@pytest.mark.parametrize("header", [["T (s),S_v (cm/s)"], ["Z = 0.4, V/H = 0.67", "T (s),Sa (g)"]])
def test_other_letters_do_not_make_a_spectrum_vertical(header):
    assert simqke.read_target(save_csv([*header, *rows(PERIODS, ROCK)])).direction is None
