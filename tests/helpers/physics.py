"""Short ways to pose a problem, solve it and compare the result with its standard error."""

import csv
from pathlib import Path

import numpy as np

from ddtwa import load_spec
from ddtwa.engine.mean_field import mean_field
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import simulate
from ddtwa.exact.solve import solve
from ddtwa.solvers.classical import DdtwaSolver
from ddtwa.solvers.estimates import from_blocks
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import expand

SIGMAS = 4.5
"""A correct value lies further out once in 30,000 comparisons, given errors from 64 blocks."""

ALL_TO_ALL_ZZ = {"zz": {"strength": 1, "divide_by_n": True}}


def pose(times, observe=None, **model):
    spec = {"model": model, "times": times, "solvers": {"ddtwa": {}}, "observe": observe or {}}
    return build(expand(load_spec(spec)).points[0].experiment)


def by_ddtwa(problem, trajectories, **settings):
    return from_blocks(simulate(problem, Settings(**settings), 0, trajectories), problem)


def by_mean_field(problem, **settings):
    return _values(mean_field(problem, Settings(**settings)), problem)


def exactly(problem, **options):
    return _values(solve(problem, steady=False, **options), problem)


def _values(expectations, problem):
    return {
        name: each.value for name, each in from_blocks(problem.blocks_of_state(expectations), problem).items()
    }


def agrees(estimate, expected, slack=0.0, sigmas=SIGMAS):
    """`slack` is the method's own error. The floor covers float32 where all trajectories are alike."""
    allowed = sigmas * estimate.error + slack + 1e-5 * np.maximum(1, np.abs(expected))
    return bool((np.abs(estimate.value - expected) <= allowed).all())


def assert_law(estimate, law):
    """The estimate follows law(1), and is sharp enough to rule out half and twice the rate."""
    assert agrees(estimate, law(1.0)), (estimate, law(1.0))
    assert not agrees(estimate, law(2.0))
    assert not agrees(estimate, law(0.5))


def reference_rows(name, **wanted):
    with (Path(__file__).parents[1] / "reference" / f"{name}.csv").open() as file:
        rows = [
            {k: v if k == "coupling" else float(v or "nan") for k, v in row.items()}
            for row in csv.DictReader(file)
        ]
    rows = [row for row in rows if all(row[key] == value for key, value in wanted.items())]
    assert rows
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def plan_warnings(problem, **options):
    return list(map(str, DdtwaSolver(**options).plan(problem).warnings))
