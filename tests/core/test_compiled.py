"""The cache of compiled code."""

import os
import shutil
import subprocess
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
    first, second = (process("run", BOOTH, "--baseline", "rest", env=environment) for _ in range(2))
    assert (first.returncode, first.stderr.count("Compiling"), second.returncode, second.stderr) == (0, 1, 0, "")
    assert not [path for path in Path("cache").rglob("*.nbi") if "steps" in path.name or "solvers" in path.name]
    assert process("run", BOOTH, env=environment | {"XDG_CACHE_HOME": str(BOOTH)}).returncode == 0


TOY = """
import logging, sys
sys.path.insert(0, "site")
logging.basicConfig(level=logging.INFO, stream=sys.stdout, format="%(message)s")
from simqke.toy import scaled
print(scaled(1.0), sum(scaled.stats.cache_hits.values()))
"""
# Python's tempfile as it behaves on Windows in a folder where it may not write, but failing where that would hang.
INSTALLED_FOR_ALL = """
import os, tempfile
real = os.open
def denying(path, *arguments, **options):
    if "site" in os.path.relpath(path).split(os.sep):
        assert sys._getframe(1).f_globals is not vars(tempfile), "tempfile would never give up here"
        raise PermissionError(13, "Access is denied")
    return real(path, *arguments, **options)
os.open = denying
"""


@pytest.fixture
def toy():
    """Runs a kernel whose factor comes, by way of another module, from a third. Gives its result and cache hits."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "simqke", "site/simqke", ignore=ignored)
    Path("site/simqke/factor.py").write_text("FACTOR = 2.0\n")
    Path("site/simqke/between.py").write_text("from simqke import factor\n\nFACTOR = factor.FACTOR\n")
    Path("site/simqke/toy.py").write_text(
        "from simqke.between import (\n    FACTOR,\n)\nfrom simqke.core.compiled import kernel\n\n"
        "@kernel\ndef scaled(value):\n    return FACTOR * value\n"
    )
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("XDG_CACHE_HOME", "LOCALAPPDATA"), os.path.abspath("cache"))

    def run(before=""):
        command = [sys.executable, "-B", "-c", f"import sys\n{before}\n{TOY}"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()[-1]

    return run


def test_a_change_in_an_imported_module_or_a_damaged_index_costs_one_compilation(toy):
    assert toy() == "2.0 0"
    Path("site/simqke/factor.py").write_text("FACTOR = 3.0\n")
    assert toy() == "3.0 0"
    for damage in (b"", b"not an index"):
        for index in Path("site").rglob("*.nbi"):
            index.write_bytes(damage)
        assert (toy(), toy()) == ("3.0 0", "3.0 1")


def test_without_numbas_private_parts_its_public_cache_serves(toy):
    changed = "import numba.core.cpu as cpu; del cpu.CPUTargetOptions"
    assert (toy(changed), toy(changed)) == ("2.0 0", "2.0 1")


def test_a_package_installed_for_all_users_caches_in_the_users_folder(toy):
    assert toy(INSTALLED_FOR_ALL) == "2.0 0"
    assert list(Path("cache").rglob("*.nbi"))
