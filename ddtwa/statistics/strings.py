"""Second moments in which two spins of one cluster count by their Pauli string, and not by their product."""

from dataclasses import replace

import numpy as np

from ddtwa.model import Problem
from ddtwa.statistics.displacements import mean_by_displacement
from ddtwa.statistics.expectations import Expectations


def resolved_excess(excess: np.ndarray, pairs: np.ndarray, k: int, problem: Problem) -> dict[str, np.ndarray]:
    """What `Strings.of_pairs` for one component, as (…, pair), adds to each kind of site-resolved moment."""
    observe, model, (first, second) = problem.observe, problem.model, pairs.T
    found: dict[str, np.ndarray] = {}
    if k in observe.pairs:
        found["pairs"] = matrix = np.zeros((*excess.shape[:-1], model.size, model.size))
        matrix[..., first, second] = matrix[..., second, first] = excess
    if k in observe.displacements:
        assert model.lattice is not None
        found["displacements"] = np.add(
            *(mean_by_displacement(excess, model.lattice, each) for each in (pairs.T, pairs.T[::-1]))
        )
    if k in observe.structure:
        assert observe.waves is not None
        vectors = np.stack(np.meshgrid(*observe.waves.numbers, indexing="ij"), axis=-1)
        # Pairs that lie alike are summed first, which on a lattice leaves only a few.
        apart, kind = np.unique(
            observe.waves.positions[first] - observe.waves.positions[second], axis=0, return_inverse=True
        )
        summed = np.zeros((*excess.shape[:-1], len(apart)))
        np.add.at(summed.T, kind.ravel(), excess.T)
        found["structure"] = np.tensordot(summed, 2 / model.size * np.cos(vectors @ apart.T), (-1, -1))
    return found


def by_default(products: Expectations, strings: Expectations, is_whole: bool) -> Expectations:
    """Products keep conservation laws across clusters. One cluster of all spins is exact by its strings."""
    classical = Expectations(products.spin, products.covariance)
    names = ("covariance", "group_covariance", "pairs", "displacements", "structure") if is_whole else ()
    chosen = {name: getattr(strings, name) for name in names}
    return replace(products, **chosen, classical=classical, same_site=replace(strings, group_covariance=None))
