"""Records in plain tables: each is read rightly or refused, and the advice of a refusal leads to the right reading."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, noise

import simqke
from simqke.core.text import read_text

CASES = DATA / "inputs"
MOTION = np.loadtxt(CASES / "count_first.txt")[1:]
ONE = "".join(f"{value:.4f}\n" for value in MOTION)
TWO = "".join(f"{row / 100:.2f} {value:.4f}\n" for row, value in enumerate(MOTION))
OTHER = np.round(noise(40, seed=5).acceleration, 4)
WHITE = np.random.default_rng(1).normal(size=40).round(4)


def table(*columns, separator=" "):
    return "".join(separator.join(f"{value:.6g}" for value in row) + "\n" for row in zip(*columns, strict=True))


def read(text, encoding="utf-8", **options):
    Path("a.txt").write_bytes(text.encode(encoding))
    return simqke.read_record("a.txt", **options)


def assert_is_the_motion(record, unit="L/s2", size=1):
    np.testing.assert_allclose(record.acceleration, size * MOTION, atol=1e-12)
    assert (record.time_step, record.unit.name) == (0.01, unit)


@pytest.mark.parametrize(
    ("name", "options", "unit"),
    [
        ("wrapped_full_last_line.txt", {"time_step": 0.01, "units": "g"}, "g"),
        ("wrapped_full_last_line.txt", {"time_step": 0.01, "column": 1}, "L/s2"),
        ("wrapped_with_stated_step.txt", {}, "g"),
        ("wrapped_with_stated_step.txt", {"column": 1}, "g"),
        ("pairs_across_short_end.txt", {}, "L/s2"),
        ("count_first.txt", {"time_step": 0.01, "units": "g"}, "g"),
        ("count_then_dt.txt", {"time_step": 0.01, "units": "g"}, "g"),
        ("count_then_dt.txt", {}, "L/s2"),
        ("dt_first.txt", {"time_step": 0.01}, "L/s2"),
        ("scaled_unit.txt", {}, "g"),
        ("peer_in_g.AT2", {}, "g"),
        ("peer_with_end_line.at2", {}, "g"),
        ("count_dt_one_line.txt", {}, "L/s2"),
        ("count_dt_then_pairs.txt", {}, "L/s2"),
        ("count_then_pairs.txt", {}, "L/s2"),
        ("rspmatch_like.acc", {}, "L/s2"),
        ("touching_minus.txt", {}, "m/s2"),
        ("v2_like.V2", {}, "cm/s2"),
        ("midas_like.sgs", {}, "g"),
        ("knet_like.csv", {"column": 3}, "cm/s2"),
        ("three_components_rate.csv", {"column": 1}, "cm/s2"),
        ("stated_interval.txt", {}, "g"),
    ],
)
def test_the_collected_cases(name, options, unit):
    assert_is_the_motion(simqke.read_record(CASES / name, **options), unit, 1000 if unit == "cm/s2" else 1)


def test_the_other_collected_cases(cli):
    for column in (None, 2):
        record = simqke.read_record(CASES / "pairs_across.txt", column=column)
        assert (record.acceleration.tolist(), record.time_step) == (MOTION[:39].tolist(), 0.01)
    for name in ("peer_velocity_no_units_of.AT2", "velocity_in_title.txt"):
        assert "holds velocity" in cli("measure --units gal", CASES / name, status=2).err
    assert "--dt is 0.02" in cli("measure --column 1 --dt 0.02", CASES / "three_components_rate.csv", status=2).err


@pytest.mark.parametrize(
    "header",
    [
        "Time step = 0.01 s", "TIME INCREMENT (SEC): .0100", "Δt = 10 ms", "delta_t: 1.0E-02", "dt (ms), 10",
        "Sampling rate: 100 Hz", "Sampling Freq. (Hz) = 100", "sample_rate=100", "fs = 0.1 kHz", "100 samples/sec",
        "Recorded at 100 sps", "40 points at equal spacing of 0.01 sec", "values at 0.01 s intervals", "dt = 1/100",
        "Sampling rate: 0.01 s", "Zeitschritt: 0,01 s", "Abtastrate 100 Hz", "Pas de temps : 0,01 s",
        "Fréquence d'échantillonnage : 100 Hz", "Passo di campionamento = 0.01", "Intervalo de muestreo (s): 0.01",
        "采样频率:100Hz", "時間刻み 0.01秒", "Шаг по времени: 0,01", "0.01 = dt", "0.01 sec time step", "dt\n0.01",
        "40 points\ndt=0.01", "40 ! count\n0.01 ! step", "0.01 40", "NPTS, DT\n40, 0.01".replace(", 0", " 0"),
        "40 0.01 0.39", "1940 El Centro\nInterval: 0.01", "Original sampling rate: 200 Hz\nTime step: 0.01",
        "Filter interval 0.1-25 Hz\ndt=0.01,npts=40", "Shear wave velocity (m/s): 760\nPeak velocity 30 cm/s\ndt 0.01",
        "PGA (g): 0.5\nMax acceleration (gal) = 490\ndt 0.01", "Kobe (0.1 g)\ndt 0.01\nStation G",
        "Given in g, and converted to m/s2\ndt 0.01", "Velocity pulse record\ndt 0.01\nSE component",
    ],
)  # fmt: skip
def test_ways_to_state_the_time_step(header):
    assert_is_the_motion(read(f"{header}\n{ONE}"))


@pytest.mark.parametrize(
    ("header", "encoding", "unit", "size"),
    [
        ("时间(s) 加速度(cm/s2)", "gbk", "cm/s2", 1),
        ("時間(秒) 加速度(ガル)", "cp932", "cm/s2", 1),
        ("Время, с\tУскорение, м/с2", "cp1251", "m/s2", 1),  # noqa: RUF001
        ("Einheit: m/s²", "cp1252", "m/s2", 1),
        ("单位：gal", "gbk", "cm/s2", 1),  # noqa: RUF001
        ("Time (s) Ground acceleration (m s^-2)", "utf-8", "m/s2", 1),
        ("Time Acc\ns in/sec/sec", "utf-8", "in/s2", 1),
        ("t[s] a[mg]", "utf-8", "g", 1e-3),
        ("t a(%g)", "utf-8", "g", 0.01),
        ("Acceleration (×10⁻³ g)", "utf-8", "g", 1e-3),
        ("Units: g/10", "utf-8", "g", 0.1),
        ("unit = 0.01 m/s2", "utf-8", "m/s2", 0.01),
        ("t[s] a[g*1000]", "utf-8", "L/s2", 1),
        ("Acceleration (g) x 100", "utf-8", "L/s2", 1),
        ("PGA in g is 0.25\nTime(s) Acc(counts)", "utf-8", "L/s2", 1),
        ("40 0.01\n# Time(s) Acc(g)", "utf-8", "g", 1),
        ("NPTS= 40, DT= 0.01 SEC\nTime(s) Acc(g)", "utf-8", "g", 1),
        ("Acceleration from a velocity record, in g", "utf-8", "g", 1),
    ],
)
def test_ways_to_state_the_unit(header, encoding, unit, size):
    assert_is_the_motion(read(f"{header}\n{TWO}", encoding), unit, size)


@pytest.mark.parametrize("ending", ["END", "*** End of data ***", "-----", "/&", "Source: PEER 2019", "Max = 0.25"])
def test_closing_lines(ending):
    assert_is_the_motion(read(TWO + ending))
    assert_is_the_motion(read(ONE + ending, time_step=0.01))


TIMES = np.arange(40) / 100


@pytest.mark.parametrize(
    "text",
    [
        table(*np.array([TIMES, MOTION]).T),
        table(TIMES[:20], MOTION[:20], TIMES[20:], MOTION[20:]),
        table(TIMES[::5], *MOTION.reshape(-1, 5).T),
        "dt=0.01\n" + table(*MOTION.reshape(-1, 8).T, range(1, 6)),
        "dt=0.01\n" + table(*MOTION.reshape(-1, 2).T),
        "dt=0.01\n" + table(*MOTION[:, None], separator=","),
        "dt=0.01\nNorthridge accel record as 5\n" + table(*MOTION.reshape(-1, 5).T),
        "dt=0.01, npts=40\n" + table(*MOTION[:7, None]) + table(*MOTION[7:].reshape(-1, 11).T),
        "Sampling rate 100 Hz\nNo Acc\n" + table(range(1, 41), MOTION),
        "No. Time Vel Acc Disp\n" + table(range(1, 41), TIMES, OTHER, MOTION, OTHER),
        "t (ms),a,,dt,10\n" + table(1000 * TIMES, MOTION, separator=",").replace("\n", ",,PGA,0.25\n", 1),
        table(range(40), TIMES, MOTION),
        "Time unit: ms\n" + table(1000 * TIMES, MOTION),
        "dt=0.01, npts=40\n" + table(*np.append(MOTION, [0, 0]).reshape(-1, 7).T),
        "time,acc,time,vel\n" + table(TIMES, MOTION, TIMES, OTHER, separator=","),
    ],
    ids=range(15),
)
def test_other_layouts(text):
    assert_is_the_motion(read(text))


@pytest.mark.parametrize(
    ("text", "options", "advice", "followed"),
    [
        (ONE, {}, "--dt", {"time_step": 0.01}),
        (table(1000 * TIMES, MOTION), {}, "give --dt 0.01", {"time_step": 0.01}),
        (table(range(40), MOTION), {}, "row numbers, give --dt", {"time_step": 0.01}),
        (table(TIMES, OTHER, MOTION), {}, "--column: 2, 3", {"column": 3}),
        ("dt .01\n" + table(OTHER, MOTION, OTHER / 2), {}, "--column: 1, 2, 3", {"column": 2}),
        ("t a1 a2\n" + table(TIMES, OTHER, MOTION), {"column": "b"}, r"3 \(a2\)", {"column": "a2"}),
        ("dt=0.02\ndt=0.01\n" + ONE, {}, "0.02 s.* 0.01 s.*\n.*\n.*--dt", {"time_step": 0.01}),
        ("dt .01\n" + table(*MOTION.reshape(-1, 5).T), {"column": 2}, "Leave out", {}),
        ("dt .01\n" + table(*MOTION.reshape(2, -1).T), {}, "two ways.*\n.*\n.*--layout wrapped", {"layout": "wrapped"}),
        ("dt .01\n" + table(*np.array([OTHER, MOTION]).T), {}, "--layout rows", {"layout": "rows", "column": 2}),
    ],
    ids=range(10),
)
def test_advice_leads_to_the_right_reading(text, options, advice, followed):
    with pytest.raises(simqke.InputError) as refusal:
        read(text, **options)
    assert re.search(advice, refusal.value.explanation())
    assert_is_the_motion(read(text, **followed))


def test_where_the_values_cannot_tell_both_readings_are_shown():
    text = "dt .01\n" + table(*WHITE.reshape(-1, 4).T)
    with pytest.raises(simqke.InputError, match=r"40 samples, 4 a line; or 4 columns of 10") as refusal:
        read(text)
    assert "--column" not in str(refusal.value)
    assert read(text, layout="wrapped").acceleration.tolist() == WHITE.tolist()
    assert read(text, layout="columns", column=2).acceleration.tolist() == WHITE[1::4].tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("50\n" + ONE, "gives 50 samples, but the file holds 40"),
        ("39\n" + ONE, "gives 39 samples"),
        ("50\n0.01\n" + ONE, "gives 50 samples"),
        ("50 0.01\n" + ONE, "gives 50 samples"),
        ("50 0.01\n" + TWO, "gives 50 samples, but the file holds 40"),
        ("Number of points: 50\n" + TWO, "gives 50 samples"),
        ("40 0.01 9.81\n" + ONE, "9.81 stands before the samples"),
        (ONE + "VELOCITY\n" + ONE, "line 41"),
        (ONE + "# velocity\n" + ONE, "line 41.*another series"),
        (ONE + "# EW\n" + ONE, "line 41.*another series"),
        (ONE + "*******\n", "line 41"),
        (TWO + "0.40 O.1\n", "line 41"),
        (TWO + TWO, "line 41.*not even"),
        ("0.1\n0.2\noops here\n" + ONE, "line 3"),
        (table(MOTION, OTHER, OTHER / 2) + "0.1 0.2\n", "line 41.*2 values"),
        ("Displacement time series\n" + TWO, "holds displacement"),
        ("DATA TYPE = VELOCITY\n" + TWO, "holds velocity"),
        ("Velocity in cm/s, from acceleration data\n" + TWO, "holds velocity"),
        ("Data in cm/s\n" + TWO, "holds velocity"),
        ("Units: cm/s\n" + TWO, "line 1"),
        ("Geschwindigkeit in cm/s\nStation X\n" + TWO, "holds velocity"),
        ("速度时程\n" + TWO, "holds velocity"),
        ("Period(s) Sa(g)\n" + TWO, "does not hold ground accelerations"),
        ("*Amplitude, name=A, definition=EQUALLY SPACED\n" + ONE, "is not read"),
    ],
    ids=lambda each: each[:12],
)
def test_what_cannot_be_accounted_for_is_refused(text, expected):
    with pytest.raises(simqke.InputError, match=expected):
        read(text, time_step=0.01)


def test_an_option_overrides_a_sentence_but_not_a_field(caplog):
    record = read("Digitized with a time step of 0.02 s from a trace in g\n" + ONE, time_step=0.01, units="gal")
    assert_is_the_motion(record, "cm/s2")
    assert ["`time_step` is used" in caplog.text, "`units` is used" in caplog.text] == [True, True]
    assert_is_the_motion(read("t[s] a[g*1000]\n" + TWO, units="0.001 g"), "g", 1e-3)
    for header, options in (("Time step: 0.02 s", {}), ("Units: g", {"units": "gal"}), ("Units: g", {"units": "mg"})):
        with pytest.raises(simqke.InputError, match="Leave out"):
            read(f"{header}\n{ONE}", time_step=0.01, **options)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (table(TIMES, 1000 * MOTION), {"units": "g"}, "the peak is 250 g"),
        ("7.5\n" + ONE, {"time_step": 0.01}, "the first sample is 7.5"),
        (ONE + "-999\n", {"time_step": 0.01}, "the last sample is -999"),
        ("0.0100\n" + ONE, {"time_step": 0.01}, "0.0100 is taken as a sample"),
        (table(TIMES, 1 + MOTION), {}, "never change sign"),
        ("Scale factor: 2.5\n" + TWO, {}, "None is applied"),
        ("dt = 0.02\n" + TWO, {}, "the times are used"),
    ],
    ids=range(7),
)
def test_an_implausible_record_draws_a_warning(text, options, expected, caplog):
    read(text, **options)
    assert expected in caplog.text


def test_each_command_says_what_it_understood(cli):
    Path("a.txt").write_text(table(*MOTION.reshape(-1, 8).T))
    said = "Read a.txt: table, 8 values a line; 40 samples of acceleration at 0.01 s (--dt); in g (--units)\n"
    for command in (
        "measure",
        "spectrum",
        "fourier",
        "integrate",
        "oscillator --period 1",
        "export --format csv",
        "check",
    ):
        assert said in cli(command, "a.txt --dt 0.01 --units g", status=None).err, command


def test_many_files_do_not_flood_the_screen(cli):
    for number in range(60):
        Path(f"same{number:02d}.txt").write_text(TWO)
        Path(f"long{number:02d}.txt").write_text(
            table(np.arange(40 + number) / 100, np.resize(MOTION, 40 + number) * 99)
        )
    said = cli("measure --units g", *sorted(Path().glob("same*"))).err
    assert re.fullmatch(r"Read same00.txt to same59.txt \(60 records\): .*\n", said)
    said = cli("measure --units g", *sorted(Path().glob("long*"))).err
    assert len(said.splitlines()) == 26
    assert "36 more warnings" in said
    assert re.search(r"Read long00.txt to long59.txt \(60 records\): .*40 to 99 samples.*in g \(--units\)\n", said)


def test_a_file_that_is_read_differently_keeps_its_own_line(cli):
    for number in range(6):
        rows = table(np.arange(40 + number) / 100, np.resize(MOTION, 40 + number))
        Path(f"r{number}.txt").write_text(rows if number == 2 else f"time (s) acceleration (g)\n{rows}")
    said = cli("measure", *sorted(Path().glob("r*")), status=2).err
    lines = [line for line in said.splitlines() if line.startswith("Read")]
    assert len(lines) == 2
    assert re.fullmatch(
        r"Read r0.txt, r1.txt, r3.txt, r4.txt, r5.txt \(5 records\): .*40 to 45 samples.*in g", lines[0]
    )
    assert re.fullmatch(r"Read r2.txt: .*42 samples.*unit not known", lines[1])


@pytest.mark.parametrize(
    "form", ["{:.2f} {:.6e}\n", "{:.2f},{:.6f},\r\n", '"{:.2f}";"{:.6f}"\n', "{:.2f}\t{:.6f}\n\n", ";;{:.2f};{:.6f}\n"]
)
def test_a_long_table_is_read_as_a_short_one_is(form):
    values = noise(15_000).acceleration.round(6)
    lines = [form.format(row / 100, value) for row, value in enumerate(values)]
    lines = [line.replace(".", ",") for line in lines] if ";" in form else lines
    np.testing.assert_allclose(read("".join(lines)).acceleration, values, atol=1e-12)
    line = len(read_text("a.txt", 10**7, "record").lines) // 15_000 * 9000 + 9000 * form.endswith("\n\n") + 1
    for bad_line in (re.sub(r"\d\d(?=\D*$)", "x", lines[9000]), lines[9001]):
        with pytest.raises(simqke.InputError, match=f"line {line}\\b"):
            read("".join([*lines[:9000], bad_line, *lines[9001:]]))


@st.composite
def layouts(draw):
    """A random motion, its time step, and its text in a random layout."""
    count, step = draw(st.integers(24, 150)), draw(st.sampled_from([0.004, 0.005, 0.01, 0.02]))
    seed, window = draw(st.integers(0, 10**6)), draw(st.sampled_from([1, 3, 9]))
    values = np.convolve(np.random.default_rng(seed).normal(size=count), np.ones(window), "same")
    form = draw(st.sampled_from([".4f", ".6E", ".5g"]))
    cells = [format(value, form) for value in values * draw(st.sampled_from([0.1, 100]))]
    values, is_paired = [float(cell) for cell in cells], draw(st.booleans())
    if is_paired:
        cells = [
            each for row, cell in enumerate(cells, draw(st.integers(0, 1))) for each in (f"{row * step:.3f}", cell)
        ]
    width, separator = (
        draw(st.integers(1, 10)) * (1 + is_paired),
        draw(st.sampled_from([" ", "  ", "\t", ",", ", ", ";"])),
    )
    rows = [separator.join(cells[start : start + width]) for start in range(0, len(cells), width)]
    if separator == " " and form != ".5g" and draw(st.booleans()):
        rows = [row.replace(" -", "-") for row in rows]
    sizes = [[], [f"{count}"], [f"{count}", f"{step}"], [f"{step}", f"{count}"], [f"{count}{separator}{step}"]]
    sizes += [[f"NPTS= {count}, DT= {step} SEC"], [f"Sampling rate: {1 / step:g} Hz"], [f"Number of data: {count}"]]
    titles = [
        "El Centro 1940",
        "1995 Kobe",
        "# filtered at 0.1 Hz",
        "Station 12, Mw 6.9",
        "",
        "Accel in five words here",
    ]
    lines = draw(st.lists(st.sampled_from(titles), max_size=3)) + draw(st.sampled_from(sizes)) + rows
    text = "\n".join(lines + draw(st.sampled_from([[], [""], ["END"], ["*** End Data ***"]])))
    if separator in ";\t" and "NPTS" not in text and draw(st.booleans()):
        text = text.replace(".", ",")
    return values, step, text


@settings(max_examples=300)
@given(layouts())
def test_a_random_layout_comes_back_exactly_if_need_be_by_the_advice(layout):
    values, step, text = layout
    try:
        record = read(text, time_step=step)
    except simqke.InputError as error:
        assert "--layout wrapped" in error.explanation()
        record = read(text, time_step=step, layout="wrapped")
    assert (record.acceleration.tolist(), record.time_step) == (values, step)


@pytest.mark.parametrize("column", [0, -1])
def test_samples_that_are_evenly_spaced_by_chance_are_not_taken_for_a_counter(column):
    grid = np.random.default_rng(1).normal(0, 0.2, (3, 8)).round(4)
    grid[:, column] = -0.1832, -0.0315, 0.1202
    text = "\n".join(" ".join(f"{value:.4f}" for value in row) for row in grid)
    assert read(text, time_step=0.004, layout="wrapped").acceleration.tolist() == grid.ravel().tolist()


@given(st.integers(0, 10**6), st.integers(2, 6), st.integers(8, 200), st.sampled_from([1, 3, 9]), st.floats(0, 1))
def test_columns_never_pass_for_one_series(seed, count, rows, window, shared):
    series = np.random.default_rng(seed).normal(size=(count + 1, rows + window - 1))
    series = [np.convolve(shared * series[0] + (1 - shared) * each, np.ones(window), "valid") for each in series[1:]]
    with pytest.raises(simqke.InputError):
        read(table(*series), time_step=0.01)
