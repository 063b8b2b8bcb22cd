"""Records and targets in .xlsx, .xls and .ods workbooks."""

import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import noise

import simqke

pytest.importorskip("python_calamine", exc_type=ImportError)  # it cannot be loaded under Wine

POINTS = [[0, 0.3], [0.15, 0.75], [0.5, 0.75], [1, 0.375], [2, 0.1875]]
MOTION = noise(30).acceleration.round(9)
ROWS = [[row / 100, value] for row, value in enumerate(MOTION)]


def book(name="b.xlsx", top=0, left=0, **sheets):
    """A workbook whose sheets hold these rows, from the cell `top` down and `left` across."""
    if name.endswith(".xls"):
        made = pytest.importorskip("xlwt").Workbook()
        for title, rows in sheets.items():
            sheet = made.add_sheet(title)
            for row, column, value in ((r, c, v) for r, cells in enumerate(rows) for c, v in enumerate(cells)):
                sheet.write(top + row, left + column, value)
        made.save(name)
        return name
    if name.endswith(".ods"):
        pytest.importorskip("odf")
    with pd.ExcelWriter(name, engine="odf" if name.endswith(".ods") else "openpyxl") as writer:
        for title, rows in sheets.items():
            frame = pd.DataFrame([row + [None] * (6 - len(row)) for row in rows], dtype=object)
            frame.to_excel(writer, sheet_name=title, header=False, index=False, startrow=top, startcol=left)
    return name


@pytest.mark.parametrize("name", ["b.xlsx", "b.xls", "b.ods"])
def test_a_table_anywhere_under_titles(name):
    titles = [["Site 12; rev. 3"], ["Damping", 0.02], [], [None, "Period", "Sa"], [None, "s", "g"]]
    book(name, 2, 1, Notes=[["Job", 2041]], Site=[*titles, *([None, *row] for row in POINTS), [], ["Checked by AB"]])
    target = simqke.read_target(name)
    assert (target.psa([1]), target.peak_acceleration, target.damping, target.unit.name) == (0.375, 0.3, 0.02, "g")
    assert target.understood.startswith("sheet 'Site'; table; 5 points")
    book(name, 3, 2, Motion=[["El Centro 1940"], [], ["Time (s)", "Acc (m/s²)"], *ROWS])
    record = simqke.read_record(name)
    assert (record.acceleration.tolist(), record.time_step, record.unit.name) == (MOTION.tolist(), 0.01, "m/s2")


def test_figures_beside_the_table_are_no_spectra():
    beside = [["ag", 0.25], ["S", 1.2], ["ξ (%)", 2], ["TB", 0.15], [None, None], [None, None]]
    rows = [["T (s)", "Se (g)"], *POINTS]
    for pairs in (zip(rows, beside, strict=True), zip(beside, rows, strict=True)):
        target = simqke.read_target(book(S=[[*first, None, *second] for first, second in pairs]))
        assert (target.periods.tolist(), target.psa([1]), target.damping) == ([0.15, 0.5, 1, 2], 0.375, 0.02)
    rows = [["Acc (g)", None, "dt", 0.01], [MOTION[0], None, "PGA", 0.3], *([value] for value in MOTION[1:])]
    record = simqke.read_record(book(S=rows))
    assert (record.acceleration.tolist(), record.time_step, record.unit.name) == (MOTION.tolist(), 0.01, "g")


def test_merged_headings_and_tables_of_unequal_length():
    rows = [[None, "Sa (g)", None], ["T (s)", "2%", "5%"], *([period, 1.2 * value, value] for period, value in POINTS)]
    assert simqke.read_target(book(S=rows), damping=0.05).to("g").psa([1]) == 0.375
    rows = [["Horizontal", None, None, "Vertical"], ["T (s)", "Sa (g)", None, "T (s)", "Sa (g)"]]
    rows += [[*row, None, *other] for row, other in zip(POINTS, [[0.1, 0.4], [1, 0.2], [], [], []], strict=True)]
    assert simqke.read_target(book(S=rows), column="vertical").accelerations.tolist() == [0.4, 0.2]
    assert simqke.read_target("b.xlsx", column="horizontal").periods.size == 4


def test_sheets_are_named_where_there_are_several(cli):
    halved = [[period, value / 2] for period, value in POINTS]
    book(H=[["T (s)", "Sa (g)"], *POINTS], V=[["T (s)", "Sa (g)"], *halved], Motion=[["t (s)", "a (g)"], *ROWS])
    assert re.search("'H', 'V', 'Motion'.*\n.*--sheet", cli("target b.xlsx", status=2).err)
    assert "Give --sheet one of 'H', 'V'" in cli("target b.xlsx --sheet X", status=2).err
    assert "0.1875" in cli("target b.xlsx --sheet v --periods 1").out
    assert simqke.read_target("b.xlsx", sheet="2").psa([1]) == 0.1875
    sheets = "--sheet Motion --target b.xlsx --target-sheet H --vertical-target b.xlsx --vertical-sheet V"
    said = cli("check b.xlsx", sheets, status=None).err
    assert all(f"sheet '{name}'" in said for name in ("Motion", "H", "V"))


@pytest.mark.parametrize("fault", [None, "#DIV/0!", "=A1"])
def test_a_cell_without_a_value_is_refused_at_its_row(fault):
    for rows in ([[value] for value in MOTION], [list(row) for row in ROWS]):
        rows[9][-1] = fault
        with pytest.raises(simqke.InputError, match="sheet 'S', line 12"):
            simqke.read_record(book(top=2, S=rows), time_step=0.01)


def test_numbers_kept_as_text():
    rows = [["T (s)", "Sa (g)"], ["0.15", 0.75], [0.5, " 0,75"], [1, "0,375"]]
    assert simqke.read_target(book(S=rows)).accelerations.tolist() == [0.75, 0.75, 0.375]


def rewritten(name, part, change):
    with zipfile.ZipFile(name) as archive:
        parts = {each: archive.read(each) for each in archive.namelist()}
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for each, content in parts.items():
            archive.writestr(each, change(content) if each.endswith(part) else content)
    return name


def test_the_limits_hold_once_unpacked():
    rewritten(book(S=POINTS), "sheet1.xml", lambda content: content + b" " * 11_000_000)
    with pytest.raises(simqke.InputError, match=r"unpacked.*10 MB"):
        simqke.read_target("b.xlsx")
    far = openpyxl.Workbook()
    far.active["A1"] = far.active["XFD1048576"] = 1
    far.save("far.xlsx")
    with pytest.raises(simqke.InputError, match="spans 17,179,869,184 cells"):
        simqke.read_record("far.xlsx")
    repeat = b'<table:table-row table:number-rows-repeated="9000000">'
    rewritten(book("b.ods", S=POINTS), "content.xml", lambda content: content.replace(b"<table:table-row>", repeat))
    with pytest.raises(simqke.InputError, match="spans"):
        simqke.read_target("b.ods")


@pytest.mark.parametrize("name", ["b.xlsx", "b.xls"])
def test_a_damaged_workbook_is_refused(name):
    content = Path(book(name, S=POINTS)).read_bytes()
    Path(name).write_bytes(content[: len(content) // 2])
    with pytest.raises(simqke.InputError, match=r"cannot be opened|archive"):
        simqke.read_target(name)


def test_text_under_a_workbooks_name_is_text():
    np.savetxt("a.xls", ROWS, delimiter="\t")
    assert simqke.read_record("a.xls").acceleration.tolist() == MOTION.tolist()
