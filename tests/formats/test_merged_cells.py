"""A value under a merged cell cannot be seen by the user. Old releases of python-calamine do not tell of it."""

import pytest

import simqke

openpyxl = pytest.importorskip("openpyxl")
pytest.importorskip("python_calamine")


def test_a_value_hidden_under_a_merged_cell_does_not_enter_the_target():
    book = openpyxl.Workbook()
    for row in [("T (s)", "Sa (g)"), (0.1, 0.5), (0.2, 0.75), (0.5, 0.7), (1, 0.375), (2, 0.19)]:
        book.active.append(row)
    book.save("plain.xlsx")
    book.active.merged_cells.add("B3:B4")  # unlike merge_cells, this keeps the value of B4
    book.save("merged.xlsx")
    assert simqke.read_target("plain.xlsx").psa([0.5]) == pytest.approx(0.7)
    with pytest.raises(simqke.InputError, match=r"B4|line 4"):
        simqke.read_target("merged.xlsx")
