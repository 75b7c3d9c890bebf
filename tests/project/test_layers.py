"""Imports point one way."""

import ast
from pathlib import Path

import ddtwa

PACKAGE = Path(ddtwa.__file__).parent
LAYERS = [
    {"errors", "limits", "atomic", "process", "dimensions", "cache_folders", "wording"},
    {"fingerprints"},
    {"simd", "parsing", "model"},
    {"statistics", "readers"},
    {"outputs"},
    {"problem"},
    {"engine", "exact", "store"},
    {"solvers"},
    {"spec", "accuracy"},
    {"query"},
    {"plots", "verdict"},
    {"runner"},
    {"workflow"},
    {"jobs", "rules"},
    {"api"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
"""A part imports only from lower layers, and not from the others of its own."""
RANK = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}


def imports():
    for file in PACKAGE.rglob("*.py"):
        part = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "ddtwa":
                yield file, part, f"{node.module}.__init__".split(".")[1]


def test_every_import_points_to_a_lower_layer():
    upwards = [(file, used) for file, part, used in imports() if used != part and RANK[used] >= RANK[part]]
    assert not upwards


def test_plots_and_verdicts_run_no_solver():
    used = {used for _, part, used in imports() if part in ("query", "plots", "verdict")}
    assert "spec" in used and not used & {"engine", "exact", "simd"}


ENGINE_LAYERS = [
    {"__init__", "settings", "block_sizes"},
    {"plan", "kernel"},
    {"pack"},
    {"worker"},
    {"simulate"},
    {"computing"},
]
"""The same rule inside the engine. Only `pack` and what follows know both the plan and the kernel."""


def test_every_import_inside_the_engine_points_to_a_lower_layer():
    rank = {part: rank for rank, layer in enumerate(ENGINE_LAYERS) for part in layer}
    engine, crossings = PACKAGE / "engine", set()
    for file in engine.rglob("*.py"):
        part = file.relative_to(engine).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ddtwa.engine"):
                crossings |= {(part, f"{node.module}.{alias.name}".split(".")[2]) for alias in node.names}
    assert {("pack", "plan"), ("pack", "kernel")} <= crossings
    assert not [(part, used) for part, used in crossings if used != part and rank[used] >= rank[part]]
