"""Ranges of cells, in text files and workbooks."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

import simqke
from simqke.formats.cell_range import CellRange, parse_range

COUNT = 30_000  # enough for several of the pieces that are cut at once
TIMES = np.arange(COUNT) / 100
VALUES = np.random.default_rng(1).normal(0, 0.1, (3, COUNT)).round(5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("B4:C40", CellRange(3, 40, 1, 3)),
        (" $b$4 : $c$40", CellRange(3, 40, 1, 3)),
        ("C40:B4", CellRange(3, 40, 1, 3)),
        ("H:AA", CellRange(0, None, 7, 27)),
        ("20:2510", CellRange(19, 2510)),
        ("20:", CellRange(19)),
        (":99", CellRange(0, 99)),
        ("B4:C", CellRange(3, None, 1, 3)),
        ("B4:", CellRange(3, None, 1)),
        ("='Jo''s site'!B4:C40", CellRange(3, 40, 1, 3, "Jo's site")),
    ],
)
def test_notation(text, expected):
    assert parse_range(text) == expected
    assert parse_range(str(expected)) == expected._replace(sheet=None)


@pytest.mark.parametrize("text", ["", ":", "B4", "0:5", "4B:5C", "A1:B2,D1:E2", "20-40"])
def test_what_is_not_a_range(text):
    with pytest.raises(simqke.InputError, match="not a range"):
        parse_range(text)


@pytest.mark.parametrize("between", [",", ";", "\t", "   ", ", "])
@pytest.mark.parametrize("decimal_mark", [".", ","])
def test_columns_of_a_text(between, decimal_mark):
    rows = [between.join(f"{value:.5f}" for value in row) for row in zip(*VALUES[:2], TIMES, VALUES[2], strict=True)]
    if decimal_mark == "," and "," in between:
        rows = ['"' + row.replace(between, '";"').replace(".", ",").replace(";", between) + '"' for row in rows[:500]]
    rows = [row.replace(".", decimal_mark) for row in rows]
    heading = between.join(["Vel (cm/s)", "Acc (gal)", "Time (s)", "Acc (g)"])
    Path("a.txt").write_text("\n".join([heading, *rows]))
    record = simqke.read_record("a.txt", cells="c:d")
    assert (record.time_step, record.unit.name) == (0.01, "g")
    assert record.acceleration.tolist() == VALUES[2, : len(rows)].tolist()
    record = simqke.read_record("a.txt", cells="B1:B401", time_step=0.01)
    assert (record.acceleration.tolist(), record.unit.name) == (VALUES[1, :400].tolist(), "cm/s2")
    with pytest.raises(simqke.InputError, match="does not hold ground accelerations"):
        simqke.read_record("a.txt", cells="A:A", time_step=0.01)


def test_nothing_outside_is_read_and_places_are_true():
    rows = [f"junk,{time},{value},#REF!" for time, value in zip(TIMES, VALUES[0], strict=True)]
    rows[25_000] = "junk,250.0,oops"
    Path("a.csv").write_text("\n".join(["Velocity record", "units: gal", *rows]))
    record = simqke.read_record("a.csv", cells="B3:C102")
    assert (record.acceleration.tolist(), record.unit.known) == (VALUES[0, :100].tolist(), False)
    assert record.context.understood.startswith("cells B3:C102")
    with pytest.raises(simqke.InputError, match=r"line 25003.*\njunk,250.0,oops"):
        simqke.read_record("a.csv", cells="B20000:C")
    with pytest.raises(simqke.InputError, match="nothing in the cells H:I"):
        simqke.read_record("a.csv", cells="H:I")


def test_a_short_row_between_blanks_is_not_shifted_into_other_columns():
    rows = [f"{time:8.2f}{value:10.5f}" for time, value in zip(TIMES[:50], VALUES[0], strict=False)]
    Path("a.txt").write_text("\n".join((row if index < 30 else " " * 18) + row for index, row in enumerate(rows)))
    with pytest.raises(simqke.InputError, match=r"line 31.*cannot be told"):
        simqke.read_record("a.txt", cells="A:B")


def test_a_range_of_a_sheet(cli):
    book = openpyxl.Workbook()
    for sheet, values in ((book.active, VALUES[0]), (book.create_sheet("Site 2"), VALUES[1])):
        sheet.append(["#REF!", 1, 2, 3])
        sheet.append([7, "t (s)", "a (g)"])
        for row in range(40):
            sheet.append([row, TIMES[row], values[row], "#N/A"])
    book.active["C12"] = "#DIV/0!"
    book.save("b.xlsx")
    assert simqke.read_record("b.xlsx", cells="'site 2'!B2:C").acceleration.tolist() == VALUES[1, :40].tolist()
    assert "line 12, cell C12: '#DIV/0!'" in cli("measure b.xlsx --cells Sheet!B2:C42", status=2).err


@pytest.mark.parametrize("command", ["measure", "spectrum", "fourier", "integrate", "export --format csv -o out"])
def test_commands_take_cells(cli, command):
    Path("a.txt").write_text("1 2 3\n" + "".join(f"{t} {a}\n" for t, a in zip(TIMES[:100], VALUES[0], strict=False)))
    assert "lines 2:81; table; 80 samples" in cli(command, "a.txt --cells 2:81 --units g").err
