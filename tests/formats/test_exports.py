"""Exports, read back by us and by other programs."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, COMPAT, EC8, INPUTS, noise, snapshot

import simqke
from simqke.core.motions import Context
from simqke.core.provenance import Provenance
from simqke.formats.exports import FORMATS


def test_each_format_that_we_read_comes_back(cli):
    cli("run", COMPAT / "NOCYCLE.DAT", "--format at2,csv,opensees --format sap2000,etabs,abaqus --to-units mm/s2")
    wanted = simqke.read_record("NOCYCLE_001.ACC")
    millimetres = wanted.acceleration * 9806.65
    for suffix, options in (
        (".AT2", {}), (".csv", {}),
        ("_sap2000_mm-s2.txt", {"units": "mm/s2"}), ("_etabs_mm-s2.txt", {"units": "mm/s2"}),
        ("_opensees_mm-s2_dt0.02.txt", {"units": "mm/s2", "time_step": 0.02}),
    ):  # fmt: skip
        back = simqke.read_record(f"NOCYCLE_001{suffix}", **options)
        assert back.time_step == 0.02
        np.testing.assert_allclose(back.to("mm/s2").acceleration, millimetres, rtol=1e-7)
    comment, keyword, *lines = Path("NOCYCLE_001.inp").read_text().splitlines()
    assert (comment[:2], keyword[:16], max(line.count(",") for line in lines)) == ("**", "*Amplitude, name", 7)
    pairs = np.array(",".join(lines).split(","), dtype=float).reshape(-1, 2)
    np.testing.assert_allclose(pairs, np.column_stack([wanted.times, millimetres]), rtol=1e-7)


def test_a_format_that_needs_a_unit_asks_for_it(cli):
    for options in ("--format at2", "--format csv --to-units g", f"--target {EC8}"):
        assert "--units" in cli("run", BOOTH, options, status=2).err
    assert snapshot() == {}
    cli("run", BOOTH)
    assert "--units" in cli("export BOOTH_001.ACC --format at2", status=2).err
    cli("export BOOTH.json --format at2 --units m/s2")
    assert simqke.read_record("BOOTH_003.AT2").pga == pytest.approx(0.3, rel=0.01)


def test_an_export_never_replaces_its_input(cli):
    simqke.export(noise(), "csv")
    before = snapshot()
    assert "an input" in cli("export noise.csv --format csv --to-units g", status=2).err
    assert snapshot() == before


def test_names_stay_text_in_csv_cells(cli):
    simqke.export(noise(name="=cmd()"), "csv")
    assert cli("measure =cmd().csv --csv").out.splitlines()[1].startswith("'=cmd(),")


def test_opensees_gives_our_spectrum(cli):
    try:
        import openseespy.opensees as ops
    except (ImportError, RuntimeError):
        pytest.skip("OpenSeesPy is not installed, or has no build for this system")
    cli("run", INPUTS / "EC8.DAT", "--npa 1 --format opensees")
    for period in (0.2, 1.0):
        omega = 2 * np.pi / period
        ops.wipe()
        ops.model("basic", "-ndm", 1, "-ndf", 1)
        ops.node(1, 0.0)
        ops.node(2, 0.0, "-mass", 1.0)
        ops.fix(1, 1)
        ops.uniaxialMaterial("Elastic", 1, omega**2)
        ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
        ops.rayleigh(2 * 0.05 * omega, 0.0, 0.0, 0.0)
        ops.timeSeries("Path", 1, "-dt", 0.01, "-filePath", "EC8_001_opensees_m-s2_dt0.01.txt")
        ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
        ops.algorithm("Linear")
        ops.integrator("Newmark", 0.5, 0.25)
        ops.analysis("Transient", "-noWarnings")
        peak = max(abs(ops.analyze(1, 0.002) + ops.nodeDisp(2, 1)) for _ in range(12_500))
        assert peak == pytest.approx(
            simqke.response_spectrum(simqke.read_record("EC8_001.ACC"), [period]).sd[0], rel=0.01
        )


def test_another_projects_reader_opens_our_at2():
    reqpy = pytest.importorskip("reqpy_M")
    record = noise(603, 0.005)
    values, step, count, _ = reqpy.load_PEERNGA_record(str(simqke.export(record, "at2")[0]))
    assert (step, count) == (0.005, 603)
    np.testing.assert_allclose(values * 9.80665, record.acceleration, rtol=1e-7)


def member(name, number=2, component="H2", suite="Site 1"):
    record = noise(30, name=name)
    record.context = Context(Provenance(number=number, component=component, run=suite), plateau=10.0)
    return record


@pytest.mark.parametrize("name", FORMATS)
def test_an_export_keeps_its_set_and_component(name):
    has_label = name in ("at2", "abaqus")
    lone = ("Site 1", 2, None) if has_label else ("", None, None)
    for record, wanted in (
        (member("Site 1_002_H2"), ("Site 1", 2, "H2")),
        (member("東京_1234_V_crac", 1234, "V", "東京"), ("東京", 1234, "V")),
        (member("SITE_002", component=None), lone),
        (member("SITE_001_H1_002", component=None), lone),
    ):
        back = simqke.read_record(simqke.export(record, name)[0])
        assert (back.context.suite, back.context.number, back.context.component) == wanted
        assert (back.context.plateau, back.context.target, back.time_step) == (10 if has_label else None, None, 0.01)
        assert back.unit.known == (name != "acc")
        scale = 9.80665 if name == "at2" else 1
        np.testing.assert_allclose(back.acceleration * scale, record.acceleration, rtol=1e-7)


@pytest.mark.parametrize("name", ["at2", "abaqus"])
def test_a_label_outlasts_renaming(name):
    for component, wanted in (("H2", (2, "H2")), (None, (2, None))):
        path = simqke.export(member("A_002", component=component), name)[0]
        context = simqke.read_record(path.replace(path.with_stem("B_007_H1"))).context
        assert (context.number, context.component) == wanted


def test_the_at2_files_of_release_1_keep_their_sets():
    head = "PEER NGA FORMAT, WRITTEN BY SIMQKE 1.0.0\n{}, 00/00/0000, no station, {}\nUNITS OF G\nNPTS= 2, DT= .01\n0 1"
    for name, label, component, wanted in (
        ("renamed", "SITE_003_V", "V", (3, "V")),
        ("SITE_003", "SITE_003", "H1", (None, None)),
        ("X" * 70 + "_003_H2", "X" * 60, "H2", (3, "H2")),
    ):
        Path(f"{name}.AT2").write_text(head.format(label, component))
        provenance = simqke.read_record(f"{name}.AT2").provenance
        assert (provenance.number, provenance.component) == wanted


def test_an_edited_history_proves_no_plateau_or_target(cli):
    cli("run", INPUTS / "EC8.DAT", "--npa 1")
    path = Path("EC8_001.ACC")
    lines = path.read_text().splitlines()
    path.write_bytes("".join(f"{line}\r\n" for line in lines).encode())
    context = simqke.read_record(path).context
    assert None not in (context.plateau, context.target, context.basis)
    path.write_text("\n".join([*lines[:20], lines[20][:15] + "  0.0", *lines[21:]]))
    record = simqke.read_record(path)
    assert (record.context.plateau, record.context.target, record.unit.name) == (None, None, "m/s2")
    assert "edited since" in record.context.understood


def test_abaqus_names_stay_apart_and_keep_their_number():
    names = [
        f"{suite}_{number:03d}_H1" for suite in ("A" * 70, "A" * 71, "A" * 57, "東京", "大阪") for number in (1, 2)
    ]
    paths = simqke.export([noise(30, name=name) for name in names], "abaqus")
    labels = [re.search(r"name=(\w+),", path.read_text(), re.A)[1] for path in paths]
    assert len(set(labels)) == len(names)
    assert max(map(len, labels)) <= 80
    assert sorted(label[-7:] for label in labels) == sorted(name[-7:] for name in names)
