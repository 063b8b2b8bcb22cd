"""Ctrl-C and kills, with real signals: the program stops, and no finished work is lost in silence."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import BOOTH, INPUTS, SIMQKE, booth, snapshot

import simqke
from simqke import Options, Output
from simqke.runs.deck import engine
from simqke.storage import folder, replacing

PATIENCE = 300  # s, enough to compile the kernels on a busy machine. The interrupted work would go on for ever.
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
PROLOGUE = """
import os, pathlib, signal, sys, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
from simqke.__main__ import main
from simqke.core import interrupts
interrupts._CLEANUP_SECONDS = 1000  # so that a busy machine cannot cut the cleanup short

def endless(*_):
    pathlib.Path("busy").touch()
    while True:
        sum(range(1000))

def press_when_busy():
    while not os.path.exists("busy"):
        time.sleep(0.01)
    signal.raise_signal(signal.SIGINT)
"""
ENDLESS_HISTORIES = "from simqke.runs.deck.engine import Engine; Engine.make = endless\n"
AT_A_MOVE = """
moves, replace = iter(range(999)), os.replace
def watched(before, after):
    if before != after and "__pycache__" not in str(after) and next(moves) == {count}:
        {action}
    replace(before, after)
os.replace = watched
main()
"""
KILL = "os.kill(os.getpid(), getattr(signal, 'SIGKILL', signal.SIGTERM))"


def start(script, *arguments):
    command = [sys.executable, "-c", PROLOGUE + script, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True)


def outcome(child):
    try:
        said = child.communicate(timeout=PATIENCE)[1]
    finally:
        child.kill()
    assert "Traceback" not in said
    return child.returncode, said


def press_repeatedly(child, once_there_is):
    """As a terminal does, to the worker processes too."""
    deadline = time.monotonic() + PATIENCE
    while child.poll() is None and time.monotonic() < deadline:
        if once_there_is():
            os.killpg(child.pid, signal.SIGINT)
        time.sleep(0.005)


@posix
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_slow_histories_however_often_it_is_pressed(jobs):
    child = start(ENDLESS_HISTORIES + "main()", "run", BOOTH, "--npa", 200, "--jobs", jobs, "-o", "out")
    press_repeatedly(child, Path("busy").exists)
    status, said = outcome(child)
    assert (status, said.count("Interrupted"), os.listdir()) == (130, 1, ["busy"])


@posix
def test_ctrl_c_leaves_no_worker_process():
    child = start("main()", "run", INPUTS / "EC8.DAT", "--match", "precise", "--npa", 5000, "--jobs", 2)
    journal = Path(".EC8.partial/journal")
    press_repeatedly(child, lambda: journal.exists() and journal.stat().st_size)
    assert outcome(child)[0] == 130
    with pytest.raises(ProcessLookupError):
        os.killpg(child.pid, 0)


def test_ctrl_c_stops_a_call_that_never_returns_to_python():
    script = """
import hashlib
interrupts._CLEANUP_SECONDS = 0.1
from simqke import cli
cli.execute = lambda: pathlib.Path("busy").touch() or hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
threading.Thread(target=press_when_busy).start()
main()
"""
    assert outcome(start(script))[0] == 130


def test_a_python_caller_gets_the_interrupt_with_no_thread_left_and_can_go_on():
    script = """
import simqke
from simqke.runs.deck.engine import Engine
deck, make, Engine.make = simqke.read_deck(sys.argv[1]), Engine.make, endless
presser = threading.Thread(target=press_when_busy)
presser.start()
try:
    simqke.generate(deck, simqke.Options(npa=200), jobs=2)
except KeyboardInterrupt:
    presser.join()
    assert threading.active_count() == 1
    Engine.make = make
    sys.exit(len(simqke.generate(deck, simqke.Options(npa=70), jobs=2)))
"""
    assert outcome(start(script, BOOTH))[0] == 70


def test_ctrl_c_during_the_final_move_waits_for_it(cli):
    cli("run", BOOTH, "-o out")
    cli("run", BOOTH, "--seed 5 -o whole")
    script = AT_A_MOVE.format(count=7, action="signal.raise_signal(signal.SIGINT)")
    status, said = outcome(start(script, "run", BOOTH, "--seed", 5, "-o", "out"))
    assert (status, "are kept" in said, len(os.listdir("out"))) == (130, False, 5)
    assert snapshot("out") == snapshot("whole")


@pytest.mark.parametrize(
    ("count", "following"),
    [(0, "measure out/BOOTH.json"), (3, f"run {BOOTH.name} --name B -oout"), (7, "measure out/BOOTH.json")],
)
def test_the_next_command_finishes_a_move_that_was_killed(count, following, cli):
    Path(BOOTH.name).write_bytes(BOOTH.read_bytes())
    cli("run", BOOTH, "-o out")
    cli("run", BOOTH, "--seed 5 --npa 2 -o whole")
    arguments = ["run", BOOTH, "--seed", 5, "--npa", 2, "-o", "out"]
    assert outcome(start(AT_A_MOVE.format(count=count, action=KILL), *arguments))[0] != 0
    Path("out/BOOTH_002.ACC").write_text("my own")
    assert "The move is now finished" in cli(following).err
    found = {name: content for name, content in snapshot("out").items() if name.startswith("BOOTH")}
    assert found == snapshot("whole") | {"BOOTH_002.ACC.old": b"my own"}
    assert not list(Path("out").glob(".*"))


def test_a_move_that_is_still_going_on_is_left_alone(cli, monkeypatch):
    replace = os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: folder.finish_moves("out") or replace(*paths))
    assert "killed" not in cli("run", BOOTH, "-o out").err
    assert len(snapshot("out")) == 5


def interrupt_run(output):
    def interrupt(_done, _total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simqke.run(booth(), "out", Options(npa=34, units="m/s2"), output, jobs=1, progress=interrupt)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (Output(), Output(report=True)),
        (Output(), Output(formats=("at2", "csv", "opensees", "abaqus"), listing=False)),
        (Output(formats=("csv",)), Output(formats=("csv",), to_units="g")),
        (Output(formats=("csv",)), Output(formats=("npz",))),
        (Output(formats=("npz",)), Output()),
    ],
)
def test_other_files_of_the_same_motions_resume(before, after, monkeypatch):
    options = Options(npa=34, units="m/s2")
    simqke.run(booth(), "whole", options, after, jobs=1)
    interrupt_run(before)
    made, make = [], engine.Engine.make
    monkeypatch.setattr(engine.Engine, "make", lambda self, some: made.extend(some) or make(self, some))
    simqke.run(booth(), "out", options, after, jobs=1)
    assert made == [33, 34]
    assert snapshot("out") == snapshot("whole")


@pytest.mark.parametrize(("npa", "reason"), [(3, "another deck, NPA"), (34, "without a listing")])
def test_kept_histories_that_cannot_serve_are_discarded_with_the_reason(npa, reason, caplog):
    interrupt_run(Output(listing=False))
    simqke.run(booth(), "out", Options(npa=npa, units="m/s2"), jobs=1)
    (warning,) = [each.msg for each in caplog.records if getattr(each.msg, "kind", "") == "work discarded"]
    assert reason in warning


def test_a_refusal_does_not_discard_what_an_earlier_run_kept():
    interrupt_run(Output())
    Path("out/BOOTH_001.ACC").mkdir()
    with pytest.raises(simqke.InputError, match="a folder"):
        simqke.run(booth(), "out", Options(npa=34, units="m/s2"), jobs=1)
    assert Path("out/.BOOTH.partial/files/BOOTH_032.ACC").exists()


def test_a_rerun_reads_each_earlier_file_once(cli, monkeypatch):
    cli("run", BOOTH, "--format csv")
    read, checksum = [], replacing.checksum
    monkeypatch.setattr(replacing, "checksum", lambda path: read.append(path) or checksum(path))
    cli("run", BOOTH, "--seed 5")
    assert len(read) == len(set(read)) == 7


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_standard_output_on_a_full_disk_is_refused():
    with open("/dev/full", "w") as full:
        result = subprocess.run([*SIMQKE, "target", "rg160:pga=0.3"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, "cut short" in result.stderr, "Traceback" in result.stderr) == (2, True, False)


def test_a_rerun_knows_later_exports_without_the_slow_reader(cli, monkeypatch):
    cli("run", INPUTS / "EC8.DAT", "--npa 1")
    cli("export EC8.json --format csv,at2,opensees,abaqus,sap2000")
    monkeypatch.setattr("simqke.formats.records.read.read_record", lambda *_: pytest.fail("read in full"))
    cli("run", INPUTS / "EC8.DAT", "--npa 1 --seed 5")
    assert len(list(Path().glob("*.old"))) == 5
