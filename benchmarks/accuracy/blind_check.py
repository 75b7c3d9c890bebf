"""How often the cross-check is right about random models, when it may take at most half of their spins."""

import json
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import ddtwa
from benchmarks.accuracy.random_levels import random_level_spec
from benchmarks.accuracy.random_models import Spec, random_operator_spec, random_spec, spin_count
from benchmarks.shared.timing import Table
from ddtwa.accuracy.comparison import Budget
from ddtwa.accuracy.cross_check import on_cuts
from ddtwa.accuracy.subject import Subject
from ddtwa.process import one_blas_thread
from ddtwa.runner.checked_points import ADVICE, LEAST_SECONDS
from ddtwa.solvers.classical import DdtwaSolver
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import expand

SEEDS = range(2000, 2420)
"""The check was tuned on other seeds than these."""
OPERATOR_SEEDS = range(5000, 5105)
"""For models with general jumps, modes and waveforms. The same holds of them."""
LEVEL_SEEDS = range(8000, 8060)
"""For atoms with levels. The same holds of them."""
WRONG, BETWEEN, FINE = "Off by over 10% of its range", "In between", "All within the thresholds"
HEADER = ("The plotted variable is", "Models", "Warned", "Named that variable")
_TRAJECTORIES = 40_000


@dataclass(frozen=True)
class Truth:
    kind: str
    gap: float
    """Of the plotted variable."""
    result: dict[str, np.ndarray]
    """What the trajectories found."""


def table() -> Table:
    return counted(random_spec, SEEDS)


def operator_table() -> Table:
    return counted(random_operator_spec, OPERATOR_SEEDS)


def level_table() -> Table:
    return counted(random_level_spec, LEVEL_SEEDS)


def counted(draw: Callable[[int], Spec], seeds: range) -> Table:
    """Returns the counts, and prints each miss and false alarm."""
    outcomes: dict[str, list[tuple[bool, bool]]] = {WRONG: [], BETWEEN: [], FINE: []}
    longest = 0.0
    for seed in seeds:
        spec = draw(seed)
        known, start = truth(spec), time.process_time()
        warning, large = verdict(spec, known.result)
        longest = max(longest, time.process_time() - start)
        outcomes[known.kind].append((bool(warning), spec["plot"]["y"] in large))
        if (known.kind, bool(warning)) in ((WRONG, False), (FINE, True)):
            print(f"Seed {seed}: {spec['plot']['y']} is off by {known.gap:.0%}. {warning or 'No warning.'}")
    print(f"The longest check took {longest:.1f} s.")
    rows = [
        (
            kind,
            str(len(own)),
            *(f"{sum(column)} ({np.mean(column):.0%})" for column in zip(*own, strict=True)),
        )
        for kind, own in outcomes.items()
        if own
    ]
    return Table(HEADER, rows)


def truth(spec: Spec) -> Truth:
    """Solves the whole model in both ways. A range is N/2 for a spin and 1 for a site, not twice that.

    Likewise it is N/2 for a population, and half the spread of an operator.
    """
    solvers = {"ddtwa": {"trajectories": _TRAJECTORIES, "seed": 1}, "exact": {}}
    with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
        result = ddtwa.run(spec | {"solvers": solvers, "cross_check": True}, threads=1)
    (finding,) = json.loads(result.attrs["cross_check_gaps"])
    name, large = spec["plot"]["y"], finding["large"]
    gap = finding["gaps"].get(name, 0.0)
    if name.removeprefix("site_").removeprefix("group_") in ("population", "operator_mean"):
        gap *= 2
    kind = FINE if not large else WRONG if name in large and gap > 0.1 else BETWEEN
    return Truth(kind, gap, {name: each.values for name, each in result.sel(solver="ddtwa").items()})


@one_blas_thread()
def verdict(spec: Spec, result: dict[str, np.ndarray]) -> tuple[str, list[str]]:
    """Returns the check's warning, and the variables whose gaps it calls large."""
    problem = build(expand(ddtwa.load_spec(spec)).points[0].experiment)
    subject = Subject(problem, problem.times, [spec["plot"]["y"]], result)
    budget = Budget((1 - ADVICE) * LEAST_SECONDS, most_spins=spin_count(spec["model"]) // 2)
    finding = on_cuts(subject, {"ddtwa": DdtwaSolver()}, budget)[0]["ddtwa"]
    return finding.warning or finding.omission, finding.details.get("large", [])
