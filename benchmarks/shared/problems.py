"""The paper's models at one point each."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ddtwa import load_spec
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import simulate
from ddtwa.problem import Problem
from ddtwa.solvers.estimates import from_blocks
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import expand
from ddtwa.statistics.jackknife import Estimate

PUBLISHED: dict[str, Any] = {"decay_noise": "standard"}
"""The settings of the paper's method, which the Euler–Maruyama baselines follow too."""


def pose(times: Any, **model: Any) -> Problem:
    spec = load_spec({"model": model, "times": times, "solvers": {"ddtwa": {}}})
    return build(expand(spec).points[0].experiment)


def example(name: str) -> Problem:
    """Returns the problem at the first point of the example `name`."""
    spec = load_spec(Path(__file__).resolve().parents[2] / "config" / "examples" / f"{name}.yaml")
    return build(expand(spec).points[0].experiment)


def fig2(exponent: float) -> Problem:
    couplings = {"zz": {"strength": 1, "exponent": exponent, "divide_by_n": True}}
    times = {"stop": 3, "points": 1, "unit": "mean_coupling"}
    return pose(times, spins={"lattice": [4, 4, 4]}, initial="+x", couplings=couplings, dephasing=0.025)


def fig5(
    duration: float = 80, size: int = 64, drive: float = 1, decay: float = 0.2, pump: float = 0
) -> Problem:
    couplings = {"zz": {"strength": 1, "divide_by_n": True}}
    rates = {"decay": decay, "pump": pump}
    return pose([duration], spins=size, initial="-z", field={"x": drive}, couplings=couplings, **rates)


def fig6() -> Problem:
    return pose([40], spins=10, initial="-z", field={"x": 2}, cavity={"g": 1, "kappa": 0.5}, dephasing=0.1)


def fig7(
    shape: tuple[int, ...] = (47, 47, 47), duration: float = 40, cutoff: float = 0.01, decay: float = 0
) -> Problem:
    couplings = {"xx": {"strength": 0.025, "exponent": 3, "cutoff": cutoff}}
    spins, cavity = {"lattice": list(shape)}, {"g": 1, "kappa": 1}
    return pose([duration], spins=spins, initial="+z", cavity=cavity, couplings=couplings, decay=decay)


def runner(
    problem: Problem, trajectories: int, threads: int = 1, **settings: Any
) -> Callable[[], dict[str, Estimate]]:
    """Returns a function that does all that a user waits for, from planning to error bars."""
    return lambda: from_blocks(
        simulate(problem, Settings(**settings), 0, trajectories, threads=threads), problem
    )
