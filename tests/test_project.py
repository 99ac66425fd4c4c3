"""Rules that hold for the whole source."""

import ast
import doctest
import graphlib
import importlib
import subprocess
import sys
from pathlib import Path

import pytest
from strings import SOURCES

ROOT = Path(__file__).resolve().parent.parent
FORBIDDEN = {
    "engine": {"qgis", "PyQt5", "PyQt6", "processing_algorithms", "plugin"},
    "processing_algorithms": {"PyQt5", "PyQt6", "plugin"},
    "plugin": {"PyQt5", "PyQt6"},
}


# From the bottom up. A module may import its own entry's modules, and those of earlier entries.
LAYERS = [
    "engine",
    "engine.kriging",
    "engine.motion",
    "engine.bands",
    "engine.storage",
    "engine.response",
    "engine.ground",
    "engine.formats.text",
    "engine.formats.angles",
    "engine._gis.crs",
    "engine.formats",
    "engine._gis",
    "engine._site",
    "engine.hazard",
    "engine.shaking",
    "engine.inversion",
    "engine.microtremor",
    "engine.sample",
    "engine.report",
    "engine._results",
    "engine._liquefaction",
    "engine._estimate",
    "engine._preview",
    "engine._checks",
    "engine._pipelines",
    "engine._publishing",
    "engine._watch",
    "processing_algorithms.shared",
    "processing_algorithms.gis",
    "processing_algorithms._folders",
    "processing_algorithms.cartography",
    "processing_algorithms",
    "plugin",
    "_library",
    "cli",
]


def own_imports():
    """Each module of the source, and those of the source that it imports."""
    graph = {}
    for path in [ROOT / "cli.py", *(p for name in SOURCES for p in (ROOT / name).rglob("*.py"))]:
        parts = path.relative_to(ROOT).with_suffix("").parts
        graph[".".join(parts)] = found = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = [*parts[: -node.level], *(node.module or "").split(".")]
                for names in ([*base, alias.name] for alias in node.names):
                    is_module = ROOT.joinpath(*names).with_suffix(".py").exists()
                    found.add(".".join(filter(None, names if is_module else base)))
    return graph


def test_no_import_runs_upward():
    def rank(module):
        return LAYERS.index(max((e for e in LAYERS if f"{module}.".startswith(f"{e}.")), key=len))

    graph = own_imports()
    assert [(a, b) for a in graph for b in graph[a] if rank(b) > rank(a)] == []
    packages = {f"engine.{path.parent.name}" for path in ROOT.glob("engine/*/__init__.py")}
    assert packages <= set(LAYERS)


def test_no_imports_make_a_cycle():
    graph = own_imports()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(graph) > 100


def test_the_source_imports_from_no_forwarded_address():
    for targets in own_imports().values():
        for target in targets:
            assert ROOT.joinpath(*target.split(".")).with_suffix(".py").exists(), target


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_qgis_stays_out_of_the_engine(folder):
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
