"""Derives the site-resolved output of identical spins from their collective moments."""

from typing import Any

import numpy as np

from ddtwa.outputs.expectations import identical_groups
from ddtwa.problem import Problem


def identical_sites(problem: Problem, spin: np.ndarray, covariance: np.ndarray) -> dict[str, Any]:
    """Returns the `sites`, `pairs` and groups of Expectations, where the problem asks for them."""
    groups = identical_groups(spin, covariance, problem.group_weights)
    if not problem.needs.sites:
        return groups
    sites, spins = problem.model.sites, problem.model.spins
    means = 2 * spin / spins
    pairs = {}
    for k in problem.needs.pairs:
        own = 1 - means[:, k] ** 2
        shared = (4 * covariance[:, k, k] / spins - own) / max(spins - 1, 1)
        pairs[k] = np.where(np.eye(sites, dtype=bool), own[:, None, None], shared[:, None, None])
    return groups | {"sites": means[:, :, None].repeat(sites, axis=2), "pairs": pairs}
