"""Imports are relative and run downwards only, and folders stay small."""

import ast
from graphlib import TopologicalSorter

import pytest
from checkout import ROOT

from tilewright.engine.layouts import LAYOUTS

# In each list, a name may import only those after it. Loose files come last.
ORDER = {
    (): "panels operators headless material engine",
    ("material",): "library export detile generate setup layers wiring group layouts "
    "coordinates nodes properties data",
    (
        "engine",
    ): "jobs tasks library layouts growing seamless relief cuts guide recipe source naming files "
    "color settings staging",
}
WORKER_ONLY = ("numba", "PIL", "OpenEXR", "isal")
SOURCE = [path for top in ORDER[()].split() for path in (ROOT / top).rglob("*.py")]


def imports_of(path):
    """Each imported module, as its parts. Ours are counted from the checkout's root."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield from ((*base, *(node.module or alias.name).split(".")) for alias in node.names)


@pytest.mark.parametrize("parent", ORDER, ids=lambda parent: "/".join(parent) or "top")
def test_imports_run_downwards(parent):
    order, depth = ORDER[parent].split(), len(parent)
    if parent:
        folders = {path.parent.name for path in ROOT.joinpath(*parent).glob("*/__init__.py")}
        assert folders == set(order)

    def rank(parts):
        return order.index(parts[depth]) if parts[depth] in order else len(order)

    inside = [path for path in SOURCE if path.relative_to(ROOT).parts[:depth] == parent]
    assert len(inside) > 20
    for path in inside:
        for module in imports_of(path):
            if module[:depth] == parent and len(module) > depth:
                assert rank(module) >= rank(path.relative_to(ROOT).parts), (path, module)


def test_the_engine_and_blender_keep_to_their_own_libraries():
    for path in SOURCE:
        in_engine = path.is_relative_to(ROOT / "engine")
        forbidden = ("bpy", "mathutils") if in_engine else WORKER_ONLY
        for module in imports_of(path):
            assert module[0] not in ("tilewright", *forbidden), (path, module)


@pytest.mark.parametrize("name", LAYOUTS)
def test_only_a_layouts_own_files_import_it(name):
    folder = ("engine", "layouts", name)
    for path in SOURCE:
        parts = path.relative_to(ROOT).parts
        is_own = parts[:3] == folder or (parts[:2] == ("material", "layouts") and name in parts[2])
        assert is_own or folder not in {module[:3] for module in imports_of(path)}, path


def test_no_folder_is_a_heap():
    assert len(list((ROOT / "material").glob("*.py"))) <= 4
    for folder in {path.parent for path in SOURCE}:
        assert len(list(folder.glob("*.py"))) <= 14, folder


def test_no_modules_of_the_setup_import_each_other_in_a_circle():
    needs = {
        path.stem: {each[2] for each in imports_of(path) if each[:2] == ("material", "setup")}
        for path in (ROOT / "material" / "setup").glob("*.py")
    }
    assert len(list(TopologicalSorter(needs).static_order())) > 10
