"""The entry to the exact solvers."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ddtwa.exact import closed_form
from ddtwa.exact.choice import arguments, choose
from ddtwa.exact.classes import as_spins, by_class
from ddtwa.outputs.expectations import Expectations
from ddtwa.problem import Problem
from ddtwa.process import one_blas_thread
from ddtwa.statistics.blocks import Arrays


def solve(
    problem: Problem, *, steady: bool, algorithm: str = "auto", fock_states: int | None = None
) -> Expectations:
    """Returns the expectation values at the problem's times or, if `steady`, those for t → ∞.

    Raises InputError if no algorithm applies and SolverError if one fails.
    """
    of_spins = as_spins(problem)
    algorithm = choose(of_spins, steady=steady, algorithm=algorithm, fock_states=fock_states).algorithm
    if algorithm == "closed_form":
        run = partial(closed_form.steady_state if steady else closed_form.dynamics, of_spins)
    else:
        from ddtwa.exact import master_equation  # scipy takes longer to import than most closed forms to run

        run = partial(
            master_equation.solve, of_spins, steady=steady, algorithm=algorithm, fock_states=fock_states
        )
    # The time goes into sparse products and short vectors, where more BLAS threads only wait on each other.
    # The limit comes after the import, because scipy loads a BLAS of its own.
    with one_blas_thread():
        result = by_class(run(), problem)
    times = np.full(len(problem.times), np.inf) if steady else None
    return replace(result, times=times, details={"algorithm": algorithm, **result.details})


def compute(problem: Problem, options: dict[str, Any], *_: object) -> tuple[Arrays, dict[str, Any]]:
    """Returns the arrays of a shard, and the details of how they were found."""
    result = solve(problem, **arguments(options))
    return problem.blocks_of_state(result).to_arrays(), result.details
