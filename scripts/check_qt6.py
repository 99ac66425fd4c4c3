"""Looks up every Qt name that the source uses in PyQt6, on which QGIS 4 runs."""

from __future__ import annotations

import ast
import importlib
import operator
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def qt_names(path: Path) -> Iterator[str]:
    """Such as QtCore.Qt.AlignmentFlag.AlignLeft."""
    nodes, imported = list(ast.walk(ast.parse(path.read_bytes()))), {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.PyQt"):
            for alias in node.names:
                imported[alias.name] = f"{node.module}.{alias.name}".removeprefix("qgis.PyQt.")
    yield from imported.values()
    for text in (ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)):
        first, _, rest = text.partition(".")
        if first in imported and "(" not in rest:
            yield f"{imported[first]}.{rest}"


if __name__ == "__main__":
    paths = [
        path for name in ("plugin", "processing_algorithms") for path in (ROOT / name).rglob("*.py")
    ]
    names = {name for path in paths for name in qt_names(path)}
    for name in sorted(names):
        importlib.import_module("PyQt6." + name.partition(".")[0])
        operator.attrgetter(name)(sys.modules["PyQt6"])
    print(f"All {len(names)} Qt names exist in PyQt6.")
