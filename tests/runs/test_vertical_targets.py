"""A vertical target from a file goes with the horizontal one, and a check of some files says what it left out."""

from pathlib import Path

import openpyxl
import pytest
from support import INPUTS

import simqke

ROWS = [(0, 0.3), (0.02, 0.3), (0.15, 0.9), (0.5, 0.9), (2, 0.2), (4, 0.05)]
RUN = "run SITE --components 3 --npa 1 --vertical-target"


def test_a_vertical_table_without_a_damping_is_not_taken_for_5_percent_beside_2(cli):
    Path("v.csv").write_text("period_s,sa_g\n" + "".join(f"{period},{value}\n" for period, value in ROWS))
    cli("new SITE --target ec8:ground=B,ag=0.25 --damping 0.02 --range 0.1,2")
    assert "v.csv --damping 0.02" in cli(RUN, "v.csv", status=2).err
    cli(RUN, "v.csv --damping 0.02")
    assert [each.context.target.damping for each in simqke.read_records("SITE.json")] == [0.02] * 3


def test_the_sheet_that_is_named_vertical_is_taken_beside_a_horizontal_one(cli):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, factor in (("FRS Horizontal", 1.0), ("FRS Vertical", 0.5)):
        sheet = book.create_sheet(name)
        for row in [("Period (s)", "Sa (g)"), *((period, factor * value) for period, value in ROWS)]:
            sheet.append(row)
    book.save("frs.xlsx")
    cli("new SITE --target ec8:ground=B,ag=0.25 --range 0.1,2")
    cli(RUN, "frs.xlsx")
    assert simqke.read_records("SITE.json")[2].context.target.to("g").psa([0.3]) == pytest.approx(0.45)


def test_a_check_of_some_of_a_runs_files_is_incomplete(cli):
    cli("run", INPUTS / "EC8.DAT", "--baseline rest --rules ec8", status=None)
    assert "INCOMPLETE: " in cli("check EC8_001.ACC EC8_002.ACC", status=1).out
    assert "INCOMPLETE" not in cli("check EC8.json", status=None).out
