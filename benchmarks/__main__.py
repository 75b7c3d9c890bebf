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
    levels,
    modes,
    planning,
    radiation,
    realizations,
    runs,
    scaling,
    small,
)
from tools.publish import refreshed

DOCS = Path(__file__).resolve().parents[1] / "docs"


def sections(images: Path | None) -> dict[str, tuple[str | None, Callable[[], Table]]]:
    """Returns, for each section, the page that shows its table and the function that measures it.

    A section without a page is for developers, and is only printed.
    """
    by_page: dict[str | None, dict[str, Callable[[], Table]]] = {
        "performance.md": {
            "paper": runs.whole_paper,
            "figures": runs.by_figure,
            "runs": runs.table,
            "short_points": runs.short_points,
            "engine": engine.table,
            "small": small.table,
            "equal_bias": equal_bias.table,
            "scaling": partial(scaling.table, images and images / "scaling.png"),
            "defaults": defaults.table,
            "realizations": realizations.table,
            "arrays": lattices.arrays,
            "clusters": clusters.table,
            "radiation": radiation.table,
            "modes": modes.table,
            "levels": levels.table,
            "level_scaling": levels.scaling,
            "precision": precision.table,
            "exact": exact.table,
        },
        "spectrum.md": {"spectrum": partial(spectrum.table, images and images / "spectrum.png")},
        "models.md": {"coverage": coverage.table},
        "accuracy.md": {
            "cross_check": cross_check.table,
            "many_spins": many_spins.table,
            "blind_check": blind_check.table,
            "blind_operators": blind_check.operator_table,
            "blind_levels": blind_check.level_table,
        },
        None: {
            "path_choice": lattices.summation_choice,
            "instructions": instructions.table,
            "planning": planning.table,
            "estimates": estimates.table,
        },
    }
    return {name: (page, measure) for page, tables in by_page.items() for name, measure in tables.items()}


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
        if arguments.write_docs and page:
            parts = {name: table} | ({"machine": machine()} if page == "performance.md" else {})
            (DOCS / page).write_text(refreshed(DOCS / page, parts), encoding="utf-8")


if __name__ == "__main__":
    main()
