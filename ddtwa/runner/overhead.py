"""Estimates of the time that goes into all but the solver: building a model, and its statistics."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from ddtwa.engine.plan.step_rule import Outliers
from ddtwa.model import DenseMatrix
from ddtwa.problem import Problem
from ddtwa.solvers.protocol import Cost, Solver
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.spec.schema.spins import CloudSpec

_LEAST_SECONDS = 0.004
_SECONDS_PER_BYTE = 6e-9
"""Of the blocks: to store them or to pool them, and to find their errors."""


def setup_seconds(experiment: Experiment, problem: Problem) -> float:
    """Returns the CPU time to build and plan one realisation. The factors are measured."""
    model, spins = problem.model, experiment.model.spins
    matrices = {each.strengths for each in model.couplings if isinstance(each.strengths, DenseMatrix)}
    seconds = _LEAST_SECONDS + 4e-8 * len(matrices) * model.sites**2 + 5e-8 * model.sites
    if model.decay_matrix:
        seconds += 1e-7 * model.sites**2 + 3e-10 * model.sites**3
    if isinstance(spins, CloudSpec) and spins.min_distance:
        # A spin is drawn again until it misses the ball around every other one.
        attempts = model.sites * math.exp(2**spins.dimensions * spins.packing)
        seconds += attempts * (8e-6 + 1e-8 * model.sites)
    return seconds


def with_overhead(cost: Cost, solver: Solver, problem: Problem, setup: float) -> Cost:
    """Returns the solver's `cost` with the `setup` of the model and the handling of its blocks."""
    statistics = _SECONDS_PER_BYTE * problem.blocks_bytes if solver.samples else 0.0
    return replace(cost, fixed_seconds=setup + statistics)


def cost_of_a_realization(costs: Sequence[Cost], trajectories: int, blocks_bytes: float) -> Cost:
    """Returns the cost of a typical realisation with all its trajectories, from the `costs` of a few."""
    runs = costs[0].batch * math.ceil(trajectories / costs[0].batch) if trajectories else 1
    outliers = None
    if found := [cost.outliers for cost in costs if cost.outliers]:
        outliers = Outliers(
            shift=sum(each.shift for each in found) / len(costs),
            worst=sum(each.worst for each in found) / len(costs),
            resolving_step=min(each.resolving_step for each in found),
        )
    return replace(
        costs[0],
        seconds=fmean(cost.fixed_seconds + runs * cost.seconds for cost in costs),
        # An ensemble has two sets of blocks of its own.
        fixed_seconds=2 * _SECONDS_PER_BYTE * blocks_bytes,
        memory_mb=max(cost.memory_mb for cost in costs) + 3 * blocks_bytes / 1e6,
        batch=1,
        warnings=max((cost.warnings for cost in costs), key=len),
        outliers=outliers,
    )
