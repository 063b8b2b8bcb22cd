"""Records, targets and supports files with the slips and habits that real ones have."""

import re
import shlex
import shutil
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from support import DATA, EC8, noise, table

import simqke
from simqke.formats.records import sac_miniseed
from simqke.formats.supports import read_supports

EDGES = DATA / "edges"
PERIODS = np.array([0.05, 0.1, 0.2, 0.5, 1, 2, 4])
SA = np.array([0.45, 0.6, 0.75, 0.75, 0.375, 0.1875, 0.047])
VALUES = noise(300).acceleration.round(3)
TIMES = np.arange(300) / 100


def saved(text, name="a.txt", encoding="utf-8"):
    Path(name).write_text(text, encoding)
    return name


def rows(*columns, between=","):
    return "".join(between.join(f"{value:.10g}" for value in row) + "\n" for row in zip(*columns, strict=True))


def followed(cli, *command):
    """The table that each command gives which the refusal of this one suggests."""
    refusal = cli(*command, "--csv", status=2).err
    return [table(cli(*map(Path, shlex.split(line)))) for line in re.findall(r"(?m)^  simqke (.*)$", refusal)]


def assert_is_the_spectrum(target):
    np.testing.assert_allclose([target.periods, target.to("g").accelerations], [PERIODS, SA], rtol=1e-4)


@pytest.mark.parametrize(
    ("title", "damping", "is_assumed"), [("Site", None, True), ("Site", 0.05, False), ("5 % damping", None, False)]
)
def test_a_target_knows_whether_its_damping_is_assumed(title, damping, is_assumed):
    saved(f"{title}\nT (s),Sa (g)\n0.1,0.6\n1,0.3\n")
    assert simqke.read_target("a.txt", damping=damping).damping_is_assumed == is_assumed
    assert simqke.read_target(EC8, damping=damping).damping_is_assumed == (damping is None)


def test_touching_pairs():
    record = simqke.read_record(EDGES / "touching_pairs.txt")
    assert (record.acceleration.size, record.time_step) == (400, 0.005)
    assert record.acceleration[199:202].tolist() == [-0.005, -0.152, -0.286]


def test_values_that_fill_their_fields():
    cells = [f"{value:7.3f}" for value in np.maximum(200 * VALUES, -99)]
    lines = ["".join(cells[start : start + 8]) for start in range(0, 300, 8)]
    touching = [line for line in lines if re.search(r"\.\d+\.", line)]
    record = simqke.read_record(saved("\n".join(["dt = 0.01", *lines])))
    assert record.acceleration.tolist() == list(map(float, cells))
    with pytest.raises(simqke.InputError, match="line 1"):  # no line shows where the fields end
        simqke.read_record(saved("\n".join(touching)), time_step=0.01)


@pytest.mark.parametrize("tail", ["1.5000.1231.5100.124\n", "1.50 0.1 1.51 0.2\n", "1.50*******\n"])
def test_no_advice_leaves_out_lines_of_numbers(cli, tail):
    saved(rows(TIMES[:150], VALUES[:150], between=" ") + tail * 40)
    assert followed(cli, "measure a.txt") == []


@pytest.mark.parametrize("between", [",", " "])
@pytest.mark.parametrize("tail", ["-999,-999\n", "0,0\n" * 40, "\n0.9,0.2\n", "\n0.2,3,5\n0.1,4,6\n"])
def test_numbers_after_the_end_of_the_times_are_left_out_of_the_advice(cli, between, tail):
    saved(f"t(s),a(g)\n{rows(TIMES, VALUES)}{tail}".replace(",", between))
    assert [(each.samples[0], each.dt_s[0]) for each in followed(cli, "measure a.txt")] == [(300, 0.01)]


@pytest.mark.parametrize("row", [150, 299])
def test_a_mistyped_time_does_not_end_the_table(cli, row):
    saved(rows(np.where(np.arange(300) == row, 0.5, TIMES), VALUES))
    assert followed(cli, "measure a.txt") == []


def test_a_bare_unit():
    record = simqke.read_record(EDGES / "bare_unit.txt")
    assert (record.unit.name, record.time_step) == ("cm/s2", 0.02)


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("Kobe, NS, gal, dt=0.01", "cm/s2"),
        ("dt = 0.01; m/s2", "m/s2"),
        ("# Taft 1952 | g | dt=0.01", "g"),
        ("Record 3    in/s2    dt=0.01", "in/s2"),
        ("dt=0.01; PGA; 0.31; g", "L/s2"),
        ("dt=0.01; scaled to; 0.31; g", "L/s2"),
        ("Station; G; dt=0.01", "L/s2"),
        ("Record 3; g; cm/s2; dt=0.01", "L/s2"),
        ("Record 3; g; x 1000; dt=0.01", "L/s2"),
    ],
)
def test_a_unit_between_separators(title, unit):
    assert simqke.read_record(saved(f"{title}\n{rows(VALUES)}")).unit.name == unit


def test_a_bare_unit_of_velocity_is_warned_of(caplog):
    simqke.read_record(saved(f"Record 3; cm/s; dt=0.01\n{rows(VALUES)}"))
    assert [each.msg.kind for each in caplog.records] == ["quantity"]


def test_an_smc_file_of_unknown_content(cli):
    (measured,) = followed(cli, "measure", EDGES / "unknown.smc")
    assert measured[["samples", "dt_s", "pga_cm_s2"]].values.tolist() == [[400, 0.01, pytest.approx(300)]]


def test_other_programs_json(cli):
    assert "other programs' JSON is not read" in cli("measure", EDGES / "event.json", status=2).err
    assert (
        "not a whole simqke run" in cli("measure", saved('{"format": "simqke-run", "a": [1]', "r.json"), status=2).err
    )


def test_every_wave_is_offered(cli):
    sizes = [each.samples[0] for each in followed(cli, "measure", EDGES / "unequal_waves.csv")]
    cells = [line.split(",") for line in (EDGES / "unequal_waves.csv").read_text().splitlines()[1:]]
    assert sizes == [sum(bool(row[column]) for row in cells) for column in range(1, 14, 2)]


def test_a_refusal_says_that_it_offers_only_some():
    columns = [VALUES * (1 + number) for number in range(15)]
    with pytest.raises(simqke.InputError, match="only the first 12") as refusal:
        simqke.read_record(saved(rows(TIMES, *columns)))
    assert len(refusal.value.suggestions) == 12


def test_times_in_ms_get_their_step_as_a_remedy(cli):
    (measured,) = followed(cli, "measure", saved(rows(1000 * TIMES, VALUES)))
    assert measured.dt_s[0] == 0.01


def test_a_column_after_an_empty_one(cli):
    file = EDGES / "empty_column.xlsx"
    assert [each.psa_g[0] for each in followed(cli, "target", file, "--target-column 4 --periods 1")] == [0.75, 1.125]
    assert "column E:E (Sa C (g))" in cli("target", file, "--target-column 5").err
    assert simqke.read_target(file, column="d:d").psa([1]) == 0.75
    assert [each.psa_g[0] for each in followed(cli, "target", file, "--periods 1")] == [0.375, 0.75, 1.125]


def test_a_table_that_starts_further_right_counts_its_own_columns_and_says_so(caplog):
    saved("Point,T (s),Rock (g),Clay (g)\n" + "".join(f"TB,{row}\n" for row in rows(PERIODS, 2 * SA, SA).split()))
    assert_is_the_spectrum(simqke.read_target("a.txt", column=3))
    assert "may be C:C (Rock (g)) or D:D (Clay (g))" in caplog.text


def test_the_collected_targets():
    assert_is_the_spectrum(simqke.read_target(EDGES / "ln_target.txt"))
    assert_is_the_spectrum(simqke.read_target(EDGES / "tab_comma.csv"))


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("ln(Sa) (g)", np.log(SA)),
        ("Mean ln(PSA [g])", np.log(SA)),
        ("ln_Sa_g", np.log(SA)),
        ("lnSa (cm/s2)", np.log(980.665 * SA)),
        ("log10 Sa (g)", np.log10(SA)),
    ],
)
def test_logarithms(heading, values):
    saved(f"T (s),{heading},sigma lnSa\n{rows(PERIODS, values, 0.5 + 0 * SA)}")
    assert_is_the_spectrum(simqke.read_target("a.txt"))


@pytest.mark.parametrize("heading", ["log Sa (gal)", "logSa (gal)", "sigma lnSa (g)"])
def test_a_logarithm_of_unknown_base_is_refused(heading):
    with pytest.raises(simqke.InputError, match="headed as in ln Sa"):
        simqke.read_target(saved(f"T (s),{heading}\n{rows(PERIODS, 2 + SA)}"))


@pytest.mark.parametrize("between", ["\t, ", " \t,", ",\t", "\t,\t"])
def test_tabs_beside_commas(between):
    assert_is_the_spectrum(simqke.read_target(saved("T (s), Sa (g)\n" + rows(PERIODS, SA, between=between))))
    record = simqke.read_record(saved(rows(TIMES, VALUES, between=between)))
    assert record.acceleration.tolist() == VALUES.tolist()


def test_a_tail_of_zeros(cli):
    assert "up to 4 s, where the values end" in cli("target", EDGES / "zero_tail.csv", status=2).err
    (spectrum,) = followed(cli, "target", EDGES / "zero_tail.csv", "--periods 0.05,4")
    assert spectrum.psa_g.tolist() == [0.45, 0.047]


@pytest.mark.parametrize("in_workbook", [False, True])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", "5,\n6,\n"),
        ("", "5,-999\n"),
        ("", "5,-\n6,-\n"),
        ("", "5,n/a\n6,n/a\n"),
        ("", "0,0\n0,0\n"),
        ("", "\n0.75\n"),
        ("", "\n1.2,0.25,3\n"),
        ("0,0\n", ""),
        ("0.01,0\n", "5,0\n"),
    ],
)
def test_a_spectrum_with_empty_ends(cli, before, after, in_workbook):
    text = f"2 % damping\nT (s),Sa (cm/s2)\n{before}{rows(PERIODS, 1000 * SA)}{after}"
    name = saved(text)
    if in_workbook:
        book = openpyxl.Workbook()
        for row, line in enumerate(text.splitlines(), 3):
            for column, cell in enumerate(line.split(","), 2):
                book.active.cell(row, column, float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None)
        book.save(name := "a.xlsx")
    spectrum = followed(cli, "target", name, "--periods 0.05,4")[0]
    assert (spectrum.psa_cm_s2.tolist(), set(spectrum.damping)) == ([450, 47], {0.02})


def test_a_zero_among_the_values_gets_no_advice(cli):
    saved(f"T (s),Sa (g)\n{rows(PERIODS, SA * (PERIODS != 1))}5,0\n")
    assert followed(cli, "target a.txt") == []


@pytest.mark.parametrize("between", [",", " "])
def test_two_spectra_one_below_the_other(cli, between):
    saved(f"T(s){between}Sa(g)\n{rows(PERIODS, SA, between=between)}\n{rows(PERIODS, 2 * SA, between=between)}")
    assert followed(cli, "target a.txt --periods 1")[0].psa_g[0] == 0.375


def test_every_command_that_a_bare_target_is_offered_works(cli):
    spectra = followed(cli, "target", saved(rows(PERIODS, SA)), "--periods 2")
    assert [each.psa_g[0] for each in spectra] == [0.1875, 0.75]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(None, ""), ("<table><tr><td>1</td></tr></table>", "utf-8"), ("<html></html>", "utf-16"), ("<?xml ?>", "utf-8")],
)
def test_a_web_page_named_as_a_workbook(cli, text, encoding):
    file = EDGES / "html_table.xls" if text is None else saved(text, "a.xls", encoding)
    assert re.search(r"(?s)(web page|XML file).*save it as a workbook", cli("target", file, status=2).err)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ((EDGES / "supports_note.csv").read_text("utf-8"), ["A1", "P1"]),
        ((EDGES / "supports_units.csv").read_text("utf-8"), ["Pylone", "P_1"]),
        ('name;x;note\n-;[m];\nBjørn;0;"a ""b""\n\nc;1"\nPier (east);60;5" pipe\n', ["Bjorn", "Pier_east"]),
        ('note,name,x (m)\n"two\nlines",A/1,0\n"and\nmore",B,60\n', ["A_1", "B"]),
    ],
)
def test_supports_files(text, names):
    supports = read_supports(saved(text)).supports
    assert [(each.name, each.x) for each in supports] == list(zip(names, (0, 60), strict=True))


@pytest.mark.parametrize(
    ("text", "problem"),
    [("name,x_m\n,ft\nA,0\nB,60", r"x_m\(ft\)"), ('name,x_m,note\nA,0,"a\nb"\nB,?', "line 4: x_m is '\\?'")],
)
def test_supports_files_that_are_refused(text, problem):
    with pytest.raises(simqke.InputError, match=problem):
        read_supports(saved(text))


def hidden_under_merged_cell():
    """A workbook whose cell B7 keeps its value under the merged B6:B7, as LibreOffice can save it."""
    book = openpyxl.Workbook()
    for row in [("T (s)", "Sa (g)"), *zip(PERIODS, SA, strict=True)]:
        book.active.append(row)
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("a.xlsx", "w") as merged:
        for name in plain.namelist():
            ending = b'</sheetData><mergeCells count="1"><mergeCell ref="B6:B7"/></mergeCells>'
            merged.writestr(name, plain.read(name).replace(b"</sheetData>", ending))
    return "a.xlsx"


def test_a_value_hidden_under_a_merged_cell_does_not_enter_a_target():
    with pytest.raises(simqke.InputError, match="line 7: a value is missing"):
        simqke.read_target(hidden_under_merged_cell())
    assert_is_the_spectrum(simqke.read_target("plain.xlsx"))


def test_a_calamine_that_does_not_see_merged_cells_is_refused(monkeypatch):
    name = hidden_under_merged_cell()
    monkeypatch.setattr("python_calamine.CalamineSheet", object)
    with pytest.raises(simqke.InputError, match="-U python-calamine"):
        simqke.read_target(name)


@pytest.mark.parametrize("where", ["import", "read"])
def test_a_good_sac_file_is_not_blamed_for_a_broken_obspy(monkeypatch, where):
    obspy = pytest.importorskip("obspy")
    obspy.Trace(VALUES, {"delta": 0.01, "channel": "HNE"}).write("a.sac", "SAC")
    assert simqke.read_record("a.sac").acceleration.size == 300

    def fail(*_arguments, **_options):
        raise AttributeError("no np.float_") if where == "import" else ImportError("no pkg_resources")

    monkeypatch.setattr(*((sac_miniseed, "importlib") if where == "import" else (obspy, "read")), fail)
    fail.import_module = fail
    with pytest.raises(simqke.InputError, match=r"ObsPy.*cannot be loaded.*: no "):
        simqke.read_record("a.sac")


def test_an_offset_is_removed_before_the_filter(cli):
    records = []
    for name in "offset_5_gal", "offset_none":
        shutil.copy(EDGES / f"{name}.csv", ".")
        assert "Warning" not in cli(f"export {name}.csv --high-pass 0.1 --baseline rest --format csv").err
        records.append(simqke.read_record(f"{name}_hp0.1Hz_rest.csv"))
    np.testing.assert_allclose(records[0].acceleration, records[1].acceleration, atol=1e-3)
    assert np.abs(records[0].displacement).max() < 1
