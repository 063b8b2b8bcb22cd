"""Commands, files and workers: nothing is lost, mixed or changed by how the work is spread."""

import dataclasses
import errno
import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, COMPAT, DATA, OHSAKI, ROOT, SIMQKE, booth, edited, process, snapshot

import simqke
from simqke import Options, Output
from simqke.cli import COMMANDS, console
from simqke.runs import engine, staging
from simqke.runs.batches import Layout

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


def test_a_deck_is_found_in_any_letter_case_and_the_summary_has_units(cli):
    shutil.copy(COMPAT / "THREE.DAT", "three.dat")
    said = cli("THREE").out
    assert all(
        heading in said for heading in ("PGA (g)", "PGV (in/s)", "PGD (in)", "misfit", "three_003.ACC", "three.json")
    )
    assert "Did you mean spectrum" in cli("specturm", status=2).err


def test_the_prompts(cli):
    shutil.copy(BOOTH, "BOOTH.DAT")
    shutil.copy(COMPAT / "NOCYCLE.DAT", "OLD.DAT")
    cli(stdin="booth\r\n")
    cli(stdin="OLD.DAT\nRESULT.LIS\n")
    assert {"BOOTH.OUT", "RESULT.LIS", "RESULT_001.ACC"} <= snapshot().keys()
    cli("compare", COMPAT / "NOCYCLE.OUT", "RESULT.LIS")
    assert "an input" in cli(stdin="OLD.DAT\nOLD.DAT\n", status=2).err
    assert "no deck was named" in cli(status=2).err


def test_one_bad_deck_does_not_stop_the_others(cli):
    Path("twin").mkdir()
    result = cli(
        "run", DATA / "decks" / "bad" / "TYPO.DAT", "MISSING", BOOTH, edited(BOOTH, "twin/booth.dat"), OHSAKI, status=2
    )
    assert all(word in result.err for word in ("TYPO.DAT", "MISSING.DAT", "would replace those of"))
    assert {"BOOTH.OUT", "OHSAKI.OUT"} <= snapshot().keys()


def test_a_legacy_listing_is_moved_aside_and_ours_is_replaced(cli):
    for name in ("NOCYCLE.DAT", "NOCYCLE.OUT"):
        shutil.copy(COMPAT / name, name)
    Path("NOCYCLE.OUT.old").write_text("taken")
    Path("NOCYCLE.json").write_text("[1]")
    assert "NOCYCLE.OUT.old2" in cli("NOCYCLE").err
    first = snapshot()
    assert first["NOCYCLE.OUT.old2"] == (COMPAT / "NOCYCLE.OUT").read_bytes()
    assert (first["NOCYCLE.OUT.old"], first["NOCYCLE.json.old"]) == (b"taken", b"[1]")
    assert cli("NOCYCLE --seed 9").err == ""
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


@pytest.mark.parametrize(
    ("deck", "options"),
    [(BOOTH, "--npa 70"), (COMPAT / "THREE.DAT", "--npa 70"), (OHSAKI, "--npa 5"), (BOOTH, "--npa 4 --match precise")],
)
def test_workers_and_ranges_give_the_same_bytes(deck, options, cli):
    cli("run", deck, options, "--jobs 1 -o one")
    cli("run", deck, options, "--jobs 3 -o three")
    whole = snapshot("one")
    assert snapshot("three") == whole
    for part in (f"3:{options.split()[1]}", "1:2"):
        cli("run", deck, options, f"--only {part} -o parts")
    parts = snapshot("parts")
    assert {name: content for name, content in parts.items() if name.endswith("ACC")} == {
        name: content for name, content in whole.items() if name.endswith("ACC")
    }
    assert f"{deck.stem}_1-2.OUT" in parts
    assert "must not be mixed" in cli("run", deck, options, "--seed 9 --only 1:2 -o parts", status=2).err
    cli("run", deck, options, "-o parts")
    assert snapshot("parts") == whole


def test_any_executor_serves_and_the_suite_writes_what_run_does():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        suite = simqke.generate(booth(histories=40), executor=pool)
    suite.write("kept")
    written = simqke.run(booth(histories=40), "streamed")
    assert snapshot("kept") == snapshot("streamed")
    assert written.table().drop(columns="file").to_numpy()[:, 2:5] == pytest.approx(suite.table().to_numpy()[:, 2:5])


def test_a_dask_cluster_that_loses_a_worker(cli):
    distributed = pytest.importorskip("distributed")
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill(done, _total):
            if done > 100 and victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        simqke.run(booth(histories=600), "killed", executor=client.get_executor(pure=False), jobs=2, progress=kill)
        assert not victims
        cli("run", BOOTH, "--match precise -o remote --scheduler", cluster.scheduler_address)
    simqke.run(booth(histories=600), "local")
    assert snapshot("killed") == snapshot("local")
    cli("run", BOOTH, "--match precise -o near")
    assert snapshot("remote") == snapshot("near")


def test_one_array_file(cli):
    cli("run", BOOTH, "--npa 40 --format npz --no-listing --units m/s2")
    assert sorted(snapshot()) == ["BOOTH.json", "BOOTH.npz"]
    wanted = simqke.generate(booth(histories=40)).accelerations
    with np.load("BOOTH.npz") as archive:
        np.testing.assert_array_equal(archive["acceleration"], wanted)
        assert (archive["time_step_s"], archive["unit"], archive["names"][39]) == (0.01, "m/s2", "BOOTH_040")
    last = simqke.read_record("BOOTH.json", history=40)
    np.testing.assert_array_equal(last.acceleration, wanted[39])
    assert last.context.target is not None


def test_memory_does_not_grow_with_the_suite():
    peaks = []
    for count in (1, 70, 700):
        tracemalloc.start()
        simqke.run(booth(histories=count), str(count), jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_windows_line_ends(cli, monkeypatch):
    of = Layout.of
    monkeypatch.setattr(Layout, "of", lambda *arguments: dataclasses.replace(of(*arguments), newline=b"\r\n"))
    cli("run", COMPAT / "PUNCH.DAT")
    for name in ("PUNCH.OUT", "PUNCH_001.ACC"):
        assert snapshot()[name].count(b"\n") == snapshot()[name].count(b"\r\n")
    cli("compare", COMPAT / "PUNCH.OUT", "PUNCH.OUT")


def test_a_long_run_shows_progress(cli, monkeypatch):
    assert "histories/s" not in cli("run", BOOTH).err
    monkeypatch.setattr(console, "_QUIET_SECONDS", 0)
    result = cli("run", BOOTH, "--npa 100")
    assert "/100" in result.err
    assert len(result.out.splitlines()) < 12


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], "numba pandas numpy"),
        (["run", DATA / "decks" / "bad" / "TYPO.DAT"], "numba pandas"),
        (
            ["run", BOOTH],
            "pandas matplotlib tqdm scipy.linalg scipy.signal distributed simqke.generators.precise.matcher",
        ),
    ],
)
def test_a_command_imports_only_what_it_uses(arguments, absent):
    simqke.run(booth())  # so that the kernels are in the cache
    log = process(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "click" in imported
    assert not imported & set(absent.split())


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set through XDG_CACHE_HOME")
def test_the_first_run_says_that_it_compiles_and_needs_no_writable_install():
    shutil.copytree(ROOT / "simqke", "site/simqke", ignore=shutil.ignore_patterns("__pycache__"))
    for package in Path("site").rglob("__init__.py"):
        package.with_name("__pycache__").write_text("a file, so that no cache can be made here, even by root")
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(Path("site").resolve()), "XDG_CACHE_HOME": str(Path("cache").resolve())}
    first, second = (process("run", BOOTH, env=environment) for _ in range(2))
    assert (first.returncode, first.stderr.count("Compiling"), second.returncode, second.stderr) == (0, 1, 0, "")
    assert not [path for path in Path("cache").rglob("*.nbi") if "steps" in path.name or "solvers" in path.name]
    assert process("run", BOOTH, env=environment | {"XDG_CACHE_HOME": str(BOOTH)}).returncode == 0


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, cli):
    assert f"Usage: simqke {command}" in cli(command, "--help").out
