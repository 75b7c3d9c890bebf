"""Runs the benchmarks and prints their tables. They need Linux, an idle machine, JAX and QuTiP."""

import argparse
import os
import platform
import re
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from benchmarks.accuracy import blind_check, coverage, cross_check, many_spins, precision, spectrum
from benchmarks.shared.timing import Table
from benchmarks.speed import (
    clusters,
    defaults,
    engine,
    equal_bias,
    estimates,
    exact,
    instructions,
    lattices,
    planning,
    radiation,
    realizations,
    release,
    runs,
    scaling,
)
from tools.publish import refreshed

DOCS = Path(__file__).resolve().parents[1] / "docs"


def sections(images: Path | None) -> dict[str, tuple[str, Callable[[], Table]]]:
    """Returns, for each section, the page that shows its table and the function that measures it."""
    measures: dict[str, Callable[[], Table]] = {
        "runs": runs.table,  # First, because a child's peak memory starts at that of this process.
        "engine": engine.table,
        "equal_bias": equal_bias.table,
        "defaults": defaults.table,
        "realizations": realizations.table,
        "arrays": lattices.arrays,
        "path_choice": lattices.summation_choice,
        "clusters": clusters.table,
        "radiation": radiation.table,
        "scaling": partial(scaling.table, images and images / "scaling.png"),
        "instructions": instructions.table,
        "precision": precision.table,
        "exact": exact.table,
        "planning": planning.table,
        "short_points": runs.short_points,
        "release": release.table,
        "figures": runs.by_figure,
    }
    found = {name: ("performance.md", measure) for name, measure in measures.items()}
    return found | {
        "spectrum": ("spectrum.md", partial(spectrum.table, images and images / "spectrum.png")),
        "estimates": ("cluster.md", estimates.table),
        "coverage": ("models.md", coverage.table),
        "cross_check": ("accuracy.md", cross_check.table),
        "many_spins": ("accuracy.md", many_spins.table),
        "blind_check": ("accuracy.md", blind_check.table),
    }


def machine() -> str:
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    installed = filter(find_spec, ("numba", "numpy", "scipy", "jax", "qutip"))
    packages = ", ".join(f"{name} {version(name)}" for name in installed)
    cores = len(os.sched_getaffinity(0))
    name = cpu[1] if cpu else platform.machine()
    return f"{name}, {cores} cores; Python {platform.python_version()}, {packages}."


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections(None))}; all by default")
    parser.add_argument("--write-docs", action="store_true", help="put the tables and plots into docs/")
    arguments = parser.parse_args()
    known = sections(DOCS / "images" if arguments.write_docs else None)
    if unknown := set(arguments.sections) - set(known):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    print(machine())
    for name in arguments.sections or known:
        page, measure = known[name]
        table = measure().markdown()
        print(f"\n## {name}\n\n{table}", flush=True)
        if arguments.write_docs:
            parts = {name: table} | ({"machine": machine()} if page == "performance.md" else {})
            (DOCS / page).write_text(refreshed(DOCS / page, parts), encoding="utf-8")


if __name__ == "__main__":
    main()
