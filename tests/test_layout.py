"""The rules of docs/architecture.md that import-linter does not check."""

import ast
import subprocess
import sys
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parents[1]
PATHS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "pbn_desktop").rglob("*.py")
}
TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in PATHS.items()}


def imported_by(module):
    """Wherever the import stands: at the top, in a function, or under TYPE_CHECKING."""
    package = module if PATHS[module].stem == "__init__" else module.rpartition(".")[0]
    for statement in ast.walk(TREES[module]):
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            source = resolve_name("." * statement.level + (statement.module or ""), package)
            names = (f"{source}.{alias.name}" for alias in statement.names)
            yield from (name if name in PATHS else source for name in names)


def test_no_modules_import_each_other_in_a_circle():
    graph = nx.DiGraph((module, other) for module in PATHS for other in imported_by(module))
    assert graph.has_edge("pbn_desktop.brackets.engine", "pbn_desktop.inference.solver")
    assert [group for group in nx.strongly_connected_components(graph) if len(group) > 1] == []


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for module, tree in TREES.items():
        for statement in tree.body:
            if isinstance(statement, ast.ClassDef) and not statement.name.startswith("_"):
                homes[statement.name].append(module)
    assert homes["Network"] == ["pbn_desktop.model.network"]
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_each_folder_of_tests_mirrors_a_folder_of_the_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    strays = {folder for folder in folders if not (ROOT / "pbn_desktop" / folder).is_dir()}
    assert strays == {Path("packaging")}


def test_the_window_starts_without_the_libraries_that_are_slow_to_load():
    code = "import sys, pbn_desktop.gui.application; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "pbn_desktop.gui.inspector.panel" in loaded
    assert not {"pbn_desktop.gui.inspector.sections", "pbn_desktop.gui.beliefs.panel"} & set(loaded)
    assert not {"scipy", "networkx", "pyqtgraph"} & set(loaded)
