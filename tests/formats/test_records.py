"""Reading records."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import COMPAT, INPUTS, RECORDS, needs_records, noise, table

import simqke

VALUES = [0.0, 1.5, -2.25, 0.125]
KNET = (
    "Origin Time       2001/01/01 00:00:00\nSampling Freq(Hz) 2Hz\nDuration Time(s)  2\nScale Factor      10(gal)/100\n"
    "Max. Acc. (gal)   3.000\nMemo.\n   110   90   130\n    70\n"
)


@needs_records
@pytest.mark.parametrize(
    ("name", "unit", "samples", "step", "peak"),
    [
        ("RSN8883_14383980_13849360.AT2", "g", 16396, 0.005, 0.1598), ("NIS090.AT2", "g", 4096, 0.01, 0.502749),
        ("test.knet", "cm/s2", 5900, 0.01, 4.383), ("NGNH311106302345.EW2", "cm/s2", 12000, 0.01, 0.708),
        ("HL.DLFA..HNE.D.20190728.160908.C.ACC.ASC", "cm/s2", 13876, 0.005, 0.227973),
        ("Northridge.dat", "g", 3989, 0.01, 0.5683), ("semicolon.txt", "L/s2", 3001, 0.01, 2.53768),
    ],
)  # fmt: skip
def test_real_records(name, unit, samples, step, peak):
    record = simqke.read_record(RECORDS / name)
    assert (record.unit.name, record.acceleration.size, record.time_step) == (unit, samples, step)
    assert record.pga == pytest.approx(peak, rel=3e-4)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (
            "PEER\nx\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS=  4, DT=   .0200 SEC\n0. .15E+01-.225E+01\n.125\n",
            "g",
        ),
        ("PEER\nx\nACCELERATION TIME HISTORY IN UNITS OF G\n4    0.0200    NPTS, DT\n0 1.5 -2.25 0.125\n", "g"),
        ("EVENT_NAME: X\nSAMPLING_INTERVAL_S: 0.02\nNDATA: 4\nUNITS: cm/s^2\nUSER5: \n0\n1.5\n-2.25\n0.125\n", "cm/s2"),
        ("1940 El Centro, PGA = 0.3 g\n\nTime (s)   Accel (m/s²)\n0 0\n0.02 1.5\n0.04 -2.25\n0.06 0.125\n", "m/s2"),
        ("Zeit [s];a [gal]\n0;0\n0,02;1,5\n0,04;-2,25\n0,06;0,125\n;\n", "cm/s2"),
        ('"t","acc"\n"s","g"\n"0","0"\n"0,02","1,5"\n"0,04","-2,25"\n"0,06","0,125"\n', "g"),
        (
            "time_ms,velocity_m_s,acceleration_mm_s2,remark\n100,9,0,ok\n120,9,1.5,\n140,9,-2.25,ok\n160,9,0.125,ok\n",
            "mm/s2",
        ),
        ("0\t0\n0,02\t1,5\n0,04\t-2,25\n0,06\t0,125\n", "L/s2"),
        ("Made in 2011\ndt,0.02\nndata,4\n0\n1.5\n-2.25\n0.125\n", "L/s2"),
        ("a comment\n0.02\n4\n0\n1.5\n-2.25\n0.125\n", "L/s2"),
        ("# units: ft/s2\n# dt = 20 ms\n0\n1,5\n-2,25\n0,125\n", "ft/s2"),
        ("DT=0.02\n0 1.5 -2.25\n1.25D-1\n", "L/s2"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_layouts(text, unit, encoding):
    Path("a.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    record = simqke.read_record("a.txt")
    assert (record.acceleration.tolist(), record.time_step, record.unit.name) == (VALUES, 0.02, unit)


def test_knet_counts_are_scaled_and_lose_their_mean():
    Path("a.NS").write_text(KNET)
    assert simqke.read_record("a.NS").acceleration.tolist() == [1, -1, 3, -3]


def test_rounded_times_still_give_the_step():
    np.savetxt("a.txt", np.column_stack([np.arange(3000) / 256, noise(3000).acceleration]), "%.3f")
    assert simqke.read_record("a.txt").time_step == pytest.approx(1 / 256, rel=3e-5)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("0\n1.5\n-2.25\n", "", "--dt"),
        ("0 0\n0.01 1\n0.02 2\n", "--dt 0.02", "--dt is 0.02"),
        ("t a(g)\n0 0\n0.01 1\n0.02 2\n", "--units gal", "file is in g"),
        ("0 0\n0.01 1\n0.02 2\n", "--to-units g", "--units"),
        ("0 0\n0.01 1\n0.03 2\n0.04 1\n0.05 1\n", "", "line 3.*not even"),
        ("0 0\n0.01 NaN\n0.02 2\n", "", "line 2.*NaN"),
        ("0.00 O.5\n0.01 1\n0.02 2\n", "", "line 1.*O.5"),
        ("about 0.00;0.5\n0.01;1\n0.02;2\n", "", "line 1"),
        ("0 0\n0.01\n0.02 2\n0.03 2\n", "", "line 2.*1 values"),
        ("0 0 1\n0.01 1 1\n0.02 2 1\n", "", "--column"),
        ("1 0\n2 1\n3 2\n", "", "--dt"),
        ("Time (s),Velocity (cm/s)\n0,0\n0.01,1\n", "", "does not hold ground accelerations"),
        (
            "P\nx\nVELOCITY TIME SERIES IN UNITS OF CM/S\nNPTS= 2, DT= 0.01 SEC\n0 1\n",
            "",
            "line 3.*holds velocity",
        ),
        ("P\nx\nUNITS OF G\nNPTS= 3, DT= 0.01 SEC\n0 1\n", "", "line 4.*3 samples.*holds 2"),
        ("c\ndt,0.01\nndata,4\n0\n1\n2\n", "", "line 3.*4 samples.*holds 3"),
        ("c\n0.01\n5\n0.5\n1.5\n2.5\n", "--dt 0.01", "line 3.*5 samples.*holds 3"),
        (KNET.removesuffix("    70\n"), "", "4 samples.*holds 3"),
    ],
)
def test_bad_records_are_refused(text, options, expected, cli):
    Path("a.txt").write_text(text)
    assert re.search(expected, cli(f"spectrum a.txt {options}", status=2).err)


@given(
    st.sampled_from(
        [
            KNET,
            "t,a (g)\n0,0\n0.01,1.5\n0.02,-2\n0.03,1\n",
            "c\ndt 0.01\nn 3\n1\n2\n3\n",
            (INPUTS / "spectrum.csv").read_text(),
            (COMPAT / "PUNCH.OUT").read_text(),
        ]
    ),
    st.data(),
)
def test_a_mutated_file_is_read_or_refused_cleanly(text, data):
    pieces = re.split(r"([-\d.]+)", text)
    for _ in range(data.draw(st.integers(1, 3))):
        pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(
            st.sampled_from(["", "0", "-1", "1e999", "nan", "x", "\n", ",", ";", '"', "***", "1.2.3"])
        )
    Path("a.txt").write_text("".join(pieces))
    for read in (
        simqke.read_records,
        simqke.read_target,
        lambda path: str(simqke.compare_listings(path, COMPAT / "PUNCH.OUT")),
    ):
        try:
            assert read("a.txt")
        except simqke.InputError as error:
            assert "a.txt" in str(error)


def test_acc_files_take_their_unit_from_the_run_record(cli):
    cli("run", COMPAT / "THREE.DAT")
    assert "psa_g" in table(cli("spectrum THREE_002.ACC --csv"))
    assert "--history" in cli("fourier THREE.OUT", status=2).err
    np.savetxt("THREE_001.ACC", np.loadtxt("THREE_001.ACC") * [1, 9.81])
    result = cli("spectrum THREE_001.ACC --csv")
    assert "has changed" in result.err
    assert "psa_L_s2" in table(result)
    np.savetxt("THREE_003.ACC", np.loadtxt("THREE_003.ACC")[:-5])
    assert "1196 samples" in cli("spectrum THREE_003.ACC", status=2).err
