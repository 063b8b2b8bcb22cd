"""What was made from a run does not stay beside the run that replaces it."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import BOOTH, DATA, EC8, snapshot

import simqke

RUN = "run SITE.DAT --npa 2 --jobs 1 -o d"
STRONGER = "--target ec8:ground=B,ag=0.4"


@pytest.fixture(autouse=True)
def deck():
    shutil.copy(DATA / "version2" / "SITE.DAT", ".")


def added_by(cli, *commands):
    before = snapshot("d")
    for command in commands:
        cli(command)
    return {name: content for name, content in snapshot("d").items() if name not in before}


def assert_moved_aside(files, warnings):
    after = snapshot("d")
    assert [name for name in files if name in after] == []
    assert {name: after.get(f"{name}.old") for name in files} == files
    assert [name for name in files if f"{name}.old" not in warnings] == []


@pytest.mark.parametrize("array", ["", "--format npz"])
def test_later_exports_are_moved_aside_and_named(array, cli):
    cli(RUN, "--target", EC8, array)
    exports = added_by(
        cli,
        "export d/SITE.json --format at2,csv,opensees,sap2000,abaqus --to-units mm/s2 -o d",
        "export d/SITE.json --format csv,at2 --high-pass 0.5 --baseline rest -o d",
        "export d/SITE.OUT --format etabs -o d",
    )
    assert len(exports) == 16
    assert "out of date" not in cli(RUN, "--target", EC8, array).err
    assert_moved_aside(exports, cli(RUN, STRONGER, array).err)


def test_reports_and_their_figures_are_moved_aside_and_those_of_others_stay(cli):
    cli(RUN, "--npa 1")
    cli(RUN, "--npa 1 --name SITE_B")
    reports = added_by(cli, "report d/SITE.json --figures png,svg,pdf -o d")
    assert len(reports) > 3
    os.utime("d/SITE.html", (0, 0))  # so that only their marks tell the figures
    shutil.copy("d/SITE.html", "d/for the client.html")
    reports["for the client.html"] = reports["SITE.html"]
    Path("d/SITE_B.html").write_bytes(reports["SITE.html"].replace(b"SITE_001", b"SITE_B_001"))
    shutil.copy("d/SITE_spectra.png", "d/SITE_B_spectra.png")
    Figure().savefig("d/SITE_plan.png")
    assert_moved_aside(reports, cli(RUN, STRONGER).err)
    assert {"SITE_B.html", "SITE_B_spectra.png", "SITE_plan.png"} <= set(snapshot("d"))


def test_a_users_own_files_stay_whatever_their_names(cli):
    cli(RUN)
    motion = simqke.read_record("d/SITE_001.ACC")
    simqke.export(simqke.Record(1.3 * motion.acceleration, motion.time_step, motion.unit, motion.name), "csv", "d")
    np.savetxt("d/SITE_002_rest.csv", np.ones((5, 2)), delimiter=",")
    for name in ("SITE_001.inp", "SITE_001_notes.txt", "SITE.html", "SITE.CHK", "SITE.csv", "SITE_spectra.png"):
        Path("d", name).write_text("SITE_001 is my own\n")
    listed = {"SITE.json", "SITE.OUT", "SITE_001.ACC", "SITE_002.ACC"}
    own = {name: content for name, content in snapshot("d").items() if name not in listed}
    warnings = cli(RUN, STRONGER).err
    assert {name: content for name, content in snapshot("d").items() if name not in listed} == own
    assert "NOT made from it: SITE_001.csv, SITE_001.inp, SITE_002_rest.csv." in warnings


def test_only_the_exports_of_histories_that_are_gone_are_moved(cli):
    cli(RUN)
    exports = added_by(cli, "export d/SITE.json --format at2 -o d")
    assert_moved_aside({"SITE_002.AT2": exports["SITE_002.AT2"]}, cli(RUN, "--npa 1").err)
    assert Path("d/SITE_001.AT2").read_bytes() == exports["SITE_001.AT2"]


def test_the_exports_of_a_run_of_an_earlier_release_are_moved_aside(cli):
    shutil.copytree(DATA / "version2" / "runs", "d")
    files = added_by(cli, "export d/PART_2-3.json --format csv -o d")
    files["PART_2-3.CHK"] = Path("d/PART_2-3.CHK").read_bytes()
    assert_moved_aside(files, cli(RUN, "--name PART", STRONGER).err)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_verdict_that_was_printed_into_the_runs_file_is_moved_aside(encoding, cli):
    cli(RUN)
    Path("d/SITE.CHK").write_text(cli("check d/SITE.json --rules ec8", status=1).out, encoding)
    assert_moved_aside({"SITE.CHK": Path("d/SITE.CHK").read_bytes()}, cli(RUN, STRONGER).err)


def test_exports_that_a_new_run_removes_are_named(cli):
    cli("run", BOOTH, "--npa 1 --format csv")
    assert "replaces: BOOTH_001.csv." in cli("run", BOOTH, "--npa 1 --seed 9").err
    assert not Path("BOOTH_001.csv").exists()
    assert "Removed" not in cli("run", BOOTH, "--npa 1").err
