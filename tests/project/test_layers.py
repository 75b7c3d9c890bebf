"""Imports point one way, and no folder grows too large to take in."""

import ast
from collections import Counter
from pathlib import Path

import pytest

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
    assert ("cli", "api") in {(part, used) for _, part, used in imports()}
    upwards = [(file, used) for file, part, used in imports() if used != part and RANK[used] >= RANK[part]]
    assert not upwards


def test_plots_and_verdicts_run_no_solver():
    used = {used for _, part, used in imports() if part in ("query", "plots", "verdict")}
    assert "spec" in used and not used & {"engine", "exact", "simd"}


ENGINE_LAYERS = [
    {"__init__", "settings", "block_sizes"},
    {"plan", "kernel"},
    {"pack", "twins"},
    {"worker"},
    {"spin_worker", "level_worker"},
    {"simulate"},
    {"mean_field"},
    {"computing"},
]
"""The same rule inside the engine. Only `pack` and what follows know both the plan and the kernel."""

SPEC_LAYERS = [{"__init__", "origin", "normal_names"}, {"tree"}, {"schema"}, {"build"}, {"load"}]
"""The same rule inside `spec`. `load` is on top, because it builds the sites to describe data files."""


def crossings(folder):
    """Returns the pairs (part of `folder`, other part of it that the first imports)."""
    found = set()
    for file in (PACKAGE / folder).rglob("*.py"):
        part = file.relative_to(PACKAGE / folder).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[:2] == ["ddtwa", folder]:
                found |= {(part, f"{node.module}.{alias.name}".split(".")[2]) for alias in node.names}
    return {(part, used) for part, used in found if used != part}


@pytest.mark.parametrize(
    ("folder", "layers", "expected"),
    [
        ("engine", ENGINE_LAYERS, {("pack", "plan"), ("pack", "kernel")}),
        ("spec", SPEC_LAYERS, {("build", "schema"), ("load", "schema")}),
    ],
    ids=["engine", "spec"],
)
def test_every_import_inside_a_folder_points_to_a_lower_layer(folder, layers, expected):
    rank = {part: rank for rank, layer in enumerate(layers) for part in layer}
    found = crossings(folder)
    assert expected <= found
    assert not [(part, used) for part, used in found if rank[used] >= rank[part]]


@pytest.mark.parametrize("top", ["ddtwa", "tests", "benchmarks"])
def test_no_folder_but_the_kernel_has_more_than_20_modules(top):
    files = (Path(__file__).parents[2] / top).rglob("*.py")
    counts = Counter(file.parent for file in files if file.name != "__init__.py")
    assert len(counts) > 1
    assert not {folder: count for folder, count in counts.items() if count > 20 and folder.name != "kernel"}
