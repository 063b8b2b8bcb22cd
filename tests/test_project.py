"""The manual's examples run, and the source keeps its shape."""

import ast
import importlib
import re
import shlex
import shutil

import pytest
from support import COMPAT, INPUTS, ROOT

import simqke
from simqke.cli import COMMANDS, execute
from simqke.cli import simqke as group
from simqke.decks.dialects import DIALECTS
from simqke.formats.records import read as records
from simqke.formats.targets import read as targets
from simqke.standards import catalog

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAYERS = [
    "core",
    "dynamics",
    "checks",
    "standards",
    "verdicts",
    "decks",
    "generators formats",
    "report storage",
    "runs",
    "replay",
    "cli",
]
STANDARDS = dict(zip(catalog.MODULES, catalog.standards(), strict=True))
SOURCES = {
    path.relative_to(ROOT / "simqke"): ast.parse(path.read_bytes()) for path in (ROOT / "simqke").glob("*/**/*.py")
}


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


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".") for alias in node.names)


def test_imports_run_one_way():
    level = {name: index for index, names in enumerate(["version", *LAYERS]) for name in names.split()}
    for path, tree in SOURCES.items():
        for parts in imports(tree):
            assert parts[0] != "click" or path.parts[0] == "cli", path
            if parts[0] == "simqke" and parts[1] != path.parts[0]:
                assert level[parts[1]] < level[path.parts[0]], f"{path} imports {'.'.join(parts)}"


def test_only_packages_lie_at_the_root():
    assert {path.stem for path in (ROOT / "simqke").glob("*.py")} == {"__init__", "__main__", "version"}


def names_tested(tree):
    """Strings that are compared with something or looked for at its start, and classes that are tested for."""
    for node in ast.walk(tree):
        called = isinstance(node, ast.Call) and getattr(node.func, "attr", getattr(node.func, "id", ""))
        if isinstance(node, ast.Compare | ast.match_case) or called in ("startswith", "isinstance"):
            for each in ast.walk(node):
                yield each.value if isinstance(each, ast.Constant) else called and getattr(each, "id", None)


def test_no_code_tests_the_name_of_a_standard_or_dialect():
    for path, tree in SOURCES.items():
        own = {name for module in catalog.MODULES if module != path.stem for name in STANDARDS[module].names}
        dialects = set() if "decks" in (path.parts[0], path.stem) else {*DIALECTS, "SimqkeDeck", "OhsakiDeck"}
        assert not set(names_tested(tree)) & (own | dialects), path


@pytest.mark.parametrize(("package", "mark"), [("standards", "STANDARD"), ("decks", "DIALECT"), ("formats", "FORMAT")])
def test_every_standard_dialect_and_format_is_in_its_list(package, mark):
    listed = [*catalog.standards(), *DIALECTS.values(), *records.FORMATS, *targets.FORMATS]
    modules = [".".join(("simqke", *path.with_suffix("").parts)) for path in SOURCES if path.parts[0] == package]
    found = [vars(importlib.import_module(name)).get(mark) for name in modules]
    found = [each for each in found if isinstance(each, tuple)]
    assert found
    assert [each for each in found if each not in listed] == []


def test_no_two_classes_share_a_name():
    names = [node.name for tree in SOURCES.values() for node in tree.body if isinstance(node, ast.ClassDef)]
    assert {name for name in names if names.count(name) > 1 and not name.startswith("_")} == set()
