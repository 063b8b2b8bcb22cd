"""A cluster that fails, started by each test on this machine's loopback."""

import contextlib
import dataclasses
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import booth, snapshot

import simqke
from simqke.runs.deck import generating
from simqke.runs.deck.plan import make_plan
from simqke.runs.parallel import cluster

distributed = pytest.importorskip("distributed")
LOCAL = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "processes": False}
DECK = booth(histories=300, cycles=1)


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_PATIENCE", 1.0)
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.2)


@pytest.fixture
def local():
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, protocol="tcp", **LOCAL) as started:
        yield started


def interrupted(address, fault):
    """The message of a run in which `fault` strikes after the first batch."""
    faults = [fault]
    with pytest.raises(simqke.InputError) as refusal, cluster.cluster(address) as (executor, _):
        simqke.run(DECK, "out", jobs=1, executor=executor, progress=lambda *_: faults and faults.pop()())
    assert Path("out/.BOOTH.partial/journal").read_text()
    return str(refusal.value)


def test_the_last_worker_is_lost_and_the_run_resumes(local, caplog):
    assert "has no workers, after 1 s" in interrupted(local.scheduler_address, lambda: local.scale(0))
    assert "has no workers. Waiting up to 1 s" in caplog.text
    done = []
    simqke.run(DECK, "out", jobs=1, progress=lambda count, _: done.append(count))
    simqke.run(DECK, "whole", jobs=1, progress=lambda count, _: done.append(count))
    assert done[0] > min(done)
    assert snapshot("out") == snapshot("whole")


def test_a_worker_of_another_version_costs_no_finished_history(local, monkeypatch):
    """Release 1.0.0 raises a plain InputError there."""

    def refuse(*_):
        raise simqke.InputError("a worker has simqke 1.0.0, but the run was started with another.")

    fault = lambda: monkeypatch.setattr(generating, "_worker_tables", refuse)  # noqa: E731
    assert "has simqke 1.0.0" in interrupted(local.scheduler_address, fault)


def test_a_worker_notices_another_version(local):
    plan = dataclasses.replace(make_plan(DECK, simqke.Options()), version="0.9")
    with pytest.raises(simqke.InputError, match=r"started with 0\.9"), cluster.cluster(local.scheduler_address) as made:
        generating.run_plan(plan, "out", simqke.Output(), 1, made[0])


@pytest.mark.parametrize("how", ["SIGTERM" if sys.platform == "win32" else "SIGKILL", "SIGSTOP"])
def test_the_scheduler_dies_or_falls_silent(how, monkeypatch):
    if not hasattr(signal, how):
        pytest.skip("needs POSIX signals")
    script = (
        f"import distributed, sys; c = distributed.LocalCluster(n_workers=1, protocol='tcp', **{LOCAL}); "
        "print(c.scheduler_address, flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as child, contextlib.ExitStack() as stack:
        stack.callback(child.kill)
        monkeypatch.setattr(cluster, "SCHEDULER_PATIENCE", 600.0)

        def fault():
            cluster.SCHEDULER_PATIENCE = 1.0
            child.send_signal(getattr(signal, how))

        message = interrupted(child.stdout.readline().strip(), fault)
    assert "Start it again, and repeat the command to resume" in message
