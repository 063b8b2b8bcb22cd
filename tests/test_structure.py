"""The source keeps its shape: layers, no import circles, and tables in place of tests of names."""

import ast
import graphlib
import importlib

import pytest
from support import ROOT

from simqke.decks.dialects import DIALECTS
from simqke.formats.records import read as records
from simqke.formats.targets import read as targets
from simqke.standards import catalog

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
    "library cli",
]
# The one exception to the layers: the thin methods of objects, such as `Record.plot`, import inside the method.
METHOD_IMPORTS = {
    "core/motions.py": {
        "simqke.checks.peaks.low_passed",
        "simqke.dynamics.corrections.correct_baseline",
        "simqke.dynamics.resampling.resample",
        "simqke.dynamics.spectra.Spectrum",
        "simqke.dynamics.spectra.response_spectrum",
        "simqke.report.figures.plot_history",
    },
    "core/targets.py": {"simqke.report.axes.plot_curve"},
    "dynamics/spectra.py": {"simqke.report.axes.plot_curve"},
}
STANDARDS = dict(zip(catalog.MODULES, catalog.standards(), strict=True))
SOURCES = {
    path.relative_to(ROOT / "simqke"): ast.parse(path.read_bytes()) for path in (ROOT / "simqke").glob("*/**/*.py")
}


def imports(path, tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                parts = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                if ".".join(parts) not in METHOD_IMPORTS.get(path.as_posix(), ()):
                    yield parts


def test_imports_run_one_way():
    level = {name: index for index, names in enumerate(["version", *LAYERS]) for name in names.split()}
    for path, tree in SOURCES.items():
        for parts in imports(path, tree):
            assert parts[0] != "click" or path.parts[0] == "cli", path
            if parts[0] == "simqke" and parts[1] != path.parts[0]:
                assert level[parts[1]] < level[path.parts[0]], f"{path} imports {'.'.join(parts)}"


def module_name(path):
    return ".".join(("simqke", *path.with_suffix("").parts)).removesuffix(".__init__")


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for typing, count too."""
    modules = {module_name(path): path for path in SOURCES}
    graph = {name: set() for name in modules}
    for name, path in modules.items():
        for parts in imports(path, SOURCES[path]):
            whole, parent = ".".join(parts), ".".join(parts[:-1])
            imported = whole if whole in modules else parent
            if imported in modules and imported != name:
                graph[name].add(imported)
    assert sum(map(len, graph.values())) > len(graph)
    graphlib.TopologicalSorter(graph).prepare()  # its CycleError lists the circle


def test_no_text_or_list_is_multiplied_by_a_comparison():
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
                is_text = isinstance(node.left, ast.Constant) and isinstance(node.left.value, str)
                if is_text or isinstance(node.left, ast.JoinedStr | ast.List):
                    assert not isinstance(node.right, ast.Compare | ast.BoolOp), f"{path}, line {node.lineno}"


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
