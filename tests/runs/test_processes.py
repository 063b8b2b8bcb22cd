"""Worker processes give the motions that one thread gives, need no guard in a script, and may be lost."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

import simqke
from simqke.runs.parallel.processes import ProcessPool

SCRIPT = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
import numpy, simqke
print("once")
deck = simqke.new_deck(simqke.code_spectrum("ec8:ground=B,ag=0.25"), npa=6, periods=(0.1, 1), duration=8)
for jobs in (1, 2):
    numpy.save(f"jobs{{jobs}}", simqke.generate(deck, simqke.Options(match="precise"), jobs=jobs).accelerations)
"""


def test_a_script_without_a_guard_runs_once_and_gets_the_same_motions():
    Path("script.py").write_text(SCRIPT)
    assert subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=200).stdout == "once\n"
    np.testing.assert_array_equal(np.load("jobs1.npy"), np.load("jobs2.npy"))


def test_errors_come_back_and_a_lost_worker_is_said():
    with ProcessPool(1) as pool:
        assert pool.submit(os.getpid).result() != os.getpid()
        with pytest.raises(simqke.InputError, match="not a code"):
            pool.submit(simqke.code_spectrum, "none").result()
        with pytest.raises(simqke.InputError, match="ended early"):
            pool.submit(os._exit, 1).result()
