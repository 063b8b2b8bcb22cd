"""Outputs appear whole or not at all, and an interrupted run resumes."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import BOOTH, COMPAT, SIMQKE, booth, process, snapshot

import simqke
from simqke import Options, Output
from simqke.runs.deck import engine
from simqke.storage import staging

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def made(monkeypatch):
    """The numbers of the histories generated so far."""
    numbers, make = [], engine.Engine.make
    monkeypatch.setattr(engine.Engine, "make", lambda self, some: numbers.extend(some) or make(self, some))
    return numbers


def interrupt(done, _total):
    if done > 40:
        raise KeyboardInterrupt


def test_a_legacy_listing_is_renamed_and_ours_is_replaced(cli):
    for name in ("NOCYCLE.DAT", "NOCYCLE.OUT"):
        shutil.copy(COMPAT / name, name)
    Path("NOCYCLE.OUT.old").write_text("taken")
    Path("NOCYCLE.json").write_text("[1]")
    assert "NOCYCLE.OUT.old2" in cli("NOCYCLE").err
    first = snapshot()
    assert first["NOCYCLE.OUT.old2"] == (COMPAT / "NOCYCLE.OUT").read_bytes()
    assert (first["NOCYCLE.OUT.old"], first["NOCYCLE.json.old"]) == (b"taken", b"[1]")
    assert cli("NOCYCLE --seed 9 --baseline rest").err == ""
    assert snapshot().keys() == first.keys()
    with open("NOCYCLE.OUT", "a") as listing:
        listing.write("checked by me")
    cli("NOCYCLE")
    assert Path("NOCYCLE.OUT.old3").read_text().endswith("checked by me")


def test_an_earlier_larger_suite_leaves_nothing_behind(cli):
    cli("run", BOOTH, "--npa 5 --format csv")
    cli("run", BOOTH, "--npa 2")
    assert sorted(path.name for path in Path().iterdir()) == [
        "BOOTH.OUT",
        "BOOTH.json",
        "BOOTH_001.ACC",
        "BOOTH_002.ACC",
    ]
    Path("BOOTH_009.ACC").write_text("someone's")
    assert "NOT part of this suite" in cli("run", BOOTH).err


def test_a_run_record_cannot_reach_outside_its_folder(cli):
    cli("run", BOOTH, "-o out")
    shutil.copy("out/BOOTH_001.ACC", "mine.ACC")
    record = json.loads(Path("out/BOOTH.json").read_text())
    record["files"]["../mine.ACC"] = record["files"]["BOOTH_001.ACC"]
    Path("out/BOOTH.json").write_text(json.dumps(record))
    cli("run", BOOTH, "-o out")
    assert Path("mine.ACC").exists()


@posix
def test_a_full_disk_leaves_the_earlier_outputs(cli):
    import resource

    cli("run", BOOTH)
    before = snapshot()
    result = process(
        "run", BOOTH, "--seed", 5, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
    )
    assert (result.returncode, "cannot write" in result.stderr, "Traceback" in result.stderr) == (2, True, False)
    assert snapshot() == before
    assert len(list(Path().iterdir())) == len(before)


@pytest.mark.parametrize("failing", [2, 7, 9])
def test_a_file_held_open_undoes_the_whole_move(failing, cli, monkeypatch):
    cli("run", BOOTH)
    before, replace, calls = snapshot(), os.replace, iter(range(99))

    def held(source, target):
        if next(calls) == failing:
            raise PermissionError(errno.EACCES, "The file is in use", source)
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    assert "in use" in cli("run", BOOTH, "--seed 5", status=2).err
    assert snapshot() == before


@posix
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_process_loses_nothing_and_resumes(how, cli):
    cli("run", BOOTH, "-o out")
    before, journal = snapshot("out"), Path("out/.BOOTH.partial/journal")
    command = [*SIMQKE, "run", BOOTH, "--npa", "1500", "--jobs", "1", "--no-listing", "-o", "out"]
    child = subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    while child.poll() is None and not (journal.exists() and journal.read_bytes().count(b"\n") > 1):
        time.sleep(0.002)
    child.send_signal(getattr(signal, how))
    assert "Traceback" not in child.communicate()[1]
    assert child.returncode == (130 if how == "SIGINT" else -9)
    assert snapshot("out") == before
    assert "Resuming" in cli("run", BOOTH, "--npa 1500 --no-listing -o out").err
    cli("run", BOOTH, "--npa 1500 --no-listing -o whole")
    assert snapshot("out") == snapshot("whole")


@pytest.mark.parametrize("formats", [(), ("npz",)])
def test_resuming_redoes_no_finished_history(formats, made):
    options, output = Options(npa=100), Output(formats=formats)
    with pytest.raises(KeyboardInterrupt):
        simqke.run(booth(), "out", options, output, jobs=1, progress=interrupt)
    assert snapshot("out") == {}
    simqke.run(booth(), "out", options, output, jobs=1)
    assert made == list(range(1, 101))
    simqke.run(booth(), "whole", options, output)
    assert snapshot("out") == snapshot("whole")


@pytest.mark.parametrize("change", ["deck", "npa", "damage"])
def test_resuming_never_mixes_in_what_does_not_belong(change):
    with pytest.raises(KeyboardInterrupt):
        simqke.run(booth(histories=100), "out", jobs=1, progress=interrupt)
    deck = booth(histories=40 if change == "npa" else 100, seed=5 if change == "deck" else 1235)
    if change == "damage":
        Path("out/.BOOTH.partial/files/BOOTH_040.ACC").write_text("cut short")
    simqke.run(deck, "out")
    simqke.run(deck, "whole")
    assert snapshot("out") == snapshot("whole")


def test_two_runs_do_not_share_a_folder(cli):
    with staging.Staging(Path(), "BOOTH", "key"):
        assert "another run" in cli("run", BOOTH, status=2).err


def test_no_output_replaces_a_deck(cli):
    shutil.copy(BOOTH, "OTHER.DAT")
    assert "which is a deck" in cli("target rg160:pga=0.3 -o OTHER.DAT", status=2).err
    assert snapshot() == {"OTHER.DAT": BOOTH.read_bytes()}
