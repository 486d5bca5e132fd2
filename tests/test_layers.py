"""Imports point down the layers only."""

import ast
from pathlib import Path

import reliapoly

PACKAGE = Path(reliapoly.__file__).parent
LAYERS = [
    {"__init__", "__main__"},
    {"cli"},
    {"papers"},
    {"checking"},
    {"render"},
    {"system"},
    {"symbolic", "bounds", "measures"},
    {"engine"},
    {"model", "_version", "__version__"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down():
    upward = [
        f"{path.relative_to(PACKAGE)} imports {name}"
        for path in PACKAGE.rglob("*.py")
        for name in imported(path)
        if name.startswith("reliapoly")
        and DEPTH.get([*name.split("."), ""][1], -1)
        < DEPTH[path.relative_to(PACKAGE).parts[0].removesuffix(".py")]
    ]
    assert upward == []
