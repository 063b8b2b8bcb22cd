"""Nothing is lost, mixed or changed by how the work is spread."""

import dataclasses
import multiprocessing
import os
import signal
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from support import BOOTH, COMPAT, OHSAKI, booth, snapshot

import simqke
from simqke.runs.parallel.batches import Layout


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
