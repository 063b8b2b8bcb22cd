"""The manual's examples run, and it covers the public interface."""

import re
import shlex
import shutil

import pytest
from support import COMPAT, INPUTS, ROOT

import simqke
from simqke.cli import COMMANDS, execute
from simqke.cli import simqke as group

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
