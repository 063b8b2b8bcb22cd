"""The cache of compiled code."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from support import BOOTH, ROOT, process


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
