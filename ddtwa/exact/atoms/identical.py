"""Derives the groups and sites of identical atoms from the moments of sums over all of them."""

from typing import Any

import numpy as np

from ddtwa.problem import Problem


def squares(problem: Problem) -> tuple[np.ndarray, ...]:
    """Returns the square of each of `Problem.operators`, if there are groups, whose variances need them."""
    return tuple(each @ each for each in problem.operators) if len(problem.group_weights) else ()


def identical_atoms(problem: Problem, sums: np.ndarray, variances: np.ndarray) -> dict[str, Any]:
    """Returns `sums`, `sum_variances` and `sites` of Expectations.

    The arguments are for all atoms, shaped (time, operator), with `squares` after `Problem.operators`.
    """
    model, count, weights = problem.model, len(problem.operators), problem.group_weights
    total, variance, atoms = sums[:, None, :count], variances[:, None, :count], float(model.spins)
    mean = total / atoms
    if len(weights):
        own = sums[:, None, count:] / atoms - mean**2
        shared = (variance / atoms - own) / max(atoms - 1, 1)
        first, second = ((weights**power * model.multiplicity).sum(axis=1)[:, None] for power in (1, 2))
        total = np.hstack([total, first * mean])
        variance = np.hstack([variance, second * (own - shared) + first**2 * shared])
    sites = mean.swapaxes(1, 2).repeat(model.sites, axis=2) if problem.needs.sites else None
    return {"sums": total, "sum_variances": variance, "sites": sites}
