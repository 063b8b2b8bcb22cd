"""The commands that refusals of records suggest. Each is followed, and must give a series that the file holds."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import simqke
from simqke.cli.command_line import quoted

DATA = Path(__file__).parents[1] / "data" / "records"
TIMES = np.arange(240) * 0.01


def motion(peak, frequency, count=240):
    times = TIMES[:count]
    values = np.sin(2 * np.pi * frequency * times) * np.sin(np.pi * times / times[-1]) ** 2
    return (peak * values / np.abs(values).max()).round(5)


EAST = motion(0.3, 3.1)
UP = motion(0.1, 4.3)
SHORT = motion(0.2, 2.3, 150)
VELOCITY = (np.cumsum(EAST) * 9.81).round(5)


def lines(*columns, between=" "):
    """Columns side by side. Those that end early leave empty cells."""
    rows = (
        [f"{each[row]:.5f}" if row < len(each) else "" for each in columns] for row in range(max(map(len, columns)))
    )
    return "".join(between.join(row) + "\n" for row in rows)


def wrapped(values, width=8):
    return "".join(
        "".join(f"{each:9.5f}" for each in values[at : at + width]) + "\n" for at in range(0, len(values), width)
    )


INTEGERS = (" 12  -999" * 8 + "\n") * 6
REALS = (" 1.5 0.0 -999.0 60.0" * 2 + "\n") * 7


def csmip(channel, values):
    return (
        f"Uncorrected Accelerogram Data\nChan  {channel}\n"
        "No. of Points =  240  Record Length = 2.400 sec at 100 Samples/sec\n"
        f"Units of Uncor Accel are sec and g.\n{INTEGERS}{REALS}"
        f"  240 Accelerogram points at 100 pts/sec in units of g .  Format: (8f9.6)\n{wrapped(values)}/&  End of Data\n"
    )


def bhrc(component, values):
    return (
        f"* VOL1DS FILE:  1/01\nCOMP {component}\nNO. OF POINTS =  240      DURATION =  2.400\n"
        f"UNITS ARE SECONDS AND G/10\n{INTEGERS}{REALS}{wrapped(10 * values, 10)}/&\n"
    )


ASA = (
    "ARCHIVO ESTANDAR DE ACELERACION:\nORIENTACION C1-C6 (rumbo;orientacion) : /V/N00E/N90E\n"
    "VEL. DE MUESTREO, C1-C6 (muestras/s) : /100/100/100\nINTERVALO DE MUESTREO, C1-C6 (s) : /0.01/0.01/0.01\n"
    "NUM. TOTAL DE MUESTRAS, C1-C6 : /240/240/240\nUNIDADES DE LOS DATOS : g\nDATOS DE ACELERACION:\n"
    f"------+------+\n CANAL-1 CANAL-2 CANAL-3\n V N00E N90E\n------+------+\n{lines(UP, EAST, -EAST)}"
)
CLOCK = [f"2020-01-31T12:00:{second:05.2f}" for second in TIMES + 10]

# The text of a file, and the series in g that its suggestions must give between them.
FILES = {
    "csmip": (csmip("1: 90 Deg", EAST) + csmip("2: Up", UP), [EAST, UP]),
    "bhrc": (bhrc("L1", EAST) + bhrc("V2", UP), [EAST, UP]),
    "asa": (ASA, [UP, EAST, -EAST]),
    "numeric header": (f"Station 5\ndt = 0.01 s\nUnits: g\n{INTEGERS}{wrapped(EAST, 5)}", [EAST]),
    "velocity below": (f"dt = 0.01\nAcceleration (g)\n{lines(EAST)}Velocity (m/s)\n{lines(VELOCITY)}", [EAST]),
    "velocity above": (f"dt = 0.01\nVelocity (m/s)\n{lines(VELOCITY)}Acceleration (g)\n{lines(EAST)}", [EAST]),
    "channels below": (f"dt = 0.01\nunits: g\nChannel 1\n{lines(EAST)}Channel 2\n{lines(UP)}", [EAST, UP]),
    "comment between": (f"# dt = 0.01\n# units: g\n# EW\n{lines(EAST)}# UD\n{lines(UP)}", [EAST, UP]),
    "tables below": (f"t (s) a (g)\n{lines(TIMES, EAST)}\nt (s) a (g)\n{lines(TIMES, UP)}", [EAST, UP]),
    "untitled below": (f"t (s) a (g)\n{lines(TIMES, EAST)}{lines(TIMES, VELOCITY)}", [EAST]),
    "unequal pairs": ("t,a (g),t,a (g)\n" + lines(TIMES[:150], SHORT, TIMES, EAST, between=","), [SHORT, EAST]),
    "unequal with tabs": ("t\ta (g)\tt\ta (g)\n" + lines(TIMES, EAST, TIMES[:150], SHORT, between="\t"), [EAST, SHORT]),
    "shared times": ("t;A (g);B (g)\n" + lines(TIMES, SHORT, EAST, between=";"), [SHORT, EAST]),
    "velocity beside": ("t,a (g),t,v (m/s)\n" + lines(TIMES[:150], SHORT, TIMES, VELOCITY, between=","), [SHORT]),
    "summary below": (f"t,a (g)\n{lines(TIMES, EAST, between=',')}\nPGA,PGV\n0.3,15.1\n0.2,11.5\n", [EAST]),
    "table above": (f"Mw,R\n6.5,12.5\n7.1,30.5\n\nt,a (g)\n{lines(TIMES, EAST, between=',')}", [EAST]),
    "clock": ("time,acc (g)\n" + "".join(f"{t},{a:.5f}\n" for t, a in zip(CLOCK, EAST, strict=True)), [EAST]),
    "row labels": ("id,t,a (g)\n" + "".join(f"ST1,{row}\n" for row in lines(TIMES, EAST, between=",").split()), [EAST]),
    "unequal between blanks": ("t a(g) t a(g)\n" + lines(TIMES, EAST, TIMES[:150], SHORT), [EAST, SHORT]),
    "longer on the right": ("t a(g) t a(g)\n" + lines(TIMES[:150], SHORT, TIMES, EAST), [SHORT]),
    "shorter velocity": ("t,a (g),x\n" + lines(TIMES, EAST, VELOCITY[:200], between=","), [EAST]),
    "velocity as a channel": (f"dt = 0.01\nunits: g\nChannel 1\n{lines(EAST)}Channel 2\n{lines(VELOCITY)}", [EAST]),
    "unheaded integral": ("units: g\n" + lines(TIMES, EAST, VELOCITY, UP), [EAST, UP]),
}
ROWS = lines(TIMES, EAST).splitlines(keepends=True)
VALUES = lines(EAST).splitlines(keepends=True)
# No range can mend these.
DEFECTIVE = {
    "mistyped": [*ROWS[:120], "1.20 0.O3\n", *ROWS[121:]],
    "word for a row": [*ROWS[:120], "sensor dropped out\n", *ROWS[125:]],
    "word for a value": ["dt = 0.01\n", *VALUES[:120], "sensor dropped out\n", *VALUES[125:]],
    "short row": [*ROWS[:120], "1.20\n", *ROWS[121:]],
    "missing rows": [*ROWS[:120], *ROWS[130:]],
    "page heading": ["t a\n", *ROWS[:120], "Page 2\nt a\n", *ROWS[120:]],
    "errors at the end": [row.replace(" ", ",") for row in [*ROWS[:120], *["#REF! #REF!\n"] * 120]],
    "NaN at the end": [*ROWS[:120], *(f"{time:.2f} NaN\n" for time in TIMES[120:])],
    "cut short": ["NPTS = 240\ndt = 0.01\n", *VALUES[:200]],
    "channel cut short": [csmip("1: Up", UP[:200])],
    "velocity": ["Velocity time history (cm/s)\n", *ROWS],
    "velocity under numbers": [f"Velocity record\ndt = 0.01\n{INTEGERS}{wrapped(VELOCITY, 5)}"],
    "counts": [f"dt = 0.01\nUnits: g\nScale factor: 0.002\n{INTEGERS}{wrapped(EAST, 5)}"],
    "velocity first, untitled": [f"dt = 0.01\nNo. of points = 240\n{wrapped(VELOCITY)}{wrapped(EAST)}"],
    "spectrum": [lines(np.geomspace(0.01, 4, 200), 1 + EAST[:200])],
}


def suggested(result):
    return [shlex.split(line)[1:] for line in result.err.splitlines() if line.startswith("  simqke ")]


def follow(cli, words):
    """The records in g that the export which a suggestion names writes."""
    shutil.rmtree("out", ignore_errors=True)
    cli(*map(Path, words))
    return [simqke.read_record(path).to("g") for path in sorted(Path("out").glob("*.csv"))]


def check_advice(cli, name, expected):
    commands = suggested(cli("export", Path(name), "--format csv -o out", status=2))
    records = [record for words in commands for record in follow(cli, words)]
    assert len(records) == len(expected), commands
    for values in expected:
        same_size = [each for each in records if each.acceleration.size == values.size]
        assert any(np.allclose(each.acceleration, values, atol=2e-5) for each in same_size), commands
    assert {record.time_step for record in records} == {0.01}


@pytest.mark.parametrize("kind", FILES)
def test_following_the_advice_gives_the_records(cli, kind):
    text, expected = FILES[kind]
    Path("my record.txt").write_text(text)
    check_advice(cli, "my record.txt", expected)


@pytest.mark.parametrize("kind", ["unequal pairs", "velocity beside", "summary below", "table above", "row labels"])
def test_in_a_sheet_the_advice_names_its_own_cells(cli, kind):
    text, expected = FILES[kind]
    book = openpyxl.Workbook()
    for row, line in enumerate(text.splitlines(), 4):
        for column, cell in enumerate(line.split(","), 3):
            book.active.cell(row, column, float(cell) if cell[-1:].isdigit() and cell != "ST1" else cell or None)
    book.save("b.xlsx")
    check_advice(cli, "b.xlsx", expected)


@pytest.mark.parametrize("kind", DEFECTIVE)
def test_no_range_is_proposed_that_would_hide_a_defect(cli, kind):
    Path("a.txt").write_text("".join(DEFECTIVE[kind]))
    assert suggested(cli("measure a.txt", status=2)) == []


def test_a_format_that_is_not_read(cli):
    with pytest.raises(simqke.InputError, match=r"Try this for 10 samples: cells='6:7', units='0.1 g'"):
        simqke.read_record(DATA / "renadic_v1.txt")
    record = simqke.read_record(DATA / "renadic_v1.txt", cells="6:7", units="0.1 g")
    assert (record.acceleration.size, record.time_step, record.pga) == (10, 0.005, pytest.approx(0.09))


def test_records_of_unequal_length(cli):
    commands = suggested(cli("measure", DATA / "unequal_pairs.csv", "--column 2 --csv", status=2))
    rows = [cli(*map(Path, words)).out.splitlines()[1].split(",")[1:4] for words in commands]
    assert rows == [["200", "0.02", "0.3"]]
    record = simqke.read_record(DATA / "unequal_pairs.csv", cells="C:D")
    assert (record.acceleration.size, record.time_step, record.pga) == (150, 0.02, 0.2)


def test_a_vertical_channel_is_pointed_out(cli):
    Path("a.V1").write_text(FILES["csmip"][0])
    assert "of component Up, which is vertical:" in cli("measure a.V1", status=2).err


def test_a_range_is_not_proposed_for_all_the_files_of_a_command(cli):
    Path("good.txt").write_text("t (s) a (g)\n" + lines(TIMES, UP))
    Path("bad.txt").write_text(FILES["summary below"][0])
    (words,) = suggested(cli("measure good.txt bad.txt", status=2))
    assert words[:2] == ["export", "bad.txt"]
    cli(*words)
    assert simqke.read_record(next(Path("exported").iterdir())).acceleration == pytest.approx(EAST)


def test_an_option_that_was_typed_is_replaced(cli):
    Path("a.txt").write_text(FILES["table above"][0])
    assert suggested(cli("measure --cells=2: a.txt", status=2)) == [["measure", "--cells", "5:245", "a.txt"]]


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("B4:C40", "B4:C40"),
        ("0.1 g", '"0.1 g"'),
        (r"data\a.txt", r'"data\a.txt"'),
        ("0.1,1", '"0.1,1"'),
        ("a&b", '"a&b"'),
    ],
)
def test_words_are_quoted_for_every_shell(word, expected):
    assert quoted(word) == expected
    assert shlex.split(expected) == [word]
