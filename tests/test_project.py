"""The manual's examples run, imports go one way, and what a release promised still holds."""

import ast
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, COMPAT, DATA, INPUTS, OHSAKI, ROOT

import simqke
from simqke.cli import COMMANDS, execute
from simqke.cli import simqke as group

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAYERS = [{"dynamics"}, {"decks", "codes"}, {"generators"}, {"formats"}, {"report"}, {"runs"}, {"cli"}]
RELEASED = DATA / "version1"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:sh|python)")], ids=lambda page: page.name)
def test_the_examples_run(page):
    """Blocks marked sh or python run in order, in a folder that has the example decks. `# exits with 1` is checked."""
    for folder in (INPUTS, COMPAT):
        shutil.copytree(folder, folder.name)
    for line in (line for block in blocks(page, "sh") for line in block.splitlines()):
        for command in line.split("&&"):
            words = shlex.split(command.strip().removeprefix("python -m "), comments=True)
            if words[:1] == ["simqke"]:
                assert execute(words[1:]) == int("exits with 1" in line), line
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_manual_names_every_option_and_public_name():
    commands, api = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("commands.md", "python.md"))
    options = {name for command in COMMANDS for each in group.get_command(None, command).params for name in each.opts}
    assert [name for name in options if name.startswith("--") and name not in commands] == []
    assert [name for name in simqke.__all__ if f"`{name}" not in api or getattr(simqke, name) is None] == []


def test_ci_calls_the_readmes_test_command():
    command = next(line for line in (ROOT / "README.md").read_text(encoding="utf-8").splitlines() if "pytest" in line)
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()


def test_imports_run_one_way():
    def level(package):
        return next((index for index, names in enumerate(LAYERS, 1) if package in names), 0)

    for path in (ROOT / "simqke").rglob("*.py"):
        own = path.relative_to(ROOT / "simqke").parts[0]
        if own in ("__init__.py", "__main__.py"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for parts in (name.split(".") for name in ([node.module] if isinstance(node, ast.ImportFrom) else modules)):
                assert parts[0] != "click" or own == "cli", path
                if parts[0] == "simqke" and len(parts) > 1 and parts[1] != own and level(parts[1]):
                    assert level(parts[1]) < level(own), f"{path} imports {'.'.join(parts)}"


def test_what_version_1_stored_still_opens():
    """The files in tests/data/version1 were written by release 1.0.0, and are never regenerated."""
    deck = simqke.read_deck(RELEASED / "SITE.DAT")
    assert (deck.units, deck.code) == ("m/s2", "ec8:ground=B,ag=0.25")
    stored = [simqke.read_record(RELEASED / name) for name in ("SITE.json", "SITE_001.ACC", "SITE.OUT", "ARRAY.npz")]
    for record in stored:
        assert (record.unit.name, record.time_step) == ("m/s2", 0.02)
        assert record.context.target.psa([0.3]) == pytest.approx(0.75 * 9.80665, rel=2e-3)
        np.testing.assert_allclose(record.acceleration, stored[-1].acceleration, atol=0.51e-4)
    np.testing.assert_allclose(simqke.generate(deck)[0].acceleration, stored[-1].acceleration, atol=1e-8)
    assert execute(["report", str(RELEASED / "SITE.json")]) == 0


@pytest.mark.parametrize(
    ("path", "samples"),
    [(BOOTH, [0.4112596026, -0.3552217106, -0.1332907019]), (OHSAKI, [121.7080347, 169.3825174, -147.1476315])],
    ids=["booth", "ohsaki"],
)
def test_a_seed_gives_the_motions_that_it_gave_in_version_1(path, samples):
    np.testing.assert_allclose(simqke.generate(simqke.read_deck(path)).accelerations[:, 500], samples, rtol=1e-7)


def test_a_newer_run_record_is_refused_with_the_remedy():
    Path("NEW.json").write_text('{"format": "simqke-run", "format_version": 99}')
    with pytest.raises(simqke.InputError, match="Upgrade"):
        simqke.read_records("NEW.json")
