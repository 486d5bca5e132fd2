"""Imports point down the layers only."""

import ast
import functools
from pathlib import Path

import pytest

import reliapoly

PACKAGE = Path(reliapoly.__file__).parent
# Each list runs downwards. Folders on one line may import each other in one direction only.
LAYERS = {
    "": "__init__ __main__, cli, papers, checking, reading render, system, bounds, measures, "
    "symbolic, exact, engine, model, runtime numerics, errors _moved _version __version__",
    "engine": "gradients, counts, values, build, kernels, sweep, automaton __init__",
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@functools.cache
def imports():
    """Each import within the package, as the parts of the two modules' names."""
    return [
        (path.relative_to(PACKAGE).with_suffix("").parts, tuple(name.split(".")[1:]))
        for path in PACKAGE.rglob("*.py")
        for name in imported(path)
        if name.startswith("reliapoly.")
    ]


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_down(folder):
    lines = LAYERS[folder].split(",")
    depth = {name: number for number, line in enumerate(lines) for name in line.split()}
    at = int(bool(folder))
    upward = [
        f"{'/'.join(source)} imports {'.'.join(target)}"
        for source, target in imports()
        if not folder or source[0] == target[0] == folder
        if depth.get(target[at], -1) < depth[source[at]]
    ]
    assert upward == []


def test_no_two_folders_import_each_other():
    def folder_of(parts):
        return next(
            parts[:n] for n in range(len(parts), -1, -1) if PACKAGE.joinpath(*parts[:n]).is_dir()
        )

    edges = {(folder_of(source), folder_of(target)) for source, target in imports()}
    # A folder and one inside it count as one.
    mutual = {(a, b) for a, b in edges if (b, a) in edges and a[: len(b)] != b[: len(a)]}
    assert mutual == set()


def test_the_tests_mirror_the_package():
    def folders(root):
        return {path.parent.name for path in root.glob("*/*.py")}

    assert folders(Path(__file__).parent) == folders(PACKAGE)
