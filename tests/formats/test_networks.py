"""The networks' formats: real files where they are at hand, and made-up ones in the same layouts."""

import io
import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from support import RECORDS, ROOT, needs_records, noise

import simqke
from simqke.formats.records import read as records
from simqke.formats.targets import read as targets

FIELD = RECORDS / "field"
EAST, NORTH, UP = (
    np.round(noise(43, seed=seed).acceleration * size, 1) for seed, size in enumerate((150, 120, 60), start=1)
)
THREE = {"E": EAST, "N": NORTH, "U": UP}


def wrap(values, form, per_line):
    cells = [format(value, form) for value in values]
    return "".join("".join(cells[start : start + per_line]) + "\n" for start in range(0, len(cells), per_line))


def peak(values):
    return values[np.abs(values).argmax()]


def csmip(channels=(("360 Deg", NORTH), ("Up", UP), ("90 Deg", EAST)), form="10.5f"):
    return "".join(
        f"Corrected accelerogram   12345-A0000-00000.01       Chan  {number}: {name}    from\n"
        f"Uncorrected Accelerogram Data\nChan  {number}: {name}\n"
        f"Peak acceleration =  {peak(values):.3f}    cm/sec/sec  at   1.000   sec.\n{wrap(range(20), '5d', 16)}"
        + "".join(
            f" {values.size} points of {kind} data equally spaced at  .005 sec, in {unit}. (8f10.5)\n"
            + wrap(values * size, form, 8)
            for kind, unit, size in (("accel", "cm/sec2", 1), ("veloc", "cm/sec", 0.1), ("displ", "cm", 0.01))
        )
        + f"/&  ----------  End of data for channel  {number}  ----------\n"
        for number, (name, values) in enumerate(channels, 1)
    )


def cosmos(blocks=(("acceleration", "360 deg", NORTH), ("velocity", "360 deg", UP), ("acceleration", "Up", UP))):
    reals = [5.0 if place == 62 else -999.0 for place in range(1, 101)]
    return "".join(
        f"Corrected {kind}    (Format v01.20 with 13 text lines) Src: x\nSta Chan   1: {name} (Rcrdr Chan  1)\n"
        f"Processed: 01/01/2000  Max = {peak(values) / 980.665:.4f} g at 1.0 sec\n"
        f" 100 Integer-header values follow on  10 lines, Format= (10I8)\n{wrap([-999] * 100, '8d', 10)}"
        f" 100 Real-header values follow on  20 lines, Format= (5F15.6)\n{wrap(reals, '15.6f', 5)}"
        f'   1 Comment line(s) follow, each starting with a "|":\n| 7 pts were mended\n'
        f"{values.size:8d} {kind} pts, approx    0 secs, units=cm/sec{'2' * (kind[0] == 'a')}(04),Format=(1E15.6)\n"
        f"{wrap(values, '15.6E', 1)}End-of-data for Chan  1 {kind}\n"
        for kind, name, values in blocks
    )


def smc(title="2 CORRECTED ACCELEROGRAM", rate=200.0, tilt=0):
    integers = [{12: tilt, 15: 2, 16: UP.size}.get(place, -32768) for place in range(48)]
    text = [title, *"****", "station = X component= up", f"epicentral dist = 9.0 pk acc = {peak(UP)}", *"****"]
    head = "\n".join(text) + "\n" + wrap(integers, "10d", 8) + wrap([1.7e38, rate] + [1.7e38] * 48, "15.7E", 5)
    return head + "| 1989 report\n|\n" + wrap(UP, "10.3E", 8)


def geonet(blocks=3):
    return "".join(
        "Corrected accelerogram 20000101_000000_TEST\n"
        + "text\n" * 8
        + f"Number of points  {values.size}    Duration\n"
        f"Instrument corrected data at 0.005 sec intervals\nBand-pass\nComponent {name}  Axis\n"
        f"Acceleration:  peak {10 * peak(values):.1f} mm/s/s at 1.00 sec\nVelocity:\nDisplacement:\n"
        + wrap(range(100), "8d", 10)
        + wrap(10 * values, "8.1f", 10)
        + wrap(values / 7, "8.3f", 10) * (blocks - 1)
        for name, values in (("N10E", NORTH), ("N80W", EAST), ("Up", UP))
    )


def itaca(series="Acceleration time series in m/s/s"):
    return (
        f"Orientation                   : UP\nTime Increment (s)            : 0.005\nNumber of Data    : {UP.size}\n"
        f"PGA (m/s/s)                   : {abs(peak(UP)) / 100:.7E}\n{series}\n" + wrap(UP / 100, "14.7E", 5)
    )


def esm(kind="ACCELERATION"):
    return (
        f"EVENT_NAME: X\nSAMPLING_INTERVAL_S: 0.005000\nNDATA: {UP.size}\nSTREAM: HGZ\nUNITS: cm/s^2\n"
        f"PGA_CM/S^2: {peak(UP)}\nLOW_CUT_FREQUENCY_HZ: 0.2\nDATA_TYPE: {kind}\nUSER5: \n" + wrap(UP, ".6f", 1)
    )


AFAD = (
    f"STRONG GROUND MOTION RECORDS OF TURKIYE\nNUMBER OF DATA   : {UP.size}\nSAMPLING INTERVAL (sec) : 0.005\n"
    f"RAW PGA VALUES (gal)    : (N-S) {abs(peak(NORTH))} (E-W) {abs(peak(EAST))} (U-D) {abs(peak(UP))}\n"
    "Copyright\n   N-S    E-W    U-D\n" + wrap(np.column_stack([NORTH, EAST, UP]).ravel(), "13.6f", 3)
)
CWB = (
    "#Earthquake Information\n#Origin Time(GMT+08): 2000/01/01-00:00:00\n\n#StationCode: X\n#RecordLength(sec): 0.215\n"
    "#SampleRate(Hz): 200\n#AmplitudeUnit:  gal. DCoffset(corr)\n"
    + "".join(f"#AmplitudeMAX. {name}: {THREE[name].max():.3f}~ {THREE[name].min():.3f}\n" for name in "UNE")
    + "#DataSequence: Time U(+); N(+); E(+)\n#Data: 4F10.3\n"
    + wrap(np.column_stack([np.arange(43) / 200, UP, NORTH, EAST]).ravel(), "10.3f", 4)
)
JMA = (
    "SITE CODE= 000気象台,35.0,135.0,10,5.0\n LAT.= 35.0\n SAMPLING RATE= 200Hz\n UNIT  = gal(cm/s/s)\n"
    "INITIAL TIME = 2000 01 01 00 00 00\n NS,EW,UD\n"
    + "".join(f"{n},{e},{u}\n" for e, n, u in zip(*THREE.values(), strict=True))
)
KIK_CSV = (
    "#KiK-net CSV\n#SamplingFrequency(Hz)\n#200\n#DurationTime(s)\n#0.215\n#Offset\n"
    "#1(gal),2(gal),3(gal),4(gal),5(gal),6(gal)\n#1,2,3,4,5,6\n"
    "#Time,RelativeTime(s),1(gal),2(gal),3(gal),4(gal),5(gal),6(gal)\n"
    + "".join(
        f"2000/01/01 00:00:00.00,{row / 200},{','.join(f'{each:.1f}' for each in np.tile(values, 2) + range(1, 7))}\n"
        for row, values in enumerate(np.column_stack([NORTH, EAST, UP]))
    )
)
PEER = "PEER\nX, 1/1/2000, Y, DWN\nACCELERATION TIME SERIES IN UNITS OF CM/SEC/SEC\nNPTS= 43, DT= .0050 SEC\n"
PEER += wrap(UP, "15.7E", 5)
OLD_PEER = "PEER\nX, Y, UP (USGS STATION 1)\nUNITS OF GAL. FILTER POINTS: HP=0.1 Hz\n43 .005 NPTS, DT\n"
OLD_PEER += wrap([*UP, 0, 0], "15.7E", 5)

MADE_UP = {
    "CSMIP V2": (csmip(), [("H1", NORTH), ("V", UP), ("H2", EAST)]),
    "COSMOS": (cosmos(), [(None, NORTH), ("V", UP)]),
    "USGS SMC": (smc(), [("V", UP)]),
    "GeoNet": (geonet(), [("H1", NORTH), ("H2", EAST), ("V", UP)]),
    "GeoNet uncorrected": (geonet(blocks=1), [("H1", NORTH), ("H2", EAST), ("V", UP)]),
    "ITACA": (itaca(), [("V", UP)]),
    "ESM": (esm(), [("V", UP)]),
    "AFAD": (AFAD, [("H1", NORTH), ("H2", EAST), ("V", UP)]),
    "CWB": (CWB, [("V", UP), ("H1", NORTH), ("H2", EAST)]),
    "JMA": (JMA, [("H1", NORTH), ("H2", EAST), ("V", UP)]),
    "K-NET CSV": (KIK_CSV, [(None, NORTH), (None, EAST), ("V", UP)] * 2),
    "PEER": (PEER, [("V", UP)]),
    "PEER old": (OLD_PEER, [("V", UP)]),
}


def read(text, encoding="utf-8", **options):
    Path("a.txt").write_bytes(text.encode(encoding))
    return simqke.read_records("a.txt", **options)


@pytest.mark.parametrize("name", MADE_UP)
@pytest.mark.parametrize(("encoding", "end"), [("cp932", "\n"), ("utf-16", "  \r\n")])
def test_each_component_comes_with_its_direction(name, encoding, end, caplog):
    text, wanted = MADE_UP[name]
    found = read(text.replace("\n", end), encoding)
    assert [record.context.component for record in found] == [component for component, _ in wanted]
    assert len({record.name for record in found}) == len(found)
    for record, (_, values) in zip(found, wanted, strict=True):
        np.testing.assert_allclose(record.to("gal").acceleration, values, atol=1e-9)
        assert record.time_step == 0.005
        assert record.context.understood.startswith(name.split()[0])
    assert caplog.messages == []


@pytest.mark.parametrize("name", [name for name in MADE_UP if name != "JMA"])  # which states no count
def test_a_file_that_lacks_a_line_of_samples_is_refused(name):
    lines = MADE_UP[name][0].splitlines()
    first = MADE_UP[name][1][0][1] * {"GeoNet": 10, "ITACA": 0.01}.get(name.split()[0], 1) + (name == "K-NET CSV")
    numbers = [[float(each) for each in re.findall(r"-?\d+\.\d+(?:E[-+]\d\d)?", line)] for line in lines]
    row = max(index for index, each in enumerate(numbers) if np.isclose(each, first[20]).any() and index < 70)
    with pytest.raises(simqke.InputError, match=r"a\.txt, line"):
        read("\n".join(lines[:row] + lines[row + 1 :]))


@pytest.mark.parametrize("name", ["CSMIP V2", "COSMOS", "USGS SMC", "GeoNet", "ITACA", "ESM", "AFAD", "CWB"])
def test_a_peak_that_is_not_the_headers_is_warned_of(name, caplog):
    stated = r"(?:(?<=acceleration =)|(?<=Max =)|(?<=acc =)|(?<=peak)|(?<=S\^2:)|(?<=\(N-S\))|(?<=U:)|(?<=s/s\) {19}:))"
    read(re.sub(rf"{stated} +-?(?=\d)", " 9", MADE_UP[name][0]))
    assert "the header gives a peak of 9" in caplog.text


def test_full_fields_may_touch():
    values = np.abs(NORTH) + 1000
    np.testing.assert_allclose(read(csmip([("Up", values)]))[0].acceleration, values)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (smc("3 VELOCITY"), "holds velocity"),
        (smc(rate=1.7e38), "unevenly spaced"),
        (cosmos([("displacement", "Up", UP)]), "holds corrected displacement"),
        (cosmos().replace("cm/sec2(04)", "counts(50)"), "raw counts"),
        (itaca("Velocity time series in m/s"), "holds velocity"),
        (esm("VELOCITY"), "holds velocity"),
        (esm("ACCELERATION RESPONSE SPECTRUM"), "holds a spectrum"),
        (csmip().replace("points of accel", "points of veloc"), "no block of accelerations"),
        (csmip()[: csmip().rindex("43 points of accel")], "ends before its accelerations"),
        ("Uncorrected Accelerogram Data   Processed: 1/1/00\n1 2 3\n4 5 6\n", r"CSMIP file \(V1\)"),
        ("* VOL1DS FILE: 1234/01\n1 2 3\n", "BHRC"),
        ("\x1f\x8b\x08\0", "an archive"),
        ("<!DOCTYPE html>\n<p>404</p>", "a web page"),
        ("MATLAB 5.0 MAT-file", "MATLAB"),
    ],
    ids=lambda each: each[:20],
)
def test_what_is_not_read_is_named(text, expected):
    with pytest.raises(simqke.InputError, match=expected):
        read(text, "latin-1")


def test_a_component_is_chosen_by_name_or_number(cli):
    Path("a.V2").write_text(csmip())
    assert "--history: 1 (a.V2_360_Deg), 2 (a.V2_Up)" in cli("fourier a.V2", status=2).err
    for options in ({"history": 3}, {"column": 3}, {"column": "90"}, {"column": "90deg"}):
        assert simqke.read_record("a.V2", **options).acceleration.tolist() == EAST.tolist()
    assert "component Up (vertical); 43 samples" in cli("measure a.V2 --column up").err
    assert "1 (360 Deg), 2 (Up), 3 (90 Deg)" in cli("measure a.V2 --column NS", status=2).err
    assert (
        read(CWB, column=3)[0].acceleration.tolist() == read(CWB, column="N")[0].acceleration.tolist() == NORTH.tolist()
    )
    assert read(JMA, column="U-D")[0].context.component == "V"


def test_two_files_of_components_are_two_sets():
    Path("b.txt").write_text(AFAD)
    assert len({(each.context.suite, each.context.number) for each in read(AFAD) + simqke.read_records("b.txt")}) == 2


@pytest.fixture
def seismic():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        obspy = pytest.importorskip("obspy")

    def write(form, channels, **header):
        traces = [obspy.Trace(values, {"delta": 0.005, "channel": name, **header}) for name, values in channels]
        content = io.BytesIO()
        obspy.Stream(traces).write(content if form != "SACXY" else "a.bin", form)
        if form != "SACXY":
            Path("a.bin").write_bytes(content.getvalue())

    return write


@pytest.mark.parametrize("form", ["SAC", "SACXY", "MSEED"])
def test_sac_and_miniseed(form, seismic):
    seismic(form, [("HNZ", UP[:40].astype(np.float32))])
    record = simqke.read_record("a.bin", units="gal")
    np.testing.assert_allclose(record.acceleration, UP[:40], rtol=1e-6)
    assert (record.time_step, record.context.component) == (0.005, "V")
    assert not simqke.read_record("a.bin").unit.known
    Path("a.bin").write_bytes(Path("a.bin").read_bytes()[:-100])
    with pytest.raises(simqke.InputError, match="cut short"):
        simqke.read_record("a.bin", units="gal")


def test_counts_need_their_size_and_seismometers_are_left_out(seismic):
    counts = [
        (f"HN{name}", np.rint(values * 10).astype(np.int32)) for name, values in zip("ENZ", THREE.values(), strict=True)
    ]
    seismic("MSEED", [*counts, ("HHZ", counts[0][1])])
    with pytest.raises(simqke.InputError, match="raw counts"):
        simqke.read_records("a.bin")
    found = simqke.read_records("a.bin", units="1e-3 m/s2")
    assert [record.context.component for record in found] == ["H1", "H2", "V"]
    np.testing.assert_allclose(found[1].to("gal").acceleration, NORTH)
    for form, channels, header, expected in (
        ("MSEED", [counts[0]] * 2, {}, "gap or an overlap"),
        ("MSEED", [("BHZ", UP)], {}, "seismometer"),
        ("SAC", [("HNZ", UP)], {"sac": {"idep": 7}}, "holds velocity"),
    ):
        seismic(form, channels, **header)
        with pytest.raises(simqke.InputError, match=expected):
            simqke.read_records("a.bin")


def test_without_obspy_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(simqke.InputError, match=r"seismic extra"):
        read("000001D TEST   HNZXX" + "\0" * 492)


def test_the_manual_has_each_formats_row():
    manual = (ROOT / "docs" / "records.md").read_text(encoding="utf-8")
    rows = [f"| {each.name} | {each.about} |" for each in (*records.FORMATS, *targets.FORMATS) if each.name]
    assert [row for row in rows if row not in manual] == []


@needs_records
@pytest.mark.parametrize(
    ("name", "options", "unit", "samples", "step", "peaks"),
    [
        ("eqsig_test_motion_dt0p01.txt", {}, "L/s2", 4684, 0.01, [1.41]),
        ("opensees_elCentro.at2", {}, "g", 1559, 0.02, [0.31882]),
        ("chopra_ElCentroNS.txt", {"time_step": 0.02}, "L/s2", 1552, 0.02, [0.31882]),
        ("cwt_EW.txt", {}, "L/s2", 20800, 0.01, [7.41161]),
        ("deepsoil_ChiChi.txt", {}, "L/s2", 11800, 0.005, [0.1828707]),
        ("rspmatch_Run2.acc", {}, "L/s2", 6110, 0.005, [0.15407]),
        ("resorce_15279_V.cor.acc", {}, "m/s2", 1013, 0.02, [0.39679]),
        ("itaca_16882_H1.cor.acc", {}, "m/s2", 9400, 0.005, [7.7132e-3]),
        ("reqpy_Matched.AT2", {}, "g", 7814, 0.005, [0.655462]),
        ("reqpy_KNG007_EW_Y.txt", {}, "g", 15000, 0.02, [0.17308]),
        ("RSN175_IMPVALL.H_H-E12230.AT2", {}, "g", 7810, 0.005, [0.11811]),
        ("csmip_CE36456.V2", {}, "cm/s2", 3251, 0.02, [267.957, 94.805, 256.231]),
        ("cosmos_test.v1", {}, "cm/s2", 7000, 0.01, [161.962]),
        ("geonet_WPWS_20.V2A", {}, "mm/s2", 5800, 0.02, [41.6, 194.0, 27.3]),
        ("usgs_0111a.smc", {}, "cm/s2", 6001, 0.005, [104.41]),
        ("afad_0921.txt", {}, "cm/s2", 28683, 0.01, [13.200332, 12.163827, 9.840572]),
        ("chinese_ELCENTRO.txt", {"units": "gal"}, "cm/s2", 1501, 0.02, [341.7]),
        ("cwb_TCU049.txt", {}, "cm/s2", 18000, 0.005, [177.985, 241.96, 273.374]),
    ],
)
def test_files_from_the_field(name, options, unit, samples, step, peaks):
    found = simqke.read_records(FIELD / name, **options)
    assert (found[0].unit.name, found[0].acceleration.size, found[0].time_step) == (unit, samples, step)
    assert [record.pga for record in found] == pytest.approx(peaks, rel=3e-5)


@needs_records
def test_figures_that_others_give_for_their_files():
    for column in (None, 1):
        record = simqke.read_record(FIELD / "chopra_ElCentroNS.txt", time_step=0.02, units="g", column=column)
        assert simqke.response_spectrum(record, [0.5, 1, 2], 0.02).sd == pytest.approx([6.83, 15.16, 18.97], rel=5e-3)
    assert simqke.read_record(FIELD / "csmip_CE36456.V2", column=1).velocity.min() == pytest.approx(-28.253, rel=0.01)
    with pytest.raises(simqke.InputError, match="velocity"):
        simqke.read_record(FIELD / "RSN100_HOLLISTR_A-SJB033.VT2", units="gal")


@needs_records
@pytest.mark.parametrize(
    ("name", "event", "station"),
    [
        ("test.knet", "1996/08/11 03:12:00", "AKT013"),
        ("HL.DLFA..HNE.D.20190728.160908.C.ACC.ASC", "EMSC-20190728_0000106", "DLFA"),
        ("field/itaca_16882_H1.cor.acc", "2009-04-06 01:32:39", "3779 / Satriano Di Lucania, Italy"),
        ("field/usgs_0111a.smc", "1989 10 18 0004 Loma Prieta, CA", "San Francisco, 1295 Shafter, F"),
        ("field/cosmos_test.v1", "06/16/2005, 20:53:26.1 UTC", "CE-J2236"),
        ("field/csmip_CE36456.V2", "05/02/83, 23:42:38.5 UTC", "36456"),
    ],
)
def test_every_component_has_the_headers_event_and_station(name, event, station):
    found = {(record.context.event, record.context.station) for record in simqke.read_records(RECORDS / name)}
    assert found == {(event, station)}


def test_an_empty_field_names_no_event():
    context = read("EVENT_ID: \nSTATION_CODE: ABC\n" + esm())[0].context
    assert (context.event, context.station, context.component) == ("", "ABC", "V")
