import importlib
import io
import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import simqke
from simqke.cli import execute

# A subprocess must run the same copy of the package as the tests do, and so use the same cache of compiled code.
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(simqke.__file__).parents[1]), os.environ.get("PYTHONPATH")])
)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

if sys.platform == "win32":  # Wine lacks this function, and shutil does as well without it
    vars(importlib.import_module("_winapi")).pop("CopyFile2", None)


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Every test works in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


def can_read_workbooks():
    """Calamine cannot be loaded under Wine."""
    try:
        importlib.import_module("python_calamine")
    except ImportError:
        return False
    return True


CAN_READ_WORKBOOKS = can_read_workbooks()


@pytest.fixture(autouse=True)
def skip_unreadable_workbooks(monkeypatch):
    if not CAN_READ_WORKBOOKS:
        monkeypatch.setattr("openpyxl.Workbook.save", lambda *_: pytest.skip("workbooks cannot be read here"))


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command line in this process. Strings are split at blanks; paths are passed whole."""

    def run(*arguments, stdin="", status=0):
        monkeypatch.setattr("sys.stdin", io.StringIO(stdin))
        capsys.readouterr()
        words = [word for each in arguments for word in (each.split() if isinstance(each, str) else [str(each)])]
        result = Result(execute(words), *capsys.readouterr())
        assert status is None or result.status == status, result.out + result.err
        return result

    return run
