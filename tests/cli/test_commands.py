"""The command line: finding decks, the prompts and start-up."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import BOOTH, COMPAT, DATA, INPUTS, OHSAKI, SIMQKE, booth, edited, process, snapshot

import simqke
from simqke.cli import COMMANDS


def test_a_deck_is_found_in_any_letter_case_and_the_summary_has_units(cli):
    shutil.copy(COMPAT / "THREE.DAT", "three.dat")
    said = cli("THREE").out
    assert all(
        heading in said for heading in ("PGA (g)", "PGV (in/s)", "PGD (in)", "misfit", "three_003.ACC", "three.json")
    )
    assert "Did you mean spectrum" in cli("specturm", status=2).err


def test_the_target_is_named_once_and_a_redirected_verdict_keeps_it(cli):
    arguments = ["--target", "ec8:ground=B,ag=0.25", "--rules", "ec8", "--units", "m/s2", "--jobs", "1"]
    assert "Target: ec8:ground=B" in cli("run", BOOTH, *arguments, status=1).out
    with open("log.txt", "w") as log:
        subprocess.run([*SIMQKE, "run", str(BOOTH), *arguments], stdout=log, stderr=log, timeout=300)
    lines = Path("log.txt").read_text().splitlines()
    assert [line.endswith("(assumed)") for line in lines if line.startswith("Target")] == [True]
    assert "Target: ec8:ground=B" in Path("BOOTH.CHK").read_text()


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


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, cli):
    assert f"Usage: simqke {command}" in cli(command, "--help").out


def test_a_plain_run_loads_no_other_method_dialect_or_standard_and_nothing_that_judges():
    simqke.run(booth())  # so that the kernels are in the cache
    script = "import sys; from simqke.cli import execute; execute(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    result = subprocess.run([sys.executable, "-c", script, "run", INPUTS / "EC8.DAT"], capture_output=True, text=True)
    loaded = {name.removeprefix("simqke.") for name in result.stderr.split() if name.startswith("simqke.")}
    unused = (
        "report replay verdicts.judge verdicts.planning checks.groups standards.asce7 decks.ohsaki formats.records "
        "formats.targets formats.listing.plain generators.precise generators.scatter generators.wgen runs.cluster "
        "runs.processes runs.goals runs.match runs.methods.precise"
    )
    assert "runs.methods.classic" in loaded
    assert [name for name in loaded if name.startswith(tuple(unused.split()))] == []
