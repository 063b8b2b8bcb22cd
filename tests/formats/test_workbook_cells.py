"""Cells of workbooks that are not plain numbers: errors, percentages, formulas, dates, and what is hidden."""

import datetime
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import simqke

pytest.importorskip("python_calamine", exc_type=ImportError)  # it cannot be loaded under Wine

KINDS = ["xlsx", "xls", "ods"]
VALUES = (0.3 * np.sin(np.arange(40))).round(4).tolist()
POINTS = [[0, 0.3], [0.15, 0.75], [0.5, 0.75], [1, 0.375], [2, 0.1875]]


class Percent(float):
    """A number in a cell that is formatted as a percentage."""


def save(kind, rows, hidden=()):
    """A workbook with these rows from cell B2. "#REF!" is an error value, and "=..." a formula without a result."""
    cells = {(r, c): value for r, row in enumerate(rows, 1) for c, value in enumerate(row, 1) if value is not None}
    {"xlsx": save_xlsx, "xls": save_xls, "ods": save_ods}[kind](cells, hidden)
    return f"b.{kind}"


def save_xlsx(cells, hidden):
    book = openpyxl.Workbook()
    for (row, column), value in cells.items():
        cell = book.active.cell(row + 1, column + 1, float(value) if isinstance(value, Percent) else value)
        if isinstance(value, Percent):
            cell.number_format = "0.0%"
    for row in hidden:
        book.active.row_dimensions[row + 1].hidden = True
    book.save("b.xlsx")


def save_xls(cells, hidden):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    book.add_sheet("Empty")
    sheet = book.add_sheet("S")
    formats = {Percent: "0.0%", datetime.date: "M/D/YY"}
    styles = {kind: xlwt.easyxf(num_format_str=code) for kind, code in formats.items()}
    for (row, column), value in cells.items():
        if value == "#REF!":
            sheet.row(row).set_cell_error(column, value)
        elif str(value).startswith("="):
            sheet.write(row, column, xlwt.Formula(value[1:]))
        else:
            sheet.write(row, column, value, styles.get(type(value), xlwt.Style.default_style))
    for row in hidden:
        sheet.row(row).hidden = True
    book.save("b.xls")


def ods_cell(value):
    """As LibreOffice writes it."""
    if value is None:
        return "<table:table-cell/>"
    if str(value).startswith("="):
        return f'<table:table-cell table:formula="of:{value}"/>'
    if value == "#REF!":
        attributes = 'table:formula="of:=#REF!" office:value-type="string" office:string-value=""'
    elif isinstance(value, bool):
        attributes = f'office:value-type="boolean" office:boolean-value="{str(value).lower()}"'
    elif isinstance(value, datetime.date):
        attributes = f'office:value-type="date" office:date-value="{value}"'
    elif isinstance(value, str):
        attributes = 'office:value-type="string"'
    else:
        value_type = "percentage" if isinstance(value, Percent) else "float"
        attributes = f'office:value-type="{value_type}" office:value="{value}"'
    return f"<table:table-cell {attributes}><text:p>{value}</text:p></table:table-cell>"


def save_ods(cells, hidden):
    rows = []
    for row in range(max(cells)[0] + 1):
        visibility = ' table:visibility="collapse"' if row in hidden else ""
        content = "".join(ods_cell(cells.get((row, column))) for column in range(8))
        rows.append(f"<table:table-row{visibility}>{content}</table:table-row>")
    spaces = " ".join(
        f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"' for each in ("office", "table", "text")
    )
    with zipfile.ZipFile("b.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="S">'
            f"{''.join(rows)}</table:table></office:spreadsheet></office:body></office:document-content>",
        )


def record_rows(heading="Acc (g)", kind=float):
    return [["Time (s)", heading], *([index / 100, kind(value)] for index, value in enumerate(VALUES))]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("value", ["#REF!", "=A1", False, datetime.date(2024, 5, 1)])
@pytest.mark.parametrize("lost", [range(1, 2), range(20, 21), range(21, 41), range(40, 41)])
def test_rows_that_are_not_numbers_never_vanish(kind, value, lost):
    rows = [[value, value] if index in lost else row for index, row in enumerate(record_rows())]
    if isinstance(value, datetime.date):  # as when a spreadsheet takes 1.5 for the first of May
        rows = [[index / 100 - 0.01, row[1]] if index else row for index, row in enumerate(rows)]
    with pytest.raises(simqke.InputError, match=f"line {lost[0] + 2}") as refusal:
        simqke.read_record(save(kind, rows))
    assert not refusal.value.suggestions


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("lost", range(5))
def test_a_row_of_errors_in_a_target(kind, lost):
    rows = [["#REF!", "#REF!"] if index == lost else row for index, row in enumerate(POINTS)]
    with pytest.raises(simqke.InputError, match=f"cell B{lost + 3}: '#REF!'"):
        simqke.read_target(save(kind, [["Period (s)", "Sa (g)"], *rows]))


def test_an_error_among_notes_beside_the_table_is_harmless():
    rows = record_rows()
    rows[3] += [None, "#REF!"]
    rows[4] += [None, "Mean", "#REF!"]
    assert simqke.read_record(save("xlsx", rows)).acceleration.tolist() == VALUES


@pytest.mark.parametrize("error", ["#BEZUG!", "#¡REF!", "#NV", "#N/D", "#ЗНАЧ!", "Err:502", "#SPILL!"])
def test_errors_in_other_languages(error):
    Path("a.csv").write_text("\n".join([*(f"{t};{a}" for t, a in record_rows()), f"{error};{error}"]), encoding="utf-8")
    with pytest.raises(simqke.InputError, match="line 42"):
        simqke.read_record("a.csv")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("unit", ["(%g)", "[% g]", "(g)"])
def test_percentages(kind, unit):
    assert simqke.read_record(save(kind, record_rows(f"Accel {unit}", Percent))).acceleration == pytest.approx(VALUES)
    rows = [["Damping (%)", Percent(0.02)], ["T (s)", f"Sa {unit}"], *([t, Percent(value)] for t, value in POINTS)]
    target = simqke.read_target(save(kind, rows))
    assert (target.psa([0.5]), target.peak_acceleration, target.damping) == pytest.approx((0.75, 0.3, 0.02))


def test_percentages_under_dampings_and_in_a_row():
    rows = [[None, "Sa (%g)"], ["T (s)", Percent(0.02), Percent(0.05)]]
    rows += [[period, Percent(1.2 * value), Percent(value)] for period, value in POINTS]
    assert simqke.read_target(save("xlsx", rows), damping=0.05).psa([1]) == pytest.approx(0.375)
    rows = [["T (s)", *(point[0] for point in POINTS)], ["Sa (%g)", *(Percent(point[1]) for point in POINTS)]]
    assert simqke.read_target(save("xlsx", rows)).psa([1]) == pytest.approx(0.375)


def test_percentages_beside_labels_and_after_a_gap():
    rows = [["Point", "T (s)", "Sa (%g)"], *(["corner", period, Percent(value)] for period, value in POINTS)]
    rows.insert(4, [])
    assert simqke.read_target(save("xlsx", rows)).psa([0.5, 2]) == pytest.approx([0.75, 0.1875])


def test_percentages_whose_unit_is_given_elsewhere():
    name = save("xlsx", record_rows("Acc", Percent))
    assert simqke.read_record(name, units="g").acceleration == pytest.approx(VALUES)
    for units in ("%g", "0.01 g"):
        with pytest.raises(simqke.InputError, match="may mean"):
            simqke.read_record(name, units=units)
    with pytest.raises(simqke.InputError, match="may mean"):
        simqke.read_record(save("xlsx", [["Units: %g"], ["a"], ["b"], ["c"], *record_rows("Acc", Percent)]))


def test_formulas_that_were_saved_as_zeros():
    """As XlsxWriter saves them."""
    save("xlsx", [["Time (s)", "Acc (g)"], *([index / 100, "=SIN(1)"] for index in range(40))])
    with zipfile.ZipFile("b.xlsx") as archive, zipfile.ZipFile("zeros.xlsx", "w") as zeros:
        for name in archive.namelist():
            zeros.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", archive.read(name)))
    with pytest.raises(simqke.InputError, match="cell C3: this formula was saved without its result"):
        simqke.read_record("zeros.xlsx")


@pytest.mark.parametrize("kind", KINDS)
def test_hidden_rows_are_read_with_a_warning(kind, caplog):
    assert simqke.read_record(save(kind, record_rows(), hidden=[9, 10])).acceleration.tolist() == VALUES
    assert "2 rows from row 10 on are hidden" in caplog.text


def test_a_value_merged_over_two_rows_is_refused():
    book = openpyxl.load_workbook(save("xlsx", record_rows()))
    book.active.merge_cells("C10:C11")
    book.save("b.xlsx")
    with pytest.raises(simqke.InputError, match="line 11"):
        simqke.read_record("b.xlsx")
