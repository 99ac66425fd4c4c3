"""Rules that hold for the whole source."""

import ast
import doctest
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
FORBIDDEN = {
    "engine": {"qgis", "PyQt5", "PyQt6", "processing_algorithms", "plugin"},
    "processing_algorithms": {"PyQt5", "PyQt6", "plugin"},
    "plugin": {"PyQt5", "PyQt6"},
}


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_imports_run_one_way(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, (ast.Import, ast.ImportFrom)):
                names = [getattr(node, "module", None) or alias.name for alias in node.names]
                assert not {name.split(".")[0] for name in names} & {
                    *FORBIDDEN[folder],
                    "yuremap",
                }, path


def test_importing_the_package_does_not_import_qgis():
    code = "import sys, yuremap.engine.hazard.hazard_maps; sys.exit('qgis' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_examples_in_docstrings_run():
    paths = [path for path in (ROOT / "engine").rglob("*.py") if b">>>" in path.read_bytes()]
    names = [".".join(("yuremap", *path.relative_to(ROOT).with_suffix("").parts)) for path in paths]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(result.attempted for result in results) > 20
    assert not any(result.failed for result in results)
